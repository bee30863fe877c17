"""Block coordinate search finds a ladder, in continuous values, for each of several coupled ports.

All ports first start together from random topologies and values. Then each in turn gets a new
multistart with the others held, and the best results are improved as a whole, until a round of all
the ports brings nothing. The passes are those of halving.py.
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
from smat._search.continuous.halving import GROWN, LEAD, NARROW, screen
from smat._search.continuous.neighbours import removals
from smat._search.continuous.starts import random_starts

_JOINT_TOPOLOGIES = 96  # The search begins with this many random combinations of topologies.
_STARTS = 8  # random starts for each topology
_PORT_TOPOLOGIES = 48  # One search of a port tries at most this many topologies, picked at random.
_RESISTOR_FACTOR = 3  # It tries this many times as many if resistors are allowed.
_BEAM_WIDTH = 3  # Each port is searched from this many of the best candidates.
_EXAMINED = 4 * _BEAM_WIDTH  # They are picked among this many.
_POOL_SIZE = 8 * _BEAM_WIDTH  # This many candidates are kept from one port to the next.
_SURVIVORS = 10  # This many candidates survive the screening in one search of a port.
_NARROWED = 4  # This many of those survivors are kept, once they have been improved.
_MOST_ROUNDS = 6
_LEAST_PROGRESS = 1.0005  # A round that raises the gain by less than this factor is the last.
_FEW_PORTS = 2  # With more ports, there are fewer first combinations, and the beam's width is 1.
_FINALISTS = 6
_BRIEF_NARROW = NARROW._replace(points=GROWN.points, steps_per_value=10)
_BRIEF_POLISH = Pass(GROWN.points, steps=40)  # This replaces the p-norm passes where they mislead.
_UNTUNED = GROWN._replace(steps_per_value=0)  # This estimates the gain, and moves no value.


def side_by_side(batches: Sequence[Batch]) -> Batch:
    """Join ladders that are on different ports, row by row, into candidates for the device.

    Raise if a candidate would have more variables than the kernels take.
    """
    whole = Batch.side_by_side(batches)
    if whole.width > MAX_VARIABLES:
        raise SmatError(f"the ports' ladders may have {MAX_VARIABLES} places in all; lower --parts")
    return whole


class CoupledSearch:
    """A coupled search finds ladders for all the ports of `context.space` together."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._optimizer = context.optimizer
        self._ports = context.space.ports
        self._random = np.random.default_rng(0)
        # A p-norm rounds off a small ripple, or a stability factor K just short of 1.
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
        """Return the best few candidates for all the ports, with continuous values.

        They are polished by a minimax on about a hundred frequency points. `guess` is a good start
        for all the ports, if one is known.
        """
        pool = self._from_random_starts()
        if guess:
            pool = joined([pool, self._narrowed(guess, 1)])
        for round_number in range(_MOST_ROUNDS):
            before = pool.rank.max()
            for port in self._ports:
                self._context.progress.begin(f"searching port {port + 1}, round {round_number + 1}")
                pool = joined([pool, *self._port_searches(pool, port)]).best(_POOL_SIZE)
            if round_number and pool.rank[0] < before * _LEAST_PROGRESS:
                break
        leaders = pool.best(_FINALISTS + self._context.available.extra_finalists // 4)
        if not self._ranks_by_minimax:
            leaders = self._optimizer.improve(leaders.batch, LEAD._replace(points=NARROW.points))
        return self._optimizer.improve(leaders.batch, POLISH)

    def _from_random_starts(self) -> Estimated:
        """Return the best few candidates from random topologies and values on all ports."""
        self._context.progress.begin("searching all ports at once")
        count = _JOINT_TOPOLOGIES * _FEW_PORTS // max(_FEW_PORTS, len(self._ports))
        ladders = [
            self._starts_on_port(port, self._random.choice(len(self._topologies), count))
            for port in self._ports
        ]
        screened = screen(self._optimizer, side_by_side(ladders), self._context.space.parts)
        return self._narrowed(self._survivors(screened, 2 * _SURVIVORS), 2 * _NARROWED)

    def _port_searches(self, pool: Estimated, port: int) -> list[Estimated]:
        """Search `port` afresh from each of the pool's best few, and return each result."""
        leaders = pool.best(_EXAMINED).batch
        # Leaders whose topologies differ only at this port would repeat the same search.
        _, rows = np.unique(leaders.without_port(port).topology_ids(), return_index=True)
        beam_width = _BEAM_WIDTH if len(self._ports) <= _FEW_PORTS else 1
        return [self._port_search(leaders.take([row]), port) for row in np.sort(rows)[:beam_width]]

    def _port_search(self, leader: Batch, port: int) -> Estimated:
        """Return the best candidates found by giving one candidate a new ladder on `port`.

        Random topologies are screened there, with the other ports held as `leader` has them. The
        best are then improved on all the ports together.
        """
        count = _PORT_TOPOLOGIES * (_RESISTOR_FACTOR if self._context.space.resistors else 1)
        topology_rows = self._random.permutation(len(self._topologies))[:count]
        others = leader.without_port(port).take(np.zeros(len(topology_rows), np.intp))
        others = others.with_x(others.x[:, None].repeat(_STARTS, axis=1))
        starts = side_by_side([others, self._starts_on_port(port, topology_rows)])
        screened = screen(self._optimizer, starts, self._context.space.parts, starts.ports != port)
        return self._narrowed(self._survivors(screened, _SURVIVORS), _NARROWED)

    def _survivors(self, screened: Estimated, count: int) -> Batch:
        """Return the best `count` candidates, or `count` each with and without resistors.

        The two are kept apart if resistors are allowed. Where the stability factor K is nearly 1,
        ladders without a resistor look best, and yet can never be stable.
        """
        if not self._context.space.resistors:
            return screened.best(count, per_topology=2).batch
        is_damped = IS_RESISTOR[screened.batch.roles].sum(axis=1) > 0
        groups = [screened.take(rows) for rows in (is_damped, ~is_damped) if rows.any()]
        return Batch.joined([group.best(count, per_topology=2).batch for group in groups])

    def _starts_on_port(self, port: int, topology_rows: Indices) -> Batch:
        """Return random starts on `port`, for these rows of the allowed topologies."""
        level = self._optimizer.problem.levels[port]
        topologies = self._topologies.take(topology_rows)
        starts = random_starts(topologies, _STARTS, level, self._optimizer.bounds, self._random)
        return starts.on_port(port)

    def _narrowed(self, batch: Batch, kept: int) -> Estimated:
        """Improve the candidates briefly on all their ports, and return the best `kept`."""
        if self._ranks_by_minimax:
            return self._optimizer.improve(batch, _BRIEF_POLISH).best(kept)
        leaders = self._optimizer.improve(batch, GROWN).best(kept)
        return self._optimizer.improve(leaders.batch, _BRIEF_NARROW)


def with_fewer_parts(context: Context, ladders: Ranked) -> list[Scored]:
    """Return what is left of a device's ladders as one part after another is taken out.

    `ladders` holds one candidate. It is retuned after each removal, and this goes on while the gain
    lost in all is no more than one part must add. The search of several ports favours the largest
    ladders, so this supplies the smaller ones.
    """
    space, optimizer = context.space, context.optimizer
    if space.footprint or not ladders.feasible[0]:
        return []
    gain = float(ladders.merit[0])
    least = gain - context.available.required_rise(gain)
    found: list[Scored] = []
    batch = ladders.batch
    while batch.part_counts()[0]:
        smaller = Batch.of([*removals(batch.candidates()[0])], space.stock)
        promising = optimizer.improve(smaller.take(space.allows(smaller)), _UNTUNED).best(2)
        if not len(promising):
            break
        retuned = context.available.retuned(optimizer, promising.batch)
        if retuned.rank[0] < least:
            break
        found.append(retuned)
        batch = retuned.batch
    return found
