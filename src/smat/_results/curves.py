"""Gain and reflection against frequency, and the stretches of frequency worth showing."""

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

POINTS = 801  # in a window
_BAND_POINTS = 201
_SWEEP_POINTS = 401
_ROUNDING = 1e-12  # frequencies closer than this share are one, reached by two routes
_MOST_WINDOWS = 4
_APART = 4  # bands get windows of their own where the gap is this many times their widths


class Trace(NamedTuple):
    """One state or port, without the network and with it."""

    label: str
    bands: Bands
    f: Reals
    before: Response
    after: Response

    @property
    def in_band(self) -> Booleans:
        return in_bands(self.f, self.bands)

    def times(self, efficiency: Reals | float) -> Trace:
        before, after = (
            Response(gain * efficiency, rho) for gain, rho in (self.before, self.after)
        )
        return self._replace(before=before, after=after)


class Curves(NamedTuple):
    windows: list[Band]  # to be shown side by side
    traces: list[Trace]
    stops: Sequence[Stop] = ()
    measured: Band = (0.0, math.inf)  # beyond it, an end is taken to be 50 Ω
    is_radiated: bool = False  # whether the gains count an antenna's efficiency


def in_bands(f: Reals, bands: Bands) -> Booleans:
    return np.any([(f >= low) & (f <= high) for low, high in bands], axis=0)


def is_wide(window: Band, bands: Bands) -> bool:
    """Whether it wants a logarithmic axis."""
    return window[1] > WIDE**3 * window[0] and all(low for low, _ in bands)


def surroundings(bands: Bands) -> Band:
    """The bands and some of what lies on either side, in Hz."""
    low, high = extent(bands)
    if high == math.inf:
        return low / 10, low * 6
    margin = (high - low) or 0.1 * high
    start = max(low - margin, low / 4) if low else high / 200
    return start, high + margin


def sweep_around(bands: Bands, may_be_logarithmic: bool = False) -> Reals:
    """For a load that has no frequencies of its own."""
    window = surroundings(bands)
    spaced = np.geomspace if may_be_logarithmic and is_wide(window, bands) else np.linspace
    return spaced(*window, _SWEEP_POINTS)


def with_stop_bands(f: Reals, stop_bands: Bands) -> Reals:
    """With points across each of them, and on the way out to those that lie beyond `f`."""
    lowest, highest = extent(stop_bands)
    ways = [(lowest, f[0]), (f[-1], highest)]
    pieces = [np.linspace(low, high, _BAND_POINTS)[1:-1] for low, high in ways if low < high]
    on_the_way = np.concatenate([np.empty(0), *pieces])
    on_the_way = on_the_way[~in_bands(on_the_way, stop_bands)]
    across = [np.linspace(low, high, _BAND_POINTS) for low, high in stop_bands]
    points = np.unique(np.concatenate([f, on_the_way, *across]))
    is_distinct = np.diff(points, prepend=-math.inf) > _ROUNDING * points
    return points[is_distinct]


def beyond(measured: Band, bands: Bands) -> Bands:
    """Those that reach outside it."""
    return tuple(
        band for band in bands if not within_sweep(np.array(measured), np.array(band)).all()
    )


def shared_range(ends: Sequence[Load]) -> Band:
    """Where all of them are known."""
    lows, highs = zip((0.0, math.inf), *ranges_of(ends), strict=True)
    return float(max(lows)), float(min(highs))


def windows_of(bands: Bands, known: Sequence[Band]) -> list[Band]:
    """Around groups of `bands`, and within all the ranges that are `known`."""
    groups: list[Bands] = [(band,) for band in sorted(bands)]
    while len(groups) > 1:
        gaps = [_gap(*pair) for pair in itertools.pairwise(map(extent, groups))]
        if min(gaps) > _APART and len(groups) <= _MOST_WINDOWS:
            break
        at = int(np.argmin(gaps))
        groups[at : at + 2] = [groups[at] + groups[at + 1]]
    first = max(low for low, _ in known)
    last = min(high for _, high in known)
    clipped = [(max(low, first), min(high, last)) for low, high in map(surroundings, groups)]
    return [(low, high) for low, high in clipped if low < high] or [(first, last)]


def _gap(lower: Band, upper: Band) -> float:
    """Between two bands, over their widths."""
    widths = lower[1] - lower[0] + upper[1] - upper[0]
    return (upper[0] - lower[1]) / (widths + 0.01 * upper[1])


def frequencies_in(windows: list[Band], bands: Bands, more: Reals | None = None) -> Reals:
    """Denser in `bands`, and with those of `more` that fall among them."""
    first, last = windows[0][0], windows[-1][1]
    pieces = [(np.geomspace if is_wide(w, bands) else np.linspace)(*w, POINTS) for w in windows]
    pieces += [np.linspace(max(low, first), min(high, last), _BAND_POINTS) for low, high in bands]
    f = np.unique(np.concatenate(pieces if more is None else [*pieces, more]))
    return f[(f >= first) & (f <= last)]


def ranges_of(ends: Sequence[Load]) -> list[Band]:
    """Of those that are sweeps."""
    return [(end.f[0], end.f[-1]) for end in ends if end.f is not None]


def shown_impedance(end: Load, f: Reals) -> Complexes:
    """50 Ω beyond a sweep, as a stop band there assumes."""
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
    """Where both ends are passive. `network` gives S at some frequencies, for a reference."""
    z_load, z_source = shown_impedance(load, f), shown_impedance(source, f)
    passive = (z_load.real >= 0) & (z_source.real >= 0)
    f, z_load, z_source = f[passive], z_load[passive], z_source[passive]
    z0 = median_ohms(z_source)
    before = cascade(Ladder(()).s(f, z0), z0, z_source, z_load)
    return Trace(label, bands, f, before, cascade(network(f, z0), z0, z_source, z_load))
