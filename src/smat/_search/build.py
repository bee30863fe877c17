"""Sets the search up for the parts on hand, and turns its finalists into ladders of those parts."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.footprint import Place
from smat._kits.kit import Kit, from_kit, usable
from smat._problems.goals import PORTS
from smat._problems.problem import Rows
from smat._problems.topology import count_of, has_trap
from smat._problems.trials import INFEASIBLE, Trials, joined, untried
from smat._search.discrete import Catalogue, effective, kit_items, preferred_items
from smat._search.exact import can_prove
from smat._search.kit_search import PROVEN_PARTS, KitSearch
from smat._search.optimizer import Optimizer, Range, Stage
from smat._search.options import Options
from smat._search.robust import by_size
from smat._search.seeds import removals
from smat._search.space import Space, choices_of
from smat._search.tracks import on_substrate

# The share of the gain that one more part must add, and that a trap, which needs tuning, must.
_WORTH_A_PART, _WORTH_A_TRAP = 2e-5, 2e-4
# Among preferred values any extra part can trim another, so it must cut the mismatch by this too.
_WORTH_A_PREFERRED_PART = 0.01
WORTH_A_KIT_PART = 0.002
# Stocked values favour tolerant topologies over the very best, so many more are kept.
_SPARE = {"series": 40, "kit": 6, "robust": 12}
_GLANCE = Stage(9, 0)  # a bound that rules most removals out
_BEAM = {"series": 240, "kit": 48}


class Status:
    """Tells `progress` the stage that the search has reached."""

    def __init__(self, progress: Callable[[str], None] | None, parts: int) -> None:
        self._progress, self._parts, self.stage = progress, parts, ""

    def announcer(self, action: str) -> Callable[[int], None]:
        def begin(count: int) -> None:
            self.stage = f"{action} ladders of size {count} of {max(count, self._parts)}"

        return begin

    def tick(self) -> None:
        if self._progress:
            self._progress(self.stage)


class Builder:
    """A kit is searched first as continuous values with its typical Q, and then as it is."""

    def __init__(self, problem: Rows, options: Options, status: Status, states: int = 1) -> None:
        self.options, self.status, self.proven = options, status, 0
        self.kit: Kit | None = None
        board, kinds = options.board, "" if options.lines == "only" else "LC"
        ranges: list[Range | None] = [options.inductance, options.capacitance]
        if options.kit:
            edges = [
                span.f[end] for goal in problem.goals for span in goal.spans for end in (0, -1)
            ]
            whole = usable(options.kit, min(edges), max(edges), dict.fromkeys("LC"))
            self.kit = usable(
                options.kit, min(edges), max(edges), dict(zip("LC", ranges, strict=True))
            )
            x, q = effective(self.kit.parts, problem.hertz, problem.ohms)
            w, typical, kinds = 2 * np.pi * problem.hertz, [None, None], ""
            for at, (kind, unit) in enumerate(
                (("L", problem.ohms / w), ("C", 1 / (problem.ohms * w)))
            ):
                if (
                    own := np.array([part.kind == kind for part in self.kit.parts]) & np.isfinite(x)
                ).any():
                    ranges[at] = unit * np.exp(x[own].min()), unit * np.exp(x[own].max())
                    typical[at], kinds = (
                        np.median(q[own][np.argsort(np.abs(x[own]))[:15]]),
                        kinds + kind,
                    )
            board = board._replace(inductor_q=typical[0], capacitor_q=typical[1])
        self.optimizer = Optimizer(
            problem, board, (ranges[0], ranges[1], options.line_impedance), status.tick
        )
        self.optimizer.board = options.board
        self.catalogue, self._shelf = (
            None,
            "kit" if self.kit else "series" if options.series else "",
        )
        if self._shelf:
            shelves = (
                kit_items(self.kit.parts, x)
                if self.kit
                else preferred_items(str(options.series), self.optimizer)
            )
            self.catalogue = Catalogue(self.optimizer, shelves, _BEAM[self._shelf])
        if options.substrate:
            ohms = [p.part.value for p in options.footprint if p.part and p.part.delay]
            ohms += options.line_impedance if options.lines else ()
            options.substrate.check((min(ohms), max(ohms)), self.optimizer.centre)
        places = choices_of(
            [self._real(p, whole if self.kit else None) for p in options.footprint], self.optimizer
        )
        parts = (
            min(options.parts, sum(len(place) > 1 for place in places)) if places else options.parts
        )
        self.space = Space(
            parts, options.dc, options.traps, kinds, bool(options.lines), states, places
        )

    def _real(self, place: Place, kit: Kit | None) -> Place:
        part, substrate = place.part, self.options.substrate
        if part and part.delay and substrate and not part.models:
            part = dataclasses.replace(
                part, models=(substrate.track(part.value, part.delay, self.optimizer.centre),)
            )
        return place._replace(part=from_kit(part, kit) if part and kit else part)

    @property
    def spare(self) -> int:
        """How many more finalists of each size the later stages want."""
        return _SPARE.get(self._shelf, 0)

    @property
    def robust_spare(self) -> int:
        return max(self.spare, _SPARE["robust"])

    def built(self, continuous: Trials, rivals: Sequence[Trials] = ()) -> Trials:
        """With the values on hand, and their true worst gains."""
        optimizer, trials = self.optimizer, continuous
        if self.catalogue and len(trials.x):
            found, begin = {}, self.status.announcer("choosing parts for")
            exact = bool(self.kit) and can_prove(optimizer, self.space)
            for count, pool in by_size(trials).items():
                begin(count)
                own = (r for r in rivals if count_of(r.codes)[0] == count)
                quick = exact and not self.space.traps and count <= PROVEN_PARTS
                found[count] = self.catalogue.choose(pool, *own, quick=quick)
            trials = joined(list(found.values()))
            if exact:
                search = KitSearch(optimizer, self.space, self.catalogue)
                trials = search.improved(found, self.status.announcer("searching the kit for"))
                self.proven = search.proven
            trials = optimizer.verified(trials)
        elif optimizer.corners is None:
            trials = optimizer.settle(trials)
        if self.options.substrate and self.options.lines and len(trials.x):
            trials = on_substrate(optimizer, trials, self.options.substrate)
        return trials

    def margin(self, gain: float, parts: int = 1) -> float:
        """The gain that `parts` more must add."""
        if self.kit:
            return (
                WORTH_A_KIT_PART
                * parts
                * (1 if self.optimizer.problem.goals[0].kind <= PORTS else gain)
            )
        return (
            max(_WORTH_A_PART, _WORTH_A_PREFERRED_PART * (1 - gain) if self.catalogue else 0) * gain
        )

    def preferred(self, trials: Trials) -> Trials:
        """Best first, once traps have paid their way."""
        merit = trials.gain * (1 - _WORTH_A_TRAP * has_trap(trials.codes))
        return trials.take(np.argsort(-merit, kind="stable"))

    def idle(self, trials: Trials, least: Reals) -> dict[int, Trials]:
        """For each row that can lose a part and, untuned, still have its `least`: what is left."""
        found = [
            (row, less)
            for row, seed in enumerate(trials.seeds())
            for less in removals(*seed)
            if less[0]
        ]
        if self.space.places or not found:
            return {}
        rows, smaller = np.array([row for row, _ in found]), untried([less for _, less in found])
        hopeful = self.space.allow(smaller.codes) & (least[rows] > INFEASIBLE)
        hopeful &= self.optimizer.improve(smaller, _GLANCE).gain >= least[rows]
        if not hopeful.any():
            return {}
        rows, smaller = rows[hopeful], self.optimizer.score(smaller.take(hopeful))
        order = np.argsort(smaller.gain, kind="stable")
        left = {
            int(rows[at]): smaller.take([at]) for at in order if smaller.gain[at] >= least[rows[at]]
        }
        return {row: self.idle(trial, least[[row]]).get(0, trial) for row, trial in left.items()}
