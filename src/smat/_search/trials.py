"""Batches of candidate ladders, and the compiled optimizers that improve them.

Values are logarithms, normalised so that 0 is a reactance of the problem's own level in the
middle of its bands.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._machine import kernels
from smat._problems.bands import Problem
from smat._problems.objectives import ladder_table
from smat._problems.topology import IS_CAPACITOR, Codes, Topology

# The kernels return to Python about this often, so that Ctrl-C and progress are prompt.
_NANOSECONDS_PER_CALL = 40e6
_FREE_RANGE = 11.0  # how far a value may stray, in nepers, beyond the terminations' own levels
_WORKING_POINTS = 96
_CONTENDER = 0.9997  # a share of the best gain: a simpler ladder this close may be preferred
Range = tuple[float, float]
Seed = tuple[Topology, list[float]]


class Trials(NamedTuple):
    """Ladders with one count of parts. `codes` and `x` are (m, parts)."""

    codes: Codes
    x: Reals
    gain: Reals

    def take(self, rows: Any) -> Trials:
        return Trials(self.codes[rows], self.x[rows], self.gain[rows])

    def topology_ids(self) -> NDArray[np.int64]:
        return self.codes @ 8 ** np.arange(self.codes.shape[1])

    def best(self, count: int, per_topology: int = 1) -> Trials:
        """The highest gains first, with only a few rows, all different, of any one topology."""
        ids, order = self.topology_ids(), np.argsort(-self.gain, kind="stable")[: 16 * count]
        order = order[np.argsort(ids[order], kind="stable")]
        ids, gain = ids[order], self.gain[order]
        fresh = np.append(True, (ids[1:] != ids[:-1]) | (gain[:-1] - gain[1:] > 1e-7 * gain[1:]))
        order, ids = order[fresh[: len(ids)]], ids[fresh[: len(ids)]]
        order = order[np.arange(len(ids)) - np.searchsorted(ids, ids) < per_topology]
        return self.take(order[np.argsort(-self.gain[order], kind="stable")[:count]])


def untried(seeds: Sequence[Seed], parts: int) -> Trials:
    codes = np.array([codes for codes, _ in seeds], dtype=np.uint8).reshape(-1, parts)
    return Trials(codes, np.reshape([x for _, x in seeds], (-1, parts)), np.zeros(len(codes)))


def joined(batches: Sequence[Trials]) -> Trials:
    return Trials(*(np.concatenate(column) for column in zip(*batches, strict=True)))


class Workbench:
    """A problem laid out for the kernels, on grids of several densities."""

    def __init__(
        self,
        problem: Problem,
        losses: tuple[float, float],
        ranges: tuple[Range | None, Range | None],
        tick: Callable[[], None],
    ) -> None:
        self._problem, self._losses, self._tick = problem, losses, tick
        positive = problem.f[problem.f >= problem.f[-1] * (0 if problem.f[0] else 0.25)]
        middle = math.sqrt(positive[0] * positive[-1])
        ends = np.append(problem.z_load, problem.z_source)
        # The least resistance and the greatest parallel resistance bracket what a match needs.
        low = np.log(ends.real).min()
        high = np.log(np.abs(ends) ** 2 / ends.real).max()
        ohms = math.exp((low + high) / 2)
        self.spread = float(high - low) / 2
        self.half_width = math.log(positive[-1] / middle)  # of all the bands, in nepers
        # The span of ln(LC) over which a trap would resonate between the bands.
        inner = problem.bands[0][1], problem.bands[-1][0]
        apart = inner[0] < inner[1]
        self.gaps = tuple(2 * math.log(middle / edge) for edge in inner[::-1]) if apart else ()
        # Add these to a normalised inductance and capacitance to get ln(henries) and ln(farads).
        self.units = np.log([ohms / (math.tau * middle), 1 / (ohms * math.tau * middle)])
        reach = _FREE_RANGE + self.spread + self.half_width
        self.bounds = np.array(
            [
                (-reach, reach) if given is None else _bounds(given, unit, reach)
                for given, unit in zip(ranges, self.units, strict=True)
            ]
        )
        self._table = ladder_table(
            problem.f / middle, problem.z_load / ohms, problem.z_source / ohms
        )
        self._settings: dict[tuple[int, int], tuple[kernels.Objective, int]] = {}

    def _rows(self, count: int) -> NDArray[np.intp]:
        """About `count` of the grid's points, denser toward each band's edges, as ripples are."""
        f, bands = self._problem.f, self._problem.bands
        if count >= len(f):
            return np.arange(len(f))
        each = max(6, count // len(bands))
        even = np.linspace(0, 1, each)
        shares = (even + np.sin(even * np.pi / 2) ** 2) / 2
        wanted = [
            (low + (high - low) * shares)
            if high < 3 * low or not low
            else low * (high / low) ** shares
            for low, high in bands
        ]
        rows = np.sort(np.minimum(np.searchsorted(f, np.ravel(wanted)), len(f) - 1))
        return rows[np.append(True, rows[1:] != rows[:-1])]

    def _setting(self, rows: Any, codes: Any = ()) -> kernels.Objective:
        return kernels.Objective(self._table[:, rows], 1, codes, losses=self._losses)

    def limits(self, codes: Codes) -> tuple[Reals, Reals]:
        kinds = IS_CAPACITOR[codes].astype(np.intp)
        return self.bounds[kinds, 0], self.bounds[kinds, 1]

    def values(self, codes: Codes, x: Reals) -> Reals:
        return np.exp(x + self.units[IS_CAPACITOR[codes].astype(np.intp)])

    def improve(
        self,
        trials: Trials,
        points: int,
        iterations: int,
        squarings: int = 0,
        tolerance: float = 0.0,
        fixed: NDArray[np.bool_] | None = None,
    ) -> Trials:
        """Minimise a p-norm, or with no squarings the worst case, on about `points` points.

        If `trials.x` is (m, starts, parts), the starts run side by side, and so do the results.
        """
        scouting = trials.x.ndim == 3
        key = points, kernels.lanes() if scouting else 1
        if key not in self._settings:
            rows = np.repeat(self._rows(points), key[1])
            self._settings[key] = self._setting(rows), len(rows) // key[1]
        setting, points = self._settings[key]
        lower, upper = self.limits(trials.codes)
        if fixed is not None:
            lower, upper = np.where(fixed, trials.x, lower), np.where(fixed, trials.x, upper)
        per_value = points if scouting else 100 + points * (1 if squarings else 10)
        each = (1 + iterations) * per_value * math.prod(trials.x.shape[1:])
        step = max(1, int(_NANOSECONDS_PER_CALL / each)) * kernels.get_threads()
        x, gain = np.empty_like(trials.x), np.empty(trials.x.shape[:-1])
        for start in range(0, len(x), step):
            at = slice(start, start + step)
            ladders = trials.codes[at], trials.x[at], lower[at], upper[at]
            x[at], gain[at] = kernels.improve(setting, *ladders, iterations, squarings, tolerance)
            self._tick()
        return Trials(trials.codes, x, gain)

    def score(self, trials: Trials) -> Trials:
        """With the worst gain over the full grid."""
        return self.improve(trials, len(self._problem.f), 0, 1)

    def best_of(self, trials: Trials) -> Trials:
        """The one best on the full grid. A gain on fewer points is a bound that rules most out."""
        bounded = self.improve(trials, 48, 0, 1)
        order = np.argsort(-bounded.gain, kind="stable")
        best = self.score(bounded.take(order[:1]))
        for start in range(1, len(order), 16):
            if bounded.gain[order[start]] <= best.gain[0]:
                break
            best = joined([best, self.score(bounded.take(order[start : start + 16]))]).best(1)
        return best

    def polish(self, trials: Trials, iterations: int = 300) -> Trials:
        """The true minimax on the full grid. On a long one, only for those that could win."""
        if len(self._problem.f) <= 4 * _WORKING_POINTS:
            return self.improve(trials, len(self._problem.f), iterations)
        bounded = self.improve(trials, _WORKING_POINTS, iterations)
        result = self.score(bounded)
        for row in np.argsort(-bounded.gain, kind="stable"):
            if bounded.gain[row] > result.gain.max() * _CONTENDER:
                _, result.x[[row]], result.gain[[row]] = self._exchange(
                    result.take([row]), iterations
                )
        return result

    def _exchange(self, trial: Trials, iterations: int) -> Trials:
        """Solve on a few points, add those that turn out worse, and repeat until none does."""
        full = self._setting(slice(None), trial.codes[0])
        rows, x, limits = self._rows(_WORKING_POINTS), trial.x, self.limits(trial.codes)
        best, promised = trial, np.ones(1)
        for _ in range(30):
            gain = full._gains(x[0], 1)
            if gain.min() > best.gain[0]:
                best = Trials(trial.codes, x, gain.min(keepdims=True))
            if gain.min() >= promised[0] * (1 - 1e-9):
                break
            # The worst point of each stretch of the grid, so that every dip gets one.
            length = -(-len(gain) // 48)
            stretches = np.append(gain, np.ones(-len(gain) % length)).reshape(-1, length)
            worst = stretches.argmin(axis=1) + length * np.arange(len(stretches))
            rows = np.union1d(rows, worst[stretches.min(axis=1) < promised[0]])
            x, promised = kernels.improve(self._setting(rows), trial.codes, x, *limits, iterations)
            self._tick()
        return best


def _bounds(given: Range, unit: float, reach: float) -> Range:
    """An open end, 0 or infinity, stops where a part no longer does anything."""
    low = math.log(given[0]) - unit if given[0] else -math.inf
    high = math.log(given[1]) - unit
    return low if given[0] else min(high, -reach), high if high < math.inf else max(low, reach)
