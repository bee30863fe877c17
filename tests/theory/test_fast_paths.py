"""Networks that are made and evaluated in doubles, against eq. (7)-(9) in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from conftest import seeds
from numpy.testing import assert_allclose

import smat

pytestmark = pytest.mark.usefixtures("isa")


def exact_matrix(order, delta, wc, ohms, farads, s):
    """For a Butterworth response, and a load of `ohms` in parallel with `farads`."""
    with mp.workdps(150):
        delta, s, ohms = mp.mpf(delta), mp.mpc(s), mp.mpf(ohms)
        poles = [mp.expjpi(mp.mpf(2 * k + order + 1) / (2 * order)) for k in range(order)]

        def at(s):
            x, sloped = s / wc, s * mp.mpf(farads)
            g = mp.fprod(x - pole for pole in poles)
            h = mp.fprod(-x - delta * pole for pole in poles)
            return g, h, sloped + ohms + 1, ohms - 1 - sloped

        (g, h, gl, hl), (g_star, h_star, gl_star, hl_star) = at(s), at(-s)
        through = mp.sqrt((1 - delta ** (2 * order)) * 4 * ohms)
        rows = [[h * gl_star - g_star * hl, through], [through, g * hl_star - h_star * gl]]
        return [[complex(entry / (g * gl_star - h_star * hl)) for entry in row] for row in rows]


@pytest.mark.parametrize("seed", seeds(6, 120))
def test_networks_keep_nine_digits(seed):
    random = np.random.default_rng(seed)
    order, wc = [2, 3, 5, 8, 13, 30][seed % 6], 10 ** random.uniform(-2, 10)
    delta, ohms = random.uniform(0.1, 0.95), float(random.integers(2, 9))
    farads = random.uniform(0.1, 0.9) * ohms * np.sin(np.pi / (2 * order)) / wc
    load = [-farads, ohms - 1], [farads, ohms + 1]
    net = smat.generalized(smat.butterworth(order, delta, wc), smat.Rational(*load))
    w = wc * np.array([0.01, *random.uniform(0, 1.5, 6), 10, 1e3, 1e6])  # the load's zero is at ∞
    poles = random.choice(smat.butterworth(order, delta, wc).poles, 4) * (
        1 + np.array([1e-1, 1e-2, 1e-3, 1e-4])
    )
    s = np.concatenate([1j * w, poles, w * np.exp(2j * np.pi * random.random(len(w)))])
    wanted = np.array([exact_matrix(order, delta, wc, ohms, farads, point) for point in s])
    batch = {"delta": [delta], "wc": wc, "load": load}
    one_by_one = [net(point) for point in s]  # a doubtful point sends its whole call the slow way
    for found in (net(s), one_by_one, smat.response_batch(order, s=s, **batch)[0]):
        assert_allclose(found, wanted, rtol=1e-9)
    for found in (net.freqresp(w), smat.response_batch(order, w=w, **batch)[0]):
        assert_allclose(found, wanted[: len(w)], rtol=1e-9)


def test_a_batch_equals_its_rows_in_every_form():
    w, ripples = np.linspace(0.5, 2, 37), [0.1, 0.5, 1]
    for options, wc in (({}, 1), ({"highpass": True}, 1), ({}, (1, 1.2))):
        edges = dict(zip(("wc", "upper"), np.atleast_1d(wc), strict=False))
        out = np.empty((3, 37, 2, 2), complex)
        found = smat.response_batch(
            5, w=w, ripple=ripples, peak_gain=0.9, out=out, **edges, **options
        )
        rows = [smat.darlington(smat.chebyshev(5, dB, 0.9, wc, **options)) for dB in ripples]
        assert found is out
        assert_allclose(found, [row.freqresp(w) for row in rows], atol=1e-10)


@pytest.mark.parametrize("wc", [1, (1, 1.5), (1, 1.01)])
def test_heavy_use_changes_no_digit(wc):
    net, w = smat.darlington(smat.butterworth(5, 0.5, wc)), np.linspace(0, 3, 60_001)
    first, *_, last = (net.freqresp(w) for _ in range(5))
    assert (first == last).all()
