"""The best choice of a kit's parts for a few places, proven by meeting in the middle.

The places are cut in two, and the engine pairs the halves on a few rows. A gain there is an upper
bound, so the winner is scored on the whole grid. While it falls short there, its worst row is
added and the pairing runs again.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._engine.batch import Batch, Candidate
from smat._engine.halves import Halves, Picks, Tree
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored
from smat._enums import Formula
from smat._search.space import Space, keeps_dc_rule

Layout = Sequence[Sequence[int]]  # for each place, the numbers of the choices that it may hold

MOST_HALVES = 250_000  # on either side; it bounds the memory
_MOST_TESTS = 1.5e9  # of a node at a row, after which the proof is given up
_CHUNK = 4096  # load-side halves between updates of the bound
_BETTER = 1 + 1e-9


class Cut(NamedTuple):
    at: int  # the count of places on the source's side
    halves: int  # on the side that has more


class Improvements(NamedTuple):
    """Ever better ladders, and whether there is proven to be none better than the last."""

    ladders: list[Scored]
    proven: bool


def can_prove(optimizer: Optimizer, space: Space) -> bool:
    all_gains = all(goal.formula is Formula.GAIN for goal in optimizer.problem.goals)
    nominal = optimizer.corners is None
    return all_gains and nominal and not space.switched_states and not space.lines


def best_cut(layout: Layout) -> Cut:
    sizes = [len(choices) for choices in layout]
    cuts = [
        Cut(at, max(math.prod(sizes[:at]), math.prod(sizes[at:]))) for at in range(len(sizes) + 1)
    ]
    return min(reversed(cuts), key=lambda cut: cut.halves)


class ExactSearch:
    """`choices` are all that one place may hold."""

    def __init__(self, optimizer: Optimizer, space: Space, choices: Sequence[Candidate]) -> None:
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
            tree = self._halves.tree(source_halves)
            # Spread through each chunk, so that the first ones already raise the bound.
            chunks = math.ceil(len(load_halves) / _CHUNK)
            for first in reversed(range(chunks)):
                proven &= self._exhausted(tree, load_halves[first::chunks], best)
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
            candidate = sum((self._choices[pick] for pick in pairing.picks), ())
            ladder = self._optimizer.score(Batch.of([candidate], self._space.stock))
            best.challenge(ladder)
            if pairing.bound <= best.bound:
                return True
            if not self._add_worst_row(ladder):
                return False
        return False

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
        roles = Batch.of(self._choices, self._space.stock).roles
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
