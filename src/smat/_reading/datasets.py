"""Reads Qucs datasets and CITIfiles, which list one variable after another."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.files.decoding import to_numbers
from smat._reading.sweep import MAX_POINTS
from smat._reading.tables.table import Source, Table

_QUCS_BLOCK = re.compile(
    r"^[ \t]*<(?P<tag>indep|dep) +(?P<name>\S+) +(?P<over>[^>\n]*)>"
    r"(?P<body>[^<]*)(?P<end></(?P=tag)>)?",
    re.MULTILINE,
)
_CITI_PARTS = {"RI": ("real", "imag"), "MAGANGLE": ("linear", "deg"), "DBANGLE": ("dB", "deg")}


class _Listing(NamedTuple):
    """Holds one variable's rows of text, and the line number of each."""

    rows: list[str]
    lines: list[int]

    def column(self, at: int) -> Reals:
        return to_numbers(self.rows, self.lines, ",")[:, at]


def _listing(block: re.Match[str]) -> _Listing:
    first_line = block.string.count("\n", 0, block.start("body")) + 1
    found = [
        (row.strip(), n)
        for n, row in enumerate(block["body"].split("\n"), first_line)
        if row.strip()
    ]
    return _Listing([row for row, _ in found], [line for _, line in found])


def _pair_sources(
    number: int, name: str, parts: tuple[str, str], pairs: _Listing, points: int
) -> list[Source]:
    """Return two columns from a listing with a comma-separated pair at each frequency."""
    if len(pairs.rows) != points or any(row.count(",") != 1 for row in pairs.rows):
        raise SmatError(
            f"{excerpt(name)} is incomplete: it needs a pair of numbers for each of "
            f"{points} frequencies"
        )
    return [
        Source(number, name, functools.partial(pairs.column, at), part)
        for at, part in enumerate(parts)
    ]


def read_qucs(text: str) -> Table:
    """Return a Qucs dataset's frequencies and complex variables as a table."""
    blocks = list(_QUCS_BLOCK.finditer(text))
    for block in blocks:
        if not block["end"]:
            raise SmatError(f"{excerpt(block['name'])} has no end, so the dataset is cut short")
    axes = [block for block in blocks if block["tag"] == "indep" and "frequency" in block["name"]]
    if len(axes) != 1 or not axes[0]["body"].strip():
        raise SmatError("this Qucs dataset has no one sweep of frequency")
    axis = axes[0]
    rows, lines = _listing(axis)
    hertz = _Listing([re.sub(r"[-+]j0[0.]*(e.00)?$", "", row) for row in rows], lines)
    sources = [Source(1, "frequency Hz", functools.partial(hertz.column, 0))]
    for block in blocks:
        swept_over = block["over"].split()
        if block["tag"] != "dep" or axis["name"] not in swept_over:
            continue
        if len(swept_over) > 1:
            raise SmatError(
                f"{excerpt(block['name'])} is swept over {excerpt(block['over'])}; "
                "simulate one case"
            )
        rows, lines = _listing(block)
        if any("j" in row for row in rows):
            rows = [re.sub(r"([-+])j", r",\1", row) if "j" in row else f"{row},0" for row in rows]
            number = sources[-1].number + 1
            name = block["name"].removeprefix("ac.")
            pairs = _Listing(rows, lines)
            sources += _pair_sources(number, name, _CITI_PARTS["RI"], pairs, len(hertz.rows))
    note = "a Qucs dataset states no reference; give --z0 if it is not 50 Ω"
    return Table(sources, hertz.lines, notes=(note,))


def read_citi(text: str) -> Table:
    """Return a CITIfile's frequencies and DATA lists as a table."""

    def statements(keyword: str) -> list[list[str]]:
        return [line.split() for line in re.findall(rf"(?im)^[ \t]*{keyword}[ \t]+(.*)", text)]

    def lists(begin: str, end: str) -> list[_Listing]:
        pattern = rf"(?ims)^[ \t]*{begin}[ \t]*$(?P<body>.*?)^[ \t]*{end}[ \t]*$"
        return [_listing(block) for block in re.finditer(pattern, text)]

    variables = statements("VAR")
    data = statements("DATA")
    blocks = lists("BEGIN", "END")
    axes = [words for words in variables if words[-1:] != ["1"] or "FREQ" in words[0].upper()]
    if len(statements("CITIFILE")) > 1 or len(axes) != 1 or "FREQ" not in axes[0][0].upper():
        raise SmatError("this CITIfile holds more or other than one sweep of frequency; export one")
    if not data or len(blocks) != len(data):
        raise SmatError(f"it announces {len(data)} DATA, but has {len(blocks)} whole lists")
    listed = lists("VAR_LIST_BEGIN", "VAR_LIST_END")
    axis = variables.index(axes[0])
    if axis >= len(listed):
        f = _segmented(statements("SEG"))
    elif listed[axis].rows:
        f = listed[axis].column(0)
    else:
        raise SmatError("its list of frequencies is empty")
    sources = [Source(1, "frequency Hz", f.copy)]
    for number, (words, pairs) in enumerate(zip(data, blocks, strict=True), 2):
        if len(words) != 2 or words[1].upper() not in _CITI_PARTS:
            raise SmatError(f"DATA {excerpt(' '.join(words))} is not read; export it as RI")
        name, form = words
        sources += _pair_sources(number, name, _CITI_PARTS[form.upper()], pairs, len(f))
    titles = [line for line in text.split("\n")[:100] if line[:1] in "#!"]
    return Table(sources, blocks[0].lines, titles)


def _segmented(statements: list[list[str]]) -> Reals:
    """Return the frequencies of a CITIfile's segments, each a start, a stop and a count."""
    segments = [to_numbers([" ".join(words)], [1])[0] for words in statements if len(words) == 3]
    counts = [count for _, _, count in segments]
    if not counts or min(counts) < 1 or sum(counts) > MAX_POINTS:
        raise SmatError("it lists no frequencies")
    return np.concatenate([np.linspace(low, high, int(count)) for low, high, count in segments])
