"""Kits: the inductors and capacitors that can be had."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from smat._base.errors import SmatError, SmatWarning, excerpt, printable
from smat._base.units import span
from smat._base.writing import as_path
from smat._circuits.kinds import Branch
from smat._circuits.models import Lumped, Model, Subcircuit
from smat._circuits.part import Part
from smat._kits.typical import FAMILIES, typical_parts
from smat._kits.vendor import measured_part, modelled_part
from smat._reading.archive import members
from smat._reading.decoding import decode
from smat._reading.netlist import subcircuits
from smat._reading.parts_table import read_parts_table
from smat._reading.touchstone import read_touchstone

MAX_KIT_PARTS = 20_000
_SPICE = (".lib", ".mod", ".cir", ".sub", ".ckt", ".sp", ".spi", ".spice", ".inc", ".net")
_TABLES = (".csv", ".tsv")
_NAMED_IN_A_NOTE = 12
_NOMINAL_SLACK = 0.011  # a typed value names a part whose own is this close


@dataclass(frozen=True, repr=False)
class Kit:
    """What `read_kit` returns.

    Attributes
    ----------
    name : str
    parts : tuple of Part
        Inductors, then capacitors, by rising value. Each is in series, and has its `name`.
    notes : tuple of str
        What was skipped or mended in reading it.
    """

    __module__ = "smat"
    name: str
    parts: tuple[Part, ...]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        coils = sum(part.kind == "L" for part in self.parts)
        return f"<Kit {self.name}: {coils} inductors, {len(self.parts) - coils} capacitors>"


def read_kit(source: Any) -> Kit:
    """Read the parts that a match may use.

    Data that is slightly active is made passive, by clipping the singular values of S at 1.
    Damaged files are skipped. Both get a note. Parts with the same data count once.

    Parameters
    ----------
    source : str, path, Kit, or a list of them
        A built-in kit: ``"0201"``, ``"0402"``, ``"0603"`` or ``"hf"``. A vendor's library: a
        folder, a zip, ``.s2p`` files in a series or a shunt fixture, or SPICE libraries of two-pin
        R, L and C subcircuits. Or a CSV table with the columns kind and value, and optionally
        name, Q, ESR, SRF and tolerance.
    """
    if isinstance(source, Kit):
        return source
    sources = list(source) if isinstance(source, list | tuple) else [source]
    reader = _Reader()
    names: list[str] = []
    notes: list[str] = []
    for item in sources:
        if isinstance(item, Kit):
            reader.parts += item.parts
            names, notes = [*names, item.name], [*notes, *item.notes]
        elif isinstance(item, str) and (size := item.lower()) in FAMILIES:
            reader.parts += typical_parts(size)
            names.append(
                f"typical {size}, no vendor's: {FAMILIES[size].inductors} inductors, "
                f"{FAMILIES[size].capacitors} capacitors"
            )
        else:
            path = as_path(item)
            if not os.path.lexists(path):
                raise SmatError(
                    f"there is no kit {excerpt(item, 200)}; give a file, a folder, or one of "
                    + ", ".join(FAMILIES)
                )
            reader.read(path)
            names.append(printable(path.resolve().name))
    unique: dict[object, Part] = {}
    for part in reader.parts:
        unique.setdefault(dataclasses.replace(part.models[0], name="", tolerance=None), part)
    if not unique:
        cause = (
            f": {listed(reader.skipped)}" if reader.skipped else ". Give .s2p, SPICE or CSV files"
        )
        raise SmatError(f"the kit holds no inductor or capacitor{cause}")
    if len(unique) > MAX_KIT_PARTS:
        raise SmatError(f"the kit holds more than the limit of {MAX_KIT_PARTS:,} parts")
    for note in reader.notes():
        warnings.warn(note, SmatWarning, stacklevel=2)
        notes.append(note)
    parts = sorted(unique.values(), key=lambda part: (part.kind == "C", part.value))
    return Kit(" + ".join(names), tuple(parts), tuple(notes))


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_IN_A_NOTE
    return "; ".join(names[:_NAMED_IN_A_NOTE]) + (f"; and {more} more" if more > 0 else "")


class _Reader:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.skipped: list[str] = []
        self.active: list[str] = []
        self.lossless: list[str] = []

    def notes(self) -> Iterator[str]:
        for names, text in (
            (self.skipped, "skipped in the kit"),
            (self.active, "slightly active, so made passive, which understates their loss"),
            (self.lossless, "taken as lossless, as the table gives no Q or ESR"),
        ):
            if names:
                yield f"{text}: {listed(names)}"

    def read(self, path: Any) -> None:
        for name, content, alone in members(path, (".s2p", *_SPICE, *_TABLES)):
            file = PurePath(printable(name))
            try:
                self._file(file, decode(content()), alone)
            except SmatError as error:
                if alone and file.suffix.lower() != ".s2p":
                    raise SmatError(f"{file.name}: {error}") from None
                self.skipped.append(f"{file.name} ({error})")

    def _file(self, file: PurePath, text: str, alone: bool) -> None:
        if file.suffix.lower() == ".s2p":
            part, active = measured_part(file.stem, read_touchstone(text, ".s2p"))
            self.parts.append(part)
            self.active += [file.stem] * active
        elif file.suffix.lower() in _SPICE or (alone and ".subckt" in text.lower()):
            for name, elements in subcircuits(text):
                try:
                    branches = tuple(Branch(*element) for element in elements())
                    self.parts.append(
                        modelled_part(Subcircuit(name=printable(name), branches=branches))
                    )
                except SmatError as error:
                    self.skipped.append(f"{printable(name)} in {file.name} ({error})")
        else:
            for row in read_parts_table(text):
                self.parts.append(
                    Part(row["kind"], "series", row["value"], models=(Lumped(**row),))
                )
                self.lossless += [row["name"]] * (not row["loss"] and not row["ohms"])


def usable(kit: Kit, low: float, high: float, bounds: dict[str, Any]) -> Kit:
    """The parts that are known from `low` to `high` Hz, and whose values are within `bounds`."""
    for size, family in FAMILIES.items():
        if f"typical {size}," in kit.name and not family.hertz[0] <= low <= high <= family.hertz[1]:
            raise SmatError(
                f"the kit {size} is typical of {span(*family.hertz)} only, not of {span(low, high)}"
            )
    short = [str(part.name) for part in kit.parts if not part.models[0].covers(low, high)]
    parts = [
        part
        for part in kit.parts
        if part.models[0].covers(low, high)
        and (
            not (edges := bounds[part.kind])
            or edges[0] * 0.999999 <= part.value <= edges[1] * 1.000001
        )
    ]
    notes = [f"left out, as their data does not cover {span(low, high)}: {listed(short)}"] * bool(
        short
    )
    if not parts:
        cause = (
            f"covers {span(low, high)}" if len(short) == len(kit.parts) else "is within the bounds"
        )
        raise SmatError(f"no part of the kit {cause}")
    return Kit(kit.name, tuple(parts), (*kit.notes, *notes))


def from_kit(part: Part, kit: Kit) -> Part:
    """A typed part, made of the kit's own of those values."""
    if part.models or part.kind not in ("L", "C", "L||C", "L+C"):
        return part
    models: list[Model] = []
    for kind, value in zip(
        filter(str.isalpha, part.kind), (part.value, part.capacitance), strict=False
    ):
        misses = [(abs(own.value / (value or 1) - 1), own) for own in kit.parts if own.kind == kind]
        miss, nearest = min(misses, key=lambda pair: pair[0], default=(1.0, None))
        if nearest is None or miss > _NOMINAL_SLACK:
            hint = f"; the nearest is {str(nearest).partition(' ')[2]}" if nearest else ""
            raise SmatError(f"the kit has no part for {part}{hint}")
        models += nearest.models
    return dataclasses.replace(part, models=tuple(models))
