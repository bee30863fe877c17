"""Holds real polynomials, known by their roots or by coefficients of 500 digits.

Evaluation needs roots, and doubles hold those well. Algebra needs coefficients, and loses many
digits in every step of a high order or a narrow band, so it runs in `decimal`.
"""

from __future__ import annotations

import contextlib
import decimal
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from decimal import Decimal
from itertools import zip_longest
from typing import ParamSpec, TypeVar

import numpy as np

from smat._base.arrays import Complexes
from smat._theory.roots import conjugate_closed, exact, find_roots

# Every field is given, as any that is not comes from decimal.DefaultContext, which is the user's.
_CONTEXT = decimal.Context(
    500, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [],
    [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)  # fmt: skip
_WORKING = ContextVar("working", default=_CONTEXT)
# A difference this small, relative to its terms, is what rounding leaves of an exact zero.
_CANCELLED = Decimal("1e-80")
ZERO = Decimal(0)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def precise(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run `function` at the working precision, whatever the caller's decimal context is."""

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with decimal.localcontext(_WORKING.get()):
            return function(*args, **kwargs)

    return wrapper


@contextlib.contextmanager
def fewer_digits(digits: int) -> Iterator[None]:
    """Lower the working precision to `digits` within the context.

    This is for a search whose polynomials are thrown away, and that needs no exact cancellation.
    """
    context = _CONTEXT.copy()
    context.prec = digits
    token = _WORKING.set(context)
    try:
        yield
    finally:
        _WORKING.reset(token)


class Poly:
    """Represents a real polynomial, and computes its roots or its coefficients on demand.

    `terms` run from the lowest power up. The zero polynomial has none, and degree -1.
    """

    factored = False  # whether it was given by its roots

    def __init__(self, terms: Iterable[Decimal | int], hint: Complexes | None = None) -> None:
        kept = [Decimal(term) for term in terms]
        while kept and not kept[-1]:
            kept.pop()
        self.__dict__["terms"] = kept
        self.degree = len(kept) - 1
        self.lead = kept[-1] if kept else ZERO
        self._hint = hint  # starting points for the root finder

    @classmethod
    def from_roots(cls, roots: Sequence[complex] | Complexes, lead: Decimal | int = 1) -> Poly:
        if not lead:
            return cls([])
        self = cls.__new__(cls)
        self.__dict__["roots"] = conjugate_closed(np.array(roots, dtype=complex))
        self.degree, self.lead, self.factored = len(roots), Decimal(lead), True
        return self

    @functools.cached_property
    @precise
    def terms(self) -> list[Decimal]:
        product = Poly([self.lead])
        for root in self.roots[self.roots.imag >= 0]:
            real, imag = exact(root.real), exact(root.imag)
            product *= Poly([real**2 + imag**2, -2 * real, 1] if imag else [-real, 1])
        return product.terms

    @functools.cached_property
    @precise
    def roots(self) -> Complexes:
        return find_roots(self.terms, self._hint)

    @property
    def dc_zeros(self) -> int:
        """Return the number of roots at s = 0."""
        if "roots" in self.__dict__:
            return int(np.count_nonzero(self.roots == 0))
        return next((power for power, term in enumerate(self.terms) if term), 0)

    @property
    def lowest(self) -> Decimal:
        """Return the lowest coefficient that is not zero."""
        return self.terms[self.dc_zeros]

    def __bool__(self) -> bool:
        return self.degree >= 0

    @precise
    def __mul__(self, other: Poly | Decimal | int) -> Poly:
        if not isinstance(other, Poly):
            return Poly(term * other for term in self.terms)
        product = [ZERO] * (self.degree + other.degree + 1)
        for i, left in enumerate(self.terms):
            if left:
                for j, right in enumerate(other.terms, i):
                    product[j] += left * right
        return Poly(product)

    @precise
    def __add__(self, other: Poly) -> Poly:
        """Return the sum, in which terms that cancel are exactly zero."""
        pairs = zip_longest(self.terms, other.terms, fillvalue=ZERO)
        return Poly(a + b if abs(a + b) > _CANCELLED * abs(a) else ZERO for a, b in pairs)

    def __sub__(self, other: Poly) -> Poly:
        return self + other * -1

    def __floordiv__(self, divisor: Poly) -> Poly:
        return divmod(self, divisor)[0]

    @precise
    def __divmod__(self, divisor: Poly) -> tuple[Poly, Poly]:
        rest, quotient = list(self.terms), []
        while len(rest) > divisor.degree:
            quotient.append(rest.pop() / divisor.lead)
            for at, term in enumerate(divisor.terms[:-1], len(rest) - divisor.degree):
                left = rest[at] - quotient[-1] * term
                rest[at] = left if abs(left) > _CANCELLED * abs(rest[at]) else ZERO
        return Poly(reversed(quotient)), Poly(rest)

    def times_by_roots(self, other: Poly) -> Poly:
        """Return the product, without forming coefficients."""
        return Poly.from_roots(
            [*self.roots, *other.roots], _CONTEXT.multiply(self.lead, other.lead)
        )

    def negated(self) -> Poly:
        """Return -p, without forming coefficients."""
        return Poly.from_roots(self.roots, self.lead.copy_negate())

    def shifted(self, power: int) -> Poly:
        """Return p(s) s**power. A negative power drops the lowest terms."""
        return Poly([ZERO] * power + self.terms[max(0, -power) :])

    def star(self) -> Poly:
        """Return the paraconjugate, p(-s)."""
        return Poly(term.copy_negate() if k % 2 else term for k, term in enumerate(self.terms))

    def part(self, parity: int) -> Poly:
        """Return the even part if `parity` is 0, or the odd part if it is 1."""
        return Poly(term if k % 2 == parity else ZERO for k, term in enumerate(self.terms))

    def absolute(self) -> Poly:
        """Return the polynomial whose coefficients are the magnitudes of this one's."""
        return Poly(term.copy_abs() for term in self.terms)

    @precise
    def squared(self) -> Poly:
        """Return p(s) p(-s), as a polynomial in y = s**2."""
        product = [ZERO] * len(self.terms)
        for i, mirrored in enumerate(self.star().terms):
            product[i] += mirrored * self.terms[i]
            for j in range(i + 2, len(product), 2):
                product[(i + j) // 2] += 2 * mirrored * self.terms[j]
        return Poly(product)

    @precise
    def __call__(self, x: Decimal) -> Decimal:
        value = ZERO
        for term in reversed(self.terms):
            value = value * x + term
        return value

    def on_axis(self, square: Decimal) -> tuple[Decimal, Decimal]:
        """Return (m, n) with p(jw) = m + jw n, where `square` is w**2."""
        y = square.copy_negate()
        return Poly(self.terms[::2])(y), Poly(self.terms[1::2])(y)


def lowest_terms(top: Poly, bottom: Poly) -> tuple[Poly, Poly]:
    """Cancel the common factor of two exactly known polynomials, by Euclid's algorithm."""
    common, rest = top, bottom
    while rest:
        common, rest = rest, divmod(common, rest)[1]
    return (top // common, bottom // common) if common.degree > 0 else (top, bottom)


@precise
def solve(rows: list[list[Decimal]]) -> list[Decimal]:
    """Solve a linear system by Gauss-Jordan elimination. Each row ends in its right-hand side."""
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
