"""Runs the compiled optimizers on batches, on grids of several densities."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._engine.bounds import Bounds
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import UNIT_OF, Indices, Mask
from smat._engine.grid import Columns
from smat._engine.ranked import Estimated, Scored, joined
from smat._engine.simulator import Simulator
from smat._engine.tolerance.corners import Corners
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal

# The kernels return to Python about this often, so that Ctrl-C and progress are prompt.
_NANOSECONDS_PER_CALL = 40e6
_LEAST_ROWS = 3  # in a span
_LEAST_ROWS_OF_ONE_GAIN = 6  # likewise, for the gain of a single ladder
_SCORED_AT_ONCE = 16


class Pass(NamedTuple):
    """One pass of an optimizer."""

    # About how many; or all of them; or those of POLISH, with those that have been marked.
    rows: int | Literal["every", "working"]
    steps_per_value: int = 0
    sharpness: int | None = None  # p of the p-norm; None for the worst case itself
    tolerance: float = 0.0  # it stops when the norm's logarithm falls by less
    steps: int = 0  # whatever the count of values


_POLISH_ROWS = 96
POLISH = Pass(_POLISH_ROWS, steps=300)
_SCORE = Pass("every")
_BOUND = Pass(48)
_BOUND_AT_CORNERS = Pass(12)


class Limits(NamedTuple):
    """Of each variable's x: (candidates, variables)."""

    lower: Reals
    upper: Reals


class Outcome(NamedTuple):
    x: Reals
    gain: Reals
    violation: Reals


class Optimizer:
    """Improves candidates within `bounds`, calling `tick` many times a second.

    Its worst case is nominal, unless it was made by `across`.
    """

    def __init__(self, simulator: Simulator, bounds: Bounds, tick: Callable[[], None]) -> None:
        self.simulator = simulator
        self.problem = simulator.problem
        self.bounds = bounds
        self.tick = tick
        self._goals = self.problem.goals
        self._lowest, self._highest = np.array(bounds).T[:, UNIT_OF].copy()  # by role
        self._corners: Corners | None = None
        self._thinned: dict[tuple[Goal, int, int], tuple[Columns, kernels.Objective]] = {}

    @property
    def corners(self) -> Corners | None:
        return self._corners

    def across(self, corners: Corners) -> Optimizer:
        """Another, on the same grids, whose worst case is that of all these corners."""
        assert self.simulator.stock.drifting
        other = copy.copy(self)
        other._corners = corners
        return other

    def free_limits(self, batch: Batch) -> Limits:
        """As if no variable stood for an item."""
        roles = batch.roles
        return Limits(self._lowest.take(roles), self._highest.take(roles))

    def limits(self, batch: Batch) -> Limits:
        lower, upper = self.free_limits(batch)
        if batch.stock.is_empty:
            return Limits(lower, upper)
        items = batch.items
        stocked = batch.stock.x.take(items)
        return Limits(np.where(items, stocked, lower), np.where(items, stocked, upper))

    def improve(self, batch: Batch, stage: Pass, limits: Limits | None = None) -> Estimated:
        x, gain, violation = self._run(batch, stage, limits or self.limits(batch))
        return Estimated(batch.with_x(x), gain, violation)

    def scout(self, starts: Batch, stage: Pass, held: Mask | None = None) -> tuple[Batch, Reals]:
        """From many starts at once. Returns where each ended, and its estimate.

        The variables that are `held` stay as the first start has them.
        """
        lower, upper = self.limits(starts)
        if held is not None:
            lower = np.where(held, starts.x[:, 0], lower)
            upper = np.where(held, starts.x[:, 0], upper)
        x, gain, _ = self._run(starts, stage, Limits(lower, upper))
        return starts.with_x(x), gain

    def score(self, batch: Batch) -> Scored:
        """On the grids as they stand."""
        x, gain, violation = self._run(batch, _SCORE, self.limits(batch))
        return Scored(batch.with_x(x), gain, violation)

    def verified(self, batch: Batch) -> Scored:
        """With the true worst gain."""
        for goal in self._goals:
            self.simulator.refine(goal, batch)
        return self.score(batch)

    def best_of(self, batch: Batch) -> Scored:
        """The one best on the whole grids. A gain on fewer rows is a bound that rules most out."""
        bounded = self.improve(batch, _BOUND_AT_CORNERS if self._corners else _BOUND)
        bounds = bounded.rank
        order = np.argsort(-bounds, kind="stable")
        best = self.score(bounded.batch.take(order[:1]))
        for start in range(1, len(order), _SCORED_AT_ONCE):
            if bounds[order[start]] <= best.rank[0]:
                break
            rivals = self.score(bounded.batch.take(order[start : start + _SCORED_AT_ONCE]))
            best = joined([best, rivals]).best(1)
        return best

    def _run(self, batch: Batch, stage: Pass, limits: Limits) -> Outcome:
        assert batch.stock is self.simulator.stock
        codes, items = batch.for_kernels()
        lanes = kernels.lanes() if batch.x.ndim == 3 else 1
        goals = []
        rows = 0
        for goal in self._goals:
            compiled, count = self._compiled(goal, stage, lanes, items)
            goals.append(compiled)
            rows += count
        steps = stage.steps
        if stage.steps_per_value:
            moving = (limits.lower < limits.upper).sum(axis=1).max(initial=0)
            steps += stage.steps_per_value * int(moving)
        squarings = stage.sharpness.bit_length() - 1 if stage.sharpness else 0
        corners = None if stage.sharpness else self._corners
        pieces = []
        size = self._candidates_per_call(batch, stage, rows, steps)
        for start in range(0, len(batch) or 1, size):
            at = slice(start, start + size)
            ladders = codes[at], batch.x[at], limits.lower[at], limits.upper[at]
            errors = corners.for_kernels(batch.take(at)) if corners else None
            pieces.append(
                kernels.improve(goals, *ladders, steps, squarings, stage.tolerance, errors)
            )
            self.tick()
        if len(pieces) == 1:
            return Outcome(*pieces[0])
        return Outcome(*map(np.concatenate, zip(*pieces, strict=True)))

    def _candidates_per_call(self, batch: Batch, stage: Pass, rows: int, steps: int) -> int:
        """From a rough count of the nanoseconds that one value takes in one step."""
        nanoseconds = rows
        if not stage.sharpness:
            nanoseconds *= 10 * (1 if self._corners is None else len(self._corners.signs))
        if batch.x.ndim == 2:
            nanoseconds += 100
        if len(self._goals) > 1 or len(self.problem.levels) > 1:  # the general walk, not the fused
            nanoseconds *= 5
        each = (1 + steps) * nanoseconds * math.prod(batch.x.shape[1:])
        return max(1, int(_NANOSECONDS_PER_CALL / each)) * kernels.get_threads()

    def _compiled(
        self, goal: Goal, stage: Pass, lanes: int, items: list[int]
    ) -> tuple[kernels.Objective, int]:
        """The goal on the stage's rows, each repeated for every lane; and the count of rows."""
        simulator = self.simulator
        grid = simulator.grid(goal)
        if stage.rows == "every":
            item_tables = simulator.item_tables_on(grid, items)
            return simulator.compiled(goal, grid.table, item_tables), len(grid.f)
        if stage.rows == "working":
            at = np.union1d(self._thin(goal, _POLISH_ROWS), grid.marked)
            item_tables = [
                table.take(at, axis=1) for table in simulator.item_tables_on(grid, items)
            ]
            return simulator.compiled(goal, grid.table.take(at, axis=1), item_tables), len(at)
        key = goal, stage.rows, lanes
        if key not in self._thinned:
            columns = grid.columns(self._thin(goal, stage.rows).repeat(lanes))
            self._thinned[key] = columns, simulator.compiled(goal, columns.table, ())
        columns, compiled = self._thinned[key]
        if items:
            item_tables = simulator.item_tables(items, columns.f, key)
            compiled = simulator.compiled(goal, columns.table, item_tables)
        return compiled, len(columns.f) // lanes

    def _thin(self, goal: Goal, rows: int) -> Indices:
        grid = self.simulator.grid(goal)
        if isinstance(goal, Constraint):
            return grid.thinned(int(rows * goal.point_share), _LEAST_ROWS)
        one_ladder = len(self.problem.levels) == 1
        return grid.thinned(rows, _LEAST_ROWS_OF_ONE_GAIN if one_ladder else _LEAST_ROWS)
