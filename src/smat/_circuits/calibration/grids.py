"""The frequencies at which a log's sweeps are compared, and at which its load is known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from smat._base.arrays import EDGE_SLACK, Booleans, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.calibration.log import Reading, blocks
from smat._circuits.ladders.chain import reach_of
from smat._circuits.loads.load import samples_of

Stretch = tuple[float, float]  # of frequency, in Hz
_COMPARED_POINTS = 48  # in each sweep. Errors are smooth, so more would add nothing.
_USUAL_ERROR = 0.005  # an interpolation that errs by this much halves a sweep's weight


def samples_in(reading: Reading) -> Reals:
    assert reading.sweep.f is not None
    return reading.sweep.f


def range_of(reading: Reading) -> Stretch:
    """Where both the sweep and its parts' data are known, above 0 Hz."""
    f = samples_in(reading)
    first, last = reach_of(reading.soldering)
    return max(float(f[0] or f[min(1, len(f) - 1)]), first), min(float(f[-1]), last)


def trust_in(reading: Reading, f: Reals) -> Reals:
    """From 1 at its samples, down to 0 beyond them and where it bends sharply between them."""
    is_known = _covers(range_of(reading), f)
    samples = samples_in(reading)
    if len(samples) < 3:
        return is_known.astype(float)
    bends = np.pad(np.abs(np.diff(samples_of(reading.sweep), 2)), 1, "edge")
    index = np.interp(f, samples, np.arange(len(samples)))
    below = np.minimum(index.astype(int), len(samples) - 2)
    along = index - below
    error = np.maximum(bends[below], bends[below + 1]) * along * (1 - along) / 2
    return is_known / (1 + (error / _USUAL_ERROR) ** 2)


def _covers(known: Stretch, f: Reals) -> Booleans:
    low, high = known
    return (f >= low * (1 - EDGE_SLACK)) & (f <= high * (1 + EDGE_SLACK))


def _parts_reach(readings: Sequence[Reading]) -> Stretch:
    first, last = reach_of(occupant for _, soldering in readings for occupant in soldering)
    return max(first, 1e-30), last


def shared_grid(readings: Sequence[Reading], within: Sequence[Stretch]) -> Reals:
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


def _first_to_cover(readings: Sequence[Reading], within: Stretch) -> Reals:
    """Each sweep's samples, but for those in the range of an earlier one."""
    pieces = []
    for at, reading in enumerate(readings):
        f = samples_in(reading)
        f = f[_covers(within, f)]
        for earlier in readings[:at]:
            f = f[~_covers(range_of(earlier), f)]
        pieces.append(f)
    return np.sort(np.concatenate(pieces))
