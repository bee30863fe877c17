"""Every call of the library that evaluates at points, over the whole range of ordinary requests.

Each call makes its objects anew, and takes 201 points. The requests are those of `tests/optima.py`:
orders 1 to 12, low-pass, high-pass and bands down to 0.1 %, five kinds of load, and gains at and
beside the optimum. The peers are given the load's Darlington polynomials in advance, and check
nothing. `python -m bench.library N` takes only every Nth request.
"""

import cmath
import math
import sys
from collections import defaultdict
from functools import partial
from statistics import median

import mpmath as mp
import numpy as np

import smat
from bench.timing import duration, race, ratio, table
from smat import reference
from smat.reference import _algebra, _conversions
from tests import optima
from tests.optima import CENTRE, RIPPLE, Z0

ROWS = 100  # of a batch
LEAST_ORDER = 3  # Lower orders are timed too, but only to show that they are no slower.
EPSILON = math.sqrt(10 ** (RIPPLE / 10) - 1)


def ellipses(case, sines, cosines):
    """The poles, the zeros and f. `sines` and `cosines` may be arrays or numbers."""
    n, level = case.order, case.level
    if not case.chebyshev:
        poles = 1j * cosines - sines
        return poles, -level * poles, math.sqrt(1 - level ** (2 * n))
    a, b = math.asinh(1 / EPSILON) / n, math.asinh(math.sqrt(1 - level) / EPSILON) / n
    poles = 1j * math.cosh(a) * cosines - math.sinh(a) * sines
    zeros = 1j * math.cosh(b) * cosines + math.sinh(b) * sines
    return poles, zeros, math.sqrt(level) / (EPSILON * 2.0 ** (n - 1))


def lowpass(case, x):
    if case.is_band:
        return (x + 1 / x) / case.shape
    return 1 / x if case.shape == "high" else x


class Peer:
    """Eq. (7)-(9) point by point, in NumPy on arrays or in pure Python on numbers."""

    def __init__(self, case, in_numpy):
        self.case, self.in_numpy = case, in_numpy
        angles = np.pi * (2 * np.arange(case.order) + 1) / (2 * case.order)
        self.turns = np.sin(angles), np.cos(angles)
        self.listed_turns = np.transpose(self.turns).tolist()
        with mp.workdps(60):
            g, h, f = ([float(term) for term in p] for p in optima.load_darlington(case))
        self.sigma = (-1) ** (len(f) - len(np.trim_zeros(f, "b")))
        self.load = g, [self.sigma * term for term in h], f
        self.lead = case.sign * (-1) ** case.order
        if case.response_form == "gain":
            self.gain = [*optima.gain_coefficients(case._replace(shape="low"), 1.0)]
        elif case.response_form == "coefficients":
            rho = case.named(case.level)
            powers = CENTRE ** np.arange(len(rho.den))[::-1] / rho.den[-1]
            self.coefficients = [(p * powers[-len(p) :]).tolist() for p in (rho.den, rho.num)]
            lowest = 1j * (1.0 if case.shape != "low" else 0.5)
            g, h = (abs(np.polyval(p, lowest)) for p in self.coefficients)
            self.through = math.sqrt(g * g - h * h)

    def polynomial(self, terms, x):
        if self.in_numpy:
            return np.polyval(terms, x)
        value = 0j
        for term in terms:
            value = value * x + term
        return value

    def product(self, roots, p):
        if self.in_numpy:
            return np.prod(p - roots[:, None], axis=0)
        value = 1 + 0j
        for root in roots:
            value *= p - root
        return value

    def roots(self):
        if self.case.response_form == "gain":
            top, bottom = (p[::2] for p in self.gain)
            rest = [*bottom[:-1], bottom[-1] - top[-1]]
            through = math.sqrt(abs(top[-1] / bottom[0]))
            if self.in_numpy:
                return -np.sqrt(np.roots(bottom) + 0j), np.sqrt(np.roots(rest) + 0j), through
            poles, zeros = ([cmath.sqrt(y) for y in _algebra.roots(p)] for p in (bottom, rest))
            return [-pole for pole in poles], zeros, through
        if self.in_numpy:
            return ellipses(self.case, *self.turns)
        poles, zeros, through = zip(
            *(ellipses(self.case, *t) for t in self.listed_turns), strict=True
        )
        return poles, zeros, through[0]

    def response(self):
        """A function that gives g, h and f at x."""
        case = self.case
        if case.response_form == "coefficients":
            g, h = self.coefficients
            power = 0 if case.shape == "low" else case.order

            def by_coefficients(x):
                scale = x**-power if power else 1
                return self.polynomial(g, x) * scale, self.polynomial(h, x) * scale, self.through

            return by_coefficients
        poles, zeros, through = self.roots()

        def by_roots(x):
            p = lowpass(case, x)
            return self.product(poles, p), self.lead * self.product(zeros, p), through

        return by_roots

    def over(self, points, formula):
        """The formula's results at all the points, which it gets in s / CENTRE."""
        response = self.response()
        if not self.in_numpy:
            return [formula(response, s / CENTRE) for s in points]
        entries = formula(response, points / CENTRE)
        return np.stack(entries, axis=-1) if isinstance(entries, tuple) else entries

    def undone(self, response, x, on_axis):
        """G, H, H* and F, and G* off the axis."""
        g, h, f = response(x)
        gl, hl, fl = (self.polynomial(terms, x) for terms in self.load)
        if on_axis:
            gl_star = gl.conjugate()
            top = h * gl_star - g.conjugate() * hl
            return g * gl_star - h.conjugate() * hl, top, top.conjugate(), f * fl, None
        g_star, h_star, _ = response(-x)
        gl_star, hl_star = (self.polynomial(terms, -x) for terms in self.load[:2])
        bottom, top = g * gl_star - h_star * hl, h * gl_star - g_star * hl
        return bottom, top, h_star * gl - g * hl_star, f * fl, (g_star, gl, h, hl_star)

    def matrix(self, response, x, on_axis=True):
        bottom, top, mirrored, f, _ = self.undone(response, x, on_axis)
        inverse = 1 / bottom
        s21 = f * inverse
        return top * inverse, s21, s21, -self.sigma * mirrored * inverse

    def z(self, response, x):
        bottom, top, mirrored, f, (g_star, gl, h, hl_star) = self.undone(response, x, False)
        star, mirrored = self.sigma * (g_star * gl - h * hl_star), self.sigma * mirrored
        inverse = Z0 / (bottom - top - star + mirrored)
        z21 = 2 * f * inverse
        z11, z22 = bottom + top + star + mirrored, bottom - top + star - mirrored
        return z11 * inverse, z21, z21, z22 * inverse

    def darlington(self, response, x):
        g, h, f = response(x)
        inverse = 1 / g
        s21 = f * inverse
        return h * inverse, s21, s21, -h.conjugate() * inverse

    def rho(self, response, x):
        g, h, _ = response(x)
        return h / g

    def parts(self, response, x):
        here, there = self.rho(response, x), self.rho(response, -x)
        return (here + there) / 2, (here - there) / 2

    def gain_at(self, response, x):
        return 1 - abs(self.rho(response, x)) ** 2


def theory_calls(case):
    """Each call's name, smat's call, its points, and the peers' formula."""
    rho, load, w = optima.response_maker(case), optima.load_maker(case), case.w
    axis, s = 1j * w, w * (1j + 0.05 * (case.shape if case.is_band else 1))
    form = {
        "named": "a named response",
        "roots": "ρ by its roots",
        "coefficients": "ρ by coefficients",
        "gain": "`reflection_from_gain`",
    }[case.response_form]

    def network():
        return smat.generalized(rho(), load())

    yield f"`generalized(...).freqresp`, {form}", lambda: network().freqresp(w), axis, Peer.matrix
    yield (
        f"Its `verdict` in place of S, {form}",
        lambda: network().verdict.realizable,
        axis,
        Peer.matrix,
    )
    yield f"ρ(s), {form}", lambda: rho()(s), s, Peer.rho
    if case.response_form == "gain":
        return
    yield "`generalized(...)(s)`", lambda: network()(s), s, partial(Peer.matrix, on_axis=False)
    if case.order >= len(optima.arms_of(case)) + 2:  # Less may leave no path to ground.
        yield "`generalized(...).z(s)`", lambda: network().z(s), s, Peer.z
    yield (
        "`darlington(...).freqresp`",
        lambda: smat.darlington(rho()).freqresp(w),
        axis,
        Peer.darlington,
    )
    yield "`darlington(...).gain`", lambda: smat.darlington(rho()).gain(w), axis, Peer.gain_at
    yield "`parts(s)`", lambda: rho().parts(s), s, Peer.parts
    if case.response_form == "named" and case.load_form == "coefficients":
        made, levels = load(), np.full(ROWS, case.level)
        options = {"ripple": RIPPLE, "peak_gain": levels} if case.chebyshev else {"delta": levels}
        options |= dict(zip(("wc", "upper"), np.atleast_1d(case.wc), strict=False))
        options |= {
            "load": (made.num, made.den),
            "highpass": case.shape == "high",
            "sign": case.sign,
        }
        yield (
            "A row of `response_batch`",
            partial(smat.response_batch, case.order, w=w, **options),
            axis,
            Peer.matrix,
        )


def theory_contests(case):
    peers = Peer(case, True), Peer(case, False)
    for name, own, points, formula in theory_calls(case):
        lists = points, points.tolist()
        others = [
            partial(p.over, at, partial(formula, p)) for p, at in zip(peers, lists, strict=True)
        ]
        yield name, own, *others


def ladder_contests(order, random):
    """`Ladder.s` and `Ladder.gain`, for alternate series coils and shunt capacitors."""
    f = np.linspace(0.5e9, 1.5e9, 201)
    z = 20 + 1j * (f - 1e9) / 1e7
    arms = [(k % 2 == 0, (8e-9, 3e-12)[k % 2] * random.uniform(0.5, 1.5)) for k in range(order)]
    parts = [
        smat.Part("L", "series", v) if series else smat.Part("C", "shunt", v) for series, v in arms
    ]
    ladder = smat.Ladder(parts)

    def gain(hertz, ohms):
        s, volts, amperes = 2j * math.pi * hertz, ohms, 1
        for is_series, value in reversed(arms):
            if is_series:
                volts = volts + s * value * amperes
            else:
                amperes = amperes + s * value * volts
        return 4 * Z0 * ohms.real / abs(volts + Z0 * amperes) ** 2

    def matrix(hertz):
        s, a, b, c, d = 2j * math.pi * hertz, 1, 0, 0, 1
        for is_series, value in arms:
            x = s * (value / Z0 if is_series else value * Z0)
            a, b, c, d = (a, b + a * x, c, d + c * x) if is_series else (a + b * x, b, c + d * x, d)
        inverse = 1 / (a + b + c + d)
        s21 = 2 * inverse
        return (a + b - c - d) * inverse, s21, s21, (b + d - a - c) * inverse

    hertz, ohms = f.tolist(), z.tolist()
    of_gain = lambda: gain(f, z), lambda: [*map(gain, hertz, ohms)]
    of_s = lambda: np.stack(matrix(f), axis=-1), lambda: [*map(matrix, hertz)]
    yield "`Ladder.gain`", lambda: ladder.gain(z, f), *of_gain
    yield "`Ladder.s`", lambda: ladder.s(f), *of_s
    yield "`Ladder(parts).gain`", lambda: smat.Ladder(parts).gain(z, f), *of_gain
    yield "`Ladder(parts).s`", lambda: smat.Ladder(parts).s(f), *of_s


def numpy_nonstandard(s11, s12, s21, s22):
    determinant = s11 * s22 - s12 * s21
    first, second, rest = abs(s11) ** 2, abs(s22) ** 2, 1 - abs(determinant) ** 2
    b, c = rest + first - second, s11 - determinant * s22.conj()
    root = np.sqrt(b * b - 4 * abs(c) ** 2)
    far = 2 * (s22 - determinant * s11.conj()).conj() / (rest + second - first + root)
    return 2 * c.conj() / (b + root), s12, s21, far


def numpy_standard(first, s12, s21, second):
    a, b, loop = 1 - abs(first) ** 2, 1 - abs(second) ** 2, s12 * s21
    share = 2 * loop / (1 + np.sqrt(1 + 4 * loop * first * second / (a * b)))
    return first.conj() - share * second / b, s12, s21, second.conj() - share * first / a


def numpy_power_waves(z2, s11, s12, s21, s22):
    """The source is the reference, so only the load's side is worked out."""
    gamma = (z2 - Z0) / (z2 + Z0)
    turn = (1 - gamma) / abs(1 - gamma)
    inverse = 1 / (1 - gamma * s22)
    through = turn * np.sqrt(1 - abs(gamma) ** 2) * inverse
    far = turn * turn * (s22 - gamma.conj()) * inverse
    return s11 + gamma * s12 * s21 * inverse, s12 * through, s21 * through, far


def conversion_contests(order, random):
    s = random.normal(size=201) + 1j * random.normal(size=201)
    z = 30 + 10j * s.real
    matrices = 0.15 * np.exp(7j * random.random((201, 2, 2)))
    entries, listed, ohms, points = (
        matrices.reshape(-1, 4).T,
        matrices.tolist(),
        z.tolist(),
        s.tolist(),
    )

    def stacked(formula):
        return lambda: np.stack(formula(*entries), axis=-1)

    def numpy_z_to_s(*four):
        return sum(_conversions.z_to_s((four[:2], four[2:])), ())

    for name, in_numpy in (
        ("z_to_s", numpy_z_to_s),
        ("nonstandard_s", numpy_nonstandard),
        ("from_nonstandard_s", numpy_standard),
    ):
        twin = getattr(_conversions, name)
        yield (
            f"`{name}`",
            partial(getattr(smat, name), matrices),
            stacked(in_numpy),
            lambda twin=twin: [*map(twin, listed)],
        )
    for name in ("power_wave_s", "from_power_wave_s"):  # The two take the same arithmetic.
        yield (
            f"`{name}`",
            partial(getattr(smat, name), matrices, Z0, z),
            stacked(partial(numpy_power_waves, z)),
            lambda: [reference.power_wave_s(m, Z0, x) for m, x in zip(listed, ohms, strict=True)],
        )
    yield (
        "`reflection`",
        lambda: smat.reflection(z),
        lambda: (z - Z0) / (z + Z0),
        lambda: [(x - Z0) / (x + Z0) for x in ohms],
    )
    p = random.normal(size=order + 1)
    even, odd, terms = p[order % 2 :: 2], p[1 - order % 2 :: 2], p.tolist()
    yield (
        "`even_odd`",
        lambda: smat.even_odd(p, s),
        lambda: (np.polyval(even, y := s * s), np.polyval(odd, y) * s),
        lambda: [reference.even_odd(terms, x) for x in points],
    )

    w, rows, gamma = np.linspace(0, 2, 201), np.tile(p, (ROWS, 1)), matrices[:, 0, 0].copy()
    square = np.polyadd(np.convolve(p, p * (-1.0) ** np.arange(order, -1, -1)), [1])[::2]
    f, pairs = [0.0] * order + [1.0], [*zip((1j * w).tolist(), gamma.tolist(), strict=True)]

    def one_row():
        x = 1j * w
        g, h = (
            abs(p[0]) * np.prod(x + np.sqrt(np.roots(square) + 0j)[:, None], axis=0),
            np.polyval(p, x),
        )
        inverse, top = 1 / (g - h.conj() * gamma), h - g.conj() * gamma
        s21 = np.sqrt(1 - abs(gamma) ** 2) * inverse
        return np.stack((top * inverse, s21, s21, -top.conj() * inverse), axis=-1)

    def one_row_in_python():
        g = reference.spectral_factor(terms, f)
        return [reference.scattering(g, terms, [1.0], 1, x, load) for x, load in pairs]

    yield (
        "A row of `generalized_batch`",
        lambda: smat.generalized_batch(rows, w, gamma),
        one_row,
        one_row_in_python,
    )


def check(name, own, peer, case):
    """The peers' sizes must be smat's. In the narrowest bands their expanded loads lose digits."""
    if (
        "verdict" in name
        or "generalized_batch" in name
        or "from_power" in name
        or "even_odd" in name
    ):
        return
    found = np.stack(own(), axis=-1) if name == "`parts(s)`" else own()
    found = np.abs(found[0] if "row" in name else found).ravel()
    assert np.allclose(np.abs(peer()).ravel(), found, rtol=2e-2, atol=2e-3), (name, case)


def contests(step):
    for case in list(optima.grid())[::step]:
        for contest in theory_contests(case):
            yield case.order, case, *contest
    random = np.random.default_rng(0)
    for order in range(1, 13):
        for contest in (*ladder_contests(order, random), *conversion_contests(order, random)):
            yield order, f"order {order}", *contest


def main(step=1):
    results = defaultdict(list)
    for order, case, name, own, in_numpy, in_python in contests(step):
        if getattr(case, "shape", None) != 0.001:
            check(name, own, in_numpy, case)
            check(name, own, in_python, case)
        calls = {"smat": own, "NumPy": in_numpy, "Python": in_python}
        times = race(calls, rounds=3, seconds_each=0.0004)
        seconds = times["smat"] / (ROWS if "row" in name else 1)
        results[name].append(
            (order, seconds, times["NumPy"] / seconds, times["Python"] / seconds, case)
        )

    rows, slow = [], []
    for name, found in results.items():
        by_order = {n: median(t for order, t, *_ in found if order == n) for n, *_ in found}
        ordinary = [each for each in found if each[0] >= LEAST_ORDER]
        _, seconds, numpy, python, _ = zip(*ordinary, strict=True)
        lower = max((t for n, t in by_order.items() if n < LEAST_ORDER), default=0)
        spread = max(t / by_order[order] for order, t, *_ in ordinary)
        short = [case for _, _, a, b, case in ordinary if a < 2 or b < 20]
        slow += [
            (name, duration(t), case) for order, t, *_, case in found if t > 5 * by_order[order]
        ]
        rows.append(
            (
                name,
                duration(median(seconds)),
                f"{ratio(median(numpy))} ({ratio(min(numpy))})",
                f"{ratio(median(python))} ({ratio(min(python))})",
                ratio(spread),
                f"{len(short)} of {len(ordinary)}",
                duration(lower) if lower else "",
            )
        )
    headings = ["NumPy (worst)", "Pure Python (worst)", "Worst over its order's median"]
    table(["Call", "Median", *headings, "Under 2× or 20×", "Orders 1 and 2"], rows)
    table(["Over 5 times the median", "Time", "Request"], slow)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
