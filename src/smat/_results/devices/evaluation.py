"""Holds what the evaluations of coupled antennas and of amplifiers share."""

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

GIVEN, BARE = 0, 1  # These index the evaluated ladders and the bare device in a `WorstCase`.


@dataclass(frozen=True)
class Port(FrozenResult, Evaluated):
    """Holds one port's ladder, from its 50 Ω end to the device, and its worst figures in its bands.

    `port` counts from 1, and `bare_gain` is the worst gain with no ladder on any port.
    """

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
    """Serves as the base for evaluating a ladder on each port of a device.

    `ladders` has an entry for every port, even one with no bands. A subclass sets `ports` in
    `_measure`.
    """

    problem: DeviceProblem
    ports: tuple[Port, ...]  # Only the ports that have bands are listed.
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
        self.checks = self._checks_of(worst_case, GIVEN, self.networks)
        self.margins = self._margins_in(worst_case, GIVEN)
        self._measure(worst_case)

    def _measure(self, worst_case: WorstCase) -> None:
        """Set `ports`, and the figures that belong to this kind of device.

        `worst_case` holds the evaluated ladders at the index `GIVEN`, and no ladders at `BARE`.
        """
        raise NotImplementedError

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Return the common notes, and one for each port that is much worse than with no parts."""
        notes = list(self._common_notes())
        for port in self.ports:
            whose = f"port {port.port}'s"
            notes += below_bare_notes(port.worst_gain, port.bare_gain, whose)
        return tuple(notes)

    def s(self, f: Reals) -> Complexes:
        """Return the S-matrices of the device with its ladders, at `f` in Hz.

        A matched port is referred to 50 Ω, and a port with no bands to the file's own reference.
        """
        return Embedding(self.device, self.ladders, f).s()

    @property
    def networks(self) -> list[LabelledLadder]:
        """Return the ladder of each port that has bands, labelled with its port."""
        return [
            LabelledLadder(self.ladders[port], self.problem.port_bands[port], port=port + 1)
            for port in self.problem.matched_ports
        ]

    def sweep(self) -> Reals:
        """Return those of the device's own frequencies at which every part has data."""
        return self.within_data(self.device.f)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the matched device's S at `f` in Hz, with every port referred to `z0` or 50 Ω."""
        ohms = z0 or SAMPLE_OHMS
        matched = Sweep(f, self.s(f), self.device.references_at(f))
        return Scattering(scattering_matrices(matched, ohms), ohms)

    def _plot_grid(self) -> tuple[list[Band], Reals]:
        """Return the ranges of frequency to plot, and the frequency points across them."""
        windows = windows_of(self.bands, [self.data_range, (self.device.f[0], self.device.f[-1])])
        return windows, frequencies_in(windows, self.bands)
