"""Ideal lines are turned into microstrip, and the ladder is tuned again for loss and dispersion."""

from __future__ import annotations

import dataclasses

import numpy as np

from smat._circuits.ladders.chain import terms_of
from smat._circuits.parts.microstrip import Substrate
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_LINE
from smat._engine.encoding.stock import Item
from smat._engine.encoding.translation import part_of
from smat._engine.exchange import REPOLISH, mark_constraint_dips
from smat._engine.optimizer import POLISH, Limits, Optimizer
from smat._engine.ranked import Scored, joined
from smat._enums import Role
from smat._problems.bands import centre_of

# Ideal lines tie where the losses of tracks do not, this many ladders start, and ever fewer go on.
MICROSTRIP_FINALISTS = 12
# Each pass has a count of ladders of each size, and the nepers that a track's values may move.
# The track's model is made afresh after each pass.
_PASSES = ((MICROSTRIP_FINALISTS, 0.25), (4, 0.25), (3, 0.25), (3, 0.02))
_KEPT_PER_SIZE = 3  # This many ladders of each size are returned.


def on_substrate(optimizer: Optimizer, ladders: Scored, substrate: Substrate) -> Scored:
    """Return the best few `ladders` of each size, with their lines as retuned microstrip.

    Each pass tunes the tracks a little, and then models them afresh. A pass cannot see that a
    narrower track loses more, so the results of all the passes compete.
    """
    starts = Batch.joined([ladders.batch, _widened(optimizer, ladders.batch)])
    found = optimizer.score(_as_tracks(optimizer, starts, substrate))
    passes = []
    for kept, reach in _PASSES:
        batch = _best_of_each_size(found, kept)
        mark_constraint_dips(optimizer, batch)
        tuned = optimizer.improve(batch, REPOLISH, _within_reach(optimizer, batch, reach))
        found = optimizer.score(_as_tracks(optimizer, tuned.batch, substrate))
        passes.append(found)
    return optimizer.verified(_best_of_each_size(joined(passes), _KEPT_PER_SIZE))


def _best_of_each_size(ladders: Scored, count: int) -> Batch:
    """Return the best `count` ladders of each size, all of different topologies."""
    return joined([pool.best(count) for pool in ladders.by_size().values()]).batch


def _widened(optimizer: Optimizer, batch: Batch) -> Batch:
    """Return the ladders that have a high-impedance line, retuned with lower impedances.

    Such a line would be a narrow and lossy track. Here every free line is kept in the lower half of
    the allowed range of x.
    """
    middle = sum(optimizer.bounds.ohms) / 2
    is_line = IS_LINE[batch.roles] & ~batch.is_fixed()
    has_narrow = np.flatnonzero((is_line & (batch.x > middle)).any(axis=1))
    batch = batch.take(has_narrow)
    lower, upper = optimizer.limits(batch)
    upper = np.where(is_line[has_narrow], middle, upper)
    starts = batch.with_x(np.minimum(batch.x, upper))
    return optimizer.improve(starts, POLISH, Limits(lower, upper)).batch


def _within_reach(optimizer: Optimizer, batch: Batch, reach: float) -> Limits:
    """Return limits that let each track's impedance and delay move by `reach` nepers.

    A track is a stock item, which the usual limits would hold still.
    """
    roles = batch.roles
    is_track = (IS_LINE[roles] | (roles == Role.DELAY)) & ~batch.is_fixed()
    held, free = optimizer.limits(batch), optimizer.role_limits(batch)
    return Limits(
        np.where(is_track, np.maximum(free.lower, batch.x - reach), held.lower),
        np.where(is_track, np.minimum(free.upper, batch.x + reach), held.upper),
    )


def _as_tracks(optimizer: Optimizer, batch: Batch, substrate: Substrate) -> Batch:
    """Return the batch with each free line as microstrip of the same impedance and delay.

    Those are matched at the centre of the bands. Each track is added to the batch's stock.
    """
    stock, roles, items = batch.stock, batch.roles, batch.items
    centre = centre_of(optimizer.problem.bands)
    for row, at in np.argwhere(IS_LINE[roles] & ~batch.is_fixed()):
        role = Role(int(roles[row, at]))
        x_ohms, x_seconds = batch.x[row, at : at + 2].tolist()
        ohms, seconds = stock.value_of(role, x_ohms), stock.value_of(Role.DELAY, x_seconds)
        track = substrate.track(ohms, seconds, centre)
        line = dataclasses.replace(part_of(role, (ohms, seconds)), models=(track,))
        impedance, delay = terms_of(line)
        items[row, at : at + 2] = stock.add(
            [Item(x_ohms, impedance, track), Item(x_seconds, delay)]
        )
        optimizer.tick()
    return batch.with_items(items)
