"""The best choice of a kit's parts for a few places, proven by meeting in the middle.

The places are cut in two, and the engine pairs the halves on a few rows. A gain there is an upper
bound, so the winner is scored on the whole grid. While it falls short there, its worst row is
added and the pairing runs again. Goals that are not gains, and corners, cannot guide the pairing:
with those, the pairs are sifted, and all that are left are scored.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._engine.batch import Batch
from smat._engine.halves import Halves, Picks, Tree
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored
from smat._enums import Formula
from smat._search.space import Space, keeps_dc_rule, roles_at_dc

Layout = Sequence[Sequence[int]]  # for each place, the numbers of the choices that it may hold

_MOST_HALVES = 250_000  # on either side; it bounds the memory
_MOST_TESTS = 1.5e9  # of a node at a row, after which the proof is given up
_CHUNK = 4096  # load-side halves between updates of the bound
_BETTER = 1 + 1e-9
_MOST_SIFTED = 12e6  # ladders of one layout
_SIFTED_AT_ONCE = 200_000
_SCORED_AT_ONCE = 500
_TESTS_PER_SCORE = 7_500  # what scoring one ladder at one corner counts for


class Cut(NamedTuple):
    at: int  # the count of places on the source's side
    halves: int  # on the side that has more


class Improvements(NamedTuple):
    """Ever better ladders, and whether there is proven to be none better than the last."""

    ladders: list[Scored]
    proven: bool


def can_prove(optimizer: Optimizer, space: Space) -> bool:
    """A robust search wants it only to meet constraints, as it chooses by another figure."""
    problem = optimizer.problem
    if optimizer.corners and not problem.constraints:
        return False
    return problem.objective.formula is Formula.GAIN and not (space.switched_states or space.lines)


def is_all_gains(optimizer: Optimizer) -> bool:
    """Whether the pairing sees all that matters, which makes it far quicker."""
    goals = optimizer.problem.goals
    return not optimizer.corners and all(goal.formula is Formula.GAIN for goal in goals)


def is_within_reach(optimizer: Optimizer, layout: Layout) -> bool:
    if is_all_gains(optimizer):
        return best_cut(layout).halves <= _MOST_HALVES
    return math.prod(map(len, layout)) <= _MOST_SIFTED


def best_cut(layout: Layout) -> Cut:
    sizes = [len(choices) for choices in layout]
    cuts = [
        Cut(at, max(math.prod(sizes[:at]), math.prod(sizes[at:]))) for at in range(len(sizes) + 1)
    ]
    return min(reversed(cuts), key=lambda cut: cut.halves)


class ExactSearch:
    """`choices` are all that one place may hold."""

    def __init__(self, optimizer: Optimizer, space: Space, choices: Batch) -> None:
        self._optimizer = optimizer
        self._space = space
        self._choices = choices
        self._halves = Halves(optimizer.simulator, choices)

    def above(self, layout: Layout, gain: float) -> Improvements:
        """The ladders of this layout that beat `gain`."""
        cut = best_cut(layout).at
        best = _Incumbent(gain)
        near = self._halves.hopeful(layout[:cut], "source", best.bound)
        far = self._halves.hopeful(layout[cut:][::-1], "load", best.bound)
        proven = True
        for source_halves, load_halves in self._groups(near, far):
            if is_all_gains(self._optimizer):
                tree = self._halves.tree(source_halves)
                for chunk in _chunks(load_halves, _CHUNK):
                    proven &= self._exhausted(tree, chunk, best)
            else:
                for chunk in _chunks(load_halves, max(1, _SIFTED_AT_ONCE // len(source_halves))):
                    proven &= self._sifted(source_halves, chunk, best)
        return Improvements(best.history, proven)

    def _exhausted(self, tree: Tree, load_halves: Picks, best: _Incumbent) -> bool:
        """Pair these until none can beat `best`. Returns false if that was given up."""
        while best.tests < _MOST_TESTS:
            pairing = tree.best_pairing(load_halves, best.bound)
            self._optimizer.tick()
            # The count depends on how threads share the work, so only its size is used.
            best.spend(2 ** round(math.log2(pairing.tests + 1)))
            if not pairing.bound:
                return True
            ladder = self._optimizer.score(self._halves.wholes(pairing.picks))
            best.challenge(ladder)
            if pairing.bound <= best.bound:
                return True
            if not self._add_worst_row(ladder):
                return False
        return False

    def _sifted(self, source_halves: Picks, load_halves: Picks, best: _Incumbent) -> bool:
        """Likewise, by scoring those that may beat it, the most hopeful first."""
        optimizer = self._optimizer
        if best.tests >= _MOST_TESTS:
            return False
        picks, bounds = self._halves.sift(source_halves, load_halves, best.bound)
        optimizer.tick()
        order = np.argsort(-bounds, kind="stable")
        corners = len(optimizer.corners.signs) if optimizer.corners else 1
        for start in range(0, len(order), _SCORED_AT_ONCE):
            rows = order[start : start + _SCORED_AT_ONCE]
            rows = rows[bounds[rows] > best.bound]
            if not len(rows):
                break
            if best.tests >= _MOST_TESTS:
                return False
            best.spend(len(rows) * corners * _TESTS_PER_SCORE)
            best.challenge(optimizer.best_of(self._halves.wholes(picks[rows])))
        return True

    def _add_worst_row(self, ladder: Scored) -> bool:
        problem = self._optimizer.problem
        goals = [problem.objective] if ladder.feasible[0] else problem.constraints
        margins = {goal: self._optimizer.simulator.margins(goal, ladder.batch) for goal in goals}
        worst = min(margins, key=lambda goal: margins[goal].min())
        return self._halves.add_row(worst, int(margins[worst].argmin()))

    def _groups(self, near: Picks, far: Picks) -> Iterator[tuple[Picks, Picks]]:
        """Sets of halves in which every pairing keeps the rule for DC."""
        if not (len(near) and len(far)):
            return
        if self._space.dc is None:
            yield near, far
            return
        roles = roles_at_dc(self._choices, self._space.dc)
        near_shapes, shape_of_near = np.unique(
            roles[near].reshape(len(near), -1), axis=0, return_inverse=True
        )
        far_shapes, shape_of_far = np.unique(
            roles[far[:, ::-1]].reshape(len(far), -1), axis=0, return_inverse=True
        )
        wholes = np.hstack(
            [
                np.tile(near_shapes, (len(far_shapes), 1)),
                far_shapes.repeat(len(near_shapes), axis=0),
            ]
        )
        allowed = keeps_dc_rule(wholes, self._space.dc).reshape(len(far_shapes), -1)
        patterns, pattern_of_shape = np.unique(allowed, axis=0, return_inverse=True)
        pattern_of_far = pattern_of_shape.ravel()[shape_of_far.ravel()]
        for number, pattern in enumerate(patterns):
            if pattern.any():
                yield near[pattern[shape_of_near.ravel()]], far[pattern_of_far == number]


def _chunks(halves: Picks, size: int) -> Iterator[Picks]:
    """Each is spread through them all, so that the first ones already raise the bound."""
    count = math.ceil(len(halves) / size)
    return (halves[first::count] for first in reversed(range(count)))


class _Incumbent:
    """The best so far of one layout, and the work spent on it."""

    def __init__(self, gain: float) -> None:
        self.bound = max(gain, 1e-12) * _BETTER  # what a newcomer must beat
        self.history: list[Scored] = []
        self.tests = 0.0

    def challenge(self, ladder: Scored) -> None:
        if ladder.rank[0] > self.bound:
            self.history.append(ladder)
            self.bound = ladder.merit[0] * _BETTER

    def spend(self, tests: float) -> None:
        self.tests += tests
