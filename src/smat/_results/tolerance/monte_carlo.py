"""Estimates the share of built ladders that meet a target, and which part matters most to that."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._circuits.ladders.ladder import board_of
from smat._circuits.parts.part import (
    Part,
    kind_of,
    labels,
)
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.translation import encode, origins
from smat._engine.simulator import Simulator
from smat._engine.tolerance.monte_carlo import MonteCarloSamples, draw_samples
from smat._problems.goals import Constraint, Goal
from smat._problems.match.problem import LoadProblem
from smat._problems.options.target import Target
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders, Problem

DEFAULT_TRIALS = 10_000
_BINS = 8  # One part's errors are sorted into this many bins, whose mean margins are compared.
_NO_EFFECT = 1e-12  # A relative change in a margin that is below this is rounding error.


@dataclass(frozen=True)
class Yield:
    """Holds the share of Monte Carlo samples that meet the target and all constraints.

    That share is `fraction`, which has a `standard_error`. `median_gain` and
    `fifth_percentile_gain` describe the samples' worst gains. `tolerance` is the relative
    tolerance, and `tolerance_henries` and `tolerance_farads` are the absolute ones. `criterion`
    says in words what a sample must meet. `critical_part` names the part whose error does most to
    move a sample toward failing.
    """

    fraction: float
    standard_error: float
    median_gain: float
    tolerance: float
    target: float
    trials: int
    fifth_percentile_gain: float
    criterion: str
    tolerance_henries: float = 0.0
    tolerance_farads: float = 0.0
    critical_part: str | None = None

    def __str__(self) -> str:
        within = Tolerance(self.tolerance, self.tolerance_henries, self.tolerance_farads)
        spread = (
            f"{self.trials:,} trials, median {self._shown(self.median_gain)}, "
            f"5th percentile {self._shown(self.fifth_percentile_gain)}"
        )
        if self.criterion == _NO_CRITERION:
            text = f"Worst gain with parts within {within}: {spread}. Give --target for a yield"
        else:
            text = (
                f"Yield {self.fraction:.1%} ± {self.standard_error:.1%} for {self.criterion}, "
                f"with parts within {within} ({spread})"
            )
        if self.critical_part:
            text += f"\nThe tolerance that matters most is that of {self.critical_part}"
        return text

    @staticmethod
    def _shown(gain: float) -> str:
        return f"{gain:.4f}"


class AmplifierYield(Yield):
    """Holds an amplifier's yield, and prints its gains in dB."""

    @staticmethod
    def _shown(gain: float) -> str:
        return f"{10 * math.log10(gain) if gain else -math.inf:.2f} dB"


_NO_CRITERION = "any gain"  # This is the criterion where there is no target and no constraint.


def monte_carlo_samples(
    problem: Problem,
    ladders: Ladders,
    goals: Sequence[Goal],
    tolerance: Tolerance,
    trials: int,
    seed: int,
) -> MonteCarloSamples:
    """Draw `trials` random variations of the ladders, and find each one's worst on each goal.

    Each inductor and capacitor errs uniformly within `tolerance`. The samples are evaluated on
    frequency grids that hold the worst points of the nominal ladders.
    """
    stock = Stock(problem.scale, drifting=True)
    simulator = Simulator(problem, board_of(ladders[0]), stock, smooth=False)
    nominal = Batch.of([encode(problem, ladders, stock)], stock)
    for goal in goals:
        simulator.refine(goal, nominal)
    return draw_samples(simulator, goals, nominal, tolerance, trials, seed)


def yield_of(
    problem: Problem,
    ladders: Ladders,
    tolerance: Tolerance,
    target: Target | None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Yield:
    """Estimate by Monte Carlo the share of built ladders that meet the target and constraints.

    A band's allowance counts toward a target that is a gain, as it does in the search. The gains
    that are reported do not include it. With no target and no constraint, every sample passes.
    """
    gain = problem.gain if isinstance(problem, LoadProblem) else problem.objective
    limits = list(problem.constraints)
    if target and target.reflection is not None:
        if not isinstance(problem, LoadProblem):
            raise SmatError("with several ports, the target is a gain, such as -1dB")
        limits.append(problem.reflection.within(target.reflection))
    counted, counted_unit = _gain_toward(target, problem)
    goals = list(dict.fromkeys([gain, counted, *limits]))
    samples = monte_carlo_samples(problem, ladders, goals, tolerance, trials, seed)

    worst = samples.worst
    least = _least_margins(worst, gain, limits, worst[counted] * counted_unit, target)
    fraction = 1.0 if least is None else float(np.mean(least >= 1 - _NO_EFFECT))
    unit = problem.unit_gain if gain is problem.objective else 1.0
    fifth, median = np.percentile(worst[gain] * unit, [5, 50]).tolist()
    critical = _critical_variable(samples, worst[counted] if least is None else least)
    return (AmplifierYield if problem.amplifies else Yield)(
        fraction=fraction,
        standard_error=math.sqrt(fraction * (1 - fraction) / trials),
        median_gain=median,
        tolerance=tolerance.relative,
        target=target.gain if target else 0.0,
        trials=trials,
        fifth_percentile_gain=fifth,
        criterion=_criterion(problem, target),
        tolerance_henries=tolerance.henries,
        tolerance_farads=tolerance.farads,
        critical_part=None if critical is None else _described(problem, ladders, critical),
    )


def _gain_toward(target: Target | None, problem: Problem) -> tuple[Goal, float]:
    """Return the goal that is compared with a target gain, and the gain that its 1 stands for.

    The kernels' gains end at 1. A match's objective thus ends at its least efficiency, which a
    band's allowance can lift the gain above.
    """
    if isinstance(problem, LoadProblem) and target and target.gain > problem.unit_gain:
        return problem.objective.in_multiples_of(1.0), 1.0
    return problem.objective, problem.unit_gain


def _least_margins(
    worst: Mapping[Goal, Reals],
    gain: Goal,
    limits: Sequence[Constraint],
    counted_gains: Reals,
    target: Target | None,
) -> Reals | None:
    """Return each Monte Carlo sample's least margin, which is at least 1 if the sample passes.

    It is taken over the constraints in `limits` and a `target` that is a gain, and is None if there
    are none. `worst` has each sample's worst value of each goal. A relative constraint, such as a
    ripple, is measured against the goal `gain`, and the target against `counted_gains`.
    """
    margins = [worst[limit] * (worst[gain] if limit.relative else 1) for limit in limits]
    if target and target.reflection is None and target.gain:
        margins.append(counted_gains / target.gain)
    return np.min(margins, axis=0) if margins else None


def _criterion(problem: Problem, target: Target | None) -> str:
    """Return in words what a Monte Carlo sample must meet in order to pass."""
    criteria = []
    if target and problem.amplifies:
        criteria.append(f"a worst gain of {AmplifierYield._shown(target.gain)}")
    elif target:
        criteria.append(str(target))
    if problem.constraints:
        criteria.append("the constraints")
    return " and ".join(criteria) or _NO_CRITERION


def _critical_variable(samples: MonteCarloSamples, margins: Reals) -> int | None:
    """Return the index of the variable whose error explains most of the margins' variance.

    A variable is one value in the encoded ladders, and `margins` has one entry for each sample. The
    measure is Sobol's first-order index, estimated by binning each variable's errors. Return None
    if no value has a tolerance, or if the margin does not vary.
    """
    margins = margins[: len(samples.errors)]  # Only the first samples' errors are kept.
    if not samples.variables or np.ptp(margins) <= _NO_EFFECT * margins.max():
        return None
    deviations = margins - margins.mean()
    explained = dict.fromkeys(samples.variables, 0.0)
    for variable, errors in zip(samples.variables, samples.errors.T, strict=True):
        bins = ((errors + 1) / 2 * _BINS).astype(np.intp)
        sums, counts = np.bincount(bins, deviations), np.bincount(bins)
        explained[variable] += float((sums**2 / np.maximum(counts, 1)).sum())
    return max(explained, key=explained.__getitem__)


def _described(problem: Problem, ladders: Ladders, variable: int) -> str:
    """Name the part that a variable of the encoded ladders belongs to, by its number in the list.

    The text also gives the element of a pair, the state and the port, where those apply.
    """
    origin = origins(problem, ladders)[variable]
    part = origin.section
    assert isinstance(part, Part)
    text = f"part {origin.place + 1}, {part}"
    if kind_of(part).is_pair:
        text = f"the {labels(part)[origin.term]} in {text}"
    if origin.state:
        text += f", in state {origin.state}"
    return text if isinstance(problem, LoadProblem) else f"{text}, on port {origin.port + 1}"
