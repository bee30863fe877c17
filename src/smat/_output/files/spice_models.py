"""Fits plain R, L and C to the model of a real part over some bands, for a netlist."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.solving import least_squares
from smat._circuits.parts.branch import Branch
from smat._circuits.parts.models import Model, Subcircuit
from smat._problems.bands import Bands

_POINTS = 21  # the number of frequency points in each band
_NEGLIGIBLE = 1e-6  # relative to the part's own reactance
_SETTLED = 1e-9  # A fit ends when a step takes less than this share off the cost.
_SMALL_STRAY, _LARGE_STRAY = 1e-3, 3.0  # These starts resonate above the bands, and below them.
_PRIOR = 1e-5  # This weight holds any value that the bands do not determine near its start.


def equivalent(model: Model, kind: str, bands: Bands) -> tuple[Branch, ...]:
    """Return branches of R, L and C that act like the model of an "L" or a "C" over `bands`.

    An inductor is a coil with its resistance, with a resistor and a capacitor across both. A
    capacitor has a resistor and a coil in series. Either end may have a capacitor and a resistor to
    ground.
    """
    if isinstance(model, Subcircuit):
        return model.branches

    spans = [(low or high / 100, high if high < math.inf else 10 * low) for low, high in bands]
    f = np.concatenate([np.linspace(0.999 * low, 1.001 * high, _POINTS) for low, high in spans])
    f = np.clip(f, *model.data_range)
    w = math.tau * f
    z, *grounds = model.pi(f)
    # The fit is normalised to the lowest frequency, and to the impedance there.
    w0 = float(w.min())
    ohms = float(np.abs(z[w.argmin()]))
    s = 1j * w / w0
    z = z / ohms

    def impedance(x: Reals) -> Complexes:
        nominal, resistance, stray, leak = np.exp(x.T[..., None])
        if kind == "L":
            return 1 / (1 / (resistance + s * nominal) + s * stray + leak)
        return resistance + s * stray + 1 / (s * nominal)

    def residuals(x: Reals, start: Reals) -> Reals:
        # The error is relative to the part's impedance, so that a resonance does not dominate.
        found = impedance(x)
        error = (found - z) / (np.sqrt(np.abs(z * found)) + 1e-3)
        return np.hstack([error.real, error.imag, _PRIOR * (x - start)])

    loss = math.log(max(float(np.median(z.real / np.abs(z))), _NEGLIGIBLE))
    reactive_starts = [_resonator_fit(s.imag, 1 / z if kind == "L" else z)]
    reactive_starts += [(1.0, stray) for stray in (_SMALL_STRAY, _LARGE_STRAY)]
    starts = [
        np.array([math.log(nominal), loss - 0.7, math.log(stray), loss - 2])
        for nominal, stray in reactive_starts
    ]
    fits = [least_squares(partial(residuals, start=start), start, _SETTLED) for start in starts]
    _, best = min(fits, key=lambda fit: fit[0])
    nominal, resistance, stray, leak = np.exp(best).tolist()
    if kind == "L":
        branches = [
            Branch("L", "a", "x", nominal * ohms / w0),
            Branch("R", "x", "b", resistance * ohms),
            Branch("C", "a", "b", stray / (ohms * w0)),
            Branch("R", "a", "b", ohms / leak),
        ]
    else:
        branches = [
            Branch("L", "a", "x", stray * ohms / w0),
            Branch("R", "x", "y", resistance * ohms),
            Branch("C", "y", "b", nominal / (ohms * w0)),
        ]
    for pin, y in zip("ab", grounds, strict=True):
        branches += _to_ground(pin, y, w)
    return tuple(branches)


def _resonator_fit(w: Reals, immittance: Complexes) -> tuple[float, float]:
    """Return a start for the nominal and the stray value, which finds a resonance in the band.

    A coil's susceptance, like a capacitor's reactance, is ``w * stray - 1 / (w * nominal)``. That
    is linear in the stray and in the nominal value's reciprocal.
    """
    columns = np.column_stack([-1 / w, w])
    solution, *_ = np.linalg.lstsq(columns, immittance.imag, rcond=None)
    reciprocal, stray = np.maximum(solution, _NEGLIGIBLE).tolist()
    return 1 / reciprocal, stray


def _to_ground(pin: str, y: Complexes, w: Reals) -> list[Branch]:
    """Return a capacitor and a resistor from `pin` to ground, which fit the admittance `y`.

    Either is left out if it is negligible beside 50 Ω.
    """

    def shows(siemens: float) -> bool:
        return siemens * 50 > 100 * _NEGLIGIBLE

    branches = []
    if shows(y.imag.mean()):
        branches.append(Branch("C", pin, "0", float(y.imag @ w / (w @ w))))
    if shows(y.real.mean()):
        branches.append(Branch("R", pin, "0", float(1 / y.real.mean())))
    return branches
