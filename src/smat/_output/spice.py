"""Ladders as SPICE subcircuits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from smat._base.errors import SmatError, excerpt
from smat._base.writing import comment
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part
from smat._output.subject import title_of
from smat._search.results import ladder_of


def to_spice(result: object, *, name: str = "match", title: str | None = None) -> str:
    """Write a ladder as a SPICE subcircuit with the pins ``in`` and ``out``, over ground.

    Lossless ladders use only standard elements. A finite Q becomes a resistor that varies with
    ngspice's ``hertz``, for AC analysis.

    Parameters
    ----------
    result : Ladder, Match or Design
    name : str
        The subcircuit's: letters, digits and underscores.
    title : str, optional
        For the first line, a comment.
    """
    ladder = ladder_of(result)
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
        raise SmatError(f"{excerpt(name)} cannot name a subcircuit; use letters, digits and _")
    lines = [comment(f"smat: {title_of(result, title)}", "*"), f".subckt {name} in out"]
    node, left = "in", sum(part.connection == "series" for part in ladder.parts)
    for number, part in enumerate(ladder.parts, 1):
        far = "0"
        if part.connection == "series":
            left -= 1
            far = f"n{number}" if left else "out"
        lines += _elements(part, number, node, far, ladder)
        node = node if far == "0" else far
    if node == "in":
        lines.append("Vthrough in out 0")
    return "\n".join([*lines, f".ends {name}", ""])


def _elements(part: Part, n: int, near: str, far: str, ladder: Ladder) -> Iterator[str]:
    def inductor(a: str, b: str) -> Iterator[str]:
        yield f"L{n} {a} {f'q{n}' if ladder.inductor_q else b} {part.value!r}"
        if ladder.inductor_q:
            per_hertz = math.tau * part.value / ladder.inductor_q
            yield f"RL{n} q{n} {b} r='{per_hertz!r}*(hertz+1e-9)'"

    def capacitor(a: str, b: str, farads: float) -> Iterator[str]:
        yield f"C{n} {a} {b} {farads!r}"
        if ladder.capacitor_q:
            yield f"RC{n} {a} {b} r='{ladder.capacitor_q / (math.tau * farads)!r}/(hertz+1e-9)'"

    middle = f"m{n}"
    if part.kind == "R":
        yield f"R{n} {near} {far} {part.value!r}"
    elif part.kind == "transformer":  # ideal: V1 = n V2 and I2 = n I1
        yield f"V{n} {near} {middle} 0"
        yield f"E{n} {middle} 0 {far} 0 {part.value!r}"
        yield f"F{n} 0 {far} V{n} {part.value!r}"
    elif part.kind == "C":
        yield from capacitor(near, far, part.value)
    elif part.capacitance is None:
        yield from inductor(near, far)
    elif part.ratio is not None:
        yield from inductor(near, middle)
        yield f"L{n}B {far} {middle} {part.value / part.ratio**2!r}"
        yield f"K{n} L{n} L{n}B 1"
        yield from capacitor(middle, "0", part.capacitance)
    else:
        in_series = part.kind == "L+C"
        yield from inductor(near, middle if in_series else far)
        yield from capacitor(middle if in_series else near, far, part.capacitance)
