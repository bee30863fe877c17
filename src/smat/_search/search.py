"""Finds the best ladders of each size: many cheap starts, of which ever fewer get more work."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smat._problems.topology import Codes, Rules, every_topology, has_trap
from smat._search.seeds import grow, removals, scatter, shrink
from smat._search.trials import Trials, Workbench, joined, untried

EXHAUSTIVE_PARTS = 6
# By count of parts; the last entry serves all that are larger.
_STARTS = (16, 32, 24, 16, 48, 40, 8)  # random ones, for each topology
_PARENTS = (0, 0, 0, 4, 12, 20, 100)  # smaller ladders to grow from


def search(
    bench: Workbench, rules: Rules, begin: Callable[[int], None], spare: int = 0
) -> list[Trials]:
    """For each count of parts, the finalists, polished on the full grid and best first."""
    random = np.random.default_rng(0)
    # The farther apart the terminations' levels, the narrower the basins of the optima.
    effort = min(4, max(1, int(bench.spread**2 / 2.5)))
    pools: list[Trials] = []
    for count in range(1, rules.parts + 1):
        begin(count)
        exhaustive = count <= EXHAUSTIVE_PARTS
        parents = _PARENTS[min(count, len(_PARENTS)) - 1]
        grown = grow(pools, count, parents, bench.spread)
        grown = grown.take(rules.allow(grown.codes))
        topologies = every_topology(count) if exhaustive else np.unique(grown.codes, axis=0)
        if exhaustive and count > 4:  # ladders without traps are the likeliest to be built
            topologies = np.vstack([topologies, topologies[~has_trap(topologies)]])
        starts = (effort if exhaustive else 1) * _STARTS[min(count, len(_STARTS)) - 1]
        scouted = _scout(bench, topologies[rules.allow(topologies)], starts, random)
        pools.append(_narrow(bench, scouted, grown, spare))

    # A part that does nothing, once dropped, may leave a smaller ladder that the search missed.
    finalists: list[Trials] = []
    for pool in reversed(pools):
        if finalists and finalists[0].gain[0] < pool.gain[0] * 1.1:
            smaller = shrink(finalists[0].take(slice(2)))
            smaller = smaller.take(rules.allow(smaller.codes))
            pool = joined([pool, bench.improve(smaller, 48, 40, 8, 1e-5)])
        plain = pool.take(~has_trap(pool.codes))
        wanted = pool.codes.shape[1] + 1 + spare
        chosen = joined([pool.best(wanted), plain.best(2)]).best(wanted + 2)
        finalists.insert(0, bench.polish(chosen).best(wanted + 2))
    return finalists


def _scout(bench: Workbench, topologies: Codes, starts: int, random: np.random.Generator) -> Trials:
    """Random starts on every topology. Early gains mislead, so each keeps its best few longer."""
    count = topologies.shape[1]
    trials = Trials(topologies, scatter(topologies, starts, bench, random), np.empty(0))
    trials = bench.improve(trials, 9 if count <= EXHAUSTIVE_PARTS else 18, 3 * count, 2)
    kept = np.argsort(-trials.gain, axis=1, kind="stable")[:, : max(8, starts // 4), None]
    trials = trials._replace(x=np.take_along_axis(trials.x, kept, axis=1))
    trials = bench.improve(trials, 3 * count + 3, 5 * count, 3)
    codes = np.repeat(topologies, kept.shape[1], axis=0)
    return Trials(codes, trials.x.reshape(-1, count), trials.gain.ravel())


def _narrow(bench: Workbench, scouted: Trials, grown: Trials, spare: int) -> Trials:
    """Successive halving, toward the true worst case and on denser grids."""
    count, total = grown.codes.shape[1], len(scouted.x)
    trials = scouted.best(max(16, total // 30) + 2 * spare, 2)
    if len(grown.x):
        grown = bench.improve(grown, 24 if count <= EXHAUSTIVE_PARTS else 48, 5 * count, 3, 1e-3)
        trials = joined([trials, grown.best(1 + len(grown.x) // 4)])
    trials = bench.improve(trials, 48, 20 * count, 6, 2e-5)
    leaders = bench.improve(trials.best(4 * count, 2), 96, 20 * count, 9, 2e-6)
    return joined([leaders, trials]).best(len(trials.x), 2)


def without_idle_parts(bench: Workbench, trial: Trials, rules: Rules, least: float) -> Trials:
    """One ladder, less the parts that it can lose and, untuned, still have a gain of `least`."""
    while (count := trial.x.shape[1]) > 1:
        smaller = untried([*removals(trial.codes[0].tolist(), trial.x[0].tolist())], count - 1)
        smaller = bench.score(smaller.take(rules.allow(smaller.codes)))
        if smaller.gain.max(initial=0) < least:
            break
        trial = smaller.take([smaller.gain.argmax()])
    return trial
