"""Every small ladder of listed values is tried on one port with the others held, then on the next.

Among few values, the best topology is often one that continuous values rank low.
"""

from __future__ import annotations

import numpy as np

from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import MAX_VARIABLES
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored, joined
from smat._search.available.catalogue import Catalogue
from smat._search.space import Space

_MOST_LADDERS = 20_000  # At most this many ladders are tried on a port in one round.
_MOST_ROUNDS = 4
_LEAST_RISE = 1 + 1e-6  # A gain must rise by this factor to count as better.


def port_by_port(
    optimizer: Optimizer, space: Space, catalogue: Catalogue, ladders: Batch
) -> list[Scored]:
    """Return candidates that beat the one in `ladders`, found by refitting one port at a time.

    Every small ladder of the catalogue's values is tried on each port in turn, until none helps.
    The list holds one batch with true worst gains, or is empty.
    """
    by_size = _small_ladders(space, catalogue)
    best = start = optimizer.score(ladders)
    found: list[Scored] = []
    unchanged = 0
    for port in space.ports * _MOST_ROUNDS:
        others = best.batch.without_port(port).compact()
        challengers = [
            optimizer.best_of(_beside(others, group.on_port(port)))
            for group in by_size
            if others.width + group.width <= MAX_VARIABLES
        ]
        found += [each for each in challengers if each.rank[0] > start.rank[0] * _LEAST_RISE]
        leader = joined([best, *challengers]).best(1)
        if leader.rank[0] > best.rank[0] * _LEAST_RISE:
            best = catalogue.hill_climb(optimizer, leader)
            found.append(best)
            unchanged = 0
        else:
            unchanged += 1
        if unchanged == len(space.ports):
            break
    return [optimizer.verified(joined(found).batch)] if found else []


def _beside(others: Batch, ladders: Batch) -> Batch:
    """Return each of `ladders` joined to the one candidate `others`, which has the other ports."""
    return Batch.side_by_side([others.take(np.zeros(len(ladders), np.intp)), ladders])


def _small_ladders(space: Space, catalogue: Catalogue) -> list[Batch]:
    """Return every allowed ladder of the catalogue's values, as one batch for each size.

    The sizes rise from no chosen parts, for as long as the total stays within `_MOST_LADDERS`.
    """
    bare = space.bare_ladder()
    by_size = [bare.take(space.allows_ladder(bare))]
    room = _MOST_LADDERS
    for count in range(space.fixed_parts + 1, space.sizes.stop):
        topologies = space.topologies(count, np.random.default_rng(0))
        each = [topologies.take([row]) for row in range(len(topologies))]
        room -= sum(map(catalogue.count, each))
        if room < 0:
            break
        if each:
            by_size.append(Batch.joined([*map(catalogue.every, each)]))
    return [group for group in by_size if len(group)]
