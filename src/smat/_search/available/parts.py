"""What all offers of parts share, and the simplest: inductors and capacitors of any value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from smat._engine.bounds import bounds_of
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.exchange import settle
from smat._engine.optimizer import POLISH, Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._problems.options.build import RESISTOR_OHMS
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._problems.shortlist import Proof
from smat._search.available.microstrip import on_substrate
from smat._search.progress import Progress
from smat._search.space import EVERY_LUMPED_ROLE, Space

WORTH_A_PART = 2e-5  # the share of the gain that one more part must add


class Realized(NamedTuple):
    """Ladders of the parts on offer, with their true worst gains."""

    ladders: Scored
    proof: Proof = Proof()


class AvailableParts:
    """Any value within the user's bounds. A subclass offers fewer.

    Every search starts in continuous values, of these `lumped` roles, `bounds` and `board`.
    """

    spare = 0  # how many more finalists of each size it wants
    ties_go_to_bandwidth = True  # at a single frequency

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        self._options = options
        self._progress = progress
        self.board = options.build.board
        self.lumped = frozenset() if options.build.lines == "only" else EVERY_LUMPED_ROLE
        ohms = RESISTOR_OHMS if options.build.resistors else options.build.line_impedance
        self.bounds = bounds_of(
            problem, stock, options.build.inductance, options.build.capacitance, ohms
        )

    def worth(self, gain: float, parts: int = 1) -> float:
        """What so many more parts must add to `gain`."""
        return WORTH_A_PART * gain

    def baselines(self, optimizer: Optimizer, space: Space) -> list[Scored]:
        """Ladders, one of each size, that the answer is promised to be no worse than."""
        return []

    def exhausted_sizes(self, optimizer: Optimizer, space: Space) -> list[int]:
        """Those of which it tries every ladder, so that it needs none of continuous values."""
        return []

    def exhausts(self, optimizer: Optimizer, space: Space) -> bool:
        return self.exhausted_sizes(optimizer, space) == [*space.sizes]

    def realize(
        self,
        optimizer: Optimizer,
        space: Space,
        continuous: Ranked,
        baselines: Sequence[Scored] = (),
    ) -> Realized:
        """The best that can be built near the polished ladders in `continuous`."""
        if not (len(continuous) or self.exhausted_sizes(optimizer, space)):
            return Realized(optimizer.score(continuous.batch))
        found = self._with_values(optimizer, space, continuous, baselines)
        if self._options.build.lines and self._options.build.substrate:
            return Realized(on_substrate(optimizer, found.ladders, self._options.build.substrate))
        return found

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> Realized:
        return Realized(settle(optimizer, continuous))

    def refitted(self, optimizer: Optimizer, space: Space, ladders: Batch) -> list[Scored]:
        """Better ones, found by trying every small ladder on one port after another."""
        return []

    def retuned(self, optimizer: Optimizer, hopefuls: Batch) -> Scored:
        """The best that one of these, which are realized and best first, can be tuned to."""
        return settle(optimizer, optimizer.improve(hopefuls, POLISH)).best(1)
