"""The page's state, its fields and its searches. The server holds it, so a reload loses nothing."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from smat._base.errors import SmatError
from smat._base.units import engineering
from smat._page.editing.edited_match import EditedMatch
from smat._page.state.background_search import Search
from smat._page.state.form import EXAMPLE, Form, field_of, with_entry, with_file
from smat._page.state.request import OF_THE_NETLIST, Report, Request
from smat._page.state.snapshot import AT_THE_PARTS, Fault, Snapshot, Step
from smat._page.state.solve import answer, at_fault, band_fault
from smat._page.state.uploaded_files import UploadedFiles, listable, unused

_STEPS_KEPT = 200
_MARKER_DIGITS = 7
_DRAG_DIGITS = 2  # of a dragged band's width


class Workbench:
    """A caller holds `lock` through each action. `snapshot` may be read at any time."""

    def __init__(
        self, request: Request, uploads: UploadedFiles, watched: str | None = None
    ) -> None:
        self.snapshot = Snapshot(request, Step(Request({}, request.files)), watched=watched)
        self.uploads = uploads
        self.lock = threading.RLock()
        self.search: Search[Step] | None = None
        self.last_error: SmatError | None = None
        self._edited: list[str] = []  # the fields, since the last answer
        self._blamed: dict[str, str] = {}  # and the field that each message was shown beside
        self._gesture: str | None = None

    def change(self, **changes: Any) -> None:
        self.snapshot = replace(self.snapshot, version=self.snapshot.version + 1, **changes)

    # The fields

    def enter(self, flag: str, entry: str | bool) -> None:
        snapshot = self.snapshot
        form = with_entry(snapshot.request.form, flag, entry)
        design = snapshot.step.design
        if flag not in OF_THE_NETLIST or design is None or self.search:
            self.ask(form, flag)
            return

        def renamed(request: Request) -> Request:  # a new search would undo what was done by hand
            return request._replace(form=with_entry(request.form, flag, entry))

        design = replace(design, request=renamed(design.request))
        self.change(request=renamed(snapshot.request))
        self._take_step(
            snapshot.step._replace(request=renamed(snapshot.step.request), design=design)
        )

    def drag_band(self, low: float, high: float, adds: bool) -> None:
        """In Hz. The edges are rounded, but for one at the sweep's end."""
        if not 0 <= low < high < math.inf:
            raise SmatError("drag across the frequencies of the band")
        step = 10.0 ** (math.floor(math.log10(high - low)) - _DRAG_DIGITS)
        edges = math.ceil(low / step) * step, math.floor(high / step) * step
        text = "-".join(engineering(edge, "Hz", 12).replace(" ", "") for edge in edges)
        form = self.snapshot.request.form
        kept = form.get("--band", ()) if adds else ()
        self.ask({**form, "--band": (*kept, text)}, "--band")

    def upload(self, flag: str, name: str, content: bytes) -> None:
        if not field_of(flag).takes_files:
            raise SmatError(f"{flag} takes no file")
        name = unused(listable(name), self.snapshot.sweep_names)  # no sweep may be replaced
        self.keep(name, content)
        self.ask(with_file(self.snapshot.request.form, flag, name), flag)

    def keep(self, name: str, content: bytes, origin: Path | None = None) -> None:
        """A file that the fields may name from now on."""
        request = self.snapshot.request
        files = {**request.files, name: self.uploads.put(name, content, origin)}
        self.change(request=request._replace(files=files))

    def example(self) -> None:
        self.ask(EXAMPLE)

    def set(self, name: str, entry: str | bool) -> None:
        self.change(settings=self.snapshot.settings.with_entry(name, entry))

    def mark(self, hertz: float) -> None:
        self.set("marker", engineering(hertz, "Hz", _MARKER_DIGITS))

    # Searches

    def match(self) -> None:
        self.ask(self.snapshot.request.form)

    def ask(self, form: Form, edited: str | None = None) -> None:
        self.change(request=self.snapshot.request._replace(form=form), fault=None)
        if edited:
            self._edited.append(edited)
        self._begin(partial(answer, self.snapshot, self.uploads), self._answered)

    def optimize(self) -> None:
        step, design = self.snapshot.step, self.snapshot.design
        self.change(fault=self.snapshot.fault if self.snapshot.is_stale else None)
        self._begin(lambda report: step._replace(design=design.optimized(report)), self._optimized)

    def cancel(self) -> None:
        if self.search:
            self.search.cancel()
            self.search = None
            self.change()

    def _begin(
        self, work: Callable[[Report], Step], take: Callable[[Step | SmatError], None]
    ) -> None:
        def finish(search: Search[Step], outcome: Step | SmatError) -> None:
            with self.lock:
                if search is self.search:
                    take(outcome)
                    self.search = None
                    self.change()

        self.cancel()
        self.search = Search(work, finish)
        self.search.start()

    def _answered(self, outcome: Step | SmatError) -> None:
        if isinstance(outcome, SmatError):
            self.last_error, message = outcome, str(outcome)
            where = self._blamed.setdefault(message, at_fault(outcome, self.snapshot, self._edited))
            self.change(fault=Fault(where, message))
            return
        self._edited, self._blamed = [], {}
        self._take_step(outcome)
        self.change(fault=_fault_of(outcome))

    def _optimized(self, outcome: Step | SmatError) -> None:
        if isinstance(outcome, SmatError):
            self.change(fault=Fault(AT_THE_PARTS, str(outcome)))
        else:
            self._take_step(outcome)

    def show_edited(self, design: EditedMatch, gesture: str | None = None) -> None:
        """A search under way is cancelled, as its answer would undo this."""
        self.cancel()
        if self.snapshot.fault and self.snapshot.fault.where == AT_THE_PARTS:
            self.change(fault=None)
        self._take_step(self.snapshot.step._replace(design=design), gesture)

    # Undo

    def _take_step(self, step: Step, gesture: str | None = None) -> None:
        snapshot = self.snapshot
        goes_on = gesture is not None and gesture == self._gesture
        is_blank = not (snapshot.step.design or snapshot.step.unmatched)
        past = (
            snapshot.past if goes_on or is_blank else (*snapshot.past, snapshot.step)[-_STEPS_KEPT:]
        )
        self._gesture = gesture
        self.change(step=step, past=past, future=())

    def undo(self) -> None:
        """Fields that have no answer go back first."""
        snapshot = self.snapshot
        if snapshot.can_revert:
            self._go_to(snapshot.step, snapshot.past, snapshot.future)
        elif snapshot.past:
            self._go_to(snapshot.past[-1], snapshot.past[:-1], (*snapshot.future, snapshot.step))

    def redo(self) -> None:
        snapshot = self.snapshot
        if snapshot.future:
            self._go_to(snapshot.future[-1], (*snapshot.past, snapshot.step), snapshot.future[:-1])

    def _go_to(self, step: Step, past: tuple[Step, ...], future: tuple[Step, ...]) -> None:
        """The log's sweeps are facts, which no undo takes back."""
        self.cancel()
        now = self.snapshot.request.files
        logged = {name: now[name] for name in self.snapshot.sweep_names}
        request = Request(step.request.form, {**now, **step.request.files, **logged})
        self._edited, self._blamed, self._gesture = [], {}, None
        self.change(request=request, step=step, past=past, future=future, fault=_fault_of(step))


def _fault_of(step: Step) -> Fault | None:
    message = step.unmatched and band_fault(step.request, step.unmatched)
    return Fault("--band", message) if message else None
