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


def best_ladder(problem: LoadProblem, options: Options, progress: Progress) -> LoadEvaluation:
    """The highest gain is sought first. If that misses a reflection target, the target steers."""
    shortlist = search_load(problem, options, progress)
    if not shortlist.best.feasible:
        raise _no_ladder(LoadEvaluation(problem, shortlist.best.ladders, options), shortlist)
    target = options.acceptance.target
    if target and options.acceptance.tolerance is None:
        return _fewest_parts(problem, options, progress, shortlist)
    best = _evaluated(problem, options, shortlist)
    if best.checks.broken:
        raise _no_ladder(best, shortlist)
    if target and target.reflection is not None:
        return _with_higher_yield(best, progress)
    return best


def _evaluated(problem: LoadProblem, options: Options, shortlist: Shortlist) -> LoadEvaluation:
    return LoadEvaluation(problem, shortlist.best.ladders, options, shortlist)


def _search_within_target(problem: LoadProblem, options: Options, progress: Progress) -> Shortlist:
    assert (
        options.acceptance.target is not None and options.acceptance.target.reflection is not None
    )
    return search_load(
        problem.with_reflection_within(options.acceptance.target.reflection), options, progress
    )


def _gain_decides_reflection(problem: LoadProblem, options: Options) -> bool:
    is_weighted = any(problem.allowances.values()) or problem.requirements.efficiencies
    return options.build.is_lossless and not is_weighted


def _no_ladder(nearest: LoadEvaluation, shortlist: Shortlist) -> UnrealizableError:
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
    for count, entry in enumerate(shortlist.by_count):
        if entry.feasible and part_count(entry.ladders[0]) == count:
            evaluation = _evaluated(problem, options, shortlist.up_to(count))
            if evaluation.meets_target and not evaluation.checks.broken:
                return evaluation
    return None


def _fewest_parts(
    problem: LoadProblem, options: Options, progress: Progress, shortlist: Shortlist
) -> LoadEvaluation:
    """That meet the target."""
    assert options.acceptance.target is not None
    most = len(shortlist.by_count) - 1
    found = _first_to_meet_target(problem, options, shortlist)
    misses = [shortlist]
    if options.acceptance.target.reflection is not None and not _gain_decides_reflection(
        problem, options
    ):
        fixed = most - options.build.most_chosen
        fewer = part_count(found.ladder) - fixed - 1 if found else options.build.most_chosen
        if fewer > 0:
            aimed = _search_within_target(problem, options.with_build(parts=fewer), progress)
            found = _first_to_meet_target(problem, options, aimed) or found
            misses.append(aimed)
    if found:
        return found
    best, *others = (LoadEvaluation(problem, miss.best.ladders, options) for miss in misses)
    sound = [other for other in others if not other.checks.broken]
    best = min([best, *sound], key=lambda miss: miss.worst_reflection)
    vswr = (1 + best.worst_reflection) / max(1e-12, 1 - best.worst_reflection)
    raise UnrealizableError(
        f"no ladder of up to {parts_text(most)} was found with {options.acceptance.target}; "
        f"the best has a gain of {best.worst_gain:.4f} and a VSWR of {vswr:.3g}. {_outlook(best)}"
    )


def _with_higher_yield(best: LoadEvaluation, progress: Progress) -> LoadEvaluation:
    """`best`, unless a ladder that was searched for its reflection meets the target more often."""
    problem, options = best.problem, best.options
    assert best.tolerance_yield is not None
    if options.acceptance.robust:
        is_enough = best.tolerance_yield.fraction == 1
    else:
        is_enough = best.meets_target or _gain_decides_reflection(problem, options)
    if is_enough:
        return best
    aimed = _search_within_target(problem, options, progress)
    nearest = aimed.best._replace(feasible=True)  # if it misses the target, its yield will say so
    rival = _evaluated(problem, options, aimed._replace(by_count=(*aimed.by_count[:-1], nearest)))
    if rival.checks.broken:
        return best
    assert rival.tolerance_yield is not None
    is_better = rival.tolerance_yield.fraction > best.tolerance_yield.fraction
    alone_meets_target = aimed.best.feasible and not best.meets_target
    return rival if is_better or alone_meets_target else best


def _outlook(best: LoadEvaluation) -> str:
    """What the limit says of a target that was missed."""
    limit, target = best.limit_gain, best.options.acceptance.target
    assert target is not None
    if best.efficiencies and target.reflection is not None:  # which no efficiency changes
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
