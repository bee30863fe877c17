"""Estimates how well a calibrated board predicts a new sweep, and what that sweep would reveal."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.calibration.board import CalibrationData, Mode, soldered_now
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.log import Soldering, mounted_parts_of
from smat._circuits.calibration.model import FIXTURE_SIZE, BoardModel
from smat._circuits.calibration.priors import value_sd
from smat._circuits.ladders.chain import FittedPart
from smat._circuits.parts.derived_models import nominal_of
from smat._circuits.parts.models import Lumped
from smat._circuits.parts.part import Part, reactance_count
from smat._problems.calibration import nudged, slopes_from, weighted

# The expected error is capped at the rms distance between two unrelated total reflections.
_MOST_ERROR = math.sqrt(2)
# This rms error is always added, since the residual of only a few sweeps understates their errors.
_LEAST_UNEXPLAINED = 0.01


class Linearization(NamedTuple):
    """Holds a predicted sweep to first order, about one mode (local optimum) of the calibration.

    The variables are the board's unknowns, followed by a factor on each new part's value.
    """

    # The shape is (1 + variables, points): at the mode, then with each variable `nudged`.
    reflections: Complexes
    # At each point, the variance of the old sweeps' errors is multiplied by this in the prediction.
    magnification: Reals
    # This is the variables' covariance, in units of the prior's standard deviations.
    covariance: Reals


class Forecast:
    """Predicts the sweep of a calibrated board once the parts of `soldering` are on it.

    `comparison` holds the board's earlier sweeps, on the frequencies to predict. A part that equals
    the one in `soldered_now` stays on the board, and keeps its fitted value. Any other is new, so
    its value has a fresh error.
    """

    def __init__(
        self, calibration: CalibrationData, comparison: Comparison, soldering: Soldering
    ) -> None:
        self._calibration = calibration
        self._comparison = comparison
        now, last = soldered_now(calibration), len(calibration.measurements) - 1
        mounted_parts = mounted_parts_of([tuple(map(_as_bought, soldering))])
        self._model = BoardModel([soldering], mounted_parts, comparison.f, calibration.hertz)
        self._new_sd: list[float] = []
        old_count = len(calibration.prior_sd)
        on_board = {
            m.place: at for at, m in enumerate(comparison.mounted_parts) if last in m.sweeps
        }
        # The variables are the board's unknowns, followed by the new parts' factors. These are the
        # indices of those that the new model takes: the fixture, and then a factor for each part.
        self._columns = [*range(FIXTURE_SIZE)]
        for mounted in mounted_parts:
            if soldering[mounted.place] == now[mounted.place]:
                self._columns.append(FIXTURE_SIZE + on_board[mounted.place])
            else:
                self._columns.append(old_count + len(self._new_sd))
                self._new_sd.append(value_sd(mounted.part))

    def expected_error(self) -> float:
        """Return the rms distance to expect between the predicted and the measured reflection.

        Three variances add at each frequency: the sweeps' own errors, the uncertainty of the
        unknowns to first order about each mode, and each mode's distance from the likeliest one.
        The modes are weighted by their probabilities.
        """
        modes = self._calibration.modes
        linearizations = [*map(self._linearized, modes)]
        squared = self._sweep_error() ** 2 * (1 + linearizations[0].magnification)
        for mode, (reflections, _, covariance) in zip(modes, linearizations, strict=True):
            slopes = slopes_from(reflections)
            spread = np.einsum("pi,ij,pj->p", slopes, covariance, slopes.conj()).real
            apart = np.abs(reflections[0] - linearizations[0].reflections[0]) ** 2
            squared = squared + mode.share * (spread + apart)
        return math.sqrt(np.minimum(squared, _MOST_ERROR**2).mean())

    def information_gain(self) -> float:
        """Return the information, in nats, that measuring this sweep would give about the fixture.

        It is half the fall in the log-determinant of the fixture's covariance, about the likeliest
        mode.
        """
        reflections, magnification, before = self._linearized(self._calibration.modes[0])
        # A point tells less where the load's own uncertainty adds to the noise.
        discounted = reflections / np.sqrt(1 + magnification)
        everywhere = np.ones((1, len(magnification)))
        slopes = slopes_from(weighted(discounted[None], everywhere, self._calibration.noise))
        after = np.linalg.inv(np.linalg.inv(before) + slopes.T @ slopes)
        log_determinants = [
            np.linalg.slogdet(covariance[:FIXTURE_SIZE, :FIXTURE_SIZE])[1]
            for covariance in (before, after)
        ]
        return float(log_determinants[0] - log_determinants[1]) / 2

    def _linearized(self, mode: Mode) -> Linearization:
        """Return the predicted sweep and its sensitivity to each variable, about one mode.

        For each nudge of the variables, the load is estimated again from the old sweeps, and is
        then seen through the new parts.
        """
        comparison, prior_sd = self._comparison, self._calibration.prior_sd
        old_count = len(prior_sd)
        unknowns = np.append(mode.unknowns, np.ones(len(self._new_sd)))
        trials = nudged(unknowns, np.append(prior_sd, self._new_sd))
        old_maps, load, _ = comparison.explained(trials[:, :old_count])
        new_maps = self._model.maps(trials[:, self._columns])
        load_weight = (np.abs(old_maps.slope(load)[:, 0]) ** 2 * comparison.weights).sum(axis=0)
        magnification = np.abs(new_maps.slope(load)[0, 0]) ** 2 / (load_weight + 1e-30)
        covariance = np.eye(len(unknowns))
        covariance[:old_count, :old_count] = mode.covariance / np.outer(prior_sd, prior_sd)
        return Linearization(new_maps.of(load)[0], magnification, covariance)

    def _sweep_error(self) -> float:
        """Return the rms error that any one sweep is expected to have, beyond the model.

        It starts from the fit's residual, at these frequencies or over the whole fit, whichever is
        greater. That is scaled up, since estimating the load used one sweep's degrees of freedom.
        """
        calibration, comparison = self._calibration, self._comparison
        misses = comparison.explained(calibration.modes[0].unknowns[None]).misses[:, 0]
        here = math.sqrt(np.mean(comparison.residuals(misses) ** 2))
        count = len(calibration.measurements)
        residual = max(here, calibration.residual) * math.sqrt(count / (count - 1))
        return math.hypot(residual, _LEAST_UNEXPLAINED)


def _as_bought(fitted_part: FittedPart) -> FittedPart:
    """Return an inductor or a capacitor with its nominal model, or an ideal one if it has none.

    Whatever a calibration has learned of its value is dropped. Anything else is returned as it is.
    """
    if not isinstance(fitted_part, Part) or not reactance_count(fitted_part):
        return fitted_part
    ideal = Lumped(name="", kind=fitted_part.kind, value=fitted_part.value)
    model = nominal_of(fitted_part.models[0]) if fitted_part.models else ideal
    return dataclasses.replace(fitted_part, models=(model,))
