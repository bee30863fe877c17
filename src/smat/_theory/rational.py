"""Holds real rational functions of s, and the even and odd parts of polynomials."""

from __future__ import annotations

import contextlib
import warnings
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, frozen, positive, real
from smat._base.errors import SmatError, SmatWarning
from smat._base.immutable import Immutable
from smat._machine import kernels
from smat._theory import tables
from smat._theory.polynomial import Poly, precise
from smat._theory.roots import exact
from smat._theory.spectrum import ROUNDED

MAX_DEGREE = 100
# The kernels take a function as a tuple, in one of the forms that bindings/functions.pxi lists.
Doubles = tuple[Any, ...]
# Rounded coefficients describe a function while they change it by less than the first share. Its
# `repr` gives them if they change it by less than the second, and otherwise gives its roots.
_DESCRIBED, _REPRODUCED = 1e-6, 1e-13
_new = object.__new__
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


Recipe = tuple[Any, ...]


class Rational(Immutable):
    """A real rational function of s in rad/s, such as a reflection or an impedance.

    Parameters
    ----------
    num, den : array_like or numpy.polynomial.Polynomial
        Real coefficients, highest power first, to degree 100. For a high order or a narrow
        band, rounded coefficients no longer describe the function: use `from_roots`.
    """

    __module__ = "smat"
    # Making the fraction is slow, so it waits until it is needed. This holds the function
    # that makes it, followed by that function's arguments.
    _recipe: Recipe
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
        fields = self.__dict__
        fields["_recipe"] = _from_doubles, top, bottom
        fields["_doubles"] = kernels.BY_COEFFICIENTS, top, bottom, True

    @cached_property
    def _fraction(self) -> Fraction:
        make, *arguments = self._recipe
        fraction: Fraction = make(*arguments)
        return fraction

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
        upper_zeros, upper_poles = kernels.upper_roots(zeros), kernels.upper_roots(poles)
        if upper_zeros is None or upper_poles is None or not gain:
            return rational(*_from_roots(zeros, poles, gain))
        # The roots are valid, so the exact form can wait.
        given = upper_zeros, upper_poles, gain
        return deferred((_from_upper_roots, *given), (kernels.BY_ROOTS, *given, None))

    @property
    def num(self) -> Reals:
        """The numerator's coefficients, highest power first.

        This warns if they and `den`, once rounded, no longer describe the function to 1e-6.
        """
        self._warn_of_rounding()
        return _rounded(self._fraction.top)

    @property
    def den(self) -> Reals:
        """The denominator's coefficients, highest power first. This warns as `num` does."""
        self._warn_of_rounding()
        return _rounded(self._fraction.bottom)

    def _warn_of_rounding(self) -> None:
        if _DESCRIBED < self._rounding_error < np.inf:
            warnings.warn(
                f"rounded coefficients no longer describe this function: their error reaches "
                f"{self._rounding_error:.2g}, where its own size counts as 1. "
                "Use zeros and poles, or call it",
                SmatWarning,
                stacklevel=3,
            )

    @cached_property
    def _rounding_error(self) -> float:
        """Return the most by which rounding its coefficients moves it near a pole, over its size.

        It is infinite if doubles cannot hold the coefficients at all.
        """
        if self._recipe[0] is _from_doubles:
            return 0.0
        try:
            rounded = Rational(_rounded(self._fraction.top), _rounded(self._fraction.bottom))
        except SmatError:
            return np.inf
        points = _beside(np.append(self.poles, self.zeros))
        values = self(points)
        size = np.abs(values).max(initial=0)
        return float(np.abs(rounded(points) - values).max() / size) if size else 0.0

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
        return kernels.function_values(self, self._doubles, s, out)

    def parts(self, s: ArrayLike) -> tuple[Complexes, Complexes]:
        """Return the even and odd parts, ``(R(s) ± R(-s)) / 2``, at complex `s` in rad/s."""
        return kernels.function_parts(self, self._doubles, s)

    def __reduce__(self) -> tuple[object, ...]:
        return deferred, (self._recipe, self._doubles)

    def __repr__(self) -> str:
        """Return a call that makes the function again: by its roots, if its coefficients cannot."""
        top, bottom = self._fraction.top, self._fraction.bottom
        if self._rounding_error <= _REPRODUCED:
            return f"Rational({_listed(_rounded(top))}, {_listed(_rounded(bottom))})"
        gain = _lead_ratio(top, bottom)
        if gain is None:
            return f"<Rational of degree {top.degree} over {bottom.degree}>"
        return f"Rational.from_roots({_listed(top.roots)}, {_listed(bottom.roots)}, {gain!r})"


def _beside(roots: Complexes) -> Complexes:
    """Return a point on the jw axis beside each root, or off the axis for a root that is on it."""
    roots = np.unique(roots[roots.imag >= 0])
    gaps = np.abs(roots[:, None] - np.append(roots, roots.conj()))
    nearest = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
    offsets = np.where(np.isfinite(nearest), nearest / 2, 1.0)
    is_on_axis = np.abs(roots.real) < 1e-3 * offsets
    return np.asarray(np.where(is_on_axis, offsets, 0) + 1j * np.abs(roots), complex)


def _listed(numbers: Reals | Complexes) -> str:
    """Return the numbers as a Python list, with every digit."""
    texts = [repr(each if each.imag else each.real) for each in numbers.tolist()]
    return f"[{', '.join(text.strip('()').removesuffix('.0') for text in texts)}]"


@precise
def _lead_ratio(top: Poly, bottom: Poly) -> float | None:
    """Return the ratio of the leading coefficients, or None if a double cannot hold it."""
    ratio = top.lead / bottom.lead
    return float(ratio) if abs(ratio.adjusted()) < 300 else None


def short_name(function: Rational) -> str:
    """Return a name for a function that is short enough for a report."""
    top, bottom = function._fraction.top, function._fraction.bottom
    if max(top.degree, bottom.degree) > 6:
        return f"<Rational of degree {top.degree} over {bottom.degree}>"
    num, den = (", ".join(f"{float(c):.9g}" for c in p.terms[::-1]) or "0" for p in (top, bottom))
    return f"Rational([{num}], [{den}])"


def rational(
    top: Poly,
    bottom: Poly,
    noise: Decimal = ROUNDED,
    transmission: tuple[Poly, Poly] | None = None,
) -> Rational:
    """Return the `Rational` with these exact polynomials. The arguments are `Fraction`'s fields."""
    return deferred((Fraction, top, bottom, noise, transmission), None)


def deferred(recipe: Recipe, doubles: Doubles | None) -> Rational:
    """Return a `Rational` that follows `recipe` to its exact form only when that is needed.

    `doubles`, if given, lets the kernels work without the exact form.
    """
    function = _new(Rational)
    fields = function.__dict__
    fields["_recipe"] = recipe
    fields["_doubles"] = doubles
    return function


def _coefficients(terms: object, name: str) -> tuple[float, ...]:
    return tuple(_checked(highest_first(terms, name), name, 1).tolist())


def _from_doubles(num: tuple[float, ...], den: tuple[float, ...]) -> Fraction:
    top, bottom = Poly(map(exact, num[::-1])), Poly(map(exact, den[::-1]))
    shared = min(top.dc_zeros, bottom.dc_zeros)
    return Fraction(top.shifted(-shared), bottom.shifted(-shared))


def _from_upper_roots(
    zeros: tuple[complex, ...], poles: tuple[complex, ...], gain: float
) -> Fraction:
    def with_conjugates(roots: tuple[complex, ...]) -> list[complex]:
        return [*roots, *(root.conjugate() for root in roots if root.imag)]

    return _from_roots(with_conjugates(zeros), with_conjugates(poles), gain)


def _from_roots(zeros: ArrayLike, poles: ArrayLike, gain: float) -> Fraction:
    top = Poly.from_roots(_checked(finite(zeros, "zeros", complex), "zeros", 0), exact(gain))
    bottom = Poly.from_roots(_checked(finite(poles, "poles", complex), "poles", 0), exact(1))
    return Fraction(top, bottom)


def with_coefficients(function: Rational) -> Rational:
    """Return the function with rounded coefficients for the kernels, if doubles can hold them."""
    with contextlib.suppress(SmatError):
        num, den = (tuple(_rounded(p).tolist()) for p in function._fraction[:2])
        return deferred(function._recipe, (kernels.BY_COEFFICIENTS, num, den, False))
    return function


def with_roots(function: Rational) -> Rational:
    """Return the function with its roots for the kernels, if they can take them."""
    top, bottom = function._fraction[:2]
    zeros, poles = kernels.upper_roots(top.roots), kernels.upper_roots(bottom.roots)
    gain = _lead_ratio(top, bottom)
    if zeros is None or poles is None or not gain:
        return function
    return deferred(function._recipe, (kernels.BY_ROOTS, zeros, poles, gain, None))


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
    gamma = kernels.reflections(z, z0)
    if gamma is None:
        finite(z, "z", complex)
        raise SmatError("an impedance of -z0 has no reflection coefficient")
    return gamma


def _reflection_of(z: Rational, z0: float) -> Rational:
    """Return an impedance function's reflection, deferring the exact algebra where possible."""
    doubles = z._doubles and kernels.reflected(z._doubles, z0)
    if doubles:
        return deferred((reflected_fraction, z, z0), doubles)
    return rational(*reflected_fraction(z, z0))


def reflected_fraction(z: Rational, z0: float) -> Fraction:
    """Return (z - z0) / (z + z0) as exact polynomials."""
    top, bottom, noise, _ = z._fraction
    scaled = bottom * exact(z0)
    if not top + scaled:
        raise SmatError("an impedance of -z0 has no reflection coefficient")
    return Fraction(top - scaled, top + scaled, noise)
