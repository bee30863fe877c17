"""A root, a peak, and a small fit. SciPy has them all, but its import outlasts a whole match."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smat._base.arrays import Reals

_MOST_STEPS = 200
_NUDGE = 1e-6  # for the slopes
_SETTLED = 1e-9  # a step that takes less than this share off the cost is the last
_FIRST_DAMPING, _MOST_DAMPING, _DAMPING_FACTOR = 1e-2, 1e10, 5
_LONGEST_STEP = 2.0


def find_root(function: Callable[[float], float], a: float, b: float, slack: float = 0.0) -> float:
    """Between `a` and `b`, where the signs differ, by Chandrupatla's method."""
    fa, fb = function(a), function(b)
    share = 0.5
    while fa and fb:
        x = a + share * (b - a)
        fx = function(x)
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc = b, fb
            b, fb = a, fa
        a, fa = x, fx
        least = (4e-16 * max(abs(a), abs(b)) + slack + 1e-300) / (abs(b - a) or 1e-300)
        if least > 0.5:
            break
        place = (a - b) / (c - b)
        rise = (fa - fb) / (fc - fb)
        share = 0.5
        if rise**2 < place and (1 - rise) ** 2 < 1 - place:  # an inverse parabola fits
            from_b = fa / (fb - fa) * fc / (fb - fc)
            from_c = (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            share = from_b + from_c
        share = min(1 - least, max(least, share))
    return float(a if abs(fa) < abs(fb) else b)


def find_peak(function: Callable[[float], float], a: float, b: float, slack: float) -> float:
    """Of a function with one peak between `a` and `b`, by golden section."""
    share = (3 - 5**0.5) / 2
    best = a + share * (b - a)
    height = function(best)
    while abs(b - a) > slack:  # `b` is the end that is further from the best
        x = best + share * (b - best)
        value = function(x)
        if value > height:
            a = best
            best, height = x, value
        else:
            a, b = x, a
    return best


def least_squares(misses: Callable[[Reals], Reals], start: Reals) -> tuple[float, Reals]:
    """The least sum of squares near `start`, and where it is, by Levenberg's method.

    `misses` gives a row for each row of variables. Those should be of one scale, as logarithms are.
    """
    x, damping = start, _FIRST_DAMPING
    identity = np.eye(len(x))
    (miss,) = misses(x[None])
    for _ in range(_MOST_STEPS):
        slopes = (misses(x + _NUDGE * identity) - misses(x - _NUDGE * identity)) / (2 * _NUDGE)
        cost = miss @ miss
        while True:
            step = np.linalg.solve(slopes @ slopes.T + damping * identity, -slopes @ miss)
            step *= _LONGEST_STEP / max(_LONGEST_STEP, np.abs(step).max())
            (tried,) = misses((x + step)[None])
            if tried @ tried < cost:
                break
            damping *= _DAMPING_FACTOR
            if damping > _MOST_DAMPING:
                return float(cost), x
        x, miss = x + step, tried
        was_damped = damping > cost
        damping /= _DAMPING_FACTOR
        if cost - miss @ miss < _SETTLED * cost and not was_damped:
            break
    return float(miss @ miss), x
