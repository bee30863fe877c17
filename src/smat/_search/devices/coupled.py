"""Finds a ladder, in continuous values, for each of several ports that act on one another.

All ports first start together from random topologies and values. Then each in turn is scouted
afresh with the others held, and the best of those are improved as a whole, until a round of all
the ports brings nothing. The stages are those of halving.py.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from smat._base.errors import SmatError, UnrealizableError
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_RESISTOR, MAX_VARIABLES, Indices
from smat._engine.optimizer import POLISH, Pass
from smat._engine.ranked import Estimated, Ranked, Scored, joined
from smat._search.context import Context
from smat._search.continuous.halving import GROWN, LEAD, NARROW, scout
from smat._search.continuous.neighbours import removals
from smat._search.continuous.starts import scattered

_JOINT_TOPOLOGIES = 96  # at the random start
_STARTS = 8  # for each topology
_PORT_TOPOLOGIES = 48  # tried at one visit to a port; of more, a sample
_WITH_RESISTORS = 3  # times as many
_LINEAGES = 3  # ladders that are carried through the rounds
_SURVIVORS = 10  # of one visit's scouts
_NARROWED = 4  # of those
_ROUNDS = 6
_PROGRESS = 1.0005  # a round that raises the gain by less than this factor is the last
_FEW_PORTS = 2  # with more, the work at the random start and the lineages shrink
_FINALISTS = 6
_BRIEF_NARROW = NARROW._replace(rows=GROWN.rows, steps_per_value=10)
_BRIEF_POLISH = Pass(GROWN.rows, steps=40)
_UNTUNED = GROWN._replace(steps_per_value=0)


def side_by_side(batches: Sequence[Batch]) -> Batch:
    """Ladders that are on different ports, as one candidate in each row."""
    whole = Batch.side_by_side(batches)
    if whole.width > MAX_VARIABLES:
        raise SmatError(f"the ports' ladders may have {MAX_VARIABLES} places in all; lower --parts")
    return whole


class CoupledSearch:
    """Of the ports of `context.space`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._optimizer = context.optimizer
        self._ports = context.space.ports
        self._random = np.random.default_rng(0)
        # A norm rounds off a small ripple, or a K just short of 1.
        self._ranks_by_minimax = self._optimizer.problem.limits_ripple or context.space.resistors
        space, bare = context.space, context.space.bare_ladder()
        of_each_size = [space.topologies(count, self._random) for count in space.sizes]
        allowed_bare = bare.take(space.allows_ladder(bare))
        self._topologies = Batch.joined([allowed_bare, *of_each_size]).distinct()
        if not len(self._topologies):
            raise UnrealizableError(
                "no ladder fits the rules: check --dc against the footprint and the kit"
            )

    def finalists(self, guess: Batch | None = None) -> Estimated:
        """Polished on the working rows. `guess` is a good start for all the ports."""
        pool = self._from_random_starts()
        if guess:
            pool = joined([pool, self._narrowed(guess, 1)])
        for turn in range(_ROUNDS):
            before = pool.rank.max()
            for port in self._ports:
                self._context.progress.begin(f"searching port {port + 1}, round {turn + 1}")
                pool = joined([pool, *self._visits(pool, port)]).best(8 * _LINEAGES)
            if turn and pool.rank[0] < before * _PROGRESS:
                break
        leaders = pool.best(_FINALISTS + self._context.available.spare // 4)
        if not self._ranks_by_minimax:
            leaders = self._optimizer.improve(leaders.batch, LEAD._replace(rows=NARROW.rows))
        return self._optimizer.improve(leaders.batch, POLISH)

    def _from_random_starts(self) -> Estimated:
        self._context.progress.begin("searching all ports at once")
        count = _JOINT_TOPOLOGIES * _FEW_PORTS // max(_FEW_PORTS, len(self._ports))
        ladders = [
            self._scattered(port, self._random.choice(len(self._topologies), count))
            for port in self._ports
        ]
        scouted = scout(self._optimizer, side_by_side(ladders), self._context.space.parts)
        return self._narrowed(self._survivors(scouted, 2 * _SURVIVORS), 2 * _NARROWED)

    def _visits(self, pool: Estimated, port: int) -> list[Estimated]:
        leaders = pool.best(4 * _LINEAGES).batch
        # Lineages that differ only at this port would be visited alike.
        _, rows = np.unique(leaders.without_port(port).topology_ids(), return_index=True)
        lineages = _LINEAGES if len(self._ports) <= _FEW_PORTS else 1
        return [self._visit(leaders.take([row]), port) for row in np.sort(rows)[:lineages]]

    def _visit(self, leader: Batch, port: int) -> Estimated:
        count = _PORT_TOPOLOGIES * (_WITH_RESISTORS if self._context.space.resistors else 1)
        picks = self._random.permutation(len(self._topologies))[:count]
        others = leader.without_port(port).take(np.zeros(len(picks), np.intp))
        others = others.with_x(others.x[:, None].repeat(_STARTS, axis=1))
        starts = side_by_side([others, self._scattered(port, picks)])
        scouted = scout(self._optimizer, starts, self._context.space.parts, starts.ports != port)
        return self._narrowed(self._survivors(scouted, _SURVIVORS), _NARROWED)

    def _survivors(self, scouted: Estimated, count: int) -> Batch:
        """Where K is nearly 1, ladders without a resistor look best, and can never be stable."""
        if not self._context.space.resistors:
            return scouted.best(count, 2).batch
        is_damped = IS_RESISTOR[scouted.batch.roles].sum(axis=1) > 0
        groups = [scouted.take(rows) for rows in (is_damped, ~is_damped) if rows.any()]
        return Batch.joined([group.best(count, 2).batch for group in groups])

    def _scattered(self, port: int, picks: Indices) -> Batch:
        level = self._optimizer.problem.levels[port]
        topologies = self._topologies.take(picks)
        starts = scattered(topologies, _STARTS, level, self._optimizer.bounds, self._random)
        return starts.on_port(port)

    def _narrowed(self, batch: Batch, kept: int) -> Estimated:
        if self._ranks_by_minimax:
            return self._optimizer.improve(batch, _BRIEF_POLISH).best(kept)
        leaders = self._optimizer.improve(batch, GROWN).best(kept)
        return self._optimizer.improve(leaders.batch, _BRIEF_NARROW)


def with_fewer_parts(context: Context, ladders: Ranked) -> list[Scored]:
    """What is left as one part after another is taken out, for as long as that costs little.

    The search of several ports favours the largest ladders, so this supplies the smaller ones.
    """
    space, optimizer = context.space, context.optimizer
    if space.footprint or not ladders.feasible[0]:
        return []
    gain = float(ladders.merit[0])
    least = gain - context.available.worth(gain)
    found: list[Scored] = []
    batch = ladders.batch
    while batch.part_counts()[0]:
        smaller = Batch.of([*removals(batch.candidates()[0])], space.stock)
        hopefuls = optimizer.improve(smaller.take(space.allows(smaller)), _UNTUNED).best(2)
        if not len(hopefuls):
            break
        retuned = context.available.retuned(optimizer, hopefuls.batch)
        if retuned.rank[0] < least:
            break
        found.append(retuned)
        batch = retuned.batch
    return found
