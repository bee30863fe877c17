"""Parses a footprint as users type it: ``"shunt C, series 5.6nH, shunt"``, ``pi`` or ``tee``."""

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
from smat._circuits.parts.part import (
    Part,
    part_with,
)
from smat._circuits.parts.two_port import is_two_port, read_two_port

MAX_PLACES = 16
_NAMED = {"pi": "shunt, series, shunt", "π": "shunt, series, shunt"}
_NAMED |= {"tee": "series, shunt, series", "t": "series, shunt, series"}
_VALUE = rf"([0-9]+(?-i:[pnuμmkKMRr])[0-9]+|{NUMBER})\s*([^\W0-9]*)"
_EMPTY = ("not fitted", "nf", "dnp", "dnf", "empty")
_LINKS = ("link", "0 ω link", "0", "0r", "0 ω", "0ω", "0 r", "0ohm", "0 ohm")
# The grammar follows the table of kinds, so a new kind can be typed as soon as it is listed there.
_LINES = [name for name, kind in KINDS.items() if kind.is_line]
_LUMPED = {name: kind for name, kind in KINDS.items() if kind.elements}
_LUMPED_NAME = "|".join(map(re.escape, sorted(_LUMPED, key=len, reverse=True)))
_SEARCHED = tuple(name for name, kind in _LUMPED.items() if kind.is_single and kind.reactances)
_RESONATORS = {
    spelling.lower(): name
    for name, kind in _LUMPED.items()
    for spelling in (name, name[::-1])
    if kind.is_resonator
}
_TRAP_OF = {
    connection: name
    for name, kind in _LUMPED.items()
    for connection in kind.roles
    if kind.is_trap(connection)
}
_IS_PARALLEL = {"||": True, "+": False}
# This matches a resistor or a damped part with a letter in place of a value, such as "L || 120".
_UNVALUED_RESISTOR = re.compile(
    r"(series|shunt) (R|R ?[|+].*|.*[|+] ?R|[LC] ?[|+]+ ?[0-9.]+ ?k?(R|Ω|ohms?)?)", re.IGNORECASE
)
_HELP = (
    'write places like "shunt, series C, shunt 2.2pF, series trap, line 50ohm 30ps, balun.s2p", '
    "or pi or tee"
)


class Place(NamedTuple):
    """A position for a part on the board. If it has neither `kinds` nor `part`, it stays empty."""

    connection: str
    kinds: tuple[str, ...] = ()  # the kinds of part that a search may put there
    part: Part | None = None  # the part that is fixed there
    # True if it was typed as empty in series or as a link in shunt, which would block the signal.
    # Only a calibrated board takes that literally.
    blocks: bool = False
    # True if, on a balanced board, a search fits a part from each leg to ground.
    split: bool = False

    @property
    def pads(self) -> int:
        """Return how many pairs of pads a free place has: two for a trap, and otherwise one."""
        return 2 if _TRAP_OF[self.connection] in self.kinds else 1

    @property
    def empty_place_count(self) -> int:
        """Return how many empty places this one leaves if nothing is fitted.

        A shunt trap leaves only one, because its lower pads then lead nowhere.
        """
        return self.pads if self.connection == "series" else 1


@runtime_checkable
class _HasParts(Protocol):
    @property
    def parts(self) -> object: ...


def as_places(value: object, name: str) -> tuple[Place, ...]:
    """Return the places given by text, a list of texts and parts, a ladder or a result.

    `name` says what is being read, for error messages.
    """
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
    """Return the parts of a ladder or a result, with its empty places, whose pads still count."""
    ladder = given.ladder if isinstance(given, HasLadder) else given
    if not isinstance(ladder, Chained):
        return given.parts
    fitted_parts = chain_of(ladder).fitted_parts
    return [
        each if isinstance(each, Part) else f"{each.connection} {each.label}"
        for each in fitted_parts
    ]


def free_count(places: Iterable[Place]) -> int:
    """Return how many parts a search may put in these places. A trap counts as two."""
    return sum(place.pads for place in places if place.kinds)


def _places(item: object, name: str) -> list[Place]:
    """Return the place that one item of a footprint gives, or the two of some resonators."""
    if isinstance(item, Place):
        return [item]
    if isinstance(item, Part):
        return [Place(item.connection, part=item)]
    if is_two_port(item):
        return [Place("series", part=read_two_port(item))]
    text = " ".join(normalized(str(item)).split())
    text = re.sub(r"//|∥|‖", "||", text)
    text = re.sub(r"^(series|shunt):", r"\1", text)  # The report writes "shunt: not fitted".
    if found := re.fullmatch(r"(?:shunt )?split(?: shunt)?\b(.*)", text, re.IGNORECASE):
        try:
            return [_split(place) for place in _places(f"shunt{found[1]}", name)]
        except SmatError as error:
            raise SmatError(str(error).replace(f"shunt{found[1]}", text, 1)) from None
    if found := re.fullmatch(r"(?:series )?cable\b ?(.*)", text, re.IGNORECASE):
        return [Place("series", part=parse_cable(found[1]))]
    if resonator := _free_resonator(text):
        return resonator
    place = _line_place(text, name) or _lumped_place(text)
    if place is None and _UNVALUED_RESISTOR.fullmatch(text):
        raise SmatError(
            f"{excerpt(text)} in {name} lacks a value. A resistor or a damped part is not "
            'searched for, so give all its values, as in "series 3nH || 120"'
        )
    if place is None:
        raise SmatError(f"cannot read {excerpt(text)} in {name}; {_HELP}")
    return [place]


def _split(place: Place) -> Place:
    return place._replace(split=True, part=place.part and replace(place.part, split=True))


def _free_resonator(text: str) -> list[Place]:
    """Return the places of "series trap", "shunt L||C" and the like, or none for other text."""
    connection, _, rest = text.lower().partition(" ")
    if connection not in _TRAP_OF:
        return []
    name = _TRAP_OF[connection] if rest == "trap" else _RESONATORS.get(rest.replace(" ", ""))
    if name is None:
        return []
    if KINDS[name].is_trap(connection):
        return [Place(connection, (name,))]
    # A resonator that passes the signal is simply two single parts.
    return [Place(connection, (element,)) for element in KINDS[name].elements]


def _line_place(text: str, name: str) -> Place | None:
    """Return the place of a line or a stub such as "line 50ohm 30ps", or None for other text."""
    pattern = rf"(?:(series|shunt) )?({'|'.join(_LINES)}) {_VALUE} (.+)"
    found = re.fullmatch(pattern, text, re.IGNORECASE)
    if not found:
        return None
    ohms, unit = _value(found[3], found[4])
    if unit != "Ω":
        return None
    kind = found[2].lower()
    (connection,) = KINDS[kind].roles
    if found[1] and found[1].lower() != connection:
        raise SmatError(
            f"{excerpt(text)} in {name} cannot be built: smat's {kind} is a {connection} part"
        )
    delay = parse_quantity(found[5], "s", name)
    return Place(connection, part=Part(kind, connection, ohms, delay=delay))


def _lumped_place(text: str) -> Place | None:
    """Return the place of text such as "shunt", "series L", "shunt dnp" or "series 3nH || 120"."""
    pattern = rf"(series|shunt)(?: ({_LUMPED_NAME})\b)? ?(.*)"
    found = re.fullmatch(pattern, text, re.IGNORECASE)
    if not found:
        return None
    connection = found[1].lower()
    named_kind = (found[2] or "").upper()
    values = found[3]
    if not values and not named_kind:
        return Place(connection, _SEARCHED)
    if not values and named_kind in _SEARCHED:
        return Place(connection, (named_kind,))
    if not named_kind and values.lower() in (*_EMPTY, *_LINKS):
        return Place(connection, blocks=(values.lower() in _EMPTY) == (connection == "series"))
    part = _typed_part(connection, values, named_kind)
    return Place(connection, part=part) if part else None


def _typed_part(connection: str, text: str, named_kind: str) -> Part | None:
    """Return the part that has one typed value, or two in either order, or None if no kind fits.

    Between two values stands "||" or "+", or only a space if the kind was named before them.
    """
    found = re.fullmatch(rf"{_VALUE}(?: ?(\|\||\+| ) ?{_VALUE})?", text)
    if not found or (found[3] == " " and not named_kind):
        return None
    typed = [_value(found[1], found[2])]
    if found[4]:
        typed.append(_value(found[4], found[5]))
    name = _kind_with([unit for _, unit in typed], _IS_PARALLEL.get(found[3]), named_kind)
    if name is None:
        return None
    kind = KINDS[name]
    if connection not in kind.roles:
        raise SmatError(_wrong_connection(name, connection, text))
    size_in = {unit: size for size, unit in typed}
    return part_with(name, connection, [size_in[unit] for unit in kind.units.values()])


def _kind_with(units: list[str], in_parallel: bool | None, named_kind: str) -> str | None:
    """Return the kind whose values have these units, and that agrees with all that was typed."""
    for name, kind in _LUMPED.items():
        has_units = sorted(kind.units.values()) == sorted(units)
        if has_units and in_parallel in (None, kind.in_parallel) and named_kind in ("", name):
            return name
    return None


def _wrong_connection(name: str, connection: str, values: str) -> str:
    """Return the message for a pair that is typed in a connection that its kind does not have."""
    (allowed,) = KINDS[name].roles
    return (
        f"{excerpt(f'{connection} {values}')} is not one part, as {name} is a {allowed} part. "
        f"List its two values as two {connection} places"
    )


def _value(digits: str, suffix: str) -> tuple[float, str]:
    """Return the value in SI units and its unit, from a typed number and its suffix."""
    if marked := re.fullmatch(r"([0-9]+)([pnuμmkKMRr])([0-9]+)", digits):  # as in 4n7H or 4R7
        digits, suffix = f"{marked[1]}.{marked[3]}", marked[2].strip("Rr") + suffix
    return parse_value(digits, suffix)
