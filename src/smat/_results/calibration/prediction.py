"""How surely a calibrated board predicts a new soldering's sweep, and what that would teach."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.calibration.board import CalibrationData, Mode, soldered_now
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.log import Soldering, mounts_of
from smat._circuits.calibration.model import FIXTURE_SIZE, BoardModel
from smat._circuits.calibration.priors import value_sd
from smat._circuits.ladders.chain import FittedPart
from smat._circuits.parts.derived_models import nominal_of
from smat._circuits.parts.models import Lumped
from smat._circuits.parts.part import Part, reactance_count
from smat._problems.calibration import nudged, slopes_from, weighted

_UNRELATED = math.sqrt(2)  # the rms distance between two full reflections of any phase
_LEAST_UNEXPLAINED = 0.01  # few sweeps are always fitted better than they were measured


class Linearization(NamedTuple):
    """About one mode, of the board's unknowns followed by the new parts' factors."""

    reflections: Complexes  # (`nudged` rows, points)
    magnification: Reals  # the square of how the sweeps' own errors grow on the way, at each point
    covariance: Reals  # in the prior's standard deviations


class Forecast:
    """Of a board with `soldering` on it, at the frequencies of `comparison`.

    A part stays if it is the very one of `soldered_now`. Any other is new, and errs afresh.
    """

    def __init__(
        self, calibration: CalibrationData, comparison: Comparison, soldering: Soldering
    ) -> None:
        self._calibration = calibration
        self._comparison = comparison
        now, last = soldered_now(calibration), len(calibration.measurements) - 1
        mounts = mounts_of([tuple(map(_as_bought, soldering))])
        self._model = BoardModel([soldering], mounts, comparison.f, calibration.hertz)
        self._new_sd: list[float] = []
        known = len(calibration.prior_sd)
        on_board = {m.place: at for at, m in enumerate(comparison.mounts) if last in m.sweeps}
        # Which of the board's unknowns, followed by the new parts' factors, the model takes.
        self._columns = [*range(FIXTURE_SIZE)]
        for mount in mounts:
            if soldering[mount.place] == now[mount.place]:
                self._columns.append(FIXTURE_SIZE + on_board[mount.place])
            else:
                self._columns.append(known + len(self._new_sd))
                self._new_sd.append(value_sd(mount.part))

    def expected_error(self) -> float:
        """The rms distance from the reflection that will be measured, over the frequencies.

        It is to first order about each mode.
        """
        modes = self._calibration.modes
        outlooks = [*map(self._outlook, modes)]
        squared = self._unexplained() ** 2 * (1 + outlooks[0].magnification)
        for mode, (reflections, _, covariance) in zip(modes, outlooks, strict=True):
            slopes = slopes_from(reflections)
            spread = np.einsum("pi,ij,pj->p", slopes, covariance, slopes.conj()).real
            apart = np.abs(reflections[0] - outlooks[0].reflections[0]) ** 2
            squared = squared + mode.share * (spread + apart)
        return math.sqrt(np.minimum(squared, _UNRELATED**2).mean())

    def lesson(self) -> float:
        """The nats by which this sweep would narrow the fixture down."""
        reflections, magnification, before = self._outlook(self._calibration.modes[0])
        shown = reflections / np.sqrt(1 + magnification)
        everywhere = np.ones((1, len(magnification)))
        slopes = slopes_from(weighted(shown[None], everywhere, self._calibration.noise))
        after = np.linalg.inv(np.linalg.inv(before) + slopes.T @ slopes)
        volumes = [np.linalg.slogdet(of[:FIXTURE_SIZE, :FIXTURE_SIZE])[1] for of in (before, after)]
        return float(volumes[0] - volumes[1]) / 2

    def _outlook(self, mode: Mode) -> Linearization:
        comparison, prior_sd = self._comparison, self._calibration.prior_sd
        known = len(prior_sd)
        unknowns = np.append(mode.unknowns, np.ones(len(self._new_sd)))
        rows = nudged(unknowns, np.append(prior_sd, self._new_sd))
        old, load, _ = comparison.explained(rows[:, :known])
        new = self._model.maps(rows[:, self._columns])
        seen = (np.abs(old.slope(load)[:, 0]) ** 2 * comparison.trust).sum(axis=0)
        magnification = np.abs(new.slope(load)[0, 0]) ** 2 / (seen + 1e-30)
        covariance = np.eye(len(unknowns))
        covariance[:known, :known] = mode.covariance / np.outer(prior_sd, prior_sd)
        return Linearization(new.of(load)[0], magnification, covariance)

    def _unexplained(self) -> float:
        """Each sweep's own error: here, or over the whole fit. The load took one sweep's share."""
        calibration, comparison = self._calibration, self._comparison
        misses = comparison.explained(calibration.modes[0].unknowns[None]).misses[:, 0]
        here = math.sqrt(np.mean(comparison.residuals(misses) ** 2))
        count = len(calibration.measurements)
        residual = max(here, calibration.residual) * math.sqrt(count / (count - 1))
        return math.hypot(residual, _LEAST_UNEXPLAINED)


def _as_bought(fitted_part: FittedPart) -> FittedPart:
    """With its nominal model, or an ideal one."""
    if not isinstance(fitted_part, Part) or not reactance_count(fitted_part):
        return fitted_part
    ideal = Lumped(name="", kind=fitted_part.kind, value=fitted_part.value)
    model = nominal_of(fitted_part.models[0]) if fitted_part.models else ideal
    return dataclasses.replace(fitted_part, models=(model,))
