"""A ladder on its board is solved here by Kirchhoff's laws, from the load back to the source.

Each inductor and capacitor has a pad at both ends, but for the end that stands on a via. A vacant
place keeps its pads. Lines and stubs have neither pads nor vias, and a lone resistor has them only
on a calibrated board. Volts and amperes are rms, and amperes flow toward the load. In a balanced
ladder they are those of the differential mode.
"""

import functools
import itertools
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oracles.components import (
    Pi,
    components_of,
    ideal,
    is_learned,
    line_constants,
    lumped,
    measured,
    parallel,
)

ALONG_A_LINE = np.linspace(0, 1, 91)


class Node(NamedTuple):
    volts: np.ndarray
    amperes: np.ndarray

    @property
    def watts(self):
        return np.real(self.volts * np.conj(self.amperes))

    def scaled(self, factor):
        return Node(self.volts * factor, self.amperes * factor)

    def of_one_leg(self):
        return Node(self.volts / 2, self.amperes)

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
    """List each part's index and each vacant place's connection, starting at the source."""
    places = []
    for index in range(len(ladder.parts) + 1):
        places += [connection for before, connection in ladder.vacant if before == index]
        places.append(index)
    return places[:-1]


def sections_of(ladder):
    """List the places, with a calibrated board's feed before them and its tracks between them."""
    sections = ["feed"] if ladder.feed else []
    for number, place in enumerate(places_of(ladder)):
        sections += ["track", place] if number and ladder.track else [place]
    return sections


def is_paired(ladder, part):
    """Tell whether a balanced ladder holds the part twice, once for each leg."""
    return ladder.balanced and (part.connection == "series" or part.split)


def before_feed(feed, f, after):
    s = 2j * np.pi * f
    nepers = feed.loss_db * np.log(10) / 20 * np.sqrt(f / feed.hertz)
    node = after.before_shunt(s * feed.capacitance).before_series(s * feed.inductance)
    node = node.before_line(feed.impedance, nepers + s * feed.delay)
    return node.before_shunt(s * feed.launch_capacitance)


@dataclass(frozen=True)
class Circuit:
    """This is one ladder, or many Monte Carlo samples of it.

    `vendor` is the folder of the kit's .s2p files, if it came from there. `factors` multiply the
    values. They map the index of a part and the kind of its component to an array of shape
    (samples, 1). `second_leg` does the same for the second part of each balanced pair.
    """

    ladder: object
    vendor: Path | None = None
    factors: dict = field(default_factory=dict)
    second_leg: dict = field(default_factory=dict)

    def gain(self, f, z_load, z_source=50):
        entry = self.nodes(f, Node(z_load, 1))[0]
        emf = entry.before_series(z_source).volts
        return 4 * np.real(z_source) * np.real(z_load) / abs(emf) ** 2

    def reflection(self, f, z_load, z_source=50):
        """Return the size of the power-wave reflection that the source sees."""
        entry = self.nodes(f, Node(z_load, 1))[0]
        z_in = entry.volts / entry.amperes
        return abs((z_in - np.conj(z_source)) / (z_in + z_source))

    def stresses(self, f, z_load, z_source, watts):
        """Return each part's peak volts, rms amperes and heat, at each frequency.

        For a balanced pair, the volts and amperes are the greater one's, and the heat is the mean.
        """
        nodes = self.nodes(f, Node(z_load, 1))
        emf = nodes[0].before_series(z_source).volts
        drive = np.sqrt(4 * np.real(z_source) * watts) / abs(emf)
        nodes = [node.scaled(drive) for node in nodes]
        found = []
        for place, before, after in zip(sections_of(self.ladder), nodes, nodes[1:], strict=False):
            if not isinstance(place, int):
                continue
            heat = before.watts - after.watts
            if is_paired(self.ladder, self.ladder.parts[place]):
                ends = before.of_one_leg(), after.of_one_leg()
                borne = [leg._borne(place, f, *ends) for leg in self._legs]
                volts, amperes = map(greatest, zip(*borne, strict=True))
                heat = heat / 2
            else:
                volts, amperes = self._borne(place, f, before, after)
            found.append((np.sqrt(2) * volts, amperes, heat))
        return found

    def nodes(self, f, last):
        """Return the node before each section, and then `last`, which is at the load."""
        before = self._before_both_legs if self.ladder.balanced else self._before
        nodes = [last]
        for place in reversed(sections_of(self.ladder)):
            nodes.append(before(place, f, nodes[-1]))
        return nodes[::-1]

    @property
    def _legs(self):
        return [self, replace(self, factors=self.second_leg)] if self.second_leg else [self]

    def _lies_across(self, part):
        return self.ladder.balanced and not is_paired(self.ladder, part)

    def _before_both_legs(self, place, f, after):
        """The two parts of a pair carry one current, as no common mode flows."""
        part = self.ladder.parts[place] if isinstance(place, int) else None
        if part is None or part.connection == "series":
            legs = [leg._before(place, f, after.of_one_leg()) for leg in self._legs]
            volts, amperes = (sum(each) / len(legs) for each in zip(*legs, strict=True))
            return Node(2 * volts, amperes)
        pad = 0 if part.kind == "R" else self._pad(f)
        if part.split:
            tops = [leg._arm(place, f, self._foot(part, f))[0] for leg in self._legs]
            ohms = sum(1 / (top.amperes / top.volts - pad) for top in tops) / len(tops)
            return after.before_shunt((1 / ohms + pad) / 2)
        near, *_, far = self._across(place, f)
        return after.before_shunt((near.amperes + far.amperes + pad) / 2)

    def _across(self, index, f):
        """Return the nodes of a part that lies across the pair, with its ends at +½ V and -½ V."""
        per_volt = self._arm(index, f, Node(1, 0))[0].volts
        per_ampere = self._arm(index, f, Node(0, 1))[0].volts
        return self._arm(index, f, Node(-0.5, (1 + per_volt) / (2 * per_ampere)))

    def _before(self, place, f, after):
        s = 2j * np.pi * f
        if place == "feed":
            return before_feed(self.ladder.feed, f, after)
        if place == "track":
            return after.before_line(50, s * self.ladder.track)
        if place == "shunt":
            return after.before_shunt(self._pad(f))
        if place == "series":
            return after.before_pi(Pi(s * self.ladder.link, self._pad(f), self._pad(f)))
        part = self.ladder.parts[place]
        if part.connection == "series":
            return self._arm(place, f, after)[0]
        top = self._arm(place, f, self._foot(part, f))[0]
        return after.before_shunt(top.amperes / top.volts)

    def _pad(self, f):
        return 2j * np.pi * f * self.ladder.pad

    def _foot(self, part, f):
        """Return the far end of a shunt arm, at any level."""
        if part.kind in STUB_ENDS:
            return STUB_ENDS[part.kind]
        if part.kind == "R" and not self.ladder.feed:
            return Node(0, 1)
        return Node(2j * np.pi * f * self.ladder.via, 1)

    def _arm(self, index, f, last):
        """Return the nodes of one part, from its near end to `last`."""
        part = self.ladder.parts[index]
        if part.delay:
            return [last.before_line(*line_constants(part, f)), last]
        has_no_pads = self._lies_across(part) or (part.kind == "R" and not self.ladder.feed)
        pad = 0 if has_no_pads else self._pad(f)
        last_pad = pad if part.connection == "series" else 0
        pis = self._pis(index, f)
        if "+" in part.kind:
            coil, capacitor = pis
            if self._lies_across(part):  # The manual leaves out the pads inside such a trap.
                coil, capacitor = coil._replace(far=0), capacitor._replace(near=0)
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
        if part.kind == "R":
            henries = self.ladder.link if self.ladder.feed else 0
            return [Pi(part.value + 2j * np.pi * f * henries)]
        q = {"L": self.ladder.inductor_q, "C": self.ladder.capacitor_q}
        pis = []
        for component, name in zip(
            components_of(part), (part.name, part.capacitor_name), strict=False
        ):
            kind, value, model = component
            factor = self.factors.get((index, kind), 1)
            if model is None:
                pis.append(Pi(ideal(kind, value * factor, 1 / (q[kind] or np.inf), f)))
            elif self.vendor and not is_learned(model):
                pis.append(measured(self.vendor / f"{name}.s2p", component, f, factor))
            else:
                pis.append(lumped(model, f, factor))
        return [*pis, Pi(part.resistance)] if part.resistance else pis

    def _borne(self, index, f, before, after):
        """Return the greatest rms volts and amperes along a line, or of a part's components."""
        part = self.ladder.parts[index]
        if part.connection == "series":
            arm = self._arm(index, f, after)
        elif self._lies_across(part):
            arm = [node.scaled(before.volts) for node in self._across(index, f)]
        else:
            arm = self._arm(index, f, self._foot(part, f))
            arm = [node.scaled(before.volts / arm[0].volts) for node in arm]
        if part.delay:
            ohms, propagation = line_constants(part, f)
            along = [arm[-1].before_line(ohms, propagation * share) for share in ALONG_A_LINE]
            return greatest(node.volts for node in along), greatest(node.amperes for node in along)
        drops = [abs(near.volts - far.volts) for near, far in itertools.pairwise(arm)]
        if part.kind == "L||C":
            drops = [drops[0], drops[0]]
        pis = self._pis(index, f)
        currents = [drop / abs(pi.ohms) for drop, pi in zip(drops, pis, strict=True)]
        return greatest(drops), greatest(currents)


def dc_ohms(part):
    """Return a part's resistance at DC, where coils and lines have none."""
    if part.kind in ("C", "L+C", "C+R", "open stub"):
        return math.inf
    return {"R": part.value, "L+R": part.resistance, "C||R": part.resistance}.get(part.kind, 0)


def seen_at_dc(parts, balanced=False):
    """Return the ohms that the end before the first part sees, or None if it sees the other end.

    They are to ground, or across the pair if the ladder is balanced. A short is 0, and an open
    circuit is infinite.
    """
    seen = None
    for part in reversed(parts):
        in_series = part.connection == "series"
        ohms = dc_ohms(part) * (2 if balanced and (in_series or part.split) else 1)
        if ohms == (math.inf if in_series else 0):
            seen = ohms
        elif seen is not None and in_series:
            seen += ohms
        elif seen and ohms < math.inf:
            seen = 1 / (1 / seen + 1 / ohms)
    return seen


def meets_dc_rule(parts, rule):
    blocked = any(part.connection == "series" and dc_ohms(part) == math.inf for part in parts)
    grounded = any(part.connection == "shunt" and dc_ohms(part) < math.inf for part in parts)
    if rule == "block":
        return blocked
    if rule == "pass":
        return not blocked and not grounded
    return seen_at_dc(parts) == seen_at_dc(parts[::-1]) == math.inf
