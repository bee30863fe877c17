"""Sets eq. (7)-(9) up as a cascade of ladders, and finds the roots of a power spectrum."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from smat.reference._networks import Matrix

Arm = tuple[bool, float]  # whether it is in series, and its henries or farads
_MOST_STEPS = 500


def prototype_ladder(order: int, poles: float, zeros: float, focus: float) -> list[float]:
    """Return the values of an all-pole low-pass ladder from 1 Ω, by Takahasi's formulas.

    `poles` and `zeros` are the half-widths of the two ellipses, and are positive on the left.
    `focus` is 0 for Butterworth and 1 for Chebyshev.
    """
    angle = math.pi / (2 * order)
    values = [2 * math.sin(angle) / (poles - zeros)]
    for k in range(1, order):
        distance = poles**2 + zeros**2 - 2 * poles * zeros * math.cos(2 * k * angle)
        coupling = distance + (focus * math.sin(2 * k * angle)) ** 2
        product = 4 * math.sin((2 * k - 1) * angle) * math.sin((2 * k + 1) * angle) / coupling
        values.append(product / values[-1])
    return values


def undone_ladder(
    response: Sequence[Arm], ohms: float, load: Sequence[Arm], load_ohms: float, s: complex
) -> Matrix:
    """Return eq. (7)-(9) at `s` for two low-pass ladders, each of which ends in its ohms."""
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    turns = math.sqrt(ohms / load_ohms)
    negated = [(is_series, -value) for is_series, value in reversed(load)]
    for arms, ratio in ((response, turns), (negated, 1.0)):
        for is_series, value in arms:
            if is_series:
                b, d = b + a * value * s, d + c * value * s
            else:
                a, c = a + b * value * s, c + d * value * s
        a, b, c, d = a * ratio, b / ratio, c * ratio, d / ratio
    total = a + b + c + d
    return ((a + b - c - d) / total, 2 / total), (2 / total, (b + d - a - c) / total)


def roots(coefficients: Sequence[float]) -> list[complex]:
    """Return a polynomial's roots, by Aberth's iteration."""
    degree = len(coefficients) - 1
    radius = abs(coefficients[-1] / coefficients[0]) ** (1 / degree)
    found = [cmath.rect(radius, 0.4 + 2.4 * k) for k in range(degree)]
    for _ in range(_MOST_STEPS):
        largest = 0.0
        for k, root in enumerate(found):
            value = slope = 0j
            for coefficient in coefficients:
                value, slope = value * root + coefficient, slope * root + value
            repulsion = sum(1 / (root - other) for other in found if other != root)
            step = value / (slope - value * repulsion)
            found[k] -= step
            largest = max(largest, abs(step / root))
        if largest < 1e-7:  # The error that remains is about its cube.
            break
    return found
