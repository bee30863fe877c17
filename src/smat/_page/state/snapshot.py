"""All that the page shows, as one value that never changes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._circuits.loads.load import Load
from smat._page.calibration.log import Log, Tuning
from smat._page.editing.edited_match import EditedMatch
from smat._page.state.request import Request
from smat._page.state.settings import Settings

# Where a fault is shown, if not beside a field.
AT_THE_PARTS, AT_THE_LOG = "parts", "log"


class Step(NamedTuple):
    """An answer, and what was asked. Undo goes from one to the one before."""

    request: Request
    log: Log = ()
    design: EditedMatch | None = None
    tuning: Tuning | None = None
    unmatched: Load | None = None  # a load that still lacks a band within its sweep


class Fault(NamedTuple):
    where: str  # a field's flag, or one of the places above
    message: str


class Arrival(NamedTuple):
    """A sweep whose parts are still to be confirmed."""

    name: str
    time: str
    parts: str  # that were likeliest to be on the board when it arrived


@dataclass(frozen=True)
class Snapshot:
    request: Request  # as the fields are now; `step` lags while a search runs or fails
    step: Step
    log: Log = ()
    arrivals: tuple[Arrival, ...] = ()
    fault: Fault | None = None
    settings: Settings = field(default_factory=Settings)
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()
    watched: str | None = None  # the folder, as it was typed
    version: int = 0

    @property
    def fields_differ(self) -> bool:
        return self.request.form != self.step.request.form

    @property
    def can_revert(self) -> bool:
        """Whether the fields have left an answer that they could go back to."""
        return self.fields_differ and bool(self.step.request.form)

    @property
    def log_differs(self) -> bool:
        """From the one that the answer rests on."""
        return self.step.tuning is not None and self.log != self.step.log

    @property
    def is_stale(self) -> bool:
        """Whether what is shown answers an earlier question."""
        return self.fields_differ or self.log_differs

    @property
    def tuning(self) -> Tuning | None:
        """Advice on an earlier log would have the wrong parts soldered."""
        return None if self.log_differs else self.step.tuning

    @property
    def design(self) -> EditedMatch:
        if self.step.design is None:
            raise SmatError("there is no ladder yet")
        return self.step.design

    @property
    def sweep_names(self) -> list[str]:
        """Those of the log, and those that wait."""
        return [entry.name for entry in self.log] + [arrival.name for arrival in self.arrivals]
