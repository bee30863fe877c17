"""What each command does. Each returns its report as text and as a record."""

from __future__ import annotations

import inspect
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import NamedTuple

import smat
from smat._base.errors import SmatError
from smat._base.units import parse_band
from smat._circuits.calibrated.board import CalibratedBoard, findings_of
from smat._circuits.footprint import as_places, free_count
from smat._circuits.load import Load
from smat._circuits.read import read_load
from smat._circuits.records import Record
from smat._command.arguments import part_value, quantity, value_range
from smat._command.files import check_outputs, write_outputs
from smat._command.progress import StatusLine
from smat._kits.kit import read_kit
from smat._machine import get_threads, instruction_set
from smat._output.presentation import record_of, report_of
from smat._output.records import setting_record
from smat._output.stored import dumps
from smat._output.text import limit_row, table
from smat._problems.bands import Band, as_bands, describe
from smat._problems.limit import limit_of
from smat._problems.one_load import pose
from smat._problems.options import MAX_FREE_PLACES
from smat._results.dispatch import evaluation_of
from smat._tasks.on_board import kit_of

__all__ = ["COMMANDS", "dumps", "version"]

Keywords = dict[str, object]


class Report(NamedTuple):
    text: str
    record: Record


def version() -> str:
    threads = "1 thread" if get_threads() == 1 else f"{get_threads()} threads"
    return f"smat {smat.__version__} ({instruction_set()} kernels, {threads})"


def _load(arguments: Namespace, text: str) -> Load:
    z0 = None if arguments.z0 is None else part_value(arguments.z0, "--z0", "Ω")
    return read_load(text, port=arguments.port, columns=arguments.columns, z0=z0)


def _bands(arguments: Namespace) -> list[str | Band] | None:
    """Two single frequencies are two bands here, and not the edges of one."""
    if arguments.band is None:
        return None
    return [text if "@" in text else parse_band(text) for text in arguments.band]


def _decibels(text: str | None, option: str) -> float | None:
    return None if text is None else quantity(text, option, "dB|")[0]


def _part_keywords(arguments: Namespace, board: CalibratedBoard | None = None) -> Keywords:
    """Those that every search for ladders needs converted."""
    parts = arguments.parts
    if parts is None and arguments.footprint:
        free = free_count(as_places(arguments.footprint, "the footprint"))
        parts = min(free, MAX_FREE_PLACES) or None
    elif parts is None and board:
        parts = min(len(findings_of(board).readings[0].soldering), MAX_FREE_PLACES)
    return {
        "parts": parts,
        "inductance": value_range(arguments.inductance, "--inductance", "H"),
        "capacitance": value_range(arguments.capacitance, "--capacitance", "F"),
        "traps": not arguments.no_traps,
        "kit": _kit(arguments, board),
    }


def _kit(arguments: Namespace, board: CalibratedBoard | None = None) -> object:
    if not arguments.select:
        return arguments.kit
    kit = arguments.kit or (kit_of(findings_of(board)) if board else None)
    if kit is None:
        raise SmatError("--select needs --kit")
    return read_kit(kit, select=arguments.select)


def _delivered(task: Callable[..., object], arguments: Namespace, converted: Keywords) -> Report:
    """Every option that has the name of one of `task`'s parameters goes to it.

    It goes as typed unless it is among `converted`. None leaves the parameter at its default.
    """
    parameters = inspect.signature(task).parameters
    with StatusLine(sys.stderr) as progress:
        given = vars(arguments) | converted | {"progress": progress}
        result = task(**{k: v for k, v in given.items() if k in parameters and v is not None})
    evaluation = evaluation_of(result)
    text = report_of(evaluation)  # without the notes, which go to standard error
    record = record_of(evaluation)
    written = write_outputs(arguments, result)
    if written:
        text += f"\n\nWrote {', '.join(map(str, written))}"
    return Report(text, record)


def _match(arguments: Namespace) -> Report:
    check_outputs(arguments)
    load = _load(arguments, arguments.load)
    board = load if isinstance(load, CalibratedBoard) else None
    converted: Keywords = {
        "load": load,
        "band": _bands(arguments),
        "source": read_load(arguments.source),
        "states": [_load(arguments, text) for text in arguments.state],
        "line_impedance": value_range(arguments.line_impedance, "--line-impedance", "Ω"),
    }
    return _delivered(smat.match, arguments, converted | _part_keywords(arguments, board))


def _calibrate(arguments: Namespace) -> Report:
    check_outputs(arguments)
    sweeps = [(_load(arguments, sweep), parts) for sweep, parts in arguments.sweep]
    converted = {"sweeps": sweeps, "band": _bands(arguments), "kit": _kit(arguments)}
    return _delivered(smat.calibrate, arguments, converted)


def _ports(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted = {"device": arguments.load, "bands": arguments.band}
    return _delivered(smat.match_ports, arguments, converted | _part_keywords(arguments))


def _amplifier(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted = {
        "device": arguments.load,
        "band": _bands(arguments),
        "noise_figure": _decibels(arguments.noise_figure, "--noise-figure"),
        "ripple": _decibels(arguments.ripple, "--ripple"),
    }
    return _delivered(smat.match_amplifier, arguments, converted | _part_keywords(arguments))


def _fit(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted: Keywords = {"load": _load(arguments, arguments.load), "band": _bands(arguments)}
    return _delivered(smat.fit, arguments, converted)


def _design(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted: Keywords = {
        "load": _load(arguments, arguments.load),
        "band": _bands(arguments),
        "source": read_load(arguments.source),
        "ripple": _decibels(arguments.ripple, "--ripple"),
    }
    return _delivered(smat.design, arguments, converted)


def _limit(arguments: Namespace) -> Report:
    measured = _load(arguments, arguments.load)
    load = read_load(measured, delay=arguments.delay, fitted=arguments.fitted)
    bands = as_bands(_bands(arguments))
    source = read_load(arguments.source)
    problem = pose(load, bands, source)
    gain = limit_of(problem)
    rows = [
        ("Load", load.name),
        ("Source", source.name),
        ("Band", describe(bands)),
        limit_row(gain),
    ]
    notes = [*load.notes, *source.notes, *problem.notes]
    record = {**setting_record(load, source, bands), "limit_gain": gain, "notes": notes}
    return Report(table(rows), record)


COMMANDS: dict[str, Callable[[Namespace], Report]] = {
    "match": _match,
    "limit": _limit,
    "ports": _ports,
    "amplifier": _amplifier,
    "fit": _fit,
    "design": _design,
    "calibrate": _calibrate,
}
