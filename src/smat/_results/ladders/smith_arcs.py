"""Traces the arc along which each part moves the load across the Smith chart, at one frequency."""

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

_POINTS = 33  # An arc of up to one turn has this many points.
_MOST_TURNS = 8  # A long line gets that many points for each turn, up to this many turns.
_TINY = 1e-15  # This stands in for a divisor of zero, so that opens and shorts stay finite.


class Arc(NamedTuple):
    """Holds the path that one section of a ladder draws on the Smith chart."""

    place: int | None  # Places count from 0. It is None for a board line.
    reflections: Complexes  # They run from the section's load side to its source side.


class SmithPath(NamedTuple):
    """Holds a ladder's whole path on the Smith chart, and the match at its end.

    All reflections are those of power waves, referred to the source, as in the plotted curves.
    """

    arcs: list[Arc]  # They run from the load to the source.
    z_load: complex
    z_in: complex  # The source sees this impedance.
    reflection: complex
    gain: float


def smith_path_of(ladder: Ladder, hertz: float, z_load: complex, z_source: complex) -> SmithPath:
    """Return the arcs that take `z_load` through the ladder to the source, at `hertz`.

    The ends of each arc are exact, with all losses and parasitics. Between them, it has the shape
    that an ideal part in the same connection would give.
    """
    chain, f = chain_of(ladder), np.array([hertz])
    ohms = median_ohms(np.array([z_source]))
    place = len(chain.fitted_parts)
    arcs = []
    z = z_load
    for section in reversed(chain.sections):
        ((s11, _), (s21, s22)) = s_of([section], chain.board, f, ohms)[0].tolist()
        gamma_load_side = (z - ohms) / (z + ohms)
        gamma_source_side = s11 + s21**2 * gamma_load_side / (1 - s22 * gamma_load_side or _TINY)
        z_next = ohms * (1 + gamma_source_side) / (1 - gamma_source_side or _TINY)
        impedances = _impedances_through(section, z, z_next, hertz, ohms)
        is_board_line = isinstance(section, BoardLine)
        place -= not is_board_line
        reflections = (impedances - z_source.conjugate()) / (impedances + z_source)
        arcs.append(Arc(None if is_board_line else place, reflections))
        z = z_next
    whole = cascade(ladder.s(f, ohms), ohms, np.array([z_source]), np.array([z_load]))
    return SmithPath(arcs, z_load, z, complex(whole.reflection[0]), float(whole.gain[0]))


def _impedances_through(
    section: Section, start: complex, end: complex, hertz: float, ohms: float
) -> Complexes:
    """Return impedances along one section's arc, from `start` on its load side to `end`.

    A line turns about its own impedance. Any other series part moves straight in impedance, and a
    shunt part straight in admittance. `ohms` is the centre of the chart.
    """
    if isinstance(section, BoardLine):
        line_ohms = float(section.impedance) if isinstance(section, Feed) else SAMPLE_OHMS
        return _along_line(start, end, line_ohms, float(section.delay) * hertz)
    if section.connection == "shunt":
        admittances = _straight(1 / (start or _TINY), 1 / (end or _TINY), 1 / ohms)
        return np.reciprocal(np.where(admittances == 0, _TINY, admittances))
    if isinstance(section, Part) and kind_of(section).is_line:
        line_ohms, delay = values_of(section)
        return _along_line(start, end, line_ohms, delay * hertz)
    return _straight(start, end, ohms)


def _straight(start: complex, end: complex, centre: float) -> Complexes:
    """Return points on the straight line from `start` to `end`, as impedances or admittances.

    On a Smith chart about `centre` the line is an arc, and the points are evenly spaced along it.
    """
    first, last = start + centre, end + centre
    half_turns = cmath.phase(last / first) / math.pi
    progress = np.linspace(0, 1, _POINTS)
    behind = abs(first) * progress * np.sinc(progress * half_turns)
    ahead = abs(last) * (1 - progress) * np.sinc((1 - progress) * half_turns)
    return start + (end - start) * behind / (behind + ahead)


def _along_line(start: complex, end: complex, ohms: float, wavelengths: float) -> Complexes:
    """Return the impedances along a line of `ohms` that is `wavelengths` long, `start` to `end`.

    The reflection turns clockwise about the line's own impedance, once for each half wavelength.
    Its angle and its size are adjusted evenly on the way, so that it arrives exactly at `end`.
    """
    first, last = ((z - ohms) / (z + ohms) for z in (start, end))
    expected = -2 * math.tau * wavelengths
    surplus = math.remainder(cmath.phase(last) - cmath.phase(first) - expected, math.tau)
    turns = min(1 + int(2 * abs(wavelengths)), _MOST_TURNS)
    progress = np.linspace(0, 1, _POINTS * turns)
    sizes = abs(first) + (abs(last) - abs(first)) * progress
    gamma = sizes * np.exp(1j * (cmath.phase(first) + (expected + surplus) * progress))
    return ohms * (1 + gamma) / np.where(gamma == 1, _TINY, 1 - gamma)
