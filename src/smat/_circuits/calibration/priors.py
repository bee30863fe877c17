"""Gives the prior distribution of a board's unknowns: a mean, an sd and a lower bound for each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.calibration.log import MountedPart, blocks
from smat._circuits.calibration.model import Fixture
from smat._circuits.parts.part import Part

# The priors suit a board of small chips. Below `_CHIP_HERTZ`, boards and leads get larger, so each
# parasitic's mean and sd grow as these powers of the wavelength. The typical board grows less than
# the wavelength does, but some grow nearly as much.
_CHIP_HERTZ = 600e6
_MEAN_GROWTH, _SD_GROWTH = 0.5, 0.85
_PART_SD = 0.03  # the least relative sd of a part's value
_PART_FLOOR = {"L": 0.15e-9, "C": 0.08e-12}  # This absolute sd is added in quadrature.
_BLOCKING_SD = 0.75  # the relative sd of a gap's capacitance, or of a short's inductance
_LEAST_FACTOR = 0.02  # the lower bound of the factor on a part's value
# The delay's sd is the greater of a time and a number of periods.
_DELAY_SD, _DELAY_SD_PERIODS = 500e-12, 0.1
# If the user guessed the delay, its sd is the greater of a share of that and a number of periods.
_GUESS_SHARE, _GUESS_PERIODS = 0.25, 1 / 6
_LOSS_DB_PER_PERIOD = 0.04  # a thin cable's loss, for each period of delay


class ScalarPrior(NamedTuple):
    """The normal prior of one unknown, with a lower bound."""

    mean: float
    sd: float
    least: float = -math.inf


class Prior(NamedTuple):
    """The priors of all the unknowns, in the order that `BoardModel` takes them."""

    mean: Reals
    sd: Reals
    least: Reals

    def freed(self, unknown: int, about: float) -> Prior:
        """Return this prior with one factor left free, but for being of the order of `about`."""
        mean, sd = self.mean.copy(), self.sd.copy()
        mean[unknown], sd[unknown] = about, 2 * about
        return Prior(mean, sd, self.least)


def prior_of(
    mounted_parts: Sequence[MountedPart], hertz: float, guess: float | None, delay: float = 0
) -> Prior:
    """Return the prior for a board that was swept around `hertz`.

    `guess` is the user's estimate of the delay, if any. `delay` is the one being tried, which sets
    the loss to expect.
    """
    wavelengths = max(1.0, _CHIP_HERTZ / hertz)
    size, spread = wavelengths**_MEAN_GROWTH, wavelengths**_SD_GROWTH

    def stray(mean: float, sd: float, least: float = -math.inf) -> ScalarPrior:
        return ScalarPrior(mean * size, sd * spread, least)

    cable_db = _LOSS_DB_PER_PERIOD * abs(delay) * hertz
    by_name = {
        "launch_capacitance": stray(0, 0.2e-12),
        "delay": _delay_prior(hertz, guess),
        "impedance": ScalarPrior(50, 5, 10),
        "loss_db": ScalarPrior(0.03 + cable_db, 0.15 + 2 * cable_db, 0),
        "inductance": stray(0, 1e-9),
        "capacitance": stray(0, 0.4e-12),
        "track": stray(5e-12, 8e-12, 0),
        "via": stray(0.4e-9, 0.4e-9, 0),
        "pad": stray(0.07e-12, 0.1e-12, 0),
        "link": stray(0.4e-9, 0.3e-9, 0),
        "resistance_factor": ScalarPrior(1, 0.5, 0.15),
    }
    in_order = [by_name[name] for name in Fixture._fields]
    in_order += [ScalarPrior(1, value_sd(mounted.part), _LEAST_FACTOR) for mounted in mounted_parts]
    return Prior(*np.transpose(in_order))


def _delay_prior(hertz: float, guess: float | None) -> ScalarPrior:
    if guess is None:
        return ScalarPrior(0, max(_DELAY_SD, _DELAY_SD_PERIODS / hertz))
    return ScalarPrior(guess, max(_GUESS_SHARE * abs(guess), _GUESS_PERIODS / hertz))


def value_sd(part: Part) -> float:
    """Return the relative sd of the value of a new inductor or capacitor.

    A stated tolerance is taken as the half-width of a uniform distribution.
    """
    if blocks(part):
        return _BLOCKING_SD
    stated = (part.models[0].tolerance or 0) / math.sqrt(3) if part.models else 0
    return math.hypot(max(_PART_SD, stated), _PART_FLOOR[part.kind] / part.value)
