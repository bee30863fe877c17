"""Factors power spectra: even polynomials that are not negative on the jw axis."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal, getcontext
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError
from smat._theory.polynomial import ZERO, Poly, precise
from smat._theory.roots import exact, log2, value_and_slope

# These are the relative errors of coefficients given as doubles, and computed from exact parts.
ROUNDED, EXACT = Decimal("2e-14"), Decimal("1e-28")


_DISTINCT = 1e4  # how far a split must stand above the noise
_TOWARD_AN_END = (0.9, 0.6, 0.2, 1e-2, 1e-6)
_FITTING_STEPS = 3
_MOST_MOVE = 1e-3
_CLEAR = 1000  # how far a sample must stand above its error, to show a single term
_NEARER = Decimal("1.2")  # the factor by which the next power of a single term must fit worse
_FITTED = 0.3  # A fit is done within this share of each value's error, which is a generous bound.
Uncertainty = Callable[[complex], float]  # gives log2 of a polynomial's error at a point


class Sample(NamedTuple):
    """Holds a spectrum's value at one frequency, and a bound on its error."""

    square: Decimal  # w**2
    value: Decimal
    error: Decimal


class NegativeSpectrumError(SmatError):
    """The polynomial is negative somewhere on the axis. Callers say what that means."""

    def where(self) -> str:
        return f" near {self.args[0]:.6g} rad/s" if self.args else ""


@dataclass(frozen=True)
class Spectrum:
    """Holds a spectrum by its double and single roots in y = s**2.

    Its value is size**2 |y**dc_zeros prod(y - double)**2 prod(y - single)|.
    """

    size: Decimal
    dc_zeros: int
    double: tuple[complex, ...] = ()
    single: tuple[complex, ...] = ()

    def factor(self, side: int) -> Poly:
        """Return the p for which p p* is this spectrum.

        Its roots off the axis are in the right half-plane if `side` is 1, and in the left if it is
        -1.
        """
        twice = _square_roots(self.double)
        mirrored = np.where(twice.real == 0, -twice, twice)
        roots = [*twice, *mirrored, *_square_roots(self.single), *[0j] * self.dc_zeros]
        return Poly.from_roots(side * np.array(roots), self.size)

    def transmission(self) -> tuple[Poly, Poly]:
        """Return (a, f), where f is even or odd, and f f* is this spectrum times a a*.

        a is Darlington's Hurwitz augmentation, which makes the single roots double.
        """
        once = _square_roots(self.single)
        half = np.append(_square_roots(self.double), once)
        right_of_origin = np.count_nonzero(half.imag == 0)
        lead = self.size.copy_negate() if right_of_origin % 2 else self.size  # lowest term > 0
        return Poly.from_roots(-once), Poly.from_roots([*half, *-half, *[0j] * self.dc_zeros], lead)


def _square_roots(roots: tuple[complex, ...]) -> Complexes:
    return np.sqrt(np.array(roots, dtype=complex))


def log_size(p: Poly, point: complex) -> float:
    """Return log2 |p(point)|."""
    if not p:
        return -math.inf
    value, _, digits = value_and_slope(p.terms, point)
    return math.log2(abs(value)) + digits * math.log2(10) if value else -math.inf


def uncertainty(p: Poly, noise: Decimal) -> Uncertainty:
    """Return a function that gives log2 of the error in p's value at a point.

    `noise` is the relative error of the coefficients or roots that p was given by.
    """
    if not p.factored:
        sizes = p.absolute()
        return lambda point: log2(noise) + log_size(sizes, abs(point))

    def by_roots(point: complex) -> float:
        sizes = np.abs(p.roots)
        gaps = np.maximum(np.abs(point - p.roots), 1e-16 * sizes + 1e-300)
        return log2(noise * p.lead) + np.log2(gaps).sum() + math.log2(1 + (sizes / gaps).sum())

    return by_roots


@precise
def resolve(spectrum: Poly, error: Uncertainty, probes: list[float]) -> Spectrum:
    """Factor a polynomial in y whose values are uncertain by `error`.

    Roots between which it stays within its uncertainty are one multiple root, and so are those
    that it joins to DC or to infinity: a ladder's zeros are recognised from rounded input.
    `probes` are frequencies at one of which it must show, if it is not zero throughout.
    """

    def vanishes(point: complex) -> bool:
        return log_size(spectrum, point) <= error(point)

    clearest = max((w * w for w in probes), key=lambda y: log_size(spectrum, -y) - error(-y))
    if vanishes(-clearest):
        return Spectrum(ZERO, 0)
    samples = []
    for w in probes:
        square = exact(w * w)
        samples.append(Sample(square, spectrum(-square), Decimal(2) ** math.ceil(error(-w * w))))
    if single_term := _single_term(samples, spectrum.degree):
        return single_term
    at_dc, at_infinity, between = [], [], []
    for root in spectrum.roots:
        if not root:
            continue
        below = abs(root) < clearest
        way = 1 if below else -1
        if not all(vanishes(root * share**way) for share in _TOWARD_AN_END):
            between.append(root)
        elif below:
            at_dc.append(root)
        else:
            at_infinity.append(root)
    lead = spectrum.lead
    for root in at_infinity:
        lead *= exact(abs(root) if root.imag else -root.real)
    double: list[complex] = []
    single: list[complex] = []
    for cluster in _clusters(between, vanishes):
        centre = complex(np.mean(cluster))
        if abs(centre.imag) < 1e-12 * abs(centre):
            centre = complex(centre.real, 0)
        if len(cluster) % 2 and centre.imag == 0 and centre.real < 0:
            raise NegativeSpectrumError((-centre.real) ** 0.5)
        double += _halved(cluster, centre)
        if len(cluster) % 2:
            single.append(centre)
    odd_degree = (spectrum.degree - len(at_infinity)) % 2 == 1
    if (lead < 0) != odd_degree:
        raise NegativeSpectrumError
    shape = Spectrum(Decimal(1), spectrum.dc_zeros + len(at_dc), tuple(double), tuple(single))
    if at_dc or at_infinity:  # The terms that remain are noisy too, and this value is not.
        y = -exact(clearest)
        lead = spectrum(y) / shape.factor(1).squared()(y)
    return _fitted(replace(shape, size=abs(lead).sqrt()), samples)


def _fitted(found: Spectrum, samples: list[Sample]) -> Spectrum:
    """Return the spectrum with its zeros on the axis refitted to the samples, if it misses them.

    The fit is by Gauss-Newton. The roots of close traps are far less certain than the sampled
    values are.
    """
    for _ in range(_FITTING_STEPS):
        traps = sorted({y.real for y in found.double if y.real < 0 and not y.imag})
        model = found.factor(1).squared()
        misses = [float((value - model(-square)) / error) for square, value, error in samples]
        if len(traps) < 2 or max(map(abs, misses)) < _FITTED:
            break
        slopes = [
            float(model(-square) / error)
            * np.array([2, *(2 * found.double.count(y) * y / (y + float(square)) for y in traps)])
            for square, _, error in samples
        ]
        if not np.isfinite(slopes).all():
            break
        growth, *moves = 1 + np.linalg.lstsq(slopes, misses, rcond=None)[0]
        if np.abs(np.array([growth, *moves]) - 1).max() > _MOST_MOVE:
            break
        moved = dict(zip(traps, traps * np.array(moves), strict=True))
        double = tuple(y if y.imag else complex(moved.get(y.real, y)) for y in found.double)
        found = replace(found, size=found.size * exact(growth), double=double)
    return found


def _single_term(samples: list[Sample], degree: int, clear: int = _CLEAR) -> Spectrum | None:
    """Return the spectrum c w**(2 k) that fits the samples, or None if there is none.

    This is a ladder's spectrum, and the commonest case. A narrow band leaves every coefficient
    within its error, yet the sampled values are sound. The best sample must exceed `clear` times
    its error.
    """
    best = max(samples, key=lambda sample: sample.value / sample.error)
    if best.value <= clear * best.error:
        return None

    def miss(sample: Sample, power: int) -> Decimal:
        ratio = (sample.square / best.square) ** power
        return abs(sample.value - best.value * ratio) / (sample.error + best.error * ratio)

    # In a very narrow band several powers are within the errors, so the nearest counts.
    misses = {power: [miss(sample, power) for sample in samples] for power in range(degree + 1)}
    totals = {
        power: sum(share**2 for share in shares)
        for power, shares in misses.items()
        if max(shares) <= 1
    }
    if not totals:
        return None
    power, *others = sorted(totals, key=totals.__getitem__)
    if others and totals[others[0]] < _NEARER * totals[power]:
        raise SmatError(
            "the band is so narrow that these rounded coefficients do not show how many "
            "transmission zeros are at DC; use smat.chebyshev or smat.butterworth, which keep "
            "their digits"
        )
    return Spectrum((best.value / best.square**power).sqrt(), power)


def _halved(cluster: list[complex], centre: complex) -> list[complex]:
    """Return the double roots in a cluster, which may be distinct although rounding mixed them.

    The upper coefficients of the cluster's polynomial are far better known than its roots, and give
    its square root.
    """
    count = len(cluster) // 2
    if count < 2 or len(cluster) % 2 or centre.imag:
        return [centre] * count
    terms = np.poly(np.array(cluster) / centre - 1).real
    root = np.zeros(count + 1)
    root[0] = 1
    for k in range(2, count + 1):
        root[k] = (terms[k] - root[1:k] @ root[k - 1 : 0 : -1]) / 2
    offsets = np.roots(root)
    noise = np.abs(terms - np.convolve(root, root)).max()
    distinct = not offsets.imag.any() and np.abs(offsets).max() ** count > _DISTINCT * noise + 1e-14
    return [*(centre * (1 + offsets * distinct).real)]


def _clusters(roots: list[complex], vanishes: Callable[[complex], bool]) -> list[list[complex]]:
    """Group the roots between which the polynomial stays within its error, as `vanishes` tells."""

    def joined(a: complex, b: complex) -> bool:
        near = abs(a - b) < 0.5 * abs(a + b)
        return near and all(vanishes(a + share * (b - a)) for share in (0.5, 0.19, 0.83))

    groups: list[list[complex]] = []
    for root in roots:
        linked = [g for g in groups if joined(root, min(g, key=lambda other: abs(other - root)))]
        groups = [g for g in groups if not any(g is other for other in linked)]
        groups.append([root, *(member for g in linked for member in g)])
    return groups


def probes_of(poles: Complexes) -> list[float]:
    """Return test frequencies in rad/s, near the poles and far to either side of them."""
    poles = poles[poles.imag >= 0]
    points = {*np.abs(poles), *np.abs(poles.imag - 0.7 * poles.real), *np.abs(poles) * 1.7, 1.0}
    return sorted(points | {min(points) / 30, max(points) * 30})


@precise
def absorbed_power(h: Poly, g: Poly, noise: Decimal) -> Spectrum:
    """Factor g g* - h h*, where the coefficients of g and h have the relative error `noise`."""
    g_square, h_square = g.squared(), h.squared()
    spectrum = g_square - h_square
    sizes = g.absolute() + h.absolute()
    probes = probes_of(g.roots)
    samples = []
    for w in map(exact, probes):
        y = -w * w
        modulus = max(g_square(y), h_square(y)).sqrt()
        samples.append(Sample(-y, spectrum(y), 2 * noise * sizes(w) * modulus))
    if single := _single_term(samples, g.degree):
        return single
    errors = [(p, uncertainty(p, noise)) for p in (g, h) if p]

    def error(y: complex) -> float:
        # To first order, the error of p p* is each factor's error times the other factor.
        s = cmath.sqrt(y)
        terms = [
            error_of_p(at) + np.logaddexp2(log_size(p, -at), error_of_p(-at))
            for p, error_of_p in errors
            for at in (s, -s)
        ]
        return float(np.logaddexp2.reduce(terms))

    found = resolve(spectrum, error, probes)
    if found.single or found.double:
        return found
    # It is a ladder's after all, and even faint samples tell its power better than its roots do.
    return _single_term(samples, g.degree, clear=1) or found


@precise
def hurwitz_factor(h: Poly, f: Poly, guess: Poly) -> Poly:
    """Return the Hurwitz g with g g* = h h* + f f*, to the working precision.

    It uses Newton's method, so `guess` must be close.
    """
    target = h.squared() + f.squared()
    g = guess.terms if guess.lead > 0 else (guess * -1).terms
    for _ in range(60):
        mean = [(a + b) / 2 for a, b in zip(Poly(g).squared().terms, target.terms, strict=True)]
        improved = solve_even(g, mean)
        change = max(abs(new / old - 1) for new, old in zip(improved, g, strict=True))
        g = improved
        # The error that remains is the square of the change.
        if not change or log2(change) < -1.4 * getcontext().prec:
            return Poly(g)
    raise SmatError("the response is too ill-conditioned to factor; lower the order")


def solve_even(g: list[Decimal], wanted: list[Decimal]) -> list[Decimal]:
    """Return the x for which the even part of g* x is `wanted`, by Routh's reduction of g.

    g must be Hurwitz, and `wanted` is a polynomial in s**2. The lowest powers come first.
    """
    a, c = list(g), list(wanted)
    x = [ZERO] * len(g)
    quotients = {}
    for n in range(len(g) - 1, -1, -1):
        if a[n] <= 0 or a[max(0, n - 1)] <= 0:
            raise SmatError("a pole is too near the jω axis to tell its side; lower the order")
        top = c[n] / a[n]
        x[n] = -top if n % 2 else top
        quotients[n] = a[n] / a[max(0, n - 1)]
        for k in range(n - 2, -1, -2):
            c[(n + k) // 2] -= top * a[k]
            if k:
                a[k] -= quotients[n] * a[k - 1]
    for n in range(2, len(g)):
        for k in range(n - 1, 0, -2):
            x[k] += quotients[n] * x[k - 1]
    return x
