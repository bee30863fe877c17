"""The yield of any ladder or result."""

from __future__ import annotations

from typing import Any

from smat._base.arrays import whole
from smat._base.errors import SmatError
from smat._circuits.ladders.ladder import ends_of
from smat._problems.match.problem import LoadProblem, pose
from smat._problems.options.target import as_target
from smat._problems.options.tolerance import as_tolerance
from smat._problems.problem import Ladders
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.devices.evaluation import DeviceEvaluation
from smat._results.dispatch import evaluation_of
from smat._results.evaluation import Evaluation
from smat._results.match.evaluation import LoadEvaluation
from smat._results.tolerance.monte_carlo import DEFAULT_TRIALS, Yield, yield_of

_MOST_TRIALS = 10_000_000


def monte_carlo(
    ladder: Any,
    load: Any = None,
    band: Any = None,
    source: Any = None,
    *,
    tolerance: float | str,
    target: float | str,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Yield:
    """Estimate the yield when each inductor and capacitor errs uniformly and independently.

    A copy passes if it meets the target and, for a result of a search, every constraint that the
    search had. A band's allowance counts toward a gain. Resistors, lines and turns ratios stay
    exact. A real part's value moves and its parasitics stay. It keeps any tolerance it states.

    Parameters
    ----------
    ladder : Ladder, or the result of `match`, `design`, `match_ports` or `match_amplifier`
    load, band, source
        As in `match`. Each defaults to the result's own; for a bare ladder, the source to 50 Ω.
    tolerance : float or str
        The greatest error: 0.05, ``"5%"``, or ``"2%,0.1pF,0.1nH"``, where the greater applies.
    target : float or str
        The worst gain that a copy must reach; or ``"vswr2"`` or ``"rl10dB"``, which are judged by
        the reflection that the source sees.
    trials : int
        Up to ten million.
    seed : int

    Returns
    -------
    Yield
        With `fraction`, `standard_error`, `median_gain`, `fifth_percentile_gain` and
        `critical_part`.
    """
    spread = as_tolerance(tolerance)
    trials = whole(trials, "trials", 1, _MOST_TRIALS)
    seed = whole(seed, "the seed", 0, 2**64)
    evaluation = evaluation_of(ladder)
    if isinstance(evaluation, DeviceEvaluation):
        if not (load is band is source is None):
            raise SmatError("a match of several ports has its own device and bands; leave them out")
        wanted = as_target(target, evaluation.problem.unit_gain)
        return yield_of(evaluation.problem, evaluation.ladders, spread, wanted, trials, seed)
    problem, ladders = _posed(evaluation, load, band, source)
    return yield_of(problem, ladders, spread, as_target(target), trials, seed)


def _posed(
    evaluation: Evaluation, load: object, band: object, source: object
) -> tuple[LoadProblem, Ladders]:
    """With what the evaluation has in place of any that is None."""
    ladder = evaluation.ladder
    load = evaluation.load if load is None else load
    band = (evaluation.bands or None) if band is None else band
    source = (evaluation.source or SAMPLE_OHMS) if source is None else source
    if load is None or band is None:
        raise SmatError("a bare ladder needs its load and its band")
    load, source = ends_of(ladder, load, source)
    if not isinstance(evaluation, LoadEvaluation):
        return pose(load, band, source, warn=False), (ladder,)
    before = evaluation.problem
    if load is before.load and band is before.bands and source is before.source:
        return before, evaluation.ladders
    if band is before.bands:
        band = before.allowances
    states = before.loads[1:] if load is before.load else ()  # they belong to its own load
    requirements = (
        before.requirements
        if load is before.load
        else before.requirements._replace(efficiencies=())
    )
    problem = pose(load, band, source, states, requirements, warn=False)
    return problem, evaluation.ladders[: len(problem.loads)]
