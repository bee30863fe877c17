"""Reads CSV, TSV and text exports, in one block or in a block for each trace."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from smat._base.errors import SmatError, excerpt
from smat._reading.tables.cells import Block, find_blocks
from smat._reading.tables.headings import Heading, parse_heading
from smat._reading.tables.interpretations import REMEDY
from smat._reading.tables.table import Source, Table

# An impedance analyser says once what its traces A and B are.
_ANALYSER = re.compile(r"MEASURE PARAMETER:\s*([^\"\n]*)", re.IGNORECASE)
_ANALYSER_PAIRS = {
    r"(impedance|admittance) mag phase \((deg|rad)\)": (r"\1 mag", r"\1 phase \2"),
    r"(impedance|admittance) real imag": (r"\1 real", r"\1 imag"),
    r"([lc][sp]|r|g)[- ](r[sp]|[qdgxb])": (r"\1", r"\2"),
}
# Siglent's titles say what was measured and in which format, and its heading does not.
_MEASURED = re.compile(r"(?im)^\W*Meas(?:urement)? ?Type\W+(S[0-9]{2})\b")
_FORMAT = re.compile(r"(?im)^\W*Format\W+(?:Smith|Polar)\W+([\w/+ ]*\w)")
_FORMATS = {
    "real/imag": ("{} real", "{} imag"),
    "log/phase": ("{} dB", "{} phase deg"),
    "lin/phase": ("{} linear", "{} phase deg"),
    "r+jx": ("{} R ohm", "{} X ohm"),
}


def read_delimited(text: str, columns: str | Sequence[str] | None) -> Table:
    """Parse text into a table of named columns. `columns` replaces the text's own headings."""
    blocks = find_blocks(text, _names_a_frequency)
    if columns is not None:
        named = [_given_names(columns, block) for block in blocks]
    else:
        named = [_names_from_titles(block) or _best_headings(block) for block in blocks]
        if stated := _ANALYSER.search("\n".join(blocks[0].above)):
            named = [
                [names[0], _trace_name(stated[1], block)]
                for names, block in zip(named, blocks, strict=True)
            ]
    notes = tuple(note for block in blocks for note in block.notes)
    titles = [line for block in blocks for line in block.above]
    if all(names == named[0] for names in named):  # The heading was only repeated.
        rows = [row for block in blocks for row in block.rows]
        lines = [line for block in blocks for line in block.lines]
        joined = blocks[0]._replace(rows=rows, lines=lines)
        return Table(joined.sources(named[0]), joined.every_line(), titles, notes)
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


def _names_from_titles(block: Block) -> list[str] | None:
    """Return column names from the title lines of a Siglent export, or None for other files.

    Such an export has three columns under the heading "Frequency, Formatted Data".
    """
    titles = "\n".join(block.above)
    measured, stated = _MEASURED.search(titles), _FORMAT.search(titles)
    if not (measured and stated and block.width == 3 and "formatted data" in titles.lower()):
        return None
    names = _FORMATS.get(stated[1].lower().replace(" ", ""))
    if names is None:
        raise SmatError(f"the format {excerpt(stated[1])} is not read. Save it as Real/Imag")
    return ["frequency Hz", *(name.format(measured[1]) for name in names)]


def _trace_name(parameter: str, block: Block) -> str:
    """Return a heading for a block that is trace A or B of an impedance analyser's `parameter`."""
    trace = re.findall(r"(?i)TRACE:\s*([AB])\b", "\n".join(block.above))
    words = " ".join(parameter.lower().split())
    for pattern, (name_of_a, name_of_b) in _ANALYSER_PAIRS.items():
        found = re.fullmatch(pattern, words)
        if trace and found:
            return found.expand(name_of_b if trace[-1].upper() == "B" else name_of_a)
    raise SmatError(
        f"the analyser's traces of {excerpt(parameter)} are not read; save both traces of |Z| and "
        "phase, or of R and X"
    )


def _given_names(columns: str | Sequence[str], block: Block) -> list[str]:
    """Return the column names that the user gave as a list, checking that each is understood."""
    listed = re.split(r",(?![0-9]|[^(\[]*[)\]])", columns) if isinstance(columns, str) else columns
    names = [str(name).strip() for name in listed] if np.iterable(listed) else []
    if not 2 <= len(names) <= block.width:
        raise SmatError(
            f"{len(names)} columns were named, of {block.width}; a frequency and "
            "the load are needed"
        )
    for name in names:
        if name in ("", "-"):
            continue
        heading = parse_heading(name)
        if not heading or heading.fault:
            why = f" ({heading.fault})" if heading else ""
            raise SmatError(f"{excerpt(name)} is not a known column{why}. {REMEDY}; - skips one")
    return names


def _headings_score(names: Sequence[str]) -> float:
    """Score how well a row of headings is understood. It is 0 if none names a frequency."""
    headings = list(filter(None, map(parse_heading, names)))
    if not any(heading.quantity == "f" for heading in headings):
        return 0
    return sum(map(_heading_score, headings))


def _heading_score(heading: Heading) -> float:
    """Count how many of a quantity, a part and a unit a heading names.

    A faulty heading counts for little, and one with labels for slightly less than one without.
    """
    if heading.fault:
        return 0.1
    named = sum(map(bool, (heading.quantity, heading.part, heading.scale)))
    return named - 0.2 if heading.labels else named


def _names_a_frequency(line: str) -> bool:
    cells = re.split(r'[,;\t"|]+|\s{2,}', line.strip('#!% "'))[:50]
    return _headings_score(cells) > 0 and len(cells) > 1


def _best_headings(block: Block) -> list[str]:
    """Return the candidate row of headings that names a frequency and is best understood."""
    names = max(block.headings(), key=_headings_score, default=[])
    if not _headings_score(names):
        raise SmatError(
            f"line {block.lines[0]}: no heading above these {block.width} columns names a "
            f"frequency. {REMEDY}"
        )
    return names
