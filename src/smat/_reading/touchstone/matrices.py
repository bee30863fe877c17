"""Builds a sweep's matrices from the rows of a Touchstone 1 or 2 file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from smat._base.arrays import Complexes, Integers, Reals
from smat._base.errors import SmatError
from smat._reading.files.decoding import truncation_notes
from smat._reading.sweep import MAX_POINTS, SAMPLE_OHMS, Sweep
from smat._reading.touchstone.lines import (
    DEFAULT_OPTIONS,
    MAX_PORTS,
    TouchstoneContents,
    ports_in_name,
    sort_lines,
)

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_NOISE_WIDTH = 5
_WAVES = r"(power|travell?ing|pseudo)"
# These find a comment that states the wave definition, the most explicit form first. Neither
# matches "travelling wave tube".
_STATEMENTS = (
    rf"{_WAVES}(?:[- ]waves?)? definition|(?:definition|s_def)\W{{1,4}}{_WAVES}",
    rf"{_WAVES}[- ](?:waves\b|wave (?:s-?param|formul|normali))",
)


def read_touchstone(chunks: Iterable[str], suffix: str) -> Sweep:
    """Parse Touchstone text into a sweep. The file's `suffix` may give the number of ports."""
    found = sort_lines([chunks] if isinstance(chunks, str) else chunks)
    values, widths, lines = found.numbers()
    if not len(widths):
        raise SmatError("it holds no data")
    options = DEFAULT_OPTIONS | found.options
    if options["parameter"] in "gh":
        raise SmatError(f"line {found.option_line}: G and H data is not read; export S, Y or Z")
    ports = _ports(found, suffix, widths, lines)
    layout = found.keywords.get("matrix format", "full")
    if layout not in ("full", "upper", "lower"):
        raise SmatError("[Matrix Format] must be Full, Upper or Lower")
    width = 1 + (2 * ports**2 if layout == "full" else ports * (ports + 1))
    version_2 = not found.keywords.get("version", "1").startswith("1")
    notes = []
    noise = found.noise_numbers()
    if ports == 2 and not version_2 and (count := _noise_rows(values, widths)):
        values, noise = np.split(values, [len(values) - _NOISE_WIDTH * count])
        widths, lines = widths[:-count], lines[:-count]
    if ports == 1 and not version_2 and (widths == 5).all():
        width = 5
        notes.append("each row has a second pair of numbers after the first, which was ignored")
    lines = _record_lines(widths, lines, width, version_2)
    records = values.reshape(-1, width)
    if ports == 1:
        records = records[:, :3]
    stated = found.count("number of frequencies", MAX_POINTS)
    if stated not in (None, len(records)):
        raise SmatError(
            f"it announces {stated} frequencies, but has {len(records)} by line {lines[-1]}"
        )
    if version_2 and "end" not in found.keywords:
        if stated is None or (found.unended and found.last_rows[-1].rstrip()[-1] in ".eE+-"):
            raise SmatError(
                f"[End] is missing after line {lines[-1]}, so the file may be cut short"
            )
        notes.append(
            "[End] is missing; all the announced frequencies are there, but the "
            "last may be cut short"
        )
    notes += _check_values(records, lines, options, found.option_line)
    notes += truncation_notes(found.unended == lines[-1], found.last_rows, lines[-1])

    f = records[:, 0] * _HERTZ[options["unit"]]
    matrices = _matrices(records[:, 1:], options["format"], ports, layout)
    by_columns = found.keywords.get("two-port data order", "21").startswith("21")
    if ports == 2 and layout == "full" and by_columns:
        matrices = matrices.transpose(0, 2, 1)
    references = _references(found, len(f), ports)
    if found.port_impedances:
        cut_off = (references.real <= 0).any(axis=1)
        if 0 < cut_off.sum() < len(f):
            notes.append(
                f"{cut_off.sum()} of its rows, from line {lines[cut_off][0]}, were dropped: "
                "a port is below cut-off there, with no resistance in its reference"
            )
            kept = ~cut_off
            f, matrices, references, lines = f[kept], matrices[kept], references[kept], lines[kept]
    if options["parameter"] != "s" and not version_2:  # Version 1 stores Y and Z normalised.
        root = np.sqrt(references)
        scale = root[:, :, None] * root[:, None, :]
        matrices = matrices * scale if options["parameter"] == "z" else matrices / scale
    ohms = (found.option_references or [SAMPLE_OHMS])[0].real
    noise_rows = len(noise) // _NOISE_WIDTH
    noise = _noise(noise, _HERTZ[options["unit"]], ohms, version_2)
    if len(noise) < noise_rows:
        notes.append(
            f"{noise_rows - len(noise)} of its {noise_rows} rows of noise data were left out, as "
            "they are damaged or impossible"
        )
    sweep = Sweep(
        f,
        matrices,
        references,
        options["parameter"],
        lines=lines,
        notes=tuple(notes),
        noise=noise if len(noise) else None,
    )
    return _with_waves(sweep, found)


def _ports(found: TouchstoneContents, suffix: str, widths: Integers, lines: Integers) -> int:
    """Return the number of ports, from the keyword, the length of the rows or the suffix."""
    if stated := found.count("number of ports", MAX_PORTS):
        return stated
    named = ports_in_name(suffix)
    seen = {3: 1, 9: 2}.get(int(widths[0]))
    if seen and (named is None or (named <= 2 and (widths == widths[0]).all())):
        return seen  # Some instruments save one port as .s2p, or two as .s1p.
    if not named or named > MAX_PORTS:
        raise SmatError(
            f"line {lines[0]}: cannot tell the number of ports, from 1 to {MAX_PORTS}; "
            "end the file's name in .s1p, .s2p or the like"
        )
    return named


def _noise_rows(values: Reals, widths: Integers) -> int:
    """Return how many rows at the end of a version 1 two-port file are noise data.

    Noise rows have five values, and begin where the frequency falls back.
    """
    others = np.flatnonzero(widths != _NOISE_WIDTH)
    odd = others[widths[others] % 2 == 1]
    if not len(odd):
        return 0
    count = len(widths) - 1 - int(others[-1])
    if not count:
        return 0
    last_frequency = values[widths[: odd[-1]].sum()]
    return count if values[-_NOISE_WIDTH * count] <= last_frequency else 0


def _noise(values: Reals, hertz: float, ohms: float, version_2: bool) -> Reals:
    """Return the valid noise rows, as hertz, Fmin in dB, Re Zopt, Im Zopt and Rn in ohms.

    `hertz` is the file's unit of frequency, and `ohms` the option line's resistance. Γopt is
    referred to that resistance, and never to [Reference]. Version 1 also normalises Rn to it.
    """
    rows = values.reshape(-1, _NOISE_WIDTH)
    _, f_min_db, magnitude, _, resistance = rows.T
    is_sound = (np.abs(magnitude) < 1) & (resistance >= 0) & (f_min_db >= 0) & (f_min_db <= 100)
    f, f_min_db, magnitude, degrees, resistance = rows[is_sound].T
    gamma = magnitude * np.exp(1j * np.radians(degrees))
    z = ohms * (1 + gamma) / (1 - gamma)
    return np.column_stack(
        [f * hertz, f_min_db, z.real, z.imag, resistance * (1 if version_2 else ohms)]
    )


def _record_lines(widths: Integers, lines: Integers, width: int, version_2: bool) -> Integers:
    """Return the line on which each frequency starts, and check that each has `width` values.

    In version 1, only a frequency's first line has an odd count of values.
    """
    if (widths == width).all():
        return lines
    starts = []
    count = 0  # the values read so far at this frequency
    for on_line, line in zip(widths.tolist(), lines.tolist(), strict=True):
        if not count:
            starts.append(line)
        elif count + on_line > width or (on_line % 2 and not version_2):
            break
        count += on_line
        if count > width or (on_line % 2 == 0 and count == on_line and not version_2):
            break
        count %= width
    if count:
        fault = "is incomplete" if count < width else "is too long"
        raise SmatError(f"line {starts[-1]} {fault}: {count} values where {width} are needed")
    return np.array(starts)


def _check_values(
    values: Reals, lines: Integers, options: dict[str, str], option_line: int
) -> tuple[str, ...]:
    """Raise if the values contradict the stated or default format, or else return any notes."""
    first, second = values[:, 1::2], values[:, 2::2]
    defaults = "it has no option line, and the defaults (GHz, magnitude and angle)"
    if options["format"] == "ma" and (first < 0).any():
        negative = (first < 0).any(axis=1)
        cause = f"the format MA of line {option_line} gives" if option_line else f"{defaults} give"
        raise SmatError(
            f"line {lines[negative.argmax()]}: {cause} a negative magnitude. "
            "State the format in a line such as '# Hz S DB R 50'"
        )
    if options["format"] == "db" and (first > 1000).any():
        huge = (first > 1000).any(axis=1)
        raise SmatError(f"line {lines[huge.argmax()]}: over 1000 dB; is the format really DB?")
    if option_line:
        return ()
    if values[:, 0].max() > 1100 or first.max() > 1.05 or np.abs(second).max() < 3.2:
        raise SmatError(
            f"line {lines[0]}: {defaults} do not suit the data. Add a line such as '# Hz S RI R 50'"
        )
    return (f"{defaults} were assumed, with a reference of 50 Ω",)


def _matrices(pairs: Reals, form: str, ports: int, layout: str) -> Complexes:
    """Convert RI, MA or DB pairs into full complex matrices, mirroring a triangular layout."""
    entries = np.array(pairs, order="C").view(complex)
    if form != "ri":
        size = entries.real.copy() if form == "ma" else 10 ** (entries.real / 20)
        entries.real, entries.imag = 0, np.radians(entries.imag)
        np.exp(entries, out=entries)
        entries *= size
    if layout == "full":
        return entries.reshape(-1, ports, ports)
    rows, columns = (np.triu_indices if layout == "upper" else np.tril_indices)(ports)
    indices = np.empty((ports, ports), int)
    indices[rows, columns] = indices[columns, rows] = np.arange(len(rows))
    return entries[:, indices]


def _references(found: TouchstoneContents, points: int, ports: int) -> Complexes:
    """Return the reference impedances in ohms, with shape (points, ports)."""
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


def _with_waves(sweep: Sweep, found: TouchstoneContents) -> Sweep:
    """Return the sweep with the wave definition that its header states, or with an assumed one.

    The definitions differ only where a reference is complex.
    """
    if sweep.parameter != "s" or not sweep.references.imag.any():
        return sweep
    header = "\n".join(found.comments).lower()
    for pattern in _STATEMENTS:
        stated = {
            statement[statement.lastindex or 1].replace("traveling", "travelling")
            for statement in re.finditer(pattern, header)
        }
        if len(stated) > 1:
            raise SmatError(
                f"its header states both {' and '.join(sorted(stated)[:2])} waves; keep one"
            )
        if stated:
            return replace(sweep, waves=stated.pop())
    waves = "travelling" if found.port_impedances else "power"
    note = f"its reference is complex and it names no definition, so {waves} waves were assumed"
    return replace(sweep, waves=waves, notes=(*sweep.notes, note))
