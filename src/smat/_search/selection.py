"""Chooses among the finalists: the best of each size that is worth its parts, and its rivals."""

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

_GLANCE = Pass(9)  # a bound that rules most removals out


class Selection(NamedTuple):
    """Entry n of `by_count` is the best with at most n parts, or None if the rules allow none."""

    by_count: list[Ranked | None]
    alternatives: list[Ranked]

    @property
    def winner(self) -> Ranked | None:
        return self.by_count[-1]


def size_of(ladder: Ranked) -> int:
    return int(ladder.batch.part_counts()[0])


class Selector:
    """`promised` are gains that simplicity may not cost."""

    def __init__(self, context: Context, promised: Sequence[float] = ()) -> None:
        self._context = context
        self._worth = context.available.worth
        self._promised = promised

    def nominal(self, finalists: Scored, bare: Scored | None) -> Selection:
        """`bare` is the ladder of no parts, if that is allowed."""
        finalists = self._widest_first(by_preference(finalists))
        for promise in self._promised:
            finalists = finalists.take(np.argsort(finalists.rank < promise, kind="stable"))
        finalists = _one_of_each_topology(finalists)
        least = np.array([self._least_when_simplified(gain) for gain in finalists.rank.tolist()])
        return self._select(finalists, bare, self._simplified(finalists, least))

    def robust(self, finalists: Percentiles, bare: Percentiles | None) -> Selection:
        return self._select(_one_of_each_topology(by_preference(finalists)), bare, {})

    def _select(
        self, finalists: Ranked, bare: Ranked | None, simplified: Mapping[int, Ranked]
    ) -> Selection:
        """`finalists` are in order of preference. Those in `simplified` stand for their rows."""

        def finalist(row: int) -> Ranked:
            return simplified.get(row) or finalists.row(row)

        rows_by_size: dict[int, list[int]] = {}
        for row, count in enumerate(finalists.batch.part_counts().tolist()):
            rows_by_size.setdefault(count, []).append(row)
        leaders: dict[int, Ranked] = {}
        for count, rows in sorted(rows_by_size.items()):
            leader = finalist(rows[0])
            size = size_of(leader) if rows[0] in simplified else count
            if size not in leaders or leader.rank[0] > leaders[size].rank[0]:
                leaders[size] = leader

        by_count = [bare]
        for count in range(1, self._context.space.most_parts + 1):
            challenger = leaders.get(count)
            wins = challenger is not None and self._beats(challenger, by_count[-1])
            by_count.append(challenger if wins else by_count[-1])
        winner = by_count[-1]
        if winner is None:
            return Selection(by_count, [])
        size = size_of(winner)
        others = map(finalist, rows_by_size.get(size, [])[1 : 1 + ALTERNATIVES])
        alternatives = [
            other
            for other in others
            if other.feasible[0]
            and self._beats(other, by_count[size - 1])
            and _shape(other) != _shape(winner)
        ]
        return Selection(by_count, alternatives)

    def _beats(self, challenger: Ranked, holder: Ranked | None) -> bool:
        if holder is None:
            return True
        new, old = float(challenger.rank[0]), float(holder.rank[0])
        if not holder.feasible[0]:
            return new > old
        more_parts = max(1, size_of(challenger) - size_of(holder))
        keeps_a_promise = any(old < gain <= new for gain in self._promised)
        return keeps_a_promise or new > old + self._worth(old, more_parts)

    def _widest_first(self, finalists: Scored) -> Scored:
        """Many ladders are perfect at one frequency. Those that tie go by their bandwidth."""
        context, problem = self._context, self._context.optimizer.problem
        if not (isinstance(problem, LoadProblem) and context.available.ties_go_to_bandwidth):
            return finalists
        if any(low < high for low, high in problem.bands):
            return finalists
        counts, ranks = finalists.batch.part_counts(), finalists.rank
        widths = np.zeros(len(finalists))
        for count in np.unique(counts):
            best = ranks[counts == count][0]
            tied = np.flatnonzero((counts == count) & (ranks >= best - self._worth(best) / 2))
            for row, candidate in zip(tied, finalists.batch.take(tied).candidates(), strict=True):
                ladder = decode(candidate, context.space.stock, context.options.build.board)
                widths[row] = bandwidth(problem, ladder) if len(tied) > 1 else 0
        return finalists.take(np.argsort(-widths, kind="stable"))

    def _least_when_simplified(self, gain: float) -> float:
        least = gain - self._worth(gain) / 2
        return max([least, *(promise for promise in self._promised if promise <= gain)])

    def _simplified(self, ladders: Scored, least: Reals) -> dict[int, Scored]:
        """For each row that can lose parts and, untuned, still have its `least`: what is left."""
        space, optimizer = self._context.space, self._context.optimizer
        if space.footprint or self._context.available.exhausts(optimizer, space):
            return {}  # in the second case, the smaller finalists are the best that there are
        parents = []
        children = []
        for row, candidate in enumerate(ladders.batch.candidates()):
            smaller = [child for child in removals(candidate) if child]
            parents += [row] * len(smaller)
            children += smaller
        if not children:
            return {}
        rows = np.array(parents)
        batch = Batch.of(children, space.stock)
        hopeful = space.allows(batch) & ladders.feasible[rows] & (least[rows] > 0)
        hopeful &= optimizer.improve(batch, _GLANCE).rank >= least[rows]
        if not hopeful.any():
            return {}
        rows = rows[hopeful]
        scored = optimizer.score(batch.take(hopeful))
        best: dict[int, Scored] = {}
        for child in np.argsort(scored.rank, kind="stable").tolist():  # the better come later
            if scored.rank[child] >= least[rows[child]]:
                best[int(rows[child])] = scored.row(child)
        return {
            row: self._simplified(left, least[[row]]).get(0, left) for row, left in best.items()
        }


def _shape(ladder: Ranked) -> list[tuple[Role, int]]:
    """Its topology as a report shows it, which does not say what is switched."""
    (candidate,) = ladder.batch.candidates()
    return [(variable.role, variable.port) for variable in unswitched(candidate)]


def _one_of_each_topology(finalists: R) -> R:
    first_terms: dict[int, int] = {}
    for row, topology in enumerate(finalists.batch.topology_ids().tolist()):
        first_terms.setdefault(topology, row)
    return finalists.take(np.array([*first_terms.values()], np.intp))
