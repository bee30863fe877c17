"""A context holds all that one search works with."""

from __future__ import annotations

from typing import NamedTuple

from smat._engine.encoding.stock import Stock
from smat._engine.optimizer import Optimizer
from smat._engine.simulator import Simulator
from smat._problems.devices.problem import DeviceProblem
from smat._problems.match.problem import LoadProblem
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._search.available.kit import KitParts
from smat._search.available.parts import AvailableParts
from smat._search.available.preferred import PreferredValues
from smat._search.progress import Progress
from smat._search.space import Space, footprint_choices


class Context(NamedTuple):
    """A context has a search's options, available parts, space, optimizer and progress."""

    options: Options
    available: AvailableParts
    space: Space
    optimizer: Optimizer
    progress: Progress

    def for_problem(self, problem: Problem) -> Context:
        """Return a context with the same parts, for another problem on the same scale."""
        simulator = Simulator(problem, self.available.board, self.space.stock)
        return self._replace(
            optimizer=Optimizer(simulator, self.available.bounds, self.progress.tick)
        )


def context_of(
    problem: LoadProblem | DeviceProblem, options: Options, progress: Progress
) -> Context:
    """Set up one search: the available parts, the allowed ladders and the optimizer.

    They share a `Stock`, the list of the real and fixed parts that the search may use. For a robust
    match it is `drifting`: a part's value may vary while its parasitics stay as they are.
    `options` must have come from `Options.suited_to(problem)`.
    """
    stock = Stock(problem.scale, drifting=options.acceptance.robust)
    available = _available_parts_type(options)(problem, options, stock, progress)
    switched_states = 0
    if options.build.switched and isinstance(problem, LoadProblem):
        switched_states = len(problem.loads)
    space = Space(
        stock,
        parts=options.build.most_chosen,
        dc=options.build.dc,
        traps=options.build.traps,
        lumped=available.lumped,
        lines=bool(options.build.lines),
        resistors=options.build.resistors,
        switched_states=switched_states,
        footprint=footprint_choices(options.build.footprint, stock, available.board),
        ports=problem.matched_ports if isinstance(problem, DeviceProblem) else (),
    )
    optimizer = Optimizer(
        Simulator(problem, available.board, stock), available.bounds, progress.tick
    )
    return Context(options, available, space, optimizer, progress)


def _available_parts_type(options: Options) -> type[AvailableParts]:
    """Return the class for the parts to choose from: a kit, preferred values, or any value."""
    if options.build.kit:
        return KitParts
    return PreferredValues if options.build.series else AvailableParts
