"""Every small ladder of listed values on one port, with the other ports held; then on the next.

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

_MOST_LADDERS = 20_000  # at one visit to a port
_MOST_ROUNDS = 4
_BETTER = 1 + 1e-6


def port_by_port(
    optimizer: Optimizer, space: Space, catalogue: Catalogue, ladders: Batch
) -> list[Scored]:
    """Those found on the way that beat the one candidate in `ladders`."""
    by_size = _small_ladders(space, catalogue)
    best = start = optimizer.score(ladders)
    found: list[Scored] = []
    unchanged = 0
    for port in space.ports * _MOST_ROUNDS:
        others = best.batch.without_port(port).compact()
        rivals = [
            optimizer.best_of(_beside(others, group.on_port(port)))
            for group in by_size
            if others.width + group.width <= MAX_VARIABLES
        ]
        found += [rival for rival in rivals if rival.rank[0] > start.rank[0] * _BETTER]
        leader = joined([best, *rivals]).best(1)
        if leader.rank[0] > best.rank[0] * _BETTER:
            best = catalogue.climb(optimizer, leader)
            found.append(best)
            unchanged = 0
        else:
            unchanged += 1
        if unchanged == len(space.ports):
            break
    return [optimizer.verified(joined(found).batch)] if found else []


def _beside(others: Batch, ladders: Batch) -> Batch:
    return Batch.side_by_side([others.take(np.zeros(len(ladders), np.intp)), ladders])


def _small_ladders(space: Space, catalogue: Catalogue) -> list[Batch]:
    """All of each size, for as many sizes as there is room for."""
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
