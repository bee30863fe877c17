"""What an answer means for the calibrated board that it is for."""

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

_POINTS = 21  # in each band, for the expected error


class Change(NamedTuple):
    place: int  # from 1
    before: FittedPart
    after: FittedPart


class Resoldering(NamedTuple):
    soldering: Soldering
    changes: tuple[Change, ...]  # from the board's last sweep
    gain_before: float  # the worst, with the parts of that sweep
    reflection_before: float
    expected_error: float  # rms, of the 50 Ω reflection in the bands


def resoldering_of(
    problem: LoadProblem, calibration: CalibrationData, ladder: Ladder
) -> Resoldering:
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
