"""Remez's exchange turns optima on a working set of frequency points into true optima.

A candidate's predicted gain is its worst on the working set. The points at which it does worse than
that join the set, and it is polished again. Only candidates that could still be the best of their
size go on.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import Indices
from smat._engine.grid import SHORTFALL_TOLERANCE
from smat._engine.optimizer import POLISH, Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._problems.goals import Constraint

# A candidate contends while it has this share of its size's best gain, as a simpler ladder that is
# so close may be preferred.
_CONTENDING_SHARE = 0.9997
# A contender has converged once its true gain is within this share of its predicted one. The best
# of all sizes is held to the tighter `SHORTFALL_TOLERANCE`.
_LOOSE_TOLERANCE = 5e-6
_MOST_EXCHANGES = 30
REPOLISH = POLISH._replace(points="working")  # This polishes again with the marked points too.


def run_exchange(optimizer: Optimizer, polished: Ranked) -> Scored:
    """Return each candidate at the best values that it reaches, with its true worst gain.

    `polished` has candidates that were optimized on a subset of the frequency points, with the
    gains that this predicts. Those that do worse between the points are optimized again with those
    frequencies added, until prediction and truth agree. The rows keep their order.
    """
    sizes = polished.batch.part_counts()
    active = polished  # the candidates that are still being polished
    active_rows = np.arange(len(polished))
    best: Scored | None = None
    marked_count = -1
    for _ in range(_MOST_EXCHANGES):
        # Find each candidate's true worst gain, and keep its best values so far.
        predicted = active.rank
        best_predicted = _best_rank_of_size(sizes[active_rows], predicted)
        contending = predicted > _CONTENDING_SHARE * best_predicted
        _refine(optimizer, active.batch, np.where(contending, predicted, 0))
        actual = optimizer.score(active.batch)
        best = actual if best is None else _with_improvements(best, active_rows, actual)

        # Only those go on that fall short of their prediction, and that could still win.
        best_actual = _best_rank_of_size(sizes, best.rank)
        may_be_best_of_all = predicted > (1 - _LOOSE_TOLERANCE) * best_actual.max(initial=0)
        tolerance = np.where(may_be_best_of_all, SHORTFALL_TOLERANCE, _LOOSE_TOLERANCE)
        falls_short = actual.rank < predicted * (1 - tolerance)
        could_win = predicted > _CONTENDING_SHARE * best_actual[active_rows]
        goes_on = falls_short & active.feasible & could_win
        if not goes_on.any():
            break
        active_rows = active_rows[goes_on]
        active = active.take(goes_on)

        # Add the points where they fall short to the working set, and polish them on it.
        marked_before = marked_count
        marked_count = _mark_shortfalls(optimizer, active)
        if marked_count == marked_before:
            break
        active = optimizer.improve(active.batch, REPOLISH)
    assert best is not None
    return best


def _best_rank_of_size(sizes: Indices, ranks: Reals) -> Reals:
    """Return, for each candidate, the highest rank among those with its count of parts."""
    highest = np.zeros(sizes.max(initial=0) + 1)
    np.maximum.at(highest, sizes, ranks)
    return highest[sizes]


def _refine(optimizer: Optimizer, batch: Batch, predicted: Reals) -> None:
    """Add the candidates' worst points, and their dips below `predicted`, to every goal's grid.

    `predicted` has a gain for each candidate, or 0 for one whose worst point alone matters. Where
    it has a gain, a constraint's dips are added if they fail, with a margin below 1.
    """
    optimizer.simulator.refine(optimizer.problem.objective, batch, predicted)
    for constraint in optimizer.problem.constraints:
        optimizer.simulator.refine(constraint, batch, np.sign(predicted))


def _with_improvements(best: Scored, rows: Indices, new: Scored) -> Scored:
    """Return `best`, with row `rows[n]` replaced by row n of `new` wherever that ranks higher."""
    better = new.rank > best.rank[rows]
    x, merit, violation = best.batch.x.copy(), best.merit.copy(), best.violation.copy()
    x[rows[better]] = new.batch.x[better]
    merit[rows[better]] = new.merit[better]
    violation[rows[better]] = new.violation[better]
    return Scored(best.batch.with_x(x), merit, violation)


def _mark_shortfalls(optimizer: Optimizer, polished: Ranked) -> int:
    """Add to the working set each dip at which a candidate misses its gain or a constraint.

    The gain is the predicted one, in `polished.merit`. Every corner is checked, if the optimizer
    has corners. Return how many points are now marked, over all the goals.
    """
    batch, gains = polished.batch, polished.merit
    if optimizer.corners is not None:
        batch = optimizer.corners.corner_cases(batch)
        gains = gains.repeat(len(optimizer.corners.signs))
    marked = 0
    for goal in optimizer.problem.goals:
        if not isinstance(goal, Constraint):
            needed = gains
        elif goal.relative:
            needed = 1 / gains
        else:
            needed = np.ones(len(gains))
        grid = optimizer.simulator.grid(goal)
        margins = optimizer.simulator.margins(goal, batch)
        ladders, points = grid.dips(margins)
        grid.mark(points[margins[ladders, points] < needed[ladders]])
        marked += len(grid.marked)
    return marked


def mark_constraint_dips(optimizer: Optimizer, batch: Batch) -> None:
    """Refine the grids for `batch`, and add every dip of a constraint to the working set.

    Those are the points at which a constraint comes nearest to failing.
    """
    for goal in optimizer.problem.goals:
        optimizer.simulator.refine(goal, batch)
    for constraint in optimizer.problem.constraints:
        grid = optimizer.simulator.grid(constraint)
        _, points = grid.dips(optimizer.simulator.margins(constraint, batch))
        grid.mark(points)
