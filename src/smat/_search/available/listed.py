"""What the offers of a list of values share."""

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
    """A subclass fills the `catalogue`."""

    catalogue: Catalogue

    def _resistor_shelves(self, stock: Stock) -> dict[Role, ValueList]:
        """Of the series that was asked for or, beside a kit, of E24."""
        if not self._options.build.resistors:
            return {}
        series = self._options.build.series or "E24"
        shelf = preferred_shelf(series, stock, Role.SERIES_R, self.bounds.ohms, "resistance")
        return {role: shelf for role in Role if IS_RESISTOR[role]}

    def _chosen_by_size(
        self,
        optimizer: Optimizer,
        continuous: Ranked,
        baselines: Sequence[Scored] = (),
        quick_up_to: int = 0,
    ) -> dict[int, Scored]:
        chosen = {}
        for count, pool in continuous.by_size().items():
            self._progress.begin_size("choosing parts for", count)
            of_this_size = [found for found in baselines if found.batch.part_counts()[0] == count]
            quick = count <= quick_up_to
            chosen[count] = self.catalogue.choose(optimizer, pool.batch, of_this_size, quick)
        return chosen

    def refitted(self, optimizer: Optimizer, space: Space, ladders: Batch) -> list[Scored]:
        return port_by_port(optimizer, space, self.catalogue, ladders)

    def retuned(self, optimizer: Optimizer, hopefuls: Batch) -> Scored:
        leader = optimizer.score(hopefuls.take([0]))
        return optimizer.verified(self.catalogue.climb(optimizer, leader).batch)


def preferred_shelf(series: str, stock: Stock, role: Role, bounds: Range, name: str) -> ValueList:
    low, high = bounds
    first, last = (math.floor(math.log10(stock.value_of(role, x))) for x in bounds)
    # The series is in hundredths, so its powers lie two below the values' own.
    values = [float(f"{v}e{power}") for power in range(first - 3, last) for v in SERIES[series]]
    items = [Item(stock.x_of(role, value), Term(role, value)) for value in values]
    within = [item for item in items if low - 1e-12 <= item.x <= high + 1e-12]
    if not within:
        raise SmatError(f"no {series} value lies within the bounds on {name}; widen them")
    return ValueList(stock.add(within), stock)
