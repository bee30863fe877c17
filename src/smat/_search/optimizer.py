"""Runs the compiled optimizers on batches of ladders, on grids of several densities."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.kinds import KIND_BITS, STOCK_SHIFT
from smat._machine import kernels
from smat._problems.goals import INPUT_STABILITY
from smat._problems.grid import LAGGING, Grid
from smat._problems.judge import Board, Judge
from smat._problems.problem import Rows
from smat._problems.topology import IS_LUMPED, UNIT_OF, Codes, Mask, count_of
from smat._problems.trials import INFEASIBLE, Trials, joined

Range = tuple[float, float]
# The kernels return to Python about this often, so that Ctrl-C and progress are prompt.
_NANOSECONDS_PER_CALL = 40e6
_FREE_RANGE = 11.0  # how far a value may stray, in nepers, beyond the terminations' own levels
_CONTENDER = 0.9997  # a share of the best gain: a simpler ladder this close may be preferred
_CONVERGED, _EXCHANGES = 5e-6, 30  # the best of all goes on to LAGGING
_LEAST_ROWS = 6, 3  # in a span: of one ladder's gain, and of anything else
_SHORTEST_LINE = 1e-3  # of the longest
EVERY_ROW, WORKING_ROWS = -1, -2


class Stage(NamedTuple):
    """One pass of an optimizer."""

    rows: int  # about how many, or EVERY_ROW, or WORKING_ROWS
    steps: int  # for each variable, if `each`
    sharpness: int = 0  # p of the p-norm; 0 for the worst case itself
    tolerance: float = 0.0  # it stops when the norm's logarithm falls by less
    each: bool = True


SCORE, BOUND = Stage(EVERY_ROW, 0), Stage(48, 0)
POLISH = Stage(96, 300, each=False)


class Optimizer(Judge):
    """`corners`, if set, makes the worst case that of these shifts of the values too."""

    def __init__(
        self,
        problem: Rows,
        board: Board,
        ranges: tuple[Range | None, Range | None, Range | None],
        tick: Callable[[], None],
    ) -> None:
        super().__init__(problem, board)
        self.tick = tick
        self.corners: Reals | None = None
        reach = _FREE_RANGE + max(
            level.spread
            + level.half_width
            + abs(math.log(level.ohms / problem.ohms))
            + abs(math.log(level.hertz / problem.hertz))
            for level in problem.levels
        )
        self.centre = (problem.bands[0][0] + max(high for _, high in problem.bands)) / 2
        half_wave = 0.5 / self.centre
        every = *ranges, (_SHORTEST_LINE * half_wave, half_wave), (1.0, 1.0)
        self.bounds = np.array(
            [
                (-reach, reach) if given is None else _bounds(given, unit, reach)
                for given, unit in zip(every, self.units, strict=True)
            ]
        )
        self._thinned: dict[tuple[Grid, int, int], tuple[Reals, Reals, kernels.Objective]] = {}

    def limits(self, trials: Trials) -> tuple[Reals, Reals]:
        lower, upper = self.bounds.T[:, UNIT_OF[trials.codes & KIND_BITS]]
        if len(self.stock.items) == 1:
            return lower, upper
        numbers = trials.codes >> STOCK_SHIFT
        return np.where(numbers, self.stock.x[numbers], lower), np.where(
            numbers, self.stock.x[numbers], upper
        )

    def columns(self, grid: Grid, rows: int) -> Any:
        first = grid is self.grids[0] and len(self.problem.levels) == 1
        share = 2 if grid.goal.kind >= INPUT_STABILITY else 1 if grid is self.grids[0] else 0.5
        return grid.thinned(int(rows * share), _LEAST_ROWS[not first])

    def _objective(
        self, grid: Grid, rows: int, lanes: int, used: Any
    ) -> tuple[kernels.Objective, int]:
        if rows < 0:
            at = (
                slice(None)
                if rows == EVERY_ROW
                else np.union1d(self.columns(grid, POLISH.rows), np.flatnonzero(grid.marked))
            )
            table, stock = grid.table[:, at], [own[:, at] for own in self.full_stock(grid, used)]
            return self.objective(grid.goal, table, stock), table.shape[1]
        if (key := (grid, rows, lanes)) not in self._thinned:
            at = np.repeat(self.columns(grid, rows), lanes)
            self._thinned[key] = (
                grid.table[:, at],
                grid.f[at],
                self.objective(grid.goal, grid.table[:, at]),
            )
        table, f, plain = self._thinned[key]
        objective = (
            self.objective(grid.goal, table, self.stock_rows(used, f, key)) if len(used) else plain
        )
        return objective, len(f) // lanes

    def improve(
        self,
        trials: Trials,
        stage: Stage,
        fixed: Mask | None = None,
        limits: tuple[Reals, Reals] | None = None,
    ) -> Trials:
        """If `trials.x` is (m, starts, variables), the starts and results lie side by side."""
        scouting, (codes, used) = trials.x.ndim == 3, self.stock.for_kernels(trials.codes)
        lanes = kernels.lanes() if scouting else 1
        goals, rows = zip(
            *(self._objective(g, stage.rows, lanes, used) for g in self.grids), strict=True
        )
        lower, upper = limits or self.limits(trials)
        if fixed is not None:
            at_start = trials.x[:, 0] if scouting else trials.x
            lower, upper = np.where(fixed, at_start, lower), np.where(fixed, at_start, upper)
        moving = int((lower < upper).sum(axis=1).max(initial=0))
        steps, squarings = (
            stage.steps * (moving if stage.each else 1),
            max(0, stage.sharpness.bit_length() - 1),
        )
        shifts = None if squarings or self.corners is None else self.corners[:, : codes.shape[1]]
        per_value = (
            sum(rows)
            * (1 if scouting or squarings else 10)
            * (1 if shifts is None else len(shifts))
        )
        per_value = (per_value + 100 * (not scouting)) * (
            1 + 4 * (len(goals) + len(self.problem.levels) > 2)
        )
        each = (1 + steps) * per_value * math.prod(trials.x.shape[1:])
        step = max(1, int(_NANOSECONDS_PER_CALL / each)) * kernels.get_threads()
        x, gain = np.empty_like(trials.x), np.empty(trials.x.shape[:-1])
        for start in range(0, len(x), step):
            at = slice(start, start + step)
            ladders = codes[at], trials.x[at], lower[at], upper[at]
            x[at], gain[at] = kernels.improve(
                goals, *ladders, steps, squarings, stage.tolerance, shifts
            )
            self.tick()
        return Trials(trials.codes, x, gain)

    def score(self, trials: Trials) -> Trials:
        """With the worst gain over the grids as they stand."""
        return self.improve(trials, SCORE)

    def verified(self, trials: Trials) -> Trials:
        """With the true worst gain."""
        self.refine(trials)
        return self.score(trials)

    def best_of(self, trials: Trials) -> Trials:
        """The one best on the full grids. A gain on fewer rows is a bound that rules most out."""
        bounded = self.improve(trials, BOUND)
        order = np.argsort(-bounded.gain, kind="stable")
        best = self.score(bounded.take(order[:1]))
        for start in range(1, len(order), 16):
            if bounded.gain[order[start]] <= best.gain[0]:
                break
            best = joined([best, self.score(bounded.take(order[start : start + 16]))]).best(1)
        return best

    def settle(self, trials: Trials) -> Trials:
        """From optima on the working rows to true ones, by Remez's exchange.

        Rows where a ladder is worse than it promised join the working rows, and it is polished
        again. Only ladders that could still be the best of their size go on.
        """
        best, counts = (
            Trials(trials.codes, trials.x.copy(), np.full(len(trials.x), -1.0)),
            count_of(trials.codes),
        )
        rows, marked = np.arange(len(counts)), -1
        for _ in range(_EXCHANGES):
            np.maximum.at(leaders := np.zeros(counts.max(initial=0) + 1), counts[rows], trials.gain)
            self.refine(
                trials, np.where(trials.gain > _CONTENDER * leaders[counts[rows]], trials.gain, 0)
            )
            true = self.score(trials).gain
            better = true > best.gain[rows]
            best.x[rows[better]], best.gain[rows[better]] = trials.x[better], true[better]
            leaders = np.zeros(counts.max(initial=0) + 1)
            np.maximum.at(leaders, counts, best.gain)
            slack = np.where(trials.gain > (1 - _CONVERGED) * leaders.max(), LAGGING, _CONVERGED)
            lagging = (true < trials.gain * (1 - slack)) & (trials.gain > INFEASIBLE)
            lagging &= trials.gain > _CONTENDER * leaders[counts[rows]]
            rows, trials = rows[lagging], trials.take(lagging)
            if not len(rows) or marked == (marked := self._mark(trials)):
                break
            trials = self.improve(trials, POLISH._replace(rows=WORKING_ROWS))
        return best

    def _mark(self, trials: Trials) -> int:
        """Returns how many rows are marked."""
        if self.corners is not None:
            codes, x, gain = trials.take(np.repeat(np.arange(len(trials.x)), len(self.corners)))
            shifts = np.tile(self.corners[:, : x.shape[1]], (len(trials.x), 1))
            trials = Trials(codes, x + shifts * IS_LUMPED[codes & KIND_BITS], gain)
        for grid in self.grids:
            margins = self.margins(grid, trials)
            ladders, columns = grid.dips(margins)
            level = trials.gain[ladders] ** (-1 if grid.goal.relative else not grid.goal.stiffness)
            columns = columns[margins[ladders, columns] < level]
            grid.marked[columns] = True
        return sum(int(grid.marked.sum()) for grid in self.grids)


def movable(optimizer: Optimizer, codes: Codes) -> Mask:
    """The inductors and capacitors that the user has not fixed."""
    return IS_LUMPED[codes & KIND_BITS] & ~optimizer.stock.fixed[codes >> STOCK_SHIFT]


def _bounds(given: Range, unit: float, reach: float) -> Range:
    """An open end, 0 or infinity, stops where a part no longer does anything."""
    low = math.log(given[0]) - unit if given[0] else -math.inf
    high = math.log(given[1]) - unit
    return low if given[0] else min(high, -reach), high if high < math.inf else max(low, reach)
