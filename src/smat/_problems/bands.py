"""Reads pass bands and stop bands, in all the forms that users give them."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import Complexes, Reals, finite, real
from smat._base.errors import SmatError
from smat._base.units import parse_band, parse_frequency, parse_quantity, span

MAX_BANDS = 16
_MOST_DB = 200  # An allowance or a rejection may be at most this many dB.

Band = tuple[float, float]
Bands = tuple[Band, ...]


def as_bands(band: object) -> Bands:
    """Return one band or several as sorted pairs of edges in Hz, or raise if they are invalid.

    A band may be a pair of numbers, text, or a single frequency, which becomes two equal edges.
    Repeats are dropped, and overlaps are left as they are.
    """
    if isinstance(band, str):
        band = [band]
    if isinstance(band, list | tuple):
        if len(band) == 2 and all(isinstance(edge, str) and _is_frequency(edge) for edge in band):
            band = [":".join(band)]
        band = [parse_band(item) if isinstance(item, str) else item for item in band]
        if any(isinstance(item, list | tuple) for item in band):  # A lone number is then a band.
            band = [(item, item) if isinstance(item, int | float) else item for item in band]
    edges = finite(band, "the band")
    edges = np.atleast_2d(np.repeat(edges, 2) if edges.size == 1 else edges)
    if edges.ndim != 2 or edges.shape[1] != 2 or not 1 <= len(edges) <= MAX_BANDS:
        raise SmatError(
            "the band must be a frequency or (low, high) in Hz, or a list of 1 to "
            f"{MAX_BANDS} of them"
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
    """Return the bands as text for a message, joined by "and"."""
    return " and ".join(span(*band) for band in bands)


def extent(bands: Bands) -> Band:
    """Return the range from the bands' lowest edge to their highest."""
    return min(low for low, _ in bands), max(high for _, high in bands)


def centre_of(bands: Bands) -> float:
    """Return the frequency halfway between the bands' lowest edge and their highest."""
    low, high = extent(bands)
    return (low + high) / 2


def _split_level(item: object) -> tuple[object, float | None]:
    """Split text such as ``1.7-1.9GHz@30dB`` into the band and the dB, which may be None."""
    if not isinstance(item, str) or "@" not in item:
        return item, None
    band, _, level = item.partition("@")
    return band, parse_quantity(re.sub(r"(?i)\s*db\s*$", "", level), "", "the dB after @")


class Allowances(dict[Band, float]):
    """Maps each pass band to its allowance: the dB by which it may be worse than the others."""


def as_allowances(band: object) -> Allowances:
    """Return each pass band with the dB typed after its "@", as in ``2.4-2.5GHz@1dB``.

    A band with no "@" has 0 dB. Only differences matter, so the least allowance is taken off all.
    """
    if isinstance(band, Allowances):
        return band
    items = band if isinstance(band, list | tuple) else [band]
    levelled = [_split_level(item) for item in items]
    if all(level is None for _, level in levelled):
        return Allowances(dict.fromkeys(as_bands(band), 0.0))
    levels = {as_bands(edges)[0]: level or 0.0 for edges, level in levelled}
    if not all(0 <= level <= _MOST_DB for level in levels.values()):
        raise SmatError(f"a band's allowance must be from 0 to {_MOST_DB} dB, as in 2.4-2.5GHz@1dB")
    least = min(levels.values())
    return Allowances({edges: levels[edges] - least for edges in as_bands(list(levels))})


class Stop(NamedTuple):
    """Holds a stop band in Hz, and how many dB down the gain must be throughout it."""

    low: float
    high: float
    decibels: float

    @property
    def band(self) -> Band:
        return self.low, self.high


def _stops_of(item: object, bands: Bands) -> list[Stop]:
    """Return the stop bands that one piece of text, or one pair (band, dB), asks for.

    A harmonic such as ``2x@30dB`` gives a stop band for each of the pass `bands`.
    """
    if isinstance(item, list | tuple) and len(item) == 2:
        band, level = item
    else:
        band, level = _split_level(item)
    decibels = 0.0 if level is None else abs(real(level, "the rejection"))
    if not 0 < decibels <= _MOST_DB:
        raise SmatError(
            f"a stop band needs a rejection above 0 and at most {_MOST_DB} dB, "
            "as in 1726-1856MHz@30dB or 2x@30dB"
        )
    harmonic = re.fullmatch(r"\s*([0-9]{1,3})\s*[xX×]\s*", band) if isinstance(band, str) else None
    if harmonic:
        multiple = int(harmonic[1])
        band = [(multiple * low, multiple * high) for low, high in bands]
    return [Stop(low, high, decibels) for low, high in as_bands(band)]


def as_stops(stop: object, bands: Bands) -> tuple[Stop, ...]:
    """Return the sorted stop bands, or raise if one overlaps any of the pass `bands`.

    `stop` is None, text such as ``1.7-1.9GHz@30dB`` or ``2x@30dB``, a pair (band, dB), or a list of
    them.
    """
    if stop is None:
        return ()
    items = stop if isinstance(stop, list | tuple) else [stop]
    if len(items) == 2 and isinstance(items[1], int | float):
        items = [stop]
    stops = [found for item in items for found in _stops_of(item, bands)]
    for (low, high, _), (first, last) in itertools.product(stops, bands):
        if low <= last and first <= high:
            raise SmatError(
                f"the stop band {span(low, high)} overlaps the pass band {span(first, last)}"
            )
    if len(stops) > MAX_BANDS:
        raise SmatError(f"there may be {MAX_BANDS} stop bands at most")
    return tuple(sorted(set(stops)))


def lossless_points(z: Complexes) -> NDArray[np.bool_]:
    """Return, for each impedance, whether it has no resistance and so can take no power."""
    return (z.real <= 1e-14 * np.abs(z)) | (np.abs(z) < 1e-30)


def require_power(z: Complexes, f: Reals, role: str) -> None:
    """Raise if the impedance `z` has no resistance at any of its frequencies `f`.

    `role` is what the message calls it, such as "load" or "source".
    """
    dead = f[lossless_points(z)]
    if len(dead):
        raise SmatError(
            f"the {role} has no resistance at {span(dead.min(), dead.max())}, so no network can "
            "pass power there. Leave those frequencies out"
        )
