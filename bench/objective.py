"""A ladder's cost and gradient: 6 parts, 201 frequencies."""

import resource

import jax
import jax.numpy as jnp
import numpy as np
import skrf

import smat
from bench import ladders
from bench.timing import duration, race, ratio, standings, table

TOPOLOGY = ["series L", "shunt C", "series C", "shunt L", "series L", "shunt C"]
CODES = (0, 3, 1, 2, 0, 3)
F = np.linspace(295e6, 405e6, 201)
W = 2 * np.pi * F
LOAD, SOURCE = 40 + 120e-9j * W, np.full(len(F), 50 + 0j)
X = np.log([20e-9, 5e-12, 3e-12, 60e-9, 10e-9, 2e-12])


def smooth_worst(xp, loss):
    excess = loss - 1
    top = excess.max()
    return ladders.DB * xp.log1p(top * xp.mean((excess / top) ** 64) ** (1 / 64))


def scikit_rf():
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(F, unit="Hz"), z0=50)
    load = medium.load((LOAD - 50) / (LOAD + 50))
    makers = medium.inductor, medium.capacitor, medium.shunt_inductor, medium.shunt_capacitor

    def value(x):
        parts = [makers[code](size) for code, size in zip(CODES, np.exp(x), strict=True)]
        rho = skrf.network.cascade_list([*parts, load]).s[:, 0, 0]
        return smooth_worst(np, 1 / (1 - np.abs(rho) ** 2))

    return value


def main():
    jax.config.update("jax_enable_x64", True)
    cost, cascaded = smat.LadderObjective(TOPOLOGY, LOAD, F), scikit_rf()
    jitted = jax.jit(
        jax.value_and_grad(
            lambda x: smooth_worst(jnp, ladders.losses(jnp, CODES, jnp.exp(x), W, LOAD, SOURCE))
        )
    )
    codes, on_device = np.array(CODES), jnp.array(X)
    contestants = {
        "smat": lambda: cost(X),
        "Numba, fastmath": lambda: ladders.with_numba(codes, X, W, LOAD, SOURCE),
        "JAX, jitted": lambda: jax.block_until_ready(jitted(on_device)),
        "NumPy": lambda: ladders.with_numpy(CODES, X, W, LOAD, SOURCE),
    }
    for call in contestants.values():
        np.testing.assert_allclose(np.append(*call()), np.append(*cost(X)), rtol=1e-9)
    np.testing.assert_allclose(cascaded(X), cost(X)[0], rtol=1e-9)
    contestants["scikit-rf, value alone"] = lambda: cascaded(X)
    polynomial = smat.PolynomialObjective(6, LOAD, F)
    contestants["smat, PolynomialObjective of order 6"] = lambda: polynomial(polynomial.x0)
    standings("Value and gradient", race(contestants))

    batch = X + np.random.default_rng(0).normal(0, 0.3, (100_000, len(X)))

    def on_threads(count, rows):
        smat.set_threads(count)
        cost(batch[:rows])

    cases = [(1, 10_000), (1, 100_000), (2, 100_000)]
    small, large, shared = race({c: lambda c=c: on_threads(*c) for c in cases}, rounds=40).values()
    smat.set_threads(1)
    rows = [
        ("10,000 candidates", duration(small), ""),
        ("100,000 candidates", duration(large), f"{ratio(large / small)} the time"),
        ("100,000 candidates, two threads", duration(shared), f"{ratio(large / shared)} as fast"),
    ]
    table(["Batch", "Time", "Relative"], rows)

    before = resident_bytes()
    for _ in range(1_000_000):
        cost(X)
    print(f"Resident memory grew by {resident_bytes() - before} bytes over 1,000,000 calls")


def resident_bytes():
    with open("/proc/self/statm") as status:
        return int(status.read().split()[1]) * resource.getpagesize()
