"""Successive halving finds the best single ladders of each size, in continuous values.

1. Screen every topology, from many random starts at once, on a few frequency points.
2. Grow the best smaller ladders, by a part or two that at first do little.
3. Narrow the field: ever fewer ladders get ever more points, and a norm nearer the worst case.
4. Shrink the best larger ladders: dropping an idle part may leave a ladder that was missed.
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
from smat._search.continuous.starts import random_starts, with_states_apart, with_transformer
from smat._search.space import EXHAUSTIVE_PARTS, Space, unswitched

_SCREENING_POINTS = 9  # frequency points in the first screening pass
_POINTS_PER_PART = 3  # frequency points in the second screening pass
# These passes run in this order, on ever fewer ladders.
SCREENING = Pass(_SCREENING_POINTS, steps_per_value=3, sharpness=4)  # on the random starts
GROWN = Pass(24, steps_per_value=5, sharpness=8, tolerance=1e-3)  # on ladders with parts added
NARROW = Pass(48, steps_per_value=20, sharpness=64, tolerance=2e-5)  # on the survivors of both
LEAD = Pass(96, steps_per_value=20, sharpness=512, tolerance=2e-6)  # on the best few survivors
SHRUNK = Pass(48, steps=40, sharpness=256, tolerance=1e-5)  # on ladders with a part removed

# These two go by the count of parts, from 1. The last entry serves all larger ladders.
_STARTS = (16, 32, 24, 16, 48, 40, 8)  # random starts for each topology
_PARENTS = (0, 0, 0, 4, 12, 20, 100)  # smaller ladders to grow from
_EASY_PARTS = 2  # Up to this size the starts find every optimum, and some passes are left out.
# The starts are multiplied by the square of the terminations' spread, in nepers, over the first of
# these numbers, and at most by the second.
_SQUARED_SPREAD_PER_FACTOR, _MOST_SPREAD_FACTOR = 2.5, 4
_LINE_STARTS_FACTOR = 2  # Lines need more starts, as a line's phase makes many optima.
_FOOTPRINT_STARTS = 256  # A footprint has few topologies, so it can afford this many starts in all.
# A switch multiplies the topologies, and constraints the cost of each. With both, only this many
# topologies are screened fully, and this many trial starts of each decide which.
_PROMISING_TOPOLOGIES, _TRIAL_STARTS = 200, 8

# Each cut keeps one ladder in N, where the first number is N and a second is the fewest kept.
_STARTS_PER_KEPT, _LEAST_KEPT_STARTS = 4, 8  # between the two screening passes
_SCREENED_PER_SURVIVOR, _LEAST_SURVIVORS = 30, 16  # after the screening
_GROWN_PER_SURVIVOR = 4  # after the pass `GROWN`
_LEADERS_PER_PART = 4  # For each part of the size, this many ladders get the pass `LEAD`.
_TRAP_FREE_FINALISTS = 2  # Each size has room for this many more finalists, which have no trap.
_MAY_SHRINK = 1.1  # A larger ladder that is better by less than this factor may have an idle part.
_SHRUNK_LADDERS = 2  # This many of the best larger ladders are then tried without each part.

# This holds the screening's result for each size, so that a second search of a space can reuse it.
Screened = dict[int, Estimated]


def finalists_of(
    optimizer: Optimizer,
    space: Space,
    begin: Callable[[int], None],
    extra_finalists: int = 0,
    screened: Screened | None = None,
) -> Estimated:
    """Return the best few ladders of every size in `space`, with continuous values.

    They are polished by a minimax on about a hundred frequency points, so their gains are still
    estimates. `begin` is called with each size, as the search for it starts. `extra_finalists`
    keeps that many more of each size. `screened` is as in `explore`.
    """
    pools = list(explore(optimizer, space, begin, extra_finalists, screened=screened))
    finalists: list[Estimated] = []  # by rising size
    for pool in reversed(pools):  # The largest come first, so that smaller sizes can draw on them.
        if not len(pool):
            continue
        count = int(pool.batch.part_counts()[0])
        if finalists and count > _EASY_PARTS and not space.footprint:
            larger = finalists[0]
            if larger.rank[0] < pool.rank[0] * _MAY_SHRINK:
                pool = joined([pool, _from_larger(optimizer, space, larger, count)])
        finalists.insert(0, _polished_best(optimizer, pool, count, extra_finalists))
    return joined(finalists) if finalists else none_of(Estimated, space.bare())


def _polished_best(
    optimizer: Optimizer, pool: Estimated, count: int, extra_finalists: int
) -> Estimated:
    """Return the best few of a pool of ladders of `count` parts, after a minimax on each.

    Larger sizes keep more, and `extra_finalists` adds to that. There is room for the best ladders
    without a trap too, since those are easier to build.
    """
    wanted = count + 1 + extra_finalists
    most = wanted + _TRAP_FREE_FINALISTS
    per_topology = 2 if extra_finalists else 1
    leaders = pool.best(wanted, per_topology)
    without_traps = pool.take(~pool.batch.has_trap()).best(_TRAP_FREE_FINALISTS)
    chosen = joined([leaders, without_traps]).best(most, per_topology)
    return optimizer.improve(chosen.batch, POLISH).best(most, per_topology)


def _from_larger(optimizer: Optimizer, space: Space, larger: Estimated, count: int) -> Estimated:
    """Return ladders of `count` parts, made by taking a part out of the best `larger` ones.

    `larger` must be sorted, the best first. The results are tuned again.
    """
    smaller = shrunk(larger.batch.take(slice(_SHRUNK_LADDERS)))
    smaller = smaller.take(space.allows(smaller) & (smaller.part_counts() == count))
    return optimizer.improve(space.switched(smaller), SHRUNK)


def explore(
    optimizer: Optimizer,
    space: Space,
    begin: Callable[[int], None],
    extra_finalists: int = 0,
    *,
    improve_starts: Callable[[Batch, np.random.Generator], Batch] | None = None,
    screened: Screened | None = None,
) -> Iterator[Estimated]:
    """Yield the better ladders of each size in turn, best first, after the p-norm passes.

    `begin` is called with each size, as the search for it starts. `extra_finalists` lets more
    ladders survive the screening. `improve_starts` may replace random starts by better ones.
    `screened` caches the screening of each size: it is used, and added to.
    """
    random = np.random.default_rng(0)
    pools: list[Estimated] = []
    screened = {} if screened is None else screened
    for count in space.sizes:
        begin(count)
        children = grown(pools, _setting_for_size(_PARENTS, count), space, optimizer)
        topologies = space.topologies(count, random)
        if count > EXHAUSTIVE_PARTS and children and not space.ends_in_transformer:
            topologies = Batch.joined([_lumped_topologies_of(children), topologies])

        # These are drawn even if unused, so that later sizes get the same random numbers.
        starts = _starts_for(optimizer, space, topologies, count, random)
        if improve_starts:
            starts = improve_starts(starts, random)
        if space.switched_states:
            starts = with_states_apart(space.switched(starts))

        # Beyond the exhaustive sizes, the topologies depend on this search's smaller ladders.
        can_reuse = count in screened and count <= EXHAUSTIVE_PARTS
        if not can_reuse:
            if space.switched_states and optimizer.problem.constraints:
                starts = _most_promising(optimizer, starts)
            screened[count] = screen(optimizer, starts, count)

        pool = _narrowed(optimizer, screened[count], children, count, extra_finalists)
        pools.append(pool)
        yield pool


def _starts_for(
    optimizer: Optimizer, space: Space, topologies: Batch, count: int, random: np.random.Generator
) -> Batch:
    """Return random starts for these topologies of `count` parts, as many as the size needs."""
    level = optimizer.problem.levels[0]
    start_count = _start_count(count, len(topologies), level.spread, space)
    starts = random_starts(topologies, start_count, level, optimizer.bounds, random)
    return with_transformer(starts, level, random) if space.ends_in_transformer else starts


def _setting_for_size(settings: tuple[int, ...], count: int) -> int:
    """Return the entry of `settings` for ladders of `count` parts; the last serves all beyond."""
    return settings[min(count, len(settings)) - 1]


def _lumped_topologies_of(children: Batch) -> Batch:
    """Return one unswitched candidate for each topology in `children` that has no line.

    Large ladders have too many topologies to try them all, so those of the grown ladders are tried.
    """
    plain = Batch.of([*map(unswitched, children.candidates())], children.stock)
    return plain.take(np.flatnonzero(~IS_LINE[plain.roles].any(axis=1))).distinct()


def _start_count(count: int, topology_count: int, spread: float, space: Space) -> int:
    """Return how many random starts each topology of `count` parts gets.

    `spread` is that of the terminations' impedances, in nepers.
    """
    starts = _setting_for_size(_STARTS, count)
    if count <= EXHAUSTIVE_PARTS:
        # The farther apart the terminations' levels, the narrower the basins of the optima.
        starts *= min(_MOST_SPREAD_FACTOR, max(1, int(spread**2 / _SQUARED_SPREAD_PER_FACTOR)))
    if space.lines:
        starts *= _LINE_STARTS_FACTOR
    if space.footprint:
        starts = max(starts, _FOOTPRINT_STARTS // max(1, topology_count))
    return starts


def _most_promising(optimizer: Optimizer, starts: Batch) -> Batch:
    """Return the starts of the topologies that do best from a few trial starts.

    All are returned, unless there are too many to screen fully.
    """
    if len(starts) <= 2 * _PROMISING_TOPOLOGIES:
        return starts
    few = np.linspace(0, starts.x.shape[1] - 1, _TRIAL_STARTS).astype(np.intp)
    _, gains = optimizer.multistart(starts.with_x(starts.x[:, few]), SCREENING)
    best_first = np.argsort(-gains.max(axis=1), kind="stable")
    return starts.take(np.sort(best_first[:_PROMISING_TOPOLOGIES]))


def screen(optimizer: Optimizer, starts: Batch, count: int, held: Mask | None = None) -> Estimated:
    """Optimize many starts of each topology briefly, and return the better ones as candidates.

    Early gains mislead, so each topology keeps its best few starts for a second, longer pass.
    `count` is the ladders' size, which sets the number of frequency points. The variables that are
    `held` do not move.
    """
    first = (
        SCREENING if count <= EXHAUSTIVE_PARTS else SCREENING._replace(points=2 * _SCREENING_POINTS)
    )
    reached, gains = optimizer.multistart(starts, first, held)
    if starts.width > 1:  # A single value has converged already.
        kept_count = max(_LEAST_KEPT_STARTS, gains.shape[1] // _STARTS_PER_KEPT)
        kept = np.argsort(-gains, axis=1, kind="stable")[:, :kept_count]
        survivors = reached.with_x(reached.x[np.arange(len(kept))[:, None], kept])
        second = Pass(_POINTS_PER_PART * (count + 1), steps_per_value=5, sharpness=8)
        reached, gains = optimizer.multistart(survivors, second, held)
    found = Estimated(reached.flattened(), gains.ravel(), np.zeros(gains.size))
    return _unless_blocked(optimizer, found)


def _unless_blocked(optimizer: Optimizer, found: Estimated) -> Estimated:
    """Return `found`, with a gain of 0 for each ladder whose trap resonates in a pass band.

    Such a trap can hide between two frequency points, so that the ladder only seems to pass power.
    """
    blocked = optimizer.simulator.blocked(found.batch)
    if not blocked.any():
        return found
    return Estimated(found.batch, np.where(blocked, 0.0, found.merit), found.violation)


def _narrowed(
    optimizer: Optimizer,
    screened: Estimated,
    children: Batch | None,
    count: int,
    extra_finalists: int,
) -> Estimated:
    """Return the best ladders of `count` parts, best first, after ever finer p-norm passes.

    They come from the `screened` random starts, and from the `children` that were grown from
    smaller ladders. `extra_finalists` lets more of the former survive.
    """

    def improved(batch: Batch, pass_: Pass) -> Estimated:
        """Return the batch after one pass, with no gain where a trap blocks the band."""
        return _unless_blocked(optimizer, optimizer.improve(batch, pass_))

    survivor_count = max(_LEAST_SURVIVORS, len(screened) // _SCREENED_PER_SURVIVOR)
    pool = screened.best(survivor_count + 2 * extra_finalists, per_topology=2)
    if children:
        pass_ = GROWN if count <= EXHAUSTIVE_PARTS else GROWN._replace(points=NARROW.points)
        best_children = improved(children, pass_).best(1 + len(children) // _GROWN_PER_SURVIVOR)
        pool = joined([pool, best_children])
    pool = improved(pool.batch, NARROW)
    if count <= _EASY_PARTS:
        return pool.best(len(pool), per_topology=2)
    leaders = improved(pool.best(_LEADERS_PER_PART * count, per_topology=2).batch, LEAD)
    return joined([leaders, pool]).best(len(pool), per_topology=2)
