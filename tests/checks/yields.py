"""A reported yield is checked against the oracle's Monte Carlo samples."""

from typing import NamedTuple

import numpy as np
import pytest

import smat

POINTS = 0.03  # A yield may differ by this much.
GRID_ERROR = 2e-4  # A sample's worst figure is taken from only a few dozen frequencies.
SLACK = 1e-6  # An optimum sits on its constraints, to within this share.


class Copies(NamedTuple):
    """It has each Monte Carlo sample's worst figures, and whether all constraints hold for it."""

    gain: np.ndarray
    gain_with_allowances: np.ndarray  # Each band's allowance is added here.
    holds: np.ndarray
    reflection: np.ndarray = 0

    def share(self, least_gain, most_reflection):
        passes = self.holds & (self.gain_with_allowances >= least_gain)
        return np.mean(passes & (self.reflection <= most_reflection))


def assert_fraction(fraction, copies, least_gain=None, most_reflection=None):
    least_gain, most_reflection = least_gain or 0, most_reflection or np.inf
    fewest = copies.share(least_gain * (1 + GRID_ERROR), most_reflection * (1 - GRID_ERROR))
    most = copies.share(least_gain * (1 - GRID_ERROR), most_reflection * (1 + GRID_ERROR))
    assert fewest - POINTS <= fraction <= most + POINTS


def assert_quantile(gain, gains, share, points=POINTS):
    low, high = np.quantile(gains, [share - points, share + points])
    assert low * (1 - GRID_ERROR) <= gain <= high * (1 + GRID_ERROR)


def check_yield(request, found, copies):
    reported = found.tolerance_yield
    assert reported.tolerance == request.options["tolerance"]
    assert_fraction(reported.fraction, copies, request.least_gain, request.most_reflection)
    variance = reported.fraction * (1 - reported.fraction) / reported.trials
    assert reported.standard_error == pytest.approx(variance**0.5)


def check_monte_carlo(request, found, copies):
    """A random target is mostly met by all Monte Carlo samples or none. Their median is not."""
    median = float(np.median(copies.gain_with_allowances)) * (
        1 - SLACK
    )  # Rounding may put it above 1.
    reported = smat.monte_carlo(found, tolerance=request.options["tolerance"], target=median)
    assert_fraction(reported.fraction, copies, least_gain=median)


def check_percentiles(request, found, copies):
    assert_quantile(found.tolerance_yield.median_gain, copies.gain, 0.5)
    assert_quantile(found.tolerance_yield.fifth_percentile_gain, copies.gain, 0.05)


YIELD_CHECKS = (check_yield, check_monte_carlo, check_percentiles)
