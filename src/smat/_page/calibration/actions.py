"""The actions on the tuning log: a sweep arrives, and is confirmed, corrected or dropped."""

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
from smat._page.calibration.watcher import Saved
from smat._page.state.form import LOAD
from smat._page.state.snapshot import Arrival, Snapshot
from smat._page.state.uploaded_files import listable, too_large, unused
from smat._page.state.workbench import Workbench

_ARRIVALS_KEPT = 16  # an instrument that saves every sweep would fill the page
_BARE_PI = "shunt dnp, series 0R, shunt dnp"


def bare_parts(snapshot: Snapshot) -> str:
    """The board's places with no parts in them, or a pi's where they are not known."""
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
    """A caller holds the workbench's lock through each action."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._names: dict[str, str] = {}  # under which each watched file last arrived

    def take_saved(self, saved: Saved) -> None:
        """Many programs save each sweep under one name, so a file that changes is a new sweep."""
        workbench = self._workbench
        snapshot = workbench.snapshot
        if saved.content is None:
            raise too_large(excerpt(saved.name))
        origin = as_path(snapshot.watched or ".") / saved.name
        earlier = self._names.get(saved.name, "")
        is_waiting = any(arrival.name == earlier for arrival in snapshot.arrivals)
        is_logged = any(entry.name == earlier for entry in snapshot.log)
        if is_logged and saved.continues:
            workbench.keep(earlier, saved.content, origin)
            self._set_log(snapshot.log)
        elif is_waiting and (saved.continues or not self._is_readable(earlier)):
            workbench.keep(earlier, saved.content, origin)
        else:
            name = printable(str(Path(snapshot.watched or "") / saved.name))
            self._names[saved.name] = self._arrive(name, saved.content, origin)

    def upload_sweep(self, name: str, content: bytes) -> None:
        self._arrive(listable(name), content)

    def log_the_load(self) -> None:
        """The sweep that the page began with, or all those of a calibrated board."""
        workbench = self._workbench
        request = workbench.snapshot.request
        (name,) = request.form.get(LOAD, ("",))
        if name not in request.files:
            raise SmatError("the load is no file; save a sweep in the watched folder, or add one")
        load = request.read()
        if not isinstance(load, CalibratedBoard):
            self._offer(name, *request.form.get("--fitted", [bare_parts(workbench.snapshot)]))
            return
        if (kit := calibration_of(load).kit) and "--kit" not in request.form:
            raise SmatError(f"give the board's kit first, to calibrate it again: {kit.name}")
        log = []
        for sweep, content in sweeps_of(load):
            log.append(sweep._replace(name=unused(sweep.name, workbench.snapshot.request.files)))
            workbench.keep(log[-1].name, content)
        self._set_log(tuple(log))

    def confirm(self, name: str, parts: str) -> None:
        """A sweep that has arrived joins the log. One that is in it gets these parts instead."""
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
        self._drop_arrival(name)
        self._set_log(tuple(log) if name in names else (*log, confirmed))

    def dismiss(self, name: str) -> None:
        """One that leaves the log waits among the arrivals, so that a slip loses nothing."""
        snapshot = self._workbench.snapshot
        log = tuple(sweep for sweep in snapshot.log if sweep.name != name)
        if log == snapshot.log:
            self._drop_arrival(name)
            return
        self._offer(name, dict(snapshot.log)[name])
        self._workbench.change(log=log)
        if is_tuning(snapshot.request):
            self._workbench.match()

    def use_log(self) -> None:
        """As the load."""
        self._workbench.enter(LOAD, LOG)

    def upload_log(self, name: str, content: bytes) -> None:
        self.open_log(self._workbench.uploads.put(name, content))

    def open_log(self, path: Path) -> None:
        """The sweeps that it displaces wait among the arrivals."""
        workbench = self._workbench
        stored = read_log(path)
        snapshot = workbench.snapshot
        held = {name: snapshot.request.files[name].read_bytes() for name in snapshot.sweep_names}
        parts = dict(snapshot.log) | {arrival.name: arrival.parts for arrival in snapshot.arrivals}
        for name, content in stored.files.items():
            workbench.keep(name, content)
        workbench.change(log=stored.log, arrivals=())
        for name, content in held.items():
            if name not in stored.files:
                self._offer(name, parts[name])
            elif content != stored.files[name]:
                self._offer(self._arrive(name, content), parts[name])
        self._show_log()
        workbench.ask(stored.form)

    def _check_new(self, name: str) -> None:
        snapshot = self._workbench.snapshot
        if all(arrival.name != name for arrival in snapshot.arrivals):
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

    def _arrive(self, name: str, content: bytes, origin: Path | None = None) -> str:
        """Returns its name. A file that the page already holds does not get a second one."""
        snapshot = self._workbench.snapshot
        files = snapshot.request.files
        if not (name in files and files[name].is_file() and files[name].read_bytes() == content):
            name = unused(name, files)
            self._workbench.keep(name, content, origin)
        if name not in snapshot.sweep_names:
            design = snapshot.step.design
            advised = listing_of(design.fitted_parts) if snapshot.log and design else None
            self._offer(name, advised or bare_parts(snapshot))
        return name

    def _offer(self, name: str, parts: str) -> None:
        """Where too many wait, the oldest goes; but first any that is no sweep."""
        self._drop_arrival(name)
        arrivals = list(self._workbench.snapshot.arrivals)
        if len(arrivals) == _ARRIVALS_KEPT:
            arrivals.remove(min(arrivals, key=lambda arrival: self._is_readable(arrival.name)))
        arrivals.append(Arrival(name, time.strftime("%H:%M:%S"), parts))
        self._workbench.change(arrivals=tuple(arrivals))
        self._show_log()

    def _show_log(self) -> None:
        self._workbench.set("tab", "tuning")

    def _drop_arrival(self, name: str) -> None:
        arrivals = self._workbench.snapshot.arrivals
        self._workbench.change(arrivals=tuple(each for each in arrivals if each.name != name))

    def _set_log(self, log: Log) -> None:
        self._workbench.change(log=log)
        self.use_log()
