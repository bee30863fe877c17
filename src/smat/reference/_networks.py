"""Evaluates polynomials and S-parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

Matrix = tuple[tuple[complex, complex], tuple[complex, complex]]
Factored = tuple[Sequence[complex], float]  # roots, and the leading coefficient


def even_odd(coefficients: Sequence[float], s: complex) -> tuple[complex, complex]:
    """Return a polynomial's even and odd parts at `s`, by Horner's rule."""
    even = odd = 0j
    for coefficient in coefficients:  # Multiplying by s swaps the parts.
        even, odd = odd * s + coefficient, even * s
    return even, odd


def rational_parts(
    num: Sequence[float], den: Sequence[float], s: complex
) -> tuple[complex, complex]:
    """Return the even and odd parts of ``(m1 + n1) / (m2 + n2)`` at `s`."""
    m1, n1 = even_odd(num, s)
    m2, n2 = even_odd(den, s)
    divisor = m2 * m2 - n2 * n2
    return (m1 * m2 - n1 * n2) / divisor, (n1 * m2 - m1 * n2) / divisor


def scattering(
    g: Sequence[float],
    h: Sequence[float],
    f: Sequence[float],
    sigma: int,
    s: complex,
    load: complex = 0,
) -> Matrix:
    """Return eq. (5) at `s`; or, on the jw axis with a load's reflection, eq. (7)-(9)."""
    mg, ng = even_odd(g, s)
    mh, nh = even_odd(h, s)
    mf, nf = even_odd(f, s)
    top = mh + nh
    mirrored = mh - nh
    through = mf + nf
    bottom = mg + ng
    if load:
        top = top - sigma * (mg - ng) * load
        bottom = bottom - sigma * mirrored * load
        mirrored = top.conjugate()
        through = through * math.sqrt(1 - abs(load) ** 2)
    s21 = through / bottom
    return (top / bottom, s21), (s21, -sigma * mirrored / bottom)


def generalized(
    response: Sequence[Sequence[float]], load: Sequence[Sequence[float]], s: complex
) -> Matrix:
    """Return eq. (7)-(9) at any `s`, from the response's and the load's (g, h, f)."""
    g, h, f, gl, hl, fl = (sum(even_odd(p, s)) for p in (*response, *load))
    g_star, h_star, _, gl_star, hl_star, _ = (sum(even_odd(p, -s)) for p in (*response, *load))
    is_odd = [any(through[-2::-2]) for _, _, through in (response, load)]
    sigma = -1 if is_odd[0] != is_odd[1] else 1
    bottom = g * gl_star - sigma * h_star * hl
    s11 = (h * gl_star - sigma * g_star * hl) / bottom
    s21 = f * fl / bottom
    return (s11, s21), (s21, (g * hl_star - sigma * h_star * gl) / bottom)


def scattering_from_roots(g: Factored, h: Factored, f: Factored, sigma: int, s: complex) -> Matrix:
    """Return eq. (5) at `s`, for polynomials given as (roots, leading coefficient)."""

    def over_g(p: Factored, at: complex) -> complex:
        zeros, lead = p
        poles, g_lead = g
        value: complex = lead / g_lead
        for index, pole in enumerate(poles):  # Taking one ratio at a time avoids overflow.
            value *= (at - zeros[index] if index < len(zeros) else 1) / (s - pole)
        return value

    s21 = over_g(f, s)
    return (over_g(h, s), s21), (s21, -sigma * over_g(h, -s))


def power_wave_s(matrix: Matrix, z1: complex, z2: complex, z0: float = 50.0) -> Matrix:
    """Refer a matrix from `z0` to the terminations `z1` and `z2`, in ohms."""
    (s11, s12), (s21, s22) = matrix
    g1, g2 = (complex(z - z0) / (z + z0) for z in (z1, z2))
    a1, a2 = ((1 - g.conjugate()) * math.sqrt(1 - abs(g) ** 2) / abs(1 - g) for g in (g1, g2))
    loop = s12 * s21
    divisor = (1 - g1 * s11) * (1 - g2 * s22) - g1 * g2 * loop
    first, second = a1.conjugate() / divisor, a2.conjugate() / divisor
    return (
        first / a1 * ((1 - g2 * s22) * (s11 - g1.conjugate()) + g2 * loop),
        second / a1 * s12 * (1 - abs(g1) ** 2),
    ), (
        first / a2 * s21 * (1 - abs(g2) ** 2),
        second / a2 * ((1 - g1 * s11) * (s22 - g2.conjugate()) + g1 * loop),
    )


def arms(
    topology: Sequence[str], values: Sequence[float], w: float, q: tuple[float, float]
) -> Iterator[tuple[Matrix, list[Matrix]]]:
    """Yield each arm's chain matrix, and its derivatives by the logarithms of the arm's values."""
    inductor_q, capacitor_q = q
    remaining = iter(values)
    for name in topology:
        if name == "transformer":
            n = next(remaining)
            yield ((n, 0), (0, 1 / n)), [((n, 0), (0, -1 / n))]
            continue
        if name in ("line", "open stub", "shorted stub"):
            yield _line(name, next(remaining), w * next(remaining))
            continue
        connection, kind = name.split()
        as_impedance = kind in ("L", "L+C")
        terms, slopes = [], []
        for letter in filter(str.isalpha, kind):
            loss = 1 / (capacitor_q if letter == "C" else inductor_q)
            immittance = w * next(remaining) * complex(loss, 1)  # an L's ohms, or a C's siemens
            direct = (letter == "L") == as_impedance
            terms.append(immittance if direct else 1 / immittance)
            slopes.append(immittance if direct else -1 / immittance)
        total = sum(terms)
        if as_impedance != (connection == "series"):
            slopes = [-slope / total**2 for slope in slopes]
            total = 1 / total
        if connection == "series":
            yield ((1, total), (0, 1)), [((0, slope), (0, 0)) for slope in slopes]
        else:
            yield ((1, 0), (total, 1)), [((0, 0), (slope, 0)) for slope in slopes]


def _line(name: str, ohms: float, angle: float) -> tuple[Matrix, list[Matrix]]:
    """Return a line's or a stub's chain matrix, and its derivatives by ln(ohms) and ln(delay)."""
    c, s = math.cos(angle), math.sin(angle)
    z, y = 1j * ohms, 1j / ohms
    if name == "line":
        by_delay = (-angle * s, angle * z * c), (angle * y * c, -angle * s)
        return ((c, z * s), (y * s, c)), [((0, z * s), (-y * s, 0)), by_delay]
    if name == "open stub":
        total, slope = y * s / c, y / c**2
    else:
        total, slope = -y * c / s, y / s**2
    return ((1, 0), (total, 1)), [((0, 0), (-total, 0)), ((0, 0), (angle * slope, 0))]


def product(matrices: Sequence[Matrix]) -> Matrix:
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    for (p, q), (r, t) in matrices:
        a, b, c, d = a * p + b * r, a * q + b * t, c * p + d * r, c * q + d * t
    return (a, b), (c, d)


def ladder_s(
    topology: Sequence[str],
    values: Sequence[float],
    w: float,
    z0: float = 50.0,
    q: tuple[float, float] = (math.inf, math.inf),
) -> Matrix:
    """Return a ladder's S at `w` rad/s, from SI `values` and the inductors' and capacitors' `q`."""
    (a, b), (c, d) = product([matrix for matrix, _ in arms(topology, values, w, q)])
    b, c = b / z0, c * z0
    total = a + b + c + d
    return ((a + b - c - d) / total, 2 / total), (2 / total, (b + d - a - c) / total)


def balanced_arm(place: str, z: complex, pad: complex = 0, via: complex = 0) -> Matrix:
    """Return the differential chain matrix of parts of `z` ohms: "series", "shunt" or "split".

    `pad` is each pad's siemens to ground, and `via` the ohms under each half of a split part.
    """
    pads = (1, 0), (pad / 2, 1)
    if place == "series":
        return product([pads, ((1, 2 * z), (0, 1)), pads])
    across = 2 * (z + via) if place == "split" else z
    return product([pads, ((1, 0), (1 / across, 1))])


def sampled_pi(
    samples: Sequence[tuple[float, complex, complex, complex]], f: float, z0: float = 50.0
) -> tuple[complex, complex, complex]:
    """Return a component's ohms between its pins, and each pin's siemens to ground.

    Each sample is hertz, S11, S21 and S22. S is linear between them, and `f` lies within them.
    """
    below, above = next(pair for pair in itertools.pairwise(samples) if f <= pair[1][0])
    share = (f - below[0]) / (above[0] - below[0])
    s11, s21, s22 = (p + (q - p) * share for p, q in zip(below[1:], above[1:], strict=True))
    a = ((1 + s11) * (1 - s22) + s21**2) / (2 * s21)
    b = z0 * ((1 + s11) * (1 + s22) - s21**2) / (2 * s21)
    d = ((1 - s11) * (1 + s22) + s21**2) / (2 * s21)
    return b, (d - 1) / b, (a - 1) / b


def lumped_ohms(
    kind: str, value: float, f: float, loss: float, ohms: float, resonance: float
) -> complex:
    """Return the impedance of an "L" or a "C" with 1/Q of `loss`, a resistance and a resonance."""
    w = math.tau * f
    immittance = w * value * (1j + loss)
    stray = 1j * w / ((math.tau * resonance) ** 2 * value)
    return 1 / (1 / (immittance + ohms) + stray) if kind == "L" else 1 / immittance + ohms + stray
