"""The true worst of a problem's goals, for several answers at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._circuits.ladders.ladder import board_of
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.translation import encode
from smat._engine.simulator import Simulator
from smat._engine.tolerance.corners import CHECKED_FACTORS, corners_for
from smat._problems.goals import Check, Constraint, Goal, Margins
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders, Problem

# The grids hold the nominal worst points, and a corner's lie beside them: 0.004 dB is let pass.
_BETWEEN_POINTS = 1.001


class WorstCase:
    """Works from the ladders alone, on grids of its own. They must all be on one board.

    With `across`, a constraint must hold at every corner of that tolerance too.
    """

    def __init__(
        self, problem: Problem, answers: Sequence[Ladders], across: Tolerance | None = None
    ) -> None:
        stock = Stock(problem.scale, drifting=across is not None)
        self._tolerance = across
        self._problem = problem
        self._simulator = Simulator(problem, board_of(answers[0][0]), stock, smooth=False)
        self._batch = Batch.of([encode(problem, ladders, stock) for ladders in answers], stock)
        self._margins: dict[Goal, Reals] = {}

    @property
    def is_lossless(self) -> bool:
        return self._simulator.is_lossless

    def least(self, goal: Goal) -> Reals:
        """(answers, spans)."""
        margins = self._on_grid(goal)
        return self._simulator.grid(goal).least(margins)

    def least_of_one(self, goal: Goal, answer: int) -> tuple[float, Reals]:
        """Over all the spans; and frequencies with its worst points among them."""
        ladders = self._batch.take([answer])
        self._simulator.refine(goal, ladders)
        self._margins.pop(goal, None)  # their grid may have grown
        return float(self._simulator.margins(goal, ladders).min()), self._simulator.grid(goal).f

    def frequencies(self, goal: Goal) -> Reals:
        """Of all its spans, with every answer's worst points among them."""
        self._on_grid(goal)
        return self._simulator.grid(goal).f

    def spans(self, goal: Goal) -> NDArray[np.intp]:
        """The number of the span that each of those is in."""
        self._on_grid(goal)
        return self._simulator.grid(goal).span

    def checks(self, constraint: Constraint, answer: int) -> list[Check]:
        """For the nominal values or, where those hold, across the tolerance."""
        nominal = constraint.checks(self.margins(constraint, answer))
        if self._tolerance is None or not all(check.holds for check in nominal):
            return nominal
        ladders = self._batch.take([answer])
        copies = corners_for(ladders, self._tolerance, CHECKED_FACTORS).copies(ladders)
        margins = self._simulator.margins(constraint, copies)
        if constraint.relative:
            gains = self._simulator.margins(self._problem.objective, copies)
            margins = margins * gains.min(axis=1, keepdims=True)
        worst = margins.min(axis=0) * _BETWEEN_POINTS
        at_corners = constraint.checks(self._summary(constraint, worst))
        return [Check(holds, f"{text} at a corner of the tolerance") for holds, text in at_corners]

    def margins(self, constraint: Constraint, answer: int) -> Margins:
        """For the nominal values."""
        margins = self._on_grid(constraint)[answer]
        if constraint.relative:
            margins = margins * self.least(self._problem.objective)[answer].min()
        return self._summary(constraint, margins)

    def _summary(self, constraint: Constraint, margins: Reals) -> Margins:
        grid = self._simulator.grid(constraint)
        return Margins(grid.least(margins[None])[0], grid.f[margins < 1])

    def _on_grid(self, goal: Goal) -> Reals:
        if goal not in self._margins:
            self._simulator.refine(goal, self._batch)
            self._margins[goal] = self._simulator.margins(goal, self._batch)
        return self._margins[goal]
