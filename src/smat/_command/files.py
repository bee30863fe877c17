"""Checks and writes the files that a command is asked for."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from smat._arguments.grammar import input_names
from smat._base.errors import SmatError, excerpt
from smat._base.writing import as_path, write_all
from smat._output.export import SPICE_SUFFIXES, check_suffix, render
from smat._output.plot import check_plot, image, plot


def check_outputs(arguments: Namespace) -> None:
    """Raise if an output's name is unusable or is an input's, before any long work is done."""
    inputs = input_names(arguments)
    for names, check in ((arguments.output, check_suffix), (arguments.plot, check_plot)):
        for path in map(as_path, names):
            check(path)
            if not os.path.isdir(path.parent):
                raise SmatError(f"cannot write {excerpt(path, 200)}: its folder does not exist")
            if any(_would_replace(path, os.path.expanduser(name)) for name in inputs):
                raise SmatError(f"{excerpt(path, 200)} is an input; write to another file")
    asks_for_spice = arguments.subcircuit is not None or arguments.plain_spice
    if asks_for_spice and not any(_is_spice(Path(name)) for name in arguments.output):
        raise SmatError("--subcircuit and --plain-spice need a SPICE file, such as -o match.cir")


def _would_replace(path: Path, source: str) -> bool:
    """Return whether `path` exists, and is the file `source` or lies in the folder `source`."""
    if not (os.path.exists(path) and os.path.exists(source)):
        return False
    if os.path.isdir(source) and path.resolve().is_relative_to(os.path.realpath(source)):
        return True
    return path.samefile(source)


def _is_spice(path: Path) -> bool:
    return path.suffix.lower() in SPICE_SUFFIXES


def write_outputs(arguments: Namespace, result: object) -> list[Path]:
    """Write all the requested files and pictures, or none of them, and return their paths."""
    files: dict[Path, bytes] = {}
    for path in map(as_path, arguments.output):
        if _is_spice(path):
            files[path] = render(
                result, path, name=arguments.subcircuit, plain=arguments.plain_spice
            )
        else:
            files[path] = render(result, path)
    for path in map(as_path, arguments.plot):
        files[path] = image(plot(result), path.suffix)
    write_all(files)
    return list(files)
