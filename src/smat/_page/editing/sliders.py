"""The values of the ladder that can be turned, and the stops of their sliders."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smat._base.arrays import one_of, positive
from smat._base.errors import SmatError
from smat._base.units import parse_quantity
from smat._circuits.calibration.board import CalibratedBoard, calibration_of, soldered_now
from smat._circuits.ladders.chain import chain_of
from smat._circuits.parts.cable import Cable
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import (
    NOMINAL_SLACK,
    Part,
    kind_of,
    units_of,
    values_of,
    with_values,
)
from smat._kits.kit import Kit, from_kit
from smat._kits.typical import SERIES
from smat._page.editing.edited_match import EditedMatch
from smat._problems.bands import centre_of
from smat._tasks.calibration.match import is_same_part

_REACH = 10  # without a kit, a slider runs from its centre over this to its centre times this
_FREE_STEPS = 400  # on either side: 0.6 % each
_FREE_DIGITS = 4
_NEW_REACTANCE = 0.3  # or susceptance, of a part that is added, against the problem's own ohms
_SLIDERS_KEPT = 64


class SliderStep(NamedTuple):
    value: float  # in SI units
    model: Model | None = None  # of a kit's part


class Slider(NamedTuple):
    """One value of the part in one place: in one state if it is switched, and otherwise in all."""

    design: EditedMatch
    place: int
    which: int  # of the part's values
    state: int | None

    @property
    def key(self) -> str:
        return f"{self.place}-{self.which}-{self.state}"

    @property
    def part(self) -> Part:
        part = self.design.in_states(self.place)[self.state or 0]
        assert isinstance(part, Part)
        return part

    @property
    def value(self) -> float:
        return values_of(self.part)[self.which]

    @property
    def unit(self) -> str:
        return units_of(self.part)[self.which]

    @property
    def reactance(self) -> str | None:
        """The element that it sets, if that is an "L" or a "C", and otherwise None."""
        reactances = kind_of(self.part).reactances
        return reactances[self.which] if self.which < len(reactances) else None

    def stops(self, any_value: bool) -> Sequence[SliderStep]:
        """By rising value."""
        options, kind = self.design.found.options, self.reactance
        centred = chain_of(self.design.centres[self.state or 0]).fitted_parts[self.place]
        assert isinstance(centred, Part)
        centre = values_of(centred)[self.which]
        if kind and options.build.kit and (stocked := _stocked(options.build.kit, kind)):
            return _among(stocked, _free_stops(centre)) if any_value else stocked
        if kind and options.build.series and not any_value:
            return _preferred_stops(centre, options.build.series)
        return _free_stops(centre)

    def position(self, stops: Sequence[SliderStep]) -> int:
        """Of the nearest. A kit may have several parts of one value."""
        value, models = self.value, self.part.models
        name = models[self.which].name if self.reactance and models else None

        def distance(at: int) -> tuple[float, bool]:
            stop = stops[at]
            return abs(math.log(stop.value / value)), not stop.model or stop.model.name != name

        return min(range(len(stops)), key=distance)

    def at_position(self, position: int, any_value: bool) -> EditedMatch:
        stops = self.stops(any_value)
        return self._at(stops[min(max(position, 0), len(stops) - 1)])

    def at_text(self, text: str) -> EditedMatch:
        value = positive(parse_quantity(text, self.unit, "this part"), "its value")
        if not any(map(str.isalpha, text)) and self.unit != "Ω" and value > 1e3 * self.value:
            raise SmatError(
                f"give its unit, as in 4.7{'p' if self.unit == 'F' else 'n'}{self.unit}"
            )
        return self._at(SliderStep(value)).recentred()

    def _at(self, stop: SliderStep) -> EditedMatch:
        part = self.part
        values = values_of(part)
        kit = self.design.found.options.build.kit
        models = list(part.models) if kit and kind_of(part).elements else []
        if kit and self.reactance:
            stop = stop if stop.model else _modelled(stop.value, self.reactance, kit)
            assert stop.model is not None
            models[self.which] = stop.model
        values[self.which] = stop.value
        turned = with_values(part, values, models)
        return self.design.turned(
            self.place, self.state, _as_built(self.design, self.place, turned)
        )


def sliders_at(design: EditedMatch, place: int) -> Iterator[Slider]:
    part = design.fitted_parts[place]
    if not isinstance(part, Part) or not _can_turn(design, part):
        return
    states = range(len(design.centres)) if design.is_switched(place) else [None]
    for state in states:
        for which in range(len(values_of(part))):
            yield Slider(design, place, which, state)


def slider_named(design: EditedMatch, key: str) -> Slider:
    for place in range(len(design.fitted_parts)):
        for slider in sliders_at(design, place):
            if slider.key == key:
                return slider
    raise SmatError("the ladder no longer has that part")


def new_part(design: EditedMatch, kind: str, connection: str, place: int | None = None) -> Part:
    """One that changes the match a little. With `place`, it is to stand in that one."""
    one_of(kind, "a part's kind", ("L", "C"))
    problem, options = design.found.problem, design.found.options
    share = _NEW_REACTANCE if connection == "series" else 1 / _NEW_REACTANCE
    ohms, w = share * problem.scale.ohms, math.tau * centre_of(problem.bands)
    wanted = ohms / w if kind == "L" else 1 / (w * ohms)
    if options.build.kit:
        stops = _stocked(options.build.kit, kind)
    else:
        stops = _preferred_stops(wanted, options.build.series or "E24")
    if not stops:
        raise SmatError(f"the kit has no {'inductor' if kind == 'L' else 'capacitor'}")
    value, model = min(stops, key=lambda stop: abs(math.log(stop.value / wanted)))
    part = Part(kind, connection, value, models=(model,) if model else ())
    if place is None:
        return part
    return _as_built(design, place, replace(part, split=design.is_split(place)))


def _can_turn(design: EditedMatch, part: Part) -> bool:
    """What was measured, or typed as a cable, is what it is. So is a calibrated board's line."""
    kind = kind_of(part)
    if not kind.is_line:
        return bool(kind.elements)
    cables = [model for model in part.models if isinstance(model, Cable)]
    factor = design.found.options.build.velocity_factor
    is_typed_cable = any(cable.loss_db or cable.velocity_factor != factor for cable in cables)
    return not (is_typed_cable or design.has_fixed_places)


def _stocked(kit: Kit, kind: str) -> list[SliderStep]:
    return [SliderStep(part.value, part.models[0]) for part in kit.parts if part.kind == kind]


def _among(stocked: Sequence[SliderStep], free: Sequence[SliderStep]) -> list[SliderStep]:
    """Both, in the range of `free`. A value next to a kit's would be taken for it."""
    near = [stop for stop in stocked if free[0].value <= stop.value <= free[-1].value]
    values = np.unique([stop.value for stop in stocked])
    ratios = values / np.array([stop.value for stop in free])[:, None]
    is_apart = (np.abs(ratios - 1) > NOMINAL_SLACK).all(axis=1)
    return sorted([*near, *itertools.compress(free, is_apart)], key=lambda stop: stop.value)


def _modelled(value: float, kind: str, kit: Kit) -> SliderStep:
    """The kit's own part of that value, or else one that is modelled on its neighbours."""
    (model,) = from_kit(Part(kind, "series", value), kit).models
    return next(
        (stop for stop in _stocked(kit, kind) if stop.model is model), SliderStep(value, model)
    )


def _as_built(design: EditedMatch, place: int, part: Part) -> Part:
    """On a calibrated board, a part that is like the one in its place is that very one."""
    found = design.found
    if isinstance(found.load, CalibratedBoard):
        soldered = soldered_now(calibration_of(found.load))[place]
        if isinstance(soldered, Part) and is_same_part(part, soldered):
            return soldered
    return found.options.build.made_real(part, None, centre_of(found.bands))


@functools.lru_cache(_SLIDERS_KEPT)
def _free_stops(centre: float) -> list[SliderStep]:
    """The middle one is `centre` itself. The others are round, as they will be typed."""
    values = [
        float(f"{centre * _REACH ** (step / _FREE_STEPS):.{_FREE_DIGITS}g}") if step else centre
        for step in range(-_FREE_STEPS, _FREE_STEPS + 1)
    ]
    return [*map(SliderStep, values)]


def _preferred_stops(centre: float, series: str) -> list[SliderStep]:
    decade = math.floor(math.log10(centre))
    values = [
        float(f"{hundredths}e{power - 2}")
        for power in range(decade - 2, decade + 3)
        for hundredths in SERIES[series]
    ]
    return [SliderStep(value) for value in values if centre / _REACH <= value <= centre * _REACH]
