"""Candidate ladders: one at a time as tuples of variables, and many at once as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smat._base.arrays import Reals
from smat._engine.encoding import codes as packing
from smat._engine.encoding.codes import Codes
from smat._engine.encoding.roles import (
    FOLLOWERS,
    IS_LUMPED,
    IS_PART,
    IS_RESISTOR,
    MAX_VARIABLES,
    UNIT_OF,
    Indices,
    Mask,
    Roles,
    has_trap,
)
from smat._engine.encoding.stock import FREE, ItemNumbers, Stock
from smat._enums import Role

RowIndex = slice | Sequence[int] | Indices | Mask
_Array = TypeVar("_Array", Codes, Reals)
EVERY_STATE = 0
_ROLES = tuple(Role)
_IS_LISTED = IS_LUMPED | IS_RESISTOR
_END = np.uint32(Role.END)
_HASH = np.cumprod(np.full(2 * MAX_VARIABLES, 1_000_003, np.uint64))
_COUNTED = np.zeros(packing.ROLES_AND_STATES, np.intp)  # 1 where a variable counts as a part
_COUNTED[packing.pack(np.flatnonzero(IS_PART), np.array([[EVERY_STATE], [1]]), 0, FREE)] = 1


class Variable(NamedTuple):
    """One value of a candidate. See `Stock` for the scale of `x`."""

    role: Role
    x: float = 0.0
    item: int = FREE  # its number in the stock
    state: int = EVERY_STATE  # or, for a switched part, the one in which it has this value, from 1
    port: int = 0  # whose ladder it is in
    split: bool = False  # as a `Part` may be


EncodedCandidate = tuple[Variable, ...]  # each ladder runs from the source


def split_places(candidate: EncodedCandidate) -> list[slice]:
    """The variables of each place: a part, a trap, a line, or all of a switched part's values."""
    starts = [
        at
        for at, variable in enumerate(candidate)
        if variable.role not in FOLLOWERS and variable.state <= 1
    ]
    return [*map(slice, starts, [*starts[1:], len(candidate)])]


class Batch:
    """Candidates in rows, which are filled with `Role.END` to one width.

    `x` is (candidates, variables) or, for a scout, (candidates, starts, variables). A batch is
    never changed, and knows the `stock` that its items' numbers refer to.
    """

    __slots__ = ("_codes", "_part_counts", "stock", "x")

    def __init__(self, codes: Codes, x: Reals, stock: Stock) -> None:
        self._codes = codes
        self._part_counts: Indices | None = None
        self.x = x
        self.stock = stock

    @staticmethod
    def of(candidates: Sequence[EncodedCandidate], stock: Stock) -> Batch:
        width = max(map(len, candidates), default=0) or 1
        codes: list[int] = []
        x: list[float] = []
        for candidate in candidates:
            for role, value, item, state, port, split in candidate:
                codes.append(packing.pack(role, state, port, item, split))
                x.append(value)
            missing = width - len(candidate)
            codes += [Role.END.value] * missing
            x += [0.0] * missing
        shape = len(candidates), width
        return Batch(np.array(codes, np.uint32).reshape(shape), np.reshape(x, shape), stock)

    @staticmethod
    def of_roles(roles: Roles, stock: Stock) -> Batch:
        """Of ideal parts, each at x = 0."""
        return Batch(roles, np.zeros(roles.shape), stock)

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        """One below another."""
        stock = _common_stock(batches)
        widths = {batch.width for batch in batches}
        if len(widths) == 1:
            codes = np.concatenate([batch._codes for batch in batches])
            return Batch(codes, np.concatenate([batch.x for batch in batches]), stock)
        count, width = sum(map(len, batches)), max(widths)
        codes = np.full((count, width), _END)
        x = np.zeros((count, *batches[0].x.shape[1:-1], width))
        first = 0
        for batch in batches:
            rows = slice(first, first + len(batch))
            codes[rows, : batch.width] = batch._codes
            x[rows, ..., : batch.width] = batch.x
            first += len(batch)
        return Batch(codes, x, stock)

    @staticmethod
    def side_by_side(batches: Sequence[Batch]) -> Batch:
        """Row by row, each candidate followed by the next batch's."""
        codes = np.hstack([batch._codes for batch in batches])
        x = np.concatenate([batch.x for batch in batches], axis=-1)
        return Batch(codes, x, _common_stock(batches)).compact()

    def __len__(self) -> int:
        return len(self._codes)

    @property
    def width(self) -> int:
        return self._codes.shape[1]

    @property
    def roles(self) -> Roles:
        return packing.role_of(self._codes)

    @property
    def states(self) -> NDArray[np.integer]:
        return packing.state_of(self._codes)

    @property
    def ports(self) -> NDArray[np.integer]:
        return packing.port_of(self._codes)

    @property
    def splits(self) -> NDArray[np.integer]:
        return packing.split_of(self._codes)

    @property
    def items(self) -> ItemNumbers:
        return packing.item_of(self._codes)

    def candidates(self) -> list[EncodedCandidate]:
        return [*map(_candidate, self._codes.tolist(), self.x.tolist())]

    def part_counts(self) -> Indices:
        """A trap is two parts, and a switched part one."""
        if self._part_counts is None:
            counted = _COUNTED.take(packing.role_and_state_of(self._codes))
            self._part_counts = np.add.reduce(counted, axis=-1)
        return self._part_counts

    def has_trap(self) -> Mask:
        return has_trap(self.roles)

    def is_fixed(self) -> Mask:
        """For each variable: whether the user gave it."""
        return self.stock.is_fixed[self.items]

    def is_choosable(self) -> Mask:
        """For each variable: whether it is an L, a C or an R that the user left open."""
        return _IS_LISTED[self.roles] & ~self.is_fixed()

    def topology_ids(self, rows: RowIndex = slice(None)) -> NDArray[np.uint64]:
        """Equal for candidates that differ in their values alone, in batches of any width."""
        shapes = packing.without_item(_rows_of(self._codes, rows)) ^ _END
        return np.asarray(shapes.dot(_HASH[: shapes.shape[1]]))

    def fingerprints(self) -> list[int]:
        """Likewise, for candidates that do not differ at all."""
        bits = np.where(self._codes == _END, 0.0, self.x).view(np.uint64)
        of_codes = (self._codes ^ _END) @ _HASH[: self.width]
        return (of_codes + bits @ _HASH[MAX_VARIABLES:][: self.width]).tolist()

    def take(self, rows: RowIndex) -> Batch:
        return Batch(_rows_of(self._codes, rows), _rows_of(self.x, rows), self.stock)

    def flattened(self) -> Batch:
        """With each start as a candidate of its own."""
        codes = self._codes.repeat(self.x.shape[1], axis=0)
        return Batch(codes, self.x.reshape(-1, self.width), self.stock)

    def distinct(self) -> Batch:
        """The first of each topology and choice of items, in a fixed order."""
        return self.take(np.unique(self._codes, axis=0, return_index=True)[1])

    def compact(self) -> Batch:
        """With END after all else, and no column of END alone."""
        unused = self._codes == _END
        if len(self) and not unused.any():
            return self
        width = (~unused).sum(axis=1).max(initial=1)
        return self.rearranged(np.argsort(unused, axis=1, kind="stable")[:, :width])

    def in_port_order(self) -> Batch:
        """Compact, with all of each port's variables before the next port's."""
        order = np.where(self._codes == _END, np.iinfo(np.uint8).max, self.ports)
        return self.rearranged(np.argsort(order, axis=1, kind="stable")).compact()

    def rearranged(self, columns: Indices) -> Batch:
        """With the variables that `columns` names for each row."""
        codes = np.take_along_axis(self._codes, columns, axis=1)
        x = np.take_along_axis(self.x, columns[:, None] if self.x.ndim == 3 else columns, axis=-1)
        return Batch(np.asarray(codes, np.uint32), np.asarray(x, float), self.stock)

    def with_x(self, x: Reals) -> Batch:
        return Batch(self._codes, x, self.stock)

    def with_items(self, items: ItemNumbers) -> Batch:
        return Batch(packing.with_item(self._codes, items), self.x, self.stock)

    def with_states(self, states: ArrayLike) -> Batch:
        codes = packing.pack(
            self.roles, np.asarray(states, np.uint32), self.ports, self.items, self.splits
        )
        return Batch(codes, self.x, self.stock)

    def on_port(self, port: int) -> Batch:
        moved = packing.pack(self.roles, packing.state_of(self._codes), port, self.items)
        return Batch(np.where(self._codes == _END, _END, moved), self.x, self.stock)

    def only_port(self, port: int) -> Batch:
        return Batch(np.where(self.ports == port, self._codes, _END), self.x, self.stock)

    def without_port(self, port: int) -> Batch:
        return Batch(np.where(self.ports == port, _END, self._codes), self.x, self.stock).compact()

    def moved_to(self, stock: Stock) -> Batch:
        """The same ladders, on the scale of another stock, to which their items are added."""
        shift = (self.stock.log_units - stock.log_units)[UNIT_OF]
        used = np.setdiff1d(self.items, [FREE])
        items = [self.stock.items[number] for number in used]
        numbers = np.full(len(self.stock.items), FREE, np.uint32)
        numbers[used] = stock.add([i._replace(x=i.x + shift[i.term.role]) for i in items])
        codes = packing.with_item(self._codes, numbers[self.items])
        return Batch(codes, self.x + shift[self.roles], stock)

    def for_kernels(self) -> tuple[Codes, list[int]]:
        """The codes, with the tabulated items in use numbered afresh from 1; and those items."""
        if self.stock.is_empty:
            return self._codes, []
        items = self.items
        used = np.zeros(len(self.stock.items), bool)
        used.put(items, True)
        used &= self.stock.is_tabulated
        numbers = (used.cumsum() * used).astype(np.uint32)
        return packing.with_item(self._codes, numbers.take(items)), used.nonzero()[0].tolist()


def _rows_of(array: _Array, rows: RowIndex) -> _Array:
    """As `array[rows]`, which for small arrays takes several times as long."""
    if isinstance(rows, slice):
        return array[rows]
    if isinstance(rows, np.ndarray) and rows.dtype == bool:
        return array.compress(rows, axis=0)
    return array.take(rows, axis=0)


def _common_stock(batches: Sequence[Batch]) -> Stock:
    stock = batches[0].stock
    assert all(batch.stock is stock for batch in batches), "move the batches to one stock first"
    return stock


def _candidate(codes: list[int], x: list[float]) -> EncodedCandidate:
    variables = []
    for code, value in zip(codes, x, strict=True):
        if code >= len(_ROLES):
            fields = packing.item_of(code), packing.state_of(code), packing.port_of(code)
            variables.append(
                Variable(
                    _ROLES[packing.role_of(code)], value, *fields, bool(packing.split_of(code))
                )
            )
        elif code != Role.END:  # most are plain, and this is much quicker
            variables.append(Variable(_ROLES[code], value))
    return tuple(variables)
