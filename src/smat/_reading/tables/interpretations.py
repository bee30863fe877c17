"""Finds each way in which a table's columns give a load, and checks that they agree."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals
from smat._base.errors import SmatError
from smat._reading.sweep import MISUNDERSTOOD, far_above_one
from smat._reading.tables.headings import Heading

REMEDY = 'Name the columns, as in --columns "f MHz, R, X" or "f Hz, S11 dB, S11 deg"'
_AGREEMENT = 0.02  # Two reflections this close agree, as tables round their numbers.
_PASSIVE = 1.05
_MOST_PAIRS = 64
_FULL_TURN = 6.3  # Phases that stay below this may be radians.
_RESISTIVE = ("re", "ohms")
_LOSS_RATIOS = ("q", "d")
_IMAGINARY = ("im", "reactance", "henries", "farads")
_MAGNITUDES = ("magnitude", "linear", "db", "loss", "", "vswr")


class Column(NamedTuple):
    """Holds a column's parsed heading, and a function that converts its values on demand."""

    number: int  # counted from 1
    heading: Heading
    values: Callable[[], Reals]


class Pair(NamedTuple):
    """Holds two columns: a real and an imaginary part, or a magnitude and a phase.

    `quantity` is "s", "z", "y", or "" if unstated.
    """

    quantity: str
    first: Column
    second: Column


class Interpretation(NamedTuple):
    """Holds the complex S, Z or Y values that one pair of columns gives."""

    quantity: str
    columns: tuple[int, int]
    values: Complexes
    notes: tuple[str, ...] = ()

    def reflection(self, z0: Complexes | float) -> Complexes:
        """Return the values as power-wave reflections referred to `z0`."""
        if self.quantity == "s":
            return self.values
        volts, amperes = (self.values, 1) if self.quantity == "z" else (1, self.values)
        return (volts - np.conj(z0) * amperes) / (volts + z0 * amperes + 1e-300)


def pairs(columns: Sequence[Column]) -> list[Pair]:
    """Return the pairs of columns that may give a load, the most direct first."""

    def having(quantities: tuple[str, ...], parts: Sequence[str]) -> list[Column]:
        return [
            c
            for part in parts
            for c in columns
            if c.heading.quantity in quantities and c.heading.part == part
        ]

    def cartesian(quantity: str) -> list[Pair]:
        reals = having((quantity,), _RESISTIVE)
        if not reals and quantity in ("z", "y"):  # An LCR meter's Q or D gives the loss.
            reals = having(("", "s"), _LOSS_RATIOS)
        imaginaries = having((quantity,), _IMAGINARY if quantity else ["im"])
        return [Pair(quantity, a, b) for a, b in itertools.product(reals, imaginaries)]

    def polar(quantity: str, of_size: str, of_phase: str) -> list[Pair]:
        sizes = having((of_size,), _MAGNITUDES)
        phases = having((of_phase,), ["phase"])
        return [Pair(quantity, a, b) for a, b in itertools.product(sizes, phases)]

    found = [pair for quantity in "zsy" for pair in cartesian(quantity)]
    found += [pair for quantity in "zsy" for pair in polar(quantity, quantity, quantity)]
    if not found:  # Perhaps only one of the two headings names the quantity.
        for quantity in "zsy":
            found += polar(quantity, quantity, "") + polar(quantity, "", quantity)
        if len({pair.quantity for pair in found}) > 1:
            raise SmatError(f"it is ambiguous which magnitude the phase belongs to. {REMEDY}")
    if not found:  # Perhaps neither heading names it.
        found = cartesian("") + polar("", "", "")
    return found[:_MOST_PAIRS]


def _interpret(pair: Pair, f: Reals, lines: Sequence[int]) -> Interpretation:
    """Convert a pair of columns to complex values. An unnamed quantity is S11, if it is passive."""
    if pair.first.heading.part in _RESISTIVE + _LOSS_RATIOS:
        values = _from_cartesian(pair, f, lines)
    else:
        values = _from_polar(pair, lines)
    columns = pair.first.number, pair.second.number
    if pair.quantity:
        return Interpretation(pair.quantity, columns, values)
    if np.abs(values).max() > _PASSIVE:
        raise SmatError(f"line {lines[0]}: the headings do not say what was measured. {REMEDY}")
    note = "the headings do not say what was measured, and it was taken as S11"
    return Interpretation("s", columns, values, (note,))


def _signed(column: Column) -> Reals:
    return column.values() * column.heading.sign


def _require(sound: Booleans, lines: Sequence[int], fault: str) -> None:
    """Raise `fault` with the line of the first row that is not `sound`, if there is one."""
    if not sound.all():
        raise SmatError(f"line {lines[int(sound.argmin())]}: {fault}")


def _from_cartesian(pair: Pair, f: Reals, lines: Sequence[int]) -> Complexes:
    """Return complex values from a resistive column and a reactive one.

    The first may be a parallel resistance, Q or D, and the second a parallel reactance, L or C.
    """
    real, imag = _signed(pair.first), _signed(pair.second)
    first, second = pair.first.heading, pair.second.heading
    if second.part in ("henries", "farads"):
        if second.scale is None:
            fault = f"an inductance or a capacitance needs its unit. {REMEDY}"
            _require(np.abs(imag) < 1e-2, lines, fault)
        imag = imag * math.tau * f
    real = real * (first.scale or 1)
    imag = imag * (second.scale or 1)
    if second.part in ("reactance", "farads" if pair.quantity == "z" else "henries"):
        _require(imag != 0, lines, "a value of zero has no reciprocal")
        imag = -1 / imag
    if first.part in ("ohms", "q"):
        _require(real != 0, lines, "a value of zero has no reciprocal")
        real = 1 / real
    if first.part in _LOSS_RATIOS:
        real = np.abs(real * imag)
    return real + 1j * imag


def _from_polar(pair: Pair, lines: Sequence[int]) -> Complexes:
    """Return complex values from a phase and a magnitude, which may be in dB or be a VSWR."""
    size, phase = _signed(pair.first), _signed(pair.second)
    first, second = pair.first.heading, pair.second.heading
    if second.scale is None and np.abs(phase).max() < _FULL_TURN:
        raise SmatError(f"line {lines[0]}: the phase is ambiguous: degrees or radians? {REMEDY}")
    part = first.part
    if pair.quantity in ("s", "") and part in ("", "magnitude") and np.median(size) < 0:
        part = "db"
    if part == "vswr":
        _require(size >= 1, lines, "a VSWR cannot be below 1")
        size = (size - 1) / (size + 1)
    elif part in ("db", "loss"):
        _require(np.abs(size) < 1000, lines, "that is too many dB")
        # Return loss is positive by definition, but many instruments give it S11's sign.
        decibels = -size if part == "loss" and np.median(size) > 0 else size
        size = 10 ** (decibels / 20)
    else:
        _require(size >= 0, lines, f"a magnitude cannot be negative; is it in dB? {REMEDY}")
    size = size * (first.scale or 1)
    radians_per_unit = second.scale or math.pi / 180
    return np.asarray(size * np.exp(1j * phase * radians_per_unit), complex)


def consistent_interpretation(
    found: Sequence[Pair], f: Reals, z0: Complexes | float, lines: Sequence[int]
) -> Interpretation:
    """Return the first interpretation of the pairs that is a passive load.

    Raise if another passive one disagrees with it, unless a different reference resistance explains
    that. If none is passive, the first is used.
    """
    interpretations, failures = [], []
    for pair in found:
        try:
            interpretations.append(_interpret(pair, f, lines))
        except SmatError as error:
            failures.append(error)
    if not interpretations:
        raise failures[0]
    possible = [i for i in interpretations if np.median(np.abs(i.reflection(z0))) <= _PASSIVE]
    best = (possible or interpretations)[0]
    if far_above_one(best.reflection(z0)):
        raise SmatError(f"in {_columns_text(best.columns)}, {MISUNDERSTOOD}. {REMEDY}")
    notes = []
    if failures and "ambiguous" not in str(failures[0]):
        cause = str(failures[0]).partition(f". {REMEDY}")[0]
        notes.append(f"some columns were not used: {cause}")
    for other in interpretations:
        if np.abs(other.reflection(z0) - best.reflection(z0)).max() <= _AGREEMENT:
            continue
        if possible and not any(other is passive for passive in possible):
            notes.append(
                f"{_columns_text(other.columns)} cannot be a passive load, so "
                f"{_columns_text(best.columns)} were used"
            )
        elif ohms := _implied_reference(best, other):
            best = other if best.quantity == "s" else best
            notes.append(
                f"its reflections are referred to {ohms:.4g} Ω, and its impedance was used"
            )
        else:
            differing = sorted(set(best.columns) ^ set(other.columns))
            raise SmatError(
                f"{_columns_text(differing)} give different loads, so it is ambiguous. {REMEDY}"
            )
    return best._replace(notes=(*best.notes, *dict.fromkeys(notes)))


def _implied_reference(first: Interpretation, second: Interpretation) -> float | None:
    """Return the reference resistance at which an S and a Z or Y would agree, or None."""
    if (first.quantity == "s") == (second.quantity == "s"):
        return None
    gamma, other = (first, second) if first.quantity == "s" else (second, first)
    z = other.values if other.quantity == "z" else 1 / (other.values + 1e-300)
    ohms = float(np.median((z * (1 - gamma.values) / (1 + gamma.values + 1e-300)).real))
    fits = ohms > 0 and np.abs(other.reflection(ohms) - gamma.values).max() <= _AGREEMENT / 4
    return ohms if fits else None


def _columns_text(columns: Sequence[int]) -> str:
    *first, last = sorted(set(columns)) or [1]
    return f"columns {', '.join(map(str, first))} and {last}" if first else f"column {last}"
