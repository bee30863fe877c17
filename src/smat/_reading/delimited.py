"""CSV, TSV and text exports, in one block or in a block for each trace."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from smat._base.errors import SmatError, excerpt
from smat._reading.cells import Block, find_blocks
from smat._reading.headings import parse_heading
from smat._reading.readings import REMEDY
from smat._reading.table import Source, Table

# An impedance analyser says once what its traces A and B are.
_ANALYSER = re.compile(r"MEASURE PARAMETER:\s*([^\"\n]*)", re.IGNORECASE)
_ANALYSER_PAIRS = {
    r"(impedance|admittance) mag phase \((deg|rad)\)": (r"\1 mag", r"\1 phase \2"),
    r"(impedance|admittance) real imag": (r"\1 real", r"\1 imag"),
    r"([lc][sp]|r|g)[- ](r[sp]|[qdgxb])": (r"\1", r"\2"),
}


def read_delimited(text: str, columns: str | Sequence[str] | None) -> Table:
    blocks = find_blocks(text, _names_a_frequency)
    named = [_given(columns, block) if columns is not None else _own(block) for block in blocks]
    if columns is None and (stated := _ANALYSER.search("\n".join(blocks[0].above))):
        named = [
            [names[0], _trace_name(stated[1], block)]
            for names, block in zip(named, blocks, strict=True)
        ]
    notes = tuple(note for block in blocks for note in block.notes)
    titles = [line for block in blocks for line in block.above]
    if all(names == named[0] for names in named):  # the heading was only repeated
        rows, lines = (
            [item for block in blocks for item in getattr(block, key)] for key in ("rows", "lines")
        )
        return Table(
            blocks[0]._replace(rows=rows, lines=lines).sources(named[0]), lines, titles, notes
        )
    sources: list[Source] = []
    for block, names in zip(blocks, named, strict=True):
        if len(block.rows) != len(blocks[0].rows):
            raise SmatError(
                f"line {block.lines[0]}: this block has {len(block.rows)} rows, and the first has "
                f"{len(blocks[0].rows)}"
            )
        before = sources[-1].number if sources else 0
        sources += [
            source._replace(number=source.number + before) for source in block.sources(names)
        ]
    return Table(sources, blocks[0].lines, titles, notes)


def _trace_name(parameter: str, block: Block) -> str:
    trace = re.findall(r"(?i)TRACE:\s*([AB])\b", "\n".join(block.above))
    for pattern, names in _ANALYSER_PAIRS.items():
        if trace and (found := re.fullmatch(pattern, " ".join(parameter.lower().split()))):
            return found.expand(names[trace[-1].upper() == "B"])
    raise SmatError(
        f"the analyser's traces of {excerpt(parameter)} are not read; save both traces of |Z| and "
        "phase, or of R and X"
    )


def _given(columns: str | Sequence[str], block: Block) -> list[str]:
    listed = re.split(r",(?![0-9]|[^(\[]*[)\]])", columns) if isinstance(columns, str) else columns
    names = [str(name).strip() for name in listed] if np.iterable(listed) else []
    if not 2 <= len(names) <= block.width:
        raise SmatError(
            f"{len(names)} columns were named, of {block.width}; a frequency and "
            "the load are needed"
        )
    for name in names:
        if name not in ("", "-") and (not (heading := parse_heading(name)) or heading.fault):
            why = f" ({heading.fault})" if heading else ""
            raise SmatError(f"{excerpt(name)} is not a known column{why}. {REMEDY}; - skips one")
    return names


def _merit(names: Sequence[str]) -> float:
    headings = [heading for name in names if (heading := parse_heading(name))]
    if not any(heading.quantity == "f" for heading in headings):
        return 0
    return sum(0.1 if heading.fault else len([*filter(None, heading[:3])]) for heading in headings)


def _names_a_frequency(line: str) -> bool:
    return (
        bool(_merit(cells := re.split(r'[,;\t"|]+|\s{2,}', line.strip('#!% "'))[:50]))
        and len(cells) > 1
    )


def _own(block: Block) -> list[str]:
    """The reading of the headings that names a frequency and explains the most."""
    names = max(block.headings(), key=_merit, default=[])
    if not _merit(names):
        raise SmatError(
            f"line {block.lines[0]}: no heading above these {block.width} columns names a "
            f"frequency. {REMEDY}"
        )
    return names
