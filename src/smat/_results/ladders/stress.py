"""Computes the voltage, the current and the heat in each component of a ladder.

The kernels give the voltage and the current on either side of each place. Nodal analysis of the
place's own components then gives those inside it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.abcd import laplace
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import BoardLine
from smat._circuits.ladders.chain import Chain, chain_of, s_of
from smat._circuits.ladders.components import (
    GROUND,
    Component,
    Parasitic,
    PlaceContents,
    components_of,
    places_in,
)
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import median_ohms
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import Part, kind_of, values_of

# A line's standing wave is sampled at these shares of its length.
_ALONG_A_LINE = np.linspace(0, 1, 257)[:, None]
_NO_HEAT = 1e-10  # Less than this share of the available power is rounding error.
_NEARLY_DC = 1e-12  # This share of the highest frequency stands in for 0 Hz.
# These are the resistances of the sources that drive a place; see `_solve`. A shunt place's is
# tiny, so that its volts decide, whatever the kernels assume about the pins on the line.
_PORT_OHMS = {"series": 50.0, "shunt": 1e-6}


class Stress(NamedTuple):
    """Holds the greatest voltage, current and heat in one part over the bands.

    A part of two elements, such as a trap, has the greater of their voltages and of their currents,
    and the sum of their heat.
    """

    peak_volts: float
    rms_amperes: float
    watts: float


class PartStress(NamedTuple):
    """Holds the stress on one part, and the greatest heat in watts in each of its elements."""

    place: PlaceContents
    whole: Stress
    heats: list[float]


class _Phasors(NamedTuple):
    """Holds rms volts and amperes. The last axis runs over the frequencies."""

    volts: Complexes
    amperes: Complexes

    @property
    def watts(self) -> Reals:
        return (self.volts * self.amperes.conj()).real


def stresses(
    ladder: Ladder, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[PartStress]:
    """Return the stress on each part, with `watts` available from the source.

    `z_load` and `z_source` are in ohms at the frequencies `f`, over which the greatest stress is
    taken. Where a balanced ladder has the same part in each leg, the stress is that on one of them.
    """
    f = np.maximum(f, _NEARLY_DC * f.max())
    chain = chain_of(ladder)
    sides = _either_side(chain, f, z_load, z_source, watts)
    found = []
    for place, (before, after) in zip(places_in(components_of(ladder)), sides, strict=True):
        if not isinstance(place.part, Part):
            continue
        if place.is_paired:  # Each leg has half of the differential voltage.
            before = _Phasors(before.volts / 2, before.amperes)
            after = _Phasors(after.volts / 2, after.amperes)
        inside, heats = _inside(place, place.part, chain.board, f, before, after)
        heat = float((before.watts - after.watts).max())
        whole = Stress(
            peak_volts=math.sqrt(2) * float(np.abs(inside.volts).max()),
            rms_amperes=float(np.abs(inside.amperes).max()),
            watts=heat if heat > _NO_HEAT * watts else 0.0,
        )
        found.append(PartStress(place, whole, heats))
    return found


def _either_side(
    chain: Chain, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[tuple[_Phasors, _Phasors]]:
    """Return the phasors before and after each place, with the current toward the load.

    They are worked out from the load back to the source, and then scaled to its power.
    """
    z0 = median_ohms(z_source)
    sections = chain.sections
    nodes = [_Phasors(z_load, np.ones_like(z_load))]
    for section in reversed(sections):
        s = s_of([section], chain.board, f, z0)
        volts, amperes = nodes[-1]
        onward = (volts + z0 * amperes) / 2
        back = (volts - z0 * amperes) / 2
        incident = (onward - s[:, 1, 1] * back) / s[:, 1, 0]
        reflected = s[:, 0, 0] * incident + s[:, 0, 1] * back
        nodes.append(_Phasors(incident + reflected, (incident - reflected) / z0))
    emf = nodes[-1].volts + z_source * nodes[-1].amperes
    scale = 2 * np.sqrt(watts * z_source.real) / np.abs(emf)
    nodes = [_Phasors(volts * scale, amperes * scale) for volts, amperes in reversed(nodes)]
    return [
        (nodes[at], nodes[at + 1])
        for at, section in enumerate(sections)
        if not isinstance(section, BoardLine)
    ]


def _inside(
    place: PlaceContents, part: Part, board: Board, f: Reals, before: _Phasors, after: _Phasors
) -> tuple[_Phasors, list[float]]:
    """Return the phasors inside one part, and the greatest heat in watts in each element.

    `before` and `after` are the phasors on the source side and the load side of its place. The
    result has a row for each element of a lumped part, for each position along a line, or for each
    port of anything else. Only a lumped part has heats.
    """
    kind = kind_of(part)
    components = place.in_leg(place.legs[0])
    if kind.is_line:
        return _along_line(components[0], part, f, before, after), []
    if not kind.elements:  # Coupled coils and two-ports are rated at their terminals.
        return _stacked([before, after]), []
    near, far = components[0].place_ends
    drawn = before.amperes - after.amperes
    if part.connection == "series":
        ports = {near: before, far: _Phasors(after.volts, -after.amperes)}
    elif far == GROUND:
        ports = {near: _Phasors(before.volts, drawn)}
    else:  # The part lies across a balanced pair.
        ports = {near: _Phasors(before.volts / 2, drawn), far: _Phasors(-before.volts / 2, -drawn)}
    solved = _solve(components, board, f, ports, _PORT_OHMS[part.connection])
    elements = _stacked([phasors for each, phasors in solved if not each.parasitic])
    return elements, elements.watts.max(axis=1).tolist()


def _stacked(points: Sequence[_Phasors]) -> _Phasors:
    """Return the phasors at several points as one pair of arrays, with a row for each point."""
    return _Phasors(*np.array(points).swapaxes(0, 1))


def _along_line(
    line: Component, part: Part, f: Reals, before: _Phasors, after: _Phasors
) -> _Phasors:
    """Return the standing wave on a line or a stub, with shape (positions, frequencies).

    `before` and `after` are the phasors on the source side and the load side of its place. A stub
    takes the difference of their currents.
    """
    if isinstance(line.model, Line):
        z, propagation = line.model.line(f)
    else:
        z, delay = values_of(part)
        propagation = laplace(f) * delay
    angle = propagation * _ALONG_A_LINE
    entering = before.amperes if part.connection == "series" else before.amperes - after.amperes
    return _Phasors(
        before.volts * np.cosh(angle) - z * entering * np.sinh(angle),
        entering * np.cosh(angle) - before.volts / z * np.sinh(angle),
    )


def _solve(
    components: Sequence[Component], board: Board, f: Reals, ports: dict[str, _Phasors], ohms: float
) -> list[tuple[Component, _Phasors]]:
    """Return the volts across and the amperes through each component that is not a pad.

    `ports` has the volts at each outer node, and the current that enters there. Each is driven by
    a source of `ohms`, which gives those same phasors. Volts or amperes alone would leave
    a lossless resonator unsolvable at its resonance.

    The unknowns are each component's current and each node's voltage. The equations are Ohm's law
    for each component, and the current law for each node.
    """
    branches = [each for each in components if each.parasitic is not Parasitic.PAD]
    nodes = dict.fromkeys(node for each in branches for node in each.nodes if node != GROUND)
    index = {node: at for at, node in enumerate(nodes, len(branches))}
    size = len(branches) + len(nodes)
    matrix = np.zeros((len(f), size, size), complex)
    drive = np.zeros((len(f), size, 1), complex)
    impedances = []
    for at, branch in enumerate(branches):
        z, *to_ground = _pi_equivalent(branch, board, f)
        impedances.append(z)
        matrix[:, at, at] = -z
        for node, sign, siemens in zip(branch.nodes, (1, -1), to_ground, strict=True):
            if node != GROUND:
                matrix[:, at, index[node]] = matrix[:, index[node], at] = sign
                matrix[:, index[node], index[node]] += siemens
    for pad in components:
        if pad.parasitic is Parasitic.PAD:
            at = index[pad.nodes[0]]
            matrix[:, at, at] += laplace(f) * pad.value
    for node, (volts, amperes) in ports.items():
        matrix[:, index[node], index[node]] += 1 / ohms
        drive[:, index[node], 0] = amperes + volts / ohms
    currents = np.linalg.solve(matrix, drive)[:, : len(branches), 0].T
    return [
        (branch, _Phasors(amperes * z, amperes))
        for branch, amperes, z in zip(branches, currents, impedances, strict=True)
    ]


def _pi_equivalent(component: Component, board: Board, f: Reals) -> Complexes:
    """Return an L, C or R's ohms, and the siemens from each of its ends to ground."""
    if component.model:
        pi = component.model.pi(f)
        if board.balanced and not component.leg:
            # The kernels leave out the pins' capacitance inside a trap across the pair.
            return pi * [[1], [0], [0]]
        return pi
    inductor_loss, capacitor_loss = (0.0, 0.0) if component.parasitic else board.losses
    pi = np.zeros((3, len(f)), complex)
    if component.kind == "C":
        pi[0] = 1 / (math.tau * f * component.value * complex(capacitor_loss, 1))
    elif component.kind == "L":
        pi[0] = math.tau * f * component.value * complex(inductor_loss, 1)
    else:
        pi[0] = component.value
    return pi
