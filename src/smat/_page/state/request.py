"""What the fields ask for, and the public calls that answer it."""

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

Report = Callable[[str], None]  # of a search's progress
NO_BAND = "give a band, such as 2.4-2.5GHz, or drag one on the plot"
READING = ("--port", "--columns", "--z0")
OF_PLACES = ("--footprint", "--parts", "--lines", "--mixed-lines", "--line-impedance")
OF_THE_NETLIST = ("--subcircuit", "--plain-spice")
_OF_LINES = ("--substrate", "--velocity-factor")
_OF_CALIBRATION = (*READING, "--kit", "--select", "--delay")
_KITS_KEPT, _BOARDS_KEPT = 2, 4

_Paths = tuple[tuple[str, Path], ...]  # files, as a key


class Request(NamedTuple):
    """As the command would have it, in a folder that holds `files` alone."""

    form: Form
    files: Files

    def read(self, name: str | None = None) -> Load:
        """The load, or another sweep that is read like it."""
        arguments = arguments_of(only(self.form, [LOAD, *READING]))
        with confined_to(self.files):
            return load_in(arguments, name or arguments.load)

    def match(self, report: Report | None = None, **changes: object) -> LoadEvaluation:
        """`changes` replace keywords of `smat.match`."""
        if "--band" not in self.form:
            raise SmatError(NO_BAND)
        arguments = self._with_kit_read(arguments_of(self.form))
        with confined_to(self.files):
            keywords: Keywords = match_keywords(arguments) | changes | {"progress": report}
            evaluation = evaluation_of(call_with_options(smat.match, arguments, keywords))
        assert isinstance(evaluation, LoadEvaluation)
        return evaluation

    def calibrate(self, sweeps: Sequence[tuple[str, str]]) -> CalibratedBoard:
        """From the names of sweeps, each with its parts."""
        words = words_of(only(self.form, _OF_CALIBRATION))
        return _calibrated(tuple(words), tuple(sweeps), tuple(self.files.items()))

    def for_places(self, fitted_parts: Sequence[FittedPart]) -> Request:
        """Without the options that a footprint of these replaces."""
        has_lines = any(
            isinstance(fitted_part, Part) and kind_of(fitted_part).is_line
            for fitted_part in fitted_parts
        )
        replaced = OF_PLACES if has_lines else (*OF_PLACES, *_OF_LINES)
        return self._replace(form=without(self.form, replaced))

    def with_option(self, flag: str, value: str) -> Request:
        return self._replace(form={**self.form, flag: (value,)})

    def _with_kit_read(self, arguments: Namespace) -> Namespace:
        """A vendor's library may take a minute to read, so it is kept between searches."""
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
    arguments.sweep = sweeps  # as they are, since a name may look like an option
    request = Request({}, dict(paths))
    with confined_to(request.files):
        arguments = request._with_kit_read(arguments)
        return call_with_options(smat.calibrate, arguments, calibrate_keywords(arguments))
