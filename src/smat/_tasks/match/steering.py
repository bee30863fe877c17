"""Steers a search toward a target that is a reflection, where the highest gain misses it.

Without loss, the highest gain is also the least reflection. With loss it need not be, so the
reflection is made a constraint, and the gain is raised within that.
"""

from __future__ import annotations

from smat._problems.match.problem import LoadProblem
from smat._problems.options.options import Options
from smat._problems.shortlist import Shortlist
from smat._search.match import search_load
from smat._search.progress import Progress


def steered_search(
    problem: LoadProblem, options: Options, progress: Progress, share: float = 1.0
) -> Shortlist | None:
    """Return the ladders of highest gain whose reflection is within `share` of the target's.

    Return None if the target is no reflection, or if a plain search already gives the least one.
    """
    target = options.acceptance.target
    if target is None or target.reflection is None or _gain_decides_reflection(problem, options):
        return None
    steered = problem.with_reflection_within(share * target.reflection)
    return search_load(steered, options, progress)


def _gain_decides_reflection(problem: LoadProblem, options: Options) -> bool:
    """Return whether the ladder that a plain search chooses is sure to reflect least.

    A robust search ranks by a percentile, and so it may not.
    """
    is_weighted = any(problem.allowances.values()) or problem.requirements.efficiencies
    return options.build.is_lossless and not (is_weighted or options.acceptance.robust)
