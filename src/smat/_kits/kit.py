"""Kits: the inductors and capacitors that can be had."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from smat._base.errors import SmatError, SmatWarning, excerpt, printable
from smat._base.units import span
from smat._base.writing import as_path
from smat._circuits.kinds import Branch
from smat._circuits.models import Lumped, Model, Subcircuit
from smat._circuits.part import Part, values_of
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
_NOMINAL_SLACK = 0.011  # a typed value names a part whose value is this close
_JUST_BELOW, _JUST_ABOVE = 0.999999, 1.000001  # so that a value on a bound is within it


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


def read_kit(source: object) -> Kit:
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
            names.append(item.name)
            notes += item.notes
        elif isinstance(item, str) and item.lower() in FAMILIES:
            size = item.lower()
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
    unique: dict[Model, Part] = {}
    for part in reader.parts:
        behaviour = dataclasses.replace(part.models[0], name="", tolerance=None)
        unique.setdefault(behaviour, part)
    if not unique and reader.skipped:
        raise SmatError(f"the kit holds no inductor or capacitor: {listed(reader.skipped)}")
    if not unique:
        raise SmatError("the kit holds no inductor or capacitor. Give .s2p, SPICE or CSV files")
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

    def read(self, path: Path) -> None:
        for member in members(path, (".s2p", *_SPICE, *_TABLES)):
            file = PurePath(printable(member.name))
            suffix = file.suffix.lower()
            try:
                text = decode(member.content())
                if suffix == ".s2p":
                    self._read_measured(file, text)
                elif suffix in _SPICE or (member.alone and ".subckt" in text.lower()):
                    self._read_library(file, text)
                else:
                    self._read_table(text)
            except SmatError as error:
                if member.alone and suffix != ".s2p":
                    raise SmatError(f"{file.name}: {error}") from None
                self.skipped.append(f"{file.name} ({error})")

    def _read_measured(self, file: PurePath, text: str) -> None:
        part, was_active = measured_part(file.stem, read_touchstone(text, ".s2p"))
        self.parts.append(part)
        if was_active:
            self.active.append(file.stem)

    def _read_library(self, file: PurePath, text: str) -> None:
        for name, elements in subcircuits(text):
            try:
                branches = tuple(Branch(*element) for element in elements())
                model = Subcircuit(name=printable(name), branches=branches)
                self.parts.append(modelled_part(model))
            except SmatError as error:
                self.skipped.append(f"{printable(name)} in {file.name} ({error})")

    def _read_table(self, text: str) -> None:
        for row in read_parts_table(text):
            model = Lumped(**row._asdict())
            self.parts.append(Part(row.kind, "series", row.value, models=(model,)))
            if not row.loss and not row.ohms:
                self.lossless.append(row.name)


def usable(
    kit: Kit, low: float, high: float, bounds: Mapping[str, tuple[float, float] | None]
) -> Kit:
    """The parts that are known from `low` to `high` Hz, and whose values are within `bounds`."""
    for size, family in FAMILIES.items():
        if f"typical {size}," in kit.name and not family.hertz[0] <= low <= high <= family.hertz[1]:
            raise SmatError(
                f"the kit {size} is typical of {span(*family.hertz)} only, not of {span(low, high)}"
            )
    covering = [part for part in kit.parts if part.models[0].covers(low, high)]
    if not covering:
        raise SmatError(f"no part of the kit covers {span(low, high)}")
    parts = tuple(part for part in covering if _within(part.value, bounds[part.kind]))
    if not parts:
        raise SmatError("no part of the kit is within the bounds")
    notes = list(kit.notes)
    left_out = [str(part.name) for part in kit.parts if not part.models[0].covers(low, high)]
    if left_out:
        notes.append(
            f"left out, as their data does not cover {span(low, high)}: {listed(left_out)}"
        )
    return Kit(kit.name, parts, tuple(notes))


def _within(value: float, bounds: tuple[float, float] | None) -> bool:
    if not bounds:
        return True
    least, most = bounds
    return least * _JUST_BELOW <= value <= most * _JUST_ABOVE


def from_kit(part: Part, kit: Kit) -> Part:
    """A typed part, made of the kit's components of those values."""
    if part.models or part.kind not in ("L", "C", "L||C", "L+C"):
        return part
    kinds = [letter for letter in part.kind if letter.isalpha()]
    models: list[Model] = []
    for kind, value in zip(kinds, values_of(part), strict=True):
        offered = [candidate for candidate in kit.parts if candidate.kind == kind]
        if not offered:
            raise SmatError(f"the kit has no part for {part}")
        misses = [abs(candidate.value / value - 1) for candidate in offered]
        nearest = offered[misses.index(min(misses))]
        if min(misses) > _NOMINAL_SLACK:
            without_connection = str(nearest).partition(" ")[2]
            raise SmatError(f"the kit has no part for {part}; the nearest is {without_connection}")
        models += nearest.models
    return dataclasses.replace(part, models=tuple(models))
