"""The whole call over a grid of responses, orders, bandwidths and loads, with a new gain each time.

The peers take eq. (7)-(9) point by point from the response's roots. They are given the load's
Darlington polynomials in advance, and check nothing. smat makes its load anew at every call.
"""

import cmath
import itertools
import math
from functools import partial
from statistics import median
from typing import NamedTuple

import numba
import numpy as np

import smat
from bench.timing import duration, race, ratio, table

CENTRE, Z0, RIPPLE = 1e9, 50.0, 0.1
EPSILON = math.sqrt(10 ** (RIPPLE / 10) - 1)
LOADS = ("series RLC", "parallel RLC", "with a loss", "by roots")
BATCH = 200


class Case(NamedTuple):
    chebyshev: bool
    order: int
    width: float  # over the centre; 0 for low-pass
    load: str


def cases():
    bands = itertools.product((True, False), range(2, 8), (0.01, 0.07, 0.25, 0.6), LOADS)
    yield "Band-pass, orders 2 to 7, 1 % to 60 %", list(itertools.starmap(Case, bands))
    shapes = ((True, 3), (True, 7), (True, 12), (False, 5), (False, 16))
    yield "Low-pass, orders 3 to 16", [Case(*s, 0, load) for s in shapes for load in LOADS[1:]]


def load_of(case):
    """The numerator and the denominator of its reflection, in s / CENTRE."""
    q = 0.8 / case.width if case.width else 0
    tank = np.array([q, 1, q] if q else [0.8, 1])
    part = np.array([1.0, 0] if q else [1.0])
    top, bottom = {
        "series RLC": (20 * tank, part),
        "with a loss": (np.polyadd(200 * part, 10 * tank), tank),
    }.get(case.load, (200 * part, tank))
    return np.polysub(top, Z0 * bottom), np.polyadd(top, Z0 * bottom)


def darlington_of(num, den):
    """g*, σ h and f, augmented, and σ."""

    def star(p):
        return p * (-1.0) ** np.arange(len(p))[::-1]

    power = np.trim_zeros((np.convolve(den, star(den)) - np.convolve(num, star(num)))[::2], "f")
    finite = np.trim_zeros(power, "b")
    dc_zeros = len(power) - len(finite)
    extra = np.atleast_1d(np.poly(-np.sqrt(np.roots(finite) + 0j)).real)
    f = np.append(np.convolve(extra, star(extra)), np.zeros(dc_zeros)) * abs(finite[0]) ** 0.5
    sigma = (-1.0) ** dc_zeros
    return star(np.convolve(den, extra)), sigma * np.convolve(num, extra), f, sigma


def axes(chebyshev, order, gain):
    """Those of the poles' ellipse and of the zeros', and f."""
    if not chebyshev:
        delta = (1 - gain) ** (0.5 / order)
        return 1.0, 1.0, delta, delta, math.sqrt(gain)
    a, b = math.asinh(1 / EPSILON) / order, math.asinh(math.sqrt(1 - gain) / EPSILON) / order
    through = math.sqrt(gain) / (EPSILON * 2.0 ** (order - 1))
    return math.sinh(a), math.cosh(a), math.sinh(b), math.cosh(b), through


def with_numpy(case, sines, cosines, load, w, gain):
    pole_width, pole_height, zero_width, zero_height, through = axes(*case[:2], gain)
    gl_star, hl, fl, sigma = load
    s = w * (1j / CENTRE)
    p = (s + 1 / s) / case.width if case.width else s
    g = np.prod(p - (1j * pole_height * cosines - pole_width * sines)[:, None], axis=0)
    h = np.prod((zero_width * sines + 1j * zero_height * cosines)[:, None] - p, axis=0)
    at_gl, at_hl = np.polyval(gl_star, s), np.polyval(hl, s)
    inverse = 1 / (g * at_gl - h.conj() * at_hl)
    top = h * at_gl - g.conj() * at_hl
    out = np.empty((len(w), 2, 2), complex)
    out[:, 0, 0], out[:, 1, 1] = top * inverse, -sigma * top.conj() * inverse
    out[:, 0, 1] = out[:, 1, 0] = np.polyval(through * fl, s) * inverse
    return out


def loop(width, sizes, sines, cosines, gl_star, hl, fl, sigma, w, out):
    pole_width, pole_height, zero_width, zero_height, through = sizes
    for i in range(len(w)):
        x = w[i] / CENTRE
        p, s = (x - 1 / x) / width if width else x, 1j * x
        g, h, at_gl, at_hl, at_fl = 1 + 0j, 1 + 0j, 0j, 0j, 0j
        for k in range(len(sines)):
            g *= complex(pole_width * sines[k], p - pole_height * cosines[k])
            h *= complex(zero_width * sines[k], zero_height * cosines[k] - p)
        for k in range(len(hl)):
            at_gl, at_hl = at_gl * s + gl_star[k], at_hl * s + hl[k]
        for k in range(len(fl)):
            at_fl = at_fl * s + fl[k]
        bottom, top = g * at_gl - h.conjugate() * at_hl, h * at_gl - g.conjugate() * at_hl
        inverse = bottom.conjugate() * (1 / (bottom.real**2 + bottom.imag**2))
        row = out[i]
        row[0], row[3] = top * inverse, -sigma * top.conjugate() * inverse
        row[1] = row[2] = through * at_fl * inverse
    return out


compiled_loop = numba.njit(fastmath=True, error_model="numpy")(loop)


def contestants(case):
    edge = case.width / 2 + math.hypot(case.width / 2, 1)
    wc = (CENTRE / edge, CENTRE * edge) if case.width else CENTRE
    shares = (
        np.exp(case.width * np.linspace(-1.5, 1.5, 201)) if case.width else np.linspace(0, 3, 201)
    )
    w = CENTRE * shares
    num, den = load_of(case)
    load = darlington_of(num, den)
    powers = CENTRE ** -np.arange(len(den))[::-1]
    num, den = (num * powers).tolist(), (den * powers).tolist()
    make_load = partial(smat.Rational, num, den)
    if case.load == "by roots":
        make_load = partial(smat.Rational.from_roots, np.roots(num), np.roots(den), num[0] / den[0])
    angles = np.pi * (2 * np.arange(case.order) + 1) / (2 * case.order)
    turns = np.sin(angles), np.cos(angles)
    listed = [np.asarray(values).tolist() for values in (*turns, *load, w)]

    def network(gain):
        if case.chebyshev:
            return smat.generalized(smat.chebyshev(case.order, RIPPLE, gain, wc), make_load())
        delta = (1 - gain) ** (0.5 / case.order)
        return smat.generalized(smat.butterworth(case.order, delta, wc), make_load())

    def batch(gain):
        gains = gain - np.linspace(0, 0.05, BATCH)
        shape = {"ripple": RIPPLE, "peak_gain": gains}
        if not case.chebyshev:
            shape = {"delta": (1 - gains) ** (0.5 / case.order)}
        edges = dict(zip(("wc", "upper"), np.atleast_1d(wc), strict=False))
        return smat.response_batch(case.order, w=w, load=(num, den), **shape, **edges)[0]

    return {
        "smat": lambda gain: network(gain).freqresp(w),
        "NumPy": partial(with_numpy, case, *turns, load, w),
        "Numba, fastmath": lambda gain: compiled_loop(
            case.width, axes(*case[:2], gain), *turns, *load, w, np.empty((len(w), 4), complex)
        ),
        "pure Python": lambda gain: loop(
            case.width, axes(*case[:2], gain), *listed, [[0j] * 4 for _ in listed[-1]]
        ),
        "`response_batch`, a row": batch,
        "the verdict, without S": lambda gain: network(gain).verdict.realizable,
    }


def relative_times(case):
    calls = contestants(case)
    own = calls["smat"](0.9)
    for name in list(calls)[1:-1]:  # the sign of S21 is free
        found = np.reshape(calls[name](0.9), own.shape)
        sign = round(cmath.cos(cmath.phase(found[100, 0, 1] / own[100, 0, 1])).real)
        assert np.allclose(found * [[1, sign], [sign, 1]], own, rtol=0, atol=1e-8), (name, case)
    fresh = (0.7 + k * 0.6180339887 % 0.29 for k in itertools.count())
    timed = {name: lambda call=call: call(next(fresh)) for name, call in calls.items()}
    times = race(timed, rounds=5, seconds_each=0.004)
    times["`response_batch`, a row"] /= BATCH
    return times["smat"], {name: seconds / times["smat"] for name, seconds in times.items()}


def main():
    for title, group in cases():
        own, relative = zip(*map(relative_times, group), strict=True)
        rows = [("smat", *map(duration, (median(own), min(own), max(own))))]
        for name in list(relative[0])[1:]:
            ratios = [times[name] for times in relative]
            rows.append((name, *map(ratio, (median(ratios), min(ratios), max(ratios)))))
        table([f"{title}: {len(group)} requests", "Median", "Least", "Most"], rows)
