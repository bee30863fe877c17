"""Holds real rational functions of s, and the even and odd parts of polynomials."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, frozen, positive, real
from smat._base.errors import SmatError
from smat._base.immutable import Immutable
from smat._machine import kernels
from smat._theory import tables
from smat._theory.polynomial import Poly, precise
from smat._theory.roots import exact
from smat._theory.spectrum import ROUNDED

MAX_DEGREE = 100
# The kernels' `network` takes a function as its numerator and denominator, highest power first,
# or as the ten parameters of an all-pole response.
Doubles = tuple[tuple[float, ...], tuple[float, ...]] | tuple[float, ...]
_Array = TypeVar("_Array", Reals, Complexes)


def highest_first(coefficients: Any, name: str) -> Reals:
    """Return finite coefficients, highest power first, from an array or a NumPy polynomial."""
    if type(coefficients).__module__.startswith("numpy.polynomial"):
        coefficients = coefficients.convert(kind=np.polynomial.Polynomial).coef[::-1]
    return finite(coefficients, name)


def even_odd(
    coefficients: ArrayLike | np.polynomial.Polynomial,
    s: ArrayLike,
    out: tuple[Complexes, Complexes] | None = None,
) -> tuple[Complexes, Complexes]:
    """Evaluate the even and odd parts of a real polynomial, or of many.

    ``even = (p(s) + p(-s)) / 2`` and ``odd = (p(s) - p(-s)) / 2``, each from its own terms.

    Parameters
    ----------
    coefficients : array_like, shape (terms,) or (m, terms), or numpy.polynomial.Polynomial
        Highest power first.
    s : array_like
        Complex frequencies in rad/s, of any shape.
    out : pair of ndarray, optional
        C-contiguous complex128 arrays for the results.

    Returns
    -------
    even, odd : ndarray, shape ``s.shape`` or ``(m, *s.shape)``
    """
    # The kernel checks that an array of doubles is finite.
    rows = (
        coefficients
        if type(coefficients) is np.ndarray
        else highest_first(coefficients, "coefficients")
    )
    if out is None:
        even, odd = kernels.even_odd(rows, s)
        return (even, odd) if even.ndim else (even[()], odd[()])
    if not isinstance(out, tuple | list) or len(out) != 2:
        raise SmatError("out must be a pair of arrays: (even, odd)")
    return kernels.even_odd(rows, s, *out)


def _checked(values: _Array, name: str, extra: int) -> _Array:
    """Return `values` as a 1-D array of a legal length. `extra` is 1 for terms and 0 for roots."""
    values = np.atleast_1d(values)
    if values.ndim != 1 or not extra <= len(values) <= MAX_DEGREE + extra:
        raise SmatError(
            f"{name} must be a list of {extra} to {MAX_DEGREE + extra} numbers, "
            f"not of shape {values.shape}"
        )
    return values


class Fraction(NamedTuple):
    """Holds a rational function as two high-precision polynomials, for exact algebra."""

    top: Poly
    bottom: Poly
    noise: Decimal = ROUNDED  # the relative error of the given coefficients or roots
    # A reflection's construction may already give the result of `Spectrum.transmission`.
    transmission: tuple[Poly, Poly] | None = None


class Rational(Immutable):
    """A real rational function of s in rad/s, such as a reflection or an impedance.

    Parameters
    ----------
    num, den : array_like or numpy.polynomial.Polynomial
        Real coefficients, highest power first, to degree 100. For a high order or a narrow
        band, rounded coefficients no longer describe the function: use `from_roots`.
    """

    __module__ = "smat"
    _recipe: Callable[[], Fraction]  # Making the fraction is slow, so it waits until it is needed.
    _doubles: Doubles | None = None

    def __init__(
        self,
        num: ArrayLike | np.polynomial.Polynomial,
        den: ArrayLike | np.polynomial.Polynomial = 1.0,
    ) -> None:
        top = kernels.plain_floats(num, MAX_DEGREE + 1) or _coefficients(num, "the numerator")
        bottom = kernels.plain_floats(den, MAX_DEGREE + 1) or _coefficients(den, "the denominator")
        if not any(bottom):
            raise SmatError("the denominator is zero")
        self.__dict__.update(_recipe=partial(_from_doubles, top, bottom), _doubles=(top, bottom))

    @cached_property
    def _fraction(self) -> Fraction:
        return self._recipe()

    @classmethod
    def from_roots(cls, zeros: ArrayLike, poles: ArrayLike, gain: float = 1.0) -> Rational:
        """Make ``gain * prod(s - zeros) / prod(s - poles)``.

        Parameters
        ----------
        zeros, poles : array_like
            In rad/s; complex ones in conjugate pairs.
        gain : float
        """
        gain = real(gain, "gain")
        num = kernels.expanded(zeros, gain)
        den = kernels.expanded(poles, 1.0)
        if num and den:  # The roots are valid, so the exact form can wait.
            return deferred(partial(_from_roots, _copied(zeros), _copied(poles), gain), (num, den))
        return rational(*_from_roots(zeros, poles, gain))

    @property
    def num(self) -> Reals:
        """The numerator's coefficients, highest power first."""
        return _rounded(self._fraction.top)

    @property
    def den(self) -> Reals:
        """The denominator's coefficients, highest power first."""
        return _rounded(self._fraction.bottom)

    @property
    def zeros(self) -> Complexes:
        """The numerator's roots, in rad/s."""
        return frozen(self._fraction.top.roots)

    @property
    def poles(self) -> Complexes:
        """The denominator's roots, in rad/s."""
        return frozen(self._fraction.bottom.roots)

    @cached_property
    def _plane(self) -> kernels.Response:
        """Return the kernels' form of the function, which is accurate at any complex s."""
        return tables.sections(self._fraction.bottom, self._fraction.top, Poly([]), 1)

    def __call__(self, s: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Evaluate at complex `s` in rad/s, of any shape, into `out` if it is given."""
        values = self._plane.ratio(s, out)
        return values if values.ndim or out is not None else values[()]

    def parts(self, s: ArrayLike) -> tuple[Complexes, Complexes]:
        """Return the even and odd parts, ``(R(s) ± R(-s)) / 2``, at complex `s` in rad/s."""
        even, odd = self._plane.ratio_parts(s)
        return even[()], odd[()]

    def __reduce__(self) -> tuple[object, ...]:
        return deferred, (self._recipe, self._doubles)

    def __repr__(self) -> str:
        top, bottom = self._fraction.top, self._fraction.bottom
        if max(top.degree, bottom.degree) > 6:
            return f"<Rational of degree {top.degree} over {bottom.degree}>"
        return f"Rational([{_listed(top)}], [{_listed(bottom)}])"


def _listed(p: Poly) -> str:
    return ", ".join(f"{float(term):.9g}" for term in reversed(p.terms)) or "0"


def rational(
    top: Poly,
    bottom: Poly,
    noise: Decimal = ROUNDED,
    transmission: tuple[Poly, Poly] | None = None,
) -> Rational:
    """Return the `Rational` with these exact polynomials. The arguments are `Fraction`'s fields."""
    return deferred(partial(Fraction, top, bottom, noise, transmission), None)


def deferred(recipe: Callable[[], Fraction], doubles: Doubles | None) -> Rational:
    """Return a `Rational` that calls `recipe` for its exact form only when that is needed.

    `doubles`, if given, lets the kernels work without the exact form.
    """
    function = Rational.__new__(Rational)
    function.__dict__.update(_recipe=recipe, _doubles=doubles)
    return function


def _coefficients(terms: object, name: str) -> tuple[float, ...]:
    return tuple(_checked(highest_first(terms, name), name, 1).tolist())


def _from_doubles(num: tuple[float, ...], den: tuple[float, ...]) -> Fraction:
    top, bottom = Poly(map(exact, num[::-1])), Poly(map(exact, den[::-1]))
    shared = min(top.dc_zeros, bottom.dc_zeros)
    return Fraction(top.shifted(-shared), bottom.shifted(-shared))


def _copied(roots: Any) -> list[complex]:
    return roots.tolist() if isinstance(roots, np.ndarray) else list(roots)


def _from_roots(zeros: ArrayLike, poles: ArrayLike, gain: float) -> Fraction:
    top = Poly.from_roots(_checked(finite(zeros, "zeros", complex), "zeros", 0), exact(gain))
    bottom = Poly.from_roots(_checked(finite(poles, "poles", complex), "poles", 0), exact(1))
    return Fraction(top, bottom)


def with_doubles(function: Rational) -> Rational:
    """Return the function with rounded coefficients for the kernels, if doubles can hold them."""
    with contextlib.suppress(SmatError):
        return deferred(
            function._recipe, (tuple(function.num.tolist()), tuple(function.den.tolist()))
        )
    return function


def doubles_of(function: Rational) -> Doubles | None:
    return function._doubles


def fraction_of(function: Rational) -> Fraction:
    return function._fraction


def require_rational(value: object, name: str) -> Rational:
    if not isinstance(value, Rational):
        raise SmatError(f"{name} must be a smat.Rational, not {type(value).__name__}")
    return value


@precise
def _rounded(p: Poly) -> Reals:
    """Return the coefficients as read-only doubles, highest power first."""
    if any(term and abs(term.adjusted()) > 307 for term in p.terms):
        raise SmatError("these coefficients are beyond floating point; use zeros and poles")
    return frozen(np.array([float(term) for term in reversed(p.terms)] or [0.0]))


@overload
def reflection(z: Rational, z0: float = ...) -> Rational: ...
@overload
def reflection(z: ArrayLike, z0: float = ...) -> Complexes: ...
def reflection(z: Rational | ArrayLike, z0: float = 50.0) -> Rational | Complexes:
    """Turn an impedance into its reflection coefficient, ``(z - z0) / (z + z0)``.

    Parameters
    ----------
    z : Rational or array_like
        In ohms. The result is of the same kind.
    z0 : float
        The reference resistance, in ohms.
    """
    z0 = positive(z0, "z0")
    if isinstance(z, Rational):
        return _reflection_of(z, z0)
    values = finite(z, "z", complex)
    if (values == -z0).any():
        raise SmatError("an impedance of -z0 has no reflection coefficient")
    return (values - z0) / (values + z0)


def _reflection_of(z: Rational, z0: float) -> Rational:
    """Return an impedance function's reflection, deferring the exact algebra where possible."""
    recipe = partial(_reflected, z, z0)
    num, den = z._doubles[:2] if z._doubles else (None, None)
    if isinstance(num, tuple) and isinstance(den, tuple):
        doubles = kernels.reflected(num, den, z0)
        if doubles:
            return deferred(recipe, doubles)
    return rational(*recipe())


def _reflected(z: Rational, z0: float) -> Fraction:
    """Return (z - z0) / (z + z0) as exact polynomials."""
    top, bottom, noise, _ = z._fraction
    scaled = bottom * exact(z0)
    if not top + scaled:
        raise SmatError("an impedance of -z0 has no reflection coefficient")
    return Fraction(top - scaled, top + scaled, noise)
