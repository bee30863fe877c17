"""A goal's terms reach the kernels as a table, with a column for each frequency point.

The rows are those of SMAT_ROW_* in smat.h.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._problems.goals import FormulaTerms

# These are the table's row numbers. A complex entry takes two rows.
_W, _COUNTS, _INVERSE_W = 0, 1, 2
_VOLTS, _AMPERES, _SOURCE = 3, 5, 7
_SELECTOR, _WEIGHT, _DATA = 9, 10, 11
_POWER = _INVERSE_W  # A polynomial's table uses this row for its power instead.


def table_of(terms: FormulaTerms, selector: int = 0) -> Reals:
    """Return the kernels' table of a goal's terms at some frequency points.

    `selector` is the load's state or the driven port, from 0.
    """
    table = np.empty((_DATA + 2 * len(terms.data), len(terms.w)))
    table[_W] = np.maximum(terms.w, 1e-30)  # This keeps 1 / w finite at DC.
    table[_COUNTS] = 1
    table[_INVERSE_W] = 1 / table[_W]
    table[_SELECTOR] = selector + 1
    table[_WEIGHT] = terms.weight
    first_rows = _VOLTS, _AMPERES, _SOURCE, *range(_DATA, len(table), 2)
    entries = terms.volts, terms.amperes, terms.source, *terms.data
    for row, entry in zip(first_rows, entries, strict=True):
        table[row] = entry.real
        table[row + 1] = entry.imag
    return table


def polynomial_table(w: Reals, power: Reals, load: Complexes, source: Complexes) -> Reals:
    """Return the kernels' table for a `PolynomialObjective`, at normalised frequencies `w`.

    `load` and `source` are reflections. `power` is |f|² times the shares that both of them absorb,
    where f is the numerator of the network's transmission.
    """
    table = table_of(FormulaTerms(w, volts=load, amperes=0, source=source))
    table[_POWER] = power
    return table


def weights_in(table: Reals) -> Reals:
    """Return the factor on the goal's figure at each of a table's frequency points."""
    return table[_WEIGHT]


def terminations_in(table: Reals) -> tuple[Complexes, Complexes, Complexes]:
    """Return the load's volts and amperes, and the source's impedance, at a table's points."""
    volts, amperes, source = (table[at] + 1j * table[at + 1] for at in (_VOLTS, _AMPERES, _SOURCE))
    return volts, amperes, source
