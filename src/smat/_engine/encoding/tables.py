"""A goal's rows as the kernels' table: a column for each frequency. See SMAT_ROW_* in smat.h."""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._problems.goals import FormulaTerms

# A complex entry takes two rows.
_W, _COUNTS, _INVERSE_W = 0, 1, 2
_VOLTS, _AMPERES, _SOURCE = 3, 5, 7
_SELECTOR, _WEIGHT, _DATA = 9, 10, 11
_POWER = _INVERSE_W  # in a polynomial's table


def table_of(rows: FormulaTerms, selector: int = 0) -> Reals:
    """`selector` is the load's state or the driven port, from 0."""
    table = np.empty((_DATA + 2 * len(rows.data), len(rows.w)))
    table[_W] = np.maximum(rows.w, 1e-30)
    table[_COUNTS] = 1
    table[_INVERSE_W] = 1 / table[_W]
    table[_SELECTOR] = selector + 1
    table[_WEIGHT] = rows.weight
    places = _VOLTS, _AMPERES, _SOURCE, *range(_DATA, len(table), 2)
    entries = rows.volts, rows.amperes, rows.source, *rows.data
    for place, entry in zip(places, entries, strict=True):
        table[place] = entry.real
        table[place + 1] = entry.imag
    return table


def polynomial_table(w: Reals, power: Reals, load: Complexes, source: Complexes) -> Reals:
    """`load` and `source` are reflections, and `power` is |f|² times what both of them absorb."""
    table = table_of(FormulaTerms(w, volts=load, amperes=0, source=source))
    table[_POWER] = power
    return table


def weights_in(table: Reals) -> Reals:
    return table[_WEIGHT]


def ends_in(table: Reals) -> tuple[Complexes, Complexes, Complexes]:
    """The load's volts and amperes, and the source's impedance."""
    volts, amperes, source = (table[at] + 1j * table[at + 1] for at in (_VOLTS, _AMPERES, _SOURCE))
    return volts, amperes, source
