"""A table of the inductors and capacitors on hand."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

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
_Columns = dict[str, tuple[int, str]]  # each one's place, and the unit in its heading


def read_parts_table(text: str) -> list[dict[str, Any]]:
    """Each row as the fields of a lumped model."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for heading in reader:
                if {"kind", "value"} <= (columns := _columns(heading)).keys():
                    break
                if reader.line_num > 50:
                    break
            if not {"kind", "value"} <= columns.keys():
                continue
            rows = [(reader.line_num, row) for row in reader if row != heading]
        except csv.Error as error:
            raise SmatError(f"line {reader.line_num}: {error}") from None
        width = max(at for at, name in enumerate(heading) if name.strip()) + 1
        parts = []
        for line, row in rows:
            if not any(map(str.strip, row)) or row[0].lstrip().startswith("#"):
                continue
            try:
                if any(map(str.strip, row[max(width, len(heading)) :])):
                    raise SmatError(
                        "it has more cells than there are headings; quote decimal commas"
                    )
                parts.append(_part([*row, *[""] * width], columns))
            except SmatError as error:
                raise SmatError(f"line {line}: {error}") from None
        return parts
    raise SmatError("it has no headings 'kind' and 'value', so it is no table of parts")


def _columns(heading: list[str]) -> _Columns:
    columns: _Columns = {}
    for at, cell in enumerate(heading):
        words = re.sub(r"[^\w%]+|_", " ", normalized(cell[:200])).strip()
        for key, pattern in _COLUMNS.items():
            if found := re.fullmatch(rf"(?:{pattern})(?: ?({_UNIT}))?", words, re.IGNORECASE):
                if key in columns:
                    raise SmatError(
                        f"columns {columns[key][0] + 1} and {at + 1} both give the {key}"
                    )
                columns[key] = at, found[1] or ""
            elif key in ("value", "q", "esr", "srf") and re.match(rf"(?i)(?:{pattern})\b", words):
                columns.setdefault("unread", (at, cell))
    if "unread" in columns and "kind" in columns:
        raise SmatError(f"the heading {excerpt(columns['unread'][1])} is not understood")
    return columns


def _part(row: list[str], columns: _Columns) -> dict[str, Any]:
    def cell(key: str) -> str:
        at, unit = columns.get(key, (None, ""))
        text = "" if at is None else normalized(row[at]).strip("'").lstrip("±+").strip()
        if text.lower() in _BLANK:
            return ""
        return text + unit if re.fullmatch(NUMBER, text) and unit.lower() != "si" else text

    if not (kind := _KINDS.get(cell("kind").lower())):
        raise SmatError(f"the kind must be L or C, not {excerpt(cell('kind'))}")
    unit = "H" if kind == "L" else "F"
    value = parse_quantity(cell("value"), unit, "the value")
    if re.fullmatch(NUMBER, cell("value")) and value >= 1e-2 and columns["value"][1] == "":
        raise SmatError(
            f"the value {excerpt(cell('value'))} needs a unit, such as n{unit} or p{unit}"
        )
    q, esr = (
        parse_quantity(cell(k), u, k.upper()) if cell(k) else None
        for k, u in (("q", ""), ("esr", "Ω"))
    )
    resonance = parse_frequency(cell("srf")) if cell("srf") else None
    if re.fullmatch(NUMBER, cell("srf")) and (resonance or 0) < 1e4:
        raise SmatError(f"the self-resonance {excerpt(cell('srf'))} needs a unit, such as GHz")
    tolerance = None
    if text := cell("tolerance"):
        relative = text.endswith("%") or re.fullmatch(NUMBER, text)
        size = parse_quantity(text.rstrip("% "), "" if relative else unit, "the tolerance")
        tolerance = size / (100 if text.endswith("%") else 1 if relative else value or 1)
        if not 0 <= tolerance < 1:
            raise SmatError(f"the tolerance {excerpt(text)} is not below 100 %; write it like 5%")
    if value <= 0 or (q is not None and q <= 0) or (esr or 0) < 0 or resonance == 0:
        raise SmatError("the value, Q, ESR and self-resonance must be positive")
    if q and esr:
        raise SmatError("it gives both Q and ESR; keep one")
    name = row[columns["name"][0]].strip() if "name" in columns else ""
    return {
        "name": printable(name) or engineering(value, unit).replace(" ", ""),
        "kind": kind,
        "value": value,
        "loss": 1 / q if q else 0.0,
        "ohms": esr or 0.0,
        "resonance": resonance,
        "tolerance": tolerance,
    }
