"""A fit searches for the ladder, ending in a resistor, that reflects most nearly as a sweep does.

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
from smat._estimation.fit_starts import extracted_starts
from smat._problems.fit import EXACT_ERROR, FitProblem
from smat._reading.sweep import SAMPLE_OHMS
from smat._search.continuous.halving import LEAD, explore
from smat._search.progress import Progress
from smat._search.space import Space, Zeros

_POLISHED_PER_ORDER = 6  # This many ladders of each order get the last polish, on all the samples.
_LEAST_SQUARES = LEAD._replace(points="every", sharpness=2)  # This pass picks those ladders.
_COST_TOLERANCE = 1e-3  # The last polish ends when a step takes less than this share off the cost.


class FittedCircuit(NamedTuple):
    """A fitted circuit models a sweep. `error` is the rms distance between their reflections."""

    error: float
    ladder: Ladder


def least_errors(models: list[list[FittedCircuit]]) -> list[float]:
    """Return a list whose entry n is the least error of a model with at most n reactances.

    `models` is as `search_models` returns it.
    """
    return [*itertools.accumulate((of_order[0].error for of_order in models), min)]


def search_models(
    problem: FitProblem,
    most: int,
    progress: Progress,
    *,
    until_enough: bool = False,
    most_zeros: Zeros | None = None,
) -> list[list[FittedCircuit]]:
    """Return the best few circuits of each order from 0 up to `most`, each list best first.

    The order is the count of reactances. The search stops early at an exact fit or, with
    `until_enough`, once more parts would fit only noise. `most_zeros` limits the transmission zeros
    at DC and at infinity, and rules out traps.
    """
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
        """Return the candidates as polished circuits, the least error first."""
        polished = sorted(_polished(problem, candidate, progress) for candidate in candidates)
        return [FittedCircuit(error, _terminated(found, stock)) for error, found in polished]

    models = [nearest([(Variable(Role.TRANSFORMER),)])]
    begin = partial(progress.begin_size, "fitting")
    for pool in explore(optimizer, space, begin, improve_starts=partial(extracted_starts, problem)):
        leaders = optimizer.improve(pool.best(3 * _POLISHED_PER_ORDER).batch, _LEAST_SQUARES)
        models.append(nearest(leaders.best(_POLISHED_PER_ORDER).batch.candidates()) or models[-1])
        errors = least_errors(models)
        is_enough = any(problem.is_enough(errors, order) for order in range(len(errors)))
        if errors[-1] <= EXACT_ERROR or (until_enough and is_enough):
            break
    return models


def _terminated(candidate: EncodedCandidate, stock: Stock) -> Ladder:
    """Return the candidate's ladder, with its last transformer as the resistor it stands for."""
    *parts, transformer = decode(candidate, stock, Board()).parts
    return Ladder([*parts, Part("R", "shunt", stock.scale.ohms * transformer.value**2)])


def _polished(
    problem: FitProblem, candidate: EncodedCandidate, progress: Progress
) -> tuple[float, EncodedCandidate]:
    """Fit a candidate to all the samples, and return its rms error and the fitted candidate."""
    reflection = input_reflection(candidate, problem.f / problem.scale.hertz)
    # This reflection moves the reference from the scale's ohms to those of the samples.
    reference_step = (SAMPLE_OHMS - problem.scale.ohms) / (SAMPLE_OHMS + problem.scale.ohms)

    def residuals(rows: Reals) -> Reals:
        s = np.array([reflection(x) for x in rows])
        return ((s - reference_step) / (1 - reference_step * s) - problem.gamma).view(float)

    # Unlike the search's BFGS, this method converges to the last digit.
    start = np.array([variable.x for variable in candidate])
    squares, x = least_squares(residuals, start, _COST_TOLERANCE)
    progress.tick()
    roles = [variable.role for variable in candidate]
    return math.sqrt(squares / len(problem.f)), tuple(map(Variable, roles, x.tolist()))
