"""Chooses the frequencies at which a band is first evaluated, before any refinement."""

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

WIDE = 3  # A band whose edges are in more than this ratio gets logarithmically spaced points.
_EVEN_POINTS = 201  # Every band gets this many evenly spaced points.
_PER_DECADE = 80  # A wide band also gets this many in each decade.
NO_MODES = np.empty(0, complex)
_NO_SAMPLES = np.empty(0)


class Features(NamedTuple):
    """Says where a source or a load may change sharply within a band."""

    samples: Reals = _NO_SAMPLES  # These are a sweep's frequencies, in Hz.
    modes: Complexes = NO_MODES  # These are a circuit model's natural frequencies, as s / 2π.

    def joined(self, other: Features) -> Features:
        samples = np.concatenate([self.samples, other.samples])
        return Features(samples, np.concatenate([self.modes, other.modes]))


def samples_within(f: Reals, band: Band) -> Features:
    """Return, as features, those of a sweep's frequencies `f` that lie in the band."""
    low, high = band
    return Features(samples=f[(f >= low) & (f <= high)])


def features_of(load: Load, band: Band) -> Features:
    """Return a sweep's samples in the band, or the natural frequencies of a circuit model."""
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
    """Return frequencies across a band, fine enough that every dip of a ladder's gain shows.

    A dip may not show to its full depth. The grid has even points, the samples in `features`,
    points around its modes and, for a wide band, logarithmically spaced points.
    """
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
