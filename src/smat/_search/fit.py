"""An equivalent circuit for a sweep: the nearest ladder that ends in a resistor.

It is the match's own search with another goal, the mean squared distance of the reflections. The
resistor is an ideal transformer before a fixed one, so that it is a variable like the rest.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from smat._base.arrays import Reals, whole
from smat._base.display import Displayable
from smat._base.errors import SmatError, SmatWarning
from smat._base.units import engineering
from smat._circuits.expression import parse
from smat._circuits.kinds import TRANSFORMER
from smat._circuits.ladder import Ladder
from smat._circuits.load import Load, modelled
from smat._circuits.part import Part, values_of
from smat._circuits.read import read_load
from smat._machine import kernels
from smat._problems.bands import Bands, as_bands, describe
from smat._problems.goals import (
    FIT,
    NO_MODES,
    Goal,
    Span,
    features_of,
    first_grid,
    level_of,
    table_of,
)
from smat._problems.judge import Board
from smat._problems.problem import Rows
from smat._problems.topology import Mask
from smat._problems.trials import Seed, Trials
from smat._reading.sweep import SAMPLE_OHMS
from smat._search.build import Status
from smat._search.optimizer import EVERY_ROW, Optimizer
from smat._search.search import LEAD, explore
from smat._search.space import Space

MAX_ORDER = 8
_WEIGHT = 1e4  # on the squared error, so that ranking tells small errors apart
_MOST_ROWS = 400  # of a long sweep, for the search; the last polish takes them all
_POLISHED = 6  # of each order
_EXACT = 1e-7  # an rms error that is the arithmetic's own
_NOISE_ALONE = 1.25  # an error within this factor of the noise leaves nothing to fit
_WORTH_TWO_MORE = 0.75  # two more parts must cut the error to this share
_POOR = 0.03
_CABLE_TURNS = 0.4  # of the reflection across the band, beyond a circle for each resonance


class Fit(Displayable, Load):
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

    def __repr__(self) -> str:
        return f"<Fit {self.expression}: rms error {self.rms_error:.3g}>"


def fit(
    load: Any,
    band: Any = None,
    order: int | None = None,
    *,
    delay: float | str | None = None,
    fitted: Any = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Find the ladder of reactances, ending in a resistor, that is nearest to a sweep.

    It minimises ``sqrt(mean(|Γ - Γmodel|**2))`` at 50 Ω over the samples in the bands. The model is
    passive, as it is a circuit.

    Parameters
    ----------
    load
        Anything that `read_load` takes.
    band : optional
        As in `match`. The default is the whole sweep.
    order : int, optional
        The most inductors and capacitors, from 1 to 8. By default, the least beyond which more
        fit only noise.
    delay, fitted, progress
        As in `match`.

    Returns
    -------
    Fit
        A `Load` with `ladder`, `expression`, `order`, `rms_error` and `errors`.
    """
    fitter = Fitter(read_load(load, delay=delay, fitted=fitted), band, progress)
    found = fitter.models(
        MAX_ORDER if order is None else whole(order, "the order", 1, MAX_ORDER), order is None
    )
    errors = np.minimum.accumulate([models[0][0] for models in found])
    if order is None:
        count = next(
            n for n in range(len(errors)) if fitter.enough(errors, n) or n == len(errors) - 1
        )
    else:
        count = int(np.argmax(errors <= max(errors[-1] * 1.001, _EXACT)))
    while found[count][0][0] > errors[count]:
        count -= 1
    model = fitter.result(*found[count][0], tuple(errors.tolist()))
    for note in model.notes[len(fitter.sweep.notes) :]:
        warnings.warn(note, SmatWarning, stacklevel=2)
    return model


def _rows(sweep: Load, ohms: float, hertz: float, f: Reals) -> Reals:
    """|Γ - measured|**2, where Γ = (V - r I) / (V + r I), in the waves of the unit resistor."""
    r, measured = SAMPLE_OHMS / ohms, sweep.reflection(f)
    entries = [1, 1, 1, 1 - r - measured * (1 + r), 1 + r - measured * (1 - r), 1 + r, 1 - r]
    return table_of(f / hertz, entries, weight=_WEIGHT)


class _Terminated(Optimizer):
    """Every ladder ends in the transformer. The search's own stages never see it."""

    def __init__(self, problem: Rows, tick: Callable[[], None]) -> None:
        super().__init__(problem, Board(), (None, None, None), tick)
        self.bounds[4] = self.bounds[0] / 2

    def trapped(self, trials: Trials) -> Mask:
        return np.zeros(len(trials.x), bool)  # a load may well block a frequency in its band


class Fitter:
    """The best models of each order."""

    def __init__(
        self, sweep: Load, band: Any, progress: Callable[[str], None] | None = None
    ) -> None:
        if band is None and sweep.f is None:
            raise SmatError("a circuit model has no sweep of its own; give a band")
        self.sweep, self.bands = (
            sweep,
            as_bands(band if sweep.f is None or band is not None else sweep.f[[0, -1]]),
        )
        sweep.impedance(self.bands)  # refuses a band outside the data
        found = [features_of(sweep, *edges) for edges in self.bands]
        grids = [
            first_grid(*e, [], m) if sweep.f is None else f
            for e, (f, m) in zip(self.bands, found, strict=True)
        ]
        self.f = np.unique(np.concatenate(grids))
        if len(self.f) < 3:
            raise SmatError(
                f"{describe(self.bands)} holds {len(self.f)} samples, and a fit needs 3 or more"
            )
        self.gamma = sweep.reflection(self.f)
        # The median of fourth differences, which a smooth curve leaves next to nothing of.
        self.noise = (
            float(np.median(np.abs(np.diff(self.gamma, 4))) / math.sqrt(70 * math.log(2)))
            if len(self.f) > 12
            else 0.0
        )
        self._status = Status(progress, MAX_ORDER)
        clipped = self.gamma / np.maximum(1, np.abs(self.gamma) / 0.999)
        level = level_of(SAMPLE_OHMS * (1 + clipped) / (1 - clipped), self.bands)
        level = level._replace(
            spread=min(level.spread, 2.2), gaps=(-2 * level.half_width, 2 * level.half_width)
        )
        spans = (Span(self._telling(), partial(_rows, sweep, level.ohms, level.hertz), NO_MODES),)
        self._optimizer = _Terminated(
            Rows((Goal(FIT, spans),), level.ohms, level.hertz, (level,), self.bands, ()),
            self._status.tick,
        )

    def _telling(self) -> Reals:
        return self.f[np.unique(np.linspace(0, len(self.f) - 1, _MOST_ROWS).round().astype(int))]

    def enough(self, errors: Any, order: int) -> bool:
        """Whether more parts than `order` would fit only noise."""
        if errors[order] <= max(_NOISE_ALONE * self.noise, _EXACT):
            return True
        later = errors[order + 1 :]
        return (
            len(later) >= 2
            and later.min() > _WORTH_TWO_MORE * errors[order]
            and errors[order] < _POOR
        )

    def models(
        self, most: int, until_enough: bool = False, allow: Any = None
    ) -> list[list[tuple[float, Seed]]]:
        """For each order from 0: errors and ladders, best first."""
        most = min(most, 2 * len(self.f) - 2)
        found = [[self.polished(((TRANSFORMER,), [0.0]))]]
        space = Space(most, ending=(TRANSFORMER,), rule=allow)
        for pool in explore(self._optimizer, space, self._status.announcer("fitting"), 0):
            leaders = self._optimizer.improve(
                pool.best(3 * _POLISHED), LEAD._replace(rows=EVERY_ROW, sharpness=2)
            )
            found.append(sorted(map(self.polished, leaders.best(_POLISHED).seeds())) or found[-1])
            errors = np.minimum.accumulate([models[0][0] for models in found])
            if errors[-1] <= _EXACT or (
                until_enough and any(self.enough(errors, n) for n in range(len(errors)))
            ):
                break
        return found

    def _residuals(self, codes: Any, x: Reals) -> Reals:
        problem = self._optimizer.problem
        s = kernels.ladder_matrix(codes, np.exp(x), self.f / problem.hertz, (1, 1), (0, 0), (0, 0))[
            :, 0, 0
        ]
        r = (SAMPLE_OHMS - problem.ohms) / (SAMPLE_OHMS + problem.ohms)
        return ((s - r) / (1 - r * s) - self.gamma).view(float)

    def polished(self, seed: Seed) -> tuple[float, Seed]:
        """By Levenberg and Marquardt, which unlike the search's BFGS ends on the last digit."""
        codes, x, damping = np.array(seed[0], np.uint32), np.array(seed[1]), 1e-9
        residuals = self._residuals(codes, x)
        for _ in range(200):
            slopes = (
                np.array(
                    [self._residuals(codes, x + step) - residuals for step in 1e-8 * np.eye(len(x))]
                ).T
                / 1e-8
            )
            left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
            before, along = residuals @ residuals, left.T @ residuals
            while damping < 1e3:
                moved = np.clip(
                    x - right.T @ (along * sizes / (sizes**2 + damping * sizes[0] ** 2 + 1e-300)),
                    -40,
                    40,
                )
                if (new := self._residuals(codes, moved)) @ new < before:
                    x, residuals, damping = moved, new, damping / 30
                    break
                damping = max(damping * 10, 1e-18)
            if residuals @ residuals > before * (1 - 1e-3) or before < 1e-24:
                break
        self._status.tick()
        return math.sqrt(residuals @ residuals / len(self.f)), (seed[0], x.tolist())

    def result(self, error: float, seed: Seed, errors: tuple[float, ...]) -> Fit:
        *parts, transformer = self._optimizer.decode(seed).parts
        ladder = Ladder(
            [*parts, Part("R", "shunt", self._optimizer.problem.ohms * transformer.value**2)]
        )
        text = expression_of(ladder)
        model = Fit.__new__(Fit)
        model.__dict__.update(vars(modelled(parse(text), f"a fit to {self.sweep.name}")))
        error = float(np.sqrt(np.mean(np.abs(model.reflection(self.f) - self.gamma) ** 2)))
        order = sum(len(values_of(part)) for part in parts)
        model.__dict__.update(
            ladder=ladder, expression=text, order=order, rms_error=error, errors=errors,
            sweep=self.sweep, bands=self.bands, notes=(*self.sweep.notes, *self._doubts(error)),
        )  # fmt: skip
        return model

    def _doubts(self, error: float) -> Iterator[str]:
        if error < max(_POOR, 2 * self.noise):
            return
        turns = -np.diff(np.unwrap(np.angle(self.gamma)))
        note = f"the fit is poor, with an rms error of {error:.3g}. "
        if turns.sum() > _CABLE_TURNS * math.tau and np.mean(turns > 0) > 0.6:
            delay = float(np.median(turns / np.diff(self.f))) / (2 * math.tau)
            yield note + (
                "The phase falls steadily, as behind a cable: remove that with "
                "--delay, which may be "
                f"as much as {engineering(max(delay, 0), 's', 2)}"
            )
        else:
            yield note + "Narrow the band, or raise the order"


def expression_of(ladder: Ladder) -> str:
    """Of a one-port's ladder, with every digit."""
    text = ""
    for part in reversed(ladder.parts):
        units = {"L": "H", "C": "F", "R": [""]}.get(part.kind, "HF")
        values = [f"{value:.12g}{unit}" for value, unit in zip(values_of(part), units, strict=True)]
        arm = f"({f' {part.kind[1:-1]} '.join(values)})" if len(values) > 1 else values[0]
        rest = f"({text})" if " " in text else text
        text = f"{arm} {'+' if part.connection == 'series' else '||'} {rest}" if text else arm
    return text
