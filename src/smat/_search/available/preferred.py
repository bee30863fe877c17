"""Ideal parts in a series of preferred values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR
from smat._engine.encoding.stock import Stock
from smat._engine.exchange import settle
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._engine.simulator import Simulator
from smat._enums import Role
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._search.available.catalogue import Catalogue
from smat._search.available.listed import ListedValues, preferred_shelf
from smat._search.available.parts import WORTH_A_PART, Realized
from smat._search.continuous.halving import finalists_of
from smat._search.preference import by_preference
from smat._search.progress import Progress
from smat._search.space import Space

# Among preferred values any extra part can trim another, so it must cut the mismatch by this too.
_WORTH_A_PREFERRED_PART = 0.01
_BEAM = 240


class PreferredValues(ListedValues):
    """Those of `options.build.series` that lie within the bounds."""

    spare = 40  # listed values favour tolerant topologies over the very best

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        super().__init__(problem, options, stock, progress)
        series = str(options.build.series)
        inductors = preferred_shelf(
            series, stock, Role.SERIES_L, self.bounds.inductance, "inductance"
        )
        capacitors = preferred_shelf(
            series, stock, Role.SERIES_C, self.bounds.capacitance, "capacitance"
        )
        shelves = {role: capacitors if IS_CAPACITOR[role] else inductors for role in self.lumped}
        self.catalogue = Catalogue(shelves | self._resistor_shelves(stock), _BEAM)

    def worth(self, gain: float, parts: int = 1) -> float:
        return max(WORTH_A_PART, _WORTH_A_PREFERRED_PART * (1 - gain)) * gain

    def baselines(self, optimizer: Optimizer, space: Space) -> list[Scored]:
        """For a plain match: the answers in lossless parts, each rounded the best way."""
        problem = optimizer.problem
        has_more = space.footprint or space.switched_states or space.lines or space.ports
        if has_more or problem.constraints:
            return []
        board = self.board._replace(inductor_q=None, capacitor_q=None)
        lossless = Optimizer(Simulator(problem, board, space.stock), self.bounds, optimizer.tick)
        begin = partial(self._progress.begin_size, "searching ideal")
        ideals = settle(lossless, finalists_of(lossless, space, begin))
        rounded = [
            self.catalogue.rounded(optimizer, by_preference(pool).row(0).batch)
            for pool in ideals.by_size().values()
        ]
        return [optimizer.verified(ladder.batch) for ladder in rounded]

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> Realized:
        chosen = self._chosen_by_size(optimizer, continuous, baselines)
        return Realized(optimizer.verified(Batch.joined([pool.batch for pool in chosen.values()])))
