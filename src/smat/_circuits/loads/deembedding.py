"""Moves a measurement's reference plane past a line, and past the fitted parts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import as_quantity, engineering
from smat._circuits.calibration.board import CalibratedBoard
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.chain import (
    Chain,
    Chained,
    EmptyPlace,
    FittedPart,
    HasLadder,
    chain_of,
    check_balance,
    data_range_of,
)
from smat._circuits.ladders.footprint import as_places
from smat._circuits.loads.load import Load, has_unknown_delay, load_behind, with_fields
from smat._circuits.parts.derived_models import interpolation_notes
from smat._circuits.parts.part import Part
from smat._reading.sweep import SAMPLE_OHMS

_IDEAL_BOARD = Board()


class Removal(NamedTuple):
    """Describes the fixture between the calibration plane and the load: a 50 Ω line, then parts.

    `delay` is the line's one-way delay in seconds, or None if none was stated.
    """

    delay: float | None = None
    fitted: Chain | None = None

    def removed(self, gamma: Complexes, f: Reals) -> Complexes:
        """Return the reflection behind the fixture, from the reflection `gamma` in front of it."""
        gamma = gamma * np.exp(2j * math.tau * f * (self.delay or 0))
        if not self.fitted:
            return gamma
        s = self.fitted.s(f, SAMPLE_OHMS)
        rest = gamma - s[..., 0, 0]
        return rest / (s[..., 1, 0] ** 2 + s[..., 1, 1] * rest + 1e-200)

    @property
    def data_range(self) -> tuple[float, float]:
        """Return the range of frequencies, in Hz, that the fitted parts' data covers."""
        return data_range_of(self.fitted.fitted_parts if self.fitted else ())


def fixture_of(
    delay: float | str | None,
    fitted: object,
    board: Board = _IDEAL_BOARD,
    as_built: Callable[[Part], Part] | None = None,
) -> Removal:
    """Return the fixture that the `delay` and `fitted` arguments describe.

    `fitted` is text, a list of parts, or a ladder or a result. A ladder brings its own board. Other
    parts sit on `board`, and `as_built` gives each its real model.
    """
    seconds = None if delay is None else as_quantity(delay, "s", "the delay")
    if fitted is None:
        return Removal(seconds)
    ladder = fitted.ladder if isinstance(fitted, HasLadder) else fitted
    if isinstance(ladder, Chained):
        chain = chain_of(ladder)
        return Removal(seconds, chain if chain.fitted_parts else None)
    places = as_places(fitted, "the fitted parts")
    if any(place.kinds for place in places):
        raise SmatError('each fitted part needs its value, as in "shunt 2pF, series 3.9nH"')
    fitted_parts: list[FittedPart] = []
    for place in places:
        if place.part is None:
            fitted_parts.append(EmptyPlace(place.connection))
        else:
            fitted_parts.append(as_built(place.part) if as_built else place.part)
    check_balance([place.part for place in places if place.part], board)
    return Removal(seconds, Chain(fitted_parts, board))


def deembedded(load: Load, fixture: Removal) -> Load:
    """Return the load with the fixture removed, and with a name that says so."""
    if isinstance(load, CalibratedBoard) and (fixture.delay is not None or fixture.fitted):
        option = "--fitted" if fixture.fitted else "--delay"
        raise SmatError(f"{option} cannot combine with a calibrated board, which has its own")
    if fixture.delay is not None and has_unknown_delay(load):
        load = with_fields(load, _has_stated_delay=True)
    removed = []
    remedy = None
    if fixture.delay:
        removed.append(f"{engineering(fixture.delay, 's')} of line")
    if fixture.fitted:
        removed.append("the fitted parts")
        remedy = "The fitted parts or the delay must be wrong"
        parts = [part for part in fixture.fitted.fitted_parts if isinstance(part, Part)]
        load = with_fields(load, notes=(*load.notes, *interpolation_notes(parts)))
    if not removed:
        return load
    return load_behind(load, fixture, f"{load.name}, less {' and '.join(removed)}", remedy)
