"""Turns a tuning log into the load of a match.

With one sweep, the load is that sweep with its parts de-embedded. With more, it is a calibrated
board.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._base.inputs import confined_to
from smat._circuits.calibration.board import CalibratedBoard, calibration_of
from smat._circuits.calibration.log import (
    Soldering,
    blocks,
    fitted_part_of,
    is_solderable,
    listing_of,
)
from smat._circuits.ladders.footprint import as_places
from smat._output.export import render
from smat._output.files.touchstone import touchstone
from smat._page.state.form import LOAD, only, without
from smat._page.state.request import READ_FLAGS, Request
from smat._page.state.uploaded_files import Files, UploadedFiles
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.evaluation import Scattering
from smat._results.match.expected_sweep import ExpectedSweep, SweepComparison

LOG = "tuning log"  # The load's field holds this text when the log is the load.
BOARD = "tuned_board.json"
_BOARD_FLAGS = ("--via", "--pad", "--link")
_SWEEP_FLAGS = (*READ_FLAGS, "--delay")  # The calibration takes these, so the match does not.
_PREDICTION_FLAGS = (LOAD, "--band", "--kit", "--select", "--inductor-q", "--capacitor-q")


class LogEntry(NamedTuple):
    """One sweep of the log, with the parts that were on the board."""

    name: str  # the name of its file
    parts: str  # in the form that `calibrate` takes


Log = tuple[LogEntry, ...]


class Tuning(NamedTuple):
    """What has been learned from a log."""

    board: CalibratedBoard | None  # This is None until there is a second sweep.
    last: SweepComparison | None  # the last sweep, against what the earlier ones predicted


class LogError(SmatError):
    """An error in the log's sweeps or their parts, and not in any field."""


def is_tuning(request: Request) -> bool:
    """Return whether the request's load is the tuning log."""
    return request.form.get(LOAD) == (LOG,)


def superseded(request: Request, log: Log) -> tuple[str, ...]:
    """Return the flags of the options that the log replaces."""
    if not is_tuning(request):
        return ()
    return ("--fitted", *_BOARD_FLAGS) if len(log) > 1 else ("--fitted",)


def soldering_in(parts: str, files: Files) -> Soldering:
    """Parse a sweep's list of parts, in which every place must have definite contents."""
    with confined_to(files):
        places = as_places(parts, "the sweep's parts")
    if any(place.kinds for place in places):
        raise SmatError('each place needs its value, 0R or dnp, as in "shunt 2pF, series 0R"')
    return tuple(map(fitted_part_of, places))


def on_log(request: Request, log: Log, uploads: UploadedFiles) -> tuple[Request, Tuning]:
    """Return the request with the log turned into an ordinary load, and what the log shows."""
    resolved, board = _resolved(request, log, uploads)
    return resolved, Tuning(board, _last_compared(request, log, uploads) if board else None)


def _resolved(
    request: Request, log: Log, uploads: UploadedFiles
) -> tuple[Request, CalibratedBoard | None]:
    """Return the request with the log's one sweep or its board as the load, and that board."""
    if not log:
        raise LogError("the tuning log is empty; confirm a sweep, or give another load")
    form = without(request.form, superseded(request, log))
    try:
        if len(log) == 1:
            return _on_one_sweep(request._replace(form=form), log[0]), None
        board = request.calibrate(log)
    except SmatError as error:
        raise LogError(str(error)) from None
    files = {**request.files, BOARD: uploads.put(BOARD, render(board, Path(BOARD)))}
    return Request(without(form, _SWEEP_FLAGS), files).with_option(LOAD, BOARD), board


def _on_one_sweep(request: Request, sweep: LogEntry) -> Request:
    """Return the request with one sweep as the load, and its parts to be de-embedded."""
    soldering = soldering_in(sweep.parts, request.files)
    if any(map(blocks, soldering)):
        raise SmatError(
            "this sweep does not show the load, as a series place is open or a shunt one shorted. "
            "It counts once there is a second. In series, dnp is an open circuit, and 0R a link"
        )
    if "--footprint" not in request.form:
        places = [o.connection if is_solderable(o) else listing_of([o]) for o in soldering]
        request = request.with_option("--footprint", ", ".join(places))
    return request.with_option(LOAD, sweep.name).with_option("--fitted", sweep.parts)


def _last_compared(request: Request, log: Log, uploads: UploadedFiles) -> SweepComparison | None:
    """Compare the last sweep with what the earlier ones predict for its parts.

    Return None if they give no prediction for those parts.
    """
    *earlier, last = log
    try:
        if len(earlier) == 1 and any(map(blocks, soldering_in(last.parts, request.files))):
            return None  # Only a calibrated board can model a place that blocks the signal.
        before, _ = _resolved(request, tuple(earlier), uploads)
        kept = (*_PREDICTION_FLAGS, *_BOARD_FLAGS, *_SWEEP_FLAGS, "--fitted")
        before = before._replace(form=only(before.form, kept))
        predicted = before.with_option("--footprint", last.parts).match()
        return ExpectedSweep(predicted).compared_with(request.read(last.name))
    except SmatError:
        return None


def sweeps_of(board: CalibratedBoard) -> Sequence[tuple[LogEntry, bytes]]:
    """Return a calibrated board's sweeps as log entries, each with a Touchstone file."""
    sweeps = []
    for number, (sweep, soldering) in enumerate(calibration_of(board).measurements, 1):
        assert sweep.f is not None
        content = _one_port_file(sweep.f, sweep.reflection(sweep.f, SAMPLE_OHMS), sweep.name)
        sweeps.append((LogEntry(f"sweep {number}.s1p", listing_of(soldering)), content))
    return sweeps


def _one_port_file(f: Reals, gamma: Complexes, title: str) -> bytes:
    return touchstone(f, Scattering(np.reshape(gamma, (-1, 1, 1)), SAMPLE_OHMS), title, ())
