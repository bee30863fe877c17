"""A table of the inductors and capacitors on hand."""

from __future__ import annotations

import csv
import io
import re
from typing import NamedTuple

from smat._base.errors import SmatError, excerpt, printable
from smat._base.units import NUMBER, engineering, normalized, parse_frequency, parse_quantity

_COLUMNS = {
    "kind": "kind|type",
    "value": "value|nominal",
    "name": "name|part|part ?(?:number|no|name)|mpn|label",
    "q": "q|q factor|quality factor",
    "esr": "esr",
    "srf": "srf|self resonance|self resonant frequency",
    "tolerance": "tolerance|tol",
}
_UNIT = r"si|%|[kmg]?hz|[mk]?(?:ohms?|ω)|[fpnuμm]?[hf]"
_KINDS = {"l": "L", "inductor": "L", "coil": "L", "c": "C", "capacitor": "C", "cap": "C"}
_BLANK = ("", "-", "n/a", "na")
_HEADING_REACH = 50  # lines, within which the headings must come
# A bare number beyond these was meant with a prefix.
_LARGEST_BARE_VALUE, _LOWEST_BARE_HERTZ = 1e-2, 1e4


class Row(NamedTuple):
    """The fields of a lumped model."""

    name: str
    kind: str
    value: float
    loss: float
    ohms: float
    resonance: float | None
    tolerance: float | None


class _Column(NamedTuple):
    at: int
    unit: str  # as its heading gives it


def read_parts_table(text: str) -> list[Row]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for heading in reader:
                columns = _columns(heading)
                if {"kind", "value"} <= columns.keys() or reader.line_num > _HEADING_REACH:
                    break
            if not {"kind", "value"} <= columns.keys():
                continue
            rows = [(reader.line_num, row) for row in reader if row != heading]
        except csv.Error as error:
            raise SmatError(f"line {reader.line_num}: {error}") from None
        width = len(heading)
        parts = []
        for line, row in rows:
            if not any(map(str.strip, row)) or row[0].lstrip().startswith("#"):
                continue
            try:
                if any(map(str.strip, row[width:])):
                    raise SmatError(
                        "it has more cells than there are headings; quote decimal commas"
                    )
                parts.append(_part(row + [""] * width, columns))
            except SmatError as error:
                raise SmatError(f"line {line}: {error}") from None
        return parts
    raise SmatError("it has no headings 'kind' and 'value', so it is no table of parts")


def _columns(heading: list[str]) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    unread = []
    for at, cell in enumerate(heading):
        words = re.sub(r"[^\w%]+|_", " ", normalized(cell[:200])).strip()
        for key, pattern in _COLUMNS.items():
            if found := re.fullmatch(rf"(?:{pattern})(?: ?({_UNIT}))?", words, re.IGNORECASE):
                if key in columns:
                    raise SmatError(
                        f"columns {columns[key].at + 1} and {at + 1} both give the {key}"
                    )
                columns[key] = _Column(at, found[1] or "")
            elif key in ("value", "q", "esr", "srf") and re.match(rf"(?i)(?:{pattern})\b", words):
                unread.append(cell)
    if unread and "kind" in columns:
        raise SmatError(f"the heading {excerpt(unread[0])} is not understood")
    return columns


def _part(row: list[str], columns: dict[str, _Column]) -> Row:
    def cell(key: str) -> str:
        if key not in columns:
            return ""
        at, unit = columns[key]
        text = normalized(row[at]).strip("'").lstrip("±+").strip()
        if text.lower() in _BLANK:
            return ""
        return text + unit if re.fullmatch(NUMBER, text) and unit.lower() != "si" else text

    kind = _KINDS.get(cell("kind").lower())
    if not kind:
        raise SmatError(f"the kind must be L or C, not {excerpt(cell('kind'))}")
    unit = "H" if kind == "L" else "F"
    value = parse_quantity(cell("value"), unit, "the value")
    bare = re.fullmatch(NUMBER, cell("value")) and not columns["value"].unit
    if bare and value >= _LARGEST_BARE_VALUE:
        raise SmatError(
            f"the value {excerpt(cell('value'))} needs a unit, such as n{unit} or p{unit}"
        )
    q = parse_quantity(cell("q"), "", "Q") if cell("q") else None
    esr = parse_quantity(cell("esr"), "Ω", "ESR") if cell("esr") else None
    resonance = parse_frequency(cell("srf")) if cell("srf") else None
    if re.fullmatch(NUMBER, cell("srf")) and (resonance or 0) < _LOWEST_BARE_HERTZ:
        raise SmatError(f"the self-resonance {excerpt(cell('srf'))} needs a unit, such as GHz")
    tolerance = _tolerance(cell("tolerance"), value, unit) if cell("tolerance") else None
    if value <= 0 or (q is not None and q <= 0) or (esr or 0) < 0 or resonance == 0:
        raise SmatError("the value, Q, ESR and self-resonance must be positive")
    if q and esr:
        raise SmatError("it gives both Q and ESR; keep one")
    name = row[columns["name"].at].strip() if "name" in columns else ""
    return Row(
        name=printable(name) or engineering(value, unit).replace(" ", ""),
        kind=kind,
        value=value,
        loss=1 / q if q else 0.0,
        ohms=esr or 0.0,
        resonance=resonance,
        tolerance=tolerance,
    )


def _tolerance(text: str, value: float, unit: str) -> float:
    """As a share of `value`, from a percentage, a share, or henries or farads."""
    number = text.rstrip("% ")
    if text.endswith("%"):
        share = parse_quantity(number, "", "the tolerance") / 100
    elif re.fullmatch(NUMBER, text):
        share = parse_quantity(number, "", "the tolerance")
    else:
        share = parse_quantity(number, unit, "the tolerance") / (value or 1)
    if not 0 <= share < 1:
        raise SmatError(f"the tolerance {excerpt(text)} is not below 100 %; write it like 5%")
    return share
