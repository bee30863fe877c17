"""Parses cells that hold more than a number: a unit, or a whole complex value."""

from __future__ import annotations

import re

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.tables.headings import unit_of

Form = tuple[str, ...]  # what each of a cell's numbers adds to its column's heading

_SIZE = r"(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_SIGNED, _UNIT = rf"[-+]?{_SIZE}", r" ?([^\W0-9_]*|°)"
_POINTED = r"[-+]?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]{1,3})?"
_WITH_UNIT = re.compile(rf"({_SIGNED}){_UNIT}")
_CARTESIAN = re.compile(
    rf"\(?({_SIGNED}) ?([-+]) ?(?:[ij] ?\*? ?({_SIGNED})|({_SIGNED}) ?\*?[ij])\)?{_UNIT}"
)
_PAIR = re.compile(rf"\(?({_POINTED}), ?({_POINTED})\)?")
_POLAR = re.compile(rf"\(?({_SIGNED}){_UNIT} ?(?:[/∠<@]|(?<=[^0-9 ]),) ?({_SIGNED}){_UNIT}\)?")
_BASE = {"Hz": "Hz", "Ω": "ohm", "S": "siemens", "H": "H", "F": "F", "dB": "dB", "rad": "rad"}


def _parsed(cell: str) -> tuple[Form, list[float]] | None:
    """Return a cell's form and its numbers in SI units and radians.

    The result is None for a bare number, and for a cell that is not understood.
    """

    def number(text: str) -> float:
        return float(text.replace(",", "."))

    def scaled(text: str, word: str, part: str) -> tuple[str, float] | None:
        unit = unit_of(word) if word else ("", 1.0)
        if unit is None:
            return None
        name, scale = unit
        return f"{part} {_BASE.get(name, '')}".strip(), number(text) * scale

    cell = (
        cell.replace("Â°", "°")
        .replace("º", "°")
        .replace("µ", "μ")
        .replace("\u2126", "Ω")
        .replace("\ufffd", "°")
    )
    if len(cell) > 100 or re.search(r"(?<![0-9])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", cell):
        return None  # The cell is too long, or has a comma that may group thousands.
    if found := _CARTESIAN.fullmatch(cell):
        imaginary = str(number(found[3] or found[4]) * (-1 if found[2] == "-" else 1))
        items = [scaled(found[1], found[5], "real"), scaled(imaginary, found[5], "imag")]
    elif found := _PAIR.fullmatch(cell):
        items = [scaled(found[1], "", "real"), scaled(found[2], "", "imag")]
    elif found := _POLAR.fullmatch(cell):
        items = [scaled(found[1], found[2], "magnitude"), scaled(found[3], found[4], "phase")]
    elif (found := _WITH_UNIT.fullmatch(cell)) and found[2]:
        items = [scaled(found[1], found[2], "")]
    else:
        return None
    sound = [item for item in items if item and abs(item[1]) < 1e100]
    if len(sound) < len(items):
        return None
    return tuple(name for name, _ in sound), [value for _, value in sound]


def cell_form(cell: str) -> Form | None:
    """Return what a cell's numbers are, such as ("real", "imag"), or None if it is not rich."""
    found = _parsed(cell)
    return found[0] if found else None


def rich_columns(cells: list[str], lines: list[int], form: Form) -> Reals:
    """Convert cells of one `form` into SI units and radians, shaped (numbers in a cell, rows)."""
    rows = []
    for cell, line in zip(cells, lines, strict=True):
        found = _parsed(cell)
        if not found and form == ("real", "imag"):  # It may lack one of its two parts.
            found = _parsed(f"0+{cell}" if cell[-1:] in "ij" else f"{cell}+0j")
        if not found or found[0] != form:
            raise SmatError(
                f"line {line}: {excerpt(cell, 40)} is not a value like the others in its column"
            )
        rows.append(found[1])
    return np.array(rows).T
