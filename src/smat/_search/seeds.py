"""Where the search starts from: random values, and ladders grown or shrunk by a part."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.kinds import (
    DELAY,
    KIND_BITS,
    SERIES_L,
    SERIES_TRAP,
    SHORTED_STUB,
    SHUNT_C,
    SHUNT_L,
    SHUNT_TRAP,
    TRAP_C,
)
from smat._problems.topology import (
    ARMS,
    IS_CAPACITOR,
    IS_LINE,
    LINES,
    Codes,
    Topology,
    split_arms,
    split_places,
)
from smat._problems.trials import Seed, Trials, untried
from smat._search.optimizer import Optimizer
from smat._search.space import Space, unswitched

# A series L or a shunt C acts more as it grows; a series C or a shunt L, as it shrinks.
_RISES = (SERIES_L, SHUNT_C)
_WEAK = 2.5  # nepers from the problem's level, at which a new part starts


def scatter(
    topologies: Codes,
    starts: int,
    optimizer: Optimizer,
    random: np.random.Generator,
    ladder: int = 0,
) -> Reals:
    """Reactances spread over the terminations' levels, with resonances in or beside the band."""
    level, kinds = optimizer.problem.levels[ladder], topologies & KIND_BITS
    sign = np.where(IS_CAPACITOR[kinds], -1.0, 1.0)[:, None]
    x = (random.random((len(kinds), starts, kinds.shape[1])) - 0.5) * sign
    x *= 2 * level.spread + 2
    first, second = kinds[:, :-1], kinds[:, 1:]
    series = np.where((first == SERIES_L) | (first == SERIES_TRAP), 1, -1)
    narrowness = max(0.0, -math.log(2 * level.half_width + 1e-4))

    # The narrower the band, the stiffer a resonator may need to be.
    rows, at = np.nonzero(((first == SERIES_L) | (first == SHUNT_L)) & (second == first + 1))
    stiffness, tuning = random.random((2, len(rows), starts))
    stiffness *= narrowness + 1
    x[rows, :, at] += series[rows, at, None] * stiffness
    x[rows, :, at + 1] = (tuning - 0.5) * 3 * np.exp(-stiffness) - x[rows, :, at]

    # A trap resonates beside the band. Resonance multiplies its inductor's reactance in the band,
    # so the inductor is scaled back by as much.
    rows, at = np.nonzero(second == TRAP_C)
    side, strength = random.random((2, len(rows), starts))
    side -= 0.5
    gap = np.exp((narrowness + 2) * (2 * np.abs(side) - 1) + 0.7)
    detuning = np.copysign(2 * level.half_width + gap, side)
    if level.gaps:
        detuning[:, ::3] = random.uniform(min(level.gaps), max(level.gaps), detuning[:, ::3].shape)
    x[rows, :, at] += series[rows, at, None] * (
        np.log(np.abs(np.expm1(detuning)) + 1e-9) - strength
    )
    x[rows, :, at + 1] = detuning - x[rows, :, at]
    if level[:2] != (optimizer.problem.ohms, optimizer.problem.hertz):
        x += sign * math.log(level.ohms / optimizer.problem.ohms) - math.log(
            level.hertz / optimizer.problem.hertz
        )

    rows, at = np.nonzero(second == DELAY)
    if len(rows):
        x[rows, :, at] = random.uniform(
            optimizer.bounds[2, 0], optimizer.bounds[2, 1], (len(rows), starts)
        )
        x[rows, :, at + 1] = optimizer.bounds[3, 1] + np.log(
            random.uniform(0.02, 1, (len(rows), starts))
        )
    return x


def grow(pools: list[Trials], parents: int, space: Space, optimizer: Optimizer) -> Trials:
    """The best of the last two sizes, with a weak part or two put in wherever they fit."""
    seeds: list[Seed] = []
    weak = _WEAK + optimizer.problem.levels[0].spread / 2
    for added, extend in ((1, _one_more), (2, _two_more)):
        if len(pools) >= added and parents and not space.places:
            for codes, x in map(unswitched, pools[-added].best(parents // added**2).seeds()):
                if not IS_LINE[list(codes)].any() and space.lumped:
                    end = len(codes) - len(space.ending)
                    seeds += (
                        (c + codes[end:], v + x[end:])
                        for c, v in extend(codes[:end], x[:end], weak)
                    )
                if space.lines and added == 1:
                    seeds += _with_lines(codes, x, weak, optimizer.bounds[3, 1], bool(space.lumped))
    grown = untried(seeds)
    return space.switched(grown.take(space.allow(grown.codes))) if seeds else grown


def _with_lines(
    codes: Topology, x: list[float], weak: float, half_wave: float, lumped: bool
) -> Iterator[Seed]:
    """A short line or open stub does little, and so does a shorted stub of a quarter wave."""
    new = [
        (line, [0.0, half_wave - (math.log(2) if line[0] == SHORTED_STUB else 3)]) for line in LINES
    ]
    new += [
        (arm, [-weak if arm[0] in _RISES else weak]) for side in ARMS for arm in side[:2] if lumped
    ]
    for at in [0, *(place.stop for place in split_places(codes))]:
        yield from (
            (codes[:at] + more + codes[at:], x[:at] + values + x[at:]) for more, values in new
        )


def _one_more(codes: Topology, x: list[float], weak: float) -> Iterator[Seed]:
    def spliced(at: slice, new: Topology, values: list[float]) -> Seed:
        return codes[: at.start] + new + codes[at.stop :], x[: at.start] + values + x[at.stop :]

    arms = split_arms(codes)
    for side, end in ((arms[0][0], 0), (arms[-1][0], len(codes))):
        for (code,) in ARMS[1 - side][:2]:
            yield spliced(slice(end, end), (code,), [-weak if code in _RISES else weak])
    for side, at in arms:
        if at.stop - at.start == 1:
            own, capacitor = x[at.start], bool(IS_CAPACITOR[codes[at.start]])
            for pair in ARMS[side][2:]:
                parallel = (pair[1] == TRAP_C) != bool(side)
                # The newcomer cancels a fifth of the old part, which grows to make up for it.
                toward = 1 if parallel == capacitor else -1
                other, kept = -own + 1.4 * toward, own + 0.22 * toward
                yield spliced(at, pair, [other, kept] if capacitor else [kept, other])


def _two_more(codes: Topology, x: list[float], weak: float) -> Iterator[Seed]:
    arms = split_arms(codes)
    for side, at in [(1 - arms[0][0], 0), *((side, at.stop) for side, at in arms)]:
        for (first,) in ARMS[1 - side][:2]:
            for (second,) in ARMS[side][:2]:
                values = [-weak if code in _RISES else weak for code in (first, second)]
                yield (*codes[:at], first, second, *codes[at:]), x[:at] + values + x[at:]
    for side, at in ((1 - arms[0][0], 0), (1 - arms[-1][0], len(codes))):
        for stiffness in (0.0, weak / 2):
            level = -stiffness if side else stiffness
            yield codes[:at] + ARMS[side][2] + codes[at:], [*x[:at], level, -level, *x[at:]]


def removals(codes: Topology, x: list[float]) -> Iterator[Seed]:
    """A ladder without each of its parts in turn."""
    for at in split_places(codes):
        kind, rest = codes[at.start] & KIND_BITS, slice(at.stop, None)
        if kind not in (SERIES_TRAP, SHUNT_TRAP):
            yield codes[: at.start] + codes[rest], x[: at.start] + x[rest]
            continue
        for kept in (1, 0):  # the capacitor alone, or the inductor
            code = codes[at][kept] & ~KIND_BITS | ARMS[kind == SHUNT_TRAP][kept][0]
            yield (*codes[: at.start], code, *codes[rest]), [*x[: at.start], x[at][kept], *x[rest]]


def shrink(trials: Trials) -> Trials:
    smaller = [seed for ladder in trials.seeds() for seed in removals(*ladder)]
    plain = [max(codes, default=0) <= TRAP_C for codes, _ in smaller]
    return untried(
        [
            s
            for seed, tidy in zip(smaller, plain, strict=True)
            for s in (_tidied(*seed) if tidy else [seed])
        ]
    )


def _tidied(codes: Topology, x: list[float]) -> list[Seed]:
    """In the search's own order of parts; nothing if arms have merged into one that it lacks."""
    order: list[int] = []
    for side, at in split_arms(codes):
        order += sorted(range(at.start, at.stop), key=codes.__getitem__)
        if tuple(codes[k] for k in order[at]) not in ARMS[side]:
            return []
    return [(tuple(codes[k] for k in order), [x[k] for k in order])]
