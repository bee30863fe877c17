"""The tuning log, the sweeps that wait to join it, and what they say, as JSON for the page."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path

from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.calibration.board import CalibratedBoard
from smat._circuits.calibration.log import listing_of
from smat._circuits.loads.load import Load, resistance_of
from smat._circuits.parts.stored import Record
from smat._output.calibration import board_report, change_lines
from smat._output.text.formatting import return_loss
from smat._page.calibration.actions import bare_parts
from smat._page.calibration.log import Tuning, is_tuning
from smat._page.state.form import LOAD, only
from smat._page.state.request import READING, Request
from smat._page.state.snapshot import Arrival, Snapshot
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.match.expected_sweep import SweepComparison

_SWEEPS_KEPT = 32


def tuning_view(snapshot: Snapshot) -> Record:
    request, design, tuning = snapshot.request, snapshot.step.design, snapshot.tuning
    (load,) = request.form.get(LOAD, ("",))
    is_listed = bool(snapshot.log) or any(arrival.name == load for arrival in snapshot.arrivals)
    return {
        "watched": snapshot.watched,
        "sweeps": [entry._asdict() for entry in snapshot.log],
        "arrivals": [_arrival(request, arrival) for arrival in snapshot.arrivals],
        "bare": bare_parts(snapshot),
        "shown": listing_of(design.fitted_parts) if design else "",
        "canLogLoad": load in request.files and not is_listed,
        "isLoad": is_tuning(request),
        "verdict": [*_verdict(snapshot, tuning)] if tuning else [],
        "changes": [] if snapshot.log_differs else _changes(snapshot),
        "board": tuning and tuning.board and _board_report(tuning.board),
    }


def newest_arrival(snapshot: Snapshot) -> Load | None:
    """That is a sweep."""
    read = (_read(snapshot.request, arrival) for arrival in reversed(snapshot.arrivals))
    return next((sweep for sweep in read if isinstance(sweep, Load)), None)


def _arrival(request: Request, arrival: Arrival) -> Record:
    sweep = _read(request, arrival)
    if isinstance(sweep, Load) and sweep.f is not None:
        text = f"{len(sweep.f):,} points, {span(sweep.f[0], sweep.f[-1])}"
    else:
        text = str(sweep)
    return arrival._asdict() | {"isSweep": isinstance(sweep, Load), "text": text}


def _read(request: Request, arrival: Arrival) -> Load | str:
    """Its sweep, or why it has none."""
    measurement = tuple(only(request.form, READING).items())
    return _read_once(arrival.name, request.files[arrival.name], measurement)


@functools.lru_cache(_SWEEPS_KEPT)
def _read_once(
    name: str, path: Path, measurement: tuple[tuple[str, tuple[str, ...]], ...]
) -> Load | str:
    try:
        load = Request(dict(measurement), {name: path}).read(name)
    except SmatError as error:
        return f"waiting for a whole sweep: {error}"
    return "this is no sweep" if load.f is None or isinstance(load, CalibratedBoard) else load


def _verdict(snapshot: Snapshot, tuning: Tuning) -> Iterator[str]:
    if tuning.board is None:
        yield "One sweep does not show the board's line and pads. The second one will."
        return
    if tuning.last:
        yield _compared(tuning.last, len(snapshot.log))
    yield f"The calibration leaves a residual of {tuning.board.residual:.4f}."
    yield from (f"Note: {note}." for note in tuning.board.notes)
    if design := snapshot.step.design:
        if resoldering := design.shown.resoldering:
            yield f"Expect an rms error of {resoldering.expected_error:.3f} in the next sweep."
        if resistance_of(design.shown.source) != SAMPLE_OHMS:
            yield "Sweeps are drawn as the instrument sees them, against 50 Ω and not the source."


def _compared(last: SweepComparison, number: int) -> str:
    measured = f"Sweep {number} has {return_loss(min(last.worst_reflection, 1))} at worst"
    text = f"{measured}, and lies {last.rms_error:.3f} rms from the predicted reflection"
    return f"{text}; {last.expected_error:.3f} was expected." if last.expected_error else f"{text}."


def _changes(snapshot: Snapshot) -> list[str]:
    design = snapshot.step.design
    if design and (resoldering := design.shown.resoldering):
        return change_lines(resoldering) or ["Change nothing: these parts are on the board."]
    if design and snapshot.tuning:
        return [f"Solder {listing_of(design.fitted_parts)}, and sweep again."]
    return []


@functools.lru_cache(1)
def _board_report(board: CalibratedBoard) -> str:
    return board_report(BoardEvaluation(board))
