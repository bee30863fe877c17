"""Searches a kit: exactly for a few parts, and beyond that exactly for a few places at a time."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from smat._circuits.kinds import KIND_BITS, SERIES_C, SERIES_L, SHUNT_C, SHUNT_L
from smat._problems.topology import count_of, split_places
from smat._problems.trials import Seed, Trials, joined, untried
from smat._search.discrete import Catalogue
from smat._search.exact import MOST_HALVES, Meeting, halves_of
from smat._search.optimizer import Optimizer
from smat._search.space import Space

PROVEN_PARTS = 4
_WINDOW = 3  # places that are chosen afresh together
_WINDOW_CHOICES = 200  # for each of them; a larger kit is thinned
_REWORKED = 3  # ladders of each size
_ROUNDS = 3
_MOST_LAYOUTS = 40  # of a footprint's parts among its places, for one size


class KitSearch:
    """`proven` is the count of parts up to which no ladder without traps is better."""

    def __init__(self, optimizer: Optimizer, space: Space, catalogue: Catalogue) -> None:
        self._optimizer, self._space, self._catalogue = optimizer, space, catalogue
        self._parts: list[Seed] = [
            ((kind | bits,), [x])
            for kinds, shelf, values in zip(
                ((SERIES_L, SHUNT_L), (SERIES_C, SHUNT_C)), catalogue.bits, catalogue.x, strict=True
            )
            for bits, x in zip(shelf.tolist(), values.tolist(), strict=True)
            for kind in kinds
        ]
        self._whole: Meeting | None = None
        self.proven = 0

    def improved(self, by_size: dict[int, Trials], begin: Callable[[int], None]) -> Trials:
        """From the best that rounding found of each size."""
        best = 0.0
        for count in self._space.counts:
            begin(count)
            pool = by_size.get(count, untried([]))
            best = max(best, pool.gain.max(initial=0))
            found, proven = self._every_ladder(count, best)
            if not proven and not self._space.places:
                found += self._reworked(joined([pool, *found]), by_size.get(count - 1))
            if proven and count in (self.proven + 1, self._space.counts[0]):
                self.proven = count
            by_size[count] = joined([pool, *found]).best(8)
            best = max(best, by_size[count].gain.max(initial=0))
        return joined(list(by_size.values()))

    def _every_ladder(self, count: int, bound: float) -> tuple[list[Trials], bool]:
        if count > PROVEN_PARTS and not self._space.places:
            return [], False
        layouts = list(itertools.islice(self._layouts(count), _MOST_LAYOUTS + 1))
        if len(layouts) > _MOST_LAYOUTS or any(
            halves_of([*map(len, p)])[1] > MOST_HALVES for p in layouts
        ):
            return [], False
        own = [place[-1] for place in self._space.places]
        self._whole = self._whole or Meeting(self._optimizer, self._space, [*self._parts, *own])
        found: list[Trials] = []
        proven = True
        for places in layouts:
            better, sure = self._whole.best(places, max([bound, *(t.gain[0] for t in found)]))
            found, proven = found + better, proven and sure
        return found, proven

    def _layouts(self, count: int) -> Iterator[list[Sequence[int]]]:
        """Each place's choices, for each way to spread `count` parts over the places."""
        places, every = self._space.places, range(len(self._parts))
        if not places:
            yield [every] * count
            return
        kinds = np.array([codes[0] & KIND_BITS for codes, _ in self._parts])
        fitting = [
            np.flatnonzero(np.isin(kinds, [codes[0] for codes, _ in place[:-1]]))
            for place in places
        ]
        free = [at for at, choices in enumerate(fitting) if len(choices)]
        for filled in itertools.combinations(
            free, count - int(count_of(self._space.bare().codes)[0])
        ):
            yield [
                fitting[at].tolist() if at in filled else [len(every) + at]
                for at in range(len(places))
            ]

    def _reworked(self, pool: Trials, smaller: Trials | None) -> list[Trials]:
        """Three neighbouring places at a time: as they are, or for two of a smaller ladder."""
        found = []
        if smaller is not None:
            found += [
                t
                for seed in smaller.best(2).seeds()
                for t in self._windows(seed, _WINDOW - 1, smaller.gain.max())
            ]
        leaders = joined([pool, *found]).best(_REWORKED)
        for row in range(len(leaders.x)):
            trial = leaders.take([row])
            for _ in range(_ROUNDS):
                if not (better := self._windows(trial.seeds()[0], _WINDOW, trial.gain[0])):
                    break
                found.append(trial := self._catalogue.climb(joined(better).best(1)))
        # Just past the proof, and in a small kit, all places but one can be chosen afresh.
        for seed in joined([pool, *found]).best(_REWORKED).seeds():
            if (
                len(split_places(seed[0])) == PROVEN_PARTS + 1
                and len(self._parts) <= _WINDOW_CHOICES
            ):
                best = joined([pool, *found]).gain.max()
                found += self._windows(seed, PROVEN_PARTS, best, PROVEN_PARTS)
        return found

    def _windows(
        self, seed: Seed, replaced: int, bound: float, width: int = _WINDOW
    ) -> list[Trials]:
        stride = -(-len(self._parts) // _WINDOW_CHOICES)
        thinned = [part for at, part in enumerate(self._parts) if at // 2 % stride == 0]
        own = [(seed[0][at], seed[1][at]) for at in split_places(seed[0])]
        meeting, found = Meeting(self._optimizer, self._space, [*thinned, *own]), []
        for start in range(len(own) - replaced + 1):
            if all(len(codes) == 1 for codes, _ in own[start : start + replaced]):
                kept: list[Sequence[int]] = [[len(thinned) + at] for at in range(len(own))]
                kept[start : start + replaced] = [range(len(thinned))] * width
                found += meeting.best(kept, bound)[0][-1:]
        return found
