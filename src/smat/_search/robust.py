"""Ladders whose gain holds when the parts err.

The finalists are tuned again for the worst corner of the tolerance, and of a share of it. Then
built copies of them all, and of the nominal finalists, are ranked by their 5th percentile.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smat._base.arrays import Reals
from smat._problems.copies import build_copies
from smat._problems.topology import MAX_VARIABLES, count_of
from smat._problems.trials import INFEASIBLE, Trials, joined
from smat._search.optimizer import POLISH, Optimizer

_SHARES = (1.0, 0.55)  # of the tolerance; few copies have every part at its extreme
_FACTORS = 6  # up to so many values, every corner is tried
_RETUNE = POLISH._replace(rows=24, steps=80)
_KEPT = 5  # of each size
_ROUGH_COPIES, COPIES = 200, 4000


def corners(tolerance: float, width: int) -> Reals:
    """Shifts of the logarithms. Beyond six values they are a fraction of the full factorial."""
    count = 2 ** min(width, _FACTORS)
    masks = sorted(range(1, 2**_FACTORS), key=lambda m: (m.bit_count() > 1, -m.bit_count(), m))
    masks += masks[: MAX_VARIABLES - len(masks)]
    odd = np.array([[(row & mask).bit_count() % 2 for mask in masks] for row in range(count)])
    return np.log1p(tolerance * (2 * odd - 1))


def by_size(trials: Trials) -> dict[int, Trials]:
    counts = count_of(trials.codes)
    return {count: trials.take(counts == count).compact() for count in np.unique(counts).tolist()}


def robust_finalists(
    optimizer: Optimizer,
    nominal: Trials,
    continuous: Trials,
    tolerance: float,
    built: Callable[[Trials], Trials],
) -> Trials:
    """With the 5th percentile as the merit. `built` turns continuous values into those on hand."""
    found = [nominal]
    for share in _SHARES[: 1 if len(optimizer.grids) > 1 else None]:
        for pool in by_size(continuous).values():
            optimizer.corners = corners(share * tolerance, pool.x.shape[1])
            tuned = optimizer.improve(optimizer.improve(pool, _RETUNE).best(_KEPT), POLISH)
            found.append(built(optimizer.settle(tuned)))
    optimizer.corners = None
    trials = optimizer.verified(joined(found))
    ranked = []
    for pool in by_size(trials).values():
        rough = percentiles(optimizer, pool, tolerance, _ROUGH_COPIES).best(_KEPT, 2)
        ranked.append(percentiles(optimizer, rough, tolerance, COPIES))
    return joined(ranked)


def percentiles(optimizer: Optimizer, trials: Trials, tolerance: float, count: int) -> Trials:
    """A ladder that fails a constraint at any corner keeps that merit instead."""
    trials = trials.compact()
    optimizer.corners = corners(tolerance, trials.x.shape[1])
    merits = optimizer.score(trials).gain
    optimizer.corners = None
    for row in np.flatnonzero((merits > INFEASIBLE) | (len(optimizer.grids) == 1)):
        merits[row] = np.percentile(
            build_copies(optimizer, trials.take([row]), tolerance, count, 1).gain, 5
        )
        optimizer.tick()
    return trials._replace(gain=merits)
