"""The full 2×2 matrix at order 7."""

import tracemalloc

import numba
import numpy as np

import smat
from bench.timing import race, standings
from smat import reference

RHO = smat.butterworth(7, 0.8)
G, H, F = RHO.den, RHO.num, np.sqrt(1 - 0.8**14)
# Numba knows a tuple's length, so it compiles a loop for that one degree.
FIXED = tuple(G.tolist()), tuple(H.tolist())


def horner(coefficients, y):
    value = coefficients[0] * y
    for coefficient in coefficients[1:-1]:
        value += coefficient
        value *= y
    value += coefficients[-1]
    return value


def on_axis(p, w, y):
    value = np.empty(w.shape, complex)
    value.real = horner(p[1::2], y)
    np.multiply(horner(p[::2], y), w, out=value.imag)
    return value


def with_numpy(w, out, load=None):
    """Real arithmetic in -w**2, one reciprocal, and results written in place."""
    y = -w * w
    g, h, f = on_axis(G, w, y), on_axis(H, w, y), F
    if load is not None:
        g, h = g - h.conj() * load, h - g.conj() * load
        f = F * np.sqrt(1 - load.real**2 - load.imag**2)
    inverse = g.conj()
    inverse *= 1 / (g.real**2 + g.imag**2)
    return assemble(h, f, -h.conj(), inverse, out)


def assemble(h, f, mirrored, inverse, out):
    np.multiply(h, inverse, out=out[:, 0, 0])
    np.multiply(f, inverse, out=out[:, 0, 1])
    out[:, 1, 0] = out[:, 0, 1]
    np.multiply(mirrored, inverse, out=out[:, 1, 1])
    return out


def with_numpy_anywhere(s, out):
    y = s * s
    even, odd = horner(H[1::2], y), horner(H[::2], y) * s
    return assemble(
        even + odd, F, odd - even, 1 / (horner(G[1::2], y) + horner(G[::2], y) * s), out
    )


@numba.njit(fastmath=True, error_model="numpy")
def with_numba(g, h, f, w, out):
    for i in range(len(w)):
        y = -w[i] * w[i]
        g_odd, g_even, h_odd, h_even = g[0], g[1], h[0], h[1]
        for k in range(2, len(g), 2):
            g_odd, g_even = g_odd * y + g[k], g_even * y + g[k + 1]
            h_odd, h_even = h_odd * y + h[k], h_even * y + h[k + 1]
        g_odd, h_odd = g_odd * w[i], h_odd * w[i]
        scale = 1 / (g_even * g_even + g_odd * g_odd)
        inverse = complex(g_even * scale, -g_odd * scale)
        out[i, 0, 0] = complex(h_even, h_odd) * inverse
        out[i, 0, 1] = out[i, 1, 0] = f * inverse
        out[i, 1, 1] = complex(-h_even, h_odd) * inverse
    return out


@numba.njit(fastmath=True, error_model="numpy")
def with_numba_anywhere(g, h, f, s, out):
    for i in range(len(s)):
        y = s[i] * s[i]
        g_odd, g_even, h_odd, h_even = complex(g[0]), complex(g[1]), complex(h[0]), complex(h[1])
        for k in range(2, len(g), 2):
            g_odd, g_even = g_odd * y + g[k], g_even * y + g[k + 1]
            h_odd, h_even = h_odd * y + h[k], h_even * y + h[k + 1]
        bottom, h_odd = g_even + g_odd * s[i], h_odd * s[i]
        inverse = bottom.conjugate() * (1 / (bottom.real**2 + bottom.imag**2))
        out[i, 0, 0], out[i, 1, 1] = (h_even + h_odd) * inverse, (h_odd - h_even) * inverse
        out[i, 0, 1] = out[i, 1, 0] = f * inverse
    return out


def with_python(points, loads):
    g, h, f = G.tolist(), H.tolist(), [float(F)]
    return [
        reference.scattering(g, h, f, 1, s, load) for s, load in zip(points, loads, strict=True)
    ]


def compare(title, contestants):
    own, *peers = (np.array(call()) for call in contestants.values())
    assert all(np.allclose(own, peer, rtol=0, atol=1e-12) for peer in peers)
    standings(title, race(contestants, 30))


def main():
    net, w = smat.darlington(RHO), np.linspace(0, 3, 4096)
    out, s, load = net.freqresp(w), 0.2 + 1j * w, 0.6 * np.exp(-2j * w)
    axis, plane, loads, zeros = (1j * w).tolist(), s.tolist(), load.tolist(), [0] * len(w)
    sampled = smat.generalized(RHO, load)
    compare(
        "4,096 points on jω",
        {
            "smat": lambda: net.freqresp(w, out),
            "Numba, fastmath": lambda: with_numba(G, H, F, w, out),
            "Numba, for one degree": lambda: with_numba(*FIXED, F, w, out),
            "NumPy": lambda: with_numpy(w, out),
            "pure Python": lambda: with_python(axis, zeros),
        },
    )
    fill = {"out.fill": lambda: out.fill(1j), "smat": lambda: net.freqresp(w, out)}
    standings("4,096 points", race(fill, 30))
    compare(
        "4,096 points at complex s",
        {
            "smat": lambda: net(s, out),
            "Numba, fastmath": lambda: with_numba_anywhere(G, H, F, s, out),
            "Numba, for one degree": lambda: with_numba_anywhere(*FIXED, F, s, out),
            "NumPy": lambda: with_numpy_anywhere(s, out),
            "pure Python": lambda: with_python(plane, zeros),
        },
    )
    compare(
        "4,096 points, sampled load",
        {
            "smat": lambda: sampled.freqresp(w, out),
            "NumPy": lambda: with_numpy(w, out, load),
            "pure Python": lambda: with_python(axis, loads),
        },
    )

    many = np.linspace(0, 3, 1_000_000)
    large = net.freqresp(many)
    times = race({"out.fill": lambda: large.fill(1j), "smat": lambda: net.freqresp(many, large)})
    standings("1,000,000 points", times)
    tracemalloc.start()
    net.freqresp(many, large)
    print(f"Peak allocation beside the output: {tracemalloc.get_traced_memory()[1]} bytes\n")
    tracemalloc.stop()

    one = np.ones(1)
    calls = {
        "np.add on one element": lambda: np.add(one, one),
        "smat, an array of one": lambda: net.freqresp(one),
        "smat, a float": lambda: net.freqresp(1.0),
    }
    standings("One point", race(calls))
