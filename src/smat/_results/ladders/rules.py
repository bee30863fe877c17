"""Whether a ladder is one that the options allow. It knows nothing of how the search keeps them."""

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

_SLACK = 2e-6  # of a bound on values; a kit's are given a little more than rounding


def rule_checks(ladder: Ladder, build: BuildOptions, bands: Bands) -> Iterator[Check]:
    """One for each rule that the options set. `bands` are the ladder's pass bands."""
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
    yield from _value_verdicts(chosen, build)
    if build.kit:
        misused = [
            part
            for part in chosen
            if past_resonance(part, bands) and not (build.serves_at_dc(part.kind, part.connection))
        ]
        yield Check(not misused, "no part may be past its self-resonance")


def past_resonance(part: Part, bands: Bands) -> list[Model]:
    """Those of its real components that are, somewhere in the bands."""
    _, highest = extent(bands)
    pairs = zip(part.models, kind_of(part).reactances, strict=False)
    return [model for model, kind in pairs if model.is_past_resonance(kind, highest)]


def with_places(
    fitted_parts: Sequence[FittedPart], places: Sequence[Place]
) -> list[tuple[FittedPart, Place]]:
    """Each with its place; none if there are too many. An empty place may leave two vacancies."""
    left = list(fitted_parts)
    pairs = []
    for place in places:
        if left:
            pairs.append((left[0], place))
            del left[: place.vacancies if isinstance(left[0], EmptyPlace) else 1]
    return [] if left else pairs


def _fits(fitted_part: FittedPart, place: Place) -> bool:
    if place.part:
        return fitted_part == place.part
    if fitted_part.connection != place.connection:
        return False
    return isinstance(fitted_part, EmptyPlace) or (
        fitted_part.kind in place.kinds and fitted_part.split == place.split
    )


def _value_verdicts(parts: Sequence[Part], build: BuildOptions) -> Iterator[Check]:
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
    for part in parts:
        units = units_of(part)
        yield from (value for value, of in zip(values_of(part), units, strict=True) if of == unit)


def _within(value: float, bounds: Range) -> bool:
    least, greatest = bounds
    return least * (1 - _SLACK) <= value <= greatest * (1 + _SLACK)


def _is_preferred(value: float, series: str) -> bool:
    hundredths = 100 * float(f"{value:.9e}".partition("e")[0])
    return round(hundredths) in SERIES[series] and math.isclose(hundredths, round(hundredths))


def _is_from(part: Part, kit: Kit) -> bool:
    def is_offered(model: Model) -> bool:
        namesakes = (other.models[0] for other in kit.parts if other.models[0].name == model.name)
        return model in namesakes

    return bool(part.models) and all(map(is_offered, part.models))
