"""Makes the input reflections that give a wanted power response."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Literal

import numpy as np

from smat._base.arrays import Complexes, Reals, finite, one_of, positive, real, whole
from smat._base.errors import SmatError
from smat._machine import kernels
from smat._theory.polynomial import Poly, precise
from smat._theory.rational import (
    MAX_DEGREE,
    Fraction,
    Rational,
    deferred,
    doubles_of,
    fraction_of,
    rational,
    require_rational,
    with_roots,
)
from smat._theory.roots import exact
from smat._theory.spectrum import (
    NegativeSpectrumError,
    Spectrum,
    Uncertainty,
    probes_of,
    resolve,
    uncertainty,
)

MAX_ORDER = MAX_DEGREE // 2
_DESIGN_SLACKS = (1, 30, 1000)
Cutoff = float | tuple[float, float]
Side = Literal["right", "left"]


def checked_order(order: int) -> int:
    return whole(order, "the order", 1, MAX_ORDER)


def checked_delta(delta: float) -> float:
    delta = real(delta, "delta")
    if not 0 <= delta < 1:
        raise SmatError(f"delta must be at least 0 and below 1, not {delta:g}")
    return delta


def _side(zeros: Side) -> int:
    """Return 1 for zeros in the right half-plane, and -1 for the left."""
    return 1 if one_of(zeros, "zeros", ("right", "left")) == "right" else -1


def _checked_shape(order: int, zeros: Side, sign: int) -> tuple[int, int, int]:
    """Return the order, the `_side` of the zeros, and the `_lead` of h."""
    # The usual arguments are recognised at once, since an optimizer comes here millions of times.
    if type(order) is type(sign) is int and 0 < order <= MAX_ORDER and sign * sign == 1:
        if zeros == "right":
            return order, 1, -sign if order & 1 else sign
        if zeros == "left":
            return order, -1, sign
    order, side = checked_order(order), _side(zeros)
    return order, side, _lead(sign, side, order)


def solve_delta(r1: float, r2: float, order: int) -> float:
    """Find the δ at which a Butterworth ladder joins two resistances with no transformer.

    Eq. (12): ``δ**order = |r2 - r1| / (r2 + r1)``. If ``r2 < r1``, give `butterworth`
    ``sign=-1``.

    Parameters
    ----------
    r1, r2 : float
        The source's and the load's resistance, in ohms.
    order : int
        From 1 to 50.
    """
    r1, r2 = positive(r1, "the source resistance"), positive(r2, "the load resistance")
    return float((abs(r2 - r1) / (r2 + r1)) ** (1 / checked_order(order)))


def butterworth(
    order: int,
    delta: float = 0.0,
    wc: Cutoff = 1.0,
    *,
    highpass: bool = False,
    zeros: Side = "right",
    sign: int = 1,
) -> Rational:
    """Make the reflection ρ(s) of a maximally flat response, eq. (11).

    The gain is ``(1 - δ**(2 n)) / (1 + x**(2 n))``, where x is ``w / wc`` in low-pass, ``wc / w``
    in high-pass and ``(w**2 - w1 w2) / (w (w2 - w1))`` in band-pass.

    Parameters
    ----------
    order : int
        n, from 1 to 50. A band-pass ρ has twice that degree.
    delta : float
        δ, at least 0 and below 1.
    wc : float or (float, float)
        The 3 dB cutoff, or the edges (w1, w2) of a band, in rad/s.
    highpass : bool
    zeros : {"right", "left"}
        The half-plane of ρ's zeros. The right one leaves the most reactance to the load.
    sign : {1, -1}
        The sign of ρ at x = 0: 1 for a load above the source's resistance.
    """
    order, side, lead = _checked_shape(order, zeros, sign)
    if type(delta) is not float or not 0 <= delta < 1:
        delta = checked_delta(delta)
    peak = -math.expm1(2 * order * math.log(delta)) if delta else 1.0
    return all_pole(order, (1.0, 1.0, -side * delta, delta), lead, math.sqrt(peak), wc, highpass)


def chebyshev(
    order: int,
    ripple: float,
    peak_gain: float = 1.0,
    wc: Cutoff = 1.0,
    *,
    highpass: bool = False,
    zeros: Side = "right",
    sign: int = 1,
) -> Rational:
    """Make the reflection ρ(s) of an equal-ripple response.

    The gain is ``peak_gain / (1 + ε**2 T_n(x)**2)``, with ``ε**2 = 10**(ripple / 10) - 1`` and x
    as in `butterworth`, which also describes `order`, `highpass`, `zeros` and `sign`.

    Parameters
    ----------
    ripple : float
        From the highest gain in the band to the lowest, in dB.
    peak_gain : float
        Above 0 and at most 1.
    wc : float or (float, float)
        The edge of the ripple band, or both edges, in rad/s.
    """
    order, side, lead = _checked_shape(order, zeros, sign)
    peak = positive(peak_gain, "peak_gain")
    if peak > 1:
        raise SmatError(f"peak_gain is {peak:g}, but a passive network's gain is at most 1")
    epsilon = ripple_factor(ripple)
    a = math.asinh(1 / epsilon) / order
    b = math.asinh(math.sqrt(1 - peak) / epsilon) / order
    axes = math.sinh(a), math.cosh(a), -side * math.sinh(b), math.cosh(b)
    through = math.sqrt(peak) / (epsilon * 2.0 ** (order - 1))
    return all_pole(order, axes, lead, through, wc, highpass)


def all_pole(
    order: int, axes: tuple[float, ...], lead: int, through: float, wc: Cutoff, highpass: bool
) -> Rational:
    """Return the reflection of an all-pole response, deferring its exact polynomials.

    `axes` are the width and the height of the poles' ellipse, then of the zeros'. `lead` and
    `through` are as in `from_prototype`.
    """
    if type(wc) is not float or not 1e-100 < wc < 1e100:
        wc = _checked_cutoff(wc, highpass)
    if isinstance(wc, float):
        centre, width = wc, 0.0
    else:
        centre = math.sqrt(wc[0]) * math.sqrt(wc[1])
        width = (wc[1] - wc[0]) / centre
    return deferred(
        (_all_pole_fraction, order, axes, lead, through, wc, highpass),
        (kernels.BY_PROTOTYPE, order, highpass, *axes, lead, through, centre, width),
    )


def prototype_rows(
    order: int, given: dict[str, Reals], zeros: Side, sign: int, count: int
) -> Reals:
    """Return the kernels' parameters for `count` all-pole responses, with shape (count, 8).

    This is the array form of what `butterworth` or `chebyshev` hands the kernels. `given` holds
    their arguments by name, already checked.
    """
    side = _side(zeros)
    rows = np.zeros((8, count))
    pole_width, pole_height, zero_width, zero_height, lead, through, centre, width = rows
    if "ripple" in given:
        peak = given.get("peak_gain", 1.0)
        epsilon = np.sqrt(np.expm1(given["ripple"] * math.log(10) / 10))
        a = np.arcsinh(1 / epsilon) / order
        b = np.arcsinh(np.sqrt(1 - peak) / epsilon) / order
        pole_width[:], pole_height[:] = np.sinh(a), np.cosh(a)
        zero_width[:], zero_height[:] = -side * np.sinh(b), np.cosh(b)
        through[:] = np.sqrt(peak) / (epsilon * 2.0 ** (order - 1))
    else:
        delta = given.get("delta", np.zeros(1))
        pole_width[:] = pole_height[:] = 1
        zero_width[:], zero_height[:] = -side * delta, delta
        through[:] = np.sqrt(-np.expm1(2 * order * np.log(np.maximum(delta, 1e-300))))
    lead[:] = _lead(sign, side, order)
    if "upper" in given:
        centre[:] = np.sqrt(given["wc"]) * np.sqrt(given["upper"])
        width[:] = (given["upper"] - given["wc"]) / centre
    else:
        centre[:] = given["wc"]
    return rows.T


def _all_pole_fraction(
    order: int, axes: tuple[float, ...], lead: int, through: float, wc: Cutoff, highpass: bool
) -> Fraction:
    pole_width, pole_height, zero_width, zero_height = axes
    zeros = ellipse(order, zero_width, zero_height)
    poles = ellipse(order, pole_width, pole_height)
    return fraction_of(from_prototype(zeros, poles, lead, through, wc, highpass))


def _checked_cutoff(wc: object, highpass: bool) -> Cutoff:
    """Return `wc` as one positive cutoff or as a band's two rising edges, or else raise."""
    if isinstance(wc, (float, int)):
        return positive(wc, "the cutoff")
    plain = kernels.plain_floats(wc, 2)
    if plain and not highpass and 1e-100 < plain[0] < plain[-1] < 1e100:
        return plain[0], plain[1]
    edges = finite(wc, "wc")
    if edges.shape not in ((), (2,)) or (highpass and edges.ndim):
        raise SmatError("wc must be one cutoff, or for band-pass alone, two edges")
    if not edges.ndim:
        return positive(wc, "the cutoff")
    low, high = (positive(edge, "a band's edge") for edge in edges)
    if high <= low:
        raise SmatError(f"a band's edges must rise, but are {low:g} and {high:g} rad/s")
    return low, high


def ripple_factor(ripple: float) -> float:
    """Return Chebyshev's ε for a ripple in dB."""
    if positive(ripple, "the ripple") > 100:
        raise SmatError(f"the ripple must be at most 100 dB, not {ripple:g}")
    return math.sqrt(math.expm1(float(ripple) * math.log(10) / 10))


def ellipse(order: int, width: float, height: float) -> Complexes:
    """Return points at Butterworth's angles on an ellipse with these semi-axes.

    They lie in the left half-plane if `width` is positive.
    """
    angles = np.pi * np.arange(1 - order, order, 2) / (2 * order)
    return -width * np.cos(angles) + 1j * height * np.sin(angles)


def _lead(sign: int, side: int, order: int) -> int:
    """Return the leading coefficient, ±1, that gives h the sign `sign` at DC.

    h has `order` zeros, in the right half-plane if `side` is 1 and in the left if it is -1.
    """
    return int(one_of(sign, "sign", (1, -1)) * (-side) ** order)


@precise
def from_prototype(
    zeros: Complexes, poles: Complexes, lead: int, through: float, wc: Cutoff, highpass: bool
) -> Rational:
    """Transform an all-pole low-pass prototype to the cutoff or band `wc`, and return its ρ.

    The prototype's g is monic with these `poles`. Its h has these `zeros` and the leading
    coefficient `lead`. Its f is the constant `through`.
    """
    cutoff = _checked_cutoff(wc, highpass)
    order = len(poles)
    if isinstance(cutoff, tuple):
        low, high = cutoff
        h = Poly.from_roots(_bandpass_roots(zeros, low, high), lead)
        g = Poly.from_roots(_bandpass_roots(poles, low, high))
        f = Poly.from_roots([0] * order, exact(through) * exact(high - low) ** order)
    elif highpass:
        h, g = _highpass(zeros, lead, cutoff), _highpass(poles, 1, cutoff)
        f = Poly.from_roots([0] * order, exact(through))
    else:
        h, g = Poly.from_roots(zeros * cutoff, lead), Poly.from_roots(poles * cutoff)
        f = Poly.from_roots([], exact(through) * exact(cutoff) ** order)
    return rational(h, g, transmission=(Poly.from_roots([]), f))


def _highpass(roots: Complexes, lead: int, cutoff: float) -> Poly:
    """Return s**n p(cutoff / s), where p has these n roots and the leading coefficient `lead`."""
    moved = roots[roots != 0]
    constant = math.prod((exact(abs(root)) for root in moved), start=Decimal(lead))
    flips = int(np.count_nonzero((moved.imag == 0) & (moved.real > 0)))
    gain = constant * (-1) ** flips * exact(cutoff) ** (len(roots) - len(moved))
    return Poly.from_roots(cutoff / moved, gain)


def _bandpass_roots(roots: Complexes, low: float, high: float) -> Complexes:
    """Map each low-pass prototype root to its two band-pass roots, for these edges in rad/s."""
    centre = math.sqrt(low) * math.sqrt(high)
    half = roots * ((high - low) / (2 * centre))
    spread = np.sqrt(half * half - 1)
    larger = np.where((half.conj() * spread).real >= 0, half + spread, half - spread)
    return np.asarray(centre * np.append(larger, 1 / larger), complex)


def reflection_from_gain(gain: Rational, *, zeros: Side = "right", sign: int = 1) -> Rational:
    """Factor a power gain K into the stable ρ with ``ρ(s) ρ(-s) = 1 - K(s)``.

    Parameters
    ----------
    gain : Rational
        K, an even function of s in rad/s, between 0 and 1 on the jw axis. Write ``-s**2`` for
        ``w**2``: ``1 / (1 + w**2)`` is ``Rational([1], [-1, 0, 1])``.
    zeros : {"right", "left"}
        The half-plane of ρ's zeros.
    sign : {1, -1}
        The sign of ρ at DC, where ρ is not zero there.
    """
    side = _side(zeros)
    recipe = _factored_gain, require_rational(gain, "gain"), side, _lead(sign, 1, 0)
    doubles = kernels.reflection_of_gain(doubles_of(gain), *recipe[2:])
    if doubles:
        return deferred(recipe, doubles)
    return with_roots(rational(*_factored_gain(*recipe[1:])))


@precise
def _factored_gain(gain: Rational, side: int, sign: int) -> Fraction:
    """Return the exact form of `reflection_from_gain`, or raise if `gain` is no power gain."""
    fraction = fraction_of(gain)
    top = _in_squares(fraction.top, fraction.noise)
    bottom = _in_squares(fraction.bottom, fraction.noise)
    if bottom.terms[0] < 0:
        top, bottom = (p.negated() if p.factored else p * -1 for p in (top, bottom))
    probes = probes_of(np.sqrt(bottom.roots))

    def factored(spectrum: Poly, terms: tuple[Poly, ...], fault: str) -> Spectrum:
        # A filter's design has errors of its own, which may lift a peak a little above 1.
        for slack in _DESIGN_SLACKS:
            try:
                return resolve(spectrum, _uncertainty_of_sum(terms, fraction.noise * slack), probes)
            except NegativeSpectrumError as error:
                where = error.where()
        raise SmatError(f"the gain {fault}{where}; it must lie from 0 to 1")

    g = factored(bottom, (bottom,), "has a pole on the jω axis").factor(-1)
    if not g.roots.real.all():
        raise SmatError(
            "the gain has a pole on the jω axis, or too near it for rounded coefficients to tell"
        )
    passed = factored(top, (top,), "is negative")
    reflected = factored(bottom - top, (bottom, top), "exceeds 1")
    if not passed.size:
        raise SmatError("the gain is zero at every frequency")
    h = reflected.factor(side)
    flips = np.count_nonzero((h.roots.imag == 0) & (h.roots.real > 0))
    if side == 1:
        flips += h.dc_zeros
    h = Poly.from_roots(h.roots, h.lead * _lead(sign, 1, int(flips)))
    return Fraction(h, g, fraction.noise, passed.transmission())


def _uncertainty_of_sum(terms: tuple[Poly, ...], noise: Decimal) -> Uncertainty:
    errors = [uncertainty(p, noise) for p in terms if p]
    return lambda y: np.logaddexp2.reduce([error(y) for error in errors])


def _in_squares(p: Poly, noise: Decimal) -> Poly:
    """Return an even polynomial in terms of s**2, dropping odd terms that are only rounding."""
    if p.factored and p.degree > 0:
        roots = np.where(np.abs(p.roots.real) < 1e-13 * np.abs(p.roots), 1j * p.roots.imag, p.roots)
        left = roots[(roots.real < 0) | ((roots.real == 0) & (roots.imag > 0))]
        left = np.append(left, roots[roots == 0][::2])
        mirrored = np.abs(roots[:, None] + left).min(axis=0, initial=np.inf) <= 1e-13 * np.abs(left)
        if 2 * len(left) == p.degree and mirrored.all():
            return Poly.from_roots(left * left, p.lead)
    if p.part(1):
        sizes = Poly.from_roots(-np.abs(p.roots), abs(p.lead)).terms
        if any(abs(p.terms[k]) > 100 * noise * sizes[k] for k in range(1, p.degree + 1, 2)):
            raise SmatError("a power gain must be even in s; write -s**2 for w**2")
    return Poly(p.terms[::2])
