"""Finds a ladder for a calibrated board, using its places, its fixture and the parts now on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.calibration.board import CalibrationData, fixture_in, learned, soldered_now
from smat._circuits.calibration.log import (
    blocks,
    fitted_part_of,
    is_solderable,
    require_same_places,
)
from smat._circuits.ladders.board import ORDINARY_CAPACITOR_Q, ORDINARY_INDUCTOR_Q
from smat._circuits.ladders.chain import FittedPart, chain_of
from smat._circuits.ladders.footprint import Place, as_places
from smat._circuits.ladders.ladder import part_count
from smat._circuits.parts.derived_models import nominal_of
from smat._circuits.parts.part import (
    Part,
    kind_of,
    reactance_count,
)
from smat._kits.kit import Kit
from smat._problems.match.problem import LoadProblem
from smat._problems.options.options import Options
from smat._problems.shortlist import WORTH_A_CHANGE, Entry
from smat._results.match.evaluation import LoadEvaluation
from smat._search.progress import Progress
from smat._tasks.match.best_ladder import best_ladder

_SAME_YIELD = 0.01  # Leaving parts on the board may lower the yield by at most this.


def refuse_on_board(options: Mapping[str, object]) -> None:
    """Raise if any of these options, given by name, is set, since a board allows none of them."""
    for option, value in options.items():
        if value:
            raise SmatError(
                f"{option} cannot combine with a calibrated board, whose sweeps give its places, "
                "its fixture and its one load"
            )


def kit_of(calibration: CalibrationData) -> Kit | None:
    """Return the kit that a board was calibrated with, or None if it had none."""
    return Kit(*calibration.kit) if calibration.kit else None


def places_on(calibration: CalibrationData, footprint: object) -> tuple[Place, ...]:
    """Return the board's places as a footprint for the search.

    By default, each place that can be resoldered is free to hold an L or a C. The user's
    `footprint`, which must list the same places, may fix some of them or limit what they hold.
    """
    now = calibration.measurements[-1].soldering
    if footprint is None:
        return tuple(
            Place(held.connection, ("L", "C")) if is_solderable(held) else _holding(held)
            for held in now
        )
    places = as_places(footprint, "the footprint")
    for place in places:
        kind = kind_of(place.part) if place.part else None
        if place.pads > 1 or (kind and kind.is_pair):
            pair = place.part if kind and kind.has_resistor else "a trap"
            raise SmatError(
                f"the footprint has {pair}, but a calibrated board's place holds one part"
            )
    fixed = tuple(map(fitted_part_of, places))
    require_same_places(fixed, now, "the footprint", "the board")
    return tuple(
        place if place.kinds else _holding(held) for place, held in zip(places, fixed, strict=True)
    )


def _holding(fitted_part: FittedPart) -> Place:
    """Return a footprint place that is fixed to hold this part, or to stay empty."""
    return Place(
        fitted_part.connection, part=fitted_part if isinstance(fitted_part, Part) else None
    )


def best_on_board(
    problem: LoadProblem, calibration: CalibrationData, options: Options, progress: Progress
) -> LoadEvaluation:
    """Return the evaluation of the best ladder for a board, resoldering no more than is worth it.

    It starts from the best of all ladders. Then one place after another is left as it is, if that
    costs little gain. If only a target is to be met and the board already meets it, nothing
    changes. `options` must be suited to `problem`, and have the board's places.
    """
    search = _Resolderings(problem, calibration, _as_learned(options, calibration), progress)
    if options.acceptance.wants_fewest_parts and (
        as_it_is := search.keeping(frozenset(search.open_places))
    ):
        return as_it_is[0]
    best, kept = search.keeping(frozenset()) or (search.fresh, frozenset())
    reference = best
    for place in search.open_places:
        if place in kept:
            continue
        found = search.keeping(kept | {place})
        if found and _is_nearly_as_good(found[0], best, reference):
            best, kept = found
    return best


def _as_learned(options: Options, calibration: CalibrationData) -> Options:
    """Return the options with what the calibration has learned of the board.

    That is its fixture, the factor on its parts' losses, and the true values of the parts now on
    it.
    """
    fixture = fixture_in(calibration)
    loss_factor = float(fixture.resistance_factor)
    is_own_kit = _is_own_kit(options.build.kit, calibration)
    board = fixture.board(calibration.hertz)
    kit = options.build.kit
    if kit is None:
        board = board._replace(
            inductor_q=options.build.board.inductor_q or ORDINARY_INDUCTOR_Q / loss_factor,
            capacitor_q=options.build.board.capacitor_q or ORDINARY_CAPACITOR_Q / loss_factor,
        )
    elif is_own_kit:
        kit = replace(kit, parts=tuple(learned(part, loss_factor) for part in kit.parts))

    now = soldered_now(calibration)
    footprint = []
    for place, held in zip(options.build.footprint, now, strict=True):
        part = place.part
        if part and is_same_part(part, held):
            place = _holding(held)
        elif part and reactance_count(part) and part.models and is_own_kit:
            place = _holding(learned(part, loss_factor))
        footprint.append(place)
    mounted = tuple(
        held for held in now if isinstance(held, Part) and (is_own_kit or _is_in_kit(held, kit))
    )
    return options.with_build(board=board, kit=kit, footprint=tuple(footprint), mounted=mounted)


def _is_own_kit(kit: Kit | None, calibration: CalibrationData) -> bool:
    """Return whether `kit` is the one that the board was calibrated with, or both have none.

    It still is if it was read again, or if only some of its parts were selected.
    """
    if not (kit and calibration.kit):
        return not (kit or calibration.kit)
    if kit.name == calibration.kit.name:
        return True
    return any(part is kit.parts[0] for part in calibration.kit.parts)


def _is_in_kit(held: Part, kit: Kit | None) -> bool:
    """Return whether `kit` has the same part as one that is on the board."""
    available = kit.parts if kit else ()
    return any(is_same_part(replace(part, connection=held.connection), held) for part in available)


def is_same_part(wanted: FittedPart, held: FittedPart) -> bool:
    """Return whether the part `held` on the board is the one that is `wanted` in its place.

    Their nominal values and models are compared. An ideal wanted part is met by any of its value.
    """
    if not (isinstance(wanted, Part) and isinstance(held, Part) and reactance_count(held)):
        return wanted == held
    if (wanted.kind, wanted.value) != (held.kind, held.value):
        return False
    return not wanted.models or nominal_of(wanted.models[0]) == nominal_of(held.models[0])


class _Resolderings:
    """Runs searches for one board, each with some of its places left as they are.

    `fresh` is the best ladder with new parts throughout. `open_places` are the indices of the free
    places whose present contents the footprint would allow to stay.
    """

    def __init__(
        self,
        problem: LoadProblem,
        calibration: CalibrationData,
        options: Options,
        progress: Progress,
    ) -> None:
        self._problem = problem
        self._options = options
        self._progress = progress
        self._now = soldered_now(calibration)
        self.fresh = best_ladder(problem, options, progress)
        self.open_places = [
            at
            for at, (place, held) in enumerate(zip(options.build.footprint, self._now, strict=True))
            if place.kinds and (not isinstance(held, Part) or held.kind in place.kinds)
            if not blocks(held)
        ]

    def keeping(self, places: frozenset[int]) -> tuple[LoadEvaluation, frozenset[int]] | None:
        """Return the best ladder that leaves `places` as they are, and all the places it leaves.

        Those include any where the search chose the part that is already there. Return None if no
        such ladder meets the requirements.
        """
        found = self._search(places) if places else self.fresh
        if found is None:
            return None
        wanted = chain_of(found.ladder).fitted_parts
        alike = {at for at in self.open_places if is_same_part(wanted[at], self._now[at])}
        # Nobody replaces a part with an equal one. But the one on the board has its own true value,
        # so the search is repeated with that part fixed.
        if any(wanted[at] != self._now[at] for at in alike):
            return self.keeping(places | alike)
        return found, places | alike

    def _search(self, places: frozenset[int]) -> LoadEvaluation | None:
        """Return the best ladder with `places` fixed as they are, or None if there is none."""
        options = self._options
        footprint = [
            _holding(self._now[at]) if at in places else place
            for at, place in enumerate(options.build.footprint)
        ]
        parts = options.build.parts - sum(isinstance(self._now[at], Part) for at in places)
        if parts < 0:
            return None
        narrowed = options.with_build(footprint=tuple(footprint), parts=parts)
        try:
            ladders = best_ladder(self._problem, narrowed, self._progress).ladders
        except UnrealizableError:
            return None
        # It is checked against the user's own options, and joins the first search's shortlist.
        shortlist = self.fresh.shortlist.with_best(Entry(ladders, True), part_count(ladders[0]))
        evaluation = LoadEvaluation(self._problem, ladders, options, shortlist)
        return None if evaluation.checks.broken else evaluation


def _is_nearly_as_good(
    found: LoadEvaluation, last: LoadEvaluation, reference: LoadEvaluation
) -> bool:
    """Return whether `found`, which leaves one more place as it is, is good enough to accept.

    It may lose a small share of the gain of the `last` ladder that was accepted. Against
    `reference`, the best ladder of all, it may lose twice that share, and a little yield. If only a
    target is to be met, any ladder that was found will do.
    """
    if found.options.acceptance.wants_fewest_parts:
        return True
    its_yield, best_yield = found.tolerance_yield, reference.tolerance_yield
    if its_yield and best_yield and its_yield.fraction < best_yield.fraction - _SAME_YIELD:
        return False
    least = max(_merit(last) * (1 - WORTH_A_CHANGE), _merit(reference) * (1 - 2 * WORTH_A_CHANGE))
    return _merit(found) >= least


def _merit(evaluation: LoadEvaluation) -> float:
    """Return the gain to compare ladders by: the 5th percentile if robust, else the worst gain.

    The worst gain includes each band's allowance.
    """
    if evaluation.options.acceptance.robust and evaluation.tolerance_yield:
        return evaluation.tolerance_yield.fifth_percentile_gain
    return evaluation.gain_with_allowances
