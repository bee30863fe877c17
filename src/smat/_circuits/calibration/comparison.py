"""Puts a log's sweeps on one grid, and measures how well a trial fixture explains them.

The load is not among the unknowns. At each frequency it is whatever suits all the sweeps best.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.calibration.grids import frequencies_of, weights_at
from smat._circuits.calibration.log import Measurement, mounted_parts_of
from smat._circuits.calibration.model import BoardModel, Maps
from smat._circuits.loads.load import samples_of
from smat._machine import kernels


class Explanation(NamedTuple):
    """The best-fitting load for each trial of the unknowns, and the errors that remain."""

    maps: Maps
    load: Complexes  # the load's reflection, of shape (trials, points)
    misses: Complexes  # measured minus modelled, of shape (sweeps, trials, points)


class Comparison:
    """The measurements interpolated to the frequencies `f` in Hz, with the model of the board.

    `weights` has a row for each sweep and a column for each frequency. `hertz` is the frequency at
    which the feed's loss is stated.
    """

    def __init__(self, measurements: Sequence[Measurement], f: Reals, hertz: float) -> None:
        self.f = f
        self.hertz = hertz
        self.solderings = [measurement.soldering for measurement in measurements]
        self.mounted_parts = mounted_parts_of(self.solderings)
        self.model = BoardModel(self.solderings, self.mounted_parts, f, hertz)
        self.weights: Reals = np.array([weights_at(measurement, f) for measurement in measurements])
        self.measured: Complexes = np.array(
            [
                np.interp(f, frequencies_of(measurement), samples_of(measurement.sweep))
                for measurement in measurements
            ]
        )

    def explained(self, unknowns: Reals) -> Explanation:
        """Return the best load and the errors for `unknowns`, of shape (trials, unknowns)."""
        return explain(self.model.maps(unknowns), self.measured[:, None], self.weights)

    def residuals(self, misses: Complexes) -> Reals:
        """Return each sweep's weighted rms error, from the `misses` of one trial."""
        squares = np.abs(misses) ** 2 * self.weights
        return np.sqrt(squares.sum(axis=1) / (self.weights.sum(axis=1) + 1e-30))


def explain(maps: Maps, measured: Complexes, weights: Reals) -> Explanation:
    """Find the load that best fits all the sweeps, at each frequency of each trial.

    `maps` and `measured` are broadcast to (sweeps, trials, points). `weights` has the shape
    (sweeps, points).
    """
    shape = np.broadcast_shapes(maps.a.shape, measured.shape)
    *entries, measured = (np.broadcast_to(values, shape) for values in (*maps, measured))
    weights = np.broadcast_to(weights[:, None], shape).astype(float, "C")
    return Explanation(maps, *kernels.common_load(np.array(entries), measured, weights))
