"""A two-port's sweep as the data of a passive, reciprocal part."""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._reading.sweep import Sweep, scattering_matrices

SampleRows = tuple[tuple[float, ...], ...]  # as `Sampled` has them
_ROUNDING = 1e-7  # a singular value this little above 1 is the file's last digit
_MOST_ACTIVE = 1.25  # beyond this, it is no noise
_RECIPROCAL = 0.1  # how far S12 may be from S21


def reciprocal_matrices(sweep: Sweep, wanted: str) -> tuple[Reals, Complexes]:
    """Rising frequencies above 0, and S there at 50 Ω. `wanted` is what it is to be."""
    if sweep.matrices.shape[-1] != 2:
        raise SmatError("it is not a two-port")
    f, rows = np.unique(sweep.f, return_index=True)
    measured = f > 0  # a row at 0 Hz is made up
    if not measured.any():
        raise SmatError("it has no frequency above 0 Hz")
    s = scattering_matrices(sweep)[rows][measured]
    if not (s[:, 0, 1].any() or s[:, 1, 1].any()):
        raise SmatError("its S12 and S22 were not measured; measure it in both directions")
    if np.median(np.abs(s[:, 0, 1] - s[:, 1, 0])) > _RECIPROCAL:
        raise SmatError(f"it is not reciprocal, so it cannot be {wanted}")
    return f[measured], (s + s.transpose(0, 2, 1)) / 2


def passive_rows(f: Reals, s: Complexes, wanted: str) -> tuple[SampleRows, bool]:
    """With the singular values of S clipped at 1; and whether any had to be."""
    left, sizes, right = np.linalg.svd(s)
    if np.median(sizes[:, 0]) > _MOST_ACTIVE:
        raise SmatError(f"it has gain, so it cannot be {wanted}")
    active = sizes[:, 0] > 1 + _ROUNDING
    passive = np.where(active[:, None, None], (left * np.minimum(sizes, 1)[:, None]) @ right, s)
    entries = np.ascontiguousarray(passive[:, [0, 1, 1], [0, 0, 1]])  # S11, S21 and S22
    return tuple(map(tuple, np.c_[f, entries.view(float)].tolist())), bool(active.any())
