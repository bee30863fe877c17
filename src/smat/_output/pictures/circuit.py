"""A ladder's schematic, drawn by schemdraw from each kind's strokes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import schemdraw
from schemdraw import elements

from smat._circuits.ladders.chain import EmptyPlace, FittedPart, chain_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.kinds import KINDS, Point, Stroke
from smat._circuits.parts.part import Part, labels
from smat._output.pictures.schematic import Schematic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT, _STEP, _SHUNT_STEP, _LEAD = 3.4, 3.0, 2.6, 0.8
_TAP = 0.3  # from the start of a shunt part's cell to where it hangs
_TO_GROUND = 0.8  # from between the halves of a split part
_SVG_LETTERS = 2.0  # times as large, as it is shown small
_PLAIN, _SWITCHED = "black", "#c0392b"
_MARKUP = re.compile("[$&]")  # in a two-port's name, they would be read as TeX or XML
_VACANT = {
    "series": (Stroke("Line", (0, 0), (1, 0), 0),),
    "shunt": (Stroke("Line", (0, 0), (0.35, 0)), Stroke("Line", (0.65, 0), (1, 0), 0)),
}


def draw_ladder(schematic: Schematic, axes: Axes) -> None:
    drawing = schemdraw.Drawing(canvas=axes, show=False)
    length, captions = _lay_out(schematic, drawing)
    drawing.draw(show=False)
    axes.set(
        xlim=(-2, length + 2.6),
        ylim=(-_height_of(schematic.ladder) - 0.3 - 1.2 * schematic.ladder.balanced, 1.5),
        aspect="equal",
    )
    axes.axis("off")
    if captions:
        axes.set_title("\n".join(captions), color=_SWITCHED, fontsize=9)


def ladder_svg(schematic: Schematic) -> bytes:
    """Without Matplotlib, and so many times quicker."""
    drawing = schemdraw.Drawing(canvas="svg", show=False, margin=0.5)
    _lay_out(schematic, drawing, _SVG_LETTERS)
    return drawing.get_imagedata("svg")


def _lay_out(
    schematic: Schematic, drawing: schemdraw.Drawing, letters: float = 1.0
) -> tuple[float, list[str]]:
    """Returns its length, and a caption for each switched part."""
    ladder, ends, states = schematic
    fitted_parts = chain_of(ladder).fitted_parts
    chains = [chain_of(state).fitted_parts for state in states]
    captions = []
    drawing.config(lw=1.2 * letters, fontsize=letters * (10 if len(fitted_parts) < 9 else 7))

    def wire(start: Point, end: Point) -> None:
        drawing.add(elements.Line().endpoints(start, end))

    height = _height_of(ladder)
    legs = (0, -height) if ladder.balanced else (0,)
    x = _LEAD
    for place, fitted_part in enumerate(fitted_parts):
        in_each_state = [chain[place] for chain in chains]
        colour = _PLAIN
        if any(other != fitted_part for other in in_each_state):
            colour = _SWITCHED
            captions.append(_caption(in_each_state))
        if fitted_part.connection == "series":
            has_a_tank = isinstance(fitted_part, Part) and fitted_part.tank_ratio
            step = 1.6 * _STEP if has_a_tank else _STEP
            for y in legs:
                _draw(drawing, fitted_part, partial(_in_line, x, y, step), "top", colour)
        else:
            step = _SHUNT_STEP
            _draw_shunt(drawing, fitted_part, x + _TAP, height, colour)
            for y in legs:
                drawing.add(elements.Dot().at((x + _TAP, y)))
                wire((x, y), (x + step, y))
        x += step
    for y in legs:
        wire((0, y), (_LEAD, y))
        wire((x, y), (x + _LEAD, y))
    if not ladder.balanced:
        wire((0, -height), (x + _LEAD, -height))
    for at, text, side in zip((0, x + _LEAD), ends, ("left", "right"), strict=True):
        drawing.add(elements.Dot(open=True).at((at, 0)).label(text, loc=side))
        drawing.add(elements.Dot(open=True).at((at, -height)))
    return x, captions


def _caption(in_each_state: Sequence[FittedPart]) -> str:
    values = [", ".join(_symbol(fitted_part)[1]) for fitted_part in in_each_state]
    return f"Switched, for states 1 to {len(values)}: {'; '.join(values)}"


def _height_of(ladder: Ladder) -> float:
    """A split part needs room for two."""
    return _HEIGHT * (1.5 if any(part.split for part in ladder.parts) else 1)


def _in_line(x: float, y: float, length: float, point: Point) -> Point:
    return x + length * point[0], y + _HEIGHT * point[1]


def _hanging(x: float, top: float, length: float, point: Point) -> Point:
    return x - _STEP * point[1], top - length * point[0]


def _draw_shunt(
    drawing: schemdraw.Drawing, fitted_part: FittedPart, x: float, height: float, colour: str
) -> None:
    count = 1 + fitted_part.split
    for at in range(count):
        placed = partial(_hanging, x, -at * height / count, height / count)
        _draw(drawing, fitted_part, placed, "bottom", colour)
    if fitted_part.split:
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
    """`placed` takes a point of the part's own cell to the drawing."""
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
    """Its strokes, and the texts that they refer to."""
    if isinstance(fitted_part, EmptyPlace):
        return _VACANT[fitted_part.connection], [fitted_part.label]
    strokes = KINDS[fitted_part.kind].strokes
    texts = [_MARKUP.sub("_", text) for text in labels(fitted_part, 4)]
    if sum(stroke.label is not None for stroke in strokes) == len(texts):
        return strokes, texts
    lines = [", ".join(texts[:3]), ", ".join(texts[3:])] if fitted_part.ratio else texts
    return strokes, ["\n".join(filter(None, lines))]  # one label for all
