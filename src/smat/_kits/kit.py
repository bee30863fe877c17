"""Defines the public `Kit` and `read_kit`: the inductors and capacitors that are available."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from smat._base.errors import SmatError, SmatWarning, excerpt, printable
from smat._base.inputs import input_path
from smat._base.units import engineering, span
from smat._circuits.parts.derived_models import Interpolated, Neighbour
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import (
    NOMINAL_SLACK,
    Part,
    kind_of,
    reactance_count,
    values_of,
)
from smat._kits.collection import Collection, listed
from smat._kits.labels import split_fixture
from smat._kits.typical import FAMILIES, is_typical_of, typical_parts

MAX_KIT_PARTS = 20_000
_JUST_BELOW, _JUST_ABOVE = 0.999999, 1.000001  # These keep a value on a bound within it.


class _Label(NamedTuple):
    """A part, with its name split into a stem and the fixture that it was measured in."""

    part: Part
    stem: str  # the name, without any word for the fixture
    fixture: str | None


@dataclass(frozen=True, repr=False)
class Kit:
    """The inductors and capacitors that a match may use, as `read_kit` returns them.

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

    @cached_property
    def _labels(self) -> list[_Label]:
        return [_Label(part, *split_fixture(str(part.name))) for part in self.parts]

    @cached_property
    def _typical_sizes(self) -> list[str]:
        """Return the names of the built-in kits that this kit has parts from."""
        models = [part.models[0] for part in self.parts]
        return [size for size in FAMILIES if any(is_typical_of(size, model) for model in models)]


def read_kit(source: object, *, select: str | Sequence[str] | None = None) -> Kit:
    """Read the parts that a match may use.

    Data that is slightly active is made passive, by clipping the singular values of S at 1.
    Damaged files are skipped. Both get a note. Parts with the same data count once.

    Parameters
    ----------
    source : str, path, Kit, or a list of them
        A built-in kit: ``"0201"``, ``"0402"``, ``"0603"`` or ``"hf"``. A vendor's library: a
        folder, a zip, ``.s2p`` files in a series or a shunt fixture, or SPICE libraries of linear
        two-pin subcircuits. Or a CSV table, such as a bill of materials, with the column value, and
        optionally kind, designator, name, size, Q, ESR, SRF and tolerance.
    select : str or list of str, optional
        Keep only the parts whose names match one of these, in any case: ``"LQW15*"``, with ``*``,
        ``?`` and ``[...]`` as for files. One without those may be anywhere in the name.
    """
    patterns = _as_patterns(select)
    if isinstance(source, Kit) and not patterns:
        return source
    if isinstance(source, str) and source.lower() in FAMILIES and not patterns:
        return _built_in(source.lower())
    return _collected(list(source) if isinstance(source, list | tuple) else [source], patterns)


@cache
def _built_in(size: str) -> Kit:
    return _collected([size], [])


def _collected(sources: Sequence[object], patterns: list[str]) -> Kit:
    """Return one kit of the parts in all `sources` that match `patterns`, without duplicates."""
    found = Collection(patterns)
    names: list[str] = []
    notes: list[str] = []
    for item in sources:
        if isinstance(item, Kit):
            found.parts += [part for part in item.parts if found.wants(str(part.name))]
            names.append(item.name)
            notes += item.notes
        elif isinstance(item, str) and item.lower() in FAMILIES:
            size = item.lower()
            found.parts += [part for part in typical_parts(size) if found.wants(str(part.name))]
            names.append(
                f"typical {size}, no vendor's: {FAMILIES[size].inductors} inductors, "
                f"{FAMILIES[size].capacitors} capacitors"
            )
        else:
            path = input_path(item)
            if not os.path.lexists(path):
                raise SmatError(
                    f"there is no kit {excerpt(item, 200)}; give a file, a folder, or one of "
                    + ", ".join(FAMILIES)
                )
            from smat._kits.files import read_parts  # Its readers are slow to import.

            read_parts(found, path)
            names.append(printable(path.resolve().name))
    unique: dict[Model, Part] = {}
    for part in found.parts:
        behaviour = dataclasses.replace(part.models[0], name="", tolerance=None)
        unique.setdefault(behaviour, part)
    if not unique and found.unwanted and len(found.unmatched) == len(patterns):
        raise SmatError(
            f"no part's name matches {' or '.join(map(excerpt, patterns))}; the kit has "
            + listed(found.unwanted[:: 1 + len(found.unwanted) // 12])
        )
    if not unique and found.skipped:
        raise SmatError(f"the kit holds no inductor or capacitor: {listed(found.skipped)}")
    if not unique:
        raise SmatError("the kit holds no inductor or capacitor. Give .s2p, SPICE or CSV files")
    if len(unique) > MAX_KIT_PARTS:
        raise SmatError(f"the kit holds more than the limit of {MAX_KIT_PARTS:,} parts")
    for note in found.notes():
        warnings.warn(note, SmatWarning, stacklevel=3)
        notes.append(note)
    parts = sorted(unique.values(), key=lambda part: (part.kind == "C", part.value))
    only = f", only {printable(' or '.join(patterns))}" if patterns else ""
    return Kit(" + ".join(names) + only, tuple(parts), tuple(notes))


def _as_patterns(select: str | Sequence[str] | None) -> list[str]:
    if select is None:
        return []
    patterns = list(select) if isinstance(select, list | tuple) else [select]
    if not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise SmatError('select takes patterns for the parts\' names, such as "LQW15*"')
    return [*map(str, patterns)]


def known_range(kit: Kit) -> tuple[float, float]:
    """Return the range of frequencies, in Hz, over which the kit can be used.

    It is the range of the part whose data goes highest, narrowed to where any built-in parts are
    typical.
    """
    ranges = [part.models[0].data_range for part in kit.parts]
    widest = max(ranges, key=lambda data_range: (data_range[1], -data_range[0]))
    lows, highs = zip(widest, *(FAMILIES[size].hertz for size in kit._typical_sizes), strict=True)
    return max(lows), min(highs)


def usable(kit: Kit, low: float, high: float) -> Kit:
    """Return the kit with only those parts whose data covers `low` to `high` Hz."""
    for size in kit._typical_sizes:
        typical = FAMILIES[size].hertz
        if not typical[0] <= low <= high <= typical[1]:
            raise SmatError(
                f"the kit {size} is typical of {span(*typical)} only, not of {span(low, high)}"
            )
    covering: list[_Label] = []
    lacking: list[_Label] = []
    for label in kit._labels:
        (covering if label.part.models[0].covers(low, high) else lacking).append(label)
    if not covering:
        raise SmatError(f"no part of the kit covers {span(low, high)}")
    stems = {label.stem for label in covering}
    notes = kit.notes
    if left_out := [str(label.part.name) for label in lacking if label.stem not in stems]:
        notes += (
            f"left out, as their data does not cover {span(low, high)}, or their fixture hides "
            f"them there: {listed(left_out)}",
        )
    return Kit(kit.name, _one_fixture_each(covering), notes)


def _one_fixture_each(labels: list[_Label]) -> tuple[Part, ...]:
    """Return the parts, keeping only the series measurement of any that was measured both ways.

    The series fixture includes no via, and shows the part's pads.
    """
    in_series = {stem for _, stem, fixture in labels if fixture == "series"}
    return tuple(
        part for part, stem, fixture in labels if fixture != "shunt" or stem not in in_series
    )


def within_bounds(kit: Kit, bounds: Mapping[str, tuple[float, float] | None]) -> Kit:
    """Return the kit with only those parts whose values are within `bounds`.

    `bounds` maps "L" and "C" each to the least and the greatest value, or to None.
    """
    parts = tuple(part for part in kit.parts if _within(part.value, bounds[part.kind]))
    if not parts:
        raise SmatError("no part of the kit is within the bounds")
    return Kit(kit.name, parts, kit.notes)


def _within(value: float, bounds: tuple[float, float] | None) -> bool:
    if not bounds:
        return True
    least, most = bounds
    return least * _JUST_BELOW <= value <= most * _JUST_ABOVE


def from_kit(part: Part, kit: Kit) -> Part:
    """Return a typed part with the kit's model for each of its inductors and capacitors."""
    if part.models or not reactance_count(part):
        return part
    models = []
    for kind, value in zip(kind_of(part).reactances, values_of(part), strict=False):
        available = [Neighbour(p.value, p.models[0]) for p in kit.parts if p.kind == kind]
        if not available:
            raise SmatError(f"the kit has no part for {part}, nor any of its kind")
        models.append(_model_for(kind, value, available))
    return dataclasses.replace(part, models=tuple(models))


def _model_for(kind: str, value: float, available: list[Neighbour]) -> Model:
    """Return the model of the available part of this value, or else interpolate the nearest."""

    def distance(other: Neighbour) -> tuple[float, float]:
        first, last = other.model.data_range
        # Among parts of equal value, the one with the widest data comes first.
        return abs(other.value / value - 1), first - last

    by_distance = sorted(available, key=distance)
    if abs(by_distance[0].value / value - 1) <= NOMINAL_SLACK:
        return by_distance[0].model
    below = [other for other in by_distance if other.value < value]
    above = [other for other in by_distance if other.value > value]
    name = engineering(value, KINDS[kind].units["value"])
    return Interpolated(name=name, kind=kind, value=value, neighbours=(*below[:1], *above[:1]))
