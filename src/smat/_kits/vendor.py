"""A vendor's data as a part. Its kind, value and fixture come from the data."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.models import Model, Sampled
from smat._circuits.part import Part
from smat._circuits.passive import passive_rows, reciprocal_matrices
from smat._kits.identification import FIXTURE_OHMS, Identity, identify
from smat._kits.labels import nominal_value
from smat._reading.sweep import SAMPLE_OHMS, Sweep

_WANTED = "an inductor or a capacitor"
_MEASURABLE = 100  # an impedance within this factor of the fixture's is measured well
_MODEL_HERTZ = np.geomspace(1e4, 3e10, 66)  # at which a subcircuit is looked at
# A fit's value agrees with that at the lowest frequencies within this share. A poor fit's need do
# so less nearly, if the part is a coil that is plain to see there.
_AGREES, _AGREES_PER_MISS, _PLAIN_OHMS = 0.06, 5, 10.0
_USUAL_PAD, _MOST_PAD = 0.06e-12, 0.15e-12  # from each end of a chip to ground
# On each side in series, a line this short is the part's own body. A coil's is in its inductance.
_BODY_SECONDS = {"L": 4e-12, "C": 12e-12}
_MOST_ERROR = 0.1  # of the impedance, at which a shunt fixture still shows the part


def measured_part(name: str, sweep: Sweep) -> tuple[Part, bool]:
    """From a two-port in a series or a shunt fixture. Also says whether it was made passive."""
    f, s = reciprocal_matrices(sweep, _WANTED)
    if len(f) < 2:
        raise SmatError("it has fewer than two frequencies")
    near, through, far = s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]
    # The geometric mean is what equal lines would give, where they are unequal.
    reflected = near * np.sqrt(far / np.where(near == 0, 1e-50, near))
    found = identify(f, reflected, through)
    # In this mode no current flows in the part, so it shows the fixture alone.
    bare = through + reflected if found.fixture == "series" else through - reflected
    fitted = f <= found.highest
    line, pad, roughness = _line_and_pads(f[fitted], bare[fitted])

    value = found.value
    if found.fixture == "shunt":
        ohms = -FIXTURE_OHMS["shunt"] * through / np.where(reflected == 0, 1e-50, reflected)
        shown = _where_shown(ohms, found, min(found.miss, roughness))
        f, s = f[shown], _in_series(ohms[shown])
    else:
        # The fit took the pads for line, which hides an inductance and adds a capacitance.
        value += 2 * SAMPLE_OHMS**2 * pad if found.kind == "L" else -min(pad, value) / 2
        if line > _BODY_SECONDS[found.kind]:
            turn = np.exp(2j * math.tau * f * line)
            s = _symmetric(reflected * turn, through * turn)
    rows, was_active = passive_rows(f, s, _WANTED)
    model = Sampled(name=name, rows=rows)
    # Where they can be trusted, the lowest frequencies give the value as a vendor states it.
    z = model.pi(f)[0]
    kind, lowest = _at_lowest_frequencies(f, z) or (None, 0.0)
    is_plain = found.kind == "L" and abs(z[0]) > _PLAIN_OHMS
    agrees = max(_AGREES, _AGREES_PER_MISS * found.miss * is_plain)
    if kind == found.kind and abs(lowest / value - 1) < agrees:
        value = lowest
    return _part(model, found.kind, value), was_active


def _line_and_pads(f: Reals, bare: Complexes) -> tuple[float, float, float]:
    """On each side: seconds of line, and farads to ground. Then the rms of what neither explains.

    Both lag the phase alike, until the pads' arctangent bends. Where the data cannot show that, the
    pads are taken as the mean of what they could be.
    """
    w = math.tau * f
    lag = -np.unwrap(np.angle(bare)) / 2
    slope = float(np.median(lag / w)) if len(f) < 3 else float(np.median(np.diff(lag) / np.diff(w)))
    lag += math.pi * round(float(slope * w[0] - lag[0]) / math.pi)  # turns before the first sample
    most = min(_MOST_PAD, 1.2 * max(float(lag @ w / (w @ w)), 0) / SAMPLE_OHMS)
    pads = np.linspace(0, most, 13)
    rest = lag - np.arctan(SAMPLE_OHMS * np.outer(pads, w))
    lines = np.maximum(rest @ w / (w @ w), 0)
    squares = np.mean((rest - np.outer(lines, w)) ** 2, axis=1) + 1e-14
    odds = (squares.min() / squares) ** 2  # as of four independent points
    odds *= np.exp(-((pads / _USUAL_PAD) ** 2) / 2)
    shares = odds / odds.sum()
    roughness = math.sqrt(4 * squares.min() + np.mean((np.abs(bare) - 1) ** 2))
    return float(shares @ lines), float(shares @ pads), roughness


def _where_shown(ohms: Complexes, found: Identity, error: float) -> slice:
    """A shunt fixture hides a high impedance: a coil's near resonance, a capacitor's below it."""
    relative = error * np.abs(ohms) / (2 * FIXTURE_OHMS["shunt"])
    (hidden,) = (relative > _MOST_ERROR).nonzero()
    if found.kind == "L":
        shown = slice(0, hidden[0] if len(hidden) else len(ohms))
    else:
        start = int((relative <= _MOST_ERROR).argmax())
        later = hidden[hidden >= start]
        shown = slice(start, later[0] if len(later) else len(ohms))
    if shown.stop - shown.start < 2:
        raise SmatError("its impedance is too high for its shunt fixture to show")
    return shown


def _in_series(ohms: Complexes) -> Complexes:
    through = FIXTURE_OHMS["series"] / (FIXTURE_OHMS["series"] + ohms + 1e-50)
    return _symmetric(1 - through, through)


def _symmetric(reflected: Complexes, through: Complexes) -> Complexes:
    return np.array([[reflected, through], [through, reflected]]).transpose(2, 0, 1)


def modelled_part(model: Model) -> Part:
    """A model has no noise and no fixture, so its lowest frequencies decide."""
    found = _at_lowest_frequencies(_MODEL_HERTZ, model.pi(_MODEL_HERTZ)[0])
    if not found:
        raise SmatError("it is neither an inductor nor a capacitor")
    return _part(model, *found)


def _part(model: Model, kind: str, value: float) -> Part:
    return Part(kind, "series", nominal_value(model.name, kind, value), models=(model,))


def _at_lowest_frequencies(f: Reals, z: Complexes) -> tuple[str, float] | None:
    """The kind and the value, where it is first clearly a reactance, and of a size to measure."""
    reactive = np.abs(z.imag) > z.real
    measurable = np.abs(np.log(np.abs(z) / SAMPLE_OHMS + 1e-300)) < math.log(_MEASURABLE)
    clear = reactive & measurable
    rows = np.flatnonzero(clear if clear.any() else reactive)[:3]
    if not len(rows):
        return None
    w = math.tau * f[rows]
    x = z.imag[rows]
    kind = "L" if x[0] > 0 else "C"
    values = x / w if kind == "L" else -1 / (w * x)
    return kind, float(np.median(values[x * x[0] > 0]))
