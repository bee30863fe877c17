"""Topologies as the kernels take them: one code for each variable, from the source to the load."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smat._base.errors import SmatError, excerpt
from smat._circuits import kinds
from smat._circuits.kinds import (
    BY_CODE,
    DELAY,
    KIND_BITS,
    KINDS,
    LADDER_SHIFT,
    LINE,
    OPEN_STUB,
    SERIES_C,
    SERIES_L,
    SERIES_TRAP,
    SHORTED_STUB,
    SHUNT_C,
    SHUNT_L,
    SHUNT_TRAP,
    STATE_SHIFT,
    TRAP_C,
)
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part, name_of

Codes = NDArray[np.uint32]
Mask = NDArray[np.bool_]
Topology = tuple[int, ...]
MAX_VARIABLES = 64

_NAMES = {
    (f"{connection} {name}" if len(kind.codes) > 1 else name): codes
    for name, kind in KINDS.items()
    for connection, codes in kind.codes.items()
    if not kind.chain
}
_SPELLINGS = {name.lower().replace(" ", ""): codes for name, codes in _NAMES.items()}
_SPELLINGS |= {
    " ".join(BY_CODE[c[0]][::-1]).replace(" ", ""): c for c in _NAMES.values() if DELAY in c
}

# What the search puts in one series arm, and in one shunt arm.
ARMS: tuple[tuple[Topology, ...], ...] = (
    ((SERIES_L,), (SERIES_C,), (SERIES_L, SERIES_C), (SERIES_TRAP, TRAP_C)),
    ((SHUNT_L,), (SHUNT_C,), (SHUNT_L, SHUNT_C), (SHUNT_TRAP, TRAP_C)),
)
LINES: tuple[Topology, ...] = ((LINE, DELAY), (OPEN_STUB, DELAY), (SHORTED_STUB, DELAY))
_EVERY = np.arange(KIND_BITS + 1)
IS_CAPACITOR = np.isin(_EVERY, (SERIES_C, SHUNT_C, TRAP_C))
IS_LUMPED = _EVERY <= TRAP_C
IS_LINE = (_EVERY >= LINE) & (_EVERY < DELAY)
_IS_PART = (_EVERY < DELAY) | (_EVERY == kinds.CHAIN)
_COUNTS = np.append(np.tile(_IS_PART, 2), np.zeros(224, bool))  # by the kind and the state
# Which of the units (henries, farads, ohms, seconds, none) each kind of variable is in.
UNIT_OF = np.select([IS_CAPACITOR, IS_LUMPED, IS_LINE, _EVERY == DELAY], [1, 0, 2, 3], 4)


def state_of(codes: Any) -> Any:
    return codes >> STATE_SHIFT & KIND_BITS


def ladder_index(codes: Any) -> Any:
    return codes >> LADDER_SHIFT & KIND_BITS


def count_of(codes: Codes) -> NDArray[np.intp]:
    """The parts in each row. A trap is two, and a switched part one."""
    return np.asarray(_COUNTS[codes & 0xFF].sum(axis=-1))


def has_trap(codes: Codes) -> Mask:
    return np.asarray((codes & KIND_BITS == TRAP_C).any(axis=-1))


def parse_topology(topology: Any) -> Topology:
    if isinstance(topology, Ladder):
        topology = [name_of(part) for part in topology.parts]
    if isinstance(topology, str) or not np.iterable(topology):
        raise SmatError('a topology is a list, such as ["series L", "shunt C"]')
    codes: list[int] = []
    for name in topology:
        if (key := "".join(str(name).lower().split())) not in _SPELLINGS:
            raise SmatError(f"{excerpt(name)} is not a part; use {', '.join(_NAMES)}")
        codes += _SPELLINGS[key]
        if len(codes) > MAX_VARIABLES:
            break
    if not 1 <= len(codes) <= MAX_VARIABLES:
        raise SmatError(f"a topology must have from 1 to {MAX_VARIABLES} values")
    return tuple(codes)


def parts_of(codes: Sequence[int], values: Any, models: Sequence[Any] = ()) -> list[Part]:
    """From kinds and SI values, and for real components their models."""
    parts = []
    for at, code in enumerate(codes):
        if code in BY_CODE:
            name, connection = BY_CODE[code]
            own = slice(at, at + len(KINDS[name].units))
            fields = dict(zip(KINDS[name].units, values[own], strict=True))
            parts.append(Part(name, connection, **fields, models=tuple(filter(None, models[own]))))
    return parts


def as_rows(topologies: Sequence[Sequence[int]]) -> Codes:
    width = max(map(len, topologies), default=0) or 1
    rows = [(*codes, *[kinds.END] * (width - len(codes))) for codes in topologies]
    return np.array(rows, np.uint32).reshape(-1, width)


@functools.cache
def every_topology(count: int) -> Codes:
    """All lumped ladders of `count` parts whose series and shunt arms alternate, as rows."""

    def fill(left: int, side: int) -> Iterator[Topology]:
        if not left:
            yield ()
        for arm in ARMS[side]:
            if len(arm) <= left:
                yield from (arm + rest for rest in fill(left - len(arm), 1 - side))

    return as_rows([*fill(count, 0), *fill(count, 1)])


def split_arms(codes: Topology) -> list[tuple[int, slice]]:
    """The side (0 series, 1 shunt) and the variables of each run of parts with one connection."""
    arms: list[tuple[int, slice]] = []
    for at, code in enumerate(codes):
        side = arms[-1][0] if code in (TRAP_C, DELAY) else int(BY_CODE[code][1] == "shunt")
        start = arms.pop()[1].start if arms and arms[-1][0] == side else at
        arms.append((side, slice(start, at + 1)))
    return arms


def split_places(codes: Sequence[int]) -> list[slice]:
    """The variables of each place: a part, a trap, a line, or a switched part's values."""
    starts = [
        at
        for at, code in enumerate(codes)
        if code & KIND_BITS not in (TRAP_C, DELAY) and state_of(code) <= 1
    ]
    return [*map(slice, starts, [*starts[1:], len(codes)])]
