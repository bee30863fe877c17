"""Evaluates generalized S-parameters for many candidates at once."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from smat._base.arrays import Booleans, Complexes, Reals, finite, whole
from smat._base.errors import SmatError
from smat._machine import kernels
from smat._theory.rational import Rational
from smat._theory.responses import Side, butterworth, chebyshev, checked_order, prototype_rows
from smat._theory.spectrum import ROUNDED
from smat._theory.twoport import network_of, passive

# Above this, coefficients in doubles stop describing even a Butterworth response to 1e-9.
MAX_BATCH_ORDER = 15
_CLEAR_SHARE = 1e-5  # f f* is taken from coefficients only if it keeps this share of its terms.
_LEAST_SHARE = 1e-26  # Below this, the coefficients of g err by more than 1e-3 within a band.
_CLEARLY_BEST = 0.9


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

    Rounded coefficients describe a narrow band poorly: to about 1e-4 for a band-pass of order 5
    at 1 %. `response_batch` keeps its digits there.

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
    top = finite(h, "h")
    points = finite(w, "w")
    if top.ndim != 2 or not 1 <= top.shape[1] <= MAX_BATCH_ORDER + 1:
        raise SmatError(f"h must have shape (m, 1 to {MAX_BATCH_ORDER + 1}), not {top.shape}")
    order = top.shape[1] - 1
    dc_zeros = whole(dc_zeros, "dc_zeros", 0, order)
    scale = 2.0 ** np.clip(np.frexp(np.abs(points).max(initial=0) or 1.0)[1], -60, 60)
    powers = scale ** np.arange(order + 1)

    with np.errstate(all="ignore"):  # Overflow is reported below, by row.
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
        numerators = top
        size = np.maximum(np.abs(top), through).max(axis=1, keepdims=True)
        top, through = top / size, through / size
        bottom = kernels.spectral_factor(top, through)
        sound = np.asarray((bottom > 0).all(axis=1))
        if g is None:
            _mend_narrow_rows(top, through, dc_zeros, bottom, sound)
        if g is not None:
            sound &= (np.abs(given / size - bottom) <= 1e-6 * bottom).all(axis=1)
            kept = (through[:, dc_zeros] * size[:, 0]) ** 2 / _square(given, dc_zeros, sign=1)
            narrow = np.flatnonzero(~(sound & (kept > _CLEAR_SHARE)))
            constant = _transmission(numerators[narrow], given[narrow], dc_zeros)
            mended, constant = narrow[constant > 0], constant[constant > 0]
            bottom[mended], top[mended], through[mended] = given[mended], numerators[mended], 0
            through[mended, dc_zeros] = constant
            sound[mended] = True
    if not sound.all():
        cause = (
            "its first or last coefficient is zero, the coefficients are out of range, or its band "
            "is too narrow for rounded coefficients"
            if g is None
            else f"h / g is unstable, is not passive, or has not {dc_zeros} transmission zeros "
            "at DC and the rest at infinity; or its band is too narrow for rounded coefficients"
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


def _mend_narrow_rows(h: Reals, f: Reals, dc_zeros: int, g: Reals, sound: Booleans) -> None:
    """Find g again from its roots wherever h h* has swamped f f*, as it does in a narrow band.

    The lowest powers come first. `g` and `sound` are changed in place.
    """
    constants = f[:, dc_zeros]
    kept = constants * constants / _square(np.abs(h) + f, dc_zeros, sign=1)
    for row in np.flatnonzero(~sound | (kept < _CLEAR_SHARE)).tolist():
        poles = kernels.spectral_poles(h[row] / constants[row], dc_zeros)
        if poles is not None:
            g[row] = np.atleast_1d(np.poly(poles)).real[::-1] * np.hypot(h[row, -1], f[row, -1])
        is_described = kept[row] > _LEAST_SHARE or not 0 < dc_zeros < h.shape[1] - 1
        sound[row] = poles is not None and is_described and (g[row] > 0).all()


def _square(rows: Reals, power: int, sign: int = -1) -> Reals:
    """Return each row's coefficient of w**(2 power) in |p(jw)|**2. Lowest powers come first.

    With a `sign` of 1, the products that make up that coefficient are added without alternating
    signs.
    """
    reach = min(power, rows.shape[1] - 1 - power)
    window = rows[:, power - reach : power + reach + 1]
    return (window * window[:, ::-1]) @ float(sign) ** np.arange(-reach, reach + 1)


def _transmission(h: Reals, g: Reals, dc_zeros: int) -> Reals:
    """Return each row's c in f = c s**dc_zeros, or 0 if the row describes no ladder.

    The lowest powers come first. In a narrow band the coefficients of g g* - h h* cancel, yet its
    values beside the poles do not.
    """
    count, terms = g.shape
    if terms < 2 or not count:
        return np.zeros(count)
    monic = -g[:, -2::-1] / g[:, -1:]
    is_finite = np.isfinite(monic).all(axis=1)
    companion = np.tile(np.eye(terms - 1, k=-1), (count, 1, 1))
    companion[is_finite, 0] = monic[is_finite]
    poles = np.linalg.eigvals(companion)
    sizes = np.abs(poles)
    w = np.hstack([sizes, sizes * 1.7, sizes[:, :1] * np.array([1 / 30, 30])])

    def values(rows: Reals, at: Reals | Complexes) -> Reals:
        return np.abs(polyval(at.T, rows.T, tensor=False)).T

    at_g, at_h = values(g, 1j * w), values(h, 1j * w)
    power = at_g**2 - at_h**2
    errors = 2 * float(ROUNDED) * values(np.abs(g) + np.abs(h), w) * np.maximum(at_g, at_h)
    clearest = np.arange(count)[:, None], (power / errors).argmax(axis=1)[:, None]
    # Several counts of zeros may be within the errors, so the given one must fit clearly best.
    ratios = (w / w[clearest]) ** (2 * np.arange(terms)[:, None, None])
    misses = np.abs(power - power[clearest] * ratios) / (errors + errors[clearest] * ratios)
    totals = np.linalg.norm(misses, axis=2)
    is_best = totals[dc_zeros] < _CLEARLY_BEST * np.delete(totals, dc_zeros, axis=0).min(axis=0)
    is_sound = (misses[dc_zeros] <= 1).all(axis=1) & (poles.real < 0).all(axis=1)
    is_clear = (power[clearest] > errors[clearest])[:, 0]
    constant = (np.sqrt(power[clearest]) / w[clearest] ** dc_zeros)[:, 0]
    return np.where(is_best & is_sound & is_clear, constant, 0)


def response_batch(
    order: int,
    *,
    w: ArrayLike | None = None,
    s: ArrayLike | None = None,
    delta: ArrayLike | None = None,
    ripple: ArrayLike | None = None,
    peak_gain: ArrayLike | None = None,
    wc: ArrayLike = 1.0,
    upper: ArrayLike | None = None,
    load: tuple[ArrayLike, ArrayLike] | None = None,
    highpass: bool = False,
    zeros: Side = "right",
    sign: int = 1,
    out: Complexes | None = None,
) -> Complexes:
    """Evaluate eq. (7)-(9) for m Butterworth or Chebyshev responses and loads.

    Row k is ``generalized(butterworth(order, delta[k], wc[k]), Rational(num[k], den[k]))`` at the
    points. Each parameter is one value, or has m.

    Parameters
    ----------
    order, highpass, zeros, sign
        As in `butterworth`.
    w, s : array_like
        The points in rad/s, of any shape: real ones on the axis, or complex ones. Give one.
    delta : array_like, optional
        For Butterworth responses. The default is 0.
    ripple, peak_gain : array_like, optional
        For Chebyshev responses, as in `chebyshev`.
    wc, upper : array_like
        The cutoffs in rad/s; with `upper`, the two edges of a band.
    load : (num, den), optional
        The coefficients of the loads' reflections, highest power first, each of shape (terms,) or
        (m, terms). The default gives eq. (5).
    out : ndarray, optional
        A C-contiguous complex128 array for the result.

    Returns
    -------
    ndarray, shape ``(m, *points.shape, 2, 2)``
    """
    points = s if w is None else w
    if points is None or (w is not None and s is not None):
        raise SmatError("give either w, for points on the axis, or s")
    if (delta is not None and ripple is not None) or (peak_gain is not None and ripple is None):
        raise SmatError(
            "delta belongs to a Butterworth response; ripple and peak_gain to a Chebyshev"
        )
    if load is not None and not (isinstance(load, tuple | list) and len(load) == 2):
        raise SmatError("load must be a pair of arrays: (num, den)")
    named = {"delta": delta, "ripple": ripple, "peak_gain": peak_gain, "wc": wc, "upper": upper}
    given = {
        name: np.atleast_1d(finite(value, name))
        for name, value in named.items()
        if value is not None
    }
    ends = [np.atleast_2d(finite(terms, "the load's coefficients")) for terms in load or (0.0, 1.0)]
    lengths = {len(array) for array in (*given.values(), *ends)} - {1}
    if (
        len(lengths) > 1
        or any(a.ndim != 1 for a in given.values())
        or any(a.ndim != 2 for a in ends)
    ):
        raise SmatError("each parameter must be one value or a list, and the lists of one length")
    count = lengths.pop() if lengths else 1
    num, den = (np.broadcast_to(terms, (count, terms.shape[1])) for terms in ends)

    def response(k: int) -> Rational:
        row = {name: float(values[k % len(values)]) for name, values in given.items()}
        cutoff = row["wc"] if upper is None else (row["wc"], row["upper"])
        if ripple is None:
            delta_k = row.get("delta", 0.0)
            return butterworth(order, delta_k, cutoff, highpass=highpass, zeros=zeros, sign=sign)
        peak = row.get("peak_gain", 1.0)
        return chebyshev(
            order, row["ripple"], peak, cutoff, highpass=highpass, zeros=zeros, sign=sign
        )

    # Every check is a bound on one parameter, or on a band's width, so the extremes stand for all.
    extremes = [*given.values(), given.get("upper", 0) - given["wc"]] if count else []
    for k in {int(at) for values in extremes for at in (values.argmin(), values.argmax())}:
        response(k)
    rows = prototype_rows(checked_order(order), given, zeros, sign, count)
    result, points, done = kernels.networks(order, highpass, rows, num, den, points, w is None, out)
    for k in np.flatnonzero(done == 0).tolist():
        try:
            network = network_of(response(k), Rational(num[k], den[k]), 50.0)
        except SmatError as error:
            raise SmatError(f"row {k}: {error}") from None
        if w is None:
            network(points, result[k])
        else:
            network.freqresp(points, result[k])
    return result
