"""Networks that are made and evaluated in doubles, against eq. (7)-(9) in mpmath."""

import functools
import pickle

import mpmath as mp
import numpy as np
import pytest
from conftest import seeds
from narrow_bands import exact_matrices, request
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


@functools.cache
def judged(seed):
    """A request, real and complex points, and mpmath's matrices there."""
    asked = request(seed)
    w = np.append(asked.w[::25], asked.w[100] * np.array([1e-2, 0.7, 3, 1e3]))
    turns = np.log(asked.w[-1] / asked.w[0]) * np.random.default_rng(seed).uniform(
        -0.3, 0.3, len(w)
    )
    s = np.append(1j * w, 1j * w * np.exp(1j * turns))
    return asked, w, s, exact_matrices(asked, s)


@pytest.mark.parametrize("seed", seeds(28, 1000))
def test_ordinary_requests_keep_nine_digits_without_the_exact_algebra(seed, monkeypatch):
    asked, w, s, wanted = judged(seed)
    monkeypatch.setattr("smat._theory.twoport._solved", lambda *_: pytest.fail("too slow"))
    net = smat.generalized(asked.response(), asked.load())
    found = net(s)
    wanted = wanted * np.where(np.eye(2), 1, np.sign((found / wanted)[0, 0, 1].real))
    assert_allclose(found, wanted, rtol=1e-9)
    assert_allclose(net.freqresp(w), wanted[: len(w)], rtol=1e-9)
    assert net.verdict.realizable in (True, False)


@pytest.mark.parametrize("seed", seeds(21, 1000))
def test_the_verdict_and_the_sign_of_s21_are_the_exact_algebras(seed, monkeypatch):
    asked = request(seed)
    for sign in (1, -1):
        rho = asked._replace(options=asked.options | {"sign": sign}).response()
        fast = smat.generalized(rho, asked.load())
        with monkeypatch.context() as patch:
            patch.setattr("smat._kernels.network", lambda *_: None)
            exact = smat.generalized(rho, asked.load())
        assert fast.verdict.realizable is exact.verdict.realizable
        assert pickle.loads(pickle.dumps(fast.verdict)) == exact.verdict
        assert_allclose(fast.freqresp(asked.w), exact.freqresp(asked.w), rtol=0, atol=1e-9)


@pytest.mark.parametrize("excess", [-1e-2, -1e-4, -3e-6, -1e-7, 0, 1e-7, 3e-6, 1e-4, 1e-2])
def test_the_verdict_turns_where_the_last_resonator_is_the_loads(excess):
    order, delta, width = 3, 0.6, 0.02
    henries = (
        (1 + excess) * 2 * np.sin(np.pi / (2 * order)) / (1 - delta) / width
    )  # Bode's, for 1 Ω
    load = smat.reflection(smat.Rational([henries, 1, henries], [1, 0]), 1)
    edge = width / 2 + np.hypot(width / 2, 1)
    rhos = (smat.butterworth(order, delta, (1 / edge, edge), sign=sign) for sign in (1, -1))
    verdicts = [smat.generalized(rho, load, 1).verdict.realizable for rho in rhos]
    assert sum(verdicts) == (excess < 1e-6)


@pytest.mark.parametrize("order", [2, 3, 5, 6])
@pytest.mark.parametrize("width", [0.02, 0.07, 0.5])
def test_bandpass_coefficients_lose_only_what_their_rounding_does(order, width):
    rho, w = smat.chebyshev(order, 0.1, 0.9, (1, 1 + width)), 1 + width * np.linspace(-1, 2, 30)
    rounded, wanted = smat.Rational(rho.num, rho.den), smat.darlington(rho).freqresp(w)
    tolerance = 1e-9 + 20 * abs(rounded(1j * w) - rho(1j * w)).max()
    (batch,) = smat.generalized_batch([rho.num], w, g=[rho.den], dc_zeros=order)
    assert_allclose(batch, wanted, rtol=0, atol=tolerance)
    assert_allclose(smat.darlington(rounded).freqresp(w), wanted, rtol=0, atol=tolerance)
    with pytest.raises(smat.SmatError, match="no ladder"):
        smat.generalized_batch([rho.den], w, g=[rho.num], dc_zeros=order)
    for wrong in order - 1, order + 1:
        with pytest.raises(smat.SmatError, match="no ladder"):
            smat.generalized_batch([rho.num], w, g=[rho.den], dc_zeros=wrong)


@pytest.mark.parametrize("text", ["(20 + 25nH + 1pF) || 1e6", "20 + 25nH + (1pF || 1e6)"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_slight_leak_needs_no_exact_algebra(text, sign, monkeypatch):
    rho, w = smat.chebyshev(3, 0.1, 0.8, (6.1e9, 6.5e9), sign=sign), np.linspace(6e9, 6.6e9, 21)
    with monkeypatch.context() as patch:
        patch.setattr("smat._theory.twoport._solved", lambda *_: pytest.fail("too slow"))
        fast = smat.generalized(rho, smat.read_load(text)).freqresp(w)
    monkeypatch.setattr("smat._kernels.network", lambda *_: None)
    assert_allclose(fast, smat.generalized(rho, smat.read_load(text)).freqresp(w), rtol=1e-9)


@pytest.mark.parametrize(("order", "width"), [(2, 1e-6), (3, 1e-4)])
def test_coefficients_that_hide_their_zeros_at_dc_are_refused(order, width):
    rho = smat.chebyshev(order, 0.1, 0.95, (1, 1 + width))
    with pytest.raises(smat.SmatError, match="transmission zeros are at DC"):
        smat.darlington(smat.Rational(rho.num, rho.den)).freqresp([1.0])
