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
from smat._problems.shortlist import Entry, Shortlist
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
from smat._results.problem_evaluation import ProblemEvaluation
from smat._results.worst_case import WorstCase

T = TypeVar("T")
_NO_POWER = 1e-30


@dataclass(frozen=True)
class Candidate(FrozenResult):
    """A ladder and its worst gain over the bands."""

    ladder: Ladder
    worst_gain: float


@dataclass(frozen=True)
class State(Candidate, Evaluated):
    """One state of the load, with the whole ladder as it is in that state."""

    load: Load

    def _evaluate(self) -> Evaluation:
        return LadderEvaluation(self.ladder, load=self.load)


class Losses(NamedTuple):
    """Where the available power goes at one frequency. The three add up to the gain's own dB."""

    frequency_hz: float
    state: int  # from 1
    mismatch_db: float
    parts_db: float
    antenna_db: float


class LoadEvaluation(ProblemEvaluation):
    """Of one ladder for each state. The `rivals` that a search found are evaluated beside them."""

    problem: LoadProblem
    load: Load
    source: Load

    def __init__(
        self,
        problem: LoadProblem,
        ladders: Ladders,
        options: Options,
        rivals: Shortlist | None = None,
    ) -> None:
        super().__init__(problem, ladders, options)
        self.load = problem.load
        self.source = problem.source
        self.efficiencies = problem.requirements.efficiencies
        self.title = f"matching network from {self.source.name} to {self.load.name}"
        self.rivals = rivals = rivals or Shortlist(())
        self.proof = rivals.proof
        entries = [*rivals.by_count, *(Entry(other, True) for other in rivals.alternatives)]
        bare = (_bare(ladders[0]),) * len(ladders)
        answers = _distinct([ladders, *(entry.ladders for entry in entries), bare])
        worst_case = self._worst_case(answers)

        gains = worst_case.least(problem.gain)
        spans = problem.gain.spans
        # A perfect match where the antenna radiates least may be rounded above that efficiency.
        self.worst_gain = min(float(gains[0].min()), problem.unit_gain)
        self.bare_gain = float(gains[-1].min())
        self.band_gains = tuple(
            float(gains[0, [span.band == band for span in spans]].min()) for band in self.bands
        )
        self.states = tuple(
            State(ladder, float(gains[0, [span.state == state for span in spans]].min()), load)
            for state, (ladder, load) in enumerate(zip(ladders, problem.loads, strict=True))
        )
        self.worst_reflection, self.f = self._reflection(worst_case)
        self.bare_reflection: float | None = None  # where it does not follow from the gain
        if self.ladder.feed or self.efficiencies:
            margin, _ = worst_case.least_of_one(problem.reflection, -1)
            self.bare_reflection = margin**-0.5
        self.margins = self._margins_in(worst_case, 0)

        checks = [
            self._judge(
                worst_case,
                row,
                [LabelledLadder(ladder, self.bands) for ladder in _distinct(answer)],
            )
            for row, answer in enumerate(answers[:-1])
        ]
        self.checks = checks[0]
        row_of = {id(answer): row for row, answer in enumerate(answers)}
        candidates = []
        for answer, feasible in entries:
            row = row_of[id(answer)]
            is_sound = feasible and not checks[row].broken
            candidates.append(Candidate(answer[0], float(gains[row].min()) if is_sound else 0.0))
        self.by_count = tuple(candidates[: len(rivals.by_count)])
        self.alternatives = tuple(c for c in candidates[len(rivals.by_count) :] if c.worst_gain)

    def of_others(self, ladders: Ladders) -> LoadEvaluation:
        """Of ladders made by hand, which need not keep to the footprint or the count of parts."""
        fixed = [place.part for place in self.options.build.footprint]
        places = [
            _place_for(fitted_part, fixed) for fitted_part in chain_of(ladders[0]).fitted_parts
        ]
        options = self.options.with_build(parts=part_count(ladders[0]), footprint=tuple(places))
        other = LoadEvaluation(self.problem, ladders, options)
        other.limit_gain = self.limit_gain
        return other

    def _reflection(self, worst_case: WorstCase) -> tuple[float, Reals]:
        """The worst; and frequencies among which it and the gain are worst."""
        f = worst_case.frequencies(self.problem.gain)
        if worst_case.is_lossless and not self.efficiencies:
            return math.sqrt(max(0.0, 1 - self.worst_gain)), np.unique(f)
        margin, at_its_worst = worst_case.least_of_one(self.problem.reflection, 0)
        return margin**-0.5, np.union1d(f, at_its_worst)

    @property
    def meets_target(self) -> bool:
        """A band's allowance counts toward a gain."""
        target = self.options.acceptance.target
        return target is None or bool(target.met(self.allowed_gain, self.worst_reflection))

    @property
    def rejections(self) -> tuple[Stop, ...]:
        """Each stop band, with the least dB by which the gain is down in it."""
        stop_bands = self.problem.stop_bands
        return stop_bands.rejections(self.margins[stop_bands]) if stop_bands else ()

    @property
    def at_dc(self) -> AtDc:
        return DcCircuit(self.ladder).at_ends()

    @property
    def is_switched(self) -> bool:
        return any(ladder != self.ladder for ladder in self.ladders)

    def switched_parts(self, state: State) -> list[Part]:
        """Those of its ladder that are not the same in every state."""
        in_each_state = zip(*(ladder.parts for ladder in self.ladders), strict=True)
        pairs = zip(state.ladder.parts, in_each_state, strict=True)
        return [part for part, alike in pairs if any(other != part for other in alike)]

    @cached_property
    def resoldering(self) -> Resoldering | None:
        """If the load is a calibrated board, and the ladder is on it."""
        if not (isinstance(self.load, CalibratedBoard) and self.ladder.feed):
            return None
        return resoldering_of(self.problem, calibration_of(self.load), self.ladder)

    @property
    def allowed_gain(self) -> float:
        """The worst gain, once each band's allowance is added."""
        allowances = np.array([*self.problem.allowances.values()])
        return float((np.array(self.band_gains) * 10 ** (allowances / 10)).min())

    @cached_property
    def limit_gain(self) -> float:
        return limit_of(self.problem)

    @cached_property
    def built_gain(self) -> float | None:
        """With ordinary parts in place of ideal ones."""
        ladder = self.ladder
        is_real = ladder.inductor_q or ladder.capacitor_q or has_real_parts(ladder)
        has_sections = any(kind_of(part).has_coupled_coils for part in ladder.parts)
        if is_real or has_sections or not any(map(reactance_count, ladder.parts)):
            return None
        return median_built_gain(self.problem, self.ladders)

    @cached_property
    def _stresses_by_state(self) -> list[list[PartStress]]:
        """The stress on each part in each state. It is empty if no power was given."""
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
        """The greatest stress on each part in any state, or None if no power was given."""
        if not self._stresses_by_state:
            return None
        wholes = [[stress.whole for stress in state] for state in self._stresses_by_state]
        return tuple(Stress(*row) for row in np.max(wholes, axis=0).tolist())

    @cached_property
    def notes(self) -> tuple[str, ...]:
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
        notes += unsold_notes(self.bands, self.ladder)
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
        stop_bands = tuple(stop.band for stop in self.problem.stops)
        if not self.is_switched:
            return [LabelledLadder(self.ladder, self.bands, stop_bands)]
        return [
            LabelledLadder(ladder, self.bands, stop_bands, state=state)
            for state, ladder in enumerate(self.ladders, 1)
        ]

    def sweep(self) -> Reals:
        """A measured load keeps its own frequencies, so that the two files can be cascaded."""
        f = self.load.f
        lacking = self.networks[0].stop_bands
        if f is None:
            f = sweep_around(self.bands, True)
        else:
            lacking = beyond((f[0], f[-1]), lacking)
        if lacking:
            f = with_stop_bands(f, lacking)
        return self.within_reach(f)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        return super().scattering(f, z0 or resistance_of(self.source))

    def curves(self) -> Curves:
        windows = self.windows
        f = frequencies_in(windows, self.networks[0].bands, self.f)
        return Curves(
            windows, self.traces(f), self.problem.stops, self.measured, bool(self.efficiencies)
        )

    @property
    def measured(self) -> Band:
        return shared_range([self.source, *self.problem.loads])

    @property
    def windows(self) -> list[Band]:
        """The stretches of frequency that are worth showing."""
        network, measured = self.networks[0], self.measured
        assumed = [surroundings((band,)) for band in beyond(measured, network.stop_bands)]
        return windows_of(network.bands, [self.data_range, extent((measured, *assumed))])

    def traces(self, f: Reals, ladders: Ladders | None = None) -> list[Trace]:
        """One for each state: with its own ladders, or with these."""
        traces = []
        pairs = zip(self.problem.loads, ladders or self.ladders, strict=True)
        for number, (load, ladder) in enumerate(pairs, 1):
            label = f"state {number}" if len(self.states) > 1 else "after"
            trace = trace_of(label, self.bands, f, load, self.source, ladder.s)
            traces.append(trace.times(self.radiated(number - 1, trace.f)))
        return traces

    def radiated(self, state: int, f: Reals) -> Reals | float:
        """The efficiency, or NaN beyond its table. A stop band's rejection does not count it."""
        if not self.efficiencies:
            return 1.0
        stop_bands = tuple(stop.band for stop in self.problem.stops)
        return np.where(in_bands(f, stop_bands), 1.0, self.efficiencies[state].at(f))

    @cached_property
    def losses(self) -> Losses | None:
        """With an efficiency: where the gain is worst."""
        if not self.efficiencies:
            return None
        traces = self.traces(self.f)
        state = int(np.argmin([trace.after.gain.min() for trace in traces]))
        _, _, f, _, (gain, reflection) = traces[state]
        at = int(gain.argmin())
        accepted = max(1 - abs(reflection[at]) ** 2, _NO_POWER)
        antenna = self.efficiencies[state].at(f)[at]
        shares = accepted, min(max(gain[at], _NO_POWER) / (accepted * antenna), 1), antenna
        return Losses(float(f[at]), state + 1, *(0.0 - 10 * math.log10(x) for x in shares))


def _place_for(fitted_part: FittedPart, fixed: Sequence[Part | None]) -> Place:
    """The rules for values hold for all but the `fixed` parts."""
    if not isinstance(fitted_part, Part):
        return Place(fitted_part.connection)
    if fitted_part in fixed:
        return Place(fitted_part.connection, part=fitted_part)
    return Place(fitted_part.connection, (fitted_part.kind,), split=fitted_part.split)


def _bare(ladder: Ladder) -> Ladder:
    """A calibrated board keeps its places, with links in those in series."""
    places = chain_of(ladder).fitted_parts if ladder.feed else ()
    return ladder_on(board_of(ladder), emptied(places))


def _distinct(values: Sequence[T]) -> list[T]:
    """By identity, since a measured part takes long to compare."""
    return [*{id(value): value for value in values}.values()]
