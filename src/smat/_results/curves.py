"""Computes gain and reflection against frequency, and chooses the frequencies to plot or export.

A window is a range of frequency that gets a panel of its own in a plot.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals
from smat._circuits.ladders.cascade import Response, cascade
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load, median_ohms
from smat._problems.bands import Band, Bands, Stop, extent
from smat._problems.first_grid import WIDE
from smat._problems.match.goals import within_sweep
from smat._reading.sweep import SAMPLE_OHMS

POINTS = 801  # A plot has this many frequency points in each window.
_BAND_POINTS = 201  # Each band gets this many points of its own.
_SWEEP_POINTS = 401  # An exported sweep has this many, if the load has no frequencies of its own.
_ROUNDING = 1e-12  # Frequencies whose relative difference is below this differ only by rounding.
_MOST_WINDOWS = 4
# Bands get separate windows if the gap is over this many times their summed widths.
_LEAST_GAP_RATIO = 4


class Trace(NamedTuple):
    """Holds the gain and the reflection of one state or port at the frequencies `f`, in Hz.

    `before` is without the matching network, and `after` is with it. `bands` are its pass bands.
    """

    label: str
    bands: Bands
    f: Reals
    before: Response
    after: Response

    @property
    def in_band(self) -> Booleans:
        """Return, for each frequency point, whether it lies in a pass band."""
        return in_bands(self.f, self.bands)

    def times(self, efficiency: Reals | float) -> Trace:
        """Return this trace with both gains multiplied by an antenna's radiation efficiency."""
        before, after = (
            Response(gain * efficiency, rho) for gain, rho in (self.before, self.after)
        )
        return self._replace(before=before, after=after)


class Curves(NamedTuple):
    """Holds all that is needed to plot a result against frequency."""

    windows: list[Band]  # These ranges of frequency are shown side by side.
    traces: list[Trace]
    stops: Sequence[Stop] = ()
    measured: Band = (0.0, math.inf)  # Outside this range, a source or a load is taken to be 50 Ω.
    is_radiated: bool = False  # If true, the gains include an antenna's efficiency.


def in_bands(f: Reals, bands: Bands) -> Booleans:
    """Return, for each frequency in `f`, whether it lies in any of `bands`, edges included."""
    return np.any([(f >= low) & (f <= high) for low, high in bands], axis=0)


def is_wide(window: Band, bands: Bands) -> bool:
    """Return whether a range of frequency is wide enough to need a logarithmic axis.

    It never is if one of `bands` starts at 0 Hz, which such an axis cannot show.
    """
    return window[1] > WIDE**3 * window[0] and all(low for low, _ in bands)


def surroundings(bands: Bands) -> Band:
    """Return a range in Hz that shows the bands with some room on either side.

    The room is as wide as the bands' whole extent, or a tenth of a single frequency, but the range
    always starts above 0 Hz. For a high-pass band, which has no upper edge, it surrounds the
    cutoff.
    """
    low, high = extent(bands)
    if high == math.inf:
        return low / 10, low * 6
    margin = (high - low) or 0.1 * high
    start = max(low - margin, low / 4) if low else high / 200
    return start, high + margin


def sweep_around(bands: Bands, may_be_logarithmic: bool = False) -> Reals:
    """Return frequencies across and around the bands, for a load that has none of its own.

    They are evenly spaced, unless they `may_be_logarithmic` and their range is wide.
    """
    window = surroundings(bands)
    spaced = np.geomspace if may_be_logarithmic and is_wide(window, bands) else np.linspace
    return spaced(*window, _SWEEP_POINTS)


def with_stop_bands(f: Reals, stop_bands: Bands) -> Reals:
    """Return the rising frequencies `f`, with points added across each stop band.

    If a stop band lies beyond `f`, the gap between them is filled with points too.
    """
    lowest, highest = extent(stop_bands)
    gaps = [(lowest, f[0]), (f[-1], highest)]
    pieces = [np.linspace(low, high, _BAND_POINTS)[1:-1] for low, high in gaps if low < high]
    in_gaps = np.concatenate([np.empty(0), *pieces])
    in_gaps = in_gaps[~in_bands(in_gaps, stop_bands)]
    across = [np.linspace(low, high, _BAND_POINTS) for low, high in stop_bands]
    points = np.unique(np.concatenate([f, in_gaps, *across]))
    is_distinct = np.diff(points, prepend=-math.inf) > _ROUNDING * points
    return points[is_distinct]


def beyond(measured: Band, bands: Bands) -> Bands:
    """Return those of `bands` that reach outside the `measured` range of frequency."""
    return tuple(
        band for band in bands if not within_sweep(np.array(measured), np.array(band)).all()
    )


def shared_range(ends: Sequence[Load]) -> Band:
    """Return the range in Hz over which all these sources and loads are known.

    A circuit model is known from 0 to infinity.
    """
    lows, highs = zip((0.0, math.inf), *ranges_of(ends), strict=True)
    return float(max(lows)), float(min(highs))


def windows_of(bands: Bands, known: Sequence[Band]) -> list[Band]:
    """Return the ranges of frequency to plot side by side, each around a group of `bands`.

    The nearest groups are merged until the rest are few and far apart. Each window is then clipped
    to the overlap of the `known` ranges, where there is data. If none is left, that overlap is the
    one window.
    """
    groups: list[Bands] = [(band,) for band in sorted(bands)]
    while len(groups) > 1:
        gaps = [_gap(*pair) for pair in itertools.pairwise(map(extent, groups))]
        if min(gaps) > _LEAST_GAP_RATIO and len(groups) <= _MOST_WINDOWS:
            break
        at = int(np.argmin(gaps))
        groups[at : at + 2] = [groups[at] + groups[at + 1]]
    first = max(low for low, _ in known)
    last = min(high for _, high in known)
    clipped = [(max(low, first), min(high, last)) for low, high in map(surroundings, groups)]
    return [(low, high) for low, high in clipped if low < high] or [(first, last)]


def _gap(lower: Band, upper: Band) -> float:
    """Return the gap between two bands, divided by the sum of their widths.

    The sum is padded by 1 % of the top frequency, so that it is not zero for single frequencies.
    """
    widths = lower[1] - lower[0] + upper[1] - upper[0]
    return (upper[0] - lower[1]) / (widths + 0.01 * upper[1])


def frequencies_in(windows: list[Band], bands: Bands, more: Reals | None = None) -> Reals:
    """Return the sorted frequencies at which to compute the curves for these plot windows.

    Each of `bands` gets extra points, and the frequencies in `more` are added. Any that lie below
    the first window or above the last are dropped.
    """
    first, last = windows[0][0], windows[-1][1]
    pieces = [(np.geomspace if is_wide(w, bands) else np.linspace)(*w, POINTS) for w in windows]
    pieces += [np.linspace(max(low, first), min(high, last), _BAND_POINTS) for low, high in bands]
    f = np.unique(np.concatenate(pieces if more is None else [*pieces, more]))
    return f[(f >= first) & (f <= last)]


def ranges_of(ends: Sequence[Load]) -> list[Band]:
    """Return the first and last frequency of each source or load that is a sweep."""
    return [(end.f[0], end.f[-1]) for end in ends if end.f is not None]


def shown_impedance(end: Load, f: Reals) -> Complexes:
    """Return the ohms of a source or a load at `f`, taking it as 50 Ω outside its sweep.

    That is also what a stop band assumes there.
    """
    if end.f is None:
        return end.impedance(f)
    known = within_sweep(end.f, f)
    z = np.full(f.shape, complex(SAMPLE_OHMS))
    z[known] = end.impedance(f[known])
    return z


def trace_of(
    label: str,
    bands: Bands,
    f: Reals,
    load: Load,
    source: Load,
    network: Callable[[Reals, float], Complexes],
) -> Trace:
    """Return the gain and the reflection between `source` and `load`, with and without a network.

    ``network(f, z0)`` returns the network's S-matrices, referred to `z0` ohms. Frequencies at which
    the source or the load has a negative resistance are left out. `label` and `bands` are passed on
    to the trace.
    """
    z_load, z_source = shown_impedance(load, f), shown_impedance(source, f)
    passive = (z_load.real >= 0) & (z_source.real >= 0)
    f, z_load, z_source = f[passive], z_load[passive], z_source[passive]
    z0 = median_ohms(z_source)
    before = cascade(Ladder(()).s(f, z0), z0, z_source, z_load)
    return Trace(label, bands, f, before, cascade(network(f, z0), z0, z_source, z_load))
