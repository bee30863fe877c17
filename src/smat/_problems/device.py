"""Poses a match to several ports of one device: coupled antennas, or a transistor."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from smat._base.arrays import Complexes, Reals, whole
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.read import read_sweep
from smat._problems.bands import Bands, as_bands
from smat._problems.goals import (
    AMPLIFIER,
    INPUT_STABILITY,
    NO_MODES,
    NOISE,
    OUTPUT_STABILITY,
    PORTS,
    Goal,
    Level,
    Span,
    first_grid,
    level_of,
    table_of,
)
from smat._problems.problem import Rows
from smat._reading.sweep import SAMPLE_OHMS, Sweep, scattering_matrices

MAX_PORTS = 8
# A neper of noise factor or of reflection is worth many of gain.
_STIFFNESS = {"noise": 8.0, "stability": 8.0, "ripple": 2.0}
_HEADROOM = (
    100  # the kernels' gains end at 1, so an amplifier's is divided by this times its |S21|²
)
_STABILITY_POINTS = 600


@dataclass(frozen=True)
class Device:
    """S at 50 Ω on each matched port, and at the file's own reference on the others."""

    name: str
    f: Reals
    s: Complexes
    references: Complexes
    noise: Reals | None
    notes: tuple[str, ...]
    polar: bool  # interpolate magnitude and phase, as suits a transistor

    def at(self, f: Reals) -> Complexes:
        """(points, ports, ports)."""
        _require_within(f, self.f, f"the data of {self.name}")
        columns = self.s.reshape(len(self.f), -1).T
        values = [_interpolated(f, self.f, column, self.polar) for column in columns]
        return np.transpose(values).reshape(len(f), *self.s.shape[1:])

    def references_at(self, f: Reals) -> Complexes:
        return np.transpose([np.interp(f, self.f, column) for column in self.references.T])

    def noise_at(self, f: Reals) -> tuple[Reals, Complexes, Reals]:
        """Fmin as a ratio, and Yopt and Rn normalised to 50 Ω."""
        assert self.noise is not None
        hertz, least, real, imaginary, resistance = self.noise.T
        _require_within(f, hertz, f"the noise data of {self.name}")
        z = (real + 1j * imaginary) / SAMPLE_OHMS
        best = _interpolated(f, hertz, (z - 1) / (z + 1), self.polar)
        decibels, ohms = np.interp(f, hertz, least), np.interp(f, hertz, resistance)
        return 10 ** (decibels / 10), (1 - best) / (1 + best), ohms / SAMPLE_OHMS

    def grid(self, low: float, high: float) -> Reals:
        return first_grid(low, high, [self.f[(self.f >= low) & (self.f <= high)]], NO_MODES)


def _require_within(f: Reals, known: Reals, what: str) -> None:
    if f.min() < known[0] * (1 - 1e-9) or f.max() > known[-1] * (1 + 1e-9):
        raise SmatError(
            f"{span(f.min(), f.max())} reaches outside {what}, which covers "
            f"{span(known[0], known[-1])}"
        )


def _interpolated(f: Reals, known: Reals, values: Complexes, polar: bool) -> Complexes:
    if not polar:
        return np.asarray(np.interp(f, known, values))
    size, phase = (np.interp(f, known, v) for v in (np.abs(values), np.unwrap(np.angle(values))))
    return size * np.exp(1j * phase)


def device_of(sweep: Sweep, name: str, matched: list[int], polar: bool) -> Device:
    ohms = np.broadcast_to(sweep.references, sweep.matrices.shape[:2]).astype(complex)
    ohms[:, matched] = SAMPLE_OHMS
    s, (f, rows) = scattering_matrices(sweep, ohms), np.unique(sweep.f, return_index=True)
    if np.abs(s[rows][np.searchsorted(f, sweep.f)] - s).max() > 0.05:
        raise SmatError(f"{name} gives different readings at one frequency; keep one sweep")
    noise = None if sweep.noise is None else sweep.noise[np.argsort(sweep.noise[:, 0])]
    return Device(name, f, s[rows], ohms[rows], noise, sweep.notes, polar)


@dataclass(frozen=True)
class DeviceProblem(Rows):
    """Ladder n is on port n + 1. `driven` gives the port, from 0, of each of the gain's spans."""

    device: Device
    port_bands: tuple[Bands, ...]
    driven: tuple[int, ...]
    unit_gain: float = 1.0  # what the kernels' gain of 1 stands for


def as_port_bands(bands: Any, ports: int) -> tuple[Bands, ...]:
    """From {port: bands}, or text such as ``1=1559-1610MHz``."""
    if not isinstance(bands, Mapping):
        listed = [bands] if isinstance(bands, str) else bands
        if not (isinstance(listed, list | tuple) and all("=" in str(item) for item in listed)):
            raise SmatError(
                "give each band its port, as in 1=1559-1610MHz or {1: (1559e6, 1610e6)}"
            )
        bands = {}
        for port, _, text in (str(item).partition("=") for item in listed):
            bands.setdefault(int(port) if port.strip().isdecimal() else port, []).append(
                as_bands(text)[0]
            )
    found = {whole(port, "a band's port", 1, ports): as_bands(band) for port, band in bands.items()}
    if not found:
        raise SmatError("give at least one port a band")
    return tuple(found.get(port, ()) for port in range(1, ports + 1))


def read_ports(source: Any, bands: Any) -> tuple[Device, tuple[Bands, ...]]:
    sweep, name = read_sweep(source)
    if (ports := sweep.matrices.shape[-1]) > MAX_PORTS:
        raise SmatError(f"{name} has {ports} ports; the limit is {MAX_PORTS}")
    port_bands = as_port_bands(bands, ports)
    return device_of(sweep, name, [at for at in range(ports) if port_bands[at]], False), port_bands


def _port_rows(device: Device, hertz: float, port: int, f: Reals) -> Reals:
    return table_of(f / hertz, [1, 1, 1, *device.at(f).reshape(len(f), -1).T], port + 1)


def _level(device: Device, port: int, bands: Bands) -> Level:
    own = device.at(np.concatenate([device.grid(*band) for band in bands]))[:, port, port]
    own = own / np.maximum(1, np.abs(own) / 0.99999)
    return level_of(SAMPLE_OHMS * np.append((1 + own) / (1 - own), 1), bands)


def pose_ports(device: Device, port_bands: tuple[Bands, ...]) -> DeviceProblem:
    every = tuple(sorted({band for bands in port_bands for band in bands}))
    hertz = level_of(np.ones(1, complex), every).hertz
    driven, spans = [], []
    for port, bands in enumerate(port_bands):
        for band in bands:
            f = device.grid(*band)
            if (most := np.linalg.norm(device.at(f), 2, axis=(1, 2)).max()) > 1 + 1e-6:
                raise SmatError(
                    f"{device.name} is active within {span(*band)}: a wave comes back "
                    f"{most:.6g} times "
                    "as large. Check the calibration; or for a transistor, use smat amplifier"
                )
            driven.append(port)
            spans.append(Span(f, partial(_port_rows, device, hertz, port)))
    levels = tuple(_level(device, at, bands or every) for at, bands in enumerate(port_bands))
    head = (Goal(PORTS, tuple(spans)),), SAMPLE_OHMS, hertz, levels, every, device.notes
    return DeviceProblem(*head, device, port_bands, tuple(driven))


def _gain_rows(device: Device, hertz: float, scale: float, inverted: bool, f: Reals) -> Reals:
    (s11, s12), (s21, s22) = device.at(f).transpose(1, 2, 0)
    weight = (scale / np.maximum(np.abs(s21) ** 2, 1e-30)) ** (-1 if inverted else 1)
    return table_of(f / hertz, [1, 1, 1, s11, s22, s12 * s21, 0], weight=weight)


def _stability_rows(device: Device, hertz: float, side: int, most: float, f: Reals) -> Reals:
    s = device.at(f)
    near, far, loop = s[:, side, side], s[:, 1 - side, 1 - side], s[:, 0, 1] * s[:, 1, 0]
    return table_of(f / hertz, [1, 1, 1, near, loop - near * far, 1, -far], weight=most**-2)


def _noise_rows(device: Device, hertz: float, most: float, f: Reals) -> Reals:
    least, best, resistance = device.noise_at(f)
    return table_of(f / hertz, [1, 1, 1, least + 1j * resistance, best, 0, 0], weight=1 / most)


def pose_amplifier(
    device: Device, bands: Bands, stability: float, noise_figure: float | None, ripple: float | None
) -> DeviceProblem:
    grids = [device.grid(*band) for band in bands]
    levels = _level(device, 0, bands), _level(device, 1, bands)
    s, hertz = device.at(np.concatenate(grids)), levels[0].hertz
    mismatch = np.maximum(1 - np.abs(s[:, [0, 1], [0, 1]]) ** 2, 1e-3).prod(axis=1)
    unit = _HEADROOM * float((np.abs(s[:, 1, 0]) ** 2 / mismatch).max())
    if not unit:
        raise SmatError(f"S21 of {device.name} is zero, so no power passes")

    def spans(rows: Any, *settings: Any, over: list[Reals] = grids) -> tuple[Span, ...]:
        return tuple(Span(f, partial(rows, device, hertz, *settings)) for f in over)

    lowest = device.f[device.f > 0][0]
    whole_range = [
        np.union1d(device.f, np.geomspace(lowest, device.f[-1], _STABILITY_POINTS)[1:-1])
    ]
    goals = [Goal(AMPLIFIER, spans(_gain_rows, unit, False))]
    for side, kind in enumerate((INPUT_STABILITY, OUTPUT_STABILITY)):
        rows = spans(_stability_rows, side, stability, over=whole_range)
        goals.append(Goal(kind, rows, _STIFFNESS["stability"]))
    if noise_figure is not None:
        if device.noise is None:
            raise SmatError(f"--noise-figure needs noise parameters, and {device.name} has none")
        goals.append(
            Goal(NOISE, spans(_noise_rows, 10 ** (noise_figure / 10)), _STIFFNESS["noise"])
        )
    if ripple is not None:  # each row's gain, over the worst
        rows = spans(_gain_rows, unit * math.pow(10, ripple / 10), True)
        goals.append(Goal(AMPLIFIER, rows, _STIFFNESS["ripple"], inverted=True, relative=True))
    head = tuple(goals), SAMPLE_OHMS, hertz, levels, bands, device.notes
    return DeviceProblem(*head, device, (bands, bands), (0,) * len(bands), unit)


def embedded(s: Complexes, networks: Complexes) -> Complexes:
    """S at the ladders' outer ends. `networks` is (ports, points, 2, 2), port 2 on the device."""
    outer, through, inner = (networks[:, :, i, j].T for i, j in ((0, 0), (1, 0), (1, 1)))
    identity = np.eye(s.shape[-1])
    returned = np.linalg.solve(identity - s * inner[:, None, :], s)
    return outer[:, :, None] * identity + through[:, :, None] * returned * through[:, None, :]
