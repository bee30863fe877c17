"""Turns a two-port's sweep into the data of a passive, reciprocal part."""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._reading.sweep import Sweep, scattering_matrices

SampleRows = tuple[tuple[float, ...], ...]  # in the form of `Sampled.rows`
_ROUNDING = 1e-7  # A singular value this little above 1 comes from rounding in the file.
_MOST_ACTIVE = 1.25  # A median singular value above this is real gain, and not noise.
_RECIPROCAL = 0.1  # how far S12 may be from S21


def reciprocal_matrices(sweep: Sweep, wanted: str) -> tuple[Reals, Complexes]:
    """Return a two-port's rising frequencies above 0 Hz, and its symmetrised S at 50 Ω.

    Raise if it is not reciprocal. `wanted` says what it was to be used as, for the message.
    """
    if sweep.matrices.shape[-1] != 2:
        raise SmatError("it is not a two-port")
    f, rows = np.unique(sweep.f, return_index=True)
    measured = f > 0  # A point at 0 Hz cannot have been measured.
    if not measured.any():
        raise SmatError("it has no frequency above 0 Hz")
    s = scattering_matrices(sweep)[rows][measured]
    if not (s[:, 0, 1].any() or s[:, 1, 1].any()):
        raise SmatError("its S12 and S22 were not measured; measure it in both directions")
    if np.median(np.abs(s[:, 0, 1] - s[:, 1, 0])) > _RECIPROCAL:
        raise SmatError(f"it is not reciprocal, so it cannot be {wanted}")
    return f[measured], (s + s.transpose(0, 2, 1)) / 2


def passive_rows(f: Reals, s: Complexes, wanted: str) -> tuple[SampleRows, bool]:
    """Return the rows for a `Sampled` model, and whether they had to be made passive.

    The singular values of S are clipped at 1. Raise if the two-port has real gain. `wanted` says
    what it was to be used as, for the message.
    """
    left, sizes, right = np.linalg.svd(s)
    if np.median(sizes[:, 0]) > _MOST_ACTIVE:
        raise SmatError(f"it has gain, so it cannot be {wanted}")
    active = sizes[:, 0] > 1 + _ROUNDING
    passive = np.where(active[:, None, None], (left * np.minimum(sizes, 1)[:, None]) @ right, s)
    entries = np.ascontiguousarray(passive[:, [0, 1, 1], [0, 0, 1]])  # S11, S21 and S22
    return tuple(map(tuple, np.c_[f, entries.view(float)].tolist())), bool(active.any())
