"""Finds the greatest VSWR at its ends into which an amplifier, with its ladders, is stable."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.device import Device, Embedding
from smat._problems.problem import Ladders
from smat._reading.sweep import stability_margin

_SAFE_VSWR = 2.0  # An ordinary antenna or filter presents this VSWR even in its own band.
_RESOLVED = 1e-8  # A smaller 1 - |S11|² than this has lost half of its digits.
# This counts as 1, since μ nears 1 wherever a ladder blocks, and is then rounded either way.
_AS_GOOD_AS_ONE = 1 - 1e-6
_DIPS = 16  # This many of the lowest local minima on the grid are refined.
_ZOOMS = 4  # Each is refined this many times.
_ZOOM_POINTS = 17  # Each refinement puts this many points across the interval.


def stable_vswr(device: Device, ladders: Ladders, f: Reals) -> float | None:
    """Return the VSWR of source or load up to which the device with its ladders is stable.

    It is (1 + m) / (1 - m), where m is the least μ or μ′ over the range of the rising grid `f`.
    Return None if m ≥ 1, which means that it is unconditionally stable.
    """
    margin = _least_margin(device, ladders, f)
    if margin >= _AS_GOOD_AS_ONE:
        return None
    return (1 + margin) / (1 - margin)


def oscillation_notes(vswr: float | None) -> Iterator[str]:
    """Yield a warning if the amplifier is stable only up to a `vswr` that ordinary loads exceed."""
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
    """Return the least μ or μ′ of the whole amplifier, at or between the frequencies `f`.

    It takes the lowest local minima on the grid, and zooms in on each with ever finer grids.
    """
    margins = _margins(device, ladders, f)
    padded = np.pad(margins, 1, constant_values=np.inf)
    dips = np.flatnonzero((margins <= padded[:-2]) & (margins <= padded[2:]))
    dips = dips[np.argsort(margins[dips])[:_DIPS]]
    low = f[np.maximum(dips - 1, 0)]
    high = f[np.minimum(dips + 1, len(f) - 1)]
    least = margins.min()
    each_dip = np.arange(len(dips))
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        margins = _margins(device, ladders, points.ravel()).reshape(points.shape)
        least = min(least, margins.min())
        bottoms = margins.argmin(axis=1)
        low = points[each_dip, np.maximum(bottoms - 1, 0)]
        high = points[each_dip, np.minimum(bottoms + 1, _ZOOM_POINTS - 1)]
    return float(least)


def _margins(device: Device, ladders: Ladders, f: Reals) -> Reals:
    """Return the lesser of the whole amplifier's stability factors μ and μ′, at each of `f`.

    μ is the least |Γ| of a load that can make it unstable, and μ′ is that of a source.
    """
    first, second = ladders
    whole = Embedding(device, ladders, f).s()
    without_first = Embedding(device, (Ladder(()), second), f).s()
    without_second = Embedding(device, (first, Ladder(())), f).s()
    of_loads = _mu(whole, without_first)
    of_sources = _mu(_reversed(whole), _reversed(without_second))
    return np.minimum(of_loads, of_sources)


def _mu(whole: Complexes, without_near_ladder: Complexes) -> Reals:
    """Return the stability factor μ of a `whole` amplifier, from its S-matrices.

    Where the ladder on port 1 reflects everything, the formula gives 0 / 0. That ladder is then
    lossless and cannot change μ, so the S-matrices `without_near_ladder` are used there.
    """
    is_resolved = np.abs(1 - np.abs(whole[:, 0, 0]) ** 2) > _RESOLVED
    return np.where(is_resolved, stability_margin(whole), stability_margin(without_near_ladder))


def _reversed(s: Complexes) -> Complexes:
    """Return two-port S-matrices with their ports swapped."""
    return s[:, ::-1, ::-1]
