"""What the instrument reads of a board, for many trial fixtures and part values at once.

A row of unknowns is a `Fixture`, and then a factor on the value of each mount. The stages are
those of `Chain`, whose kernels take no negative value and one board at a time.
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
    """All that is unknown of a board but its parts' values, in SI units. See `Feed`."""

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
    resistance_factor: Size  # on that of all the parts

    def feed(self, hertz: float) -> Feed:
        line = self.delay, self.impedance, self.loss_db
        return Feed(self.launch_capacitance, *line, self.inductance, self.capacitance, hertz)

    def board(self, hertz: float) -> Board:
        """Of a fixture of plain numbers."""
        via, pad, link, track = map(float, (self.via, self.pad, self.link, self.track))
        return Board(via=via, pad=pad, link=link, track=track, feed=self.feed(hertz))


FIXTURE_SIZE = len(Fixture._fields)
DELAY = Fixture._fields.index("delay")


class Maps(NamedTuple):
    """The instrument reads ``(a x + b) / (c x + d)`` of a load whose reflection is x."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    def of(self, x: Complexes) -> Complexes:
        return (self.a * x + self.b) / (self.c * x + self.d)

    def slope(self, x: Complexes) -> Complexes:
        return (self.a * self.d - self.b * self.c) / (self.c * x + self.d) ** 2


class BoardModel:
    """Of `solderings` at `f` in Hz. Each mount's `sweeps` are indices into those.

    `hertz` is where the feed's loss is stated.
    """

    def __init__(
        self, solderings: Sequence[Soldering], mounts: Sequence[MountedPart], f: Reals, hertz: float
    ) -> None:
        self._solderings = solderings
        self._mounts = mounts
        self._f = f
        self._s = laplace(f)
        self._hertz = hertz
        models = [mount.part.models[0] for mount in mounts]
        self._grounds = [model.pi(f)[1:] for model in models]
        self._impedance_terms = [
            model.impedance_terms(f, part.kind, part.value)
            for model, (_, part, _) in zip(models, mounts, strict=True)
        ]

    def maps(self, unknowns: Reals) -> Maps:
        """From (trials, unknowns). Each entry is (solderings, trials, points)."""
        columns = unknowns.T[:, :, None]
        fixture = Fixture(*columns[:FIXTURE_SIZE])
        shape = 4, len(self._solderings), len(unknowns), len(self._f)
        places = np.empty((len(self._solderings[0]), *shape), complex)
        is_set = np.zeros((len(places), len(self._solderings)), bool)
        for number, mount in enumerate(self._mounts):
            matrix = self._mounted(number, columns[FIXTURE_SIZE + number], fixture)
            for sweep in mount.sweeps:
                _fill(places[mount.place, :, sweep], matrix)
                is_set[mount.place, sweep] = True
        matrices: dict[FittedPart, Abcd] = {}
        for place, sweep in np.argwhere(~is_set).tolist():
            fitted_part = self._solderings[sweep][place]
            if fitted_part not in matrices:
                matrices[fitted_part] = self._without_a_value(fitted_part, fixture)
            _fill(places[place, :, sweep], matrices[fitted_part])

        whole = fixture.feed(self._hertz).matrix(self._f).then(Abcd(*places[0]))
        track = Track(fixture.track).matrix(self._f)
        for entries in places[1:]:
            whole = whole.then(track).then(Abcd(*entries))
        return _maps_of(whole)

    def _mounted(self, number: int, factor: Reals, fixture: Fixture) -> Abcd:
        part = self._mounts[number].part
        impedance_terms = self._impedance_terms[number].scaled(
            part.kind, factor, fixture.resistance_factor
        )
        near, far = self._grounds[number]
        via, pad = self._s * fixture.via, self._s * fixture.pad
        return chip_matrix(part.connection, impedance_terms.ohms, pad, via, near, far)

    def _without_a_value(self, fitted_part: FittedPart, fixture: Fixture) -> Abcd:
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
    """The load has volts 1 + x and amperes (1 - x) / 50, and the instrument reads V ∓ 50 I."""
    a, b, c, d = matrix.a, matrix.b / SAMPLE_OHMS, matrix.c * SAMPLE_OHMS, matrix.d
    back_by_volts, back_by_amperes = a - c, b - d
    on_by_volts, on_by_amperes = a + c, b + d
    return Maps(
        back_by_volts - back_by_amperes,
        back_by_volts + back_by_amperes,
        on_by_volts - on_by_amperes,
        on_by_volts + on_by_amperes,
    )
