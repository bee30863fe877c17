"""Real rational functions of s, and the even and odd parts of polynomials."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property
from typing import Any, overload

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


def highest_first(coefficients: Any, name: str) -> Reals:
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
    rows = highest_first(coefficients, "coefficients")
    if out is None:
        even, odd = kernels.even_odd(rows, s)
        return (even, odd) if even.ndim else (even[()], odd[()])
    if not isinstance(out, tuple | list) or len(out) != 2:
        raise SmatError("out must be a pair of arrays: (even, odd)")
    return kernels.even_odd(rows, s, *out)


def _checked(values: Any, name: str, extra: int) -> Any:
    values = np.atleast_1d(values)
    if values.ndim != 1 or not extra <= len(values) <= MAX_DEGREE + extra:
        raise SmatError(
            f"{name} must be a list of {extra} to {MAX_DEGREE + extra} numbers, "
            f"not of shape {values.shape}"
        )
    return values


class Rational(Immutable):
    """A real rational function of s in rad/s, such as a reflection or an impedance.

    Parameters
    ----------
    num, den : array_like or numpy.polynomial.Polynomial
        Real coefficients, highest power first, to degree 100. For a high order or a narrow
        band, rounded coefficients no longer describe the function: use `from_roots`.
    """

    __module__ = "smat"
    _top: Poly
    _bottom: Poly
    _noise: Decimal  # the coefficients' relative error
    _transmission: tuple[Poly, Poly] | None  # of a reflection, where its construction gave it

    def __init__(
        self,
        num: ArrayLike | np.polynomial.Polynomial,
        den: ArrayLike | np.polynomial.Polynomial = 1.0,
    ) -> None:
        top, bottom = (
            Poly(map(exact, _checked(highest_first(terms, name), name, 1)[::-1]))
            for terms, name in ((num, "the numerator"), (den, "the denominator"))
        )
        if not bottom:
            raise SmatError("the denominator is zero")
        shared = min(top.dc_zeros, bottom.dc_zeros)
        self.__dict__.update(vars(rational(top.shifted(-shared), bottom.shifted(-shared))))

    @classmethod
    def from_roots(cls, zeros: ArrayLike, poles: ArrayLike, gain: float = 1.0) -> Rational:
        """Make ``gain * prod(s - zeros) / prod(s - poles)``.

        Parameters
        ----------
        zeros, poles : array_like
            In rad/s; complex ones in conjugate pairs.
        gain : float
        """
        top, bottom = (
            Poly.from_roots(_checked(finite(roots, name, complex), name, 0), exact(lead))
            for roots, name, lead in ((zeros, "zeros", real(gain, "gain")), (poles, "poles", 1))
        )
        return rational(top, bottom)

    @property
    def num(self) -> Reals:
        """The numerator's coefficients, highest power first."""
        return _doubles(self._top)

    @property
    def den(self) -> Reals:
        """The denominator's coefficients, highest power first."""
        return _doubles(self._bottom)

    @property
    def zeros(self) -> Complexes:
        """The numerator's roots, in rad/s."""
        return frozen(self._top.roots)

    @property
    def poles(self) -> Complexes:
        """The denominator's roots, in rad/s."""
        return frozen(self._bottom.roots)

    @cached_property
    def _plane(self) -> kernels.Response:
        return tables.sections(self._bottom, self._top, Poly([]), 1)

    def __call__(self, s: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Evaluate at complex `s` in rad/s, of any shape, into `out` if it is given."""
        values = self._plane.ratio(s, out)
        return values if values.ndim or out is not None else values[()]

    def parts(self, s: ArrayLike) -> tuple[Complexes, Complexes]:
        """Return the even and odd parts, ``(R(s) ± R(-s)) / 2``, at complex `s` in rad/s."""
        even, odd = self._plane.ratio_parts(s)
        return even[()], odd[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return rational, (self._top, self._bottom, self._noise, self._transmission)

    def __repr__(self) -> str:
        if max(self._top.degree, self._bottom.degree) > 6:
            return f"<Rational of degree {self._top.degree} over {self._bottom.degree}>"
        num, den = (
            ", ".join(f"{float(term):.9g}" for term in reversed(p.terms)) or "0"
            for p in (self._top, self._bottom)
        )
        return f"Rational([{num}], [{den}])"


def rational(
    top: Poly,
    bottom: Poly,
    noise: Decimal = ROUNDED,
    transmission: tuple[Poly, Poly] | None = None,
) -> Rational:
    function = Rational.__new__(Rational)
    function.__dict__.update(_top=top, _bottom=bottom, _noise=noise, _transmission=transmission)
    return function


def require_rational(value: Any, name: str) -> Rational:
    if not isinstance(value, Rational):
        raise SmatError(f"{name} must be a smat.Rational, not {type(value).__name__}")
    return value


def _doubles(p: Poly) -> Reals:
    if any(term and abs(term.adjusted()) > 307 for term in p.terms):
        raise SmatError("these coefficients are beyond floating point; use zeros and poles")
    return frozen(np.array([float(term) for term in reversed(p.terms)] or [0.0]))


@overload
def reflection(z: Rational, z0: float = ...) -> Rational: ...
@overload
def reflection(z: ArrayLike, z0: float = ...) -> Complexes: ...
@precise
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
        scaled = z._bottom * exact(z0)
        if not z._top + scaled:
            raise SmatError("an impedance of -z0 has no reflection coefficient")
        return rational(z._top - scaled, z._top + scaled, z._noise)
    values = finite(z, "z", complex)
    if (values == -z0).any():
        raise SmatError("an impedance of -z0 has no reflection coefficient")
    return (values - z0) / (values + z0)
