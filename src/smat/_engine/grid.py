"""A grid holds a goal's frequency points, and grows wherever a ladder dips between them.

A dip is a local minimum of a ladder's margin over frequency.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.resonances import points_near_modes
from smat._engine.encoding.roles import Indices, Mask
from smat._engine.encoding.tables import table_of
from smat._enums import Formula
from smat._machine import kernels
from smat._problems.first_grid import WIDE
from smat._problems.goals import FormulaTerms, Goal, Span

# A ladder whose true margin is below its predicted one by this share is polished again.
SHORTFALL_TOLERANCE = 5e-8
_ZOOM_FRACTIONS = np.linspace(0, 1, 9)  # An interval beside a dip is sampled at these fractions.
_MOST_ZOOMS = 6
_DIPS_PER_SPAN = 16  # Noisy data has many dips, of which only this many of the lowest are kept.
# These two say by what share an interval's minimum lies below the margins at its ends.
_LEAST_DEEPENING = 1e-10  # With less, the grid already holds the bottom of the dip.
_LARGE_DEEPENING = 1e-3  # With more, the dip may be deeper still, and the zoom is repeated.
_NO_MARGIN = 1e-30  # A dip that is already this low is not worth locating.
# A dip moves as its ladder is polished, so points go beside it too, in widths of its interval.
_OFFSETS_AT_A_DIP = np.array([0, -0.03, 0.03, -0.1, 0.1, -0.25, 0.25])
# Points go about a termination's sharp mode, and about a ladder's own, at this many half-widths.
_OFFSETS_AT_A_MODE = np.array([0.0, -1, 1, -3, 3])
_OFFSETS_AT_A_TRAP = np.append(0, np.outer(4.0 ** np.arange(12), [1, -1]))


class FrequencyPoints(NamedTuple):
    """Pairs frequencies in Hz with the kernels' table of a goal at those frequencies."""

    f: Reals
    table: Reals


# This returns the margins, (ladders, points), at the given points or, for None, on the whole grid.
MarginsAt = Callable[[FrequencyPoints | None], Reals]


class _IntervalMinima(NamedTuple):
    """Holds the least margins that were found between grid points, beside the ladders' dips."""

    fraction: Reals  # where the least margin lies, from 0 to 1 across the interval
    least: Reals  # that margin
    at_ends: Reals  # the lesser of the margins at the interval's two ends


@functools.cache
def _edge_weighted_fractions(count: int) -> Reals:
    """Return `count` fractions from 0 to 1, which lie closer together toward both ends."""
    even = np.linspace(0, 1, count)
    return (even + np.sin(even * np.pi / 2) ** 2) / 2


class Grid:
    """A grid holds one goal's frequency points, sorted by span and then by frequency.

    A span is one band, for one state of the load or one driven port. Each point has its frequency
    in `f`, its span's number in `span`, and a column of `table`. A marked point joins the working
    set, on which ladders are polished again.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.version = 0  # This rises whenever points are added.
        self.f = np.concatenate([span.f for span in goal.spans])
        self.span = np.repeat(np.arange(len(goal.spans)), [len(span.f) for span in goal.spans])
        self.table = np.concatenate([*map(self._table, goal.spans, goal.first_terms)], axis=1)
        self._marked = np.zeros(len(self.f), bool)
        self._starts = np.searchsorted(self.span, np.arange(len(goal.spans)))

    @property
    def marked(self) -> Indices:
        """Return the indices of the points that have been added to the working set."""
        return self._marked.nonzero()[0]

    def mark(self, points: Indices) -> None:
        """Add the points with these indices to the working set."""
        self._marked[points] = True

    def points_at(self, at: Indices) -> FrequencyPoints:
        """Return the frequencies and the table of the points with these indices."""
        return FrequencyPoints(self.f[at], self.table.take(at, axis=1))

    def least(self, margins: Reals) -> Reals:
        """Return each ladder's least margin in each span, from (ladders, points) margins."""
        return np.minimum.reduceat(margins, self._starts, axis=1)

    def thinned(self, count: int, least_per_span: int) -> Indices:
        """Return the indices of about `count` points that stand in for the whole grid.

        Each span is asked for at least `least_per_span`. They are denser toward its edges, as
        ripples are, and more are added at the terminations' sharp resonances.
        """
        fractions = _edge_weighted_fractions(max(least_per_span, count // len(self.goal.spans)))
        chosen = np.zeros(len(self.f), bool)
        stops = [*self._starts[1:], len(self.f)]
        for span, start, stop in zip(self.goal.spans, self._starts, stops, strict=True):
            low, high = span.f[0], span.f[-1]
            if high < WIDE * low or not low:
                wanted = low + (high - low) * fractions
            else:
                wanted = low * (high / low) ** fractions
            if len(span.modes):
                near_modes = points_near_modes(span.modes, low, high, _OFFSETS_AT_A_MODE)
                wanted = np.append(wanted, near_modes[: 2 * len(fractions)])
            chosen[np.minimum(start + self.f[start:stop].searchsorted(wanted), stop - 1)] = True
        return chosen.nonzero()[0]

    def dips(self, margins: Reals) -> tuple[Indices, Indices]:
        """Return the ladder and the point of each local minimum in (ladders, points) margins.

        Where noise makes very many, only the lowest few of each ladder in each span are returned.
        """
        ladders, points = kernels.dips(margins, self.span)
        if len(ladders) <= _DIPS_PER_SPAN * len(margins):
            return ladders, points
        groups = ladders * len(self.goal.spans) + self.span[points]
        order = np.lexsort((margins[ladders, points], groups))
        place_in_group = np.arange(len(order)) - np.searchsorted(groups, groups)
        kept = order[place_in_group < _DIPS_PER_SPAN]
        return ladders[kept], points[kept]

    def add_points_near(self, modes: Complexes) -> None:
        """Add points about a ladder's own resonances, which are given as s / 2π in Hz."""
        if not len(modes):
            return
        found = [
            points_near_modes(modes, span.f[0], span.f[-1], _OFFSETS_AT_A_TRAP)
            for span in self.goal.spans
        ]
        spans = np.repeat(np.arange(len(found)), [*map(len, found)])
        self._insert(spans, np.concatenate(found), np.zeros(len(spans), bool))

    def refine(self, margins_at: MarginsAt, predicted: Reals) -> None:
        """Add points at the bottoms of some ladders' dips, zooming in until they are found.

        `margins_at` evaluates the ladders, and `predicted` has the margin that is expected of each.
        A bottom is added if it is below the ladder's least margin in that span, or below
        `predicted`. One that is well below `predicted` is also marked for the working set.
        """
        for _ in range(_MOST_ZOOMS):
            margins = margins_at(None)
            ladders, left = self._beside_dips(margins)
            if not len(left):
                return
            fraction, least, at_ends = self._interval_minima(margins_at, margins, ladders, left)
            threshold = np.maximum(self.least(margins), predicted[:, None])[
                ladders, self.span[left]
            ]
            is_deeper = (least < at_ends * (1 - _LEAST_DEEPENING)) & (at_ends > _NO_MARGIN)
            is_new = is_deeper & (least < threshold)
            if not is_new.any():
                return
            falls_short = least < predicted[ladders] * (1 - SHORTFALL_TOLERANCE)
            self._insert_within(left[is_new], fraction[is_new], falls_short[is_new])
            if not (least < at_ends * (1 - _LARGE_DEEPENING))[is_new].any():
                return

    def _beside_dips(self, margins: Reals) -> tuple[Indices, Indices]:
        """Return the ladder and the left point of each interval that has a dip at one end."""
        ladders, points = self.dips(margins)
        ladders = np.concatenate([ladders, ladders])
        left = np.concatenate([points - 1, points])
        # Past either end of the grid, an interval's two points have spans that differ.
        spans = np.append(self.span, -1)
        in_one_span = spans[left] == spans[left + 1]
        return ladders[in_one_span], left[in_one_span]

    def _interval_minima(
        self, margins_at: MarginsAt, margins: Reals, ladders: Indices, left: Indices
    ) -> _IntervalMinima:
        """Return the least margin of ladder `ladders[n]` between point `left[n]` and the next.

        `margins` are those on the grid. Each interval is sampled evenly. No interval holds a sample
        of a sweep, so the margin is smooth there, and a parabola finds the least.
        """
        (intervals,) = np.bincount(left).nonzero()
        which = intervals.searchsorted(left)
        widths = self.f[intervals + 1] - self.f[intervals]
        f = (self.f[intervals, None] + widths[:, None] * _ZOOM_FRACTIONS[1:-1]).ravel()
        table = self._table_at(self.span[intervals].repeat(len(_ZOOM_FRACTIONS) - 2), f)
        inner = margins_at(FrequencyPoints(f, table)).reshape(len(margins), len(intervals), -1)
        zoomed = np.empty((len(left), len(_ZOOM_FRACTIONS)))
        zoomed[:, 0] = margins[ladders, left]
        zoomed[:, 1:-1] = inner[ladders, which]
        zoomed[:, -1] = margins[ladders, left + 1]
        return _IntervalMinima(
            *kernels.bottoms(zoomed), at_ends=np.minimum(zoomed[:, 0], zoomed[:, -1])
        )

    def _insert_within(self, left: Indices, fraction: Reals, falls_short: Mask) -> None:
        """Add a point at `fraction` of the way across each interval that starts at `left`.

        Where the ladder `falls_short` of its predicted margin, more points go beside that one, and
        all of them are marked.
        """
        wanted = falls_short[:, None] | (_OFFSETS_AT_A_DIP == 0)
        widths = self.f[left + 1] - self.f[left]
        f = self.f[left, None] + widths[:, None] * np.clip(
            fraction[:, None] + _OFFSETS_AT_A_DIP, 0, 1
        )
        counts = wanted.sum(axis=1)
        self._insert(self.span[left].repeat(counts), f[wanted], falls_short.repeat(counts))

    def _insert(self, spans: Indices, f: Reals, marked: Mask) -> None:
        """Add points at `f` Hz, each with its span's number and whether it is marked.

        The grid stays sorted, and a point that it already has is ignored.
        """
        if not len(f):
            return
        order = spans.argsort(kind="stable")
        table = np.hstack([self.table, self._table_at(spans[order], f[order])])
        marked = np.concatenate([self._marked, marked[order]])
        spans = np.concatenate([self.span, spans[order]])
        f = np.concatenate([self.f, f[order]])
        order = np.lexsort((f, spans))
        repeated = (np.diff(f[order]) == 0) & (np.diff(spans[order]) == 0)
        order = order[np.append(True, ~repeated)]
        if len(order) == len(self.f):
            return
        self.f = f[order]
        self.span = spans[order]
        self.table = table.take(order, axis=1)
        self._marked = marked[order]
        self._starts = np.searchsorted(self.span, np.arange(len(self._starts)))
        self.version += 1

    def _table_at(self, spans: Indices, f: Reals) -> Reals:
        """Return the goal's table at `f` Hz. `spans` has each one's span, and must be sorted."""
        edges = spans.searchsorted(np.arange(len(self.goal.spans) + 1)).tolist()
        tables = [
            self._table(span, self.goal.terms(span, f[start:stop]))
            for span, start, stop in zip(self.goal.spans, edges, edges[1:], strict=False)
            if start < stop
        ]
        return tables[0] if len(tables) == 1 else np.hstack(tables)

    def _table(self, span: Span, terms: FormulaTerms) -> Reals:
        """Return the kernels' table of one span's terms, for its driven port or its state."""
        return table_of(terms, span.port if self.goal.formula is Formula.PORTS else span.state)
