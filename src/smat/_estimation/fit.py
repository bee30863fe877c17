"""The search for the ladder, ending in a resistor, that reflects most nearly as a sweep does.

It is the match's own search with another goal. The resistor is an ideal transformer before a fixed
one, so that it is a variable like the rest.
"""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.solving import least_squares
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.part import Part
from smat._engine.bounds import bounds_of
from smat._engine.encoding.batch import EncodedCandidate, Variable
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.translation import decode
from smat._engine.fit import input_reflection
from smat._engine.optimizer import Optimizer
from smat._engine.simulator import Simulator
from smat._enums import Role
from smat._estimation.fit_starts import peeled
from smat._problems.fit import EXACT_ERROR, FitProblem
from smat._reading.sweep import SAMPLE_OHMS
from smat._search.continuous.halving import LEAD, explore
from smat._search.progress import Progress
from smat._search.space import Space, Zeros

_POLISHED = 6  # of each order
_LEAST_SQUARES = LEAD._replace(rows="every", sharpness=2)
_SETTLED = 1e-3  # The last polish ends when a step takes less than this share off the cost.


class FittedCircuit(NamedTuple):
    """`error` is the rms distance by which the search ranked it."""

    error: float
    ladder: Ladder


def least_errors(models: list[list[FittedCircuit]]) -> list[float]:
    """Entry n is the least with at most n reactances."""
    return [*itertools.accumulate((of_order[0].error for of_order in models), min)]


def search_models(
    problem: FitProblem,
    most: int,
    progress: Progress,
    *,
    until_enough: bool = False,
    most_zeros: Zeros | None = None,
) -> list[list[FittedCircuit]]:
    """For each order from 0 to `most`, its best few. With `most_zeros`, none has a trap."""
    stock = Stock(problem.scale)
    optimizer = Optimizer(
        Simulator(problem, Board(), stock), bounds_of(problem, stock), progress.tick
    )
    space = Space(
        stock,
        parts=min(most, 2 * len(problem.f) - 2),
        traps=most_zeros is None,
        ends_in_transformer=True,
        most_zeros=most_zeros,
    )

    def nearest(candidates: list[EncodedCandidate]) -> list[FittedCircuit]:
        polished = sorted(_polished(problem, candidate, progress) for candidate in candidates)
        return [FittedCircuit(error, _terminated(found, stock)) for error, found in polished]

    models = [nearest([(Variable(Role.TRANSFORMER),)])]
    begin = partial(progress.begin_size, "fitting")
    for pool in explore(optimizer, space, begin, informed=partial(peeled, problem)):
        leaders = optimizer.improve(pool.best(3 * _POLISHED).batch, _LEAST_SQUARES)
        models.append(nearest(leaders.best(_POLISHED).batch.candidates()) or models[-1])
        errors = least_errors(models)
        is_enough = any(problem.is_enough(errors, order) for order in range(len(errors)))
        if errors[-1] <= EXACT_ERROR or (until_enough and is_enough):
            break
    return models


def _terminated(candidate: EncodedCandidate, stock: Stock) -> Ladder:
    *parts, transformer = decode(candidate, stock, Board()).parts
    return Ladder([*parts, Part("R", "shunt", stock.scale.ohms * transformer.value**2)])


def _polished(
    problem: FitProblem, candidate: EncodedCandidate, progress: Progress
) -> tuple[float, EncodedCandidate]:
    """On all the samples: its rms error, and its values."""
    reflection = input_reflection(candidate, problem.f / problem.scale.hertz)
    step = (SAMPLE_OHMS - problem.scale.ohms) / (SAMPLE_OHMS + problem.scale.ohms)

    def residuals(rows: Reals) -> Reals:
        s = np.array([reflection(x) for x in rows])
        return ((s - step) / (1 - step * s) - problem.gamma).view(float)

    # Unlike the search's BFGS, this method converges to the last digit.
    start = np.array([variable.x for variable in candidate])
    squares, x = least_squares(residuals, start, _SETTLED)
    progress.tick()
    roles = [variable.role for variable in candidate]
    return math.sqrt(squares / len(problem.f)), tuple(map(Variable, roles, x.tolist()))
