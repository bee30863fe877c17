"""Sorts the lines of a Touchstone file into a header and rows of plain numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Integers, Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.files.decoding import is_number, plain_block, to_numbers

MAX_PORTS = 64
_OPTION_WORDS = {
    "unit": ("hz", "khz", "mhz", "ghz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "format": ("ri", "ma", "db"),
}
_OPTION_LINE = re.compile(r"^[ \t]*(#[0-9]+)?#[ \t]*([kmg]?hz|ri|ma|db|[syzgh]|r)\b", re.I | re.M)
_SUFFIX = re.compile(r"\.(?:[syzgh]([0-9]{1,4})p|ts|snp)", re.IGNORECASE)
_PORT_IMPEDANCE = re.compile(r"\s*port impedance", re.IGNORECASE)
DEFAULT_OPTIONS = {"unit": "ghz", "parameter": "s", "format": "ma"}
_VERSIONS = ("1", "1.0", "1.1", "2", "2.0", "2.1")
_SECTIONS = ("begin information", "noise data", "end", "network data")
_KEYWORDS = (
    *_SECTIONS,
    "version",
    "number of ports",
    "two-port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
)
_BLOCK_LINES = 30  # A run of plain rows this long is worth converting in one call.
_STARTS_NUMBER = frozenset("0123456789+-.,")


class Numbers(NamedTuple):
    """Holds the numbers on some lines of a file."""

    values: Reals  # every number, in one flat array
    widths: Integers  # the count of numbers on each line
    lines: Integers  # the line numbers in the file


@dataclass
class TouchstoneContents:
    """Holds what a Touchstone file's lines state: its options, keywords, comments and data."""

    options: dict[str, str] = field(default_factory=dict)
    option_line: int = 0  # its line number, or 0 if the file has none
    references: list[complex] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)  # only the comments before the data
    option_references: list[complex] = field(default_factory=list)
    # Data waits as text in `rows`, numbered by `lines`, until it is converted into `blocks`.
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    blocks: list[Numbers] = field(default_factory=list)
    noise: list[str] = field(default_factory=list)
    last_rows: list[str] = field(default_factory=list)  # kept to detect a truncated file
    unended: int = 0  # the last line's number if it has no line end, or else 0
    port_impedances: list[tuple[int, list[float]]] = field(default_factory=list)

    @property
    def has_data(self) -> bool:
        return bool(self.rows or self.blocks)

    def convert_rows(self) -> None:
        """Convert the rows that wait as text into a block of numbers."""
        if self.rows:
            rows = _plain(self.rows, self.options.get("format") == "db")
            tokens = [row.split() for row in rows]
            widths = np.array([*map(len, tokens)], np.int32)
            values = to_numbers(
                [t for row in tokens for t in row], np.repeat(self.lines, widths).tolist()
            )
            self.blocks.append(Numbers(values.ravel(), widths, np.array(self.lines, np.int32)))
            self.last_rows = (self.last_rows + rows)[-8:]
            self.rows, self.lines = [], []

    def take_block(self, rows: list[str], first: int) -> bool:
        """Convert lines in bulk, and return whether that was possible.

        Each must hold nothing but the same count of finite numbers. `first` is the line number of
        the first.
        """
        values = plain_block(rows)
        if values is None:
            return False
        self.convert_rows()
        lines = np.arange(first, first + len(rows), dtype=np.int32)
        widths = np.full(len(rows), values.shape[1], np.int32)
        self.blocks.append(Numbers(values.ravel(), widths, lines))
        self.last_rows = rows[-8:]
        return True

    def numbers(self) -> Numbers:
        """Return all the data as one block, and release it so that it is not held twice."""
        self.convert_rows()
        blocks = self.blocks
        self.blocks = []
        if not blocks:
            return Numbers(np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32))
        return Numbers(
            np.concatenate([block.values for block in blocks]),
            np.concatenate([block.widths for block in blocks]),
            np.concatenate([block.lines for block in blocks]),
        )

    def noise_numbers(self) -> Reals:
        """Return the [Noise Data] section as a flat array, with five numbers for each row.

        A damaged row becomes NaN and is not refused, as it does the rest no harm.
        """
        rows = [row.split() for row in _plain(self.noise, False) if row]
        rows = [row if len(row) == 5 and all(map(is_number, row)) else ["nan"] * 5 for row in rows]
        return np.clip(np.array(rows, float).ravel(), -1e100, 1e100)

    def count(self, keyword: str, most: int) -> int | None:
        """Return a keyword's value, which must be from 1 to `most`, or None if it is absent."""
        text = self.keywords.get(keyword)
        if text is None:
            return None
        if not (re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= most):
            raise SmatError(f"[{keyword}] must be from 1 to {most:,}, not {excerpt(text)}")
        return int(text)


def ports_in_name(suffix: str) -> int | None:
    """Return the number of ports that a suffix such as .s2p states, or None."""
    found = _SUFFIX.fullmatch(suffix)
    return int(found[1]) if found and found[1] else None


def looks_like_touchstone(text: str, suffix: str) -> bool:
    """Return whether a file is Touchstone, by its suffix or else by its option line.

    The option line must name a format, so that a table's heading is not taken for one.
    """
    if _SUFFIX.fullmatch(suffix):
        return True
    for found in _OPTION_LINE.finditer(text, 0, 100_000):
        start = found.end(1) if found[1] else found.start()
        line = text[start : start + 200].partition("\n")[0]
        try:
            return "format" in _options(line.partition("!")[0].strip(), 0)[0]
        except SmatError:
            continue
    return False


def _plain(rows: list[str], in_decibels: bool) -> list[str]:
    """Return the rows with decimal points, spaces between numbers, and E for Fortran's D."""
    text = "\n".join(rows)
    if "," in text:
        separates = "." in text or re.search(r",[^\s;,]*,|,\s|\s,", text)
        text = text.replace(",", " " if separates else ".")
    if "d" in text or "D" in text:
        text = re.sub(r"(?<=[0-9.])[dD](?=[-+]?[0-9])", "e", text)
    if in_decibels:  # Zero is -inf dB. Only a magnitude may be that, so an angle must follow.
        text = re.sub(r"(?i)(?<=\s)-inf(?:inity)?(?=[ \t]+[-+.0-9])", "-9999", text)
    return text.replace(";", " ").split("\n")


def sort_lines(chunks: Iterable[str]) -> TouchstoneContents:
    """Sort a Touchstone file, given as chunks of whole lines, into its header and its data."""
    sorter = _Sorter()
    number = 1
    for chunk in chunks:
        *lines, rest = chunk.split("\n")
        if rest:
            lines.append(rest)
        sorter.found.unended = number + len(lines) - 1 if rest else 0
        tried = False
        for at, line in enumerate(lines):
            if not tried and sorter.in_data() and len(lines) - at >= _BLOCK_LINES and line.strip():
                if sorter.found.take_block(lines[at:], number + at):
                    break
                tried = True
            sorter.sort(line, number + at)
        number += len(lines)
        if len(sorter.found.rows) > 100 * _BLOCK_LINES:
            sorter.found.convert_rows()
    return sorter.found


class _Sorter:
    """Sorts lines into `found`, one at a time, and tracks the section that they are in."""

    def __init__(self) -> None:
        self.found = TouchstoneContents()
        self._section = "network data"
        self._in_port_impedances = False
        self._stray: tuple[int, str] | None = None  # the first line of text after the data began

    def in_data(self) -> bool:
        """Return whether the header is over and uninterrupted network data is being read."""
        plain = self._section == "network data" and not self._stray
        return plain and self.found.has_data and bool(self.found.option_line)

    def sort(self, line: str, number: int) -> None:
        """Record one line as a keyword, the option line, data or a comment."""
        found = self.found
        if not found.option_line and (block := re.match(r"\s*#([0-9])([0-9]*)", line)):
            line = line[block.end(1) + min(int(block[1]), len(block[2])) :]  # IEEE 488.2's header
        line, _, comment = line.partition("!")
        line = line.strip()
        if not line:
            pass
        elif line[0] == "[":
            self._section = _keyword(found, line, number, self._section)
        elif self._section not in ("network data", "reference"):
            if self._section == "noise data":
                found.noise.append(line)
            return
        elif line[0] == "#":
            _option_line(found, line, number)
            if not found.has_data:
                self._stray = None
        elif self._section == "reference":
            self._section = _more_references(found, line, number)
        elif not found.has_data and _is_prose(line):
            pass  # This is a description that lacks its "!".
        elif line[0] in _STARTS_NUMBER and line.strip("-.+, "):
            if self._stray:
                stray_number, stray_line = self._stray
                raise SmatError(f"line {stray_number}: {excerpt(stray_line)} interrupts the data")
            found.rows.append(line)
            found.lines.append(number)
        elif (found.option_line or found.has_data) and sum(map(is_number, line.split())) > 1:
            raise SmatError(f"line {number}: {excerpt(line.split()[0], 30)} is not a number")
        elif found.has_data:  # An instrument's footer is harmless, unless more data follows it.
            self._stray = self._stray or (number, line)
        if comment:
            continues = self._in_port_impedances and not line
            self._in_port_impedances = _comment(found, comment, number, continues)
        else:
            self._in_port_impedances = False


def _is_prose(line: str) -> bool:
    """Return whether at least half of a line's tokens are words and not numbers."""
    words = [
        word
        for word in line.split()
        if re.search(r"[^\W0-9_eEdD]", word) and word.lower().strip("+-") not in ("nan", "inf")
    ]
    return 2 * len(words) >= max(len(line.split()), 2)


def _comment(found: TouchstoneContents, comment: str, number: int, continues: bool) -> bool:
    """Record a comment, and return whether it belongs to a list of port impedances.

    Such a list may run over several lines. `continues` says that the line before left one open.
    """
    if not found.has_data:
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


def _keyword(found: TouchstoneContents, line: str, number: int, section: str) -> str:
    """Record a [Keyword] line, and return the section that the following lines belong to."""
    name, _, value = line[1:].partition("]")
    name = " ".join(name.lower().replace("_", " ").split())
    if section == "begin information":
        return "network data" if name == "end information" else section
    if section == "reference":
        raise SmatError(f"line {number}: [Reference] before it does not give one for each port")
    if name == "mixed-mode order":
        raise SmatError(f"line {number}: mixed-mode data is not read; export single-ended data")
    if name == "version" and found.has_data:
        raise SmatError(f"line {number}: a second file begins here; keep one")
    if (
        name == "version"
        and value.strip().replace(",", ".").rstrip("0").rstrip(".") not in _VERSIONS
    ):
        raise SmatError(
            f"line {number}: Touchstone version {excerpt(value.strip())[1:-1]} is not read; "
            "export 1.0 or 2.0"
        )
    if name not in _KEYWORDS and section != "end":
        keyword = excerpt(line.partition("]")[0] + "]")[1:-1]
        raise SmatError(
            f"line {number}: the keyword {keyword} is not read; export a plain, full matrix"
        )
    found.keywords[name] = value.strip().lower()
    if name == "reference":
        found.references = []
        return _more_references(found, value, number)
    return name if name in _SECTIONS else section


def _more_references(found: TouchstoneContents, text: str, number: int) -> str:
    """Record a line of [Reference] values, and return the section that the next line is in."""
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
    """Parse an option line into its unit, parameter and format, and its reference impedances."""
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


def _option_line(found: TouchstoneContents, line: str, number: int) -> None:
    """Record a line that starts with "#". A second option line must agree with the first."""
    words = line.lstrip("#").lower().split()
    known = [word for word in words if any(word in group for group in _OPTION_WORDS.values())]
    if len(known) < 2 and (found.option_line or (words and not known and words[0][0] != "r")):
        return  # This is a comment in the style of other formats.
    options, references = _options(line, number)
    if found.option_line:
        same_options = DEFAULT_OPTIONS | options == DEFAULT_OPTIONS | found.options
        earlier_references = (found.references or [50], found.option_references)
        if not same_options or (references and references not in earlier_references):
            raise SmatError(
                f"line {number}: this option line differs from line {found.option_line}"
            )
        return
    if found.blocks:
        raise SmatError(f"line {number}: data comes before the option line")
    for row, at in zip(found.rows, found.lines, strict=True):
        if len(row.split()) > 2:
            raise SmatError(f"line {at}: data comes before the option line")
    found.rows, found.lines = [], []  # Short rows before it are an instrument's status codes.
    found.options = options
    found.option_line = number
    found.option_references = references
    found.references = found.references or references
