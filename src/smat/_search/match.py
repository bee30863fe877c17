"""The search for a ladder between a source and one load."""

from __future__ import annotations

from functools import partial

from smat._engine.ranked import Estimated, Scored, none_of
from smat._problems.match.problem import LoadProblem
from smat._problems.options.options import Options
from smat._problems.shortlist import Shortlist
from smat._search.available.microstrip import TRIED_AS_TRACKS
from smat._search.choice import choose, shortlist_of
from smat._search.context import Context, context_of
from smat._search.continuous.halving import Scouted, finalists_of
from smat._search.progress import Progress
from smat._search.space import Space
from smat._search.tolerance import ROBUST_SPARE

_ONE_FREQUENCY_SPARE = 12  # finalists, among which the widest band is chosen


def search_load(problem: LoadProblem, options: Options, progress: Progress) -> Shortlist:
    """`options` must be suited to `problem`."""
    context = context_of(problem, options, progress)
    spare = context.available.spare
    if all(low == high for low, high in problem.bands):
        spare = max(spare, _ONE_FREQUENCY_SPARE)
    if options.build.lines and options.build.substrate:
        spare = max(spare, TRIED_AS_TRACKS)
    search = partial(_continuous, context, context.space, "searching", {})
    for_robust = partial(search, ROBUST_SPARE) if spare < ROBUST_SPARE else None
    simpler = [_best_built(context, space, spare) for space in context.space.simpler()]
    return shortlist_of(context, choose(context, search(spare), for_robust, simpler))


def _continuous(
    context: Context, space: Space, doing: str, scouted: Scouted, spare: int
) -> Estimated:
    """The finalists in continuous values; none, if the offer has no use for them."""
    if context.available.exhausts(context.optimizer, space):
        return none_of(Estimated, space.bare())
    begin = partial(context.progress.begin_size, doing)
    return finalists_of(context.optimizer, space, begin, spare, scouted)


def _best_built(context: Context, space: Space, spare: int) -> Scored:
    """Of a smaller space, whose search is more thorough. More choice must never do worse."""
    available, optimizer = context.available, context.optimizer
    continuous = _continuous(context, space, "searching plainer", {}, spare)
    return available.realize(
        optimizer, space, continuous, available.baselines(optimizer, space)
    ).ladders
