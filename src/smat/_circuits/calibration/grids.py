"""Chooses the frequencies at which a log's sweeps are compared, and at which its load is known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from smat._base.arrays import EDGE_SLACK, Booleans, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.calibration.log import Measurement, blocks
from smat._circuits.ladders.chain import data_range_of
from smat._circuits.loads.load import samples_of

FrequencyRange = tuple[float, float]  # in Hz
_COMPARED_POINTS = 48  # This many in each sweep are enough, because the errors are smooth.
_USUAL_ERROR = 0.005  # An interpolation error of this size halves a sweep's weight.


def frequencies_of(measurement: Measurement) -> Reals:
    """Return the frequencies of a measurement's sweep, in Hz."""
    assert measurement.sweep.f is not None
    return measurement.sweep.f


def range_of(measurement: Measurement) -> FrequencyRange:
    """Return the range above 0 Hz that both the sweep and the data of its parts cover."""
    f = frequencies_of(measurement)
    first, last = data_range_of(measurement.soldering)
    return max(float(f[0] or f[min(1, len(f) - 1)]), first), min(float(f[-1]), last)


def weights_at(measurement: Measurement, f: Reals) -> Reals:
    """Return a sweep's weight at each of `f`, according to the error of interpolating it.

    The weight is 1 at its samples and 0 beyond its range. Between samples, it falls where the sweep
    bends sharply.
    """
    is_known = _covers(range_of(measurement), f)
    samples = frequencies_of(measurement)
    if len(samples) < 3:
        return is_known.astype(float)
    bends = np.pad(np.abs(np.diff(samples_of(measurement.sweep), 2)), 1, "edge")
    index = np.interp(f, samples, np.arange(len(samples)))
    below = np.minimum(index.astype(int), len(samples) - 2)
    along = index - below
    error = np.maximum(bends[below], bends[below + 1]) * along * (1 - along) / 2
    return is_known / (1 + (error / _USUAL_ERROR) ** 2)


def _covers(known: FrequencyRange, f: Reals) -> Booleans:
    low, high = known
    return (f >= low * (1 - EDGE_SLACK)) & (f <= high * (1 + EDGE_SLACK))


def _parts_data_range(measurements: Sequence[Measurement]) -> FrequencyRange:
    """Return the range above 0 Hz that the data of every part in the log covers."""
    first, last = data_range_of(
        fitted_part for _, soldering in measurements for fitted_part in soldering
    )
    return max(first, 1e-30), last


def shared_grid(measurements: Sequence[Measurement], within: Sequence[FrequencyRange]) -> Reals:
    """Return a few frequencies from each sweep, at which another can be compared with it.

    If `within` lists any bands, only frequencies in those are chosen.
    """
    ranges = [*map(range_of, measurements)]
    by_spacing = sorted(measurements, key=_spacing, reverse=True)
    picks = []
    for number, known in enumerate(ranges, 1):
        # The coarsest sweep's own samples spare it from interpolation.
        f = _first_to_cover(by_spacing, known)
        if within:
            edges = np.ravel(within)
            in_bands = f[np.any([_covers(band, f) for band in within], axis=0)]
            f = in_bands if len(in_bands) else edges[_covers(known, edges)]
        f = f[_covers(_parts_data_range(measurements), f)]
        f = f[np.sum([_covers(other, f) for other in ranges], axis=0) > 1]
        if not len(f):
            where = " within the band" if within else ""
            raise SmatError(
                f"sweep {number}, {measurements[number - 1].sweep.name}, at {span(*known)}, "
                f"shares no frequency with another{where}, at which its parts have data"
            )
        picks.append(f[np.linspace(0, len(f) - 1, _COMPARED_POINTS).round().astype(int)])
    return np.unique(np.concatenate(picks))


def load_grid(measurements: Sequence[Measurement]) -> Reals:
    """Return all the frequencies at which the load shows, each from the finest sweep there."""
    showing_load = [
        measurement for measurement in measurements if not any(map(blocks, measurement.soldering))
    ]
    ranges = sorted(map(range_of, showing_load))
    covered_to = ranges[0][1]
    for low, high in ranges:
        if low > covered_to * (1 + EDGE_SLACK):
            raise SmatError(
                f"no sweep shows the load at {span(covered_to, low)}, between the others"
            )
        covered_to = max(covered_to, high)
    finest_first = sorted(showing_load, key=_spacing)
    return _first_to_cover(finest_first, _parts_data_range(measurements))


def _spacing(measurement: Measurement) -> float:
    """Return a sweep's mean frequency step. A single marker counts as the coarsest."""
    f = frequencies_of(measurement)
    return float(f[-1] - f[0]) / (len(f) - 1) if len(f) > 1 else np.inf


def _first_to_cover(measurements: Sequence[Measurement], within: FrequencyRange) -> Reals:
    """Return each sweep's frequencies `within` a range, unless an earlier sweep covers them."""
    pieces = []
    for at, measurement in enumerate(measurements):
        f = frequencies_of(measurement)
        f = f[_covers(within, f)]
        for earlier in measurements[:at]:
            f = f[~_covers(range_of(earlier), f)]
        pieces.append(f)
    return np.sort(np.concatenate(pieces))
