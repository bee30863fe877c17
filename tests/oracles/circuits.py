"""A ladder on its board, by Kirchhoff's laws from the load back to the source.

Each inductor and capacitor has a pad at both ends, but for the end that stands on a via. A vacant
place keeps its pads. Lone resistors, lines and stubs have neither pads nor vias. Volts and amperes
are rms, and amperes flow toward the load.
"""

import functools
import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oracles.components import Pi, components_of, ideal, line_constants, lumped, measured, parallel

OPEN, SHORT, LEAK = "an open circuit", "a short to ground", "a resistance to ground"
ALONG_A_LINE = np.linspace(0, 1, 91)


class Node(NamedTuple):
    volts: np.ndarray
    amperes: np.ndarray

    @property
    def watts(self):
        return np.real(self.volts * np.conj(self.amperes))

    def scaled(self, factor):
        return Node(self.volts * factor, self.amperes * factor)

    def before_shunt(self, siemens):
        return Node(self.volts, self.amperes + siemens * self.volts)

    def before_series(self, ohms):
        return Node(self.volts + ohms * self.amperes, self.amperes)

    def before_pi(self, pi):
        return self.before_shunt(pi.far).before_series(pi.ohms).before_shunt(pi.near)

    def before_line(self, ohms, propagation):
        forward = (self.volts + ohms * self.amperes) / 2 * np.exp(propagation)
        backward = (self.volts - ohms * self.amperes) / 2 * np.exp(-propagation)
        return Node(forward + backward, (forward - backward) / ohms)


STUB_ENDS = {"open stub": Node(1, 0), "shorted stub": Node(0, 1)}


def greatest(phasors):
    return functools.reduce(np.maximum, map(abs, phasors))


def places_of(ladder):
    """From the source: each part's index, and the connection of each vacant place."""
    places = []
    for index in range(len(ladder.parts) + 1):
        places += [connection for before, connection in ladder.vacant if before == index]
        places.append(index)
    return places[:-1]


@dataclass(frozen=True)
class Circuit:
    """A ladder, or many built copies of it.

    `vendor` is the folder of the kit's .s2p files, if it came from there. `factors` multiply the
    values: for the index of a part and the kind of its component, an array of shape (copies, 1).
    """

    ladder: object
    vendor: Path | None = None
    factors: dict = field(default_factory=dict)

    def gain(self, f, z_load, z_source=50):
        entry = self.nodes(f, Node(z_load, 1))[0]
        emf = entry.before_series(z_source).volts
        return 4 * np.real(z_source) * np.real(z_load) / abs(emf) ** 2

    def reflection(self, f, z_load, z_source=50):
        """The size of the power-wave reflection that the source sees."""
        entry = self.nodes(f, Node(z_load, 1))[0]
        z_in = entry.volts / entry.amperes
        return abs((z_in - np.conj(z_source)) / (z_in + z_source))

    def stresses(self, f, z_load, z_source, watts):
        """For each part: its peak volts, its rms amperes and its heat, at each frequency."""
        nodes = self.nodes(f, Node(z_load, 1))
        emf = nodes[0].before_series(z_source).volts
        drive = np.sqrt(4 * np.real(z_source) * watts) / abs(emf)
        nodes = [node.scaled(drive) for node in nodes]
        found = []
        for place, before, after in zip(places_of(self.ladder), nodes, nodes[1:], strict=False):
            if isinstance(place, int):
                volts, amperes = self._borne(place, f, before, after)
                found.append((np.sqrt(2) * volts, amperes, before.watts - after.watts))
        return found

    def nodes(self, f, last):
        """The node before each place, and then `last`, which is at the load."""
        nodes = [last]
        for place in reversed(places_of(self.ladder)):
            nodes.append(self._before(place, f, nodes[-1]))
        return nodes[::-1]

    def _before(self, place, f, after):
        if place == "shunt":
            return after.before_shunt(self._pad(f))
        if place == "series":
            return after.before_shunt(2 * self._pad(f))
        part = self.ladder.parts[place]
        if part.connection == "series":
            return self._arm(place, f, after)[0]
        top = self._arm(place, f, self._foot(part, f))[0]
        return after.before_shunt(top.amperes / top.volts)

    def _pad(self, f):
        return 2j * np.pi * f * self.ladder.pad

    def _foot(self, part, f):
        """The far end of a shunt arm, at any level."""
        if part.kind in STUB_ENDS:
            return STUB_ENDS[part.kind]
        if part.kind == "R":
            return Node(0, 1)
        return Node(2j * np.pi * f * self.ladder.via, 1)

    def _arm(self, index, f, last):
        """The nodes of one part, from its near end to `last`."""
        part = self.ladder.parts[index]
        if part.delay:
            return [last.before_line(*line_constants(part, f)), last]
        if part.kind == "R":
            return [last.before_series(part.value), last]
        pad = self._pad(f)
        last_pad = pad if part.connection == "series" else 0
        pis = self._pis(index, f)
        if "+" in part.kind:
            coil, capacitor = pis
            middle = last.before_shunt(last_pad).before_pi(capacitor).before_shunt(2 * pad)
            return [middle.before_pi(coil).before_shunt(pad), middle, last]
        if "||" in part.kind:
            coil, capacitor = pis
            ohms = parallel(coil.ohms, capacitor.ohms)
            both = Pi(ohms, coil.near + capacitor.near, coil.far + capacitor.far)
            return [last.before_shunt(2 * last_pad).before_pi(both).before_shunt(2 * pad), last]
        return [last.before_shunt(last_pad).before_pi(pis[0]).before_shunt(pad), last]

    def _pis(self, index, f):
        part = self.ladder.parts[index]
        q = {"L": self.ladder.inductor_q, "C": self.ladder.capacitor_q}
        pis = []
        for component, name in zip(
            components_of(part), (part.name, part.capacitor_name), strict=False
        ):
            kind, value, model = component
            factor = self.factors.get((index, kind), 1)
            if model is None:
                pis.append(Pi(ideal(kind, value * factor, 1 / (q[kind] or np.inf), f)))
            elif self.vendor:
                pis.append(measured(self.vendor / f"{name}.s2p", component, f, factor))
            else:
                pis.append(lumped(model, f, factor))
        return [*pis, Pi(part.resistance)] if part.resistance else pis

    def _borne(self, index, f, before, after):
        """The greatest rms volts and amperes: along a line, or of a trap's two components."""
        part = self.ladder.parts[index]
        last = after if part.connection == "series" else self._foot(part, f)
        arm = self._arm(index, f, last)
        level = before.volts / arm[0].volts
        arm = [node.scaled(level) for node in arm]
        if part.delay:
            ohms, propagation = line_constants(part, f)
            along = [arm[-1].before_line(ohms, propagation * share) for share in ALONG_A_LINE]
            return greatest(node.volts for node in along), greatest(node.amperes for node in along)
        drops = [abs(near.volts - far.volts) for near, far in itertools.pairwise(arm)]
        if part.kind == "R":
            return drops[0], drops[0] / part.value
        if part.kind == "L||C":
            drops = [drops[0], drops[0]]
        pis = self._pis(index, f)
        currents = [drop / abs(pi.ohms) for drop, pi in zip(drops, pis, strict=True)]
        return greatest(drops), greatest(currents)


def blocks_dc(part):
    return part.kind in ("C", "L+C", "open stub")


def grounds_dc(part):
    return part.connection == "shunt" and not blocks_dc(part)


def seen_at_dc(parts, other_end):
    """What the end before the first part sees: OPEN, SHORT, LEAK or `other_end`."""
    seen = other_end
    for part in reversed(parts):
        if part.connection == "series" and blocks_dc(part):
            seen = OPEN
        elif grounds_dc(part) and part.kind != "R":
            seen = SHORT
        elif grounds_dc(part) and seen == OPEN:
            seen = LEAK
    return seen


def meets_dc_rule(parts, rule):
    blocked = any(part.connection == "series" and blocks_dc(part) for part in parts)
    if rule == "block":
        return blocked
    if rule == "pass":
        return not blocked and not any(map(grounds_dc, parts))
    return seen_at_dc(parts, "the load") == seen_at_dc(parts[::-1], "the source") == OPEN
