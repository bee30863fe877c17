"""Works out what must change on a calibrated board to put a new ladder on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smat._circuits.calibration.board import CalibrationData, soldered_now
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.log import Soldering
from smat._circuits.ladders.chain import FittedPart, chain_of
from smat._circuits.ladders.ladder import Ladder, board_of, ladder_on
from smat._problems.match.problem import LoadProblem
from smat._results.calibration.prediction import Forecast
from smat._results.worst_case import WorstCase

_POINTS = 21  # The expected error is taken at this many frequency points in each band.


class Change(NamedTuple):
    """Says what one place holds now, and what it should hold."""

    place: int  # Places count from 1.
    before: FittedPart
    after: FittedPart


class Resoldering(NamedTuple):
    """Describes the step from a board as it was last measured to the board with a new ladder."""

    soldering: Soldering  # This is what every place should hold.
    changes: tuple[Change, ...]  # These are the places that differ from the board's last sweep.
    gain_before: float  # This is the worst gain with the parts of that sweep.
    reflection_before: float  # This is the greatest |ρ| with those parts.
    # This is the rms error to expect in the new 50 Ω reflection, in the bands.
    expected_error: float


def resoldering_of(
    problem: LoadProblem, calibration: CalibrationData, ladder: Ladder
) -> Resoldering:
    """Return the changes that put `ladder` on the board, and how well the board did before them.

    The result also says how far the new sweep may be from its prediction.
    """
    now, soldering = soldered_now(calibration), tuple(chain_of(ladder).fitted_parts)
    pairs = enumerate(zip(now, soldering, strict=True), 1)
    changes = tuple(Change(place, *pair) for place, pair in pairs if pair[0] != pair[1])
    before = WorstCase(problem, [(ladder_on(board_of(ladder), now),)])
    f = np.concatenate([np.linspace(low, high, _POINTS) for low, high in problem.bands])
    forecast = Forecast(
        calibration, Comparison(calibration.measurements, f, calibration.hertz), soldering
    )
    return Resoldering(
        soldering=soldering,
        changes=changes,
        gain_before=float(before.least(problem.gain).min()),
        reflection_before=float(before.least(problem.reflection).min() ** -0.5),
        expected_error=forecast.expected_error(),
    )
