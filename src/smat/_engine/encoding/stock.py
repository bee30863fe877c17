"""Values that the optimizers may not move: preferred ones, a kit's parts, and fixed places."""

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
FREE = 0  # the item number of a variable that is ideal, and that may move


class Item(NamedTuple):
    """A term's table, if it has one, is the behaviour at `x`. A change of x scales it."""

    x: float
    term: Term
    model: Model | None = None
    part: Part | None = None  # that it is a variable of, where that was given whole


def _is_shunt_resistor(part: Part | None) -> bool:
    return part is not None and part.connection == "shunt" and kind_of(part).elements == ("R",)


class Stock:
    """The items that a batch's variables may stand for, and the scale of all their x.

    An x is the logarithm of a value, normalised so that 0 is a reactance of the scale's ohms at
    its frequency, or a line of that impedance and one radian. A real part's x may leave its item's
    only if the stock is `drifting`, whose tables take longer to make.
    """

    def __init__(self, scale: Scale, drifting: bool = False) -> None:
        self.scale = scale
        self.drifting = drifting
        w = math.tau * scale.hertz
        # The logarithm of the value at x = 0, in each of roles.UNITS.
        sizes = scale.ohms / w, 1 / (scale.ohms * w), scale.ohms, 1 / w, 1, 1
        self.log_units: Reals = np.log(sizes)
        self._log_unit_of: list[float] = self.log_units[UNIT_OF].tolist()
        self.items = [Item(0.0, Term(Role.END))]  # the first stands for FREE
        self.x = np.zeros(1)
        self.is_tabulated = np.zeros(1, bool)
        self.is_fixed = np.zeros(1, bool)
        self.is_shunt_resistor = np.zeros(1, bool)
        self.values = np.ones(1)  # nominal, in SI units
        self.stated_tolerances = np.full(1, np.nan)

    @property
    def is_empty(self) -> bool:
        return len(self.items) == 1

    def x_of(self, role: Role, value: float) -> float:
        return math.log(value) - self._log_unit_of[role]

    def value_of(self, role: Role, x: float) -> float:
        """In SI units."""
        return math.exp(x + self._log_unit_of[role])

    def add(self, items: Sequence[Item]) -> ItemNumbers:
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
        leaks = np.array([_is_shunt_resistor(item.part) for item in items], bool)
        self.is_shunt_resistor = np.append(self.is_shunt_resistor, leaks)
        stated = [item.model.tolerance if item.model else None for item in items]
        self.stated_tolerances = np.append(self.stated_tolerances, np.array(stated, float))
        return np.arange(first, len(self.items), dtype=np.uint32)

    def tables(self, numbers: Sequence[int], f: Reals) -> list[Reals]:
        """Tabulated items' rows for the kernels, less the scaling that they give each at its x."""
        components = {n: model for n in numbers if (model := self._plain_component(n))}
        factors = np.array([self._unscaling(number) for number in components])
        rows = component_rows([*components.values()], f, self.scale.ohms, factors)
        together = dict(zip(components, rows, strict=True))
        return [together[n] if n in together else self._table(n, f) for n in numbers]

    def _plain_component(self, number: int) -> Model | None:
        _, term, model, _ = self.items[number]
        return model if not self.drifting and IS_LUMPED[term.role] else None

    def _unscaling(self, number: int) -> float:
        x, term, _, _ = self.items[number]
        return math.exp(x if IS_CAPACITOR[term.role] else -x)

    def _table(self, number: int, f: Reals) -> Reals:
        _, term, model, _ = self.items[number]
        table = term.table
        is_capacitor = IS_CAPACITOR[term.role]
        if self.drifting and model and IS_LUMPED[term.role]:
            table = drifting_table(model, "C" if is_capacitor else "L", term.value)
        assert table is not None
        return table.rows(f, self.scale.ohms, self._unscaling(number))
