"""Works out what each end of a ladder sees at DC.

Inductors and lines count as shorts, and capacitors as opens. A real coil's own resistance is left
out, since neither a Q nor a sweep gives it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from smat._base.units import engineering
from smat._circuits.ladders.components import PlaceContents, components_of, places_in
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.kinds import OPEN, SHORT, parallel_ohms
from smat._circuits.parts.part import Part, kind_of

_OPEN_CIRCUIT = "an open circuit"


class AtDc(NamedTuple):
    """Says in words what the source and the load each see at DC."""

    source: str
    load: str

    def __str__(self) -> str:
        return f"the source sees {self.source}, and the load sees {self.load}"


class _PartAtDc(NamedTuple):
    """Holds one part and its resistance at DC, which is NaN if it is not known.

    In a balanced ladder, `ohms` is the sum over both legs.
    """

    part: Part
    ohms: float

    @property
    def is_shunt(self) -> bool:
        return self.part.connection == "shunt"

    @property
    def blocks(self) -> bool:
        """Return whether this is a series part that is open at DC."""
        return not self.is_shunt and self.ohms == OPEN

    @property
    def shorts(self) -> bool:
        """Return whether this is a shunt part that is a short at DC."""
        return self.is_shunt and self.ohms == SHORT

    @property
    def draws_current(self) -> bool:
        """Return whether this is a shunt part that conducts at DC."""
        return self.is_shunt and self.ohms < OPEN


class DcCircuit:
    """Reduces a ladder to the DC resistance of each of its parts."""

    def __init__(self, ladder: Ladder) -> None:
        places = places_in(components_of(ladder))
        self._parts = [
            _part_at_dc(place, place.part) for place in places if isinstance(place.part, Part)
        ]
        self._return_path = "across the pair" if ladder.balanced else "to ground"

    def at_ends(self) -> AtDc:
        """Describe what the source and the load each see when they look into the ladder at DC."""
        return AtDc(self._seen(from_source=True), self._seen(from_source=False))

    def keeps_rule(self, rule: str) -> bool:
        """Return whether the ladder does at DC what `rule`, a value of `BuildOptions.dc`, asks.

        "open" asks that both ends see an open circuit, and "block" that a series part is open.
        "through" asks for a path from end to end that is not shorted, and "pass" for one from which
        no shunt part draws any current.
        """
        if rule == "open":
            return self.at_ends() == (_OPEN_CIRCUIT, _OPEN_CIRCUIT)
        is_blocked = any(each.blocks for each in self._parts)
        if rule == "block":
            return is_blocked
        if rule == "through":
            return not is_blocked and not any(each.shorts for each in self._parts)
        return not is_blocked and not any(each.draws_current for each in self._parts)

    def _seen(self, from_source: bool) -> str:
        """Describe what one end sees: the other end, or what lies before a block or a short."""
        parts = self._parts if from_source else self._parts[::-1]
        for at, each in enumerate(parts):
            if math.isnan(each.ohms):  # No sweep reaches down to DC.
                return f"whatever {each.part.name} is at DC"
            if each.blocks or each.shorts:
                return self._described(_input_ohms(parts[: at + 1], from_source))
        return "the load" if from_source else "the source"

    def _described(self, ohms: float) -> str:
        """Return a resistance in words, such as "an open circuit" or "a short to ground"."""
        if ohms == OPEN:
            return _OPEN_CIRCUIT
        size = "a short" if ohms == SHORT else engineering(ohms, "Ω")
        return f"{size} {self._return_path}"


def _part_at_dc(place: PlaceContents, part: Part) -> _PartAtDc:
    """Add up a place's resistance over its legs, since the current goes through each in turn."""
    ohms = 0.0
    for leg in place.legs:
        values = [each.value for each in place.in_leg(leg) if not each.parasitic]
        ohms += kind_of(part).dc_ohms(*values)
    return _PartAtDc(part, ohms)


def _input_ohms(parts: Sequence[_PartAtDc], from_source: bool) -> float:
    """Return the DC resistance looking into the first of `parts`, with the far end left open.

    `from_source` says whether they are listed from the source, which decides the way in which a
    transformer scales the resistance.
    """
    ohms = OPEN
    for each in reversed(parts):
        if each.is_shunt:
            ohms = parallel_ohms(ohms, each.ohms)
        elif kind_of(each.part).is_transformer:
            ohms *= each.part.value ** (2 if from_source else -2)
        else:
            ohms += each.ohms
    return ohms
