"""What a ladder's ends see at DC."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from smat._circuits.ladder import Ladder
from smat._circuits.part import Part

_OPEN = "an open circuit"
_SHORT = "a short to ground"


class AtDc(NamedTuple):
    """What each end sees, in words."""

    source: str
    load: str

    def __str__(self) -> str:
        return f"the source sees {self.source}, and the load sees {self.load}"


def at_dc(ladder: Ladder) -> AtDc:
    return AtDc(_seen(ladder.parts, "the load"), _seen(ladder.parts[::-1], "the source"))


def keeps_rule(ladder: Ladder, rule: str) -> bool:
    """`rule` is as `match` takes its `dc`."""
    if rule == "block":
        return any(map(_blocks, ladder.parts))
    if rule == "open":
        return at_dc(ladder) == (_OPEN, _OPEN)
    return not any(_blocks(part) or _grounds(part) for part in ladder.parts)


def _blocks(part: Part) -> bool:
    return part.connection == "series" and part.kind in ("C", "L+C")


def _grounds(part: Part) -> bool:
    return part.connection == "shunt" and part.kind in ("L", "L||C", "shorted stub")


def _seen(parts: Sequence[Part], other_end: str) -> str:
    """From before the first of `parts`."""
    for part in parts:
        if _blocks(part):
            return _OPEN
        if _grounds(part):
            return _SHORT
    return other_end
