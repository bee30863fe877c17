"""Finds the best single ladders of each size, in continuous values, by successive halving.

1. Scout: every topology, from many random starts at once, on a few frequencies.
2. Grow: the best smaller ladders, with a weak part or two put in.
3. Narrow: ever fewer of those get ever more frequencies, and a norm nearer the worst case.
4. Shrink: a part that does nothing, once dropped, may leave a smaller ladder that was missed.
5. Polish the finalists for the worst case itself.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_LINE, Mask
from smat._engine.optimizer import POLISH, Optimizer, Pass
from smat._engine.ranked import Estimated, joined, none_of
from smat._search.continuous.neighbours import grown, shrunk
from smat._search.continuous.starts import scattered, with_states_apart, with_transformer
from smat._search.space import EXHAUSTIVE_PARTS, Space, unswitched

_SCOUT_ROWS = 9
_ROWS_PER_PART = 3  # in the scout's second pass
SCOUT = Pass(_SCOUT_ROWS, steps_per_value=3, sharpness=4)
GROWN = Pass(24, steps_per_value=5, sharpness=8, tolerance=1e-3)
NARROW = Pass(48, steps_per_value=20, sharpness=64, tolerance=2e-5)
LEAD = Pass(96, steps_per_value=20, sharpness=512, tolerance=2e-6)
SHRUNK = Pass(48, steps=40, sharpness=256, tolerance=1e-5)
# By count of parts, from 1; the last entry serves all that are larger.
_STARTS = (16, 32, 24, 16, 48, 40, 8)  # random ones, for each topology
_PARENTS = (0, 0, 0, 4, 12, 20, 100)  # smaller ladders to grow from
_EASY_PARTS = 2  # up to this size the starts find every optimum, and some stages are left out
_SURVIVORS = 30  # one scouted ladder in so many goes on
_LINE_STARTS = 2  # times as many: a line's phase makes many optima
_FEW_TOPOLOGIES = 256  # a footprint has few, and so can afford this many starts in all
# A switch multiplies the topologies, and constraints the cost of each. With both, so many
# topologies are picked by so many starts.
_PROMISING, _PROBES = 200, 8
_MAY_SHRINK = 1.1  # larger ladders that are better by less than this factor may have an idle part

Scouted = dict[int, Estimated]  # by size; a second search of one space starts from the same


def finalists_of(
    optimizer: Optimizer,
    space: Space,
    begin: Callable[[int], None],
    spare: int = 0,
    scouted: Scouted | None = None,
) -> Estimated:
    """Of every size, polished on the working rows. `spare` keeps more of each.

    `begin` is called with each size, as the search for it starts.
    """
    finalists: list[Estimated] = []
    for pool in reversed(list(explore(optimizer, space, begin, spare, scouted=scouted))):
        if not len(pool):
            continue
        count = int(pool.batch.part_counts()[0])
        can_shrink = finalists and count > _EASY_PARTS and not space.footprint
        if can_shrink and finalists[0].rank[0] < pool.rank[0] * _MAY_SHRINK:
            pool = joined([pool, _from_larger(optimizer, space, finalists[0], count)])
        wanted = count + 1 + spare
        alike = 2 if spare else 1
        without_traps = pool.take(~pool.batch.has_trap()).best(2)
        chosen = joined([pool.best(wanted, alike), without_traps]).best(wanted + 2, alike)
        finalists.insert(0, optimizer.improve(chosen.batch, POLISH).best(wanted + 2, alike))
    return joined(finalists) if finalists else none_of(Estimated, space.bare())


def _from_larger(optimizer: Optimizer, space: Space, larger: Estimated, count: int) -> Estimated:
    smaller = shrunk(larger.batch.take(slice(2)))
    smaller = smaller.take(space.allows(smaller) & (smaller.part_counts() == count))
    return optimizer.improve(space.switched(smaller), SHRUNK)


def explore(
    optimizer: Optimizer,
    space: Space,
    begin: Callable[[int], None],
    spare: int = 0,
    *,
    informed: Callable[[Batch, np.random.Generator], Batch] | None = None,
    scouted: Scouted | None = None,
) -> Iterator[Estimated]:
    """For each size, its better ladders at the end of the smooth stages, best first.

    `informed` may replace random starts by better ones. `scouted` is used, and added to.
    """
    random = np.random.default_rng(0)
    level = optimizer.problem.levels[0]
    pools: list[Estimated] = []
    scouted = {} if scouted is None else scouted
    for count in space.sizes:
        begin(count)
        children = grown(pools, _by_size(_PARENTS, count), space, optimizer)
        topologies = space.topologies(count, random)
        if count > EXHAUSTIVE_PARTS and children and not space.ends_in_transformer:
            topologies = Batch.joined([_lumped_shapes(children), topologies])
        wanted = _start_count(count, len(topologies), level.spread, space)
        starts = scattered(topologies, wanted, level, optimizer.bounds, random)
        if space.ends_in_transformer:
            starts = with_transformer(starts, level, random)
        if informed:
            starts = informed(starts, random)
        if space.switched_states:
            starts = with_states_apart(space.switched(starts))
        if count not in scouted or count > EXHAUSTIVE_PARTS:
            if space.switched_states and optimizer.problem.constraints:
                starts = _most_promising(optimizer, starts)
            scouted[count] = scout(optimizer, starts, count)
        pools.append(_narrowed(optimizer, scouted[count], children, count, spare))
        yield pools[-1]


def _by_size(settings: tuple[int, ...], count: int) -> int:
    return settings[min(count, len(settings)) - 1]


def _lumped_shapes(children: Batch) -> Batch:
    """Too many topologies are this large to try them all, so those of the grown ones serve."""
    plain = Batch.of([*map(unswitched, children.candidates())], children.stock)
    return plain.take(np.flatnonzero(~IS_LINE[plain.roles].any(axis=1))).distinct()


def _start_count(count: int, topologies: int, spread: float, space: Space) -> int:
    starts = _by_size(_STARTS, count)
    if count <= EXHAUSTIVE_PARTS:
        # The farther apart the terminations' levels, the narrower the basins of the optima.
        starts *= min(4, max(1, int(spread**2 / 2.5)))
    if space.lines:
        starts *= _LINE_STARTS
    if space.footprint:
        starts = max(starts, _FEW_TOPOLOGIES // max(1, topologies))
    return starts


def _most_promising(optimizer: Optimizer, starts: Batch) -> Batch:
    """Those of the topologies that a few starts favour, where there are too many to scout fully."""
    if len(starts) <= 2 * _PROMISING:
        return starts
    few = np.linspace(0, starts.x.shape[1] - 1, _PROBES).astype(np.intp)
    _, gains = optimizer.scout(starts.with_x(starts.x[:, few]), SCOUT)
    return starts.take(np.sort(np.argsort(-gains.max(axis=1), kind="stable")[:_PROMISING]))


def scout(optimizer: Optimizer, starts: Batch, count: int, held: Mask | None = None) -> Estimated:
    """Early gains mislead, so each topology keeps its best few starts for a second, longer pass."""
    first = SCOUT if count <= EXHAUSTIVE_PARTS else SCOUT._replace(rows=2 * _SCOUT_ROWS)
    reached, gains = optimizer.scout(starts, first, held)
    if starts.width > 1:  # a single value has settled already
        kept = np.argsort(-gains, axis=1, kind="stable")[:, : max(8, gains.shape[1] // 4)]
        survivors = reached.with_x(reached.x[np.arange(len(kept))[:, None], kept])
        second = Pass(_ROWS_PER_PART * (count + 1), steps_per_value=5, sharpness=8)
        reached, gains = optimizer.scout(survivors, second, held)
    return _unless_blocked(
        optimizer, Estimated(reached.flattened(), gains.ravel(), np.zeros(gains.size))
    )


def _unless_blocked(optimizer: Optimizer, found: Estimated) -> Estimated:
    """A trap that hides in the band, between two rows, only seems to pass any power."""
    blocked = optimizer.simulator.blocked(found.batch)
    if not blocked.any():
        return found
    return Estimated(found.batch, np.where(blocked, 0.0, found.merit), found.violation)


def _narrowed(
    optimizer: Optimizer, scouted: Estimated, children: Batch | None, count: int, spare: int
) -> Estimated:
    def improved(batch: Batch, stage: Pass) -> Estimated:
        return _unless_blocked(optimizer, optimizer.improve(batch, stage))

    pool = scouted.best(max(16, len(scouted) // _SURVIVORS) + 2 * spare, 2)
    if children:
        stage = GROWN if count <= EXHAUSTIVE_PARTS else GROWN._replace(rows=NARROW.rows)
        pool = joined([pool, improved(children, stage).best(1 + len(children) // 4)])
    pool = improved(pool.batch, NARROW)
    if count <= _EASY_PARTS:
        return pool.best(len(pool), 2)
    leaders = improved(pool.best(4 * count, 2).batch, LEAD)
    return joined([leaders, pool]).best(len(pool), 2)
