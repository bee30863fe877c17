"""Sorts a Touchstone file, as it was saved, into a header and rows of plain numbers."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, field

from smat._base.errors import SmatError, excerpt
from smat._reading.decoding import is_number

MAX_PORTS = 64
_OPTION_WORDS = {
    "unit": ("hz", "khz", "mhz", "ghz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "format": ("ri", "ma", "db"),
}
_OPTION_LINE = re.compile(r"^[ \t]*(#[0-9]+)?#[ \t]*([kmg]?hz|ri|ma|db|[syzgh]|r)\b", re.I | re.M)
_SUFFIX = re.compile(r"\.(?:[syzgh]([0-9]{1,4})p|ts|snp)", re.IGNORECASE)
_PORT_IMPEDANCE = re.compile(r"\s*port impedance", re.IGNORECASE)
_STARTS_NUMBER = frozenset("0123456789+-.,")


@dataclass
class Tidied:
    options: dict[str, str] = field(default_factory=dict)
    option_line: int = 0
    references: list[complex] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)  # those before the data
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    port_impedances: list[tuple[int, list[float]]] = field(default_factory=list)

    def count(self, keyword: str, most: int) -> int | None:
        if (text := self.keywords.get(keyword)) is None:
            return None
        if not (re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= most):
            raise SmatError(f"[{keyword}] must be from 1 to {most:,}, not {excerpt(text)}")
        return int(text)


def ports_in_name(suffix: str) -> int | None:
    found = _SUFFIX.fullmatch(suffix)
    return int(found[1]) if found and found[1] else None


def looks_like_touchstone(text: str, suffix: str) -> bool:
    """By its name; or under another name, by an option line that is not a table's heading."""
    if _SUFFIX.fullmatch(suffix):
        return True
    for found in _OPTION_LINE.finditer(text, 0, 100_000):
        line = text[found.end(1) if found[1] else found.start() :][:200].partition("\n")[0]
        try:
            return "format" in _options(line.partition("!")[0].strip(), 0)[0]
        except SmatError:
            continue
    return False


def tidy(text: str) -> Tidied:
    found, section, stray, continues = Tidied(), "network data", None, False
    for number, line in enumerate(io.StringIO(text), 1):
        if not found.option_line and (block := re.match(r"\s*#([0-9])([0-9]*)", line)):
            line = line[block.end(1) + min(int(block[1]), len(block[2])) :]  # IEEE 488.2's header
        line, _, comment = line.partition("!")
        line = line.strip()
        if not line:
            pass
        elif line[0] == "[":
            section = _keyword(found, line, number, section)
        elif section not in ("network data", "reference"):
            continue
        elif line[0] == "#":
            _option_line(found, line, number)
            stray = stray if found.rows else None
        elif section == "reference":
            section = _more_references(found, line, number)
        elif line[0] in _STARTS_NUMBER and line.strip("-.+, "):
            if stray:
                raise SmatError(f"line {stray[0]}: {excerpt(stray[1])} interrupts the data")
            found.rows.append(line)
            found.lines.append(number)
        elif (found.option_line or found.rows) and sum(map(is_number, line.split())) > 1:
            raise SmatError(f"line {number}: {excerpt(line.split()[0], 30)} is not a number")
        elif found.rows:  # an instrument's last words, unless data follows
            stray = stray or (number, line)
        continues = bool(comment) and _comment(found, comment, number, continues and not line)
    return found


def _comment(found: Tidied, comment: str, number: int, continues: bool) -> bool:
    """Returns whether a block of port impedances is open: it may run over several lines."""
    if not found.rows:
        found.comments.append(comment)
        return False
    start = _PORT_IMPEDANCE.match(comment)
    if not (start or continues):
        return False
    tokens = comment[start.end() if start else 0 :].replace(",", ".").split()
    if not all(map(is_number, tokens)):
        return False
    if start:
        found.port_impedances.append((number, []))
    found.port_impedances[-1][1].extend(map(float, tokens))
    return True


def _keyword(found: Tidied, line: str, number: int, section: str) -> str:
    """Returns the section that the following lines belong to."""
    name, _, value = line[1:].partition("]")
    name = " ".join(name.lower().replace("_", " ").split())
    if section == "begin information":
        return "network data" if name == "end information" else section
    if section == "reference":
        raise SmatError(f"line {number}: [Reference] before it does not give one for each port")
    if name == "mixed-mode order":
        raise SmatError(f"line {number}: mixed-mode data is not read; export single-ended data")
    if name == "version" and found.rows:
        raise SmatError(f"line {number}: a second file begins here; keep one")
    found.keywords[name] = value.strip().lower()
    if name == "reference":
        found.references = []
        return _more_references(found, value, number)
    return name if name in ("begin information", "noise data", "end", "network data") else section


def _more_references(found: Tidied, text: str, number: int) -> str:
    found.references += [_ohms(word, number) for word in text.split()]
    wanted = found.count("number of ports", MAX_PORTS) or 1
    return "reference" if len(found.references) < wanted else "network data"


def _ohms(word: str, number: int) -> complex:
    try:
        value = complex(word.replace(",", ".").replace("i", "j"))
    except ValueError:
        value = 0j
    if not (value.real > 0 and abs(value.real) + abs(value.imag) < 1e30):
        raise SmatError(f"line {number}: {excerpt(word)} is not a positive reference impedance")
    return value


def _options(line: str, number: int) -> tuple[dict[str, str], list[complex]]:
    words = re.sub(r"\br\s*=?(?=\s*[-0-9.(])", "r ", line.lstrip("#").lower())
    options: dict[str, str] = {}
    references: list[complex] = []
    previous = ""
    for word in re.sub(r"ohms?\b|ω|[,;](?![0-9])", " ", words).split():
        name = next((name for name, known in _OPTION_WORDS.items() if word in known), None)
        if name:
            if options.setdefault(name, word) != word:
                raise SmatError(f"line {number}: the option line gives two of {name}")
        elif previous == "r" and word != "r":
            references.append(_ohms(word, number))
            continue
        elif word != "r":
            raise SmatError(f"line {number}: {excerpt(word)} is not a Touchstone option")
        previous = word
    return options, references


def _option_line(found: Tidied, line: str, number: int) -> None:
    words = line.lstrip("#").lower().split()
    known = [word for word in words if any(word in group for group in _OPTION_WORDS.values())]
    if len(known) < 2 and (found.option_line or (words and not known and words[0][0] != "r")):
        return  # a comment in the style of other formats
    options, references = _options(line, number)
    if found.option_line:
        if options != found.options or references not in ([], found.references):
            raise SmatError(
                f"line {number}: this option line differs from line {found.option_line}"
            )
        return
    for row, at in zip(found.rows, found.lines, strict=True):
        if len(row.split()) > 2:
            raise SmatError(f"line {at}: data comes before the option line")
    found.rows, found.lines = [], []  # an instrument's status codes
    found.options, found.option_line = options, number
    found.references = found.references or references
