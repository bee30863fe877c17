"""Identifies a measured part and its fixture, by which small model fits best.

Equal lines on both sides turn S11 and S21 alike, so they drop out of S11/S21. That ratio is
Z/100 Ω in a series fixture, and -25 Ω/Z in a shunt one. Z is fitted as a coil, with its resistance
and its winding's capacitance, and as a capacitor, with its resistance and inductance. Both are
linear once the denominator is multiplied out, and are reweighted as by Sanathanan and Koerner.

Real parts have further resonances, so each model is fitted up to several frequencies. All are
judged on the whole sweep, by the logarithm of their misses, which a resonance barely moves. The
lowest frequencies count double, as only there does a large capacitor differ from a small coil.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Integers, Reals
from smat._base.errors import SmatError

FIXTURE_OHMS = {"series": 100.0, "shunt": 25.0}  # what a 50 Ω instrument presents to the part
_POINTS = 24  # This many points are spread evenly, and as many again logarithmically.
# Each fit uses one of these shares of the points, starting from the lowest frequency.
_SHARES = np.array([1, 0.8, 0.62, 0.46, 0.32, 0.2, 0.1])
_FEWEST_POINTS = 4
_REWEIGHTINGS = 3
_FINEST = 1e-4  # An error in S below this is the file's rounding.
_RESIDUE_OHMS = 1.5  # the most constant reactance that a calibration leaves on a small coil
_PAD_HENRIES = 1.5e-9  # the most inductance that a part's own pads can hide, in series
# A fit needs the first significance to win, and the second to cast doubt on the winner.
_SIGNIFICANT, _SUGGESTIVE = 5, 2.5
_PERTURBATION = 0.01  # the relative change in the value that measures the sensitivity of S to it
_CLOSE, _WORST_MISS = 0.005, 0.12
# These are differences between two fits' scores, which are mean logarithms of squared errors.
_CLEARLY_BETTER, _FAR_BETTER = 0.3, 2.0


class Identity(NamedTuple):
    """Describes one fit: the fixture, the part's kind and SI value, and how good the fit is."""

    fixture: str
    kind: str
    value: float
    miss: float  # the rms error in S, up to `highest`
    highest: float  # the highest frequency that was fitted, in Hz
    score: float  # the error over the whole sweep; lower is better
    significance: float  # the sensitivity of S to the value, divided by the rms error
    starts_below_resonance: bool  # whether the sweep begins below the self-resonance

    @property
    def fixture_and_kind(self) -> tuple[str, str]:
        return self.fixture, self.kind


def identify(f: Reals, reflected: Complexes, through: Complexes) -> Identity:
    """Return the best fit to S11 and S21 at rising frequencies in Hz.

    Raise if the data does not settle the part's kind and its fixture.
    """
    picks = _spread_indices(f)
    f, reflected, through = f[picks], reflected[picks], through[picks]
    with np.errstate(all="ignore"):  # The wrong fixture's fits may well overflow.
        fits = [*_fits("series", f, reflected, through), *_fits("shunt", f, -through, reflected)]
    shown = [fit for fit in fits if fit.significance > _SIGNIFICANT]
    if not shown:
        raise SmatError("it is neither an inductor nor a capacitor, or needs a sweep from lower")
    # A capacitor past its resonance is much like a small coil, and a choke like a capacitor.
    best = min(shown, key=lambda fit: fit.score + _FAR_BETTER * (not fit.starts_below_resonance))
    for other in (fit for fit in fits if fit.significance > _SUGGESTIVE):
        is_plain = other.significance > _SIGNIFICANT and other.starts_below_resonance
        margin = _CLEARLY_BETTER if is_plain else -_CLEARLY_BETTER
        if other.fixture_and_kind != best.fixture_and_kind and other.score < best.score + margin:
            raise SmatError(
                f"its data fits {_named(best)} no better than {_named(other)}; sweep it from lower"
            )
    # An error at the lowest frequencies counts for less in a wider fit.
    close = (
        fit
        for fit in shown
        if fit.fixture_and_kind == best.fixture_and_kind and fit.miss <= max(best.miss, _CLOSE)
    )
    return max(close, key=lambda fit: fit.highest)


def _named(fit: Identity) -> str:
    return f"{'a coil' if fit.kind == 'L' else 'a capacitor'} in {fit.fixture}"


def _spread_indices(f: Reals) -> Integers:
    """Return the indices of a few frequencies, spread both linearly and logarithmically."""
    steps = np.linspace(0, 1, _POINTS)
    wanted = np.append(f[0] + (f[-1] - f[0]) * steps, f[0] * (f[-1] / f[0]) ** steps)
    return np.unique(np.minimum(np.searchsorted(f, wanted), len(f) - 1))


def _fits(fixture: str, f: Reals, top: Complexes, bottom: Complexes) -> Iterator[Identity]:
    """Yield the physically plausible fits of a coil and of a capacitor in this fixture.

    `top / bottom` is the part's impedance divided by the fixture's.
    """
    ohms = FIXTURE_OHMS[fixture]
    top = top / (top + bottom + 1e-12)  # This makes each equation's error an error in S.
    counts = np.unique(np.clip(np.rint(_SHARES * len(f)), min(_FEWEST_POINTS, len(f)), None))
    highest = f[counts.astype(int) - 1]
    is_fitted = f <= highest[:, None]
    s = 1j * f / highest[:, None]  # Each fit has its own scale.
    for kind, model in (("L", _fit_coil), ("C", _fit_capacitor)):
        found = model(s, top, is_fitted, ohms)
        misses = 2 * np.abs(top - found.z / (found.z + 1))
        logs = np.log(misses**2 + _FINEST**2)
        scores = (logs.mean(axis=1) + logs[:, : max(_FEWEST_POINTS, len(f) // 5)].mean(axis=1)) / 2
        rms = np.sqrt((misses**2 * is_fitted).sum(axis=1) / counts)
        effects = 2 * np.abs(1 / (found.z + 1) - 1 / (found.z_perturbed + 1)) / _PERTURBATION
        significance = (effects * is_fitted).max(axis=1) / np.maximum(rms, _FINEST)
        is_reactive = ((np.abs(found.z.imag) > found.z.real) & is_fitted).any(axis=1)
        w = math.tau * highest
        hidden = _PAD_HENRIES * w / ohms if (fixture, kind) == ("series", "C") else 0
        is_physical = (found.size > 0) & (found.stray > -hidden - rms)
        values = found.size * ohms / w if kind == "L" else 1 / (found.size * ohms * w)
        for at in np.flatnonzero(is_reactive & is_physical & (rms < _WORST_MISS)).tolist():
            yield Identity(
                fixture=fixture,
                kind=kind,
                value=float(values[at]),
                miss=float(rms[at]),
                highest=float(highest[at]),
                score=float(scores[at]),
                significance=float(significance[at]),
                starts_below_resonance=bool(found.starts_below_resonance[at]),
            )


class _Fitted(NamedTuple):
    """Holds one model's fits, with a row for each top frequency.

    Impedances are divided by the fixture's, and s is scaled to be j at the top frequency.
    """

    size: Reals  # the reactance of the ideal L or C at the top frequency
    stray: Reals  # a capacitor's inductance, or a coil's capacitance
    z: Complexes  # (fits, points)
    z_perturbed: Complexes  # z with `size` greater by _PERTURBATION
    starts_below_resonance: Booleans


def _fit_coil(s: Complexes, top: Complexes, is_fitted: Booleans, ohms: float) -> _Fitted:
    """Fit Z = (r + j residue + size s) / (1 + damping s + squared s²) to each row of `s`.

    `top` is the measured Z / (Z + 1), and `is_fitted` marks the points that each fit uses.
    """
    bottom = np.broadcast_to(1 - top, s.shape)
    columns = np.stack([bottom, 1j * bottom, bottom * s, -top * s, -top * s**2], axis=-1)
    weights = np.where(is_fitted, np.abs(bottom), 0.0)
    # The residue is held near zero, and the rest only where the data leaves them open.
    penalties = np.array([1e-6, 0.05, 1e-6, 1e-4, 1e-4]) ** 2
    for _ in range(_REWEIGHTINGS):
        r, residue, size, damping, squared = _solved(columns, top, weights, penalties)
        residue = np.clip(residue, -_RESIDUE_OHMS / ohms, _RESIDUE_OHMS / ohms)
        numerator = r + 1j * residue + size * s
        denominator = 1 + damping * s + squared * s**2
        weights = np.where(is_fitted, 1 / np.abs(numerator + denominator), 0.0)
    moved = (numerator + _PERTURBATION * size * s) / (denominator + _PERTURBATION * squared * s**2)
    stray = squared / size
    is_below_resonance = denominator[:, 0].real > 0
    return _Fitted(size[:, 0], stray[:, 0], numerator / denominator, moved, is_below_resonance)


def _fit_capacitor(s: Complexes, top: Complexes, is_fitted: Booleans, _: float) -> _Fitted:
    """Fit Z = size / s + r + inductance s to each row of `s`. The arguments are `_fit_coil`'s."""
    bottom = np.broadcast_to(1 - top, s.shape)
    columns = np.stack([bottom / s, bottom, bottom * s], axis=-1)
    penalties = np.array([1e-9, 1e-6, 1e-6]) ** 2
    size, r, inductance = _solved(columns, top, np.where(is_fitted, np.abs(bottom), 0.0), penalties)
    z = size / s + r + inductance * s
    return _Fitted(size[:, 0], inductance[:, 0], z, z + _PERTURBATION * size / s, z[:, 0].imag < 0)


def _solved(columns: Complexes, target: Complexes, weights: Reals, penalties: Reals) -> Reals:
    """Solve each fit's weighted least squares for real unknowns, shaped (unknowns, fits, 1).

    The ridge `penalties` pull each unknown toward zero.
    """
    weighted = columns * weights[..., None]
    adjoint = weighted.conj().swapaxes(1, 2)
    normal = np.nan_to_num((adjoint @ weighted).real)
    normal += np.diag(penalties) + 1e-13 * normal * np.eye(len(penalties))
    pull = np.nan_to_num((adjoint @ (target * weights)[..., None]).real)
    return np.asarray(np.linalg.solve(normal, pull), float).swapaxes(0, 1)
