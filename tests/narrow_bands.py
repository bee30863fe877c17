"""Responses and loads as radio engineers pose them, and eq. (7)-(9) for them in mpmath."""

from typing import NamedTuple

import mpmath as mp
import numpy as np

import smat

Z0 = 50.0
LOADS = ("series", "parallel", "lossy series", "lossy parallel", "leaky", "mixed", "two parts")


class Request(NamedTuple):
    order: int
    ripple: float | None  # None for Butterworth
    level: float  # the peak gain, or δ
    wc: float | tuple[float, float]
    options: dict
    num: list[float]  # of the load's reflection
    den: list[float]
    by_roots: bool
    w: np.ndarray

    def response(self):
        if self.ripple is None:
            return smat.butterworth(self.order, self.level, self.wc, **self.options)
        return smat.chebyshev(self.order, self.ripple, self.level, self.wc, **self.options)

    def load(self):
        if not self.by_roots:
            return smat.Rational(self.num, self.den)
        lead = np.trim_zeros(np.array(self.num))[0] / self.den[0]
        return smat.Rational.from_roots(np.roots(self.num), np.roots(self.den), lead)


def impedance(kind, ohms, q, centre, random):
    """Its numerator and denominator."""
    henries, farads = q * ohms / centre, 1 / (q * ohms * centre)
    tank = np.array([q / centre, 1, q * centre])
    loss = ohms * random.uniform(0.02, 0.5)
    corner = np.array([random.uniform(0.2, 3) / centre, 1])
    return {
        "series": ([henries, ohms, 1 / farads], [1, 0]),
        "parallel": ([ohms, 0], tank),
        "lossy series": ([henries, loss], [henries / (9 * q * ohms), 1]),
        "lossy parallel": (np.polyadd([ohms, 0], loss * tank), tank),
        "leaky": (np.polyadd([ohms], loss * corner), corner),
        "mixed": (np.polyadd([ohms, 0], corner * ohms * centre), np.polymul(corner, [1, 0])),
        "two parts": (np.polyadd([ohms], np.polymul(corner, [ohms / centre, 0])), corner),
    }[kind]


def request(seed):
    random = np.random.default_rng(seed)
    centre = 10 ** random.uniform(0, 10)
    shape = random.choice(["band", "band", "band", "low", "high"])
    width = np.exp(random.uniform(np.log(0.01), np.log(0.6))) if shape == "band" else 1.0
    order = int(random.integers(2, 8 if shape == "band" else 17))
    ripple = random.choice([None, 0.1, 0.1, 1.0])
    level = random.uniform(0.5, 0.99) if ripple else random.uniform(0.2, 0.9)
    options = {
        "highpass": bool(shape == "high"),
        "sign": int(random.choice([1, -1])),
        "zeros": str(random.choice(["right", "right", "left"])),
    }
    edge = width / 2 + np.hypot(width / 2, 1)
    wc = (centre / edge, centre * edge) if shape == "band" else centre
    ohms, q = 10 ** random.uniform(0.7, 2.5), random.uniform(0.2, 2) / width
    tuned = centre * (1 + width * random.uniform(-0.1, 0.1))
    top, bottom = impedance(LOADS[seed % len(LOADS)], ohms, q, tuned, random)
    bottom = Z0 * np.array(bottom)
    num, den = np.polysub(top, bottom).tolist(), np.polyadd(top, bottom).tolist()
    w = centre * np.exp(width * np.linspace(-1.5, 1.5, 201))
    return Request(order, ripple, level, wc, options, num, den, random.random() < 0.3, w)


def _prototype(asked):
    """The poles, the zeros, h's leading coefficient and f, in the low-pass variable."""
    n, level = asked.order, mp.mpf(asked.level)
    if asked.ripple is None:
        pole_axes, zero_axes, f = (1, 1), (level, level), mp.sqrt(1 - level ** (2 * n))
    else:
        epsilon = mp.sqrt(10 ** (mp.mpf(asked.ripple) / 10) - 1)
        a, b = mp.asinh(1 / epsilon) / n, mp.asinh(mp.sqrt(1 - level) / epsilon) / n
        pole_axes, zero_axes = (mp.sinh(a), mp.cosh(a)), (mp.sinh(b), mp.cosh(b))
        f = mp.sqrt(level) / (epsilon * 2 ** (n - 1))
    side = 1 if asked.options["zeros"] == "right" else -1
    turns = [mp.mpf(2 * k + 1) / (2 * n) for k in range(n)]
    poles = [mp.mpc(-pole_axes[0] * mp.sinpi(t), pole_axes[1] * mp.cospi(t)) for t in turns]
    zeros = [mp.mpc(side * zero_axes[0] * mp.sinpi(t), zero_axes[1] * mp.cospi(t)) for t in turns]
    return poles, zeros, asked.options["sign"] * (-side) ** n, f


def _roots(constant, linear=0, square=0):
    if not square:
        return [-constant / linear] if linear else []
    spread = mp.sqrt(linear**2 - 4 * square * constant)
    return [(sign * spread - linear) / (2 * square) for sign in (1, -1)]


def _value(coefficients, s):
    return mp.fsum(term * s**power for power, term in enumerate(coefficients[::-1]))


def _darlington(num, den):
    """The roots of the augmentation, the count of zeros at DC, and f's constant."""
    g, h = (np.array([*map(mp.mpf, p)][::-1]) for p in (den, num))
    signs = (-1) ** np.arange(len(g))
    power = (np.convolve(g, g * signs) - np.convolve(h, h * signs))[::2]  # in s²
    sizes = np.convolve(g, g)[::2]
    (kept,) = np.nonzero(abs(power) > 1e-14 * sizes)
    power = power[kept[0] : kept[-1] + 1]
    squares = _roots(*power)
    return [-mp.sqrt(y) for y in squares], int(kept[0]), mp.sqrt(abs(power[-1]))


def exact_matrices(asked, points):
    """With S21 of either sign."""
    with mp.workdps(80):
        poles, zeros, lead, through = _prototype(asked)
        extra, dc_zeros, load_f = _darlington(asked.num, asked.den)
        sigma = (-1) ** dc_zeros

        def at(s):
            if isinstance(asked.wc, tuple):
                low, high = map(mp.mpf, asked.wc)
                p = (s * s + low * high) / (s * (high - low))
            else:
                p = asked.wc / s if asked.options["highpass"] else s / asked.wc
            e = mp.fprod(s - root for root in extra)
            g, h = mp.fprod(p - r for r in poles), lead * mp.fprod(p - r for r in zeros)
            return g, h, e * _value(asked.den, s), sigma * e * _value(asked.num, s), e

        matrices = []
        for s in map(mp.mpc, points):
            (g, h, gl, hl, e), (g_, h_, gl_, hl_, e_) = at(s), at(-s)
            f = through * load_f * s**dc_zeros * e * e_
            rows = [[h * gl_ - g_ * hl, f], [f, sigma * (g * hl_ - h_ * gl)]]
            matrices.append([[complex(x / (g * gl_ - h_ * hl)) for x in row] for row in rows])
        return np.array(matrices)
