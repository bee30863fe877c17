"""Responses at and beside the optimum for a load, with eq. (7)-(9) for them in mpmath.

Each load is built from the response's own last arms, so that they are absorbed exactly. The
response's gain is then moved by `offset`.
"""

import itertools
from typing import NamedTuple

import mpmath as mp
import numpy as np

import smat

Z0, CENTRE, RIPPLE = 50.0, 1e9, 0.1
SHAPES = ("low", "high", 0.5, 0.1, 0.01, 0.001)  # A number is a band's width over its centre.
LOADS = ("one arm", "two arms", "trap", "lossy", "two lossy arms")
LOAD_FORMS = ("coefficients", "roots", "text")
RESPONSE_FORMS = ("named", "roots", "coefficients", "gain")
OFFSETS = (0, *(sign * 10.0**-k for k in (12, 10, 8, 7, 5, 3) for sign in (1, -1)), 0.03)


class Arm(NamedTuple):
    """A series impedance or shunt admittance, rising s + constant + falling / s, or its inverse."""

    is_series: bool
    rising: float
    constant: float
    falling: float
    inverted: bool = False


class Case(NamedTuple):
    chebyshev: bool
    order: int
    shape: str | float
    load: str
    offset: float
    load_form: str = "coefficients"
    response_form: str = "named"
    sign: int = 1
    ohms: float = 20.0
    best: float = 0.7  # δ, or the peak gain, at the optimum

    @property
    def is_band(self):
        return not isinstance(self.shape, str)

    @property
    def level(self):
        return self.best * (1 + self.offset)

    @property
    def wc(self):
        if not self.is_band:
            return CENTRE
        edge = self.shape / 2 + (self.shape**2 / 4 + 1) ** 0.5
        return CENTRE / edge, CENTRE * edge

    @property
    def w(self):
        if self.is_band:
            return CENTRE * np.exp(self.shape * np.linspace(-1.5, 1.5, 201))
        return CENTRE * np.linspace(0.01 if self.shape == "low" else 0.3, 3, 201)

    def named(self, level):
        options = {"highpass": self.shape == "high", "sign": self.sign}
        if self.chebyshev:
            return smat.chebyshev(self.order, RIPPLE, level, self.wc, **options)
        return smat.butterworth(self.order, level, self.wc, **options)


def prototype(case, level):
    """The poles, the zeros, h's leading coefficient and f, in the low-pass variable."""
    n, level = case.order, mp.mpf(level)
    if case.chebyshev:
        epsilon = mp.sqrt(10 ** (mp.mpf(RIPPLE) / 10) - 1)
        a, b = mp.asinh(1 / epsilon) / n, mp.asinh(mp.sqrt(1 - level) / epsilon) / n
        pole_axes, zero_axes = (mp.sinh(a), mp.cosh(a)), (mp.sinh(b), mp.cosh(b))
        f = mp.sqrt(level) / (epsilon * 2 ** (n - 1))
    else:
        pole_axes, zero_axes, f = (1, 1), (level, level), mp.sqrt(1 - level ** (2 * n))
    turns = [mp.mpf(2 * k + 1) / (2 * n) for k in range(n)]
    poles = [mp.mpc(-pole_axes[0] * mp.sinpi(t), pole_axes[1] * mp.cospi(t)) for t in turns]
    zeros = [mp.mpc(zero_axes[0] * mp.sinpi(t), zero_axes[1] * mp.cospi(t)) for t in turns]
    return poles, zeros, case.sign * (-1) ** n, f


def _expanded(roots):
    terms = np.array([mp.mpc(1)])
    for root in roots:
        terms = np.convolve(terms, [1, -root])
    return np.array([term.real for term in terms])


def last_arms(case):
    """The best response's last two arms, from the resistor on, by a continued fraction."""
    with mp.workdps(60):
        poles, zeros, lead, _ = prototype(case, case.best)
        g, mirrored = _expanded(poles), -lead * (-1) ** case.order * _expanded([-z for z in zeros])
        is_series = mirrored[0] > 0
        top, bottom = (g + mirrored, g - mirrored)[:: 1 if is_series else -1]
        arms, bottom = [], bottom[1:]
        for _ in range(min(2, case.order)):
            value = top[0] / bottom[0]
            top, bottom = bottom, (top - value * np.append(bottom, 0))[2:]
            size = float(value) * (case.ohms if is_series else 1 / case.ohms)
            size /= (case.wc[1] - case.wc[0]) / CENTRE if case.is_band else 1
            rising, falling = size * (case.shape != "high"), size * (case.shape != "low")
            arms.append(Arm(bool(is_series), rising / CENTRE, 0.0, falling * CENTRE))
            is_series = not is_series
        return arms


def arms_of(case):
    """The load's arms, from the resistor on."""
    arms = last_arms(case)[: 2 if "two" in case.load else 1]
    level = case.ohms if arms[-1].is_series else 1 / case.ohms  # in the units of the last arm
    if case.load == "trap":  # It resonates at 1.7 times the centre.
        return [
            *arms,
            Arm(not arms[0].is_series, 2 * level / CENTRE, 0.0, 5.78 * level * CENTRE, True),
        ]
    if case.load == "lossy":
        return [*arms, Arm(not arms[0].is_series, 0.0, 0.1 / level, 0.0)]
    if case.load == "two lossy arms":
        return [
            *arms[:-1],
            arms[-1]._replace(constant=0.1 * level),
            Arm(not arms[-1].is_series, 0.0, 0.05 / level, 0.0),
        ]
    return arms


def load_polynomials(case, number=float):
    """The numerator and the denominator of the load's reflection, and f if it has no loss."""
    top, bottom, f = (np.array([number(x)]) for x in (case.ohms, 1, 1))
    for arm in arms_of(case):
        terms = np.array([number(x) for x in (arm[1:4] if arm.falling else arm[1:3])])
        fraction = np.trim_zeros(terms, "f"), np.array([1, 0] if arm.falling else [1])
        num, den = fraction[:: -1 if arm.inverted else 1]
        if arm.is_series:
            top, bottom = (
                np.polyadd(np.convolve(top, den), np.convolve(num, bottom)),
                np.convolve(bottom, den),
            )
        else:
            top, bottom = (
                np.convolve(top, den),
                np.polyadd(np.convolve(bottom, den), np.convolve(num, top)),
            )
        f = np.convolve(f, den)
    f = None if "lossy" in case.load else f * (4 * number(case.ohms) * Z0) ** 0.5
    return np.polysub(top, Z0 * bottom), np.polyadd(top, Z0 * bottom), f


def load_text(case):
    text = repr(case.ohms)
    for arm in arms_of(case):
        is_impedance = arm.is_series != arm.inverted
        units = "HF" if is_impedance else "FH"
        parts = [f"{arm.rising!r}{units[0]}"] * bool(arm.rising)
        parts += [f"{1 / arm.falling!r}{units[1]}"] if arm.falling else []
        parts += [repr(arm.constant if is_impedance else 1 / arm.constant)] if arm.constant else []
        joined = (" + " if is_impedance else " || ").join(parts)
        text = f"({joined}) {'+' if arm.is_series else '||'} ({text})"
    return text


def load_maker(case):
    """A function that makes the load anew, as `generalized` takes it."""
    if case.load_form == "text":
        text = load_text(case)
        return lambda: text
    with mp.workdps(60):
        num, den, _ = load_polynomials(case, mp.mpf)
        if case.load_form == "coefficients":
            num, den = ([float(term) for term in p] for p in (num, den))
            return lambda: smat.Rational(num, den)
        num = np.trim_zeros(num, "f")
        zeros, poles = ([CENTRE * complex(x) for x in _roots(_normalised(p))] for p in (num, den))
        gain = float(num[0] / den[0])
        return lambda: smat.Rational.from_roots(zeros, poles, gain)


def _normalised(p):
    return p * mp.mpf(CENTRE) ** np.arange(len(p))[::-1]


def _roots(p):
    return mp.polyroots(list(p), maxsteps=500, extraprec=300) if len(p) > 1 else []


def gain_coefficients(case, cutoff=CENTRE):
    """The numerator and the denominator of the power gain, for low-pass or high-pass."""
    with mp.workdps(60):
        poles, _, _, f = prototype(case, case.level)
        den = _expanded([*poles, *(-pole for pole in poles)]) * (-1) ** case.order
        den[1::2] = 0
        den[abs(den) < 1e-40] = 0
        num = np.append(np.zeros(2 * case.order), f * f)
        powers = mp.mpf(cutoff) ** -np.arange(len(den))[::-1]
        step = -1 if case.shape == "high" else 1
        return ([float(term) for term in p[::step] * powers] for p in (num, den))


def response_maker(case):
    """A function that makes the response anew."""
    if case.response_form == "named":
        return lambda: case.named(case.level)
    if case.response_form == "gain":
        num, den = gain_coefficients(case)
        sign = case.sign * ((-1) ** case.order if case.shape == "high" else 1)
        return lambda: smat.reflection_from_gain(smat.Rational(num, den), sign=sign)
    rho = case.named(case.level)
    if case.response_form == "coefficients":
        num, den = rho.num.tolist(), rho.den.tolist()
        return lambda: smat.Rational(num, den)
    zeros, poles = rho.zeros, rho.poles
    gain = round(rho(1e6j * CENTRE).real) if case.shape != "high" else rho(1e20j * CENTRE).real
    return lambda: smat.Rational.from_roots(zeros, poles, gain)


def is_ordinary(case):
    """Coefficients in doubles cannot describe a narrow band, so those forms are left out there."""
    if case.response_form == "gain":
        return not case.is_band
    if case.response_form == "coefficients" and case.is_band:
        return (4 / case.shape) ** case.order < 1e5
    return True


def grid():
    """Every ordinary combination of a response and a load, with the other choices taken in turn."""
    combinations = itertools.product(RESPONSE_FORMS, range(1, 13), SHAPES, LOADS)
    random = np.random.default_rng(0)
    for response_form, order, shape, load in combinations:
        offset = OFFSETS[random.integers(len(OFFSETS))] if random.random() < 0.7 else 0
        chebyshev, sign = bool(random.integers(2)), int(random.choice([1, -1]))
        form = str(random.choice(LOAD_FORMS))
        ohms, best = float(random.choice([12, 20, 75, 200])), random.uniform(0.55, 0.9)
        case = Case(chebyshev, order, shape, load, offset, form, response_form, sign, ohms, best)
        if is_ordinary(case):
            yield case


def load_darlington(case):
    """The load's g, h and f in s / CENTRE, augmented, in mpmath."""
    h, g, f = load_polynomials(case, mp.mpf)
    h, g = _normalised(h), _normalised(g)
    if f is not None:
        return g, h, _normalised(f)
    power = np.polysub(np.convolve(g, _star(g)), np.convolve(h, _star(h)))[::2]
    power = np.trim_zeros(power * (abs(power) > 1e-40 * np.convolve(g, g)[::2]), "f")
    finite = np.trim_zeros(power, "b")
    extra = _expanded([-mp.sqrt(y) for y in _roots(finite)])
    f = np.append(np.convolve(extra, _star(extra)), [0] * (len(power) - len(finite)))
    return np.convolve(g, extra), np.convolve(h, extra), f * mp.sqrt(abs(finite[0]))


def _star(p):
    return p * (-1) ** np.arange(len(p))[::-1]


def exact_matrices(case, points):
    """S at complex points in rad/s, with S21 of either sign."""
    with mp.workdps(80):
        poles, zeros, lead, through = prototype(case, case.level)
        load = [list(p) for p in load_darlington(case)]
        sigma = (-1) ** (len(load[2]) - len(np.trim_zeros(load[2], "b")))

        def at(s):
            if case.is_band:
                low, high = map(mp.mpf, case.wc)
                p = (s * s + low * high) / (s * (high - low))
            else:
                p = CENTRE / s if case.shape == "high" else s / CENTRE
            gl, hl, fl = (mp.polyval(terms, s / CENTRE) for terms in load)
            g, h = mp.fprod(p - r for r in poles), lead * mp.fprod(p - r for r in zeros)
            return g, h, gl, sigma * hl, through * fl

        matrices = []
        for s in map(mp.mpc, points):
            (g, h, gl, hl, f), (g_, h_, gl_, hl_, _) = at(s), at(-s)
            rows = [[h * gl_ - g_ * hl, f], [f, sigma * (g * hl_ - h_ * gl)]]
            matrices.append([[complex(x / (g * gl_ - h_ * hl)) for x in row] for row in rows])
        return np.array(matrices)
