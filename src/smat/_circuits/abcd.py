"""Computes chain (ABCD) matrices in NumPy, for circuit pieces that the kernels take as tables."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals

Size = float | Reals  # A calibration tries many values of one quantity at once.


class Abcd(NamedTuple):
    """A chain matrix in SI units, with an array for each entry.

    `series`, `shunt` and `then` each return it with something appended on the load's side.
    """

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    @staticmethod
    def through(f: Reals) -> Abcd:
        """Return the identity matrix at each frequency."""
        one = np.ones(np.shape(f), complex)
        return Abcd(one, 0 * one, 0 * one, one)

    @staticmethod
    def of_scattering(s11: Complexes, s21: Complexes, s22: Complexes, ohms: float) -> Abcd:
        """Return the chain matrix of a reciprocal two-port, from S referred to `ohms`."""
        s21 = np.where(s21 == 0, 1e-50, s21)
        return Abcd(
            ((1 + s11) * (1 - s22) + s21**2) / (2 * s21),
            ((1 + s11) * (1 + s22) - s21**2) / (2 * s21) * ohms,
            ((1 - s11) * (1 - s22) - s21**2) / (2 * s21) / ohms,
            ((1 - s11) * (1 + s22) + s21**2) / (2 * s21),
        )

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
    """Return the complex frequency s = jω, for `f` in Hz."""
    return np.asarray(1j * math.tau * f, complex)


def line_matrix(ohms: Size, propagation: Complexes) -> Abcd:
    """Return the chain matrix of a line, from its impedance and γ times its length."""
    forward = np.exp(propagation)
    backward = np.reciprocal(forward)
    cosh, sinh = (forward + backward) / 2, (forward - backward) / 2
    return Abcd(cosh, sinh * ohms, sinh / ohms, cosh)


def chip_matrix(
    connection: str,
    ohms: Complexes,
    pad: Complexes,
    via: Complexes,
    near: Complexes | float = 0.0,
    far: Complexes | float = 0.0,
) -> Abcd:
    """Return the chain matrix of a chip of impedance `ohms`, with its pads and its via.

    `via` is in ohms and `pad` in siemens. `near` and `far` are the chip's own admittances from each
    end to ground, in siemens.
    """
    one = np.ones_like(ohms)
    if connection == "series":
        return Abcd(one, ohms, pad + near, one + ohms * (pad + near)).shunt(pad + far)
    to_ground = ohms + via / (1 + via * far)
    return Abcd(one, 0 * one, pad + near + 1 / (to_ground + 1e-50), one)
