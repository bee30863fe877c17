"""Computes the numbers that the charts draw."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.units import engineering
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._circuits.loads.read import as_load
from smat._page.state.settings import ALL_BANDS
from smat._page.state.snapshot import Snapshot
from smat._problems.bands import Band, extent
from smat._problems.options.tolerance import Tolerance
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.curves import Trace, frequencies_in, shown_impedance, surroundings, trace_of
from smat._results.ladders.smith_arcs import SmithPath, smith_path_of
from smat._results.match.evaluation import LoadEvaluation
from smat._results.tolerance.sample_ladders import sample_ladders

_MOST_POINTS = 800  # This gives a curve more than one point for each pixel.
_SPREAD_SAMPLES, _SPREAD_POINTS = 100, 400  # Monte Carlo samples, and frequency points in each
# A circuit model has no sweep, so its "whole sweep" extends the bands downwards by this factor.
_BEYOND_A_CIRCUIT = 4


class Marker(NamedTuple):
    """The marker's frequency, and the path that the ladder takes on the Smith chart there."""

    hertz: float
    smith_path: SmithPath


class ChartData(NamedTuple):
    """The curves and the marker that both charts draw."""

    traces: list[Trace]  # one for each state
    window: Band  # the frequencies that are shown before any zoom
    match: LoadEvaluation | None = None
    marker: Marker | None = None  # in the first state


def chart_data_of(snapshot: Snapshot, waiting: Load | None = None) -> ChartData | None:
    """Return the data for the charts, or None if there is nothing to draw.

    If there is no match and no load, the pending sweep `waiting` is shown by itself.
    """
    step, settings = snapshot.step, snapshot.settings
    if step.edited is None:
        load = step.unmatched or waiting
        return _bare_load_data(load) if load else None
    match = step.edited.shown
    spans = spans_of(match)
    window = spans.get(settings.span, spans[ALL_BANDS])
    traces = match.traces(_frequencies(match, window))
    return ChartData(traces, window, match, _marker(match, traces[0].f, settings.marker_hertz()))


def spans_of(match: LoadEvaluation) -> dict[str, Band]:
    """Return the ranges of frequency that the user can choose to plot, by their names."""
    windows = match.windows
    spans = {ALL_BANDS: extent(tuple(windows)), "Whole sweep": _whole(match)}
    if len(windows) > 1:
        spans |= {engineering(sum(window) / 2, "Hz", 3): window for window in windows}
    return spans


def _bare_load_data(load: Load) -> ChartData | None:
    """Return the chart data for a sweep with no network, or None for a circuit model."""
    if load.f is None:
        return None
    f = _thinned(load.f, _MOST_POINTS)
    trace = trace_of("before", (), f, load, as_load(SAMPLE_OHMS), Ladder(()).s)
    return ChartData([trace], (load.f[0], load.f[-1]))


def _frequencies(match: LoadEvaluation, shown: Band, most: int = _MOST_POINTS) -> Reals:
    """Return the frequencies at which to draw the range `shown`, most densely around the bands.

    The match's own frequency points, where the gain is worst, are included unless they are many.
    """
    windows = match.windows
    f = _thinned(
        frequencies_in(windows, match.networks[0].bands),
        most * len(windows) if shown in windows else most,
    )
    f = np.union1d(f, np.append(_thinned(match.f, most // 2), match.bands))
    if shown in windows:
        return f[(f >= shown[0]) & (f <= shown[1])] if len(windows) > 1 else f
    return np.union1d(f, _across(match.load, shown, most))  # A gap would be drawn as a line.


def _whole(match: LoadEvaluation) -> Band:
    """Return the range of the "whole sweep", as far as the parts' data covers it."""
    low, high = extent(tuple(match.windows))
    first, last = match.measured
    if last == math.inf:
        first, last = surroundings(((low / _BEYOND_A_CIRCUIT, high),))
    return max(min(low, first), match.data_range[0]), min(max(high, last), match.data_range[1])


def _across(load: Load, window: Band, count: int) -> Reals:
    """Return `count` frequencies across a window, and up to as many of the load's own."""
    spaced = np.geomspace if window[0] else np.linspace
    f = spaced(*window, count)
    if load.f is None:
        return f
    samples = load.f[(load.f >= window[0]) & (load.f <= window[1])]
    return np.union1d(f, _thinned(samples, count))


def _thinned(f: Reals, most: int) -> Reals:
    """Return at most `most` of these frequencies, evenly chosen and including both ends."""
    return f if len(f) <= most else f[np.linspace(0, len(f) - 1, most).round().astype(int)]


def _marker(match: LoadEvaluation, f: Reals, wanted: float | None) -> Marker:
    """Return the marker at the frequency `wanted`.

    If that is None or beyond the curves, it goes to the middle of the first band that is shown.
    """
    choices = [wanted, *(sum(band) / 2 for band in match.bands), float(f[len(f) // 2])]
    hertz = next(hertz for hertz in choices if hertz is not None and f[0] <= hertz <= f[-1])
    ends = (shown_impedance(end, np.array([hertz]))[0] for end in (match.load, match.source))
    smith_path = smith_path_of(match.ladder, hertz, *map(complex, ends))
    radiated = np.min(match.radiated(0, np.array([hertz])))
    return Marker(hertz, smith_path._replace(gain=smith_path.gain * float(radiated)))


@functools.lru_cache(1)
def spread_of(match: LoadEvaluation, tolerance: Tolerance, shown: Band) -> list[list[Trace]]:
    """Return, for each state, the traces of Monte Carlo samples of the ladder."""
    f = _frequencies(match, shown, _SPREAD_POINTS)
    samples = sample_ladders(match.problem, match.ladders, tolerance, _SPREAD_SAMPLES)
    return [*map(list, zip(*(match.traces(f, ladders) for ladders in samples), strict=True))]
