"""A calibration finds the fixtures that explain a tuning log.

The unknowns are the fixture's values, and a factor on the value of each mounted part. Delays half a
period apart look alike, so the delay is scanned, and the best few minima are each polished by
bounded least squares. All that remain likely are kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.calibration.board import Mode
from smat._circuits.calibration.comparison import explain
from smat._circuits.calibration.grids import frequencies_of
from smat._circuits.calibration.model import DELAY, Maps
from smat._circuits.calibration.priors import Prior
from smat._circuits.loads.load import samples_of
from smat._problems.calibration import (
    INDEPENDENT_POINTS,
    USUAL_NOISE,
    CalibrationProblem,
    gaussian_distance,
    nudged,
    slopes_from,
    weighted,
)

_SCAN_STEPS_PER_PERIOD = 30  # The scan tries this many delays in a period of the highest frequency.
_SCAN_SDS = 3  # It reaches this many standard deviations on either side of a likely delay.
_MOST_SCANNED = 6000  # It tries about this many delays at most.
_SCANNED_POINTS = 24  # It compares the sweeps at this many frequencies.
_POLISHED_MINIMA = 5  # This many of the scan's lowest minima are polished.
_MOST_STEPS = 40  # A polish evaluates the cost at most this many times.
_COST_TOLERANCE = 1e-4  # It ends when a step takes less than this share off the cost.
_SAME_DELAY = 1 / 16  # Minima whose delays are within this share of a period are the same.
_UNLIKELY = 0.02  # A mode with less of the probability is dropped.
_LEAST_NOISE = 0.015  # The sweeps' noise, in units of reflection, is never taken as less.
_NOISE_PER_RESIDUAL = 2.5  # Otherwise it is taken as this multiple of the rms residual.
_FAR_LESS = 2.5  # An unusual fixture is believed only if it cuts the residual by this factor.


class Minimum(NamedTuple):
    """A local minimum of the calibration's cost is kept with the prior that it was found with."""

    cost: float
    unknowns: Reals
    slopes: Reals  # the Jacobian of the cost's terms, per standard deviation of `prior`
    prior: Prior


class Calibration(NamedTuple):
    """A calibration holds the fixtures that may explain a log, each as a mode of the posterior."""

    modes: tuple[Mode, ...]  # the likeliest first
    prior_sd: Reals  # each unknown's standard deviation before any sweep
    noise: float  # the sweeps' noise that the fit assumed, in units of reflection
    residual: float  # the rms reflection that the likeliest mode leaves unexplained


def calibration_from(problem: CalibrationProblem, minima: Sequence[Minimum]) -> Calibration:
    """Return the calibration that the likely ones among `minima` give. The lowest comes first.

    Sweeps that the model explains closely are trusted more, and are then fitted again.
    """
    noise = _noise_of(problem, minima[0])
    if noise < USUAL_NOISE and len(problem.comparison.f) > 1:
        problem = replace(problem, noise=noise)
        likely = [found for found, share in _with_shares(minima) if share > _UNLIKELY**2]
        minima = _distinct(problem, [polished(problem, m.unknowns, m.prior) for m in likely])
    likely_shares = [pair for pair in _with_shares(minima) if pair[1] > _UNLIKELY]
    total = sum(share for _, share in likely_shares)
    modes = tuple(_mode(found, share / total) for found, share in likely_shares)
    residual = residual_of(problem, modes[0].unknowns)
    return Calibration(modes, minima[0].prior.sd, problem.noise, residual)


def _noise_of(problem: CalibrationProblem, best: Minimum) -> float:
    """Return the noise to assume in the sweeps, as a multiple of the best fit's residual.

    An unusual fixture's residual is used instead, if trusting the sweeps fully finds one that
    leaves far less, and that is likelier for it.
    """
    residual = residual_of(problem, best.unknowns)
    if _NOISE_PER_RESIDUAL * residual > 2 * _LEAST_NOISE:
        closest = polished(replace(problem, noise=_LEAST_NOISE), best.unknowns, best.prior)
        terms = 2 * INDEPENDENT_POINTS * (len(problem.measurements) - 1)
        is_likelier = closest.cost < best.cost + 2 * terms * math.log(problem.noise / _LEAST_NOISE)
        left = residual_of(problem, closest.unknowns)
        if is_likelier and left < residual / _FAR_LESS:
            residual = left
    return max(_NOISE_PER_RESIDUAL * residual, _LEAST_NOISE)


def minima_of(problem: CalibrationProblem, count: int = _POLISHED_MINIMA) -> list[Minimum]:
    """Return the cost's distinct minima, lowest first, from the scan's best `count` delays."""
    minima = []
    for _, start in scanned(problem, problem.prior().mean[None])[:count]:
        minima.append(polished(problem, start, problem.prior(start[DELAY])))
    return _distinct(problem, minima)


def residual_of(problem: CalibrationProblem, unknowns: Reals) -> float:
    """Return the rms reflection that these unknowns leave unexplained, over all the sweeps."""
    misses = problem.comparison.explained(unknowns[None]).misses[:, 0]
    return math.sqrt(np.mean(problem.comparison.residuals(misses) ** 2))


def scanned(problem: CalibrationProblem, starts: Reals) -> list[tuple[float, Reals]]:
    """Scan the delay for each row of unknowns in `starts`, and return the cost's local minima.

    Each is its rough cost and its row with that delay. The lowest comes first.
    """
    comparison, prior = problem.comparison, problem.prior()
    delays = _delays_to_scan(problem, prior)
    delay_costs = gaussian_distance(DELAY, (delays - prior.mean[DELAY]) / prior.sd[DELAY]) ** 2
    points = np.unique(np.linspace(0, len(comparison.f) - 1, _SCANNED_POINTS).astype(int))
    weights = comparison.weights[:, points]
    turns = np.exp(2j * math.tau * np.outer(delays, comparison.f[points]))
    at_the_pads = comparison.measured[:, None, points] * turns
    found = []
    for start in starts:
        maps = comparison.model.maps(_with_delay(start, 0)[None])
        misses = explain(Maps(*(entry[..., points] for entry in maps)), at_the_pads, weights).misses
        costs = (weighted(misses, weights, problem.noise) ** 2).sum(axis=1) + delay_costs
        around = np.pad(costs, 1, constant_values=np.inf)
        lows = np.flatnonzero((costs < around[:-2]) & (costs <= around[2:]))
        found += [(float(costs[low]), _with_delay(start, delays[low])) for low in lows]
    return sorted(found, key=lambda minimum: minimum[0])


def _with_delay(unknowns: Reals, delay: float) -> Reals:
    """Return a copy of the unknowns with this delay, in seconds."""
    changed = unknowns.copy()
    changed[DELAY] = delay
    return changed


def _delays_to_scan(problem: CalibrationProblem, prior: Prior) -> Reals:
    """Return the delays that the prior allows, and those that the sweeps' phase suggests."""
    step = 1 / (_SCAN_STEPS_PER_PERIOD * problem.comparison.f[-1])
    unguessed = replace(problem, guess=None).prior().sd[DELAY]
    steps = []
    for centre, sd in ((prior.mean[DELAY], prior.sd[DELAY]), (_group_delay(problem), unguessed)):
        half = min(math.ceil(_SCAN_SDS * sd / step), _MOST_SCANNED // 4)
        steps.append(round(centre / step) + np.arange(-half, half + 1))
    return step * np.unique(np.concatenate(steps))


def _group_delay(problem: CalibrationProblem) -> float:
    """Return the one-way delay in seconds that the slope of the sweeps' phase suggests.

    The load's own resonances only add to it, so the least of the sweeps' delays is taken.
    """
    delays = []
    for measurement in problem.measurements:
        f, gamma = frequencies_of(measurement), samples_of(measurement.sweep)
        if len(f) > 1:
            turns = np.angle(gamma[1:] * gamma[:-1].conj())
            weights = np.abs(gamma[1:] * gamma[:-1]) ** 2 + 1e-30
            delays.append(-(turns @ weights) / (np.diff(f) @ weights) / (2 * math.tau))
    return float(min(delays, key=abs, default=0.0))


def polished(problem: CalibrationProblem, start: Reals, prior: Prior) -> Minimum:
    """Return the minimum that bounded least squares reaches from the unknowns `start`."""
    from scipy.optimize import least_squares  # SciPy is slow to import.

    # The solver's variables are moves from the start, in standard deviations. The delay's unit is
    # at most a small share of a period.
    steps = prior.sd.copy()
    steps[DELAY] = min(steps[DELAY], 1 / (_SCAN_STEPS_PER_PERIOD * problem.comparison.hertz))

    def terms(moves: Reals) -> Reals:
        return problem.residuals((start + moves * steps)[None], prior)[0]

    def slopes(moves: Reals) -> Reals:
        return slopes_from(problem.residuals(nudged(start + moves * steps, steps), prior))

    least = np.minimum((prior.least - start) / steps, -1e-9)
    fit = least_squares(
        terms, 0 * start, slopes, (least, np.inf), ftol=_COST_TOLERANCE, max_nfev=_MOST_STEPS
    )
    unknowns = np.maximum(start + fit.x * steps, prior.least)
    return Minimum(2 * fit.cost, unknowns, fit.jac * (prior.sd / steps), prior)


def _distinct(problem: CalibrationProblem, minima: Sequence[Minimum]) -> list[Minimum]:
    """Return the minima, lowest first, without any whose delay is nearly that of a lower one."""
    kept: list[Minimum] = []
    for found in sorted(minima, key=lambda found: found.cost):
        apart = [abs(found.unknowns[DELAY] - other.unknowns[DELAY]) for other in kept]
        if min(apart, default=math.inf) * problem.comparison.hertz > _SAME_DELAY:
            kept.append(found)
    return kept


def _with_shares(minima: Sequence[Minimum]) -> list[tuple[Minimum, float]]:
    """Return each minimum with its share of the probability, as its cost implies."""
    odds = np.exp([(minima[0].cost - found.cost) / 2 for found in minima])
    return [*zip(minima, (odds / odds.sum()).tolist(), strict=True)]


def _mode(found: Minimum, share: float) -> Mode:
    """Return a minimum as a Gaussian mode with `share` of the probability.

    The covariance is that of Laplace's approximation.
    """
    sd = found.prior.sd
    covariance = np.linalg.inv(found.slopes.T @ found.slopes) * np.outer(sd, sd)
    return Mode(found.unknowns, covariance, share)
