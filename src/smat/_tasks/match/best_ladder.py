"""Searches for the ladder that a match asks for, and returns it only if its evaluation agrees."""

from __future__ import annotations

from smat._base.errors import UnrealizableError
from smat._base.units import parts_text
from smat._circuits.ladders.ladder import part_count
from smat._problems.limit import limit_of
from smat._problems.match.problem import LoadProblem, pose
from smat._problems.options.options import Options
from smat._problems.shortlist import Shortlist
from smat._results.match.evaluation import LoadEvaluation
from smat._search.match import search_load
from smat._search.progress import Progress
from smat._tasks.match.steering import steered_search


def best_ladder(problem: LoadProblem, options: Options, progress: Progress) -> LoadEvaluation:
    """Return the evaluation of the ladder that the options ask for, or raise if none was found.

    The highest gain is sought first. If that misses a target that is a reflection, a second search
    is steered toward the target.
    """
    shortlist = search_load(problem, options, progress)
    if not shortlist.best.feasible:
        raise _no_ladder(LoadEvaluation(problem, shortlist.best.ladders, options), shortlist)
    if options.acceptance.wants_fewest_parts:
        return _fewest_parts(problem, options, progress, shortlist)
    best = _evaluated(problem, options, shortlist)
    if best.checks.broken:
        raise _no_ladder(best, shortlist)
    target = options.acceptance.target
    if target and target.reflection is not None:
        return _with_higher_yield(best, progress)
    return best


def _evaluated(problem: LoadProblem, options: Options, shortlist: Shortlist) -> LoadEvaluation:
    """Return the evaluation of a shortlist's best ladders, with the rest of it for comparison."""
    return LoadEvaluation(problem, shortlist.best.ladders, options, shortlist)


def _no_ladder(nearest: LoadEvaluation, shortlist: Shortlist) -> UnrealizableError:
    """Return the error that says which rules or constraints even the `nearest` ladder fails."""
    checks = nearest.checks
    none = f"no ladder of up to {parts_text(len(shortlist.by_count) - 1)}"
    if not (checks.keeps_rules and checks.constraints):
        return UnrealizableError(
            f"{none} fits the rules: check --dc against the footprint, the kit and the lines"
        )
    where = " across the tolerance" if nearest.options.acceptance.robust else ""
    figures = ", and ".join(check.text for check in checks.constraints)
    return UnrealizableError(
        f"{none} was found that meets the constraints{where}. The nearest has {figures}"
    )


def _first_to_meet_target(
    problem: LoadProblem, options: Options, shortlist: Shortlist
) -> LoadEvaluation | None:
    """Return the shortlist's smallest ladder that meets the target and all checks, or None."""
    for count, entry in enumerate(shortlist.by_count):
        if entry.feasible and part_count(entry.ladders[0]) == count:
            evaluation = _evaluated(problem, options, shortlist.up_to(count))
            if evaluation.meets_target and not evaluation.checks.broken:
                return evaluation
    return None


def _fewest_parts(
    problem: LoadProblem, options: Options, progress: Progress, shortlist: Shortlist
) -> LoadEvaluation:
    """Return the ladder with the fewest parts that meets the target, or raise if there is none."""
    found = _first_to_meet_target(problem, options, shortlist)
    # A steered search is worth having only for ladders smaller than the one already found.
    fewer = options.build.most_chosen
    if found:
        fixed_parts = len(shortlist.by_count) - 1 - options.build.most_chosen
        fewer = part_count(found.ladder) - fixed_parts - 1
    steered = None
    if fewer > 0:
        steered = steered_search(problem, options.with_build(parts=fewer), progress)
    if steered:
        found = _first_to_meet_target(problem, options, steered) or found
    if found:
        return found
    raise _target_missed(problem, options, shortlist, steered)


def _target_missed(
    problem: LoadProblem, options: Options, shortlist: Shortlist, steered: Shortlist | None
) -> UnrealizableError:
    """Return the refusal that names the nearer of the two searches' best ladders."""
    best = LoadEvaluation(problem, shortlist.best.ladders, options)
    if steered:
        other = LoadEvaluation(problem, steered.best.ladders, options)
        if not other.checks.broken and other.worst_reflection < best.worst_reflection:
            best = other
    most = parts_text(len(shortlist.by_count) - 1)
    vswr = (1 + best.worst_reflection) / max(1e-12, 1 - best.worst_reflection)
    return UnrealizableError(
        f"no ladder of up to {most} was found with {options.acceptance.target}; the best has a "
        f"gain of {best.worst_gain:.4f} and a VSWR of {vswr:.3g}. {_limit_advice(best)}"
    )


def _with_higher_yield(best: LoadEvaluation, progress: Progress) -> LoadEvaluation:
    """Return `best`, unless a steered search finds a ladder that meets the target more often."""
    problem, options = best.problem, best.options
    assert best.tolerance_yield is not None
    is_enough = best.meets_target
    if options.acceptance.robust:
        is_enough = best.tolerance_yield.fraction == 1
    steered = None if is_enough else steered_search(problem, options, progress)
    if steered is None:
        return best
    nearest = steered.best._replace(feasible=True)  # If it misses the target, its yield says so.
    by_count = *steered.by_count[:-1], nearest
    competitor = _evaluated(problem, options, steered._replace(by_count=by_count))
    if competitor.checks.broken:
        return best
    assert competitor.tolerance_yield is not None
    is_better = competitor.tolerance_yield.fraction > best.tolerance_yield.fraction
    alone_meets_target = steered.best.feasible and not best.meets_target
    return competitor if is_better or alone_meets_target else best


def _limit_advice(best: LoadEvaluation) -> str:
    """Return a sentence on whether the theoretical limit rules out a target that `best` missed."""
    limit, target = best.limit_gain, best.options.acceptance.target
    assert target is not None
    if best.efficiencies and target.reflection is not None:
        # No efficiency changes a reflection, so the limit is taken without them.
        problem = best.problem
        limit = limit_of(
            pose(problem.load, problem.bands, problem.source, problem.loads[1:], warn=False)
        )
    radiated = best.problem.unit_gain
    if target.reflection is None and radiated < target.gain and limit < target.gain:
        return f"The antenna radiates only {radiated:.3g} of its power, which rules it out"
    if any(best.problem.allowances.values()) or (
        best.options.build.switched and limit >= target.gain
    ):
        return f"The limit for any lossless network, {limit:.4f}, does not rule it out"
    if limit < target.gain:
        return f"The limit of {limit:.4f} rules it out for any lossless network: narrow the band"
    return f"The limit of {limit:.4f} does not rule it out: more or better parts may meet it"
