"""A goal's frequencies. The grid grows wherever a ladder turns out to dip between its points."""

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

LAGGING = 5e-8  # a ladder this far below what its rows promised is polished again
_ZOOM = np.linspace(0, 1, 9)  # where an interval beside a dip is looked into
_DIPS_PER_SPAN = 16
_SETTLED = 1e-10  # a dip that is no deeper than this, relative to the grid's, has been found
_UNRESOLVED = 1e-3  # one that was this much deeper may be deeper still
_ZOOMS = 6
# A dip moves as its ladder is polished, so rows go beside it too, in widths of its interval.
_BESIDE = np.array([0, -0.03, 0.03, -0.1, 0.1, -0.25, 0.25])
_LANDMARKS = np.array([0.0, -1, 1, -3, 3])  # rows at a sharp mode, in its half-widths
_AROUND_A_TRAP = np.append(0, np.outer(4.0 ** np.arange(12), [1, -1]))


class Columns(NamedTuple):
    """Frequencies in Hz, and a goal's table at them."""

    f: Reals
    table: Reals


# Each ladder's margin at each of some columns, or at the grid's own: (ladders, columns).
MarginsAt = Callable[[Columns | None], Reals]


class _Bottoms(NamedTuple):
    """For each interval beside a ladder's dip, what a closer look found in it."""

    share: Reals  # of the interval's width, at which the least margin lies
    least: Reals
    known: Reals  # the lesser margin at its two ends


@functools.cache
def _shares(count: int) -> Reals:
    even = np.linspace(0, 1, count)
    return (even + np.sin(even * np.pi / 2) ** 2) / 2


class Grid:
    """Columns are sorted by span, then by frequency. The marked ones join the working rows."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.version = 0  # rises whenever columns are added
        self.f = np.concatenate([span.f for span in goal.spans])
        self.span = np.repeat(np.arange(len(goal.spans)), [len(span.f) for span in goal.spans])
        self.table = np.concatenate([*map(self._table, goal.spans, goal.first_terms)], axis=1)
        self._marked = np.zeros(len(self.f), bool)
        self._starts = np.searchsorted(self.span, np.arange(len(goal.spans)))

    @property
    def marked(self) -> Indices:
        return self._marked.nonzero()[0]

    def mark(self, columns: Indices) -> None:
        self._marked[columns] = True

    def columns(self, at: Indices) -> Columns:
        return Columns(self.f[at], self.table.take(at, axis=1))

    def least(self, margins: Reals) -> Reals:
        """Each ladder's least in each span."""
        return np.minimum.reduceat(margins, self._starts, axis=1)

    def thinned(self, count: int, least: int) -> Indices:
        """About `count` columns, and `least` in a span, denser toward its edges as ripples are."""
        shares = _shares(max(least, count // len(self.goal.spans)))
        chosen = np.zeros(len(self.f), bool)
        stops = [*self._starts[1:], len(self.f)]
        for span, start, stop in zip(self.goal.spans, self._starts, stops, strict=True):
            low, high = span.f[0], span.f[-1]
            if high < WIDE * low or not low:
                wanted = low + (high - low) * shares
            else:
                wanted = low * (high / low) ** shares
            if len(span.modes):
                landmarks = points_near_modes(span.modes, low, high, _LANDMARKS)
                wanted = np.append(wanted, landmarks[: 2 * len(shares)])
            chosen[np.minimum(start + self.f[start:stop].searchsorted(wanted), stop - 1)] = True
        return chosen.nonzero()[0]

    def dips(self, margins: Reals) -> tuple[Indices, Indices]:
        """The ladder and the column of each local minimum; in noise, of the lowest few."""
        ladders, columns = kernels.dips(margins, self.span)
        if len(ladders) <= _DIPS_PER_SPAN * len(margins):
            return ladders, columns
        groups = ladders * len(self.goal.spans) + self.span[columns]
        order = np.lexsort((margins[ladders, columns], groups))
        place_in_group = np.arange(len(order)) - np.searchsorted(groups, groups)
        kept = order[place_in_group < _DIPS_PER_SPAN]
        return ladders[kept], columns[kept]

    def crowd(self, modes: Complexes) -> None:
        """Add points about a ladder's own resonances."""
        if not len(modes):
            return
        found = [
            points_near_modes(modes, span.f[0], span.f[-1], _AROUND_A_TRAP)
            for span in self.goal.spans
        ]
        spans = np.repeat(np.arange(len(found)), [*map(len, found)])
        self._insert(spans, np.concatenate(found), np.zeros(len(spans), bool))

    def refine(self, margins_at: MarginsAt, promised: Reals) -> None:
        """Add the bottom of each dip that is below its span's least column, or below `promised`.

        `promised` has a margin for each ladder. Dips that are well below it are marked.
        """
        for _ in range(_ZOOMS):
            margins = margins_at(None)
            ladders, left = self._beside_dips(margins)
            if not len(left):
                return
            share, least, known = self._bottoms(margins_at, margins, ladders, left)
            floor = np.maximum(self.least(margins), promised[:, None])[ladders, self.span[left]]
            is_new = (least < known * (1 - _SETTLED)) & (least < floor) & (known > 1e-30)
            if not is_new.any():
                return
            lagging = least < promised[ladders] * (1 - LAGGING)
            self._insert_within(left[is_new], share[is_new], lagging[is_new])
            if not (least < known * (1 - _UNRESOLVED))[is_new].any():
                return

    def _beside_dips(self, margins: Reals) -> tuple[Indices, Indices]:
        """The ladder and the left column of each interval that has a dip at one end."""
        ladders, columns = self.dips(margins)
        ladders = np.concatenate([ladders, ladders])
        left = np.concatenate([columns - 1, columns])
        # Past either end of the grid, an interval's two columns have spans that differ.
        spans = np.append(self.span, -1)
        in_one_span = spans[left] == spans[left + 1]
        return ladders[in_one_span], left[in_one_span]

    def _bottoms(
        self, margins_at: MarginsAt, margins: Reals, ladders: Indices, left: Indices
    ) -> _Bottoms:
        """No interval holds a sample of a sweep, so within one a parabola finds the least."""
        (intervals,) = np.bincount(left).nonzero()
        which = intervals.searchsorted(left)
        widths = self.f[intervals + 1] - self.f[intervals]
        f = (self.f[intervals, None] + widths[:, None] * _ZOOM[1:-1]).ravel()
        table = self._table_at(self.span[intervals].repeat(len(_ZOOM) - 2), f)
        inner = margins_at(Columns(f, table)).reshape(len(margins), len(intervals), -1)
        zoomed = np.empty((len(left), len(_ZOOM)))
        zoomed[:, 0] = margins[ladders, left]
        zoomed[:, 1:-1] = inner[ladders, which]
        zoomed[:, -1] = margins[ladders, left + 1]
        return _Bottoms(*kernels.bottoms(zoomed), known=np.minimum(zoomed[:, 0], zoomed[:, -1]))

    def _insert_within(self, left: Indices, share: Reals, lagging: Mask) -> None:
        """A column within each interval. A lagging ladder's is marked, and gets more beside it."""
        wanted = lagging[:, None] | (_BESIDE == 0)
        widths = self.f[left + 1] - self.f[left]
        f = self.f[left, None] + widths[:, None] * np.clip(share[:, None] + _BESIDE, 0, 1)
        counts = wanted.sum(axis=1)
        self._insert(self.span[left].repeat(counts), f[wanted], lagging.repeat(counts))

    def _insert(self, spans: Indices, f: Reals, marked: Mask) -> None:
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
        """`spans` gives that of each frequency, and must be sorted."""
        edges = spans.searchsorted(np.arange(len(self.goal.spans) + 1)).tolist()
        tables = [
            self._table(span, self.goal.terms(span, f[start:stop]))
            for span, start, stop in zip(self.goal.spans, edges, edges[1:], strict=False)
            if start < stop
        ]
        return tables[0] if len(tables) == 1 else np.hstack(tables)

    def _table(self, span: Span, rows: FormulaTerms) -> Reals:
        return table_of(rows, span.port if self.goal.formula is Formula.PORTS else span.state)
