"""Finds roots to double precision, however ill-conditioned the coefficients are."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError

_MOST_ITERATIONS = 2000  # A root of multiplicity m takes about 18 m.


def exact(number: float) -> Decimal:
    """Return the shortest decimal that rounds to `number`, so that 0.1 is one tenth."""
    return Decimal(repr(float(number)))


def log2(number: Decimal) -> float:
    """Return log2 of the magnitude of a nonzero number, which may be beyond a double's range."""
    digits = number.adjusted()
    return math.log2(abs(float(number.scaleb(-digits)))) + digits * math.log2(10)


def value_and_slope(terms: list[Decimal], point: complex) -> tuple[complex, complex, int]:
    """Return (p / 10**k, p' / 10**k, k) at `point`, where k keeps both within a double's range.

    The `terms` of p run from the lowest power up.
    """
    x, y = exact(point.real), exact(point.imag)
    twice, norm = 2 * x, x * x + y * y
    # Two divisions by the real quadratic with roots x ± jy keep the arithmetic real.
    b1 = b2 = c1 = c2 = Decimal(0)
    for term in terms[:0:-1]:
        c1, c2 = b2 + twice * c1 - norm * c2, c1
        b1, b2 = term + twice * b1 - norm * b2, b1
    quotient_re, quotient_im = b2 + x * c1 - norm * c2, y * c1
    parts = (
        terms[0] + x * b1 - norm * b2,
        y * b1,
        b1 - 2 * y * quotient_im,
        2 * y * quotient_re,
    )
    digits = max((part.adjusted() for part in parts if part), default=0)
    re, im, slope_re, slope_im = (float(part.scaleb(-digits)) for part in parts)
    return complex(re, im), complex(slope_re, slope_im), digits


def find_roots(terms: list[Decimal], hint: Complexes | None = None) -> Complexes:
    """Return a polynomial's roots, by Aberth's iteration. `hint` may give starting points.

    The iteration runs in doubles, with the polynomial evaluated in high precision.
    """
    at_origin = next((k for k, term in enumerate(terms) if term), 0)
    terms = terms[at_origin:]
    if len(terms) < 2:
        return np.zeros(at_origin, dtype=complex)
    if hint is not None and len(hint) > 8 and hint.all():
        roots = np.resize(hint[np.argsort(np.abs(hint))], len(terms) - 1)
    else:
        roots = _estimate(terms)
    # Start off the real axis and apart, so that pairs and real roots can turn into each other.
    roots = roots * (1 + 1e-7 * np.exp(2.4j * np.arange(1, len(roots) + 1)))
    moving = list(range(len(roots)))
    for _ in range(_MOST_ITERATIONS):
        for k in moving.copy():
            value, slope, _ = value_and_slope(terms, roots[k])
            gaps = roots[k] - roots
            divisor = slope - value * (1 / gaps[gaps != 0]).sum()
            step = value / divisor if divisor else 0
            roots[k] -= step
            if abs(step) <= 4e-16 * abs(roots[k]):
                moving.remove(k)
        if not moving:
            return conjugate_closed(np.append(roots, np.zeros(at_origin)))
    raise SmatError("the roots of a polynomial did not converge; lower the order")


def _estimate(terms: list[Decimal]) -> Complexes:
    """Return starting points for the roots: the companion matrix's eigenvalues.

    Where those would fail, the points lie on circles whose radii come from the Newton polygon.
    """
    heights = np.array([log2(term) if term else -np.inf for term in terms])
    degree = len(terms) - 1
    slopes: list[float] = []
    while (done := len(slopes)) < degree:
        rises = (heights[done + 1 :] - heights[done]) / np.arange(1, degree - done + 1)
        slopes += [rises.max()] * (int(rises.argmax()) + 1)
    if max(map(abs, slopes)) > 400:
        raise SmatError("the coefficients put a root beyond 1e120 or below 1e-120; rescale them")
    if slopes[0] - slopes[-1] < 40:
        mean = sum(slopes) / degree
        levels = heights - mean * np.arange(degree + 1)
        if levels.max() - levels[0] < 900:
            signs = np.array([-1 if term < 0 else 1 for term in terms])
            roots = np.roots((signs * np.exp2(levels - levels[0]))[::-1]) * 2.0**-mean
            if roots.all():
                return roots.astype(complex)
    return np.exp2(-np.array(slopes)) * np.exp(2.4j * np.arange(1, degree + 1))


def conjugate_closed(roots: Complexes) -> Complexes:
    """Return `roots` as exact reals and exact conjugate pairs, or raise if they do not pair up.

    A root that is nearly on an axis is moved onto it.
    """
    size = np.abs(roots)
    real = np.where(np.abs(roots.real) > 1e-17 * size, roots.real, 0)
    imag = np.where(np.abs(roots.imag) > 1e-12 * size, roots.imag, 0)
    roots = real + 1j * imag
    upper, lower = roots[imag > 0], roots[imag < 0].conj()
    unpaired = lower.tolist()
    for root in upper.tolist():
        twin = min(unpaired, key=lambda other: abs(other - root), default=math.inf)
        if abs(twin - root) <= 1e-9 * abs(root):
            unpaired.remove(twin)
    if len(upper) != len(lower) or unpaired:
        raise SmatError("complex roots must come in conjugate pairs")
    return np.concatenate([roots[imag == 0], upper, upper.conj()])
