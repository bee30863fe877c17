"""How many built copies of a ladder meet a target."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

from smat._base.arrays import whole
from smat._base.errors import SmatError
from smat._circuits.chain import places
from smat._circuits.kinds import STATE_SHIFT
from smat._circuits.ladder import Ladder
from smat._problems.copies import Yield, build_copies, yield_of
from smat._problems.device import DeviceProblem
from smat._problems.judge import Judge, board_of
from smat._problems.problem import Problem, Rows, pose
from smat._problems.target import Target, as_target, as_tolerance
from smat._problems.topology import MAX_VARIABLES
from smat._problems.trials import Seed, untried

DEFAULT_TRIALS = 10_000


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
    search had. Lines and turns ratios stay exact. A kit's part keeps a tolerance that it states.

    Parameters
    ----------
    ladder : Ladder, or the result of `match`, `design`, `match_ports` or `match_amplifier`
    load, band, source
        As in `match`. Each defaults to the result's own; for a bare ladder, the source to 50 Ω.
    tolerance : float or str
        The greatest relative error: 0.05 or ``"5%"``.
    target : float or str
        The worst gain that a copy must reach; or ``"vswr2"`` or ``"rl10dB"``, which are judged by
        the reflection that the source sees.
    trials : int
        Up to ten million.
    seed : int

    Returns
    -------
    Yield
        With `fraction`, `standard_error`, `median_gain` and `fifth_percentile_gain`.
    """
    result, tolerance = ladder, as_tolerance(tolerance)
    trials, seed = whole(trials, "trials", 1, 10_000_000), whole(seed, "the seed", 0, 2**64)
    problem, ladders = result._posed() if hasattr(result, "_posed") else (None, [ladder_of(result)])
    if isinstance(problem, DeviceProblem):
        if not (load is band is source is None):
            raise SmatError("a match of several ports has its own device and bands; leave them out")
        return estimate(
            problem, ladders, tolerance, as_target(target, problem.unit_gain), trials, seed
        )
    own = [
        getattr(result, name, default)
        for name, default in (("load", None), ("bands", None), ("source", 50.0))
    ]
    asked = [
        given if given is not None else default
        for given, default in zip((load, band, source), own, strict=True)
    ]
    if asked[0] is None or asked[1] is None:
        raise SmatError("a bare ladder needs its load and its band")
    if problem is None or any(new is not old for new, old in zip(asked, own, strict=True)):
        problem = pose(*asked, warn=False, **(result._goals(asked[0]) if problem else {}))
    return estimate(
        problem, ladders[: len(problem.loads)], tolerance, as_target(target), trials, seed
    )


def estimate(
    problem: Rows,
    ladders: Sequence[Ladder],
    tolerance: float,
    target: Target | None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Yield:
    """`ladders` are one for each state, or for each port."""
    reflection = None
    if isinstance(problem, Problem):
        reflection = problem.reflection if target and target.reflection is not None else None
        judge = Judge(
            dataclasses.replace(problem, goals=(problem.gain, *problem.goals[1:])),
            board_of(ladders[0]),
        )
        coded = encode_states(judge, ladders)
    else:
        judge = Judge(problem, board_of(ladders[0]))
        coded = judge.encode_ladders(ladders)
        if target and target.reflection is not None:
            raise SmatError("with several ports, the target is a gain, such as -1dB")
    if len(coded[0]) > MAX_VARIABLES:
        raise SmatError(f"a yield takes ladders of at most {MAX_VARIABLES} values")
    judge.refine(trial := untried([coded]))
    copies = build_copies(judge, trial, tolerance, trials, seed, reflection)
    return yield_of(
        copies, tolerance, target, len(problem.goals) > 1, getattr(problem, "unit_gain", 1.0)
    )


def encode_states(judge: Judge, ladders: Sequence[Ladder]) -> Seed:
    """One seed for ladders that differ in a switched part at most."""
    codes, x = [], []
    for alike in zip(*(places(own.parts, own.vacant) for own in ladders), strict=True):
        for state, place in enumerate(alike, 1) if len(set(alike)) > 1 else [(0, alike[0])]:
            more, values = judge.encode([place])
            codes += [code | state << STATE_SHIFT for code in more]
            x += values
    return tuple(codes), x


def ladder_of(result: object) -> Ladder:
    """A Ladder, or the one in a result."""
    ladder = getattr(result, "ladder", result)
    if ladder is None and result is not None:
        ladder = Ladder(result.parts)  # type: ignore[attr-defined]  # it says why it has none
    if not isinstance(ladder, Ladder):
        raise SmatError(f"expected a smat.Ladder, Match or Design, not {type(result).__name__}")
    return ladder
