"""From δ and a load to S-parameters, with new parameters at every call."""

import itertools

import numba
import numpy as np
from scipy.optimize import minimize

import smat
from bench.timing import duration, race, ratio, standings, table, timed
from smat import reference

ORDER = 5
W = np.linspace(0, 3, 201)
LOAD = [2.0, 3.0], [-2.0, 1.0], [8**0.5]  # g, h and f of 2 Ω || 1 F, on 1 Ω
UNIT = np.poly(np.exp(1j * np.pi * (2 * np.arange(ORDER) + ORDER + 1) / (2 * ORDER))).real
POWERS = np.arange(ORDER + 1)
MIRROR = (-1.0) ** POWERS[::-1]


def with_smat(delta, wc=1.0):
    rho = smat.butterworth(ORDER, delta, wc=wc)
    return smat.generalized(rho, smat.Rational(LOAD[1], LOAD[0])).freqresp(W)


def response(delta, wc):
    g = UNIT * wc**POWERS
    return g, g * delta**POWERS * MIRROR, [np.sqrt(1 - delta ** (2 * ORDER)) * wc**ORDER]


def with_numpy(delta, wc=1.0):
    """Eq. (7)-(9) on the coefficients, then three polynomials at the points."""
    (g, h, f), s = response(delta, wc), 1j * W
    gl_star, hl = [-LOAD[0][0], LOAD[0][1]], LOAD[1]
    inverse = 1 / np.polyval(np.convolve(g, gl_star) - np.convolve(h * MIRROR, hl), s)
    top = np.polyval(np.convolve(h, gl_star) - np.convolve(g * MIRROR, hl), s)
    out = np.empty((len(W), 2, 2), complex)
    out[:, 0, 0], out[:, 1, 1] = top * inverse, -top.conj() * inverse
    out[:, 0, 1] = out[:, 1, 0] = f[0] * LOAD[2][0] * inverse
    return out


@numba.njit(fastmath=True, error_model="numpy")
def with_numba(delta, w):
    out, h = np.empty((len(w), 2, 2), np.complex128), UNIT * delta**POWERS * MIRROR
    through = np.sqrt(8 * (1 - delta ** (2 * ORDER)))
    for i in range(len(w)):
        s, at_g, at_h = 1j * w[i], 0j, 0j
        for k in range(ORDER + 1):
            at_g, at_h = at_g * s + UNIT[k], at_h * s + h[k]
        bottom = at_g * (3 - 2 * s) - at_h.conjugate() * (1 - 2 * s)
        top = at_h * (3 - 2 * s) - at_g.conjugate() * (1 - 2 * s)
        inverse = bottom.conjugate() * (1 / (bottom.real**2 + bottom.imag**2))
        out[i, 0, 0], out[i, 1, 1] = top * inverse, -top.conjugate() * inverse
        out[i, 0, 1] = out[i, 1, 0] = through * inverse
    return out


def with_python(delta, wc=1.0):
    polynomials = [list(map(float, p)) for p in response(delta, wc)]
    return [reference.generalized(polynomials, LOAD, 1j * w) for w in W.tolist()]


@numba.njit(fastmath=True, error_model="numpy")
def parts_with_numba(p, s, even, odd):
    for i in range(len(s)):
        y, high, low = s[i] * s[i], complex(p[0]), complex(p[1])
        for k in range(2, len(p), 2):
            high, low = high * y + p[k], low * y + p[k + 1]
        even[i], odd[i] = low, high * s[i]
    return even, odd


def optimized(evaluate):
    """The δ and cutoff whose network is nearest to a given one."""
    wanted = with_numpy(0.7, 1.1)
    return minimize(
        lambda x: np.sum(np.abs(np.asarray(evaluate(*x)) - wanted) ** 2),
        [0.5, 1],
        method="Nelder-Mead",
        bounds=[(0.01, 0.99), (0.5, 2)],
    )


def batch(count, w, fresh):
    steps, out = np.linspace(0, 0.05, count), np.empty((count, len(w), 2, 2), complex)
    net = smat.generalized(smat.butterworth(ORDER, 0.7), smat.Rational(*LOAD[1::-1]))
    points = np.tile(w, (count, 1))
    calls = {
        "`freqresp` at as many points": lambda: net.freqresp(points, out),
        "`response_batch`": lambda: smat.response_batch(
            ORDER, w=w, delta=next(fresh) + steps, load=LOAD[1::-1], out=out
        ),
    }
    standings(f"{count} networks at {len(w):,} points", race(calls, 30))


def main():
    calls = {
        "smat": with_smat,
        "Numba, fastmath": lambda delta: with_numba(delta, W),
        "NumPy": with_numpy,
        "pure Python": with_python,
    }
    assert all(np.allclose(call(0.7), with_smat(0.7), atol=1e-12) for call in calls.values())
    fresh = (0.6 + k * 0.6180339887 % 0.3 for k in itertools.count())
    times = race({name: lambda call=call: call(next(fresh)) for name, call in calls.items()}, 30)
    standings("The whole call, 201 points", times)

    runs = {
        name: timed(lambda name=name: optimized(calls[name]), 3)
        for name in calls
        if "," not in name
    }
    table(
        ["Nelder-Mead over δ and the cutoff", "Calls", "Time", "Relative"],
        [(name, r.nfev, duration(t), ratio(t / runs["smat"][0])) for name, (t, r) in runs.items()],
    )

    for count, points in ((200, 201), (200, 2001)):
        batch(count, np.linspace(0, 3, points), fresh)

    p, s = smat.butterworth(7, 0.8).den, 0.2 + 1j * np.linspace(0, 3, 4096)
    # Numba knows a tuple's length, so it compiles a loop for that one degree.
    parts, fixed = smat.even_odd(p, s), tuple(p.tolist())
    assert np.allclose(parts, parts_with_numba(p, s, s.copy(), s.copy()))
    calls = {
        "smat": lambda: smat.even_odd(p, s, parts),
        "Numba, fastmath": lambda: parts_with_numba(p, s, *parts),
        "Numba, for one degree": lambda: parts_with_numba(fixed, s, *parts),
        "NumPy": lambda: (np.polyval(p[1::2], y := s * s), np.polyval(p[::2], y) * s),
        "pure Python": lambda: [
            reference.even_odd(terms, x) for terms in [p.tolist()] for x in s.tolist()
        ],
    }
    standings("`even_odd` at 4,096 complex points", race(calls, 30))
