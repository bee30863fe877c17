"""Darlington's C and D sections, for transmission zeros off the axis.

A section that passes DC unchanged has the chain matrix [[A, B], [C, D]] / f, with A and D even,
B and C odd, and all of A, D and f equal to 1 at DC. What it leaves of the impedance N / M is
(D N - B M) / (A M - C N), in which f**2 must cancel. That is linear in the coefficients.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from smat._circuits.kinds import KINDS
from smat._circuits.part import Part
from smat._theory.belevitch import Impedance
from smat._theory.polynomial import ZERO, Poly, solve


def take_section(z: Impedance, zero: complex, ohms: Decimal) -> tuple[Part, Impedance]:
    """For a zero in the right half-plane, on or above the real axis."""
    half = Poly.from_roots([zero, zero.conjugate()] if zero.imag else [zero])
    f = half * half.star()
    f *= 1 / f.terms[0]
    (d, b), (a, c) = (_row(*own, half * half) for own in (z, z[::-1]))
    rest = Impedance((d * z.top - b * z.bottom) // (f * f), (a * z.bottom - c * z.top) // (f * f))
    values = [a.lead / c.lead * ohms, c.terms[1] / ohms, abs(a.lead / f.lead)]
    if not zero.imag:
        return _part("C section", *values), rest
    square = c.terms[1] / c.lead  # where the second pair resonates with its capacitor
    own, mutual = (p.on_axis(square)[0] for p in (a, f))
    residue = -own / (c.lead * square)
    tank = residue / square * ohms, 1 / (residue * ohms), abs(own / mutual)
    return _part("D section", *values, *tank), rest


def _row(first: Poly, second: Poly, modulus: Poly) -> tuple[Poly, Poly]:
    """The even p, with p(0) = 1, and the odd q, for which `modulus` divides p first - q second."""
    size = modulus.degree
    columns = [
        [
            *divmod((second * -1 if power % 2 else first).shifted(power), modulus)[1].terms,
            *[ZERO] * size,
        ][:size]
        for power in range(size + 1)
    ]
    both = Poly([1, *solve([[*row[1:], -row[0]] for row in zip(*columns, strict=True)])])
    return both.part(0), both.part(1)


def _part(kind: str, *values: Decimal) -> Part:
    named: dict[str, Any] = dict(zip(KINDS[kind].units, map(float, values), strict=True))
    return Part(kind, "series", **named)
