"""Ladders cut in two, so that every source-side half can be tried with every load-side half.

At one row, each half is a reflection and a transmission. Where all rows are gains, a `Tree` pairs
them, in ``_native/optimizers/meet.h``. Otherwise `Halves.sift` goes through the pairs. Either gives
a bound on a few rows, and no figure of any result.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Complexes, Reals
from smat._engine.batch import Batch
from smat._engine.roles import Indices
from smat._engine.simulator import Simulator
from smat._engine.tables import ends_in, weights_in
from smat._enums import Formula
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal

# Halves in rows: the choice at each place, running inward from that side's termination.
Picks = NDArray[np.int32]
Side = Literal["source", "load"]

_SEEN_IN_HALVES = (Formula.GAIN, Formula.REFLECTION)
_FAN = 8  # of the tree; as in smat.h
_MOST_ROWS = 40
_FIRST_ROWS = 5  # in each span
_SPREAD_BITS = sum((np.arange(256) >> bit & 1) << 4 * bit for bit in range(8))


class _Termination(NamedTuple):
    reflection: complex
    transmission: float


class _Row:
    """One frequency of one goal. Its gain should be high in a "pass" row, low in a "stop" row."""

    def __init__(self, goal: Goal, table: Reals, s: Complexes) -> None:
        """`table` is the goal's column, and `s` has a matrix for each choice."""
        self.kind = "pass"
        if isinstance(goal, Constraint):
            self.kind = "reflection" if goal.formula is Formula.REFLECTION else "stop"
        volts, amperes, z = map(complex, ends_in(table))
        self.source = _Termination((z - 1) / (z + 1), 2 / abs(z + 1))
        self.load = _Termination((volts - amperes) / (volts + amperes), 1 / abs(volts + amperes))
        self.most_reflection = float(weights_in(table)) ** -0.5
        self.s11, self.s21, self.s22 = s[:, 0, 0].copy(), s[:, 1, 0].copy(), s[:, 1, 1].copy()

    def half(self, picks: Picks, side: Side) -> tuple[Complexes, Reals]:
        """The reflection that the cut sees, and the size of the transmission to it."""
        if side == "source":
            end, outer, inner = self.source, self.s11, self.s22
        else:
            end, outer, inner = self.load, self.s22, self.s11
        gamma = np.full(len(picks), end.reflection)
        through = np.full(len(picks), end.transmission)
        for place in picks.T:
            passed = self.s21[place] / (1 - outer[place] * gamma)
            gamma = inner[place] + self.s21[place] * passed * gamma
            through = through * np.abs(passed)
        return gamma, through

    def echo(self, picks: Picks) -> tuple[Complexes, Complexes]:
        """Of source-side halves: the reflection at the source with the cut matched, and S12 S21."""
        gamma = np.full(len(picks), self.source.reflection)
        returned = -gamma.conj()
        round_trip = 1 - np.abs(gamma) ** 2 + 0j
        for place in picks.T:
            loop = 1 / (1 - self.s11[place] * gamma)
            returned = returned + round_trip * self.s11[place] * loop
            round_trip = round_trip * (self.s21[place] * loop) ** 2
            gamma = self.s22[place] + self.s21[place] ** 2 * loop * gamma
        return returned, round_trip


class Pairing(NamedTuple):
    """The best whole ladder that was found."""

    bound: float  # on its worst gain; 0 if none beat the bound that was given
    picks: Picks  # one row, from the source to the load
    tests: float  # of a node at a row, that it took


class Halves:
    """The S of each of `choices`, which are what one place may hold, at a few telling rows."""

    def __init__(self, simulator: Simulator, choices: Batch) -> None:
        self._simulator = simulator
        self._choices = choices
        self._columns: set[tuple[Goal, int]] = set()
        self._rows: list[_Row] = []  # those of pass bands first
        goals = [goal for goal in simulator.problem.goals if goal.formula in _SEEN_IN_HALVES]
        most = max(2, _MOST_ROWS // (3 * len(goals)))
        for goal in goals:
            columns = simulator.grid(goal).thinned(1, _FIRST_ROWS)
            columns = columns[np.unique(np.linspace(0, len(columns) - 1, most).round().astype(int))]
            from_middle = np.abs(np.arange(len(columns)) - len(columns) / 2 + 0.4)
            self._add(goal, columns[np.argsort(-from_middle)])  # most ladders fail at an edge

    def add_row(self, goal: Goal, column: int) -> bool:
        """Returns whether it was new, and there was room."""
        if len(self._rows) >= _MOST_ROWS or (goal, column) in self._columns:
            return False
        self._add(goal, np.array([column]))
        return True

    def _add(self, goal: Goal, columns: Indices) -> None:
        at = self._simulator.grid(goal).columns(columns)
        s = self._simulator.matrices(goal, self._choices, at)
        self._rows += [_Row(goal, at.table[:, k], s[:, k]) for k in range(len(columns))]
        self._rows.sort(key=lambda row: row.kind != "pass")
        self._columns |= {(goal, column) for column in columns.tolist()}

    def wholes(self, picks: Picks) -> Batch:
        """From rows that have the choice at each place, from the source to the load."""
        return Batch.side_by_side([self._choices.take(place) for place in picks.T.astype(np.intp)])

    def sift(self, near: Picks, far: Picks, bound: float) -> tuple[Picks, Reals]:
        """The whole ladders that pass every row with a gain above `bound`, and that gain."""
        # The first row is tried on all pairs at once, so it should be one that most of them fail.
        rows = sorted(self._rows, key=lambda row: row.kind == "pass")
        left, right = np.arange(len(near))[:, None], np.arange(len(far))[None, :]
        gain = np.full((len(near), len(far)), np.inf)
        for row in rows:
            a, s = row.half(near, "source")
            b, t = row.half(far, "load")
            loop = 1 - a[left] * b[right]
            apart = loop.real**2 + loop.imag**2
            if row.kind == "reflection":
                returned, round_trip = row.echo(near)
                wave = returned[left] * loop + round_trip[left] * b[right]
                passes = wave.real**2 + wave.imag**2 <= row.most_reflection**2 * apart
            elif row.kind == "stop":
                passes = (s[left] * t[right]) ** 2 <= apart
            else:
                gain = np.minimum(gain, (s[left] * t[right]) ** 2 / np.maximum(apart, 1e-300))
                passes = gain > bound
            left, right = (np.broadcast_to(side, passes.shape)[passes] for side in (left, right))
            gain = gain[passes]
            if not len(gain):
                break
        return np.hstack([near[left], far[right, ::-1]]), gain

    def hopeful(self, places: Sequence[Sequence[int]], side: Side, bound: float) -> Picks:
        """The halves whose own loss does not already keep the gain below `bound`."""
        picks = np.zeros((1, 0), np.int32)
        passing = [row for row in self._rows if row.kind == "pass"]
        for choices in places:
            extended = [np.repeat(picks, len(choices), axis=0), np.tile(choices, len(picks))]
            picks = np.column_stack(extended).astype(np.int32)
            for row in passing[:2]:
                gamma, through = row.half(picks, side)
                other = row.load if side == "source" else row.source
                needed = bound * (1 - np.abs(gamma) ** 2) * (1 - abs(other.reflection) ** 2)
                picks = picks[(through * other.transmission) ** 2 >= needed]
        return picks

    def tree(self, source_halves: Picks) -> Tree:
        return Tree(self._rows, source_halves)


class Tree:
    """Source-side halves in nested discs. It follows `rows` as more are added to that list."""

    def __init__(self, rows: list[_Row], picks: Picks) -> None:
        self._rows = rows
        self._picks = _neighbourly(rows, picks)
        self._nodes_of: dict[_Row, Reals] = {}
        self._nodes = np.empty(0)
        self._level_sizes: list[int] = []

    def best_pairing(self, load_halves: Picks, bound: float) -> Pairing:
        if len(self._nodes) < len(self._rows):
            self._grow()
        halves = []
        for row in self._rows:
            gamma, through = row.half(load_halves, "load")
            halves.append((gamma.real, gamma.imag, through))
        far = np.nan_to_num(np.array(halves).transpose(2, 0, 1))
        pass_rows = sum(row.kind == "pass" for row in self._rows)
        gains, leaves, tests = kernels.meet(self._nodes, self._level_sizes, pass_rows, far, bound).T
        best = gains.argmax()
        picks = np.append(self._picks[int(leaves[best])], load_halves[best, ::-1])[None]
        return Pairing(gains[best], picks, tests.sum())

    def _grow(self) -> None:
        for row in self._rows:
            if row not in self._nodes_of:
                levels = _levels(*row.half(self._picks, "source"), row.kind == "stop")
                self._nodes_of[row] = np.hstack(levels)
                self._level_sizes = [level.shape[1] for level in levels]
        self._nodes = np.array([self._nodes_of[row] for row in self._rows])
        self._nodes_of = dict(zip(self._rows, self._nodes, strict=True))  # views, to save memory


def _neighbourly(rows: Sequence[_Row], picks: Picks) -> Picks:
    """In Morton's order of the reflections at two rows, so that a node's leaves are close."""
    first, _ = rows[0].half(picks, "source")
    second, _ = rows[min(1, len(rows) - 1)].half(picks, "source")
    coordinates = np.array([first.real, first.imag, second.real, second.imag])
    cells = np.clip(coordinates * 128 + 128, 0, 255).astype(np.intp)
    keys = (np.take(_SPREAD_BITS, cells) << np.arange(4)[:, None]).sum(axis=0)
    return picks[np.argsort(keys, kind="stable")]


def _levels(gamma: Complexes, through: Reals, stop: bool) -> list[Reals]:
    """One row's nodes, from the leaves up. A stop band's radius counts the other way."""
    levels = []
    radius = np.zeros(len(gamma))
    while True:
        spare = -len(gamma) % _FAN
        level = np.zeros((4, len(gamma) + spare))
        level[:, : len(gamma)] = gamma.real, gamma.imag, -radius if stop else radius, through
        levels.append(level)
        if len(gamma) <= _FAN:
            return levels
        children, radii, throughs = (
            np.append(values, values[-1:].repeat(spare)).reshape(-1, _FAN).T.copy()
            for values in (gamma, radius, through)
        )
        gamma = children.mean(axis=0)
        radius = (np.abs(children - gamma) + radii).max(axis=0)
        through = throughs.min(axis=0) if stop else throughs.max(axis=0)
