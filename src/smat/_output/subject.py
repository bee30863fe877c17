"""What every kind of output needs to know of a result."""

from __future__ import annotations

import math

import numpy as np

from smat._analytic.result import Design
from smat._base.arrays import Reals
from smat._problems.bands import Bands
from smat._search.results import Match


def title_of(result: object, title: str | None) -> str:
    if title is None and isinstance(result, Match | Design):
        return f"matching network from {result.source.name} to {result.load.name}"
    return "matching network" if title is None else str(title)


def surroundings(bands: Bands) -> tuple[float, float]:
    """The bands and some of what lies on either side, in Hz."""
    low, high = bands[0][0], max(edge for _, edge in bands)
    if high == math.inf:
        return low / 10, low * 6
    margin = (high - low) or 0.1 * high
    return max(low - margin, low / 4, high / 200 * (not low)), high + margin


def sweep_of(result: Match | Design) -> Reals:
    """The load's own frequencies, or for a circuit model a sweep around the bands."""
    own = result.load.f
    return np.linspace(*surroundings(result.bands), 401) if own is None else own
