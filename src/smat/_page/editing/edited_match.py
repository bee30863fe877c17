"""Holds the ladder on the page: what the search found, and how it has been edited by hand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._circuits.ladders.chain import EmptyPlace, FittedPart, chain_of
from smat._circuits.ladders.footprint import MAX_PLACES, Place, as_places, free_count
from smat._circuits.ladders.ladder import board_of, ladder_on, part_count
from smat._circuits.parts.part import (
    Part,
    kind_of,
    name_of,
    reactance_count,
)
from smat._page.state.request import ProgressCallback, Request
from smat._problems.options.build import MAX_FREE_PLACES
from smat._problems.problem import Ladders
from smat._results.ladders.rules import with_places
from smat._results.match.evaluation import LoadEvaluation


class Competitor(NamedTuple):
    """A ladder from the search that the user may choose to show."""

    ladders: Ladders
    worst_gain: float
    is_alternative: bool  # If False, it is the best ladder of its size.


@dataclass(frozen=True, eq=False)
class EditedMatch:
    """A search's result, together with the edited ladder that is shown.

    Each edit returns a new one. Places count from 0, at the source.
    """

    request: Request
    found: LoadEvaluation  # the result of `request`
    shown: LoadEvaluation  # the ladder after any edits
    locked: frozenset[int]  # the places that `optimized` leaves alone
    centres: Ladders  # The sliders' ranges are centred on the values in these.

    @classmethod
    def of(cls, request: Request, report: ProgressCallback | None = None) -> EditedMatch:
        """Run the search for `request`, and return its result with no edits."""
        found = request.match(report)
        # The limit is computed and cached now, so that the page need not wait for it later.
        found.limit_gain  # noqa: B018
        return cls(request, found, found, _fixed_places(found, found.ladders), found.ladders)

    @property
    def fitted_parts(self) -> Sequence[FittedPart]:
        """Return what each place holds, in the first state."""
        return chain_of(self.shown.ladder).fitted_parts

    def in_states(self, place: int) -> list[FittedPart]:
        """Return what one place holds in each state, or raise if there is no such place."""
        if not 0 <= place < len(self.fitted_parts):
            raise SmatError(f"the ladder has no place {place + 1}")
        return [chain_of(ladder).fitted_parts[place] for ladder in self.shown.ladders]

    def is_switched(self, place: int) -> bool:
        """Return whether a place holds different parts in different states.

        This goes by `centres`, so that a place stays switched when its states' sliders meet.
        """
        first, *others = (chain_of(ladder).fitted_parts[place] for ladder in self.centres)
        return any(other != first for other in others)

    def is_split(self, place: int) -> bool:
        """Return whether a place is split. An empty one is split if the footprint says so."""
        fitted_part, footprint = self.fitted_parts[place], self.found.options.build.footprint
        if isinstance(fitted_part, Part) or len(footprint) != len(self.fitted_parts):
            return fitted_part.split
        return footprint[place].split

    def can_lock(self, place: int) -> bool:
        """Return whether a place can be locked against the search.

        The search never changes a line or a resistor, and no footprint can fix a switched part.
        """
        return _is_searched(self.fitted_parts[place]) and not self.is_switched(place)

    @property
    def has_fixed_places(self) -> bool:
        """Return whether the board is calibrated, which holds only for the places that it has."""
        return self.shown.ladder.feed is not None

    @property
    def competitors(self) -> list[Competitor]:
        """Return the best ladder of each size that the search found, and then the alternatives."""
        found = self.found
        entries = zip(found.shortlist.by_count, found.by_count, strict=True)
        competitors = [
            Competitor(entry.ladders, candidate.worst_gain, False)
            for count, (entry, candidate) in enumerate(entries)
            if count and candidate.worst_gain and part_count(candidate.ladder) == count
        ]
        gains = {id(candidate.ladder): candidate.worst_gain for candidate in found.alternatives}
        others = [other for other in found.shortlist.alternatives if id(other[0]) in gains]
        return competitors + [Competitor(other, gains[id(other[0])], True) for other in others]

    def with_competitor(self, number: int) -> EditedMatch:
        competitors = self.competitors
        if not 0 <= number < len(competitors):
            raise SmatError(f"there is no ladder {number + 1} to choose")
        ladders = competitors[number].ladders
        return self._with_ladders(ladders, _fixed_places(self.found, ladders))

    def with_value(self, place: int, state: int | None, part: Part) -> EditedMatch:
        """Return this with `part` in a place, in one state or, if `state` is None, in all.

        The sliders keep their ranges.
        """
        states = [list(chain_of(ladder).fitted_parts) for ladder in self.shown.ladders]
        for fitted_parts in states if state is None else [states[state]]:
            fitted_parts[place] = part
        return replace(self, shown=self._evaluated(self._ladders_of(states)))

    def recentred(self) -> EditedMatch:
        """Return this with the sliders' ranges centred on the values that are shown."""
        return replace(self, centres=self.shown.ladders)

    def with_fitted_part(self, place: int, fitted_part: FittedPart) -> EditedMatch:
        return self._with_edit(
            lambda old: [*old[:place], fitted_part, *old[place + 1 :]], self.locked
        )

    def with_part_before(self, place: int, part: Part) -> EditedMatch:
        if self.has_fixed_places:
            raise SmatError("a calibrated board has its own places; fill an empty one")
        if len(self.fitted_parts) >= MAX_PLACES:
            raise SmatError(f"the page holds {MAX_PLACES} places at most")
        locked = frozenset(at + (at >= place) for at in self.locked)
        return self._with_edit(lambda old: [*old[:place], part, *old[place:]], locked)

    def without(self, place: int) -> EditedMatch:
        """Return this with a part removed. On a footprint, its empty place and its pads remain."""
        fitted_part = self.in_states(place)[0]
        if (
            self.found.options.build.footprint
            and isinstance(fitted_part, Part)
            and not kind_of(fitted_part).is_line
        ):
            unlocked = replace(self, locked=self.locked - {place})
            return unlocked.with_fitted_part(place, EmptyPlace(fitted_part.connection))
        if self.has_fixed_places:
            raise SmatError("a calibrated board keeps its places")
        locked = frozenset(at - (at > place) for at in self.locked - {place})
        return self._with_edit(lambda old: [*old[:place], *old[place + 1 :]], locked)

    def with_lock(self, place: int, is_locked: bool) -> EditedMatch:
        self.in_states(place)
        if not self.can_lock(place):
            raise SmatError("only an inductor, a capacitor or an empty place can be locked")
        return replace(self, locked=self.locked | {place} if is_locked else self.locked - {place})

    def optimized(self, report: ProgressCallback | None = None) -> EditedMatch:
        """Return this with the best parts in the places that are not locked."""
        places = tuple(self._places())
        if not free_count(places):
            raise SmatError(
                "nothing is left to optimize. Unlock or add an inductor or a capacitor; "
                "lines and resistors keep their values"
            )
        return self._best_for(places, self.fitted_parts, report)

    def around_locks_of(
        self, other: EditedMatch, report: ProgressCallback | None = None
    ) -> EditedMatch:
        """Search again for this request, with the places and the locked parts of `other`."""
        return self._best_for(tuple(map(_as_typed, other._places())), other.fitted_parts, report)

    @property
    def has_own_locks(self) -> bool:
        """Return whether any place is locked, other than those that the footprint fixes."""
        return bool(self.locked - _fixed_places(self.found, self.shown.ladders))

    def _places(self) -> Iterator[Place]:
        """Yield the shown ladder as a footprint, in which the unlocked places are free.

        A free place keeps to the kinds that the original footprint allows there.
        """
        pairs = with_places(self.fitted_parts, self.found.options.build.footprint)
        fits = len(pairs) == len(self.fitted_parts)
        given = {at: place for at, (_, place) in enumerate(pairs) if fits and place.pads == 1}
        for at, fitted_part in enumerate(self.fitted_parts):
            part = fitted_part if isinstance(fitted_part, Part) else None
            if at in self.locked or not _is_searched(fitted_part):
                yield Place(fitted_part.connection, part=part)
            elif part and kind_of(part).is_resonator:
                yield from (
                    p._replace(split=part.split) for p in as_places(name_of(part), "the ladder")
                )
            else:
                allowed = given[at].kinds if at in given else ()
                is_allowed = allowed and (part is None or part.kind in allowed)
                kinds = allowed if is_allowed else ("L", "C")
                yield Place(fitted_part.connection, kinds, split=self.is_split(at))

    def _best_for(
        self,
        places: Sequence[Place],
        fitted_parts: Sequence[FittedPart],
        report: ProgressCallback | None,
    ) -> EditedMatch:
        """Return this with the best ladder for `places`, of which every free one may be filled.

        `fitted_parts` are what the places hold now.
        """
        parts = max(1, min(free_count(places), MAX_FREE_PLACES))
        best = self.request.for_places(fitted_parts).match(report, footprint=places, parts=parts)
        return self._with_ladders(best.ladders, _fixed_places(best, best.ladders))

    def _with_edit(
        self, edit: Callable[[Sequence[FittedPart]], Sequence[FittedPart]], locked: frozenset[int]
    ) -> EditedMatch:
        """Return this with `edit` applied to the parts of every state, and with these locks."""
        states = [edit(chain_of(ladder).fitted_parts) for ladder in self.shown.ladders]
        return self._with_ladders(self._ladders_of(states), locked)

    def _ladders_of(self, states: Sequence[Sequence[FittedPart]]) -> Ladders:
        board = board_of(self.shown.ladder)
        return tuple(ladder_on(board, fitted_parts) for fitted_parts in states)

    def _with_ladders(self, ladders: Ladders, locked: frozenset[int]) -> EditedMatch:
        return replace(self, shown=self._evaluated(ladders), locked=locked, centres=ladders)

    def _evaluated(self, ladders: Ladders) -> LoadEvaluation:
        return self.found if ladders == self.found.ladders else self.found.of_edited(ladders)


def _is_searched(fitted_part: FittedPart) -> bool:
    """Return whether a search could choose for this place. It never changes a resistor."""
    if isinstance(fitted_part, EmptyPlace):
        return True
    kind = kind_of(fitted_part)
    return bool(kind.reactances) and not kind.has_resistor


def _fixed_places(evaluation: LoadEvaluation, ladders: Ladders) -> frozenset[int]:
    """Return the places in which the ladders hold what the evaluation's footprint fixes."""
    fitted_parts = chain_of(ladders[0]).fitted_parts
    fixed = set()
    at = 0
    for fitted_part, place in with_places(fitted_parts, evaluation.options.build.footprint):
        is_as_fixed = not place.kinds and fitted_part == (
            place.part or EmptyPlace(place.connection)
        )
        if is_as_fixed and _is_searched(fitted_part):
            fixed.add(at)
        at += place.empty_place_count if isinstance(fitted_part, EmptyPlace) else 1
    return frozenset(fixed)


def _as_typed(place: Place) -> Place:
    """Return a place with its part's models removed, since the kit may have changed."""
    if not (place.part and reactance_count(place.part)):
        return place
    return place._replace(part=replace(place.part, models=()))
