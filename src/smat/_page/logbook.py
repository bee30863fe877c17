"""The actions on the tuning log: a sweep arrives, and is confirmed, corrected or dropped."""

from __future__ import annotations

import time
from pathlib import Path

from smat._base.errors import SmatError, excerpt, printable
from smat._circuits.calibrated.board import CalibratedBoard, findings_of
from smat._circuits.calibrated.log import MAX_SWEEPS, require_same_places
from smat._page.bench import Arrival
from smat._page.form import LOAD
from smat._page.shelf import listable, too_large, unused
from smat._page.stored_log import MAX_HELD_BYTES, read_log
from smat._page.tuning import LOG, Log, Sweep, is_tuning, soldering_in, sweeps_of
from smat._page.watcher import Saved
from smat._page.workbench import Workbench

_ARRIVALS_KEPT = 16  # the newest; an instrument that saves every sweep would fill the page


class Logbook:
    """A caller holds the workbench's lock through each action."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._names: dict[str, str] = {}  # under which each watched file last arrived

    def take_saved(self, saved: Saved) -> None:
        """Many programs save each sweep under one name, so a file that changes is a new sweep."""
        workbench = self._workbench
        bench = workbench.bench
        if saved.content is None:
            raise too_large(excerpt(saved.name))
        earlier = self._names.get(saved.name)
        is_waiting = any(name == earlier for name, _ in bench.arrivals)
        is_logged = any(name == earlier for name, _ in bench.log)
        if earlier and is_logged and saved.continues:
            workbench.keep(earlier, saved.content)
            self._set_log(bench.log)
        elif earlier and is_waiting and (saved.continues or not self._is_readable(earlier)):
            workbench.keep(earlier, saved.content)
        else:
            name = printable(str(Path(bench.watched or "") / saved.name))
            self._names[saved.name] = self._arrive(name, saved.content)

    def upload_sweep(self, name: str, content: bytes) -> None:
        self._arrive(listable(name), content)

    def log_the_load(self) -> None:
        """The sweep that the page began with, or all those of a calibrated board."""
        workbench = self._workbench
        request = workbench.bench.request
        (name,) = request.form.get(LOAD, ("",))
        if name not in request.files:
            raise SmatError("the load is no file; save a sweep in the watched folder, or add one")
        load = request.read()
        if not isinstance(load, CalibratedBoard):
            self._offer(name)
            return
        if (kit := findings_of(load).kit) and "--kit" not in request.form:
            raise SmatError(f"give the board's kit first, to calibrate it again: {kit.name}")
        log = []
        for sweep, content in sweeps_of(load):
            log.append(sweep._replace(name=unused(sweep.name, workbench.bench.request.files)))
            workbench.keep(log[-1].name, content)
        self._set_log(tuple(log))

    def confirm(self, name: str, parts: str) -> None:
        """A sweep that has arrived joins the log. One that is in it gets these parts instead."""
        bench = self._workbench.bench
        names = [sweep.name for sweep in bench.log]
        files = bench.request.files
        if name not in names:
            self._check_new(name)
        soldering = soldering_in(parts, files)
        if names and name not in names:
            first = soldering_in(bench.log[0].parts, files)
            require_same_places(soldering, first, "this sweep", "sweep 1")
        confirmed = Sweep(name, parts.strip())
        log = [confirmed if sweep.name == name else sweep for sweep in bench.log]
        self._drop_arrival(name)
        self._set_log(tuple(log) if name in names else (*log, confirmed))

    def dismiss(self, name: str) -> None:
        """One that leaves the log waits among the arrivals, so that a slip loses nothing."""
        bench = self._workbench.bench
        log = tuple(sweep for sweep in bench.log if sweep.name != name)
        if log == bench.log:
            self._drop_arrival(name)
            return
        self._offer(name)
        self._workbench.change(log=log)
        if is_tuning(bench.request):
            self._workbench.match()

    def use_log(self) -> None:
        """As the load."""
        self._workbench.enter(LOAD, LOG)

    def upload_log(self, name: str, content: bytes) -> None:
        self.open_log(self._workbench.shelf.put(name, content))

    def open_log(self, path: Path) -> None:
        """The sweeps that it displaces wait among the arrivals."""
        workbench = self._workbench
        stored = read_log(path)
        bench = workbench.bench
        held = {name: bench.request.files[name].read_bytes() for name, _ in bench.log}
        held |= {name: bench.request.files[name].read_bytes() for name, _ in bench.arrivals}
        for name, content in stored.files.items():
            workbench.keep(name, content)
        workbench.change(log=stored.log, arrivals=())
        for name, content in held.items():
            if name not in stored.files:
                self._offer(name)
            elif content != stored.files[name]:
                self._arrive(name, content)
        self._show_log()
        workbench.ask(stored.form)

    def _check_new(self, name: str) -> None:
        bench = self._workbench.bench
        if all(arrival.name != name for arrival in bench.arrivals):
            raise SmatError(f"{excerpt(name)} is no sweep that waits to be confirmed")
        if len(bench.log) == MAX_SWEEPS:
            raise SmatError(f"a log holds {MAX_SWEEPS} sweeps at most; remove an early one")
        bench.request.read(name)
        names = [name, *(sweep.name for sweep in bench.log)]
        if sum(bench.request.files[each].stat().st_size for each in names) > MAX_HELD_BYTES:
            raise SmatError(f"a log holds {MAX_HELD_BYTES >> 20} MiB of sweeps at most")

    def _is_readable(self, name: str) -> bool:
        try:
            self._workbench.bench.request.read(name)
        except SmatError:
            return False
        return True

    def _arrive(self, name: str, content: bytes) -> str:
        name = unused(name, self._workbench.bench.request.files)
        self._workbench.keep(name, content)
        self._offer(name)
        return name

    def _offer(self, name: str) -> None:
        self._drop_arrival(name)
        arrivals = *self._workbench.bench.arrivals, Arrival(name, time.strftime("%H:%M:%S"))
        self._workbench.change(arrivals=arrivals[-_ARRIVALS_KEPT:])
        self._show_log()

    def _show_log(self) -> None:
        self._workbench.set("tab", "tuning")

    def _drop_arrival(self, name: str) -> None:
        arrivals = self._workbench.bench.arrivals
        self._workbench.change(arrivals=tuple(each for each in arrivals if each.name != name))

    def _set_log(self, log: Log) -> None:
        self._workbench.change(log=log)
        self.use_log()
