"""What each command does. Each returns its report as text and as a record."""

from __future__ import annotations

import argparse
import dataclasses
import importlib.metadata
import os
import sys
from pathlib import Path
from typing import Any

from smat._analytic.design import design
from smat._analytic.result import Design
from smat._base.errors import SmatError, excerpt
from smat._base.units import parse_band
from smat._base.writing import as_path, write_all
from smat._circuits.load import Load
from smat._circuits.read import read_load
from smat._command.arguments import part_value, quantity, value_range, yield_goal
from smat._command.progress import StatusLine
from smat._machine import get_threads, instruction_set
from smat._output.export import check_suffix, render
from smat._output.pictures.plot import check_plot, image, plot
from smat._output.report import figures, table
from smat._output.stored import as_record, dumps, setting
from smat._problems.bands import describe, pose
from smat._search.match import match
from smat._search.results import Match
from smat._search.tolerance import checked_goal, monte_carlo

__all__ = ["dumps", "run_design", "run_limit", "run_match", "version"]

Report = tuple[str, dict[str, Any]]


def version() -> str:
    number, threads = importlib.metadata.version("smat-rf"), get_threads()
    return f"smat {number} ({instruction_set()} kernels, {threads} thread{'s' * (threads > 1)})"


def _ends(arguments: argparse.Namespace) -> tuple[Load, Load]:
    z0 = None if arguments.z0 is None else part_value(arguments.z0, "--z0", "Ω")
    load = read_load(arguments.load, port=arguments.port, columns=arguments.columns, z0=z0)
    return load, read_load(arguments.source)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Before any long work."""
    for names, check in ((arguments.output, check_suffix), (arguments.plot, check_plot)):
        for path in map(as_path, names):
            check(path)
            if not os.path.isdir(path.parent):
                raise SmatError(f"cannot write {excerpt(path, 200)}: its folder does not exist")
            for given in map(os.path.expanduser, (arguments.load, arguments.source)):
                if os.path.exists(path) and os.path.exists(given) and path.samefile(given):
                    raise SmatError(f"{excerpt(path, 200)} is an input; write to another file")


def _deliver(result: Match | Design, arguments: argparse.Namespace, text: str) -> str:
    files: dict[Path, bytes] = {
        path: render(result, path) for path in map(as_path, arguments.output)
    }
    for path in map(as_path, arguments.plot):
        files[path] = image(plot(result), path.suffix)
    write_all(files)
    return f"{text}\n\nWrote {', '.join(map(str, files))}" if files else text


def run_match(arguments: argparse.Namespace) -> Report:
    _check_outputs(arguments)
    goal = yield_goal(arguments.tolerance, arguments.target)
    goal = checked_goal(*goal) if goal else None
    load, source = _ends(arguments)
    with StatusLine(sys.stderr) as progress:
        best = match(
            load,
            _bands(arguments),
            arguments.parts,
            source,
            inductor_q=arguments.inductor_q,
            capacitor_q=arguments.capacitor_q,
            inductance=value_range(arguments.inductance, "--inductance", "H"),
            capacitance=value_range(arguments.capacitance, "--capacitance", "F"),
            series=arguments.series,
            dc=arguments.dc,
            traps=not arguments.no_traps,
            progress=progress,
        )
    text, record = str(best), as_record(best)
    if goal:
        built = monte_carlo(best, load, best.bands, source, tolerance=goal[0], target=goal[1])
        text, record["yield"] = f"{text}\n\n{built}", dataclasses.asdict(built)
    return _deliver(best, arguments, text), record


def _bands(arguments: argparse.Namespace) -> list[tuple[float, float]] | None:
    return arguments.band and [parse_band(text) for text in arguments.band]


def run_limit(arguments: argparse.Namespace) -> Report:
    from smat._problems.limit import limit_of  # SciPy is slow to import

    load, source = _ends(arguments)
    problem = pose(load, _bands(arguments), source)
    gain = limit_of(problem)
    rows = [("Load", load.name), ("Source", source.name), ("Band", describe(problem.bands))]
    text = table([*rows, ("Limit", f"{figures(gain)}, for any lossless network")])
    notes = [*load.notes, *source.notes, *problem.notes]
    return text, {**setting(problem), "limit_gain": gain, "notes": notes}


def run_design(arguments: argparse.Namespace) -> Report:
    _check_outputs(arguments)
    load, source = _ends(arguments)
    found = design(
        load,
        arguments.order,
        cutoff=arguments.cutoff,
        band=_bands(arguments),
        source=source,
        response=arguments.response,
        highpass=arguments.highpass,
        delta=arguments.delta,
        ripple=arguments.ripple and quantity(arguments.ripple, "--ripple", "dB|")[0],
        transformer=arguments.transformer,
    )
    return _deliver(found, arguments, str(found)), as_record(found)
