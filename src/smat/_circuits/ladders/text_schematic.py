"""Ladders drawn in text."""

from __future__ import annotations

from collections.abc import Sequence

from smat._circuits.ladders.chain import EmptyPlace, FittedPart
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.part import labels

_WIDTH = 96


def schematic(parts: Sequence[FittedPart], balanced: bool = False) -> str:
    """Series parts sit in the upper line, and shunt parts hang from it. Long ladders wrap.

    The lower line is the ground or, if it is `balanced`, the other leg.
    """
    blocks = [_end("source o", "       o")]
    for column in [*(_column(part, balanced) for part in parts), _end("--o load", "--o     ")]:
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
    blank = " " * len(line)
    return [blank, line, blank, blank, blank, ground]


def _column(part: FittedPart, balanced: bool) -> list[str]:
    connection = part.connection
    if isinstance(part, EmptyPlace):
        symbol = "[ ]"
        text = part.label
        grounded = False
    else:
        kind = KINDS[part.kind]
        symbol = f"[{kind.text or part.kind}]"
        text = ", ".join(labels(part, 4))
        grounded = kind.grounded
    if part.split:
        rows = ["", "+", f"{symbol} {text}", "GND", f"{symbol} {text}", "+"]
    elif balanced and connection == "series":
        rows = [text, symbol, "", "", text, symbol]
    elif connection == "shunt" and "open" in symbol:
        rows = ["", "+", symbol, text, "", ""]
    elif connection == "shunt":
        rows = ["", "+", symbol, text, "|", "+"]
    elif grounded:
        rows = [text, symbol, "|", "|", "|", "+"]
    else:
        rows = [text, symbol, "", "", "", ""]
    width = max(map(len, rows)) + 2
    return [row.center(width, fill) for row, fill in zip(rows, " -   -", strict=True)]
