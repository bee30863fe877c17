"""What a ladder's ends see at DC."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from smat._base.units import engineering
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.part import Part

_OPEN = "an open circuit"
_SHORT = "a short to ground"


class AtDc(NamedTuple):
    """What each end sees, in words."""

    source: str
    load: str

    def __str__(self) -> str:
        return f"the source sees {self.source}, and the load sees {self.load}"


def at_dc(ladder: Ladder) -> AtDc:
    seen = _seen(ladder.parts, "the load"), _seen(ladder.parts[::-1], "the source")
    if ladder.balanced:
        return AtDc(*(text.replace("to ground", "across the pair") for text in seen))
    return AtDc(*seen)


def keeps_rule(ladder: Ladder, rule: str) -> bool:
    """`rule` is as `Options` has its `dc`."""
    parts = ladder.parts
    if rule == "block":
        return any(map(_blocks, parts))
    if rule == "open":
        return at_dc(ladder) == (_OPEN, _OPEN)
    passes = not any(_blocks(part) or _shorts(part) for part in parts)
    return passes and (rule == "through" or not any(map(_leaks, parts)))


def _blocks(part: Part) -> bool:
    return part.connection == "series" and part.kind in ("C", "L+C")


def _shorts(part: Part) -> bool:
    return part.connection == "shunt" and part.kind in ("L", "L||C", "shorted stub")


def _leaks(part: Part) -> bool:
    return part.connection == "shunt" and part.kind in ("R", "L+R")


def _seen(parts: Sequence[Part], other_end: str) -> str:
    """From before the first of `parts`."""
    for at, part in enumerate(parts):
        if _shorts(part):
            return _SHORT
        if part.kind == "two-port":  # no sweep reaches DC
            return f"whatever {part.name} is at DC"
        if _blocks(part):
            ohms = _resistance(parts[:at])
            return _OPEN if ohms == math.inf else f"{engineering(ohms, 'Ω')} to ground"
    return other_end


def _resistance(parts: Sequence[Part]) -> float:
    """Of the resistors among them, with the far end open."""
    ohms = math.inf
    for part in reversed(parts):
        if _leaks(part):
            ohms = 1 / (1 / ohms + 1 / (part.resistance or part.value))
        elif part.kind in ("R", "C||R"):
            ohms += part.resistance or part.value
    return ohms
