"""Finds the blocks of numbers in a text table, and the rows of headings above them."""

from __future__ import annotations

import csv
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.decoding import cut_short, to_numbers
from smat._reading.rich_cells import cell_form, rich_columns
from smat._reading.table import Source

_NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#{2,}$)")
_COMMENT, _WIDE_GAP = "#!%", "  "
_DELIMITERS = (";", "\t", "|", ",", None, _WIDE_GAP)
_LONGEST_LINE, _LONGEST_CELL = 100_000, 20  # the second in lines


def _grouped(mark: str, decimal: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{decimal}][0-9]*)?")


def split(line: str, delimiter: str | None) -> list[str]:
    if len(line) > _LONGEST_LINE:
        raise SmatError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
    if delimiter == _WIDE_GAP:
        cells = [cell.strip('"') for cell in re.split(r"\s{2,}", line.strip())]
    elif '"' not in line:
        cells = line.split(delimiter)
    else:
        line = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    cells = [cell.strip(" \t") if "='" in cell else cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell) or cell_form(cell)) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    return _numeric(cells) >= max(2, len([cell for cell in cells if cell]) / 2)


class Block(NamedTuple):
    above: list[str]
    rows: list[str]
    lines: list[int]
    delimiter: str | None
    width: int
    notes: tuple[str, ...]

    def headings(self) -> Iterator[list[str]]:
        """Readings of the lines above the numbers, nearest first, that may be their headings."""
        below: list[str] = []
        for line in reversed(self.above[-50:]):
            bare = line.lstrip(_COMMENT + " ")
            readings = [
                split(bare, mark) for mark in (self.delimiter or "\t", ";", ",", _WIDE_GAP, None)
            ]
            # "Freq (MHz)" and "Frequency / MHz" are one heading each, and so is "S(1,1)".
            readings.append(re.split(r"(?<![/\s])\s+(?![\s(\[/])", bare.strip()))
            readings.append(re.split(r",(?![^(\[]*[)\]])(?<![SZY][0-9],)", bare.strip(" ,")))
            fitting = [cells for cells in readings if len(cells) == self.width]
            # A row of units may leave its last cells empty.
            units = (
                split(bare, self.delimiter)
                if self.delimiter and line.count(self.delimiter) >= self.width - 1
                else []
            )
            if fitting and below and not _numeric(below):
                yield [f"{name} ({unit})" for name, unit in zip(fitting[0], below, strict=True)]
                if all(len(unit) <= 8 for unit in below) and not any("=" in unit for unit in below):
                    below = fitting[0]
                    continue  # without their units, these names would mislead
            yield from fitting
            below = (
                fitting[0]
                if fitting
                else (units + [""] * self.width)[: self.width]
                if units
                else below
            )

    def sources(self, names: list[str]) -> list[Source]:
        """The named columns. Each is converted when it is first asked for."""
        cells = functools.cache(lambda: [*map(self._cells, self.rows, self.lines)])

        def texts(at: int) -> list[str]:
            for row, line in zip(cells(), self.lines, strict=True):
                if len(row) <= at:
                    raise SmatError(
                        f"line {line} is incomplete: {len(row)} values where others "
                        f"have {self.width}"
                    )
            return [row[at] for row in cells()]

        @functools.cache
        def marks() -> dict[str, str]:
            plain = (cell for row in cells() for cell in row if "," in cell or "." in cell)
            return self._marks([cell for cell in plain if _NUMERIC.fullmatch(cell)])

        def numbers(at: int) -> Reals:
            text = re.sub(r"(?<=[0-9])[ '](?=[0-9]{3}(?![0-9]))", "", "\n".join(texts(at)))
            for old, new in (
                marks().items()
                if "," in text or any("," in c for c in cells()[-1] + cells()[0])
                else ()
            ):
                text = text.replace(old, new)
            return to_numbers(text.split("\n"), self.lines, "\0")[:, 0]

        found, sample = (
            [],
            [split(row, self.delimiter) for row in self.rows[:: 1 + len(self.rows) // 20]],
        )
        for at, name in enumerate(names):
            own = [row[at] for row in sample if len(row) > at]
            if form := next(
                filter(None, (cell_form(cell) for cell in own if not _NUMERIC.fullmatch(cell))),
                None,
            ):
                columns = functools.cache(
                    lambda at=at, form=form: rich_columns(texts(at), self.lines, form)
                )
                found += [
                    Source(at + 1, name, lambda k=k, c=columns: c()[k], text)  # type: ignore[misc]
                    for k, text in enumerate(form)
                ]
            else:
                found.append(Source(at + 1, name, functools.partial(numbers, at)))
        return found

    def _cells(self, row: str, line: int) -> list[str]:
        cells = split(row, self.delimiter)
        if len(cells) > self.width:
            raise SmatError(
                f"line {line} is too long: {len(cells)} values where others have {self.width}"
            )
        if self.delimiter in (None, _WIDE_GAP) and len(cells) < self.width:  # which one is missing?
            raise SmatError(f"line {line} is incomplete: a value is missing")
        return cells

    def _marks(self, cells: list[str]) -> dict[str, str]:
        """The replacements that give decimal points and no grouping."""
        cells = [re.sub("[ ']", "", cell) for cell in cells]
        commas, points = ([cell for cell in cells if mark in cell] for mark in ",.")
        commas_group = all(map(_grouped(",", ".").fullmatch, commas))
        points_group = all(map(_grouped(".", ",").fullmatch, points))
        if not commas or (
            commas_group and (not points_group or any(cell.count(",") > 1 for cell in commas))
        ):
            return {",": ""} if commas else {}
        if points_group and (not commas_group or (self.delimiter == ";" and not points)):
            return {".": "", ",": "."}
        line = next(
            (n for row, n in zip(self.rows, self.lines, strict=True) if commas[0] in row),
            self.lines[0],
        )
        raise SmatError(
            f"line {line}: {excerpt(commas[0])} is ambiguous, as the comma may mark decimals or "
            "thousands. Save the table with decimal points and no grouping"
        )


def _records(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, with those of one quoted cell joined."""
    lines, at = text.split("\n"), 0
    while at < len(lines):
        line, first = lines[at], at + 1
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|] *)"(?:[^"]|"")*$', line[-2000:]):
            ends = (
                k
                for k in range(first, min(len(lines), at + _LONGEST_CELL))
                if lines[k].count('"') % 2
            )
            if (last := next(ends, None)) and re.match(
                r'(?:[^"]|"")*"\s*(?:[,;\t|]|$)', lines[last][:2000]
            ):
                line, at = " ".join(lines[at : last + 1]), last
        if line.strip(' \t,;"'):
            yield first, line
        at += 1


def _is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text[0] in _COMMENT and not _SPREADSHEET_ERROR.match(re.split('[,;\t "]', text)[0])


def _delimiter(sample: list[str]) -> str | None:
    def fit(delimiter: str | None) -> float:
        rows = (split(line, delimiter) for line in sample)
        return sum(_numeric(cells) / len(cells) for cells in rows if _is_data(cells))

    # On a tie the first wins, so "1, 2" is not read as the number "1," and a space.
    fits = {mark: fit(mark) for mark in _DELIMITERS}
    spaced = not any(re.search(r",\s|\s,", line) for line in sample[len(sample) // 2 :])
    order = (";", "\t", "|", None, ",", _WIDE_GAP) if spaced else _DELIMITERS
    return next(
        mark
        for mark in order
        if fits[mark]
        >= (0.9 if mark is None and fits[_WIDE_GAP] > fits[None] else 0.7) * max(fits.values())
    )


def find_blocks(text: str, is_heading: Callable[[str], bool]) -> list[Block]:
    """A row of headings after rows of numbers begins a new block."""
    records = list(_records(text))
    content = [line for _, line in records if not _is_comment(line)]
    sample = content[:: max(1, len(content) // 200)]
    delimiter = _delimiter(sample)
    if not any(_is_data(split(line, delimiter)) for line in sample):
        raise SmatError("it holds no rows of numbers; expected Touchstone, or a table of a sweep")
    starts, last_row = [0], None
    for at, (_, line) in enumerate(records):
        if last_row is not None and line[0] in "0123456789":
            last_row = at
        elif not _is_comment(line) and _is_data(split(line, delimiter)):
            last_row = at if at > starts[-1] or len(starts) == 1 else None
        elif (
            last_row is not None
            and is_heading(line)
            and _has_rows(records[starts[-1] : at], is_heading, len(starts) == 1)
        ):
            starts, last_row = [*starts, last_row + 1], None
    unended = text[-1] != "\n" and records[-1][0]
    blocks = [
        _block(records[a:b], delimiter, unended)
        for a, b in zip(starts, [*starts[1:], None], strict=True)
    ]
    return [block for block in blocks if block]


def _has_rows(
    records: list[tuple[int, str]], is_heading: Callable[[str], bool], first: bool
) -> bool:
    """Numbers before the first row of headings are only a title's."""
    return not first or len(records) > 100 or any(is_heading(line) for _, line in records)


def _block(records: list[tuple[int, str]], delimiter: str | None, unended: int) -> Block | None:
    content = [(n, line) for n, line in records if not _is_comment(line)]
    sample = (split(line, delimiter) for _, line in content[:: max(1, len(content) // 200)])
    if not (widths := Counter(len(cells) for cells in sample if _is_data(cells))):
        return None
    width = max(widths, key=lambda count: (widths[count], count))

    def starts_numeric(at: int) -> bool:
        cells = split(content[at][1], delimiter)
        return _is_data(cells) or (len(cells) <= width and _numeric(cells[:1]) == 1)

    first = next(
        at
        for at, (_, line) in enumerate(content)
        if len(c := split(line, delimiter)) == width and _is_data(c)
    )
    # A damaged first or last row is an error, not a title or a footer.
    while first and starts_numeric(first - 1) and len(split(content[first - 1][1], delimiter)) > 1:
        first -= 1
    last = next(at for at in range(len(content) - 1, -1, -1) if starts_numeric(at))
    (start, _), (end, _) = content[first], content[last]
    above = [line for n, line in records[:100_000] if n < start]
    repeated = set(above)
    body = [(n, line) for n, line in content[first : last + 1] if line not in repeated]

    def row_like(line: str) -> bool:
        cells = split(line.lstrip(_COMMENT + " ") if _is_comment(line) else line, delimiter)
        broken = any(
            _SPREADSHEET_ERROR.match(c) or c.lower() in ("nan", "n/a", "inf", "-inf") for c in cells
        )
        return len(cells) == width and (
            broken or (_is_data(cells) if _is_comment(line) else _numeric(cells) > 0)
        )

    outside = [
        r
        for r in records
        if r[0] > end or (r[0] > start and r[1][0] in _COMMENT and _is_comment(r[1]))
    ]
    dropped = [
        n
        for n, line in [
            *(r for r in records[len(above) - 1 : len(above)] if len(above) > 1),
            *outside,
        ]
        if row_like(line)
    ]
    notes = (
        [
            f"line {dropped[0]} looks like a row, but is a comment or has too few "
            "numbers, and was left out" + f", with {len(dropped) - 1} more" * (len(dropped) > 1)
        ]
        if dropped
        else []
    )
    tail = [" ".join(split(line, delimiter)) for _, line in body[-8:]]
    notes += cut_short(unended == end and bool(_numeric(tail[-1].split()[-1:])), tail, end)
    return Block(
        above, [line for _, line in body], [n for n, _ in body], delimiter, width, tuple(notes)
    )
