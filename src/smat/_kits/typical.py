"""Makes the built-in kits, which are typical of a class of part and are no vendor's.

The chip sizes follow figures from several vendors' models between 0.1 and 2.4 GHz; the 0603
capacitors are scaled from the smaller sizes. The ``hf`` kit follows rules of thumb.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from smat._base.units import engineering
from smat._circuits.parts.models import Lumped, Model
from smat._circuits.parts.part import Part

_E24 = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
# These are IEC 60063's values, in hundredths.
# E96 follows its formula, and E24 keeps older values that do not.
SERIES = {
    "E12": [10 * int(value) for value in _E24.split()[::2]],
    "E24": [10 * int(value) for value in _E24.split()],
    "E96": [round(100 * 10 ** (step / 96)) for step in range(96)],
}
# This share of a coil's resistance at its reference frequency is DC. The rest grows as sqrt(f).
_DC_SHARE = 0.15
_DIELECTRIC_LOSS = 2e-4  # a capacitor's loss tangent
_ESR_LEVELS_OFF = 0.5  # Below this many picofarads, the ESR grows no more.


class Family(NamedTuple):
    """Holds the figures of one built-in kit.

    `reference_hertz`, `q` and `resonance_hertz` describe its inductors. Each is a pair (a, b) that
    stands for a * L**b, with L in nH.
    """

    inductors: str
    capacitors: str
    hertz: tuple[float, float]  # where the model is meant to hold
    nanohenries: tuple[float, float, float]  # least; where E24 gives way to E12; greatest
    picofarads: tuple[float, float, float]
    reference_hertz: tuple[float, float]
    q: tuple[float, float]  # at the reference frequency, well below self-resonance
    resonance_hertz: tuple[float, float]
    esr: tuple[float, float]  # (a, b) for a + b / C ohms, with C in pF
    esl: float  # a capacitor's series inductance, in H


FAMILIES = {
    "0201": Family(
        inductors="multilayer",
        capacitors="C0G",
        hertz=(1e6, 12e9),
        nanohenries=(0.6, 10, 39),
        picofarads=(0.2, 10, 33),
        reference_hertz=(1e8, 0),
        q=(5.2, 0),
        resonance_hertz=(13e9, -0.5),
        esr=(0.16, 0.35),
        esl=0.25e-9,
    ),
    "0402": Family(
        inductors="multilayer or film",
        capacitors="C0G",
        hertz=(1e6, 12e9),
        nanohenries=(1, 10, 120),
        picofarads=(0.2, 10, 100),
        reference_hertz=(1e8, 0),
        q=(8.3, 0),
        resonance_hertz=(15e9, -0.5),
        esr=(0.2, 0.2),
        esl=0.33e-9,
    ),
    "0603": Family(
        inductors="wire-wound",
        capacitors="C0G",
        hertz=(1e6, 12e9),
        nanohenries=(1.6, 10, 470),
        picofarads=(0.3, 10, 220),
        reference_hertz=(1e8, 0),
        q=(16, 0.13),
        resonance_hertz=(16e9, -0.5),
        esr=(0.18, 0.2),
        esl=0.5e-9,
    ),
    "hf": Family(
        inductors="wound",
        capacitors="mica",
        hertz=(1e5, 1e8),
        nanohenries=(47, 47, 220e3),
        picofarads=(2.2, 2.2, 10e3),
        reference_hertz=(1e10, -0.9),
        q=(150, 0),
        resonance_hertz=(7.5e9, -0.6),
        esr=(0.05, 1.0),
        esl=5e-9,
    ),
}
_HIGHEST_RESONANCE = 14e9  # The smallest coils are limited by their terminals.


def _stock_values(least: float, coarse: float, most: float) -> list[float]:
    """Return the values from `least` to `most`: tenths below 1, E24 below `coarse`, then E12."""
    values = [step / 10 for step in range(1, 10)]
    values += [value for value in _decades("E24") if value < coarse]
    values += [value for value in _decades("E12") if value >= coarse]
    return [value for value in values if least <= value <= most]


def _decades(series: str) -> list[float]:
    """Return the values of an E series, from 1 up to ten million."""
    return [float(f"{value}e{power}") for power in range(-2, 5) for value in SERIES[series]]


def typical_parts(size: str) -> list[Part]:
    family = FAMILIES[size]
    models = [_inductor(size, nanohenries) for nanohenries in _stock_values(*family.nanohenries)]
    models += [_capacitor(size, picofarads) for picofarads in _stock_values(*family.picofarads)]
    return [Part(model.kind, "series", model.value, models=(model,)) for model in models]


def nearest_family(size: str) -> str:
    """Return the name of the built-in kit that is nearest to a size code in inches."""
    return size if size in FAMILIES else "0201" if size == "01005" else "0603"


def typical_model(family: str, kind: str, value: float) -> Lumped:
    """Return a built-in family's model for any value, in henries or farads."""
    if kind == "L":
        return _inductor(family, float(f"{value * 1e9:.12g}"))
    return _capacitor(family, float(f"{value * 1e12:.12g}"))


def is_typical_of(size: str, model: Model) -> bool:
    """Return whether a model equals one in the built-in kit `size`, but for name and tolerance."""
    if not isinstance(model, Lumped):
        return False
    original = _by_value(size).get((model.kind, model.value))
    return original is not None and original == replace(model, name=original.name, tolerance=None)


@cache
def _by_value(size: str) -> dict[tuple[str, float], Model]:
    return {(part.kind, part.value): part.models[0] for part in typical_parts(size)}


def _inductor(size: str, nanohenries: float) -> Lumped:
    family = FAMILIES[size]
    henries = float(f"{nanohenries:.9f}e-9")
    f = _power_law(family.reference_hertz, nanohenries)
    ohms = math.tau * f * henries / _power_law(family.q, nanohenries)
    return Lumped(
        name=_name(size, henries, "H"),
        kind="L",
        value=henries,
        ohms=_DC_SHARE * ohms,
        skin=(1 - _DC_SHARE) * ohms / math.sqrt(f),
        resonance=min(_power_law(family.resonance_hertz, nanohenries), _HIGHEST_RESONANCE),
    )


def _capacitor(size: str, picofarads: float) -> Lumped:
    family = FAMILIES[size]
    farads = float(f"{picofarads:.9f}e-12")
    return Lumped(
        name=_name(size, farads, "F"),
        kind="C",
        value=farads,
        loss=_DIELECTRIC_LOSS,
        ohms=family.esr[0] + family.esr[1] / max(picofarads, _ESR_LEVELS_OFF),
        resonance=1 / (math.tau * math.sqrt(family.esl * farads)),
    )


def _power_law(law: tuple[float, float], nanohenries: float) -> float:
    factor, exponent = law
    return factor * nanohenries**exponent


def _name(size: str, value: float, unit: str) -> str:
    label = engineering(value, unit).replace(" ", "").replace("µ", "u")
    return f"{size} {label}"
