"""Predicts what the instrument measures, for many trial fixtures and part values at once.

A row of unknowns is a `Fixture`, followed by a factor on the value of each mounted part. The
sections are the same as those of `Chain`. Its kernels cannot be used here, because they take no
negative value, and only one board at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.abcd import Abcd, Size, chip_matrix, laplace
from smat._circuits.calibration.log import MountedPart, Soldering
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import Feed, Track
from smat._circuits.ladders.chain import Chain, EmptyPlace, FittedPart
from smat._circuits.parts.part import (
    Part,
    kind_of,
)
from smat._reading.sweep import SAMPLE_OHMS


class Fixture(NamedTuple):
    """The unknowns of a board other than its parts' values, in SI units.

    `Feed` explains the first six, and `Ladder` the next four.
    """

    launch_capacitance: Size
    delay: Size
    impedance: Size
    loss_db: Size
    inductance: Size
    capacitance: Size
    track: Size
    via: Size
    pad: Size
    link: Size
    resistance_factor: Size  # a factor on the resistance of every part

    def feed(self, hertz: float) -> Feed:
        line = self.delay, self.impedance, self.loss_db
        return Feed(self.launch_capacitance, *line, self.inductance, self.capacitance, hertz)

    def board(self, hertz: float) -> Board:
        """Return the `Board` with this fixture, whose values must be scalars."""
        via, pad, link, track = map(float, (self.via, self.pad, self.link, self.track))
        return Board(via=via, pad=pad, link=link, track=track, feed=self.feed(hertz))


FIXTURE_SIZE = len(Fixture._fields)
DELAY = Fixture._fields.index("delay")


class Maps(NamedTuple):
    """Bilinear maps from the load's reflection x to the measured ``(a x + b) / (c x + d)``."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    def of(self, x: Complexes) -> Complexes:
        """Return the reflection that is measured for a load whose reflection is `x`."""
        return (self.a * x + self.b) / (self.c * x + self.d)

    def slope(self, x: Complexes) -> Complexes:
        """Return the derivative of the measured reflection with respect to `x`."""
        return (self.a * self.d - self.b * self.c) / (self.c * x + self.d) ** 2


class BoardModel:
    """The model of one board with each of several `solderings`, at `f` in Hz.

    Each mounted part's `sweeps` are indices into `solderings`. `hertz` is the frequency at which
    the feed's loss is stated.
    """

    def __init__(
        self,
        solderings: Sequence[Soldering],
        mounted_parts: Sequence[MountedPart],
        f: Reals,
        hertz: float,
    ) -> None:
        self._solderings = solderings
        self._mounted_parts = mounted_parts
        self._f = f
        self._s = laplace(f)
        self._hertz = hertz
        models = [mounted.part.models[0] for mounted in mounted_parts]
        self._ground_admittances = [model.pi(f)[1:] for model in models]
        self._impedance_terms = [
            model.impedance_terms(f, part.kind, part.value)
            for model, (_, part, _) in zip(models, mounted_parts, strict=True)
        ]

    def maps(self, unknowns: Reals) -> Maps:
        """Return the map from the load to the instrument, for each soldering and each trial.

        `unknowns` has the shape (trials, unknowns), and each entry of the result (solderings,
        trials, points).
        """
        columns = unknowns.T[:, :, None]
        fixture = Fixture(*columns[:FIXTURE_SIZE])
        shape = 4, len(self._solderings), len(unknowns), len(self._f)
        places = np.empty((len(self._solderings[0]), *shape), complex)
        is_set = np.zeros((len(places), len(self._solderings)), bool)
        for number, mounted in enumerate(self._mounted_parts):
            matrix = self._mounted_matrix(number, columns[FIXTURE_SIZE + number], fixture)
            for sweep in mounted.sweeps:
                _fill(places[mounted.place, :, sweep], matrix)
                is_set[mounted.place, sweep] = True
        matrices: dict[FittedPart, Abcd] = {}
        for place, sweep in np.argwhere(~is_set).tolist():
            fitted_part = self._solderings[sweep][place]
            if fitted_part not in matrices:
                matrices[fitted_part] = self._other_matrix(fitted_part, fixture)
            _fill(places[place, :, sweep], matrices[fitted_part])

        whole = fixture.feed(self._hertz).matrix(self._f).then(Abcd(*places[0]))
        track = Track(fixture.track).matrix(self._f)
        for entries in places[1:]:
            whole = whole.then(track).then(Abcd(*entries))
        return _maps_of(whole)

    def _mounted_matrix(self, number: int, factor: Reals, fixture: Fixture) -> Abcd:
        """Return the chain matrix of a mounted part, with its value scaled by `factor`."""
        part = self._mounted_parts[number].part
        impedance_terms = self._impedance_terms[number].scaled(
            part.kind, factor, fixture.resistance_factor
        )
        near, far = self._ground_admittances[number]
        via, pad = self._s * fixture.via, self._s * fixture.pad
        return chip_matrix(part.connection, impedance_terms.ohms, pad, via, near, far)

    def _other_matrix(self, fitted_part: FittedPart, fixture: Fixture) -> Abcd:
        """Return the chain matrix of a place whose contents have no unknown value."""
        via, pad, link = self._s * fixture.via, self._s * fixture.pad, self._s * fixture.link
        if fitted_part == EmptyPlace("shunt"):
            return Abcd.through(self._f).shunt(pad)
        if isinstance(fitted_part, EmptyPlace):
            return chip_matrix("series", link, pad, via)
        if kind_of(fitted_part).has_resistor:
            return chip_matrix(fitted_part.connection, fitted_part.value + link, pad, via)
        return _matrix_of(fitted_part, self._f)


def _fill(entries: Complexes, matrix: Abcd) -> None:
    for entry, values in zip(entries, matrix, strict=True):
        entry[...] = values


def _matrix_of(part: Part, f: Reals) -> Abcd:
    s = Chain([part]).s(f, SAMPLE_OHMS)
    return Abcd.of_scattering(s[:, 0, 0], s[:, 1, 0], s[:, 1, 1], SAMPLE_OHMS)


def _maps_of(matrix: Abcd) -> Maps:
    """Return the map from the load's reflection to the instrument's, through a chain matrix.

    A load of reflection x has a voltage of 1 + x and a current of (1 - x) / 50. The instrument
    measures the ratio of V - 50 I to V + 50 I.
    """
    a, b, c, d = matrix.a, matrix.b / SAMPLE_OHMS, matrix.c * SAMPLE_OHMS, matrix.d
    reflected_by_volts, reflected_by_amperes = a - c, b - d
    incident_by_volts, incident_by_amperes = a + c, b + d
    return Maps(
        reflected_by_volts - reflected_by_amperes,
        reflected_by_volts + reflected_by_amperes,
        incident_by_volts - incident_by_amperes,
        incident_by_volts + incident_by_amperes,
    )
