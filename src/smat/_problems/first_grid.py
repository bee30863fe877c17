"""The frequencies at which a band is first looked at."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.expression import Group
from smat._circuits.loads.load import Load, median_ohms, model_of
from smat._circuits.loads.resonances import natural_modes, points_near_modes
from smat._problems.bands import Band
from smat._theory.rational import Rational

WIDE = 3  # a band whose edges are in this ratio is spaced by logarithms
_EVEN_POINTS = 201
_PER_DECADE = 80
NO_MODES = np.empty(0, complex)
_NO_SAMPLES = np.empty(0)


class Features(NamedTuple):
    """Where a termination may turn sharply within a band."""

    samples: Reals = _NO_SAMPLES  # of a sweep, in Hz
    modes: Complexes = NO_MODES  # of a circuit model, as s / 2π

    def joined(self, other: Features) -> Features:
        samples = np.concatenate([self.samples, other.samples])
        return Features(samples, np.concatenate([self.modes, other.modes]))


def samples_within(f: Reals, band: Band) -> Features:
    low, high = band
    return Features(samples=f[(f >= low) & (f <= high)])


def features_of(load: Load, band: Band) -> Features:
    if load.f is not None:
        return samples_within(load.f, band)
    low, high = band
    model = model_of(load)
    if isinstance(model, Rational):
        return Features(modes=np.append(model.poles, model.zeros) / math.tau)
    if not isinstance(model, Group) or low == high:
        return Features()
    middle = math.sqrt(high * (low or high / 4))
    ohms = median_ohms(load.impedance([low, middle, high]))
    return Features(modes=natural_modes(model, ohms, middle))


def first_grid(band: Band, features: Features) -> Reals:
    """Fine enough that every dip of a ladder's gain shows, if not to its full depth."""
    low, high = band
    samples, modes = features
    pieces = [np.linspace(low, high, _EVEN_POINTS), samples]
    if high > WIDE * low:
        start = low or min([1e-3 * high, *np.abs(modes[modes != 0]) / 10])
        start = max(start, 1e-12 * high)
        count = round(_PER_DECADE * math.log10(high / start))
        pieces.append(np.geomspace(start, high, count)[1:-1])
    if len(modes):
        pieces.append(points_near_modes(modes, low, high))
    return np.unique(np.concatenate(pieces))
