"""Converts between systems of two-port parameters."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, finite, numbers, positive
from smat._base.errors import SmatError
from smat._machine import kernels


def _matrices(value: ArrayLike, name: str) -> Complexes:
    array = numbers(value, name, np.complex128)
    if array.shape[-2:] != (2, 2):
        raise SmatError(f"{name} must have shape (..., 2, 2), not {array.shape}")
    return array


def _entries(value: ArrayLike, name: str) -> list[Complexes]:
    array = _matrices(finite(value, name, np.complex128), name)
    return [array[..., row, column] for row in (0, 1) for column in (0, 1)]


def assembled(*entries: Complexes) -> Complexes:
    """Stack the entries 11, 12, 21 and 22 into matrices of shape (..., 2, 2)."""
    return np.stack(entries, axis=-1).reshape(*np.shape(entries[0]), 2, 2)


def _renormalize(
    S: ArrayLike, ports: list[tuple[str, ArrayLike]], out: Complexes | None
) -> Complexes:
    """Refer S from one pair of terminations to another, as power waves.

    `ports` holds the old two terminations, then the new two, each with its argument's name.
    """
    matrices = _matrices(S, "S")
    values = []
    for name, port in ports:
        ohms = finite(port, name, np.complex128)
        if (ohms.real <= 0).any():
            raise SmatError(f"{name} must have a positive real part")
        values.append(ohms)
    try:
        shape = np.broadcast_shapes(matrices.shape[:-2], *(z.shape for z in values))
    except ValueError:
        shapes = " and ".join(str(z.shape) for z in values if z.ndim)
        raise SmatError(f"terminations of shape {shapes} do not fit S {matrices.shape}") from None
    if shape != matrices.shape[:-2]:
        matrices = np.broadcast_to(matrices, (*shape, 2, 2))
    values = [z if z.size == 1 or z.shape == shape else np.broadcast_to(z, shape) for z in values]
    return kernels.renormalize(matrices, values[0], values[1], values[2], values[3], out)


def power_wave_s(
    S: ArrayLike, z1: ArrayLike, z2: ArrayLike, z0: ArrayLike = 50.0, out: Complexes | None = None
) -> Complexes:
    """Refer S-parameters to the actual terminations, as power waves.

    With ``Γ = (z - z0) / (z + z0)`` and ``A = (1 - conj(Γ)) sqrt(1 - |Γ|**2) / |1 - Γ|`` as
    diagonal matrices, the result is ``inv(A) (S - conj(Γ)) inv(1 - Γ S) conj(A)``. Its
    ``|S21|**2`` is the transducer gain.

    Parameters
    ----------
    S : array_like, shape (..., 2, 2)
        Referred to `z0`.
    z1, z2 : array_like
        The source's and the load's impedance in ohms, broadcast against the matrices.
    z0 : array_like
        In ohms.
    out : ndarray, optional
        A C-contiguous complex128 array for the result. It may be `S`.
    """
    return _renormalize(S, [("z0", z0), ("z0", z0), ("z1", z1), ("z2", z2)], out)


def from_power_wave_s(
    S: ArrayLike, z1: ArrayLike, z2: ArrayLike, z0: ArrayLike = 50.0, out: Complexes | None = None
) -> Complexes:
    """Undo `power_wave_s`: refer `S`, given for `z1` and `z2`, to `z0` ohms."""
    return _renormalize(S, [("z1", z1), ("z2", z2), ("z0", z0), ("z0", z0)], out)


def z_to_s(z: ArrayLike, z0: float = 50.0) -> Complexes:
    """Turn z-parameters into S-parameters, eq. (4): ``(z - z0) inv(z + z0)``.

    Parameters
    ----------
    z : array_like, shape (..., 2, 2)
        In ohms.
    z0 : float
        The reference resistance of both ports, in ohms.
    """
    z11, z12, z21, z22 = (entry / positive(z0, "z0") for entry in _entries(z, "z"))
    loop = z12 * z21
    divisor = (z11 + 1) * (z22 + 1) - loop
    if not np.all(divisor):
        raise SmatError("z + z0 is singular, so there are no S-parameters")
    tops = ((z11 - 1) * (z22 + 1) - loop, 2 * z12, 2 * z21, (z11 + 1) * (z22 - 1) - loop)
    return assembled(*(top / divisor for top in tops))


def nonstandard_s(S: ArrayLike) -> Complexes:
    """Make the non-standard S-parameters ``[[Γm1, S12], [S21, Γm2]]``.

    Γm1 and Γm2 are the terminations for a simultaneous conjugate match:
    ``Γm1 = 2 conj(C) / (B + sqrt(B**2 - 4 |C|**2))``, with ``C = S11 - det(S) conj(S22)`` and
    ``B = 1 + |S11|**2 - |S22|**2 - |det(S)|**2``.

    Parameters
    ----------
    S : array_like, shape (..., 2, 2)
        Unconditionally stable, and not lossless, for which the match is not unique.
    """
    s11, s12, s21, s22 = _entries(S, "S")
    determinant = s11 * s22 - s12 * s21
    rollett = 1 - abs(s11) ** 2 - abs(s22) ** 2 + abs(determinant) ** 2
    loop = 2 * abs(s12 * s21)
    sound = (rollett - loop > 1e-12) & (abs(determinant) < 1)
    if not np.all(sound):
        raise SmatError(
            f"matrix {np.argmin(sound)} is lossless or not unconditionally stable, "
            "so it has no unique simultaneous match"
        )
    root = np.sqrt((rollett - loop) * (rollett + loop))

    def matched(near: Complexes, far: Complexes) -> Complexes:
        b = 1 + abs(near) ** 2 - abs(far) ** 2 - abs(determinant) ** 2
        return 2 * (near - determinant * far.conj()).conj() / (b + root)

    return assembled(matched(s11, s22), s12, s21, matched(s22, s11))


def from_nonstandard_s(parameters: ArrayLike) -> Complexes:
    """Undo `nonstandard_s`.

    With ``P = S12 S21``, ``a = 1 - |Γm1|**2``, ``b = 1 - |Γm2|**2`` and
    ``t = (1 + sqrt(1 + 4 P Γm1 Γm2 / (a b))) / 2``, ``S11 = conj(Γm1) - P Γm2 / (b t)``, and S22
    likewise.

    Parameters
    ----------
    parameters : array_like, shape (..., 2, 2)
        ``[[Γm1, S12], [S21, Γm2]]``.
    """
    first, s12, s21, second = _entries(parameters, "the parameters")
    a, b = 1 - abs(first) ** 2, 1 - abs(second) ** 2
    loop = s12 * s21
    if np.any(a <= 0) or np.any(b <= 0):
        raise SmatError("Γm1 and Γm2 must be passive terminations, with magnitudes below 1")
    t = (1 + np.sqrt(1 + 4 * loop * first * second / (a * b))) / 2
    return assembled(
        first.conj() - loop * second / (b * t), s12, s21, second.conj() - loop * first / (a * t)
    )
