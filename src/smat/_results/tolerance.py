"""How many built copies of an answer meet a target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._circuits.ladder import board_of
from smat._engine.batch import Batch
from smat._engine.copies import worst_of_copies
from smat._engine.simulator import Simulator
from smat._engine.stock import Stock
from smat._engine.translation import encode
from smat._problems.goals import Goal
from smat._problems.one_load import LoadProblem
from smat._problems.problem import Ladders, Problem
from smat._problems.target import Target

DEFAULT_TRIALS = 10_000


@dataclass(frozen=True)
class Yield:
    """The share of copies that meet the target and all constraints, and its standard error.

    `median_gain` and `fifth_percentile_gain` are of the copies' worst gains.
    """

    fraction: float
    standard_error: float
    median_gain: float
    tolerance: float
    target: float
    trials: int
    fifth_percentile_gain: float
    criterion: str

    def __str__(self) -> str:
        return (
            f"Yield {self.fraction:.1%} ± {self.standard_error:.1%} for {self.criterion}, with "
            f"parts within ±{100 * self.tolerance:g}% ({self.trials:,} trials, median "
            f"{self.median_gain:.4f}, 5th percentile {self.fifth_percentile_gain:.4f})"
        )


def copies_of(
    problem: Problem,
    ladders: Ladders,
    goals: Sequence[Goal],
    tolerance: float,
    trials: int,
    seed: int,
) -> dict[Goal, Reals]:
    """Each copy's least margin on each of `goals`, on grids that hold the nominal worst points."""
    stock = Stock(problem.scale)
    simulator = Simulator(problem, board_of(ladders[0]), stock)
    nominal = Batch.of([encode(problem, ladders, stock)], stock)
    for goal in goals:
        simulator.refine(goal, nominal)
    return worst_of_copies(simulator, goals, nominal, tolerance, trials, seed)


def yield_of(
    problem: Problem,
    ladders: Ladders,
    tolerance: float,
    target: Target | None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Yield:
    gain = problem.gain if isinstance(problem, LoadProblem) else problem.objective
    goals = [gain, *problem.constraints]
    reflection = None
    if target and target.reflection is not None:
        if not isinstance(problem, LoadProblem):
            raise SmatError("with several ports, the target is a gain, such as -1dB")
        reflection = problem.reflection
        goals.append(reflection)
    worst = copies_of(problem, ladders, goals, tolerance, trials, seed)

    gains = worst[gain] * problem.unit_gain
    passed = np.ones(trials, bool)
    criteria = []
    if target:
        passed &= target.met(gains, worst[reflection] ** -0.5 if reflection else None)
        criteria.append(str(target))
    for constraint in problem.constraints:
        passed &= worst[constraint] * (worst[gain] if constraint.relative else 1) >= 1
    if problem.constraints:
        criteria.append("the constraints")
    fraction = float(passed.mean())
    fifth, median = np.percentile(gains, [5, 50]).tolist()
    return Yield(
        fraction=fraction,
        standard_error=math.sqrt(fraction * (1 - fraction) / trials),
        median_gain=median,
        tolerance=tolerance,
        target=target.gain if target else 0.0,
        trials=trials,
        fifth_percentile_gain=fifth,
        criterion=" and ".join(criteria) or "any gain",
    )
