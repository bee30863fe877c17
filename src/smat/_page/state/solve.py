"""Answers what the fields ask for, or finds the field that is at fault."""

from __future__ import annotations

import re
from collections.abc import Sequence

from smat._arguments.keywords import bands_in
from smat._base.errors import SmatError
from smat._circuits.loads.load import Load
from smat._page.calibration.log import LogError, is_tuning, on_log
from smat._page.editing.edited_match import EditedMatch
from smat._page.state.form import FIELDS, LOAD, arguments_of, only
from smat._page.state.request import NO_BAND, TOPOLOGY_FLAGS, ProgressCallback, Request
from smat._page.state.snapshot import AT_THE_LOG, Snapshot, Step
from smat._page.state.uploaded_files import UploadedFiles
from smat._problems.bands import as_allowances


def answer(snapshot: Snapshot, uploads: UploadedFiles, report: ProgressCallback) -> Step:
    """Run the search that the fields ask for, and return it as a step of the history.

    Parts that the user has locked are kept, if the load and the places are unchanged.
    """
    request, earlier = snapshot.request, snapshot.step.edited
    if LOAD not in request.form:
        raise SmatError("give a load: open a sweep, or type an expression such as 40 + 120nH")
    resolved, tuning = (
        on_log(request, snapshot.log, uploads) if is_tuning(request) else (request, None)
    )
    if earlier is None or _load_in(resolved) != _load_in(earlier.request):
        load = resolved.read()
        if band_fault(resolved, load):  # The load is still shown, so that a band can be dragged.
            return Step(request, snapshot.log, None, tuning, load)
    edited = EditedMatch.of(resolved, report)
    if earlier and earlier.has_own_locks and _has_same_places(resolved, earlier.request):
        edited = edited.around_locks_of(earlier, report)
    return Step(request, snapshot.log, edited, tuning)


def _load_in(request: Request) -> object:
    """Return the load's name and file, which together tell whether it has changed."""
    (name,) = request.form[LOAD]
    return name, request.files.get(name)


def _has_same_places(request: Request, other: Request) -> bool:
    flags = LOAD, *TOPOLOGY_FLAGS
    return only(request.form, flags) == only(other.form, flags)


def band_fault(request: Request, load: Load) -> str | None:
    """Return a message if there is no band or the sweep does not cover it, and otherwise None.

    A band that cannot be parsed raises instead.
    """
    if "--band" not in request.form:
        return NO_BAND
    bands = [*as_allowances(bands_in(arguments_of(only(request.form, ["--band"]))))]
    try:
        if load.f is not None:
            load.impedance(bands)
    except SmatError as error:
        return str(error)
    return None


def at_fault(error: SmatError, snapshot: Snapshot, changed_flags: Sequence[str]) -> str:
    """Return the field, or the panel, beside which an error should be shown.

    A message does not always name its field, so those that differ from the last answer's are
    suspected. `changed_flags` lists the fields edited since then, with the latest last.
    """
    if isinstance(error, LogError):
        return AT_THE_LOG
    if str(error) == NO_BAND:
        return "--band"
    named = [flag for flag in re.findall(r"--[a-z0-9-]+", str(error)) if flag in FIELDS]
    suspects = [flag for flag in reversed(changed_flags) if _has_changed(snapshot, flag)]
    both = [flag for flag in suspects if flag in named]
    return [*both, *suspects, *named, *reversed(changed_flags), LOAD][0]


def _has_changed(snapshot: Snapshot, flag: str) -> bool:
    return snapshot.request.form.get(flag) != snapshot.step.request.form.get(flag)
