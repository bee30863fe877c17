"""Candidate ladders are held one at a time as tuples of variables, or many at once as arrays."""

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
EVERY_STATE = 0  # This is the state of a variable that is not switched.
_ROLES = tuple(Role)
_IS_L_C_OR_R = IS_LUMPED | IS_RESISTOR
_END = np.uint32(Role.END)
_HASH_WEIGHTS = np.cumprod(np.full(2 * MAX_VARIABLES, 1_000_003, np.uint64))
# This is 1 at each packed role and state that counts as a part. A switched part counts in state 1.
_COUNTS_AS_PART = np.zeros(packing.ROLES_AND_STATES, np.intp)
_COUNTS_AS_PART[packing.pack(np.flatnonzero(IS_PART), np.array([[EVERY_STATE], [1]]), 0, FREE)] = 1


class Variable(NamedTuple):
    """One value of a candidate ladder, such as an inductance or a line's delay.

    `x` is the logarithm of the value, normalised as `Stock` describes.
    """

    role: Role
    x: float = 0.0
    item: int = FREE  # the number of the stock's item that it stands for
    state: int = EVERY_STATE  # for a switched part, the state in which it has this value, from 1
    port: int = 0  # the port whose ladder it is in, from 0
    split: bool = False  # whether it is a shunt part that is split in two, on a balanced board


EncodedCandidate = tuple[Variable, ...]  # Each ladder's variables run from the source to the load.


def split_places(candidate: EncodedCandidate) -> list[slice]:
    """Return a slice of the candidate's variables for each place in its ladder.

    A place holds a part, a trap, a line, or all the values of a switched part.
    """
    starts = [
        at
        for at, variable in enumerate(candidate)
        if variable.role not in FOLLOWERS and variable.state <= 1
    ]
    return [*map(slice, starts, [*starts[1:], len(candidate)])]


class Batch:
    """A batch holds candidate ladders as arrays, with a row each and a column for each variable.

    Short rows are padded with `Role.END`. `x` holds the normalised logarithms of the values. Its
    shape is (candidates, variables) or, for a multistart, (candidates, starts, variables). A batch
    is never changed, and knows the `stock` that its item numbers refer to.
    """

    __slots__ = ("_codes", "_part_counts", "stock", "x")

    def __init__(self, codes: Codes, x: Reals, stock: Stock) -> None:
        self._codes = codes
        self._part_counts: Indices | None = None
        self.x = x
        self.stock = stock

    @staticmethod
    def of(candidates: Sequence[EncodedCandidate], stock: Stock) -> Batch:
        """Return a batch of these candidates, whose item numbers refer to `stock`."""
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
        """Return a batch of ideal parts with these rows of roles, and every x at 0."""
        return Batch(roles, np.zeros(roles.shape), stock)

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        """Return the candidates of all the batches, in order, padded to one width."""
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
        """Return a batch whose row n has the variables of row n of each batch in turn."""
        codes = np.hstack([batch._codes for batch in batches])
        x = np.concatenate([batch.x for batch in batches], axis=-1)
        return Batch(codes, x, _common_stock(batches)).compact()

    def __len__(self) -> int:
        return len(self._codes)

    @property
    def width(self) -> int:
        """Return the count of variables in each row, padding included."""
        return self._codes.shape[1]

    @property
    def roles(self) -> Roles:
        return packing.role_of(self._codes)

    @property
    def states(self) -> NDArray[np.integer]:
        """Return each variable's switch state, from 1, or `EVERY_STATE` if not switched."""
        return packing.state_of(self._codes)

    @property
    def ports(self) -> NDArray[np.integer]:
        return packing.port_of(self._codes)

    @property
    def splits(self) -> NDArray[np.integer]:
        """Return 1 for each variable of a shunt part that is split in two, and otherwise 0."""
        return packing.split_of(self._codes)

    @property
    def items(self) -> ItemNumbers:
        """Return a new array of each variable's item number in the stock, or `FREE`."""
        return packing.item_of(self._codes)

    def candidates(self) -> list[EncodedCandidate]:
        """Return each row as a tuple of variables, without its padding."""
        return [*map(_candidate, self._codes.tolist(), self.x.tolist())]

    def part_counts(self) -> Indices:
        """Return each candidate's count of parts. A trap is two, and a switched part one."""
        if self._part_counts is None:
            counted = _COUNTS_AS_PART.take(packing.role_and_state_of(self._codes))
            self._part_counts = np.add.reduce(counted, axis=-1)
        return self._part_counts

    def has_trap(self) -> Mask:
        return has_trap(self.roles)

    def is_fixed(self) -> Mask:
        """Return, for each variable, whether it belongs to a part that the user gave."""
        return self.stock.is_fixed[self.items]

    def is_choosable(self) -> Mask:
        """Return, for each variable, whether it is an L, C or R that the user left open."""
        return _IS_L_C_OR_R[self.roles] & ~self.is_fixed()

    def topology_ids(self, rows: RowIndex = slice(None)) -> NDArray[np.uint64]:
        """Return a hash of the topology of each candidate, or of each of `rows`.

        It is equal for candidates that differ only in their values and items, in batches of any
        width.
        """
        shapes = packing.without_item(_rows_of(self._codes, rows)) ^ _END
        return np.asarray(shapes.dot(_HASH_WEIGHTS[: shapes.shape[1]]))

    def fingerprints(self) -> list[int]:
        """Return a hash of each candidate, values included, whatever the batch's width."""
        bits = np.where(self._codes == _END, 0.0, self.x).view(np.uint64)
        of_codes = (self._codes ^ _END) @ _HASH_WEIGHTS[: self.width]
        return (of_codes + bits @ _HASH_WEIGHTS[MAX_VARIABLES:][: self.width]).tolist()

    def take(self, rows: RowIndex) -> Batch:
        """Return the candidates in `rows`, which may be a slice, indices or a mask."""
        return Batch(_rows_of(self._codes, rows), _rows_of(self.x, rows), self.stock)

    def flattened(self) -> Batch:
        """Return a multistart batch with each start as a candidate of its own."""
        codes = self._codes.repeat(self.x.shape[1], axis=0)
        return Batch(codes, self.x.reshape(-1, self.width), self.stock)

    def distinct(self) -> Batch:
        """Return the first candidate of each topology and choice of items, in a fixed order."""
        return self.take(np.unique(self._codes, axis=0, return_index=True)[1])

    def compact(self) -> Batch:
        """Return the batch with all padding at the ends of its rows, and no unused column."""
        unused = self._codes == _END
        if len(self) and not unused.any():
            return self
        width = (~unused).sum(axis=1).max(initial=1)
        return self.rearranged(np.argsort(unused, axis=1, kind="stable")[:, :width])

    def in_port_order(self) -> Batch:
        """Return a compact batch in which each port's variables come before the next port's."""
        order = np.where(self._codes == _END, np.iinfo(np.uint8).max, self.ports)
        return self.rearranged(np.argsort(order, axis=1, kind="stable")).compact()

    def rearranged(self, columns: Indices) -> Batch:
        """Return a batch whose row n has the variables that `columns[n]` lists, in order."""
        codes = np.take_along_axis(self._codes, columns, axis=1)
        x = np.take_along_axis(self.x, columns[:, None] if self.x.ndim == 3 else columns, axis=-1)
        return Batch(np.asarray(codes, np.uint32), np.asarray(x, float), self.stock)

    def with_x(self, x: Reals) -> Batch:
        """Return the same topologies and items with other values, or with many starts."""
        return Batch(self._codes, x, self.stock)

    def with_items(self, items: ItemNumbers) -> Batch:
        """Return a copy whose variables stand for these stock items. `x` stays as it is."""
        return Batch(packing.with_item(self._codes, items), self.x, self.stock)

    def with_states(self, states: ArrayLike) -> Batch:
        """Return a copy whose variables have these switch states. See `Variable.state`."""
        codes = packing.pack(
            self.roles, np.asarray(states, np.uint32), self.ports, self.items, self.splits
        )
        return Batch(codes, self.x, self.stock)

    def on_port(self, port: int) -> Batch:
        """Return a copy with every variable in the ladder of `port`, and no part split."""
        moved = packing.pack(self.roles, packing.state_of(self._codes), port, self.items)
        return Batch(np.where(self._codes == _END, _END, moved), self.x, self.stock)

    def only_port(self, port: int) -> Batch:
        """Return a copy in which the variables of all other ports have become padding."""
        return Batch(np.where(self.ports == port, self._codes, _END), self.x, self.stock)

    def without_port(self, port: int) -> Batch:
        """Return a compact copy without the variables of `port`."""
        return Batch(np.where(self.ports == port, _END, self._codes), self.x, self.stock).compact()

    def moved_to(self, stock: Stock) -> Batch:
        """Return the same ladders on the scale of another stock, and add their items to it."""
        shift = (self.stock.log_units - stock.log_units)[UNIT_OF]
        used = np.setdiff1d(self.items, [FREE])
        items = [self.stock.items[number] for number in used]
        numbers = np.full(len(self.stock.items), FREE, np.uint32)
        numbers[used] = stock.add([i._replace(x=i.x + shift[i.term.role]) for i in items])
        codes = packing.with_item(self._codes, numbers[self.items])
        return Batch(codes, self.x + shift[self.roles], stock)

    def for_kernels(self) -> tuple[Codes, list[int]]:
        """Return the packed codes for the kernels, and the stock items that need tables.

        In the codes, the tabulated items in use are numbered afresh from 1, in the order of the
        list. Every other variable gets item 0, which the kernels take as ideal.
        """
        if self.stock.is_empty:
            return self._codes, []
        items = self.items
        used = np.zeros(len(self.stock.items), bool)
        used.put(items, True)
        used &= self.stock.is_tabulated
        numbers = (used.cumsum() * used).astype(np.uint32)
        return packing.with_item(self._codes, numbers.take(items)), used.nonzero()[0].tolist()


def _rows_of(array: _Array, rows: RowIndex) -> _Array:
    """Return `array[rows]`, but several times faster than indexing is for small arrays."""
    if isinstance(rows, slice):
        return array[rows]
    if isinstance(rows, np.ndarray) and rows.dtype == bool:
        return array.compress(rows, axis=0)
    return array.take(rows, axis=0)


def _common_stock(batches: Sequence[Batch]) -> Stock:
    """Return the stock that all the batches must share."""
    stock = batches[0].stock
    assert all(batch.stock is stock for batch in batches), "move the batches to one stock first"
    return stock


def _candidate(codes: list[int], x: list[float]) -> EncodedCandidate:
    """Return the variables that one row of packed codes and of x describes, less padding."""
    variables = []
    for code, value in zip(codes, x, strict=True):
        if code >= len(_ROLES):
            fields = packing.item_of(code), packing.state_of(code), packing.port_of(code)
            variables.append(
                Variable(
                    _ROLES[packing.role_of(code)], value, *fields, bool(packing.split_of(code))
                )
            )
        elif code != Role.END:  # Most codes hold a role alone, and this is much quicker.
            variables.append(Variable(_ROLES[code], value))
    return tuple(variables)
