"""Describes the schematic symbols of parts, as strokes that a drawing library can place."""

from __future__ import annotations

from typing import NamedTuple

Point = tuple[float, float]
SYMBOL_OF = {"L": "Inductor", "C": "Capacitor", "R": "Resistor"}  # These are schemdraw's names.


class Stroke(NamedTuple):
    """One schemdraw element, in a cell that runs from (0, 0) to (1, 0), with ground at y = -1."""

    element: str
    start: Point
    end: Point
    label: int | None = None  # This is the index of the part's value that is printed beside it.


Symbol = tuple[Stroke, ...]


def single(element: str) -> Symbol:
    """Return the symbol of one "L", "C" or "R"."""
    return (Stroke(SYMBOL_OF[element], (0, 0), (1, 0), 0),)


def side_by_side(first: str, second: str) -> Symbol:
    """Return the symbol of two elements in parallel."""
    return (
        Stroke(SYMBOL_OF[first], (0, 0), (1, 0), 0),
        Stroke(SYMBOL_OF[second], (0.15, -0.32), (0.85, -0.32), 1),
        *(Stroke("Line", (x, 0), (x, -0.32)) for x in (0.15, 0.85)),
    )


def end_to_end(first: str, second: str) -> Symbol:
    """Return the symbol of two elements in series."""
    return (
        Stroke(SYMBOL_OF[first], (0, 0), (0.5, 0), 0),
        Stroke(SYMBOL_OF[second], (0.5, 0), (1, 0), 1),
    )


def line(is_open_ended: bool) -> Symbol:
    """Return the box of a transmission line. That of an open stub stops short of the ground."""
    return (Stroke("ResistorIEC", (0, 0), (0.75 if is_open_ended else 1.0, 0), 0),)


def _coils(top: float, foot: float, label: int | None, sign: int = 1) -> Symbol:
    """Return two coils about a core, with a dot at the start of each winding."""
    third = (foot - top) / 3
    leads = [Stroke("Line", (x, 0), (x + 0.3, 0)) for x in (0, 0.7) if not top]
    dots = (0.22, top + third / 2), (0.78, top + third / 2 if sign > 0 else foot - third / 2)
    return (
        *leads,
        Stroke("Inductor", (0.3, top), (0.3, foot)),
        Stroke("Inductor", (0.7, foot), (0.7, top)),
        *(Stroke("Line", (x, top + third), (x, foot - third)) for x in (0.475, 0.525)),
        *(Stroke("Dot", dot, dot) for dot in dots),
        *([] if label is None else [Stroke("Label", (0.5, 0.13), (0.5, 0.13), label)]),
    )


def _capacitor_under(foot: float) -> Symbol:
    return Stroke("Line", (0.3, foot), (0.7, foot)), Stroke("Capacitor", (0.5, foot), (0.5, -1))


def brune_section(sign: int) -> Symbol:
    """Return two coils over a capacitor. A negative `sign` reverses the second winding."""
    return *_coils(0, -0.53, 0, sign), *_capacitor_under(-0.53)


TRANSFORMER = _coils(0, -1, 0)
D_SECTION = (
    *_coils(0, -0.37, 0),
    *_coils(-0.37, -0.74, None, -1),
    *_capacitor_under(-0.74),
    Stroke("Capacitor", (0.08, -0.37), (0.08, -0.74)),
    *(Stroke("Line", (0.08, y), (0.3, y)) for y in (-0.37, -0.74)),
)
TWO_PORT = Stroke("ResistorIEC", (0, 0), (1, 0), 0), Stroke("Line", (0.5, -0.07), (0.5, -1))
