"""Finds a root, a peak or a small least-squares fit.

SciPy can do all three, but importing it takes longer than a whole match.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smat._base.arrays import Reals

_MOST_STEPS = 200
_NUDGE = 1e-8  # The Jacobian is taken by forward differences of this size.
# The damping is relative to the square of the Jacobian's greatest singular value.
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1e-18, 1e3
_DAMPING_RISE, _DAMPING_FALL = 10, 30
_LARGEST_VARIABLE = 40  # The variables are logarithms, and this keeps their values finite.
_EXACT_COST = 1e-24


def find_root(function: Callable[[float], float], a: float, b: float, slack: float = 0.0) -> float:
    """Return a root between `a` and `b`, where the signs differ, by Chandrupatla's method.

    `slack` is an absolute tolerance on the root, in addition to rounding error.
    """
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
        if rise**2 < place and (1 - rise) ** 2 < 1 - place:  # An inverse parabola fits here.
            from_b = fa / (fb - fa) * fc / (fb - fc)
            from_c = (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            share = from_b + from_c
        share = min(1 - least, max(least, share))
    return float(a if abs(fa) < abs(fb) else b)


def find_peak(function: Callable[[float], float], a: float, b: float, slack: float) -> float:
    """Return where a function with one peak between `a` and `b` is highest, by golden section.

    The search ends when the bracket is no wider than `slack`.
    """
    share = (3 - 5**0.5) / 2
    best = a + share * (b - a)
    height = function(best)
    while abs(b - a) > slack:  # `b` is the end that is further from the best point.
        x = best + share * (b - best)
        value = function(x)
        if value > height:
            a = best
            best, height = x, value
        else:
            a, b = x, a
    return best


def least_squares(
    residuals_at: Callable[[Reals], Reals], start: Reals, settled: float
) -> tuple[float, Reals]:
    """Return the least sum of squares near `start`, and where it is, by Levenberg and Marquardt.

    `residuals_at` gives a row of residuals for each row of variables, which are logarithms. The
    last step is the first one that takes less than the share `settled` off the sum.
    """
    x, damping = start, _FIRST_DAMPING
    (residuals,) = residuals_at(x[None])
    nudges = _NUDGE * np.eye(len(x))
    for _ in range(_MOST_STEPS):
        jacobian = (residuals_at(x + nudges) - residuals).T / _NUDGE
        left, singular_values, right = np.linalg.svd(jacobian, full_matrices=False)
        cost = residuals @ residuals
        along = left.T @ residuals
        while damping < _MOST_DAMPING:
            step = right.T @ (
                along
                * singular_values
                / (singular_values**2 + damping * singular_values[0] ** 2 + 1e-300)
            )
            trial = np.clip(x - step, -_LARGEST_VARIABLE, _LARGEST_VARIABLE)
            (trial_residuals,) = residuals_at(trial[None])
            if trial_residuals @ trial_residuals < cost:
                x, residuals = trial, trial_residuals
                damping /= _DAMPING_FALL
                break
            damping = max(damping * _DAMPING_RISE, _LEAST_DAMPING)
        if residuals @ residuals > cost * (1 - settled) or cost < _EXACT_COST:
            break
    return float(residuals @ residuals), x
