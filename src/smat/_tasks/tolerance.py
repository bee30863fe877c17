"""Estimates the yield of any ladder or result."""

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

    A Monte Carlo sample passes if it meets the target and, for a result of a search, every
    constraint that the search had. A band's allowance counts toward a gain. Resistors, lines and
    turns ratios stay exact. A real part's value moves while its parasitics stay, and a part that
    states its own tolerance keeps it.

    Parameters
    ----------
    ladder : Ladder, or the result of `match`, `design`, `match_ports` or `match_amplifier`
    load, band, source
        As in `match`. Each defaults to the result's own. For a bare ladder, the source defaults to
        50 Ω.
    tolerance : float or str
        The greatest error: 0.05, ``"5%"``, or ``"2%,0.1pF,0.1nH"``, where the greater applies.
    target : float or str
        The worst gain that a sample must reach; or ``"vswr2"`` or ``"rl10dB"``, which apply to
        the reflection that the source sees.
    trials : int
        The number of samples, up to ten million.
    seed : int

    Returns
    -------
    Yield
        It has `fraction`, `standard_error`, `median_gain`, `fifth_percentile_gain` and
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
    """Return the problem and the ladders whose yield is wanted.

    Where `load`, `band` or `source` is None, the evaluation's own is used. A match keeps its
    constraints. It keeps its states and efficiencies only with its own load, and its allowances
    only with its own bands.
    """
    ladder = evaluation.ladder
    load = evaluation.load if load is None else load
    band = (evaluation.bands or None) if band is None else band
    source = (evaluation.source or SAMPLE_OHMS) if source is None else source
    if load is None or band is None:
        raise SmatError("a bare ladder needs its load and its band")
    load, source = ends_of(ladder, load, source)
    if not isinstance(evaluation, LoadEvaluation):
        return pose(load, band, source, warn=False), (ladder,)
    original = evaluation.problem
    if load is original.load and band is original.bands and source is original.source:
        return original, evaluation.ladders
    if band is original.bands:
        band = original.allowances
    states = original.loads[1:] if load is original.load else ()
    requirements = (
        original.requirements
        if load is original.load
        else original.requirements._replace(efficiencies=())
    )
    problem = pose(load, band, source, states, requirements, warn=False)
    return problem, evaluation.ladders[: len(problem.loads)]
