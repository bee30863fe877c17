"""Reads a table of parts: the user's own, a stock list or a bill of materials."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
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
# Bills of materials and stock lists add these headings. Of several for one thing, the first counts.
_OTHER_COLUMNS = {
    "kind": "category|тип|类型|類型|種類|종류",
    "value": "val|comment|номинал|значение|值|数值|参数|値|定数|값",
    "name": r"(?:manufacturer|mfr|mfg|supplier) (?:part|p n|pn)(?: (?:number|no))?(?: 1)?"
    "|наименование|名称|名稱|型号|型番|品名|이름|품명",
    "designator": r"designators?|ref(?:erence)?s?(?: s)?|ref ?des|reference designators?|parts"
    "|обозначение|位号",
    "unit": "units?",
    "size": "size|footprint|package|case|корпус|封装",
    "stock": "qty|quantity|stock|in stock|количество|数量",
}
_UNIT = r"si|%|[kmg]?hz|[mk]?(?:ohms?|ω)|[fpnuμm]?[hf]"
_KINDS = {
    "L": r"l|.*\b(?:ind|inductors?|coils?|chokes?)\b.*",
    "C": r"c|.*\b(?:caps?|capacitors?|mlcc)\b.*",
    "": r"r|.*\b(?:res|resistors?|crystals?|beads?|diodes?|fuses?)\b.*",
}
_KIND_OF_UNIT = {"H": "L", "F": "C"}
_CYRILLIC_UNITS = {"пФ": "pF", "нФ": "nF", "мкФ": "uF", "нГн": "nH", "мкГн": "uH"}
# A value such as 4.7pF, 100n or 2n2H starts its cell. A voltage or a dielectric may follow it.
_VALUE = re.compile(rf"(?:[0-9]+[pnuμPNU][0-9]+|{NUMBER} ?[fpnuμmPNU]?)([HFhf]?)(?![^\W_])")
_SIZE = re.compile(r"(?<![0-9])(?:01005|0201|0402|0603|0805|1206)(?![0-9])|^(?:201|402|603|805)$")
# A metric size code is marked as metric, or is in an IPC name such as CAPC1005.
_METRIC = re.compile(r"(?i)([0-9]{4})(?: ?metric|m\b)|\b(?:cap|ind)[cm]([0-9]{4})")
_SMALLEST_METRIC_SIZES = {"0402": "01005", "0603": "0201"}  # Both are inch codes as well.
_TOLERANCE_LETTERS = {"F": "1%", "G": "2%", "J": "5%", "K": "10%", "M": "20%"}
_NOT_FITTED = ("dnp", "dnf", "dni", "nc", "np")
_METRIC_SIZES = {"1005": "0402", "1608": "0603", "2012": "0805", "3216": "1206"}
_BLANK = ("", "-", "n/a", "na")
_HEADING_REACH = 50  # The headings must come within this many lines.
# A bare number beyond these was meant with a prefix.
_LARGEST_BARE_VALUE, _LOWEST_BARE_HERTZ = 1e-2, 1e4


class Row(NamedTuple):
    """Holds one part: the fields of its lumped model, and its size code in inches if given."""

    name: str
    kind: str
    value: float
    loss: float
    ohms: float
    resonance: float | None
    tolerance: float | None
    size: str | None


class _PartsColumn(NamedTuple):
    at: int
    unit: str  # the unit in the heading, or ""


class _SkippedRow(SmatError):
    """The row is not a part for a kit, but that is no fault of the table."""


def read_parts_table(text: str) -> tuple[list[Row], list[tuple[str, str]]]:
    """Return a table's parts, and a (name, reason) pair for each row that was skipped."""
    heading, columns, rows = _find_table(text)
    if rows and (units := _units_in(rows[0][1])):
        columns = {
            key: c._replace(unit=c.unit or units.get(c.at, "")) for key, c in columns.items()
        }
        del rows[0]
    parts, others = [], []
    for line, row in rows:
        cells = _Cells(row, columns)
        try:
            if any(map(str.strip, row[len(heading) :])):
                raise SmatError("it has more cells than there are headings; quote decimal commas")
            parts.append(_part(cells))
        except SmatError as error:
            is_a_bill = "designator" in columns and not any(map(str.strip, row[len(heading) :]))
            if not (isinstance(error, _SkippedRow) or is_a_bill):
                raise SmatError(f"line {line}: {error}") from None
            called = cells.raw("designator") or cells.raw("name") or f"line {line}"
            others.append((called, str(error)))
    if others and not parts:
        raise SmatError("no row is an inductor or a capacitor; give each value its unit")
    return parts, others


def _find_table(
    text: str,
) -> tuple[list[str], dict[str, _PartsColumn], list[tuple[int, list[str]]]]:
    """Return the row of headings, the columns that it names, and the numbered rows below it.

    Each delimiter is tried. The row that names the most columns wins, and then the earliest.
    """
    candidates = []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for heading in reader:
                columns = _columns(heading)
                if "value" in columns:
                    candidates.append((len(columns), -reader.line_num, delimiter, heading, columns))
                if {"kind", "value"} <= columns.keys() or reader.line_num > _HEADING_REACH:
                    break
        except csv.Error as error:
            raise SmatError(f"line {reader.line_num}: {error}") from None
    if not candidates:
        raise SmatError("it has no heading 'value', so it is no table of parts")
    _, before, delimiter, heading, columns = max(candidates, key=lambda found: found[:2])
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader if reader.line_num > -before]
    except csv.Error as error:
        raise SmatError(f"line {reader.line_num}: {error}") from None
    return (
        heading,
        columns,
        [
            (line, row)
            for line, row in rows
            if row != heading and any(map(str.strip, row)) and not row[0].lstrip().startswith("#")
        ],
    )


def _words(cell: str) -> str:
    """Return a cell's text with each run of punctuation replaced by a space."""
    plain = unicodedata.normalize("NFKC", cell[:200])
    return re.sub(r"[^\w%]+|_", " ", plain).strip()


def _columns(heading: list[str]) -> dict[str, _PartsColumn]:
    """Map each recognised field, such as "value" or "esr", to its column in a row of headings."""
    columns: dict[str, _PartsColumn] = {}
    others: dict[str, _PartsColumn] = {}
    unread = []
    for at, cell in enumerate(heading):
        words = _words(cell)
        for key, pattern in _COLUMNS.items():
            if found := re.fullmatch(rf"(?:{pattern})(?: ?({_UNIT}))?", words, re.IGNORECASE):
                # EAGLE writes a part's attributes after its own columns, in capitals.
                is_attribute = (
                    key in columns and cell.isupper() and cell != heading[columns[key].at]
                )
                if key in columns and key != "name" and not is_attribute:
                    raise SmatError(
                        f"columns {columns[key].at + 1} and {at + 1} both give the {key}"
                    )
                columns.setdefault(key, _PartsColumn(at, found[1] or ""))
            elif key in ("value", "q", "esr", "srf") and re.match(rf"(?i)(?:{pattern})\b", words):
                unread.append(cell)
        for key, pattern in _OTHER_COLUMNS.items():
            if re.fullmatch(pattern, words, re.IGNORECASE):
                others.setdefault(key, _PartsColumn(at, ""))
    if unread and columns.keys() & {"kind", "value"}:
        raise SmatError(f"the heading {excerpt(unread[0])} is not understood")
    if "value" in others and "value" in columns:
        others["comment"] = others["value"]
    return others | columns


def _units_in(row: list[str]) -> dict[int, str]:
    """Return the unit at each column index if the row holds only units, or else an empty dict."""
    units = {at: _words(cell) for at, cell in enumerate(row) if _words(cell)}
    is_all_units = all(re.fullmatch(_UNIT, unit, re.IGNORECASE) for unit in units.values())
    return units if is_all_units else {}


class _Cells(NamedTuple):
    """Gives access to one row's cells by field name. A missing cell reads as ""."""

    row: list[str]
    columns: dict[str, _PartsColumn]

    def raw(self, key: str) -> str:
        at = self.columns[key].at if key in self.columns else len(self.row)
        return printable(self.row[at].strip()) if at < len(self.row) else ""

    def text(self, key: str) -> str:
        """Return a cell's normalised text, adding its heading's unit to a bare number."""
        text = normalized(self.raw(key)).strip("'").lstrip("±+").strip()
        if text.lower() in _BLANK:
            return ""
        for cyrillic, latin in _CYRILLIC_UNITS.items():
            text = text.replace(cyrillic, latin)
        unit = self.columns[key].unit
        return text + unit if re.fullmatch(NUMBER, text) and unit.lower() != "si" else text


def _stated_kind(cells: _Cells) -> str | None:
    """Return the kind in the row's kind column: "L", "C", "" for another, or None if unknown."""
    word = cells.text("kind").lower()
    return next((kind for kind, words in _KINDS.items() if re.fullmatch(words, word)), None)


def _kind_and_value(cells: _Cells) -> tuple[str, float]:
    """Return a row's kind and SI value, inferring the kind from its unit or designator if needed.

    A bad value is an error where the table states the kind. Elsewhere the row is skipped.
    """
    kind = _stated_kind(cells)
    text = cells.text("value") or cells.text("comment")
    if text.lower() in _NOT_FITTED:
        raise _SkippedRow("it is not fitted")
    if re.fullmatch(NUMBER, text) and re.fullmatch(_UNIT, cells.text("unit"), re.IGNORECASE):
        text += cells.text("unit")
    value = _VALUE.match(text)
    if kind:
        is_followed = value and value[1] and value.end() < len(text)
        return kind, _value(value[0] if value and is_followed else text, kind, cells)
    letters = {
        letter.upper()
        for letter in re.findall(r"([A-Za-z]+)(?:_\w+|[0-9])", cells.raw("designator"))
    }
    if value and value[1]:
        letters.add(_KIND_OF_UNIT[value[1].upper()])
    if kind == "" or letters not in ({"L"}, {"C"}):
        raise _SkippedRow("it is no inductor or capacitor")
    kind = letters.pop()
    try:
        return kind, _value(value[0] if value else text, kind, cells)
    except SmatError as error:
        raise _SkippedRow(error) from None


def _value(text: str, kind: str, cells: _Cells) -> float:
    unit = "H" if kind == "L" else "F"
    text = re.sub(r"(?<=[0-9])[PNU](?=[0-9])", lambda mark: mark[0].lower(), text.strip())
    stated = cells.columns["value"].unit
    if re.fullmatch(NUMBER, text) and stated.lower() != "si":
        text += stated
    value = parse_quantity(text, unit, "the value")
    bare = re.fullmatch(NUMBER, text) and not stated
    if bare and value >= _LARGEST_BARE_VALUE:
        raise SmatError(f"the value {excerpt(text)} needs a unit, such as n{unit} or p{unit}")
    if value <= 0:
        raise SmatError("the value must be positive")
    return value


def _part(cells: _Cells) -> Row:
    cell = cells.text
    kind, value = _kind_and_value(cells)
    if cell("stock") == "0":
        raise _SkippedRow("there are none")
    unit = "H" if kind == "L" else "F"
    q = parse_quantity(cell("q"), "", "Q") if cell("q") else None
    esr = parse_quantity(cell("esr"), "Ω", "ESR") if cell("esr") else None
    resonance = parse_frequency(cell("srf")) if cell("srf") else None
    if re.fullmatch(NUMBER, cell("srf")) and (resonance or 0) < _LOWEST_BARE_HERTZ:
        raise SmatError(f"the self-resonance {excerpt(cell('srf'))} needs a unit, such as GHz")
    tolerance = _tolerance(cell("tolerance"), value, unit) if cell("tolerance") else None
    if (q is not None and q <= 0) or (esr or 0) < 0 or resonance == 0:
        raise SmatError("the value, Q, ESR and self-resonance must be positive")
    if q and esr:
        raise SmatError("it gives both Q and ESR; keep one")
    return Row(
        name=cells.raw("name") or engineering(value, unit).replace(" ", ""),
        kind=kind,
        value=value,
        loss=1 / q if q else 0.0,
        ohms=esr or 0.0,
        resonance=resonance,
        tolerance=tolerance,
        size=_size(cells.raw("size")),
    )


def _size(text: str) -> str | None:
    """Return the size code in inches that a package's name gives, or None.

    A spreadsheet may have dropped the zero of 0402. An unmarked metric code counts only where there
    is no inch code.
    """
    if (found := _METRIC.search(text)) and (found[1] or found[2]) in _SMALLEST_METRIC_SIZES:
        return _SMALLEST_METRIC_SIZES[found[1] or found[2]]
    if found := _SIZE.search(text):
        return found[0].zfill(4)
    return next(
        (
            size
            for code, size in _METRIC_SIZES.items()
            if re.search(rf"(?<![0-9]){code}(?![0-9])", text)
        ),
        None,
    )


def _tolerance(text: str, value: float, unit: str) -> float:
    """Return a tolerance as a share of `value`.

    The text is a letter code, a percentage, a share, or henries or farads.
    """
    text = _TOLERANCE_LETTERS.get(text, text)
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
