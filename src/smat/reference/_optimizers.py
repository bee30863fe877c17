"""Holds the search's optimizers, without their bounds and safeguards.

They reach the same optima as the kernels do.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from smat.reference._objectives import Sloped

Vector = Sequence[float]


def _dot(a: Vector, b: Vector) -> float:
    return sum(p * q for p, q in zip(a, b, strict=True))


def _moved(x: Vector, length: float, direction: Vector) -> list[float]:
    return [p + length * q for p, q in zip(x, direction, strict=True)]


def descend(function: Callable[[Vector], Sloped], x: Vector, iterations: int = 200) -> list[float]:
    """Minimise a smooth function, which returns its value and gradient, by BFGS."""
    indices = range(len(x))
    inverse = [[0.25 * (i == j) for j in indices] for i in indices]
    value, gradient = function(x)
    for _ in range(iterations):
        direction = [-_dot(row, gradient) for row in inverse]
        length = 1.5 / max(1.5, *map(abs, direction))
        new_value, new_gradient = function(_moved(x, length, direction))
        while new_value >= value:
            length *= 0.3
            if length < 1e-9:
                return list(x)
            new_value, new_gradient = function(_moved(x, length, direction))
        step = [length * d for d in direction]
        change = _moved(new_gradient, -1, gradient)
        x = _moved(x, 1, step)
        value, gradient = new_value, new_gradient
        curvature = _dot(step, change)
        if curvature > 0:
            mapped = [_dot(row, change) for row in inverse]
            half = (1 + _dot(change, mapped) / curvature) / 2
            u = [(half * step[i] - mapped[i]) / curvature for i in indices]
            inverse = [
                [inverse[i][j] + step[i] * u[j] + u[i] * step[j] for j in indices] for i in indices
            ]
    return list(x)


def minimax(
    gains: Callable[[Vector], Sequence[Sloped]], x: Vector, iterations: int = 200
) -> list[float]:
    """Maximise the least of several functions, by sequential quadratic programming."""
    points = gains(x)
    reach = 0.1
    for _ in range(iterations):
        # The step maximises the least linearised gain less |step|**2 / (2 reach). In the dual it
        # is a weighted mean of gradients; weight moves from the best point in use to the worst.
        weights = {0: 1.0}
        step = [reach * slope for slope in points[0][1]]
        for _ in range(200):
            predicted = [gain + _dot(slopes, step) for gain, slopes in points]
            worst = min(range(len(points)), key=predicted.__getitem__)
            best = max((k for k in weights if weights[k]), key=predicted.__getitem__)
            if predicted[best] - predicted[worst] < 1e-13:
                break
            apart = _moved(points[worst][1], -1, points[best][1])
            wanted = (predicted[best] - predicted[worst]) / (reach * _dot(apart, apart))
            moved = min(weights[best], wanted)
            weights[best] -= moved
            weights[worst] = weights.get(worst, 0) + moved
            step = _moved(step, reach * moved, apart)
        trial = gains(_moved(x, 1, step))
        if min(trial)[0] > min(points)[0]:
            x = _moved(x, 1, step)
            points = trial
            reach *= 2
        else:
            reach /= 4
            if reach < 1e-12:
                break
    return list(x)


def dips(margins: Vector) -> list[int]:
    """Return the indices of the local minima. Of equal neighbours, the first counts."""
    walls = [math.inf, *margins, math.inf]
    return [at for at, margin in enumerate(margins) if walls[at] > margin <= walls[at + 2]]


def bottom(margins: Vector) -> tuple[float, float]:
    """Return where evenly spaced margins are least, from 0 to 1, and that least, by a parabola."""
    middle = min(max(margins.index(min(margins)), 1), len(margins) - 2)
    before, at, after = margins[middle - 1 : middle + 2]
    slope, bend = (after - before) / 2, max(before - 2 * at + after, 1e-300)
    offset = min(max(-slope / bend, -1), 1)
    return (middle + offset) / (len(margins) - 1), at + slope * offset + bend * offset**2 / 2
