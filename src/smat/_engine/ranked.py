"""Candidates are ranked by a merit. A batch's type says which merit, and types never mix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch, RowIndex
from smat._engine.encoding.roles import Mask

R = TypeVar("R", bound="Ranked")
_BELOW_ANY_GAIN = 1e-60  # An infeasible candidate ranks below this, and so below any feasible one.
_SAME_OPTIMUM = 1e-7  # Candidates of one topology whose ranks differ by this share are duplicates.
# `best` examines this many of the top candidates for each that it may keep.
_EXAMINED_PER_KEPT = 16


class Ranked:
    """A ranked batch has a merit and a constraint violation for each candidate.

    A higher `merit` is better. `violation` is how far the constraints fail, and 0 where they hold.
    """

    __slots__ = ("batch", "merit", "violation")

    def __init__(self, batch: Batch, merit: Reals, violation: Reals) -> None:
        self.batch = batch
        self.merit = merit
        self.violation = violation

    def __len__(self) -> int:
        return len(self.merit)

    @property
    def feasible(self) -> Mask:
        """Return, for each candidate, whether it meets all the constraints."""
        return self.violation == 0

    @property
    def rank(self) -> Reals:
        """Return the figure to sort by, which is higher for a better candidate.

        It is the merit of a feasible candidate. The others rank below all those, by how near they
        come to feasible.
        """
        if not np.count_nonzero(self.violation):
            return self.merit
        return np.where(self.feasible, self.merit, _BELOW_ANY_GAIN / (1 + self.violation))

    def take(self: R, rows: RowIndex) -> R:
        """Return the candidates in `rows`, which may be a slice, indices or a mask."""
        return type(self)(self.batch.take(rows), self.merit[rows], self.violation[rows])

    def row(self: R, row: int) -> R:
        """Return one candidate, as a ranked batch of length 1."""
        return self.take(slice(row, row + 1))

    def compact(self: R) -> R:
        """Return the same candidates without needless padding. See `Batch.compact`."""
        return type(self)(self.batch.compact(), self.merit, self.violation)

    def by_size(self: R) -> dict[int, R]:
        """Return the candidates grouped by their count of parts, the smallest first."""
        counts = self.batch.part_counts()
        return {count: self.take(counts == count).compact() for count in np.unique(counts).tolist()}

    def best(self: R, count: int, per_topology: int = 1) -> R:
        """Return up to `count` of the highest-ranked candidates, the best first.

        At most `per_topology` have any one topology, and those must be at different optima. Only
        the top few candidates for each of `count` are examined, so fewer may be returned.
        """
        rank = self.rank
        order = (-rank).argsort(kind="stable")[: _EXAMINED_PER_KEPT * count]
        topologies = self.batch.topology_ids(order).tolist()
        kept: list[int] = []
        seen: dict[int, tuple[int, float]] = {}  # by topology: the count kept, and the last rank
        for row, topology, value in zip(
            order.tolist(), topologies, rank[order].tolist(), strict=True
        ):
            times, last = seen.get(topology, (0, math.inf))
            if times < per_topology and last - value > _SAME_OPTIMUM * value:
                kept.append(row)
                times += 1
                if len(kept) == count:
                    break
            seen[topology] = times, value
        return self.take(np.array(kept, np.intp))


class Estimated(Ranked):
    """Here the merit is the worst gain on a few frequency points, which may well be too high.

    A p-norm pass reports no violation. Instead it lowers the estimate by what meeting the
    constraints would cost.
    """

    __slots__ = ()


class Scored(Ranked):
    """Here the merit is the worst gain over the whole grid."""

    __slots__ = ()


class Percentiles(Ranked):
    """Here the merit is the 5th percentile of the worst gains of Monte Carlo samples.

    It is NaN for a candidate that is not feasible. The violation is that at the worst corner of the
    tolerance.
    """

    __slots__ = ()


def joined(pools: Sequence[R]) -> R:
    """Return the candidates of all these ranked batches, which must be of one type, in order."""
    kind = type(pools[0])
    assert all(type(pool) is kind for pool in pools), "these merits cannot be compared"
    return kind(
        Batch.joined([pool.batch for pool in pools]),
        np.concatenate([pool.merit for pool in pools]),
        np.concatenate([pool.violation for pool in pools]),
    )


def none_of(kind: type[R], like: Batch) -> R:
    """Return a ranked batch of type `kind` with no candidates, on the stock of `like`."""
    return kind(like.take(slice(0)), np.empty(0), np.empty(0))
