"""What every goal is: spans of frequency, and at each frequency the terms of a formula.

Pass bands, stop bands, states and ports are all such spans. A goal's margin is its gain or, for a
constraint, its limit over its figure as a power ratio: at least 1 where it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from smat._base.arrays import Complexes, Reals
from smat._enums import Formula
from smat._problems.bands import Band
from smat._problems.first_grid import NO_MODES

Values = Complexes | Reals | complex  # one for each frequency, or the same for all
ReportRow = tuple[str, str]  # This is a name and its text.
_ROUNDING = 1e-9  # a margin this little below 1 is the arithmetic's own


class Span(NamedTuple):
    """One band, for one state of the load or one driven port. Both count from 0."""

    band: Band
    f: Reals  # its first grid, from edge to edge
    modes: Complexes = NO_MODES  # its terminations' sharp ones, as s / 2π
    state: int = 0
    port: int = 0


class FormulaTerms(NamedTuple):
    """A formula's terms at some frequencies, normalised to the problem's scale.

    The kernels carry `volts` and `amperes` through each ladder: from the load or, where there is a
    device, from the 50 Ω end. ``_native/ladders/goals.h`` says what each formula's `data` are.
    """

    w: Reals
    volts: Values = 1
    amperes: Values = 1
    source: Values = 1  # its impedance
    data: Sequence[Values] = ()
    weight: Reals | float = 1.0  # on the figure of any formula but GAIN: see `gain_terms` for that


class Goal:
    """A figure over some spans. A subclass names its `formula`, and gives the `terms`."""

    formula: Formula
    # The port, from 0, whose ladder's own resonances show in the figure as narrow peaks.
    resonant_port: int | None = None

    def __init__(self, spans: Sequence[Span]) -> None:
        self.spans = tuple(spans)

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """At any frequencies within `span`."""
        raise NotImplementedError

    @cached_property
    def first_terms(self) -> list[FormulaTerms]:
        """On each span's first grid, which the search and the evaluation both start from."""
        return [self.terms(span, span.f) for span in self.spans]


class Margins(NamedTuple):
    """How one set of ladders fares against a constraint."""

    least: Reals  # in each span
    failing: Reals  # the frequencies at which it does not hold


class Check(NamedTuple):
    """Whether one demand is met, and the figure in words."""

    holds: bool
    text: str


class Constraint(Goal):
    """A goal whose figure must be at most 1. Its margin is the reciprocal of that figure.

    With `Formula.GAIN`, the figure is the `factor` of `gain_terms` over the gain, so it sets a
    least gain. If it is `inverted`, it sets a greatest gain instead, as a stop band does.
    """

    stiffness = 1.0  # To the search, one neper of excess costs this many nepers of mismatch.
    inverted = False  # If true, the figure is the reciprocal of the formula's.
    relative = False  # If true, the figure is divided by the worst gain.
    point_share = 0.5  # A search gives it this many frequency points for each one of the gain.
    # This is its margin where a lossless trap blocks a pass band, or None if that is not known.
    margin_in_a_notch: float | None = None

    def checks(self, margins: Margins) -> list[Check]:
        """Return whether it holds, with the figure in words for a note or a refusal."""
        raise NotImplementedError

    def report_rows(self, margins: Margins) -> list[ReportRow]:
        """Return the rows that it adds to the text report and to the page."""
        return []

    def json_keys(self, margins: Margins) -> dict[str, object]:
        """Return the keys that it adds to the result's JSON, with their values."""
        return {}


def holds(margin: float) -> bool:
    return bool(margin >= 1 - _ROUNDING)
