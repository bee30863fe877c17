"""A search space describes the ladders that the user allows."""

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

EXHAUSTIVE_PARTS = 6  # Up to this size, every lumped topology is tried.
EVERY_LUMPED_ROLE = frozenset(role for role in Role if IS_LUMPED[role])
# From this size on, a topology without traps is listed twice, and so gets twice the starts.
# Such ladders are the likeliest to be built.
_DOUBLED_FROM_PARTS = 5


class PlaceChoices(NamedTuple):
    """Lists what one place of a footprint may hold."""

    arms: tuple[Topology, ...]  # the roles of each part or trap that the search may put there
    otherwise: EncodedCandidate  # what it holds if none is chosen: a fixed part, or bare pads
    split: bool = False  # whether a chosen shunt part is split in two, on a balanced board


def footprint_choices(
    places: Sequence[Place], stock: Stock, board: Board
) -> tuple[PlaceChoices, ...]:
    """Return what each place of a footprint may hold, and add its fixed parts to `stock`.

    The board's own lines are included, as places that have no choice.
    """
    return tuple(_choices_at(place, stock, board) for place in board.with_board_lines(places))


def _choices_at(place: Place | BoardLine, stock: Stock, board: Board) -> PlaceChoices:
    """Return what one place or board line may hold, and add anything fixed to `stock`."""
    if isinstance(place, BoardLine):
        return PlaceChoices((), encode_section(place, stock, board))
    arms = tuple(KINDS[kind].roles[place.connection] for kind in place.kinds)
    if place.part:
        return PlaceChoices(arms, encode_section(place.part, stock, board, fixed=True))
    return PlaceChoices(
        arms,
        encode_section(EmptyPlace(place.connection), stock, board) * place.empty_place_count,
        place.split,
    )


class Zeros(NamedTuple):
    """Counts a ladder's transmission zeros at DC and at infinite frequency."""

    at_dc: int
    at_infinity: int


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """A space is the set of ladders that a search may try.

    Where there are several `ports`, every other field applies to the ladder on each.
    """

    stock: Stock
    parts: int  # the most parts that the search may choose, beside a footprint's fixed ones
    dc: str | None = None  # the rule for DC, as `keeps_dc_rule` takes it
    traps: bool = True
    lumped: frozenset[Role] = EVERY_LUMPED_ROLE  # the L and C roles that have available parts
    lines: bool = False
    resistors: bool = False
    switched_states: int = 0  # If not 0, one part has its own value in each of this many states.
    footprint: tuple[PlaceChoices, ...] = ()  # If it is empty, any topology may be used.
    ports: tuple[int, ...] = ()  # a device's ports that get a ladder; empty for a plain load
    ends_in_transformer: bool = False  # A fit's last transformer stands for its resistor.
    most_zeros: Zeros | None = None

    @cached_property
    def _bare_ladder(self) -> Batch:
        return Batch.of([sum((place.otherwise for place in self.footprint), ())], self.stock)

    @cached_property
    def fixed_parts(self) -> int:
        """Return the count of parts that the user fixed in the footprint."""
        return int(self._bare_ladder.part_counts()[0]) if self.footprint else 0

    @property
    def sizes(self) -> range:
        """Return the part counts that the search will try, fixed parts included."""
        return range(self.fixed_parts or 1, self.fixed_parts + self.parts + 1)

    @property
    def most_parts(self) -> int:
        """Return the most parts that a candidate may have, over all its ports."""
        return (self.fixed_parts + self.parts) * max(1, len(self.ports))

    def simpler(self) -> list[Space]:
        """Return the smaller spaces within this one that deserve a search of their own.

        They are this space without its switch and, if it mixes lumped parts and lines, with either
        alone.
        """
        kinds = [(self.lumped, self.lines)]
        if self.lumped and self.lines:
            kinds += [(self.lumped, False), (frozenset(), True)]
        spaces = [
            replace(self, switched_states=states, lumped=lumped, lines=lines)
            for states in dict.fromkeys([self.switched_states, 0])
            for lumped, lines in kinds
            if lumped or not states  # Only an inductor or a capacitor can be switched.
        ]
        return spaces[1:]  # The first is this space itself.

    def bare_ladder(self) -> Batch:
        """Return the one ladder with no chosen parts: only what the footprint fixes, if any."""
        return self._bare_ladder

    def bare(self) -> Batch:
        """Return one candidate that has no chosen parts on any port that is searched."""
        if not self.ports:
            return self._bare_ladder
        return Batch.side_by_side([self._bare_ladder.on_port(port) for port in self.ports])

    def topologies(self, count: int, random: np.random.Generator) -> Batch:
        """Return the allowed topologies of `count` parts for one ladder, with none switched.

        The values that are to be chosen are at x = 0. `random` picks among topologies with lines,
        where there are too many.
        """
        if self.footprint:
            found = self._fillings.take(self._fillings.part_counts() == count)
        else:
            found = Batch.of_roles(self._free_topologies(count, random), self.stock)
        return found.take(self.allows_ladder(found))

    @cached_property
    def _fillings(self) -> Batch:
        """Return every way to fill or leave empty the footprint's places, of all sizes."""
        options_by_place = [
            [
                *(tuple(Variable(role, split=place.split) for role in arm) for arm in place.arms),
                place.otherwise,
            ]
            for place in self.footprint
        ]
        fillings = [sum(chosen, ()) for chosen in itertools.product(*options_by_place)]
        return Batch.of(fillings, self.stock)

    def _free_topologies(self, count: int, random: np.random.Generator) -> Roles:
        """Return the roles of the topologies of `count` parts to try without a footprint.

        Beyond `EXHAUSTIVE_PARTS`, purely lumped ones are no longer enumerated. The rules of
        `allows_ladder` are not yet applied.
        """
        lumped = as_rows([])
        if self.lumped and count <= EXHAUSTIVE_PARTS:
            lumped = lumped_topologies(count)
            if count >= _DOUBLED_FROM_PARTS:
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
        """Return, for each candidate, whether its ladder on every port keeps the rules."""
        if not self.ports:
            return self.allows_ladder(batch)
        return np.all([self.allows_ladder(batch.only_port(port)) for port in self.ports], axis=0)

    def allows_ladder(self, batch: Batch) -> Mask:
        """Return, for each single ladder, whether its topology keeps the rules.

        The rules are those on DC, on traps and on the transmission zeros. Also, a part that is
        still to be chosen must be of a kind that is available; a fixed part need not be.
        """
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
        """Return each ladder once for each of its lone Ls and Cs, with that part switched.

        A switched part has a variable for each state of the load, and all start at its present
        value. A ladder with no free L or C stays as it is, as does every ladder if the space has no
        switch.
        """
        if not self.switched_states:
            return batch
        can_switch = np.isin(batch.roles, SINGLES) & (batch.items == FREE)
        # Each switchable variable gives one new candidate.
        rows, switched_at = can_switch.nonzero()
        added_columns = self.switched_states - 1
        new_columns = np.arange(batch.width + added_columns)
        offset = new_columns - switched_at[:, None]

        # The switched variable is repeated once for each state, and later variables move right.
        old_columns = new_columns - np.clip(offset, 0, added_columns)
        is_switched = (offset >= 0) & (offset <= added_columns)
        states = np.where(is_switched, offset + 1, EVERY_STATE)
        switched = batch.take(rows).rearranged(old_columns).with_states(states)

        unchanged = batch.take(np.flatnonzero(~can_switch.any(axis=1)))
        return Batch.joined([switched, unchanged])


def roles_at_dc(batch: Batch, dc: str | None) -> Roles:
    """Return the batch's roles as `keeps_dc_rule` must see them for the rule `dc`.

    A shunt resistor grounds the line as an inductor does, and so is given that role. It still lets
    power through, so it stays as it is for the rule "through".
    """
    if dc in (None, "through"):
        return batch.roles
    is_chosen = (batch.roles == Role.SHUNT_R.value) | (batch.roles == Role.SHUNT_DAMPED_L.value)
    return np.where(
        is_chosen | batch.stock.is_shunt_resistor[batch.items], Role.SHUNT_L, batch.roles
    )


def keeps_dc_rule(roles: Roles, dc: str | None) -> Mask:
    """Return, for each row of roles, whether that ladder keeps the rule `dc`.

    A series C blocks DC, and a shunt L or a shorted stub grounds it. "pass" and "through" allow
    neither. "block" needs a series C. "open" needs one too, and allows a path to ground only
    between two of them, so that neither end is grounded.
    """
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
    """Return the candidate as it is in its first state, with no part switched."""
    if not any(variable.state for variable in candidate):
        return candidate
    return tuple(v._replace(state=EVERY_STATE) for v in candidate if v.state <= 1)
