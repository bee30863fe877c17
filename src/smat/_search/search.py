"""Finds the best ladders of each size, by successive halving.

1. Scout: every topology, from many random starts at once, on a few frequencies.
2. Grow: the best smaller ladders, with a weak part or two put in.
3. Narrow: ever fewer of those get ever more frequencies, and a norm nearer the worst case.
4. Shrink: a part that does nothing, once dropped, may leave a smaller ladder that was missed.
5. Polish the finalists for the worst case itself, and settle it between the frequencies.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from smat._circuits.kinds import KIND_BITS
from smat._problems.topology import IS_LINE, Codes, Mask, count_of, has_trap
from smat._problems.trials import Trials, joined, untried
from smat._search.optimizer import POLISH, Optimizer, Stage
from smat._search.seeds import grow, scatter, shrink
from smat._search.space import EXHAUSTIVE_PARTS, Space, unswitched

# fmt: off
#                 rows  steps  sharpness  tolerance
SCOUT =     Stage(   9,     3,         4)
SCOUT_ON =  Stage(   3,     5,         8)        # rows for each part, and one more
GROWN =     Stage(  24,     5,         8,  1e-3)
NARROW =    Stage(  48,    20,        64,  2e-5)
LEAD =      Stage(  96,    20,       512,  2e-6)
SHRUNK =    Stage(  48,    40,       256,  1e-5, each=False)
# By count of parts; the last entry serves all that are larger.
#            1   2   3   4   5   6   7
_STARTS =  (16, 32, 24, 16, 48, 40,   8)         # random ones, for each topology
_PARENTS = ( 0,  0,  0,  4, 12, 20, 100)         # smaller ladders to grow from
# fmt: on
_EASY_PARTS = 2  # up to this size the starts find every optimum, and some stages are left out
_SURVIVORS = 30  # one scouted ladder in so many goes on
_LINE_STARTS = 2  # times as many: a line's phase makes many optima
_FEW_TOPOLOGIES = 256  # a footprint has few, and so can afford this many starts in all


def search(
    optimizer: Optimizer, space: Space, begin: Callable[[int], None], spare: int = 0
) -> Trials:
    """The finalists of every size, polished on the working rows. `spare` keeps more of each."""
    pools = list(explore(optimizer, space, begin, spare))
    finalists: list[Trials] = []
    for pool in reversed(pools):
        if not len(pool.x):
            continue
        count = int(count_of(pool.codes[0]))
        missed = count > _EASY_PARTS and finalists and not space.places
        if missed and finalists[0].gain[0] < pool.gain[0] * 1.1:
            smaller = shrink(untried([*map(unswitched, finalists[0].take(slice(2)).seeds())]))
            smaller = smaller.take(space.allow(smaller.codes) & (count_of(smaller.codes) == count))
            pool = joined([pool, optimizer.improve(space.switched(smaller), SHRUNK)])
        wanted, alike = count + 1 + spare, 1 + bool(spare)
        plain = pool.take(~has_trap(pool.codes))
        chosen = joined([pool.best(wanted, alike), plain.best(2)]).best(wanted + 2, alike)
        finalists.insert(0, optimizer.improve(chosen, POLISH).best(wanted + 2, alike))
    return joined(finalists or [untried([])])


def explore(
    optimizer: Optimizer, space: Space, begin: Callable[[int], None], spare: int
) -> Iterator[Trials]:
    """For each size, its better ladders at the end of the smooth stages, best first."""
    random = np.random.default_rng(0)
    # The farther apart the terminations' levels, the narrower the basins of the optima.
    multiple = min(4, max(1, int(optimizer.problem.levels[0].spread ** 2 / 2.5)))
    pools: list[Trials] = []
    for count in space.counts:
        begin(count)
        size, large = min(count, len(_STARTS)) - 1, count > EXHAUSTIVE_PARTS
        grown = grow(pools, _PARENTS[size], space, optimizer)
        topologies = space.topologies(count, random)
        if large and len(grown.x) and not space.ending:
            own = untried([*map(unswitched, grown.seeds())]) if space.states > 1 else grown
            own = own.take(~IS_LINE[own.codes & KIND_BITS].any(axis=1))
            topologies = joined(
                [own.take(np.unique(own.codes, axis=0, return_index=True)[1]), _blank(topologies)]
            ).codes
        starts = _STARTS[size] * (1 if large else multiple) * (_LINE_STARTS if space.lines else 1)
        if space.places:
            starts = max(starts, _FEW_TOPOLOGIES // max(1, len(topologies)))
        seeded = Trials(topologies, scatter(topologies, starts, optimizer, random), np.empty(0))
        seeded = space.completed(seeded, (optimizer.problem.levels[0].spread + 1) / 2, random)
        pools.append(_narrow(optimizer, scout(optimizer, seeded, count), grown, count, spare))
        yield pools[-1]


def _blank(codes: Codes) -> Trials:
    return Trials(codes, np.zeros(codes.shape), np.zeros(len(codes)))


def scout(optimizer: Optimizer, trials: Trials, count: int, fixed: Mask | None = None) -> Trials:
    """Early gains mislead, so each topology keeps its best few starts for a second, longer pass."""
    starts, width = trials.x.shape[1:]
    first = SCOUT if count <= EXHAUSTIVE_PARTS else SCOUT._replace(rows=2 * SCOUT.rows)
    trials = optimizer.improve(trials, first, fixed)
    kept = np.argsort(-trials.gain, axis=1, kind="stable")[:, : max(8, starts // 4), None]
    trials = trials._replace(x=np.take_along_axis(trials.x, kept, axis=1))
    trials = optimizer.improve(trials, SCOUT_ON._replace(rows=SCOUT_ON.rows * (count + 1)), fixed)
    codes = np.repeat(trials.codes, kept.shape[1], axis=0)
    return untrapped(optimizer, Trials(codes, trials.x.reshape(-1, width), trials.gain.ravel()))


def untrapped(optimizer: Optimizer, trials: Trials) -> Trials:
    """A trap that hides in the band, between two rows, only seems to help."""
    trials.gain[optimizer.trapped(trials)] = 0
    return trials


def _narrow(optimizer: Optimizer, scouted: Trials, grown: Trials, count: int, spare: int) -> Trials:
    trials = scouted.best(max(16, len(scouted.x) // _SURVIVORS) + 2 * spare, 2)
    if len(grown.x):
        grown = optimizer.improve(
            grown, GROWN if count <= EXHAUSTIVE_PARTS else GROWN._replace(rows=NARROW.rows)
        )
        trials = joined([trials, untrapped(optimizer, grown).best(1 + len(grown.x) // 4)])
    trials = untrapped(optimizer, optimizer.improve(trials, NARROW))
    if count <= _EASY_PARTS:
        return trials.best(len(trials.x), 2)
    leaders = untrapped(optimizer, optimizer.improve(trials.best(4 * count, 2), LEAD))
    return joined([leaders, trials]).best(len(trials.x), 2)
