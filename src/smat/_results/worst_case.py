"""Finds the true worst value of a problem's goals, for several sets of ladders at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._circuits.ladders.ladder import board_of
from smat._circuits.parts.part import kind_of
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.translation import encode
from smat._engine.simulator import Simulator
from smat._engine.tolerance.corners import CHECKED_FACTORS, corners_for
from smat._problems.goals import Check, Constraint, Goal, Margins
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders, Problem

# The grids hold the worst frequencies for the nominal values, and those for a corner of the
# tolerance lie a little beside them. So a corner's margins are allowed this factor, or 0.004 dB.
_CORNER_SLACK = 1.001


class WorstCase:
    """Evaluates sets of ladders against a problem's goals, down to the worst frequency.

    A set has one ladder for each state or port, and all must be on the same board. Methods pick a
    set by its `index` in `ladder_sets`. They return margins: a margin is the gain or, for a
    constraint, a power ratio that is at least 1 where the constraint holds.

    Nothing is taken from the search. Each goal gets a frequency grid of its own, which is refined
    until it holds the worst points. With `tolerance`, `checks` also tests each constraint at the
    corners of that tolerance.
    """

    def __init__(
        self, problem: Problem, ladder_sets: Sequence[Ladders], tolerance: Tolerance | None = None
    ) -> None:
        stock = Stock(problem.scale, drifting=tolerance is not None)
        self._tolerance = tolerance
        self._problem = problem
        self._simulator = Simulator(problem, board_of(ladder_sets[0][0]), stock, smooth=False)
        self._batch = Batch.of([encode(problem, ladders, stock) for ladders in ladder_sets], stock)
        parts = [part for ladders in ladder_sets for ladder in ladders for part in ladder.parts]
        self._has_resistor = any(kind_of(part).has_resistor for part in parts)
        self._margins: dict[Goal, Reals] = {}

    @property
    def is_lossless(self) -> bool:
        """Return whether the ladders are surely lossless, with no Q, model or resistor."""
        return self._simulator.has_ideal_reactances and not self._has_resistor

    def least(self, goal: Goal) -> Reals:
        """Return each set's least margin in each of the goal's spans, with shape (sets, spans).

        A span is one band, for one state or port.
        """
        margins = self._on_grid(goal)
        return self._simulator.grid(goal).least(margins)

    def least_of_one(self, goal: Goal, index: int) -> tuple[float, Reals]:
        """Return one set's least margin over all the goal's spans, and the grid's frequencies.

        The grid is refined for that set alone, which is cheaper than `least`. The frequencies are
        in Hz, and include the set's worst points.
        """
        ladders = self._batch.take([index])
        self._simulator.refine(goal, ladders)
        self._margins.pop(goal, None)  # The grid may have grown, so cached margins are stale.
        return float(self._simulator.margins(goal, ladders).min()), self._simulator.grid(goal).f

    def frequencies(self, goal: Goal) -> Reals:
        """Return the goal's grid in Hz, span after span, with every set's worst points in it."""
        self._on_grid(goal)
        return self._simulator.grid(goal).f

    def spans(self, goal: Goal) -> NDArray[np.intp]:
        """Return, for each of the goal's `frequencies`, the index of the span that it is in."""
        self._on_grid(goal)
        return self._simulator.grid(goal).span

    def checks(self, constraint: Constraint, index: int) -> list[Check]:
        """Return whether one set of ladders meets a constraint, with its figures in words.

        The nominal values are checked first. If they pass and there is a tolerance, the checks
        returned are those for the worst of its corners.
        """
        nominal = constraint.checks(self.margins(constraint, index))
        if self._tolerance is None or not all(check.holds for check in nominal):
            return nominal
        ladders = self._batch.take([index])
        corners = corners_for(ladders, self._tolerance, CHECKED_FACTORS).corner_cases(ladders)
        margins = self._simulator.margins(constraint, corners)
        if constraint.relative:
            gains = self._simulator.margins(self._problem.objective, corners)
            margins = margins * gains.min(axis=1, keepdims=True)
        worst = margins.min(axis=0) * _CORNER_SLACK
        corner_checks = constraint.checks(self._summary(constraint, worst))
        return [
            Check(holds, f"{text} at a corner of the tolerance") for holds, text in corner_checks
        ]

    def margins(self, constraint: Constraint, index: int) -> Margins:
        """Return one set's margins against a constraint, for the nominal values of its parts.

        A relative constraint, such as a ripple, is measured against that set's worst gain.
        """
        margins = self._on_grid(constraint)[index]
        if constraint.relative:
            margins = margins * self.least(self._problem.objective)[index].min()
        return self._summary(constraint, margins)

    def _summary(self, constraint: Constraint, margins: Reals) -> Margins:
        """Reduce the margins on the grid to each span's least, and the failing frequencies."""
        grid = self._simulator.grid(constraint)
        return Margins(grid.least(margins[None])[0], grid.f[margins < 1])

    def _on_grid(self, goal: Goal) -> Reals:
        """Return the margins, of shape (sets, frequency points), on the goal's refined grid."""
        if goal not in self._margins:
            self._simulator.refine(goal, self._batch)
            self._margins[goal] = self._simulator.margins(goal, self._batch)
        return self._margins[goal]
