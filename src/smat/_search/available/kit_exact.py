"""The best choice of a kit's parts for a few places, proven by meeting in the middle.

The places are cut in two, and the engine pairs the halves on a few rows. A gain there is an upper
bound, so the best pairs are scored on the whole grid, until none that is left can win. If they run
out before that, the rows at which they failed are added, and the pairing runs again for more.
A limit on the voltage, and corners, cannot guide the pairing, so with those many more are scored.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import Indices
from smat._engine.halves import Halves, Layout, Pairs, Picks, is_gain_or_stop_band
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored
from smat._enums import Formula
from smat._problems.shortlist import ALTERNATIVES
from smat._search.space import Space, keeps_dc_rule, roles_at_dc
from smat._search.topologies import arm_shapes, first_of_each

_MOST_HALVES = 250_000  # on either side; it bounds the memory
_MOST_SIFTED = 12e6  # ladders of one layout, where the pairing does not see every goal
_MOST_TESTS = 1.5e9  # of a family of nodes at a row, after which the proof is given up
_TESTS_PER_SCORE = 7_500  # what scoring one ladder at one corner counts for
_CHUNK = 8192  # load-side halves between updates of the bound
_BETTER = 1 + 1e-9
_FEWEST_PAIRS, _MOST_FIRST_PAIRS = 64, 4096  # that the first pairing keeps
_LADDERS_A_PAIR = 100_000  # between those
_PAIRS_FOR_RIVALS = 512  # the fewest, where the next best shapes are wanted too
_PAIRS_FOR_LAST_RIVALS = 16_384  # where those were of too few shapes
_MORE_PAIRS = 8  # times as many, in each further pairing
_MOST_PAIRS = 1 << 21
_LEADERS = 8  # pairs that are scored before the rest
_SCORED_AT_ONCE = 500
_ROWS_ADDED = 3  # for each goal, after a pairing that proved nothing
_OF_EACH_SHAPE = 3  # that are scored for an alternative


class CutPoint(NamedTuple):
    at: int  # the count of places on the source's side
    halves: int  # on the side that has more


class Improvements(NamedTuple):
    """Ladders that beat a gain, and whether there is proven to be none better than their best."""

    ladders: list[Scored]
    proven: bool


def can_prove(optimizer: Optimizer, space: Space) -> bool:
    """A robust search wants it only to meet constraints, as it chooses by another figure."""
    problem = optimizer.problem
    if optimizer.corners and not problem.constraints:
        return False
    if any(place.split and place.arms for place in space.footprint):  # all places share choices
        return False
    return problem.objective.formula is Formula.GAIN and not (space.switched_states or space.lines)


def is_all_gains(optimizer: Optimizer) -> bool:
    """Whether the pairing sees all that matters, which makes it far quicker."""
    goals = optimizer.problem.goals
    return not optimizer.corners and all(map(is_gain_or_stop_band, goals))


def is_within_reach(optimizer: Optimizer, layout: Layout) -> bool:
    if is_all_gains(optimizer):
        return best_cut(layout).halves <= _MOST_HALVES
    return math.prod(map(len, layout)) <= _MOST_SIFTED


def best_cut(layout: Layout) -> CutPoint:
    sizes = [len(choices) for choices in layout]
    cuts = [
        CutPoint(at, max(math.prod(sizes[:at]), math.prod(sizes[at:])))
        for at in range(len(sizes) + 1)
    ]
    return min(cuts, key=lambda cut: cut.halves)


def coarsely(ranks: Reals) -> Reals:
    """To sort by: equal where only rounding differs, so that no machine's digits decide."""
    return np.log(ranks + 1e-300).round(11)


class ExactSearch:
    """`choices` are all that one place may hold."""

    def __init__(self, optimizer: Optimizer, space: Space, choices: Batch) -> None:
        self._optimizer = optimizer
        self._space = space
        self._choices = choices
        self._halves = Halves(optimizer.simulator, choices)

    def above(self, layout: Layout, gain: float, rivals: bool = False) -> Improvements:
        """The layout's best ladder, if it beats `gain`. `rivals` adds those of other shapes."""
        best = _Incumbent(gain)
        # A larger pairing keeps more, as it would cost more to run again.
        count = _PAIRS_FOR_RIVALS if rivals else _FEWEST_PAIRS
        count = max(count, min(math.prod(map(len, layout)) // _LADDERS_A_PAIR, _MOST_FIRST_PAIRS))
        others: list[Scored] = []
        while True:
            pairs, is_complete = self._best_pairs(layout, best, count)
            if not len(pairs.bounds):
                return Improvements(best.history + others, is_complete)
            wholes = self._halves.wholes(pairs.picks)
            leading = np.arange(min(_LEADERS, len(wholes)))
            if rivals and not best.history:
                of_shapes = _leaders_of_shapes(wholes)
                leading = np.union1d(leading, np.concatenate(of_shapes))
                if len(wholes) == count and len(of_shapes) <= ALTERNATIVES:
                    others = self._crowded_out(layout, gain, len(of_shapes))
            leaders = self._scored(pairs.picks[leading], wholes.take(leading))
            best.challenge(leaders)
            is_complete &= self._score_rest(wholes, pairs, best)
            if len(wholes) < count or pairs.bounds[-1] <= best.bound:
                return Improvements(best.history + others, is_complete)
            if not is_complete or count >= _MOST_PAIRS:
                return Improvements(best.history + others, False)
            self.add_worst_rows(leaders)
            count *= _MORE_PAIRS

    def _crowded_out(self, layout: Layout, gain: float, known: int) -> list[Scored]:
        """The next shapes that beat `gain`, where the first pairs were all of `known` shapes."""
        floor = _Incumbent(gain)
        pairs, _ = self._best_pairs(layout, floor, _PAIRS_FOR_LAST_RIVALS)
        wholes = self._halves.wholes(pairs.picks)
        if of_shapes := _leaders_of_shapes(wholes)[known:]:
            rows = np.concatenate(of_shapes)
            floor.challenge(self._scored(pairs.picks[rows], wholes.take(rows)))
        return floor.history

    def _best_pairs(self, layout: Layout, best: _Incumbent, count: int) -> tuple[Pairs, bool]:
        """The `count` most hopeful of those that may beat `best`, and whether all were tried."""
        cut = best_cut(layout).at
        bound = best.bound
        near = self._halves.hopeful(layout[:cut], "source", bound)
        far = self._halves.hopeful(layout[cut:][::-1], "load", bound)
        kept = Pairs(np.empty((0, len(layout)), np.int32), np.empty(0))
        for source_halves, load_halves in self._groups(near, far):
            tree = self._halves.tree(source_halves)
            for chunk in _chunks(load_halves):
                if best.tests >= _MOST_TESTS:
                    return kept, False
                found, tests = tree.pairs(chunk, bound, count)
                self._optimizer.tick()
                # The count depends on how threads share the work, so only its size is used.
                best.spend(2 ** round(math.log2(tests + 1)))
                if len(found.bounds):
                    kept = kept.joined(found).best(count)
                if len(kept.bounds) == count:
                    bound = kept.bounds[-1]
        return kept, True

    def _scored(self, picks: Picks, wholes: Batch) -> Scored:
        """Best first. Parts of one arm commute, so ties go to the earlier choices."""
        scored = self._optimizer.score(wholes)
        return scored.take(np.lexsort((*picks.T[::-1], -coarsely(scored.rank))))

    def _score_rest(self, wholes: Batch, pairs: Pairs, best: _Incumbent) -> bool:
        """Those after the leaders that may still win. Returns false if that was given up."""
        corners = len(self._optimizer.corners.signs) if self._optimizer.corners else 1
        for start in range(_LEADERS, len(wholes), _SCORED_AT_ONCE):
            rows = start + np.flatnonzero(pairs.bounds[start:][:_SCORED_AT_ONCE] > best.bound)
            if not len(rows):
                break
            if best.tests >= _MOST_TESTS and start > _LEADERS:
                return False
            best.spend(len(rows) * corners * _TESTS_PER_SCORE)
            best.challenge(self._optimizer.best_of(wholes.take(rows)))
        return True

    def add_worst_rows(self, ladders: Scored) -> None:
        """Where the first few have their least gain, and where each constraint fails most."""
        problem, simulator = self._optimizer.problem, self._optimizer.simulator
        for goal in problem.goals:
            margins = simulator.margins(goal, ladders.batch.take(slice(_LEADERS)))
            if goal is not problem.objective:
                margins = margins[margins.min(axis=1) < 1]
            columns = dict.fromkeys(margins.argmin(axis=1).tolist())
            self._halves.add_rows(goal, [*columns][:_ROWS_ADDED])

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


def _chunks(halves: Picks) -> Iterator[Picks]:
    """Each is spread through them all, so that the first ones already raise the bound."""
    count = math.ceil(len(halves) / _CHUNK)
    return (halves[first::count] for first in range(count))


def _leaders_of_shapes(wholes: Batch) -> list[Indices]:
    """The first few rows of each of the first few shapes."""
    shapes = arm_shapes(wholes.roles)
    leading = shapes[first_of_each(shapes)[: 1 + ALTERNATIVES]]
    return [np.flatnonzero(shapes == shape)[:_OF_EACH_SHAPE] for shape in leading]


class _Incumbent:
    """The best so far of one layout, and the work spent on it."""

    def __init__(self, gain: float) -> None:
        self.bound = max(gain, 1e-12) * _BETTER  # what a newcomer must beat
        self.history: list[Scored] = []
        self.tests = 0.0

    def challenge(self, ladders: Scored) -> None:
        """They come best first."""
        if ladders.rank[0] > self.bound:
            self.history.append(ladders.take(ladders.rank > self.bound))
            self.bound = ladders.merit[0] * _BETTER

    def spend(self, tests: float) -> None:
        self.tests += tests
