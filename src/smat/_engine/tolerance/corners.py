"""A tolerance lets each value err within a box, and its corners have every value at an extreme."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR, IS_LUMPED, MAX_VARIABLES, UNIT_OF
from smat._engine.encoding.stock import FREE
from smat._problems.options.tolerance import Tolerance

TUNED_FACTORS = 6  # With up to this many inductors and capacitors, tuning uses every corner.
CHECKED_FACTORS = 10  # With up to this many, a finished ladder is checked at every corner.
WIDEST = 0.99  # This cap on a relative error, SMAT_WIDEST_TOLERANCE, keeps a value positive.


def _relative_and_absolute(batch: Batch, tolerance: Tolerance) -> tuple[Reals, Reals]:
    """Return each variable's relative tolerance, and its absolute one in normalised units.

    A stock item's value is known, so its absolute tolerance is folded into its relative one, unless
    it states its own. Both are 0 for all but inductors and capacitors.
    """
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
    """Return each variable's greatest relative error. A kit's part may state its own."""
    relative, absolute = _relative_and_absolute(batch, tolerance)
    return np.minimum(np.maximum(relative, absolute * np.exp(-batch.x)), WIDEST)


@functools.cache
def _signs(factors: int) -> Reals:
    """Return the signs of a two-level factorial design, shape (2**factors, MAX_VARIABLES).

    Each column follows the parity of some bits of the corner's number. The first `factors` columns
    have one bit each, which makes a full factorial. Later ones combine several bits, which makes a
    fractional one.
    """
    masks = sorted(range(1, 2**factors), key=lambda m: (m.bit_count() > 1, -m.bit_count(), m))
    bits = np.arange(2**factors)[:, None] & np.resize(masks, MAX_VARIABLES)
    odd: Reals = np.sum([bits >> shift & 1 for shift in range(factors)], axis=0) % 2
    return 2.0 * odd - 1


class Corners(NamedTuple):
    """Holds corners of a tolerance, at which each inductor and capacitor is high or low.

    Column n of `signs` is for a candidate's nth inductor or capacitor.
    """

    signs: Reals  # +1 or -1, with a row for each corner
    tolerance: Tolerance
    share: float = 1.0  # the share of the tolerance by which the values err

    def for_kernels(self, batch: Batch) -> tuple[Reals, Reals, Reals]:
        """Return the signs, and the batch's relative and absolute errors, for the kernels."""
        relative, absolute = _relative_and_absolute(batch, self.tolerance)
        return self.signs[:, : batch.width], self.share * relative, self.share * absolute

    def corner_cases(self, batch: Batch) -> Batch:
        """Return the corner cases: the first candidate at every corner, then the next one."""
        column = np.cumsum(IS_LUMPED[batch.roles], axis=1) - 1
        errors = self.signs[:, column] * self.share * spreads_of(batch, self.tolerance)
        return batch.with_x((batch.x + np.log1p(errors)).swapaxes(0, 1)).flattened()

    def with_more(self, signs: Reals) -> Corners:
        """Return these corners, and one more for each row of `signs`."""
        return self._replace(signs=np.vstack([self.signs, signs]))


def corners_for(
    batch: Batch, tolerance: Tolerance, most_factors: int, share: float = 1.0
) -> Corners:
    """Return the corners at which to test a batch, at `share` of the tolerance.

    These are all the corners for up to `most_factors` inductors and capacitors. With more, they are
    a fractional factorial design of 2**most_factors corners.
    """
    count = int(IS_LUMPED[batch.roles].sum(axis=1).max(initial=1))
    return Corners(_signs(min(count, most_factors)), tolerance, share)
