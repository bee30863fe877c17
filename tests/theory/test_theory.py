import pickle

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from oracles import terminate
from scipy import signal, special
from strategies import generators, model_loads, random_complex, responses

import smat

W = np.linspace(0.05, 3, 41)
PAPER = smat.butterworth(5, smat.solve_delta(100, 200, order=5), wc=1e4)


def test_the_papers_example():
    assert smat.solve_delta(100, 200, 5) == pytest.approx(0.8027415617602307, rel=1e-15)
    net = smat.generalized(PAPER, smat.Rational([1], [3]))
    expected = [
        [0.0638913479 + 0.1585982244j, -0.0505460277 - 0.9839764215j, 0.0473038169 - 0.1643102249j],
        [
            -0.6654720607 - 0.2421213875j,
            -0.6024421485 + 0.3682222533j,
            0.0880067945 - 0.7026596857j,
        ],
        [0.9899624684 - 0.1355907697j, 0.0384065339 + 0.0106954445j, -0.7773843558 - 0.6277611878j],
    ]
    w = np.array([0.5e4, 1e4, 2e4])
    for s in (net.freqresp(w), net(1j * w)):
        assert_allclose(s.reshape(3, 4)[:, [0, 2, 3]], expected, atol=1e-10, rtol=0)
    assert abs(net.freqresp(1e6)[1, 0]) == pytest.approx(1.3e-10, rel=0.05)


@pytest.mark.parametrize(("r2", "sign"), [(200, 1), (100, 1), (30, -1)])
def test_delta_joins_the_resistances_at_dc(r2, sign):
    rho = smat.butterworth(4, smat.solve_delta(100, r2, 4), sign=sign)
    assert rho(0) == pytest.approx((r2 - 100) / (r2 + 100))


@pytest.mark.parametrize("order", [1, 2, 5, 8])
@pytest.mark.parametrize("zeros", ["left", "right"])
@pytest.mark.parametrize(
    ("options", "x", "centre"),
    [
        ({"wc": 2}, W / 2, 0),
        ({"wc": 2, "highpass": True}, 2 / W, 1e9),
        ({"wc": (1, 2)}, (W**2 - 2) / W, 2**0.5),
    ],
)
def test_responses_have_their_formulas(order, zeros, options, x, centre):
    flat = smat.butterworth(order, 0.7, zeros=zeros, **options)
    assert_allclose(
        1 - abs(flat(1j * W)) ** 2, (1 - 0.49**order) / (1 + x ** (2 * order)), atol=1e-13
    )
    rippled = smat.chebyshev(order, 0.5, 0.9, zeros=zeros, **options)
    gain = 0.9 / (1 + (10**0.05 - 1) * special.eval_chebyt(order, x) ** 2)
    assert_allclose(1 - abs(rippled(1j * W)) ** 2, gain, atol=1e-13)
    for rho in (flat, rippled):
        assert (rho.poles.real < 0).all()
        assert ((rho.zeros.real > 0) == (zeros == "right")).all()
        assert rho(1j * centre).real > 0


@given(responses(), st.sampled_from([1, -1]))
def test_darlington_has_rho_as_s11(rho, direction):
    s = direction * 0.013 + 1j * W
    assert_allclose(smat.darlington(rho)(s)[:, 0, 0], rho(s), rtol=1e-12, atol=1e-14)


@given(responses(), model_loads(), st.booleans())
def test_generalized_is_unitary_reciprocal_and_gives_back_rho(rho, load, sampled):
    gamma = load.reflection(W / (2 * np.pi), 1)
    s = smat.generalized(rho, gamma if sampled else load, 1).freqresp(W)
    assert_allclose(s @ s.conj().transpose(0, 2, 1), np.tile(np.eye(2), (len(W), 1, 1)), atol=1e-10)
    assert (s[:, 0, 1] == s[:, 1, 0]).all()
    assert_allclose(terminate(s, gamma), rho(1j * W), atol=1e-9)


@given(generators, st.integers(1, 6))
def test_the_printed_sums(random, order):
    rho = smat.butterworth(order, 0.8)
    load = smat.reflection(smat.Rational([2], [random.uniform(0.1, 3), 1]), 1)
    s = random_complex(random, 20, 2)
    (m1, n1), (m2, n2) = smat.even_odd(rho.num, s), smat.even_odd(rho.den, s)
    (a1, b1), (a2, b2) = smat.even_odd(load.num, s), smat.even_odd(load.den, s)
    d = a1 * m1 + b1 * m1 - m2 * a2 + m2 * b2 - n1 * a1 - n1 * b1 + n2 * b2 - n2 * a2
    s11 = -(m1 * a2 - m2 * a1 - m1 * b2 - m2 * b1 + n1 * a2 + n2 * a1 - n1 * b2 + n2 * b1) / d
    s22 = (m1 * a2 - m2 * a1 + m1 * b2 + m2 * b1 - n1 * a2 - n2 * a1 - n1 * b2 + n2 * b1) / d
    square = (a2**2 - a1**2 - b2**2 + b1**2) * (m2**2 - m1**2 - n2**2 + n1**2) / d**2
    found = smat.generalized(rho, load)(s)
    assert_allclose([found[:, 0, 0], found[:, 1, 1], found[:, 0, 1] ** 2], [s11, s22, square], 1e-8)


@pytest.mark.parametrize("highpass", [False, True])
def test_z_parameters_in_both_forms(highpass):
    rho, s = smat.butterworth(3, 0.6, highpass=highpass), 0.1 + 1j * W
    net = smat.darlington(rho, 75)
    (m1, n1), (m2, n2) = (smat.even_odd(rho.den + sign * rho.num, s) for sign in (1, -1))
    square = (1 - 0.6**6) * s ** (6 * highpass)  # ±(m1 m2 - n1 n2), without its cancellation
    expected = (n1, n2, square, m2) if highpass else (m1, m2, square, n2)
    z = net.z(s) / 75
    assert net.sigma == (-1 if highpass else 1)
    assert_allclose([z[:, 0, 0], z[:, 1, 1]], np.array(expected[:2]) / expected[3], 1e-10)
    assert_allclose(z[:, 0, 1] ** 2, expected[2] / expected[3] ** 2, 1e-10)
    assert_allclose(smat.z_to_s(net.z(s), 75), net(s), atol=1e-12)
    assert_allclose(smat.z_to_s(net.z(s), 75), skrf.network.z2s(net.z(s), 75), atol=1e-12)


@pytest.mark.parametrize("highpass", [False, True])
def test_z_parameters_with_a_complex_load(highpass):
    rho, s = smat.butterworth(3, 0.6, highpass=highpass), 0.1 + 1j * W
    load = smat.Rational([0.5, 2], [1])
    (m1, n1), (m2, n2) = (smat.even_odd(rho.den + sign * rho.num, s) for sign in (1, -1))
    (a1, b1), (a2, b2) = smat.even_odd(load.num, s), smat.even_odd(load.den, s)
    if highpass:
        tops, d = (n1 * a2 - m1 * b2, n2 * a1 - m2 * b1), m2 * a2 - n2 * b2
    else:
        tops, d = (m1 * a2 - n1 * b2, m2 * a1 - n2 * b1), n2 * a2 - m2 * b2
    z = smat.generalized(rho, smat.reflection(load, 1), 1).z(s)
    assert_allclose([z[:, 0, 0], z[:, 1, 1]], np.array(tops) / d, 1e-10)
    assert_allclose(
        z[:, 0, 0] - z[:, 0, 1] ** 2 / (z[:, 1, 1] + load(s)), (m1 + n1) / (m2 + n2), 1e-9
    )


def test_augmentation():
    rho = smat.reflection(smat.Rational([1, 2], [1, 1]), 1)  # 1 + (1 || 1F): gg* - hh* is no square
    s = smat.darlington(rho).freqresp(W)
    assert_allclose(s[:, 0, 0], rho(1j * W), atol=1e-15)
    assert_allclose(np.linalg.norm(s, axis=1), 1)


@pytest.mark.parametrize("zeros", ["left", "right"])
@pytest.mark.parametrize(
    "filter_",
    [
        signal.ellip(5, 0.5, 40, 1, analog=True),
        signal.bessel(4, 1, "highpass", analog=True),
        signal.butter(2, [1, 2], "bandstop", analog=True),
        ([1, 1], [1, 3, 2.5]),
    ],
)
@pytest.mark.parametrize("peak", [1, 0.8])
def test_any_power_gain_is_factored(filter_, zeros, peak):
    num, den = (np.convolve(p, p * (-1.0) ** np.arange(len(p))[::-1]) for p in filter_)
    rho = smat.reflection_from_gain(smat.Rational(peak * num, den), zeros=zeros)
    gain = peak * abs(signal.freqs(*filter_, W)[1]) ** 2
    assert_allclose(1 - abs(rho(1j * W)) ** 2, gain, atol=1e-9)
    assert_allclose(abs(smat.darlington(rho).freqresp(W)[:, 1, 0]) ** 2, gain, rtol=1e-6)
    assert (rho.poles.real < 0).all()
    assert (rho.zeros.real * (1 if zeros == "left" else -1) <= 0).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("zeros", ["left", "right"])
def test_a_factored_gain_is_the_butterworth(sign, zeros):
    gain = smat.Rational([1 - 0.5**6], [-1, 0, 0, 0, 0, 0, 1])
    rho = smat.reflection_from_gain(gain, zeros=zeros, sign=sign)
    assert_allclose(rho(1j * W), smat.butterworth(3, 0.5, zeros=zeros, sign=sign)(1j * W), 1e-12)


@given(responses(most=4))
def test_rounded_coefficients_give_the_same_network(rho):
    rounded = smat.darlington(smat.Rational(rho.num, rho.den))
    assert_allclose(rounded.freqresp(W), smat.darlington(rho).freqresp(W), atol=1e-7)


def test_numpy_polynomials_run_from_the_lowest_power():
    assert smat.even_odd(Polynomial([1, 2, 3]), 2) == (13, 4)
    assert smat.Rational(Polynomial([1, 2], domain=[0, 2]), [1, 1])(3) == pytest.approx(5 / 4)


@pytest.mark.parametrize("dc_zeros", [0, 1, 3])
def test_a_batch_equals_its_objects(dc_zeros):
    options = {0: {}, 1: {"wc": (1, 2)}, 3: {"highpass": True}}[dc_zeros]
    rhos = [smat.butterworth(dc_zeros or 3, delta, **options) for delta in (0.3, 0.6, 0.9)]
    h, g, load = [r.num for r in rhos], [r.den for r in rhos], 0.5 * np.exp(1j * W)
    expected = [smat.generalized(rho, load).freqresp(W) for rho in rhos]
    assert_allclose(
        smat.generalized_batch(h, W, load, g=g, dc_zeros=dc_zeros), expected, atol=1e-12
    )
    s = smat.generalized_batch(h, W, dc_zeros=dc_zeros)
    numerators = np.array([np.polyval(row, 1j * W) for row in h])
    assert_allclose(s[..., 0, 0] / s[..., 1, 0], numerators / (1j * W) ** dc_zeros, 1e-12)
    assert_allclose(np.linalg.norm(s, axis=-1), 1)


def test_values_are_immutable_and_pickle():
    load = smat.Load([0, 1e4], [30, 60 + 5j])
    nets = [
        smat.generalized(PAPER, end) for end in (1 / 3, 0.2j, load, smat.read_load("50 || 1nF"))
    ]
    for value in (PAPER, *nets):
        before = value(1j * W)
        assert (pickle.loads(pickle.dumps(value))(1j * W) == before).all()
        with pytest.raises(AttributeError):
            value.z0 = 1
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(load)).z[0] = 0
