"""A catalogue chooses values from lists by a beam search, which does better than rounding.

Values are fixed one at a time, the most sensitive first, while the rest are optimized again. A beam
of the best ladders survives each step. The last ones then climb by single steps along the lists,
until no step helps.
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
from smat._engine.exchange import run_exchange
from smat._engine.optimizer import POLISH, Optimizer, Pass
from smat._engine.ranked import Scored, joined
from smat._enums import Role

# Each value is tried at these positions in its list, counted from the listed value below it.
_STEPS = (-2, -1, 0, 1, 2, 3)
_NUDGE = 0.05  # A value is moved by this many nepers, to measure its sensitivity.
_SENSITIVITY = Pass(96, sharpness=2)  # This evaluates the nudged ladders, and tunes nothing.
_RETUNE = Pass(48, steps=30, sharpness=128, tolerance=1e-4)  # This tunes the values still free.
_RETUNE_FOR_RIPPLE = Pass(16, steps=12)  # A limit on the ripple needs a minimax for that instead.
_HILL_CLIMB_STARTS = 8  # This many of the beam's ladders are climbed from, and this many returned.
_PAIRED_UP_TO = 16  # With more values than this, a hill climb moves only one at a time.
_LEAST_RISE = 1 + 1e-6  # A gain must rise by this factor to count as better.


class ValueList:
    """A value list has the stock items that can fill one role, by rising value in mid-band."""

    def __init__(self, numbers: ItemNumbers, stock: Stock) -> None:
        self.numbers = numbers[np.argsort(stock.x[numbers], kind="stable")]
        self.x = stock.x[self.numbers]


class Catalogue:
    """A catalogue has a value list for each role of L, C or R that can be chosen.

    `beam_width` is how many ladders survive each step of the beam search.
    """

    def __init__(self, value_lists: Mapping[Role, ValueList], beam_width: int) -> None:
        self.value_lists = value_lists
        self._beam_width = beam_width

    def count(self, topology: Batch) -> int:
        """Return the number of ways to give listed values to one candidate's open variables."""
        roles = topology.roles[topology.is_choosable()].tolist()
        return math.prod(len(self.value_lists[role].x) for role in roles)

    def every(self, topology: Batch) -> Batch:
        """Return one candidate with every combination of listed values in its open variables."""
        topology = topology.compact()
        (columns,) = topology.is_choosable()[0].nonzero()
        value_lists = [
            self.value_lists[role].numbers for role in topology.roles[0, columns].tolist()
        ]
        shape = *map(len, value_lists), topology.width
        items, x = np.empty(shape, np.uint32), np.empty(shape)
        items[...] = topology.items[0]
        x[...] = topology.x[0]
        for column, numbers in zip(columns, np.ix_(*value_lists), strict=True):
            items[..., column] = numbers
            x[..., column] = topology.stock.x[numbers]
        rows = -1, topology.width
        return topology.with_items(items.reshape(rows)).with_x(x.reshape(rows))

    def rounded(self, optimizer: Optimizer, ladder: Batch) -> Scored:
        """Return one ladder with each value rounded up or down, in the best combination."""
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
        """Return the best ladders of listed values near `continuous`, all of one size.

        The best is never worse than `baselines`. `quick` climbs from the first start alone, which
        is enough where an exact search will follow. Any lines are tuned again at the end.
        """
        fixed = self._fixed_in_turn(optimizer, continuous.compact())
        starts = joined([*baselines, fixed.best(_HILL_CLIMB_STARTS, per_topology=2)])
        if quick:
            found = joined([self.hill_climb(optimizer, starts.row(0)), starts])
        else:
            found = joined(
                [self.hill_climb(optimizer, starts.row(row)) for row in range(len(starts))]
            )
        if IS_LINE[found.batch.roles].any():
            found = run_exchange(optimizer, optimizer.improve(found.batch, POLISH))
        return found.best(_HILL_CLIMB_STARTS)

    def hill_climb(self, optimizer: Optimizer, ladder: Scored) -> Scored:
        """Return one ladder after moving its values along their lists for as long as it helps.

        Each step takes the best move of one or two values by one position, or of one value by two.
        """
        ladder = ladder.compact()
        width = ladder.batch.width
        units = np.eye(width, dtype=np.intp)[ladder.batch.is_choosable()[0]]
        moves = np.vstack([np.zeros(width, np.intp), units, -units])
        if len(units) <= _PAIRED_UP_TO:
            first, second = np.triu_indices(len(moves))
            moves = moves[first] + moves[second]
        while True:
            moved = self._best_move(optimizer, ladder.batch, moves)
            if not moved.rank[0] > ladder.rank[0] * _LEAST_RISE:
                return ladder
            ladder = moved

    def _best_move(self, optimizer: Optimizer, ladder: Batch, moves: Indices) -> Scored:
        """Return the best ladder that one of `moves` makes of `ladder`.

        Each row of `moves` says by how many positions each variable moves along its value list.
        """
        repeated = ladder.take(np.zeros(len(moves), np.intp))
        return optimizer.best_of(self._stepped(repeated, moves, repeated.is_choosable()))

    def _stepped(self, batch: Batch, steps: ArrayLike, where: Mask) -> Batch:
        """Return the batch with listed values in the variables that `where` marks.

        Each takes the listed value at or below its x, moved by `steps` positions but not off the
        list.
        """
        steps = np.broadcast_to(steps, batch.x.shape)
        items, x = batch.items, batch.x.copy()
        roles = batch.roles
        for role, value_list in self.value_lists.items():
            at = where & (roles == role.value)
            if at.any():
                # The small addition keeps a value that is already listed at its own position.
                below = value_list.x.searchsorted(x[at] + 1e-11) - 1
                positions = np.clip(below + steps[at], 0, len(value_list.x) - 1)
                items[at] = value_list.numbers[positions]
                x[at] = value_list.x[positions]
        return batch.with_items(items).with_x(x)

    def _fixed_in_turn(self, optimizer: Optimizer, batch: Batch) -> Scored:
        """Return ladders of listed values, found by a beam search from the continuous `batch`.

        At each turn, every ladder's most sensitive free value is fixed at each of several listed
        values nearby, and its other values are tuned again. The best results form the next beam.
        """
        turns_of = dict(
            zip(batch.topology_ids().tolist(), _fixing_order(optimizer, batch), strict=True)
        )
        pass_ = _RETUNE_FOR_RIPPLE if optimizer.problem.limits_ripple else _RETUNE
        per_topology = max(4, self._beam_width // 12)  # This keeps several topologies in the beam.
        for turn in range(batch.is_choosable().sum(axis=1).max()):
            is_due = np.equal(
                [turns_of[topology] for topology in batch.topology_ids().tolist()], turn
            )
            is_due &= batch.is_choosable()
            rows = np.arange(len(batch)).repeat(len(_STEPS))
            steps = np.tile(_STEPS, len(batch))[:, None]
            retuned = optimizer.improve(self._stepped(batch.take(rows), steps, is_due[rows]), pass_)
            batch = retuned.best(self._beam_width, per_topology).batch
        return optimizer.score(batch)


def _fixing_order(optimizer: Optimizer, batch: Batch) -> Indices:
    """Return the turn, from 0, at which each variable of each candidate is to be fixed.

    The one whose nudge up and down costs the most gain comes first. Those that cannot be chosen
    come last.
    """
    width = batch.width
    nudges = _NUDGE * np.vstack([np.eye(width), -np.eye(width)])
    nudged = batch.with_x(batch.x[:, None] + nudges).flattened()
    gains = optimizer.improve(nudged, _SENSITIVITY).merit.reshape(len(batch), 2, width).sum(axis=1)
    return np.where(batch.is_choosable(), gains, np.inf).argsort(kind="stable").argsort()
