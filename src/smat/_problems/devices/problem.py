"""Holds what the problems with a ladder on each port of one device share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smat._circuits.loads.device import Device
from smat._problems.bands import Band, Bands
from smat._problems.first_grid import first_grid, samples_within
from smat._problems.goals import Span
from smat._problems.problem import Level, Problem, level_of
from smat._reading.sweep import SAMPLE_OHMS

_NEARLY_TOTAL = 0.99999  # |Γ| is clipped to this, so that its impedance has some resistance.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DeviceProblem(Problem):
    """Serves as the base of the problems that have a ladder on each port of a device.

    Ladder n is on port n + 1. A port with no bands keeps its reference termination.
    """

    device: Device
    port_bands: tuple[Bands, ...]

    @property
    def matched_ports(self) -> tuple[int, ...]:
        """Return the ports that have bands, counted from 0."""
        return tuple(port for port, bands in enumerate(self.port_bands) if bands)


def device_span(device: Device, band: Band, port: int = 0) -> Span:
    """Return the span of one band at one port, on a grid that includes the device's samples."""
    return Span(band, first_grid(band, samples_within(device.f, band)), port=port)


def port_level(device: Device, port: int, bands: Bands) -> Level:
    """Return where the values of a port's ladder are likely to lie, between 50 Ω and that port."""
    f = np.concatenate([device_span(device, band).f for band in bands])
    gamma = device.at(f)[:, port, port]
    gamma = gamma / np.maximum(1, np.abs(gamma) / _NEARLY_TOTAL)
    return level_of(SAMPLE_OHMS * np.append((1 + gamma) / (1 - gamma), 1), bands)
