"""Ladders whose gain holds when the parts err.

The finalists are tuned again for the worst corner of the tolerance, and of a share of it. Then
built copies of them all, and of the nominal finalists, are ranked by their 5th percentile.
"""

from __future__ import annotations

import numpy as np

from smat._engine.batch import Batch
from smat._engine.copies import corners_of, worst_of_copies
from smat._engine.exchange import settle
from smat._engine.optimizer import POLISH, Optimizer, Stage
from smat._engine.ranked import Estimated, Percentiles, joined
from smat._search.context import Context

SPARE = 12  # the more finalists of each size that are wanted for this
_SMALLER_SHARE = 0.55  # of the tolerance; few copies have every part at its extreme
_RETUNE = Stage(24, steps=80)
_KEPT = 5  # of each size
_ROUGH_COPIES = 200
_COPIES = 4000
_SEED = 1  # not that of the yield, which must judge on other copies


def robust_finalists(
    context: Context, nominal: Batch, continuous: Estimated, tolerance: float
) -> Percentiles:
    optimizer = context.optimizer
    shares = (1.0,) if optimizer.problem.constraints else (1.0, _SMALLER_SHARE)
    batches = [nominal]
    for share in shares:
        for pool in continuous.by_size().values():
            cornered = optimizer.across(corners_of(share * tolerance, pool.batch.width))
            leaders = cornered.improve(pool.batch, _RETUNE).best(_KEPT)
            tuned = settle(cornered, cornered.improve(leaders.batch, POLISH))
            batches.append(context.offer.realize(cornered, context.space, tuned).ladders.batch)
    finalists = []
    for pool_of_size in optimizer.verified(Batch.joined(batches)).by_size().values():
        rough = percentiles(optimizer, pool_of_size.batch, tolerance, _ROUGH_COPIES)
        finalists.append(percentiles(optimizer, rough.best(_KEPT, 2).batch, tolerance))
    return joined(finalists)


def percentiles(
    optimizer: Optimizer, batch: Batch, tolerance: float, copies: int = _COPIES
) -> Percentiles:
    batch = batch.compact()
    cornered = optimizer.across(corners_of(tolerance, batch.width)).score(batch)
    gain = optimizer.problem.objective
    fifth = np.full(len(batch), np.nan)
    for row in np.flatnonzero(cornered.feasible).tolist():
        nominal = batch.take([row])
        worst = worst_of_copies(optimizer.simulator, [gain], nominal, tolerance, copies, _SEED)
        fifth[row] = np.percentile(worst[gain], 5)
        optimizer.tick()
    return Percentiles(batch, fifth, cornered.violation)
