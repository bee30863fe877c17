"""The optimizer runs the compiled kernels on batches, on grids of several densities."""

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
from smat._engine.encoding.stock import FREE
from smat._engine.grid import FrequencyPoints
from smat._engine.ranked import Estimated, Scored, joined
from smat._engine.simulator import Simulator
from smat._engine.tolerance.corners import Corners
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal

# The kernels return to Python about this often, so that Ctrl-C and progress are prompt.
_NANOSECONDS_PER_CALL = 40e6
_LEAST_POINTS = 3  # A thinned grid asks for at least this many points in each span.
_LEAST_POINTS_OF_ONE_GAIN = 6  # It asks for this many if the goal is a single ladder's gain.
_SCORED_AT_ONCE = 16  # `best_of` scores this many candidates between checks of the bound.


class Pass(NamedTuple):
    """A pass says how one run of the optimizer is made: its points, its norm and its steps.

    With a `sharpness`, BFGS minimises a smooth p-norm of the mismatch over the points. Without one,
    a minimax raises the worst gain itself. A pass with no steps only evaluates.
    """

    # This is the rough count of frequency points, or "every" for the whole grid, or "working" for
    # the working set: the points of POLISH, and those that have been marked on the grid.
    points: int | Literal["every", "working"]
    steps_per_value: int = 0  # iterations for each value that is free to move
    sharpness: int | None = None  # p of the p-norm, a power of 2; None for a minimax
    tolerance: float = 0.0  # The pass stops when a step lowers the norm's logarithm by less.
    steps: int = 0  # further iterations, whatever the count of values


_POLISH_POINTS = 96
POLISH = Pass(_POLISH_POINTS, steps=300)  # To polish is to maximise the worst gain itself.
# These passes take no steps. They evaluate on the whole grid, or on a few points for a bound.
_SCORE = Pass("every")
_BOUND = Pass(48)
_BOUND_AT_CORNERS = Pass(12)


class Limits(NamedTuple):
    """Holds each variable's lower and upper bound, in arrays of shape (candidates, variables)."""

    lower: Reals
    upper: Reals


class Outcome(NamedTuple):
    """Holds each candidate's new x, worst gain and constraint violation after a pass."""

    x: Reals
    gain: Reals
    violation: Reals


class Optimizer:
    """An optimizer improves candidates within `bounds`, and calls `tick` many times a second.

    Its worst case is over frequency at the nominal values, unless it was made by `at_corners`.
    """

    def __init__(self, simulator: Simulator, bounds: Bounds, tick: Callable[[], None]) -> None:
        self.simulator = simulator
        self.problem = simulator.problem
        self.bounds = bounds
        self.tick = tick
        self._goals = self.problem.goals
        self._lowest, self._highest = np.array(bounds).T[:, UNIT_OF].copy()  # by role
        self._corners: Corners | None = None
        self._thinned: dict[tuple[Goal, int, int], tuple[FrequencyPoints, kernels.Objective]] = {}

    @property
    def corners(self) -> Corners | None:
        """Return the tolerance's corners that the worst case includes, or None if nominal."""
        return self._corners

    def at_corners(self, corners: Corners) -> Optimizer:
        """Return an optimizer on the same grids, whose worst case includes all these corners.

        The corners count only in minimax passes. A p-norm pass stays nominal.
        """
        assert self.simulator.stock.drifting
        other = copy.copy(self)
        other._corners = corners
        return other

    def role_limits(self, batch: Batch) -> Limits:
        """Return the bounds on each variable's role, as if every value were free to move."""
        roles = batch.roles
        return Limits(self._lowest.take(roles), self._highest.take(roles))

    def limits(self, batch: Batch) -> Limits:
        """Return the bounds on each variable. A fixed or listed part has its value as both."""
        lower, upper = self.role_limits(batch)
        if batch.stock.is_empty:
            return Limits(lower, upper)
        items = batch.items
        is_free = items == FREE
        fixed_x = batch.stock.x.take(items)
        return Limits(np.where(is_free, lower, fixed_x), np.where(is_free, upper, fixed_x))

    def improve(self, batch: Batch, pass_: Pass, limits: Limits | None = None) -> Estimated:
        """Return the candidates after one pass, with their gains on that pass's points.

        `limits` replace the usual bounds on the variables.
        """
        x, gain, violation = self._run(batch, pass_, limits or self.limits(batch))
        return Estimated(batch.with_x(x), gain, violation)

    def multistart(
        self, starts: Batch, pass_: Pass, held: Mask | None = None
    ) -> tuple[Batch, Reals]:
        """Optimize each topology from many starts, and return their ends and estimated gains.

        `starts.x` is (topologies, starts, variables), and the gains are (topologies, starts). The
        variables that are `held` stay as the first start has them.
        """
        lower, upper = self.limits(starts)
        if held is not None:
            lower = np.where(held, starts.x[:, 0], lower)
            upper = np.where(held, starts.x[:, 0], upper)
        x, gain, _ = self._run(starts, pass_, Limits(lower, upper))
        return starts.with_x(x), gain

    def score(self, batch: Batch) -> Scored:
        """Return the candidates, untuned, with their worst gains on the grids as they stand."""
        x, gain, violation = self._run(batch, _SCORE, self.limits(batch))
        return Scored(batch.with_x(x), gain, violation)

    def verified(self, batch: Batch) -> Scored:
        """Return the candidates with their true worst gains, after refining the grids."""
        for goal in self._goals:
            self.simulator.refine(goal, batch)
        return self.score(batch)

    def best_of(self, batch: Batch) -> Scored:
        """Return the one candidate that scores best on the whole grids, without tuning any.

        A gain on a few points is an upper bound, which rules most candidates out before they are
        scored.
        """
        bounded = self.improve(batch, _BOUND_AT_CORNERS if self._corners else _BOUND)
        upper_bounds = bounded.rank
        order = np.argsort(-upper_bounds, kind="stable")
        best = self.score(bounded.batch.take(order[:1]))
        for start in range(1, len(order), _SCORED_AT_ONCE):
            if upper_bounds[order[start]] <= best.rank[0]:
                break
            challengers = self.score(bounded.batch.take(order[start : start + _SCORED_AT_ONCE]))
            best = joined([best, challengers]).best(1)
        return best

    def _run(self, batch: Batch, pass_: Pass, limits: Limits) -> Outcome:
        """Run one pass in the kernels, in calls short enough that `tick` is called often."""
        assert batch.stock is self.simulator.stock
        codes, items = batch.for_kernels()
        lanes = kernels.lanes() if batch.x.ndim == 3 else 1
        goals = []
        point_count = 0
        for goal in self._goals:
            compiled, count = self._compiled(goal, pass_, lanes, items)
            goals.append(compiled)
            point_count += count
        steps = pass_.steps
        if pass_.steps_per_value:
            moving = (limits.lower < limits.upper).sum(axis=1).max(initial=0)
            steps += pass_.steps_per_value * int(moving)
        squarings = pass_.sharpness.bit_length() - 1 if pass_.sharpness else 0
        corners = None if pass_.sharpness else self._corners
        pieces = []
        size = self._candidates_per_call(batch, pass_, point_count, steps)
        for start in range(0, len(batch) or 1, size):
            at = slice(start, start + size)
            ladders = codes[at], batch.x[at], limits.lower[at], limits.upper[at]
            errors = corners.for_kernels(batch.take(at)) if corners else None
            pieces.append(
                kernels.improve(goals, *ladders, steps, squarings, pass_.tolerance, errors)
            )
            self.tick()
        if len(pieces) == 1:
            return Outcome(*pieces[0])
        return Outcome(*map(np.concatenate, zip(*pieces, strict=True)))

    def _candidates_per_call(self, batch: Batch, pass_: Pass, point_count: int, steps: int) -> int:
        """Return how many candidates the kernels can handle in about `_NANOSECONDS_PER_CALL`.

        It starts from a rough count of the nanoseconds that one value takes in one step.
        """
        nanoseconds = point_count
        if not pass_.sharpness:
            nanoseconds *= 10 * (1 if self._corners is None else len(self._corners.signs))
        if batch.x.ndim == 2:
            nanoseconds += 100
        if len(self._goals) > 1 or len(self.problem.levels) > 1:  # These need the slower kernel.
            nanoseconds *= 5
        each = (1 + steps) * nanoseconds * math.prod(batch.x.shape[1:])
        return max(1, int(_NANOSECONDS_PER_CALL / each)) * kernels.get_threads()

    def _compiled(
        self, goal: Goal, pass_: Pass, lanes: int, items: list[int]
    ) -> tuple[kernels.Objective, int]:
        """Return the goal on the pass's frequency points, for the kernels, and their count.

        `items` are the stock items in use. A multistart has one start in each of the processor's
        vector `lanes`, so its table repeats each point that many times.
        """
        simulator = self.simulator
        grid = simulator.grid(goal)
        if pass_.points == "every":
            item_tables = simulator.item_tables_on(grid, items)
            return simulator.compiled(goal, grid.table, item_tables), len(grid.f)
        if pass_.points == "working":
            at = np.union1d(self._thinned_points(goal, _POLISH_POINTS), grid.marked)
            item_tables = [
                table.take(at, axis=1) for table in simulator.item_tables_on(grid, items)
            ]
            return simulator.compiled(goal, grid.table.take(at, axis=1), item_tables), len(at)
        key = goal, pass_.points, lanes
        if key not in self._thinned:
            subset = grid.points_at(self._thinned_points(goal, pass_.points).repeat(lanes))
            self._thinned[key] = subset, simulator.compiled(goal, subset.table, ())
        subset, compiled = self._thinned[key]
        if items:
            item_tables = simulator.item_tables(items, subset.f, key)
            compiled = simulator.compiled(goal, subset.table, item_tables)
        return compiled, len(subset.f) // lanes

    def _thinned_points(self, goal: Goal, points: int) -> Indices:
        """Return the indices of the goal's points for a pass that asks for about `points`.

        A constraint gets only its own share of that count.
        """
        grid = self.simulator.grid(goal)
        if isinstance(goal, Constraint):
            return grid.thinned(int(points * goal.point_share), _LEAST_POINTS)
        one_ladder = len(self.problem.levels) == 1
        return grid.thinned(points, _LEAST_POINTS_OF_ONE_GAIN if one_ladder else _LEAST_POINTS)
