"""Finds the widest band, symmetric about a centre frequency, in which a condition holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from smat._base.arrays import EDGE_SLACK, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.loads.load import Load, resistance_of
from smat._problems.bands import Band, Bands, lossless_points
from smat._problems.first_grid import WIDE
from smat._problems.limit import NehariTest

# A band's half-width is at most this share of its centre, to stay above 0 Hz.
_NEARLY_ALL = 1 - 1e-6
_NARROWEST = 1e-8  # A width below this share of the centre counts as no band at all.
_RESOLUTION = 1e-3  # A width is found to this relative precision.
_LONGEST_STEP = 2.0  # One step changes ln(width) by at most this.
_STEEPEST_SLOPE = -10  # A steeper secant may span a jump, so it cannot show that the zero is near.
_MOST_TRIES = 40
# This many quadrature panels give the limit's width within about 0.2 %, and never too narrow.
_LIMIT_PANELS = 12


def centres_in(bands: Bands | None, known: Band, count: int) -> Reals:
    """Return `count` centre frequencies across each of `bands`, in rising order.

    `known` is the range in Hz that has data, and a band outside it is refused. If `bands` is None,
    the centres are spread over the inside of that range.
    """
    first, last = known
    if bands is None:
        centres = _spaced(first, last, count + 2)[1:-1] if first < last else np.array([first])
        return centres[centres > 0]
    for low, high in bands:
        if low < first * (1 - EDGE_SLACK) or high > last * (1 + EDGE_SLACK):
            raise SmatError(
                f"{span(low, high)} reaches outside {span(first, last)}, where the load, the "
                "source and the kit are known. Nothing is extrapolated"
            )
    centres = np.unique(np.concatenate([_spaced(low, high, count) for low, high in bands]))
    return np.clip(centres[centres > 0], first, last)


def _spaced(low: float, high: float, count: int) -> Reals:
    """Return `count` frequencies from `low` to `high`, logarithmically if the range is wide.

    A single one is put in the middle.
    """
    if count == 1:
        return np.array([(low + high) / 2])
    return (np.geomspace if high > WIDE**2 * low > 0 else np.linspace)(low, high, count)


def most_width(centre: float, known: Band) -> float:
    """Return the greatest width about `centre` that stays in the `known` range and above 0 Hz."""
    first, last = known
    return 2 * min(centre - first, last - centre, _NEARLY_ALL * centre)


def band_about(centre: float, width: float) -> Band:
    return centre - width / 2, centre + width / 2


def widest(margin: Callable[[float], float], guess: float, most: float, centre: float) -> float:
    """Return the greatest width in Hz, up to `most`, that was found to have a margin of 0 or more.

    Return 0 if there is none. The search starts at `guess`, and `centre` sets the narrowest width
    worth trying. ``margin(width)`` is in nepers, and falls by about one for each neper of width, so
    the secant method finds its zero in a few tries. Where that fails, the bracket is bisected.
    """
    least = _NARROWEST * centre
    if most < least:
        return 0.0
    met, missed = 0.0, math.inf  # The widest pass and the narrowest failure bracket the zero.
    width, slope, previous = min(max(guess, least), most), -1.0, None
    for _ in range(_MOST_TRIES):
        value = margin(width)
        if previous and math.isfinite(value) and math.isfinite(previous[1]):
            slope = (value - previous[1]) / math.log(width / previous[0])
        met, missed = (width, missed) if value >= 0 else (met, width)
        is_near = (
            previous is not None and 0 <= value < -slope * _RESOLUTION and slope > _STEEPEST_SLOPE
        )
        if is_near or met == most or missed == least or missed < met * (1 + _RESOLUTION):
            break
        previous = width, value
        # It aims a little inside, since only a width that was met can be returned.
        step = -value / slope - _RESOLUTION / 2 if slope < 0 else math.copysign(math.inf, value)
        width *= math.exp(min(max(step, -_LONGEST_STEP), _LONGEST_STEP))
        width = min(max(width, least), most)
        if not met < width < missed:
            width = math.sqrt(met * missed) if met and missed < math.inf else _beyond(met, missed)
            width = min(max(width, least), most)
    return met


def _beyond(met: float, missed: float) -> float:
    """Return the next width to try while only one side of the bracket is known.

    It is a little above the widest that `met` the target or, if none has, half the narrowest that
    `missed` it.
    """
    return met * (1 + 10 * _RESOLUTION) if met else missed / 2


def limit_margin(ends: Sequence[Load], band: Band, gain: float) -> float:
    """Return a margin that is 0 or more if a lossless network may have `gain` throughout `band`.

    `ends` are the source and the load. The margin is in nepers, and is that of whichever end limits
    the gain more. A plain resistor sets no limit.
    """
    margin = math.inf
    for end in ends:
        if resistance_of(end) is None:
            if lossless_points(end.impedance(_checked_points(end, band))).any():
                return -math.inf
            excess = NehariTest(end, (band,), _LIMIT_PANELS).excess(gain, 1 - gain)
            margin = min(margin, -excess)
    return margin


def _checked_points(end: Load, band: Band) -> Reals:
    """Return the band's two edges, and any samples of a source or a load that lie between them."""
    low, high = band
    inside = () if end.f is None else end.f[(end.f > low) & (end.f < high)]
    return np.array([low, *inside, high])
