"""A root or a peak in one variable. SciPy has both, but its import outlasts a whole match."""

from __future__ import annotations

from collections.abc import Callable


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
