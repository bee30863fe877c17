"""The bounds say how far the optimizers may move each kind of value."""

from __future__ import annotations

import math
from typing import NamedTuple

from smat._engine.encoding.stock import Stock
from smat._problems.bands import centre_of
from smat._problems.options.build import Range
from smat._problems.problem import Problem

_FREE_RANGE = 11.0  # A value may go this many nepers beyond the terminations' own impedances.
_SHORTEST_LINE = 1e-3  # The shortest line is this share of the longest.


class Bounds(NamedTuple):
    """Bounds the normalised logarithm of a value, for each unit in the order of roles.UNITS."""

    inductance: Range
    capacitance: Range
    ohms: Range  # This bounds lines or resistors; no search has both.
    delay: Range
    turns: Range
    valueless: Range = (0.0, 0.0)


def bounds_of(
    problem: Problem,
    stock: Stock,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    resistance: Range | None = None,
) -> Bounds:
    """Return the bounds on x, the normalised logarithm of each kind of value.

    The ranges are in SI units. Where one is not given, values may go well beyond the terminations'
    impedances. Lines are at most half a wave long, in the middle of the bands.
    """
    reach = _FREE_RANGE + max(
        level.spread
        + level.half_width
        + abs(math.log(level.scale.ohms / problem.scale.ohms))
        + abs(math.log(level.scale.hertz / problem.scale.hertz))
        for level in problem.levels
    )
    half_wave = 0.5 / centre_of(problem.bands)
    henries, farads, ohms, seconds, *_ = stock.log_units.tolist()
    return Bounds(
        inductance=_normalised(inductance, henries, reach),
        capacitance=_normalised(capacitance, farads, reach),
        ohms=_normalised(resistance, ohms, reach),
        delay=_normalised((_SHORTEST_LINE * half_wave, half_wave), seconds, reach),
        turns=(-reach / 2, reach / 2),  # An impedance goes with the ratio's square.
    )


def _normalised(given: Range | None, log_unit: float, reach: float) -> Range:
    """Return a range in SI units as a range of x, where `log_unit` is ln(value) at x = 0.

    An open end, 0 or infinity, stops at `reach` nepers from 0, where a part no longer does
    anything.
    """
    least, greatest = given or (0.0, math.inf)
    low = math.log(least) - log_unit if least else -math.inf
    high = math.log(greatest) - log_unit
    if high == math.inf:
        high = max(low, reach)
    if low == -math.inf:
        low = min(high, -reach)
    return low, high
