"""Checks that the build options allow a ladder, independently of how the search enforces them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from smat._circuits.ladders.chain import EmptyPlace, FittedPart, chain_of
from smat._circuits.ladders.footprint import Place
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import (
    Part,
    is_trap,
    kind_of,
    piece_count,
    reactance_count,
    units_of,
    values_of,
)
from smat._kits.kit import Kit
from smat._kits.typical import SERIES
from smat._problems.bands import Bands, extent
from smat._problems.goals import Check
from smat._problems.options.build import BuildOptions, Range
from smat._results.ladders.dc import DcCircuit

# A value may pass its bound by this share, since a kit's are allowed more than rounding.
_SLACK = 2e-6


def rule_checks(ladder: Ladder, build: BuildOptions, bands: Bands) -> Iterator[Check]:
    """Yield a check of the ladder for each rule that the build options set.

    The rules cover the footprint, the count of parts, DC, traps, values and self-resonance. Parts
    that the footprint fixes are exempt from all but the footprint and DC. `bands` are the ladder's
    pass bands.
    """
    fitted_parts = chain_of(ladder).fitted_parts
    chosen = list(ladder.parts)
    if build.footprint:
        in_places = with_places(fitted_parts, build.footprint)
        fits = len(in_places) == len(build.footprint) and all(_fits(*pair) for pair in in_places)
        yield Check(fits, "its parts must fit the footprint")
        chosen = [part for part, place in in_places if isinstance(part, Part) and not place.part]
    count = sum(map(piece_count, chosen))
    yield Check(count <= build.parts, f"it has {count} parts, of {build.parts} allowed")
    if build.dc:
        asked = "a band from 0 Hz" if build.dc == "through" else f"--dc {build.dc}"
        circuit = DcCircuit(ladder)
        yield Check(circuit.keeps_rule(build.dc), f"at DC {circuit.at_ends()}, with {asked}")
    if not build.traps:
        yield Check(not any(map(is_trap, chosen)), "it may have no trap")
    yield from _value_checks(chosen, build)
    if build.kit:
        misused = [
            part
            for part in chosen
            if past_resonance(part, bands) and not (build.serves_at_dc(part.kind, part.connection))
        ]
        yield Check(not misused, "no part may be past its self-resonance")


def past_resonance(part: Part, bands: Bands) -> list[Model]:
    """Return the models of a part's real elements that are past self-resonance in the bands."""
    _, highest = extent(bands)
    pairs = zip(part.models, kind_of(part).reactances, strict=False)
    return [model for model, kind in pairs if model.is_past_resonance(kind, highest)]


def with_places(
    fitted_parts: Sequence[FittedPart], places: Sequence[Place]
) -> list[tuple[FittedPart, Place]]:
    """Pair what a ladder holds with the footprint's places, in order from the source.

    Return no pairs if the ladder has more than the footprint can hold, and fewer pairs than places
    if it has less. A series trap's place that is left empty takes up two of the ladder's empty
    places.
    """
    remaining = list(fitted_parts)
    pairs = []
    for place in places:
        if remaining:
            pairs.append((remaining[0], place))
            del remaining[: place.empty_place_count if isinstance(remaining[0], EmptyPlace) else 1]
    return [] if remaining else pairs


def _fits(fitted_part: FittedPart, place: Place) -> bool:
    """Return whether a part, or an empty place, is allowed in this place of the footprint."""
    if place.part:
        return fitted_part == place.part
    if fitted_part.connection != place.connection:
        return False
    return isinstance(fitted_part, EmptyPlace) or (
        fitted_part.kind in place.kinds and fitted_part.split == place.split
    )


def _value_checks(parts: Sequence[Part], build: BuildOptions) -> Iterator[Check]:
    """Yield checks that the parts' values are within their bounds, E series and kit.

    There is one check for each such option that is set.
    """
    lumped = [part for part in parts if reactance_count(part)]
    for name, unit, bounds in (
        ("inductance", "H", build.inductance),
        ("capacitance", "F", build.capacitance),
    ):
        if bounds:
            within = all(_within(value, bounds) for value in _values(lumped, unit))
            yield Check(within, f"each {name} must be within its bounds")
    if build.lines:
        lines = [part for part in parts if kind_of(part).is_line]
        within = all(_within(line.value, build.line_impedance) for line in lines)
        yield Check(within, "each line's impedance must be within its bounds")
    if build.series:
        values = [value for part in lumped for value in values_of(part)]
        preferred = all(_is_preferred(value, build.series) for value in values)
        yield Check(preferred, f"each value must be of the series {build.series}")
    if build.kit:
        stocked = all(part in build.mounted or _is_from(part, build.kit) for part in lumped)
        yield Check(stocked, "each part must be of the kit")


def _values(parts: Sequence[Part], unit: str) -> Iterator[float]:
    """Yield every value of these parts that is in `unit`, such as "H" or "F"."""
    for part in parts:
        units = units_of(part)
        yield from (value for value, of in zip(values_of(part), units, strict=True) if of == unit)


def _within(value: float, bounds: Range) -> bool:
    """Return whether a value lies within its bounds, allowing for rounding."""
    least, greatest = bounds
    return least * (1 - _SLACK) <= value <= greatest * (1 + _SLACK)


def _is_preferred(value: float, series: str) -> bool:
    """Return whether a value, in any decade, belongs to an E series such as "E24"."""
    hundredths = 100 * float(f"{value:.9e}".partition("e")[0])
    return round(hundredths) in SERIES[series] and math.isclose(hundredths, round(hundredths))


def _is_from(part: Part, kit: Kit) -> bool:
    """Return whether the part has models, and every one of them is in the kit."""

    def is_in_kit(model: Model) -> bool:
        namesakes = (other.models[0] for other in kit.parts if other.models[0].name == model.name)
        return model in namesakes

    return bool(part.models) and all(map(is_in_kit, part.models))
