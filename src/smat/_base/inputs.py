"""Resolves the names of input files.

Every reader asks here, so that the page can restrict which files are read.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path

from smat._base.errors import SmatError, excerpt
from smat._base.writing import as_path

_permitted: ContextVar[Mapping[str, Path] | None] = ContextVar("permitted", default=None)


@contextlib.contextmanager
def confined_to(files: Mapping[str, Path]) -> Iterator[None]:
    """Allow only these files to be read, by these names, within the context and in this thread."""
    outer = _permitted.set(files)
    try:
        yield
    finally:
        _permitted.reset(outer)


def input_path(name: object) -> Path:
    """Return the path of an input file, or raise if `confined_to` does not allow it."""
    path = as_path(name)
    files = _permitted.get()
    if files is None:
        return path
    if str(name) not in files:
        raise SmatError(
            f"{excerpt(name, 200)} is not open. The page reads only what was uploaded, named on "
            "its command line or saved in the watched folder"
        )
    return files[str(name)]


def is_input(name: str) -> bool:
    """Return whether a file or folder of this name exists and may be read."""
    files = _permitted.get()
    return os.path.exists(name) if files is None else name in files
