"""A ladder's schematic, drawn by schemdraw from each kind's strokes."""

from __future__ import annotations

from typing import Any

import schemdraw
from schemdraw import elements

from smat._circuits.chain import places
from smat._circuits.kinds import KINDS, Point, Stroke
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part, labels
from smat._circuits.schematic import VACANT_LABELS

_HEIGHT, _STEP, _SHUNT_STEP, _LEAD = 3.4, 3.0, 2.6, 0.8
_VACANT = {
    "series": (Stroke("Line", (0, 0), (1, 0), 0),),
    "shunt": (Stroke("Line", (0, 0), (0.35, 0)), Stroke("Line", (0.65, 0), (1, 0), 0)),
}


def draw_ladder(ladder: Ladder, axes: Any, ends: tuple[str, str] = ("source", "load")) -> None:
    chain = [*places(ladder.parts, ladder.vacant)]
    drawing = schemdraw.Drawing(canvas=axes, show=False)
    drawing.config(lw=1.2, fontsize=10 if len(chain) < 9 else 7)

    def wire(start: Point, end: Point) -> None:
        drawing.add(elements.Line().endpoints(start, end))

    x = _LEAD
    for place in chain:
        if (place if isinstance(place, str) else place.connection) == "series":
            step = _STEP * (1.6 if isinstance(place, Part) and place.tank_ratio else 1)
            _draw(
                drawing, place, lambda p, x=x, step=step: (x + step * p[0], _HEIGHT * p[1]), "top"
            )
        else:
            step = _SHUNT_STEP
            _draw(
                drawing, place, lambda p, x=x: (x + 0.3 - _STEP * p[1], -_HEIGHT * p[0]), "bottom"
            )
            drawing.add(elements.Dot().at((x + 0.3, 0)))
            wire((x, 0), (x + step, 0))
        x += step
    wire((0, 0), (_LEAD, 0))
    wire((x, 0), (x + _LEAD, 0))
    wire((0, -_HEIGHT), (x + _LEAD, -_HEIGHT))
    for at, text, side in zip((0, x + _LEAD), ends, ("left", "right"), strict=True):
        drawing.add(elements.Dot(open=True).at((at, 0)).label(text, loc=side))
        drawing.add(elements.Dot(open=True).at((at, -_HEIGHT)))
    drawing.draw(show=False)
    axes.set(xlim=(-2, x + 2.6), ylim=(-_HEIGHT - 0.3, 1.5), aspect="equal")
    axes.axis("off")


def _draw(drawing: Any, place: Part | str, placed: Any, side: str) -> None:
    if isinstance(place, str):
        strokes, texts = _VACANT[place], [VACANT_LABELS[place]]
    else:
        strokes, texts = KINDS[place.kind].strokes, labels(place, 4)
        if sum(stroke.label is not None for stroke in strokes) < len(texts):  # one label for all
            rows = [texts[:3], texts[3:]] if place.ratio else [[text] for text in texts]
            texts = ["\n".join(filter(None, map(", ".join, rows)))]
    beside = any(stroke.label and stroke.start[1] for stroke in strokes)  # two arms side by side
    for name, start, end, label in strokes:
        element = getattr(elements, name)(**({"radius": 0.05} if name == "Dot" else {}))
        element = (
            element.at(placed(start))
            if start == end
            else element.endpoints(placed(start), placed(end))
        )
        if label is not None:
            where = ("bottom" if start[1] else "top") if beside else side
            element.label(texts[label], **({} if start == end else {"loc": where}))
        drawing.add(element)
