"""Generalized S-parameters for many candidates at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, whole
from smat._base.errors import SmatError
from smat._machine import kernels
from smat._theory.twoport import passive

# Above this, coefficients in doubles stop describing even a Butterworth response to 1e-9.
MAX_BATCH_ORDER = 15


def generalized_batch(
    h: ArrayLike,
    w: ArrayLike,
    load: ArrayLike | None = None,
    *,
    g: ArrayLike | None = None,
    dc_zeros: int = 0,
    out: Complexes | None = None,
) -> Complexes:
    """Evaluate eq. (7)-(9) for m ladder responses ``h / g`` and one sampled load.

    Parameters
    ----------
    h : array_like, shape (m, order + 1)
        Numerators in s, highest power first, to order 15.
    w : array_like
        Frequencies in rad/s, of any shape.
    load : array_like, optional
        The load's reflection: one value, or one at each frequency. The default gives eq. (5).
    g : array_like, shape (m, order + 1), optional
        Hurwitz denominators, for which ``g g* - h h*`` is ``f f*`` with ``f = c s**dc_zeros``.
        By default c is 1, and g is found by spectral factorisation.
    dc_zeros : int
        Transmission zeros at DC. The rest are at infinity.
    out : ndarray, optional
        A C-contiguous complex128 array for the result.

    Returns
    -------
    ndarray, shape ``(m, *w.shape, 2, 2)``
    """
    top, points = finite(h, "h"), finite(w, "w")
    if top.ndim != 2 or not 1 <= top.shape[1] <= MAX_BATCH_ORDER + 1:
        raise SmatError(f"h must have shape (m, 1 to {MAX_BATCH_ORDER + 1}), not {top.shape}")
    order = top.shape[1] - 1
    dc_zeros = whole(dc_zeros, "dc_zeros", 0, order)
    scale = 2.0 ** np.clip(np.frexp(np.abs(points).max(initial=0) or 1.0)[1], -60, 60)
    powers = scale ** np.arange(order + 1)

    with np.errstate(all="ignore"):  # overflow is reported below, by row
        top = top[:, ::-1] * powers
        through = np.zeros_like(top)
        if g is None:
            through[:, dc_zeros] = powers[dc_zeros]
        else:
            given = finite(g, "g")
            if given.shape != top.shape:
                raise SmatError(f"g must have the shape of h, {top.shape}, not {given.shape}")
            given = given[:, ::-1] * powers
            top, given = top / given[:, :1], given / given[:, :1]
            through[:, dc_zeros] = np.sqrt(_square(given, dc_zeros) - _square(top, dc_zeros))
        size = np.maximum(np.abs(top), through).max(axis=1, keepdims=True)
        top, through = top / size, through / size
        bottom = kernels.spectral_factor(top, through)
        sound = (bottom > 0).all(axis=1)
        if g is not None:
            sound &= (np.abs(given / size - bottom) <= 1e-6 * bottom).all(axis=1)
    if not sound.all():
        cause = (
            "its first or last coefficient is zero, or the coefficients are out of range"
            if g is None
            else f"h / g is unstable, is not passive, or has not {dc_zeros} transmission zeros "
            "at DC and the rest at infinity"
        )
        raise SmatError(f"row {sound.argmin()} describes no ladder: {cause}")

    table = np.zeros((len(top), 3, 2 * (order // 2 + 1)))
    for index, rows in enumerate((bottom, top, through)):
        table[:, index, -1 - order :] = rows[:, ::-1]
    if load is not None:
        load = passive(load)
        load = load if load.ndim else np.broadcast_to(load, points.shape)
    response = kernels.Response(scale, (-1) ** dc_zeros, order, coefficients=table)
    return response.freqresp(points, out, load)


def _square(rows: Reals, power: int) -> Reals:
    """The coefficient of w**(2 power) in |p(jw)|**2."""
    reach = min(power, rows.shape[1] - 1 - power)
    window = rows[:, power - reach : power + reach + 1]
    return (window * window[:, ::-1]) @ (-1.0) ** np.arange(-reach, reach + 1)
