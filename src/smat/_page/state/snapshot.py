"""Holds everything that the page shows, as one immutable value."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._circuits.loads.load import Load
from smat._page.calibration.log import Log, Tuning
from smat._page.editing.edited_match import EditedMatch
from smat._page.state.request import Request
from smat._page.state.settings import Settings

# A fault that belongs to no field is shown in one of these panels.
AT_THE_PARTS, AT_THE_LOG = "parts", "log"


class Step(NamedTuple):
    """One entry of the undo history: a request and its answer."""

    request: Request
    log: Log = ()
    edited: EditedMatch | None = None
    tuning: Tuning | None = None
    unmatched: Load | None = None  # a load that still needs a band within its sweep


class Fault(NamedTuple):
    """An error message, and where on the page it is shown."""

    where: str  # a field's flag, `AT_THE_PARTS` or `AT_THE_LOG`
    message: str


class PendingSweep(NamedTuple):
    """A sweep whose parts are still to be confirmed."""

    name: str
    time: str
    parts: str  # the parts that were likeliest to be on the board when it arrived


@dataclass(frozen=True)
class Snapshot:
    """The page's state at one moment. `version` rises with each change."""

    request: Request  # These are the fields now. `step` lags while a search runs or after it fails.
    step: Step
    log: Log = ()
    pending: tuple[PendingSweep, ...] = ()
    fault: Fault | None = None
    settings: Settings = field(default_factory=Settings)
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()
    watched: str | None = None  # the watched folder, as it was typed
    version: int = 0

    @property
    def fields_differ(self) -> bool:
        """Return whether the fields have changed since the answer that is shown."""
        return self.request.form != self.step.request.form

    @property
    def can_revert(self) -> bool:
        """Return whether the fields have changed from an answer that they can go back to."""
        return self.fields_differ and bool(self.step.request.form)

    @property
    def log_differs(self) -> bool:
        """Return whether the log has changed since an answer that was based on it."""
        return self.step.tuning is not None and self.log != self.step.log

    @property
    def is_stale(self) -> bool:
        """Return whether what is shown answers earlier fields or an earlier log."""
        return self.fields_differ or self.log_differs

    @property
    def tuning(self) -> Tuning | None:
        """Return what the log shows, or None if the log has changed since.

        Advice from an earlier log would have the user solder the wrong parts.
        """
        return None if self.log_differs else self.step.tuning

    @property
    def edited(self) -> EditedMatch:
        if self.step.edited is None:
            raise SmatError("there is no ladder yet")
        return self.step.edited

    @property
    def sweep_names(self) -> list[str]:
        """Return the names of the sweeps in the log, and of the pending ones."""
        return [entry.name for entry in self.log] + [waiting.name for waiting in self.pending]
