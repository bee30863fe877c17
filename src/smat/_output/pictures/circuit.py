"""A ladder's schematic, drawn by schemdraw."""

from __future__ import annotations

from typing import Any

import schemdraw
from schemdraw import elements

from smat._circuits.ladder import Ladder
from smat._circuits.part import Part, labels

_HEIGHT, _STEP = 3.4, 2.8
Point = tuple[float, float]


def draw_ladder(ladder: Ladder, axes: Any) -> None:
    drawing = schemdraw.Drawing(
        canvas=axes, show=False, fontsize=10 if len(ladder.parts) < 9 else 7
    )
    drawing.config(lw=1.2, fontsize=10 if len(ladder.parts) < 9 else 7)

    def place(kind: Any, start: Point, end: Point, text: str = "", side: str = "top") -> None:
        element = kind().endpoints(start, end)
        drawing.add(element.label(text, loc=side) if text else element)

    drawing.add(elements.Dot(open=True).at((0, 0)).label("source", loc="left"))
    drawing.add(elements.Dot(open=True).at((0, -_HEIGHT)))
    place(elements.Line, (0, 0), (0.8, 0))
    x = 0.8
    for part in ladder.parts:
        if part.kind in ("transformer", "brune"):
            x = _coupled(part, x, place, drawing)
        elif part.connection == "series":
            _arm(part, (x, 0), (x + _STEP, 0), place)
            x += _STEP
        else:
            _arm(part, (x + 0.3, 0), (x + 0.3, -_HEIGHT), place)
            for y in (0, -_HEIGHT):
                drawing.add(elements.Dot().at((x + 0.3, y)))
            place(elements.Line, (x, 0), (x + 2, 0))
            x += 2
    place(elements.Line, (x, 0), (x + 0.8, 0))
    place(elements.Line, (0, -_HEIGHT), (x + 0.8, -_HEIGHT))
    drawing.add(elements.Dot(open=True).at((x + 0.8, 0)).label("load", loc="right"))
    drawing.add(elements.Dot(open=True).at((x + 0.8, -_HEIGHT)))
    drawing.draw(show=False)
    axes.set(xlim=(-2, x + 2.6), ylim=(-_HEIGHT - 0.3, 1.1), aspect="equal")
    axes.axis("off")


def _arm(part: Part, start: Point, end: Point, place: Any) -> None:
    texts, side = labels(part, 4), "top" if part.connection == "series" else "bottom"
    if part.kind == "L+C":
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        place(elements.Inductor, start, middle, texts[0], side)
        place(elements.Capacitor, middle, end, texts[1], side)
    elif part.kind == "L||C":
        # The capacitor hangs beside the inductor, between taps a little in from its ends.
        across = (0, -1.1) if part.connection == "series" else (0.9, 0)
        taps = [
            tuple(a + (b - a) * t for a, b in zip(start, end, strict=True)) for t in (0.15, 0.85)
        ]
        beside = [(x + across[0], y + across[1]) for x, y in taps]
        place(elements.Inductor, start, end, texts[0], "top")
        place(elements.Capacitor, *beside, texts[1], "bottom")
        for tap, corner in zip(taps, beside, strict=True):
            place(elements.Line, tap, corner)
    else:
        kind = {"L": elements.Inductor, "C": elements.Capacitor, "R": elements.Resistor}[part.kind]
        place(kind, start, end, texts[0], side)


def _coupled(part: Part, x: float, place: Any, drawing: Any) -> float:
    """Two coils about a core. They end on ground, or for a Brune section on a capacitor."""
    texts, left, right = labels(part, 4), x + 0.8, x + 2.0
    foot = -_HEIGHT if part.kind == "transformer" else -1.8
    place(elements.Line, (x, 0), (left, 0))
    place(elements.Line, (right, 0), (x + _STEP, 0))
    place(elements.Inductor, (left, 0), (left, foot))
    place(elements.Inductor, (right, foot), (right, 0))
    for core in (x + 1.33, x + 1.47):
        place(elements.Line, (core, foot / 2 - 0.5), (core, foot / 2 + 0.5))
    if part.kind == "brune":
        place(elements.Line, (left, foot), (right, foot))
        place(elements.Capacitor, (x + 1.4, foot), (x + 1.4, -_HEIGHT), texts.pop(1), "bottom")
    drawing.add(elements.Label().at((x + 1.4, 0.45)).label(", ".join(texts)))
    return x + _STEP
