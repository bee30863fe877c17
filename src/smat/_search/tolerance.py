"""A robust search looks for ladders whose gain holds when the parts err.

The finalists are tuned again for the worst corner of the tolerance, and of a share of it. Then they
and the nominal finalists are ranked by the 5th percentile of their Monte Carlo samples.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.exchange import run_exchange
from smat._engine.optimizer import POLISH, Optimizer, Pass
from smat._engine.ranked import Estimated, Percentiles, Scored, joined
from smat._engine.tolerance.corners import CHECKED_FACTORS, TUNED_FACTORS, Corners, corners_for
from smat._engine.tolerance.monte_carlo import draw_samples
from smat._problems.options.tolerance import Tolerance
from smat._search.context import Context

ROBUST_EXTRA_FINALISTS = 12  # A robust choice starts from this many more finalists of each size.
# Ladders are also tuned for this share of the tolerance: few samples have every part at an extreme.
_SMALLER_SHARE = 0.55
_RETUNE = Pass(24, steps=80)  # This brief minimax over the corners picks the ladders to polish.
_KEPT_PER_SIZE = 5
_MOST_CORNER_ROUNDS = 4  # A ladder is tuned at most this many times, as failing corners are added.
_CORNERS_ADDED = 16  # Each round adds at most this many corners.
_ROUGH_SAMPLES = 200  # This many Monte Carlo samples pick the few ladders that get the full count.
_SAMPLES = 4000
_SEED = 1  # The reported yield has another seed, so that it is judged on independent samples.


def robust_finalists(
    context: Context, nominal: Batch, continuous: Estimated, tolerance: Tolerance
) -> Percentiles:
    """Return the few best ladders of each size, by the 5th percentile of their worst gain.

    The `nominal` ladders compete as they are. The `continuous` ones are first tuned for the corners
    of the tolerance, and made of available parts.
    """
    optimizer = context.optimizer
    shares = (1.0,) if optimizer.problem.constraints else (1.0, _SMALLER_SHARE)
    batches = [nominal]
    for share in shares:
        for pool in continuous.by_size().values():
            corners = corners_for(pool.batch, tolerance, TUNED_FACTORS, share)
            batches.append(_tuned_for_corners(context, pool.batch.in_port_order(), corners).batch)
    finalists = []
    for pool_of_size in optimizer.verified(Batch.joined(batches)).by_size().values():
        rough = percentiles(optimizer, pool_of_size.batch, tolerance, _ROUGH_SAMPLES)
        finalists.append(
            percentiles(optimizer, rough.best(_KEPT_PER_SIZE, per_topology=2).batch, tolerance)
        )
    return joined(finalists)


def _tuned_for_corners(context: Context, batch: Batch, corners: Corners) -> Scored:
    """Return the best few of `batch`, tuned for their worst corner and made of available parts.

    With many values, `corners` are only some of all. Others at which the best ladder fails a
    constraint are then added, and the tuning is repeated.
    """
    worst_case = context.optimizer.at_corners(corners)
    batch = worst_case.improve(batch, _RETUNE).best(_KEPT_PER_SIZE).batch
    for _ in range(_MOST_CORNER_ROUNDS):
        tuned = run_exchange(worst_case, worst_case.improve(batch, POLISH))
        built = context.available.make_buildable(worst_case, context.space, tuned).ladders
        missed = _failing_corners(context.optimizer, built.best(1), corners)
        if not len(missed):
            break
        corners = corners.with_more(missed)
        worst_case = context.optimizer.at_corners(corners)
        batch = tuned.batch
    return built


def _failing_corners(optimizer: Optimizer, ladder: Scored, tried: Corners) -> Reals:
    """Return the signs of the few corners at which one ladder fails its constraints most.

    `ladder` was scored at the corners `tried`. There are none to return if those were all the
    corners, if it already fails at them, or if there are no constraints.
    """
    every = corners_for(ladder.batch, tried.tolerance, CHECKED_FACTORS, tried.share)
    if len(every.signs) <= 2**TUNED_FACTORS or not (
        optimizer.problem.constraints and ladder.feasible[0]
    ):
        return every.signs[:0]
    corner_cases = optimizer.score(every.corner_cases(ladder.batch))
    worst = np.argsort(-corner_cases.violation, kind="stable")[:_CORNERS_ADDED]
    return every.signs[worst[corner_cases.violation[worst] > 0]]


def percentiles(
    optimizer: Optimizer, batch: Batch, tolerance: Tolerance, sample_count: int = _SAMPLES
) -> Percentiles:
    """Return the candidates with the 5th percentile of their samples' worst gains.

    Each gets `sample_count` Monte Carlo samples. One that fails a constraint at a corner of the
    tolerance is not sampled, and gets NaN.
    """
    batch = batch.in_port_order()
    violation = np.zeros(len(batch))
    if optimizer.problem.constraints:
        corners = corners_for(batch, tolerance, CHECKED_FACTORS)
        violation = optimizer.at_corners(corners).score(batch).violation
    gain = optimizer.problem.objective
    fifth = np.full(len(batch), np.nan)
    for row in np.flatnonzero(violation == 0).tolist():
        samples = draw_samples(
            optimizer.simulator, [gain], batch.take([row]), tolerance, sample_count, _SEED
        )
        fifth[row] = np.percentile(samples.worst[gain], 5)
        optimizer.tick()
    return Percentiles(batch, fifth, violation)
