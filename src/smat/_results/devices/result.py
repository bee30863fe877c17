"""Holds the result of `match_ports` and `match_amplifier`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, finite
from smat._circuits.ladders.ladder import listing
from smat._problems.bands import Bands
from smat._results.devices.amplifier import Amplifier
from smat._results.devices.evaluation import DeviceEvaluation, Port
from smat._results.evaluation import Result
from smat._results.frozen_result import FrozenResult
from smat._results.tolerance.monte_carlo import Yield


@dataclass(frozen=True, repr=False, eq=False)
class DeviceMatch(FrozenResult, Result):
    """Holds the outcome of `match_ports` or `match_amplifier`. ``print`` gives the whole report.

    Attributes
    ----------
    ports : tuple of Port
        The ports that have bands. Each has `port`, `bands`, `ladder`, `parts`, `worst_gain`,
        `worst_reflection` and `bare_gain`.
    isolation : tuple of (int, int, float)
        For coupled ports, this lists each pair with the least dB between them over the bands of
        both.
    amplifier : Amplifier or None
        For an amplifier, this has `highest_gain`, `noise_figure_db`, `device_reflection`, `k`,
        `mu`, `maximum_gain`, the `conjugate_match` at `centre_hz`, and `stable_vswr`.
    """

    ports: tuple[Port, ...]
    isolation: tuple[tuple[int, int, float], ...]
    amplifier: Amplifier | None
    _evaluation: DeviceEvaluation

    @property
    def worst_gain(self) -> float:
        """Return the least gain over all ports and their bands, as a power ratio."""
        return self._evaluation.worst_gain

    @property
    def bare_gain(self) -> float:
        """Return the least gain over all ports and their bands, with no ladders."""
        return self._evaluation.bare_gain

    @property
    def stable_vswr(self) -> float | None:
        """Return the VSWR of source or load up to which an amplifier is stable, over its file.

        It is ``(1 + m) / (1 - m)``, where m is the least μ or μ′ of the device with its ladders. It
        is None where m is 1 or more, and for coupled ports.
        """
        return self.amplifier.stable_vswr if self.amplifier else None

    @property
    def bands(self) -> Bands:
        return self._evaluation.bands

    @property
    def notes(self) -> tuple[str, ...]:
        return self._evaluation.notes

    @property
    def tolerance_yield(self) -> Yield | None:
        """Return the yield as `monte_carlo` gives it, or None without `tolerance`."""
        return self._evaluation.tolerance_yield

    def s(self, f: ArrayLike) -> Complexes:
        """Return the matched device's S at `f` in Hz, shape (points, ports, ports).

        A matched port is referred to 50 Ω, and any other to the file's own reference.
        """
        return self._evaluation.s(np.ravel(finite(f, "f")))

    def _evaluate(self) -> DeviceEvaluation:
        return self._evaluation

    def __repr__(self) -> str:
        ladders = "; ".join(f"port {port.port}: {listing(port.ladder)}" for port in self.ports)
        return f"<DeviceMatch: worst gain {self.worst_gain:.4f}; {ladders}>"
