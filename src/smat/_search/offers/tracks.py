"""Turns ideal lines into microstrip, and tunes the ladder again for its loss and dispersion."""

from __future__ import annotations

import dataclasses

import numpy as np

from smat._circuits.chain import terms_of
from smat._circuits.microstrip import Substrate
from smat._engine.batch import Batch
from smat._engine.exchange import REPOLISH, mark_constraint_dips
from smat._engine.optimizer import Limits, Optimizer
from smat._engine.ranked import Scored, joined
from smat._engine.roles import IS_LINE
from smat._engine.stock import Item
from smat._engine.translation import part_of
from smat._enums import Role
from smat._problems.bands import centre_of

_KEPT = 3  # of each size
_REACHES = (0.25, 0.02)  # nepers that a track may move in each pass; its model is then made afresh


def on_substrate(optimizer: Optimizer, ladders: Scored, substrate: Substrate) -> Scored:
    batch = joined([pool.best(_KEPT) for pool in ladders.by_size().values()]).batch
    for reach in _REACHES:
        batch = _as_tracks(optimizer, batch, substrate)
        mark_constraint_dips(optimizer, batch)
        batch = optimizer.improve(batch, REPOLISH, _within_reach(optimizer, batch, reach)).batch
    return optimizer.verified(_as_tracks(optimizer, batch, substrate))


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
