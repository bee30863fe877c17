"""What each part of a ladder must bear."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.chain import Chain, chain_of, s_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import level
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import Part, reactance_count, values_of

_ALONG_A_LINE = np.linspace(0, 1, 257)[:, None]
_NO_HEAT = 1e-10  # of the available power; less is the arithmetic's own


class Stress(NamedTuple):
    """The greatest over the bands. For a trap, the greater of its two parts', and their heat."""

    peak_volts: float
    rms_amperes: float
    watts: float


class _Node(NamedTuple):
    """Between two places, in rms. The current flows toward the load."""

    volts: Complexes
    amperes: Complexes

    @property
    def watts(self) -> Reals:
        return (self.volts * self.amperes.conj()).real


def stresses(
    ladder: Ladder, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[Stress]:
    """For `watts` available from the source."""
    f = np.maximum(f, 1e-12 * f.max())
    chain = chain_of(ladder)
    nodes = _nodes(chain, f, z_load, z_source, watts)
    found = []
    for part, before, after in zip(chain.sections, nodes, nodes[1:], strict=False):
        if not isinstance(part, Part):
            continue
        before, after, board = _of_one(part, before, after, chain.board)
        if part.delay:
            inside = _along_line(part, f, before, after)
        elif KINDS[part.kind].grounded:  # coupled coils are rated at their terminals
            inside = _Node(*np.array([before, after]).swapaxes(0, 1))
        else:
            inside = _across_components(part, f, before, after, board)
        heat = float((before.watts - after.watts).max())
        found.append(
            Stress(
                peak_volts=math.sqrt(2) * float(np.abs(inside.volts).max()),
                rms_amperes=float(np.abs(inside.amperes).max()),
                watts=heat if heat > _NO_HEAT * watts else 0.0,
            )
        )
    return found


def component_heats(
    ladder: Ladder, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[Reals]:
    """For each part, the greatest watts in each of its real inductors and capacitors."""
    f = np.maximum(f, 1e-12 * f.max())
    chain = chain_of(ladder)
    nodes = _nodes(chain, f, z_load, z_source, watts)
    heats = []
    for part, before, after in zip(chain.sections, nodes, nodes[1:], strict=False):
        if not isinstance(part, Part):
            continue
        if part.models and reactance_count(part):
            heats.append(
                _across_components(part, f, *_of_one(part, before, after, chain.board)).watts.max(
                    axis=1
                )
            )
        else:
            heats.append(np.empty(0))
    return heats


def _of_one(part: Part, before: _Node, after: _Node, board: Board) -> tuple[_Node, _Node, Board]:
    """As one part of a balanced ladder has them. One of a pair has its leg's volts to ground."""
    if board.is_paired(part.connection, part.split):
        return _Node(before.volts / 2, before.amperes), _Node(after.volts / 2, after.amperes), board
    return before, after, board._replace(via=0.0, pad=0.0) if board.balanced else board


def _nodes(
    chain: Chain, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[_Node]:
    """From the source. They are worked out from the load back, and then scaled."""
    z0 = level(z_source)
    nodes = [_Node(z_load, np.ones_like(z_load))]
    for section in reversed(chain.sections):
        s = s_of([section], chain.board, f, z0)
        volts, amperes = nodes[-1]
        onward = (volts + z0 * amperes) / 2
        back = (volts - z0 * amperes) / 2
        incident = (onward - s[:, 1, 1] * back) / s[:, 1, 0]
        reflected = s[:, 0, 0] * incident + s[:, 0, 1] * back
        nodes.append(_Node(incident + reflected, (incident - reflected) / z0))
    emf = nodes[-1].volts + z_source * nodes[-1].amperes
    scale = 2 * np.sqrt(watts * z_source.real) / np.abs(emf)
    return [_Node(volts * scale, amperes * scale) for volts, amperes in reversed(nodes)]


def _along_line(line: Part, f: Reals, before: _Node, after: _Node) -> _Node:
    assert line.delay is not None
    z, propagation = line.value, 1j * math.tau * f * line.delay
    for track in line.models:
        assert isinstance(track, Line)
        z, propagation = track.line(f)
    angle = propagation * _ALONG_A_LINE
    entering = before.amperes if line.connection == "series" else before.amperes - after.amperes
    return _Node(
        before.volts * np.cosh(angle) - z * entering * np.sinh(angle),
        entering * np.cosh(angle) - before.volts / z * np.sinh(angle),
    )


def _across_components(part: Part, f: Reals, before: _Node, after: _Node, board: Board) -> _Node:
    """(components, points)."""
    pis = _pi_equivalents(part, f, board)
    z = pis[:, 0]
    if part.connection == "series" and part.kind != "L+C":
        volts = np.broadcast_to(before.volts - after.volts, z.shape)
        return _Node(volts, volts / z)
    is_real = bool(reactance_count(part))  # a resistor has no pads and no via
    pad = 1j * math.tau * f * board.pad * is_real
    via = 1j * math.tau * f * board.via * is_real
    if part.connection == "series":
        amperes, _ = _currents(pis, pad, after.volts, after.amperes + pad * after.volts)
    else:
        arms = [pis] if "+" in part.kind else pis[:, None]
        followed = [_currents(arm, pad, via, np.ones(len(f), complex)) for arm in arms]
        amperes = np.concatenate([through * before.volts / top for through, top in followed])
    return _Node(amperes * z, amperes)


def _currents(
    pis: Complexes, pad: Complexes, volts: Complexes, amperes: Complexes
) -> tuple[Complexes, Complexes]:
    """Through components in a row, with two pads between any two; and the volts before the first.

    `volts` and `amperes` are those after the last.
    """
    found = []
    for z, near, far in pis[::-1]:
        through = amperes + far * volts
        volts = volts + z * through
        amperes = through + (near + 2 * pad) * volts
        found.append(through)
    return np.array(found[::-1]), volts


def _pi_equivalents(part: Part, f: Reals, board: Board) -> Complexes:
    """(components, 3, points), as in `Model.pi`."""
    inductor_loss, capacitor_loss = board.losses
    pis = np.zeros((len(values_of(part)), 3, len(f)), complex)
    for pi, value, unit in zip(pis, values_of(part), KINDS[part.kind].units.values(), strict=True):
        if unit == "F":
            pi[0] = 1 / (math.tau * f * value * complex(capacitor_loss, 1))
        elif unit == "H":
            pi[0] = math.tau * f * value * complex(inductor_loss, 1)
        else:
            pi[0] = value
    for pi, model in zip(pis, part.models, strict=False):
        pi[:] = model.pi(f)
    return pis
