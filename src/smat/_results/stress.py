"""What each part of a ladder must bear."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.board import Board
from smat._circuits.chain import Chain, chain_of
from smat._circuits.kinds import KINDS
from smat._circuits.ladder import Ladder
from smat._circuits.load import level
from smat._circuits.part import Part, components, values_of

_ALONG_A_LINE = np.linspace(0, 1, 65)[:, None]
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
    for part, before, after in zip(chain.occupants, nodes, nodes[1:], strict=False):
        if not isinstance(part, Part):
            continue
        if part.delay:
            inside = _along_line(part, f, before, after)
        else:
            inside = _across_components(part, f, before, after, chain.board)
        heat = float((before.watts - after.watts).max())
        found.append(
            Stress(
                peak_volts=math.sqrt(2) * float(np.abs(inside.volts).max()),
                rms_amperes=float(np.abs(inside.amperes).max()),
                watts=heat if heat > _NO_HEAT * watts else 0.0,
            )
        )
    return found


def _nodes(
    chain: Chain, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[_Node]:
    """From the source. They are worked out from the load back, and then scaled."""
    z0 = level(z_source)
    nodes = [_Node(z_load, np.ones_like(z_load))]
    for occupant in reversed(chain.occupants):
        s = Chain([occupant], chain.board).s(f, z0)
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
    turn = math.tau * f * line.delay * _ALONG_A_LINE
    entering = before.amperes if line.connection == "series" else before.amperes - after.amperes
    return _Node(
        before.volts * np.cos(turn) - 1j * line.value * entering * np.sin(turn),
        entering * np.cos(turn) - 1j * before.volts / line.value * np.sin(turn),
    )


def _across_components(part: Part, f: Reals, before: _Node, after: _Node, board: Board) -> _Node:
    z = _impedances(part, f, board)
    arm = z.sum(axis=0) if part.kind == "L+C" else z
    if part.connection == "series":
        amperes = (before.volts - after.volts) / arm
    else:
        amperes = before.volts / (arm + 1j * math.tau * f * board.via)
    return _Node(amperes * z, amperes)


def _impedances(part: Part, f: Reals, board: Board) -> Complexes:
    """(components, points)."""
    if part.models:
        return np.array([model.pi(f)[0] for model in part.models])
    if not components(part):
        return np.full((1, len(f)), complex(part.value))
    inductor_loss, capacitor_loss = board.losses
    found = []
    for value, unit in zip(values_of(part), KINDS[part.kind].units.values(), strict=True):
        if unit == "F":
            found.append(1 / (math.tau * f * value * complex(capacitor_loss, 1)))
        else:
            found.append(math.tau * f * value * complex(inductor_loss, 1))
    return np.array(found)
