"""The best choice of a kit's parts for a few places, proven by meeting in the middle.

The places are cut in two. Each choice for the source side is a reflection and a transmission at
each row, and so is each for the load side; ``_native/optimizers/meet.h`` pairs them. A gain on a
few rows is an upper bound, so the winner is scored on the full grid, and while it falls short
there, its worst row is added and the pairing runs again.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.kinds import KIND_BITS, STOCK_SHIFT
from smat._machine import kernels
from smat._problems.goals import GAIN
from smat._problems.trials import INFEASIBLE, Seed, Trials, untried
from smat._search.optimizer import Optimizer
from smat._search.space import Space

MOST_HALVES = 250_000  # on either side; it bounds the memory
_MOST_TESTS = 1.5e9  # of a node at a row, after which the proof is given up
_FAN, _MOST_ROWS = 8, 40  # the first as in smat.h
_FIRST_ROWS = 5  # in each span
_CHUNK = 4096  # load-side halves between updates of the bound
_BETTER = 1 + 1e-9
_SPREAD_BITS = sum((np.arange(256) >> bit & 1) << 4 * bit for bit in range(8))


class Row(NamedTuple):
    """Both terminations as a reflection and a transmission, and every choice's S."""

    stop: bool
    ends: tuple[tuple[complex, float], tuple[complex, float]]
    s: Complexes  # (3, choices): S11, S21 and S22


def can_prove(optimizer: Optimizer, space: Space) -> bool:
    plain = all(grid.goal.kind == GAIN for grid in optimizer.grids) and optimizer.corners is None
    return plain and space.states == 1 and not space.lines


def halves_of(sizes: Sequence[int]) -> tuple[int, int]:
    """Where to cut, and the count of choices on the larger side."""
    counts = [max(math.prod(sizes[:cut]), math.prod(sizes[cut:])) for cut in range(len(sizes) + 1)]
    return len(counts) - 1 - int(np.argmin(counts[::-1])), min(counts)


class Meeting:
    """`choices` are what a place may hold. Each search lists the ones for each of its places."""

    def __init__(self, optimizer: Optimizer, space: Space, choices: Sequence[Seed]) -> None:
        self._optimizer, self._space, self._choices = optimizer, space, list(choices)
        self._known: set[tuple[int, int]] = set()
        self._rows: list[Row] = []
        wanted = [(at, grid.thinned(1, _FIRST_ROWS)) for at, grid in enumerate(optimizer.grids)]
        most = max(2, _MOST_ROWS // (3 * len(wanted)))
        for at, columns in wanted:  # the edges first, as most candidates fail there
            columns = columns[np.unique(np.linspace(0, len(columns) - 1, most).round().astype(int))]
            self._add(
                at, columns[np.argsort(-np.abs(np.arange(len(columns)) - len(columns) / 2 + 0.4))]
            )

    def _add(self, goal: int, columns: Any) -> None:
        optimizer, grid = self._optimizer, self._optimizer.grids[goal]
        table, s = grid.table[:, columns], []
        batch = untried(self._choices)
        used = optimizer.stock.for_kernels(batch.codes)[1]
        tables = dict(zip(used.tolist(), optimizer.stock_rows(used, grid.f[columns]), strict=True))
        for codes, x in self._choices:
            stock = [tables[code >> STOCK_SHIFT] for code in codes if code >> STOCK_SHIFT in tables]
            numbers = np.cumsum([code >> STOCK_SHIFT in tables for code in codes]).tolist()
            own = [
                code & KIND_BITS | (n << STOCK_SHIFT if code >> STOCK_SHIFT in tables else 0)
                for code, n in zip(codes, numbers, strict=True)
            ]
            setting = (
                (1, 1),
                optimizer.losses,
                optimizer.scaled_board,
                np.vstack(stock) if stock else None,
            )
            s.append(
                kernels.ladder_matrix(own, np.exp(x), table[0], *setting).reshape(-1, 4)[
                    :, [0, 2, 3]
                ]
            )
        volts, amperes, source = table[3:9:2] + 1j * table[4:9:2]
        for at, column in enumerate(np.transpose(s, (1, 2, 0))):
            near = (source[at] - 1) / (source[at] + 1), 2 / abs(source[at] + 1)
            far = (
                (volts[at] - amperes[at]) / (volts[at] + amperes[at]),
                1 / abs(volts[at] + amperes[at]),
            )
            self._rows.append(Row(bool(goal), (near, far), np.ascontiguousarray(column)))
        self._rows.sort(key=lambda row: row.stop)
        self._known |= {(goal, column) for column in columns.tolist()}

    def _half(self, row: Row, picks: Any, side: int) -> tuple[Complexes, Reals]:
        """`picks` is (halves, places), running inward from that side's termination."""
        gamma, through = (np.full(len(picks), value) for value in row.ends[side])
        outer, s21, inner = row.s[::-1] if side else row.s
        for place in picks.T:
            passed = s21[place] / (1 - outer[place] * gamma)
            gamma, through = inner[place] + s21[place] * passed * gamma, through * np.abs(passed)
        return gamma, through

    def _hopeful(self, places: Sequence[Any], side: int, bound: float) -> Any:
        """The halves whose own loss does not already rule them out."""
        picks = np.zeros((1, 0), np.int32)
        for place in places:
            picks = np.column_stack(
                [np.repeat(picks, len(place), axis=0), np.tile(place, len(picks))]
            ).astype(np.int32)
            for row in [row for row in self._rows if not row.stop][:2]:
                (gamma, through), (other, rest) = self._half(row, picks, side), row.ends[1 - side]
                picks = picks[
                    (through * rest) ** 2
                    >= bound * (1 - np.abs(gamma) ** 2) * (1 - abs(other) ** 2)
                ]
        return picks

    def _groups(self, left: Any, right: Any) -> Iterator[tuple[Any, Any]]:
        """Sets of halves in which every pairing keeps the rule for DC."""
        if self._space.dc is None:
            yield left, right
            return
        kinds = untried(self._choices).codes & KIND_BITS
        (near, of_left), (far, of_right) = (
            np.unique(kinds[picks].reshape(len(picks), -1), axis=0, return_inverse=True)
            for picks in (left, right[:, ::-1])
        )
        pairs = np.hstack([np.tile(near, (len(far), 1)), np.repeat(far, len(near), axis=0)])
        allowed = self._space._replace(traps=True, lumped="LC").allow(pairs).reshape(len(far), -1)
        patterns, of_far = np.unique(allowed, axis=0, return_inverse=True)
        for at, pattern in enumerate(patterns):
            yield left[pattern[of_left.ravel()]], right[(of_far.ravel() == at)[of_right.ravel()]]

    def best(self, places: Sequence[Sequence[int]], bound: float) -> tuple[list[Trials], bool]:
        """Ever better ladders above `bound`, and whether the last is proven the best."""
        cut, found = halves_of([len(place) for place in places])[0], []
        bound, tests, proven = max(bound, 1e-12) * _BETTER, 0.0, True
        halves = self._hopeful(places[:cut], 0, bound), self._hopeful(places[cut:][::-1], 1, bound)
        for left, right in self._groups(*halves) if all(map(len, halves)) else ():
            if not len(left):
                continue
            left = self._neighbourly(left)
            trees: dict[Any, Any] = {}
            # Spread through each chunk, so that the first ones already raise the bound.
            chunks = [
                right[at :: -(-len(right) // _CHUNK)] for at in range(-(-len(right) // _CHUNK))
            ]
            while chunks and tests < _MOST_TESTS:
                if len(trees) < len(self._rows):
                    trees |= {
                        id(r): _tree(*self._half(r, left, 0), r.stop)
                        for r in self._rows
                        if id(r) not in trees
                    }
                    nodes, sizes = (
                        np.array([trees[id(row)][0] for row in self._rows]),
                        trees[id(self._rows[0])][1],
                    )
                    trees = {
                        id(row): (own, sizes) for row, own in zip(self._rows, nodes, strict=True)
                    }
                far = np.array(
                    [
                        (g.real, g.imag, t)
                        for g, t in (self._half(r, chunks[-1], 1) for r in self._rows)
                    ]
                )
                pass_rows = sum(not row.stop for row in self._rows)
                gains, leaves, counts = kernels.meet(
                    nodes, sizes, pass_rows, np.nan_to_num(far.transpose(2, 0, 1)), bound
                ).T
                self._optimizer.tick()
                # The count depends on how threads share the work, so only its size is used.
                tests += 2 ** round(math.log2(counts.sum() + 1))
                if gains[at := gains.argmax()]:
                    seeds = [
                        self._choices[pick]
                        for pick in (*left[int(leaves[at])], *chunks[-1][at, ::-1])
                    ]
                    trial = self._optimizer.score(
                        untried(
                            [(sum((c for c, _ in seeds), ()), [v for _, x in seeds for v in x])]
                        )
                    )
                    if trial.gain[0] > max(bound, INFEASIBLE):
                        found.append(trial)
                        bound = trial.gain[0] * _BETTER
                    if gains[at] > bound:
                        if self._exchange(trial):
                            continue
                        proven = False
                chunks.pop()
            proven &= not chunks
        return found, proven

    def _exchange(self, trial: Trials) -> bool:
        goal = int(trial.gain[0] <= INFEASIBLE and len(self._optimizer.grids) > 1)
        column = int(self._optimizer.margins(self._optimizer.grids[goal], trial).argmin())
        if len(self._rows) >= _MOST_ROWS or (goal, column) in self._known:
            return False
        self._add(goal, np.array([column]))
        return True

    def _neighbourly(self, picks: Any) -> Any:
        """In Morton's order of the reflections at two rows, so that a node's leaves are close."""
        first, second = (
            self._half(self._rows[at], picks, 0)[0] for at in (0, min(1, len(self._rows) - 1))
        )
        cells = np.clip(
            np.array([first.real, first.imag, second.real, second.imag]) * 128 + 128, 0, 255
        )
        keys = (np.take(_SPREAD_BITS, cells.astype(np.intp)) << np.arange(4)[:, None]).sum(axis=0)
        return picks[np.argsort(keys, kind="stable")]


def _tree(gamma: Complexes, through: Reals, stop: bool) -> tuple[Reals, list[int]]:
    """One row's nodes, level after level. A stop band's radius counts the other way."""
    levels, radius = [], np.zeros(len(gamma))
    while True:
        spare = -len(gamma) % _FAN
        levels.append(np.zeros((4, len(gamma) + spare)))
        levels[-1][:, : len(gamma)] = gamma.real, gamma.imag, -radius if stop else radius, through
        if len(gamma) <= _FAN:
            return np.hstack(levels), [level.shape[1] for level in levels]
        children, radii, throughs = (
            np.append(values, values[-1:].repeat(spare)).reshape(-1, _FAN).T.copy()
            for values in (gamma, radius, through)
        )
        gamma = children.mean(axis=0)
        radius = (np.abs(children - gamma) + radii).max(axis=0)
        through = throughs.min(axis=0) if stop else throughs.max(axis=0)
