"""Touchstone 1 and 2, tidied and then parsed by scikit-rf."""

from __future__ import annotations

import io
import re
from dataclasses import replace

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._reading.decoding import cut_short, is_number, to_numbers
from smat._reading.sweep import MAX_POINTS, Sweep
from smat._reading.tidy import MAX_PORTS, Tidied, ports_in_name, tidy


def read_touchstone(text: str, suffix: str) -> Sweep:
    found = tidy(text)
    if not found.rows:
        raise SmatError("it holds no data")
    options = {"unit": "ghz", "parameter": "s", "format": "ma", **found.options}
    if options["parameter"] in "gh":
        raise SmatError(f"line {found.option_line}: G and H data is not read; export S, Y or Z")
    rows = _plain(found.rows)
    widths = [len(row.split()) for row in rows]
    ports = _ports(found, suffix, widths)
    layout = found.keywords.get("matrix format", "full")
    if layout not in ("full", "upper", "lower"):
        raise SmatError("[Matrix Format] must be Full, Upper or Lower")
    width = 1 + (2 * ports**2 if layout == "full" else ports * (ports + 1))
    version_2 = found.keywords.get("version", "1")[:1] != "1"
    end = _noise_start(rows, widths) if ports == 2 and not version_2 else len(rows)
    records, lines = _records(rows[:end], widths, found.lines, width)
    if (stated := found.count("number of frequencies", MAX_POINTS)) not in (None, len(records)):
        raise SmatError(
            f"it announces {stated} frequencies, but has {len(records)} by line {lines[-1]}"
        )
    notes = _check_values(to_numbers(records, lines), lines, options, found.option_line)
    notes += cut_short(text, records, lines[-1])

    if layout != "full":
        records = _filled(records, ports, layout)
    order = "21_12" if found.keywords.get("two-port data order", "21")[:2] == "21" else "12_21"
    f, matrices = _parse(records, options, ports, order)
    references = _references(found, len(f), ports)
    if options["parameter"] != "s" and not version_2:  # version 1 stores them normalised
        root = np.sqrt(references)
        scale = root[:, :, None] * root[:, None, :]
        matrices = matrices * scale if options["parameter"] == "z" else matrices / scale
    sweep = Sweep(f, matrices, references, options["parameter"], lines=lines, notes=notes)
    return _with_waves(sweep, found)


def _plain(rows: list[str]) -> list[str]:
    """With points for decimals, spaces between numbers, and E for Fortran's D."""
    text = "\n".join(rows)
    if "," in text:
        separates = "." in text or re.search(r",[^\s;,]*,|,\s|\s,", text)
        text = text.replace(",", " " if separates else ".")
    if "d" in text or "D" in text:
        text = re.sub(r"(?<=[0-9.])[dD](?=[-+]?[0-9])", "e", text)
    return text.replace(";", " ").split("\n")


def _ports(found: Tidied, suffix: str, widths: list[int]) -> int:
    if stated := found.count("number of ports", MAX_PORTS):
        return stated
    named, seen = ports_in_name(suffix), {3: 1, 9: 2}.get(widths[0])
    if seen and (named is None or (named <= 2 and set(widths) == {widths[0]})):
        return seen  # instruments save one port as .s2p, and two as .s1p
    if not named or named > MAX_PORTS:
        raise SmatError(
            f"line {found.lines[0]}: cannot tell the number of ports, from 1 to {MAX_PORTS}; "
            "end the file's name in .s1p, .s2p or the like"
        )
    return named


def _noise_start(rows: list[str], widths: list[int]) -> int:
    """In version 1, noise rows have five values and begin where the frequency falls back."""
    start = len(rows)
    while start and widths[start - 1] == 5:
        start -= 1
    earlier = (rows[at] for at in range(start - 1, -1, -1) if widths[at] % 2)
    pair = [row.split()[0] for row in (next(earlier, "?"), *rows[start : start + 1])]
    falls = len(pair) == 2 and all(map(is_number, pair)) and float(pair[1]) <= float(pair[0])
    return start if falls else len(rows)


def _records(
    rows: list[str], widths: list[int], lines: list[int], width: int
) -> tuple[list[str], list[int]]:
    """One string for each frequency, and its line. Only a record's first line has an odd count."""
    if set(widths[: len(rows)]) == {width}:
        return rows, lines[: len(rows)]
    starts = [at for at in range(len(rows)) if not at or widths[at] % 2 or width == 3]
    if width == 3 and widths[:2] == [1, 2]:
        starts = starts[::2]
    records: list[str] = []
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        count = 0
        for at in range(start, stop):
            if count == width:  # this line lost a value, and looked like a continuation
                start, count = at, 0
            count += widths[at]
        if count != width:
            fault = "is incomplete" if count < width else "is too long"
            raise SmatError(f"line {lines[start]} {fault}: {count} values where {width} are needed")
        records.append(" ".join(rows[start:stop]))
    return records, [lines[start] for start in starts]


def _check_values(
    values: Reals, lines: list[int], options: dict[str, str], option_line: int
) -> tuple[str, ...]:
    first, second = values[:, 1::2], values[:, 2::2]
    defaults = "it has no option line, and the defaults (GHz, magnitude and angle)"
    if options["format"] == "ma" and (negative := (first < 0).any(axis=1)).any():
        cause = f"the format MA of line {option_line} gives" if option_line else f"{defaults} give"
        raise SmatError(
            f"line {lines[negative.argmax()]}: {cause} a negative magnitude. "
            "State the format in a line such as '# Hz S DB R 50'"
        )
    if options["format"] == "db" and (huge := (first > 1000).any(axis=1)).any():
        raise SmatError(f"line {lines[huge.argmax()]}: over 1000 dB; is the format really DB?")
    if option_line:
        return ()
    if values[:, 0].max() > 1100 or first.max() > 1.05 or np.abs(second).max() < 3.2:
        raise SmatError(
            f"line {lines[0]}: {defaults} do not suit the data. Add a line such as '# Hz S RI R 50'"
        )
    return (f"{defaults} were assumed, with a reference of 50 Ω",)


def _filled(records: list[str], ports: int, layout: str) -> list[str]:
    """Triangles as whole matrices. scikit-rf 1.3 fills them in from uninitialised memory."""
    rows, columns = (np.triu_indices if layout == "upper" else np.tril_indices)(ports)
    pairs = np.empty((ports, ports), int)
    pairs[rows, columns] = pairs[columns, rows] = np.arange(len(rows))
    places = [0, *(2 * pairs.reshape(-1, 1) + [1, 2]).ravel().tolist()]
    return [" ".join([tokens[at] for at in places]) for tokens in map(str.split, records)]


def _parse(
    records: list[str], options: dict[str, str], ports: int, order: str
) -> tuple[Reals, Complexes]:
    from skrf.io.touchstone import Touchstone  # slow to import

    # Called S whatever they are, so that scikit-rf converts nothing: it scales version 1 Y wrongly.
    head = [
        "[Version] 2.0",
        f"# {options['unit']} S {options['format']} R 50",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {order}",
        "[Network Data]",
    ]
    stream = io.StringIO("\n".join([*head, *records, "[End]\n"]))
    stream.name = "tidied.ts"
    return Touchstone(stream).get_sparameter_arrays()


def _references(found: Tidied, points: int, ports: int) -> Complexes:
    if not found.port_impedances:
        if len(found.references) not in (0, 1, ports):
            raise SmatError(f"it gives {len(found.references)} references for {ports} ports")
        return np.broadcast_to(np.array(found.references or [50], complex), (points, ports))
    if len(found.port_impedances) != points:
        raise SmatError(
            f"line {found.port_impedances[-1][0]}: there are {len(found.port_impedances)} "
            f"'Port Impedance' comments for {points} frequencies"
        )
    references = []
    for line, numbers in found.port_impedances:
        if len(numbers) not in (2 * ports, 2 * ports**2) or not np.isfinite(numbers).all():
            raise SmatError(f"line {line} is incomplete: it needs two numbers for each port")
        step = 1 if len(numbers) == 2 * ports else ports + 1  # a matrix's diagonal
        references.append(np.array(numbers).view(complex)[::step])
    return np.array(references)


def _with_waves(sweep: Sweep, found: Tidied) -> Sweep:
    """The definitions of waves differ only where a reference is complex."""
    if sweep.parameter != "s" or not sweep.references.imag.any():
        return sweep
    header = " ".join(found.comments).lower()
    if stated := re.search(r"(power|travell?ing|pseudo)[- ](waves?|definition)", header):
        return replace(sweep, waves=stated[1])
    waves = "travelling" if found.port_impedances else "power"
    note = f"its reference is complex and it names no definition, so {waves} waves were assumed"
    return replace(sweep, waves=waves, notes=(*sweep.notes, note))
