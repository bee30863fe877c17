"""Places on a board, as people type them: ``"shunt C, series 5.6nH, shunt"``, ``pi`` or ``tee``."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable

from smat._base.errors import SmatError, excerpt
from smat._base.inputs import is_input
from smat._base.units import NUMBER, normalized, parse_quantity, parse_value
from smat._circuits.ladders.chain import Chained, HasLadder, chain_of
from smat._circuits.parts.cable import parse_cable
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.part import Part
from smat._circuits.parts.two_port import is_two_port, read_two_port

MAX_PLACES = 16
_NAMED = {"pi": "shunt, series, shunt", "π": "shunt, series, shunt"}
_NAMED |= {"tee": "series, shunt, series", "t": "series, shunt, series"}
_VALUE = rf"([0-9]+[pnuμ][0-9]+|{NUMBER})\s*([^\W0-9]*)"
_EMPTY = ("not fitted", "nf", "dnp", "dnf", "empty")
_LINKS = ("link", "0 ω link", "0", "0r", "0 ω", "0ω", "0 r", "0ohm", "0 ohm")
_TRAP_OF = {"series": "L||C", "shunt": "L+C"}
_KIND_OF_UNIT = {"H": "L", "F": "C", "Ω": "R"}
_HELP = (
    'write places like "shunt, series C, shunt 2.2pF, series trap, line 50ohm 30ps, balun.s2p", '
    "or pi or tee"
)


class Place(NamedTuple):
    """With neither `kinds` nor `part`, it stays empty."""

    connection: str
    kinds: tuple[str, ...] = ()  # of part that a search may put there
    part: Part | None = None  # that is fixed there
    # Typed as empty in series, or as a link in shunt. Only a calibrated board takes it so.
    blocks: bool = False
    split: bool = False  # on a balanced board: what a search puts there is two, to ground

    @property
    def pads(self) -> int:
        """How many pairs of pads a free place has."""
        return 2 if _TRAP_OF[self.connection] in self.kinds else 1

    @property
    def vacancies(self) -> int:
        """How many it leaves when empty. A shunt trap's lower pads then lead nowhere."""
        return self.pads if self.connection == "series" else 1


@runtime_checkable
class _HasParts(Protocol):
    @property
    def parts(self) -> object: ...


def as_places(value: object, name: str) -> tuple[Place, ...]:
    """From text, a list of texts and parts, or a ladder or a result."""
    if isinstance(value, str) and not (is_two_port(value) and is_input(value)):
        value = re.split(r"[;,；，](?![0-9])", _NAMED.get(normalized(value).lower(), value))
    elif is_two_port(value):
        value = [value]
    elif isinstance(value, _HasParts):
        value = _parts_and_empty_places(value)
    items = list(value) if isinstance(value, Iterable) else []
    if not 1 <= len(items) <= MAX_PLACES:
        raise SmatError(f"{name} must list 1 to {MAX_PLACES} places; {_HELP}")
    return tuple(place for item in items for place in _places(item, name))


def _parts_and_empty_places(given: _HasParts) -> object:
    """An empty place's pads still count."""
    ladder = given.ladder if isinstance(given, HasLadder) else given
    if not isinstance(ladder, Chained):
        return given.parts
    fitted_parts = chain_of(ladder).fitted_parts
    return [
        each if isinstance(each, Part) else f"{each.connection} {each.label}"
        for each in fitted_parts
    ]


def free_count(places: Iterable[Place]) -> int:
    """How many parts a search may put in them. A trap is two."""
    return sum(place.pads for place in places if place.kinds)


def _places(item: object, name: str) -> list[Place]:
    if isinstance(item, Place):
        return [item]
    if isinstance(item, Part):
        return [Place(item.connection, part=item)]
    if is_two_port(item):
        return [Place("series", part=read_two_port(item))]
    text = " ".join(normalized(str(item)).split())
    if found := re.fullmatch(r"(?:shunt )?split(?: shunt)?\b(.*)", text, re.IGNORECASE):
        try:
            return [_split(place) for place in _places(f"shunt{found[1]}", name)]
        except SmatError as error:
            raise SmatError(str(error).replace(f"shunt{found[1]}", text, 1)) from None
    if found := re.fullmatch(r"(?:series )?cable\b ?(.*)", text, re.IGNORECASE):
        return [Place("series", part=parse_cable(found[1]))]
    if found := re.fullmatch(r"(series|shunt) (trap|l ?\|\| ?c|l ?\+ ?c)", text.lower()):
        connection = found[1]
        if found[2].replace(" ", "").upper() in ("TRAP", _TRAP_OF[connection]):
            return [Place(connection, (_TRAP_OF[connection],))]
        return [Place(connection, ("L",)), Place(connection, ("C",))]  # which passes at resonance
    place = _line_place(text, name) or _lumped_place(text)
    if place is None:
        raise SmatError(f"cannot read {excerpt(text)} in {name}; {_HELP}")
    return [place]


def _split(place: Place) -> Place:
    return place._replace(split=True, part=place.part and replace(place.part, split=True))


def _line_place(text: str, name: str) -> Place | None:
    pattern = rf"(?:(?:series|shunt) )?(line|open stub|shorted stub) {_VALUE} (.+)"
    found = re.fullmatch(pattern, text, re.IGNORECASE)
    if not found:
        return None
    ohms, unit = parse_value(found[2], found[3])
    if unit != "Ω":
        return None
    kind = found[1].lower()
    (connection,) = KINDS[kind].roles
    delay = parse_quantity(found[4], "s", name)
    return Place(connection, part=Part(kind, connection, ohms, delay=delay))


def _lumped_place(text: str) -> Place | None:
    found = re.fullmatch(r"(series|shunt)(?: (L\|\|C|L\+C|[LCR])\b)? ?(.*)", text, re.IGNORECASE)
    if not found:
        return None
    connection = found[1].lower()
    named_kind = (found[2] or "").upper()
    values = found[3]
    if not values and not named_kind:
        return Place(connection, ("L", "C"))
    if not values and named_kind in ("L", "C"):
        return Place(connection, (named_kind,))
    if not named_kind and values.lower() in (*_EMPTY, *_LINKS):
        return Place(connection, blocks=(values.lower() in _EMPTY) == (connection == "series"))
    part = _typed_part(connection, values, named_kind)
    if part is None or named_kind not in ("", part.kind):
        return None
    return Place(connection, part=part)


def _typed_part(connection: str, text: str, named_kind: str) -> Part | None:
    """From one value, or from a resonant arm's two, in either order."""
    found = re.fullmatch(rf"{_VALUE}(?: ?(\|\||\+| ) ?{_VALUE})?", text)
    if not found:
        return None
    size, unit = _value(found[1], found[2])
    if not found[4]:
        return Part(_KIND_OF_UNIT[unit], connection, size)
    other_size, other_unit = _value(found[4], found[5])
    sizes = {unit: size, other_unit: other_size}
    kind = named_kind if found[3] == " " else f"L{found[3]}C"
    if kind not in ("L||C", "L+C") or sizes.keys() != {"H", "F"}:
        return None
    return Part(kind, connection, sizes["H"], sizes["F"])


def _value(digits: str, suffix: str) -> tuple[float, str]:
    if marked := re.fullmatch(r"([0-9]+)([pnuμ])([0-9]+)", digits):  # 4n7H
        digits, suffix = f"{marked[1]}.{marked[3]}", marked[2] + suffix
    return parse_value(digits, suffix)
