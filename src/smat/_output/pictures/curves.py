"""The curves that a picture shows, apart from drawing them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smat._analytic.result import Design
from smat._base.arrays import Complexes, Reals
from smat._circuits.ladder import Ladder, cascade
from smat._circuits.load import level
from smat._output.subject import known_range, surroundings
from smat._problems.bands import Bands, Stop
from smat._problems.goals import WIDE
from smat._search.device_result import DeviceMatch, device_findings, ladders_of, matched_s
from smat._search.results import Match, findings_of

_POINTS, _BAND_POINTS = 801, 201
_MOST_WINDOWS = 4
_APART = 4  # bands get windows of their own where the gap is this many times their widths


class Trace(NamedTuple):
    """Gains and power-wave reflections of one state or port, without the network and with it."""

    label: str
    bands: Bands
    f: Reals
    before: tuple[Reals, Complexes]
    after: tuple[Reals, Complexes]

    @property
    def in_band(self) -> Any:
        return np.any([(self.f >= low) & (self.f <= high) for low, high in self.bands], axis=0)


class Curves(NamedTuple):
    windows: list[tuple[float, float]]  # of frequency, side by side
    traces: list[Trace]
    stops: Sequence[Stop] = ()


def is_wide(window: tuple[float, float], bands: Bands) -> bool:
    return window[1] > WIDE**3 * window[0] and all(low for low, _ in bands)


def windows_of(bands: Bands, known: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    groups = [[band] for band in sorted(bands)]
    while len(groups) > 1:
        edges = [(group[0][0], max(high for _, high in group)) for group in groups]
        gaps = [
            (c - b) / (b - a + d - c + 0.01 * d) for (a, b), (c, d) in itertools.pairwise(edges)
        ]
        if min(gaps) > _APART and len(groups) <= _MOST_WINDOWS:
            break
        at = int(np.argmin(gaps))
        groups[at : at + 2] = [groups[at] + groups[at + 1]]
    first, last = max(low for low, _ in known), min(high for _, high in known)
    found = [
        (max(low, first), min(high, last)) for low, high in map(surroundings, map(tuple, groups))
    ]
    return [(low, high) for low, high in found if low < high] or [(first, last)]


def _frequencies(windows: list[tuple[float, float]], bands: Bands, more: Any = ()) -> Reals:
    pieces = [(np.geomspace if is_wide(w, bands) else np.linspace)(*w, _POINTS) for w in windows]
    low, high = windows[0][0], windows[-1][1]
    pieces += [np.linspace(max(a, low), min(b, high), _BAND_POINTS) for a, b in bands]
    f = np.unique(np.concatenate([*pieces, more]))
    return f[(f >= low) & (f <= high)]


def curves_of(result: Match | Design) -> Curves:
    matched = isinstance(result, Match)
    stops = findings_of(result).problem.stops if isinstance(result, Match) else ()
    pairs = (
        [(s.load, s.ladder) for s in result.states]
        if isinstance(result, Match)
        else [(result.load, None)]
    )
    ends = [end.f for end in (result.source, *(load for load, _ in pairs)) if end.f is not None]
    bands = (*result.bands, *(stop[:2] for stop in stops))
    windows = windows_of(bands, [known_range(result), *((f[0], f[-1]) for f in ends)])
    every, traces = _frequencies(windows, bands, result.f if isinstance(result, Match) else ()), []
    for number, (load, ladder) in enumerate(pairs, 1):
        z_load, z_source = load.impedance(every), result.source.impedance(every)
        passive = (z_load.real >= 0) & (z_source.real >= 0)
        f, z_load, z_source = every[passive], z_load[passive], z_source[passive]
        z0 = result.network.z0 if isinstance(result, Design) else level(z_source)
        network = ladder.s(f, z0) if ladder else result.network.freqresp(math.tau * f)  # type: ignore[union-attr]
        before, after = (cascade(s, z0, z_source, z_load) for s in (Ladder(()).s(f, z0), network))
        traces.append(
            Trace(
                f"state {number}" if matched and len(pairs) > 1 else "after",
                result.bands,
                f,
                before,
                after,
            )
        )
    return Curves(windows, traces, stops)


def device_curves(result: DeviceMatch) -> Curves:
    """For an amplifier, both traces hold its gain. For coupled ports, each its own."""
    device, ladders = device_findings(result).problem.device, ladders_of(result)
    windows = windows_of(result.bands, [known_range(result), (device.f[0], device.f[-1])])
    f, traces = _frequencies(windows, result.bands), []
    bare, whole, networks = (
        device.at(f),
        matched_s(device, ladders, f),
        np.array([own.s(f) for own in ladders]),
    )
    loop = np.eye(len(ladders)) - networks[:, :, 1, 1].T[:, :, None] * bare
    incident = np.linalg.solve(loop, networks[:, :, 1, 0].T[:, :, None] * np.eye(len(ladders)))
    taken = (np.abs(incident) ** 2 - np.abs(bare @ incident) ** 2).sum(axis=1)
    for port in result.ports:
        at = port.port - 1
        gains = 1 - (np.abs(bare[:, :, at]) ** 2).sum(axis=1), taken[:, at]
        if result.amplifier:
            gains = np.abs(bare[:, 1, 0]) ** 2, np.abs(whole[:, 1, 0]) ** 2
        label = ("input", "output")[at] if result.amplifier else f"port {port.port}"
        traces.append(
            Trace(label, port.bands, f, (gains[0], bare[:, at, at]), (gains[1], whole[:, at, at]))
        )
    return Curves(windows, traces)
