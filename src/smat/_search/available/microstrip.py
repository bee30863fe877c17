"""Turns ideal lines into microstrip, and tunes the ladder again for its loss and dispersion."""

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

# Ideal lines tie where the losses of tracks do not, so many ladders start, and ever fewer go on.
TRIED_AS_TRACKS = 12
# For each pass: the ladders of each size, and the nepers that a track may move. Its model is then
# made afresh.
_PASSES = ((TRIED_AS_TRACKS, 0.25), (4, 0.25), (3, 0.25), (3, 0.02))
_KEPT = 3  # of each size, at the end


def on_substrate(optimizer: Optimizer, ladders: Scored, substrate: Substrate) -> Scored:
    """A pass cannot see that a narrower track loses more, so an earlier one may have the best."""
    starts = Batch.joined([ladders.batch, _widened(optimizer, ladders.batch)])
    found = optimizer.score(_as_tracks(optimizer, starts, substrate))
    passes = []
    for kept, reach in _PASSES:
        batch = _leaders(found, kept)
        mark_constraint_dips(optimizer, batch)
        tuned = optimizer.improve(batch, REPOLISH, _within_reach(optimizer, batch, reach))
        found = optimizer.score(_as_tracks(optimizer, tuned.batch, substrate))
        passes.append(found)
    return optimizer.verified(_leaders(joined(passes), _KEPT))


def _leaders(ladders: Scored, count: int) -> Batch:
    return joined([pool.best(count) for pool in ladders.by_size().values()]).batch


def _widened(optimizer: Optimizer, batch: Batch) -> Batch:
    """Those with a line in the upper half of the impedances, tuned with their lines kept out."""
    middle = sum(optimizer.bounds.ohms) / 2
    is_line = IS_LINE[batch.roles] & ~batch.is_fixed()
    has_narrow = np.flatnonzero((is_line & (batch.x > middle)).any(axis=1))
    batch = batch.take(has_narrow)
    lower, upper = optimizer.limits(batch)
    upper = np.where(is_line[has_narrow], middle, upper)
    starts = batch.with_x(np.minimum(batch.x, upper))
    return optimizer.improve(starts, POLISH, Limits(lower, upper)).batch


def _within_reach(optimizer: Optimizer, batch: Batch, reach: float) -> Limits:
    """A track is an item, and yet may move a little."""
    roles = batch.roles
    is_track = (IS_LINE[roles] | (roles == Role.DELAY)) & ~batch.is_fixed()
    held, free = optimizer.limits(batch), optimizer.free_limits(batch)
    return Limits(
        np.where(is_track, np.maximum(free.lower, batch.x - reach), held.lower),
        np.where(is_track, np.minimum(free.upper, batch.x + reach), held.upper),
    )


def _as_tracks(optimizer: Optimizer, batch: Batch, substrate: Substrate) -> Batch:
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
