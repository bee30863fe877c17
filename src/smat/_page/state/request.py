"""Holds what the fields ask for, and makes the library calls that answer it."""

from __future__ import annotations

import functools
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import smat
from smat._arguments.grammar import parse_arguments
from smat._arguments.keywords import (
    Keywords,
    calibrate_keywords,
    call_with_options,
    load_in,
    match_keywords,
)
from smat._base.errors import SmatError
from smat._base.inputs import confined_to
from smat._circuits.calibration.board import CalibratedBoard
from smat._circuits.ladders.chain import FittedPart
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import (
    Part,
    kind_of,
)
from smat._kits.kit import Kit, read_kit
from smat._page.state.form import LOAD, Form, arguments_of, only, without, words_of
from smat._page.state.uploaded_files import Files
from smat._results.dispatch import evaluation_of
from smat._results.match.evaluation import LoadEvaluation

ProgressCallback = Callable[[str], None]
NO_BAND = "give a band, such as 2.4-2.5GHz, or drag one on the plot"
READ_FLAGS = ("--port", "--columns", "--z0")
TOPOLOGY_FLAGS = ("--footprint", "--parts", "--lines", "--mixed-lines", "--line-impedance")
NETLIST_FLAGS = ("--subcircuit", "--plain-spice")
_LINE_FLAGS = ("--substrate", "--velocity-factor")
_CALIBRATION_FLAGS = (*READ_FLAGS, "--kit", "--select", "--delay")
_KITS_KEPT, _BOARDS_KEPT = 2, 4

_Paths = tuple[tuple[str, Path], ...]  # the items of `Files`, in a form that can be a cache's key


class Request(NamedTuple):
    """The command's options, to be run as if in a folder that holds only `files`."""

    form: Form
    files: Files

    def read(self, name: str | None = None) -> Load:
        """Read the load, or else the file `name` with the load's options for reading."""
        arguments = arguments_of(only(self.form, [LOAD, *READ_FLAGS]))
        with confined_to(self.files):
            return load_in(arguments, name or arguments.load)

    def match(self, report: ProgressCallback | None = None, **changes: object) -> LoadEvaluation:
        """Run `smat.match`, and return its evaluation. `changes` override its keywords."""
        if "--band" not in self.form:
            raise SmatError(NO_BAND)
        arguments = self._with_kit_read(arguments_of(self.form))
        with confined_to(self.files):
            keywords: Keywords = match_keywords(arguments) | changes | {"progress": report}
            evaluation = evaluation_of(call_with_options(smat.match, arguments, keywords))
        assert isinstance(evaluation, LoadEvaluation)
        return evaluation

    def calibrate(self, sweeps: Sequence[tuple[str, str]]) -> CalibratedBoard:
        """Run `smat.calibrate` on pairs of a sweep's file name and its parts."""
        words = words_of(only(self.form, _CALIBRATION_FLAGS))
        return _calibrated(tuple(words), tuple(sweeps), tuple(self.files.items()))

    def for_places(self, fitted_parts: Sequence[FittedPart]) -> Request:
        """Return the request without the options that a footprint of these parts replaces."""
        has_lines = any(
            isinstance(fitted_part, Part) and kind_of(fitted_part).is_line
            for fitted_part in fitted_parts
        )
        replaced = TOPOLOGY_FLAGS if has_lines else (*TOPOLOGY_FLAGS, *_LINE_FLAGS)
        return self._replace(form=without(self.form, replaced))

    def with_option(self, flag: str, value: str) -> Request:
        return self._replace(form={**self.form, flag: (value,)})

    def _with_kit_read(self, arguments: Namespace) -> Namespace:
        """Replace the kit's names in `arguments` with the kit itself, and return them.

        A vendor's library may take a minute to read, so it is cached between searches.
        """
        if arguments.kit:
            names = tuple(arguments.kit)
            paths = tuple((name, self.files[name]) for name in names if name in self.files)
            arguments.kit = _kit(names, tuple(arguments.select or ()), paths)
            arguments.select = None
        return arguments


@functools.lru_cache(_KITS_KEPT)
def _kit(names: tuple[str, ...], select: tuple[str, ...], paths: _Paths) -> Kit:
    with confined_to(dict(paths)):
        return read_kit(names, select=select or None)


@functools.lru_cache(_BOARDS_KEPT)
def _calibrated(
    words: tuple[str, ...], sweeps: tuple[tuple[str, str], ...], paths: _Paths
) -> CalibratedBoard:
    arguments = parse_arguments(["calibrate", *words, "--sweep", "given", "below"])
    arguments.sweep = sweeps  # These bypass the parser, since a name may look like an option.
    request = Request({}, dict(paths))
    with confined_to(request.files):
        arguments = request._with_kit_read(arguments)
        return call_with_options(smat.calibrate, arguments, calibrate_keywords(arguments))
