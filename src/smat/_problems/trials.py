"""Batches of candidate ladders.

A value is a logarithm, normalised so that 0 is a reactance of the problem's own level in the
middle of its bands, or a line of that impedance and one radian.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Reals
from smat._circuits.kinds import END, STOCK_SHIFT
from smat._problems.topology import MAX_VARIABLES, Codes, Topology, as_rows

Seed = tuple[Topology, list[float]]
INFEASIBLE = 1e-60  # a ladder that fails a constraint has at most this merit; see smat.h
_HASH = np.cumprod(np.full(4 * MAX_VARIABLES, 1_000_003, np.uint64))
_IDEAL = (1 << STOCK_SHIFT) - 1


class Trials(NamedTuple):
    """`codes` and `x` are (m, variables); short ladders end in END. `gain` is the merit."""

    codes: Codes
    x: Reals
    gain: Reals

    def take(self, rows: Any) -> Trials:
        return Trials(self.codes[rows], self.x[rows], self.gain[rows])

    def seeds(self) -> list[Seed]:
        lengths = (self.codes != END).sum(axis=1).tolist()
        rows = zip(self.codes.tolist(), self.x.tolist(), lengths, strict=True)
        return [(tuple(codes[:length]), x[:length]) for codes, x, length in rows]

    def compact(self) -> Trials:
        """With END after all else, and no column of END alone."""
        order = np.argsort(self.codes == END, axis=1, kind="stable")
        order = order[:, : (self.codes != END).sum(axis=1).max(initial=1)]
        codes, x = (np.take_along_axis(array, order, axis=1) for array in (self.codes, self.x))
        return Trials(np.asarray(codes, np.uint32), np.asarray(x, float), self.gain)

    def topology_ids(self) -> NDArray[np.uint64]:
        return _ids(self.codes)

    def best(self, count: int, per_topology: int = 1) -> Trials:
        """The highest gains first, with only a few rows, all different, of any one topology."""
        order = (-self.gain).argsort(kind="stable")[: 16 * count]
        kept, seen = [], dict[int, tuple[int, float]]()
        columns = order, _ids(self.codes[order]), self.gain[order]
        for row, topology, gain in zip(*(column.tolist() for column in columns), strict=True):
            times, last = seen.get(topology, (0, math.inf))
            if fresh := times < per_topology and last - gain > 1e-7 * gain:
                kept.append(row)
                if len(kept) == count:
                    break
            seen[topology] = times + fresh, gain
        return self.take(np.array(kept, np.intp))


def _ids(codes: Codes) -> NDArray[np.uint64]:
    return (codes & _IDEAL ^ END) @ _HASH[: codes.shape[1]]


def untried(seeds: Sequence[Seed]) -> Trials:
    codes = as_rows([codes for codes, _ in seeds])
    x = np.reshape([[*x, *[0.0] * (codes.shape[1] - len(x))] for _, x in seeds], codes.shape)
    return Trials(codes, x.astype(float), np.zeros(len(codes)))


def joined(batches: Sequence[Trials]) -> Trials:
    if len({batch.x.shape[1] for batch in batches}) == 1:
        return Trials(*map(np.concatenate, zip(*batches, strict=True)))
    rows, width = sum(len(b.x) for b in batches), max(b.x.shape[1] for b in batches)
    codes, x, start = np.full((rows, width), END, np.uint32), np.zeros((rows, width)), 0
    for batch in batches:
        at = slice(start, start := start + len(batch.x)), slice(batch.x.shape[1])
        codes[at], x[at] = batch.codes, batch.x
    return Trials(codes, x, np.concatenate([batch.gain for batch in batches]))
