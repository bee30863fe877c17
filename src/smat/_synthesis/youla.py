"""Finds the best response and network for any rational load, by Youla's theory.

Seen from the load's own resistor, the whole circuit reflects φ ρ, where ρ is minimum-phase and φ
is an all-pass. That must agree with the load's Darlington two-port at the load's transmission
zeros, which is possible while a Pick matrix is positive. The matrix is formed from coefficients,
so multiple zeros, complex ones and those at DC or infinity need no cases of their own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from smat._base.errors import SmatError, UnrealizableError
from smat._base.solving import find_peak, find_root
from smat._synthesis.prototype import Prototype, ResponseSpec
from smat._theory.absorption import REALIZABLE
from smat._theory.belevitch import Belevitch, embed
from smat._theory.polynomial import ZERO, Poly, fewer_digits, precise, solve
from smat._theory.rational import Rational, fraction_of, rational, reflection, with_roots
from smat._theory.responses import Cutoff
from smat._theory.roots import exact, log2
from smat._theory.spectrum import EXACT, absorbed_power, hurwitz_factor, solve_even
from smat._theory.twoport import TwoPort

Matrix = list[list[Decimal]]
_SPURIOUS = 1e-7  # A zero of φ this near the axis or infinity comes from rounding.
_ABSORBED = Decimal("1e-9")  # the share of a part that is left when the load takes all of it
_NEAR_END = Decimal("1e-4")  # A root this far from an end, over the scale, is no rounding.
_SEARCH_DIGITS = 76
_NOTHING = Decimal("1e-60")
_AGREEMENT = 1e-6
_ILL_CONDITIONED = "this load is too ill-conditioned for an analytic design"
_REMEDY = "Try another band, or use smat match"
_LEAST_GAIN = 1e-9  # how near b may come to the value that passes nothing
_RIPPLES = (1e-4, 12.0)  # the range in which the best ripple is sought, in dB


class Youla:
    """Finds responses and networks for one load, a source of `ohms`, and a cutoff or band `wc`."""

    @precise
    def __init__(self, impedance: Rational, ohms: float, wc: Cutoff, highpass: bool) -> None:
        self.ohms = ohms
        self.wc = wc
        self.highpass = highpass
        self.scale = float(np.sqrt(np.prod(wc))) if isinstance(wc, tuple) else float(wc)
        gamma = reflection(impedance, ohms)
        embed(gamma, "the load's reflection")  # This refuses a load that is not passive.
        self.h, self.g, noise, _ = fraction_of(gamma)
        self.f = absorbed_power(self.h, self.g, noise).factor(1)
        self.g = hurwitz_factor(self.h, self.f, self.g) * (1 if self.g.lead > 0 else -1)
        zeros = self.f.roots[self.f.roots != 0]
        traps = zeros[(zeros.real == 0) & (zeros.imag > 0)]
        if len(traps):
            raise UnrealizableError(
                f"the load passes nothing at {traps[0].imag:.6g} rad/s, and no Butterworth or "
                "Chebyshev response of any order has such a zero. Use smat match"
            )
        self.inside = Poly.from_roots(zeros)  # the transmission zeros in the right half-plane
        self.at_dc = self.f.dc_zeros
        self.at_infinity = self.g.degree - self.f.degree
        self.nodes = self.inside.shifted(self.at_dc)  # Its roots are the interpolation nodes.

    def require_zeros(self, order: int) -> None:
        """Refuse a response that does not fall as fast as the load makes it."""
        band = isinstance(self.wc, tuple)
        least = max(self.at_dc, self.at_infinity)
        for count, end, falls, form in (
            (self.at_dc, "DC", band or self.highpass, "high-pass"),
            (self.at_infinity, "infinity", band or not self.highpass, "low-pass"),
        ):
            if count <= (order if falls else 0):
                continue
            zeros = "zeros" if count > 1 else "zero"
            remedy = f"order {least} or more"
            if not falls:
                needed = "band-pass" if self.at_dc and self.at_infinity else form
                remedy = f"a {needed} response of {remedy}"
            raise UnrealizableError(
                f"no gain is possible: the load has {count} transmission {zeros} at {end}, and "
                f"this response has {order if falls else 'none'}. Use {remedy}"
            )

    def _response(self, prototype: Prototype) -> Belevitch:
        """Return the Darlington two-port of the prototype's minimum-phase reflection at `wc`."""
        response = embed(prototype.minimum_phase().rho(self.wc, self.highpass), "ρ")
        # A band's terms dwarf its values, so what rounding leaves of losslessness is not enough.
        return response.polished() if isinstance(self.wc, tuple) else response

    def _interpolation_data(self, prototype: Prototype) -> tuple[Poly, Poly]:
        """Return (u, v), where φ must agree with v / u at the load's transmission zeros."""
        g, h, _ = self._response(prototype)
        return h * self.g, self.h.star() * g * -1

    def _conditions(self, degree: int) -> Matrix:
        """Return the interpolation conditions, as rows that act on `degree` coefficients.

        The rows give a polynomial's remainder modulo `nodes`, and then one top term for each zero
        at infinity.
        """
        columns = []
        rest = Poly([1])
        for _ in range(degree):
            rest = divmod(rest, self.nodes)[1]
            columns.append(_padded(rest, self.nodes.degree))
            rest = rest.shifted(1)
        tops = range(degree - 1, degree - 1 - self.at_infinity, -1)
        top_terms = [[Decimal(j == top) for j in range(degree)] for top in tops]
        return _transposed(columns) + top_terms

    def _pick(self, u: Poly, v: Poly) -> Matrix:
        """Return the Pick matrix: (u(s) u(t) - v(s) v(t)) / (s + t) at the nodes in s and t."""
        size = max(u.degree, v.degree)
        free = size - self.at_infinity - self.at_dc
        # Taking away m(s) r(t) + r(s) m(t), which the nodes cannot see, makes the division exact.
        spare = Poly.from_roots([*-self.inside.roots, *[-self.scale] * (free - self.inside.degree)])
        middle = _padded(u.squared() - v.squared(), size + 1)[self.at_dc :][: free + 1]
        wanted = [term * (-1) ** self.at_dc / 2 for term in middle]
        m = spare.star().shifted(self.at_dc)
        r = Poly(solve_even(spare.terms, wanted)).star().shifted(self.at_dc)
        a, b, c, d = (_padded(p, size + 1) for p in (u, v, m, r))
        x = [[ZERO] * size for _ in range(size + 1)]
        for i in reversed(range(size)):
            for j in range(i + 1):
                term = a[i + 1] * a[j] - b[i + 1] * b[j] - c[i + 1] * d[j] - d[i + 1] * c[j]
                x[i][j] = x[j][i] = term - (x[i + 1][j - 1] if j else ZERO)
        rows = self._conditions(size)
        half = [_times(x[:size], row) for row in rows]
        return [_times(half, row) for row in rows]

    @fewer_digits(_SEARCH_DIGITS)
    @precise
    def _margin(self, prototype: Prototype) -> tuple[bool, float]:
        """Return whether the load allows the response, and log2 |det| of its Pick matrix."""
        rows = self._pick(*self._interpolation_data(prototype))
        allowed = True
        size = 0.0
        while rows:  # The matrix is positive if every pivot of Gaussian elimination is.
            pivot, *top = rows.pop(0)
            if not pivot:
                return False, -math.inf
            allowed = allowed and pivot > 0
            size += log2(pivot)
            rows = [
                [a - row[0] / pivot * b for a, b in zip(row[1:], top, strict=True)] for row in rows
            ]
        return allowed, size

    def highest(self, order: int, a: float | None, tolerance: float = 0.0) -> Prototype:
        """Return the response of this order and `a` with the highest gain that the load allows."""
        if self._margin(Prototype(order, a, 0.0))[0]:
            return Prototype(order, a, 0.0)
        low, high = 0.0, a or 1.0
        while True:
            middle = (low + high) / 2
            allowed, size_at_middle = self._margin(Prototype(order, a, middle))
            if allowed:
                break
            low = middle
            if high - low < _LEAST_GAIN * high:
                raise UnrealizableError(
                    "over this band the load allows next to no gain; check its units and the band's"
                )

        def spare(b: float) -> float:
            allowed, size = self._margin(Prototype(order, a, b))
            return 2.0 ** min(size - size_at_middle, 3) * (1 if allowed else -1)

        return Prototype(order, a, find_root(spare, low, middle, tolerance))

    def best(self, spec: ResponseSpec) -> Prototype:
        """Return the response with the best worst gain, choosing the ripple unless it is fixed."""
        if not spec.chebyshev or spec.ripple:
            return self.highest(spec.order, spec.a() if spec.chebyshev else None)

        def a(log_ripple: float) -> float:
            return ResponseSpec(spec.order, True, None, math.exp(log_ripple)).a()

        def worst(log_ripple: float) -> float:
            return self.highest(spec.order, a(log_ripple), 1e-6).worst_gain

        least, most = map(math.log, _RIPPLES)
        return self.highest(spec.order, a(find_peak(worst, least, most, 0.05)))

    @precise
    def networks(self, prototype: Prototype, tight: bool) -> list[tuple[Rational, TwoPort]]:
        """Return each input reflection and matching network that gives the prototype's gain.

        `tight` says that the load allows no higher gain.
        """
        if not tight and not self._margin(prototype)[0]:
            raise UnrealizableError(f"the load allows less gain than {prototype.peak_gain:.4f}")
        response = self._response(prototype)
        return [self._network(response, *phi) for phi in self._all_passes(prototype, tight)]

    def _all_passes(self, prototype: Prototype, tight: bool) -> Iterator[tuple[Poly, int]]:
        """Yield each all-pass φ = sign q* / q that meets the load's conditions, as (q, sign)."""
        u, v = self._interpolation_data(prototype)
        pick = self._pick(u, v)
        count = self.g.degree
        if tight:  # Inverse iteration, against the matrix of a lower gain, finds the null vector.
            easier = Prototype(prototype.order, prototype.a, (prototype.b + (prototype.a or 1)) / 2)
            metric = self._pick(*self._interpolation_data(easier))
            x = [1 / metric[k][k].sqrt() / (k + 1) for k in range(count)]
            for _ in range(3):
                x = _solved(pick, _times(metric, x))
            yield self._all_pass(u, v, x)
        elif self.at_dc or self.at_infinity:  # The slack goes into the part next to the load.
            if self.at_infinity:
                yield self._all_pass(u, v, _solved(pick, [ZERO] * (count - 1) + [Decimal(1)]))
            else:
                last = _padded(self.inside.shifted(self.at_dc - 1), count)
                yield self._all_pass(u, v, _solved(pick, last))
        else:
            for sign in (1, -1):
                columns = []
                for k in range(count + 1):
                    mismatch = (u * (sign * (-1) ** k) - v).shifted(k)
                    _, remainder = divmod(mismatch, self.nodes)
                    columns.append(_padded(remainder, count))
                top = columns.pop()  # q is monic, so its top term's column is known.
                terms = _solved(_transposed(columns), [-term for term in top])
                yield Poly.from_roots(Poly([*terms, 1]).roots), sign

    def _all_pass(self, u: Poly, v: Poly, weights: list[Decimal]) -> tuple[Poly, int]:
        """Return (q, sign) for the all-pass that these weights of the conditions give.

        It is φ = x[u(t) / (s + t)] / x[v(t) / (s + t)], where x weighs the conditions in t.
        """
        size = max(u.degree, v.degree)
        x = _times(_transposed(self._conditions(size)), weights)

        def divided(p: Poly) -> Poly:
            return Poly(_times([p.terms[k + 1 :] for k in range(size)], x)).star()

        def combined(p: Poly) -> Poly:
            return self._significant(
                self.nodes.star() * divided(p) - p.star() * divided(self.nodes)
            )

        top, bottom = combined(u), combined(v)
        roots = bottom.roots
        sizes = np.abs(roots)
        off_axis = -roots.real > _SPURIOUS * np.maximum(sizes, self.scale)
        finite = sizes < self.scale / _SPURIOUS
        # Where two conditions bind at once, as in a symmetric band-pass, these share a factor.
        gaps = np.abs(roots[:, None] - top.roots).min(axis=1, initial=np.inf)
        unshared = gaps > -roots.real / 100
        q = Poly.from_roots(roots[off_axis & finite & unshared])
        at = exact(self.scale * 1.1)
        return q, 1 if top(at) * bottom(at) * q(-at) > 0 else -1

    def _significant(self, p: Poly) -> Poly:
        """Return p without the terms that are only the working precision's rounding."""
        sizes = [abs(term) * exact(self.scale) ** k for k, term in enumerate(p.terms)]
        least = _NOTHING * max(sizes, default=0)
        return Poly(term if size > least else 0 for term, size in zip(p.terms, sizes, strict=True))

    def _deflated(self, p: Poly, low: int, high: int) -> Poly:
        """Return p without the load's transmission zeros.

        Only the terms from `low` up to, but not including, `high` are more than rounding.
        """
        short = self._significant(Poly(p.terms[low:high]))
        # Roots are dropped, as division magnifies rounding. So does cutting terms in a narrow band.
        if isinstance(self.wc, tuple) and short.degree == high - low - 1:
            roots = sorted(self._significant(p).roots, key=abs)[low : high - 1]
        elif short and self.inside.degree:
            roots = list(short.roots)
        else:
            return short
        for zero in self.inside.roots:
            roots.pop(int(np.abs(np.array(roots) - zero).argmin()))
        try:
            return Poly.from_roots(roots, short.lead)
        except SmatError:  # Half of a pair of roots was taken for rounding.
            raise SmatError(f"{_ILL_CONDITIONED}. {_REMEDY}") from None

    def _network(self, response: Belevitch, q: Poly, sign: int) -> tuple[Rational, TwoPort]:
        """Return the input reflection and the network for the all-pass sign q* / q.

        This applies eq. (7)-(9) from the load's side, where the load's zeros cancel.
        """
        top = response.h * q.star() * sign
        bottom = response.g * q
        g = self.g.star() * bottom + self.h * top
        h = self.h.star() * bottom + self.g * top
        sizes = self.g.absolute() * bottom.absolute()

        def cancelled(count: int, at_infinity: bool) -> int:
            """Return how many terms cancel at an end where the load has `count` zeros.

            Each zero takes two terms, but the last takes one unless it is met exactly.
            """
            if not count:
                return 0
            last = sizes.degree - (2 * count - 1) if at_infinity else 2 * count - 1
            terms = _padded(g, sizes.degree + 2)
            # In a narrow band every term is far below its size, so the next one is compared too.
            step = -1 if at_infinity else 1
            inner = abs(terms[last + step]) * exact(self.scale) ** step
            remains = abs(terms[last]) > min(_ABSORBED * sizes.terms[last], _NEAR_END * inner)
            return 2 * count - 1 if remains else 2 * count

        low = cancelled(self.at_dc, at_infinity=False)
        high = sizes.degree + 1 - cancelled(self.at_infinity, at_infinity=True)
        g, h = (self._deflated(p, low, high) * q for p in (g, h))
        if g.lead < 0:
            g, h = g * -1, h * -1
        dc_zeros = self.at_dc + response.f.dc_zeros - low
        zeros = [*q.roots, *-q.roots] + [0] * dc_zeros
        f = Poly.from_roots(zeros, abs(self.f.lead * response.f.lead) * (-1) ** q.degree)
        network = Belevitch(g, h, f).polished().reversed()
        top, bottom = network.before(self.h, self.g)
        merged = bottom.dc_zeros  # The network's last part may merge with the load's first.
        rho = with_roots(rational(top.shifted(-merged), bottom.shifted(-merged), EXACT))
        s = 1j * np.abs(response.g.roots)
        miss = np.abs(np.abs(rho(s)) - np.abs(rational(response.h, response.g)(s))).max()
        if not miss <= _AGREEMENT:
            raise SmatError(
                f"{_ILL_CONDITIONED}, which misses the response by {miss:.2g}. {_REMEDY}"
            )
        return rho, TwoPort(network, self.ohms, REALIZABLE, rho)


def _padded(p: Poly, count: int) -> list[Decimal]:
    """Return p's coefficients, lowest power first, padded with zeros to `count`."""
    return p.terms + [ZERO] * (count - len(p.terms))


def _transposed(rows: Matrix) -> Matrix:
    return [list(column) for column in zip(*rows, strict=True)]


def _times(rows: Matrix, x: list[Decimal]) -> list[Decimal]:
    """Return the product of a matrix and a vector. Short rows count as padded with zeros."""
    return [sum((a * b for a, b in zip(row, x, strict=False) if b), ZERO) for row in rows]


def _solved(rows: Matrix, right: list[Decimal]) -> list[Decimal]:
    return solve([[*row, value] for row, value in zip(rows, right, strict=True)])
