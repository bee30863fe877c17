"""Searches a kit: exactly for a few parts, and beyond that exactly for a few places at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from smat._engine.encoding.batch import Batch, EncodedCandidate, split_places
from smat._engine.encoding.roles import Indices, Topology
from smat._engine.halves import Layout
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Scored, joined, none_of
from smat._problems.shortlist import ALTERNATIVES, Proof
from smat._search.available.catalogue import Catalogue
from smat._search.available.kit_exact import (
    ExactSearch,
    Improvements,
    best_cut,
    coarsely,
    is_all_gains,
    is_within_reach,
)
from smat._search.available.parts import Realized
from smat._search.progress import Progress
from smat._search.space import Space
from smat._search.topologies import SERIES_ARMS, SHUNT_ARMS, SINGLES, arm_shapes, first_of_each

PROVEN_PARTS = 4
_PROVEN_WITH_TRAPS = 3
_MOST_TRAPS = 50_000  # of one connection
_FEW_HALVES = 100_000  # on either side
_WINDOW = 3  # places that are chosen afresh together
_WINDOW_CHOICES = 200  # for each of them; a larger kit is thinned
_REWORKED = 3  # ladders of each size
_ROUNDS = 3
_MOST_LAYOUTS = 40  # of a footprint's parts among its places, for one size
_KEPT = 8  # of each size
_TRAPS = SERIES_ARMS.trap, SHUNT_ARMS.trap
_SINGLE_ARMS = tuple((role,) for role in SINGLES)


class KitSearch:
    """Improves on the ladders that the catalogue's own search found."""

    def __init__(self, optimizer: Optimizer, space: Space, catalogue: Catalogue) -> None:
        self._optimizer = optimizer
        self._space = space
        self._catalogue = catalogue
        arms: list[Topology] = [arm for arm in _SINGLE_ARMS if arm[0] in catalogue.shelves]
        has_trap_places = any(arm in _TRAPS for place in space.footprint for arm in place.arms)
        self._wants_traps = has_trap_places or (space.traps and not space.footprint)
        trap_counts = {trap: self._count(trap) for trap in _TRAPS if self._wants_traps}
        self._has_all_traps = max(trap_counts.values(), default=0) <= _MOST_TRAPS
        if self._has_all_traps:
            arms += [trap for trap, count in trap_counts.items() if count]
        self._arms = {arm: self._count(arm) for arm in arms}
        ends = itertools.accumulate(self._arms.values())
        self._numbers = {
            arm: np.arange(end - count, end)
            for (arm, count), end in zip(self._arms.items(), ends, strict=True)
        }
        self._single_count = sum(self._count(arm) for arm in _SINGLE_ARMS)

    def exhausts_size(self, count: int) -> bool:
        """Whether it tries every ladder of this size, so soon that it needs none to start from."""
        plain, trapped = self._layouts(count), self._trap_layouts(count)
        if plain is None or trapped is None:
            return False
        return all(best_cut(layout).halves <= _FEW_HALVES for layout in plain + trapped)

    def _count(self, arm: Topology) -> int:
        shelves = self._catalogue.shelves
        return math.prod(len(shelves[role].x) if role in shelves else 0 for role in arm)

    def _every(self, arm: Topology) -> Batch:
        """Of the kit's ways to fill it."""
        return self._catalogue.every(Batch.of_roles(np.array([arm], np.uint32), self._space.stock))

    def improved(self, by_size: Mapping[int, Scored], progress: Progress) -> Realized:
        """A size that `by_size` lacks gets its alternatives from the exact search too."""
        pools = dict(by_size)
        best = 0.0
        sizes = sorted(pools) if self._optimizer.corners else self._space.sizes
        plain_proofs, trap_proofs = [], []
        for count in sizes:
            progress.begin_size("searching the kit for", count)
            pool = pools.get(count) or none_of(Scored, self._space.bare())
            rivals = count not in by_size
            if rivals and count >= PROVEN_PARTS and (smaller := pools.get(count - 1)):
                # Many of these are a smaller ladder with a weak part added, and dip where it does.
                self._whole_kit.add_worst_rows(smaller)
            plain = self._every_ladder(self._layouts(count), pool, best, rivals)
            pool = joined([pool, *plain.ladders])
            trapped = self._every_ladder(self._trap_layouts(count), pool, best, rivals)
            pool = joined([pool, *trapped.ladders])
            if not plain.proven and not self._space.footprint and is_all_gains(self._optimizer):
                pool = self._reworked(pool, pools.get(count - 1))
            plain_proofs.append(plain.proven)
            trap_proofs.append(plain.proven and trapped.proven and self._space.traps)
            pools[count] = _leading_shapes(pool) if rivals else _in_one_order(pool).best(_KEPT)
            best = max(best, pool.rank.max(initial=0))
        proof = Proof(_proven_size(sizes, plain_proofs), _proven_size(sizes, trap_proofs))
        return Realized(joined([*pools.values()]), proof)

    @cached_property
    def _whole_kit(self) -> ExactSearch:
        """Its choices are those of each arm, and then what each of a footprint's places holds."""
        unfilled = Batch.of([place.otherwise for place in self._space.footprint], self._space.stock)
        choices = Batch.joined([*map(self._every, self._arms), unfilled])
        return ExactSearch(self._optimizer, self._space, choices)

    def _choices(self, arms: Sequence[Topology]) -> Indices:
        """Their numbers in the whole kit's search."""
        ranges = [self._numbers[arm] for arm in self._arms if arm in arms]
        return np.concatenate([np.empty(0, np.intp), *ranges])

    def _every_ladder(
        self, layouts: list[Layout] | None, pool: Scored, smaller: float, rivals: bool
    ) -> Improvements:
        """Those that beat the gain of `smaller` ladders and, unless `rivals` are wanted, `pool`.

        `layouts` is None where there are too many to try.
        """
        if layouts is None or not all(is_within_reach(self._optimizer, x) for x in layouts):
            return Improvements([], False)
        ladders: list[Scored] = []
        proven = True
        for layout in layouts:
            known = joined([pool, *ladders])
            to_beat = _last_rival(known) if rivals else known.rank.max(initial=0)
            found = self._whole_kit.above(layout, max(smaller, to_beat), rivals)
            ladders += found.ladders
            proven &= found.proven
        return Improvements(ladders, proven)

    def _layouts(self, count: int) -> list[Layout] | None:
        """Of ladders of `count` parts in which no trap is chosen."""
        if self._space.footprint:
            return self._footprint_layouts(count, with_traps=False)
        return [[self._choices(_SINGLE_ARMS)] * count] if count <= PROVEN_PARTS else None

    def _trap_layouts(self, count: int) -> list[Layout] | None:
        """Of the rest."""
        if not self._wants_traps or count < 2:
            return []
        if not self._has_all_traps:
            return None
        if self._space.footprint:
            return self._footprint_layouts(count, with_traps=True)
        if count > _PROVEN_WITH_TRAPS:
            return None
        trap, single = self._choices(_TRAPS), self._choices(_SINGLE_ARMS)
        return [[trap]] if count == 2 else [[trap, single], [single, trap]]

    def _footprint_layouts(self, count: int, with_traps: bool) -> list[Layout] | None:
        """One for each way to spread `count` parts over the places."""
        footprint = self._space.footprint
        fitting = [self._choices(place.arms) for place in footprint]
        sizes = {
            at: len(footprint[at].arms[0]) for at, choices in enumerate(fitting) if len(choices)
        }
        first_unfilled = sum(self._arms.values())
        layouts: list[Layout] = []
        for filled in _subsets([*sizes]):
            chosen = sum(sizes[at] for at in filled)
            has_trap = chosen > len(filled)
            if chosen == count - self._space.fixed_parts and has_trap == with_traps:
                layouts.append(
                    [
                        fitting[at] if at in filled else [first_unfilled + at]
                        for at in range(len(footprint))
                    ]
                )
        return layouts if len(layouts) <= _MOST_LAYOUTS else None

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
        if self._single_count > _WINDOW_CHOICES:
            return pool
        # Just past the proof, and in a small kit, all places but one can be chosen afresh.
        for candidate in pool.best(_REWORKED).batch.candidates():
            if len(split_places(candidate)) == PROVEN_PARTS + 1:
                better = self._windows(candidate, PROVEN_PARTS, PROVEN_PARTS, pool.rank.max())
                pool = joined([pool, *better])
        return pool

    def _windows(
        self, candidate: EncodedCandidate, old: int, new: int, gain: float
    ) -> list[Scored]:
        """For each run of `old` single parts: the best `new` in their place, if it beats `gain`."""
        stride = math.ceil(self._single_count / _WINDOW_CHOICES)
        singles = [self._every(arm) for arm in self._arms if len(arm) == 1]
        thinned = Batch.joined([batch.take(slice(None, None, stride)) for batch in singles])
        places = [candidate[place] for place in split_places(candidate)]
        choices = Batch.joined([thinned, Batch.of(places, self._space.stock)])
        search = ExactSearch(self._optimizer, self._space, choices)
        found = []
        for start in range(len(places) - old + 1):
            if all(len(place) == 1 for place in places[start : start + old]):
                layout: list[Sequence[int]] = [[len(thinned) + at] for at in range(len(places))]
                layout[start : start + old] = [range(len(thinned))] * new
                found += [better.row(0) for better in search.above(layout, gain).ladders[-1:]]
        return found


def _leading_shapes(pool: Scored) -> Scored:
    """The best and its alternatives. The order of the parts within an arm makes no alternative."""
    if len(pool) < 2:
        return pool
    order = np.argsort(-coarsely(pool.rank), kind="stable")
    rows = order[first_of_each(arm_shapes(pool.batch.roles)[order])]
    return pool.take(rows[: 1 + ALTERNATIVES])


def _in_one_order(pool: Scored) -> Scored:
    """Of each shape, those whose arms have their parts in the order of its best."""
    if len(pool) < 2:
        return pool
    pool = pool.take(np.argsort(-coarsely(pool.rank), kind="stable"))
    roles = pool.batch.roles
    _, leaders, shape = np.unique(arm_shapes(roles), return_index=True, return_inverse=True)
    return pool.take((roles == roles[leaders[shape]]).all(axis=1))


def _last_rival(pool: Scored) -> float:
    """The gain that another shape must beat to be among the alternatives."""
    ranks = _leading_shapes(pool).rank
    return float(ranks[-1]) if len(ranks) > ALTERNATIVES else 0.0


def _subsets(values: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(values) + 1):
        yield from itertools.combinations(values, size)


def _proven_size(sizes: Sequence[int], proofs: Sequence[bool]) -> int:
    """The largest that is proven, with all before it."""
    count = [*proofs, False].index(False)
    return sizes[count - 1] if count else 0
