"""Where the search starts from: random values, and ladders grown or shrunk by a part."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from smat._base.arrays import Reals
from smat._problems.topology import (
    ARMS,
    IS_CAPACITOR,
    SERIES_C,
    SERIES_L,
    SERIES_TRAP,
    SHUNT_C,
    SHUNT_L,
    SHUNT_TRAP,
    TRAP_C,
    Codes,
    Topology,
    split_arms,
)
from smat._search.trials import Seed, Trials, Workbench, untried

# A series L or a shunt C acts more as it grows; a series C or a shunt L, as it shrinks.
_RISES = (SERIES_L, SHUNT_C)
_WEAK = 2.5  # nepers from the problem's level, at which a new part starts


def scatter(topologies: Codes, starts: int, bench: Workbench, random: np.random.Generator) -> Reals:
    """Reactances spread over the terminations' levels, with resonances in or beside the band."""
    sign = np.where(IS_CAPACITOR[topologies], -1.0, 1.0)[:, None]
    x = (random.random((len(topologies), starts, topologies.shape[1])) - 0.5) * sign
    x *= 2 * bench.spread + 2
    first, second = topologies[:, :-1], topologies[:, 1:]
    series = np.where((first == SERIES_L) | (first == SERIES_TRAP), 1, -1)
    narrowness = max(0.0, -math.log(2 * bench.half_width + 1e-4))

    # The narrower the band, the stiffer a resonator may need to be.
    rows, at = np.nonzero(((first == SERIES_L) | (first == SHUNT_L)) & (second == first + 1))
    stiffness, tuning = random.random((2, len(rows), starts))
    stiffness *= narrowness + 1
    x[rows, :, at] += series[rows, at, None] * stiffness
    x[rows, :, at + 1] = (tuning - 0.5) * 3 * np.exp(-stiffness) - x[rows, :, at]

    # A trap is tuned beside the band, and sized to have the reactance drawn for it in the band.
    rows, at = np.nonzero(second == TRAP_C)
    side, strength = random.random((2, len(rows), starts))
    side -= 0.5
    gap = np.exp((narrowness + 2) * (2 * np.abs(side) - 1) + 0.7)
    detuning = np.copysign(2 * bench.half_width + gap, side)
    if bench.gaps:
        detuning[:, ::3] = random.uniform(min(bench.gaps), max(bench.gaps), detuning[:, ::3].shape)
    x[rows, :, at] += series[rows, at, None] * (np.log(np.abs(np.expm1(detuning))) - strength)
    x[rows, :, at + 1] = detuning - x[rows, :, at]
    return x


def grow(pools: list[Trials], count: int, parents: int, spread: float) -> Trials:
    """The best smaller ladders, with a weak part or two put in wherever they fit."""
    seeds: list[Seed] = []
    for added, extend in ((1, _one_more), (2, _two_more)):
        if count > added and parents:
            best = pools[count - added - 1].best(parents // added**2)
            for codes, x in zip(best.codes.tolist(), best.x.tolist(), strict=True):
                seeds += extend(tuple(codes), x, _WEAK + spread / 2)
    return untried(seeds, count)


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


def removals(codes: list[int], x: list[float]) -> Iterator[Seed]:
    """A ladder without each of its parts in turn."""
    for at, code in enumerate(codes):
        left = codes.copy()
        if code == TRAP_C:
            left[at - 1] = SERIES_L if codes[at - 1] == SERIES_TRAP else SHUNT_L
        elif code in (SERIES_TRAP, SHUNT_TRAP):
            left[at + 1] = SERIES_C if code == SERIES_TRAP else SHUNT_C
        yield tuple(left[:at] + left[at + 1 :]), x[:at] + x[at + 1 :]


def shrink(trials: Trials) -> Trials:
    seeds = [
        seed
        for ladder in zip(trials.codes.tolist(), trials.x.tolist(), strict=True)
        for smaller in removals(*ladder)
        for seed in _tidied(*smaller)
    ]
    return untried(seeds, trials.x.shape[1] - 1)


def _tidied(codes: Topology, x: list[float]) -> list[Seed]:
    """In the search's own order of parts; nothing if arms have merged into one that it lacks."""
    order: list[int] = []
    for side, at in split_arms(codes):
        order += sorted(range(at.start, at.stop), key=codes.__getitem__)
        if tuple(codes[k] for k in order[at]) not in ARMS[side]:
            return []
    return [(tuple(codes[k] for k in order), [x[k] for k in order])]
