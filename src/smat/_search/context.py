"""All that one search works with."""

from __future__ import annotations

from typing import NamedTuple

from smat._engine.encoding.stock import Stock
from smat._engine.optimizer import Optimizer
from smat._engine.simulator import Simulator
from smat._problems.devices.problem import DeviceProblem
from smat._problems.match.problem import LoadProblem
from smat._problems.options.build import Options
from smat._problems.problem import Problem
from smat._search.available.kit import KitParts
from smat._search.available.parts import Offer
from smat._search.available.preferred import PreferredValues
from smat._search.progress import Progress
from smat._search.space import Space, footprint_choices


class Context(NamedTuple):
    options: Options
    offer: Offer
    space: Space
    optimizer: Optimizer
    progress: Progress

    def for_problem(self, problem: Problem) -> Context:
        """With the same parts, for other goals on the same scale."""
        simulator = Simulator(problem, self.offer.board, self.space.stock)
        return self._replace(optimizer=Optimizer(simulator, self.offer.bounds, self.progress.tick))


def context_of(
    problem: LoadProblem | DeviceProblem, options: Options, progress: Progress
) -> Context:
    """`options` must be suited to `problem`."""
    stock = Stock(problem.scale, drifting=options.robust)
    offer = _offer_type(options)(problem, options, stock, progress)
    switched_states = 0
    if options.switched and isinstance(problem, LoadProblem):
        switched_states = len(problem.loads)
    space = Space(
        stock,
        parts=options.most_chosen,
        dc=options.dc,
        traps=options.traps,
        lumped=offer.lumped,
        lines=bool(options.lines),
        resistors=options.resistors,
        switched_states=switched_states,
        footprint=footprint_choices(options.footprint, stock, offer.board),
        ports=problem.matched_ports if isinstance(problem, DeviceProblem) else (),
    )
    optimizer = Optimizer(Simulator(problem, offer.board, stock), offer.bounds, progress.tick)
    return Context(options, offer, space, optimizer, progress)


def _offer_type(options: Options) -> type[Offer]:
    if options.kit:
        return KitParts
    return PreferredValues if options.series else Offer
