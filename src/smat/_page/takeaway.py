"""The files that the page gives, and the command that gives the same result."""

from __future__ import annotations

import math
from pathlib import Path

from smat._arguments.grammar import input_names
from smat._base.errors import SmatError, excerpt
from smat._circuits.calibrated.log import listing_of
from smat._circuits.part import components
from smat._circuits.records import Record
from smat._output.export import render
from smat._page.bench import Bench
from smat._page.design import Design
from smat._page.form import LOAD, arguments_of, command_text, without
from smat._page.request import Request
from smat._page.stored_log import log_file
from smat._page.tuning import BOARD
from smat._results.match import match_of

OF_THE_MATCH = ("parts.csv", "match.cir", "match.s2p", "expected.s1p", "match.json")
LOG_FILE = "tuning_log.json"
_OF_THE_NETLIST = ("--subcircuit", "--plain-spice")
_DIGITS = 9  # of a value in the command
_SAME_GAIN = 1e-6


def file_named(bench: Bench, name: str) -> bytes:
    if name == LOG_FILE:
        return log_file(bench.request, bench.log, _named_files(bench.request))
    design = _design_of(bench)
    if name == BOARD and BOARD in design.request.files:
        return design.request.files[BOARD].read_bytes()
    if name not in OF_THE_MATCH:
        raise SmatError(f"the page has no file {excerpt(name)}")
    result = match_of(design.shown)
    if name != "match.cir":
        return render(result, Path(name))
    arguments = arguments_of(design.request.form)
    return render(result, Path(name), name=arguments.subcircuit, plain=arguments.plain_spice)


def command(bench: Bench) -> Record:
    design = _design_of(bench)
    request, remark = design.request, ""
    if design.shown is not design.found:
        request, remark = _pinned(design)
    files = [name for name in _named_files(request) if not _is_where_named(request, name)]
    if files:
        remark = f"It needs {' and '.join(files)} in the folder where it runs. {remark}".strip()
    text = command_text(request.form)
    if any(flag in request.form for flag in _OF_THE_NETLIST):
        text += " -o match.cir"
    return {"text": text, "remark": remark}


def _design_of(bench: Bench) -> Design:
    if bench.step.design is None:
        raise SmatError("there is no ladder yet")
    return bench.step.design


def _named_files(request: Request) -> list[str]:
    try:
        names = input_names(arguments_of(request.form))
    except SmatError:  # a field is wrong; the log is saved all the same
        names = [*request.form.get(LOAD, ())]
    return [name for name in dict.fromkeys(names) if name in request.files]


def _is_where_named(request: Request, name: str) -> bool:
    """As one from the command line is. The others are copies."""
    return request.files[name] == Path(name).expanduser()


def _pinned(design: Design) -> tuple[Request, str]:
    """With the ladder as its footprint. It is run, and a remark says if it does otherwise."""
    occupants = design.occupants
    request = design.request.for_places(occupants)
    request = request._replace(form=without(request.form, ["--switched"]))
    request = request.with_option("--footprint", listing_of(occupants, _DIGITS) or "series 0R")
    if design.shown.is_switched:
        return request, "No footprint fixes a switched part, so this has its first state's value."
    remark = _difference(design, request)
    if remark and "--kit" in request.form:  # it may have several parts of one value
        names = [
            m.name for part in design.shown.ladder.parts if components(part) for m in part.models
        ]
        named = request._replace(form={**request.form, "--select": tuple(dict.fromkeys(names))})
        if not _difference(design, named):
            return named, ""
    return request, remark


def _difference(design: Design, request: Request) -> str:
    try:
        gain = request.match().worst_gain
    except SmatError as error:
        return f"The command will refuse this ladder: {error}."
    if math.isclose(gain, design.shown.worst_gain, abs_tol=_SAME_GAIN):
        return ""
    return f"It gives {gain:.4f}, as a footprint cannot name all of this ladder. The JSON holds it."
