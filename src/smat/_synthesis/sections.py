"""Extracts Darlington's C and D sections, for transmission zeros off the axis.

A section that passes DC unchanged has the chain matrix [[A, B], [C, D]] / f, with A and D even,
B and C odd, and all of A, D and f equal to 1 at DC. What it leaves of the impedance N / M is
(D N - B M) / (A M - C N), in which f**2 must cancel. That is linear in the coefficients.
"""

from __future__ import annotations

from decimal import Decimal

from smat._circuits.parts.part import Part
from smat._theory.belevitch import Impedance
from smat._theory.polynomial import ZERO, Poly, solve


def take_section(z: Impedance, zero: complex, ohms: Decimal) -> tuple[Part, Impedance]:
    """Extract the section that makes `zero`, and return it with the impedance behind it.

    `zero` is in the right half-plane. A real one gives a C section, and one above the real axis a D
    section. `z` is normalised to `ohms`.
    """
    half = Poly.from_roots([zero, zero.conjugate()] if zero.imag else [zero])
    f = half * half.star()
    f *= 1 / f.terms[0]
    modulus = half * half
    d, b = _row(z.top, z.bottom, modulus)
    a, c = _row(z.bottom, z.top, modulus)
    rest = Impedance((d * z.top - b * z.bottom) // (f * f), (a * z.bottom - c * z.top) // (f * f))
    henries = float(a.lead / c.lead * ohms)
    farads = float(c.terms[1] / ohms)
    ratio = float(abs(a.lead / f.lead))
    if not zero.imag:
        return Part("C section", "series", henries, farads, ratio), rest
    square = c.terms[1] / c.lead  # where the second pair resonates with its capacitor
    primary = a.on_axis(square)[0]
    mutual = f.on_axis(square)[0]
    residue = -primary / (c.lead * square)
    section = Part(
        "D section",
        "series",
        henries,
        farads,
        ratio,
        tank_inductance=float(residue / square * ohms),
        tank_capacitance=float(1 / (residue * ohms)),
        tank_ratio=float(abs(primary / mutual)),
    )
    return section, rest


def _row(first: Poly, second: Poly, modulus: Poly) -> tuple[Poly, Poly]:
    """Return one row of the chain matrix, as (p, q), so that `modulus` divides p first - q second.

    p is even, with p(0) = 1, and q is odd.
    """
    size = modulus.degree
    columns = []
    for power in range(size + 1):
        factor = second * -1 if power % 2 else first
        _, remainder = divmod(factor.shifted(power), modulus)
        columns.append(remainder.terms + [ZERO] * (size - len(remainder.terms)))
    # The first column is that of p(0) = 1, so it becomes the right-hand side.
    equations = [[*row[1:], -row[0]] for row in zip(*columns, strict=True)]
    both = Poly([1, *solve(equations)])
    return both.part(0), both.part(1)
