"""Batches with a merit for each candidate. The type says what the merit is; no two types mix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch, RowIndex
from smat._engine.encoding.roles import Mask

R = TypeVar("R", bound="Ranked")
_BELOW_ANY_GAIN = 1e-60
_ALIKE = 1e-7  # two of one topology whose merits are this close are at the same optimum
_LOOKED_AT = 16  # for each candidate that `best` is to keep


class Ranked:
    """`violation` is how far a candidate's constraints fail, and 0 where they hold."""

    __slots__ = ("batch", "merit", "violation")

    def __init__(self, batch: Batch, merit: Reals, violation: Reals) -> None:
        self.batch = batch
        self.merit = merit
        self.violation = violation

    def __len__(self) -> int:
        return len(self.merit)

    @property
    def feasible(self) -> Mask:
        return self.violation == 0

    @property
    def rank(self) -> Reals:
        """What to sort by: the feasible by their merit, above the rest by how near they come."""
        if not np.count_nonzero(self.violation):
            return self.merit
        return np.where(self.feasible, self.merit, _BELOW_ANY_GAIN / (1 + self.violation))

    def take(self: R, rows: RowIndex) -> R:
        return type(self)(self.batch.take(rows), self.merit[rows], self.violation[rows])

    def row(self: R, row: int) -> R:
        return self.take(slice(row, row + 1))

    def compact(self: R) -> R:
        return type(self)(self.batch.compact(), self.merit, self.violation)

    def by_size(self: R) -> dict[int, R]:
        counts = self.batch.part_counts()
        return {count: self.take(counts == count).compact() for count in np.unique(counts).tolist()}

    def best(self: R, count: int, per_topology: int = 1) -> R:
        """The highest first, with only a few candidates, all different, of any one topology."""
        rank = self.rank
        order = (-rank).argsort(kind="stable")[: _LOOKED_AT * count]
        topologies = self.batch.topology_ids(order).tolist()
        kept: list[int] = []
        seen: dict[int, tuple[int, float]] = {}  # of each topology: how many, and the last's rank
        for row, topology, value in zip(
            order.tolist(), topologies, rank[order].tolist(), strict=True
        ):
            times, last = seen.get(topology, (0, math.inf))
            if times < per_topology and last - value > _ALIKE * value:
                kept.append(row)
                times += 1
                if len(kept) == count:
                    break
            seen[topology] = times, value
        return self.take(np.array(kept, np.intp))


class Estimated(Ranked):
    """The merit is the worst gain on a few rows, which may well be too high.

    A smooth stage finds no violation. It lowers the estimate by what meeting the constraints
    would cost.
    """

    __slots__ = ()


class Scored(Ranked):
    """The merit is the worst gain over the whole grid."""

    __slots__ = ()


class Percentiles(Ranked):
    """The merit is the 5th percentile of built copies' worst gains, and NaN where not feasible.

    The violation is that at the worst corner of the tolerance.
    """

    __slots__ = ()


def joined(pools: Sequence[R]) -> R:
    kind = type(pools[0])
    assert all(type(pool) is kind for pool in pools), "these merits cannot be compared"
    return kind(
        Batch.joined([pool.batch for pool in pools]),
        np.concatenate([pool.merit for pool in pools]),
        np.concatenate([pool.violation for pool in pools]),
    )


def none_of(kind: type[R], like: Batch) -> R:
    """With no candidates, on the stock of `like`."""
    return kind(like.take(slice(0)), np.empty(0), np.empty(0))
