"""All that can be said of a calibrated board."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.calibration.board import (
    CalibratedBoard,
    Estimate,
    calibration_of,
    estimates_of,
)
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.grids import shared_grid
from smat._circuits.calibration.log import (
    MountedPart,
    Soldering,
    blocks,
)
from smat._circuits.calibration.model import FIXTURE_SIZE, Fixture
from smat._circuits.ladders.ladder import Ladder
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.calibration.next_sweep import most_informative
from smat._results.curves import POINTS
from smat._results.evaluation import Evaluation, Scattering

_UNDETERMINED = 0.7  # of the prior's sd: an error bar that is still this wide


class SweepCurve(NamedTuple):
    name: str
    f: Reals
    measured: Complexes
    model: Complexes


class BoardEvaluation(Evaluation):
    """To a Touchstone file, a board is the load behind its last place."""

    port_remark = "The load behind the board's last place."

    def __init__(self, board: CalibratedBoard) -> None:
        self.board = board
        self.calibration = calibration = calibration_of(board)
        self.title = board.name
        f = shared_grid(calibration.measurements, calibration.bands)
        self.bands = calibration.bands or ((float(f[0]), float(f[-1])),)
        self._comparison = Comparison(calibration.measurements, f, calibration.hertz)

    @property
    def ladder(self) -> Ladder:
        raise SmatError("a board has no ladder until smat match has chosen its parts")

    def sweep(self) -> Reals:
        assert self.board.f is not None
        return self.board.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.board.reflection(f, ohms)[:, None, None], ohms)

    @property
    def residuals(self) -> list[float]:
        """Of each sweep."""
        misses = self._comparison.explained(self.calibration.modes[0].unknowns[None]).misses
        return self._comparison.residuals(misses[:, 0]).tolist()

    @property
    def undetermined(self) -> list[str]:
        """The names of the fixture's values that are still about as uncertain as they began."""
        sizes = zip(
            Fixture._fields, estimates_of(self.calibration), self.calibration.prior_sd, strict=False
        )
        return [name for name, (_, sd), before in sizes if sd > _UNDETERMINED * before]

    @property
    def part_values(self) -> list[tuple[MountedPart, Estimate]]:
        """What each inductor and capacitor acts as, in SI units."""
        factors = estimates_of(self.calibration)[FIXTURE_SIZE:]
        return [
            (mount, Estimate(factor * mount.part.value, sd * mount.part.value))
            for mount, (factor, sd) in zip(self._comparison.mounts, factors, strict=True)
            if not blocks(mount.part)
        ]

    @cached_property
    def next_sweep(self) -> Soldering:
        return most_informative(self.calibration, self._comparison)

    def curves(self) -> list[SweepCurve]:
        """Each sweep, and the model of it, wherever the load is known."""
        f = self.sweep()
        f = np.union1d(f[:: math.ceil(len(f) / POINTS)], self._comparison.f)
        comparison = Comparison(self.calibration.measurements, f, self.calibration.hertz)
        misses = comparison.explained(self.calibration.modes[0].unknowns[None]).misses[:, 0]
        rows = zip(
            self.calibration.measurements,
            comparison.trust > 0,
            comparison.measured,
            misses,
            strict=True,
        )
        return [
            SweepCurve(measurement.sweep.name, f[known], measured[known], (measured - miss)[known])
            for measurement, known, measured, miss in rows
        ]
