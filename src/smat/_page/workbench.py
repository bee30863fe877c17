"""What each action does to the bench. The server holds it, so a reload loses nothing."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from smat._base.errors import SmatError
from smat._base.units import engineering
from smat._page.answers import answer, at_fault, band_fault
from smat._page.bench import AT_THE_PARTS, Bench, Fault, Step
from smat._page.design import Design
from smat._page.form import EXAMPLE, Form, field_of, with_entry, with_file
from smat._page.knobs import knob_named, new_part
from smat._page.request import Report, Request
from smat._page.search import Search
from smat._page.shelf import Shelf, listable

_STEPS_KEPT = 200
_MARKER_DIGITS = 7
_DRAG_DIGITS = 2  # of a dragged band's width


class Workbench:
    """A caller holds `lock` through each action. `bench` may be read at any time."""

    def __init__(self, request: Request, shelf: Shelf, watched: str | None = None) -> None:
        self.bench = Bench(request, Step(Request({}, request.files)), watched=watched)
        self.shelf = shelf
        self.lock = threading.RLock()
        self.search: Search[Step] | None = None
        self.last_error: SmatError | None = None
        self._edited: list[str] = []  # the fields, since the last answer
        self._blamed: dict[str, str] = {}  # and the field that each message was shown beside
        self._gesture: str | None = None

    def change(self, **changes: Any) -> None:
        self.bench = replace(self.bench, version=self.bench.version + 1, **changes)

    # The fields

    def enter(self, flag: str, entry: str | bool) -> None:
        self.ask(with_entry(self.bench.request.form, flag, entry), flag)

    def drag_band(self, low: float, high: float, adds: bool) -> None:
        """In Hz. The edges are rounded, but for one at the sweep's end."""
        if not 0 <= low < high < math.inf:
            raise SmatError("drag across the frequencies of the band")
        step = 10.0 ** (math.floor(math.log10(high - low)) - _DRAG_DIGITS)
        edges = math.ceil(low / step) * step, math.floor(high / step) * step
        text = "-".join(engineering(edge, "Hz", 12).replace(" ", "") for edge in edges)
        form = self.bench.request.form
        kept = form.get("--band", ()) if adds else ()
        self.ask({**form, "--band": (*kept, text)}, "--band")

    def upload(self, flag: str, name: str, content: bytes) -> None:
        if not field_of(flag).takes_files:
            raise SmatError(f"{flag} takes no file")
        name = listable(name)
        self.keep(name, content)
        self.ask(with_file(self.bench.request.form, flag, name), flag)

    def keep(self, name: str, content: bytes) -> None:
        """A file that the fields may name from now on."""
        request = self.bench.request
        files = {**request.files, name: self.shelf.put(name, content)}
        self.change(request=request._replace(files=files))

    def example(self) -> None:
        self.ask(EXAMPLE)

    def set(self, name: str, entry: str | bool) -> None:
        self.change(settings=self.bench.settings.with_entry(name, entry))

    def mark(self, hertz: float) -> None:
        self.set("marker", engineering(hertz, "Hz", _MARKER_DIGITS))

    # Searches

    def match(self) -> None:
        self.ask(self.bench.request.form)

    def ask(self, form: Form, edited: str | None = None) -> None:
        self.change(request=self.bench.request._replace(form=form), fault=None)
        if edited:
            self._edited.append(edited)
        self._begin(partial(answer, self.bench, self.shelf), self._answered)

    def optimize(self) -> None:
        step, design = self.bench.step, self._design()
        self.change(fault=self.bench.fault if self.bench.is_stale else None)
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
            where = self._blamed.setdefault(message, at_fault(outcome, self.bench, self._edited))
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

    # The parts

    def turn(self, knob: str, position: int, gesture: str) -> None:
        """All the turns of one `gesture`, such as a drag, are one step to undo."""
        any_value = self.bench.settings.any_value
        self._edit(knob_named(self._design(), knob).at_position(position, any_value), gesture)

    def type_value(self, knob: str, text: str) -> None:
        self._edit(knob_named(self._design(), knob).at_text(text))

    def put(self, place: int, kind: str) -> None:
        design = self._design()
        connection = design.in_states(place)[0].connection
        self._edit(design.with_occupant(place, new_part(design, kind, connection, place)))

    def add(self, place: int, connection: str, kind: str) -> None:
        design = self._design()
        self._edit(design.with_part_before(place, new_part(design, kind, connection)))

    def remove(self, place: int) -> None:
        self._edit(self._design().without(place))

    def lock_place(self, place: int, locked: bool) -> None:
        self._edit(self._design().with_lock(place, locked))

    def choose(self, rival: int) -> None:
        self._edit(self._design().with_rival(rival))

    def _design(self) -> Design:
        if self.bench.step.design is None:
            raise SmatError("there is no ladder yet")
        return self.bench.step.design

    def _edit(self, design: Design, gesture: str | None = None) -> None:
        if self.bench.fault and self.bench.fault.where == AT_THE_PARTS:
            self.change(fault=None)
        self._take_step(self.bench.step._replace(design=design), gesture)

    # Undo

    def _take_step(self, step: Step, gesture: str | None = None) -> None:
        bench = self.bench
        goes_on = gesture is not None and gesture == self._gesture
        is_blank = not (bench.step.design or bench.step.unmatched)
        past = bench.past if goes_on or is_blank else (*bench.past, bench.step)[-_STEPS_KEPT:]
        self._gesture = gesture
        self.change(step=step, past=past, future=())

    def undo(self) -> None:
        """Fields that have no answer go back first."""
        bench = self.bench
        if bench.can_revert:
            self._go_to(bench.step, bench.past, bench.future)
        elif bench.past:
            self._go_to(bench.past[-1], bench.past[:-1], (*bench.future, bench.step))

    def redo(self) -> None:
        bench = self.bench
        if bench.future:
            self._go_to(bench.future[-1], (*bench.past, bench.step), bench.future[:-1])

    def _go_to(self, step: Step, past: tuple[Step, ...], future: tuple[Step, ...]) -> None:
        """The log's sweeps are facts, which no undo takes back."""
        self.cancel()
        now = self.bench.request.files
        logged = {name: now[name] for name, _ in (*self.bench.log, *self.bench.arrivals)}
        request = Request(step.request.form, {**now, **step.request.files, **logged})
        self._edited, self._blamed, self._gesture = [], {}, None
        self.change(request=request, step=step, past=past, future=future, fault=_fault_of(step))


def _fault_of(step: Step) -> Fault | None:
    message = step.unmatched and band_fault(step.request, step.unmatched)
    return Fault("--band", message) if message else None
