"""Draws ladders in text."""

from __future__ import annotations

from collections.abc import Sequence

from smat._circuits.ladders.components import PlaceContents
from smat._circuits.parts.part import (
    Part,
    kind_of,
    labels,
)

_WIDTH = 96


def schematic(places: Sequence[PlaceContents]) -> str:
    """Draw series parts in an upper line, with shunt parts hanging from it. Long ladders wrap.

    The lower line is the ground or, in a balanced ladder, the other leg.
    """
    blocks = [_end("source o", "       o")]
    for column in [*map(_column, places), _end("--o load", "--o     ")]:
        if len(blocks[-1][0]) + len(column[0]) > _WIDTH:
            blocks[-1] = _joined(blocks[-1], _end("...", "..."))
            blocks.append(_end("     ...", "     ..."))
        blocks[-1] = _joined(blocks[-1], column)
    return "\n\n".join(map(_text, blocks))


def _text(block: list[str]) -> str:
    return "\n".join(line.rstrip() for line in block if line.strip())


def _joined(left: list[str], right: list[str]) -> list[str]:
    return [a + b for a, b in zip(left, right, strict=True)]


def _end(line: str, ground: str) -> list[str]:
    """Return a column that has text only on the signal line and on the ground line."""
    blank = " " * len(line)
    return [blank, line, blank, blank, blank, ground]


def _column(place: PlaceContents) -> list[str]:
    """Return the six lines of text that draw one place, all of one width."""
    part = place.part
    if isinstance(part, Part):
        kind = kind_of(part)
        symbol = f"[{kind.text or part.kind}]"
        text = ", ".join(labels(part, 4))
        has_ground_pin, is_open_ended = kind.has_ground_pin, kind.is_open_ended
    else:
        symbol = "[ ]"
        text = part.label
        has_ground_pin = is_open_ended = False
    is_shunt = part.connection == "shunt"
    if place.is_paired and is_shunt:
        rows = ["", "+", f"{symbol} {text}", "GND", f"{symbol} {text}", "+"]
    elif place.is_paired:
        rows = [text, symbol, "", "", text, symbol]
    elif is_open_ended:
        rows = ["", "+", symbol, text, "", ""]
    elif is_shunt:
        rows = ["", "+", symbol, text, "|", "+"]
    elif has_ground_pin:
        rows = [text, symbol, "|", "|", "|", "+"]
    else:
        rows = [text, symbol, "", "", "", ""]
    width = max(map(len, rows)) + 2
    return [row.center(width, fill) for row, fill in zip(rows, " -   -", strict=True)]
