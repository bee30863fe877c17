"""Searches a kit: exactly for a few parts, and beyond that exactly for a few places at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from smat._engine.batch import Candidate, Variable, split_places
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored, joined, none_of
from smat._enums import Role
from smat._search.offers.catalogue import Catalogue, Shelf
from smat._search.offers.exact import MOST_HALVES, ExactSearch, Improvements, Layout, best_cut
from smat._search.offers.offer import Realized
from smat._search.progress import Progress
from smat._search.space import Space

PROVEN_PARTS = 4
_WINDOW = 3  # places that are chosen afresh together
_WINDOW_CHOICES = 200  # for each of them; a larger kit is thinned
_REWORKED = 3  # ladders of each size
_ROUNDS = 3
_MOST_LAYOUTS = 40  # of a footprint's parts among its places, for one size
_KEPT = 8  # of each size


class KitSearch:
    """Improves on the ladders that the catalogue's own search found."""

    def __init__(self, optimizer: Optimizer, space: Space, catalogue: Catalogue) -> None:
        self._optimizer = optimizer
        self._space = space
        self._catalogue = catalogue
        # Each part in series, and then in shunt.
        self._parts = [
            *_placed(catalogue.inductors, (Role.SERIES_L, Role.SHUNT_L)),
            *_placed(catalogue.capacitors, (Role.SERIES_C, Role.SHUNT_C)),
        ]

    def improved(self, by_size: Mapping[int, Scored], progress: Progress) -> Realized:
        pools = dict(by_size)
        best = 0.0
        proven_parts = 0
        for count in self._space.sizes:
            progress.begin_size("searching the kit for", count)
            pool = pools.get(count) or none_of(Scored, self._space.bare())
            best = max(best, pool.rank.max(initial=0))
            found, proven = self._every_ladder(count, best)
            pool = joined([pool, *found])
            if not proven and not self._space.footprint:
                pool = self._reworked(pool, pools.get(count - 1))
            if proven and count in (proven_parts + 1, self._space.sizes[0]):
                proven_parts = count
            pools[count] = pool.best(_KEPT)
            best = max(best, pool.rank.max(initial=0))
        return Realized(joined([*pools.values()]), proven_parts)

    @cached_property
    def _whole_kit(self) -> ExactSearch:
        """Its choices are the parts, and after them what each place of a footprint holds."""
        unfilled = [place.otherwise for place in self._space.footprint]
        return ExactSearch(self._optimizer, self._space, [*self._parts, *unfilled])

    def _every_ladder(self, count: int, gain: float) -> Improvements:
        if count > PROVEN_PARTS and not self._space.footprint:
            return Improvements([], False)
        layouts = list(itertools.islice(self._layouts(count), _MOST_LAYOUTS + 1))
        if len(layouts) > _MOST_LAYOUTS or any(best_cut(x).halves > MOST_HALVES for x in layouts):
            return Improvements([], False)
        ladders: list[Scored] = []
        proven = True
        for layout in layouts:
            found = self._whole_kit.above(layout, ladders[-1].merit[0] if ladders else gain)
            ladders += found.ladders
            proven &= found.proven
        return Improvements(ladders, proven)

    def _layouts(self, count: int) -> Iterator[Layout]:
        """One for each way to spread `count` parts over the places."""
        footprint = self._space.footprint
        if not footprint:
            yield [range(len(self._parts))] * count
            return
        fitting = [
            [number for number, (part,) in enumerate(self._parts) if part.role in place.roles]
            for place in footprint
        ]
        free = [at for at, choices in enumerate(fitting) if choices]
        for filled in itertools.combinations(free, count - self._space.fixed_parts):
            yield [
                choices if at in filled else [len(self._parts) + at]
                for at, choices in enumerate(fitting)
            ]

    def _reworked(self, pool: Scored, smaller: Scored | None) -> Scored:
        """With three neighbouring places chosen afresh: its own, or two of a smaller ladder."""
        if smaller:
            for candidate in smaller.best(2).batch.candidates():
                better = self._windows(candidate, _WINDOW - 1, _WINDOW, smaller.rank.max())
                pool = joined([pool, *better])
        leaders = pool.best(_REWORKED)
        for row in range(len(leaders)):
            ladder = leaders.row(row)
            for _ in range(_ROUNDS):
                (candidate,) = ladder.batch.candidates()
                better = self._windows(candidate, _WINDOW, _WINDOW, ladder.rank[0])
                if not better:
                    break
                ladder = self._catalogue.climb(self._optimizer, joined(better).best(1))
                pool = joined([pool, ladder])
        if len(self._parts) > _WINDOW_CHOICES:
            return pool
        # Just past the proof, and in a small kit, all places but one can be chosen afresh.
        for candidate in pool.best(_REWORKED).batch.candidates():
            if len(split_places(candidate)) == PROVEN_PARTS + 1:
                better = self._windows(candidate, PROVEN_PARTS, PROVEN_PARTS, pool.rank.max())
                pool = joined([pool, *better])
        return pool

    def _windows(self, candidate: Candidate, old: int, new: int, gain: float) -> list[Scored]:
        """For each run of `old` single parts: the best `new` in their place, if it beats `gain`."""
        stride = math.ceil(len(self._parts) / _WINDOW_CHOICES)
        thinned = [part for at, part in enumerate(self._parts) if at // 2 % stride == 0]
        places = [candidate[place] for place in split_places(candidate)]
        search = ExactSearch(self._optimizer, self._space, [*thinned, *places])
        found = []
        for start in range(len(places) - old + 1):
            if all(len(place) == 1 for place in places[start : start + old]):
                layout: list[Sequence[int]] = [[len(thinned) + at] for at in range(len(places))]
                layout[start : start + old] = [range(len(thinned))] * new
                found += search.above(layout, gain).ladders[-1:]
        return found


def _placed(shelf: Shelf, roles: Sequence[Role]) -> list[Candidate]:
    items = zip(shelf.numbers.tolist(), shelf.x.tolist(), strict=True)
    return [(Variable(role, x, number),) for number, x in items for role in roles]
