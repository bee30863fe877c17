"""Finds the evaluation of whatever a user passes to `export`, `plot` and similar calls."""

from __future__ import annotations

from smat._circuits.calibration.board import CalibratedBoard
from smat._circuits.ladders.chain import HasLadder
from smat._circuits.ladders.ladder import Ladder
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.evaluation import (
    Evaluated,
    Evaluation,
    LadderEvaluation,
    TwoPortEvaluation,
    not_a_ladder,
)
from smat._theory.twoport import TwoPort


def evaluation_of(given: object) -> Evaluation:
    """Return the evaluation of a result, a calibrated board, a two-port or a ladder.

    Any other object with a `ladder` attribute stands for that ladder. Raise for anything else.
    """
    if isinstance(given, Evaluated):
        return given._evaluate()
    if isinstance(given, CalibratedBoard):
        return BoardEvaluation(given)
    if isinstance(given, TwoPort):
        return TwoPortEvaluation(given)
    ladder = given.ladder if isinstance(given, HasLadder) else given
    if not isinstance(ladder, Ladder):
        raise not_a_ladder(given)
    return LadderEvaluation(ladder)
