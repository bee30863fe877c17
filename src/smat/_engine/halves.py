"""Ladders cut in two, so that every source-side half can be tried with every load-side half.

The kernels pair them on a few rows, in ``_native/optimizers/meet.h``. That gives a bound on a
ladder's gain, and no figure of any result.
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
from smat._engine.encoding.tables import ends_in, weights_in
from smat._engine.grid import Grid
from smat._engine.simulator import Simulator
from smat._enums import Formula
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal

# Halves in rows: the choice at each place, running inward from that side's termination.
Picks = NDArray[np.int32]
Layout = Sequence[Sequence[int] | Indices]  # for each place, the choices that it may hold
Side = Literal["source", "load"]

_END_ENTRIES = 7  # as SMAT_END_ENTRIES in smat.h
_MOST_ROWS = 40
_FIRST_ROWS = 4  # in each span; they prune the tree
_CLOSER_ROWS = 6  # more of them, which tighten a pair's bound, where the choices are few
_FEW_CHOICES = 1000


class _PointType(enum.IntEnum):
    """Of a row, in the order that the kernels want."""

    PASS = 0
    STOP = 1
    REFLECTION = 2


class Pairs(NamedTuple):
    """Whole ladders."""

    picks: Picks  # the choice at each place, from the source to the load
    bounds: Reals  # on each one's worst gain

    def best(self, count: int) -> Pairs:
        """The most hopeful first. Ties go by the choices, so that the threads do not show."""
        order = np.lexsort((*self.picks.T[::-1], -self.bounds))[:count]
        return Pairs(self.picks[order], self.bounds[order])

    def joined(self, other: Pairs) -> Pairs:
        return Pairs(np.vstack([self.picks, other.picks]), np.append(self.bounds, other.bounds))


class Halves:
    """The S of each of `choices`, which are what one place may hold, at a few telling rows."""

    def __init__(self, simulator: Simulator, choices: Batch) -> None:
        self._simulator = simulator
        self._choices = choices
        self._rows: set[tuple[Goal, float, int]] = set()  # each one's goal, hertz and span
        self._s = np.empty((len(choices), 0, 2, 2), complex)
        self._ends = np.empty((0, _END_ENTRIES))
        self._kinds = np.empty(0, np.intp)
        goals = [goal for goal in simulator.problem.goals if _is_seen(goal)]
        most = max(2, _MOST_ROWS // (3 * len(goals)))
        telling = {goal: _edges_first(simulator.grid(goal), _FIRST_ROWS, most) for goal in goals}
        gain = simulator.problem.objective
        self._pruning_rows = len(telling[gain])
        if len(choices) <= _FEW_CHOICES:
            telling[gain] += _edges_first(simulator.grid(gain), _CLOSER_ROWS, most)
        for goal, columns in telling.items():
            self.add_rows(goal, columns)

    def add_rows(self, goal: Goal, columns: Iterable[int]) -> bool:
        """Returns whether any was new, and there was room. Earlier trees keep the old rows."""
        grid = self._simulator.grid(goal)
        column_of = {(goal, float(grid.f[at]), int(grid.span[at])): at for at in columns}
        fresh = [row for row in column_of if row not in self._rows][: _MOST_ROWS - len(self._rows)]
        if not fresh or not _is_seen(goal):
            return False
        self._rows.update(fresh)
        self._add(goal, np.array([column_of[row] for row in fresh]))
        return True

    def _add(self, goal: Goal, columns: Indices) -> None:
        rows = self._simulator.grid(goal).columns(columns)
        s = self._simulator.matrices(goal, self._choices, rows)
        kind = _kind_of(goal)
        at = int(self._kinds.searchsorted(kind, "right"))
        if len(self._kinds):
            s = np.concatenate([self._s[:, :at], s, self._s[:, at:]], axis=1)
        self._s = s
        self._ends = np.concatenate([self._ends[:at], _ends_of(rows.table), self._ends[at:]])
        self._kinds = np.sort(np.append(self._kinds, [kind] * len(columns)))
        pass_rows, gain_terms = self._kinds.searchsorted(
            [_PointType.STOP, _PointType.REFLECTION]
        ).tolist()
        self._compiled = kernels.Choices(
            self._s, self._ends, self._pruning_rows, pass_rows, gain_terms
        )

    def wholes(self, picks: Picks) -> Batch:
        """From rows that have the choice at each place, from the source to the load."""
        return Batch.side_by_side([self._choices.take(place) for place in picks.T.astype(np.intp)])

    def hopeful(self, places: Layout, side: Side, bound: float) -> Picks:
        """The halves whose own loss does not already keep the gain below `bound`."""
        picks = np.zeros((1, 0), np.int32)
        for choices in places:
            extended = np.empty((len(picks), len(choices), picks.shape[1] + 1), np.int32)
            extended[..., :-1] = picks[:, None]
            extended[..., -1] = choices
            halves = extended.reshape(-1, extended.shape[2])
            picks = self._compiled.hopeful(halves, bound, side == "load")
        return picks

    def tree(self, source_halves: Picks) -> Tree:
        return Tree(source_halves, kernels.Tree(self._compiled, source_halves))


class Tree(NamedTuple):
    """Source-side halves in nested discs."""

    source_halves: Picks
    compiled: kernels.Tree

    def pairs(self, load_halves: Picks, bound: float, count: int) -> tuple[Pairs, float]:
        """Some that beat `bound`, in no order, with the best `count` among them; and the tests."""
        found, tests = self.compiled.meet(load_halves, bound, count)
        leaves, halves = found[:, 1:].astype(np.intp).T
        picks = np.hstack([self.source_halves[leaves], load_halves[halves, ::-1]])
        return Pairs(picks, found[:, 0]), tests


def _edges_first(grid: Grid, in_a_span: int, most: int) -> list[int]:
    """Some of its columns. Most ladders fail at an edge."""
    columns = grid.thinned(1, in_a_span)
    if len(columns) > most:
        columns = columns[np.linspace(0, len(columns) - 1, most).round().astype(int)]
    from_middle = np.abs(np.arange(len(columns)) - len(columns) / 2 + 0.4)
    return columns[np.argsort(-from_middle)].tolist()


def is_gain_or_stop_band(goal: Goal) -> bool:
    """Return whether the goal is the gain to be raised, or a greatest gain that is allowed."""
    return goal.formula is Formula.GAIN and (not isinstance(goal, Constraint) or goal.inverted)


def _is_seen(goal: Goal) -> bool:
    """Return whether the pairing can take this goal into account."""
    return is_gain_or_stop_band(goal) or goal.formula is Formula.REFLECTION


def _kind_of(goal: Goal) -> _PointType:
    if not isinstance(goal, Constraint):
        return _PointType.PASS
    return _PointType.REFLECTION if goal.formula is Formula.REFLECTION else _PointType.STOP


def _ends_of(table: Reals) -> Reals:
    """A row for each of its columns. See smat_choices in smat.h."""
    volts, amperes, z = ends_in(table)
    source = (z - 1) / (z + 1)
    load = (volts - amperes) / (volts + amperes)
    at_source = source.real, source.imag, 2 / np.abs(z + 1)
    at_load = load.real, load.imag, 1 / np.abs(volts + amperes)
    return np.array([*at_source, *at_load, weights_in(table) ** -0.5]).T
