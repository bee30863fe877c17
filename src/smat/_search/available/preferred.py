"""Preferred values are ideal parts in a standard series, such as E24."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR
from smat._engine.encoding.stock import Stock
from smat._engine.exchange import run_exchange
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._engine.simulator import Simulator
from smat._enums import Role
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._search.available.catalogue import Catalogue
from smat._search.available.listed import ListedValues, preferred_value_list
from smat._search.available.parts import WORTH_A_PART, BuildableLadders
from smat._search.continuous.halving import finalists_of
from smat._search.preference import by_preference
from smat._search.progress import Progress
from smat._search.space import Space

# Among preferred values any extra part can trim another, so a larger ladder must also cut the
# mismatch by this share.
_WORTH_A_PREFERRED_PART = 0.01
_BEAM_WIDTH = 240  # This many ladders survive each step of the catalogue's beam search.


class PreferredValues(ListedValues):
    """Here the available values are those of `options.build.series` within the bounds."""

    extra_finalists = 40  # Listed values favour tolerant topologies over the very best.

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        super().__init__(problem, options, stock, progress)
        series = str(options.build.series)
        inductors = preferred_value_list(
            series, stock, Role.SERIES_L, self.bounds.inductance, "inductance"
        )
        capacitors = preferred_value_list(
            series, stock, Role.SERIES_C, self.bounds.capacitance, "capacitance"
        )
        value_lists = {
            role: capacitors if IS_CAPACITOR[role] else inductors for role in self.lumped
        }
        self.catalogue = Catalogue(value_lists | self._resistor_value_lists(stock), _BEAM_WIDTH)

    def required_rise(self, gain: float, parts: int = 1) -> float:
        """Return how much a larger ladder must add to `gain`, which grows with the mismatch."""
        return max(WORTH_A_PART, _WORTH_A_PREFERRED_PART * (1 - gain)) * gain

    def baselines(self, optimizer: Optimizer, space: Space) -> list[Scored]:
        """Return the best lossless ladder of each size, rounded to the series in the best way.

        A user could get these by hand, so the answer must be no worse. There are none unless this
        is a plain match of lumped parts, with no footprint, switch or constraint.
        """
        problem = optimizer.problem
        has_more = space.footprint or space.switched_states or space.lines or space.ports
        if has_more or problem.constraints:
            return []
        board = self.board._replace(inductor_q=None, capacitor_q=None)
        lossless = Optimizer(Simulator(problem, board, space.stock), self.bounds, optimizer.tick)
        begin = partial(self._progress.begin_size, "searching ideal")
        ideals = run_exchange(lossless, finalists_of(lossless, space, begin))
        rounded = [
            self.catalogue.rounded(optimizer, by_preference(pool).row(0).batch)
            for pool in ideals.by_size().values()
        ]
        return [optimizer.verified(ladder.batch) for ladder in rounded]

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> BuildableLadders:
        """Return the best ladders of preferred values near `continuous`, or `baselines`."""
        chosen = self._chosen_by_size(optimizer, continuous, baselines)
        return BuildableLadders(
            optimizer.verified(Batch.joined([pool.batch for pool in chosen.values()]))
        )
