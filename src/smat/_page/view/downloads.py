"""Makes the files that the page offers for download, and the command that gives its result."""

from __future__ import annotations

import math
from pathlib import Path

from smat._arguments.grammar import input_names
from smat._base.errors import SmatError, excerpt
from smat._circuits.calibration.log import listing_of
from smat._circuits.parts.part import reactance_count
from smat._circuits.parts.stored import Record
from smat._output.export import render
from smat._page.calibration.stored import log_file
from smat._page.editing.edited_match import EditedMatch
from smat._page.state.form import LOAD, arguments_of, command_text, without
from smat._page.state.request import NETLIST_FLAGS, Request
from smat._page.state.snapshot import Snapshot
from smat._page.state.uploaded_files import UploadedFiles
from smat._results.match.result import match_of

MATCH_FILES = ("parts.csv", "match.cir", "match.s2p", "expected.s1p", "match.json")
LOG_FILE = "tuning_log.json"
_DIGITS = 9  # A value in the command has this many significant digits.
_SAME_GAIN = 1e-6


def file_named(snapshot: Snapshot, name: str) -> bytes:
    """Return the contents of the log's file, or of one of `MATCH_FILES`."""
    if name == LOG_FILE:
        return log_file(snapshot.request, snapshot.log, _named_files(snapshot.request))
    edited = snapshot.edited
    if name not in MATCH_FILES:
        raise SmatError(f"the page has no file {excerpt(name)}")
    result = match_of(edited.shown)
    if name != "match.cir":
        return render(result, Path(name))
    arguments = arguments_of(edited.request.form)
    return render(result, Path(name), name=arguments.subcircuit, plain=arguments.plain_spice)


def input_named(snapshot: Snapshot, name: str) -> bytes:
    """Return the page's own copy of a file that the command reads."""
    path = snapshot.edited.request.files.get(name)
    if path is None or not path.is_file():
        raise SmatError(f"the page has no file {excerpt(name)}")
    return path.read_bytes()


def command(snapshot: Snapshot, uploads: UploadedFiles) -> Record:
    """Return the `text` of the command that gives the ladder shown, with any `remark` on it.

    `inputs` names the files that the command would not find on disk as the page has them.
    """
    edited = snapshot.edited
    request, remark = edited.request, ""
    if edited.shown is not edited.found:
        request, remark = _pinned(edited)
    inputs = [
        name for name in _named_files(request) if not uploads.is_as_on_disk(request.files[name])
    ]
    if inputs:
        needed = (
            f"It needs the page's own {' and '.join(inputs)}, which may not be what is on disk."
        )
        remark = f"{needed} {remark}".strip()
    text = command_text(request.form)
    if any(flag in request.form for flag in NETLIST_FLAGS):
        text += " -o match.cir"
    return {"text": text, "remark": remark, "inputs": inputs}


def _named_files(request: Request) -> list[str]:
    """Return the names of those of the request's files that its fields refer to."""
    try:
        names = input_names(arguments_of(request.form))
    except SmatError:  # A field is wrong, but the log must be saved all the same.
        names = [*request.form.get(LOAD, ())]
    return [name for name in dict.fromkeys(names) if name in request.files]


def _pinned(edited: EditedMatch) -> tuple[Request, str]:
    """Return a request whose footprint fixes the edited ladder, and a remark.

    The request is run as a check. The remark is empty unless it gives a different result.
    """
    fitted_parts = edited.fitted_parts
    request = edited.request.for_places(fitted_parts)
    request = request._replace(form=without(request.form, ["--switched"]))
    request = request.with_option("--footprint", listing_of(fitted_parts, _DIGITS) or "series 0R")
    if edited.shown.is_switched:
        return request, "No footprint fixes a switched part, so this has its first state's value."
    remark = _difference(edited, request)
    if remark and "--kit" in request.form:  # A kit may have several parts of one value.
        names = [
            m.name
            for part in edited.shown.ladder.parts
            if reactance_count(part)
            for m in part.models
        ]
        named = request._replace(form={**request.form, "--select": tuple(dict.fromkeys(names))})
        if not _difference(edited, named):
            return named, ""
    return request, remark


def _difference(edited: EditedMatch, request: Request) -> str:
    """Run `request`, and return a remark if it fails or gives another gain than is shown."""
    try:
        gain = request.match().worst_gain
    except SmatError as error:
        return f"The command will refuse this ladder: {error}."
    if math.isclose(gain, edited.shown.worst_gain, abs_tol=_SAME_GAIN):
        return ""
    return f"It gives {gain:.4f}, as a footprint cannot name all of this ladder. The JSON holds it."
