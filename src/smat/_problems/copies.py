"""Built copies of a ladder, in which each inductor and capacitor errs uniformly."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._problems.goals import Goal
from smat._problems.judge import Judge
from smat._problems.target import Target
from smat._problems.topology import Mask
from smat._problems.trials import Trials

_ROWS_PER_CALL = 4_000_000  # short calls, for memory and for Ctrl-C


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
            f"Yield {self.fraction:.1%} ± {self.standard_error:.1%} for "
            f"{self.criterion}, with parts "
            f"within ±{100 * self.tolerance:g}% ({self.trials:,} trials, median "
            f"{self.median_gain:.4f}, 5th percentile {self.fifth_percentile_gain:.4f})"
        )


class Copies(NamedTuple):
    gain: Reals
    holds: Mask  # every constraint
    reflection: Reals | None


def build_copies(
    judge: Judge,
    trial: Trials,
    tolerance: float,
    count: int,
    seed: int,
    reflection: Goal | None = None,
) -> Copies:
    random, spread = np.random.default_rng(seed), judge.tolerances(trial.codes[0], tolerance)
    grids = [*judge.grids, *([judge.grid_of(reflection)] if reflection else [])]
    step, found = max(16, _ROWS_PER_CALL // max(len(grid.f) for grid in grids)), []
    for start in range(0, count, step):
        errors = random.uniform(-1, 1, (min(step, count - start), len(spread))) * spread
        batch = Trials(
            np.repeat(trial.codes, len(errors), axis=0), trial.x + np.log1p(errors), np.empty(0)
        )
        least = np.array([judge.margins(grid, batch).min(axis=1) for grid in grids])
        if not any(judge.losses) and not judge.stock.tabulated.any():  # a notch of no width
            notched = judge.trapped(batch)
            least[0, notched] = 0
            least[len(judge.grids) :, notched] = 1
        found.append(least)
    gain, *others = np.hstack(found)
    holds = np.ones(count, bool)
    for grid, margin in zip(judge.grids[1:], others, strict=False):
        holds &= margin * (gain if grid.goal.relative else 1) >= 1
    return Copies(gain, holds, others[-1] ** -0.5 if reflection else None)


def yield_of(
    copies: Copies, tolerance: float, target: Target | None, constrained: bool, unit: float = 1.0
) -> Yield:
    gains = copies.gain * unit
    passed = copies.holds & (target.met(gains, copies.reflection) if target else True)
    fraction, (fifth, median) = float(passed.mean()), np.percentile(gains, [5, 50]).tolist()
    asked = [str(target)] * bool(target) + ["the constraints"] * constrained
    error = math.sqrt(fraction * (1 - fraction) / len(gains))
    level = target.gain if target else 0.0
    return Yield(
        fraction,
        error,
        median,
        tolerance,
        level,
        len(gains),
        fifth,
        " and ".join(asked) or "any gain",
    )
