"""Finds the best all-pole low-pass prototypes for a load with one reactance.

The load enters as q, its normalised reactance: R C wc for R || C. A response absorbs it if the
ladder's last element, 2 / (sum of |Re poles| - sum of Re zeros), is at least q.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import UnrealizableError
from smat._base.solving import find_root
from smat._theory.rational import Rational, with_roots
from smat._theory.responses import Cutoff, all_pole, ellipse, from_prototype, ripple_factor

# Where nothing bounds the ripple from below, less is always better; this is the usual choice.
DEFAULT_RIPPLE = 0.1


@dataclass(frozen=True)
class Prototype:
    """Describes a Butterworth or Chebyshev low-pass response with a cutoff of 1 rad/s.

    If `a` is None, it is Butterworth with δ = `b`. Otherwise it is Chebyshev: its poles lie on the
    ellipse with semi-axes sinh(a) and cosh(a), and the zeros of ρ on that of `b`.
    """

    order: int
    a: float | None
    b: float
    sign: int = 1  # the sign of ρ at DC
    left: str = "none"  # which zeros are in the left half-plane: "none", "real" or "all"

    def _roots(self) -> tuple[Complexes, Complexes]:
        """Return the zeros and the poles of ρ."""
        if self.a is None:
            poles = ellipse(self.order, 1, 1)
            zeros = ellipse(self.order, -self.b, self.b)
        else:
            poles = ellipse(self.order, math.sinh(self.a), math.cosh(self.a))
            zeros = ellipse(self.order, -math.sinh(self.b), math.cosh(self.b))
        return np.where(self._flipped(), -zeros.conj(), zeros), poles

    def minimum_phase(self) -> Prototype:
        return replace(self, left="all")

    def _flipped(self) -> list[bool]:
        """Return, for each zero of ρ, whether it is in the left half-plane."""
        middle = (self.order - 1) / 2
        return [
            self.left == "all" or (self.left == "real" and k == middle) for k in range(self.order)
        ]

    @property
    def capacity(self) -> float:
        """Return the largest q that the response absorbs, which is its ladder's last element."""
        zeros, poles = self._roots()
        return 2 / max(-poles.real.sum() - zeros.real.sum(), 1e-300)

    @property
    def peak_gain(self) -> float:
        n = self.order
        if self.a is None:
            return -math.expm1(2 * n * math.log(self.b)) if self.b else 1.0
        return (
            math.sinh(n * (self.a + self.b))
            * math.sinh(n * (self.a - self.b))
            / math.sinh(n * self.a) ** 2
        )

    @property
    def worst_gain(self) -> float:
        return self.peak_gain * (0.5 if self.a is None else math.tanh(self.order * self.a) ** 2)

    def rho(self, wc: Cutoff, highpass: bool) -> Rational:
        """Return the response's reflection, transformed to the cutoff or band `wc` in rad/s."""
        through = math.sqrt(self.peak_gain)
        if self.a is not None:
            through *= math.sinh(self.order * self.a) / 2.0 ** (self.order - 1)
        lead = self.sign * (-1) ** (self.order - sum(self._flipped()))
        if self.left == "real" and self.order % 2:
            return with_roots(from_prototype(*self._roots(), lead, through, wc, highpass))
        side = -1 if self.left == "all" else 1
        if self.a is None:
            axes = 1.0, 1.0, -side * self.b, self.b
        else:
            axes = (
                math.sinh(self.a),
                math.cosh(self.a),
                -side * math.sinh(self.b),
                math.cosh(self.b),
            )
        return all_pole(self.order, axes, lead, through, wc, highpass)

    def __str__(self) -> str:
        if self.a is None:
            return f"Butterworth of order {self.order}, δ = {self.b:.6g}"
        ripple = 10 / math.log(10) * math.log1p(math.sinh(self.order * self.a) ** -2)
        return f"Chebyshev of order {self.order}, ripple {ripple:.4g} dB"


@dataclass(frozen=True)
class ResponseSpec:
    """Holds what the user fixed of a response. A `delta` or `ripple` of None is to be chosen."""

    order: int
    chebyshev: bool
    delta: float | None
    ripple: float | None

    def a(self) -> float:
        """Return the Chebyshev parameter `a` for the given ripple, or for the default one."""
        return math.asinh(1 / ripple_factor(self.ripple or DEFAULT_RIPPLE)) / self.order

    def flattest(self) -> float:
        """Return the `a` for a load with almost no reactance: large, but short of overflow."""
        return min(14.0, 300 / self.order)


def with_transformer(spec: ResponseSpec, q: float, sign: int) -> Prototype:
    """Return the response with the highest worst gain, when the resistance ratio is free.

    `sign` is 1 for a shunt reactance, and -1 for a series one.
    """
    n = spec.order
    gap = 2 * math.sin(math.pi / (2 * n)) / q if q else math.inf
    if not spec.chebyshev:
        return Prototype(n, None, max(0.0, 1 - gap) if spec.delta is None else spec.delta, sign)

    def absorbing(a: float) -> Prototype:
        return Prototype(n, a, math.asinh(max(0.0, math.sinh(a) - gap)), sign)

    if spec.ripple or not q:
        return absorbing(spec.a())
    if math.asinh(gap) >= spec.flattest():
        return absorbing(spec.flattest())

    def slope(a: float) -> float:
        # This is proportional to the slope of the worst |ρ|, which is zero at Fano's optimum.
        b = absorbing(a).b
        return math.tanh(n * b) / math.cosh(b) - math.tanh(n * a) / math.cosh(a)

    least = math.asinh(gap)
    return absorbing(find_root(slope, least, least + 3))


def without_transformer(spec: ResponseSpec, q: float, shunt: bool, rho_dc: float) -> Prototype:
    """Return the best response whose reflection at DC is `rho_dc`, as a plain ladder's must be.

    `shunt` says whether the load's reactance is in shunt.
    """
    n = spec.order
    size = abs(rho_dc)
    absorbing_sign = 1 if shunt else -1
    if rho_dc > 0:
        sign = 1
    elif rho_dc == 0:
        sign = absorbing_sign
    else:
        sign = -1
    left = "none"
    if q and sign != absorbing_sign:
        if n % 2 == 0:
            raise UnrealizableError(
                f"with a load {'below' if shunt else 'above'} the source's resistance, a ladder of "
                f"even order ends in a {'series' if shunt else 'shunt'} part, and cannot absorb "
                f"the load's {'shunt' if shunt else 'series'} one. Use an odd order"
            )
        left = "real"  # This is the least change that swaps the last part's connection.
    if not spec.chebyshev:
        delta = size ** (1 / n) if spec.delta is None else spec.delta
        return Prototype(n, None, delta, sign, left)

    shape = Prototype(n, 0.0, 0.0, sign, left)

    def fitted(a: float) -> Prototype:
        if n % 2:
            return replace(shape, a=a, b=math.asinh(size * math.sinh(n * a)) / n)
        level = size * math.cosh(n * a)
        return replace(shape, a=a, b=math.acosh(level) / n if level > 1 + 1e-14 else 0.0)

    def spare(a: float) -> float:
        return math.log(fitted(a).capacity / q) if q else 1.0

    if n % 2:  # The gain at DC is the peak, so the least ripple that absorbs the load is best.
        if spec.ripple or not q:
            return fitted(spec.a())
        flattest = spec.flattest()
        return fitted(flattest if spare(flattest) >= 0 else find_root(spare, 1e-12, flattest))
    # The gain at DC is the worst, so the highest peak that absorbs the load is best.
    least = math.acosh(1 / size) / n if size else math.inf
    if not size or (spec.ripple and spec.a() < least * (1 - 1e-12)):
        raise UnrealizableError(
            "a Chebyshev response of even order has a trough at DC, where the resistances give a "
            f"gain of {1 - size**2:.4g}; its peaks would exceed 1. Use an odd order"
            + (f", or a ripple of at most {-10 * math.log10(1 - size**2):.4g} dB" if size else "")
        )
    if spec.ripple or spare(least) >= 0:
        return fitted(max(least, spec.a()) if spec.ripple else least)
    scan = least + np.geomspace(1e-9, 4, 200)
    spares = np.array([spare(a) for a in scan])
    if spares.max() < 0:
        return fitted(scan[spares.argmax()])  # The verdict will quote this nearest miss.
    return fitted(find_root(spare, least, scan[np.argmax(spares >= 0)]))
