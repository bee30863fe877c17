"""Runs each subcommand, and returns its report as text and as a JSON record."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from typing import NamedTuple

import smat
from smat._arguments.keywords import (
    Keywords,
    bands_in,
    bandwidth_keywords,
    calibrate_keywords,
    call_with_options,
    decibels,
    load_in,
    match_keywords,
    part_keywords,
)
from smat._circuits.loads.efficiency import as_efficiencies
from smat._circuits.loads.read import read_load
from smat._circuits.parts.stored import Record
from smat._command.files import check_outputs, write_outputs
from smat._command.progress import StatusLine
from smat._machine import get_threads, instruction_set
from smat._output.files.ladder_json import dumps
from smat._output.files.result_json import setting_record
from smat._output.presentation import record_of, report_of
from smat._output.text.formatting import efficiency_rows, limit_row, table
from smat._problems.bands import as_bands, describe
from smat._problems.limit import limit_of
from smat._problems.match.constraints import Requirements
from smat._problems.match.problem import pose
from smat._results.dispatch import evaluation_of

__all__ = ["COMMANDS", "dumps", "version"]


class Report(NamedTuple):
    text: str
    record: Record


def version() -> str:
    threads = "1 thread" if get_threads() == 1 else f"{get_threads()} threads"
    return f"smat {smat.__version__} ({instruction_set()} kernels, {threads})"


def _run_task(task: Callable[..., object], arguments: Namespace, converted: Keywords) -> Report:
    """Run a public call with a status line, write its output files, and return its report.

    `converted` holds the keywords that replace or add to the options as they were typed.
    """
    with StatusLine(sys.stderr) as progress:
        result = call_with_options(task, arguments, converted | {"progress": progress})
    evaluation = evaluation_of(result)
    text = report_of(evaluation)  # This omits the notes, which go to standard error.
    record = record_of(evaluation)
    written = write_outputs(arguments, result)
    if written:
        text += f"\n\nWrote {', '.join(map(str, written))}"
    return Report(text, record)


def _match(arguments: Namespace) -> Report:
    check_outputs(arguments)
    return _run_task(smat.match, arguments, match_keywords(arguments))


def _bandwidth(arguments: Namespace) -> Report:
    check_outputs(arguments)
    return _run_task(smat.bandwidth, arguments, bandwidth_keywords(arguments))


def _calibrate(arguments: Namespace) -> Report:
    check_outputs(arguments)
    return _run_task(smat.calibrate, arguments, calibrate_keywords(arguments))


def _ports(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted = {"device": arguments.load, "bands": arguments.band}
    return _run_task(smat.match_ports, arguments, converted | part_keywords(arguments))


def _amplifier(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted = {
        "device": arguments.load,
        "band": bands_in(arguments),
        "noise_figure": decibels(arguments.noise_figure, "--noise-figure"),
        "ripple": decibels(arguments.ripple, "--ripple"),
    }
    return _run_task(smat.match_amplifier, arguments, converted | part_keywords(arguments))


def _fit(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted: Keywords = {"load": load_in(arguments, arguments.load), "band": bands_in(arguments)}
    return _run_task(smat.fit, arguments, converted)


def _design(arguments: Namespace) -> Report:
    check_outputs(arguments)
    converted: Keywords = {
        "load": load_in(arguments, arguments.load),
        "band": bands_in(arguments),
        "source": read_load(arguments.source),
        "ripple": decibels(arguments.ripple, "--ripple"),
    }
    return _run_task(smat.design, arguments, converted)


def _limit(arguments: Namespace) -> Report:
    measured = load_in(arguments, arguments.load)
    load = read_load(measured, delay=arguments.delay, fitted=arguments.fitted)
    bands = as_bands(bands_in(arguments))
    source = read_load(arguments.source)
    efficiencies = as_efficiencies(arguments.efficiency, 1)
    problem = pose(load, bands, source, (), Requirements(efficiencies=efficiencies))
    gain = limit_of(problem)
    rows = [
        ("Load", load.name),
        ("Source", source.name),
        ("Band", describe(bands)),
        *efficiency_rows(efficiencies),
        limit_row(gain, bool(efficiencies)),
    ]
    notes = [*load.notes, *source.notes, *problem.notes]
    record = {**setting_record(load, source, bands), "limit_gain": gain, "notes": notes}
    return Report(table(rows), record)


COMMANDS: dict[str, Callable[[Namespace], Report]] = {
    "match": _match,
    "limit": _limit,
    "bandwidth": _bandwidth,
    "ports": _ports,
    "amplifier": _amplifier,
    "fit": _fit,
    "design": _design,
    "calibrate": _calibrate,
}
