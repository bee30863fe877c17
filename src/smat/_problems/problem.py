"""Poses a match to one load, in all its states, as goals."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, SmatWarning
from smat._base.units import span
from smat._circuits.load import Load, coupling_of, samples_of
from smat._circuits.read import as_load, passive_impedance
from smat._problems.bands import Bands, Stop, as_allowances, as_stops
from smat._problems.goals import (
    FIT,
    GAIN,
    VOLTAGE,
    Goal,
    Level,
    Span,
    features_of,
    first_grid,
    ladder_table,
    level_of,
    table_of,
)
from smat._reading.sweep import SAMPLE_OHMS

MAX_STATES = 8
_FEW_SAMPLES = 5
# A sweep is too coarse where chords this long, turning this far, cut this much off the gain.
_LONG_CHORD, _SHARP_TURN, _MISJUDGED = 0.05, 0.25, 0.015
_STRONG_COUPLING = 0.05  # of the power that enters a port, leaving by the others
_VOLTAGE_STIFFNESS = 2.0


class Ends(NamedTuple):
    """One state's terminations, and the ohms and hertz that tables are normalised to."""

    load: Load
    source: Load
    state: int
    ohms: float
    hertz: float

    def _normalised(self, f: Reals) -> tuple[Reals, Complexes, Complexes]:
        z_load, z_source = (
            passive_impedance(end, f, role)
            for end, role in ((self.load, "load"), (self.source, "source"))
        )
        return f / self.hertz, z_load / self.ohms, z_source / self.ohms

    def gain_rows(self, scale: float, f: Reals) -> Reals:
        return ladder_table(*self._normalised(f), self.state, scale)

    def stop_rows(self, scale: float, f: Reals) -> Reals:
        ends = (_known_impedance(end, f) / self.ohms for end in (self.load, self.source))
        return ladder_table(f / self.hertz, *ends, self.state, scale)  # type: ignore[call-arg, arg-type]

    def voltage_rows(self, watts_per_squared_volt: float, f: Reals) -> Reals:
        table = self.gain_rows(1, f)
        table[10] = 8 * table[7] * self.ohms * watts_per_squared_volt  # the EMF's peak, squared
        return table

    def reflection_rows(self, f: Reals) -> Reals:
        """|(V - conj(Zs) I) / (V + Zs I)|**2, in the waves of the unit resistor."""
        w, z_load, z = self._normalised(f)
        return table_of(w, [z_load, 1, z, 1 - z.conj(), 1 + z.conj(), 1 + z, 1 - z], self.state)


def _known_impedance(end: Load, f: Reals) -> Complexes:
    """In a stop band: 50 Ω beyond a sweep, and no resistance where noise has made it negative."""
    z = np.full(f.shape, complex(SAMPLE_OHMS))
    known = np.ones(f.shape, bool) if end.f is None else _within(end, f)
    z[known] = end.impedance(f[known])
    return np.maximum(z.real, 0) + 1j * z.imag


def _within(end: Load, f: Any) -> Any:
    assert end.f is not None
    return (f >= end.f[0] * (1 - 1e-9)) & (f <= end.f[-1] * (1 + 1e-9))


@dataclass(frozen=True)
class Rows:
    """What the search needs of any problem. The first goal is the gain."""

    goals: tuple[Goal, ...]
    ohms: float
    hertz: float
    levels: tuple[Level, ...]  # one for each ladder
    bands: Bands
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Problem(Rows):
    """Spans run over the bands for the first state, then for the next."""

    loads: tuple[Load, ...]
    source: Load
    allowances: tuple[float, ...]
    stops: tuple[Stop, ...]
    f: Reals  # the first grids of all the pass bands
    impedances: tuple[Complexes, ...]  # there, of each state and last of the source
    gain: Goal  # the first goal, without the allowances
    reflection: Goal

    @property
    def load(self) -> Load:
        return self.loads[0]


def pose(
    load: Any,
    band: Any,
    source: Any,
    *,
    states: Sequence[Any] = (),
    stop: Any = None,
    assume_50_ohm: bool = False,
    watts_per_squared_volt: float | None = None,
    warn: bool = True,
) -> Problem:
    loads, source = tuple(map(as_load, (load, *states))), as_load(source)
    if len(loads) > MAX_STATES:
        raise SmatError(f"a load may have {MAX_STATES} states at most")
    allowances = as_allowances(band)
    bands, every = tuple(allowances), (*loads, source)
    stops = as_stops(stop, bands)
    for end in every:
        end.impedance(bands)  # refuses a band outside the data
    notes = [note for end in every for edges in bands for note in _doubts(end, *edges)]
    notes += _stop_notes(every, stops, assume_50_ohm)

    def grids(edges: Sequence[Any]) -> Iterator[tuple[int, Reals, Complexes]]:
        for state, own in enumerate(loads):
            for low, high, *_ in edges:
                samples, modes = zip(
                    *(features_of(e, low, high) for e in (own, source)), strict=True
                )
                yield (
                    state,
                    first_grid(low, high, samples, np.concatenate(modes)),
                    np.concatenate(modes),
                )

    passing = list(grids(bands))
    f = np.unique(np.concatenate([grid for _, grid, _ in passing]))
    z = tuple(passive_impedance(end, f, "source" if end is source else "load") for end in every)
    level = level_of(np.concatenate(z), bands)
    if stops and not level.gaps:
        edges = min(s.low for s in stops) or level.hertz / 10, max(s.high for s in stops)
        level = level._replace(gaps=tuple(2 * math.log(level.hertz / edge) for edge in edges))
    ends = [Ends(own, source, at, level.ohms, level.hertz) for at, own in enumerate(loads, 1)]

    def spans(found: Any, rows: Any, *settings: Sequence[float]) -> tuple[Span, ...]:
        return tuple(
            Span(
                grid,
                partial(rows, ends[state], *(each[at % len(each)] for each in settings)),
                modes,
            )
            for at, (state, grid, modes) in enumerate(found)
        )

    goals = [gain := Goal(GAIN, spans(passing, Ends.gain_rows, [1.0]))]
    if any(allowances.values()):
        goals = [
            Goal(
                GAIN, spans(passing, Ends.gain_rows, [10 ** (-a / 10) for a in allowances.values()])
            )
        ]
    if stops:
        scales = [10 ** (-stop.decibels / 10) for stop in stops]
        goals.append(Goal(GAIN, spans(grids(stops), Ends.stop_rows, scales), 1.0, inverted=True))
    if watts_per_squared_volt:
        rows = spans(passing, Ends.voltage_rows, [watts_per_squared_volt])
        goals.append(Goal(VOLTAGE, rows, _VOLTAGE_STIFFNESS))
    reflection = Goal(FIT, spans(passing, Ends.reflection_rows), 1.0)
    for note in notes if warn else ():
        warnings.warn(note, SmatWarning, stacklevel=3)
    head = tuple(goals), level.ohms, level.hertz, (level,), bands, tuple(notes)
    return Problem(*head, loads, source, tuple(allowances.values()), stops, f, z, gain, reflection)


def _doubts(end: Load, low: float, high: float) -> Iterator[str]:
    if end.f is None:
        return
    first, last = np.searchsorted(end.f, low), np.searchsorted(end.f, high, "right")
    name = "the data" if end.name == "samples" else end.name
    if last - first < _FEW_SAMPLES and high > low:
        count = f"{last - first} sample{'s' * int(last - first != 1)}"
        yield (
            f"{span(low, high)} holds only {count} of {name}; the rest is interpolated. "
            "Measure it more finely"
        )
    gamma = samples_of(end)[max(0, first - 2) : last + 2]
    chords = np.diff(gamma)
    turns, lengths = np.angle(chords[1:] * chords[:-1].conj()), np.abs(chords[1:-1])
    # An arc turns the same way at both ends of a chord, and noise does not.
    turn = np.minimum(np.abs(turns[1:]), np.abs(turns[:-1])) * (turns[1:] * turns[:-1] > 0)
    size = np.minimum(np.abs(gamma[1:-2]), 0.99)
    error = lengths * np.tan(turn / 4) / 2 * np.maximum(1, 2 * size / (1 - size**2))
    coarse = (lengths > _LONG_CHORD) & (turn > _SHARP_TURN) & (error > _MISJUDGED)
    if coarse.sum() > len(coarse) // 20 and (high > low or first == last):
        yield (
            f"at {span(low, high)}, the reflection of {name} turns by up to "
            f"{math.degrees(turn[coarse].max()):.0f}° between samples, too far for "
            "interpolation to "
            "hold, so the true gain may be lower. Measure it more finely, or remove the "
            "cable with --delay"
        )


def _stop_notes(ends: Sequence[Load], stops: Sequence[Stop], assume: bool) -> Iterator[str]:
    if assume and not stops:
        raise SmatError("--assume-50-ohm applies to stop bands; give --stop too")
    for end in (end for end in ends if end.f is not None):
        assert end.f is not None
        for low, high, _ in stops:
            if not _within(end, np.array([low, high])).all():
                text = f"the stop band {span(low, high)} reaches outside the data of {end.name}"
                if not assume:
                    raise SmatError(
                        f"{text}, which covers {span(end.f[0], end.f[-1])}. Measure it there, or "
                        "give --assume-50-ohm"
                    )
                yield f"{text}, where 50 Ω was assumed; the real rejection will differ"
            if (np.abs(samples_of(end)[(end.f >= low) & (end.f <= high)]) > 1).any():
                yield (
                    f"|Γ| of {end.name} exceeds 1 within the stop band {span(low, high)}, so it "
                    "seems to take no power there; check the calibration"
                )


def other_port_notes(problem: Problem) -> Iterator[str]:
    """Where one port of several should not be matched alone."""
    if not (coupling := coupling_of(problem.load)):
        return
    f, leaving, unstable = coupling
    if unstable.any():
        yield (
            "this two-port is potentially unstable within "
            f"{span(f[unstable].min(), f[unstable].max())}, "
            "so with this ladder it may oscillate. smat amplifier matches both sides "
            "and keeps it stable"
        )
    elif (most := np.interp(problem.f, np.sort(f), leaving[np.argsort(f)]).max()) > 1.05:
        yield "this port belongs to a device with gain. smat amplifier matches both of its sides"
    elif most > _STRONG_COUPLING:
        yield (
            f"the ports are strongly coupled: up to {most:.0%} of the power that enters this one "
            "leaves by another, and counts here as gain. smat ports matches them together"
        )
