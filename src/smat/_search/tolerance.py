"""Ladders whose gain holds when the parts err.

The finalists are tuned again for the worst corner of the tolerance, and of a share of it. Then
built copies of them all, and of the nominal finalists, are ranked by their 5th percentile.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.exchange import settle
from smat._engine.optimizer import POLISH, Optimizer, Pass
from smat._engine.ranked import Estimated, Percentiles, Scored, joined
from smat._engine.tolerance.corners import CHECKED_FACTORS, TUNED_FACTORS, Corners, corners_for
from smat._engine.tolerance.monte_carlo import draw_samples
from smat._problems.options.tolerance import Tolerance
from smat._search.context import Context

ROBUST_SPARE = 12  # the more finalists of each size that are wanted for this
_SMALLER_SHARE = 0.55  # of the tolerance; few copies have every part at its extreme
_RETUNE = Pass(24, steps=80)
_KEPT = 5  # of each size
_EXCHANGES = 4
_CORNERS_ADDED = 16  # in each
_ROUGH_COPIES = 200
_COPIES = 4000
_SEED = 1  # not that of the yield, which must judge on other copies


def robust_finalists(
    context: Context, nominal: Batch, continuous: Estimated, tolerance: Tolerance
) -> Percentiles:
    optimizer = context.optimizer
    shares = (1.0,) if optimizer.problem.constraints else (1.0, _SMALLER_SHARE)
    batches = [nominal]
    for share in shares:
        for pool in continuous.by_size().values():
            corners = corners_for(pool.batch, tolerance, TUNED_FACTORS, share)
            batches.append(_tuned(context, pool.batch.in_port_order(), corners).batch)
    finalists = []
    for pool_of_size in optimizer.verified(Batch.joined(batches)).by_size().values():
        rough = percentiles(optimizer, pool_of_size.batch, tolerance, _ROUGH_COPIES)
        finalists.append(percentiles(optimizer, rough.best(_KEPT, 2).batch, tolerance))
    return joined(finalists)


def _tuned(context: Context, batch: Batch, corners: Corners) -> Scored:
    """With many values, `corners` are only some. Others at which a constraint fails join them."""
    cornered = context.optimizer.across(corners)
    batch = cornered.improve(batch, _RETUNE).best(_KEPT).batch
    for _ in range(_EXCHANGES):
        tuned = settle(cornered, cornered.improve(batch, POLISH))
        built = context.available.realize(cornered, context.space, tuned).ladders
        missed = _failing_corners(context.optimizer, built.best(1), corners)
        if not len(missed):
            break
        corners = corners.with_more(missed)
        cornered = context.optimizer.across(corners)
        batch = tuned.batch
    return built


def _failing_corners(optimizer: Optimizer, ladder: Scored, tried: Corners) -> Reals:
    """The signs of the worst few, for a ladder that holds at those `tried`."""
    every = corners_for(ladder.batch, tried.tolerance, CHECKED_FACTORS, tried.share)
    if len(every.signs) <= 2**TUNED_FACTORS or not (
        optimizer.problem.constraints and ladder.feasible[0]
    ):
        return every.signs[:0]
    copies = optimizer.score(every.copies(ladder.batch))
    worst = np.argsort(-copies.violation, kind="stable")[:_CORNERS_ADDED]
    return every.signs[worst[copies.violation[worst] > 0]]


def percentiles(
    optimizer: Optimizer, batch: Batch, tolerance: Tolerance, copies: int = _COPIES
) -> Percentiles:
    batch = batch.in_port_order()
    violation = np.zeros(len(batch))
    if optimizer.problem.constraints:
        corners = corners_for(batch, tolerance, CHECKED_FACTORS)
        violation = optimizer.across(corners).score(batch).violation
    gain = optimizer.problem.objective
    fifth = np.full(len(batch), np.nan)
    for row in np.flatnonzero(violation == 0).tolist():
        built = draw_samples(
            optimizer.simulator, [gain], batch.take([row]), tolerance, copies, _SEED
        )
        fifth[row] = np.percentile(built.worst[gain], 5)
        optimizer.tick()
    return Percentiles(batch, fifth, violation)
