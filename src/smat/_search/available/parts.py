"""All sets of available parts share one base, which is also the simplest: parts of any value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from smat._engine.bounds import bounds_of
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.stock import Stock
from smat._engine.exchange import run_exchange
from smat._engine.optimizer import POLISH, Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._problems.options.build import RESISTOR_OHMS
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._problems.shortlist import Proof
from smat._search.available.microstrip import on_substrate
from smat._search.progress import Progress
from smat._search.space import EVERY_LUMPED_ROLE, Space

WORTH_A_PART = 2e-5  # A larger ladder must add this share of the gain.


class BuildableLadders(NamedTuple):
    """Holds ladders of available parts, with their true worst gains.

    `proof` gives the sizes up to which no ladder of a kit's parts is better.
    """

    ladders: Scored
    proof: Proof = Proof()


class AvailableParts:
    """Here parts may have any value within the user's bounds. A subclass allows fewer values.

    Every search starts in continuous values. It uses the roles in `lumped`, the ranges in `bounds`,
    and the Q and strays of `board`, all of which a subclass may change.
    """

    extra_finalists = 0  # The continuous search keeps this many more finalists of each size.
    breaks_ties_by_bandwidth = True  # This applies to a match at a single frequency.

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

    def required_rise(self, gain: float, parts: int = 1) -> float:
        """Return how much a ladder with `parts` more parts must add to `gain` to be chosen.

        Only a kit's figure grows with `parts`.
        """
        return WORTH_A_PART * gain

    def baselines(self, optimizer: Optimizer, space: Space) -> list[Scored]:
        """Return ladders, one of each size at most, that the answer must be no worse than.

        There are none here. A subclass may have some.
        """
        return []

    def enumerated_sizes(self, optimizer: Optimizer, space: Space) -> list[int]:
        """Return the sizes at which every ladder of these parts will be tried.

        Those sizes need no continuous search. There are none here, but a kit may have some.
        """
        return []

    def enumerates_every_size(self, optimizer: Optimizer, space: Space) -> bool:
        """Return whether every ladder in `space` will be tried, with no continuous search."""
        return self.enumerated_sizes(optimizer, space) == [*space.sizes]

    def make_buildable(
        self,
        optimizer: Optimizer,
        space: Space,
        continuous: Ranked,
        baselines: Sequence[Scored] = (),
    ) -> BuildableLadders:
        """Return the best ladders of available parts near the polished `continuous` ones.

        `baselines` are buildable ladders that compete too. On a substrate, ideal lines become
        microstrip.
        """
        if not (len(continuous) or self.enumerated_sizes(optimizer, space)):
            return BuildableLadders(optimizer.score(continuous.batch))
        found = self._with_values(optimizer, space, continuous, baselines)
        if self._options.build.lines and self._options.build.substrate:
            return BuildableLadders(
                on_substrate(optimizer, found.ladders, self._options.build.substrate)
            )
        return found

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> BuildableLadders:
        """Give the `continuous` ladders available values, and find their true worst gains.

        Any value is available here, so this only completes their optimization.
        """
        return BuildableLadders(run_exchange(optimizer, continuous))

    def improved_port_by_port(
        self, optimizer: Optimizer, space: Space, ladders: Batch
    ) -> list[Scored]:
        """Return candidates that beat a device's `ladders`, from refitting one port at a time.

        That needs a list of values to enumerate, so there are none here.
        """
        return []

    def retuned(self, optimizer: Optimizer, promising: Batch) -> Scored:
        """Return the best ladder that tuning `promising` gives, with its true worst gain.

        They must already be made of available parts, and come best first.
        """
        return run_exchange(optimizer, optimizer.improve(promising, POLISH)).best(1)
