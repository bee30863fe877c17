"""A log's sweeps on one grid, and how far a trial fixture is from explaining them.

The load is not among the unknowns. At each frequency it is whatever suits all the sweeps best.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.calibration.grids import samples_in, trust_in
from smat._circuits.calibration.log import Measurement, mounts_of
from smat._circuits.calibration.model import BoardModel, Maps
from smat._circuits.loads.load import samples_of
from smat._machine import kernels


class Explanation(NamedTuple):
    """For each trial."""

    maps: Maps
    load: Complexes  # its reflection: (trials, points)
    misses: Complexes  # what was measured less the model: (sweeps, trials, points)


class Comparison:
    """At `f` in Hz, with a weight for each sweep in `trust`.

    `hertz` is where the feed's loss is stated.
    """

    def __init__(self, measurements: Sequence[Measurement], f: Reals, hertz: float) -> None:
        self.f = f
        self.hertz = hertz
        self.solderings = [measurement.soldering for measurement in measurements]
        self.mounts = mounts_of(self.solderings)
        self.model = BoardModel(self.solderings, self.mounts, f, hertz)
        self.trust: Reals = np.array([trust_in(measurement, f) for measurement in measurements])
        self.measured: Complexes = np.array(
            [
                np.interp(f, samples_in(measurement), samples_of(measurement.sweep))
                for measurement in measurements
            ]
        )

    def explained(self, unknowns: Reals) -> Explanation:
        """From (trials, unknowns)."""
        return explain(self.model.maps(unknowns), self.measured[:, None], self.trust)

    def residuals(self, misses: Complexes) -> Reals:
        """Each sweep's rms miss, from those of one trial."""
        squares = np.abs(misses) ** 2 * self.trust
        return np.sqrt(squares.sum(axis=1) / (self.trust.sum(axis=1) + 1e-30))


def explain(maps: Maps, measured: Complexes, trust: Reals) -> Explanation:
    """`maps` and `measured` are broadcast to (sweeps, trials, points)."""
    shape = np.broadcast_shapes(maps.a.shape, measured.shape)
    *entries, measured = (np.broadcast_to(values, shape) for values in (*maps, measured))
    weights = np.broadcast_to(trust[:, None], shape).astype(float, "C")
    return Explanation(maps, *kernels.common_load(np.array(entries), measured, weights))
