"""Network data as it was stored, and the one-port that it shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError

MAX_POINTS = 5_000_000
# Samples are interpolated as reflections at this resistance, which stay bounded where z does not.
SAMPLE_OHMS = 50.0


@dataclass(frozen=True)
class Sweep:
    """`matrices` is (points, ports, ports), in SI units; `references` is (points, ports)."""

    f: Reals
    matrices: Complexes
    references: Complexes
    parameter: str = "s"
    waves: str = "power"  # any other definition has z = z0 (1 + S) / (1 - S)
    lines: Sequence[int] | None = None
    notes: tuple[str, ...] = ()


def one_port(sweep: Sweep, port: int) -> Complexes:
    """The reflection at SAMPLE_OHMS of one port, with the others terminated in their references."""
    ports, at = sweep.matrices.shape[-1], port - 1
    if port > ports:
        raise SmatError(f"there is no port {port}: the data has {ports}")
    references = np.broadcast_to(sweep.references, sweep.matrices.shape[:2]).astype(complex)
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
        where = f"line {sweep.lines[sound.argmin()]}" if sweep.lines else f"sample {sound.argmin()}"
        raise SmatError(f"{where} gives no finite reflection")
    return gamma
