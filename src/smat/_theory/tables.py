"""Lays polynomials out for the kernels, as second-order sections or coefficients."""

from __future__ import annotations

from decimal import Decimal

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._machine import kernels
from smat._theory.polynomial import Poly, precise
from smat._theory.roots import log2

# Horner's rule is several times faster than sections, and errs by about this many roundings.
_WORST_CONDITION = 2000
_HIGHEST_DEGREE = 16


def _scale(*polynomials: Poly) -> float:
    """Return a power of two near the roots' geometric mean, so that dividing by it is exact."""
    sizes = np.abs(next((p.roots for p in polynomials if p.roots.any()), np.ones(1)))
    return 2.0 ** round(np.log2(sizes[sizes > 0]).mean())


@precise
def _gain(p: Poly, g: Poly, scale: float) -> Decimal:
    """Return the ratio of the leading coefficients of p and g, in the variable s / scale."""
    return p.lead / g.lead * Decimal(scale) ** (p.degree - g.degree)


@precise
def sections(g: Poly, h: Poly, f: Poly, sigma: int, horner: bool = False) -> kernels.Response:
    """Return the kernels' response as second-order sections, accurate anywhere in the plane.

    With `horner` it also holds coefficients, and uses the sections only where those are inaccurate.
    """
    degree = max(g.degree, h.degree, f.degree)
    scale = _scale(g, h)
    columns = []
    for p in (g, h, f):
        rows = _factors(p.roots / scale, degree)
        gain = _gain(p, g, scale)
        if gain and abs(log2(gain)) > 300 * len(rows):
            raise SmatError("the function's gain is beyond the range of floating point")
        # Each row takes an equal share of the gain, in powers of two, so no product overflows.
        share = round(log2(gain) / len(rows)) if gain else 0
        rows *= 2.0**share
        rows[0] *= float(gain / Decimal(2) ** (share * len(rows)))
        columns.append(rows)
    terms = _horner_rows(g, h, f, scale) if horner else None
    return kernels.Response(scale, sigma, degree, terms, np.hstack(columns))


def _factors(roots: Complexes, degree: int) -> Reals:
    """Return quadratics (c2, c1, c0) whose product has these roots, padded to suit `degree`.

    The first is at most linear if `degree` is odd.
    """
    rows = np.tile([0.0, 0.0, 1.0], (max(1, (degree + 1) // 2), 1))
    pairs = roots[roots.imag > 0]
    pairs = pairs[np.argsort(pairs.imag)]
    free = len(rows) - len(pairs)
    rows[free:, 0] = 1
    rows[free:, 1] = -2 * pairs.real
    rows[free:, 2] = pairs.real**2 + pairs.imag**2
    slots = [*range(free), *range(degree % 2, free)]
    for root, slot in zip(roots[roots.imag == 0].real, slots, strict=False):
        rows[slot] = np.convolve(rows[slot, 1:], [1, -root])
    return rows


def _horner_rows(g: Poly, h: Poly, f: Poly, scale: float) -> Reals | None:
    """Return the scaled coefficients of g, h and f, highest power first, for Horner's rule.

    The result is None for a high degree, for roots of f away from DC, or for extreme coefficients.
    """
    # Roots on both sides of the axis cancel in the coefficients, which a running bound cannot see.
    mixed = any(len(set(np.sign(p.roots.real)) - {0}) > 1 for p in (g, h))
    if g.degree > _HIGHEST_DEGREE or f.roots.any():
        return None
    rows = np.zeros((3, 2 * (g.degree // 2 + 1)))
    for row, p in zip(rows, (g, h, f), strict=True):
        if p and mixed:
            row[-1 - p.degree :] = _exact_row(p, g, scale)
        elif p:
            row[-1 - p.degree :] = float(_gain(p, g, scale)) * np.poly(p.roots / scale).real
    return rows if np.abs(rows).max() < 1e20 and abs(rows[0, -1]) > 1e-20 else None


@precise
def _exact_row(p: Poly, g: Poly, scale: float) -> list[float]:
    """Return one row of `_horner_rows`, rounded from exact coefficients, not built from roots."""
    unit = Decimal(scale)
    return [float(term / g.lead * unit ** (k - g.degree)) for k, term in enumerate(p.terms)][::-1]


def coefficients(g: Poly, h: Poly, f: Poly, sigma: int) -> kernels.Response | None:
    """Return the kernels' response as coefficients, or None where that would lose digits.

    This is the fastest form on the jw axis.
    """
    scale = _scale(g)
    poles = g.roots / scale
    if not poles.real.all():
        return None
    rows = _horner_rows(g, h, f, scale)
    if rows is None:
        return None
    # The worst ratio of the terms' sizes to their sum is found beside a pole.
    w = np.append(np.abs(poles), np.abs(poles.imag))[:, None]
    with np.errstate(all="ignore"):
        condition = np.prod((w + np.abs(poles)) / np.abs(1j * w - poles), axis=1).max(initial=1)
    return kernels.Response(scale, sigma, g.degree, rows) if condition < _WORST_CONDITION else None
