"""Draws a ladder's schematic with schemdraw, from the strokes of each kind of part."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import schemdraw
from schemdraw import elements

from smat._circuits.ladders.chain import EmptyPlace, FittedPart
from smat._circuits.ladders.components import PlaceContents, components_of, places_in
from smat._circuits.parts.part import (
    Part,
    kind_of,
    labels,
)
from smat._circuits.parts.symbols import Point, Stroke
from smat._output.pictures.schematic import Schematic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT, _STEP, _SHUNT_STEP, _LEAD = 3.4, 3.0, 2.6, 0.8
_TAP = 0.3  # the distance from the start of a shunt part's cell to where it hangs
_TO_GROUND = 0.8  # the length of the wire from the middle of a split part to its ground
_SVG_SCALE = 2.0  # An SVG's text and lines are this much larger, because it is shown small.
_VALUES_ON_A_LINE = 3  # A part with more has a second line of them, and a wider cell.
_WIDE_STEP = 1.6 * _STEP
_PLAIN, _SWITCHED = "black", "#c0392b"
_MARKUP = re.compile("[$&]")  # In a two-port's name, these would be read as TeX or XML.
_EMPTY_PLACE_SYMBOLS = {
    "series": (Stroke("Line", (0, 0), (1, 0), 0),),
    "shunt": (Stroke("Line", (0, 0), (0.35, 0)), Stroke("Line", (0.65, 0), (1, 0), 0)),
}


def draw_ladder(schematic: Schematic, axes: Axes) -> None:
    drawing = schemdraw.Drawing(canvas=axes, show=False)
    length, captions = _lay_out(schematic, drawing)
    drawing.draw(show=False)
    height = _height_of(places_in(components_of(schematic.ladder)))
    axes.set(
        xlim=(-2, length + 2.6),
        ylim=(-height - 0.3 - 1.2 * schematic.ladder.balanced, 1.5),
        aspect="equal",
    )
    axes.axis("off")
    if captions:
        axes.set_title("\n".join(captions), color=_SWITCHED, fontsize=9)


def ladder_svg(schematic: Schematic) -> bytes:
    """Return a schematic as SVG. This does without Matplotlib, and so is many times quicker."""
    drawing = schemdraw.Drawing(canvas="svg", show=False, margin=0.5)
    _lay_out(schematic, drawing, _SVG_SCALE)
    return drawing.get_imagedata("svg")


def _lay_out(
    schematic: Schematic, drawing: schemdraw.Drawing, scale: float = 1.0
) -> tuple[float, list[str]]:
    """Add a schematic to `drawing`, and return its length and a caption for each switched part.

    `scale` enlarges the text and the width of the lines.
    """
    ladder, ends, states = schematic
    places = places_in(components_of(ladder))
    by_state = [places_in(components_of(state)) for state in states]
    captions = []
    drawing.config(lw=1.2 * scale, fontsize=scale * (10 if len(places) < 9 else 7))

    def wire(start: Point, end: Point) -> None:
        drawing.add(elements.Line().endpoints(start, end))

    height = _height_of(places)
    legs = (0, -height) if ladder.balanced else (0,)
    x = _LEAD
    for at, place in enumerate(places):
        fitted_part = place.part
        in_each_state = [others[at].part for others in by_state]
        colour = _PLAIN
        if any(other != fitted_part for other in in_each_state):
            colour = _SWITCHED
            captions.append(_caption(in_each_state))
        if fitted_part.connection == "series":
            count = len(labels(fitted_part)) if isinstance(fitted_part, Part) else 0
            step = _WIDE_STEP if count > _VALUES_ON_A_LINE else _STEP
            for y in legs:
                _draw(drawing, fitted_part, partial(_in_line, x, y, step), "top", colour)
        else:
            step = _SHUNT_STEP
            _draw_shunt(drawing, place, x + _TAP, height, colour)
            for y in legs:
                drawing.add(elements.Dot().at((x + _TAP, y)))
                wire((x, y), (x + step, y))
        x += step
    for y in legs:
        wire((0, y), (_LEAD, y))
        wire((x, y), (x + _LEAD, y))
    if not ladder.balanced:
        wire((0, -height), (x + _LEAD, -height))
    for end, text, side in zip((0, x + _LEAD), ends, ("left", "right"), strict=True):
        drawing.add(elements.Dot(open=True).at((end, 0)).label(text, loc=side))
        drawing.add(elements.Dot(open=True).at((end, -height)))
    return x, captions


def _caption(in_each_state: Sequence[FittedPart]) -> str:
    values = [", ".join(_symbol(fitted_part)[1]) for fitted_part in in_each_state]
    return f"Switched, for states 1 to {len(values)}: {'; '.join(values)}"


def _height_of(places: Sequence[PlaceContents]) -> float:
    """Return the distance between the two lines, which is greater where a shunt part is split."""
    has_split = any(place.is_paired and place.part.connection == "shunt" for place in places)
    return _HEIGHT * (1.5 if has_split else 1)


def _in_line(x: float, y: float, length: float, point: Point) -> Point:
    """Map a point of a series part's cell to the drawing, where the cell starts at (x, y)."""
    return x + length * point[0], y + _HEIGHT * point[1]


def _hanging(x: float, top: float, length: float, point: Point) -> Point:
    """Map a point of a shunt part's cell to the drawing, where the cell hangs from (x, top)."""
    return x - _STEP * point[1], top - length * point[0]


def _draw_shunt(
    drawing: schemdraw.Drawing, place: PlaceContents, x: float, height: float, colour: str
) -> None:
    count = len(place.legs)
    for at in range(count):
        placed = partial(_hanging, x, -at * height / count, height / count)
        _draw(drawing, place.part, placed, "bottom", colour)
    if place.is_paired:
        middle, aside = (x, -height / 2), (x - _TO_GROUND, -height / 2)
        drawing.add(elements.Dot().at(middle))
        drawing.add(elements.Line().endpoints(middle, aside))
        drawing.add(elements.Ground().at(aside).theta(0).scale(0.6))


def _draw(
    drawing: schemdraw.Drawing,
    fitted_part: FittedPart,
    placed: Callable[[Point], Point],
    side: str,
    colour: str,
) -> None:
    """Draw one part's symbol, with its label on the given `side`.

    `placed` maps a point of the part's own cell to the drawing.
    """
    strokes, texts = _symbol(fitted_part)
    has_two_arms = any(stroke.label and stroke.start[1] for stroke in strokes)
    for name, start, end, label in strokes:
        make = vars(elements)[name]
        element = make(radius=0.05) if name == "Dot" else make()
        if start == end:
            element = element.at(placed(start))
        else:
            element = element.endpoints(placed(start), placed(end))
        if label is not None and start == end:
            element.label(texts[label])
        elif label is not None and has_two_arms:
            element.label(texts[label], loc="bottom" if start[1] else "top")
        elif label is not None:
            element.label(texts[label], loc=side)
        drawing.add(element.color(colour))


def _symbol(fitted_part: FittedPart) -> tuple[tuple[Stroke, ...], list[str]]:
    """Return the strokes of a part's symbol, and the texts that their labels refer to."""
    if isinstance(fitted_part, EmptyPlace):
        return _EMPTY_PLACE_SYMBOLS[fitted_part.connection], [fitted_part.label]
    strokes = kind_of(fitted_part).symbol
    texts = [_MARKUP.sub("_", text) for text in labels(fitted_part, 4)]
    if sum(stroke.label is not None for stroke in strokes) == len(texts):
        return strokes, texts
    lines = texts
    if kind_of(fitted_part).has_coupled_coils:
        lines = [", ".join(texts[:_VALUES_ON_A_LINE]), ", ".join(texts[_VALUES_ON_A_LINE:])]
    return strokes, ["\n".join(filter(None, lines))]  # One label holds all of its values.
