"""The searches for a ladder on each port of a device."""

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

_UNCOUPLED = 1e-6  # an |Sij| below this changes no gain that is reported
_SLACK = 1.02  # a port that could alone do this much better than the worst is then raised further
_GIVEN_UP = 0.9995  # of the worst port's gain, for that


class _PortGroup(NamedTuple):
    """Ports with bands that act on one another."""

    ports: list[int]
    is_plain_load: bool  # a lone port whose power leaks into one with no band is not


def search_amplifier(problem: AmplifierProblem, options: Options, progress: Progress) -> Entry:
    """`options` must be suited to `problem`."""
    context = context_of(problem, options, progress)
    return entry_of(context, choose(context, CoupledSearch(context).finalists()).selection.winner)


def search_ports(problem: PortsProblem, options: Options, progress: Progress) -> Ladders:
    """`options` must be suited to `problem`. A port with no bands gets a ladder of no parts."""
    ladders = [ladder_on(options.build.board)] * len(problem.port_bands)
    for ports, is_plain_load in _groups(problem):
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


def _groups(problem: PortsProblem) -> Iterator[_PortGroup]:
    f = np.concatenate([span.f for span in problem.objective.spans])
    size = np.abs(problem.device.at(f)).max(axis=0)
    linked = (np.maximum(size, size.T) > _UNCOUPLED) | np.eye(len(size), dtype=bool)
    reachable = np.linalg.matrix_power(linked, len(size))
    for group in sorted({tuple(np.flatnonzero(row).tolist()) for row in reachable}):
        ports = [port for port in group if problem.port_bands[port]]
        if ports:
            yield _PortGroup(ports, is_plain_load=len(group) == 1)


def _search_coupled(problem: PortsProblem, options: Options, progress: Progress) -> Entry:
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
    """In continuous values, with the other ports in their references; on the stock of `context`."""
    lone = context_of(problem.alone(port), context.options, context.progress)
    begin = partial(context.progress.begin_size, f"port {port + 1} alone: searching")
    best = finalists_of(lone.optimizer, lone.space, begin).best(1)
    batch = best.batch.moved_to(context.space.stock).on_port(port)
    return Estimated(batch, best.merit, best.violation)


def _raise_slack_ports(
    context: Context, problem: PortsProblem, winner: Ranked, alone: Mapping[int, Estimated]
) -> Ranked:
    """The worst port's gain is all that the search saw. The others now get what they can have."""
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

    optimizer = context.for_problem(problem.raising(slack, gain * _GIVEN_UP)).optimizer
    tuned = optimizer.improve(optimizer.improve(starts, NARROW).batch, POLISH)
    before = float(optimizer.verified(winner.batch).rank[0])
    raised = context.available.realize(optimizer, context.space, tuned).ladders.best(1)
    return raised if raised.rank[0] - context.available.worth(before) > before else winner
