"""Describes a lossless two-port by three polynomials, and finds its end parts.

A part at a port shows as a pole of that port's impedance or admittance, at DC or at infinity.
"""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._theory.polynomial import ZERO, Poly, precise
from smat._theory.rational import Rational, fraction_of
from smat._theory.spectrum import NegativeSpectrumError, absorbed_power, hurwitz_factor


class Belevitch(NamedTuple):
    """Holds a lossless two-port in Belevitch's form, S = [[h, f], [f, -sigma h*]] / g.

    The roots of f are always known.
    """

    g: Poly
    h: Poly
    f: Poly

    @property
    def sigma(self) -> int:
        """Return 1 if f is even, and -1 if it is odd."""
        return -1 if self.f.dc_zeros % 2 else 1

    def polished(self) -> Belevitch:
        """Return the two-port with g recomputed from h and f, so that it is exactly lossless.

        Rounding h moves the parts by about as much. Rounding g alone describes no network at
        all, and extraction multiplies that error by orders of magnitude for each part.
        """
        g = hurwitz_factor(self.h, self.f, self.g)
        return self._replace(g=g if self.g.lead > 0 else g * -1)

    def reversed(self) -> Belevitch:
        """Return the two-port with its ports swapped."""
        return Belevitch(self.g, self.h.star() * -self.sigma, self.f)

    def before(self, h: Poly, g: Poly) -> tuple[Poly, Poly]:
        """Return the input reflection's numerator and denominator, with h / g on port 2."""
        return (
            self.h * g + self.g.star() * h * self.sigma,
            self.g * g + self.h.star() * h * self.sigma,
        )

    def impedance(self) -> Impedance:
        """Return the normalised impedance at port 1, with port 2 terminated in the reference."""
        return Impedance(self.g + self.h, self.g - self.h)


def embed(rho: Rational, name: str) -> Belevitch:
    """Return Darlington's two-port for a reflection, augmented where it must be.

    Raise if the reflection is unstable, active or lossless. The messages call it `name`.
    """
    h, g, noise, transmission = fraction_of(rho)
    if h.degree > g.degree:
        raise SmatError(f"{name} is not passive: it grows without bound at high frequency")
    unstable = g.roots[g.roots.real >= 0]
    if len(unstable):
        raise SmatError(
            f"{name} is unstable: its pole at {unstable[0]:.6g} rad/s is not in the left half-plane"
        )
    try:
        extra, f = transmission or absorbed_power(h, g, noise).transmission()
    except NegativeSpectrumError as error:
        raise SmatError(f"{name} is not passive: its magnitude exceeds 1{error.where()}") from None
    if not f:
        raise SmatError(f"{name} has magnitude 1 at every frequency, so no power passes")
    if extra.degree:
        h, g = h.times_by_roots(extra), g.times_by_roots(extra)
    return Belevitch(g, h, f if g.lead > 0 else f.negated())


class Pole(NamedTuple):
    """Names a pole at DC or infinity, of an impedance (a series part) or an admittance (shunt)."""

    connection: str
    at_infinity: bool

    @property
    def kind(self) -> str:
        return "L" if (self.connection == "series") == self.at_infinity else "C"

    @precise
    def value(self, residue: Decimal, ohms: Decimal) -> float:
        """Return the part's henries or farads, where the impedance was normalised to `ohms`."""
        normalised = residue if self.at_infinity else 1 / residue
        return float(normalised * ohms if self.kind == "L" else normalised / ohms)


class Impedance(NamedTuple):
    """Holds a normalised impedance, top / bottom, from which parts can be extracted."""

    top: Poly
    bottom: Poly

    def facing(self, connection: str) -> Impedance:
        """Return the impedance for a series part, or the admittance for a shunt part."""
        return self if connection == "series" else Impedance(self.bottom, self.top)

    @property
    def degree(self) -> int:
        return max(self.top.degree, self.bottom.degree)

    @precise
    def residue(self, pole: Pole) -> Decimal:
        """Return the residue at `pole`, or zero if there is no such pole."""
        top, bottom = self.facing(pole.connection)
        if pole.at_infinity:
            return top.lead / bottom.lead if top.degree > bottom.degree else ZERO
        return top.lowest / bottom.lowest if bottom.dc_zeros > top.dc_zeros else ZERO

    def poles(self, preferred: str | None = None) -> list[Pole]:
        """Return the poles that it has at infinity and at DC.

        Those of the `preferred` connection come first, so that a resonator stays whole.
        """
        every = [Pole(c, end) for end in (True, False) for c in ("series", "shunt")]
        return sorted(filter(self.residue, every), key=lambda pole: pole.connection != preferred)

    def without(self, pole: Pole, residue: Decimal) -> Impedance:
        """Return the impedance behind a part that takes `residue`, all or some of a pole's."""
        top, bottom = self.facing(pole.connection)
        top -= bottom.shifted(1 if pole.at_infinity else -1) * residue
        shared = min(top.dc_zeros, bottom.dc_zeros)
        return Impedance(top.shifted(-shared), bottom.shifted(-shared)).facing(pole.connection)
