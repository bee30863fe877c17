"""What the evaluations of ladders on a device's ports share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.ladder import Ladder, board_of, ladder_on
from smat._circuits.loads.device import Embedding
from smat._circuits.parts.part import Part
from smat._problems.bands import Band, Bands
from smat._problems.devices.problem import DeviceProblem
from smat._problems.options.options import Options
from smat._problems.problem import Ladders
from smat._reading.sweep import SAMPLE_OHMS, Sweep, scattering_matrices
from smat._results.curves import frequencies_in, windows_of
from smat._results.evaluation import (
    Evaluated,
    Evaluation,
    LabelledLadder,
    LadderEvaluation,
    Scattering,
)
from smat._results.frozen_result import FrozenResult
from smat._results.ladders.notes import below_bare_notes
from smat._results.problem_evaluation import ProblemEvaluation
from smat._results.worst_case import WorstCase

GIVEN, BARE = 0, 1  # the answers in a device's figures


@dataclass(frozen=True)
class Port(FrozenResult, Evaluated):
    """One port's ladder, from its 50 Ω end to the device, and its worst figures over its bands."""

    port: int
    bands: Bands
    ladder: Ladder
    worst_gain: float
    worst_reflection: float
    bare_gain: float

    @property
    def parts(self) -> Sequence[Part]:
        return self.ladder.parts

    def _evaluate(self) -> Evaluation:
        return LadderEvaluation(self.ladder, self.bands)


class DeviceEvaluation(ProblemEvaluation):
    """Of one ladder for each port, with bands or without. A subclass finds the `ports`."""

    problem: DeviceProblem
    ports: tuple[Port, ...]  # those that have bands
    port_remark = "The device with its matching networks."

    def __init__(self, problem: DeviceProblem, ladders: Ladders, options: Options) -> None:
        super().__init__(problem, ladders, options)
        self.device = problem.device
        self.title = f"matching networks for {self.device.name}"
        self._bare = (ladder_on(board_of(ladders[0])),) * len(ladders)
        worst_case = self._worst_case([ladders, self._bare])
        gains = worst_case.least(problem.objective) * problem.unit_gain
        self.worst_gain = float(gains[GIVEN].min())
        self.bare_gain = float(gains[BARE].min())
        self.checks = self._judge(worst_case, GIVEN, self.networks)
        self.margins = self._margins_in(worst_case, GIVEN)
        self._measure(worst_case)

    def _measure(self, worst_case: WorstCase) -> None:
        """Set `ports`, and the figures of its own kind."""
        raise NotImplementedError

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = list(self._common_notes())
        for port in self.ports:
            whose = f"port {port.port}'s"
            notes += below_bare_notes(port.worst_gain, port.bare_gain, whose)
        return tuple(notes)

    def s(self, f: Reals) -> Complexes:
        """Of the matched device. A port with no bands is referred to the file's own reference."""
        return Embedding(self.device, self.ladders, f).s()

    @property
    def networks(self) -> list[LabelledLadder]:
        return [
            LabelledLadder(self.ladders[port], self.problem.port_bands[port], port=port + 1)
            for port in self.problem.matched_ports
        ]

    def sweep(self) -> Reals:
        return self.within_reach(self.device.f)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        ohms = z0 or SAMPLE_OHMS
        matched = Sweep(f, self.s(f), self.device.references_at(f))
        return Scattering(scattering_matrices(matched, ohms), ohms)

    def _shown(self) -> tuple[list[Band], Reals]:
        """The windows of its curves, and frequencies in them."""
        windows = windows_of(self.bands, [self.data_range, (self.device.f[0], self.device.f[-1])])
        return windows, frequencies_in(windows, self.bands)
