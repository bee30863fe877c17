import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import skrf_gain
from strategies import generators, random_impedance, topologies

import smat

F = np.linspace(0.8e9, 1.2e9, 7)
QS = st.sampled_from([(None, None), (30, None), (50, 200)])
COST = smat.LadderObjective(
    ["series L", "shunt L+C", "series C"], "20 + 3nH", np.linspace(1e9, 2e9, 101), inductor_q=40
)
BATCH = COST.x0 + np.random.default_rng(0).normal(size=(4001, 4))


def exact_cost(gains):
    return 10 * mp.log10(
        1 + (mp.fsum((1 / g - 1) ** 64 for g in gains) / len(gains)) ** (mp.mpf(1) / 64)
    )


def differences(function, x):
    with mp.workdps(50):
        step, x = mp.mpf(10) ** -15, np.array([mp.mpf(value) for value in x])
        return [
            float((function(x + step * e) - function(x - step * e)) / (2 * step))
            for e in np.eye(len(x))
        ]


@settings(max_examples=25)
@given(generators, topologies, QS)
def test_ladder_gains_equal_scikit_rfs_and_gradients_equal_differences(random, topology, q):
    load, source = random_impedance(random, (2, len(F)))
    cost = smat.LadderObjective(topology, load, F, source, inductor_q=q[0], capacitor_q=q[1])
    x = cost.x0 + random.normal(0, 0.7, len(cost.x0))
    expected = skrf_gain(cost.ladder(x), F, load, source)
    assert_allclose(cost.gain(x), expected, atol=1e-12, rtol=0)
    assert_allclose(cost.ladder(x).gain(load, F, source), expected, atol=1e-12, rtol=0)

    def gain(x, k):
        w, sizes, volts, amperes = 2 * mp.pi * F[k], [mp.exp(v) for v in x], mp.mpc(load[k]), 1
        for name in reversed(topology):
            if name == "transformer":
                n = sizes.pop()
                volts, amperes = volts * n, amperes / n
                continue
            zs = []
            for letter in reversed([c for c in name.split()[1] if c in "LC"]):
                own = w * sizes.pop() * mp.mpc(1 / mp.mpf(q[letter == "C"] or mp.inf), 1)
                zs.append(own if letter == "L" else 1 / own)
            z = 1 / sum(1 / z for z in zs) if "||" in name else sum(zs)
            volts, amperes = (
                (volts + z * amperes, amperes) if "series" in name else (volts, amperes + volts / z)
            )
        return (
            4
            * mp.mpf(load[k].real)
            * source[k].real
            / abs(volts + mp.mpc(source[k]) * amperes) ** 2
        )

    wanted = differences(lambda x: exact_cost([gain(x, k) for k in range(len(F))]), x)
    assert_allclose(cost(x)[1], wanted, rtol=1e-7, atol=1e-12)
    assert_allclose(
        cost.jacobian(x)[2], differences(lambda x: gain(x, 2), x), rtol=1e-7, atol=1e-12
    )


@settings(max_examples=12)
@given(generators, st.integers(1, 5), st.integers(0, 5))
def test_polynomial_gains_equal_their_ladders_and_gradients_equal_differences(
    random, order, dc_zeros
):
    dc_zeros, (load, source) = dc_zeros % (order + 1), random_impedance(random, (2, len(F)))
    cost = smat.PolynomialObjective(order, load, F, source, dc_zeros=dc_zeros)
    x = random.normal(size=order + 1)
    assert_allclose(cost.gain(x), skrf_gain(cost.ladder(x), F, load, source), atol=1e-12, rtol=0)

    def exact(h):
        square = np.convolve(h, h * (-1) ** np.arange(order, -1, -1))[::2]
        square[order - dc_zeros] += (-1) ** dc_zeros
        roots = [-mp.sqrt(y) for y in mp.polyroots(square, 200, extraprec=200, asc=False)]
        gains = []
        for w, *ends in zip(F / F[-1], *smat.reflection([source, load], cost.z0), strict=True):
            (near, far), s = map(mp.mpc, ends), mp.mpc(0, w)
            g, top = mp.sqrt(abs(square[0])) * mp.fprod(s - r for r in roots), np.polyval(h, s)
            s11, s21, s22 = top / g, s**dc_zeros / g, -((-1) ** dc_zeros) * mp.conj(top) / g
            loop = (1 - s11 * near) * (1 - s22 * far) - s21**2 * near * far
            gains.append(abs(s21 / loop) ** 2 * (1 - abs(near) ** 2) * (1 - abs(far) ** 2))
        return exact_cost(gains)

    assert_allclose(cost(x)[1], differences(exact, x), rtol=1e-7, atol=1e-10)


def test_batches_keep_their_shapes():
    values, gradients = COST(BATCH[:4])
    assert (
        values.tolist() == [COST(x)[0] for x in BATCH[:4]] == COST.population(BATCH[:4].T).tolist()
    )
    assert gradients.shape == (4, 4)
    assert COST.jacobian(BATCH[:3]).shape == (3, 101, 4)
    assert COST.gain(BATCH[:0]).shape == (0, 101)
    assert isinstance(COST.population(COST.x0), float)


def test_results_do_not_depend_on_the_thread_count(threads):
    net, w = smat.darlington(smat.butterworth(7, 0.5)), np.linspace(0, 3, 400_003)
    h, results = np.random.default_rng(1).normal(size=(3001, 4)), []
    for count in (1, 2, 7):
        threads(count)
        s = net.freqresp(w)
        batches = smat.generalized_batch(h, w[:101], 0.3j), *smat.even_odd(h, w[:101] + 1j)
        results.append(
            [
                *COST(BATCH),
                COST.gain(BATCH),
                s,
                net(w + 1j),
                smat.power_wave_s(s, 9, w + 1),
                *batches,
            ]
        )
    for other in results[1:]:
        assert all(map(np.array_equal, results[0], other))


def test_threads_share_one_objective():
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(v, COST.value(BATCH)) for v in pool.map(COST.value, [BATCH] * 12))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_work_after_a_fork(threads):
    threads(2)
    expected = COST.value(BATCH)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(COST.value, [BATCH]).get(60), expected)


def test_everything_pickles():
    polynomial = smat.PolynomialObjective(3, "20 + 3nH", F, dc_zeros=1, sharpness=8)
    for objective in (COST, polynomial):
        assert pickle.loads(pickle.dumps(objective))(objective.x0)[0] == objective(objective.x0)[0]
    for result in (
        smat.match("20 + 3nH", "1-2GHz", 2),
        smat.design(20, 3, cutoff=1e9),
        COST.ladder(COST.x0),
    ):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_joblib_and_dask_distribute_an_objective():
    joblib, distributed = pytest.importorskip("joblib"), pytest.importorskip("distributed")
    chunks, expected = np.array_split(BATCH, 4), COST.value(BATCH)
    assert np.array_equal(
        np.concatenate(joblib.Parallel(2)(map(joblib.delayed(COST.value), chunks))), expected
    )
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert np.array_equal(
            np.concatenate(client.gather(client.map(COST.value, chunks))), expected
        )


MODULE = """
from smat cimport (ObjectiveHandle, TwoPortHandle, objective_cost, objective_gain, objective_handle,
                   polynomial_even_odd, twoport_freqresp, twoport_handle)

def run(objective, network, double[::1] x):
    cdef ObjectiveHandle cost = objective_handle(objective)
    cdef TwoPortHandle net = twoport_handle(network)
    cdef double gradient[2]
    cdef double complex matrix[4]
    cdef double complex s = 2j, even, odd
    cdef double value, worst, w = 0.5
    with nogil:
        value = objective_cost(cost, &x[0], gradient)
        worst = objective_gain(cost, &x[0], NULL, NULL)
        twoport_freqresp(net, &w, 1, matrix)
        polynomial_even_odd(&x[0], 2, &s, 1, &even, &odd)
    return [value, gradient[0], gradient[1], worst, matrix[2], even, odd]
"""
PROGRAM = """
import numpy as np, smat, user
cost = smat.LadderObjective(["series L", "shunt C"], 200, [1e6, 2e6])
net, x = smat.darlington(smat.butterworth(3)), cost.x0.copy()
expected = [cost(x)[0], *cost(x)[1], cost.worst_gain(x), net.freqresp(0.5)[1, 0]]
assert user.run(cost, net, x) == [*expected, *smat.even_odd(x, 2j)]
"""


def test_a_users_cython_calls_the_kernels_without_the_gil(tmp_path, quick_compiler):
    pytest.importorskip("Cython")
    (tmp_path / "user.pyx").write_text(MODULE)
    for command in (["-m", "Cython.Build.Cythonize", "-3", "-i", "user.pyx"], ["-c", PROGRAM]):
        run = subprocess.run(
            [sys.executable, *command], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr
