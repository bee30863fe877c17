"""Values that the optimizers may not move: preferred ones, a kit's parts, and fixed places."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._circuits.chain import Tabulated
from smat._circuits.kinds import STOCK_SHIFT
from smat._circuits.models import Model
from smat._circuits.part import Part
from smat._problems.topology import Codes


class Item(NamedTuple):
    """With a `table`, that is the behaviour at `x`, and a change of x scales its first entry."""

    x: float
    value: float = 1.0  # nominal, in SI units
    table: Tabulated | None = None
    factor: float = 1.0  # on the table's first entry, to undo the kernels' own scaling at x
    model: Model | None = None
    fixed: Part | None = None  # the user's own part that this is a variable of


class Stock:
    """A code's upper bits name an item here, from 1."""

    def __init__(self) -> None:
        self.items = [Item(0.0)]
        self._index()

    def _index(self) -> None:
        self.x = np.array([item.x for item in self.items])
        self.tabulated = np.array([item.table is not None for item in self.items])
        self.fixed = np.array([item.fixed is not None for item in self.items])

    def add(self, items: Iterable[Item]) -> Codes:
        """Returns the bits to set in a code for each."""
        first = len(self.items)
        self.items += items
        self._index()
        return (np.arange(first, len(self.items)) << STOCK_SHIFT).astype(np.uint32)

    def for_kernels(self, codes: Codes) -> tuple[Codes, NDArray[np.uint32]]:
        """The codes with only the tabulated items in use, numbered afresh; and those items."""
        if len(self.items) == 1:
            return codes, np.empty(0, np.uint32)
        numbers = codes >> STOCK_SHIFT
        used = np.zeros(len(self.items), bool)
        used[numbers] = True
        used &= self.tabulated
        renumbered = (np.cumsum(used) * used).astype(np.uint32)[numbers]
        return ideal(codes) | renumbered << STOCK_SHIFT, np.flatnonzero(used).astype(np.uint32)


def ideal(codes: Codes) -> Codes:
    return codes & np.uint32((1 << STOCK_SHIFT) - 1)
