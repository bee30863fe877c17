"""Preferred values and a kit's parts, chosen by a search rather than by rounding.

Values are fixed one at a time, the most sensitive first, while the rest are optimized again. A
beam of the best survives each step, and the last of them move by single steps until none helps.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._circuits.chain import variables_of
from smat._circuits.kinds import KIND_BITS
from smat._circuits.part import Part
from smat._kits.typical import SERIES
from smat._problems.stock import Item, ideal
from smat._problems.topology import IS_CAPACITOR, IS_LINE, Codes, Mask
from smat._problems.trials import Trials, joined
from smat._search.optimizer import POLISH, Optimizer, Stage, movable

_STEPS = (-2, -1, 0, 1, 2, 3)  # tried for each value, from the stocked one below it
_NUDGE = 0.05  # nepers, to measure a value's sensitivity
_SENSE, _RETUNE = Stage(96, 0, 2), Stage(48, 30, 128, 1e-4, each=False)
_CLIMBERS = 8
_PAIRED_UP_TO = 16  # values; with more, they move one at a time


class Catalogue:
    """The inductors and the capacitors on hand, each by rising value in the middle of the bands."""

    def __init__(self, optimizer: Optimizer, shelves: Sequence[list[Item]], beam: int) -> None:
        self._optimizer, self._beam = optimizer, beam
        ordered = [sorted(items, key=lambda item: item.x) for items in shelves]
        self.bits = [optimizer.stock.add(items) for items in ordered]
        self.x = [np.array([item.x for item in items]) for items in ordered]

    def stepped(self, codes: Codes, x: Reals, steps: Any, where: Mask | bool = True) -> Trials:
        """The stocked value at or below each of x, moved by `steps` places."""
        codes, x, steps = (array.copy() for array in np.broadcast_arrays(codes, x, steps))
        chosen = where & movable(self._optimizer, codes)
        for shelf, (bits, values) in enumerate(zip(self.bits, self.x, strict=True)):
            at = chosen & (IS_CAPACITOR[codes & KIND_BITS] == shelf)
            if at.any():
                places = np.clip(
                    np.searchsorted(values, x[at] + 1e-11) - 1 + steps[at], 0, len(values) - 1
                )
                codes[at], x[at] = ideal(codes[at]) | bits[places], values[places]
        return Trials(codes, x, np.zeros(len(x)))

    def rounded(self, trial: Trials) -> Trials:
        """The best way to round each of one ladder's values up or down."""
        trial = trial.compact()
        return self._around(trial, np.array([*itertools.product((0, 1), repeat=trial.x.shape[1])]))

    def choose(self, continuous: Trials, *rivals: Trials, quick: bool = False) -> Trials:
        """The best ladders of stocked values near these, and never worse than `rivals`.

        `quick` improves the leader alone, where an exact search will follow.
        """
        starts = joined([*rivals, self._fix_in_turn(continuous.compact()).best(_CLIMBERS, 2)])
        climbers = range(min(1, len(starts.x)) if quick else len(starts.x))
        rest = [self._optimizer.score(starts)] if quick else []
        found = joined([*(self.climb(starts.take([row])) for row in climbers), *rest])
        if IS_LINE[found.codes & KIND_BITS].any():
            found = self._optimizer.settle(self._optimizer.improve(found, POLISH))
        return found.best(_CLIMBERS)

    def _around(self, trial: Trials, moves: Any) -> Trials:
        """The best on the full grid of one ladder's neighbours."""
        return self._optimizer.best_of(self.stepped(trial.codes, trial.x, moves))

    def _fix_in_turn(self, trials: Trials) -> Trials:
        optimizer, (count, width) = self._optimizer, trials.x.shape
        nudged = trials.x[:, None] + _NUDGE * np.vstack([np.eye(width), -np.eye(width)])
        nudged_trials = Trials(
            np.repeat(trials.codes, 2 * width, axis=0), nudged.reshape(-1, width), np.empty(0)
        )
        gains = optimizer.improve(nudged_trials, _SENSE).gain.reshape(count, 2, width).sum(axis=1)
        free = movable(optimizer, trials.codes)
        order = np.where(free, gains, np.inf).argsort(kind="stable").argsort()
        ranks = dict(zip(trials.topology_ids().tolist(), order, strict=True))
        for turn in range(free.sum(axis=1).max()):
            rank = [ranks[topology] for topology in trials.topology_ids().tolist()]
            copies = np.repeat(np.arange(len(trials.x)), len(_STEPS))
            codes, x, now = trials.codes[copies], trials.x[copies], np.equal(rank, turn)[copies]
            stepped = self.stepped(codes, x, np.tile(_STEPS, len(trials.x))[:, None], now)
            trials = optimizer.improve(stepped, _RETUNE).best(self._beam, max(4, self._beam // 12))
        return optimizer.score(trials)

    def climb(self, trial: Trials) -> Trials:
        """Move one or two values by one place for as long as that helps."""
        trial = trial.compact()
        units = np.eye(trial.x.shape[1], dtype=np.intp)[movable(self._optimizer, trial.codes[0])]
        moves = np.vstack([np.zeros(units.shape[1], np.intp), units, -units])
        if len(units) <= _PAIRED_UP_TO:
            first, second = np.triu_indices(len(moves))
            moves = moves[first] + moves[second]
        while (better := self._around(trial, moves)).gain[0] > trial.gain[0] * (1 + 1e-6):
            trial = better
        return trial


def preferred_items(series: str, optimizer: Optimizer) -> list[list[Item]]:
    """The inductors and the capacitors of one series that lie within the bounds."""
    shelves = []
    for name, (low, high), unit in zip(
        ("inductance", "capacitance"), optimizer.bounds, optimizer.units, strict=False
    ):
        first, last = (math.floor((edge + unit) / math.log(10)) for edge in (low, high))
        values = [float(f"{v}e{power}") for power in range(first - 3, last) for v in SERIES[series]]
        items = [Item(math.log(value) - unit, value) for value in values]
        shelves.append([item for item in items if low - 1e-12 <= item.x <= high + 1e-12])
        if not shelves[-1]:
            raise SmatError(f"no {series} value lies within the bounds on {name}; widen them")
    return shelves


def effective(parts: Sequence[Part], hertz: float, ohms: float) -> tuple[Reals, Reals]:
    """Each part's normalised value as it acts at `hertz`, NaN past its resonance; and its Q."""
    z = np.array([part.models[0].pi(np.array([hertz]))[0, 0] for part in parts], complex) / ohms
    sign = np.array([1 if part.kind == "L" else -1 for part in parts])
    size = np.where(sign * z.imag > 0, np.abs(z.imag), np.nan)
    return sign * np.log(size), np.abs(z.imag) / np.maximum(z.real, 1e-12 * np.abs(z))


def kit_items(parts: Sequence[Part], x: Reals) -> list[list[Item]]:
    """A part that is past its resonance goes last, as if it were the largest."""
    shelves: list[list[Item]] = [[], []]
    x = np.where(np.isnan(x), np.nanmax(x, initial=0) + 1, x) + 1e-9 * np.arange(len(x))  # no ties
    for part, at in zip(parts, x.tolist(), strict=True):
        factor = math.exp(at if part.kind == "C" else -at)
        shelves[part.kind == "C"].append(
            Item(at, part.value, variables_of(part)[0].table, factor, part.models[0])
        )
    return shelves
