"""Finds the best of a kit's parts for a few places, and proves it, by meeting in the middle.

A layout lists the possible choices at each place. The places are cut in two, and the engine pairs
the halves on a few frequency points. A gain there is an upper bound, so the best pairs are scored
on the whole grid, until none that is left can win. If they run out before that, the points at which
they failed are added, and the pairing runs again for more pairs. Only the gain, stop bands and a
reflection target guide the pairing. With any other constraint, or with a tolerance's corners, many
more pairs are scored.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import Indices
from smat._engine.halves import ChoiceNumbers, Halves, Layout, Pairs, is_gain_or_stop_band
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored
from smat._enums import Formula
from smat._problems.shortlist import ALTERNATIVES
from smat._search.space import Space, keeps_dc_rule, roles_at_dc
from smat._search.topologies import arm_shapes, first_of_each

_Scalar = TypeVar("_Scalar", bound=np.generic)

_MOST_HALVES = 250_000  # This limit on the halves of either side bounds the memory.
_MOST_LADDERS = 12e6  # This limits one layout's ladders where the pairing does not see every goal.
# Work is counted in tests. One test tries a half against eight nodes of the tree, at one frequency.
_MOST_TESTS = 1.5e9  # After this many for one layout, the proof is given up.
_TESTS_PER_SCORE = 7_500  # Scoring one ladder at one corner counts as this many.
_CHUNK = 8192  # This many load-side halves are paired between updates of the bound.
_LEAST_RISE = 1 + 1e-9  # A ladder must beat the best so far by this factor.
_LEAST_GAIN = 1e-12  # The kernels need a positive gain to beat.

# The first pairing keeps one pair for each `_LADDERS_PER_PAIR` in the layout, within limits.
_LADDERS_PER_PAIR = 100_000
_FEWEST_PAIRS, _MOST_FIRST_PAIRS = 64, 4096
_PAIRS_FOR_ALTERNATIVES = 512  # It keeps at least this many if alternatives are wanted.
_PAIRS_FOR_MISSING_ALTERNATIVES = 16_384  # If those held too few shapes, this many are searched.
_PAIRS_GROWTH = 8  # Each further pairing keeps this many times as many pairs as the last.
_MOST_PAIRS = 1 << 21  # The proof is given up if this many are not enough.

_LEADERS = 8  # This many pairs are scored first, to raise the bound that the rest must beat.
_SCORED_AT_ONCE = 500  # The rest are scored in groups of this size.
_POINTS_ADDED = 3  # A pairing that proves nothing adds up to this many points for each goal.
_SCORED_PER_SHAPE = 3  # This many ladders of each shape are scored to find an alternative.


class CutPoint(NamedTuple):
    """Says where to divide a ladder's places into a source-side and a load-side half."""

    at: int  # the count of places on the source's side
    halves: int  # the count of halves on the side that has more


class Improvements(NamedTuple):
    """Holds the ladders that beat a given gain, and whether it is proven that none is better."""

    ladders: list[Scored]
    proven: bool


def can_prove(optimizer: Optimizer, space: Space) -> bool:
    """Return whether the exact search of a kit applies to this problem and space.

    It needs a plain gain to raise, with no switch, lines or split parts to choose. A robust search
    chooses by another figure, so it wants the exact search only to meet constraints.
    """
    problem = optimizer.problem
    if optimizer.corners and not problem.constraints:
        return False
    if any(place.split and place.arms for place in space.footprint):
        return False  # All places share one list of choices, which has no split parts.
    return problem.objective.formula is Formula.GAIN and not (space.switched_states or space.lines)


def has_only_gain_goals(optimizer: Optimizer) -> bool:
    """Return whether every goal is a nominal gain or a stop band.

    The pairing of halves can then prune by all that matters, which makes it far quicker.
    """
    goals = optimizer.problem.goals
    return not optimizer.corners and all(map(is_gain_or_stop_band, goals))


def is_within_reach(optimizer: Optimizer, layout: Layout) -> bool:
    """Return whether a layout, the choices at each place, is small enough to search exactly."""
    if has_only_gain_goals(optimizer):
        return best_cut(layout).halves <= _MOST_HALVES
    return math.prod(map(len, layout)) <= _MOST_LADDERS


def best_cut(layout: Layout) -> CutPoint:
    """Return the cut of a layout's places that leaves the fewest halves on its larger side."""
    sizes = [len(choices) for choices in layout]
    cuts = [
        CutPoint(at, max(math.prod(sizes[:at]), math.prod(sizes[at:])))
        for at in range(len(sizes) + 1)
    ]
    return min(cuts, key=lambda cut: cut.halves)


def rounded_log(ranks: Reals) -> Reals:
    """Return a sort key that is equal for ranks that differ only by rounding error.

    The order of tied ladders then does not depend on one machine's last digits.
    """
    return np.log(ranks + 1e-300).round(11)


class ExactSearch:
    """An exact search finds a layout's best ladder by branch and bound, pairing its two halves.

    Each row of `choices` is one thing that a place may hold. A layout lists, for each place, the
    numbers of the rows that may go there.
    """

    def __init__(self, optimizer: Optimizer, space: Space, choices: Batch) -> None:
        self._optimizer = optimizer
        self._space = space
        self._choices = choices
        self._halves = Halves(optimizer.simulator, choices)

    def above(self, layout: Layout, gain: float, wants_alternatives: bool = False) -> Improvements:
        """Return the layout's best ladder, if it beats `gain`, and whether that is proven.

        `layout` lists the possible choices at each place. Halves are paired to find the ladders
        with the highest upper bounds, and those are scored on the whole grid. This is repeated with
        more pairs until no other ladder can win, or the work runs out.

        The ladders come as batches, in the order in which they took the lead. With
        `wants_alternatives`, the best ladders of other topologies are included, and may follow the
        winner.
        """
        incumbent = _Incumbent(gain)
        alternatives: list[Scored] = []
        count = _first_pair_count(layout, wants_alternatives)
        while True:
            pairs, is_complete = self._best_pairs(layout, incumbent, count)
            if not len(pairs.bounds):
                break
            ladders = self._halves.assembled(pairs.choice_numbers)
            more_may_exist = len(ladders) == count

            # The most promising are scored first, with the first few of each shape if wanted.
            leading_rows = np.arange(min(_LEADERS, len(ladders)))
            if wants_alternatives and not incumbent.history:
                rows_by_shape = _leaders_of_shapes(ladders)
                leading_rows = np.union1d(leading_rows, np.concatenate(rows_by_shape))
                if more_may_exist and len(rows_by_shape) <= ALTERNATIVES:
                    alternatives = self._missing_alternatives(layout, gain, len(rows_by_shape))
            leaders = self._scored(pairs.choice_numbers[leading_rows], ladders.take(leading_rows))
            incumbent.challenge(leaders)
            is_complete &= self._score_rest(ladders, pairs, incumbent)

            # No pair that was left out has a higher bound than the last one that was kept.
            if not more_may_exist or pairs.bounds[-1] <= incumbent.bound:
                break
            if not is_complete or count >= _MOST_PAIRS:
                is_complete = False
                break

            # The bounds were too loose to decide, so tighten them and keep more pairs.
            self.add_worst_points(leaders)
            count *= _PAIRS_GROWTH
        return Improvements(incumbent.history + alternatives, proven=is_complete)

    def _missing_alternatives(self, layout: Layout, gain: float, known_shapes: int) -> list[Scored]:
        """Return ladders of further shapes that beat `gain`, from a much larger pairing.

        A shape is a topology without regard to the order within its arms. The first pairing held
        only `known_shapes` of them, which are skipped here.
        """
        incumbent = _Incumbent(gain)
        pairs, _ = self._best_pairs(layout, incumbent, _PAIRS_FOR_MISSING_ALTERNATIVES)
        ladders = self._halves.assembled(pairs.choice_numbers)
        if rows_by_shape := _leaders_of_shapes(ladders)[known_shapes:]:
            rows = np.concatenate(rows_by_shape)
            incumbent.challenge(self._scored(pairs.choice_numbers[rows], ladders.take(rows)))
        return incumbent.history

    def _best_pairs(self, layout: Layout, incumbent: _Incumbent, count: int) -> tuple[Pairs, bool]:
        """Return the `count` ladders with the highest upper bounds that beat `incumbent`.

        They come best first. The second result is false if the limit on the work was reached before
        every pair of halves had been tried.
        """
        cut = best_cut(layout).at
        bound = incumbent.bound
        source_side = self._halves.promising(layout[:cut], "source", bound)
        load_side = self._halves.promising(layout[cut:][::-1], "load", bound)
        kept = Pairs(np.empty((0, len(layout)), np.int32), np.empty(0))
        for source_halves, load_halves in self._groups_for_dc_rule(source_side, load_side):
            tree = self._halves.tree(source_halves)
            for chunk in _chunks(load_halves):
                if incumbent.tests >= _MOST_TESTS:
                    return kept, False
                found, tests = tree.pairs(chunk, bound, count)
                self._optimizer.tick()
                # The count depends on how threads share the work, so only its magnitude is used.
                incumbent.spend(2 ** round(math.log2(tests + 1)))
                if len(found.bounds):
                    kept = kept.joined(found).best(count)
                if len(kept.bounds) == count:
                    bound = kept.bounds[-1]
        return kept, True

    def _scored(self, choice_numbers: ChoiceNumbers, ladders: Batch) -> Scored:
        """Return the ladders with their gains on the whole grid, the best first.

        Parts of one arm commute, so ties are common. They go to the lower `choice_numbers`, which
        has a row for each ladder.
        """
        scored = self._optimizer.score(ladders)
        return scored.take(np.lexsort((*choice_numbers.T[::-1], -rounded_log(scored.rank))))

    def _score_rest(self, ladders: Batch, pairs: Pairs, incumbent: _Incumbent) -> bool:
        """Score the ladders after the first `_LEADERS` that may still win.

        `pairs` has the ladders' upper bounds, in falling order. `incumbent` records any that beat
        it. Return false if the limit on the work was reached first.
        """
        corners = len(self._optimizer.corners.signs) if self._optimizer.corners else 1
        for start in range(_LEADERS, len(ladders), _SCORED_AT_ONCE):
            rows = start + np.flatnonzero(pairs.bounds[start:][:_SCORED_AT_ONCE] > incumbent.bound)
            if not len(rows):
                break
            if incumbent.tests >= _MOST_TESTS and start > _LEADERS:
                return False
            incumbent.spend(len(rows) * corners * _TESTS_PER_SCORE)
            incumbent.challenge(self._optimizer.best_of(ladders.take(rows)))
        return True

    def add_worst_points(self, ladders: Scored) -> None:
        """Add the frequencies at which the first few `ladders` do worst to the pairing.

        These are where their gain is least, and where they fail each constraint most. They tighten
        the bounds on similar ladders.
        """
        problem, simulator = self._optimizer.problem, self._optimizer.simulator
        for goal in problem.goals:
            margins = simulator.margins(goal, ladders.batch.take(slice(_LEADERS)))
            if goal is not problem.objective:
                margins = margins[margins.min(axis=1) < 1]
            points = dict.fromkeys(margins.argmin(axis=1).tolist())
            self._halves.add_points(goal, [*points][:_POINTS_ADDED])

    def _groups_for_dc_rule(
        self, source_side: ChoiceNumbers, load_side: ChoiceNumbers
    ) -> Iterator[tuple[ChoiceNumbers, ChoiceNumbers]]:
        """Yield groups of source-side and load-side halves that may be paired freely.

        Every pair within a group keeps the rule for DC, and every pair that keeps it is in one
        group.
        """
        if not (len(source_side) and len(load_side)):
            return
        if self._space.dc is None:
            yield source_side, load_side
            return

        # The rule depends on roles alone, so it is checked once for each pair of topologies.
        roles = roles_at_dc(self._choices, self._space.dc)
        source_topologies, topology_of_source = _distinct_rows(roles[source_side])
        load_topologies, topology_of_load = _distinct_rows(roles[load_side[:, ::-1]])
        source_roles = np.tile(source_topologies, (len(load_topologies), 1))
        load_roles = load_topologies.repeat(len(source_topologies), axis=0)
        allowed = keeps_dc_rule(np.hstack([source_roles, load_roles]), self._space.dc)
        allowed = allowed.reshape(len(load_topologies), len(source_topologies))

        # Load-side topologies that allow the same source-side ones form one group.
        allowed_by_group, group_of_topology = _distinct_rows(allowed)
        group_of_load = group_of_topology[topology_of_load]
        for group, allowed_sources in enumerate(allowed_by_group):
            if allowed_sources.any():
                source_halves = source_side[allowed_sources[topology_of_source]]
                load_halves = load_side[group_of_load == group]
                yield source_halves, load_halves


def _distinct_rows(array: NDArray[_Scalar]) -> tuple[NDArray[_Scalar], Indices]:
    """Return an array's distinct rows, flattened, and the index among them of each row."""
    rows, inverse = np.unique(array.reshape(len(array), -1), axis=0, return_inverse=True)
    return rows, inverse.ravel()


def _first_pair_count(layout: Layout, wants_alternatives: bool) -> int:
    """Return how many pairs of halves the first pairing of a layout keeps.

    A larger layout keeps more, as it would cost more to pair again.
    """
    fewest = _PAIRS_FOR_ALTERNATIVES if wants_alternatives else _FEWEST_PAIRS
    ladder_count = math.prod(map(len, layout))
    return max(fewest, min(ladder_count // _LADDERS_PER_PAIR, _MOST_FIRST_PAIRS))


def _chunks(halves: ChoiceNumbers) -> Iterator[ChoiceNumbers]:
    """Yield the halves in chunks of at most `_CHUNK`.

    Each chunk is spread through them all, so that the first ones already raise the bound.
    """
    count = math.ceil(len(halves) / _CHUNK)
    return (halves[first::count] for first in range(count))


def _leaders_of_shapes(ladders: Batch) -> list[Indices]:
    """Return the first few rows of each of the first few shapes among `ladders`.

    A shape is a topology without regard to the order within its arms. There are enough for a winner
    and its alternatives.
    """
    shapes = arm_shapes(ladders.roles)
    leading = shapes[first_of_each(shapes)[: 1 + ALTERNATIVES]]
    return [np.flatnonzero(shapes == shape)[:_SCORED_PER_SHAPE] for shape in leading]


class _Incumbent:
    """The incumbent is the best ladder so far in one layout's search, with the work spent."""

    def __init__(self, gain: float) -> None:
        self.bound = max(gain, _LEAST_GAIN) * _LEAST_RISE  # the gain that a ladder must beat
        self.history: list[Scored] = []  # the ladders that beat it in their turn; the best last
        self.tests = 0.0  # the work spent, which `_MOST_TESTS` limits

    def challenge(self, ladders: Scored) -> None:
        """Record those of `ladders` that beat the bound, and raise it to the best one's gain.

        They must come best first.
        """
        if ladders.rank[0] > self.bound:
            self.history.append(ladders.take(ladders.rank > self.bound))
            self.bound = ladders.merit[0] * _LEAST_RISE

    def spend(self, tests: float) -> None:
        """Add `tests` to the work spent, which `_MOST_TESTS` limits."""
        self.tests += tests
