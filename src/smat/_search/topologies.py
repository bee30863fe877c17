"""Enumerates the ladder topologies that the search tries.

A topology is a tuple of roles, from the source to the load. An arm is a run of neighbouring parts
that are all in series, or all in shunt.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._engine.encoding.batch import EncodedCandidate
from smat._engine.encoding.roles import FOLLOWERS, IS_LINE, IS_SHUNT, Indices, Roles, Topology
from smat._enums import Role

_MOST_WITH_LINES = 400  # If one size has more topologies with lines, this many are kept at random.
_MOST_DRAWN = 8 * _MOST_WITH_LINES  # This many are drawn, before the redundant ones are dropped.
# These are the weights of the hash in `arm_shapes`, whose arithmetic wraps around.
_ROLE_WEIGHTS = np.cumprod(np.full(len(Role), 1_000_003, np.uint64))
_ARM_WEIGHT = np.uint64(0x9E3779B97F4A7C15)


class Arms(NamedTuple):
    """Lists the four things that the search may put in a series arm, or in a shunt arm."""

    inductor: Topology
    capacitor: Topology
    resonator: Topology  # an L and a C that pass the signal at their resonance
    trap: Topology  # an L and a C that block it there

    @property
    def singles(self) -> tuple[Role, Role]:
        """Return the roles of a lone inductor and a lone capacitor with this connection."""
        return self.inductor[0], self.capacitor[0]


def _arms(inductor: Role, capacitor: Role, trap: Role) -> Arms:
    """Return the arms of one connection, from the roles of its L, its C and its trap's L."""
    return Arms((inductor,), (capacitor,), (inductor, capacitor), (trap, Role.TRAP_C))


SERIES_ARMS = _arms(Role.SERIES_L, Role.SERIES_C, Role.SERIES_TRAP)
SHUNT_ARMS = _arms(Role.SHUNT_L, Role.SHUNT_C, Role.SHUNT_TRAP)
SINGLES = *SERIES_ARMS.singles, *SHUNT_ARMS.singles  # the roles of a lone L or C
LINES = tuple((role, Role.DELAY) for role in (Role.LINE, Role.OPEN_STUB, Role.SHORTED_STUB))

# A damper is a resistor, alone or with an inductor or a capacitor that lessens its loss in band.
_DAMPED = Role.SERIES_DAMPED_L, Role.SERIES_DAMPED_C, Role.SHUNT_DAMPED_L, Role.SHUNT_DAMPED_C
DAMPERS = (Role.SERIES_R,), (Role.SHUNT_R,), *((role, Role.DAMPING_R) for role in _DAMPED)


def other_side(arms: Arms) -> Arms:
    """Return the shunt arms for the series ones, and the series arms for the shunt ones."""
    return SHUNT_ARMS if arms is SERIES_ARMS else SERIES_ARMS


def as_rows(topologies: Sequence[Sequence[int]]) -> Roles:
    """Return the topologies as the rows of one array, padded with `Role.END`."""
    width = max(map(len, topologies), default=0) or 1
    rows = [(*roles, *[Role.END] * (width - len(roles))) for roles in topologies]
    return np.array(rows, np.uint32).reshape(-1, width)


@functools.cache
def lumped_topologies(count: int) -> Roles:
    """Return every topology of `count` Ls and Cs whose series and shunt arms alternate."""

    def filled(left: int, side: Arms) -> Iterator[Topology]:
        """Yield every topology of `left` parts whose first arm is one of `side`."""
        if not left:
            yield ()
        for arm in side:
            if len(arm) <= left:
                yield from (arm + rest for rest in filled(left - len(arm), other_side(side)))

    return as_rows([*filled(count, SERIES_ARMS), *filled(count, SHUNT_ARMS)])


def damped_topologies(count: int) -> list[Topology]:
    """Return the topologies of `count` parts that have one damper, which is a resistive arm.

    The damper is at either end of a lumped ladder, or one place from the device.
    """
    found = []
    for damper in DAMPERS:
        if len(damper) == count:
            found.append(damper)
        for rest in lumped_topologies(count - len(damper)).tolist() if len(damper) < count else ():
            last_place = len(rest) - 1 - (rest[-1] == Role.TRAP_C)
            found += [(*rest[:at], *damper, *rest[at:]) for at in {0, last_place, len(rest)}]
    return found


def sequences(
    choices: Sequence[Topology], count: int, random: np.random.Generator
) -> list[Topology]:
    """Return topologies that are `count` of `choices` in a row, which may include lines.

    Parts of one connection commute, so only one order of each run is kept. No run has three parts,
    or two lumped ones that would merge. If there are too many topologies, a random sample is
    returned.
    """
    if len(choices) ** count <= _MOST_DRAWN:
        choice_numbers = np.array([*itertools.product(range(len(choices)), repeat=count)])
    else:
        choice_numbers = random.integers(len(choices), size=(_MOST_DRAWN, count))
    roles = np.array([choice[0] for choice in choices])[choice_numbers]
    before, after = roles[:, :-1], roles[:, 1:]
    in_a_run = (IS_SHUNT[before] == IS_SHUNT[after]) & (before != Role.LINE) & (after != Role.LINE)
    merges = (after == before) & ~IS_LINE[after]
    redundant = (in_a_run & ((after < before) | merges)).any(axis=1)
    too_long = (in_a_run[:, 1:] & in_a_run[:, :-1]).any(axis=1)
    kept = random.permutation(choice_numbers[~(redundant | too_long)])[:_MOST_WITH_LINES]
    return [sum((choices[number] for number in row), ()) for row in kept]


class Arm(NamedTuple):
    """An arm is a run of a candidate's parts that are all in series, or all in shunt."""

    side: Arms
    start: int  # the index of its first variable
    stop: int  # one past the index of its last


def split_arms(candidate: EncodedCandidate) -> list[Arm]:
    """Return the arms of a lumped candidate, from the source to the load."""
    arms: list[Arm] = []
    for at, variable in enumerate(candidate):
        side = SHUNT_ARMS if IS_SHUNT[variable.role] else SERIES_ARMS
        if arms and (variable.role in FOLLOWERS or arms[-1].side is side):
            arms[-1] = Arm(arms[-1].side, arms[-1].start, at + 1)
        else:
            arms.append(Arm(side, at, at + 1))
    return arms


def arm_shapes(roles: Roles) -> NDArray[np.uint64]:
    """Return a hash of each lumped ladder's shape, given a row of roles for each.

    A shape is a topology without regard to the order of the parts within each arm, which changes
    nothing electrically.
    """
    is_shunt = IS_SHUNT[roles]
    is_trap_c = roles[:, 1:] == Role.TRAP_C.value
    is_shunt[:, 1:] |= is_trap_c & is_shunt[:, :-1]
    arms = np.zeros(roles.shape, np.uint64)
    arms[:, 1:] = np.cumsum(is_shunt[:, 1:] != is_shunt[:, :-1], axis=1)
    counted = roles != Role.END.value
    return np.asarray((_ROLE_WEIGHTS[roles] * _ARM_WEIGHT**arms * counted).sum(axis=1))


def first_of_each(shapes: NDArray[np.uint64]) -> Indices:
    """Return the index at which each distinct shape first appears, in rising order."""
    return np.sort(np.unique(shapes, return_index=True)[1])
