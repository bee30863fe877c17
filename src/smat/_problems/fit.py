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
EXACT_ERROR = 1e-7  # An rms error below this is only rounding.
POOR_ERROR = 0.03  # An rms error above this is a poor fit, unless the sweep is as noisy.
_NOISE_ALONE = 1.25  # An error within this factor of the noise leaves nothing to fit.
_WORTH_TWO_MORE = 0.75  # Two more parts must cut the error to this share to be worth having.
_WEIGHT = 1e4  # The squared error is scaled by this, so that ranking tells small errors apart.
# The search uses this many of a long sweep's samples, and the last polish uses all.
_MOST_SEARCH_POINTS = 400
_LEAST_SAMPLES = 3
_SAMPLES_TO_SEE_NOISE = 13
# This caps the level's spread, in nepers. A sweep that nears the edge of the Smith chart would
# otherwise scatter the search's starting points too far.
_MOST_SPREAD = 2.2


class Distance(Goal):
    """Measures |Γ - measured|², for a ladder that ends in the scale's resistance."""

    formula = Formula.REFLECTION

    def __init__(self, spans: Sequence[Span], sweep: Load, scale: Scale) -> None:
        super().__init__(spans)
        self._sweep = sweep
        self._scale = scale

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the coefficients of Γ - measured, as a bilinear function of the ladder."""
        # Γ = (V - r I) / (V + r I), in the waves of the unit resistor.
        r = SAMPLE_OHMS / self._scale.ohms
        measured = self._sweep.reflection(f)
        data = 1 - r - measured * (1 + r), 1 + r - measured * (1 - r), 1 + r, 1 - r
        return FormulaTerms(f / self._scale.hertz, data=data, weight=_WEIGHT)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitProblem(Problem):
    """Asks for the circuit whose reflection has the least mean squared distance from a sweep.

    Its `objective` uses only some of a long sweep's samples.
    """

    sweep: Load
    f: Reals  # These are all the sweep's frequencies in the bands.
    gamma: Complexes  # These are the 50 Ω reflections at `f`.
    impedances: Complexes  # These are the same in ohms, with |Γ| kept just below 1.
    noise: float  # This is the estimated rms noise in `gamma`.

    def is_enough(self, errors: Sequence[float], order: int) -> bool:
        """Return whether a model with more reactances than `order` would fit only noise.

        `errors` has the least rms error for each order, from 0. An order is enough if its error is
        at the noise, or if it fits well and the next two or more orders gain little.
        """
        error = errors[order]
        if error <= max(_NOISE_ALONE * self.noise, EXACT_ERROR):
            return True
        later = errors[order + 1 :]
        return len(later) >= 2 and min(later) > _WORTH_TWO_MORE * error and error < POOR_ERROR


def pose_fit(sweep: Load, band: object) -> FitProblem:
    """Return the problem of fitting a circuit to `sweep` in `band`, or over all of it if None."""
    if band is None:
        if sweep.f is None:
            raise SmatError("a circuit model has no sweep of its own; give a band")
        band = sweep.f[[0, -1]]
    bands = as_bands(band)
    sweep.impedance(bands)  # This refuses a band outside the data.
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
    searched = f[np.unique(np.linspace(0, len(f) - 1, _MOST_SEARCH_POINTS).round().astype(int))]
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
    """Estimate the rms noise in a sweep's reflections, or return 0 if there are too few.

    Fourth differences leave next to nothing of a smooth curve, and multiply the variance of white
    noise by 70. The median size of complex Gaussian noise is sqrt(ln 2) times its rms.
    """
    if len(gamma) < _SAMPLES_TO_SEE_NOISE:
        return 0.0
    return float(np.median(np.abs(np.diff(gamma, 4))) / math.sqrt(70 * math.log(2)))
