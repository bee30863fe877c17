"""What a board has between its instrument and its places, and from one place to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals

TRACK_OHMS = 50.0
NEPERS_PER_DB = math.log(10) / 20
Size = float | Reals  # a calibration tries many at once


class Abcd(NamedTuple):
    """A chain matrix in SI units. Each method appends something on the load's side."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    @staticmethod
    def through(f: Reals) -> Abcd:
        one = np.ones(np.shape(f), complex)
        return Abcd(one, 0 * one, 0 * one, one)

    def series(self, ohms: Complexes) -> Abcd:
        return Abcd(self.a, self.a * ohms + self.b, self.c, self.c * ohms + self.d)

    def shunt(self, siemens: Complexes) -> Abcd:
        return Abcd(self.a + self.b * siemens, self.b, self.c + self.d * siemens, self.d)

    def then(self, other: Abcd) -> Abcd:
        return Abcd(
            self.a * other.a + self.b * other.c,
            self.a * other.b + self.b * other.d,
            self.c * other.a + self.d * other.c,
            self.c * other.b + self.d * other.d,
        )


def laplace(f: Reals) -> Complexes:
    """jω."""
    return np.asarray(1j * math.tau * f, complex)


def line_matrix(ohms: Size, propagation: Complexes) -> Abcd:
    forward = np.exp(propagation)
    backward = np.reciprocal(forward)
    cosh, sinh = (forward + backward) / 2, (forward - backward) / 2
    return Abcd(cosh, sinh * ohms, sinh / ohms, cosh)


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


Copper = Feed | Track
