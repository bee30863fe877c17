"""Built-in kits: typical of a size and a class of part, and no vendor's.

The chip sizes follow figures from several vendors' models between 0.1 and 2.4 GHz; the 0603
capacitors are scaled from the smaller sizes. The ``hf`` kit follows rules of thumb.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from smat._base.units import engineering
from smat._circuits.models import Lumped
from smat._circuits.part import Part

_E24 = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
# IEC 60063, in hundredths. E96 follows its formula; E24 keeps older values that do not.
SERIES = {
    "E12": [10 * int(value) for value in _E24.split()[::2]],
    "E24": [10 * int(value) for value in _E24.split()],
    "E96": [round(100 * 10 ** (step / 96)) for step in range(96)],
}
_DC_SHARE = 0.15  # of a coil's resistance at its reference frequency; the rest grows as sqrt(f)


class Family(NamedTuple):
    """Pairs (a, b) stand for a * L**b, with L in nH."""

    inductors: str
    capacitors: str
    hertz: tuple[float, float]  # where the model is meant to hold
    nanohenries: tuple[float, float, float]  # least; where E24 gives way to E12; greatest
    picofarads: tuple[float, float, float]
    reference_hertz: tuple[float, float]
    q: tuple[float, float]  # at the reference frequency, well below self-resonance
    resonance_hertz: tuple[float, float]
    esr: tuple[float, float]  # ohms, plus ohms times picofarads
    esl: float


FAMILIES = {
    "0201": Family(
        "multilayer", "C0G", (1e6, 12e9), (0.6, 10, 39), (0.2, 10, 33),
        (1e8, 0), (5.2, 0), (13e9, -0.5), (0.16, 0.35), 0.25e-9,
    ),
    "0402": Family(
        "multilayer or film", "C0G", (1e6, 12e9), (1, 10, 120), (0.2, 10, 100),
        (1e8, 0), (8.3, 0), (15e9, -0.5), (0.2, 0.2), 0.33e-9,
    ),
    "0603": Family(
        "wire-wound", "C0G", (1e6, 12e9), (1.6, 10, 470), (0.3, 10, 220),
        (1e8, 0), (16, 0.13), (16e9, -0.5), (0.18, 0.2), 0.5e-9,
    ),
    "hf": Family(
        "wound", "mica", (1e5, 1e8), (47, 47, 220e3), (2.2, 2.2, 10e3),
        (1e10, -0.9), (150, 0), (7.5e9, -0.6), (0.05, 1.0), 5e-9,
    ),
}  # fmt: skip
_HIGHEST_RESONANCE = 14e9  # the smallest coils are limited by their terminals


def _sold(least: float, coarse: float, most: float) -> list[float]:
    values = [step / 10 for step in range(1, 10)]
    for name in ("E24", "E12"):
        every = (float(f"{value}e{power}") for power in range(-2, 5) for value in SERIES[name])
        values += [value for value in every if (value < coarse) == (name == "E24")]
    return [value for value in values if least <= value <= most]


def typical_parts(size: str) -> list[Part]:
    family, parts = FAMILIES[size], []
    for nanohenries in _sold(*family.nanohenries):
        henries = float(f"{nanohenries}e-9")
        f, q, resonance = (
            a * nanohenries**b
            for a, b in (family.reference_hertz, family.q, family.resonance_hertz)
        )
        ohms = math.tau * f * henries / q
        losses = {"ohms": _DC_SHARE * ohms, "skin": (1 - _DC_SHARE) * ohms / math.sqrt(f)}
        parts.append(_part(size, "L", henries, min(resonance, _HIGHEST_RESONANCE), losses))
    for picofarads in _sold(*family.picofarads):
        farads = float(f"{picofarads}e-12")
        losses = {"ohms": family.esr[0] + family.esr[1] / max(picofarads, 0.5), "loss": 2e-4}
        parts.append(
            _part(size, "C", farads, 1 / (math.tau * math.sqrt(family.esl * farads)), losses)
        )
    return parts


def _part(size: str, kind: str, value: float, resonance: float, losses: dict[str, float]) -> Part:
    name = f"{size} {engineering(value, 'H' if kind == 'L' else 'F').replace(' ', '')}"
    model = Lumped(
        name=name.replace("µ", "u"), kind=kind, value=value, resonance=resonance, **losses
    )
    return Part(kind, "series", value, models=(model,))
