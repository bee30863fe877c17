"""Topologies as the kernels take them: one code for each variable, from the source to the load."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part, name_of

Codes = NDArray[np.uint8]
Topology = tuple[int, ...]
MAX_VARIABLES = 64

SERIES_L, SERIES_C, SHUNT_L, SHUNT_C, SERIES_TRAP, SHUNT_TRAP, TRAP_C, TRANSFORMER = range(8)
_NAMES = {
    SERIES_L: "series L",
    SERIES_C: "series C",
    SHUNT_L: "shunt L",
    SHUNT_C: "shunt C",
    SERIES_TRAP: "series L||C",
    SHUNT_TRAP: "shunt L+C",
    TRANSFORMER: "transformer",
}
_SPELLINGS: dict[str, Topology] = {
    name.lower().replace(" ", ""): (code, TRAP_C) if code in (SERIES_TRAP, SHUNT_TRAP) else (code,)
    for code, name in _NAMES.items()
} | {"seriesl+c": (SERIES_L, SERIES_C), "shuntl||c": (SHUNT_L, SHUNT_C)}

# What the search puts in one series arm, and in one shunt arm.
ARMS: tuple[tuple[Topology, ...], ...] = (
    ((SERIES_L,), (SERIES_C,), (SERIES_L, SERIES_C), (SERIES_TRAP, TRAP_C)),
    ((SHUNT_L,), (SHUNT_C,), (SHUNT_L, SHUNT_C), (SHUNT_TRAP, TRAP_C)),
)
IS_CAPACITOR = np.isin(np.arange(8), (SERIES_C, SHUNT_C, TRAP_C))


def parse_topology(topology: Any) -> Topology:
    if isinstance(topology, Ladder):
        topology = [name_of(part) for part in topology.parts]
    if isinstance(topology, str) or not np.iterable(topology):
        raise SmatError('a topology is a list, such as ["series L", "shunt C"]')
    codes: list[int] = []
    for name in topology:
        if (key := "".join(str(name).lower().split())) not in _SPELLINGS:
            raise SmatError(f"{excerpt(name)} is not a part; use {', '.join(_NAMES.values())}")
        codes += _SPELLINGS[key]
        if len(codes) > MAX_VARIABLES:
            break
    if not 1 <= len(codes) <= MAX_VARIABLES:
        raise SmatError(f"a topology must have from 1 to {MAX_VARIABLES} values")
    return tuple(codes)


def names(codes: Sequence[int]) -> tuple[str, ...]:
    return tuple(_NAMES[code] for code in codes if code != TRAP_C)


def parts_of(codes: Sequence[int], values: Reals) -> list[Part]:
    parts = []
    for at, code in enumerate(codes):
        if code != TRAP_C:
            connection, _, kind = _NAMES[code].rpartition(" ")
            capacitance = values[at + 1] if code in (SERIES_TRAP, SHUNT_TRAP) else None
            parts.append(Part(kind, connection or "series", values[at], capacitance))
    return parts


@functools.cache
def every_topology(count: int) -> Codes:
    """All ladders of `count` parts whose series and shunt arms alternate, as rows."""

    def fill(left: int, side: int) -> Iterator[Topology]:
        if not left:
            yield ()
        for arm in ARMS[side]:
            if len(arm) <= left:
                yield from (arm + rest for rest in fill(left - len(arm), 1 - side))

    return np.array([*fill(count, 0), *fill(count, 1)], dtype=np.uint8)


def split_arms(codes: Topology) -> list[tuple[int, slice]]:
    """The side (0 series, 1 shunt) and the variables of each run of parts with one connection."""
    arms: list[tuple[int, slice]] = []
    for at, code in enumerate(codes):
        side = arms[-1][0] if code == TRAP_C else int(code in (SHUNT_L, SHUNT_C, SHUNT_TRAP))
        start = arms.pop()[1].start if arms and arms[-1][0] == side else at
        arms.append((side, slice(start, at + 1)))
    return arms


def has_trap(codes: Codes) -> NDArray[np.bool_]:
    return np.asarray((codes == TRAP_C).any(axis=-1))


class Rules(NamedTuple):
    """What the user allows."""

    parts: int
    dc: str | None
    traps: bool

    def allow(self, codes: Codes) -> NDArray[np.bool_]:
        """For each row. "block" needs a series C; "pass" has none, and no shunt L."""
        allowed = self.traps | ~has_trap(codes)
        if self.dc is None:
            return allowed
        blocks = (codes == SERIES_C).any(axis=-1)
        passes = ~blocks & ~(codes == SHUNT_L).any(axis=-1)
        return allowed & (blocks if self.dc == "block" else passes)
