"""The search for a ladder between a source and one load."""

from __future__ import annotations

from functools import partial

from smat._problems.one_load import LoadProblem
from smat._problems.options import Options
from smat._problems.shortlist import Shortlist
from smat._search import robust
from smat._search.choice import choose, shortlist_of
from smat._search.context import context_of
from smat._search.halving import finalists_of
from smat._search.progress import Progress

_ONE_FREQUENCY_SPARE = 12  # finalists, among which the widest band is chosen


def search_load(problem: LoadProblem, options: Options, progress: Progress) -> Shortlist:
    """`options` must be suited to `problem`."""
    context = context_of(problem, options, progress)
    begin = partial(progress.begin_size, "searching")
    search = partial(finalists_of, context.optimizer, context.space, begin)
    spare = context.offer.spare
    if all(low == high for low, high in problem.bands):
        spare = max(spare, _ONE_FREQUENCY_SPARE)
    for_robust = partial(search, robust.SPARE) if spare < robust.SPARE else None
    return shortlist_of(context, choose(context, search(spare), for_robust))
