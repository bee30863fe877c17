"""Reads tables of radiation efficiency, as simulators and chambers export them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._reading.tables.cells import find_blocks
from smat._reading.tables.delimited import read_delimited
from smat._reading.tables.table import Source, Table, frequencies_of

_EFFICIENCY = re.compile(r"(?i)effi|(?<![a-z])(?:rad|tot)?_?(?:eff|eta|η)(?:db)?(?![a-z])")
_RADIATION = re.compile(r"(?i)rad")
_TOTAL = re.compile(r"(?i)tot|system(?![ ._]*rad)|reali[sz]ed|overall")
_OTHER = re.compile(
    r"(?i)mismatch|reflect|apert|beam|polari|hemi|upper|lower|theta|(?<![a-z])(?:hor(?!n)|vert|phi)"
)
# HFSS lists the design's variables after a heading.
_ASIDE = re.compile(r"(?i)\w+='[^']*'|(?:excl\w*\.?|without|w/o) mismatch")
_DECIBELS = re.compile(r"(?<![A-Z])(?:dB|(?<![a-z])(?i:db))(?![A-Za-z])")
_AMPLITUDE_DECIBELS = re.compile(r"(?i)db ?20")
_PER_CENT = re.compile(r"(?i)%|per ?cent|pct")
_PER_CENT_IN_CELL = re.compile(r"(?m)(?<=[0-9]) ?%(?=[ \t]*(?:[,;\t\"|]|$)| +[-+.0-9])")
# This finds the number before a per cent sign. A comma may mark decimals, or end the cell before.
_BEFORE_PER_CENT = re.compile(r"(?<![0-9.])(?=([0-9]*[.,]?[0-9]+) ?%)")
ROUGHLY_ONE = 1.05  # A simulator's mesh error may lift an efficiency this high.
_SURELY_PER_CENT = 2.0
_EXAMPLE = 'as in "Frequency (MHz), Radiation efficiency (%)"'


class EfficiencyTable(NamedTuple):
    f: Reals
    fractions: Reals
    notes: tuple[str, ...]


def read_efficiency(text: str) -> EfficiencyTable:
    """Parse a table into frequencies in Hz, efficiencies as fractions, and notes."""
    table = _table(_PER_CENT_IN_CELL.sub("", text))
    notes = list(table.notes)
    f = frequencies_of(table, notes, f"Head the columns {_EXAMPLE}")
    column = _column(table, notes)
    fractions = _fractions(column, _has_per_cent_signs(column, text), notes)
    return EfficiencyTable(f, fractions, tuple(notes))


def _has_per_cent_signs(column: Source, text: str) -> bool:
    """Return whether each of this column's values stands before a per cent sign in the text."""
    signed = {float(number.replace(",", ".")) for number in _BEFORE_PER_CENT.findall(text)}
    return signed.issuperset(column.values().tolist())


def _table(text: str) -> Table:
    """Parse the text as a table. Two columns with no heading are frequency and efficiency."""
    try:
        (block, *more) = find_blocks(text, lambda _: False)
    except SmatError as error:
        raise _with_own_remedy(error) from None
    if block.width == 2 and not (more or any(re.search("[A-Za-z]", line) for line in block.above)):
        sources = block.sources(["frequency", "radiation efficiency"])
        return Table(sources, block.every_line(), notes=block.notes)
    try:
        return read_delimited(text, None)
    except SmatError as error:
        raise _with_own_remedy(error) from None


def _with_own_remedy(error: SmatError) -> SmatError:
    """Return the table reader's error with a remedy for an efficiency, and not for a sweep."""
    cause, *remedy = re.split(r"\. Name the columns|; expected Touchstone", str(error))
    return SmatError(f"{cause}. Give two columns, headed {_EXAMPLE}" if remedy else cause)


def _column(table: Table, notes: list[str]) -> Source:
    """Return the column of radiation efficiency, refusing a total efficiency or two that differ."""
    sources = [s._replace(name=_ASIDE.sub("", s.name).strip(" -")) for s in table.sources]
    named = [s for s in sources if _EFFICIENCY.search(s.name) and not _OTHER.search(s.name)]
    usable = [source for source in named if not _TOTAL.search(source.name)]
    if named and not usable:
        raise SmatError(
            f"{excerpt(named[0].name)} counts the mismatch already. Export the radiation "
            "efficiency, or divide this by 1 - |S11|² as it was when this was taken"
        )
    if not usable:
        names = excerpt(", ".join(source.name for source in table.sources), 100)
        raise SmatError(f"under {names}, no column is an efficiency. Head them {_EXAMPLE}")
    columns = [source for source in usable if _RADIATION.search(source.name)] or usable
    if not _RADIATION.search(columns[0].name):
        notes.append(
            f"{excerpt(columns[0].name)} was taken as the radiation efficiency. A chamber often "
            "gives the total one, which counts the mismatch already"
        )
    first = _fractions(columns[0], False, [])
    for other in columns[1:]:  # Columns in per cent and in dB differ by their rounding.
        if not np.allclose(_fractions(other, False, []), first, rtol=0.03, atol=0.01):
            raise SmatError(
                f"{excerpt(columns[0].name)} and {excerpt(other.name)} differ; keep one of them"
            )
    return columns[0]


def _fractions(column: Source, has_per_cent_signs: bool, notes: list[str]) -> Reals:
    """Convert a column from dB or per cent to fractions, guessing the unit if none is stated."""
    values = column.values()
    heading = f"{column.name} {column.suffix}"
    if _DECIBELS.search(heading):
        per_decade = 20 if _AMPLITUDE_DECIBELS.search(heading) else 10
        return 10 ** (np.minimum(values, 100) / per_decade)
    if _PER_CENT.search(heading) or has_per_cent_signs:
        if values.max() <= ROUGHLY_ONE:
            notes.append(f"its efficiency is marked as per cent, and is at most {values.max():g} %")
        return values / 100
    if values.max() <= 0 and values.any():
        notes.append("its efficiency has no unit, and was taken as dB")
        return 10 ** (values / 10)
    if values.max() > _SURELY_PER_CENT:
        notes.append("its efficiency has no unit, and was taken as per cent")
        return values / 100
    if values.max() > ROUGHLY_ONE:
        raise SmatError(f"{excerpt(column.name)} reaches {values.max():g}; head it with its unit")
    return values
