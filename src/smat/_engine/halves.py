"""Ladders are cut in two, so that every source-side half can be tried with every load-side half.

A choice is one thing that a place may hold, such as one of a kit's parts in series. A half has a
choice at each of its places. The kernels pair the halves on a few frequency points, in
``_native/optimizers/meet.h``. That gives an upper bound on a ladder's worst gain, and no figure of
any result.
"""

from __future__ import annotations

import enum
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import Indices
from smat._engine.encoding.tables import terminations_in, weights_in
from smat._engine.grid import Grid
from smat._engine.simulator import Simulator
from smat._enums import Formula
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal

# Each row is a half or a ladder, as the number of the choice at each of its places. A half's places
# run inward from its own termination.
ChoiceNumbers = NDArray[np.int32]
Layout = Sequence[Sequence[int] | Indices]  # for each place, the numbers of its possible choices
Side = Literal["source", "load"]

_END_ENTRIES = 7  # This is SMAT_END_ENTRIES in smat.h.
_MOST_POINTS = 40  # The pairing uses at most this many frequency points, over all the goals.
_PRUNING_POINTS = 4  # It starts with this many in each span. Those of the gain prune the tree.
_TIGHTENING_POINTS = 6  # With few choices, the gain gets this many more, to tighten the bounds.
_FEW_CHOICES = 1000


class _PointType(enum.IntEnum):
    """A frequency point's type says what it tests. The kernels want the points in this order."""

    PASS = 0  # in a pass band
    STOP = 1  # in a stop band
    REFLECTION = 2  # under a limit on the reflection


class Pairs(NamedTuple):
    """Each pair is a whole ladder, made of a source-side half and a load-side half."""

    choice_numbers: ChoiceNumbers  # the choice at each place, from the source to the load
    bounds: Reals  # an upper bound on each ladder's worst gain

    def best(self, count: int) -> Pairs:
        """Return the `count` pairs with the highest bounds, the highest first.

        Ties go by the choices' numbers, so that the result does not depend on the threads.
        """
        order = np.lexsort((*self.choice_numbers.T[::-1], -self.bounds))[:count]
        return Pairs(self.choice_numbers[order], self.bounds[order])

    def joined(self, other: Pairs) -> Pairs:
        """Return these pairs, followed by those of `other`."""
        return Pairs(
            np.vstack([self.choice_numbers, other.choice_numbers]),
            np.append(self.bounds, other.bounds),
        )


class Halves:
    """Half-ladders are built from the S-matrices of `choices`, held here at a few frequencies.

    Each row of `choices` is one thing that a place may hold. The first points are spread over the
    goals' spans, and `add_points` adds those at which ladders turn out to fail.
    """

    def __init__(self, simulator: Simulator, choices: Batch) -> None:
        self._simulator = simulator
        self._choices = choices
        self._points: set[tuple[Goal, float, int]] = set()  # each point's goal, Hz and span
        self._s = np.empty((len(choices), 0, 2, 2), complex)
        self._terminations = np.empty((0, _END_ENTRIES))
        self._point_types = np.empty(0, np.intp)
        goals = [goal for goal in simulator.problem.goals if _is_supported(goal)]
        most = max(2, _MOST_POINTS // (3 * len(goals)))
        first_points = {
            goal: _edges_first(simulator.grid(goal), _PRUNING_POINTS, most) for goal in goals
        }
        gain = simulator.problem.objective
        self._pruning_points = len(first_points[gain])
        if len(choices) <= _FEW_CHOICES:
            first_points[gain] += _edges_first(simulator.grid(gain), _TIGHTENING_POINTS, most)
        for goal, points in first_points.items():
            self.add_points(goal, points)

    def add_points(self, goal: Goal, indices: Iterable[int]) -> bool:
        """Add the points with these indices in the goal's grid, and return whether any was.

        A point is skipped if it is already used, if there is no room, or if the pairing does not
        support the goal. Trees that were made earlier keep the old points.
        """
        grid = self._simulator.grid(goal)
        index_of = {(goal, float(grid.f[at]), int(grid.span[at])): at for at in indices}
        fresh = [point for point in index_of if point not in self._points][
            : _MOST_POINTS - len(self._points)
        ]
        if not fresh or not _is_supported(goal):
            return False
        self._points.update(fresh)
        self._add(goal, np.array([index_of[point] for point in fresh]))
        return True

    def _add(self, goal: Goal, indices: Indices) -> None:
        """Evaluate every choice at these points of the goal's grid, and update the kernels.

        The points stay sorted by their type.
        """
        points = self._simulator.grid(goal).points_at(indices)
        s = self._simulator.matrices(goal, self._choices, points)
        point_type = _point_type_of(goal)
        at = int(self._point_types.searchsorted(point_type, "right"))
        if len(self._point_types):
            s = np.concatenate([self._s[:, :at], s, self._s[:, at:]], axis=1)
        self._s = s
        self._terminations = np.concatenate(
            [self._terminations[:at], _termination_table(points.table), self._terminations[at:]]
        )
        self._point_types = np.sort(np.append(self._point_types, [point_type] * len(indices)))
        pass_points, gain_points = self._point_types.searchsorted(
            [_PointType.STOP, _PointType.REFLECTION]
        ).tolist()
        self._compiled = kernels.Choices(
            self._s, self._terminations, self._pruning_points, pass_points, gain_points
        )

    def assembled(self, choice_numbers: ChoiceNumbers) -> Batch:
        """Return the ladders whose rows list the choice at each place, from source to load."""
        return Batch.side_by_side(
            [self._choices.take(place) for place in choice_numbers.T.astype(np.intp)]
        )

    def promising(self, places: Layout, side: Side, bound: float) -> ChoiceNumbers:
        """Return the halves whose own loss does not already keep the gain below `bound`.

        `places` lists each place's possible choices, running inward from the termination on `side`.
        The halves grow by one place at a time, and are pruned after each.
        """
        choice_numbers = np.zeros((1, 0), np.int32)
        for choices in places:
            extended = np.empty(
                (len(choice_numbers), len(choices), choice_numbers.shape[1] + 1), np.int32
            )
            extended[..., :-1] = choice_numbers[:, None]
            extended[..., -1] = choices
            halves = extended.reshape(-1, extended.shape[2])
            choice_numbers = self._compiled.hopeful(halves, bound, side == "load")
        return choice_numbers

    def tree(self, source_halves: ChoiceNumbers) -> SourceTree:
        """Return a search tree of these source-side halves, on the present points."""
        return SourceTree(source_halves, kernels.Tree(self._compiled, source_halves))


class SourceTree(NamedTuple):
    """The tree groups source-side halves in nested discs, by their reflections.

    One test of a disc can then rule out all its halves for a load-side half.
    """

    source_halves: ChoiceNumbers
    compiled: kernels.Tree

    def pairs(self, load_halves: ChoiceNumbers, bound: float, count: int) -> tuple[Pairs, float]:
        """Return pairs with these load-side halves that beat `bound`, and the count of tests.

        The pairs are in no order, and the best `count` are among them. The tests measure the work
        done.
        """
        found, tests = self.compiled.meet(load_halves, bound, count)
        leaves, halves = found[:, 1:].astype(np.intp).T
        choice_numbers = np.hstack([self.source_halves[leaves], load_halves[halves, ::-1]])
        return Pairs(choice_numbers, found[:, 0]), tests


def _edges_first(grid: Grid, per_span: int, most: int) -> list[int]:
    """Return the indices of a few of the grid's points, starting from both ends of the grid.

    There are about `per_span` in each span, and `most` at most. Most ladders fail at a band's edge,
    so this order rules them out soonest.
    """
    points = grid.thinned(1, per_span)
    if len(points) > most:
        points = points[np.linspace(0, len(points) - 1, most).round().astype(int)]
    # The 0.4 keeps two points from tying on either side of the middle.
    from_middle = np.abs(np.arange(len(points)) - len(points) / 2 + 0.4)
    return points[np.argsort(-from_middle)].tolist()


def is_gain_or_stop_band(goal: Goal) -> bool:
    """Return whether the goal is the gain to be raised, or a greatest gain that is allowed."""
    return goal.formula is Formula.GAIN and (not isinstance(goal, Constraint) or goal.inverted)


def _is_supported(goal: Goal) -> bool:
    """Return whether the pairing can take this goal into account."""
    return is_gain_or_stop_band(goal) or goal.formula is Formula.REFLECTION


def _point_type_of(goal: Goal) -> _PointType:
    """Return what the pairing must test at the frequency points of this goal."""
    if not isinstance(goal, Constraint):
        return _PointType.PASS
    return _PointType.REFLECTION if goal.formula is Formula.REFLECTION else _PointType.STOP


def _termination_table(table: Reals) -> Reals:
    """Return the terminations as the pairing takes them, with a row for each point of `table`.

    A row has the source's reflection and transmission, the load's, and the most reflection that is
    allowed. See smat_choices in smat.h.
    """
    volts, amperes, z = terminations_in(table)
    source = (z - 1) / (z + 1)
    load = (volts - amperes) / (volts + amperes)
    at_source = source.real, source.imag, 2 / np.abs(z + 1)
    at_load = load.real, load.imag, 1 / np.abs(volts + amperes)
    return np.array([*at_source, *at_load, weights_in(table) ** -0.5]).T
