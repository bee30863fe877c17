"""What is believed of a board before any sweep: each unknown's mean, sd and bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.calibration.log import MountedPart, blocks
from smat._circuits.calibration.model import Fixture
from smat._circuits.parts.part import Part

# Of a board of small chips. Below `_CHIP_HERTZ`, boards and their leads grow with the wavelength,
# as these powers of it: by less than that, and by anything up to nearly that.
_CHIP_HERTZ = 600e6
_MEAN_GROWTH, _SD_GROWTH = 0.5, 0.85
_PART_SD = 0.03
_PART_FLOOR = {"L": 0.15e-9, "C": 0.08e-12}  # added in quadrature
_BLOCKING_SD = 0.75  # of a gap's capacitance, or a short's inductance
_LEAST_FACTOR = 0.02  # on a part's value
_DELAY_SD, _DELAY_SD_PERIODS = 500e-12, 0.1  # the greater applies
_GUESS_SHARE, _GUESS_PERIODS = 0.25, 1 / 6  # likewise, for a delay that the user has guessed
_LOSS_DB_PER_PERIOD = 0.04  # of the delay: that of a thin cable


class Belief(NamedTuple):
    mean: float
    sd: float
    least: float = -math.inf


class Prior(NamedTuple):
    """Of each unknown, as `BoardModel` has them."""

    mean: Reals
    sd: Reals
    least: Reals

    def freed(self, unknown: int, about: float) -> Prior:
        """With next to nothing believed of one factor, but its order of magnitude."""
        mean, sd = self.mean.copy(), self.sd.copy()
        mean[unknown], sd[unknown] = about, 2 * about
        return Prior(mean, sd, self.least)


def prior_of(
    mounts: Sequence[MountedPart], hertz: float, guess: float | None, delay: float = 0
) -> Prior:
    """For sweeps about `hertz`. The user may `guess` the delay; `delay` is one being tried."""
    wavelengths = max(1.0, _CHIP_HERTZ / hertz)
    size, spread = wavelengths**_MEAN_GROWTH, wavelengths**_SD_GROWTH

    def stray(mean: float, sd: float, least: float = -math.inf) -> Belief:
        return Belief(mean * size, sd * spread, least)

    cable_db = _LOSS_DB_PER_PERIOD * abs(delay) * hertz
    beliefs = {
        "launch_capacitance": stray(0, 0.2e-12),
        "delay": _delay_belief(hertz, guess),
        "impedance": Belief(50, 5, 10),
        "loss_db": Belief(0.03 + cable_db, 0.15 + 2 * cable_db, 0),
        "inductance": stray(0, 1e-9),
        "capacitance": stray(0, 0.4e-12),
        "track": stray(5e-12, 8e-12, 0),
        "via": stray(0.4e-9, 0.4e-9, 0),
        "pad": stray(0.07e-12, 0.1e-12, 0),
        "link": stray(0.4e-9, 0.3e-9, 0),
        "resistance_factor": Belief(1, 0.5, 0.15),
    }
    in_order = [beliefs[name] for name in Fixture._fields]
    in_order += [Belief(1, value_sd(mount.part), _LEAST_FACTOR) for mount in mounts]
    return Prior(*np.transpose(in_order))


def _delay_belief(hertz: float, guess: float | None) -> Belief:
    if guess is None:
        return Belief(0, max(_DELAY_SD, _DELAY_SD_PERIODS / hertz))
    return Belief(guess, max(_GUESS_SHARE * abs(guess), _GUESS_PERIODS / hertz))


def value_sd(part: Part) -> float:
    """Of a new inductor or capacitor, over its value. A stated tolerance is taken as uniform."""
    if blocks(part):
        return _BLOCKING_SD
    stated = (part.models[0].tolerance or 0) / math.sqrt(3) if part.models else 0
    return math.hypot(max(_PART_SD, stated), _PART_FLOOR[part.kind] / part.value)
