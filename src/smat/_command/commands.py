"""What each command does. Each returns its report as text and as a record."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import smat
from smat._base.errors import SmatError, excerpt
from smat._base.units import parse_band
from smat._base.writing import as_path, write_all
from smat._circuits.footprint import as_places
from smat._circuits.load import Load
from smat._circuits.read import read_load
from smat._command.arguments import part_value, quantity, value_range
from smat._command.progress import StatusLine
from smat._machine import get_threads, instruction_set
from smat._output.export import SPICE_SUFFIXES, check_suffix, render
from smat._output.pictures.plot import check_plot, image, plot
from smat._output.report import limit_row, table
from smat._output.stored import as_record, dumps, setting
from smat._problems.bands import as_bands, describe
from smat._problems.limit import limit_of
from smat._problems.problem import pose
from smat._search.amplifier import DEFAULT_STABILITY, match_amplifier
from smat._search.fit import fit
from smat._search.match import match
from smat._search.ports import match_ports

__all__ = ["dumps", "version"]

Report = tuple[str, dict[str, Any]]
_DEFAULT_PARTS = 4


def version() -> str:
    threads = f"{get_threads()} thread{'s' * (get_threads() > 1)}"
    return f"smat {smat.__version__} ({instruction_set()} kernels, {threads})"


def _load(arguments: Namespace, text: str | None = None) -> Load:
    z0 = None if arguments.z0 is None else part_value(arguments.z0, "--z0", "Ω")
    return read_load(text or arguments.load, port=arguments.port, columns=arguments.columns, z0=z0)


def _bands(arguments: Namespace) -> Any:
    """Two single frequencies are two bands here, and not the edges of one."""
    return arguments.band and [text if "@" in text else parse_band(text) for text in arguments.band]


def _decibels(text: str | None, option: str) -> float | None:
    return None if text is None else quantity(text, option, "dB|")[0]


def _check_outputs(arguments: Namespace) -> None:
    """Before any long work."""
    given = vars(arguments)
    inputs = [
        arguments.load,
        given.get("source", ""),
        *given.get("state", ()),
        *(given.get("kit") or ()),
    ]
    for names, check in ((arguments.output, check_suffix), (arguments.plot, check_plot)):
        for path in map(as_path, names):
            check(path)
            if not os.path.isdir(path.parent):
                raise SmatError(f"cannot write {excerpt(path, 200)}: its folder does not exist")
            for own in filter(os.path.exists, map(os.path.expanduser, inputs)):
                inside = os.path.isdir(own) and path.resolve().is_relative_to(os.path.realpath(own))
                if os.path.exists(path) and (path.samefile(own) or inside):
                    raise SmatError(f"{excerpt(path, 200)} is an input; write to another file")
    spice = any(Path(name).suffix.lower() in SPICE_SUFFIXES for name in arguments.output)
    if (arguments.subcircuit is not None or arguments.plain_spice) and not spice:
        raise SmatError("--subcircuit and --plain-spice need a SPICE file, such as -o match.cir")


def _delivered(arguments: Namespace, work: Callable[[StatusLine], object]) -> Report:
    _check_outputs(arguments)
    with StatusLine(sys.stderr) as progress:
        result = work(progress)
    files: dict[Path, bytes] = {}
    for path in map(as_path, arguments.output):
        spice = {"name": arguments.subcircuit, "plain": arguments.plain_spice}
        files[path] = render(
            result, path, **(spice if path.suffix.lower() in SPICE_SUFFIXES else {})
        )
    for path in map(as_path, arguments.plot):
        files[path] = image(plot(result), path.suffix)
    text, record = str(result), as_record(result)
    write_all(files)
    return text + f"\n\nWrote {', '.join(map(str, files))}" * bool(files), record


def _parts(arguments: Namespace) -> dict[str, Any]:
    """The keywords that every search shares."""
    same = "kit inductor_q capacitor_q series dc footprint via pad target tolerance robust"
    options = {name: getattr(arguments, name) for name in same.split()}
    places = as_places(arguments.footprint, "the footprint") if arguments.footprint else ()
    free = sum(place.part is None and place.kind != "" for place in places)
    return options | {
        "parts": (min(free, 8) or _DEFAULT_PARTS) if arguments.parts is None else arguments.parts,
        "inductance": value_range(arguments.inductance, "--inductance", "H"),
        "capacitance": value_range(arguments.capacitance, "--capacitance", "F"),
        "traps": not arguments.no_traps,
    }


def run_match(arguments: Namespace) -> Report:
    same = "stop assume_50_ohm switched lines substrate delay fitted power max_voltage"
    return _delivered(
        arguments,
        lambda progress: match(
            _load(arguments),
            _bands(arguments),
            source=read_load(arguments.source),
            states=[_load(arguments, text) for text in arguments.state],
            line_impedance=value_range(arguments.line_impedance, "--line-impedance", "Ω"),
            progress=progress,
            **{name: getattr(arguments, name) for name in same.split()},
            **_parts(arguments),
        ),
    )


def run_ports(arguments: Namespace) -> Report:
    return _delivered(
        arguments,
        lambda progress: match_ports(
            arguments.load, arguments.band, progress=progress, **_parts(arguments)
        ),
    )


def run_amplifier(arguments: Namespace) -> Report:
    return _delivered(
        arguments,
        lambda progress: match_amplifier(
            arguments.load,
            _bands(arguments),
            noise_figure=_decibels(arguments.noise_figure, "--noise-figure"),
            ripple=_decibels(arguments.ripple, "--ripple"),
            stability=DEFAULT_STABILITY if arguments.stability is None else arguments.stability,
            progress=progress,
            **_parts(arguments),
        ),
    )


def run_fit(arguments: Namespace) -> Report:
    removed = {"delay": arguments.delay, "fitted": arguments.fitted}
    return _delivered(
        arguments,
        lambda progress: fit(
            _load(arguments), _bands(arguments), arguments.order, progress=progress, **removed
        ),
    )


def run_limit(arguments: Namespace) -> Report:
    load = read_load(_load(arguments), delay=arguments.delay, fitted=arguments.fitted)
    problem = pose(load, as_bands(_bands(arguments)), source := read_load(arguments.source))
    gain = limit_of(problem)
    rows = [("Load", load.name), ("Source", source.name), ("Band", describe(problem.bands))]
    notes = [*load.notes, *source.notes, *problem.notes]
    return table([*rows, limit_row(gain)]), {**setting(problem), "limit_gain": gain, "notes": notes}


def run_design(arguments: Namespace) -> Report:
    same = "cutoff response highpass delta transformer fit"
    return _delivered(
        arguments,
        lambda _: smat.design(
            _load(arguments),
            arguments.order,
            band=_bands(arguments),
            source=read_load(arguments.source),
            ripple=_decibels(arguments.ripple, "--ripple"),
            **{name: getattr(arguments, name) for name in same.split()},
        ),
    )
