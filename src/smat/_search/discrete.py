"""Preferred values, chosen by a search rather than by rounding."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._problems.topology import IS_CAPACITOR, Codes
from smat._search.trials import Trials, Workbench, joined

_E24 = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
# IEC 60063, in hundredths. E96 follows its formula; E24 keeps older values that do not.
SERIES = {
    "E12": [10 * int(value) for value in _E24.split()[::2]],
    "E24": [10 * int(value) for value in _E24.split()],
    "E96": [round(100 * 10 ** (step / 96)) for step in range(96)],
}
_BEAM = 240
_STEPS = (-2, -1, 0, 1, 2, 3)  # tried for each value, from the preferred one below it


class Catalogue:
    """The values of one series that lie within a workbench's bounds."""

    def __init__(self, series: str, bench: Workbench) -> None:
        self._bench = bench
        self._values: list[Reals] = []
        self._logs: list[Reals] = []
        for name, (low, high), unit in zip(
            ("inductance", "capacitance"), bench.bounds, bench.units, strict=True
        ):
            first, last = (math.floor((edge + unit) / math.log(10)) for edge in (low, high))
            decades = range(first - 3, last)
            values = np.array([float(f"{v}e{power}") for power in decades for v in SERIES[series]])
            logs = np.log(values) - unit
            inside = (logs >= low - 1e-12) & (logs <= high + 1e-12)
            if not inside.any():
                raise SmatError(f"no {series} value lies within the bounds on {name}; widen them")
            self._values.append(values[inside])
            self._logs.append(logs[inside])

    def _lookup(
        self, tables: list[Reals], codes: Codes, x: Reals, steps: NDArray[np.intp] | int
    ) -> Reals:
        found = [
            table[np.clip(np.searchsorted(logs, x + 1e-9) - 1 + steps, 0, len(logs) - 1)]
            for table, logs in zip(tables, self._logs, strict=True)
        ]
        return np.where(IS_CAPACITOR[codes], found[1], found[0])

    def stepped(self, codes: Codes, x: Reals, steps: NDArray[np.intp] | int) -> Reals:
        """The preferred value at or below each of x, moved by `steps` places."""
        return self._lookup(self._logs, codes, x, steps)

    def values(self, codes: Codes, x: Reals) -> Reals:
        """In SI units, exactly as printed."""
        return self._lookup(self._values, codes, x, 0)

    def rounded(self, trial: Trials) -> Trials:
        """The best way to round each of one ladder's values up or down."""
        return self._around(trial, np.array([*itertools.product((0, 1), repeat=trial.x.shape[1])]))

    def choose(self, continuous: Trials, rival: Trials) -> Trials:
        """The best ladders of preferred values near these, and never worse than `rival`."""
        starts = joined([rival, self._beam(continuous).best(8, 2)])
        return joined([self._climb(starts.take([row])) for row in range(len(starts.x))]).best(8)

    def _around(self, trial: Trials, moves: NDArray[np.intp]) -> Trials:
        """The best on the full grid of one ladder's neighbours."""
        codes = np.repeat(trial.codes, len(moves), axis=0)
        return self._bench.best_of(Trials(codes, self.stepped(codes, trial.x, moves), np.empty(0)))

    def _beam(self, trials: Trials) -> Trials:
        """Fix one value at a time, letting the others make up for it. The touchiest go first."""
        bench, count = self._bench, trials.x.shape[1]
        ranks = {}
        for row, topology in enumerate(trials.topology_ids()):
            codes = np.repeat(trials.codes[[row]], 2 * count, axis=0)
            nudged = trials.x[row] + 0.05 * np.vstack([np.eye(count), -np.eye(count)])
            gains = bench.improve(Trials(codes, nudged, np.empty(0)), 96, 0, 1).gain
            ranks[topology] = gains.reshape(2, count).sum(axis=0).argsort(kind="stable").argsort()
        for turn in range(count):
            rank = np.repeat(
                [ranks[topology] for topology in trials.topology_ids()], len(_STEPS), axis=0
            )
            codes, x = (
                np.repeat(trials.codes, len(_STEPS), axis=0),
                np.repeat(trials.x, len(_STEPS), axis=0),
            )
            steps = np.tile(_STEPS, len(trials.x))[:, None]
            x = np.where(rank == turn, self.stepped(codes, x, steps), x)
            trials = bench.improve(Trials(codes, x, np.empty(0)), 48, 30, 7, 1e-4, rank <= turn)
            trials = trials.best(_BEAM, _BEAM // 12)
        return bench.score(trials)

    def _climb(self, trial: Trials) -> Trials:
        """Move one or two values by one place for as long as that helps."""
        count = trial.x.shape[1]
        single = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]).astype(np.intp)
        moves = np.unique((single[:, None] + single).reshape(-1, count), axis=0)
        while (better := self._around(trial, moves)).gain[0] > trial.gain[0] * (1 + 1e-6):
            trial = better
        return trial
