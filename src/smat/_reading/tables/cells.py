"""Finds the blocks of numbers in a text table, and the headings above them."""

from __future__ import annotations

import csv
import functools
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.files.decoding import is_number, to_numbers, truncation_notes
from smat._reading.tables.long_tables import Cut, cut_of, plain_rows
from smat._reading.tables.rich_cells import Form, cell_form, rich_columns
from smat._reading.tables.table import Source

_NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#{2,}$)")
_COMMENT = "#!%"
_WIDE_GAP = "  "
_DELIMITERS = (";", "\t", "|", ",", None, _WIDE_GAP)
_LONGEST_LINE = 100_000  # in characters
_LONGEST_CELL = 20  # in lines
_LONGEST_UNIT = 8  # in characters
_HEADING_REACH = 50  # how many lines above its numbers a heading may stand
_SAMPLED_LINES = 200
# A delimiter is taken if it fits this nearly as well as the best. Single spaces must do better
# where wide gaps beat them.
_GOOD_FIT, _GOOD_FIT_FOR_SPACES = 0.7, 0.9
_Record = tuple[int, str]  # a line's number and its text


def _grouped(mark: str, decimal: str) -> re.Pattern[str]:
    """Return a pattern for numbers with `mark` between thousands and `decimal` before decimals."""
    return re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{decimal}][0-9]*)?")


def split(line: str, delimiter: str | None) -> list[str]:
    """Split a line into unquoted cells, without empty ones at its end. None splits at spaces."""
    if len(line) > _LONGEST_LINE:
        raise SmatError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
    if delimiter == _WIDE_GAP:
        cells = [cell.strip('"') for cell in re.split(r"\s{2,}", line.strip())]
    elif '"' not in line:
        cells = line.split(delimiter)
    else:
        line = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    if "'" in line:
        cells = [_unquoted(cell.strip(" \t")) for cell in cells]
    else:
        cells = [cell.strip(" \t") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unquoted(cell: str) -> str:
    """Strip single quotes from a cell, but keep the primes of Z' and Z''.

    The quotes around a design variable's value are kept too.
    """
    has_primes = re.search(r"(?<![A-Za-z])[ZYzy] ?'{1,2}$", cell) and not cell.startswith("'")
    return cell if has_primes or "='" in cell else cell.strip(" \t'")


def _count_numeric(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell) or cell_form(cell)) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    """Return whether at least two of a row's cells, and half of its filled ones, are numeric."""
    return _count_numeric(cells) >= max(2, len([cell for cell in cells if cell]) / 2)


class Middle(NamedTuple):
    """Holds the rows that were converted in bulk. They come before row `at` of their block."""

    at: int
    values: Reals


class Block(NamedTuple):
    """Holds a run of numeric rows as text, with their line numbers and the lines `above` them.

    `width` is the number of cells in a row. In a long table, `rows` holds only the two ends, and
    `middle` the rest.
    """

    above: list[str]
    rows: list[str]
    lines: list[int]
    delimiter: str | None
    width: int
    notes: tuple[str, ...]
    middle: Middle | None = None

    def every_line(self) -> Sequence[int]:
        """Return the line number of every row, including the rows in `middle`."""
        if not self.middle:
            return self.lines
        at = self.middle.at
        between = np.arange(self.lines[at - 1] + 1, self.lines[at])
        numbers = np.concatenate([self.lines[:at], between, self.lines[at:]], dtype="l")
        return array("l", numbers.tobytes())

    def headings(self) -> Iterator[list[str]]:
        """Yield the ways to split the lines above the numbers into headings, nearest first.

        A row of names is also yielded joined with the row of units below it.
        """
        below: list[str] = []
        for line in reversed(self.above[-_HEADING_REACH:]):
            bare = line.lstrip(_COMMENT + " ")
            splits = [
                split(bare, mark) for mark in (self.delimiter or "\t", ";", ",", _WIDE_GAP, None)
            ]
            # "Freq (MHz)" and "Frequency / MHz" are one heading each, and so is "S(1,1)".
            splits.append(re.split(r"(?<![/\s])\s+(?![\s(\[/])", bare.strip()))
            splits.append(re.split(r",(?![^(\[]*[)\]])(?<![SZY][0-9],)", bare.strip(" ,")))
            fitting = [cells for cells in splits if len(cells) == self.width]
            # A row of units may leave its last cells empty.
            units = []
            if self.delimiter and line.count(self.delimiter) >= self.width - 1:
                units = split(bare, self.delimiter)
            if fitting and below and not _count_numeric(below):
                yield [f"{name} ({unit})" for name, unit in zip(fitting[0], below, strict=True)]
                if all(len(unit) <= _LONGEST_UNIT and "=" not in unit for unit in below):
                    below = fitting[0]
                    continue  # Without their units, these names would mislead.
            yield from fitting
            if fitting:
                below = fitting[0]
            elif units:
                below = (units + [""] * self.width)[: self.width]

    def sources(self, names: list[str]) -> list[Source]:
        """Return the columns under `names`. Each is converted when it is first asked for."""

        @functools.cache
        def cells() -> list[list[str]]:
            return list(map(self._cells, self.rows, self.lines))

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
            if "," in text or any("," in cell for cell in cells()[-1] + cells()[0]):
                for old, new in marks().items():
                    text = text.replace(old, new)
            values = to_numbers(text.split("\n"), self.lines, "\0")[:, 0]
            if not self.middle:
                return values
            before, after = np.split(values, [self.middle.at])
            return np.concatenate([before, self.middle.values[:, at], after])

        @functools.cache
        def rich_numbers(at: int, form: Form) -> Reals:
            return rich_columns(texts(at), self.lines, form)

        def rich_part(at: int, form: Form, part: int) -> Reals:
            return rich_numbers(at, form)[part]

        sample = [split(row, self.delimiter) for row in self.rows[:: 1 + len(self.rows) // 20]]
        found = []
        for at, name in enumerate(names):
            form = _first_form([row[at] for row in sample if len(row) > at])
            if form:
                for part, suffix in enumerate(form):
                    values = functools.partial(rich_part, at, form, part)
                    found.append(Source(at + 1, name, values, suffix))
            else:
                found.append(Source(at + 1, name, functools.partial(numbers, at)))
        return found

    def _cells(self, row: str, line: int) -> list[str]:
        cells = split(row, self.delimiter)
        if len(cells) > self.width:
            raise SmatError(
                f"line {line} is too long: {len(cells)} values where others have {self.width}"
            )
        # Spaces leave no empty cell, so nothing shows which value is missing.
        if self.delimiter in (None, _WIDE_GAP) and len(cells) < self.width:
            raise SmatError(f"line {line} is incomplete: a value is missing")
        return cells

    def _marks(self, cells: list[str]) -> dict[str, str]:
        """Return the text replacements that give these cells decimal points and no grouping."""
        cells = [re.sub("[ ']", "", cell) for cell in cells]
        commas = [cell for cell in cells if "," in cell]
        points = [cell for cell in cells if "." in cell]
        if not commas:
            return {}
        commas_group = all(map(_grouped(",", ".").fullmatch, commas))
        points_group = all(map(_grouped(".", ",").fullmatch, points))
        if commas_group and (not points_group or any(cell.count(",") > 1 for cell in commas)):
            return {",": ""}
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


def _first_form(cells: list[str]) -> Form | None:
    """Return the form of the first cell that holds more than a number, or None."""
    for cell in cells:
        if not _NUMERIC.fullmatch(cell) and (form := cell_form(cell)):
            return form
    return None


def _records(text: str, first_line: int = 1) -> Iterator[_Record]:
    """Yield each non-empty line with its number, joining lines that a quoted cell spans."""
    lines = text.split("\n")
    at = 0
    while at < len(lines):
        line = lines[at]
        number = at + first_line
        if line.count('"') % 2:
            last = _end_of_quoted_cell(lines, at)
            line = " ".join(lines[at : last + 1])
            at = last
        if line.strip(' \t,;"'):
            yield number, line
        at += 1


def _end_of_quoted_cell(lines: list[str], first: int) -> int:
    """Return the index of the line that closes the quote left open at `first`, or else `first`."""
    if not re.search(r'(?:^|[,;\t|] *)"(?:[^"]|"")*$', lines[first][-2000:]):
        return first
    for at in range(first + 1, min(len(lines), first + _LONGEST_CELL)):
        if lines[at].count('"') % 2:
            closes = re.match(r'(?:[^"]|"")*"\s*(?:[,;\t|]|$)', lines[at][:2000])
            return at if closes else first
    return first


def _is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text[0] in _COMMENT and not _SPREADSHEET_ERROR.match(re.split('[,;\t "]', text)[0])


def _delimiter(sample: list[str]) -> str | None:
    """Return the delimiter that best splits these lines into numbers. None means spaces."""

    def fit(delimiter: str | None) -> float:
        rows = (split(line, delimiter) for line in sample)
        return sum(_count_numeric(cells) / len(cells) for cells in rows if _is_data(cells))

    # On a tie the first wins, so "1, 2" is not read as the number "1," and a space.
    fits = {mark: fit(mark) for mark in _DELIMITERS}
    spaced = not any(re.search(r",\s|\s,", line) for line in sample[len(sample) // 2 :])
    order = (";", "\t", "|", None, ",", _WIDE_GAP) if spaced else _DELIMITERS

    def good(mark: str | None) -> bool:
        beaten = mark is None and fits[_WIDE_GAP] > fits[None]
        share = _GOOD_FIT_FOR_SPACES if beaten else _GOOD_FIT
        return fits[mark] >= share * max(fits.values())

    return next(filter(good, order))


def find_blocks(text: str, is_heading: Callable[[str], bool]) -> list[Block]:
    """Split a table into blocks of numbers. A row of headings after numbers begins a new block."""
    cut = cut_of(text)
    block = _long_block(text, cut, is_heading) if cut else None
    return [block] if block else _blocks(list(_records(text)), is_heading, text[-1] == "\n")


def _long_block(text: str, cut: Cut, is_heading: Callable[[str], bool]) -> Block | None:
    """Read a long table as one block, parsing only its two ends cell by cell.

    The result is None unless the ends and all between them are one block of plain numbers.
    """
    resumes = cut.lines_before + cut.lines + 1
    records = [*_records(text[: cut.start]), *_records(text[cut.stop :], resumes)]
    try:
        (block,) = _blocks(records, is_heading, text[-1] == "\n")
        at = block.lines.index(resumes)
    except (SmatError, ValueError):
        return None
    if block.lines[at - 1] != cut.lines_before or block.delimiter == _WIDE_GAP:
        return None
    cells = (cell for row in block.rows for cell in split(row, block.delimiter))
    if not all(map(is_number, cells)):
        return None
    values = plain_rows(text, cut, block.delimiter, block.width)
    return None if values is None else block._replace(middle=Middle(at, values))


def _blocks(
    records: list[_Record], is_heading: Callable[[str], bool], is_ended: bool
) -> list[Block]:
    """Split numbered lines into blocks. `is_ended` says that the text ends with a line end."""
    content = [line for _, line in records if not _is_comment(line)]
    sample = content[:: max(1, len(content) // _SAMPLED_LINES)]
    delimiter = _delimiter(sample)
    if not any(_is_data(split(line, delimiter)) for line in sample):
        raise SmatError("it holds no rows of numbers; expected Touchstone, or a table of a sweep")
    starts = [0]
    last_row = None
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
            starts.append(last_row + 1)
            last_row = None
    unended = 0 if is_ended else records[-1][0]
    blocks = [
        _block(records[a:b], delimiter, unended)
        for a, b in zip(starts, [*starts[1:], None], strict=True)
    ]
    return [block for block in blocks if block]


def _has_rows(records: list[_Record], is_heading: Callable[[str], bool], first: bool) -> bool:
    """Return whether the numbers in `records` are data, and not part of a title.

    Only the `first` block can be a title, and only if it is short and has no row of headings.
    """
    return not first or len(records) > 100 or any(is_heading(line) for _, line in records)


def _block(records: list[_Record], delimiter: str | None, unended: int) -> Block | None:
    """Return the rows of numbers among `records` as a block, or None if there are none.

    `unended` is the number of the file's last line if that has no line end, or else 0.
    """
    content = [(n, line) for n, line in records if not _is_comment(line)]
    step = max(1, len(content) // _SAMPLED_LINES)
    sample = (split(line, delimiter) for _, line in content[::step])
    widths = Counter(len(cells) for cells in sample if _is_data(cells))
    if not widths:
        return None
    width = max(widths, key=lambda count: (widths[count], count))

    def cells_at(at: int) -> list[str]:
        return split(content[at][1], delimiter)

    def is_whole_row(at: int) -> bool:
        cells = cells_at(at)
        return len(cells) == width and _is_data(cells)

    def starts_numeric(at: int) -> bool:
        cells = cells_at(at)
        return _is_data(cells) or (len(cells) <= width and _count_numeric(cells[:1]) == 1)

    first = next(filter(is_whole_row, range(len(content))))
    # A damaged first or last row is an error, not a title or a footer.
    while first and starts_numeric(first - 1) and len(cells_at(first - 1)) > 1:
        first -= 1
    last = next(filter(starts_numeric, reversed(range(len(content)))))
    start, end = content[first][0], content[last][0]
    above = [line for n, line in records[:100_000] if n < start]
    repeated = set(above)
    body = [(n, line) for n, line in content[first : last + 1] if line not in repeated]
    rows = [line for _, line in body]
    lines = [n for n, _ in body]

    # A row may have been lost just above the numbers, in a comment among them, or after them.
    left_out = [records[len(above) - 1]] if len(above) > 1 else []
    left_out += [
        (n, line)
        for n, line in records
        if n > end or (n > start and line[0] in _COMMENT and _is_comment(line))
    ]
    notes = _dropped_rows_note(
        [n for n, line in left_out if _looks_like_a_row(line, delimiter, width)]
    )
    tail = [" ".join(split(row, delimiter)) for row in rows[-8:]]
    stops_in_a_number = unended == end and _count_numeric(tail[-1].split()[-1:]) > 0
    notes += truncation_notes(stops_in_a_number, tail, end)
    return Block(above, rows, lines, delimiter, width, notes)


def _looks_like_a_row(line: str, delimiter: str | None, width: int) -> bool:
    """Return whether a line that was left out may be a damaged or commented-out row of data."""
    commented = _is_comment(line)
    cells = split(line.lstrip(_COMMENT + " ") if commented else line, delimiter)
    if len(cells) != width:
        return False
    for cell in cells:
        if _SPREADSHEET_ERROR.match(cell) or cell.lower() in ("nan", "n/a", "inf", "-inf"):
            return True
    return _is_data(cells) if commented else _count_numeric(cells) > 0


def _dropped_rows_note(lines: list[int]) -> tuple[str, ...]:
    """Return a note that the rows on these lines were left out, or no note if there are none."""
    if not lines:
        return ()
    note = (
        f"line {lines[0]} looks like a row, but is a comment or has too few numbers, "
        "and was left out"
    )
    if len(lines) > 1:
        note += f", with {len(lines) - 1} more"
    return (note,)
