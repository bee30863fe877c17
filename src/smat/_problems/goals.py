"""Defines goals and constraints: figures that are evaluated over spans of frequency.

A span is one pass band or stop band, for one state or port. At each frequency, a goal gives the
terms of a formula that the kernels evaluate. A goal's margin is its gain or, for a constraint, its
limit over its figure as a power ratio, which is at least 1 where it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from smat._base.arrays import Complexes, Reals
from smat._enums import Formula
from smat._problems.bands import Band
from smat._problems.first_grid import NO_MODES

Values = Complexes | Reals | complex  # There is one for each frequency, or the same for all.
ReportRow = tuple[str, str]  # This is a name and its text.
_ROUNDING = 1e-9  # A margin that is this little below 1 is short only by rounding.


class Span(NamedTuple):
    """Holds one band, for one state of the load or one driven port. Both count from 0."""

    band: Band
    f: Reals  # This is its first grid of frequencies, from edge to edge.
    modes: Complexes = NO_MODES  # These are its terminations' sharp resonances, as s / 2π.
    state: int = 0
    port: int = 0


class FormulaTerms(NamedTuple):
    """Holds a formula's terms at some frequencies, normalised to the problem's scale.

    The kernels carry `volts` and `amperes` through each ladder: from the load or, where there is a
    device, from the 50 Ω end. ``_native/ladders/goals.h`` says what each formula's `data` are.
    """

    w: Reals
    volts: Values = 1
    amperes: Values = 1
    source: Values = 1  # This is the source's impedance.
    data: Sequence[Values] = ()
    # This multiplies the figure of any formula but GAIN, which uses the `factor` of `gain_terms`.
    weight: Reals | float = 1.0


class Goal:
    """Defines a figure over some spans. A subclass names its `formula`, and gives the `terms`."""

    formula: Formula
    # The resonances of the ladder on this port, counted from 0, show in the figure as narrow peaks.
    resonant_port: int | None = None

    def __init__(self, spans: Sequence[Span]) -> None:
        self.spans = tuple(spans)

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the formula's terms at any frequencies `f`, in Hz, within `span`."""
        raise NotImplementedError

    @cached_property
    def first_terms(self) -> list[FormulaTerms]:
        """Return the terms on each span's first grid, where search and evaluation both start."""
        return [self.terms(span, span.f) for span in self.spans]


class Margins(NamedTuple):
    """Says how well one set of ladders meets a constraint."""

    least: Reals  # This is the least margin in each span.
    failing: Reals  # The constraint fails at these frequencies, in Hz.


class Check(NamedTuple):
    """Says whether one requirement is met, and gives its figure in words."""

    holds: bool
    text: str


class Constraint(Goal):
    """Defines a goal whose figure must be at most 1. Its margin is the reciprocal of that figure.

    With `Formula.GAIN`, the figure is the `factor` of `gain_terms` over the gain, so it sets a
    least gain. If it is `inverted`, it sets a greatest gain instead, as a stop band does.
    """

    # To the search, one neper of excess costs this many nepers of mismatch. If it is too low, the
    # search gives the constraint up for gain, and then refuses a request that could be met.
    stiffness = 1.0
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
    """Return whether a constraint's margin is at least 1, allowing for rounding."""
    return bool(margin >= 1 - _ROUNDING)
