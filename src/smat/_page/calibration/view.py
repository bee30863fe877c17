"""Builds the page's JSON for the tuning log, the pending sweeps and the advice that they give."""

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
from smat._page.state.request import READ_FLAGS, Request
from smat._page.state.snapshot import PendingSweep, Snapshot
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.match.expected_sweep import SweepComparison

_SWEEPS_KEPT = 32


def tuning_view(snapshot: Snapshot) -> Record:
    request, edited, tuning = snapshot.request, snapshot.step.edited, snapshot.tuning
    (load,) = request.form.get(LOAD, ("",))
    is_listed = bool(snapshot.log) or any(waiting.name == load for waiting in snapshot.pending)
    return {
        "watched": snapshot.watched,
        "sweeps": [entry._asdict() for entry in snapshot.log],
        "arrivals": [_pending_view(request, waiting) for waiting in snapshot.pending],
        "bare": bare_parts(snapshot),
        "shown": listing_of(edited.fitted_parts) if edited else "",
        "canLogLoad": load in request.files and not is_listed,
        "isLoad": is_tuning(request),
        "verdict": [*_summary_lines(snapshot, tuning)] if tuning else [],
        "changes": [] if snapshot.log_differs else _changes(snapshot),
        "board": tuning and tuning.board and _board_report(tuning.board),
    }


def newest_pending_sweep(snapshot: Snapshot) -> Load | None:
    """Return the newest pending file that can be read as a sweep, or None."""
    read = (_read(snapshot.request, waiting) for waiting in reversed(snapshot.pending))
    return next((sweep for sweep in read if isinstance(sweep, Load)), None)


def _pending_view(request: Request, waiting: PendingSweep) -> Record:
    sweep = _read(request, waiting)
    if isinstance(sweep, Load) and sweep.f is not None:
        text = f"{len(sweep.f):,} points, {span(sweep.f[0], sweep.f[-1])}"
    else:
        text = str(sweep)
    return waiting._asdict() | {"isSweep": isinstance(sweep, Load), "text": text}


def _read(request: Request, waiting: PendingSweep) -> Load | str:
    """Return a pending file's sweep, or a message that says why it has none."""
    read_options = tuple(only(request.form, READ_FLAGS).items())
    return _read_once(waiting.name, request.files[waiting.name], read_options)


@functools.lru_cache(_SWEEPS_KEPT)
def _read_once(
    name: str, path: Path, read_options: tuple[tuple[str, tuple[str, ...]], ...]
) -> Load | str:
    try:
        load = Request(dict(read_options), {name: path}).read(name)
    except SmatError as error:
        return f"waiting for a whole sweep: {error}"
    return "this is no sweep" if load.f is None or isinstance(load, CalibratedBoard) else load


def _summary_lines(snapshot: Snapshot, tuning: Tuning) -> Iterator[str]:
    """Yield sentences on how well the log explains the board, and on what to expect next."""
    if tuning.board is None:
        yield "One sweep does not show the board's line and pads. The second one will."
        return
    if tuning.last:
        yield _compared(tuning.last, len(snapshot.log))
    yield f"The calibration leaves a residual of {tuning.board.residual:.4f}."
    yield from (f"Note: {note}." for note in tuning.board.notes)
    if edited := snapshot.step.edited:
        if resoldering := edited.shown.resoldering:
            yield f"Expect an rms error of {resoldering.expected_error:.3f} in the next sweep."
        if resistance_of(edited.shown.source) != SAMPLE_OHMS:
            yield "Sweeps are drawn as the instrument sees them, against 50 Ω and not the source."


def _compared(last: SweepComparison, number: int) -> str:
    measured = f"Sweep {number} has {return_loss(min(last.worst_reflection, 1))} at worst"
    text = f"{measured}, and lies {last.rms_error:.3f} rms from the predicted reflection"
    return f"{text}; {last.expected_error:.3f} was expected." if last.expected_error else f"{text}."


def _changes(snapshot: Snapshot) -> list[str]:
    """Return the lines that tell the user what to solder next."""
    edited = snapshot.step.edited
    if edited and (resoldering := edited.shown.resoldering):
        return change_lines(resoldering) or ["Change nothing: these parts are on the board."]
    if edited and snapshot.tuning:
        return [f"Solder {listing_of(edited.fitted_parts)}, and sweep again."]
    return []


@functools.lru_cache(1)
def _board_report(board: CalibratedBoard) -> str:
    return board_report(BoardEvaluation(board))
