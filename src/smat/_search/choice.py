"""Turns the best ladders in continuous values into the ladders that a search returns."""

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

# A robust ladder's 5th percentile must be higher by this factor to displace the nominal ladder.
_SAMPLING_NOISE = 1.002
# A gain that is higher by this factor wins even with a trap, which the selection ranks lower.
_CLEARLY_BETTER = 1.001
_ROUNDING = 1e-12  # A floor lies this share below its baseline, so that the baseline reaches it.


class SearchResult(NamedTuple):
    """Holds the selected ladders, and the sizes up to which they are proven the best."""

    selection: Selection
    proof: Proof = Proof()


def choose(
    context: Context,
    continuous: Estimated,
    wider_search: Callable[[], Estimated] | None = None,
    buildable: Sequence[Scored] = (),
) -> SearchResult:
    """Turn the continuous finalists into ladders of available parts, and select among them.

    The selection is by nominal gain. If a robust ladder is asked for, a selection by Monte Carlo
    samples replaces it where that is clearly better. That one starts from the result of
    `wider_search`, if given, which has more finalists than `continuous`. `buildable` are further
    finalists, which are already made of available parts.
    """
    options, available, space, optimizer, _ = context
    baselines = available.baselines(optimizer, space)
    finalists, proof = available.make_buildable(optimizer, space, continuous, baselines)
    if buildable:
        finalists = joined([finalists, *buildable])
    finalists, bare = _with_bare_ladder(context, finalists)

    selector = Selector(context, _gain_floors(context, baselines))
    if space.ports:
        finalists, nominal = _nominal_for_device(context, selector, finalists, bare)
    else:
        nominal = selector.nominal(finalists, bare)

    if options.acceptance.robust and len(continuous):
        known = Batch.joined([found.batch for found in (finalists, *nominal.by_count) if found])
        starts = wider_search() if wider_search else continuous
        if robust := _robust_selection(context, nominal, known, starts, bare):
            return SearchResult(robust)  # The proof is about nominal gains, so it does not apply.
    return SearchResult(nominal, proof)


def _with_bare_ladder(context: Context, finalists: Scored) -> tuple[Scored, Scored | None]:
    """Return the finalists, and the ladder of no parts or None if that is not allowed.

    If the footprint has fixed parts, the ladder with nothing chosen still has parts. It then joins
    the finalists, and the second result is None.
    """
    bare = _scored_bare(context, finalists)
    if bare and context.space.fixed_parts:
        return joined([finalists, bare]), None
    return finalists, bare


def _nominal_for_device(
    context: Context, selector: Selector, finalists: Scored, bare: Scored | None
) -> tuple[Scored, Selection]:
    """Return a device's finalists with two more searches' results, and the selection of them.

    The first search tries small ladders on each of the winner's ports in turn. The second takes
    parts out of the winner. `bare` is the candidate with no parts, if that is allowed.
    """
    _, available, space, optimizer, _ = context
    selection = selector.nominal(finalists, bare)
    if selection.winner:
        better = available.improved_port_by_port(optimizer, space, selection.winner.batch)
        if better:
            finalists = joined([finalists, *better])
            selection = selector.nominal(finalists, bare)
    if selection.winner:
        smaller = with_fewer_parts(context, selection.winner)
        finalists = joined([finalists, *smaller])
        selection = selector.nominal(finalists, bare)
    return finalists, selection


def _gain_floors(context: Context, baselines: Sequence[Scored]) -> list[float]:
    """Return the gains that must not be given up for the sake of fewer parts.

    They are the gain of the best of `baselines`, which the answer must match, and the target if the
    simplest ladder that meets it is wanted.
    """
    acceptance, problem = context.options.acceptance, context.optimizer.problem
    floors = []
    if baselines:
        best_baseline = max(ladder.merit[0] for ladder in baselines)
        floors.append(best_baseline * (1 - _ROUNDING))
    if acceptance.target and acceptance.wants_fewest_parts:
        floors.append(acceptance.target.gain / problem.unit_gain)
    return floors


def _robust_selection(
    context: Context, nominal: Selection, known: Batch, continuous: Estimated, bare: Scored | None
) -> Selection | None:
    """Return the selection by Monte Carlo samples, or None if the nominal winner is as good.

    Ladders are compared by the 5th percentile of their worst gain. `known` ladders compete as they
    are, and `continuous` ones are first tuned for the tolerance. `bare` is the ladder of no parts,
    if that is allowed.
    """
    optimizer, tolerance = context.optimizer, context.options.acceptance.tolerance
    assert tolerance is not None
    context.progress.begin("tuning for the tolerance")
    robust = Selector(context).robust(
        robust_finalists(context, known, continuous, tolerance),
        percentiles(optimizer, bare.batch, tolerance) if bare else None,
    )
    assert nominal.winner and robust.winner  # Both exist, as there are finalists.
    incumbent = percentiles(optimizer, nominal.winner.batch, tolerance)
    is_as_good = (
        incumbent.feasible[0] and incumbent.merit[0] * _SAMPLING_NOISE >= robust.winner.rank[0]
    )
    return None if is_as_good else robust


def _scored_bare(context: Context, finalists: Scored) -> Scored | None:
    """Return the ladder with no chosen parts and its gain, or None if the rules forbid it.

    The grid is not refined for it if one of `finalists` with a single part clearly beats it.
    """
    space, optimizer = context.space, context.optimizer
    if not space.allows(space.bare())[0]:
        return None
    if not optimizer.problem.constraints and not space.fixed_parts:
        # Its gain on the grid bounds its true gain, which is enough if one part clearly beats it.
        bare = optimizer.score(space.bare())
        with_one_part = finalists.merit[finalists.batch.part_counts() == 1].max(initial=0)
        rise = context.available.required_rise(with_one_part)
        if with_one_part > bare.merit[0] * _CLEARLY_BETTER + rise:
            return bare
    return optimizer.verified(space.bare())


def shortlist_of(context: Context, result: SearchResult) -> Shortlist:
    """Return the selection as `Ladder` objects, in the form that a search hands back.

    Entries of `by_count` that are the same ladder are the same object.
    """
    entries = {
        found: entry_of(context, found) for found in dict.fromkeys(result.selection.by_count)
    }
    return Shortlist(
        by_count=tuple(entries[found] for found in result.selection.by_count),
        alternatives=tuple(
            _ladders(context, other.batch) for other in result.selection.alternatives
        ),
        proof=result.proof,
    )


def entry_of(context: Context, found: Ranked | None) -> Entry:
    """Return the shortlist's entry for one candidate.

    For None, that is the ladder with no chosen parts, marked as infeasible.
    """
    if found is None:
        return Entry(_ladders(context, context.space.bare()), feasible=False)
    return Entry(_ladders(context, found.batch), bool(found.feasible[0]))


def _ladders(context: Context, batch: Batch) -> Ladders:
    """Return a batch's one candidate as a ladder for each port, or for each state of the load.

    With a velocity factor, each line is given as a length of cable.
    """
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
