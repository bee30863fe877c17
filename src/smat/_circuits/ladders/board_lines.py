"""Models a board's own lines: the feed from the instrument, and the tracks between places."""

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
    """The path from the instrument's calibration plane to the first pad.

    Its elements come in the order of the fields. The delay is negative if a port extension was too
    long. The inductance and the capacitances may be negative too, because they stand for a length
    of line that is too wide or too narrow.
    """

    launch_capacitance: Size
    delay: Size  # the line's one-way delay, in seconds
    impedance: Size
    loss_db: Size  # This one-way loss holds at `hertz`, and grows as the root of the frequency.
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
