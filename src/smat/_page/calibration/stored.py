"""Writes a tuning log as JSON, and reads it back.

Released keys keep their meaning. Any change needs a new format version.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from smat._base.errors import SmatError, excerpt
from smat._circuits.calibration.log import MAX_SWEEPS
from smat._circuits.parts.stored import Record, read_stored
from smat._page.calibration.log import Log, LogEntry
from smat._page.state.form import Form, field_of
from smat._page.state.request import Request
from smat._page.state.uploaded_files import MAX_FILE_BYTES

FORMAT = "smat tuning log"
FORMAT_VERSIONS = (1,)
MAX_HELD_BYTES = MAX_FILE_BYTES * 5 // 8  # A log of this size can still be uploaded in base 64.
_HEAD_BYTES = 200


class StoredLog(NamedTuple):
    """The contents of a log's file: the fields, the log, and the files that they name."""

    form: Form
    log: Log
    files: dict[str, bytes]


def log_file(request: Request, log: Log, others: Iterable[str]) -> bytes:
    """Return the JSON file that stores a log and the fields.

    It holds each sweep's file as it came, and each file in `others` that there is room for.
    """
    files = {name: request.files[name].read_bytes() for name, _ in log}
    for name in others:
        path = request.files.get(name)
        room = MAX_HELD_BYTES - sum(map(len, files.values()))
        if path and name not in files and path.is_file() and path.stat().st_size <= room:
            files[name] = path.read_bytes()
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSIONS[-1],
        "options": {flag: list(values) for flag, values in request.form.items()},
        "sweeps": [{"file": name, "parts": parts} for name, parts in log],
        "files": {name: base64.b64encode(content).decode() for name, content in files.items()},
    }
    return (json.dumps(record, indent=2) + "\n").encode()


def is_log(content: bytes) -> bool:
    """Return whether a file looks like a log, even with its keys sorted or in UTF-16."""
    return b"{" in content[:_HEAD_BYTES] and json.dumps(FORMAT).encode() in content.replace(
        b"\0", b""
    )


def is_log_file(path: Path) -> bool:
    try:  # Only a regular file is read, because a pipe can be read only once.
        return path.is_file() and is_log(path.read_bytes())
    except OSError:
        return False


def read_log(path: Path) -> StoredLog:
    return read_stored(path, _stored)


def _stored(record: Record) -> StoredLog:
    if record.get("format") != FORMAT:
        raise SmatError("it is no tuning log")
    if record["format_version"] not in FORMAT_VERSIONS:
        raise SmatError("this tuning log is of a later format; upgrade smat to read it")
    files = {name: base64.b64decode(text, validate=True) for name, text in record["files"].items()}
    log = tuple(LogEntry(*_texts([sweep["file"], sweep["parts"]])) for sweep in record["sweeps"])
    if len(log) > MAX_SWEEPS:
        raise SmatError(f"it has more than the limit of {MAX_SWEEPS} sweeps")
    for name, _ in log:
        if name not in files:
            raise SmatError(f"it is damaged: it lacks the sweep {excerpt(name)}")
    form = {flag: _values(flag, values) for flag, values in record["options"].items()}
    return StoredLog(form, log, files)


def _values(flag: str, values: object) -> tuple[str, ...]:
    """Return an option's stored values, or raise if it cannot have that many."""
    field, texts = field_of(flag), _texts(values)
    if bool(texts) == field.is_switch or (len(texts) > 1 and not field.repeats):
        raise SmatError(f"it is damaged: {flag} has {len(texts)} values")
    return texts


def _texts(values: object) -> tuple[str, ...]:
    if not (isinstance(values, list) and all(isinstance(text, str) and text for text in values)):
        raise SmatError(f"it is damaged: {excerpt(values)} should be a list of texts")
    return tuple(values)
