"""Parses circuit expressions such as `2.3H + (1.2F || 1)`, and never runs them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple, TypeGuard

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, parse_value
from smat._theory.polynomial import Poly, lowest_terms
from smat._theory.rational import Rational, rational, with_coefficients
from smat._theory.roots import exact
from smat._theory.spectrum import EXACT

MAX_ELEMENTS, MAX_NESTING = 64, 32

_ELEMENT = re.compile(
    rf"(?:(?P<j>[ji])\s*\*?\s*)?"
    rf"(?:(?P<whole>[0-9]+)(?P<mark>[pnuμmkKMR])(?P<fraction>[0-9]+)|(?P<digits>{NUMBER}))"
    r"\s*(?P<suffix>[^\W0-9_]*(?:\s+(?:[^\W0-9_]+))?)",
    re.IGNORECASE,
)
_OPERATOR = re.compile(r"\|\||//|∥|‖|[-+()]")
_UNIT_AFTER_BRACKET = re.compile(r"(?:ohms?|Ω)(?!\w)", re.IGNORECASE)


class Element(NamedTuple):
    """Holds one element's SI value and its unit: "Ω", "H" or "F". Only ohms may be complex."""

    unit: str
    value: complex


class Group(NamedTuple):
    """Holds elements or groups that are connected in parallel, or else in series."""

    parallel: bool
    members: tuple[Element | Group, ...]


Circuit = Element | Group
# An arm says whether it is in series, and has the a and b of its immittance, a s + b / s.
Arm = tuple[bool, float, float]


class _ExpressionParser:
    """Parses an expression by recursive descent, with || binding more tightly than +."""

    def __init__(self, text: str) -> None:
        self.text = normalized(text)
        self.at = 0
        self.elements = 0

    def fail(self, wanted: str) -> SmatError:
        rest = self.text[self.at :]
        found = excerpt(rest, 20) if rest else "the end"
        return SmatError(
            f"cannot read {excerpt(self.text)}: expected {wanted}, found {found}. "
            "Write a load like 50, 25-30j or 40 + (120nH || 2pF)"
        )

    def take(self, pattern: re.Pattern[str], *allowed: str) -> re.Match[str] | None:
        """Consume and return the next token if it matches, and is among any `allowed` texts."""
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        found = pattern.match(self.text, self.at)
        if not found or (allowed and found[0] not in allowed):
            return None
        self.at = found.end()
        return found

    def series(self, depth: int) -> Circuit:
        members: list[Circuit] = []
        sign = self.take(_OPERATOR, "+", "-")
        while sign or not members:
            members.append(self.parallel(depth, negative=sign is not None and sign[0] == "-"))
            sign = self.take(_OPERATOR, "+", "-")
        return members[0] if len(members) == 1 else Group(False, tuple(members))

    def parallel(self, depth: int, negative: bool) -> Circuit:
        members = [self.operand(depth, negative)]
        while self.take(_OPERATOR, "||", "//", "∥", "‖"):
            minus = self.take(_OPERATOR, "-")
            members.append(self.operand(depth, negative=minus is not None))
        return members[0] if len(members) == 1 else Group(True, tuple(members))

    def operand(self, depth: int, negative: bool) -> Circuit:
        if not negative and self.take(_OPERATOR, "("):
            if depth == MAX_NESTING:
                raise SmatError(f"brackets may nest {MAX_NESTING} deep at most")
            inner = self.series(depth + 1)
            if not self.take(_OPERATOR, ")"):
                raise self.fail("a closing bracket")
            self.take(_UNIT_AFTER_BRACKET)
            return inner
        found = self.take(_ELEMENT)
        if not found:
            raise self.fail("a value")
        self.elements += 1
        if self.elements > MAX_ELEMENTS:
            raise SmatError(f"an expression may hold {MAX_ELEMENTS} elements at most")
        return _element(found, negative)


def _element(found: re.Match[str], negative: bool) -> Element:
    digits = found["digits"]
    suffix = "".join(found["suffix"].split())
    if found["mark"]:  # The prefix stands for the decimal point, as in 4k7.
        digits = f"{found['whole']}.{found['fraction']}"
        suffix = found["mark"].strip("rR") + suffix
    bare = suffix if found["j"] else re.sub(r"^[jJi]|[jJi]$", "", suffix, count=1)
    imaginary = bool(found["j"]) or bare != suffix
    value, unit = parse_value(digits, bare)
    sign = "-" if negative else ""
    typed = excerpt(sign + found[0].strip())
    if imaginary and unit != "Ω":
        raise SmatError(f"{typed} cannot be imaginary: only ohms can")
    if imaginary:
        return Element(unit, complex(0, -value if negative else value))
    name = {"Ω": "resistance", "H": "inductance", "F": "capacitance"}[unit]
    if negative:
        raise SmatError(f"{typed} is a negative {name}; a passive load has none")
    if not value and unit != "Ω":
        raise SmatError(f"{typed} is a zero {name}; leave it out")
    return Element(unit, value)


def parse(text: str) -> Circuit:
    parser = _ExpressionParser(text)
    circuit = parser.series(0)
    if parser.at < len(parser.text):
        raise parser.fail("+ or ||")
    return circuit


def elements(circuit: Circuit) -> Iterator[Element]:
    if isinstance(circuit, Element):
        yield circuit
    else:
        for member in circuit.members:
            yield from elements(member)


def impedance_at(circuit: Circuit, w: Reals) -> Complexes:
    """Return the impedance in ohms at w >= 0 in rad/s.

    Exact opens and shorts come out as huge and tiny numbers.
    """
    if isinstance(circuit, Group):
        members = [impedance_at(member, w) for member in circuit.members]
        if not circuit.parallel:
            return reduce(np.add, members)
        return _reciprocal(reduce(np.add, map(_reciprocal, members)))
    if circuit.unit == "Ω":
        return np.full(w.shape, circuit.value, dtype=complex)
    product = 1j * w * circuit.value
    return product if circuit.unit == "H" else _reciprocal(product)


def _reciprocal(value: Complexes) -> Complexes:
    """Return 1 / value, with a huge imaginary number in place of infinity."""
    has_zero = np.count_nonzero(value) < np.size(value)
    return np.reciprocal(np.where(value == 0, 1e-120j, value) if has_zero else value)


def ladder_of(circuit: Circuit) -> tuple[tuple[Arm, ...], float] | None:
    """Return the arms and the ohms of a lossless ladder that ends in a resistor, or else None."""
    arms: list[Arm] = []
    while isinstance(circuit, Group):
        members = [*_members(circuit)]
        henries = [each.value.real for each in members if _has_unit(each, "H")]
        farads = [each.value.real for each in members if _has_unit(each, "F")]
        if len(henries) + len(farads) != len(members) - 1:
            return None
        rising, falling = (farads, henries) if circuit.parallel else (henries, farads)
        arms.append((not circuit.parallel, sum(rising), sum(1 / value for value in falling)))
        (circuit,) = (each for each in members if not _has_unit(each, "H", "F"))
    is_resistor = circuit.unit == "Ω" and not circuit.value.imag and circuit.value.real > 0
    return (tuple(arms), circuit.value.real) if is_resistor else None


def _members(group: Group) -> Iterator[Circuit]:
    """Yield a group's members, opening any brackets that change nothing."""
    for member in group.members:
        if isinstance(member, Group) and member.parallel == group.parallel:
            yield from _members(member)
        else:
            yield member


def _has_unit(circuit: Circuit, *units: str) -> TypeGuard[Element]:
    return isinstance(circuit, Element) and circuit.unit in units


def impedance_function(circuit: Circuit) -> Rational | None:
    """Return Z(s) in lowest terms, or None if it has a constant reactance, as no circuit does."""
    fraction = _fraction(circuit)
    return with_coefficients(rational(*fraction, EXACT)) if fraction else None


def _fraction(circuit: Circuit) -> tuple[Poly, Poly] | None:
    """Return the numerator and denominator of Z(s), or None if it has a constant reactance."""
    if isinstance(circuit, Element):
        if circuit.value.imag:
            return None
        value = exact(circuit.value.real)
        if circuit.unit == "H":
            return Poly([0, value]), Poly([1])
        if circuit.unit == "F":
            return Poly([1]), Poly([0, value])
        return Poly([value]), Poly([1])
    members = []
    for member in circuit.members:
        fraction = _fraction(member)
        if fraction is None:
            return None
        members.append(fraction)
    if not circuit.parallel:
        return functools.reduce(_sum, members)
    if not all(top for top, _ in members):  # One of the members is a short.
        return Poly([]), Poly([1])
    admittances = [(bottom, top) for top, bottom in members]
    bottom, top = functools.reduce(_sum, admittances)
    return top, bottom


def _sum(a: tuple[Poly, Poly], b: tuple[Poly, Poly]) -> tuple[Poly, Poly]:
    a_top, a_bottom = a
    b_top, b_bottom = b
    return lowest_terms(a_top * b_bottom + b_top * a_bottom, a_bottom * b_bottom)
