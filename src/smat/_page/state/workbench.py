"""Owns the page's state, and runs its searches. The server holds it, so a reload loses nothing."""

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
from smat._page.state.background_search import BackgroundSearch
from smat._page.state.form import EXAMPLE, Form, field_of, with_entry, with_file
from smat._page.state.request import NETLIST_FLAGS, ProgressCallback, Request
from smat._page.state.snapshot import AT_THE_PARTS, Fault, Snapshot, Step
from smat._page.state.solve import answer, at_fault, band_fault
from smat._page.state.uploaded_files import UploadedFiles, listable, unused

_STEPS_KEPT = 200
_MARKER_DIGITS = 7
_DRAG_DIGITS = 2  # A dragged band is rounded this many digits below its width's first digit.


class Workbench:
    """The page's current snapshot, with the actions on its fields, searches and history.

    A caller holds `lock` through each action. `snapshot` may be read at any time.
    """

    def __init__(
        self, request: Request, uploads: UploadedFiles, watched: str | None = None
    ) -> None:
        self.snapshot = Snapshot(request, Step(Request({}, request.files)), watched=watched)
        self.uploads = uploads
        self.lock = threading.RLock()
        self.search: BackgroundSearch[Step] | None = None
        self.last_error: SmatError | None = None
        self._changed_flags: list[str] = []  # the fields edited since the last answer
        self._blamed: dict[str, str] = {}  # the field that each message was shown beside
        self._gesture: str | None = None

    def change(self, **changes: Any) -> None:
        """Replace attributes of the snapshot, and raise its version so that the page redraws."""
        self.snapshot = replace(self.snapshot, version=self.snapshot.version + 1, **changes)

    # The fields

    def enter(self, flag: str, entry: str | bool) -> None:
        """Set one field, and search again unless the field affects only the netlist."""
        snapshot = self.snapshot
        form = with_entry(snapshot.request.form, flag, entry)
        edited = snapshot.step.edited
        if flag not in NETLIST_FLAGS or edited is None or self.search:
            self.ask(form, flag)
            return

        # A new search would undo the edits made by hand, so only the requests are changed.
        def renamed(request: Request) -> Request:
            return request._replace(form=with_entry(request.form, flag, entry))

        edited = replace(edited, request=renamed(edited.request))
        self.change(request=renamed(snapshot.request))
        self._take_step(
            snapshot.step._replace(request=renamed(snapshot.step.request), edited=edited)
        )

    def drag_band(self, low: float, high: float, adds: bool) -> None:
        """Set the band from a drag between two frequencies in Hz, or add it if `adds`.

        The edges are rounded inwards, so that one at the end of the sweep stays within it.
        """
        if not 0 <= low < high < math.inf:
            raise SmatError("drag across the frequencies of the band")
        step = 10.0 ** (math.floor(math.log10(high - low)) - _DRAG_DIGITS)
        edges = math.ceil(low / step) * step, math.floor(high / step) * step
        text = "-".join(engineering(edge, "Hz", 12).replace(" ", "") for edge in edges)
        form = self.snapshot.request.form
        kept = form.get("--band", ()) if adds else ()
        self.ask({**form, "--band": (*kept, text)}, "--band")

    def upload(self, flag: str, name: str, content: bytes) -> None:
        """Store an uploaded file, enter its name in the field `flag`, and search again."""
        if not field_of(flag).takes_files:
            raise SmatError(f"{flag} takes no file")
        name = unused(listable(name), self.snapshot.sweep_names)  # No sweep may be replaced.
        self.keep(name, content)
        self.ask(with_file(self.snapshot.request.form, flag, name), flag)

    def keep(self, name: str, content: bytes, origin: Path | None = None) -> None:
        """Store a file, so that the fields can refer to it by `name` from now on."""
        request = self.snapshot.request
        files = {**request.files, name: self.uploads.put(name, content, origin)}
        self.change(request=request._replace(files=files))

    def example(self) -> None:
        self.ask(EXAMPLE)

    def set(self, name: str, entry: str | bool) -> None:
        """Change one of the display settings."""
        self.change(settings=self.snapshot.settings.with_entry(name, entry))

    def mark(self, hertz: float) -> None:
        """Move the marker to a frequency."""
        self.set("marker", engineering(hertz, "Hz", _MARKER_DIGITS))

    # Searches

    def match(self) -> None:
        self.ask(self.snapshot.request.form)

    def ask(self, form: Form, changed_flag: str | None = None) -> None:
        """Set all the fields, and start a search. `changed_flag` is the field that was edited."""
        self.change(request=self.snapshot.request._replace(form=form), fault=None)
        if changed_flag:
            self._changed_flags.append(changed_flag)
        self._begin(partial(answer, self.snapshot, self.uploads), self._answered)

    def optimize(self) -> None:
        """Start a search for the best parts in the places that are not locked."""
        step, edited = self.snapshot.step, self.snapshot.edited
        self.change(fault=self.snapshot.fault if self.snapshot.is_stale else None)
        self._begin(lambda report: step._replace(edited=edited.optimized(report)), self._optimized)

    def cancel(self) -> None:
        if self.search:
            self.search.cancel()
            self.search = None
            self.change()

    def _begin(
        self, work: Callable[[ProgressCallback], Step], take: Callable[[Step | SmatError], None]
    ) -> None:
        """Start `work` in place of any running search, and pass its outcome to `take`."""

        def finish(search: BackgroundSearch[Step], outcome: Step | SmatError) -> None:
            with self.lock:
                if search is self.search:
                    take(outcome)
                    self.search = None
                    self.change()

        self.cancel()
        self.search = BackgroundSearch(work, finish)
        self.search.start()

    def _answered(self, outcome: Step | SmatError) -> None:
        """Show the answer to the fields, or show the error beside the likeliest field."""
        if isinstance(outcome, SmatError):
            self.last_error, message = outcome, str(outcome)
            where = self._blamed.setdefault(
                message, at_fault(outcome, self.snapshot, self._changed_flags)
            )
            self.change(fault=Fault(where, message))
            return
        self._changed_flags, self._blamed = [], {}
        self._take_step(outcome)
        self.change(fault=_fault_of(outcome))

    def _optimized(self, outcome: Step | SmatError) -> None:
        if isinstance(outcome, SmatError):
            self.change(fault=Fault(AT_THE_PARTS, str(outcome)))
        else:
            self._take_step(outcome)

    def show_edited(self, edited: EditedMatch, gesture: str | None = None) -> None:
        """Show a ladder that was edited by hand.

        Any running search is cancelled, because its answer would undo the edit.
        """
        self.cancel()
        if self.snapshot.fault and self.snapshot.fault.where == AT_THE_PARTS:
            self.change(fault=None)
        self._take_step(self.snapshot.step._replace(edited=edited), gesture)

    # Undo

    def _take_step(self, step: Step, gesture: str | None = None) -> None:
        """Make `step` the current one, and add the one before it to the undo history.

        Consecutive steps with the same `gesture`, such as one drag, are undone together.
        """
        snapshot = self.snapshot
        goes_on = gesture is not None and gesture == self._gesture
        is_blank = not (snapshot.step.edited or snapshot.step.unmatched)
        past = (
            snapshot.past if goes_on or is_blank else (*snapshot.past, snapshot.step)[-_STEPS_KEPT:]
        )
        self._gesture = gesture
        self.change(step=step, past=past, future=())

    def undo(self) -> None:
        """Go back one step. If the fields have changed since the answer, only restore those."""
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
        """Restore a step of the history. The log's sweeps are facts, which no undo takes back."""
        self.cancel()
        now = self.snapshot.request.files
        logged = {name: now[name] for name in self.snapshot.sweep_names}
        request = Request(step.request.form, {**now, **step.request.files, **logged})
        self._changed_flags, self._blamed, self._gesture = [], {}, None
        self.change(request=request, step=step, past=past, future=future, fault=_fault_of(step))


def _fault_of(step: Step) -> Fault | None:
    message = step.unmatched and band_fault(step.request, step.unmatched)
    return Fault("--band", message) if message else None
