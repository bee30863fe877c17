"""At one frequency: the way that each part takes the load across the Smith chart."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._circuits.ladders.board_lines import BoardLine, Feed
from smat._circuits.ladders.cascade import cascade
from smat._circuits.ladders.chain import Section, chain_of, s_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import median_ohms
from smat._circuits.parts.part import (
    Part,
    kind_of,
    values_of,
)
from smat._reading.sweep import SAMPLE_OHMS

_POINTS = 33  # on an arc of up to one turn
_MOST_TURNS = 8  # of a long line, that get points of their own
_OPEN = 1e-15  # keeps an open circuit's or a short's reciprocal finite


class Arc(NamedTuple):
    place: int | None  # from 0; None for a board's own copper
    reflections: Complexes  # from its load's side to its source's


class SmithPath(NamedTuple):
    """Reflections are of power waves at the source, as the curves' are."""

    arcs: list[Arc]  # from the load to the source
    z_load: complex
    z_in: complex  # that the source sees
    reflection: complex
    gain: float


def smith_path_of(ladder: Ladder, hertz: float, z_load: complex, z_source: complex) -> SmithPath:
    """Each arc's ends are exact. Between them it is that of an ideal part so connected."""
    chain, f = chain_of(ladder), np.array([hertz])
    ohms = median_ohms(np.array([z_source]))
    place = len(chain.fitted_parts)
    arcs = []
    z = z_load
    for section in reversed(chain.sections):
        ((s11, _), (s21, s22)) = s_of([section], chain.board, f, ohms)[0].tolist()
        behind = (z - ohms) / (z + ohms)
        before = s11 + s21**2 * behind / (1 - s22 * behind or _OPEN)
        z_next = ohms * (1 + before) / (1 - before or _OPEN)
        way = _way(section, z, z_next, hertz, ohms)
        is_copper = isinstance(section, BoardLine)
        place -= not is_copper
        reflections = (way - z_source.conjugate()) / (way + z_source)
        arcs.append(Arc(None if is_copper else place, reflections))
        z = z_next
    whole = cascade(ladder.s(f, ohms), ohms, np.array([z_source]), np.array([z_load]))
    return SmithPath(arcs, z_load, z, complex(whole.reflection[0]), float(whole.gain[0]))


def _way(section: Section, start: complex, end: complex, hertz: float, ohms: float) -> Complexes:
    """The impedances from `start` to `end`."""
    if isinstance(section, BoardLine):
        line_ohms = float(section.impedance) if isinstance(section, Feed) else SAMPLE_OHMS
        return _along_line(start, end, line_ohms, float(section.delay) * hertz)
    if section.connection == "shunt":
        admittances = _straight(1 / (start or _OPEN), 1 / (end or _OPEN), 1 / ohms)
        return np.reciprocal(np.where(admittances == 0, _OPEN, admittances))
    if isinstance(section, Part) and kind_of(section).is_line:
        line_ohms, delay = values_of(section)
        return _along_line(start, end, line_ohms, delay * hertz)
    return _straight(start, end, ohms)


def _straight(start: complex, end: complex, centre: float) -> Complexes:
    """A straight line, in steps that are even on a chart with this `centre`, where it is an arc."""
    first, last = start + centre, end + centre
    half_turns = cmath.phase(last / first) / math.pi
    done = np.linspace(0, 1, _POINTS)
    behind = abs(first) * done * np.sinc(done * half_turns)
    ahead = abs(last) * (1 - done) * np.sinc((1 - done) * half_turns)
    return start + (end - start) * behind / (behind + ahead)


def _along_line(start: complex, end: complex, ohms: float, wavelengths: float) -> Complexes:
    """Clockwise about the line's own impedance, once for each half wavelength."""
    first, last = ((z - ohms) / (z + ohms) for z in (start, end))
    expected = -2 * math.tau * wavelengths
    surplus = math.remainder(cmath.phase(last) - cmath.phase(first) - expected, math.tau)
    turns = min(1 + int(2 * abs(wavelengths)), _MOST_TURNS)
    done = np.linspace(0, 1, _POINTS * turns)
    sizes = abs(first) + (abs(last) - abs(first)) * done
    gamma = sizes * np.exp(1j * (cmath.phase(first) + (expected + surplus) * done))
    return ohms * (1 + gamma) / np.where(gamma == 1, _OPEN, 1 - gamma)
