"""Finds the block of numbers in a text table, and the row of headings above it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.decoding import to_numbers

_NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")
_COMMENT = "#!%"
_LONGEST_LINE = 100_000


def _grouped(mark: str, decimal: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{decimal}][0-9]*)?")


def split(line: str, delimiter: str | None) -> list[str]:
    if len(line) > _LONGEST_LINE:
        raise SmatError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        line = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric(cells: list[str]) -> int:
    return sum(_NUMERIC.fullmatch(cell) is not None for cell in cells)


def _is_data(cells: list[str]) -> bool:
    return _numeric(cells) >= max(2, len([cell for cell in cells if cell]) / 2)


class Block(NamedTuple):
    above: list[str]
    rows: list[str]
    lines: list[int]
    delimiter: str | None
    width: int

    def headings(self) -> Iterator[list[str]]:
        """Readings of the lines above the numbers, nearest first, that may be their headings."""
        below: list[str] = []
        for line in reversed(self.above[-50:]):
            line = line.lstrip(_COMMENT + " ")
            readings = [split(line, mark) for mark in (self.delimiter or "\t", ";", ",")]
            readings += [re.split(r"\s{2,}", line.strip()), split(line, None)]
            # "Freq (MHz)" and "Frequency / MHz" are one heading each.
            readings.append(re.split(r"(?<![/\s])\s+(?![\s(\[/])", line.strip()))
            fitting = [cells for cells in readings if len(cells) == self.width]
            if fitting and below:  # a row of units
                yield [f"{name} ({unit})" for name, unit in zip(fitting[0], below, strict=True)]
            yield from fitting
            below = fitting[0] if fitting else below

    def columns(self, wanted: list[int]) -> tuple[Reals, list[str]]:
        """The numbers in these columns, shape (rows, columns), and the same as text."""
        rows = []
        for row, line in zip(self.rows, self.lines, strict=True):
            cells = split(row, self.delimiter)
            if len(cells) <= max(wanted) or len(cells) > self.width:
                fault = "is incomplete" if len(cells) < self.width else "is too long"
                raise SmatError(
                    f"line {line} {fault}: {len(cells)} values where others have {self.width}"
                )
            if not self.delimiter and len(cells) < self.width:  # which one is missing?
                raise SmatError(f"line {line} is incomplete: a value is missing")
            rows.append("\0".join([cells[at] for at in wanted]))
        text = self._with_decimal_points("\n".join(rows))
        rows = text.split("\n")
        return to_numbers(rows, self.lines, "\0"), [row.replace("\0", " ") for row in rows[-8:]]

    def _with_decimal_points(self, text: str) -> str:
        text = re.sub(r"(?<=[0-9])[ '](?=[0-9]{3}(?![0-9]))", "", text)
        if "," not in text:
            return text
        cells = re.split("[\0\n]", text)
        commas, points = ([cell for cell in cells if mark in cell] for mark in ",.")
        commas_group = all(map(_grouped(",", ".").fullmatch, commas))
        points_group = all(map(_grouped(".", ",").fullmatch, points))
        if commas_group and (not points_group or any(cell.count(",") > 1 for cell in commas)):
            return text.replace(",", "")
        if points_group and (not commas_group or (self.delimiter == ";" and not points)):
            return text.replace(".", "").replace(",", ".")
        line = self.lines[text.count("\n", 0, text.index(","))]
        raise SmatError(
            f"line {line}: {excerpt(commas[0])} is ambiguous, as the comma may mark decimals or "
            "thousands. Save the table with decimal points and no grouping"
        )


def find_block(text: str) -> Block:
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    content = [(n, line) for n, line in numbered if line.lstrip(' \t"')[0] not in _COMMENT]
    sample = [line for _, line in content[:: max(1, len(content) // 200)]]

    def fit(delimiter: str | None) -> float:
        rows = (split(line, delimiter) for line in sample)
        return sum(_numeric(cells) / len(cells) for cells in rows if _is_data(cells))

    # On a tie the first wins, so "1, 2" is not read as the number "1," and a space.
    best = max(map(fit, (";", "\t", "|", ",", None)))
    spaced = not any(re.search(r",\s|\s,", line) for line in sample[len(sample) // 2 :])
    order = (";", "\t", "|", None, ",") if spaced else (";", "\t", "|", ",", None)
    delimiter = next(mark for mark in order if fit(mark) >= 0.7 * best)
    widths = Counter(len(c) for line in sample if _is_data(c := split(line, delimiter)))
    if not widths:
        raise SmatError("it holds no rows of numbers; expected Touchstone, or a table of a sweep")
    width = max(widths, key=lambda count: (widths[count], count))

    def starts_numeric(at: int) -> bool:
        cells = split(content[at][1], delimiter)
        return _is_data(cells) or (len(cells) <= width and _numeric(cells[:1]) == 1)

    first = next(
        at
        for at, (_, line) in enumerate(content)
        if len(cells := split(line, delimiter)) == width and _is_data(cells)
    )
    # A damaged first or last row is an error, not a title or a footer.
    while first and starts_numeric(first - 1) and len(split(content[first - 1][1], delimiter)) > 1:
        first -= 1
    last = next(at for at in range(len(content) - 1, -1, -1) if starts_numeric(at))
    above = [line for n, line in numbered[:100_000] if n < content[first][0]]
    repeated = set(above)
    body = [(n, line) for n, line in content[first : last + 1] if line not in repeated]
    return Block(above, [line for _, line in body], [n for n, _ in body], delimiter, width)
