"""Qucs datasets and CITIfiles: lists of numbers, one variable after another."""

from __future__ import annotations

import functools
import re

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.decoding import to_numbers
from smat._reading.sweep import MAX_POINTS
from smat._reading.table import Source, Table

_QUCS_BLOCK = re.compile(r"^[ \t]*<(indep|dep) +(\S+) +([^>\n]*)>([^<]*)(</\1>)?", re.MULTILINE)
_CITI_PARTS = {"RI": ("real", "imag"), "MAGANGLE": ("linear", "deg"), "DBANGLE": ("dB", "deg")}


def _column(rows: list[str], lines: list[int], at: int) -> Reals:
    return to_numbers(rows, lines, ",")[:, at]


def _numbered(text: str, start: int, body: str) -> tuple[list[str], list[int]]:
    found = [
        (row.strip(), n)
        for n, row in enumerate(body.split("\n"), text.count("\n", 0, start) + 1)
        if row.strip()
    ]
    return [row for row, _ in found], [line for _, line in found]


def _pair_sources(
    number: int, name: str, parts: tuple[str, str], rows: list[str], lines: list[int], points: int
) -> list[Source]:
    if len(rows) != points or any(row.count(",") != 1 for row in rows):
        raise SmatError(
            f"{excerpt(name)} is incomplete: it needs a pair of numbers for each of "
            f"{points} frequencies"
        )
    return [
        Source(number, name, functools.partial(_column, rows, lines, at), part)
        for at, part in enumerate(parts)
    ]


def read_qucs(text: str) -> Table:
    blocks, sources = list(_QUCS_BLOCK.finditer(text)), []
    if cut := next((block for block in blocks if not block[5]), None):
        raise SmatError(f"{excerpt(cut[2])} has no end, so the dataset is cut short")
    axes = [block for block in blocks if block[1] == "indep" and "frequency" in block[2]]
    if len(axes) != 1 or not (found := _numbered(text, axes[0].start(4), axes[0][4]))[0]:
        raise SmatError("this Qucs dataset has no one sweep of frequency")
    hertz, lines = found
    sources.append(
        Source(
            1,
            "frequency Hz",
            functools.partial(
                _column, [re.sub(r"[-+]j0[0.]*(e.00)?$", "", r) for r in hertz], lines, 0
            ),
        )
    )
    for block in blocks:
        if block[1] == "dep" and axes[0][2] in block[3].split():
            if len(block[3].split()) > 1:
                raise SmatError(
                    f"{excerpt(block[2])} is swept over {excerpt(block[3])}; simulate one case"
                )
            rows, own = _numbered(text, block.start(4), block[4])
            if any("j" in row for row in rows):
                rows = [
                    re.sub(r"([-+])j", r",\1", row) if "j" in row else f"{row},0" for row in rows
                ]
                sources += _pair_sources(
                    len(sources) // 2 + 2,
                    block[2].removeprefix("ac."),
                    _CITI_PARTS["RI"],
                    rows,
                    own,
                    len(hertz),
                )
    return Table(
        sources, lines, notes=("a Qucs dataset states no reference; give --z0 if it is not 50 Ω",)
    )


def read_citi(text: str) -> Table:
    def statements(keyword: str) -> list[list[str]]:
        return [line.split() for line in re.findall(rf"(?im)^[ \t]*{keyword}[ \t]+(.*)", text)]

    def lists(begin: str, end: str) -> list[tuple[list[str], list[int]]]:
        found = re.finditer(rf"(?ims)^[ \t]*{begin}[ \t]*$(.*?)^[ \t]*{end}[ \t]*$", text)
        return [_numbered(text, block.start(1), block[1]) for block in found]

    variables, data, blocks = statements("VAR"), statements("DATA"), lists("BEGIN", "END")
    axes = [words for words in variables if words[-1:] != ["1"] or "FREQ" in words[0].upper()]
    if len(statements("CITIFILE")) > 1 or len(axes) != 1 or "FREQ" not in axes[0][0].upper():
        raise SmatError("this CITIfile holds more or other than one sweep of frequency; export one")
    if not data or len(blocks) != len(data):
        raise SmatError(f"it announces {len(data)} DATA, but has {len(blocks)} whole lists")
    if listed := lists("VAR_LIST_BEGIN", "VAR_LIST_END")[variables.index(axes[0]) :]:
        if not listed[0][0]:
            raise SmatError("its list of frequencies is empty")
        f = _column(*listed[0], 0)
    else:
        segments = [
            to_numbers([" ".join(words)], [1])[0] for words in statements("SEG") if len(words) == 3
        ]
        if (
            not segments
            or not all(own[2] >= 1 for own in segments)
            or sum(own[2] for own in segments) > MAX_POINTS
        ):
            raise SmatError("it lists no frequencies")
        f = np.concatenate([np.linspace(low, high, int(count)) for low, high, count in segments])
    sources = [Source(1, "frequency Hz", f.copy)]
    for number, (words, (rows, lines)) in enumerate(zip(data, blocks, strict=True), 2):
        if len(words) != 2 or words[1].upper() not in _CITI_PARTS:
            raise SmatError(f"DATA {excerpt(' '.join(words))} is not read; export it as RI")
        sources += _pair_sources(
            number, words[0], _CITI_PARTS[words[1].upper()], rows, lines, len(f)
        )
    return Table(
        sources, blocks[0][1], [line for line in text.split("\n")[:100] if line[:1] in "#!"]
    )
