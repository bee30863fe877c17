"""Converts one matrix between systems of parameters, and terminates one."""

from __future__ import annotations

import cmath
import math

from smat.reference._networks import Matrix


def z_to_s(z: Matrix, z0: float = 50.0) -> Matrix:
    """Return eq. (4) for z-parameters in ohms."""
    (z11, z12), (z21, z22) = z
    loop = z12 * z21
    divisor = (z11 + z0) * (z22 + z0) - loop
    return (((z11 - z0) * (z22 + z0) - loop) / divisor, 2 * z0 * z12 / divisor), (
        2 * z0 * z21 / divisor,
        ((z11 + z0) * (z22 - z0) - loop) / divisor,
    )


def nonstandard_s(matrix: Matrix) -> Matrix:
    """Return the matrix with the terminations for a simultaneous match on its diagonal."""
    (s11, s12), (s21, s22) = matrix
    determinant = s11 * s22 - s12 * s21

    def matched(near: complex, far: complex) -> complex:
        b = 1 + abs(near) ** 2 - abs(far) ** 2 - abs(determinant) ** 2
        c = near - determinant * far.conjugate()
        return 2 * c.conjugate() / (b + math.sqrt(b * b - 4 * abs(c) ** 2))

    return (matched(s11, s22), s12), (s21, matched(s22, s11))


def from_nonstandard_s(parameters: Matrix) -> Matrix:
    """Undo `nonstandard_s`."""
    (first, s12), (s21, second) = parameters
    a, b = 1 - abs(first) ** 2, 1 - abs(second) ** 2
    loop = s12 * s21
    share = 2 * loop / (1 + cmath.sqrt(1 + 4 * loop * first * second / (a * b)))
    return (first.conjugate() - share * second / b, s12), (
        s21,
        second.conjugate() - share * first / a,
    )


def terminated_gain(matrix: Matrix, z0: float, z_source: complex, z_load: complex) -> float:
    """Return the transducer gain of a two-port between a source and a load, in ohms."""
    (s11, s12), (s21, s22) = matrix
    near, far = ((z - z0) / (z + z0) for z in (z_source, z_load))
    emf = (1 - s11 * near) * (1 - s22 * far) - s12 * s21 * near * far
    return abs(s21 / emf) ** 2 * (1 - abs(near) ** 2) * (1 - abs(far) ** 2)
