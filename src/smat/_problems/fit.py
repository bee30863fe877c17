"""Poses the search for a circuit that reflects as a sweep does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.loads.load import Load
from smat._enums import Formula
from smat._problems.bands import as_bands, describe, extent
from smat._problems.first_grid import features_of, first_grid
from smat._problems.goals import FormulaTerms, Goal, Span
from smat._problems.problem import Problem, Scale, level_of
from smat._reading.sweep import SAMPLE_OHMS

MAX_ORDER = 8
EXACT_ERROR = 1e-7  # an rms error that is the arithmetic's own
POOR_ERROR = 0.03
_NOISE_ALONE = 1.25  # an error within this factor of the noise leaves nothing to fit
_WORTH_TWO_MORE = 0.75  # two more parts must cut the error to this share
_WEIGHT = 1e4  # on the squared error, so that ranking tells small errors apart
_MOST_ROWS = 400  # of a long sweep, for the search; the last polish takes them all
_LEAST_SAMPLES = 3
_SAMPLES_TO_SEE_NOISE = 13
_MOST_SPREAD = 2.2  # nepers; a sweep that nears the chart's edge would scatter the starts too far


class Distance(Goal):
    """|Γ - measured|², for a ladder that ends in the scale's resistance."""

    formula = Formula.REFLECTION

    def __init__(self, spans: Sequence[Span], sweep: Load, scale: Scale) -> None:
        super().__init__(spans)
        self._sweep = sweep
        self._scale = scale

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        # Γ = (V - r I) / (V + r I), in the waves of the unit resistor.
        r = SAMPLE_OHMS / self._scale.ohms
        measured = self._sweep.reflection(f)
        data = 1 - r - measured * (1 + r), 1 + r - measured * (1 - r), 1 + r, 1 - r
        return FormulaTerms(f / self._scale.hertz, data=data, weight=_WEIGHT)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitProblem(Problem):
    """Its `objective` is the mean squared distance, at some of the samples."""

    sweep: Load
    f: Reals  # all the samples in the bands
    gamma: Complexes  # there, at 50 Ω
    impedances: Complexes  # the same in ohms, kept inside the chart's edge
    noise: float  # the rms scatter of those

    def is_enough(self, errors: Sequence[float], order: int) -> bool:
        """Whether more parts than `order` would fit only noise. `errors` are by order, from 0."""
        error = errors[order]
        if error <= max(_NOISE_ALONE * self.noise, EXACT_ERROR):
            return True
        later = errors[order + 1 :]
        return len(later) >= 2 and min(later) > _WORTH_TWO_MORE * error and error < POOR_ERROR


def pose_fit(sweep: Load, band: object) -> FitProblem:
    """With no `band`, over the whole sweep."""
    if band is None:
        if sweep.f is None:
            raise SmatError("a circuit model has no sweep of its own; give a band")
        band = sweep.f[[0, -1]]
    bands = as_bands(band)
    sweep.impedance(bands)  # refuses a band outside the data
    if sweep.f is None:
        grids = [first_grid(edges, features_of(sweep, edges)) for edges in bands]
    else:
        grids = [features_of(sweep, edges).samples for edges in bands]
    f = np.unique(np.concatenate(grids))
    if len(f) < _LEAST_SAMPLES:
        raise SmatError(
            f"{describe(bands)} holds {len(f)} samples, and a fit needs {_LEAST_SAMPLES} or more"
        )
    gamma = sweep.reflection(f)
    passive = gamma / np.maximum(1, np.abs(gamma) / 0.999)
    impedances = SAMPLE_OHMS * (1 + passive) / (1 - passive)
    level = level_of(impedances, bands)
    level = level._replace(
        spread=min(level.spread, _MOST_SPREAD),
        trap_range=(-2 * level.half_width, 2 * level.half_width),
    )
    searched = f[np.unique(np.linspace(0, len(f) - 1, _MOST_ROWS).round().astype(int))]
    return FitProblem(
        objective=Distance([Span(extent(bands), searched)], sweep, level.scale),
        scale=level.scale,
        levels=(level,),
        bands=bands,
        sweep=sweep,
        f=f,
        gamma=gamma,
        impedances=impedances,
        noise=_noise(gamma),
    )


def _noise(gamma: Complexes) -> float:
    """From the median of fourth differences, which a smooth curve leaves next to nothing of."""
    if len(gamma) < _SAMPLES_TO_SEE_NOISE:
        return 0.0
    return float(np.median(np.abs(np.diff(gamma, 4))) / math.sqrt(70 * math.log(2)))
