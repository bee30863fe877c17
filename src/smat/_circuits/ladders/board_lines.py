"""What a board has between its instrument and its places, and from one place to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.abcd import Abcd, Size, laplace, line_matrix

TRACK_OHMS = 50.0
NEPERS_PER_DB = math.log(10) / 20


@dataclass(frozen=True)
class Feed:
    """From the instrument's calibration plane to the first pad, in this order.

    The delay is negative where a port extension reached too far. The inductance and the
    capacitances may be too, as they stand for a stretch of line that is too wide or too narrow.
    """

    launch_capacitance: Size
    delay: Size  # of the line, one way
    impedance: Size
    loss_db: Size  # one way, at `hertz`. It grows as the root of the frequency.
    inductance: Size  # in series
    capacitance: Size  # in shunt
    hertz: float

    def matrix(self, f: Reals) -> Abcd:
        s = laplace(f)
        nepers = NEPERS_PER_DB * self.loss_db * np.sqrt(f / self.hertz)
        line = line_matrix(self.impedance, nepers + s * self.delay)
        launched = Abcd.through(f).shunt(s * self.launch_capacitance).then(line)
        return launched.series(s * self.inductance).shunt(s * self.capacitance)


@dataclass(frozen=True)
class Track:
    """A lossless 50 Ω line between two places."""

    delay: Size

    def matrix(self, f: Reals) -> Abcd:
        return line_matrix(TRACK_OHMS, laplace(f) * self.delay)


BoardLine = Feed | Track
