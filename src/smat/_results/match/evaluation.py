"""Evaluates a ladder between a source and one load, in all the load's states."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.calibration.board import CalibratedBoard, calibration_of
from smat._circuits.calibration.log import emptied
from smat._circuits.ladders.chain import FittedPart, chain_of
from smat._circuits.ladders.footprint import Place
from smat._circuits.ladders.ladder import Ladder, board_of, has_real_parts, ladder_on, part_count
from smat._circuits.loads.load import Load, resistance_of
from smat._circuits.parts.part import (
    Part,
    kind_of,
    reactance_count,
)
from smat._problems.bands import Band, Stop, extent
from smat._problems.limit import limit_of
from smat._problems.match.problem import LoadProblem
from smat._problems.match.sweep_notes import other_port_notes
from smat._problems.options.options import Options
from smat._problems.problem import Ladders
from smat._problems.shortlist import Shortlist
from smat._results.calibration.resoldering import Resoldering, resoldering_of
from smat._results.curves import (
    Curves,
    Trace,
    beyond,
    frequencies_in,
    in_bands,
    shared_range,
    surroundings,
    sweep_around,
    trace_of,
    windows_of,
    with_stop_bands,
)
from smat._results.evaluation import (
    Evaluated,
    Evaluation,
    LabelledLadder,
    LadderEvaluation,
    Scattering,
)
from smat._results.frozen_result import FrozenResult
from smat._results.ladders.dc import AtDc, DcCircuit
from smat._results.ladders.notes import (
    below_bare_notes,
    heat_notes,
    median_built_gain,
    prediction_notes,
    shortfall_notes,
    target_notes,
    unknown_track_notes,
    unsold_notes,
)
from smat._results.ladders.stress import PartStress, Stress, stresses
from smat._results.problem_evaluation import Checks, ProblemEvaluation
from smat._results.worst_case import WorstCase

T = TypeVar("T")
_GIVEN, _BARE = 0, -1  # These index the evaluated ladders and the bare load among all the sets.
_NO_POWER = 1e-30  # A share of the power is kept above this, so that its dB are finite.


@dataclass(frozen=True)
class Candidate(FrozenResult):
    """Holds a ladder and its worst gain over the bands."""

    ladder: Ladder
    worst_gain: float


@dataclass(frozen=True)
class State(Candidate, Evaluated):
    """Holds one state of the load, with the whole ladder as it is in that state."""

    load: Load

    def _evaluate(self) -> Evaluation:
        return LadderEvaluation(self.ladder, load=self.load)


class Losses(NamedTuple):
    """Says where the available power is lost at one frequency, in positive dB.

    The mismatch, the parts and the antenna add up to the whole loss that the gain shows.
    """

    frequency_hz: float
    state: int  # States count from 1.
    mismatch_db: float
    parts_db: float
    antenna_db: float


class LoadEvaluation(ProblemEvaluation):
    """Computes the figures, curves and notes of a match, which has a ladder for each state.

    `shortlist` holds what else the search found: the best ladders of each size, and alternatives in
    other topologies. They are evaluated too, to give `by_count` and `alternatives`.
    """

    problem: LoadProblem
    load: Load
    source: Load

    def __init__(
        self,
        problem: LoadProblem,
        ladders: Ladders,
        options: Options,
        shortlist: Shortlist | None = None,
    ) -> None:
        super().__init__(problem, ladders, options)
        self.load = problem.load
        self.source = problem.source
        self.efficiencies = problem.requirements.efficiencies
        self.title = f"matching network from {self.source.name} to {self.load.name}"
        self.shortlist = shortlist = shortlist or Shortlist(())
        self.proof = shortlist.proof

        by_count = (entry.ladders for entry in shortlist.by_count)
        bare = (_bare(ladders[0]),) * len(ladders)
        ladder_sets = _distinct([ladders, *by_count, *shortlist.alternatives, bare])
        worst_case = self._worst_case(ladder_sets)
        gains = worst_case.least(problem.gain)
        self._set_gains(gains[_GIVEN], gains[_BARE])
        self.worst_reflection, self.f = self._reflection(worst_case)
        self.bare_reflection = self._bare_reflection(worst_case)
        self.margins = self._margins_in(worst_case, _GIVEN)
        checks = self._checks_of_each(worst_case, ladder_sets[:_BARE])
        self.checks = checks[_GIVEN]
        self._set_candidates(ladder_sets, gains, checks)

    def _set_gains(self, gains: Reals, bare_gains: Reals) -> None:
        """Set the worst gain overall, of the bare load, in each band and in each state.

        The arguments have the worst gain in each span, which is one band in one state, with the
        ladders and without them.
        """
        spans = self.problem.gain.spans
        # A perfect match where the antenna radiates least may be rounded above that efficiency.
        self.worst_gain = min(float(gains.min()), self.problem.unit_gain)
        self.bare_gain = float(bare_gains.min())
        self.band_gains = tuple(
            float(gains[[span.band == band for span in spans]].min()) for band in self.bands
        )
        pairs = zip(self.ladders, self.problem.loads, strict=True)
        self.states = tuple(
            State(ladder, float(gains[[span.state == state for span in spans]].min()), load)
            for state, (ladder, load) in enumerate(pairs)
        )

    def _checks_of_each(
        self, worst_case: WorstCase, ladder_sets: Sequence[Ladders]
    ) -> list[Checks]:
        """Check each set of ladders against the rules and the constraints.

        `ladder_sets` must be the first sets of `worst_case`, in the same order.
        """
        checks = []
        for index, ladders in enumerate(ladder_sets):
            networks = [LabelledLadder(ladder, self.bands) for ladder in _distinct(ladders)]
            checks.append(self._checks_of(worst_case, index, networks))
        return checks

    def _set_candidates(
        self, ladder_sets: Sequence[Ladders], gains: Reals, checks: Sequence[Checks]
    ) -> None:
        """Set `by_count` and `alternatives`, which give the shortlist's ladders with their gains.

        `gains` and `checks` are in the order of `ladder_sets`. A set that is infeasible or fails a
        check has a gain of 0 in `by_count`, and is left out of `alternatives`.
        """
        index_of = {id(ladders): index for index, ladders in enumerate(ladder_sets)}

        def candidate(ladders: Ladders, feasible: bool = True) -> Candidate:
            index = index_of[id(ladders)]
            is_allowed = feasible and not checks[index].broken
            return Candidate(ladders[0], float(gains[index].min()) if is_allowed else 0.0)

        self.by_count = tuple(candidate(*entry) for entry in self.shortlist.by_count)
        alternatives = map(candidate, self.shortlist.alternatives)
        self.alternatives = tuple(each for each in alternatives if each.worst_gain)

    def of_edited(self, ladders: Ladders) -> LoadEvaluation:
        """Return the evaluation of ladders that were edited by hand, against the same problem.

        They need not keep to the footprint or to the count of parts, so those two options are
        remade to fit them. The limit is reused, as it does not depend on the ladders.
        """
        fixed = [place.part for place in self.options.build.footprint]
        places = [
            _place_for(fitted_part, fixed) for fitted_part in chain_of(ladders[0]).fitted_parts
        ]
        options = self.options.with_build(parts=part_count(ladders[0]), footprint=tuple(places))
        other = LoadEvaluation(self.problem, ladders, options)
        other.limit_gain = self.limit_gain
        return other

    def _reflection(self, worst_case: WorstCase) -> tuple[float, Reals]:
        """Return the greatest |ρ| at the source, and a grid of frequencies over the bands.

        The grid includes the points where the gain and the reflection are worst. Without loss, the
        reflection follows from the gain.
        """
        f = worst_case.frequencies(self.problem.gain)
        if worst_case.is_lossless and not self.efficiencies:
            return math.sqrt(max(0.0, 1 - self.worst_gain)), np.unique(f)
        margin, at_its_worst = worst_case.least_of_one(self.problem.reflection, _GIVEN)
        return margin**-0.5, np.union1d(f, at_its_worst)  # The margin is 1 / |ρ|².

    def _bare_reflection(self, worst_case: WorstCase) -> float | None:
        """Return the greatest |ρ| with no parts, or None if it follows from the bare gain.

        It does not follow where a calibrated board's feed or the antenna itself loses power.
        """
        if not (self.ladder.feed or self.efficiencies):
            return None
        margin, _ = worst_case.least_of_one(self.problem.reflection, _BARE)
        return margin**-0.5

    @property
    def meets_target(self) -> bool:
        """Return whether the ladders meet the target, or True if there is none.

        Each band's allowance counts toward a target that is a gain.
        """
        target = self.options.acceptance.target
        return target is None or bool(target.met(self.gain_with_allowances, self.worst_reflection))

    @property
    def rejections(self) -> tuple[Stop, ...]:
        """Return each stop band, with the least dB by which the gain is down in it."""
        stop_bands = self.problem.stop_bands
        return stop_bands.rejections(self.margins[stop_bands]) if stop_bands else ()

    @property
    def at_dc(self) -> AtDc:
        """Describe what the source and the load see at DC, in the first state."""
        return DcCircuit(self.ladder).at_ends()

    @property
    def is_switched(self) -> bool:
        """Return whether the ladder differs from one state of the load to another."""
        return any(ladder != self.ladder for ladder in self.ladders)

    def switched_parts(self, state: State) -> list[Part]:
        """Return those parts of one state's ladder that are not the same in every state."""
        in_each_state = zip(*(ladder.parts for ladder in self.ladders), strict=True)
        pairs = zip(state.ladder.parts, in_each_state, strict=True)
        return [part for part, alike in pairs if any(other != part for other in alike)]

    @cached_property
    def resoldering(self) -> Resoldering | None:
        """Return the changes that put this ladder on its calibrated board, and their effect.

        Return None unless the load is a calibrated board and the ladder was made for it.
        """
        if not (isinstance(self.load, CalibratedBoard) and self.ladder.feed):
            return None
        return resoldering_of(self.problem, calibration_of(self.load), self.ladder)

    @property
    def gain_with_allowances(self) -> float:
        """Return the worst gain after each band's gain is raised by its allowance.

        An allowance is the dB by which the user lets a band be worse than the others.
        """
        allowances = np.array([*self.problem.allowances.values()])
        return float((np.array(self.band_gains) * 10 ** (allowances / 10)).min())

    @cached_property
    def limit_gain(self) -> float:
        """Return the upper bound on the worst gain of any lossless network for this problem."""
        return limit_of(self.problem)

    @cached_property
    def built_gain(self) -> float | None:
        """Return the median worst gain if the ideal parts had an ordinary Q and tolerance.

        Return None if the ladder already has a Q or real parts, has coupled coils, or has no
        inductor or capacitor.
        """
        ladder = self.ladder
        is_real = ladder.inductor_q or ladder.capacitor_q or has_real_parts(ladder)
        has_coupled_coils = any(kind_of(part).has_coupled_coils for part in ladder.parts)
        if is_real or has_coupled_coils or not any(map(reactance_count, ladder.parts)):
            return None
        return median_built_gain(self.problem, self.ladders)

    @cached_property
    def _stresses_by_state(self) -> list[list[PartStress]]:
        """Return the stress on each part in each state, or an empty list if no power was given."""
        watts = self.problem.requirements.watts
        if watts is None:
            return []
        z_source = self.source.impedance(self.f)
        return [
            stresses(state.ladder, self.f, state.load.impedance(self.f), z_source, watts)
            for state in self.states
        ]

    @cached_property
    def stresses(self) -> tuple[Stress, ...] | None:
        """Return the greatest stress on each part in any state, or None if no power was given."""
        if not self._stresses_by_state:
            return None
        wholes = [[stress.whole for stress in state] for state in self._stresses_by_state]
        return tuple(Stress(*row) for row in np.max(wholes, axis=0).tolist())

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Return every note on the data, the target and the ladder, without repeats."""
        notes = [note for end in (*self.problem.loads, self.source) for note in end.notes]
        notes += self._common_notes()
        notes += other_port_notes(self.load, self.problem.f)
        notes += target_notes(
            self.options.acceptance.target, self.bare_gain, self.problem.unit_gain
        )
        notes += below_bare_notes(self.worst_gain, self.bare_gain)
        notes += unknown_track_notes(self.problem, self.ladders, self.f)
        if self.resoldering:
            notes += prediction_notes(self.resoldering.expected_error)
        notes += self._heat_notes()
        if self.built_gain is not None:
            gains = self.worst_gain, self.built_gain, self.bare_gain
            notes += shortfall_notes(self.bands, *gains)
        notes += [note for ladder in self.ladders for note in unsold_notes(self.bands, ladder)]
        return tuple(dict.fromkeys(notes))

    def _heat_notes(self) -> Iterator[str]:
        """Yield the notes on overheated parts. A switched part has its own heat in each state."""
        for number, in_state in enumerate(self._stresses_by_state, 1):
            by_part = zip(in_state, zip(*self._stresses_by_state, strict=True), strict=True)
            for stress, in_all_states in by_part:
                if any(other.place.part != stress.place.part for other in in_all_states):
                    yield from heat_notes(stress, f" in state {number}")
                else:
                    heats = np.max([other.heats for other in in_all_states], axis=0).tolist()
                    yield from heat_notes(stress._replace(heats=heats), "")

    @property
    def networks(self) -> list[LabelledLadder]:
        """Return the one ladder with its bands or, if it is switched, the ladder of each state."""
        stop_bands = tuple(stop.band for stop in self.problem.stops)
        if not self.is_switched:
            return [LabelledLadder(self.ladder, self.bands, stop_bands)]
        return [
            LabelledLadder(ladder, self.bands, stop_bands, state=state)
            for state, ladder in enumerate(self.ladders, 1)
        ]

    def sweep(self) -> Reals:
        """Return the frequencies in Hz at which to export the ladder, if the user gives none.

        A measured load keeps its own frequencies, so that the two files can be cascaded. A circuit
        model gets a sweep around the bands. Points are then added for the stop bands that no
        measurement covers, and dropped where a part has no data.
        """
        f = self.load.f
        uncovered = self.networks[0].stop_bands
        if f is None:
            f = sweep_around(self.bands, True)
        else:
            uncovered = beyond((f[0], f[-1]), uncovered)
        if uncovered:
            f = with_stop_bands(f, uncovered)
        return self.within_data(f)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the first ladder's S-parameters at `f` in Hz, referred to `z0` ohms.

        The default reference is the source if that is a plain resistor, and otherwise 50 Ω.
        """
        return super().scattering(f, z0 or resistance_of(self.source))

    def curves(self) -> Curves:
        """Return each state's gain and reflection around the pass bands and the stop bands."""
        windows = self.windows
        f = frequencies_in(windows, self.networks[0].bands, self.f)
        return Curves(
            windows, self.traces(f), self.problem.stops, self.measured, bool(self.efficiencies)
        )

    @property
    def measured(self) -> Band:
        """Return the range in Hz over which the source and all the load's states are known."""
        return shared_range([self.source, *self.problem.loads])

    @property
    def windows(self) -> list[Band]:
        """Return the ranges of frequency to plot, around the pass bands and the stop bands.

        They stay within the parts' data. They leave the measured range only to show a stop band in
        which 50 Ω was assumed.
        """
        network, measured = self.networks[0], self.measured
        assumed = [surroundings((band,)) for band in beyond(measured, network.stop_bands)]
        return windows_of(network.bands, [self.data_range, extent((measured, *assumed))])

    def traces(self, f: Reals, ladders: Ladders | None = None) -> list[Trace]:
        """Return the gain and the reflection at `f` for each state, with and without its ladder.

        Other `ladders`, one for each state, may be given in place of the evaluated ones. The gains
        include the antenna's efficiency.
        """
        traces = []
        pairs = zip(self.problem.loads, ladders or self.ladders, strict=True)
        for number, (load, ladder) in enumerate(pairs, 1):
            label = f"state {number}" if len(self.states) > 1 else "after"
            trace = trace_of(label, self.bands, f, load, self.source, ladder.s)
            traces.append(trace.times(self.radiated(number - 1, trace.f)))
        return traces

    def radiated(self, state: int, f: Reals) -> Reals | float:
        """Return the antenna's radiation efficiency at `f`, in a `state` counted from 0.

        It is NaN beyond the efficiency's table. It is 1 if none was given, and also in a stop band,
        whose rejection does not count it.
        """
        if not self.efficiencies:
            return 1.0
        stop_bands = tuple(stop.band for stop in self.problem.stops)
        return np.where(in_bands(f, stop_bands), 1.0, self.efficiencies[state].at(f))

    @cached_property
    def losses(self) -> Losses | None:
        """Split the loss at the worst state and frequency among mismatch, parts and antenna.

        Return None if no radiation efficiency was given.
        """
        if not self.efficiencies:
            return None
        traces = self.traces(self.f)
        state = int(np.argmin([trace.after.gain.min() for trace in traces]))
        _, _, f, _, (gain, reflection) = traces[state]
        at = int(gain.argmin())
        accepted = max(1 - abs(reflection[at]) ** 2, _NO_POWER)
        antenna = self.efficiencies[state].at(f)[at]
        through_parts = min(max(gain[at], _NO_POWER) / (accepted * antenna), 1)
        shares = accepted, through_parts, antenna
        return Losses(float(f[at]), state + 1, *(0.0 - 10 * math.log10(x) for x in shares))


def _place_for(fitted_part: FittedPart, fixed: Sequence[Part | None]) -> Place:
    """Return a footprint place that accepts this part, or this empty place.

    A part among the `fixed` ones stays fixed. Any other gets a free place of its own kind, so that
    the rules for values still apply to it.
    """
    if not isinstance(fitted_part, Part):
        return Place(fitted_part.connection)
    if fitted_part in fixed:
        return Place(fitted_part.connection, part=fitted_part)
    return Place(fitted_part.connection, (fitted_part.kind,), split=fitted_part.split)


def _bare(ladder: Ladder) -> Ladder:
    """Return a ladder with no parts on the same board, which gives the bare load's figures.

    A calibrated board keeps its places and its fixed lines, with links in the series places.
    """
    places = chain_of(ladder).fitted_parts if ladder.feed else ()
    return ladder_on(board_of(ladder), emptied(places))


def _distinct(values: Sequence[T]) -> list[T]:
    """Return the values in order, with each object only once.

    They are compared by identity, since a measured part takes long to compare by value.
    """
    return [*{id(value): value for value in values}.values()]
