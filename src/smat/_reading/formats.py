"""Tells a file's format, and hands it to its reader. A new format is one more line here."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from smat._base.errors import SmatError
from smat._reading.decoding import read_text
from smat._reading.sweep import Sweep
from smat._reading.table import read_table
from smat._reading.tidy import looks_like_touchstone
from smat._reading.touchstone import read_touchstone


def read_file(
    path: Path, port: int, columns: str | Sequence[str] | None, z0: float | None
) -> Sweep:
    content = read_text(path)
    if columns is None and looks_like_touchstone(content, path.suffix):
        if z0 is not None:
            raise SmatError("a Touchstone file states its own reference; leave z0 out")
        return read_touchstone(content, path.suffix)
    return read_table(content, columns, z0)
