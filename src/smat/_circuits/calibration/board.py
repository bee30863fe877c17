"""Defines the public `CalibratedBoard`: its measurements, its fixture and the load behind it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.display import Displayable
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.grids import FrequencyRange, load_grid
from smat._circuits.calibration.log import Measurement, Soldering, mounted_parts_of
from smat._circuits.calibration.model import FIXTURE_SIZE, Fixture
from smat._circuits.loads.load import Load, sampled
from smat._circuits.parts.derived_models import Learned, nominal_of
from smat._circuits.parts.part import Part


class Mode(NamedTuple):
    """One solution that explains the sweeps. There are several if the delay is ambiguous."""

    unknowns: Reals  # in the order that `BoardModel` takes them
    covariance: Reals
    share: float  # the probability of this mode


class Estimate(NamedTuple):
    """A value and its standard deviation."""

    value: float
    sd: float


class StoredKit(NamedTuple):
    """The kit that a board was calibrated with."""

    name: str
    parts: tuple[Part, ...]


class CalibrationData(NamedTuple):
    """Everything that is stored about a calibrated board."""

    measurements: tuple[Measurement, ...]
    kit: StoredKit | None
    bands: tuple[FrequencyRange, ...]  # the bands that the fit was restricted to, if any
    hertz: float  # the fit's centre frequency, at which the feed's loss is stated
    modes: tuple[Mode, ...]  # the likeliest first
    prior_sd: Reals
    noise: float  # the noise that the fit assumed in each sweep
    residual: float
    notes: tuple[str, ...]


class CalibratedBoard(Displayable, Load):
    """A board whose fixture and load were estimated from several sweeps.

    `calibrate` returns it, and `read_load` reads it from its file. ``print`` gives the report.

    As a `Load` it is the impedance behind the last place. `match` also uses its places, its
    fixture and its kit.

    Attributes
    ----------
    fixture : mapping of str to (value, sd)
        The estimate of each of the fixture's values, in SI units.
    residual : float
        The rms of what the model leaves unexplained of the 50 Ω reflections.
    """

    _calibration: CalibrationData

    @property
    def residual(self) -> float:
        return self._calibration.residual

    @property
    def fixture(self) -> Mapping[str, Estimate]:
        estimates = estimates_of(self._calibration)
        return MappingProxyType(dict(zip(Fixture._fields, estimates, strict=False)))

    def __repr__(self) -> str:
        return f"<{self.name}: residual {self.residual:.3g}>"


def calibrated(calibration: CalibrationData, name: str) -> CalibratedBoard:
    """Return the board for this data, with the load that its likeliest mode implies."""
    comparison = Comparison(
        calibration.measurements, load_grid(calibration.measurements), calibration.hertz
    )
    (gamma,) = comparison.explained(calibration.modes[0].unknowns[None]).load
    board = CalibratedBoard.__new__(CalibratedBoard)
    load = sampled(comparison.f, gamma, name, calibration.notes)
    vars(board).update(vars(load), _calibration=calibration, _has_stated_delay=True)
    return board


def calibration_of(board: CalibratedBoard) -> CalibrationData:
    return board._calibration


def estimates_of(calibration: CalibrationData) -> list[Estimate]:
    """Return each unknown's likeliest value, with an sd that allows for the other modes."""
    likeliest = calibration.modes[0].unknowns
    variance = sum(
        share * (np.diag(covariance) + (unknowns - likeliest) ** 2)
        for unknowns, covariance, share in calibration.modes
    )
    return [*map(Estimate, likeliest.tolist(), np.sqrt(variance).tolist())]


def fixture_in(calibration: CalibrationData) -> Fixture:
    """Return the fixture of the likeliest mode."""
    return Fixture(*calibration.modes[0].unknowns[:FIXTURE_SIZE].tolist())


def learned(part: Part, resistance_factor: float, value_factor: float = 1.0) -> Part:
    """Return a modelled inductor or capacitor, corrected by the factors found on a board."""
    nominal = nominal_of(part.models[0])
    model = Learned(
        name=nominal.name,
        tolerance=nominal.tolerance,
        kind=part.kind,
        value=part.value,
        nominal=nominal,
        value_factor=value_factor,
        resistance_factor=resistance_factor,
    )
    return dataclasses.replace(part, models=(model,))


def soldered_now(calibration: CalibrationData) -> Soldering:
    """Return the parts of the last sweep, each with the value that it was found to have."""
    solderings = [measurement.soldering for measurement in calibration.measurements]
    now = list(solderings[-1])
    resistance_factor = float(fixture_in(calibration).resistance_factor)
    factors = calibration.modes[0].unknowns[FIXTURE_SIZE:].tolist()
    for mounted, factor in zip(mounted_parts_of(solderings), factors, strict=True):
        if len(solderings) - 1 in mounted.sweeps:
            now[mounted.place] = learned(mounted.part, resistance_factor, factor)
    return tuple(now)
