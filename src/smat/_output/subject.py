"""What every kind of output needs to know of a result."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._analytic.result import Design
from smat._base.arrays import Reals
from smat._circuits.deembedding import reach_of
from smat._circuits.ladder import Ladder
from smat._problems.bands import Bands
from smat._problems.goals import WIDE
from smat._search.device_result import DeviceMatch, device_findings
from smat._search.fit import Fit
from smat._search.results import Match
from smat._search.tolerance import ladder_of

_SWEEP_POINTS = 401


class Network(NamedTuple):
    """One of a result's ladders. `label` is "port1" or "state2" where there are several."""

    label: str
    ladder: Ladder
    bands: Bands  # where it must be right, stop bands included
    centre: float | None  # of its pass bands


def networks_of(result: object) -> list[Network]:
    def network(label: str, ladder: Ladder, bands: Bands, stops: Bands = ()) -> Network:
        edges = [edge for band in bands for edge in band if edge < math.inf]
        return Network(
            label, ladder, (*bands, *stops), (min(edges) + max(edges)) / 2 if edges else None
        )

    if isinstance(result, DeviceMatch):
        return [network(f"port{port.port}", port.ladder, port.bands) for port in result.ports]
    if not isinstance(result, Match):
        return [network("", ladder_of(result), getattr(result, "bands", ()))]
    stops, switched = (
        tuple(stop[:2] for stop in result.rejections),
        len({s.ladder for s in result.states}) > 1,
    )
    return [
        network(f"state{at}" * switched, state.ladder, result.bands, stops)
        for at, state in enumerate(result.states if switched else result.states[:1], 1)
    ]


def title_of(result: object, title: str | None) -> str:
    if title is not None:
        return str(title)
    if isinstance(result, Match | Design):
        return f"matching network from {result.source.name} to {result.load.name}"
    if isinstance(result, DeviceMatch):
        return f"matching networks for {device_findings(result).problem.device.name}"
    return result.name if isinstance(result, Fit) else "matching network"


def surroundings(bands: Bands) -> tuple[float, float]:
    """The bands and some of what lies on either side, in Hz."""
    low, high = min(edge for edge, _ in bands), max(edge for _, edge in bands)
    if high == math.inf:
        return low / 10, low * 6
    margin = (high - low) or 0.1 * high
    return max(low - margin, low / 4, high / 200 * (not low)), high + margin


def known_range(result: object) -> tuple[float, float]:
    """Where all of its parts have data."""
    if isinstance(result, Design):
        return 0.0, math.inf
    return reach_of([part for network in networks_of(result) for part in network.ladder.parts])


def sweep_of(result: Match | Design | DeviceMatch | Fit) -> Reals:
    """The data's own frequencies, or for a circuit model a sweep around the bands."""
    if isinstance(result, DeviceMatch):
        f: Reals | None = device_findings(result).problem.device.f
    else:
        f = result.sweep.f if isinstance(result, Fit) else result.load.f
    if f is None:
        low, high = surroundings(result.bands)
        wide = isinstance(result, Match) and high > WIDE**3 * low and result.bands[0][0]
        f = (np.geomspace if wide else np.linspace)(low, high, _SWEEP_POINTS)
    first, last = known_range(result)
    return f[(f >= first) & (f <= last)]
