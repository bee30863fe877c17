"""From optima on the working rows to true ones, by Remez's exchange.

Rows where a candidate is worse than it promised join the working rows, and it is polished again.
Only candidates that could still be the best of their size go on.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import Indices
from smat._engine.grid import LAGGING
from smat._engine.optimizer import POLISH, Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._problems.goals import Constraint

_CONTENDER = 0.9997  # a share of the best gain: a simpler ladder this close may be preferred
_CONVERGED = 5e-6  # the best of all goes on to LAGGING
_EXCHANGES = 30
REPOLISH = POLISH._replace(rows="working")


def settle(optimizer: Optimizer, polished: Ranked) -> Scored:
    """Each candidate at the best that it reached, with its true worst gain."""
    counts = polished.batch.part_counts()
    rows = np.arange(len(polished))  # of those still being polished
    best: Scored | None = None
    marked = -1
    for _ in range(_EXCHANGES):
        promised = polished.rank
        contending = promised > _CONTENDER * _leaders(counts[rows], promised)
        _refine(optimizer, polished.batch, np.where(contending, promised, 0))
        true = optimizer.score(polished.batch)
        best = true if best is None else _bettered(best, rows, true)

        leaders = _leaders(counts, best.rank)
        slack = np.where(promised > (1 - _CONVERGED) * leaders.max(initial=0), LAGGING, _CONVERGED)
        lagging = (true.rank < promised * (1 - slack)) & polished.feasible
        lagging &= promised > _CONTENDER * leaders[rows]
        if not lagging.any():
            break
        rows = rows[lagging]
        polished = polished.take(lagging)
        marked_before = marked
        marked = _mark_shortfalls(optimizer, polished)
        if marked == marked_before:
            break
        polished = optimizer.improve(polished.batch, REPOLISH)
    assert best is not None
    return best


def _leaders(counts: Indices, ranks: Reals) -> Reals:
    """For each candidate, the highest rank of its size."""
    highest = np.zeros(counts.max(initial=0) + 1)
    np.maximum.at(highest, counts, ranks)
    return highest[counts]


def _refine(optimizer: Optimizer, batch: Batch, promised: Reals) -> None:
    """`promised` is a gain, or 0 for a candidate whose worst point alone matters."""
    optimizer.simulator.refine(optimizer.problem.objective, batch, promised)
    for constraint in optimizer.problem.constraints:
        optimizer.simulator.refine(constraint, batch, np.sign(promised))


def _bettered(best: Scored, rows: Indices, new: Scored) -> Scored:
    """With `new` in place of each of `rows` that it beats."""
    better = new.rank > best.rank[rows]
    x, merit, violation = best.batch.x.copy(), best.merit.copy(), best.violation.copy()
    x[rows[better]] = new.batch.x[better]
    merit[rows[better]] = new.merit[better]
    violation[rows[better]] = new.violation[better]
    return Scored(best.batch.with_x(x), merit, violation)


def _mark_shortfalls(optimizer: Optimizer, polished: Ranked) -> int:
    """Mark the dips that are worse than promised. Returns how many rows are now marked."""
    batch, gains = polished.batch, polished.merit
    if optimizer.corners is not None:
        batch = optimizer.corners.copies(batch)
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
        ladders, columns = grid.dips(margins)
        grid.mark(columns[margins[ladders, columns] < needed[ladders]])
        marked += len(grid.marked)
    return marked


def mark_constraint_dips(optimizer: Optimizer, batch: Batch) -> None:
    """Put every point where a constraint comes nearest to failing among the working rows."""
    for goal in optimizer.problem.goals:
        optimizer.simulator.refine(goal, batch)
    for constraint in optimizer.problem.constraints:
        grid = optimizer.simulator.grid(constraint)
        _, columns = grid.dips(optimizer.simulator.margins(constraint, batch))
        grid.mark(columns)
