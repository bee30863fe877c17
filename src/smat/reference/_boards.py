"""Estimates the load behind several sweeps of a board."""

from __future__ import annotations

import math
from collections.abc import Sequence

_MOST_REFLECTION = 0.99999
Map = Sequence[complex]  # a, b, c and d


def _passive(x: complex) -> complex:
    """Return the reflection x, scaled to just inside the unit circle if it is not already."""
    return x * _MOST_REFLECTION / max(abs(x), _MOST_REFLECTION)


def _slope(entries: Map, x: complex) -> complex:
    """Return the derivative of (a x + b) / (c x + d) by x."""
    a, b, c, d = entries
    return (a * d - b * c) / (c * x + d) ** 2


def common_load(
    maps: Sequence[Map], measured: Sequence[complex], weights: Sequence[float], trials: int = 8
) -> tuple[complex, list[complex]]:
    """Find the passive x for which ``(a x + b) / (c x + d)`` is nearest to what each sweep read.

    Returns x, and the residual of each measurement there.
    """
    sweeps = [*zip(maps, measured, weights, strict=True)]

    def misses(x: complex) -> list[complex]:
        return [read - (a * x + b) / (c * x + d) for (a, b, c, d), read, _ in sweeps]

    def cost_at(x: complex) -> float:
        return sum(weight * abs(miss) ** 2 for weight, miss in zip(weights, misses(x), strict=True))

    answers = [_passive((d * read - b) / (a - c * read)) for (a, b, c, d), read, _ in sweeps]
    shares = [weight * abs(_slope(entries, 0)) ** 2 for entries, _, weight in sweeps]
    mean = sum(share * answer for share, answer in zip(shares, answers, strict=True)) / sum(shares)
    x = min([*answers, mean], key=cost_at)
    step, least = 0j, math.inf
    for _ in range(trials):
        trial = _passive(x + step)
        slopes = [_slope(entries, trial) for entries in maps]
        terms = [*zip(weights, slopes, misses(trial), strict=True)]
        cost = cost_at(trial)
        if cost < least * 1.000001:
            pull = sum(weight * slope.conjugate() * miss for weight, slope, miss in terms)
            curvature = sum(weight * abs(slope) ** 2 for weight, slope, _ in terms)
            x, step, least = trial, pull / curvature, cost
        else:
            step /= 4
    return x, misses(x)
