"""Applies Norton's transformation: three like parts replace two and a transformer."""

from __future__ import annotations

import itertools
import math

from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.part import Part

_SETTLED = 1e-9
# An arm maps each kind of part to its impedance, without the factor s or 1/s.
Arm = dict[str, float]


def absorb_transformer(ladder: Ladder) -> Ladder | None:
    """Return an equivalent ladder without the transformer that ends this one.

    The result is None if a part would be negative, or if another part is not a plain L or C.

    A series Z1 before a shunt Z2 of the same kind can step up by as much as 1 + Z1 / Z2, and the
    other way round can step down as far. Each such pair takes what it can of the ratio.
    """
    *parts, transformer = ladder.parts
    if any(part.kind not in ("L", "C") for part in parts):
        return None
    arms = [
        (connection, {part.kind: _flip(part.kind, part.value) for part in group})
        for connection, group in itertools.groupby(parts, lambda part: part.connection)
    ]
    first = "series" if transformer.value < 1 else "shunt"
    needed = max(transformer.value, 1 / transformer.value)
    done: list[tuple[str, Arm]] = []
    while arms:
        done.append(arms.pop(0))
        connection, near = done[-1]
        far = arms[0][1] if arms else {}
        shared_kinds = sorted(near.keys() & far)
        if needed < 1 + _SETTLED or connection != first or not shared_kinds:
            continue
        series, shunt = (near, far) if first == "series" else (far, near)
        kind = max(shared_kinds, key=lambda kind: series[kind] / shunt[kind])
        z1, z2 = series.pop(kind), shunt.pop(kind)
        step = min(needed, 1 + z1 / z2)
        needed /= step
        spare = z1 + z2 - z2 * step if step < (1 + z1 / z2) * (1 - _SETTLED) else 0.0
        scale = step**2 if first == "series" else step**-2
        arms = [(side, {k: z * scale for k, z in arm.items()}) for side, arm in arms]
        if first == "series":
            tee = spare, z2 * step, z2 * step * (step - 1)
        else:
            tee = z2 * (1 - 1 / step), z2 / step, spare * scale
        sides = ("series", "shunt", "series")
        done += [(side, {kind: z}) for side, z in zip(sides, tee, strict=True) if z]
    if not math.isclose(needed, 1, rel_tol=_SETTLED):
        return None
    return Ladder(
        [Part(kind, side, _flip(kind, z)) for side, arm in done for kind, z in arm.items()]
    )


def _flip(kind: str, value: float) -> float:
    """Convert a part's value to its impedance in an `Arm`, or back: L stays, and C is inverted."""
    return 1 / value if kind == "C" else value
