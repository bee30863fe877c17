"""The numbers that the charts draw."""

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

_MOST_POINTS = 800  # of a curve: more than one for each pixel
_COPIES, _COPY_POINTS = 100, 400  # for the spread
_BEYOND_A_CIRCUIT = 4  # the "whole sweep" of a load that has none, as a factor on either side


class Marker(NamedTuple):
    hertz: float
    smith_path: SmithPath


class ChartData(NamedTuple):
    traces: list[Trace]  # one for each state
    window: Band  # that is in sight at first
    match: LoadEvaluation | None = None
    marker: Marker | None = None  # in the first state


def chart_data_of(snapshot: Snapshot, waiting: Load | None = None) -> ChartData | None:
    """A sweep that is `waiting` is shown by itself where there is nothing else."""
    step, settings = snapshot.step, snapshot.settings
    if step.design is None:
        load = step.unmatched or waiting
        return _bare_scene(load) if load else None
    match = step.design.shown
    spans = spans_of(match)
    window = spans.get(settings.span, spans[ALL_BANDS])
    traces = match.traces(_frequencies(match, window))
    return ChartData(traces, window, match, _marker(match, traces[0].f, settings.marker_hertz()))


def spans_of(match: LoadEvaluation) -> dict[str, Band]:
    """The stretches of frequency that may be shown, by their names."""
    windows = match.windows
    spans = {ALL_BANDS: extent(tuple(windows)), "Whole sweep": _whole(match)}
    if len(windows) > 1:
        spans |= {engineering(sum(window) / 2, "Hz", 3): window for window in windows}
    return spans


def _bare_scene(load: Load) -> ChartData | None:
    if load.f is None:
        return None
    f = _thinned(load.f, _MOST_POINTS)
    trace = trace_of("before", (), f, load, as_load(SAMPLE_OHMS), Ladder(()).s)
    return ChartData([trace], (load.f[0], load.f[-1]))


def _frequencies(match: LoadEvaluation, shown: Band, most: int = _MOST_POINTS) -> Reals:
    """Densest about the bands. The points where the gain is worst are among them, if few."""
    windows = match.windows
    f = _thinned(
        frequencies_in(windows, match.networks[0].bands),
        most * len(windows) if shown in windows else most,
    )
    f = np.union1d(f, np.append(_thinned(match.f, most // 2), match.bands))
    if shown in windows:
        return f[(f >= shown[0]) & (f <= shown[1])] if len(windows) > 1 else f
    return np.union1d(f, _across(match.load, shown, most))  # a gap would be drawn as a line


def _whole(match: LoadEvaluation) -> Band:
    low, high = extent(tuple(match.windows))
    first, last = match.measured
    if last == math.inf:
        first, last = surroundings(((low / _BEYOND_A_CIRCUIT, high),))
    return max(min(low, first), match.data_range[0]), min(max(high, last), match.data_range[1])


def _across(load: Load, window: Band, count: int) -> Reals:
    spaced = np.geomspace if window[0] else np.linspace
    f = spaced(*window, count)
    if load.f is None:
        return f
    samples = load.f[(load.f >= window[0]) & (load.f <= window[1])]
    return np.union1d(f, _thinned(samples, count))


def _thinned(f: Reals, most: int) -> Reals:
    """With both its ends."""
    return f if len(f) <= most else f[np.linspace(0, len(f) - 1, most).round().astype(int)]


def _marker(match: LoadEvaluation, f: Reals, wanted: float | None) -> Marker:
    """One that lies beyond the curves goes to the middle of the first band that is shown."""
    choices = [wanted, *(sum(band) / 2 for band in match.bands), float(f[len(f) // 2])]
    hertz = next(hertz for hertz in choices if hertz is not None and f[0] <= hertz <= f[-1])
    ends = (shown_impedance(end, np.array([hertz]))[0] for end in (match.load, match.source))
    smith_path = smith_path_of(match.ladder, hertz, *map(complex, ends))
    radiated = np.min(match.radiated(0, np.array([hertz])))
    return Marker(hertz, smith_path._replace(gain=smith_path.gain * float(radiated)))


@functools.lru_cache(1)
def spread_of(match: LoadEvaluation, tolerance: Tolerance, shown: Band) -> list[list[Trace]]:
    """For each state, the traces of built copies."""
    f = _frequencies(match, shown, _COPY_POINTS)
    copies = sample_ladders(match.problem, match.ladders, tolerance, _COPIES)
    return [*map(list, zip(*(match.traces(f, ladders) for ladders in copies), strict=True))]
