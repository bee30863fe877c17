"""Plain R, L and C that act as a real component does over some bands, for a netlist."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.kinds import Branch
from smat._circuits.models import Model, Subcircuit
from smat._problems.bands import Bands

_POINTS = 21  # in each band
_NEGLIGIBLE = 1e-6  # of the part's own reactance
_PRIOR = 1e-5  # holds what the bands do not decide near its start


def equivalent(model: Model, kind: str, bands: Bands) -> tuple[Branch, ...]:
    """An inductor is a coil with its resistance, with a resistor and a capacitor across both. A
    capacitor has a resistor and a coil in series. Either end may have a capacitor to ground.
    """  # noqa: D205
    if isinstance(model, Subcircuit):
        return model.branches
    from scipy.optimize import least_squares  # slow to import

    spans = [(low or high / 100, high if high < math.inf else 10 * low) for low, high in bands]
    f = np.concatenate([np.linspace(0.999 * low, 1.001 * high, _POINTS) for low, high in spans])
    f = np.clip(f, *model.reach)
    (z, *grounds), w = model.pi(f), math.tau * f
    ohms, w0 = float(np.abs(z[w.argmin()])), float(w.min())
    s, z = 1j * w / w0, z / ohms

    def impedance(x: Reals) -> Complexes:
        own, resistance, stray, leak = np.exp(x)
        if kind == "L":
            return 1 / (1 / (resistance + s * own) + s * stray + leak)
        return resistance + s * stray + 1 / (s * own)

    def misses(x: Reals, start: Reals) -> Reals:
        # In the reflection of the part alone, so that a resonance in a band does not dominate.
        found = impedance(x)
        error = (found - z) / (np.sqrt(np.abs(z * found)) + 1e-3)
        return np.concatenate([error.real, error.imag, _PRIOR * (x - start)])

    loss = math.log(max(float(np.median(z.real / np.abs(z))), _NEGLIGIBLE))
    starts = [
        np.array([0, loss - 0.7, math.log(stray), loss - 2])
        for stray in (1e-3, 0.3 / np.abs(s).max() ** 2, 3)
    ]
    best = min(
        (least_squares(misses, x, args=(x,), bounds=(-30, 30)) for x in starts),
        key=lambda r: r.cost,
    )
    own, resistance, stray, leak = np.exp(best.x).tolist()
    henries, farads = (own, stray) if kind == "L" else (stray, own)
    coil, plate = Branch("L", "a", "x", henries * ohms / w0), farads / (ohms * w0)
    if kind == "L":
        branches = [
            coil,
            Branch("R", "x", "b", resistance * ohms),
            Branch("C", "a", "b", plate),
            Branch("R", "a", "b", ohms / leak),
        ]
    else:
        branches = [coil, Branch("R", "x", "y", resistance * ohms), Branch("C", "y", "b", plate)]
    for pin, y in zip("ab", grounds, strict=True):
        for letter, size, value in (
            ("C", y.imag.mean(), y.imag @ w / (w @ w)),
            ("R", y.real.mean(), 1 / max(y.real.mean(), 1e-30)),
        ):
            if size * 50 > 100 * _NEGLIGIBLE:
                branches.append(Branch(letter, pin, "0", float(value)))
    return tuple(branches)
