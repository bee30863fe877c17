"""Every way in which a table's columns give a load, checked against one another."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._reading.headings import Heading
from smat._reading.sweep import MISUNDERSTOOD, far_above_one

REMEDY = 'Name the columns, as in --columns "f MHz, R, X" or "f Hz, S11 dB, S11 deg"'
_AGREEMENT = 0.02  # of two reflections; tables round their numbers
_PASSIVE = 1.05
_MOST_READINGS = 64
_REAL = ("re", "ohms", "q", "d")
_IMAGINARY = ("im", "reactance", "henries", "farads")
_SIZES = ("magnitude", "linear", "db", "loss", "", "vswr")


class Column(NamedTuple):
    number: int  # from 1
    heading: Heading
    values: Callable[[], Reals]


class Reading(NamedTuple):
    quantity: str
    columns: tuple[int, int]
    values: Complexes
    notes: tuple[str, ...] = ()

    def reflection(self, z0: Any) -> Complexes:
        if self.quantity == "s":
            return self.values
        volts, amperes = (self.values, 1) if self.quantity == "z" else (1, self.values)
        return (volts - np.conj(z0) * amperes) / (volts + z0 * amperes + 1e-300)


def pairs(columns: Sequence[Column]) -> list[tuple[str, Column, Column]]:
    """The quantity and its two columns, the most direct first."""

    def having(quantities: tuple[str, ...], parts: Sequence[str]) -> list[Column]:
        return [
            c
            for part in parts
            for c in columns
            if c.heading.quantity in quantities and c.heading.part == part
        ]

    def cartesian(quantity: str) -> Iterator[tuple[str, Column, Column]]:
        reals, imaginaries = having((quantity,), _REAL[:2]), having((quantity,), _IMAGINARY)
        if quantity in ("z", "y"):  # an LCR meter's Q or D stands for the loss
            reals = reals or having(("", "s"), _REAL[2:])
        yield from (
            (quantity, a, b)
            for a, b in itertools.product(reals, imaginaries)
            if quantity or b.heading.part == "im"
        )

    def polar(quantity: str, sized: str, phased: str) -> Iterator[tuple[str, Column, Column]]:
        yield from (
            (quantity, a, b)
            for a, b in itertools.product(having((sized,), _SIZES), having((phased,), ["phase"]))
        )

    found = [*itertools.chain(*map(cartesian, "zsy"), *(polar(q, q, q) for q in "zsy"))]
    loose = [*itertools.chain(*(polar(q, *own) for q in "zsy" for own in ((q, ""), ("", q))))]
    if not found and len({quantity for quantity, _, _ in loose}) > 1:
        raise SmatError(f"it is ambiguous which magnitude the phase belongs to. {REMEDY}")
    return (found or loose or [*cartesian(""), *polar("", "", "")])[:_MOST_READINGS]


def _reading(
    quantity: str, first: Column, second: Column, f: Reals, lines: Sequence[int]
) -> Reading:
    def require(sound: Any, fault: str) -> None:
        if not sound.all():
            raise SmatError(f"line {lines[sound.argmin()]}: {fault}")

    (a, b), (one, two) = (
        (c.values() * c.heading.sign for c in (first, second)),
        (first.heading, second.heading),
    )
    if one.part in _REAL:
        if two.part in ("henries", "farads"):
            require(
                (np.abs(b) < 1e-2) | (two.scale is not None),
                f"an inductance or a capacitance needs its unit. {REMEDY}",
            )
            b = b * math.tau * f
        a, b = a * (one.scale or 1), b * (two.scale or 1)
        if two.part == "reactance" or two.part == ("farads" if quantity == "z" else "henries"):
            require(b != 0, "a value of zero has no reciprocal")
            b = -1 / b
        if one.part in ("ohms", "q"):
            require(a != 0, "a value of zero has no reciprocal")
            a = 1 / a
        values = (np.abs(a * b) if one.part in ("q", "d") else a) + 1j * b
    else:
        if two.scale is None and np.abs(b).max() < 6.3:
            raise SmatError(
                f"line {lines[0]}: the phase is ambiguous: degrees or radians? {REMEDY}"
            )
        part = one.part
        if quantity in ("s", "") and part in ("", "magnitude") and np.median(a) < 0:
            part = "db"
        if part == "vswr":
            require(a >= 1, "a VSWR cannot be below 1")
            size = (a - 1) / (a + 1)
        elif part in ("db", "loss"):
            require(np.abs(a) < 1000, "that is too many dB")
            # Return loss is positive by definition, but many instruments give it S11's sign.
            size = 10 ** ((-a if part == "loss" and np.median(a) > 0 else a) / 20)
        else:
            require(a >= 0, f"a magnitude cannot be negative; is it in dB? {REMEDY}")
            size = a
        values = size * (one.scale or 1) * np.exp(1j * b * (two.scale or math.pi / 180))
    if quantity:
        return Reading(quantity, (first.number, second.number), values)
    if np.abs(values).max() > _PASSIVE:
        raise SmatError(f"line {lines[0]}: the headings do not say what was measured. {REMEDY}")
    note = "the headings do not say what was measured, and it was taken as S11"
    return Reading("s", (first.number, second.number), values, (note,))


def agreed(
    found: Sequence[tuple[str, Column, Column]], f: Reals, z0: Any, lines: Sequence[int]
) -> Reading:
    """The first reading that is physically possible, provided that the other such agree with it."""
    readings, failures = [], []
    for pair in found:
        try:
            readings.append(_reading(*pair, f, lines))
        except SmatError as error:
            failures.append(error)
    if not readings:
        raise failures[0]
    possible = [r for r in readings if np.median(np.abs(r.reflection(z0))) <= _PASSIVE]
    best = (possible or readings)[0]
    if far_above_one(best.reflection(z0)):
        raise SmatError(f"in {_named(best.columns)}, {MISUNDERSTOOD}. {REMEDY}")
    notes = (
        [f"some columns were not used: {failures[0]}".partition(f". {REMEDY}")[0]]
        if failures and "ambiguous" not in str(failures[0])
        else []
    )
    for other in readings:
        if np.abs(other.reflection(z0) - best.reflection(z0)).max() <= _AGREEMENT:
            continue
        if possible and not any(other is own for own in possible):
            notes.append(
                f"{_named(other.columns)} cannot be a passive load, so "
                f"{_named(best.columns)} were used"
            )
        elif ohms := _implied_reference(best, other):
            best = other if best.quantity == "s" else best
            notes.append(
                f"its reflections are referred to {ohms:.4g} Ω, and its impedance was used"
            )
        else:
            differing = sorted(set(best.columns) ^ set(other.columns))
            raise SmatError(
                f"{_named(differing)} give different loads, so it is ambiguous. {REMEDY}"
            )
    return best._replace(notes=(*best.notes, *dict.fromkeys(notes)))


def _implied_reference(first: Reading, second: Reading) -> float | None:
    """The resistance at which a reflection and an impedance would agree."""
    if (first.quantity == "s") == (second.quantity == "s"):
        return None
    gamma, other = (first, second) if first.quantity == "s" else (second, first)
    z = other.values if other.quantity == "z" else 1 / (other.values + 1e-300)
    ohms = float(np.median((z * (1 - gamma.values) / (1 + gamma.values + 1e-300)).real))
    fits = ohms > 0 and np.abs(other.reflection(ohms) - gamma.values).max() <= _AGREEMENT / 4
    return ohms if fits else None


def _named(columns: Sequence[int]) -> str:
    *first, last = sorted(set(columns)) or [1]
    return f"columns {', '.join(map(str, first))} and {last}" if first else f"column {last}"
