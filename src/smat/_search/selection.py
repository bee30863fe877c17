"""The selection picks the best finalist of each size that is worth its parts, and alternatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.translation import decode
from smat._engine.optimizer import Pass
from smat._engine.ranked import Percentiles, R, Ranked, Scored
from smat._enums import Role
from smat._problems.match.problem import LoadProblem
from smat._problems.shortlist import ALTERNATIVES
from smat._search.context import Context
from smat._search.continuous.neighbours import removals
from smat._search.preference import bandwidth, by_preference
from smat._search.space import unswitched

# This pass tunes nothing. Its gain on a few points is a bound that rules most removals out.
_ROUGH_BOUND = Pass(9)


class Selection(NamedTuple):
    """A selection holds the best ladder for each limit on the parts, and the alternatives.

    Entry n of `by_count` is the best with at most n parts, or None if the rules allow none.
    `alternatives` are the next best topologies of the winner's size.
    """

    by_count: list[Ranked | None]
    alternatives: list[Ranked]

    @property
    def winner(self) -> Ranked | None:
        """Return the best ladder within the limit on the parts, or None if none is allowed."""
        return self.by_count[-1]


def size_of(ladder: Ranked) -> int:
    """Return the count of parts in a ranked batch's first ladder."""
    return int(ladder.batch.part_counts()[0])


class Selector:
    """A selector prefers fewer parts, unless the gain would then fall below one of `floors`."""

    def __init__(self, context: Context, floors: Sequence[float] = ()) -> None:
        self._context = context
        self._required_rise = context.available.required_rise
        self._floors = floors

    def nominal(self, finalists: Scored, bare: Scored | None) -> Selection:
        """Return the selection by worst gain at the nominal values.

        `bare` is the ladder of no parts, if that is allowed. A finalist that can lose parts at
        almost no cost competes without them.
        """
        finalists = self._widest_first(by_preference(finalists))
        for floor in self._floors:
            misses_floor = finalists.rank < floor
            finalists = finalists.take(np.argsort(misses_floor, kind="stable"))
        finalists = _one_of_each_topology(finalists)
        least = np.array([self._least_when_simplified(gain) for gain in finalists.rank.tolist()])
        simplified = self._simplified(finalists, least)
        return self._select(finalists, bare, simplified)

    def robust(self, finalists: Percentiles, bare: Percentiles | None) -> Selection:
        """Return the selection by the 5th percentile of the Monte Carlo samples' worst gains.

        `bare` is the ladder of no parts, if that is allowed.
        """
        return self._select(_one_of_each_topology(by_preference(finalists)), bare, {})

    def _select(
        self, finalists: Ranked, bare: Ranked | None, simplified: Mapping[int, Ranked]
    ) -> Selection:
        """Return the best ladder for each limit on the parts, and the winner's alternatives.

        `finalists` are in order of preference, and `bare` is the ladder of no parts. `simplified`
        maps a finalist's row to a smaller ladder that takes its place.
        """

        def finalist(row: int) -> Ranked:
            """Return the finalist in this row, or the smaller ladder that takes its place."""
            return simplified.get(row) or finalists.row(row)

        rows_by_size: dict[int, list[int]] = {}
        for row, count in enumerate(finalists.batch.part_counts().tolist()):
            rows_by_size.setdefault(count, []).append(row)

        # The first finalist of each size leads it. Once simplified, it competes at its new size.
        leaders: dict[int, Ranked] = {}
        for count, rows in sorted(rows_by_size.items()):
            leader = finalist(rows[0])
            size = size_of(leader) if rows[0] in simplified else count
            if size not in leaders or leader.rank[0] > leaders[size].rank[0]:
                leaders[size] = leader

        by_count = self._best_up_to_each_size(leaders, bare)
        winner = by_count[-1]
        if winner is None:
            return Selection(by_count, [])

        winner_size = size_of(winner)
        best_smaller = by_count[winner_size - 1]
        runners_up = rows_by_size.get(winner_size, [])[1 : 1 + ALTERNATIVES]
        alternatives = [
            other
            for other in map(finalist, runners_up)
            if other.feasible[0]
            and self._beats(other, best_smaller)
            and _reported_topology(other) != _reported_topology(winner)
        ]
        return Selection(by_count, alternatives)

    def _best_up_to_each_size(
        self, leaders: Mapping[int, Ranked], bare: Ranked | None
    ) -> list[Ranked | None]:
        """Return a list whose entry n is the ladder to use if at most n parts are allowed.

        `leaders` has the best ladder of each size, and `bare` that of no parts. A leader is used
        only if it beats the entry before by enough to justify its parts.
        """
        by_count = [bare]
        for count in range(1, self._context.space.most_parts + 1):
            incumbent, challenger = by_count[-1], leaders.get(count)
            wins = challenger is not None and self._beats(challenger, incumbent)
            by_count.append(challenger if wins else incumbent)
        return by_count

    def _beats(self, challenger: Ranked, incumbent: Ranked | None) -> bool:
        """Return whether the larger `challenger` is enough better to displace `incumbent`.

        It must raise the gain by what its further parts require, or reach a floor that the
        incumbent misses. Against an infeasible incumbent, any higher rank is enough.
        """
        if incumbent is None:
            return True
        new, old = float(challenger.rank[0]), float(incumbent.rank[0])
        if not incumbent.feasible[0]:
            return new > old
        more_parts = max(1, size_of(challenger) - size_of(incumbent))
        reaches_a_floor = any(old < gain <= new for gain in self._floors)
        return reaches_a_floor or new > old + self._required_rise(old, more_parts)

    def _widest_first(self, finalists: Scored) -> Scored:
        """Return the finalists with ties at a single frequency ordered by their bandwidth.

        Many ladders are perfect at one frequency. Those that tie with the first of their size move
        to the front, the widest first. For any other problem, the order stays as it is.
        """
        context, problem = self._context, self._context.optimizer.problem
        if not (isinstance(problem, LoadProblem) and context.available.breaks_ties_by_bandwidth):
            return finalists
        if any(low < high for low, high in problem.bands):
            return finalists
        counts, ranks = finalists.batch.part_counts(), finalists.rank
        widths = np.zeros(len(finalists))
        for count in np.unique(counts):
            best = ranks[counts == count][0]
            least_tied = best - self._required_rise(best) / 2
            tied = np.flatnonzero((counts == count) & (ranks >= least_tied))
            for row, candidate in zip(tied, finalists.batch.take(tied).candidates(), strict=True):
                ladder = decode(candidate, context.space.stock, context.options.build.board)
                widths[row] = bandwidth(problem, ladder) if len(tied) > 1 else 0
        return finalists.take(np.argsort(-widths, kind="stable"))

    def _least_when_simplified(self, gain: float) -> float:
        """Return the least gain that a ladder with `gain` must keep when it loses parts.

        It may give up half of what one more part must add, but may not fall through a floor.
        """
        least = gain - self._required_rise(gain) / 2
        return max([least, *(floor for floor in self._floors if floor <= gain)])

    def _simplified(self, ladders: Scored, least: Reals) -> dict[int, Scored]:
        """Return smaller versions of the ladders that have needless parts, by their rows.

        Parts are removed one at a time, with no retuning, while the gain of row n stays at or above
        `least[n]`. A ladder that can lose none has no entry.
        """
        space, optimizer = self._context.space, self._context.optimizer
        if space.footprint:
            return {}
        if self._context.available.enumerates_every_size(optimizer, space):
            return {}  # The smaller finalists are already the best that there are.

        # Each child is a ladder with one part removed.
        parents = []
        children = []
        for row, candidate in enumerate(ladders.batch.candidates()):
            smaller = [child for child in removals(candidate) if child]
            parents += [row] * len(smaller)
            children += smaller
        if not children:
            return {}
        parent_rows = np.array(parents)
        batch = Batch.of(children, space.stock)

        needed = least[parent_rows]
        promising = space.allows(batch) & ladders.feasible[parent_rows] & (needed > 0)
        promising &= optimizer.improve(batch, _ROUGH_BOUND).rank >= needed
        if not promising.any():
            return {}
        parent_rows = parent_rows[promising]
        scored = optimizer.score(batch.take(promising))

        best_child: dict[int, Scored] = {}
        for child in np.argsort(scored.rank, kind="stable").tolist():  # The best is stored last.
            if scored.rank[child] >= least[parent_rows[child]]:
                best_child[int(parent_rows[child])] = scored.row(child)
        # Each may be able to lose further parts.
        return {
            row: self._simplified(ladder, least[[row]]).get(0, ladder)
            for row, ladder in best_child.items()
        }


def _reported_topology(ladder: Ranked) -> list[tuple[Role, int]]:
    """Return the role and the port of each of a ladder's variables, as a report shows them.

    A switched part appears once, since a report's topology does not say what is switched.
    """
    (candidate,) = ladder.batch.candidates()
    return [(variable.role, variable.port) for variable in unswitched(candidate)]


def _one_of_each_topology(finalists: R) -> R:
    """Return the first finalist of each topology, in their present order."""
    first_rows: dict[int, int] = {}
    for row, topology in enumerate(finalists.batch.topology_ids().tolist()):
        first_rows.setdefault(topology, row)
    return finalists.take(np.array([*first_rows.values()], np.intp))
