"""Takes a normalised impedance apart, one transmission zero at a time.

Every step leaves a positive-real remainder, so any order of steps ends in a resistance. The
orders differ in what they cost: coupled coils, and a transformer to reach the right resistance.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from smat._circuits.part import Part
from smat._theory.belevitch import Impedance, Pole
from smat._theory.polynomial import Poly, precise

# A part this small beside its trap, or a turns ratio this near 1, is rounding in the input.
NEGLIGIBLE = Decimal("1e-8")
_SPARE_STEPS = 600  # spent on other orders, once one has been found
_OTHER = {"series": "shunt", "shunt": "series"}


class State(NamedTuple):
    parts: tuple[Part, ...]
    rest: Impedance
    squares: tuple[Decimal, ...]  # w**2 of the zeros on the axis that are still to be made

    @precise
    def resistance(self) -> Decimal:
        return self.rest.top.lead / self.rest.bottom.lead


@precise
def extract(z: Impedance, squares: list[Decimal], ohms: Decimal, ends_in: Decimal | None) -> State:
    """The cheapest way found. `ends_in` is the resistance that needs no transformer."""

    def cost(state: State) -> tuple[int, bool]:
        mismatched = ends_in is not None and abs(state.resistance() / ends_in - 1) > NEGLIGIBLE
        return sum(part.kind == "brune" for part in state.parts), mismatched

    best, spare = None, _SPARE_STEPS
    trail = [iter([State((), z, tuple(squares))])]
    while trail and spare and not (best and cost(best) == (0, False)):
        spare -= best is not None
        if (state := next(trail[-1], None)) is None:
            trail.pop()
        elif state.rest.degree:
            trail.append(_steps(state, ohms))
        elif best is None or cost(state) < cost(best):
            best = state
    if best is None:
        raise ArithmeticError
    return best


def take_whole(state: State, pole: Pole, ohms: Decimal) -> State:
    residue = state.rest.residue(pole)
    part = Part(pole.kind, pole.connection, pole.value(residue, ohms))
    return State((*state.parts, part), state.rest.without(pole, residue), state.squares)


def _steps(state: State, ohms: Decimal) -> Iterator[State]:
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
            else:  # the trap was there already, at most one whole part away
                yield step
    yield from shifted
    yield from (take_whole(state, pole, ohms) for pole in poles)
    if not poles:
        yield from coupled


def _slope(top: Poly, bottom: Poly, square: Decimal) -> Decimal:
    """The imaginary part of top / bottom at jw, over w."""
    (m1, n1), (m2, n2) = top.on_axis(square), bottom.on_axis(square)
    return (n1 * m2 - m1 * n2) / (m2 * m2 + square * n2 * n2)


def _make_zero(state: State, pole: Pole, square: Decimal, ohms: Decimal) -> State | None:
    """Cancel the reactance at a transmission zero with part of `pole`; take the trap behind it."""
    top, bottom = state.rest.facing(pole.connection)
    resonance = Poly([square, 0, 1])
    if not divmod(bottom, resonance)[1]:
        return None  # a pole here: the trap belongs to the other connection
    slope = _slope(top, bottom, square) if divmod(top, resonance)[1] else Decimal(0)
    amount, available = slope if pole.at_infinity else -slope * square, state.rest.residue(pole)

    rest = state.rest.without(pole, amount) if amount else state.rest
    top, bottom = rest.facing(_OTHER[pole.connection])
    bottom //= resonance
    strength = _slope(top, bottom, square)  # the trap is strength s / (s**2 + w**2)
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
    henries, farads = (1 / strength, strength / square)[:: 1 if in_shunt else -1]
    values = float(henries * ohms), float(farads / ohms)
    trap = Part("L+C", "shunt", *values) if in_shunt else Part("L||C", "series", *values)

    if negligible(amount):
        parts: tuple[Part, ...] = (trap,)
    elif amount > 0 and available and (amount < available or negligible(left)):
        parts = (Part(pole.kind, pole.connection, pole.value(amount, ohms)), trap)
    elif in_shunt and not state.rest.poles():
        primary = amount + henries
        parts = (
            Part("brune", "series", float(primary * ohms), values[1], float(primary / henries)),
        )
    else:
        return None
    return State(state.parts + parts, rest, tuple(squares))
