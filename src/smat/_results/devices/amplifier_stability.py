"""The mismatch at its ends that a whole amplifier, with its ladders, is stable into."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.device import Device, Embedding
from smat._problems.problem import Ladders
from smat._reading.sweep import stability_margin

_SAFE_VSWR = 2.0  # which an ordinary antenna or filter presents even in its band
_RESOLVED = 1e-8  # a smaller 1 - |S11|² has lost half of its digits
_AS_GOOD_AS_ONE = 1 - 1e-6  # μ nears 1 wherever a ladder blocks, and is then rounded either way
_DIPS = 16  # the lowest on the grid, which are followed to their bottoms
_ZOOMS = 4
_ZOOM_POINTS = 17


def stable_vswr(device: Device, ladders: Ladders, f: Reals) -> float | None:
    """(1 + m) / (1 - m), for the least μ or μ′ across the rising grid `f`. None if m ≥ 1."""
    margin = _least_margin(device, ladders, f)
    if margin >= _AS_GOOD_AS_ONE:
        return None
    return (1 + margin) / (1 - margin)


def oscillation_notes(vswr: float | None) -> Iterator[str]:
    if vswr is None or vswr >= _SAFE_VSWR:
        return
    when = "even between 50 Ω ends"
    if vswr > 1:
        when = f"with a source or a load whose VSWR is above {vswr:.3f}"
    yield (
        f"this amplifier may oscillate {when}. Give up some gain, with --stable-into vswr3 or "
        "--stable-into any"
    )


def _least_margin(device: Device, ladders: Ladders, f: Reals) -> float:
    margins = _margins(device, ladders, f)
    padded = np.pad(margins, 1, constant_values=np.inf)
    dips = np.flatnonzero((margins <= padded[:-2]) & (margins <= padded[2:]))
    dips = dips[np.argsort(margins[dips])[:_DIPS]]
    low = f[np.maximum(dips - 1, 0)]
    high = f[np.minimum(dips + 1, len(f) - 1)]
    least = margins.min()
    rows = np.arange(len(dips))
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        margins = _margins(device, ladders, points.ravel()).reshape(points.shape)
        least = min(least, margins.min())
        bottoms = margins.argmin(axis=1)
        low = points[rows, np.maximum(bottoms - 1, 0)]
        high = points[rows, np.minimum(bottoms + 1, _ZOOM_POINTS - 1)]
    return float(least)


def _margins(device: Device, ladders: Ladders, f: Reals) -> Reals:
    """The lesser of μ and μ′."""
    first, second = ladders
    whole = Embedding(device, ladders, f).s()
    without_first = Embedding(device, (Ladder(()), second), f).s()
    without_second = Embedding(device, (first, Ladder(())), f).s()
    of_loads = _mu(whole, without_first)
    of_sources = _mu(_reversed(whole), _reversed(without_second))
    return np.minimum(of_loads, of_sources)


def _mu(whole: Complexes, without_near_ladder: Complexes) -> Reals:
    """Where port 1's ladder reflects all, μ is 0 / 0. It is then lossless, and cannot change μ."""
    is_resolved = np.abs(1 - np.abs(whole[:, 0, 0]) ** 2) > _RESOLVED
    return np.where(is_resolved, stability_margin(whole), stability_margin(without_near_ladder))


def _reversed(s: Complexes) -> Complexes:
    return s[:, ::-1, ::-1]
