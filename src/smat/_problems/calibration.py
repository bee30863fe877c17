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
INDEPENDENT_POINTS = 4  # This is n in the cost above.
USUAL_NOISE = 0.05  # This is σ: the rms of what a real board's sweeps have that the model lacks.
# A long or a lossy cable is rare, but far less so than a Gaussian says. So the priors of these
# unknowns are Student's t, with these degrees of freedom.
_FREEDOMS = {DELAY: 4, Fixture._fields.index("loss_db"): 1}
_NUDGE = 1e-6  # A forward difference steps by this many standard deviations.


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationProblem:
    """Holds a board's sweeps, and gives the least-squares cost of any trial fixture."""

    measurements: tuple[Measurement, ...]
    comparison: Comparison
    guess: float | None  # This is the user's rough value of the delay, in seconds.
    noise: float = USUAL_NOISE

    def prior(self, delay: float = 0.0) -> Prior:
        """Return the prior on the unknowns, for a board whose delay is about `delay` seconds."""
        return prior_of(self.comparison.mounted_parts, self.comparison.hertz, self.guess, delay)

    def residuals(self, unknowns: Reals, prior: Prior) -> Reals:
        """Return the terms whose squares add up to the cost, with shape (trials, terms).

        `unknowns` has a row for each trial. The sweeps' weighted errors come first, and then each
        unknown's distance from the prior.
        """
        misses = self.comparison.explained(unknowns).misses
        of_sweeps = weighted(misses, self.comparison.weights, self.noise)
        distances = (unknowns - prior.mean) / prior.sd
        for unknown in _FREEDOMS:
            distances[:, unknown] = gaussian_distance(unknown, distances[:, unknown])
        return np.hstack([of_sweeps, distances])


def pose_calibration(
    measurements: Sequence[Measurement], bands: Sequence[FrequencyRange], guess: float | None
) -> CalibrationProblem:
    """Return the problem of fitting a board to its sweeps, with a rough `guess` of the delay.

    The fit is over `bands` or, if there are none, wherever the sweeps overlap.
    """
    f = shared_grid(measurements, bands)
    hertz = float(f[0] + f[-1]) / 2
    return CalibrationProblem(tuple(measurements), Comparison(measurements, f, hertz), guess)


def weighted(misses: Complexes, weights: Reals, noise: float) -> Reals:
    """Return the errors of modelled reflections as real least-squares terms, (trials, terms).

    `misses` has the shape (sweeps, trials, points), and `weights` has the shape (sweeps, points).
    They are scaled so that a sweep counts as `INDEPENDENT_POINTS` points with an rms `noise`.
    """
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    factors = np.sqrt(2 * INDEPENDENT_POINTS * shares) / noise
    terms = np.ascontiguousarray((misses * factors[:, None]).swapaxes(0, 1))
    return terms.reshape(len(terms), -1).view(float)


def gaussian_distance(unknown: int, distance: Reals) -> Reals:
    """Convert a distance under a Student's t prior to the Gaussian one that is as unlikely.

    Both are in standard deviations from the prior's mean. `unknown` is the index of an unknown that
    has such a prior.
    """
    freedom = _FREEDOMS[unknown]
    squared = (freedom + 1) * np.log1p(distance**2 / freedom)
    return np.copysign(np.sqrt(squared), distance)


def nudged(unknowns: Reals, sd: Reals) -> Reals:
    """Return the trials for forward differences: `unknowns`, and then each one raised a little.

    Each step is a small share of that unknown's standard deviation in `sd`.
    """
    return unknowns + np.vstack([0 * sd, np.diag(_NUDGE * sd)])


def slopes_from(terms: Values) -> Values:
    """Return the Jacobian, with shape (terms, unknowns), from the terms of `nudged` trials.

    Each slope is per standard deviation of its unknown.
    """
    return (terms[1:] - terms[0]).T / _NUDGE
