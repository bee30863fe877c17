"""The ladders that the user allows."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smat._circuits.footprint import Place
from smat._circuits.kinds import (
    KIND_BITS,
    KINDS,
    LINE,
    SERIES_C,
    SHORTED_STUB,
    SHUNT_C,
    SHUNT_L,
    STATE_SHIFT,
    STOCK_SHIFT,
)
from smat._problems.judge import Judge
from smat._problems.topology import (
    ARMS,
    IS_CAPACITOR,
    IS_LUMPED,
    LINES,
    Codes,
    Mask,
    Topology,
    as_rows,
    count_of,
    every_topology,
    has_trap,
    state_of,
)
from smat._problems.trials import Seed, Trials, untried

EXHAUSTIVE_PARTS = 6
_MOST_WITH_LINES = 400  # topologies of one size; beyond that, a sample


class Space(NamedTuple):
    """`places` holds a footprint: each place's choices, the empty one last."""

    parts: int
    dc: str | None = None
    traps: bool = True
    lumped: str = "LC"  # the kinds on hand
    lines: bool = False
    states: int = 1  # more if one part is switched
    places: tuple[tuple[Seed, ...], ...] = ()
    ending: Topology = ()  # variables after the last part
    rule: Callable[[Codes], Mask] | None = None  # a further test of topologies

    @property
    def counts(self) -> range:
        """The sizes of ladder to search."""
        fixed = int(count_of(self.bare().codes)[0])
        return range(fixed or 1, fixed + self.parts + 1)

    def bare(self) -> Trials:
        """With nothing fitted that need not be."""
        choices = [place[-1] for place in self.places]
        return untried(
            [(sum((codes for codes, _ in choices), ()), [v for _, x in choices for v in x])]
        )

    def topologies(self, count: int, random: np.random.Generator) -> Codes:
        """Those to try from random starts, before any part is switched."""
        found: list[Topology] = []
        if self.places:
            every = as_rows(
                [sum(c, ()) for c in itertools.product(*([c for c, _ in p] for p in self.places))]
            )
            return every[(count_of(every) == count) & self.allow(every)]
        if self.lumped and count <= EXHAUSTIVE_PARTS:
            rows = every_topology(count)
            if count > 4:  # ladders without traps are the likeliest to be built
                rows = np.vstack([rows, rows[~has_trap(rows)]])
            if not self.lines:
                return rows[self.allow(rows)]
            found = [*map(tuple, rows.tolist())]
        if self.lines:
            singles = [arm for side in ARMS for arm in side[:2]]
            for choices in (LINES, (*LINES, *singles))[: 1 + bool(self.lumped)]:
                found += _sequences(choices, count, random)
        rows = as_rows([*dict.fromkeys(found)])
        return rows[self.allow(rows)]

    def allow(self, codes: Codes) -> Mask:
        """For each row. A series C blocks DC, and a shunt L or a shorted stub grounds it."""
        kinds = codes & KIND_BITS
        allowed = self.traps | ~has_trap(codes)
        if self.rule:
            allowed &= self.rule(codes)
        if self.lumped in ("L", "C"):
            absent = IS_LUMPED[kinds] & (IS_CAPACITOR[kinds] == (self.lumped == "L"))
            allowed &= ~(absent & (codes >> STOCK_SHIFT == 0)).any(axis=-1)
        if self.dc is None:
            return allowed
        blocks, grounds = kinds == SERIES_C, (kinds == SHUNT_L) | (kinds == SHORTED_STUB)
        if self.dc == "pass":
            return allowed & ~(blocks | grounds).any(axis=-1)
        if self.dc == "open":
            before = np.cumsum(blocks, axis=-1)
            allowed &= ~(grounds & ((before == 0) | (before == before[..., -1:]))).any(axis=-1)
        return allowed & blocks.any(axis=-1)

    def completed(self, trials: Trials, spread: float, random: np.random.Generator) -> Trials:
        """From plain ladders with starts: switched, and with the ending."""
        if not self.ending:
            return self.switched(trials)
        codes = np.hstack(
            [trials.codes, np.tile(np.array(self.ending, np.uint32), (len(trials.x), 1))]
        )
        more = random.uniform(-spread, spread, (*trials.x.shape[:2], len(self.ending)))
        return Trials(codes, np.concatenate([trials.x, more], axis=-1), trials.gain)

    def switched(self, trials: Trials) -> Trials:
        """Each ladder once for each plain L or C, which gets a value for every state."""
        if self.states == 1:
            return trials
        rows, at = np.nonzero(
            (trials.codes & KIND_BITS <= SHUNT_C) & (trials.codes >> STOCK_SHIFT == 0)
        )
        offset = np.arange(trials.codes.shape[1] + self.states - 1) - at[:, None]
        source = at[:, None] + offset - np.clip(offset, 0, self.states - 1)
        state = np.where((offset >= 0) & (offset < self.states), offset + 1, 0).astype(np.uint32)
        codes = trials.codes[rows[:, None], source] | state << STATE_SHIFT
        x = np.take_along_axis(
            trials.x[rows], source[:, None] if trials.x.ndim == 3 else source, axis=-1
        )
        return Trials(codes, x, np.zeros(len(codes)))


def unswitched(seed: Seed) -> Seed:
    """As it is in the first state."""
    kept = [
        (code & ~(KIND_BITS << STATE_SHIFT), x)
        for code, x in zip(*seed, strict=True)
        if state_of(code) <= 1
    ]
    return tuple(code for code, _ in kept), [x for _, x in kept]


def _sequences(
    choices: Sequence[Topology], count: int, random: np.random.Generator
) -> list[Topology]:
    """Parts of one connection commute, so only one order of each run is kept, and none over two."""
    if len(choices) ** count <= 8 * _MOST_WITH_LINES:
        picks = np.array([*itertools.product(range(len(choices)), repeat=count)])
    else:
        picks = random.integers(len(choices), size=(8 * _MOST_WITH_LINES, count))
    first = np.array([choice[0] for choice in choices])[picks]
    side = np.where(first == LINE, -1, first > SERIES_C)
    run = (side[:, 1:] == side[:, :-1]) & (side[:, 1:] >= 0)
    same = (first[:, 1:] == first[:, :-1]) & (first[:, 1:] < LINE)
    picks = picks[
        ~(
            (run & ((first[:, 1:] < first[:, :-1]) | same)).any(axis=1)
            | (run[:, 1:] & run[:, :-1]).any(axis=1)
        )
    ]
    picks = random.permutation(picks)[:_MOST_WITH_LINES]
    return [sum((choices[pick] for pick in row), ()) for row in picks]


def choices_of(footprint: Sequence[Place], judge: Judge) -> tuple[tuple[Seed, ...], ...]:
    found = []
    for connection, kind, part in footprint:
        letters = "" if part else "LC" if kind is None else kind
        free = [(KINDS[letter].codes[connection], [0.0]) for letter in letters]
        found.append((*free, judge.encode([part or connection])))
    return tuple(found)
