"""Random inductors and capacitors, as a vendor's instrument and fixture would show them."""

from typing import NamedTuple

import numpy as np
from oracles.components import ideal, parallel


class Measured(NamedTuple):
    kind: str
    value: float
    fixture: str
    f: np.ndarray
    ohms: np.ndarray  # of the part alone
    s: np.ndarray
    noise: float


def log_uniform(random, low, high):
    return np.exp(random.uniform(np.log(low), np.log(high)))


def measured_part(seed):
    random = np.random.default_rng(seed)
    kind, fixture = random.choice(["L", "C"]), random.choice(["series", "shunt"])
    spaced = np.geomspace if random.random() < 0.3 else np.linspace
    f = spaced(
        log_uniform(random, 1e7, 4e8), log_uniform(random, 2e9, 2e10), random.integers(30, 400)
    )
    if kind == "L":
        value = log_uniform(random, 1e-9, 4e-7)
        winding = 2 * np.pi * np.sqrt(f * 1e9) * value / random.uniform(20, 80) + ideal(
            "L", value, 0, f
        )
        ohms = parallel(winding, ideal("C", random.uniform(0.03e-12, 0.2e-12), 0.005, f))
    else:
        value = log_uniform(random, 3e-13, 1e-9)
        leads = random.uniform(0.05, 0.4) + ideal("L", random.uniform(0.2e-9, 0.7e-9), 0, f)
        ohms = ideal("C", value, 1e-3, f) + leads
    s, one = 2j * np.pi * f, np.ones(len(f))

    def chain(a, b, c, d):
        return np.array([[a * one, b * one], [c * one, d * one]]).transpose(2, 0, 1)

    def line(seconds):
        angle = s * seconds + random.uniform(0, 2e7) * seconds * np.sqrt(f / 1e9)
        return chain(np.cosh(angle), np.sinh(angle), np.sinh(angle), np.cosh(angle))

    pad = chain(1, 0, 50 * s * random.choice([0, random.uniform(0, 0.1e-12)]), 1)
    part = (
        pad @ chain(1, ohms / 50, 0, 1) @ pad
        if fixture == "series"
        else pad @ chain(1, 0, 50 / ohms, 1)
    )
    seconds = random.choice([0, log_uniform(random, 5e-12, 150e-12)])
    (a, b), (c, d) = (line(seconds) @ part @ line(seconds * random.uniform(0.95, 1.05))).transpose(
        1, 2, 0
    )
    matrices = chain(a + b - c - d, 2, 2, b + d - a - c) / (a + b + c + d)[:, None, None]
    noise = random.choice([0, log_uniform(random, 1e-4, 5e-3)])
    matrices += noise * random.standard_normal((len(f), 2, 2, 2)).view(complex)[..., 0]
    return Measured(kind, value, fixture, f, ohms, matrices, noise)
