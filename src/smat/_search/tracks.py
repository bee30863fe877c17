"""Turns ideal lines into microstrip, and tunes the ladder again for its loss and dispersion."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from smat._circuits.chain import variables_of
from smat._circuits.kinds import KIND_BITS, STOCK_SHIFT
from smat._circuits.microstrip import Substrate
from smat._problems.stock import Item, ideal
from smat._problems.topology import IS_LINE, UNIT_OF, parts_of
from smat._problems.trials import Trials, joined
from smat._search.optimizer import POLISH, WORKING_ROWS, Optimizer
from smat._search.robust import by_size

_KEPT = 3  # of each size
_REACHES = (0.25, 0.02)  # nepers that a track may move in each pass; its model is then made afresh


def on_substrate(optimizer: Optimizer, trials: Trials, substrate: Substrate) -> Trials:
    trials = joined([pool.best(_KEPT) for pool in by_size(trials).values()])
    for reach in _REACHES:
        trials = _as_tracks(optimizer, trials, substrate)
        kinds = trials.codes & KIND_BITS
        free = np.isin(UNIT_OF[kinds], (2, 3)) & ~optimizer.stock.fixed[trials.codes >> STOCK_SHIFT]
        (lower, upper), (least, most) = (
            optimizer.limits(trials),
            optimizer.bounds.T[:, UNIT_OF[kinds]],
        )
        limits = (
            np.where(free, np.maximum(least, trials.x - reach), lower),
            np.where(free, np.minimum(most, trials.x + reach), upper),
        )
        optimizer.refine(trials)
        for grid in optimizer.grids[1:]:
            grid.marked[grid.dips(optimizer.margins(grid, trials))[1]] = True
        trials = optimizer.improve(
            trials,
            POLISH._replace(rows=WORKING_ROWS),
            limits=limits,
        )
    return optimizer.verified(_as_tracks(optimizer, trials, substrate))


def _as_tracks(optimizer: Optimizer, trials: Trials, substrate: Substrate) -> Trials:
    codes = trials.codes.copy()
    lines = IS_LINE[codes & KIND_BITS] & ~optimizer.stock.fixed[codes >> STOCK_SHIFT]
    for row, at in zip(*np.nonzero(lines), strict=True):
        own = row, slice(at, at + 2)
        x, values = trials.x[own].tolist(), np.exp(trials.x[own] + optimizer.units[2:4]).tolist()
        track = substrate.track(*values, optimizer.centre)  # type: ignore[call-arg]
        part = dataclasses.replace(
            parts_of((codes[own] & KIND_BITS).tolist(), values)[0], models=(track,)
        )
        items = (
            Item(x[k], values[k], variable.table, math.exp(-x[k]), None if k else track)
            for k, variable in enumerate(variables_of(part))
        )
        codes[own] = ideal(codes[own]) | optimizer.stock.add(items)
        optimizer.tick()
    return trials._replace(codes=codes)
