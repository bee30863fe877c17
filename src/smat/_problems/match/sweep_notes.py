"""Writes the notes on a sweep that may not be good enough for what is asked of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.loads.load import Load, coupling_of, samples_of
from smat._problems.bands import Band, Stop
from smat._problems.match.goals import within_sweep

_FEW_SAMPLES = 5  # A band with fewer samples than this gets a note.
# A chord joins two neighbouring samples of Γ. It is too coarse if it is longer than this, turns by
# more than this many radians, and may put the gain wrong by more than this share.
_LONG_CHORD = 0.05
_SHARP_TURN = 0.25
_MOST_GAIN_ERROR = 0.015
# Ports are strongly coupled if this share of the power that enters one leaves by the others.
_STRONG_COUPLING = 0.05
_HAS_GAIN = 1.05  # If that share is above this, the device amplifies.


def pass_band_notes(end: Load, band: Band) -> Iterator[str]:
    """Yield a note if a sweep has few samples in the band, and one if they are too far apart."""
    if end.f is None:
        return
    low, high = band
    first = int(np.searchsorted(end.f, low))
    last = int(np.searchsorted(end.f, high, "right"))
    count = last - first
    name = "the data" if end.name == "samples" else end.name
    if count < _FEW_SAMPLES and high > low:
        samples = "1 sample" if count == 1 else f"{count} samples"
        yield (
            f"{span(low, high)} holds only {samples} of {name}; the rest is interpolated. "
            "Measure it more finely"
        )
    turn, coarse = _coarse_chords(samples_of(end)[max(0, first - 2) : last + 2])
    is_interpolated = high > low or not count
    if coarse.sum() > len(coarse) // 20 and is_interpolated:
        yield (
            f"at {span(low, high)}, the reflection of {name} turns by up to "
            f"{math.degrees(turn[coarse].max()):.0f}° between samples, too far for interpolation "
            "to hold, so the true gain may be lower. Measure it more finely, or remove the "
            "cable with --delay"
        )


def _coarse_chords(gamma: Complexes) -> tuple[Reals, Booleans]:
    """Return the radians by which a sweep turns at each chord, and whether that is too coarse.

    A chord joins two neighbouring reflections in `gamma`. The first and the last are left out.
    """
    chords = np.diff(gamma)
    turns = np.angle(chords[1:] * chords[:-1].conj())
    lengths = np.abs(chords[1:-1])
    # An arc turns the same way at both ends of a chord, and noise does not.
    turn = np.minimum(np.abs(turns[1:]), np.abs(turns[:-1])) * (turns[1:] * turns[:-1] > 0)
    size = np.minimum(np.abs(gamma[1:-2]), 0.99)
    # This is the arc's distance from its chord, times the gain's relative sensitivity to |Γ|.
    error = lengths * np.tan(turn / 4) / 2 * np.maximum(1, 2 * size / (1 - size**2))
    return turn, (lengths > _LONG_CHORD) & (turn > _SHARP_TURN) & (error > _MOST_GAIN_ERROR)


def stop_band_notes(end: Load, stops: Sequence[Stop], assume_50_ohm: bool) -> Iterator[str]:
    """Yield a note for each stop band that lies beyond a sweep, or in which the sweep is active.

    Raise for one beyond the sweep, unless 50 Ω may be assumed there.
    """
    if end.f is None:
        return
    for low, high, _ in stops:
        if not within_sweep(end.f, np.array([low, high])).all():
            text = f"the stop band {span(low, high)} reaches outside the data of {end.name}"
            if not assume_50_ohm:
                raise SmatError(
                    f"{text}, which covers {span(end.f[0], end.f[-1])}. Measure it there, or "
                    "give --assume-50-ohm"
                )
            yield f"{text}, where 50 Ω was assumed; the real rejection will differ"
        gamma = samples_of(end)[(end.f >= low) & (end.f <= high)]
        if (np.abs(gamma) > 1).any():
            yield (
                f"|Γ| of {end.name} exceeds 1 within the stop band {span(low, high)}, so it "
                "seems to take no power there; check the calibration"
            )


def other_port_notes(load: Load, f: Reals) -> Iterator[str]:
    """Yield a note if the load is one port of several, and should not be matched alone at `f`.

    That is so if the device is potentially unstable, has gain, or has strongly coupled ports.
    """
    coupling = coupling_of(load)
    if not coupling:
        return
    hertz, leaving, unstable = coupling
    order = np.argsort(hertz)
    most = np.interp(f, hertz[order], leaving[order]).max()
    if unstable.any():
        yield (
            "this two-port is potentially unstable within "
            f"{span(hertz[unstable].min(), hertz[unstable].max())}, so with this ladder it may "
            "oscillate. smat amplifier matches both sides and keeps it stable"
        )
    elif most > _HAS_GAIN:
        yield "this port belongs to a device with gain. smat amplifier matches both of its sides"
    elif most > _STRONG_COUPLING:
        yield (
            f"the ports are strongly coupled: up to {most:.0%} of the power that enters this one "
            "leaves by another, and counts here as gain. smat ports matches them together"
        )
