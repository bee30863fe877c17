"""A log's sweeps on one grid, and how far a trial fixture is from explaining them.

The load is not among the unknowns. At each frequency it is whatever suits all the sweeps best.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import EDGE_SLACK, Booleans, Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.calibrated.log import Reading, blocks, mounts_of
from smat._circuits.calibrated.model import BoardModel, Maps
from smat._circuits.chain import reach_of
from smat._circuits.load import samples_of
from smat._machine import kernels

Range = tuple[float, float]  # in Hz
_COMPARED_POINTS = 48  # in each sweep. Errors are smooth, so more would add nothing.


class Explanation(NamedTuple):
    """For each trial."""

    maps: Maps
    load: Complexes  # its reflection: (trials, points)
    misses: Complexes  # what was measured less the model: (sweeps, trials, points)


class Comparison:
    """At `f` in Hz, where each sweep `is_known`. `hertz` is where the feed's loss is stated."""

    def __init__(self, readings: Sequence[Reading], f: Reals, hertz: float) -> None:
        self.f = f
        self.hertz = hertz
        self.solderings = [reading.soldering for reading in readings]
        self.mounts = mounts_of(self.solderings)
        self.model = BoardModel(self.solderings, self.mounts, f, hertz)
        self.is_known = np.array([_covers(range_of(reading), f) for reading in readings])
        self.measured: Complexes = np.array(
            [np.interp(f, samples_in(reading), samples_of(reading.sweep)) for reading in readings]
        )

    def explained(self, unknowns: Reals) -> Explanation:
        """From (trials, unknowns)."""
        return explain(self.model.maps(unknowns), self.measured[:, None], self.is_known)

    def residuals(self, misses: Complexes) -> Reals:
        """Each sweep's rms miss, from those of one trial."""
        squares = np.abs(misses) ** 2 * self.is_known
        return np.sqrt(squares.sum(axis=1) / np.maximum(self.is_known.sum(axis=1), 1))


def explain(maps: Maps, measured: Complexes, is_known: Booleans) -> Explanation:
    """`maps` and `measured` are broadcast to (sweeps, trials, points)."""
    shape = np.broadcast_shapes(maps.a.shape, measured.shape)
    *entries, measured = (np.broadcast_to(values, shape) for values in (*maps, measured))
    weights = np.broadcast_to(is_known[:, None], shape).astype(float, "C")
    return Explanation(maps, *kernels.common_load(np.array(entries), measured, weights))


def samples_in(reading: Reading) -> Reals:
    assert reading.sweep.f is not None
    return reading.sweep.f


def range_of(reading: Reading) -> Range:
    """Where both the sweep and its parts' data are known, above 0 Hz."""
    f = samples_in(reading)
    first, last = reach_of(reading.soldering)
    return max(float(f[0] or f[min(1, len(f) - 1)]), first), min(float(f[-1]), last)


def _covers(known: Range, f: Reals) -> Booleans:
    low, high = known
    return (f >= low * (1 - EDGE_SLACK)) & (f <= high * (1 + EDGE_SLACK))


def _parts_reach(readings: Sequence[Reading]) -> Range:
    first, last = reach_of(occupant for _, soldering in readings for occupant in soldering)
    return max(first, 1e-30), last


def shared_grid(readings: Sequence[Reading], within: Sequence[Range]) -> Reals:
    """A few frequencies of each sweep, at which there is another to compare it with."""
    ranges = [*map(range_of, readings)]
    by_spacing = sorted(readings, key=_spacing, reverse=True)
    picks = []
    for number, known in enumerate(ranges, 1):
        # The coarsest sweep's own samples spare it from interpolation.
        f = _first_to_cover(by_spacing, known)
        if within:
            edges = np.ravel(within)
            in_bands = f[np.any([_covers(band, f) for band in within], axis=0)]
            f = in_bands if len(in_bands) else edges[_covers(known, edges)]
        f = f[_covers(_parts_reach(readings), f)]
        f = f[np.sum([_covers(other, f) for other in ranges], axis=0) > 1]
        if not len(f):
            where = " within the band" if within else ""
            raise SmatError(
                f"sweep {number}, {readings[number - 1].sweep.name}, at {span(*known)}, shares no "
                f"frequency with another{where}, at which its parts have data"
            )
        picks.append(f[np.linspace(0, len(f) - 1, _COMPARED_POINTS).round().astype(int)])
    return np.unique(np.concatenate(picks))


def load_grid(readings: Sequence[Reading]) -> Reals:
    """All the frequencies at which the load is seen, from the finest sweep at each."""
    seeing = [reading for reading in readings if not any(map(blocks, reading.soldering))]
    ranges = sorted(map(range_of, seeing))
    reached = ranges[0][1]
    for low, high in ranges:
        if low > reached * (1 + EDGE_SLACK):
            raise SmatError(f"no sweep shows the load at {span(reached, low)}, between the others")
        reached = max(reached, high)
    finest_first = sorted(seeing, key=_spacing)
    return _first_to_cover(finest_first, _parts_reach(readings))


def _spacing(reading: Reading) -> float:
    """A marker counts as the coarsest."""
    f = samples_in(reading)
    return float(f[-1] - f[0]) / (len(f) - 1) if len(f) > 1 else np.inf


def _first_to_cover(readings: Sequence[Reading], within: Range) -> Reals:
    """Each sweep's samples, but for those in the range of an earlier one."""
    pieces = []
    for at, reading in enumerate(readings):
        f = samples_in(reading)
        f = f[_covers(within, f)]
        for earlier in readings[:at]:
            f = f[~_covers(range_of(earlier), f)]
        pieces.append(f)
    return np.sort(np.concatenate(pieces))
