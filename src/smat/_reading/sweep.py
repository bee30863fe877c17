"""Network data as it was stored, and the one-port that it shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Complexes, Reals, finite
from smat._base.errors import SmatError

MAX_POINTS = 5_000_000
# Samples are interpolated as reflections at this resistance, which stay bounded where z does not.
SAMPLE_OHMS = 50.0
MISUNDERSTOOD = "the reflection is far above 1 throughout, so the file was probably misunderstood"
_FAR_ABOVE = 1.5


@dataclass(frozen=True)
class Sweep:
    """`matrices` is (points, ports, ports), in SI units; `references` is (points, ports)."""

    f: Reals
    matrices: Complexes
    references: Complexes
    parameter: str = "s"
    waves: str = "power"  # any other definition has z = z0 (1 + S) / (1 - S)
    lines: Any = None
    notes: tuple[str, ...] = ()
    # Rows of hertz, Fmin in dB, the optimum source impedance's two parts, and Rn, all in ohms.
    noise: Reals | None = None
    chosen: bool = False  # the reader has already picked the port


def far_above_one(gamma: Complexes) -> bool:
    return bool(np.median(np.abs(gamma[:: 1 + len(gamma) // 1000])) > _FAR_ABOVE)


def one_port(sweep: Sweep, port: int) -> Complexes:
    """The reflection at SAMPLE_OHMS of one port, with the others terminated in their references."""
    ports, at = sweep.matrices.shape[-1], port - 1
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
    own = references[:, at]
    with np.errstate(all="ignore"):
        # The impedance is kept as volts / amperes, so that an open circuit stays finite.
        if sweep.parameter == "s":
            s = sweep.matrices[:, at, at]
            volts, amperes = (own.conj() if sweep.waves == "power" else own) + own * s, 1 - s
        else:
            ends = references if sweep.parameter == "z" else 1 / references
            ends = ends * (np.arange(ports) != at)
            loaded = sweep.matrices + ends[:, :, None] * np.eye(ports)
            rest = np.delete(np.delete(loaded, at, axis=1), at, axis=2)
            ratio = np.linalg.det(loaded), np.linalg.det(rest)
            volts, amperes = ratio if sweep.parameter == "z" else ratio[::-1]
        gamma = (volts - SAMPLE_OHMS * amperes) / (volts + SAMPLE_OHMS * amperes)
    if sweep.parameter == "s":  # as stored, to the last bit
        gamma = np.where(own == SAMPLE_OHMS, s, gamma)
    if not (sound := np.isfinite(gamma)).all():
        where = (
            f"line {sweep.lines[sound.argmin()]}"
            if sweep.lines is not None
            else f"sample {sound.argmin()}"
        )
        raise SmatError(f"{where} gives no finite reflection")
    return gamma


def scattering_matrices(sweep: Sweep, ohms: Complexes | float = SAMPLE_OHMS) -> Complexes:
    """(points, ports, ports), as power waves referred to `ohms`: one, or (points, ports)."""
    old, new = (np.broadcast_to(z, sweep.matrices.shape[:2]) + 0j for z in (sweep.references, ohms))
    if (
        sweep.parameter == "s"
        and (old == new).all()
        and (sweep.waves == "power" or not old.imag.any())
    ):
        return sweep.matrices.astype(complex)
    # Columns of volts and of amperes, one for each way to drive the ports.
    identity, old, new = np.eye(old.shape[1]), old[:, :, None], new[:, :, None]
    if sweep.parameter == "s":
        scale = np.abs(old) / np.sqrt(old.real) / old if sweep.waves == "pseudo" else old**-0.5
        scale = old.real**-0.5 if sweep.waves == "power" else scale
        volts = scale * (
            (old.conj() if sweep.waves == "power" else old) * identity + old * sweep.matrices
        )
        amperes = scale * (identity - sweep.matrices)
    else:
        volts, amperes = (sweep.matrices, identity)[:: 1 if sweep.parameter == "z" else -1]
    incident, reflected = ((volts + z * amperes) / np.sqrt(new.real) for z in (new, -new.conj()))
    try:
        return reflected @ np.linalg.inv(incident)
    except np.linalg.LinAlgError:
        raise SmatError("the data has no finite S-parameters") from None


def from_network(network: Any) -> Sweep:
    """From a scikit-rf Network."""
    noise, waves = None, getattr(network, "s_def", None) or "power"
    if getattr(network, "noisy", False):
        at = network.copy()  # its noise figures are given at the network's own frequencies
        at.frequency = network.noise_freq
        noise = np.c_[at.f, at.nfmin_db, at.z_opt.real, at.z_opt.imag, at.rn].real
    arrays = finite(network.f, "f"), np.asarray(network.s), np.asarray(network.z0)
    return Sweep(*arrays, waves=waves, noise=noise)


def stability_margin(s: Complexes) -> Reals:
    """Edwards and Sinsky's μ: above 1 where a two-port is unconditionally stable."""
    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    reach = np.abs(s22 - (s11 * s22 - s12 * s21) * s11.conj()) + np.abs(s12 * s21)
    return (1 - np.abs(s11) ** 2) / np.maximum(reach, 1e-30)


def coupling(sweep: Sweep, port: int) -> tuple[Reals, Reals, NDArray[np.bool_]] | None:
    """Hertz; the share of what enters `port` that leaves by the others; where it may oscillate."""
    try:
        s = scattering_matrices(sweep, sweep.references)
    except SmatError:
        return None
    powers = np.abs(s[:, :, port - 1]) ** 2
    own = powers[:, port - 1]
    unstable = np.zeros(len(s), bool)
    if s.shape[1] == 2:
        unstable = (stability_margin(s) < 1) & (np.abs(s).max(axis=(1, 2)) > 1.05)
    return sweep.f, (powers.sum(axis=1) - own) / np.maximum(1 - own, 1e-12), unstable
