"""Turns the subcircuits in a kit's SPICE libraries into parts."""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError, printable
from smat._circuits.abcd import laplace
from smat._circuits.parts.branch import Branch
from smat._circuits.parts.models import Model, Sampled, Subcircuit, pi_of_mesh, siemens_of
from smat._circuits.parts.passivity import passive_rows
from smat._kits.collection import Collection
from smat._kits.labels import labelled_near
from smat._kits.vendor import modelled_part
from smat._reading.spice.expressions import Scope
from smat._reading.spice.flatten import Admittance, SpiceElement, flattened
from smat._reading.spice.library import Definition, Library, Section
from smat._reading.sweep import SAMPLE_OHMS

_SAMPLED_HERTZ = 10 ** (np.arange(240, 631) / 60)  # 10 kHz to 32 GHz
_TEMPLATE = "others are built from it"


class _Corner(NamedTuple):
    """Holds all that is defined when one of a file's ``.lib`` sections is chosen."""

    local: set[Definition]  # the subcircuits of the file itself, and not of files that it includes
    by_name: Mapping[str, Definition]
    scope: Scope


def add_libraries(found: Collection, libraries: Sequence[tuple[PurePath, Library]]) -> None:
    """Add each wanted subcircuit to `found` as a part, or record why it was skipped.

    Each library comes with its file's path. One may use another, but no other file is opened.
    """
    everywhere = _defined_once(library for _, library in libraries)
    corners = [
        _corners(library, _included(found, file, library, libraries), everywhere)
        for file, library in libraries
    ]
    templates = {template for of_file in corners for c in of_file for template in _templates(c)}
    for (file, library), of_file in zip(libraries, corners, strict=True):
        for definition in library.definitions:
            name = printable(definition.name)
            if not found.wants(name):
                continue
            try:
                part = modelled_part(_in_every_corner(name, definition, of_file))
                fault = ""
                if definition in templates and not labelled_near(name, part.kind, part.value):
                    fault = _TEMPLATE
            except SmatError as error:
                fault = _TEMPLATE if definition in templates else str(error)
            if fault:
                found.skipped.append(f"{name} in {file.name} ({fault})")
            else:
                found.parts.append(part)


def _defined_once(libraries: Iterable[Library]) -> dict[str, Definition]:
    """Return the subcircuits whose names are unique among all the libraries, by lower-case name.

    Any library may call these, as a vendor may keep its templates in a file of their own, for the
    user to include.
    """
    definitions = [d for library in libraries for d in library.common.definitions]
    counts = Counter(d.name.lower() for d in definitions)
    return {d.name.lower(): d for d in definitions if counts[d.name.lower()] == 1}


def _included(
    found: Collection,
    file: PurePath,
    library: Library,
    libraries: Sequence[tuple[PurePath, Library]],
) -> list[Library]:
    """Return the libraries that `library` includes, and note in `found` any that is missing.

    They are found by file name. Of several files of one name, that in the same folder counts.
    """
    included = []
    for name in library.includes:
        named = [(path, other) for path, other in libraries if path.name.lower() == name]
        if len(named) > 1:
            named = [(path, other) for path, other in named if path.parent == file.parent]
        if len(named) == 1:
            included.append(named[0][1])
        else:
            found.skipped.append(f"{printable(name)} ({file.name} includes it, but it is not here)")
    return included


def _corners(
    library: Library, included: Sequence[Library], everywhere: dict[str, Definition]
) -> list[_Corner]:
    """Return a corner for each section that no other section uses, or one if there is none."""
    common = Section().joined([*(other.common for other in included), library.common])
    sections = library.sections
    used = {name for section in sections.values() for name in section.uses}
    corners = []
    for section in [sections[name] for name in sections if name not in used] or [Section()]:
        chosen = section.joined([sections[name] for name in section.uses if name in sections])
        whole = common.joined([chosen])
        by_name = {d.name.lower(): d for d in reversed(whole.definitions)}
        local = {*library.common.definitions, *chosen.definitions}
        corners.append(_Corner(local, ChainMap(by_name, everywhere), Scope(whole.parameters)))
    return corners


def _templates(corner: _Corner) -> Iterator[Definition]:
    """Yield the subcircuits that others are built from, and that may be no parts themselves.

    Their caller either sets their parameters, or is a two-pin subcircuit that adds elements to
    them.
    """
    for caller in corner.local:
        adds_elements = len(caller.pins) == 2 and any(line[0] != "x" for line in caller.lines)
        for name, given in caller.calls:
            called = corner.by_name.get(name)
            if (
                called
                and called is not caller
                and (given & called.defaults.keys() or adds_elements)
            ):
                yield called


def _in_every_corner(name: str, definition: Definition, corners: Sequence[_Corner]) -> Model:
    """Return a subcircuit's model, and raise if it differs between the corners.

    Only a netlist could say which corner is meant.
    """
    if len(corners) == 1:
        return _model(name, flattened(definition, corners[0].by_name, corners[0].scope))
    models = set()
    for local, by_name, scope in corners:
        namesake = definition if definition in local else by_name.get(definition.name.lower())
        if namesake:
            models.add(_model(name, flattened(namesake, by_name, scope)))
    if len(models) != 1:
        raise SmatError("it differs between the .lib sections; keep one")
    return models.pop()


def _model(name: str, elements: Sequence[SpiceElement | Admittance]) -> Model:
    """Return a model of the elements: a circuit if all are positive R, L or C, or else samples."""
    plain = [Branch(*e) for e in elements if isinstance(e, SpiceElement) and e.value > 0]
    if len(plain) == len(elements):
        return Subcircuit(name=name, branches=tuple(plain))
    s = laplace(_SAMPLED_HERTZ)
    pi = pi_of_mesh(
        (
            e.near,
            e.far,
            siemens_of(e.letter, e.value, s) if isinstance(e, SpiceElement) else e.siemens(s),
        )
        for e in elements
    )
    rows, was_active = passive_rows(_SAMPLED_HERTZ, _scattering(*pi), "an inductor or a capacitor")
    if was_active:
        raise SmatError("it has gain")
    return Sampled(name=name, rows=rows)


def _scattering(ohms: Complexes, near: Complexes, far: Complexes) -> Complexes:
    """Return S of a pi network, from its series ohms and the siemens to ground at each end."""
    a, d = 1 + ohms * far, 1 + ohms * near
    b, c = ohms / SAMPLE_OHMS, (near + far + ohms * near * far) * SAMPLE_OHMS
    total = a + b + c + d
    if not np.isfinite(total).all():
        raise SmatError("its impedance is not finite")
    s = np.array([[a + b - c - d, 2 + 0 * a], [2 + 0 * a, b + d - a - c]]) / total
    return s.transpose(2, 0, 1)
