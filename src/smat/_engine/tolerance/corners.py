"""How far each variable may err, and the corners of that box."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR, IS_LUMPED, MAX_VARIABLES, UNIT_OF
from smat._engine.encoding.stock import FREE
from smat._problems.options.tolerance import Tolerance

TUNED_FACTORS = 6  # up to so many values, an optimizer is given every corner
CHECKED_FACTORS = 10  # and up to so many, a finished ladder is checked at every one
WIDEST = 0.99  # as SMAT_WIDEST_TOLERANCE in smat.h


def _relative_and_absolute(batch: Batch, tolerance: Tolerance) -> tuple[Reals, Reals]:
    """For each variable. The absolute one is normalised; an item has it in its relative one."""
    roles, items, stock = batch.roles, batch.items, batch.stock
    absolute = np.where(IS_CAPACITOR[roles], tolerance.farads, tolerance.henries)
    of_items = np.maximum(tolerance.relative, absolute / stock.values[items])
    stated = stock.stated_tolerances[items]
    relative = np.where(
        items == FREE, tolerance.relative, np.where(np.isnan(stated), of_items, stated)
    )
    normalised = np.where(items == FREE, absolute / np.exp(stock.log_units[UNIT_OF[roles]]), 0)
    return relative * IS_LUMPED[roles], normalised * IS_LUMPED[roles]


def spreads_of(batch: Batch, tolerance: Tolerance) -> Reals:
    """Each variable's greatest relative error. A kit's part may state its own."""
    relative, absolute = _relative_and_absolute(batch, tolerance)
    return np.minimum(np.maximum(relative, absolute * np.exp(-batch.x)), WIDEST)


@functools.cache
def _signs(factors: int) -> Reals:
    """Each value follows the parity of some of the corner's bits: one bit each, while they last."""
    masks = sorted(range(1, 2**factors), key=lambda m: (m.bit_count() > 1, -m.bit_count(), m))
    bits = np.arange(2**factors)[:, None] & np.resize(masks, MAX_VARIABLES)
    odd: Reals = np.sum([bits >> shift & 1 for shift in range(factors)], axis=0) % 2
    return 2.0 * odd - 1


class Corners(NamedTuple):
    """Column n of `signs` is for a candidate's nth inductor or capacitor."""

    signs: Reals
    tolerance: Tolerance
    share: float = 1.0  # of the tolerance

    def for_kernels(self, batch: Batch) -> tuple[Reals, Reals, Reals]:
        relative, absolute = _relative_and_absolute(batch, self.tolerance)
        return self.signs[:, : batch.width], self.share * relative, self.share * absolute

    def copies(self, batch: Batch) -> Batch:
        """The first candidate at every corner, then the next."""
        column = np.cumsum(IS_LUMPED[batch.roles], axis=1) - 1
        errors = self.signs[:, column] * self.share * spreads_of(batch, self.tolerance)
        return batch.with_x((batch.x + np.log1p(errors)).swapaxes(0, 1)).flattened()

    def with_more(self, signs: Reals) -> Corners:
        return self._replace(signs=np.vstack([self.signs, signs]))


def corners_for(
    batch: Batch, tolerance: Tolerance, most_factors: int, share: float = 1.0
) -> Corners:
    """All of them, or with more values than `most_factors` a fraction of the full factorial."""
    count = int(IS_LUMPED[batch.roles].sum(axis=1).max(initial=1))
    return Corners(_signs(min(count, most_factors)), tolerance, share)
