"""Poses the search for the fixture that explains a tuning log.

It minimises Σₖ (2n/σ²) mean |Γₖ − modelₖ|² + Σᵢ ((θᵢ − meanᵢ) / sdᵢ)², over the sweeps k and the
unknowns θ. A sweep's errors are smooth, so it counts as only n independent points.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.grids import FrequencyRange, shared_grid
from smat._circuits.calibration.log import Measurement
from smat._circuits.calibration.model import DELAY, Fixture
from smat._circuits.calibration.priors import Prior, prior_of

Values = TypeVar("Values", Reals, Complexes)
INDEPENDENT_POINTS = 4
USUAL_NOISE = 0.05  # σ: what a real board's sweeps have that the model lacks
# A long or a lossy cable is rare, but far less so than a Gaussian says. These unknowns have
# Student's t instead, with so many degrees of freedom.
_FREEDOMS = {DELAY: 4, Fixture._fields.index("loss_db"): 1}
_NUDGE = 1e-6  # in standard deviations, for a slope


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationProblem:
    measurements: tuple[Measurement, ...]
    comparison: Comparison
    guess: float | None  # of the delay
    noise: float = USUAL_NOISE

    def prior(self, delay: float = 0.0) -> Prior:
        """For a board with about that delay."""
        return prior_of(self.comparison.mounts, self.comparison.hertz, self.guess, delay)

    def residuals(self, unknowns: Reals, prior: Prior) -> Reals:
        """For each row of `unknowns`: the terms whose squares add up to the cost."""
        misses = self.comparison.explained(unknowns).misses
        of_sweeps = weighted(misses, self.comparison.trust, self.noise)
        distances = (unknowns - prior.mean) / prior.sd
        for unknown in _FREEDOMS:
            distances[:, unknown] = surprise(unknown, distances[:, unknown])
        return np.hstack([of_sweeps, distances])


def pose_calibration(
    measurements: Sequence[Measurement], bands: Sequence[FrequencyRange], guess: float | None
) -> CalibrationProblem:
    """Over `bands` or, with none, wherever the sweeps overlap."""
    f = shared_grid(measurements, bands)
    hertz = float(f[0] + f[-1]) / 2
    return CalibrationProblem(tuple(measurements), Comparison(measurements, f, hertz), guess)


def weighted(misses: Complexes, trust: Reals, noise: float) -> Reals:
    """From (sweeps, trials, points) to real (trials, terms)."""
    shares = trust / np.maximum(trust.sum(axis=1, keepdims=True), 1)
    factors = np.sqrt(2 * INDEPENDENT_POINTS * shares) / noise
    terms = np.ascontiguousarray((misses * factors[:, None]).swapaxes(0, 1))
    return terms.reshape(len(terms), -1).view(float)


def surprise(unknown: int, distance: Reals) -> Reals:
    """The standard deviations of a Gaussian that are as unlikely as so many of this unknown's."""
    freedom = _FREEDOMS[unknown]
    squared = (freedom + 1) * np.log1p(distance**2 / freedom)
    return np.copysign(np.sqrt(squared), distance)


def nudged(unknowns: Reals, sd: Reals) -> Reals:
    """The row itself, and then with each unknown a little higher."""
    return unknowns + np.vstack([0 * sd, np.diag(_NUDGE * sd)])


def slopes_from(terms: Values) -> Values:
    """(terms, unknowns), per standard deviation; from the terms of `nudged` rows."""
    return (terms[1:] - terms[0]).T / _NUDGE
