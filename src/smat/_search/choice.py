"""From finalists in continuous values to the ladders that are handed back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from smat._circuits.parts.cable import cut_to_length
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.translation import decode
from smat._engine.ranked import Estimated, Ranked, Scored, joined
from smat._problems.match.problem import LoadProblem
from smat._problems.problem import Ladders
from smat._problems.shortlist import Entry, Proof, Shortlist
from smat._search.context import Context
from smat._search.devices.coupled import with_fewer_parts
from smat._search.selection import Selection, Selector
from smat._search.tolerance import percentiles, robust_finalists

_SAMPLING_NOISE = 1.002  # a 5th percentile must be this much higher to displace the nominal ladder
_CLEARLY_BETTER = 1.001  # by more than a trap must pay


class Choice(NamedTuple):
    selection: Selection
    proof: Proof = Proof()


def choose(
    context: Context,
    continuous: Estimated,
    for_robust: Callable[[], Estimated] | None = None,
    built: Sequence[Scored] = (),
) -> Choice:
    """`for_robust` gives more finalists than `continuous` has, if a robust choice wants them.

    `built` are further finalists, of the parts on offer already.
    """
    options, available, space, optimizer, _ = context
    baselines = available.baselines(optimizer, space)
    finalists, proof = available.realize(optimizer, space, continuous, baselines)
    if built:
        finalists = joined([finalists, *built])
    bare = _scored_bare(context, finalists)
    if bare and space.fixed_parts:  # with its fixed parts, it is a finalist like any other
        finalists, bare = joined([finalists, bare]), None

    selector = Selector(context, _promised_gains(context, baselines))
    nominal = selector.nominal(finalists, bare)
    if space.ports and nominal.winner:
        better = available.refitted(optimizer, space, nominal.winner.batch)
        if better:
            finalists = joined([finalists, *better])
            nominal = selector.nominal(finalists, bare)
    if space.ports and nominal.winner:
        finalists = joined([finalists, *with_fewer_parts(context, nominal.winner)])
        nominal = selector.nominal(finalists, bare)
    if not (options.acceptance.robust and len(continuous)):
        return Choice(nominal, proof)

    known = Batch.joined([found.batch for found in (finalists, *nominal.by_count) if found])
    sturdy = _sturdier(context, nominal, known, for_robust() if for_robust else continuous, bare)
    return Choice(sturdy) if sturdy else Choice(nominal, proof)


def _promised_gains(context: Context, baselines: Sequence[Scored]) -> list[float]:
    """Those that a simpler ladder may not fall below."""
    gains = [max(ladder.merit[0] for ladder in baselines) * (1 - 1e-12)] if baselines else []
    options, problem = context.options, context.optimizer.problem
    if options.acceptance.target and options.acceptance.wants_least_work:
        gains.append(options.acceptance.target.gain / problem.unit_gain)
    return gains


def _sturdier(
    context: Context, nominal: Selection, known: Batch, continuous: Estimated, bare: Scored | None
) -> Selection | None:
    """The selection by built copies, if its winner beats the nominal one's."""
    optimizer, tolerance = context.optimizer, context.options.acceptance.tolerance
    assert tolerance is not None
    context.progress.begin("tuning for the tolerance")
    sturdy = Selector(context).robust(
        robust_finalists(context, known, continuous, tolerance),
        percentiles(optimizer, bare.batch, tolerance) if bare else None,
    )
    assert nominal.winner and sturdy.winner  # as there are finalists
    holder = percentiles(optimizer, nominal.winner.batch, tolerance)
    is_as_good = holder.feasible[0] and holder.merit[0] * _SAMPLING_NOISE >= sturdy.winner.rank[0]
    return None if is_as_good else sturdy


def _scored_bare(context: Context, finalists: Scored) -> Scored | None:
    """None if the rules forbid it."""
    space, optimizer = context.space, context.optimizer
    if not space.allows(space.bare())[0]:
        return None
    if not optimizer.problem.constraints and not space.fixed_parts:
        # Its true gain is no higher than this, which is all that matters if one part beats it.
        bare = optimizer.score(space.bare())
        with_one_part = finalists.merit[finalists.batch.part_counts() == 1].max(initial=0)
        if with_one_part > bare.merit[0] * _CLEARLY_BETTER + context.available.worth(with_one_part):
            return bare
    return optimizer.verified(space.bare())


def shortlist_of(context: Context, choice: Choice) -> Shortlist:
    """Entries of `by_count` that are the same ladder are the same object."""
    entries = {
        found: entry_of(context, found) for found in dict.fromkeys(choice.selection.by_count)
    }
    return Shortlist(
        by_count=tuple(entries[found] for found in choice.selection.by_count),
        alternatives=tuple(
            _ladders(context, other.batch) for other in choice.selection.alternatives
        ),
        proof=choice.proof,
    )


def entry_of(context: Context, found: Ranked | None) -> Entry:
    if found is None:
        return Entry(_ladders(context, context.space.bare()), feasible=False)
    return Entry(_ladders(context, found.batch), bool(found.feasible[0]))


def _ladders(context: Context, batch: Batch) -> Ladders:
    (candidate,) = batch.candidates()
    problem, board = context.optimizer.problem, context.options.build.board
    if not isinstance(problem, LoadProblem):
        ports = range(len(problem.levels))
        return tuple(decode(candidate, batch.stock, board, port=port) for port in ports)
    states = range(len(problem.loads) if context.space.switched_states else 1)
    ladders = [decode(candidate, batch.stock, board, state=state) for state in states]
    if factor := context.options.build.velocity_factor:
        ladders = [
            replace(ladder, parts=[cut_to_length(part, factor) for part in ladder.parts])
            for ladder in ladders
        ]
    return tuple(ladders) * (len(problem.loads) // len(ladders))
