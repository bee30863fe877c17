"""Parts as the kernels take them: a code and a value for each variable, and a stock of tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite
from smat._circuits.kinds import KINDS, LINK, STOCK_SHIFT, VACANT
from smat._circuits.microstrip import Microstrip
from smat._circuits.part import Part, values_of
from smat._machine import kernels

Vacancies = Sequence[tuple[int, str]]  # the index of the part that each stands before; connection
STOCK_ENTRIES = 4


class Tabulated(NamedTuple):
    """What no code describes: up to four complex entries in SI units, as functions of hertz."""

    entries: Callable[[Reals], Sequence[Complexes] | Complexes]
    ohms: tuple[int, ...]  # the power of ohms in each entry's unit

    def rows(self, f: Reals, z0: float, factor: float = 1.0) -> Reals:
        """As in the kernels' stock, normalised to `z0`. `factor` scales the first entry."""
        rows = np.zeros((STOCK_ENTRIES, 2, len(f)))
        for row, entry, power in zip(rows, self.entries(np.abs(f)), self.ohms, strict=False):
            entry, factor = entry * (factor / z0**power), 1.0
            row[0], row[1] = entry.real, np.where(f < 0, -entry.imag, entry.imag)
        return rows.reshape(2 * STOCK_ENTRIES, len(f))


class Variable(NamedTuple):
    """`value` is in SI units, or 1 where a table holds the behaviour."""

    code: int
    value: float = 1.0
    table: Tabulated | None = None
    tolerance: float | None = None


def variables_of(part: Part, capacitor_loss: float = 0.0) -> list[Variable]:
    kind, values = KINDS[part.kind], values_of(part)
    codes = kind.codes[part.connection]
    if chain := kind.chain:
        lossy = [
            value * complex(1, -capacitor_loss * (unit == "F"))
            for value, unit in zip(values, kind.units.values(), strict=True)
        ]
        table = Tabulated(
            lambda f: chain(1j * math.tau * f, part.connection, *lossy), (0, 1, -1, 0)
        )
        return [Variable(codes[0], table=table)]
    if not part.models:
        return [*map(Variable, codes, values)]
    if isinstance(track := part.models[0], Microstrip):
        tables = Tabulated(track.line, (1,)), Tabulated(lambda f: track.line(f)[1:], (0,))
        return [Variable(code, table=table) for code, table in zip(codes, tables, strict=True)]
    return [
        Variable(code, 1.0, Tabulated(model.pi, (1, -1, -1)), model.tolerance)
        for code, model in zip(codes, part.models, strict=True)
    ]


def places(parts: Sequence[Part], vacant: Vacancies) -> Iterator[Part | str]:
    """From the source: each part, and the connection of each place that is left empty."""
    for index in range(len(parts) + 1):
        yield from (connection for before, connection in vacant if before == index)
        yield from parts[index : index + 1]


def place_variables(place: Part | str, capacitor_loss: float = 0.0) -> list[Variable]:
    if isinstance(place, Part):
        return variables_of(place, capacitor_loss)
    return [Variable(LINK if place == "series" else VACANT)]


def _as_tee(henries: float, farads: float, turns: float) -> list[Variable]:
    """Brune's coils as a T with one negative inductance, which needs no table of samples.

    Stored ladders are held to the last digits of this form.
    """
    mutual, (coil,) = henries / turns, KINDS["L"].codes["series"]
    values = henries - mutual, mutual, farads, mutual / turns - mutual
    return [*map(Variable, (coil, *KINDS["L+C"].codes["shunt"], coil), values)]


def scattering(
    chain: Sequence[Part | str],
    f: ArrayLike,
    z0: float,
    losses: tuple[float, float] = (0.0, 0.0),
    board: tuple[float, float] = (0.0, 0.0),
    out: Complexes | None = None,
) -> Complexes:
    """S at `z0`. `losses` are the inductors' and capacitors' 1/Q; `board` is (via, pad)."""

    def variables(place: Part | str) -> list[Variable]:
        if isinstance(place, Part) and place.kind == "brune" and not any(board):
            return _as_tee(*values_of(place))
        return place_variables(place, losses[1])

    codes, values, stock = [], [], []
    for code, value, table, _ in (v for place in chain for v in variables(place)):
        if table:
            stock.append(table.rows(finite(f, "f").ravel(), z0))
        codes.append(code | (len(stock) << STOCK_SHIFT if table else 0))
        values.append(value)
    scales = math.tau / z0, math.tau * z0
    board = board[0] * scales[0], board[1] * scales[1]
    tables = np.vstack(stock) if stock else None
    return kernels.ladder_matrix(codes, values, f, scales, losses, board, tables, out)
