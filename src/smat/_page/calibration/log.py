"""A tuning log as the load: one sweep less its parts, or from the second on a calibrated board."""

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
from smat._page.state.request import READING, Request
from smat._page.state.uploaded_files import Files, UploadedFiles
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.evaluation import Scattering
from smat._results.match.expected_sweep import ExpectedSweep, SweepComparison

LOG = "tuning log"  # as the load's field has it
BOARD = "tuned_board.json"
_OF_THE_BOARD = ("--via", "--pad", "--link")
_OF_THE_SWEEPS = (*READING, "--delay")  # the calibration takes these, and so the match does not
_OF_A_PREDICTION = (LOAD, "--band", "--kit", "--select", "--inductor-q", "--capacitor-q")


class LogEntry(NamedTuple):
    name: str  # of its file
    parts: str  # as `calibrate` takes them


Log = tuple[LogEntry, ...]


class Tuning(NamedTuple):
    """What a log shows."""

    board: CalibratedBoard | None  # from its second sweep on
    last: SweepComparison | None  # of its last sweep with what the earlier ones foretold


class LogError(SmatError):
    """The fault lies in the log's sweeps or their parts, and in no field."""


def is_tuning(request: Request) -> bool:
    return request.form.get(LOAD) == (LOG,)


def superseded(request: Request, log: Log) -> tuple[str, ...]:
    """The options whose place the log takes."""
    if not is_tuning(request):
        return ()
    return ("--fitted", *_OF_THE_BOARD) if len(log) > 1 else ("--fitted",)


def soldering_in(parts: str, files: Files) -> Soldering:
    with confined_to(files):
        places = as_places(parts, "the sweep's parts")
    if any(place.kinds for place in places):
        raise SmatError('each place needs its value, 0R or dnp, as in "shunt 2pF, series 0R"')
    return tuple(map(fitted_part_of, places))


def on_log(request: Request, log: Log, uploads: UploadedFiles) -> tuple[Request, Tuning]:
    """The request as the command would have it, with the log's sweep or its board as the load."""
    posed, board = _posed(request, log, uploads)
    return posed, Tuning(board, _last_compared(request, log, uploads) if board else None)


def _posed(
    request: Request, log: Log, uploads: UploadedFiles
) -> tuple[Request, CalibratedBoard | None]:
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
    return Request(without(form, _OF_THE_SWEEPS), files).with_option(LOAD, BOARD), board


def _on_one_sweep(request: Request, sweep: LogEntry) -> Request:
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
    """None where the earlier sweeps alone give no answer for its parts."""
    *earlier, last = log
    try:
        if len(earlier) == 1 and any(map(blocks, soldering_in(last.parts, request.files))):
            return None  # only a calibrated board takes an open place for what it is
        before, _ = _posed(request, tuple(earlier), uploads)
        kept = (*_OF_A_PREDICTION, *_OF_THE_BOARD, *_OF_THE_SWEEPS, "--fitted")
        before = before._replace(form=only(before.form, kept))
        foretold = before.with_option("--footprint", last.parts).match()
        return ExpectedSweep(foretold).compared_with(request.read(last.name))
    except SmatError:
        return None


def sweeps_of(board: CalibratedBoard) -> Sequence[tuple[LogEntry, bytes]]:
    """Its own log, with a Touchstone file for each sweep."""
    sweeps = []
    for number, (sweep, soldering) in enumerate(calibration_of(board).measurements, 1):
        assert sweep.f is not None
        content = _one_port_file(sweep.f, sweep.reflection(sweep.f, SAMPLE_OHMS), sweep.name)
        sweeps.append((LogEntry(f"sweep {number}.s1p", listing_of(soldering)), content))
    return sweeps


def _one_port_file(f: Reals, gamma: Complexes, title: str) -> bytes:
    return touchstone(f, Scattering(np.reshape(gamma, (-1, 1, 1)), SAMPLE_OHMS), title, ())
