"""Random ladders are drawn here from the parts and the places that a request's options allow."""

from dataclasses import replace

import numpy as np
from checks.rules import MANTISSAS, count_of, within
from oracles.circuits import meets_dc_rule
from oracles.components import components_of, lumped, measured

import smat
from random_requests.requests import BOARD
from smat import Part

OTHER = {"series": "shunt", "shunt": "series"}
BOUNDS = {"L": "inductance", "C": "capacitance"}


def random_value(dice, kind, connection, hertz):
    """Draw henries or farads whose reactance changes a match without ruining it."""
    ohms = dice.between(8, 150) if connection == "series" else dice.between(25, 400)
    w = 2 * np.pi * hertz
    return ohms / w if kind == "L" else 1 / (w * ohms)


def preferred_values(series, powers):
    return [float(f"{digits}e{power}") for power in powers for digits in MANTISSAS[series]]


class Ladders:
    """This draws ladders for one request, whose pass bands lie from `low` to `high` hertz."""

    def __init__(self, dice, request, low, high):
        self._dice, self._request, self._options = dice, request, request.options
        self._centre = (low + high) / 2
        self._kit = smat.read_kit(request.kit).parts if request.kit else ()
        self._stock = {kind: self._usable(kind, high) for kind in "LC"}

    def draw(self):
        """Return a ladder, or None if the rules let none of many attempts through."""
        for _ in range(50):
            places = self._in_footprint() if self._request.footprint else self._free()
            parts = [place for place in places if isinstance(place, Part)]
            chosen = count_of(parts) - count_of(p.fixed for p in self._request.footprint if p.fixed)
            keeps_dc = "dc" not in self._options or meets_dc_rule(parts, self._options["dc"])
            if None not in places and keeps_dc and 0 < chosen <= self._options["parts"]:
                return self._on_its_board(places)
        return None

    def switched(self, ladder, states):
        """Return the ladder in each state, with one of its parts drawn anew for each."""
        parts = ladder.parts
        fixed = [self._as_built(place.fixed) for place in self._request.footprint if place.fixed]
        free = [at for at, part in enumerate(parts) if part.kind in BOUNDS and part not in fixed]
        if not free:
            return [ladder] * states
        at = self._dice.pick(*free)
        old = parts[at]
        new = [self._single(old.kind, old.connection, old.split) for _ in range(states)]
        return [replace(ladder, parts=[*parts[:at], part, *parts[at + 1 :]]) for part in new]

    def _usable(self, kind, highest):
        """List the values on offer, each with its models. None stands for any value."""
        if self._kit:
            sold = [part for part in self._kit if part.kind == kind]
            stock = [(p.value, p.models) for p in sold if self._is_below_resonance(p, highest)]
        elif "series" in self._options:
            stock = [(v, ()) for v in preferred_values(self._options["series"], range(-13, -6))]
        else:
            return None
        return [(value, models) for value, models in stock if within(value, self._bounds(kind))]

    def _bounds(self, kind):
        return self._options.get(BOUNDS[kind], (0, np.inf))

    def _is_below_resonance(self, part, hertz):
        (component,), f = components_of(part), np.array([1.01 * hertz])
        if self._request.vendor:
            pi = measured(self._request.vendor / f"{part.name}.s2p", component, f)
        else:
            pi = lumped(component.model, f)
        return (pi.ohms[0].imag > 0) == (part.kind == "L")

    def _single(self, kind, connection, split=False):
        value, models = random_value(self._dice, kind, connection, self._centre), ()
        stock = self._stock[kind]
        if stock is None:
            value = float(np.clip(value, *self._bounds(kind)))
        elif stock:
            value, models = min(stock, key=lambda offer: abs(offer[0] - value))
        else:
            return None
        return Part(kind, connection, value, models=models, split=split)

    def _trap(self, connection):
        coil, capacitor = self._single("L", "series"), self._single("C", "shunt")
        if not (coil and capacitor):
            return None
        kind = "L||C" if connection == "series" else "L+C"
        models = coil.models + capacitor.models
        return Part(kind, connection, coil.value, capacitor.value, models=models)

    def _line(self, connection):
        dice = self._dice
        kind = "line" if connection == "series" else dice.pick("open stub", "shorted stub")
        bounds = self._options.get("line_impedance", (20, 120))
        delay = dice.between(10, 170) / (360 * self._centre)
        return Part(kind, connection, dice.between(*bounds), delay=delay)

    def _resistor(self, connection):
        """Draw a resistor, which may have an inductor or a capacitor with it."""
        dice = self._dice
        ohms = dice.between(3, 100) if connection == "series" else dice.between(30, 1000)
        if series := "E24" if self._kit else self._options.get("series"):
            ohms = min(preferred_values(series, range(4)), key=lambda value: abs(value - ohms))
        partner = dice.chance(0.4) and self._single(dice.pick("L", "C"), connection)
        if not partner:
            return Part("R", connection, ohms)
        kind = partner.kind + ("||R" if connection == "series" else "+R")
        return Part(kind, connection, partner.value, resistance=ohms, models=partner.models)

    def _arm(self, connection):
        """Only smat can make microstrip, so no line is drawn where there is a substrate."""
        dice, lines = self._dice, self._options.get("lines")
        if lines is True or (lines and dice.chance(0.5)):
            return None if "substrate" in self._options else self._line(connection)
        if self._options.get("traps", True) and dice.chance(0.15):
            return self._trap(connection)
        return self._single(dice.pick("L", "C"), connection)

    def _free(self):
        """Draw arms that alternate between series and shunt."""
        dice, most = self._dice, self._options["parts"]
        first = dice.pick(*OTHER)
        count = dice.pick(most, *range(1, most + 1))
        connections = [OTHER[first] if at % 2 else first for at in range(count)]
        parts = [self._arm(connection) for connection in connections]
        if "stable_into" in self._options and dice.chance(0.6):
            at = dice.pick(0, -1)
            parts[at] = self._resistor(connections[at])
        return parts

    def _in_footprint(self):
        """Return each place's part, or its connection if it stays empty."""
        places = []
        for place in self._request.footprint:
            if place.fixed:
                places.append(self._as_built(place.fixed))
            elif place.kinds and self._dice.chance(0.7):
                kind = self._dice.pick(*place.kinds)
                places.append(self._single(kind, place.connection, place.split))
            else:
                places.append(place.connection)
        return places

    def _as_built(self, part):
        """A fixed part comes from the kit too."""
        models = [
            sold.models[0]
            for kind, value, _ in components_of(part)
            for sold in self._kit
            if sold.kind == kind and within(sold.value, (value, value))
        ]
        return replace(part, models=tuple(models))

    def _on_its_board(self, places):
        parts, vacant = [], []
        for place in places:
            if isinstance(place, Part):
                parts.append(place)
            else:
                vacant.append((len(parts), place))
        board = {key: self._options[key] for key in (*BOARD, "balanced") if key in self._options}
        blank = self._request.bare if self._request.board else smat.Ladder([])
        return replace(blank, parts=parts, vacant=vacant, **board)
