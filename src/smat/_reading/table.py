"""CSV, TSV and text exports of a sweep."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from smat._base.arrays import Complexes, Reals, positive
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, scaled_number
from smat._reading.cells import Block, find_block
from smat._reading.decoding import cut_short
from smat._reading.headings import Heading, classify
from smat._reading.sweep import Sweep

_REMEDY = "Name the columns, as in --columns 'f MHz, R, X' or 'f Hz, S11 dB, S11 deg'"
_SIZES = ("magnitude", "db", "loss", "", "vswr")
_REFERENCE = re.compile(
    rf"(?i)\b(?:z0|zo|(?:reference|system) impedance)\W{{0,4}}(?:ohms?\W{{0,4}})?({NUMBER})"
)


def read_table(text: str, columns: str | Sequence[str] | None, z0: float | None) -> Sweep:
    block = find_block(text)
    names = _given(columns, block) if columns is not None else _own(block)
    headings = {at: meaning for at, name in enumerate(names) if (meaning := classify(name))}
    where = f"line {block.lines[0]}"
    try:
        wanted = [_only(headings, "f", ("",)), *_pair(headings)]
    except SmatError as error:
        raise SmatError(f"{where}: under {excerpt(', '.join(names), 100)}, {error}") from None
    if wanted[0] is None:
        raise SmatError(f"{where}: no column is a frequency. {_REMEDY}")
    used = [at for at in wanted if at is not None]
    values, tail = block.columns(used)
    frequency, first, second = (headings[at] for at in used)
    notes = list(cut_short(text, tail, block.lines[-1]) if max(used) == used[-1] else ())

    if frequency.scale is None:
        if values[:, 0].max() < 1e4:
            raise SmatError(f"{where}: the frequency has no unit, so it is ambiguous. {_REMEDY}")
        notes.append("the frequency has no unit, and was taken as Hz")
    data = _complex(values[:, 1], values[:, 2], first, second, block.lines)
    quantity = first.quantity or second.quantity
    if not quantity:
        if np.abs(data).max() > 1.05:
            raise SmatError(f"{where}: the headings do not say what was measured. {_REMEDY}")
        notes.append("the headings do not say what was measured, and it was taken as S11")
    if z0 is None:
        stated = _REFERENCE.search("\n".join(block.above))
        z0 = scaled_number(stated[1]) if stated else 50.0
    reference = np.array([[positive(z0, "the reference impedance")]], complex)
    f, matrices = values[:, 0] * (frequency.scale or 1), data.reshape(-1, 1, 1)
    return Sweep(f, matrices, reference, quantity or "s", lines=block.lines, notes=tuple(notes))


def _given(columns: str | Sequence[str], block: Block) -> list[str]:
    listed = columns.split(",") if isinstance(columns, str) else columns
    names = [str(name).strip() for name in listed] if np.iterable(listed) else []
    if not 3 <= len(names) <= block.width:
        raise SmatError(f"{len(names)} columns were named, of {block.width}; 3 are needed")
    for name in names:
        if name not in ("", "-") and not classify(name):
            raise SmatError(f"{excerpt(name)} is not a known column. {_REMEDY}; - skips one")
    return names


def _own(block: Block) -> list[str]:
    """The reading of the headings that names a frequency and explains the most."""

    def merit(names: list[str]) -> int:
        meanings = [meaning for name in names if (meaning := classify(name))]
        if not any(meaning.quantity == "f" for meaning in meanings):
            return 0
        return sum(len([*filter(None, meaning)]) for meaning in meanings)

    names = max(block.headings(), key=merit, default=[])
    if not merit(names):
        raise SmatError(
            f"line {block.lines[0]}: no heading above these {block.width} columns names a "
            f"frequency. {_REMEDY}"
        )
    return names


def _only(headings: dict[int, Heading], quantity: str, parts: Sequence[str]) -> int | None:
    for part in parts:
        found = [at for at, heading in headings.items() if heading[:2] == (quantity, part)]
        if len(found) > 1:
            raise SmatError(f"columns {found[0] + 1} and {found[1] + 1} are ambiguous. {_REMEDY}")
        if found:
            return found[0]
    return None


def _pair(headings: dict[int, Heading]) -> tuple[int, int]:
    """The two columns that give a complex value: real and imaginary, or a size and a phase."""
    quantities = ("z", "s", "y", "")
    for quantity in quantities:
        real, imaginary = (_only(headings, quantity, [part]) for part in ("re", "im"))
        if real is not None and imaginary is not None:
            return real, imaginary
    sizes = {q: at for q in quantities if (at := _only(headings, q, _SIZES)) is not None}
    phases = {q: at for q in quantities if (at := _only(headings, q, ["phase"])) is not None}
    for quantity in quantities[:3]:
        if quantity in sizes and quantity in phases:
            return sizes[quantity], phases[quantity]
    if len(sizes) == len(phases) == 1 and "" in (*sizes, *phases):
        return next(iter(sizes.values())), next(iter(phases.values()))
    if sizes and phases:
        raise SmatError(f"it is ambiguous which magnitude the phase belongs to. {_REMEDY}")
    if sizes:
        raise SmatError(
            "there is a magnitude but no phase, and matching needs both. "
            "Export R and X, or S11 with its phase"
        )
    raise SmatError(f"no two columns give R and X, or S11. {_REMEDY}")


def _complex(a: Reals, b: Reals, first: Heading, second: Heading, lines: list[int]) -> Complexes:
    def require(sound: Any, fault: str) -> None:
        if not sound.all():
            raise SmatError(f"line {lines[sound.argmin()]}: {fault}")

    if first.part == "re":
        return np.asarray(a * (first.scale or 1) + 1j * b * (second.scale or 1), complex)
    if second.scale is None and np.abs(b).max() < 6.3:
        raise SmatError(f"line {lines[0]}: the phase is ambiguous: degrees or radians? {_REMEDY}")
    part = first.part or ("db" if first.quantity == "s" and np.median(a) < 0 else "magnitude")
    if part == "vswr":
        require(a >= 1, "a VSWR cannot be below 1")
        size = (a - 1) / (a + 1)
    elif part == "magnitude":
        require(a >= 0, f"a magnitude cannot be negative; is it in dB? {_REMEDY}")
        size = a
    else:
        require(np.abs(a) < 1000, "that is too many dB")
        # Return loss is positive by definition, but many instruments give it S11's sign.
        size = 10 ** ((-a if part == "loss" and np.median(a) > 0 else a) / 20)
    angle = b * (second.scale or math.pi / 180)
    return np.asarray(size * (first.scale or 1) * np.exp(1j * angle), complex)
