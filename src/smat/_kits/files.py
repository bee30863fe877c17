"""Parts from users' files: Touchstone, SPICE libraries and tables, alone or in folders and zips."""

from __future__ import annotations

from pathlib import Path, PurePath

from smat._base.errors import SmatError, printable
from smat._circuits.kinds import Branch
from smat._circuits.models import Lumped, Subcircuit
from smat._circuits.part import Part
from smat._kits.collection import Collection
from smat._kits.vendor import measured_part, modelled_part
from smat._reading.archive import members
from smat._reading.decoding import decode
from smat._reading.netlist import subcircuits
from smat._reading.parts_table import read_parts_table
from smat._reading.touchstone import read_touchstone

_SPICE = (".lib", ".mod", ".cir", ".sub", ".ckt", ".sp", ".spi", ".spice", ".inc", ".net")
_TABLES = (".csv", ".tsv")


def read_parts(found: Collection, path: Path) -> None:
    for member in members(path, (".s2p", *_SPICE, *_TABLES)):
        file = PurePath(printable(member.name))
        suffix = file.suffix.lower()
        try:
            text = decode(member.content())
            if suffix == ".s2p":
                _read_measured(found, file, text)
            elif suffix in _SPICE or (member.alone and ".subckt" in text.lower()):
                _read_library(found, file, text)
            else:
                _read_table(found, text)
        except SmatError as error:
            if member.alone and suffix != ".s2p":
                raise SmatError(f"{file.name}: {error}") from None
            found.skipped.append(f"{file.name} ({error})")


def _read_measured(found: Collection, file: PurePath, text: str) -> None:
    part, was_active = measured_part(file.stem, read_touchstone(text, ".s2p"))
    found.parts.append(part)
    if was_active:
        found.active.append(file.stem)


def _read_library(found: Collection, file: PurePath, text: str) -> None:
    for name, elements in subcircuits(text):
        try:
            branches = tuple(Branch(*element) for element in elements())
            model = Subcircuit(name=printable(name), branches=branches)
            found.parts.append(modelled_part(model))
        except SmatError as error:
            found.skipped.append(f"{printable(name)} in {file.name} ({error})")


def _read_table(found: Collection, text: str) -> None:
    for row in read_parts_table(text):
        model = Lumped(**row._asdict())
        found.parts.append(Part(row.kind, "series", row.value, models=(model,)))
        if not row.loss and not row.ohms:
            found.lossless.append(row.name)
