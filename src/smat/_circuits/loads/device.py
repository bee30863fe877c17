"""Holds a multi-port, such as coupled antennas or a transistor, and its ladders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import EDGE_SLACK, Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.ladders.ladder import Ladder
from smat._reading.sweep import SAMPLE_OHMS, Sweep, scattering_matrices

_SAME_MEASUREMENT = 0.05  # S-parameters at a repeated frequency may differ by this much.


class Noise(NamedTuple):
    """Holds a two-port's noise parameters at each frequency, normalised to 50 Ω."""

    least_factor: Reals  # Fmin, as a ratio
    best_admittance: Complexes  # Yopt
    resistance: Reals  # Rn


@dataclass(frozen=True)
class Device:
    """Holds a multi-port's S-parameters against frequency in Hz.

    They are referred to 50 Ω on each port that gets a ladder, and to the file's own reference on
    the others.
    """

    name: str
    f: Reals
    s: Complexes
    references: Complexes
    noise: Reals | None  # rows of hertz, Fmin in dB, Zopt's two parts, and Rn
    notes: tuple[str, ...]
    polar: bool  # whether to interpolate magnitude and phase, as suits a transistor

    def at(self, f: Reals) -> Complexes:
        """Return S interpolated at `f` in Hz, with shape (points, ports, ports)."""
        _require_within(f, self.f, f"the data of {self.name}")
        columns = self.s.reshape(len(self.f), -1).T
        values = [_interpolated(f, self.f, column, self.polar) for column in columns]
        return np.transpose(values).reshape(len(f), *self.s.shape[1:])

    def references_at(self, f: Reals) -> Complexes:
        return np.transpose([np.interp(f, self.f, column) for column in self.references.T])

    def has_noise_at(self, f: Reals) -> NDArray[np.bool_]:
        if self.noise is None:
            return np.zeros(len(f), bool)
        hertz = self.noise[:, 0]
        return (f >= hertz[0]) & (f <= hertz[-1])

    def noise_at(self, f: Reals) -> Noise:
        assert self.noise is not None
        hertz, decibels, real, imaginary, ohms = self.noise.T
        _require_within(f, hertz, f"the noise data of {self.name}")
        z = (real + 1j * imaginary) / SAMPLE_OHMS
        best = _interpolated(f, hertz, (z - 1) / (z + 1), self.polar)
        return Noise(
            least_factor=10 ** (np.interp(f, hertz, decibels) / 10),
            best_admittance=(1 - best) / (1 + best),
            resistance=np.interp(f, hertz, ohms) / SAMPLE_OHMS,
        )


def _require_within(f: Reals, known: Reals, what: str) -> None:
    if f.min() < known[0] * (1 - EDGE_SLACK) or f.max() > known[-1] * (1 + EDGE_SLACK):
        raise SmatError(
            f"{span(f.min(), f.max())} reaches outside {what}, which covers "
            f"{span(known[0], known[-1])}"
        )


def _interpolated(f: Reals, known: Reals, values: Complexes, polar: bool) -> Complexes:
    if not polar:
        return np.asarray(np.interp(f, known, values))
    size = np.interp(f, known, np.abs(values))
    phase = np.interp(f, known, np.unwrap(np.angle(values)))
    return size * np.exp(1j * phase)


def device_of(sweep: Sweep, name: str, matched: list[int], polar: bool) -> Device:
    """Return a sweep as a device. `matched` lists the ports, from 0, that will get ladders."""
    references = np.broadcast_to(sweep.references, sweep.matrices.shape[:2]).astype(complex)
    references[:, matched] = SAMPLE_OHMS
    s = scattering_matrices(sweep, references)
    f, first = np.unique(sweep.f, return_index=True)
    if np.abs(s[first][np.searchsorted(f, sweep.f)] - s).max() > _SAME_MEASUREMENT:
        raise SmatError(f"{name} gives different readings at one frequency; keep one sweep")
    noise = None if sweep.noise is None else sweep.noise[np.argsort(sweep.noise[:, 0])]
    return Device(name, f, s[first], references[first], noise, sweep.notes, polar)


class Embedding:
    """Evaluates a device at some frequencies, with a ladder from 50 Ω to each of its ports."""

    def __init__(self, device: Device, ladders: Sequence[Ladder], f: Reals) -> None:
        self._device = device
        self._f = f
        self._bare = device.at(f)
        networks = np.array([ladder.s(f) for ladder in ladders])
        self._outer = networks[:, :, 0, 0].T  # All three have shape (points, ports).
        self._through = networks[:, :, 1, 0].T
        self._inner = networks[:, :, 1, 1].T
        self._identity = np.eye(len(ladders))

    def s(self) -> Complexes:
        """Return S at the ladders' outer ends, with shape (points, ports, ports)."""
        loop = self._identity - self._bare * self._inner[:, None, :]
        returned = np.linalg.solve(loop, self._bare)
        passed = self._through[:, :, None] * returned * self._through[:, None, :]
        return self._outer[:, :, None] * self._identity + passed

    def absorbed(self) -> Reals:
        """Return the net power into the device per unit available at each port, (points, ports)."""
        loop = self._identity - self._inner[:, :, None] * self._bare
        incident = np.linalg.solve(loop, self._through[:, :, None] * self._identity)
        return (np.abs(incident) ** 2 - np.abs(self._bare @ incident) ** 2).sum(axis=1)

    def noise_factor(self) -> Reals:
        """Return the whole amplifier's noise factor, with both ladders' loss at 290 K."""
        least, best, resistance = self._device.noise_at(self._f)
        volts = (1 + self._inner[:, 0]) / self._through[:, 0]
        amperes = (1 - self._inner[:, 0]) / self._through[:, 0]
        excess = resistance * np.abs(amperes - best * volts) ** 2
        return least * (volts * amperes.conj()).real + excess + self._output_noise()

    def _output_noise(self) -> Reals:
        """Return what the output ladder's loss adds to the noise factor.

        By reciprocity, that is the heat that a wave from the load leaves in the ladder, divided by
        the gain.
        """
        (s11, s12), (s21, s22) = self._bare.transpose(1, 2, 0)
        source, load = self._inner.T
        at_device = s22 + s12 * s21 * source / (1 - s11 * source)
        arriving = self._through[:, 1] / (1 - load * at_device)
        whole = self.s()
        heat = (
            1 - np.abs(whole[:, 1, 1]) ** 2 - np.abs(arriving) ** 2 * (1 - np.abs(at_device) ** 2)
        )
        return np.maximum(heat, 0) / np.maximum(np.abs(whole[:, 1, 0]) ** 2, 1e-30)
