"""Holds network data as a file stored it, and converts it to other references."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from smat._base.arrays import Booleans, Complexes, Integers, Reals, finite
from smat._base.errors import SmatError

MAX_POINTS = 5_000_000
# Samples are interpolated as reflections at this resistance, which stay bounded where z does not.
SAMPLE_OHMS = 50.0
MISUNDERSTOOD = "the reflection is far above 1 throughout, so the file was probably misunderstood"
_FAR_ABOVE = 1.5
_CLEARLY_ACTIVE = 1.05  # An entry of S above this is gain, not noise.
Lines = Sequence[int] | Integers  # each sample's line number in its file


class Network(Protocol):
    """Lists the attributes that an object needs to pass for a scikit-rf Network."""

    f: Reals
    s: Complexes
    z0: Complexes


class Coupling(NamedTuple):
    """Describes how one port of a multi-port is coupled to the others, at each frequency."""

    f: Reals
    leaving: Reals  # the share of the accepted power that leaves by the other ports
    unstable: Booleans  # true where an active two-port may oscillate


@dataclass(frozen=True)
class Sweep:
    """Holds S, Y or Z matrices against frequency in Hz, as they were read.

    `matrices` has shape (points, ports, ports), in SI units. `references` has shape (points,
    ports), in ohms.
    """

    f: Reals
    matrices: Complexes
    references: Complexes
    parameter: str = "s"
    waves: str = "power"  # Any other definition has z = z0 (1 + S) / (1 - S).
    lines: Lines | None = None
    notes: tuple[str, ...] = ()
    # Each row holds hertz, Fmin in dB, and then Re Zopt, Im Zopt and Rn in ohms.
    noise: Reals | None = None
    chosen: bool = False  # whether the reader has already picked the port


def line_label(sample: int, lines: Lines | None) -> str:
    """Return "line N" for a message, or "sample N" if the data came from no file."""
    return f"sample {sample}" if lines is None else f"line {lines[sample]}"


def far_above_one(gamma: Complexes) -> bool:
    """Return whether the median reflection is so large that the data was probably misread."""
    return bool(np.median(np.abs(gamma[:: 1 + len(gamma) // 1000])) > _FAR_ABOVE)


def one_port(sweep: Sweep, port: int) -> Complexes:
    """Return one port's reflection at SAMPLE_OHMS, with the others terminated in their references.

    `port` counts from 1.
    """
    ports = sweep.matrices.shape[-1]
    at = port - 1
    if port > ports:
        raise SmatError(f"there is no port {port}: the data has {ports}")
    references = np.broadcast_to(sweep.references, sweep.matrices.shape[:2])
    if (
        sweep.parameter == "s"
        and (references == SAMPLE_OHMS).all()
        and np.isfinite(sweep.matrices).all()
    ):
        return sweep.matrices[:, at, at]
    references = references.astype(complex)
    if not (references.real > 0).all():
        raise SmatError("a reference impedance must have a positive real part")
    reference = references[:, at]
    with np.errstate(all="ignore"):
        # The impedance is kept as volts / amperes, so that an open circuit stays finite.
        if sweep.parameter == "s":
            s = sweep.matrices[:, at, at]
            matched = reference.conj() if sweep.waves == "power" else reference  # Z where S is 0
            volts = matched + reference * s
            amperes = 1 - s
        else:
            ends = references if sweep.parameter == "z" else 1 / references
            ends = ends * (np.arange(ports) != at)
            loaded = sweep.matrices + ends[:, :, None] * np.eye(ports)
            rest = np.delete(np.delete(loaded, at, axis=1), at, axis=2)
            if sweep.parameter == "z":
                volts, amperes = np.linalg.det(loaded), np.linalg.det(rest)
            else:
                volts, amperes = np.linalg.det(rest), np.linalg.det(loaded)
        gamma = (volts - SAMPLE_OHMS * amperes) / (volts + SAMPLE_OHMS * amperes)
    if sweep.parameter == "s":  # Data at this reference already is kept to the last bit.
        gamma = np.where(reference == SAMPLE_OHMS, s, gamma)
    sound = np.isfinite(gamma)
    if not sound.all():
        raise SmatError(
            f"{line_label(int(sound.argmin()), sweep.lines)} gives no finite reflection"
        )
    return gamma


def scattering_matrices(sweep: Sweep, ohms: Complexes | float = SAMPLE_OHMS) -> Complexes:
    """Return power-wave S-parameters referred to `ohms`, with shape (points, ports, ports).

    `ohms` is one value, or has shape (points, ports).
    """
    old = np.broadcast_to(sweep.references, sweep.matrices.shape[:2]) + 0j
    new = np.broadcast_to(ohms, sweep.matrices.shape[:2]) + 0j
    if (
        sweep.parameter == "s"
        and (old == new).all()
        and (sweep.waves == "power" or not old.imag.any())
    ):
        return sweep.matrices.astype(complex)
    # The volts and the amperes have a column for each way to drive the ports.
    identity = np.eye(old.shape[1])
    old, new = old[:, :, None], new[:, :, None]
    scale: Reals | Complexes
    volts: Reals | Complexes
    amperes: Reals | Complexes
    if sweep.parameter == "s":
        if sweep.waves == "power":
            scale = old.real**-0.5
        elif sweep.waves == "pseudo":
            scale = np.abs(old) / np.sqrt(old.real) / old
        else:
            scale = old**-0.5
        matched = old.conj() if sweep.waves == "power" else old
        volts = scale * (matched * identity + old * sweep.matrices)
        amperes = scale * (identity - sweep.matrices)
    elif sweep.parameter == "z":
        volts, amperes = sweep.matrices, identity
    else:
        volts, amperes = identity, sweep.matrices
    incident, reflected = ((volts + z * amperes) / np.sqrt(new.real) for z in (new, -new.conj()))
    try:
        return reflected @ np.linalg.inv(incident)
    except np.linalg.LinAlgError:
        raise SmatError("the data has no finite S-parameters") from None


def from_network(network: Network) -> Sweep:
    """Return the sweep of a scikit-rf Network, or of a look-alike without `s_def` or noise."""
    waves = getattr(network, "s_def", None) or "power"
    noise = _noise_of(network) if getattr(network, "noisy", False) else None
    f = finite(network.f, "f")
    return Sweep(f, np.asarray(network.s), np.asarray(network.z0), waves=waves, noise=noise)


def _noise_of(network: Any) -> Reals:
    """Return a Network's noise parameters in the layout of `Sweep.noise`."""
    at = network.copy()  # A Network gives its noise parameters at its own frequencies.
    at.frequency = network.noise_freq
    return np.c_[at.f, at.nfmin_db, at.z_opt.real, at.z_opt.imag, at.rn].real


def stability_margin(s: Complexes) -> Reals:
    """Return Edwards and Sinsky's μ, which exceeds 1 where a two-port is unconditionally stable."""
    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    reach = np.abs(s22 - (s11 * s22 - s12 * s21) * s11.conj()) + np.abs(s12 * s21)
    return (1 - np.abs(s11) ** 2) / np.maximum(reach, 1e-30)


def coupling(sweep: Sweep, port: int) -> Coupling | None:
    """Return how `port` is coupled to the others, or None if there are no finite S-parameters."""
    try:
        s = scattering_matrices(sweep, sweep.references)
    except SmatError:
        return None
    powers = np.abs(s[:, :, port - 1]) ** 2
    reflected = powers[:, port - 1]
    leaving = (powers.sum(axis=1) - reflected) / np.maximum(1 - reflected, 1e-12)
    unstable = np.zeros(len(s), bool)
    if s.shape[1] == 2:
        unstable = (stability_margin(s) < 1) & (np.abs(s).max(axis=(1, 2)) > _CLEARLY_ACTIVE)
    return Coupling(sweep.f, leaving, unstable)
