"""Where a file that is to be read is found. Every reader asks here, so a page can confine them."""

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
    """Within it, and in this thread, these names are the only files that there are."""
    outer = _permitted.set(files)
    try:
        yield
    finally:
        _permitted.reset(outer)


def input_path(name: object) -> Path:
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
    """Whether there is such a file or folder."""
    files = _permitted.get()
    return os.path.exists(name) if files is None else name in files
