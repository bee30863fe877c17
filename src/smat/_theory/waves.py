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
    values = [kernels.terminations(port, name) for name, port in ports]
    shape = matrices.shape[:-2]
    if any(z.ndim and z.shape != shape for z in values):
        matrices, values = _broadcast(matrices, values)
    return kernels.renormalize(matrices, values[0], values[1], values[2], values[3], out)


def _broadcast(matrices: Complexes, values: list[Complexes]) -> tuple[Complexes, list[Complexes]]:
    """Return the matrices and their terminations in one shape, or raise if they have none."""
    try:
        shape = np.broadcast_shapes(matrices.shape[:-2], *(z.shape for z in values))
    except ValueError:
        shapes = " and ".join(str(z.shape) for z in values if z.ndim)
        raise SmatError(f"terminations of shape {shapes} do not fit S {matrices.shape}") from None
    if shape != matrices.shape[:-2]:
        matrices = np.broadcast_to(matrices, (*shape, 2, 2))
    return matrices, [z if z.size == 1 else np.broadcast_to(z, shape) for z in values]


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
    S = kernels.converted(kernels.Z_TO_S, z, "z", positive(z0, "z0"))
    if S is None:
        finite(z, "z", complex)
        raise SmatError("z + z0 is singular, so there are no S-parameters")
    return S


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
    parameters = kernels.converted(kernels.TO_NONSTANDARD, S, "S")
    if parameters is None:
        matrices = finite(S, "S", complex).reshape(-1, 2, 2)
        sound = [kernels.converted(kernels.TO_NONSTANDARD, m, "S") is not None for m in matrices]
        raise SmatError(
            f"matrix {sound.index(False)} is lossless or not unconditionally stable, "
            "so it has no unique simultaneous match"
        )
    return parameters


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
    S = kernels.converted(kernels.FROM_NONSTANDARD, parameters, "the parameters")
    if S is None:
        finite(parameters, "the parameters", complex)
        raise SmatError("Γm1 and Γm2 must be passive terminations, with magnitudes below 1")
    return S
