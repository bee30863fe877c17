"""A goal's frequencies. The grid grows wherever a ladder turns out to dip between its points."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Complexes, Reals
from smat._circuits.resonances import around
from smat._problems.goals import WIDE, Goal

Indices = NDArray[np.intp]
# Each ladder's margin at each column of a table, given with its frequencies: (ladders, columns).
Margins = Callable[[Reals, Reals], Reals]

_ZOOM = np.linspace(0, 1, 9)  # where an interval beside a dip is looked into
_DIPS_PER_SPAN = 16
_SETTLED = 1e-10  # a dip that is no deeper than this, relative to the grid's, has been found
LAGGING = 5e-8  # a ladder this far below what its rows promised is polished again
_UNRESOLVED = 1e-3  # one that was this much deeper may be deeper still
_ZOOMS = 6
# A dip moves as its ladder is polished, so rows go beside it too, in widths of its interval.
_BESIDE = np.array([0, -0.03, 0.03, -0.1, 0.1, -0.25, 0.25])
_LANDMARKS = np.array([0.0, -1, 1, -3, 3])  # rows at a sharp mode, in its half-widths
_AROUND_A_TRAP = np.append(0, np.outer(4.0 ** np.arange(12), [1, -1]))


@functools.cache
def _shares(count: int) -> Reals:
    even = np.linspace(0, 1, count)
    return (even + np.sin(even * np.pi / 2) ** 2) / 2


class Grid:
    """Columns are sorted by span, then by frequency. `marked` ones join the working rows."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.version = goal, 0
        self.f = np.concatenate([span.f for span in goal.spans])
        self.span = np.repeat(np.arange(len(goal.spans)), [len(span.f) for span in goal.spans])
        self.table = self._rows(self.span, self.f)
        self.marked = np.zeros(len(self.f), bool)
        self.starts = np.searchsorted(self.span, np.arange(len(goal.spans)))
        self.refined: set[Hashable] = set()  # the ladders whose dips it holds

    def _rows(self, spans: Indices, f: Reals) -> Reals:
        """`spans` must be sorted."""
        if len(self.goal.spans) == 1:
            return self.goal.spans[0].rows(f)
        edges = np.searchsorted(spans, np.arange(len(self.goal.spans) + 1))
        pieces = zip(self.goal.spans, edges, edges[1:], strict=False)
        return np.hstack([span.rows(f[a:b]) for span, a, b in pieces if a < b])

    def insert(self, spans: Indices, f: Reals, marked: Any = False) -> None:
        if not len(f):
            return
        spans, f = spans[order := np.argsort(spans, kind="stable")], f[order]
        table = np.hstack([self.table, self._rows(spans, f)])
        marked = np.append(self.marked, np.broadcast_to(marked, f.shape)[order])
        spans, f = np.append(self.span, spans), np.append(self.f, f)
        order = np.lexsort((f, spans))
        order = order[np.append(True, (np.diff(f[order]) != 0) | (np.diff(spans[order]) != 0))]
        if len(order) > len(self.f):
            self.f, self.span, self.table, self.marked = (
                f[order],
                spans[order],
                table[:, order],
                marked[order],
            )
            self.version, self.starts = (
                self.version + 1,
                np.searchsorted(self.span, np.arange(len(self.starts))),
            )

    def crowd(self, modes: Complexes) -> None:
        """Add points about a ladder's own resonances."""
        if not len(modes):
            return
        found = [around(modes, span.f[0], span.f[-1], _AROUND_A_TRAP) for span in self.goal.spans]
        self.insert(np.repeat(np.arange(len(found)), [*map(len, found)]), np.concatenate(found))

    def thinned(self, count: int, least: int) -> Indices:
        """About `count` columns, and `least` in a span, denser toward its edges as ripples are."""
        spans, found = self.goal.spans, []
        shares = _shares(max(least, count // len(spans)))
        for span, start, stop in zip(
            spans, self.starts, [*self.starts[1:], len(self.f)], strict=True
        ):
            low, high = span.f[0], span.f[-1]
            wanted = (
                low + (high - low) * shares
                if high < WIDE * low or not low
                else low * (high / low) ** shares
            )
            if len(span.modes):
                wanted = np.append(
                    wanted, around(span.modes, low, high, _LANDMARKS)[: 2 * len(shares)]
                )
            found.append(np.minimum(start + np.searchsorted(self.f[start:stop], wanted), stop - 1))
        chosen = np.zeros(len(self.f), bool)
        chosen[np.concatenate(found)] = True
        return chosen.nonzero()[0]

    def least(self, margins: Reals) -> Reals:
        """Each ladder's least in each span."""
        return np.minimum.reduceat(margins, self.starts, axis=1)

    def dips(self, margins: Reals) -> tuple[Indices, Indices]:
        """The ladder and the column of each local minimum; in noise, of the lowest few."""
        joined, rises = self.span[1:] == self.span[:-1], margins[:, 1:] >= margins[:, :-1]
        low = np.ones(margins.shape, bool)
        low[:, 1:] &= ~(rises & joined)
        low[:, :-1] &= rises | ~joined
        ladders, columns = np.nonzero(low)
        if len(ladders) > _DIPS_PER_SPAN * len(margins):
            groups = ladders * len(self.goal.spans) + self.span[columns]
            order = np.lexsort((margins[ladders, columns], groups))
            kept = order[np.arange(len(order)) - np.searchsorted(groups, groups) < _DIPS_PER_SPAN]
            ladders, columns = ladders[kept], columns[kept]
        return ladders, columns

    def refine(self, margins: Callable[[], Reals], elsewhere: Margins, level: Reals) -> None:
        """Add the bottom of each dip that is below its span's least row, or below `level`."""
        for _ in range(_ZOOMS):
            values = margins()
            ladders, columns = self.dips(values)
            ladders, left = np.tile(ladders, 2), np.append(columns - 1, columns)
            inside = (left >= 0) & (left < len(self.f) - 1)
            ladders, left = ladders[inside], left[inside]
            inside = self.span[left] == self.span[left + 1]
            ladders, left = ladders[inside], left[inside]
            if not len(left):
                return
            # No interval holds a sample of a sweep, so within one the margin is smooth.
            intervals, which = np.unique(left, return_inverse=True)
            widths = self.f[intervals + 1] - self.f[intervals]
            f = (self.f[intervals, None] + widths[:, None] * _ZOOM[1:-1]).ravel()
            table = self._rows(np.repeat(self.span[intervals], len(_ZOOM) - 2), f)
            inner = elsewhere(table, f).reshape(len(values), len(intervals), -1)[ladders, which]
            ends = values[ladders, left], values[ladders, left + 1]
            zoomed = np.column_stack([ends[0], inner, ends[1]])
            middle = np.clip(zoomed.argmin(axis=1), 1, len(_ZOOM) - 2)
            a, b, c = (zoomed[np.arange(len(middle)), middle + step] for step in (-1, 0, 1))
            slope, bend = (c - a) / 2, np.maximum(a - 2 * b + c, 1e-300)
            offset = -np.clip(slope, -bend, bend) / bend
            bottom, known = b + offset * (slope + bend * offset / 2), np.minimum(*ends)
            matters = np.maximum(self.least(values), level[:, None])[ladders, self.span[left]]
            new = (bottom < known * (1 - _SETTLED)) & (bottom < matters) & (known > 1e-30)
            share = (middle + offset) / (len(_ZOOM) - 1)
            lagging = (bottom < level[ladders] * (1 - LAGGING))[new, None] & (_BESIDE != 0)
            wanted = lagging | (_BESIDE == 0)
            f = self.f[left[new], None] + widths[which[new], None] * np.clip(
                share[new, None] + _BESIDE, 0, 1
            )
            self.insert(
                np.repeat(self.span[left[new]], wanted.sum(axis=1)),
                f[wanted],
                (wanted & lagging[:, 1:2])[wanted],
            )
            if not (bottom < known * (1 - _UNRESOLVED))[new].any():
                return
