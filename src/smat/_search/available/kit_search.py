"""A kit is searched exactly for a few parts, and beyond that exactly for a few places at a time.

A choice is one thing that a place may hold, such as one of the kit's parts in series. A layout
lists the possible choices at each place of a ladder.
"""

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
    has_only_gain_goals,
    is_within_reach,
    rounded_log,
)
from smat._search.available.parts import BuildableLadders
from smat._search.progress import Progress
from smat._search.space import Space
from smat._search.topologies import SERIES_ARMS, SHUNT_ARMS, SINGLES, arm_shapes, first_of_each

PROVEN_PARTS = 4  # Without a footprint, ladders without traps are searched exactly to this size.
_PROVEN_WITH_TRAPS = 3  # Ladders with a trap are searched exactly to this size.
_MOST_TRAPS = 50_000  # With more pairs of L and C for one connection, no trap is searched exactly.
_FEW_HALVES = 100_000  # With no more halves on either side, an exact search needs no good start.
_MOST_LAYOUTS = 40  # A size with more ways to spread its parts over a footprint is not searched.
_WINDOW = 3  # This many neighbouring places are chosen afresh together.
# A larger kit is thinned to about this many choices for each of those places.
_WINDOW_CHOICES = 200
_WINDOW_STARTS = 3  # This many of the best ladders of each size are improved by windows.
_SMALLER_WINDOW_STARTS = 2  # This many of the next smaller size are, by a window that adds a part.
_MOST_ROUNDS = 3  # The windows sweep along one ladder at most this many times.
_KEPT_PER_SIZE = 8
_TRAPS = SERIES_ARMS.trap, SHUNT_ARMS.trap
_SINGLE_ARMS = tuple((role,) for role in SINGLES)


class KitSearch:
    """A kit's exact searches improve on the ladders that the catalogue's beam search found."""

    def __init__(self, optimizer: Optimizer, space: Space, catalogue: Catalogue) -> None:
        self._optimizer = optimizer
        self._space = space
        self._catalogue = catalogue
        arms: list[Topology] = [arm for arm in _SINGLE_ARMS if arm[0] in catalogue.value_lists]
        has_trap_places = any(arm in _TRAPS for place in space.footprint for arm in place.arms)
        self._wants_traps = has_trap_places or (space.traps and not space.footprint)
        trap_counts = {trap: self._count(trap) for trap in _TRAPS if self._wants_traps}
        self._has_all_traps = max(trap_counts.values(), default=0) <= _MOST_TRAPS
        if self._has_all_traps:
            arms += [trap for trap, count in trap_counts.items() if count]
        # These give each arm's count of choices, and their numbers in `_whole_kit`.
        self._arms = {arm: self._count(arm) for arm in arms}
        ends = itertools.accumulate(self._arms.values())
        self._numbers = {
            arm: np.arange(end - count, end)
            for (arm, count), end in zip(self._arms.items(), ends, strict=True)
        }
        self._single_count = sum(self._count(arm) for arm in _SINGLE_ARMS)

    def can_enumerate(self, count: int) -> bool:
        """Return whether all ladders of `count` parts can be tried quickly with no good start."""
        plain, trapped = self._layouts(count), self._trap_layouts(count)
        if plain is None or trapped is None:
            return False
        return all(best_cut(layout).halves <= _FEW_HALVES for layout in plain + trapped)

    def _count(self, arm: Topology) -> int:
        """Return the number of ways to fill an arm of these roles with the kit's parts."""
        value_lists = self._catalogue.value_lists
        return math.prod(len(value_lists[role].x) if role in value_lists else 0 for role in arm)

    def _every(self, arm: Topology) -> Batch:
        """Return every way to fill an arm of these roles with the kit's parts."""
        return self._catalogue.every(Batch.of_roles(np.array([arm], np.uint32), self._space.stock))

    def improved(self, by_size: Mapping[int, Scored], progress: Progress) -> BuildableLadders:
        """Return the best ladders of each size, and the sizes up to which that is proven.

        `by_size` has the best ladders known so far, by their count of parts. Each size is searched
        exactly where that is within reach: first without traps, then with them. If the first proves
        nothing, a few neighbouring places at a time are searched instead. A size that `by_size`
        lacks gets its alternatives from the exact search too.
        """
        pools = dict(by_size)
        best_gain = 0.0  # over the sizes searched so far
        sizes = sorted(pools) if self._optimizer.corners else self._space.sizes
        plain_proofs, trap_proofs = [], []
        for count in sizes:
            progress.begin_size("searching the kit for", count)
            pool = pools.get(count) or none_of(Scored, self._space.bare())
            smaller = pools.get(count - 1)
            wants_alternatives = count not in by_size
            if wants_alternatives and count >= PROVEN_PARTS and smaller:
                # Many of these are a smaller ladder with a weak part added, and dip where it does.
                self._whole_kit.add_worst_points(smaller)

            plain = self._search_layouts(self._layouts(count), pool, best_gain, wants_alternatives)
            pool = joined([pool, *plain.ladders])
            trap_layouts = self._trap_layouts(count)
            trapped = self._search_layouts(trap_layouts, pool, best_gain, wants_alternatives)
            pool = joined([pool, *trapped.ladders])
            plain_proofs.append(plain.proven)
            trap_proofs.append(plain.proven and trapped.proven and self._space.traps)

            needs_windows = not plain.proven and not self._space.footprint
            if needs_windows and has_only_gain_goals(self._optimizer):
                pool = self._improved_by_windows(pool, smaller)

            if wants_alternatives:
                pools[count] = _leading_shapes(pool)
            else:
                pools[count] = _in_one_order(pool).best(_KEPT_PER_SIZE)
            best_gain = max(best_gain, pool.rank.max(initial=0))
        proof = Proof(_proven_size(sizes, plain_proofs), _proven_size(sizes, trap_proofs))
        return BuildableLadders(joined([*pools.values()]), proof)

    @cached_property
    def _whole_kit(self) -> ExactSearch:
        """Return the exact search over all the kit's parts.

        Its choices are every filling of each arm, and then what each of a footprint's places holds
        when nothing is chosen for it.
        """
        unfilled = Batch.of([place.otherwise for place in self._space.footprint], self._space.stock)
        choices = Batch.joined([*map(self._every, self._arms), unfilled])
        return ExactSearch(self._optimizer, self._space, choices)

    def _choices(self, arms: Sequence[Topology]) -> Indices:
        """Return the numbers, in `_whole_kit`, of all the choices that fill one of `arms`."""
        ranges = [self._numbers[arm] for arm in self._arms if arm in arms]
        return np.concatenate([np.empty(0, np.intp), *ranges])

    def _search_layouts(
        self,
        layouts: list[Layout] | None,
        pool: Scored,
        smaller_gain: float,
        wants_alternatives: bool,
    ) -> Improvements:
        """Search each layout exactly, and return the better ladders and whether that is proof.

        A ladder must beat `smaller_gain`, the best of fewer parts. It must also beat the best in
        `pool` or, if alternatives are wanted, the last of those. Nothing is searched or proven if a
        layout is too large, or if `layouts` is None because there are too many.
        """
        if layouts is None or not all(is_within_reach(self._optimizer, each) for each in layouts):
            return Improvements([], False)
        ladders: list[Scored] = []
        proven = True
        for layout in layouts:
            known = joined([pool, *ladders])
            to_beat = (
                _gain_of_last_alternative(known)
                if wants_alternatives
                else known.rank.max(initial=0)
            )
            found = self._whole_kit.above(layout, max(smaller_gain, to_beat), wants_alternatives)
            ladders += found.ladders
            proven &= found.proven
        return Improvements(ladders, proven)

    def _layouts(self, count: int) -> list[Layout] | None:
        """Return the layouts of the ladders of `count` parts in which no trap is chosen.

        A layout lists the possible choices at each place. Return None if there are too many
        ladders.
        """
        if self._space.footprint:
            return self._footprint_layouts(count, with_traps=False)
        return [[self._choices(_SINGLE_ARMS)] * count] if count <= PROVEN_PARTS else None

    def _trap_layouts(self, count: int) -> list[Layout] | None:
        """Return the layouts of the ladders of `count` parts in which a trap is chosen.

        The list is empty if no such ladder is allowed. Return None if there are too many to try.
        """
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
        """Return a layout for each way to spread `count` parts over the footprint's places.

        `count` includes the fixed parts. The layouts all choose a trap, or none does, as
        `with_traps` says. Return None if there are too many.
        """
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

    def _improved_by_windows(self, pool: Scored, smaller: Scored | None) -> Scored:
        """Return `pool` and better ladders, found by choosing a few adjacent places afresh.

        Such a window of places is searched exactly, with the other parts held. It replaces three
        places of one of the pool's best ladders, or two places of one of the best `smaller`
        ladders, which have one part fewer.
        """
        if smaller:
            for candidate in smaller.best(_SMALLER_WINDOW_STARTS).batch.candidates():
                better = self._windows(candidate, _WINDOW - 1, _WINDOW, smaller.rank.max())
                pool = joined([pool, *better])
        leaders = pool.best(_WINDOW_STARTS)
        for row in range(len(leaders)):
            ladder = leaders.row(row)
            for _ in range(_MOST_ROUNDS):
                (candidate,) = ladder.batch.candidates()
                better = self._windows(candidate, _WINDOW, _WINDOW, ladder.rank[0])
                if not better:
                    break
                ladder = self._catalogue.hill_climb(self._optimizer, joined(better).best(1))
                pool = joined([pool, ladder])
        if self._single_count > _WINDOW_CHOICES:
            return pool
        # In a small kit, a ladder one part too large to prove has all places but one chosen afresh.
        for candidate in pool.best(_WINDOW_STARTS).batch.candidates():
            if len(split_places(candidate)) == PROVEN_PARTS + 1:
                better = self._windows(candidate, PROVEN_PARTS, PROVEN_PARTS, pool.rank.max())
                pool = joined([pool, *better])
        return pool

    def _windows(
        self, candidate: EncodedCandidate, removed: int, inserted: int, gain: float
    ) -> list[Scored]:
        """Return ladders that beat `gain`, made by replacing a run of the candidate's parts.

        Each run of `removed` lone parts in turn is replaced by the best `inserted` parts of the
        kit, so each run gives one ladder at most. A large kit is thinned first.
        """
        stride = math.ceil(self._single_count / _WINDOW_CHOICES)
        singles = [self._every(arm) for arm in self._arms if len(arm) == 1]
        thinned = Batch.joined([batch.take(slice(None, None, stride)) for batch in singles])
        places = [candidate[place] for place in split_places(candidate)]
        choices = Batch.joined([thinned, Batch.of(places, self._space.stock)])
        search = ExactSearch(self._optimizer, self._space, choices)
        found = []
        for start in range(len(places) - removed + 1):
            if all(len(place) == 1 for place in places[start : start + removed]):
                # Outside the window, each place has its present part as its only choice.
                layout: list[Sequence[int]] = [[len(thinned) + at] for at in range(len(places))]
                layout[start : start + removed] = [range(len(thinned))] * inserted
                found += [better.row(0) for better in search.above(layout, gain).ladders[-1:]]
        return found


def _leading_shapes(pool: Scored) -> Scored:
    """Return the best ladder of each of the best few shapes: a winner and its alternatives.

    A shape is a topology without regard to the order of the parts within an arm.
    """
    if len(pool) < 2:
        return pool
    order = np.argsort(-rounded_log(pool.rank), kind="stable")
    rows = order[first_of_each(arm_shapes(pool.batch.roles)[order])]
    return pool.take(rows[: 1 + ALTERNATIVES])


def _in_one_order(pool: Scored) -> Scored:
    """Return the pool, best first, without ladders that only reorder the parts within an arm.

    Among topologies that differ only in that order, the one with the best ladder is kept.
    """
    if len(pool) < 2:
        return pool
    pool = pool.take(np.argsort(-rounded_log(pool.rank), kind="stable"))
    roles = pool.batch.roles
    _, leaders, shape = np.unique(arm_shapes(roles), return_index=True, return_inverse=True)
    return pool.take((roles == roles[leaders[shape]]).all(axis=1))


def _gain_of_last_alternative(pool: Scored) -> float:
    """Return the gain that a ladder must beat to be among the pool's alternatives.

    It is 0 while there is room for more of them.
    """
    ranks = _leading_shapes(pool).rank
    return float(ranks[-1]) if len(ranks) > ALTERNATIVES else 0.0


def _subsets(values: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield every subset of `values`, the smallest first."""
    for size in range(len(values) + 1):
        yield from itertools.combinations(values, size)


def _proven_size(sizes: Sequence[int], proofs: Sequence[bool]) -> int:
    """Return the largest size that is proven along with all before it, or 0 if there is none.

    `proofs` says for each of `sizes` whether its search was exhaustive.
    """
    count = [*proofs, False].index(False)
    return sizes[count - 1] if count else 0
