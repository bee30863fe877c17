"""Holds the actions on the tuning log: a sweep arrives, and is confirmed, corrected or dropped."""

from __future__ import annotations

import time
from pathlib import Path

from smat._base.errors import SmatError, excerpt, printable
from smat._base.inputs import confined_to
from smat._base.writing import as_path
from smat._circuits.calibration.board import CalibratedBoard, calibration_of
from smat._circuits.calibration.log import (
    MAX_SWEEPS,
    emptied,
    fitted_part_of,
    listing_of,
    require_same_places,
)
from smat._circuits.ladders.footprint import as_places
from smat._page.calibration.log import LOG, Log, LogEntry, is_tuning, soldering_in, sweeps_of
from smat._page.calibration.stored import MAX_HELD_BYTES, read_log
from smat._page.calibration.watcher import SavedFile
from smat._page.state.form import LOAD
from smat._page.state.snapshot import PendingSweep, Snapshot
from smat._page.state.uploaded_files import listable, too_large, unused
from smat._page.state.workbench import Workbench

_MOST_PENDING = 16  # Without a limit, an instrument that saves every sweep would fill the page.
_BARE_PI = "shunt dnp, series 0R, shunt dnp"


def bare_parts(snapshot: Snapshot) -> str:
    """Return the listing of the board with no parts, or of a bare pi if its places are unknown."""
    lists = [entry.parts for entry in snapshot.log] + [
        *snapshot.request.form.get("--footprint", ())
    ]
    try:
        with confined_to(snapshot.request.files):
            places = as_places(lists[0] if lists else _BARE_PI, "the footprint")
    except SmatError:
        return _BARE_PI
    return listing_of(emptied(map(fitted_part_of, places)))


class Logbook:
    """The actions on the tuning log and on the pending sweeps.

    A caller holds the workbench's lock through each action.
    """

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._names: dict[str, str] = {}  # the page's latest name for each watched file

    def take_saved(self, saved: SavedFile) -> None:
        """Take in a file that was saved in the watched folder.

        Many programs save each sweep under one name, so a file that changes is a new sweep. One
        that has only grown, or that was pending and unreadable, replaces its earlier version.
        """
        workbench = self._workbench
        snapshot = workbench.snapshot
        if saved.content is None:
            raise too_large(excerpt(saved.name))
        origin = as_path(snapshot.watched or ".") / saved.name
        earlier = self._names.get(saved.name, "")
        is_waiting = any(waiting.name == earlier for waiting in snapshot.pending)
        is_logged = any(entry.name == earlier for entry in snapshot.log)
        if is_logged and saved.continues:
            workbench.keep(earlier, saved.content, origin)
            self._set_log(snapshot.log)
        elif is_waiting and (saved.continues or not self._is_readable(earlier)):
            workbench.keep(earlier, saved.content, origin)
        else:
            name = printable(str(Path(snapshot.watched or "") / saved.name))
            self._names[saved.name] = self._receive(name, saved.content, origin)

    def upload_sweep(self, name: str, content: bytes) -> None:
        self._receive(listable(name), content)

    def log_the_load(self) -> None:
        """Start the log from the load.

        A plain sweep becomes pending. A calibrated board's own sweeps become the log.
        """
        workbench = self._workbench
        request = workbench.snapshot.request
        (name,) = request.form.get(LOAD, ("",))
        if name not in request.files:
            raise SmatError("the load is no file; save a sweep in the watched folder, or add one")
        load = request.read()
        if not isinstance(load, CalibratedBoard):
            self._add_pending(name, *request.form.get("--fitted", [bare_parts(workbench.snapshot)]))
            return
        if (kit := calibration_of(load).kit) and "--kit" not in request.form:
            raise SmatError(f"give the board's kit first, to calibrate it again: {kit.name}")
        log = []
        for sweep, content in sweeps_of(load):
            log.append(sweep._replace(name=unused(sweep.name, workbench.snapshot.request.files)))
            workbench.keep(log[-1].name, content)
        self._set_log(tuple(log))

    def confirm(self, name: str, parts: str) -> None:
        """Add a pending sweep to the log with these parts, or correct the parts of a logged one."""
        snapshot = self._workbench.snapshot
        names = [sweep.name for sweep in snapshot.log]
        files = snapshot.request.files
        if name not in names:
            self._check_new(name)
        soldering = soldering_in(parts, files)
        if names and name not in names:
            first = soldering_in(snapshot.log[0].parts, files)
            require_same_places(soldering, first, "this sweep", "sweep 1")
        confirmed = LogEntry(name, parts.strip())
        log = [confirmed if sweep.name == name else sweep for sweep in snapshot.log]
        self._drop_pending(name)
        self._set_log(tuple(log) if name in names else (*log, confirmed))

    def dismiss(self, name: str) -> None:
        """Drop a pending sweep, or take one out of the log.

        One that leaves the log becomes pending again, so that a mistaken click loses nothing.
        """
        snapshot = self._workbench.snapshot
        log = tuple(sweep for sweep in snapshot.log if sweep.name != name)
        if log == snapshot.log:
            self._drop_pending(name)
            return
        self._add_pending(name, dict(snapshot.log)[name])
        self._workbench.change(log=log)
        if is_tuning(snapshot.request):
            self._workbench.match()

    def use_log(self) -> None:
        """Make the log the load, and search again."""
        self._workbench.enter(LOAD, LOG)

    def upload_log(self, name: str, content: bytes) -> None:
        self.open_log(self._workbench.uploads.put(name, content))

    def open_log(self, path: Path) -> None:
        """Replace the log and the fields with stored ones. The displaced sweeps become pending."""
        workbench = self._workbench
        stored = read_log(path)
        snapshot = workbench.snapshot
        held = {name: snapshot.request.files[name].read_bytes() for name in snapshot.sweep_names}
        parts = dict(snapshot.log) | {waiting.name: waiting.parts for waiting in snapshot.pending}
        for name, content in stored.files.items():
            workbench.keep(name, content)
        workbench.change(log=stored.log, pending=())
        for name, content in held.items():
            if name not in stored.files:
                self._add_pending(name, parts[name])
            elif content != stored.files[name]:
                self._add_pending(self._receive(name, content), parts[name])
        self._show_log()
        workbench.ask(stored.form)

    def _check_new(self, name: str) -> None:
        """Raise unless this sweep is pending and readable, and the log has room for it."""
        snapshot = self._workbench.snapshot
        if all(waiting.name != name for waiting in snapshot.pending):
            raise SmatError(f"{excerpt(name)} is no sweep that waits to be confirmed")
        if len(snapshot.log) == MAX_SWEEPS:
            raise SmatError(f"a log holds {MAX_SWEEPS} sweeps at most; remove an early one")
        snapshot.request.read(name)
        names = [name, *(sweep.name for sweep in snapshot.log)]
        if sum(snapshot.request.files[each].stat().st_size for each in names) > MAX_HELD_BYTES:
            raise SmatError(f"a log holds {MAX_HELD_BYTES >> 20} MiB of sweeps at most")

    def _is_readable(self, name: str) -> bool:
        try:
            self._workbench.snapshot.request.read(name)
        except SmatError:
            return False
        return True

    def _receive(self, name: str, content: bytes, origin: Path | None = None) -> str:
        """Store a sweep's file, make it pending if it is new, and return its name on the page.

        A file that the page already holds keeps its name, and is not stored again.
        """
        snapshot = self._workbench.snapshot
        files = snapshot.request.files
        if not (name in files and files[name].is_file() and files[name].read_bytes() == content):
            name = unused(name, files)
            self._workbench.keep(name, content, origin)
        if name not in snapshot.sweep_names:
            edited = snapshot.step.edited
            advised = listing_of(edited.fitted_parts) if snapshot.log and edited else None
            self._add_pending(name, advised or bare_parts(snapshot))
        return name

    def _add_pending(self, name: str, parts: str) -> None:
        """Add a pending sweep, with `parts` as the suggestion for what was on the board.

        If too many are pending, the oldest unreadable one is dropped, or else the oldest.
        """
        self._drop_pending(name)
        pending = list(self._workbench.snapshot.pending)
        if len(pending) == _MOST_PENDING:
            pending.remove(min(pending, key=lambda waiting: self._is_readable(waiting.name)))
        pending.append(PendingSweep(name, time.strftime("%H:%M:%S"), parts))
        self._workbench.change(pending=tuple(pending))
        self._show_log()

    def _show_log(self) -> None:
        self._workbench.set("tab", "tuning")

    def _drop_pending(self, name: str) -> None:
        pending = self._workbench.snapshot.pending
        self._workbench.change(pending=tuple(each for each in pending if each.name != name))

    def _set_log(self, log: Log) -> None:
        self._workbench.change(log=log)
        self.use_log()
