"""Reads parts from Touchstone, SPICE and table files, alone or in folders and zips."""

from __future__ import annotations

import dataclasses
from pathlib import Path, PurePath

from smat._base.errors import SmatError, printable
from smat._circuits.parts.models import Lumped
from smat._circuits.parts.part import Part
from smat._kits.collection import Collection
from smat._kits.labels import contradicts
from smat._kits.subcircuits import add_libraries
from smat._kits.typical import nearest_family, typical_model
from smat._kits.vendor import measured_part
from smat._reading.files.archive import members
from smat._reading.files.decoding import decode
from smat._reading.parts_table import Row, read_parts_table
from smat._reading.spice.library import read_library
from smat._reading.touchstone.matrices import read_touchstone

_SPICE = (".lib", ".mod", ".cir", ".sub", ".ckt", ".sp", ".spi", ".spice", ".inc", ".net")
_TABLES = (".csv", ".tsv")


def read_parts(found: Collection, path: Path) -> None:
    """Add the parts at `path` to `found`.

    A bad file is skipped with a note, unless it is a library or a table that the user named itself.
    """
    libraries = []
    for member in members(path, (".s2p", *_SPICE, *_TABLES)):
        file = PurePath(printable(member.name))
        suffix = file.suffix.lower()
        if suffix == ".s2p" and not found.wants(file.stem):
            continue
        try:
            text = decode(member.content())
            if suffix == ".s2p":
                _read_measured(found, file, text)
            elif suffix in _SPICE or (member.alone and ".subckt" in text.lower()):
                libraries.append((member.folder / file, read_library(text)))
            else:
                _read_table(found, file, text)
        except SmatError as error:
            if member.alone and suffix != ".s2p":
                raise SmatError(f"{file.name}: {error}") from None
            found.skipped.append(f"{file.name} ({error})")
    add_libraries(found, libraries)


def _read_measured(found: Collection, file: PurePath, text: str) -> None:
    part, was_active = measured_part(file.stem, read_touchstone(text, ".s2p"))
    found.parts.append(part)
    if was_active:
        found.active.append(file.stem)
    if contradicts(file.stem, part.kind, part.value):
        found.misnamed.append(f"{file.stem} is {str(part).partition(' ')[2]}")


def _read_table(found: Collection, file: PurePath, text: str) -> None:
    rows, passed_over = read_parts_table(text)
    found.skipped += [f"{what} in {file.name} ({why})" for what, why in passed_over]
    for row in rows:
        if found.wants(row.name):
            found.parts.append(Part(row.kind, "series", row.value, models=(_model(found, row),)))


def _model(found: Collection, row: Row) -> Lumped:
    """Return a table row's model, which is its size's typical one if it gives no Q or ESR."""
    name, kind, value, loss, ohms, resonance, tolerance, size = row
    if loss or ohms or not size:
        model = Lumped(name=name, kind=kind, value=value, loss=loss, ohms=ohms)
        if not (loss or ohms):
            found.lossless.append(name)
    else:
        family = nearest_family(size)
        model = typical_model(family, kind, value)
        found.typical.append(f"{name} as {family}")
    resonance = resonance or model.resonance
    return dataclasses.replace(model, name=name, resonance=resonance, tolerance=tolerance)
