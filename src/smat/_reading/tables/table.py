"""Builds a sweep from named columns of numbers, whatever file they came from."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals, positive
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, scaled_number
from smat._reading.sweep import SAMPLE_OHMS, Sweep
from smat._reading.tables.headings import (
    Heading,
    doubtful_labels,
    foreign_labels,
    parse_heading,
    says_corrected,
    unit_of,
)
from smat._reading.tables.interpretations import (
    REMEDY,
    Column,
    Pair,
    consistent_interpretation,
    pairs,
)

_REFERENCE = re.compile(
    r"(?i)(?<![\w$])(?:z_?0|zo|z_?ref|r0|(?:ref(?:erence|\.)?|system|port|characteristic)[ _]?"
    rf"(?:imp(?:edance|\.)?|resistance|z)|normali[sz]ed to)"
    rf"\W{{0,4}}?(?:ohms?\W{{0,4}}?)?({NUMBER})[ \t]*([^\W0-9]*)"
)
_LISTS_VARIABLES = re.compile(r"(?i)\{|parameters?\s*[=:]|variables?\s*[=:]|\w='")
_SAME_FREQUENCY = 1e-3  # Two columns of frequency may be rounded differently.
_SURELY_HERTZ = 1e4  # Frequencies with no unit must reach this to be taken as Hz.


class Source(NamedTuple):
    """Holds one column as the file gave it, before its heading is parsed.

    `values` converts its cells on demand. `suffix` is what they add to its heading, such as a unit.
    """

    number: int
    name: str
    values: Callable[[], Reals]
    suffix: str = ""


class Table(NamedTuple):
    """Holds named columns, the line number of each row, and the title lines above them."""

    sources: list[Source]
    lines: Sequence[int]
    titles: Sequence[str] = ()
    notes: tuple[str, ...] = ()


def _heading(source: Source) -> Heading | None:
    """Parse a column's heading, together with what its cells add to it."""
    heading = parse_heading(source.name)
    if not heading or not source.suffix:
        return heading
    # A cell's own unit has been applied, so it replaces the heading's if they are of one kind.
    name = source.name
    if unit := unit_of(source.suffix.split()[-1]):
        name = _without_unit(name, unit[0])
    elif source.suffix == "phase":
        name = re.sub(r"(?i)\(?\b(?:[km]?ohms?|db)\b\)?|[kM]?Ω", "", name)
    if source.suffix.startswith("phase "):
        name = re.sub(r"(?i)\b(?:[km]?ohms?|db|m?s(?=[)\]]))\b|[kM]?Ω", "", name)
    return parse_heading(f"{name} {source.suffix}")


def _without_unit(name: str, kind: str) -> str:
    """Return a heading without the words whose base unit is `kind`, such as "MHz" for "Hz"."""

    def kept(word: re.Match[str]) -> str:
        unit = unit_of(word[0])
        return "" if unit and unit[0] == kind else word[0]

    return re.sub(r"[^\W_]{2,}|Ω|°", kept, name)


def sweep_of(table: Table, port: int, z0: float | None) -> Sweep:
    """Build the one-port sweep that a table gives for `port`.

    `z0`, if given, replaces the reference impedance that the table states.
    """
    headings = []
    faults = []
    usable = []
    for source in table.sources:
        heading = _heading(source)
        if not heading:
            continue
        headings.append(heading)
        if heading.fault:
            faults.append(f"{excerpt(source.name, 40)} is not used, as {heading.fault}")
        else:
            usable.append(Column(source.number, heading, functools.cache(source.values)))
    where = f"line {table.lines[0]}"
    notes = list(table.notes)
    f = _frequency(
        _prefer_unlabelled(usable, lambda c: c.heading.quantity == "f"), notes, faults, where
    )
    # A column with a label counts only where the plain ones give no load.
    columns = _of_port(usable, port, headings)
    plain = [column for column in columns if not column.heading.labels]
    found = _pairs_among(plain)
    if not (found and found[0].quantity) and len(plain) < len(columns):
        found = _pairs_among(columns)
        faults += [_label_fault(c) for c in columns if foreign_labels(c.heading)]
        notes += _label_notes(found[:1])
    elif _pairs_among([column for column in columns if says_corrected(column.heading)]):
        notes.append("the plain columns were used, not the corrected ones; choose with --columns")
    if not found or (faults and not found[0].quantity):
        names = excerpt(", ".join(dict.fromkeys(source.name for source in table.sources)), 100)
        raise SmatError(f"{where}: under {names}, {_what_is_missing(columns, faults)}")
    # A reference with a label of its own, such as a line's Z0, is not the load's.
    labels = {*found[0].first.heading.labels}
    columns = _prefer_unlabelled(
        columns, lambda c: c.heading.quantity == "ref" and {*c.heading.labels} <= labels
    )
    reference = _reference(columns, table.titles, z0)
    interpretation = consistent_interpretation(found, f, reference, table.lines)
    references = np.reshape(reference, (-1, 1)).astype(complex)
    if interpretation.quantity == "s" and z0 is None and (references != SAMPLE_OHMS).any():
        first = complex(references[0, 0])
        waves = ", as power waves" if references.imag.any() else ""
        notes.append(
            f"its stated reference of {first if first.imag else first.real:g} Ω was used{waves}"
        )
    matrices = interpretation.values.reshape(-1, 1, 1)
    return Sweep(
        f,
        matrices,
        references,
        interpretation.quantity,
        lines=table.lines,
        notes=(*notes, *interpretation.notes),
        chosen=True,
    )


def _prefer_unlabelled(columns: list[Column], is_wanted: Callable[[Column], bool]) -> list[Column]:
    """Return the wanted columns that have no label, or all the wanted ones if each has one."""
    wanted = [*filter(is_wanted, columns)]
    return [column for column in wanted if not column.heading.labels] or wanted


def _pairs_among(columns: list[Column]) -> list[Pair]:
    return pairs([c for c in columns if c.heading.quantity not in ("f", "ref")])


def _label_fault(column: Column) -> str:
    label = foreign_labels(column.heading)[0]
    return f"column {column.number} has {excerpt(label, 30)}, and no quantity"


def _label_notes(found: list[Pair]) -> list[str]:
    """Return a note for each label on these pairs that hints at uncalibrated or processed data."""
    words = [word for pair in found for c in pair[1:] for word in doubtful_labels(c.heading)]
    return [
        f"{excerpt(word, 30)} in a heading was taken as a label; check that this is the calibrated "
        "measurement"
        for word in dict.fromkeys(words)
    ]


def frequencies_of(table: Table, notes: list[str], remedy: str) -> Reals:
    """Return the frequencies in Hz of a table that holds something other than a sweep."""
    headed = [(source, _heading(source)) for source in table.sources]
    columns = [Column(s.number, h, s.values) for s, h in headed if h and not h.fault]
    return _frequency(columns, notes, [], f"line {table.lines[0]}", remedy)


def _frequency(
    columns: list[Column], notes: list[str], faults: list[str], where: str, remedy: str = REMEDY
) -> Reals:
    """Return the frequencies in Hz, and raise if they are missing, ambiguous or inconsistent.

    Any assumption is appended to `notes`. `faults`, `where` and `remedy` go into the messages.
    """
    found = [c for c in columns if c.heading.quantity == "f" and c.heading.sign > 0]
    if not found:
        why = "".join(f"; {fault}" for fault in faults[:2])
        raise SmatError(f"{where}: no column is a frequency{why}. {remedy}")
    found = [c for c in found if c.heading.scale] or found
    every = [column.values() * (column.heading.scale or 1) for column in found]
    for column, values in zip(found[1:], every[1:], strict=True):
        if (np.abs(values - every[0]) > _SAME_FREQUENCY * np.abs(values)).any():
            raise SmatError(
                f"{where}: columns {found[0].number} and {column.number} give different "
                f"frequencies. {remedy}"
            )
    if found[0].heading.scale is None:
        if every[0].max() < _SURELY_HERTZ:
            raise SmatError(f"{where}: the frequency has no unit, so it is ambiguous. {remedy}")
        notes.append("the frequency has no unit, and was taken as Hz")
    least_rounded = int(np.argmin([column.heading.scale or 1 for column in found]))
    return every[least_rounded]


def _of_port(columns: list[Column], port: int, every: list[Heading]) -> list[Column]:
    """Return the columns that describe `port` alone. `every` has all the table's headings.

    A port is identified by its number. One with a name, as in a simulator, is numbered by its order
    in the table.
    """
    # With its other port open or shorted, as Z11 and Y11 have it, a two-port is another load.
    coupled = {heading.quantity for heading in every if heading.transfer} - {"s"}
    columns = [
        c
        for c in columns
        if not c.heading.transfer and not (c.heading.port and c.heading.quantity in coupled)
    ]
    names = list(dict.fromkeys(c.heading.port for c in columns if c.heading.port))
    numbers = {name: int(name) if name.isdecimal() else at for at, name in enumerate(names, 1)}
    if port not in (numbers.values() or [1]):
        has = " and ".join(map(str, sorted(set(numbers.values())))) or "1"
        raise SmatError(f"there is no port {port}: the table has port {has}; choose it with --port")
    alone = len(names) <= 1 or port == 1
    return [c for c in columns if (numbers[c.heading.port] == port if c.heading.port else alone)]


def _what_is_missing(columns: list[Column], faults: list[str]) -> str:
    """Return a message that says why these columns give no load, and what to do about it."""
    known = [c.heading for c in columns if c.heading.quantity in ("s", "z", "y")]
    why = "".join(f"; {fault}" for fault in faults[:3])
    if not known:
        naming_helps = not faults or any(c.heading.part in ("re", "im") for c in columns)
        remedy = REMEDY if naming_helps else "Export S11, or R and X"
        return f"no column is an impedance or a reflection{why}. {remedy}"
    if not faults and all(heading.part not in ("re", "im", "phase") for heading in known):
        return (
            "there is a magnitude but no phase, and matching needs both. Export R and X, or "
            "S11 with its phase"
        )
    remedy = REMEDY if faults else "Export both parts of it"
    return f"no two columns give R and X, or S11{why}. {remedy}"


def _reference(columns: list[Column], titles: Sequence[str], z0: float | None) -> Complexes | float:
    """Return the reference impedance: `z0`, else the columns', else the titles', else 50 Ω."""
    if z0 is not None:
        return positive(z0, "the reference impedance")
    parts = {c.heading.part or "re": c.values() * (c.heading.scale or 1) for c in columns}
    if parts.keys() - {"re", "im"} or (parts and "re" not in parts):
        raise SmatError("its reference is not given as real and imaginary parts; give --z0")
    if parts:
        return np.asarray(parts["re"] + 1j * parts.get("im", 0), complex)
    stated = set()
    for line in titles:
        for number, word in _REFERENCE.findall(line):
            unit, scale = unit_of(word) or ("", 1.0)
            if unit == "Ω" or not (word or _LISTS_VARIABLES.search(line)):
                stated.add(scaled_number(number) * scale)
    if len(stated) > 1:
        raise SmatError("its titles state several references; give --z0")
    return positive(stated.pop(), "the reference impedance") if stated else SAMPLE_OHMS
