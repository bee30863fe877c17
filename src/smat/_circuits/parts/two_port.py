"""Uses a measured two-port as a part: a cable, a fixture, a balun, a switch or a filter."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, printable
from smat._circuits.abcd import Abcd
from smat._circuits.loads.sweeps import is_network, read_sweep
from smat._circuits.parts.models import Sampled, TwoPortModel
from smat._circuits.parts.part import Part
from smat._circuits.parts.passivity import passive_rows, reciprocal_matrices
from smat._reading.sweep import SAMPLE_OHMS

_ENDINGS = (".s2p", ".ts")


@dataclass(frozen=True, kw_only=True)
class MeasuredTwoPort(Sampled, TwoPortModel):
    """A two-port that is known from its S-parameters.

    S21 is interpolated with its delay removed, so that a coarse sweep of a cable keeps its
    magnitude between the samples.
    """

    path: str = field(default="", compare=False)  # as it was typed

    @cached_property
    def _columns(self) -> tuple[Reals, Complexes]:
        """Return the frequencies in Hz, and the complex S11, S21 and S22 at each."""
        return self.numbers[:, 0].copy(), self.numbers[:, 1:].copy().view(complex).T.copy()

    @cached_property
    def _delay(self) -> float:
        """Return the median group delay of S21, in seconds."""
        hertz, (_, through, _) = self._columns
        if len(hertz) < 2:
            return 0.0
        turns = np.angle(through[1:] * through[:-1].conj())
        return -float(np.median(turns / np.diff(hertz))) / math.tau

    def matrix(self, f: Reals) -> Abcd:
        self._require_data_at(f)
        hertz, (near, through, far) = self._columns

        def turn(at: Reals) -> Complexes:
            return np.exp(1j * math.tau * at * self._delay)

        s11, s22 = np.interp(f, hertz, near), np.interp(f, hertz, far)
        s21 = np.interp(f, hertz, through * turn(hertz)) / turn(f)
        return Abcd.of_scattering(s11, s21, s22, SAMPLE_OHMS)


def is_two_port(given: object) -> bool:
    """Return whether `given` is meant as a two-port: a file's name, or a scikit-rf Network."""
    if isinstance(given, str):
        return given.strip().lower().endswith(_ENDINGS)
    return isinstance(given, os.PathLike) or is_network(given)


def read_two_port(source: object) -> Part:
    """Read a two-port as a series part, whose port 1 faces the source."""
    path = source.strip() if isinstance(source, str) else ""
    sweep, name = read_sweep(path or source)
    try:
        f, s = reciprocal_matrices(sweep, "a part in a ladder")
        rows, _ = passive_rows(f, s, "a part in a ladder")
    except SmatError as error:
        raise SmatError(f"{name}: {error}") from None
    model = MeasuredTwoPort(name=name, rows=rows, path=printable(path))
    return Part("two-port", "series", SAMPLE_OHMS, models=(model,))
