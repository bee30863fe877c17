"""A match's search looks for a ladder between a source and one load."""

from __future__ import annotations

from functools import partial

from smat._engine.ranked import Estimated, Scored, none_of
from smat._problems.match.problem import LoadProblem
from smat._problems.options.options import Options
from smat._problems.shortlist import Shortlist
from smat._search.available.microstrip import MICROSTRIP_FINALISTS
from smat._search.choice import choose, shortlist_of
from smat._search.context import Context, context_of
from smat._search.continuous.halving import Screened, finalists_of
from smat._search.progress import Progress
from smat._search.space import Space
from smat._search.tolerance import ROBUST_EXTRA_FINALISTS

# Many ladders are perfect at one frequency, so more are kept, and the widest band decides.
_SINGLE_FREQUENCY_EXTRA_FINALISTS = 12


def search_load(problem: LoadProblem, options: Options, progress: Progress) -> Shortlist:
    """Return the best ladder of each size for a load, and the alternatives to the winner.

    `options` must have come from `Options.suited_to(problem)`.
    """
    context = context_of(problem, options, progress)
    extra = _extra_finalists(context)
    # Both calls of `search` share this one dict, so the second reuses the first's screening.
    search = partial(_continuous_finalists, context, context.space, "searching", {})
    wider_search = None
    if extra < ROBUST_EXTRA_FINALISTS:
        wider_search = partial(search, ROBUST_EXTRA_FINALISTS)
    simpler = [_buildable_finalists(context, space, extra) for space in context.space.simpler()]
    choice = choose(context, search(extra), wider_search, simpler)
    return shortlist_of(context, choice)


def _extra_finalists(context: Context) -> int:
    """Return how many more ladders of each size than usual the search must keep."""
    build = context.options.build
    extra = context.available.extra_finalists
    if all(low == high for low, high in context.optimizer.problem.bands):
        extra = max(extra, _SINGLE_FREQUENCY_EXTRA_FINALISTS)
    if build.lines and build.substrate:
        extra = max(extra, MICROSTRIP_FINALISTS)
    return extra


def _continuous_finalists(
    context: Context, space: Space, action: str, screened: Screened, extra_finalists: int
) -> Estimated:
    """Return the best ladders of each size in `space`, with continuous values.

    There are none if the available parts will be enumerated anyway. `action` opens the progress
    message. `screened` and `extra_finalists` are as in `finalists_of`.
    """
    if context.available.enumerates_every_size(context.optimizer, space):
        return none_of(Estimated, space.bare())
    begin = partial(context.progress.begin_size, action)
    return finalists_of(context.optimizer, space, begin, extra_finalists, screened)


def _buildable_finalists(context: Context, space: Space, extra_finalists: int) -> Scored:
    """Return the best ladders of available parts in a simpler `space` than the user allowed.

    A smaller space is searched more thoroughly. Its ladders compete with the rest, so that allowing
    more never gives a worse answer.
    """
    available, optimizer = context.available, context.optimizer
    continuous = _continuous_finalists(context, space, "searching plainer", {}, extra_finalists)
    baselines = available.baselines(optimizer, space)
    return available.make_buildable(optimizer, space, continuous, baselines).ladders
