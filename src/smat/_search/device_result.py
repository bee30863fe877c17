"""What `match_ports` and `match_amplifier` return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite
from smat._base.display import Displayable
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part
from smat._kits.kit import Kit
from smat._problems.bands import Bands
from smat._problems.copies import Yield
from smat._problems.device import Device, DeviceProblem, embedded
from smat._search.options import Options
from smat._search.results import listing
from smat._search.tolerance import estimate


@dataclass(frozen=True)
class Port:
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


class Amplifier(NamedTuple):
    """Gains are power ratios. K, μ and the most gain are the device's own worst in the band."""

    highest_gain: float
    noise_figure_db: float | None  # the worst in the band
    device_reflection: float  # the greatest |Γin| or |Γout| over the file's whole range
    k: float
    mu: float
    maximum_gain: float  # available where μ > 1, and stable elsewhere
    centre_hz: float
    conjugate_match: tuple[complex, complex] | None  # the source's and the load's Γ at the centre


class DeviceFindings(NamedTuple):
    problem: DeviceProblem
    options: Options
    kit: Kit | None


@dataclass(frozen=True, repr=False, eq=False)
class DeviceMatch(Displayable):
    """The outcome of `match_ports` or `match_amplifier`. ``print`` gives the whole report.

    Attributes
    ----------
    ports : tuple of Port
        Those that have bands. Each has `port`, `bands`, `ladder`, `parts`, `worst_gain`,
        `worst_reflection` and `bare_gain`.
    isolation : tuple of (int, int, float)
        For coupled ports: each pair, and the least dB between them over the bands of both.
    amplifier : Amplifier or None
        `highest_gain`, `noise_figure_db`, `device_reflection`, `k`, `mu`, `maximum_gain`, and the
        `conjugate_match` at `centre_hz`.
    """

    ports: tuple[Port, ...]
    isolation: tuple[tuple[int, int, float], ...]
    amplifier: Amplifier | None
    _findings: DeviceFindings

    @property
    def worst_gain(self) -> float:
        """The least over all ports and their bands, as a power ratio."""
        return min(port.worst_gain for port in self.ports)

    @property
    def bare_gain(self) -> float:
        return min(port.bare_gain for port in self.ports)

    @property
    def bands(self) -> Bands:
        return self._findings.problem.bands

    @property
    def notes(self) -> tuple[str, ...]:
        problem, _, kit = self._findings
        return (*problem.notes, *(kit.notes if kit else ()))

    @cached_property
    def tolerance_yield(self) -> Yield | None:
        """With `tolerance`: as from `monte_carlo`."""
        options = self._findings.options
        return (
            None
            if options.tolerance is None
            else estimate(*self._posed(), options.tolerance, options.target)
        )

    def s(self, f: ArrayLike) -> Complexes:
        """Return the matched device's S at `f` in Hz, shape (points, ports, ports).

        A matched port is referred to 50 Ω, and any other to the file's own reference.
        """
        problem, ladders = self._posed()
        return matched_s(problem.device, ladders, np.ravel(finite(f, "f")))

    def _posed(self) -> tuple[DeviceProblem, list[Ladder]]:
        problem, own = self._findings.problem, {port.port - 1: port.ladder for port in self.ports}
        bare = Ladder((), *self._findings.options.board)
        return problem, [own.get(at, bare) for at in range(len(problem.levels))]

    def __repr__(self) -> str:
        ladders = "; ".join(f"port {port.port}: {listing(port.ladder)}" for port in self.ports)
        return f"<DeviceMatch: worst gain {self.worst_gain:.4f}; {ladders}>"


def matched_s(device: Device, ladders: Sequence[Ladder], f: Reals) -> Complexes:
    return embedded(device.at(f), np.array([ladder.s(f) for ladder in ladders]))


def device_findings(result: DeviceMatch) -> DeviceFindings:
    return result._findings


def ladders_of(result: DeviceMatch) -> list[Ladder]:
    return result._posed()[1]
