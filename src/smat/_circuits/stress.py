"""What each part of a ladder must bear, and what its ends see at DC."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.chain import places, scattering
from smat._circuits.kinds import KINDS
from smat._circuits.ladder import Ladder, losses
from smat._circuits.load import level
from smat._circuits.part import Part, components, values_of

_ALONG_A_LINE = np.linspace(0, 1, 65)[:, None]


class Stress(NamedTuple):
    """The greatest over the bands. For a trap, the greater of its two parts', and their heat."""

    peak_volts: float
    rms_amperes: float
    watts: float


def stresses(
    ladder: Ladder, f: Reals, z_load: Complexes, z_source: Complexes, watts: float
) -> list[Stress]:
    """For `watts` available from the source."""
    f, z0, q = (
        np.maximum(f, 1e-12 * f.max()),
        level(z_source),
        losses(ladder.inductor_q, ladder.capacitor_q),
    )
    chain = [*places(ladder.parts, ladder.vacant)]
    ports = [(z_load, np.ones_like(z_load))]  # volts and amperes, from the load back
    for place in reversed(chain):
        s, (v, i) = scattering([place], f, z0, q, (ladder.via, ladder.pad)), ports[-1]
        onward, back = (v + z0 * i) / 2, (v - z0 * i) / 2
        incident = (onward - s[:, 1, 1] * back) / s[:, 1, 0]
        reflected = s[:, 0, 0] * incident + s[:, 0, 1] * back
        ports.append((incident + reflected, (incident - reflected) / z0))
    scale = 2 * np.sqrt(watts * z_source.real) / np.abs(ports[-1][0] + z_source * ports[-1][1])
    ports = [(v * scale, i * scale) for v, i in reversed(ports)]
    found = []
    for place, (v1, i1), (v2, i2) in zip(chain, ports, ports[1:], strict=False):
        if isinstance(place, Part):
            if place.delay:
                turn, i = (
                    math.tau * f * place.delay * _ALONG_A_LINE,
                    i1 - i2 * (place.kind != "line"),
                )
                volts = v1 * np.cos(turn) - 1j * place.value * i * np.sin(turn)
                amperes = i * np.cos(turn) - 1j * v1 / place.value * np.sin(turn)
            else:
                z, series = _impedances(place, f, q), place.connection == "series"
                stray = 0 if series else 1j * math.tau * f * ladder.via
                whole = z.sum(axis=0) if place.kind == "L+C" else z
                amperes = (v1 - v2 * series) / (whole + stray)
                volts = amperes * z
            heat = (v1 * i1.conj() - v2 * i2.conj()).real.max()
            peak = math.sqrt(2) * np.abs(volts).max(), np.abs(amperes).max()
            found.append(Stress(*map(float, (*peak, heat if heat > 1e-10 * watts else 0))))
    return found


def _impedances(part: Part, f: Reals, q: tuple[float, float]) -> Complexes:
    if part.models:
        return np.array([model.pi(f)[0] for model in part.models])
    if not components(part):
        return np.full((1, len(f)), complex(part.value))
    return np.array(
        [
            (math.tau * f * value * complex(q[unit == "F"], 1)) ** (-1 if unit == "F" else 1)
            for value, unit in zip(values_of(part), KINDS[part.kind].units.values(), strict=True)
        ]
    )


def seen_at_dc(parts: Sequence[Part], other_end: str) -> str:
    """What the end before the first of `parts` sees."""
    for part in parts:
        if part.connection == "series" and part.kind in ("C", "L+C"):
            return "an open circuit"
        if part.connection == "shunt" and part.kind in ("L", "L||C", "shorted stub"):
            return "a short to ground"
    return other_end
