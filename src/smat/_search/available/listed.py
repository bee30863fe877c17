"""Preferred values and kits both choose from lists of values, and share this code."""

from __future__ import annotations

import math
from collections.abc import Sequence

from smat._base.errors import SmatError
from smat._circuits.ladders.chain import Term
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_RESISTOR
from smat._engine.encoding.stock import Item, Stock
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored
from smat._enums import Role
from smat._kits.typical import SERIES
from smat._problems.options.build import Range
from smat._search.available.catalogue import Catalogue, ValueList
from smat._search.available.parts import AvailableParts
from smat._search.available.port_by_port import port_by_port
from smat._search.space import Space


class ListedValues(AvailableParts):
    """Here the available values come from lists. A subclass fills `catalogue`."""

    catalogue: Catalogue

    def _resistor_value_lists(self, stock: Stock) -> dict[Role, ValueList]:
        """Return the value list of each resistor role, or none if resistors are not allowed.

        The values are of the series that was asked for or, beside a kit, of E24.
        """
        if not self._options.build.resistors:
            return {}
        series = self._options.build.series or "E24"
        value_list = preferred_value_list(
            series, stock, Role.SERIES_R, self.bounds.ohms, "resistance"
        )
        return {role: value_list for role in Role if IS_RESISTOR[role]}

    def _chosen_by_size(
        self,
        optimizer: Optimizer,
        continuous: Ranked,
        baselines: Sequence[Scored] = (),
        quick_up_to: int = 0,
    ) -> dict[int, Scored]:
        """Return the best ladders of listed values near `continuous`, by their count of parts.

        `baselines` compete too. Sizes up to `quick_up_to` get less work, as an exact search will
        follow.
        """
        chosen = {}
        for count, pool in continuous.by_size().items():
            self._progress.begin_size("choosing parts for", count)
            of_this_size = [found for found in baselines if found.batch.part_counts()[0] == count]
            quick = count <= quick_up_to
            chosen[count] = self.catalogue.choose(optimizer, pool.batch, of_this_size, quick)
        return chosen

    def improved_port_by_port(
        self, optimizer: Optimizer, space: Space, ladders: Batch
    ) -> list[Scored]:
        """Return candidates that beat `ladders`, from trying all small ladders on each port."""
        return port_by_port(optimizer, space, self.catalogue, ladders)

    def retuned(self, optimizer: Optimizer, promising: Batch) -> Scored:
        """Return the first of `promising` after a hill climb, with its true worst gain."""
        leader = optimizer.score(promising.take([0]))
        return optimizer.verified(self.catalogue.hill_climb(optimizer, leader).batch)


def preferred_value_list(
    series: str, stock: Stock, role: Role, bounds: Range, name: str
) -> ValueList:
    """Add a series' values within `bounds` to `stock`, and return them as a value list.

    `bounds` are in x, for a variable of `role`. `name` is the quantity, for the error that is
    raised if no value lies within them.
    """
    low, high = bounds
    first, last = (math.floor(math.log10(stock.value_of(role, x))) for x in bounds)
    # The series is in hundredths, so its powers lie two below the values' own.
    values = [float(f"{v}e{power}") for power in range(first - 3, last) for v in SERIES[series]]
    items = [Item(stock.x_of(role, value), Term(role, value)) for value in values]
    within = [item for item in items if low - 1e-12 <= item.x <= high + 1e-12]
    if not within:
        raise SmatError(f"no {series} value lies within the bounds on {name}; widen them")
    return ValueList(stock.add(within), stock)
