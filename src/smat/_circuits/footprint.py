"""Places on a board, as people type them: ``"shunt C, series 5.6nH, shunt"``, ``pi`` or ``tee``."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, parse_quantity, parse_value
from smat._circuits.kinds import KINDS
from smat._circuits.part import Part

MAX_PLACES = 16
_NAMED = {"pi": "shunt, series, shunt", "π": "shunt, series, shunt"}
_NAMED |= {"tee": "series, shunt, series", "t": "series, shunt, series"}
_VALUE = rf"([0-9]+[pnuμ][0-9]+|{NUMBER})\s*([^\W0-9]*)"
_EMPTY = ("not fitted", "nf", "dnp", "dnf", "empty", "link", "0 ω link", "0", "0r", "0 ω", "0ω")
_HELP = 'write places like "shunt, series C, shunt 2.2pF, line 50ohm 30ps", or pi or tee'


class Place(NamedTuple):
    """Free if it has neither `kind` nor `part`. A kind of "" keeps it empty."""

    connection: str
    kind: str | None = None
    part: Part | None = None


def as_places(value: Any, name: str) -> tuple[Place, ...]:
    """From text, a list of texts and parts, or whatever has `parts`."""
    value = getattr(value, "parts", value)
    if isinstance(value, str):
        text = normalized(value)
        value = re.split(r"[;,](?![0-9])", _NAMED.get(text.lower(), text))
    if not isinstance(value, Iterable) or not 1 <= len(value := list(value)) <= MAX_PLACES:
        raise SmatError(f"{name} must list 1 to {MAX_PLACES} places; {_HELP}")
    return tuple(
        Place(item.connection, item.kind, item) if isinstance(item, Part) else _place(item, name)
        for item in value
    )


def _place(item: object, name: str) -> Place:
    text = " ".join(normalized(str(item)).split())
    if line := re.fullmatch(
        rf"(?:(?:series|shunt) )?(line|open stub|shorted stub) {_VALUE} (.+)", text, re.IGNORECASE
    ):
        kind, (ohms, unit) = line[1].lower(), parse_value(line[2], line[3])
        if unit == "Ω":
            connection, delay = next(iter(KINDS[kind].codes)), parse_quantity(line[4], "s", name)
            return Place(connection, kind, Part(kind, connection, ohms, delay=delay))
    found = re.fullmatch(r"(series|shunt)(?: (L\|\|C|L\+C|[LCR])\b)? ?(.*)", text, re.IGNORECASE)
    if found:
        connection, given, rest = found[1].lower(), (found[2] or "").upper(), found[3]
        if not rest and given in ("", "L", "C"):
            return Place(connection, given or None)
        if not given and rest.lower() in _EMPTY:
            return Place(connection, "")
        if pair := re.fullmatch(rf"{_VALUE}(?: ?(\|\||\+| ) ?{_VALUE})?", rest):
            typed = [pair.group(1, 2), pair.group(4, 5)][: 1 + bool(pair[4])]
            values = {unit: size for size, unit in (_value(*words) for words in typed)}
            kind = {"H": "L", "F": "C", "Ω": "R"}[next(iter(values))]
            if len(typed) == 2:
                kind = given if pair[3] == " " else f"L{pair[3]}C"
            units = list(KINDS[kind].units.values()) if kind in KINDS else []
            if given in ("", kind) and sorted(units) == sorted(values) and len(units) == len(typed):
                return Place(connection, kind, Part(kind, connection, *map(values.get, units)))  # type: ignore[arg-type]
    raise SmatError(f"cannot read {excerpt(text)} in {name}; {_HELP}")


def _value(digits: str, suffix: str) -> tuple[float, str]:
    if marked := re.fullmatch(r"([0-9]+)([pnuμ])([0-9]+)", digits):  # 4n7H
        digits, suffix = f"{marked[1]}.{marked[3]}", marked[2] + suffix
    return parse_value(digits, suffix)
