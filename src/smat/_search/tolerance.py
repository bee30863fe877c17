"""How many built copies of a ladder meet a target."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from smat._base.arrays import real, whole
from smat._base.errors import SmatError
from smat._circuits.part import values_of
from smat._problems.bands import pose
from smat._problems.objectives import LadderObjective
from smat._search.results import ladder_of


@dataclass(frozen=True)
class Yield:
    """The share of copies that meet the target, its standard error, and their median worst gain."""

    fraction: float
    standard_error: float
    median_gain: float
    tolerance: float
    target: float
    trials: int

    def __str__(self) -> str:
        return (
            f"Yield {self.fraction:.1%} ± {self.standard_error:.1%} for a worst gain of "
            f"{self.target:.4g}, with parts within ±{100 * self.tolerance:g}% "
            f"({self.trials:,} trials, median {self.median_gain:.4f})"
        )


def checked_goal(tolerance: float, target: float) -> tuple[float, float]:
    tolerance, target = real(tolerance, "the tolerance"), real(target, "the target")
    if not 0 <= tolerance < 1:
        raise SmatError(f"the tolerance is a fraction below 1, such as 0.05, not {tolerance:g}")
    if not 0 <= target <= 1:
        raise SmatError(f"the target is a gain from 0 to 1, not {target:g}")
    return tolerance, target


def monte_carlo(
    ladder: Any,
    load: Any,
    band: Any,
    source: Any = 50.0,
    *,
    tolerance: float,
    target: float,
    trials: int = 10_000,
    seed: int = 0,
) -> Yield:
    """Estimate the yield when each inductor and capacitor errs uniformly and independently.

    Parameters
    ----------
    ladder : Ladder, Match or Design
        Of the parts that `LadderObjective` takes. A transformer's ratio stays exact.
    load, band, source
        As in `match`.
    tolerance : float
        The greatest relative error: 0.05 for ±5 %.
    target : float
        The worst gain that a copy must reach.
    trials : int
        Up to ten million.
    seed : int

    Returns
    -------
    Yield
        With `fraction`, `standard_error` and `median_gain`.
    """
    ladder, (tolerance, target) = ladder_of(ladder), checked_goal(tolerance, target)
    trials = whole(trials, "trials", 1, 10_000_000)
    random = np.random.default_rng(whole(seed, "the seed", 0, 2**64))
    problem = pose(load, band, source, warn=False)
    ends = problem.z_load, problem.f, problem.z_source
    if ladder.parts:
        objective = LadderObjective(
            ladder, *ends, inductor_q=ladder.inductor_q, capacitor_q=ladder.capacitor_q
        )
        nominal = np.log([value for part in ladder.parts for value in values_of(part)])
        varies = [part.kind != "transformer" for part in ladder.parts for _ in values_of(part)]
        step, batches = max(16, 10_000_000 // len(problem.f)), []  # short calls, for Ctrl-C
        for start in range(0, trials, step):
            errors = random.uniform(-tolerance, tolerance, (min(step, trials - start), len(varies)))
            batches.append(objective.worst_gain(nominal + np.log1p(errors * varies)))
        gains = np.concatenate(batches)
    else:
        gains = ladder.gain(*ends).min(keepdims=True)
    fraction = float(np.mean(gains >= target * (1 - 1e-12)))
    error = math.sqrt(fraction * (1 - fraction) / trials)
    return Yield(fraction, error, float(np.median(gains)), tolerance, target, trials)
