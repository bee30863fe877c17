"""Gives gains at one frequency with their gradients, and the cost made of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

from smat.reference._networks import Matrix, arms, even_odd, product

Sloped = tuple[float, list[float]]  # a value and its gradient
_Number = TypeVar("_Number", float, complex)


def _gain(power: float, emf: complex, slopes: Sequence[complex]) -> Sloped:
    """Return power / |emf|**2 and its gradient, where `slopes` is the gradient of `emf`."""
    gain = power / abs(emf) ** 2
    return gain, [-2 * gain * (slope / emf).real for slope in slopes]


def ladder_gain(
    topology: Sequence[str],
    x: Sequence[float],
    w: float,
    load: complex,
    source: complex = 50.0,
    q: tuple[float, float] = (math.inf, math.inf),
) -> Sloped:
    """Return the gain at `w` rad/s between two impedances, and its gradient by x = ln(values)."""
    chain = list(arms(topology, [math.exp(value) for value in x], w, q))
    matrices = [matrix for matrix, _ in chain]

    def emf(factors: Sequence[Matrix]) -> complex:  # This EMF drives one ampere into the load.
        (a, b), (c, d) = product(factors)
        return a * load + b + source * (c * load + d)

    slopes = [
        emf([*matrices[:at], derivative, *matrices[at + 1 :]])
        for at, (_, derivatives) in enumerate(chain)
        for derivative in derivatives
    ]
    return _gain(4 * source.real * load.real, emf(matrices), slopes)


def solve(matrix: Sequence[Sequence[_Number]], wanted: Sequence[_Number]) -> list[_Number]:
    """Solve a real or complex linear system, by Gauss-Jordan elimination with pivoting."""
    rows = [list(row) for row in matrix]
    for row, value in zip(rows, wanted, strict=True):
        row.append(value)
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def _even_product(p: Sequence[float]) -> list[list[float]]:
    """Return the matrix that takes x to the even part of p* x, highest powers first."""
    n = len(p) - 1
    star = {k: p[k] * (-1) ** (n - k) for k in range(n + 1)}
    return [[star.get(2 * i - j, 0) for j in range(n + 1)] for i in range(n + 1)]


def _square(p: Sequence[float]) -> list[float]:
    """Return the coefficients of p p*, as a polynomial in s**2."""
    return [sum(a * b for a, b in zip(row, p, strict=True)) for row in _even_product(p)]


def spectral_factor(h: Sequence[float], f: Sequence[float]) -> list[float]:
    """Return the Hurwitz g with ``g g* = h h* + f f*``, by Newton's method. Lengths are equal."""
    target = [a + b for a, b in zip(_square(h), _square(f), strict=True)]
    g = [float(math.comb(len(h) - 1, k)) for k in range(len(h))]  # (s + 1)**n is Hurwitz.
    for _ in range(100):
        mean = [(a + b) / 2 for a, b in zip(_square(g), target, strict=True)]
        before, g = g, solve(_even_product(g), mean)
        if all(abs(new - old) < 1e-12 * new for new, old in zip(g, before, strict=True)):
            break
    return g


def polynomial_gain(
    h: Sequence[float], w: float, load: complex, source: complex = 0, dc_zeros: int = 0
) -> Sloped:
    """Return the gain at normalised `w` between two reflections, and its gradient by `h`."""
    n = len(h) - 1
    sigma = (-1) ** dc_zeros
    g = spectral_factor(h, [float(n - k == dc_zeros) for k in range(n + 1)])

    def emf(g: Sequence[float], h: Sequence[float]) -> complex:
        at_g, at_h = sum(even_odd(g, 1j * w)), sum(even_odd(h, 1j * w))
        return at_g - source * at_h + sigma * load * (at_h.conjugate() - source * at_g.conjugate())

    # Differentiating g g* = h h* + f f*: the even part of g* dg is that of h* dh.
    slopes = [
        emf(solve(_even_product(g), column), [float(j == k) for j in range(n + 1)])
        for k, column in enumerate(zip(*_even_product(h), strict=True))
    ]
    power = w ** (2 * dc_zeros) * (1 - abs(source) ** 2) * (1 - abs(load) ** 2)
    return _gain(power, emf(g, h), slopes)


def cost(gains: Sequence[Sloped], sharpness: int = 64) -> Sloped:
    """Return ``10 log10(1 + mean((1 / gain - 1)**p)**(1 / p))`` and its gradient."""
    losses = [1 / gain - 1 for gain, _ in gains]
    top = max(losses)
    norm = top * (sum((loss / top) ** sharpness for loss in losses) / len(gains)) ** (1 / sharpness)
    gradient = [0.0] * len(gains[0][1])
    for loss, (gain, slopes) in zip(losses, gains, strict=True):
        weight = (loss / norm) ** (sharpness - 1) / len(gains) * 10 / math.log(10) / (1 + norm)
        gradient = [
            sum_ - weight * slope / gain**2 for sum_, slope in zip(gradient, slopes, strict=True)
        ]
    return 10 * math.log10(1 + norm), gradient
