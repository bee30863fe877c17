"""Computes the figures and the curves that describe a calibrated board."""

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

# A value is undetermined if its standard deviation is still this share of the prior's.
_UNDETERMINED = 0.7


class SweepCurve(NamedTuple):
    """Holds one measured sweep and the board model's version of it, as 50 Ω reflections."""

    name: str
    f: Reals
    measured: Complexes
    model: Complexes


class BoardEvaluation(Evaluation):
    """Presents a calibrated board to the output.

    In a Touchstone file, a board is the load behind its last place.
    """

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
        """Return the frequencies in Hz at which the load behind the board is known."""
        assert self.board.f is not None
        return self.board.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the reflection of the load behind the board, referred to `z0` or to 50 Ω."""
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.board.reflection(f, ohms)[:, None, None], ohms)

    @property
    def residuals(self) -> list[float]:
        """Return each sweep's rms distance from the likeliest model of the board."""
        misses = self._comparison.explained(self.calibration.modes[0].unknowns[None]).misses
        return self._comparison.residuals(misses[:, 0]).tolist()

    @property
    def undetermined(self) -> list[str]:
        """Return the names of the fixture's values that the sweeps have hardly narrowed down."""
        values = zip(
            Fixture._fields, estimates_of(self.calibration), self.calibration.prior_sd, strict=False
        )
        return [name for name, (_, sd), prior_sd in values if sd > _UNDETERMINED * prior_sd]

    @property
    def part_values(self) -> list[tuple[MountedPart, Estimate]]:
        """Return each mounted inductor and capacitor, with its estimated true value in SI units.

        The tiny parts that model an open or a shorted place are left out.
        """
        factors = estimates_of(self.calibration)[FIXTURE_SIZE:]
        return [
            (mounted, Estimate(factor * mounted.part.value, sd * mounted.part.value))
            for mounted, (factor, sd) in zip(self._comparison.mounted_parts, factors, strict=True)
            if not blocks(mounted.part)
        ]

    @cached_property
    def next_sweep(self) -> Soldering:
        """Return the parts to solder for the sweep that would reveal most about the fixture."""
        return most_informative(self.calibration, self._comparison)

    def curves(self) -> list[SweepCurve]:
        """Return each measured sweep beside the likeliest model of it, wherever the load is known.

        A long sweep is thinned for plotting, and each curve keeps only the frequencies at which its
        sweep counts in the fit.
        """
        f = self.sweep()
        f = np.union1d(f[:: math.ceil(len(f) / POINTS)], self._comparison.f)
        comparison = Comparison(self.calibration.measurements, f, self.calibration.hertz)
        misses = comparison.explained(self.calibration.modes[0].unknowns[None]).misses[:, 0]
        by_sweep = zip(
            self.calibration.measurements,
            comparison.weights > 0,
            comparison.measured,
            misses,
            strict=True,
        )
        return [
            SweepCurve(measurement.sweep.name, f[known], measured[known], (measured - miss)[known])
            for measurement, known, measured, miss in by_sweep
        ]
