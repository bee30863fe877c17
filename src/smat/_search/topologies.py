"""The shapes of ladder that the search tries."""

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

_MOST_WITH_LINES = 400  # topologies of one size; beyond that, a sample
_DRAWN = 8 * _MOST_WITH_LINES  # from which those are kept
# For a hash, which wraps around.
_ROLE_WEIGHTS = np.cumprod(np.full(len(Role), 1_000_003, np.uint64))
_ARM_WEIGHT = np.uint64(0x9E3779B97F4A7C15)


class Arms(NamedTuple):
    """What the search puts in one arm of one connection."""

    inductor: Topology
    capacitor: Topology
    resonator: Topology  # which passes at its resonance
    trap: Topology  # which blocks there

    @property
    def singles(self) -> tuple[Role, Role]:
        return self.inductor[0], self.capacitor[0]


def _arms(inductor: Role, capacitor: Role, trap: Role) -> Arms:
    return Arms((inductor,), (capacitor,), (inductor, capacitor), (trap, Role.TRAP_C))


SERIES_ARMS = _arms(Role.SERIES_L, Role.SERIES_C, Role.SERIES_TRAP)
SHUNT_ARMS = _arms(Role.SHUNT_L, Role.SHUNT_C, Role.SHUNT_TRAP)
SINGLES = *SERIES_ARMS.singles, *SHUNT_ARMS.singles
LINES = tuple((role, Role.DELAY) for role in (Role.LINE, Role.OPEN_STUB, Role.SHORTED_STUB))

# A resistor alone, or with an inductor or a capacitor that spares the band.
_DAMPED = Role.SERIES_DAMPED_L, Role.SERIES_DAMPED_C, Role.SHUNT_DAMPED_L, Role.SHUNT_DAMPED_C
DAMPERS = (Role.SERIES_R,), (Role.SHUNT_R,), *((role, Role.DAMPING_R) for role in _DAMPED)


def other_side(arms: Arms) -> Arms:
    return SHUNT_ARMS if arms is SERIES_ARMS else SERIES_ARMS


def as_rows(topologies: Sequence[Sequence[int]]) -> Roles:
    width = max(map(len, topologies), default=0) or 1
    rows = [(*roles, *[Role.END] * (width - len(roles))) for roles in topologies]
    return np.array(rows, np.uint32).reshape(-1, width)


@functools.cache
def lumped_topologies(count: int) -> Roles:
    """All ladders of `count` parts whose series and shunt arms alternate."""

    def filled(left: int, side: Arms) -> Iterator[Topology]:
        if not left:
            yield ()
        for arm in side:
            if len(arm) <= left:
                yield from (arm + rest for rest in filled(left - len(arm), other_side(side)))

    return as_rows([*filled(count, SERIES_ARMS), *filled(count, SHUNT_ARMS)])


def damped_topologies(count: int) -> list[Topology]:
    """Ladders of `count` parts with one damper: at either end, or one place from the device."""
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
    """Ladders of `count` of `choices`, which may include lines.

    Parts of one connection commute, so only one order of each run is kept, and no run of three.
    """
    if len(choices) ** count <= _DRAWN:
        picks = np.array([*itertools.product(range(len(choices)), repeat=count)])
    else:
        picks = random.integers(len(choices), size=(_DRAWN, count))
    roles = np.array([choice[0] for choice in choices])[picks]
    before, after = roles[:, :-1], roles[:, 1:]
    in_a_run = (IS_SHUNT[before] == IS_SHUNT[after]) & (before != Role.LINE) & (after != Role.LINE)
    merges = (after == before) & ~IS_LINE[after]
    redundant = (in_a_run & ((after < before) | merges)).any(axis=1)
    too_long = (in_a_run[:, 1:] & in_a_run[:, :-1]).any(axis=1)
    kept = random.permutation(picks[~(redundant | too_long)])[:_MOST_WITH_LINES]
    return [sum((choices[pick] for pick in row), ()) for row in kept]


class Arm(NamedTuple):
    """A run of a candidate's parts that have one connection."""

    side: Arms
    start: int
    stop: int


def split_arms(candidate: EncodedCandidate) -> list[Arm]:
    arms: list[Arm] = []
    for at, variable in enumerate(candidate):
        side = SHUNT_ARMS if IS_SHUNT[variable.role] else SERIES_ARMS
        if arms and (variable.role in FOLLOWERS or arms[-1].side is side):
            arms[-1] = Arm(arms[-1].side, arms[-1].start, at + 1)
        else:
            arms.append(Arm(side, at, at + 1))
    return arms


def arm_shapes(roles: Roles) -> NDArray[np.uint64]:
    """Equal for rows of lumped parts that differ only in the order within their arms."""
    is_shunt = IS_SHUNT[roles]
    is_trap_c = roles[:, 1:] == Role.TRAP_C.value
    is_shunt[:, 1:] |= is_trap_c & is_shunt[:, :-1]
    arms = np.zeros(roles.shape, np.uint64)
    arms[:, 1:] = np.cumsum(is_shunt[:, 1:] != is_shunt[:, :-1], axis=1)
    counted = roles != Role.END.value
    return np.asarray((_ROLE_WEIGHTS[roles] * _ARM_WEIGHT**arms * counted).sum(axis=1))


def first_of_each(shapes: NDArray[np.uint64]) -> Indices:
    """The rows at which each first appears, in order."""
    return np.sort(np.unique(shapes, return_index=True)[1])
