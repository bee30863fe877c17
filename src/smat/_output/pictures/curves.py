"""The curves that a picture shows, apart from drawing them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._analytic.result import Design
from smat._base.arrays import Complexes, Reals
from smat._circuits.ladder import Ladder, cascade
from smat._circuits.load import level
from smat._output.subject import surroundings
from smat._search.results import Match


class Curves(NamedTuple):
    """Gains and power-wave reflections, without the network and with it."""

    f: Reals
    in_band: NDArray[np.bool_]
    before: tuple[Reals, Complexes]
    after: tuple[Reals, Complexes]


def curves_of(result: Match | Design) -> Curves:
    low, high = surroundings(result.bands)
    for end in (result.load, result.source):
        if end.f is not None:
            low, high = max(low, end.f[0]), min(high, end.f[-1])
    inside = [np.linspace(max(a, low), min(b, high), 201) for a, b in result.bands]
    f = np.unique(np.concatenate([np.linspace(low, high, 801), *inside]))
    z_load, z_source = result.load.impedance(f), result.source.impedance(f)
    passive = (z_load.real >= 0) & (z_source.real >= 0)
    f, z_load, z_source = f[passive], z_load[passive], z_source[passive]
    if isinstance(result, Design):
        z0, network = result.network.z0, result.network.freqresp(math.tau * f)
    else:
        z0 = level(z_source)
        network = result.ladder.s(f, z0)
    before, after = (cascade(s, z0, z_source, z_load) for s in (Ladder(()).s(f, z0), network))
    in_band = np.any([(f >= a) & (f <= b) for a, b in result.bands], axis=0)
    return Curves(f, in_band, before, after)
