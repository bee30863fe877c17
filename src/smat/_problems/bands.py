"""Bands, and the frequencies at which a worst gain is taken."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from smat._base.arrays import Complexes, Reals, finite
from smat._base.errors import SmatError, SmatWarning
from smat._base.units import parse_band, parse_frequency, span
from smat._circuits.load import Load
from smat._circuits.read import as_load, passive_impedance

MAX_BANDS = 16
EVEN_POINTS = 201
_FEW_SAMPLES = 5

Bands = tuple[tuple[float, float], ...]


def as_bands(band: Any) -> Bands:
    """One band or several, as pairs of hertz or as text; sorted, with overlaps left as they are."""
    if isinstance(band, str):
        band = [band]
    if isinstance(band, list | tuple):
        if len(band) == 2 and all(isinstance(edge, str) and _is_frequency(edge) for edge in band):
            band = [":".join(band)]
        band = [parse_band(item) if isinstance(item, str) else item for item in band]
    edges = np.atleast_2d(finite(band, "the band"))
    if edges.ndim != 2 or edges.shape[1] != 2 or not 1 <= len(edges) <= MAX_BANDS:
        raise SmatError(
            f"the band must be (low, high) in Hz, or a list of 1 to {MAX_BANDS} of them"
        )
    for low, high in edges:
        if not (0 <= low <= high and 1e-30 < high < 1e30):
            raise SmatError(
                f"a band must run upward between 0 and 1e30 Hz, not from {low:g} to {high:g} Hz"
            )
    return tuple(sorted({(float(low), float(high)) for low, high in edges}))


def _is_frequency(text: str) -> bool:
    try:
        parse_frequency(text)
    except SmatError:
        return False
    return True


def describe(bands: Bands) -> str:
    return " and ".join(span(*band) for band in bands)


@dataclass(frozen=True)
class Problem:
    """A load, a source and bands, with both impedances on the grid `f`."""

    load: Load
    source: Load
    bands: Bands
    f: Reals
    z_load: Complexes
    z_source: Complexes
    notes: tuple[str, ...]


def pose(load: Any, band: Any, source: Any, *, warn: bool = True) -> Problem:
    """The grid is every sample in a band, and 201 even points across it."""
    ends, bands = (as_load(load), as_load(source)), as_bands(band)
    pieces, notes = [np.linspace(low, high, EVEN_POINTS) for low, high in bands], []
    for end in ends:
        for low, high in bands:
            end.impedance([low, high])  # refuses a band outside the data
            if end.f is None:
                continue
            pieces.append(end.f[(end.f >= low) & (end.f <= high)])
            if len(pieces[-1]) < _FEW_SAMPLES and high > low:
                notes.append(
                    f"{span(low, high)} holds only {len(pieces[-1])} samples of {end.name}; "
                    "the rest is interpolated. Measure it more finely"
                )
    f = np.unique(np.concatenate(pieces))
    z_load, z_source = (
        passive_impedance(ends[0], f, "load"),
        passive_impedance(ends[1], f, "source"),
    )
    for note in notes if warn else ():
        warnings.warn(note, SmatWarning, stacklevel=3)
    return Problem(*ends, bands, f, z_load, z_source, tuple(notes))


def lossless_points(z: Complexes) -> Any:
    """Where an impedance can take no power."""
    return (z.real <= 1e-14 * np.abs(z)) | (np.abs(z) < 1e-30)


def require_power(z: Complexes, f: Reals, role: str) -> None:
    if len(dead := f[lossless_points(z)]):
        raise SmatError(
            f"the {role} has no resistance at {span(dead.min(), dead.max())}, so no network can "
            "pass power there. Leave those frequencies out"
        )
