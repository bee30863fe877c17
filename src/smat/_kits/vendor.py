"""A vendor's data as a part. Its kind, value and fixture come from the data; a name is a label."""

from __future__ import annotations

import math
import re

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.models import Model, Sampled
from smat._circuits.part import Part
from smat._circuits.passive import passive_rows, reciprocal_matrices
from smat._reading.sweep import SAMPLE_OHMS, Sweep

_WANTED = "an inductor or a capacitor"
_MEASURABLE = 100  # an impedance within this factor of the fixture's is measured well
_MODEL_HERTZ = np.geomspace(1e4, 3e10, 66)  # at which a subcircuit is looked at
# A label's value is believed where the data is within this share of it, or this much: vendors
# take a shorting bar's inductance off small coils.
_LABEL_SHARE = 0.12
_LABEL_SLACK = {"L": 0.45e-9, "C": 0.06e-12}


def measured_part(name: str, sweep: Sweep) -> tuple[Part, bool]:
    """From a two-port in a series or a shunt fixture. Also says whether it was made passive."""
    f, s = reciprocal_matrices(sweep, _WANTED)
    if len(f) < 2:
        raise SmatError("it has fewer than two frequencies")
    rows, was_active = passive_rows(f, _in_series(s), _WANTED)
    model = Sampled(name=name, rows=rows)
    return _identified(model, f, model.pi(f)[0]), was_active


def _in_series(s: Complexes) -> Complexes:
    """The part's S in a series fixture, whichever fixture it was measured in."""
    through = s[:, 1, 0]
    reflected = (s[:, 0, 0] + s[:, 1, 1]) / 2
    # A series element has S21 + S11 = 1, and a shunt one S21 - S11 = 1.
    lower_half = slice(len(s) // 2 + 1)
    miss_as_series = np.abs(through + reflected - 1)[lower_half].sum()
    miss_as_shunt = np.abs(through - reflected - 1)[lower_half].sum()
    if miss_as_shunt < miss_as_series:
        shunt = ((1 - s[:, 0, 0]) * (1 - s[:, 1, 1]) - through**2) / 2  # C times S21
        through = 2 * shunt / (2 * shunt + through + 1e-50)
        return np.array([[1 - through, through], [through, 1 - through]]).transpose(2, 0, 1)
    return s


def modelled_part(model: Model) -> Part:
    return _identified(model, _MODEL_HERTZ, model.pi(_MODEL_HERTZ)[0])


def _identified(model: Model, f: Reals, z: Complexes) -> Part:
    # The lowest frequencies at which it is clearly a reactance, and large enough to measure.
    reactive = np.abs(z.imag) > z.real
    measurable = np.abs(np.log(np.abs(z) / SAMPLE_OHMS + 1e-300)) < math.log(_MEASURABLE)
    clear = reactive & measurable
    rows = np.flatnonzero(clear if clear.any() else reactive)[:3]
    if not len(rows):
        raise SmatError("it is neither an inductor nor a capacitor")
    w = math.tau * f[rows]
    x = z.imag[rows]
    kind = "L" if x[0] > 0 else "C"
    values = x / w if kind == "L" else -1 / (w * x)
    same_sign = x * x[0] > 0
    value = float(np.median(values[same_sign]))
    labelled = min(_labelled(model.name, kind), key=lambda size: abs(size - value), default=0.0)
    if labelled and abs(labelled - value) <= max(_LABEL_SHARE * value, _LABEL_SLACK[kind]):
        value = labelled
    return Part(kind, "series", float(f"{value:.3g}"), models=(model,))


def _labelled(name: str, kind: str) -> list[float]:
    """Every value that a vendor's code in this name may mean."""
    name = name.upper()
    units = {"N": 1e-9, "U": 1e-6, "P": 1e-12, "R": 1e-6 if kind == "L" else 1e-12}
    found = [
        float(number) * units[mark]
        for number, mark in re.findall(r"([0-9]{1,4}(?:\.[0-9]+)?) ?([NUP])(?![0-9])", name)
    ]
    for whole, mark, fraction in re.findall(r"(?=([0-9]?)([NUPR])([0-9]{1,2}))", name):
        if whole or mark == "R":
            found.append(float(f"{whole}.{fraction}") * units[mark])
    for digits, zeros in re.findall(r"(?<![0-9])([1-9][0-9])([0-6])(?![0-9])", name):
        found.append(float(f"{digits}e{zeros}") * (1e-9 if kind == "L" else 1e-12))
    return found
