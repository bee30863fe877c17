"""Moves a measurement to the pads: past a line, and past the parts that were on the board."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import as_quantity, engineering
from smat._circuits.chain import places, scattering
from smat._circuits.footprint import as_places
from smat._circuits.load import Load, behind
from smat._circuits.part import Part
from smat._reading.sweep import SAMPLE_OHMS


class Fixture(NamedTuple):
    """A 50 Ω line, then parts, between the calibration plane and the load."""

    delay: float = 0.0
    chain: Sequence[Part | str] = ()
    losses: tuple[float, float] = (0.0, 0.0)
    board: tuple[float, float] = (0.0, 0.0)

    def removed(self, gamma: Complexes, f: Reals) -> Complexes:
        """The reflection behind it, from that before it."""
        gamma = gamma * np.exp(2j * math.tau * f * self.delay)
        if not self.chain:
            return gamma
        s = scattering(self.chain, f, SAMPLE_OHMS, self.losses, self.board)
        rest = gamma - s[..., 0, 0]
        return rest / (s[..., 1, 0] ** 2 + s[..., 1, 1] * rest + 1e-200)

    @property
    def reach(self) -> tuple[float, float]:
        return reach_of([place for place in self.chain if isinstance(place, Part)])


def reach_of(parts: Sequence[Part]) -> tuple[float, float]:
    """The frequencies at which all of these can be evaluated."""
    lows, highs = zip(
        (0.0, math.inf), *(m.reach for part in parts for m in part.models), strict=True
    )
    return max(lows), min(highs)


def fixture_of(delay: Any, fitted: Any) -> Fixture:
    """`fitted` is text, a list of parts, or a ladder or result, whose Q and board then count."""
    seconds = 0.0 if delay is None else as_quantity(delay, "s", "the delay")
    if fitted is None:
        return Fixture(seconds)
    ladder = getattr(fitted, "ladder", fitted)
    if hasattr(ladder, "vacant"):
        losses = 1 / (ladder.inductor_q or math.inf), 1 / (ladder.capacitor_q or math.inf)
        return Fixture(
            seconds, [*places(ladder.parts, ladder.vacant)], losses, (ladder.via, ladder.pad)
        )
    given = as_places(fitted, "the fitted parts")
    if any(place.part is None and place.kind != "" for place in given):
        raise SmatError('each fitted part needs its value, as in "shunt 2pF, series 3.9nH"')
    return Fixture(seconds, [place.part or place.connection for place in given])


def deembedded(load: Load, fixture: Fixture) -> Load:
    if not (fixture.delay or fixture.chain):
        return load
    taken = [f"{engineering(fixture.delay, 's')} of line"] * bool(fixture.delay)
    taken += ["the fitted parts"] * bool(fixture.chain)
    remedy = "The fitted parts or the delay must be wrong" if fixture.chain else None
    name = f"{load.name}, less {' and '.join(taken)}"
    return behind(load, fixture, name, remedy)
