"""Takes a normalised impedance apart, one transmission zero at a time.

Every step leaves a positive-real remainder, so any order of steps ends in a resistance. The
orders differ in what they cost: coupled coils, and a transformer to reach the right resistance.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from smat._base.arrays import Complexes
from smat._circuits.parts.part import Part
from smat._synthesis.sections import take_section
from smat._theory.belevitch import Impedance, Pole
from smat._theory.polynomial import Poly, precise
from smat._theory.roots import exact

# A part this small beside its trap, or a turns ratio this near 1, is rounding in the input.
NEGLIGIBLE = Decimal("1e-8")
# Rounding in the input may move a pole by this much, as a squared relative distance.
_AT_A_POLE = Decimal("1e-10")
_SPARE_STEPS = 600  # steps spent on other orders, once one order has been found
_OTHER = {"series": "shunt", "shunt": "series"}


class Remainder(NamedTuple):
    """Holds a state of the extraction: the parts so far, and the impedance and zeros left."""

    parts: tuple[Part, ...]
    rest: Impedance
    squares: tuple[Decimal, ...]  # w**2 of the zeros on the axis that are still to be made
    elsewhere: tuple[complex, ...] = ()  # the zeros off the axis, one of each pair or quadruplet

    @precise
    def resistance(self) -> Decimal:
        """Return the normalised resistance that is left once every part has been extracted."""
        return self.rest.top.lead / self.rest.bottom.lead


@precise
def extract(z: Impedance, zeros: Complexes, ohms: Decimal, ends_in: Decimal | None) -> Remainder:
    """Extract every part of `z`, and return the final state of the cheapest order found.

    The cheapest has the fewest Brune sections, and then no transformer. `zeros` are the
    transmission zeros, and `z` is normalised to `ohms`. `ends_in` is the normalised resistance that
    needs no transformer, or None if any will do.
    """

    def cost(state: Remainder) -> tuple[int, bool]:
        mismatched = ends_in is not None and abs(state.resistance() / ends_in - 1) > NEGLIGIBLE
        return sum(part.kind == "brune" for part in state.parts), mismatched

    on_axis = zeros.imag[(zeros.imag > 0) & (zeros.real == 0)]
    elsewhere = zeros[(zeros.real > 0) & (zeros.imag >= 0)]
    start = Remainder((), z, tuple(exact(w) ** 2 for w in on_axis), tuple(elsewhere))
    best: Remainder | None = None
    spare = _SPARE_STEPS
    trail = [iter([start])]  # The search is depth first. This holds each depth's untried steps.
    while trail and spare:
        if best is not None:
            if cost(best) == (0, False):
                break
            spare -= 1
        state = next(trail[-1], None)
        if state is None:
            trail.pop()
        elif state.rest.degree:
            trail.append(_steps(state, ohms))
        elif best is None or cost(state) < cost(best):
            best = state
    if best is None:
        raise ArithmeticError
    return best


def take_whole(state: Remainder, pole: Pole, ohms: Decimal) -> Remainder:
    """Return the state after removing the whole of a pole at DC or infinity, as one L or C."""
    residue = state.rest.residue(pole)
    part = Part(pole.kind, pole.connection, pole.value(residue, ohms))
    return state._replace(parts=(*state.parts, part), rest=state.rest.without(pole, residue))


def _steps(state: Remainder, ohms: Decimal) -> Iterator[Remainder]:
    """Yield the states that one more extraction can reach, the most promising first."""
    poles = state.rest.poles(state.parts[-1].connection if state.parts else None)
    shifted, coupled = [], []
    for square in sorted(set(state.squares), reverse=True):
        for pole in dict.fromkeys([*poles, Pole("series", True), Pole("shunt", True)]):
            step = _make_zero(state, pole, square, ohms)
            if step is None:
                continue
            if step.parts[-1].kind == "brune":
                coupled.append(step)
            elif step.rest.residue(pole) and len(step.parts) > len(state.parts) + 1:
                shifted.append(step)
            else:  # The trap was there already, at most one whole part away.
                yield step
    yield from shifted
    yield from (take_whole(state, pole, ohms) for pole in poles)
    if not poles:
        yield from coupled
        if state.elsewhere and not state.squares:
            part, rest = take_section(state.rest, state.elsewhere[0], ohms)
            yield Remainder((*state.parts, part), rest, (), state.elsewhere[1:])


def _slope(top: Poly, bottom: Poly, square: Decimal) -> Decimal:
    """Return the imaginary part of top / bottom at jw, divided by w. `square` is w**2."""
    m1, n1 = top.on_axis(square)
    m2, n2 = bottom.on_axis(square)
    return (n1 * m2 - m1 * n2) / (m2 * m2 + square * n2 * n2)


def _distance(p: Poly, square: Decimal) -> Decimal:
    """Estimate the squared distance from jw to p's nearest root, over w**2, by Newton's step."""
    m, n = p.on_axis(square)
    dm, dn = Poly(k * c for k, c in enumerate(p.terms)).on_axis(square)  # of s p'(s)
    slope = dm * dm + square * dn * dn
    return (m * m + square * n * n) / slope if slope else Decimal(1)


def _make_zero(state: Remainder, pole: Pole, square: Decimal, ohms: Decimal) -> Remainder | None:
    """Return the state after extracting a trap for the transmission zero at w**2 = `square`.

    Part of `pole` first cancels the reactance there, which is known as zero shifting. Where that
    part would not be realizable, the two form a Brune section. The result is None if neither works.
    """
    top, bottom = state.rest.facing(pole.connection)
    resonance = Poly([square, 0, 1])
    if _distance(bottom, square) < min(_distance(top, square), _AT_A_POLE):
        return None  # There is a pole here, so the trap belongs to the other connection.
    slope = _slope(top, bottom, square) if divmod(top, resonance)[1] else Decimal(0)
    amount = slope if pole.at_infinity else -slope * square
    available = state.rest.residue(pole)

    rest = state.rest.without(pole, amount) if amount else state.rest
    top, bottom = rest.facing(_OTHER[pole.connection])
    bottom //= resonance
    strength = _slope(top, bottom, square)  # The trap is strength s / (s**2 + w**2).
    if strength <= 0:
        return None
    rest = Impedance((top - bottom.shifted(1) * strength) // resonance, bottom)
    rest = rest.facing(_OTHER[pole.connection])
    squares = list(state.squares)
    squares.remove(square)

    def negligible(residue: Decimal) -> bool:
        return abs(residue * strength / (1 if pole.at_infinity else square)) < NEGLIGIBLE

    left = rest.residue(pole)
    if left and (negligible(left) or not available):
        rest = rest.without(pole, left)
    in_shunt = pole.connection == "series"
    if in_shunt:
        henries, farads = 1 / strength, strength / square
        trap = Part("L+C", "shunt", float(henries * ohms), float(farads / ohms))
    else:
        henries, farads = strength / square, 1 / strength
        trap = Part("L||C", "series", float(henries * ohms), float(farads / ohms))

    if negligible(amount):
        parts: tuple[Part, ...] = (trap,)
    elif amount > 0 and available and (amount < available or negligible(left)):
        parts = (Part(pole.kind, pole.connection, pole.value(amount, ohms)), trap)
    elif in_shunt and not state.rest.poles():
        primary = amount + henries
        ratio = float(primary / henries)
        parts = (Part("brune", "series", float(primary * ohms), trap.capacitance, ratio),)
    else:
        return None
    return Remainder(state.parts + parts, rest, tuple(squares), state.elsewhere)
