"""What `fit` returns: a circuit model, and how near it is to its sweep."""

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

_CABLE_TURNS = 0.4  # of the reflection across the band, beyond a circle for each resonance
_MOSTLY = 0.6  # the share of the samples at which a cable's phase falls
_POINTS_PER_DOT = 8  # where the sweep is itself a model, and has no samples to show


class Fit(Result, Load):
    """A circuit model of a sweep, usable wherever a load is. ``print`` gives the report.

    Attributes
    ----------
    ladder : Ladder
        From the terminals. It is left open, and its last part is the resistor.
    expression : str
        The same, as `read_load` takes it.
    order : int
        Its count of inductors and capacitors.
    rms_error : float
        Its rms distance from the 50 Ω reflection at the bands' samples.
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
    f: Reals
    z: Complexes
    reflection: Complexes  # at 50 Ω


class FitEvaluation(Evaluation):
    """To the output, a fit is a one-port."""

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
        return sweep_around(self.bands) if self.fit.sweep.f is None else self.fit.sweep.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.fit.reflection(f, ohms)[:, None, None], ohms)

    def curves(self) -> tuple[ImpedanceCurve, ImpedanceCurve]:
        """Of the samples, and of the model."""
        low, high = extent(self.bands)
        dense = np.linspace(low, high, POINTS)
        f = self.fit.sweep.f
        samples = dense[::_POINTS_PER_DOT] if f is None else f[(f >= low) & (f <= high)]
        return _curve(self.fit.sweep, samples), _curve(self.fit, dense)


def _curve(load: Load, f: Reals) -> ImpedanceCurve:
    return ImpedanceCurve(f, load.impedance(f), load.reflection(f))


def fit_of(problem: FitProblem, ladder: Ladder, errors: Sequence[float], remedy: str) -> Fit:
    """`ladder` ends in its resistor, and `remedy` is named if it fits poorly.

    The error is that of the expression as it is printed.
    """
    expression = expression_of(ladder)
    model = modelled(parse(expression), f"a fit to {problem.sweep.name}")
    error = float(np.sqrt(np.mean(np.abs(model.reflection(problem.f) - problem.gamma) ** 2)))
    fit = Fit.__new__(Fit)
    vars(fit).update(
        vars(model),
        ladder=ladder,
        expression=expression,
        order=sum(len(values_of(part)) for part in ladder.parts[:-1]),
        rms_error=error,
        errors=tuple(errors),
        sweep=problem.sweep,
        bands=problem.bands,
        notes=(*problem.sweep.notes, *_doubts(problem, error, remedy)),
    )
    return fit


def is_poor(problem: FitProblem, error: float) -> bool:
    return error >= max(POOR_ERROR, 2 * problem.noise)


def _doubts(problem: FitProblem, error: float, remedy: str) -> Iterator[str]:
    if is_poor(problem, error):
        yield f"the fit is poor, with an rms error of {error:.3g}. {remedy}"


def remedy_for(problem: FitProblem, limit: str) -> str:
    """Where no model is near. `limit` names what held their order down, if that can be raised."""
    turns = -np.diff(np.unwrap(np.angle(problem.gamma)))
    if turns.sum() > _CABLE_TURNS * math.tau and np.mean(turns > 0) > _MOSTLY:
        delay = float(np.median(turns / np.diff(problem.f))) / (2 * math.tau)
        return (
            "The phase falls steadily, as behind a cable: remove that with --delay, which may be "
            f"as much as {engineering(max(delay, 0), 's', 2)}"
        )
    return f"Narrow the band, or raise {limit}" if limit else "Narrow the band"


def expression_of(ladder: Ladder) -> str:
    """Of a one-port's ladder, with every digit."""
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
