"""Holds an antenna's radiation efficiency: the share of accepted power it radiates."""

from __future__ import annotations

import os
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import EDGE_SLACK, Reals, finite, real
from smat._base.errors import SmatError, SmatWarning, printable
from smat._base.inputs import input_path
from smat._base.units import NUMBER, engineering, normalized, scaled_number, span
from smat._reading.efficiency import ROUGHLY_ONE, read_efficiency
from smat._reading.files.decoding import read_text

_TYPED = re.compile(rf"(?i)([-+]?)({NUMBER})\s*(%|db|)")
_LEAST = 1e-12


class Efficiency(NamedTuple):
    """Holds a radiation efficiency as a fraction, either constant or tabulated against Hz.

    A table is interpolated linearly. A constant has one fraction, and its `f` is None.
    """

    name: str
    fractions: Reals
    f: Reals | None = None
    notes: tuple[str, ...] = ()

    def at(self, f: Reals) -> Reals:
        """Return the fraction at each of `f` in Hz, or NaN beyond the table."""
        if self.f is None:
            return np.full(np.shape(f), self.fractions[0])
        is_known = (f >= self.f[0] * (1 - EDGE_SLACK)) & (f <= self.f[-1] * (1 + EDGE_SLACK))
        return np.where(is_known, np.interp(f, self.f, self.fractions), np.nan)

    def corners(self, low: float, high: float) -> Reals:
        """Return the band's edges, and the table's frequencies between them."""
        inside = () if self.f is None else self.f[(self.f > low) & (self.f < high)]
        return np.array([low, *inside, high])

    def least(self, low: float, high: float) -> float:
        """Return the lowest efficiency in a band, and raise if that is unknown or zero."""
        least = float(self.at(self.corners(low, high)).min())
        if self.f is not None and np.isnan(least):
            raise SmatError(
                f"{span(low, high)} reaches outside the efficiency in {self.name}, which covers "
                f"{span(self.f[0], self.f[-1])}. Nothing is extrapolated"
            )
        if least < _LEAST:
            raise SmatError(f"the efficiency in {self.name} is zero within {span(low, high)}")
        return least


def as_efficiencies(given: Any, states: int) -> tuple[Efficiency, ...]:
    """Return an efficiency for each state, from one for all or a list. None gives ()."""
    if given is None:
        return ()
    is_a_list = isinstance(given, list | tuple) and not _is_a_table(given)
    efficiencies = tuple(map(_as_efficiency, given if is_a_list else [given]))
    if len(efficiencies) not in (1, states):
        raise SmatError(
            f"--efficiency was given {len(efficiencies)} times for {states} "
            f"state{'s' * (states > 1)}; give it once, or once for each in their order"
        )
    return efficiencies * (states // len(efficiencies))


def _is_a_table(given: Any) -> bool:
    """Return whether a sequence is one table (f, fractions), and not two efficiencies."""
    if len(given) != 2 or not isinstance(given[0], list | tuple | np.ndarray):
        return False
    return all(np.isscalar(number) for number in given[0]) and not isinstance(given[0], Efficiency)


def _as_efficiency(given: Any) -> Efficiency:
    """Return one efficiency from a number, text such as "60%", a file, or (f, fractions)."""
    if isinstance(given, str) and (typed := _TYPED.fullmatch(normalized(given))):
        number = scaled_number(typed[2]) * (-1 if typed[1] == "-" else 1)
        in_each_unit = {"": number, "%": number / 100, "db": 10 ** (min(number, 100) / 10)}
        return _constant(in_each_unit[typed[3].lower()])
    if isinstance(given, str | os.PathLike):
        return _from_file(given)
    if isinstance(given, list | tuple) and _is_a_table(given):
        return _tabled("the table", finite(given[0], "f"), finite(given[1], "the efficiency"))
    return _constant(real(given, "the efficiency"))


def _constant(fraction: float) -> Efficiency:
    if not _LEAST <= fraction <= 1:
        raise SmatError(
            f"an efficiency is above 0 and at most 1, not {fraction:g}; write it like 0.6, 60% or "
            "-2.2dB"
        )
    return Efficiency(f"{100 * fraction:.4g}%", np.array([fraction]))


def _from_file(name: str | os.PathLike[str]) -> Efficiency:
    path = input_path(name)
    try:
        f, fractions, notes = read_efficiency(read_text(path))
        efficiency = _tabled(printable(path.name), f, fractions)
    except SmatError as error:
        raise SmatError(f"{printable(os.fsdecode(name))}: {error}") from None
    notes = tuple(f"{efficiency.name}: {note}" for note in (*notes, *efficiency.notes))
    for note in notes:
        warnings.warn(note, SmatWarning, stacklevel=5)
    return efficiency._replace(notes=notes)


def _tabled(name: str, f: Reals, fractions: Reals) -> Efficiency:
    """Return a tabulated efficiency, sorted by frequency, checked, and clipped at 100 %."""
    if f.ndim != 1 or f.shape != fractions.shape or not len(f):
        raise SmatError("an efficiency's frequencies and fractions must be lists of one length")
    order = np.argsort(f, kind="stable")
    f, fractions = f[order], fractions[order]
    is_wrong = (fractions < 0) | (fractions > ROUGHLY_ONE)
    if is_wrong.any():
        at = int(is_wrong.argmax())
        where = engineering(f[at], "Hz", 7)
        raise SmatError(f"the efficiency is {fractions[at]:.1%} at {where}, which cannot be")
    conflicts = (np.diff(f) == 0) & (np.diff(fractions) != 0)
    if conflicts.any():
        where = engineering(f[conflicts.argmax()], "Hz", 7)
        raise SmatError(f"it has two efficiencies at {where}; keep one curve")
    notes = ("an efficiency just above 100% was taken as 100%",) * bool(fractions.max() > 1)
    return Efficiency(name, np.minimum(fractions, 1), f, notes)
