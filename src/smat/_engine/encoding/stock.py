"""The stock holds the values that may not move: preferred ones, a kit's, and the user's own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._circuits.ladders.chain import Term, component_rows, drifting_table
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import (
    Part,
    kind_of,
)
from smat._engine.encoding.codes import MOST_ITEMS
from smat._engine.encoding.roles import IS_CAPACITOR, IS_LUMPED, UNIT_OF
from smat._enums import Role
from smat._problems.problem import Scale

ItemNumbers = NDArray[np.integer]
FREE = 0  # This is the item number of a variable that is ideal, and that may move.


class Item(NamedTuple):
    """An item is one fixed value that a variable may stand for.

    `x` is its normalised logarithm, and `term` has its role and its value in SI units. The term's
    table, if it has one, gives the real behaviour at `x`, and a change of x scales that behaviour.
    """

    x: float
    term: Term
    model: Model | None = None
    part: Part | None = None  # the part that it is a value of, if that part was given, not chosen


def _is_shunt_resistor(part: Part | None) -> bool:
    return part is not None and part.connection == "shunt" and kind_of(part).elements == ("R",)


class Stock:
    """A stock holds the items that a batch's variables may stand for, and the scale of their x.

    An x is the logarithm of a value, normalised so that 0 is a reactance of the scale's ohms at its
    frequency, or a line of that impedance and one radian. A real part's x may differ from its
    item's, as it does within a tolerance, only if the stock is `drifting`. Its tables then take
    longer to make.
    """

    def __init__(self, scale: Scale, drifting: bool = False) -> None:
        self.scale = scale
        self.drifting = drifting
        w = math.tau * scale.hertz
        # These are the values at x = 0, in each of roles.UNITS.
        sizes = scale.ohms / w, 1 / (scale.ohms * w), scale.ohms, 1 / w, 1, 1
        self.log_units: Reals = np.log(sizes)
        self._log_unit_of: list[float] = self.log_units[UNIT_OF].tolist()
        # The rest are indexed by item number. The first entry of each stands for FREE.
        self.items = [Item(0.0, Term(Role.END))]
        self.x = np.zeros(1)
        self.is_tabulated = np.zeros(1, bool)
        self.is_fixed = np.zeros(1, bool)
        self.is_shunt_resistor = np.zeros(1, bool)
        self.values = np.ones(1)  # nominal, in SI units
        self.stated_tolerances = np.full(1, np.nan)  # relative; NaN where a part states none

    @property
    def is_empty(self) -> bool:
        """Return whether no item has been added, so that every variable is ideal and free."""
        return len(self.items) == 1

    def x_of(self, role: Role, value: float) -> float:
        """Return the normalised logarithm of a value that is given in SI units."""
        return math.log(value) - self._log_unit_of[role]

    def value_of(self, role: Role, x: float) -> float:
        """Return the value in SI units that the normalised logarithm `x` stands for."""
        return math.exp(x + self._log_unit_of[role])

    def add(self, items: Sequence[Item]) -> ItemNumbers:
        """Append these items to the stock, and return their numbers."""
        first = len(self.items)
        if first + len(items) > MOST_ITEMS:
            raise SmatError(f"a search may choose among {MOST_ITEMS:,} values at most")
        self.items += items
        self.x = np.append(self.x, [item.x for item in items])
        self.values = np.append(self.values, [item.term.value for item in items])
        tabulated = np.array([item.term.table is not None for item in items], bool)
        self.is_tabulated = np.append(self.is_tabulated, tabulated)
        given = np.array([item.part is not None for item in items], bool)
        self.is_fixed = np.append(self.is_fixed, given)
        shunt_resistors = np.array([_is_shunt_resistor(item.part) for item in items], bool)
        self.is_shunt_resistor = np.append(self.is_shunt_resistor, shunt_resistors)
        stated = [item.model.tolerance if item.model else None for item in items]
        self.stated_tolerances = np.append(self.stated_tolerances, np.array(stated, float))
        return np.arange(first, len(self.items), dtype=np.uint32)

    def tables(self, numbers: Sequence[int], f: Reals) -> list[Reals]:
        """Return the kernels' table for each of these tabulated items, at `f` in Hz.

        The kernels scale each table by the variable's value, so the item's own value is divided out
        here. Plain inductors and capacitors are tabulated together, which is faster.
        """
        components = {n: model for n in numbers if (model := self._plain_component(n))}
        factors = np.array([self._unscaling(number) for number in components])
        component_tables = component_rows([*components.values()], f, self.scale.ohms, factors)
        table_of_component = dict(zip(components, component_tables, strict=True))
        return [
            table_of_component[n] if n in table_of_component else self._table(n, f) for n in numbers
        ]

    def _plain_component(self, number: int) -> Model | None:
        """Return an item's model if it is an L or a C that cannot drift, or else None."""
        _, term, model, _ = self.items[number]
        return model if not self.drifting and IS_LUMPED[term.role] else None

    def _unscaling(self, number: int) -> float:
        """Return the factor that cancels the kernels' scaling of an item's table at its x."""
        x, term, _, _ = self.items[number]
        return math.exp(x if IS_CAPACITOR[term.role] else -x)

    def _table(self, number: int, f: Reals) -> Reals:
        """Return the kernels' table for one tabulated item, at `f` in Hz."""
        _, term, model, _ = self.items[number]
        table = term.table
        is_capacitor = IS_CAPACITOR[term.role]
        if self.drifting and model and IS_LUMPED[term.role]:
            table = drifting_table(model, "C" if is_capacitor else "L", term.value)
        assert table is not None
        return table.rows(f, self.scale.ohms, self._unscaling(number))
