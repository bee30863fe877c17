"""Gives each adjustable value of the ladder a slider, and works out the slider's steps."""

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

_RANGE_FACTOR = 10  # Without a kit, a slider spans this factor on either side of its centre.
_FREE_STEPS = 400  # There are this many steps, of 0.6 % each, on either side of the centre.
_FREE_DIGITS = 4
# A new part has this series reactance or shunt susceptance, normalised to the problem's ohms.
_NEW_REACTANCE = 0.3
_SLIDERS_KEPT = 64


class SliderStep(NamedTuple):
    """One value that a slider can take."""

    value: float  # in SI units
    model: Model | None = None  # the model, if the part is from a kit


class Slider(NamedTuple):
    """The slider for one value of the part in one place.

    It acts in one state if the part is switched. Otherwise `state` is None, and it acts in all.
    """

    edited: EditedMatch
    place: int
    which: int  # an index into the part's values
    state: int | None

    @property
    def key(self) -> str:
        return f"{self.place}-{self.which}-{self.state}"

    @property
    def part(self) -> Part:
        part = self.edited.in_states(self.place)[self.state or 0]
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
        """Return "L" or "C" if the slider sets one of those, and otherwise None."""
        reactances = kind_of(self.part).reactances
        return reactances[self.which] if self.which < len(reactances) else None

    def steps(self, any_value: bool) -> Sequence[SliderStep]:
        """Return the slider's steps, by rising value.

        They are the kit's parts or the preferred values, if the match has either. `any_value` asks
        for fine steps in any case.
        """
        options, kind = self.edited.found.options, self.reactance
        centred = chain_of(self.edited.centres[self.state or 0]).fitted_parts[self.place]
        assert isinstance(centred, Part)
        centre = values_of(centred)[self.which]
        if kind and options.build.kit and (in_kit := _kit_steps(options.build.kit, kind)):
            return _merged(in_kit, _free_steps(centre)) if any_value else in_kit
        if kind and options.build.series and not any_value:
            return _preferred_steps(centre, options.build.series)
        return _free_steps(centre)

    def position(self, steps: Sequence[SliderStep]) -> int:
        """Return the index of the step nearest to the part's value.

        A kit may have several parts of one value, so the name breaks a tie.
        """
        value, models = self.value, self.part.models
        name = models[self.which].name if self.reactance and models else None

        def distance(at: int) -> tuple[float, bool]:
            step = steps[at]
            return abs(math.log(step.value / value)), not step.model or step.model.name != name

        return min(range(len(steps)), key=distance)

    def at_position(self, position: int, any_value: bool) -> EditedMatch:
        """Return the match with this slider moved to the step at `position`."""
        steps = self.steps(any_value)
        return self._at(steps[min(max(position, 0), len(steps) - 1)])

    def at_text(self, text: str) -> EditedMatch:
        """Return the match with this value set to a typed one, and the sliders recentred."""
        value = positive(parse_quantity(text, self.unit, "this part"), "its value")
        if not any(map(str.isalpha, text)) and self.unit != "Ω" and value > 1e3 * self.value:
            raise SmatError(
                f"give its unit, as in 4.7{'p' if self.unit == 'F' else 'n'}{self.unit}"
            )
        return self._at(SliderStep(value)).recentred()

    def _at(self, step: SliderStep) -> EditedMatch:
        part = self.part
        values = values_of(part)
        kit = self.edited.found.options.build.kit
        models = list(part.models) if kit and kind_of(part).elements else []
        if kit and self.reactance:
            step = step if step.model else _modelled_step(step.value, self.reactance, kit)
            assert step.model is not None
            models[self.which] = step.model
        values[self.which] = step.value
        changed = with_values(part, values, models)
        return self.edited.with_value(
            self.place, self.state, _as_built(self.edited, self.place, changed)
        )


def sliders_at(edited: EditedMatch, place: int) -> Iterator[Slider]:
    part = edited.fitted_parts[place]
    if not isinstance(part, Part) or not _can_turn(edited, part):
        return
    states = range(len(edited.centres)) if edited.is_switched(place) else [None]
    for state in states:
        for which in range(len(values_of(part))):
            yield Slider(edited, place, which, state)


def slider_named(edited: EditedMatch, key: str) -> Slider:
    for place in range(len(edited.fitted_parts)):
        for slider in sliders_at(edited, place):
            if slider.key == key:
                return slider
    raise SmatError("the ladder no longer has that part")


def new_part(edited: EditedMatch, kind: str, connection: str, place: int | None = None) -> Part:
    """Return an "L" or a "C" whose value changes the match only a little.

    If `place` is given, the part is made to suit that existing place.
    """
    one_of(kind, "a part's kind", ("L", "C"))
    problem, options = edited.found.problem, edited.found.options
    share = _NEW_REACTANCE if connection == "series" else 1 / _NEW_REACTANCE
    ohms, w = share * problem.scale.ohms, math.tau * centre_of(problem.bands)
    wanted = ohms / w if kind == "L" else 1 / (w * ohms)
    if options.build.kit:
        steps = _kit_steps(options.build.kit, kind)
    else:
        steps = _preferred_steps(wanted, options.build.series or "E24")
    if not steps:
        raise SmatError(f"the kit has no {'inductor' if kind == 'L' else 'capacitor'}")
    value, model = min(steps, key=lambda step: abs(math.log(step.value / wanted)))
    part = Part(kind, connection, value, models=(model,) if model else ())
    if place is None:
        return part
    return _as_built(edited, place, replace(part, split=edited.is_split(place)))


def _can_turn(edited: EditedMatch, part: Part) -> bool:
    """Return whether a part gets sliders.

    A measured two-port, a typed cable and a calibrated board's line are fixed, and get none.
    """
    kind = kind_of(part)
    if not kind.is_line:
        return bool(kind.elements)
    cables = [model for model in part.models if isinstance(model, Cable)]
    factor = edited.found.options.build.velocity_factor
    is_typed_cable = any(cable.loss_db or cable.velocity_factor != factor for cable in cables)
    return not (is_typed_cable or edited.has_fixed_places)


def _kit_steps(kit: Kit, kind: str) -> list[SliderStep]:
    return [SliderStep(part.value, part.models[0]) for part in kit.parts if part.kind == kind]


def _merged(in_kit: Sequence[SliderStep], free: Sequence[SliderStep]) -> list[SliderStep]:
    """Return the `free` steps together with the kit's steps in their range, by rising value.

    A free step that is very near a kit's value is left out, as it would be taken for that part.
    """
    near = [step for step in in_kit if free[0].value <= step.value <= free[-1].value]
    values = np.unique([step.value for step in in_kit])
    ratios = values / np.array([step.value for step in free])[:, None]
    is_apart = (np.abs(ratios - 1) > NOMINAL_SLACK).all(axis=1)
    return sorted([*near, *itertools.compress(free, is_apart)], key=lambda step: step.value)


def _modelled_step(value: float, kind: str, kit: Kit) -> SliderStep:
    """Return the step for the kit's part of this value, or for one interpolated from the kit."""
    (model,) = from_kit(Part(kind, "series", value), kit).models
    return next(
        (step for step in _kit_steps(kit, kind) if step.model is model), SliderStep(value, model)
    )


def _as_built(edited: EditedMatch, place: int, part: Part) -> Part:
    """Return a part as it would be built, with a line made as microstrip or cable if asked for.

    On a calibrated board, a part like the one soldered in its place is taken to be that very one.
    """
    found = edited.found
    if isinstance(found.load, CalibratedBoard):
        soldered = soldered_now(calibration_of(found.load))[place]
        if isinstance(soldered, Part) and is_same_part(part, soldered):
            return soldered
    return found.options.build.made_real(part, None, centre_of(found.bands))


@functools.lru_cache(_SLIDERS_KEPT)
def _free_steps(centre: float) -> list[SliderStep]:
    """Return fine logarithmic steps around `centre`.

    The middle one is `centre` itself. The others are rounded, because they will be typed.
    """
    values = [
        float(f"{centre * _RANGE_FACTOR ** (step / _FREE_STEPS):.{_FREE_DIGITS}g}")
        if step
        else centre
        for step in range(-_FREE_STEPS, _FREE_STEPS + 1)
    ]
    return [*map(SliderStep, values)]


def _preferred_steps(centre: float, series: str) -> list[SliderStep]:
    """Return the steps of a series of preferred values, such as "E24", around `centre`."""
    decade = math.floor(math.log10(centre))
    values = [
        float(f"{hundredths}e{power - 2}")
        for power in range(decade - 2, decade + 3)
        for hundredths in SERIES[series]
    ]
    return [
        SliderStep(value)
        for value in values
        if centre / _RANGE_FACTOR <= value <= centre * _RANGE_FACTOR
    ]
