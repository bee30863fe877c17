"""Runs the search for a ladder on each port of a device."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from smat._base.errors import UnrealizableError
from smat._circuits.ladders.ladder import ladder_on
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import FREE
from smat._engine.optimizer import POLISH
from smat._engine.ranked import Estimated, Ranked
from smat._problems.devices.amplifier import AmplifierProblem
from smat._problems.devices.ports import PortsProblem
from smat._problems.options.options import Options
from smat._problems.problem import Ladders
from smat._problems.shortlist import Entry
from smat._search.choice import choose, entry_of
from smat._search.context import Context, context_of
from smat._search.continuous.halving import NARROW, finalists_of
from smat._search.devices.coupled import CoupledSearch, side_by_side
from smat._search.match import search_load
from smat._search.progress import Progress

_UNCOUPLED = 1e-6  # An |Sij| below this changes no gain that is reported.
_SLACK = 1.02  # A port that could alone beat the worst gain by this factor is then raised further.
_KEPT_SHARE = 0.9995  # Meanwhile the other ports must keep this share of the worst gain.


class _PortGroup(NamedTuple):
    """A group holds the ports that have bands, and that act on one another."""

    ports: list[int]
    # This is true for one port that couples to no other, not even to a port that has no band.
    is_plain_load: bool


def search_amplifier(problem: AmplifierProblem, options: Options, progress: Progress) -> Entry:
    """Return the best input and output ladders for an amplifier.

    `options` must have come from `Options.suited_to(problem)`.
    """
    context = context_of(problem, options, progress)
    return entry_of(context, choose(context, CoupledSearch(context).finalists()).selection.winner)


def search_ports(problem: PortsProblem, options: Options, progress: Progress) -> Ladders:
    """Return the best ladder for each port of a device, or raise if none keeps the rules.

    Groups of ports that do not act on one another are searched apart. A port with no bands gets a
    ladder of no parts. `options` must have come from `Options.suited_to(problem)`.
    """
    ladders = [ladder_on(options.build.board)] * len(problem.port_bands)
    for ports, is_plain_load in _coupled_groups(problem):
        if is_plain_load:
            entry = search_load(problem.alone(ports[0]), options, progress).best
            found = dict.fromkeys(ports, entry.ladders[0])
        else:
            entry = _search_coupled(problem.restricted_to(ports), options, progress)
            found = {port: entry.ladders[port] for port in ports}
        if not entry.feasible:
            raise UnrealizableError(
                "no ladder fits the rules: check --dc against the footprint and the kit"
            )
        ladders = [found.get(port, ladder) for port, ladder in enumerate(ladders)]
    return tuple(ladders)


def _coupled_groups(problem: PortsProblem) -> Iterator[_PortGroup]:
    """Yield the groups of ports that are coupled in the bands, directly or through others."""
    f = np.concatenate([span.f for span in problem.objective.spans])
    size = np.abs(problem.device.at(f)).max(axis=0)
    linked = (np.maximum(size, size.T) > _UNCOUPLED) | np.eye(len(size), dtype=bool)
    reachable = np.linalg.matrix_power(linked, len(size))
    for group in sorted({tuple(np.flatnonzero(row).tolist()) for row in reachable}):
        ports = [port for port in group if problem.port_bands[port]]
        if ports:
            yield _PortGroup(ports, is_plain_load=len(group) == 1)


def _search_coupled(problem: PortsProblem, options: Options, progress: Progress) -> Entry:
    """Return the best ladders for one group of ports that act on one another.

    Each port's best ladder on its own gives the joint search a start. Ports that could do much
    better than the worst one are raised afterwards.
    """
    context = context_of(problem, options, progress)
    alone = {port: _best_alone(context, problem, port) for port in problem.matched_ports}
    search = CoupledSearch(context)
    if not all(alone.values()):
        return entry_of(context, choose(context, search.finalists()).selection.winner)
    guess = side_by_side([found.batch for found in alone.values()])
    winner = choose(context, search.finalists(guess)).selection.winner
    if winner and not options.acceptance.robust:
        winner = _raise_slack_ports(context, problem, winner, alone)
    return entry_of(context, winner)


def _best_alone(context: Context, problem: PortsProblem, port: int) -> Estimated:
    """Return one port's best ladder in continuous values, as if it were a plain load.

    The other ports end in their reference impedances. The result is on the stock of `context`, and
    is empty if the rules allow no ladder.
    """
    lone = context_of(problem.alone(port), context.options, context.progress)
    begin = partial(context.progress.begin_size, f"port {port + 1} alone: searching")
    best = finalists_of(lone.optimizer, lone.space, begin).best(1)
    batch = best.batch.moved_to(context.space.stock).on_port(port)
    return Estimated(batch, best.merit, best.violation)


def _raise_slack_ports(
    context: Context, problem: PortsProblem, winner: Ranked, alone: Mapping[int, Estimated]
) -> Ranked:
    """Return `winner` with more gain on the ports that have room for it, if that is found.

    The search saw only the worst port's gain. Ports whose best ladder `alone` does clearly better
    are now tuned for their own gain, while the others keep nearly all of the worst.
    """
    gain = float(winner.merit[0])
    slack = [port for port, found in alone.items() if found.merit[0] > gain * _SLACK]
    if len(slack) in (0, len(alone)):
        return winner
    others = winner.batch
    for port in slack:
        others = others.without_port(port)
    swapped = side_by_side([others, *(alone[port].batch for port in slack)])
    starts = Batch.joined([winner.batch, swapped])
    starts = starts.with_items(np.where(starts.is_fixed(), starts.items, np.uint32(FREE)))

    optimizer = context.for_problem(problem.raising(slack, gain * _KEPT_SHARE)).optimizer
    tuned = optimizer.improve(optimizer.improve(starts, NARROW).batch, POLISH)
    before = float(optimizer.verified(winner.batch).rank[0])
    raised = context.available.make_buildable(optimizer, context.space, tuned).ladders.best(1)
    return raised if raised.rank[0] - context.available.required_rise(before) > before else winner
