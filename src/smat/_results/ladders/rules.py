"""Whether a ladder is one that the options allow. It knows nothing of how the search keeps them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from smat._circuits.ladders.chain import Occupant, Vacancy, chain_of
from smat._circuits.ladders.footprint import Place
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import Part, components, name_of, pieces, values_of
from smat._kits.kit import Kit
from smat._kits.typical import SERIES
from smat._problems.bands import Bands, extent
from smat._problems.goals import Verdict
from smat._problems.options.build import TRAPS, Options, Range
from smat._results.ladders.dc import at_dc, keeps_rule

_SLACK = 2e-6  # of a bound on values; a kit's are given a little more than rounding


def rule_verdicts(ladder: Ladder, options: Options, bands: Bands) -> Iterator[Verdict]:
    """One for each rule that the options set. `bands` are the ladder's pass bands."""
    occupants = chain_of(ladder).occupants
    chosen = list(ladder.parts)
    if options.footprint:
        in_places = with_places(occupants, options.footprint)
        fits = len(in_places) == len(options.footprint) and all(_fits(*pair) for pair in in_places)
        yield Verdict(fits, "its parts must fit the footprint")
        chosen = [part for part, place in in_places if isinstance(part, Part) and not place.part]
    count = sum(map(pieces, chosen))
    yield Verdict(count <= options.parts, f"it has {count} parts, of {options.parts} allowed")
    if options.dc:
        asked = "a band from 0 Hz" if options.dc == "through" else f"--dc {options.dc}"
        text = f"at DC {at_dc(ladder)}, with {asked}"
        yield Verdict(keeps_rule(ladder, options.dc), text)
    if not options.traps:
        yield Verdict(all(name_of(part) not in TRAPS for part in chosen), "it may have no trap")
    yield from _value_verdicts(chosen, options)
    if options.kit:
        misused = [
            part
            for part in chosen
            if past_resonance(part, bands)
            and not (components(part) == 1 and options.serves_at_dc(part.kind, part.connection))
        ]
        yield Verdict(not misused, "no part may be past its self-resonance")


def past_resonance(part: Part, bands: Bands) -> list[Model]:
    """Those of its real components that are, somewhere in the bands."""
    _, highest = extent(bands)
    kinds = filter(str.isalpha, part.kind) if components(part) else ()
    pairs = zip(part.models, kinds, strict=False)
    return [model for model, kind in pairs if model.is_past_resonance(kind, highest)]


def with_places(
    occupants: Sequence[Occupant], places: Sequence[Place]
) -> list[tuple[Occupant, Place]]:
    """Each with its place; none if there are too many. An empty place may leave two vacancies."""
    left = list(occupants)
    pairs = []
    for place in places:
        if left:
            pairs.append((left[0], place))
            del left[: place.vacancies if isinstance(left[0], Vacancy) else 1]
    return [] if left else pairs


def _fits(occupant: Occupant, place: Place) -> bool:
    if place.part:
        return occupant == place.part
    if occupant.connection != place.connection:
        return False
    return isinstance(occupant, Vacancy) or (
        occupant.kind in place.kinds and occupant.split == place.split
    )


def _value_verdicts(parts: Sequence[Part], options: Options) -> Iterator[Verdict]:
    lumped = [part for part in parts if components(part)]
    for name, unit, bounds in (
        ("inductance", "H", options.inductance),
        ("capacitance", "F", options.capacitance),
    ):
        if bounds:
            within = all(_within(value, bounds) for value in _values(lumped, unit))
            yield Verdict(within, f"each {name} must be within its bounds")
    if options.lines:
        within = all(_within(part.value, options.line_impedance) for part in parts if part.delay)
        yield Verdict(within, "each line's impedance must be within its bounds")
    if options.series:
        values = [value for part in lumped for value in values_of(part)]
        preferred = all(_is_preferred(value, options.series) for value in values)
        yield Verdict(preferred, f"each value must be of the series {options.series}")
    if options.kit:
        stocked = all(part in options.mounted or _is_from(part, options.kit) for part in lumped)
        yield Verdict(stocked, "each part must be of the kit")


def _values(parts: Sequence[Part], unit: str) -> Iterator[float]:
    for part in parts:
        units = KINDS[part.kind].units.values()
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
