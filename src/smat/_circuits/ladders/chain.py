"""Turns the places of a ladder into variables for the kernels, and computes their S-parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite
from smat._base.errors import SmatError
from smat._circuits.abcd import Abcd, chip_matrix, laplace
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import BoardLine
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Compiled, Line, Model, TwoPortModel, families_of
from smat._circuits.parts.part import (
    Part,
    kind_of,
    models_of,
    units_of,
    values_of,
)
from smat._enums import Role
from smat._machine import kernels

_TABLE_ENTRIES = 5  # This must agree with SMAT_STOCK_ROWS in smat.h.
_CHAIN_OHMS = 0, 1, -1, 0  # the power of ohms in the units of A, B, C and D
_PI_OHMS = 1, -1, -1  # the power of ohms in the units of a pi equivalent's three arms
_IDEAL_BOARD = Board()
# These are the commonest parts. Each is one variable with no table, so it needs no `Term`.
_PLAIN_KINDS = {name for name, kind in KINDS.items() if len(kind.units) == 1 and kind.reactances}


class EmptyPlace(NamedTuple):
    """A place with no part. Its pads still count, and in series it holds a 0 Ω link."""

    connection: str

    @property
    def split(self) -> bool:
        """Return False, since an empty shunt place has a pad on each leg, split or not."""
        return False

    @property
    def label(self) -> str:
        return "0 Ω link" if self.connection == "series" else "not fitted"


FittedPart = Part | EmptyPlace
Section = FittedPart | BoardLine


class Tabulated(NamedTuple):
    """A behaviour that no role describes, and that the kernels therefore take as a table.

    `entries` gives up to five complex quantities in SI units, from frequencies in Hz.
    """

    entries: Callable[[Reals], Sequence[Complexes] | Complexes]
    ohms: tuple[int, ...]  # the power of ohms in each entry's unit

    def rows(self, f: Reals, z0: float, factor: float = 1.0) -> Reals:
        """Return the table at `f`, with rows for each entry's real and imaginary parts.

        The entries are normalised to `z0`. `factor` scales the first and the fifth, which are the
        ones that vary with the part's value.
        """
        return _normalised(self.entries(np.abs(f)), self.ohms, f, z0, np.asarray(factor))


def component_rows(models: Sequence[Model], f: Reals, z0: float, factors: Reals) -> list[Reals]:
    """Return the table of each model at `f` >= 0, as `Tabulated.rows` does for one.

    `factors` has a factor for each model. Similar models are evaluated together, for speed.
    """
    if len(f):
        low, high = float(f.min()), float(f.max())
        for model in models:
            model.require_data(low, high)
    numbers = [model.numbers for model in models if isinstance(model, Compiled)]
    if len(numbers) == len(models):
        return [*kernels.component_rows(numbers, f, factors / z0, z0)]
    tables: dict[int, Reals] = {}
    for indices, family in families_of(models, len(f)):
        pi = family[0].pi_of_family(family, f)
        tables.update(zip(indices, _normalised(pi, _PI_OHMS, f, z0, factors[indices]), strict=True))
    return [tables[at] for at in range(len(models))]


def _normalised(
    entries: Sequence[Complexes] | Complexes,
    ohms: tuple[int, ...],
    f: Reals,
    z0: float,
    factor: Reals,
) -> Reals:
    """Return entries in SI units as the rows of a kernel table, normalised to `z0`.

    They are conjugated at negative frequencies.
    """
    rows = np.zeros((*factor.shape, 2 * _TABLE_ENTRIES, len(f)))
    value_factor = factor[..., None]
    factors: list[Reals | float] = [value_factor, 1.0, 1.0, 1.0, value_factor]
    for at, (entry, power, scale) in enumerate(zip(entries, ohms, factors, strict=False)):
        normalised = entry * (scale / z0**power)
        rows[..., 2 * at, :] = normalised.real
        rows[..., 2 * at + 1, :] = normalised.imag
    if (f < 0).any():
        rows[..., 1::2, f < 0] *= -1
    return rows


class Term(NamedTuple):
    """One variable of a part, as the kernels see it.

    If there is a `table`, it gives the behaviour at the nominal `value`.
    """

    role: Role
    value: float = 1.0  # in SI units
    table: Tabulated | None = None


def terms_of(section: Section, board: Board = _IDEAL_BOARD) -> list[Term]:
    """Return the kernels' variables for one section.

    `board` matters only for a part that becomes a single table. That table must itself include the
    board's effects, which the kernels add to other parts.
    """
    if isinstance(section, BoardLine):
        return [Term(Role.COPPER, table=Tabulated(section.matrix, _CHAIN_OHMS))]
    if isinstance(section, EmptyPlace):
        return [Term(Role.LINK if section.connection == "series" else Role.VACANT)]
    kind = kind_of(section)
    if is_chip_resistor(section, board):
        matrix = partial(_chip_resistor, section, board)
        return [Term(Role.CHAIN, table=Tabulated(matrix, _CHAIN_OHMS))]
    if section.models and isinstance(section.models[0], TwoPortModel):
        return [Term(Role.CHAIN, table=Tabulated(section.models[0].matrix, _CHAIN_OHMS))]
    if kind.chain:
        return [Term(Role.CHAIN, table=_chain_table(section, kind.chain, board))]
    return [*map(Term, kind.roles[section.connection], values_of(section), _tables(section))]


def is_chip_resistor(part: Part, board: Board) -> bool:
    """Return whether this is a lone resistor with pads, a via and a lead, as on a calibrated board.

    On any other board, a lone resistor is ideal.
    """
    return board.feed is not None and kind_of(part).elements == ("R",)


def _chip_resistor(resistor: Part, board: Board, f: Reals) -> Abcd:
    """Return the chain matrix of a resistor on its pads, with the inductance of a link."""
    s = laplace(f)
    ohms = resistor.value + s * board.link
    return chip_matrix(resistor.connection, ohms, s * board.pad, s * board.via)


def _chain_table(
    part: Part, chain: Callable[..., tuple[Complexes, ...]], board: Board
) -> Tabulated:
    """Return a part's chain matrix as a table, with the board's capacitor loss included."""
    _, capacitor_loss = board.losses
    legs = 1 + board.is_paired(part.connection, part.split)  # Only a resistor can be paired here.
    units = units_of(part)
    lossy = [
        legs * value * complex(1, -capacitor_loss if unit == "F" else 0)
        for value, unit in zip(values_of(part), units, strict=True)
    ]
    return Tabulated(lambda f: chain(1j * math.tau * f, part.connection, *lossy), _CHAIN_OHMS)


def _tables(part: Part) -> Sequence[Tabulated | None]:
    """Return the table of each of a part's values, or None where the value is ideal."""
    if not part.models:
        return [None] * len(kind_of(part).units)
    line_model = part.models[0]
    if isinstance(line_model, Line):
        return Tabulated(line_model.line, (1,)), Tabulated(lambda f: line_model.line(f)[1:], (0,))
    return [Tabulated(model.pi, _PI_OHMS) if model else None for model in models_of(part)]


def drifting_table(model: Model, kind: str, value: float) -> Tabulated:
    """Return a model's table in a form where changing the value leaves the parasitics fixed."""
    return Tabulated(partial(_drifting_entries, model, kind, value), (1, -1, -1, 1, 0))


def _drifting_entries(model: Model, kind: str, value: float, f: Reals) -> list[Complexes]:
    _, near, far = model.pi(f)
    ohms, series, across = model.impedance_terms(f, kind, value)
    loading = 1 + series * across
    return [ohms / loading, near, far, series / loading, ohms * across / loading]


class Chain(NamedTuple):
    """A board and what each of its places holds, from the source to the load."""

    fitted_parts: Sequence[FittedPart]
    board: Board = Board()

    @property
    def sections(self) -> list[Section]:
        return self.board.with_board_lines(self.fitted_parts)

    def s(self, f: ArrayLike, z0: float, out: Complexes | None = None) -> Complexes:
        """Return the S-parameters at `f` in Hz, referred to `z0`."""
        return s_of(self.sections, self.board, f, z0, out)


def s_of(
    sections: Sequence[Section], board: Board, f: ArrayLike, z0: float, out: Complexes | None = None
) -> Complexes:
    """Return the S-parameters of `sections` at `f` in Hz, referred to `z0`.

    The board's vias, pads and links are included. Its feed and its tracks count only if they are
    among the sections.
    """
    return compiled(sections, board).s(f, z0, out)


class CompiledChain(NamedTuple):
    """Holds sections as the kernels take them, and the tables that they need at each frequency."""

    kernel: kernels.Chain
    tables: list[Tabulated]

    def s(self, f: ArrayLike, z0: float, out: Complexes | None = None) -> Complexes:
        rows = [table.rows(finite(f, "f").ravel(), z0) for table in self.tables]
        return self.kernel.s(f, z0, rows, out)


def compiled(sections: Sequence[Section], board: Board) -> CompiledChain:
    """Return the sections in the form in which the kernels work out their S-parameters."""
    roles: list[Role] = []
    splits: list[bool] = []
    values: list[float | None] = []
    tables = []
    for section in sections:
        if type(section) is Part and not section.models and section.kind in _PLAIN_KINDS:
            roles += KINDS[section.kind].roles[section.connection]
            splits.append(section.split)
            values.append(section.value)
            continue
        for role, value, table in _analysed_terms(section, board):
            roles.append(role)
            splits.append(isinstance(section, Part) and section.split)
            values.append(None if table else value)
            tables += [table] if table else []
    kernel = kernels.Chain(roles, splits, values, board.losses, board.strays(1.0, 1.0))
    return CompiledChain(kernel, tables)


def _analysed_terms(section: Section, board: Board) -> list[Term]:
    """Return the terms for S-parameters, where a Brune section may be a T of plain parts."""
    if isinstance(section, Part) and not (board.via or board.pad):
        tee = kind_of(section).tee
        if tee:
            return [Term(role, value) for role, value in tee(*values_of(section))]
    return terms_of(section, board)


class Chained:
    """The base class of `Ladder`, for use by the modules that `Ladder` itself imports."""

    def _chain(self) -> Chain:
        raise NotImplementedError


@runtime_checkable
class HasLadder(Protocol):
    """A result, or a user's own object, that may stand for its ladder."""

    @property
    def ladder(self) -> object: ...


def chain_of(ladder: Chained) -> Chain:
    return ladder._chain()


def check_balance(parts: Sequence[Part], board: Board) -> None:
    """Raise if a part does not suit a balanced board, or needs one and has none."""
    for part in parts:
        if part.split and not board.balanced:
            raise SmatError(f"{part} needs --balanced")
        if board.balanced and not kind_of(part).can_balance:
            raise SmatError(f"--balanced cannot combine with {part}; it takes L, C and R alone")
    if board.balanced and (board.feed or board.track):
        raise SmatError("--balanced cannot combine with a calibrated board's lines")


def data_range_of(fitted_parts: Iterable[FittedPart]) -> tuple[float, float]:
    """Return the range of frequencies, in Hz, that the data of all these parts covers."""
    parts = [fitted_part for fitted_part in fitted_parts if isinstance(fitted_part, Part)]
    ranges = [model.data_range for part in parts for model in part.models]
    first = max((low for low, _ in ranges), default=0.0)
    last = min((high for _, high in ranges), default=math.inf)
    return first, last
