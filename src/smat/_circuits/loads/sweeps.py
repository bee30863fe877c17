"""Reads a file or a scikit-rf Network, before it becomes a load, device or part."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, TypeGuard

from smat._base.errors import SmatError, printable
from smat._base.inputs import input_path
from smat._reading.formats import read_file
from smat._reading.sweep import Network, Sweep, from_network

Columns = str | Sequence[str] | None


def is_network(source: object) -> TypeGuard[Network]:
    return all(hasattr(source, name) for name in ("f", "s", "z0"))


def read_sweep(
    source: Any, port: int = 1, columns: Columns = None, z0: float | None = None
) -> tuple[Sweep, str]:
    """Return the data of a file or a scikit-rf Network, and its name."""
    if is_network(source):
        return from_network(source), str(getattr(source, "name", None) or "network")
    path = input_path(source)
    try:
        return read_file(path, port, columns, z0), printable(path.name)
    except SmatError as error:
        raise type(error)(f"{printable(os.fsdecode(source))}: {error}") from None
