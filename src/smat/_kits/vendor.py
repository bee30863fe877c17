"""Makes a part from a vendor's data, which decides its kind, value and fixture."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.parts.models import Model, Sampled
from smat._circuits.parts.part import Part
from smat._circuits.parts.passivity import passive_rows, reciprocal_matrices
from smat._kits.identification import FIXTURE_OHMS, Identity, identify
from smat._kits.labels import labelled_near, nominal_value
from smat._reading.sweep import SAMPLE_OHMS, Sweep

_WANTED = "an inductor or a capacitor"
_MEASURABLE = 100  # An impedance within this factor of 50 Ω is measured well.
_MODEL_HERTZ = np.geomspace(1e4, 3e10, 66)  # the frequencies at which a model is examined
# The value at the lowest frequencies is used if it is within _AGREES of the fit's. The allowance
# grows with the fit's error for a coil of more than _PLAIN_OHMS, which is measured well there.
_AGREES, _AGREES_PER_MISS, _PLAIN_OHMS = 0.06, 5, 10.0
_AGREES_IF_LABELLED = 0.24  # the allowance where the part's name has that value too
_USUAL_PAD, _MOST_PAD = 0.06e-12, 0.15e-12  # farads from each end of a chip to ground
# On each side in series, a line this short is the part's own body. A coil's is in its inductance.
_BODY_SECONDS = {"L": 4e-12, "C": 12e-12}
_PLAINLY_PADS = 0.2  # The error of pads alone must be below this share of a line's error.
_SHUNT_BARE = 0.05  # S21 - S11 stays this near to 1 in a shunt fixture without lines.
# The lines are unequal if more than _ODD_POINTS of S22 opposes S11. The rest set the skew's search.
_ODD_POINTS, _NEARLY_BEST = 1e-3, 0.02
_MOST_SKEW_SECONDS, _STEPS_PER_TURN, _MOST_SKEW_STEPS, _SKEW_POINTS = 2e-9, 32, 2000, 100
_MOST_ERROR = 0.1  # the largest relative error in impedance that is kept from a shunt fixture


def measured_part(name: str, sweep: Sweep) -> tuple[Part, bool]:
    """Return the part in a two-port sweep, and whether its data had to be made passive.

    The fixture may be series or shunt.
    """
    f, s = reciprocal_matrices(sweep, _WANTED)
    if len(f) < 2:
        raise SmatError("it has fewer than two frequencies")
    through = s[:, 1, 0]
    reflected = _mean_reflection(f, s[:, 0, 0], s[:, 1, 1])
    plain_pad = _pads_alone(f, reflected, through)
    if plain_pad:
        without = _without_pads(f, reflected - through, plain_pad)
        reflected, through = without[:, 0, 0], without[:, 1, 0]
    found = identify(f, reflected, through)
    # In this mode no current flows in the part, so it shows the fixture alone.
    bare = through + reflected if found.fixture == "series" else through - reflected
    fitted = f <= found.highest
    line, pad, roughness = _line_and_pads(f[fitted], bare[fitted])

    value = found.value
    if found.fixture == "shunt":
        ohms = -FIXTURE_OHMS["shunt"] * through / np.where(reflected == 0, 1e-50, reflected)
        shown = _reliable_range(ohms, found, min(found.miss, roughness))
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
    if labelled_near(name, found.kind, lowest):
        agrees = max(agrees, _AGREES_IF_LABELLED)
    if kind == found.kind and abs(lowest / value - 1) < agrees:
        value = lowest
    return _part(model, found.kind, value), was_active


def _mean_reflection(f: Reals, near: Complexes, far: Complexes) -> Complexes:
    """Return the reflection that equal lines would give, from S11 (`near`) and S22 (`far`).

    It is their geometric mean, on the branch that the difference between the lines sets.
    """
    skew = far * near.conj()
    turn = np.zeros(len(f))
    if np.abs(skew[skew.real < 0]).sum() > _ODD_POINTS * np.abs(skew).sum():
        steps = np.arange(0, _MOST_SKEW_SECONDS, 1 / (_STEPS_PER_TURN * f[-1]))[:_MOST_SKEW_STEPS]
        delays = np.column_stack([steps, -steps]).ravel()
        some = slice(None, None, 1 + len(f) // _SKEW_POINTS)
        agreement = (np.exp(1j * math.tau * np.outer(delays, f[some])) @ skew[some]).real
        is_among_best = agreement >= agreement.max() - _NEARLY_BEST * abs(agreement.max())
        turn = math.tau * f * delays[is_among_best.argmax()]  # This takes the shortest such delay.
    ratio = far * np.exp(1j * turn) / np.where(near == 0, 1e-50, near)
    return np.asarray(near * np.sqrt(ratio) * np.exp(-0.5j * turn), complex)


def _pads_alone(f: Reals, reflected: Complexes, through: Complexes) -> float:
    """Return the farads of a series part's pads if they are large and plainly no line, or 0."""
    w = math.tau * f
    bare = reflected + through
    lag = -np.angle(bare) / 2
    pad = float(np.tan(lag) @ w / (w @ w)) / SAMPLE_OHMS
    as_pads = np.abs(bare - np.exp(-2j * np.arctan(SAMPLE_OHMS * pad * w)))
    as_line = np.abs(bare - np.exp(-2j * w * (lag @ w / (w @ w))))
    is_plain = np.linalg.norm(as_pads) < _PLAINLY_PADS * np.linalg.norm(as_line)
    # A capacitor in a shunt fixture would look like nothing but pads.
    is_in_shunt = np.abs(through - reflected - 1).max() < _SHUNT_BARE
    return pad if is_plain and pad > _USUAL_PAD and not is_in_shunt else 0.0


def _without_pads(f: Reals, odd: Complexes, pad: float) -> Complexes:
    """Return a series part's S-matrices with `pad` farads removed from each end.

    `odd` is S11 - S21, the mode in which a pad is in parallel with half of the part.
    """
    half = (1 + odd) / (1 - odd - 1j * math.tau * f * SAMPLE_OHMS * pad * (1 + odd) + 1e-50)
    return _in_series(2 * SAMPLE_OHMS * half)


def _line_and_pads(f: Reals, bare: Complexes) -> tuple[float, float, float]:
    """Estimate each side's line in seconds and pad in farads, and the rms error that remains.

    `bare` is the reflection of the mode in which no current flows in the part. A line and a pad lag
    its phase alike, until the pad's arctangent bends. Where the data cannot show that, the pads are
    taken as the mean of what they could be.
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
    odds = (squares.min() / squares) ** 2  # the likelihood for four independent points
    odds *= np.exp(-((pads / _USUAL_PAD) ** 2) / 2)
    shares = odds / odds.sum()
    roughness = math.sqrt(4 * squares.min() + np.mean((np.abs(bare) - 1) ** 2))
    return float(shares @ lines), float(shares @ pads), roughness


def _reliable_range(ohms: Complexes, found: Identity, error: float) -> slice:
    """Return the range of points at which a shunt fixture measures the part well.

    It hides a high impedance: a coil's near resonance, and a capacitor's below it. `error` is the
    error in S.
    """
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
    """Return the S-matrices of these impedances in a series fixture."""
    through = FIXTURE_OHMS["series"] / (FIXTURE_OHMS["series"] + ohms + 1e-50)
    return _symmetric(1 - through, through)


def _symmetric(reflected: Complexes, through: Complexes) -> Complexes:
    return np.array([[reflected, through], [through, reflected]]).transpose(2, 0, 1)


def modelled_part(model: Model) -> Part:
    """Return the part that a model describes, with its kind and value.

    A model has no noise and no fixture, so its lowest frequencies decide.
    """
    z = model.pi(_MODEL_HERTZ)[0]
    found = _at_lowest_frequencies(_MODEL_HERTZ, z)
    if not found:
        raise SmatError("it is neither an inductor nor a capacitor")
    kind, value = found
    if kind == "L" and isinstance(model, Sampled):
        value = min(value, _least_henries(z))
    return _part(model, kind, value)


def _least_henries(z: Complexes) -> float:
    """Return a coil's least inductance where its Q is at least half of its best.

    At lower frequencies, a Laplace source's skin effect adds to the inductance.
    """
    is_coil = ~np.logical_or.accumulate(z.imag < 0) & (z.imag > 0)
    if not is_coil.any():
        return math.inf
    q = np.where(is_coil, z.imag, 0) / np.maximum(z.real, 1e-30)
    return float((z.imag / (math.tau * _MODEL_HERTZ))[q >= q.max() / 2].min())


def _part(model: Model, kind: str, value: float) -> Part:
    return Part(kind, "series", nominal_value(model.name, kind, value), models=(model,))


def _at_lowest_frequencies(f: Reals, z: Complexes) -> tuple[str, float] | None:
    """Return the kind and the value where `z` is first clearly a reactance, or None if it never is.

    Points at which it is also of a size to measure well are preferred.
    """
    reactive = np.abs(z.imag) > z.real
    measurable = np.abs(np.log(np.abs(z) / SAMPLE_OHMS + 1e-300)) < math.log(_MEASURABLE)
    clear = reactive & measurable
    points = np.flatnonzero(clear if clear.any() else reactive)[:3]
    if not len(points):
        return None
    w = math.tau * f[points]
    x = z.imag[points]
    kind = "L" if x[0] > 0 else "C"
    values = x / w if kind == "L" else -1 / (w * x)
    return kind, float(np.median(values[x * x[0] > 0]))
