"""Bands that are symmetric about a centre, and the widest of them in which something holds."""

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

_NEARLY_ALL = 1 - 1e-6  # a band may reach this near to 0 Hz
_NARROWEST = 1e-8  # of the centre; less counts as no band at all
_RESOLUTION = 1e-3  # of a width
_LONGEST_STEP = 2.0  # nepers of width
_MOST_TRIES = 40
_LIMIT_PANELS = 12  # which gives a width within about 0.2 %, and never too narrow


def centres_in(bands: Bands | None, known: Band, count: int) -> Reals:
    """`count` across each range, or across all that is `known` if there are no `bands`."""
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
    if count == 1:
        return np.array([(low + high) / 2])
    return (np.geomspace if high > WIDE**2 * low > 0 else np.linspace)(low, high, count)


def most_width(centre: float, known: Band) -> float:
    first, last = known
    return 2 * min(centre - first, last - centre, _NEARLY_ALL * centre)


def band_about(centre: float, width: float) -> Band:
    return centre - width / 2, centre + width / 2


def widest(margin: Callable[[float], float], guess: float, most: float, centre: float) -> float:
    """The greatest width that was tried, up to `most`, at which `margin` is not below 0.

    The margin is in nepers, and falls by about one for each neper of width, so secants find its
    zero in a few tries. Where they do not, the bracket is halved.
    """
    least = _NARROWEST * centre
    if most < least:
        return 0.0
    met, missed = 0.0, math.inf
    width, slope, before = min(max(guess, least), most), -1.0, None
    for _ in range(_MOST_TRIES):
        found = margin(width)
        if before and math.isfinite(found) and math.isfinite(before[1]):
            slope = (found - before[1]) / math.log(width / before[0])
        met, missed = (width, missed) if found >= 0 else (met, width)
        is_near = before is not None and 0 <= found < -slope * _RESOLUTION and slope > -10
        if is_near or met == most or missed == least or missed < met * (1 + _RESOLUTION):
            break
        before = width, found
        # It aims a little inside, since only a width that was met can be returned.
        step = -found / slope - _RESOLUTION / 2 if slope < 0 else math.copysign(math.inf, found)
        width *= math.exp(min(max(step, -_LONGEST_STEP), _LONGEST_STEP))
        width = min(max(width, least), most)
        if not met < width < missed:
            width = math.sqrt(met * missed) if met and missed < math.inf else _beyond(met, missed)
            width = min(max(width, least), most)
    return met


def _beyond(met: float, missed: float) -> float:
    """Where only one side of the zero is known."""
    return met * (1 + 10 * _RESOLUTION) if met else missed / 2


def limit_margin(ends: Sequence[Load], band: Band, gain: float) -> float:
    """Not below 0 if some lossless network between the `ends` may have that gain throughout."""
    margin = math.inf
    for end in ends:
        if resistance_of(end) is None:
            if lossless_points(end.impedance(_checked_points(end, band))).any():
                return -math.inf
            excess = NehariTest(end, (band,), _LIMIT_PANELS).excess(gain, 1 - gain)
            margin = min(margin, -excess)
    return margin


def _checked_points(end: Load, band: Band) -> Reals:
    low, high = band
    inside = () if end.f is None else end.f[(end.f > low) & (end.f < high)]
    return np.array([low, *inside, high])
