"""Turns parsed arguments into the keywords of the public calls."""

from __future__ import annotations

import inspect
from argparse import Namespace
from collections.abc import Callable
from typing import TypeVar

from smat._arguments.grammar import part_value, quantity, value_range
from smat._base.errors import SmatError
from smat._base.units import parse_band
from smat._circuits.calibration.board import CalibratedBoard, calibration_of
from smat._circuits.ladders.footprint import as_places, free_count
from smat._circuits.loads.load import Load
from smat._circuits.loads.read import read_load
from smat._kits.kit import read_kit
from smat._problems.bands import Band
from smat._problems.options.build import MAX_FREE_PLACES
from smat._tasks.calibration.match import kit_of

T = TypeVar("T")
Keywords = dict[str, object]


def call_with_options(task: Callable[..., T], arguments: Namespace, converted: Keywords) -> T:
    """Call `task` with every option that has the name of one of its parameters.

    An option goes as typed unless it is among `converted`. None leaves the parameter at its
    default.
    """
    parameters = inspect.signature(task).parameters
    given = vars(arguments) | converted
    return task(**{k: v for k, v in given.items() if k in parameters and v is not None})


def load_in(arguments: Namespace, text: str) -> Load:
    """Read the load that `text` gives, applying --port, --columns and --z0."""
    z0 = None if arguments.z0 is None else part_value(arguments.z0, "--z0", "Ω")
    return read_load(text, port=arguments.port, columns=arguments.columns, z0=z0)


def bands_in(arguments: Namespace) -> list[str | Band] | None:
    """Return a band for each --band option, or None if there is none.

    Each is parsed here, so that two single frequencies are two bands and not the edges of one. A
    band with "@" stays as text.
    """
    if arguments.band is None:
        return None
    return [text if "@" in text else parse_band(text) for text in arguments.band]


def decibels(text: str | None, option: str) -> float | None:
    return None if text is None else quantity(text, option, "dB|")[0]


def part_keywords(arguments: Namespace, board: CalibratedBoard | None = None) -> Keywords:
    """Return the converted keywords on parts that `match` and the device searches share.

    Without --parts, the count is the footprint's free places, or else the calibrated board's
    places.
    """
    parts = arguments.parts
    if parts is None and arguments.footprint:
        free = free_count(as_places(arguments.footprint, "the footprint"))
        parts = min(free, MAX_FREE_PLACES) or None
    elif parts is None and board:
        parts = min(len(calibration_of(board).measurements[0].soldering), MAX_FREE_PLACES)
    return {
        "parts": parts,
        "inductance": value_range(arguments.inductance, "--inductance", "H"),
        "capacitance": value_range(arguments.capacitance, "--capacitance", "F"),
        "traps": not arguments.no_traps,
        "kit": _kit(arguments, board),
    }


def _kit(arguments: Namespace, board: CalibratedBoard | None = None) -> object:
    """Return --kit as typed or, with --select, the chosen parts of that kit or of the board's."""
    if not arguments.select:
        return arguments.kit
    kit = arguments.kit or (kit_of(calibration_of(board)) if board else None)
    if kit is None:
        raise SmatError("--select needs --kit")
    return read_kit(kit, select=arguments.select)


def match_keywords(arguments: Namespace) -> Keywords:
    load = load_in(arguments, arguments.load)
    board = load if isinstance(load, CalibratedBoard) else None
    converted: Keywords = {
        "load": load,
        "band": bands_in(arguments),
        "source": read_load(arguments.source),
        "states": [load_in(arguments, text) for text in arguments.state],
        "line_impedance": value_range(arguments.line_impedance, "--line-impedance", "Ω"),
    }
    return converted | part_keywords(arguments, board)


def bandwidth_keywords(arguments: Namespace) -> Keywords:
    return {
        "load": load_in(arguments, arguments.load),
        "band": bands_in(arguments),
        "source": read_load(arguments.source),
        "traps": not arguments.no_traps,
        "kit": _kit(arguments),
    }


def calibrate_keywords(arguments: Namespace) -> Keywords:
    sweeps = [(load_in(arguments, sweep), parts) for sweep, parts in arguments.sweep]
    return {"sweeps": sweeps, "band": bands_in(arguments), "kit": _kit(arguments)}
