"""Holds the result of `fit`: a circuit model, and how near it is to its sweep."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.units import engineering
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.expression import parse
from smat._circuits.loads.load import Load, modelled
from smat._circuits.parts.part import (
    kind_of,
    units_of,
    values_of,
)
from smat._problems.bands import Bands, extent
from smat._problems.fit import POOR_ERROR, FitProblem
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.curves import POINTS, sweep_around
from smat._results.evaluation import Evaluation, Result, Scattering

# A cable is suspected if the reflection's phase falls by more than this many full turns across the
# band, and falls between more than this share of the neighbouring samples.
_CABLE_TURNS = 0.4
_CABLE_FALLING_SHARE = 0.6
_POINTS_PER_DOT = 8  # If the sweep is itself a model, one point in this many is drawn as a sample.


class Fit(Result, Load):
    """Models a sweep as a circuit, and is usable wherever a load is. ``print`` gives the report.

    Attributes
    ----------
    ladder : Ladder
        The circuit, listed from its terminals. Its far end is left open, and its last part is the
        resistor.
    expression : str
        The same circuit as text, in the form that `read_load` takes.
    order : int
        The number of its inductors and capacitors.
    rms_error : float
        The rms distance between its 50 Ω reflection and the sweep's, at the samples in the bands.
    errors : tuple of float
        Entry n is the least error found with at most n reactances.
    sweep : Load
    bands : tuple of (float, float)
    """

    ladder: Ladder
    expression: str
    order: int
    rms_error: float
    errors: tuple[float, ...]
    sweep: Load
    bands: Bands

    def _evaluate(self) -> FitEvaluation:
        return FitEvaluation(self)

    def __repr__(self) -> str:
        return f"<Fit {self.expression}: rms error {self.rms_error:.3g}>"


class ImpedanceCurve(NamedTuple):
    """Holds a one-port's impedance in ohms and its reflection, at the frequencies `f` in Hz."""

    f: Reals
    z: Complexes
    reflection: Complexes  # at 50 Ω


class FitEvaluation(Evaluation):
    """Presents a `Fit` to the output, as a one-port."""

    subcircuit = "load"
    pins = ("in",)
    port_remark = None

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.title = fit.name
        self.bands = fit.bands

    @property
    def ladder(self) -> Ladder:
        return self.fit.ladder

    def sweep(self) -> Reals:
        """Return the fitted sweep's frequencies, or some around the bands if it has none."""
        return sweep_around(self.bands) if self.fit.sweep.f is None else self.fit.sweep.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the model's reflection at `f` as a one-port's S, referred to `z0` or to 50 Ω."""
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.fit.reflection(f, ohms)[:, None, None], ohms)

    def curves(self) -> tuple[ImpedanceCurve, ImpedanceCurve]:
        """Return two curves across the bands: the sweep's samples, and the model on a fine grid."""
        low, high = extent(self.bands)
        dense = np.linspace(low, high, POINTS)
        f = self.fit.sweep.f
        samples = dense[::_POINTS_PER_DOT] if f is None else f[(f >= low) & (f <= high)]
        return _curve(self.fit.sweep, samples), _curve(self.fit, dense)


def _curve(load: Load, f: Reals) -> ImpedanceCurve:
    return ImpedanceCurve(f, load.impedance(f), load.reflection(f))


def fit_of(problem: FitProblem, ladder: Ladder, errors: Sequence[float], remedy: str) -> Fit:
    """Return the public `Fit` for a circuit that the search found.

    `ladder` is the circuit, and ends in its resistor. `errors` has the least rms error for each
    order, from 0. `remedy` is the advice that a note gives if the fit is poor. The fit's own error
    is computed from its expression, so that it is true of what is printed.
    """
    expression = expression_of(ladder)
    model = modelled(parse(expression), f"a fit to {problem.sweep.name}")
    error = float(np.sqrt(np.mean(np.abs(model.reflection(problem.f) - problem.gamma) ** 2)))
    fit = Fit.__new__(Fit)  # A load is immutable, and its constructor takes only samples.
    vars(fit).update(
        vars(model),
        ladder=ladder,
        expression=expression,
        order=sum(len(values_of(part)) for part in ladder.parts[:-1]),
        rms_error=error,
        errors=tuple(errors),
        sweep=problem.sweep,
        bands=problem.bands,
        notes=(*problem.sweep.notes, *_poor_fit_notes(problem, error, remedy)),
    )
    return fit


def is_poor(problem: FitProblem, error: float) -> bool:
    """Return whether an rms `error` is both large and well above the sweep's own noise."""
    return error >= max(POOR_ERROR, 2 * problem.noise)


def _poor_fit_notes(problem: FitProblem, error: float, remedy: str) -> Iterator[str]:
    """Yield a note that ends in the advice `remedy`, if the rms `error` is poor."""
    if is_poor(problem, error):
        yield f"the fit is poor, with an rms error of {error:.3g}. {remedy}"


def remedy_for(problem: FitProblem, limit: str) -> str:
    """Return the advice to give if no model fits the sweep well.

    If the sweep's phase falls steadily, the advice is to remove a cable's delay. Otherwise it is to
    narrow the band or to raise `limit`, which names the option that capped the model's order.
    `limit` is empty if that cannot be raised.
    """
    phase_drops = -np.diff(np.unwrap(np.angle(problem.gamma)))
    if (
        phase_drops.sum() > _CABLE_TURNS * math.tau
        and np.mean(phase_drops > 0) > _CABLE_FALLING_SHARE
    ):
        delay = float(np.median(phase_drops / np.diff(problem.f))) / (2 * math.tau)
        return (
            "The phase falls steadily, as behind a cable: remove that with --delay, which may be "
            f"as much as {engineering(max(delay, 0), 's', 2)}"
        )
    return f"Narrow the band, or raise {limit}" if limit else "Narrow the band"


def expression_of(ladder: Ladder) -> str:
    """Return a one-port's ladder as text that `read_load` takes, such as "1e-09H + 50".

    The text is built from the far end back to the terminals, and values have 12 digits.
    """
    text = ""
    for part in reversed(ladder.parts):
        units = [unit.strip("Ω") for unit in units_of(part)]
        values = [f"{value:.12g}{unit}" for value, unit in zip(values_of(part), units, strict=True)]
        arm = values[0]
        if len(values) > 1:
            arm = f"({values[0]} {'||' if kind_of(part).in_parallel else '+'} {values[1]})"
        if not text:
            text = arm
            continue
        rest = f"({text})" if " " in text else text
        text = f"{arm} {'+' if part.connection == 'series' else '||'} {rest}"
    return text
