"""The ladders that the user allows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import BoardLine
from smat._circuits.ladders.chain import EmptyPlace
from smat._circuits.ladders.footprint import Place
from smat._circuits.parts.kinds import KINDS
from smat._engine.encoding.batch import EVERY_STATE, Batch, EncodedCandidate, Variable
from smat._engine.encoding.roles import IS_LUMPED, Mask, Roles, Topology, has_trap
from smat._engine.encoding.stock import FREE, Stock
from smat._engine.encoding.translation import encode_section
from smat._enums import Role
from smat._search.topologies import (
    LINES,
    SINGLES,
    as_rows,
    damped_topologies,
    lumped_topologies,
    sequences,
)

EXHAUSTIVE_PARTS = 6
EVERY_LUMPED_ROLE = frozenset(role for role in Role if IS_LUMPED[role])
_PLAIN_ONES_TWICE = 5  # from this size on; ladders without traps are the likeliest to be built


class Choices(NamedTuple):
    """What one place of a footprint may hold."""

    arms: tuple[Topology, ...]  # that the search may put there
    otherwise: EncodedCandidate  # its fixed part, or its bare pads
    split: bool = False


def footprint_choices(places: Sequence[Place], stock: Stock, board: Board) -> tuple[Choices, ...]:
    """The board's copper counts as places that offer no choice."""
    return tuple(_choices_at(place, stock, board) for place in board.with_board_lines(places))


def _choices_at(place: Place | BoardLine, stock: Stock, board: Board) -> Choices:
    if isinstance(place, BoardLine):
        return Choices((), encode_section(place, stock, board))
    arms = tuple(KINDS[kind].roles[place.connection] for kind in place.kinds)
    if place.part:
        return Choices(arms, encode_section(place.part, stock, board, fixed=True))
    return Choices(
        arms,
        encode_section(EmptyPlace(place.connection), stock, board) * place.vacancies,
        place.split,
    )


class Zeros(NamedTuple):
    """A count of transmission zeros at each end of the axis."""

    at_dc: int
    at_infinity: int


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """Where there are several `ports`, all else holds for the ladder on each."""

    stock: Stock
    parts: int  # the most that the search may choose
    dc: str | None = None
    traps: bool = True
    lumped: frozenset[Role] = EVERY_LUMPED_ROLE  # those that there are parts for
    lines: bool = False
    resistors: bool = False
    switched_states: int = 0  # in each of which one part has its own value
    footprint: tuple[Choices, ...] = ()
    ports: tuple[int, ...] = ()
    ends_in_transformer: bool = False
    most_zeros: Zeros | None = None

    @cached_property
    def _bare_ladder(self) -> Batch:
        return Batch.of([sum((place.otherwise for place in self.footprint), ())], self.stock)

    @cached_property
    def fixed_parts(self) -> int:
        return int(self._bare_ladder.part_counts()[0]) if self.footprint else 0

    @property
    def sizes(self) -> range:
        """Of the ladders to search."""
        return range(self.fixed_parts or 1, self.fixed_parts + self.parts + 1)

    @property
    def most_parts(self) -> int:
        """Over all the ports."""
        return (self.fixed_parts + self.parts) * max(1, len(self.ports))

    def simpler(self) -> list[Space]:
        """Itself without its switch, and with lumped parts or lines alone, where it has them."""
        kinds = [(self.lumped, self.lines)]
        if self.lumped and self.lines:
            kinds += [(self.lumped, False), (frozenset(), True)]
        spaces = [
            replace(self, switched_states=states, lumped=lumped, lines=lines)
            for states in dict.fromkeys([self.switched_states, 0])
            for lumped, lines in kinds
            if lumped or not states  # only an inductor or a capacitor can be switched
        ]
        return spaces[1:]

    def bare_ladder(self) -> Batch:
        """With nothing fitted that need not be."""
        return self._bare_ladder

    def bare(self) -> Batch:
        """The bare ladder, on every port that is searched."""
        if not self.ports:
            return self._bare_ladder
        return Batch.side_by_side([self._bare_ladder.on_port(port) for port in self.ports])

    def topologies(self, count: int, random: np.random.Generator) -> Batch:
        """Single ladders to try from random starts, before any part is switched."""
        if self.footprint:
            found = self._fillings.take(self._fillings.part_counts() == count)
        else:
            found = Batch.of_roles(self._free_topologies(count, random), self.stock)
        return found.take(self.allows_ladder(found))

    @cached_property
    def _fillings(self) -> Batch:
        """Every way to fill the footprint."""
        each = [
            [
                *(tuple(Variable(role, split=place.split) for role in arm) for arm in place.arms),
                place.otherwise,
            ]
            for place in self.footprint
        ]
        return Batch.of([sum(chosen, ()) for chosen in itertools.product(*each)], self.stock)

    def _free_topologies(self, count: int, random: np.random.Generator) -> Roles:
        lumped = as_rows([])
        if self.lumped and count <= EXHAUSTIVE_PARTS:
            lumped = lumped_topologies(count)
            if count >= _PLAIN_ONES_TWICE:
                lumped = np.vstack([lumped, lumped[~has_trap(lumped)]])
        if self.resistors and count <= EXHAUSTIVE_PARTS:
            return as_rows([*lumped.tolist(), *damped_topologies(count)])
        if not self.lines:
            return lumped
        found = [*map(tuple, lumped.tolist()), *sequences(LINES, count, random)]
        if self.lumped:
            found += sequences([*LINES, *((role,) for role in SINGLES)], count, random)
        return as_rows([*dict.fromkeys(found)])

    def allows(self, batch: Batch) -> Mask:
        """For each candidate, with all its ports."""
        if not self.ports:
            return self.allows_ladder(batch)
        return np.all([self.allows_ladder(batch.only_port(port)) for port in self.ports], axis=0)

    def allows_ladder(self, batch: Batch) -> Mask:
        roles = batch.roles
        allowed = keeps_dc_rule(roles_at_dc(batch, self.dc), self.dc)
        if not self.traps:
            allowed &= ~has_trap(roles)
        if self.lumped != EVERY_LUMPED_ROLE:
            is_lacking = np.isin(roles, [*EVERY_LUMPED_ROLE - self.lumped])
            allowed &= ~(is_lacking & (batch.items == FREE)).any(axis=-1)
        if self.most_zeros:
            at_dc = np.isin(roles, (Role.SERIES_C, Role.SHUNT_L)).sum(axis=-1)
            at_infinity = np.isin(roles, (Role.SERIES_L, Role.SHUNT_C)).sum(axis=-1)
            allowed &= at_dc <= self.most_zeros.at_dc
            allowed &= at_infinity <= self.most_zeros.at_infinity
        return allowed

    def switched(self, batch: Batch) -> Batch:
        """Each ladder once for each plain L or C, which gets a value for every state.

        A ladder that has none stays as it is.
        """
        if not self.switched_states:
            return batch
        can_switch = np.isin(batch.roles, SINGLES) & (batch.items == FREE)
        rows, at = can_switch.nonzero()
        extra = self.switched_states - 1
        offset = np.arange(batch.width + extra) - at[:, None]
        columns = at[:, None] + offset - np.clip(offset, 0, extra)
        states = np.where((offset >= 0) & (offset <= extra), offset + 1, EVERY_STATE)
        switched = batch.take(rows).rearranged(columns).with_states(states)
        return Batch.joined([switched, batch.take(np.flatnonzero(~can_switch.any(axis=1)))])


def roles_at_dc(batch: Batch, dc: str | None) -> Roles:
    """A shunt resistor grounds the line as a coil does, except that it lets power through."""
    if dc in (None, "through"):
        return batch.roles
    is_chosen = (batch.roles == Role.SHUNT_R.value) | (batch.roles == Role.SHUNT_DAMPED_L.value)
    return np.where(
        is_chosen | batch.stock.is_shunt_resistor[batch.items], Role.SHUNT_L, batch.roles
    )


def keeps_dc_rule(roles: Roles, dc: str | None) -> Mask:
    """For each row. A series C blocks DC, and a shunt L or a shorted stub grounds it."""
    if dc is None:
        return np.ones(len(roles), bool)
    blocks = roles == Role.SERIES_C
    grounds = (roles == Role.SHUNT_L) | (roles == Role.SHORTED_STUB)
    if dc in ("pass", "through"):
        return np.asarray(~(blocks | grounds).any(axis=-1))
    is_blocked = np.asarray(blocks.any(axis=-1))
    if dc == "block":
        return is_blocked
    blocks_so_far = np.cumsum(blocks, axis=-1)
    at_an_end = (blocks_so_far == 0) | (blocks_so_far == blocks_so_far[..., -1:])
    return is_blocked & ~(grounds & at_an_end).any(axis=-1)


def unswitched(candidate: EncodedCandidate) -> EncodedCandidate:
    """As it is in the first state."""
    if not any(variable.state for variable in candidate):
        return candidate
    return tuple(v._replace(state=EVERY_STATE) for v in candidate if v.state <= 1)
