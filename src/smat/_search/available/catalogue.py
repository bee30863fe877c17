"""Values from a list, chosen by a search rather than by rounding.

Values are fixed one at a time, the most sensitive first, while the rest are optimized again. A
beam of the best survives each step, and the last of them move by single steps until none helps.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_LINE, Indices, Mask
from smat._engine.encoding.stock import ItemNumbers, Stock
from smat._engine.exchange import settle
from smat._engine.optimizer import POLISH, Optimizer, Pass
from smat._engine.ranked import Scored, joined
from smat._enums import Role

_STEPS = (-2, -1, 0, 1, 2, 3)  # tried for each value, from the listed one below it
_NUDGE = 0.05  # nepers, to measure a value's sensitivity
_SENSE = Pass(96, sharpness=2)
_RETUNE = Pass(48, steps=30, sharpness=128, tolerance=1e-4)
_RETUNE_FOR_RIPPLE = Pass(16, steps=12)
_CLIMBERS = 8
_PAIRED_UP_TO = 16  # values; with more, they move one at a time
_A_STEP_UP = 1 + 1e-6  # the least rise of the gain that counts


class ValueList:
    """Items of the stock that can fill one role, by rising value in the middle of the bands."""

    def __init__(self, numbers: ItemNumbers, stock: Stock) -> None:
        self.numbers = numbers[np.argsort(stock.x[numbers], kind="stable")]
        self.x = stock.x[self.numbers]


class Catalogue:
    """A shelf for each lumped role. `beam` is how many ladders survive each step."""

    def __init__(self, shelves: Mapping[Role, ValueList], beam: int) -> None:
        self.shelves = shelves
        self._beam = beam

    def count(self, topology: Batch) -> int:
        """Of the ways to give one candidate's open values from the shelves."""
        roles = topology.roles[topology.is_choosable()].tolist()
        return math.prod(len(self.shelves[role].x) for role in roles)

    def every(self, topology: Batch) -> Batch:
        """All those ways."""
        topology = topology.compact()
        (columns,) = topology.is_choosable()[0].nonzero()
        shelves = [self.shelves[role].numbers for role in topology.roles[0, columns].tolist()]
        shape = *map(len, shelves), topology.width
        items, x = np.empty(shape, np.uint32), np.empty(shape)
        items[...] = topology.items[0]
        x[...] = topology.x[0]
        for column, numbers in zip(columns, np.ix_(*shelves), strict=True):
            items[..., column] = numbers
            x[..., column] = topology.stock.x[numbers]
        rows = -1, topology.width
        return topology.with_items(items.reshape(rows)).with_x(x.reshape(rows))

    def rounded(self, optimizer: Optimizer, ladder: Batch) -> Scored:
        """The best way to round each of one ladder's values up or down."""
        ladder = ladder.compact()
        moves = np.array([*itertools.product((0, 1), repeat=ladder.width)])
        return self._best_move(optimizer, ladder, moves)

    def choose(
        self,
        optimizer: Optimizer,
        continuous: Batch,
        baselines: Sequence[Scored] = (),
        quick: bool = False,
    ) -> Scored:
        """The best ladders of listed values near these, and never worse than `baselines`.

        `quick` improves the leader alone, where an exact search will follow.
        """
        fixed = self._fixed_in_turn(optimizer, continuous.compact())
        starts = joined([*baselines, fixed.best(_CLIMBERS, 2)])
        if quick:
            found = joined([self.climb(optimizer, starts.row(0)), starts])
        else:
            found = joined([self.climb(optimizer, starts.row(row)) for row in range(len(starts))])
        if IS_LINE[found.batch.roles].any():
            found = settle(optimizer, optimizer.improve(found.batch, POLISH))
        return found.best(_CLIMBERS)

    def climb(self, optimizer: Optimizer, ladder: Scored) -> Scored:
        """Move one or two values by one place for as long as that helps."""
        ladder = ladder.compact()
        width = ladder.batch.width
        units = np.eye(width, dtype=np.intp)[ladder.batch.is_choosable()[0]]
        moves = np.vstack([np.zeros(width, np.intp), units, -units])
        if len(units) <= _PAIRED_UP_TO:
            first, second = np.triu_indices(len(moves))
            moves = moves[first] + moves[second]
        while True:
            moved = self._best_move(optimizer, ladder.batch, moves)
            if not moved.rank[0] > ladder.rank[0] * _A_STEP_UP:
                return ladder
            ladder = moved

    def _best_move(self, optimizer: Optimizer, ladder: Batch, moves: Indices) -> Scored:
        copies = ladder.take(np.zeros(len(moves), np.intp))
        return optimizer.best_of(self._stepped(copies, moves, copies.is_choosable()))

    def _stepped(self, batch: Batch, steps: ArrayLike, where: Mask) -> Batch:
        """With the listed value at or below each x, moved by `steps` places."""
        steps = np.broadcast_to(steps, batch.x.shape)
        items, x = batch.items, batch.x.copy()
        roles = batch.roles
        for role, shelf in self.shelves.items():
            at = where & (roles == role.value)
            if at.any():
                below = shelf.x.searchsorted(x[at] + 1e-11) - 1
                places = np.clip(below + steps[at], 0, len(shelf.x) - 1)
                items[at] = shelf.numbers[places]
                x[at] = shelf.x[places]
        return batch.with_items(items).with_x(x)

    def _fixed_in_turn(self, optimizer: Optimizer, batch: Batch) -> Scored:
        turns_of = dict(zip(batch.topology_ids().tolist(), _turns(optimizer, batch), strict=True))
        stage = _RETUNE_FOR_RIPPLE if optimizer.problem.limits_ripple else _RETUNE
        for turn in range(batch.is_choosable().sum(axis=1).max()):
            is_due = np.equal([turns_of[shape] for shape in batch.topology_ids().tolist()], turn)
            is_due &= batch.is_choosable()
            rows = np.arange(len(batch)).repeat(len(_STEPS))
            steps = np.tile(_STEPS, len(batch))[:, None]
            retuned = optimizer.improve(self._stepped(batch.take(rows), steps, is_due[rows]), stage)
            batch = retuned.best(self._beam, max(4, self._beam // 12)).batch
        return optimizer.score(batch)


def _turns(optimizer: Optimizer, batch: Batch) -> Indices:
    """When each variable is to be fixed: the one that a nudge costs most comes first."""
    width = batch.width
    nudges = _NUDGE * np.vstack([np.eye(width), -np.eye(width)])
    nudged = batch.with_x(batch.x[:, None] + nudges).flattened()
    gains = optimizer.improve(nudged, _SENSE).merit.reshape(len(batch), 2, width).sum(axis=1)
    return np.where(batch.is_choosable(), gains, np.inf).argsort(kind="stable").argsort()
