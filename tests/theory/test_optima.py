"""Networks at and beside the optimum, against mpmath and against the exact algebra's verdict."""

import pickle

import mpmath as mp
import numpy as np
import optima
import pytest
from conftest import seeds
from numpy.testing import assert_allclose
from optima import Case
from scipy import signal

import smat
from smat.reference import _algebra

# New releases of mpmath warn of the order of coefficients, but old ones take no other.
pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning", "ignore:Descending")


def is_described(case):
    """Rounding what is given must not itself cost nine digits, as it does in these two."""
    if case.response_form == "gain" and case.chebyshev and case.order > 9:
        return False
    is_exact_ladder = case.load == "two arms" and case.load_form == "text"
    return case.shape != 0.001 or case.load in ("one arm", "lossy") or is_exact_ladder


CASES = [case for case in optima.grid() if is_described(case)]
CASES = [CASES[at] for at in np.random.default_rng(1).permutation(len(CASES))]


def forbid_exact_algebra(patch):
    for name in ("twoport._solved", "tables.sections", "responses.resolve"):
        patch.setattr(f"smat._theory.{name}", lambda *_: pytest.fail("too slow"))


def with_sign_of(wanted, found):
    return wanted * np.where(np.eye(2), 1, np.sign((found / wanted)[len(found) // 4, 0, 1].real))


@pytest.mark.parametrize("at", seeds(50, len(CASES)))
def test_nine_digits_and_the_exact_verdict(at, monkeypatch):
    case = CASES[at]
    rho, load, w = optima.response_maker(case), optima.load_maker(case), case.w[::25]
    s = w * (1j + (case.shape if case.is_band else 1) * np.linspace(0, 0.3, len(w)))
    # A band's coefficients and a lossy load's may together lose too many digits for doubles.
    may_be_slow = case.response_form == "coefficients" and case.is_band and "lossy" in case.load
    with monkeypatch.context() as patch:
        if not may_be_slow:
            forbid_exact_algebra(patch)
        network = smat.generalized(rho(), load())
        found = np.concatenate([network.freqresp(w), network(s)])
        realizable = network.verdict.realizable
    wanted = with_sign_of(optima.exact_matrices(case, np.append(1j * w, s)), found)
    assert_allclose(found, wanted, rtol=1e-9, atol=1e-9)

    monkeypatch.setattr("smat._kernels.network", lambda *_: None)
    exact = smat.generalized(rho(), load())
    assert realizable is exact.verdict.realizable
    # The exact algebra takes parts within 1e-6 for equal, so this shows only that the signs agree.
    assert_allclose(found[: len(w)], exact.freqresp(w), atol=2e-3)


@pytest.mark.parametrize("shape", optima.SHAPES)
@pytest.mark.parametrize("load", ["one arm", "two arms"])
def test_the_optimum_is_its_ladder_from_dc_to_far_above_the_band(shape, load, isa, monkeypatch):
    case = Case(True, 5, shape, load, 0, "text")
    network = smat.generalized(case.named(case.level), optima.load_text(case))
    w = optima.CENTRE * np.array([0, 1e-9, 1e-3, 0.9, 1.1, 1e3, 1e9])
    with monkeypatch.context() as patch:
        forbid_exact_algebra(patch)
        found = network.freqresp(w)
    assert_allclose(found, smat.synthesize(network).s(w / (2 * np.pi)), atol=1e-9)


@pytest.mark.parametrize("at", seeds(16, 200))
def test_the_other_calls_need_no_exact_algebra(at, isa, monkeypatch):
    case = CASES[at]._replace(order=max(5, CASES[at].order))
    case = case if optima.is_ordinary(case) else case._replace(response_form="named")
    make, load, w = optima.response_maker(case), optima.load_maker(case), case.w[3::20]
    s, exact = w * (1j + 0.01 * (case.shape if case.is_band else 1)), case.named(case.level)._plane
    forbid_exact_algebra(monkeypatch)
    rho = make()
    network = smat.generalized(rho, load())
    assert_allclose(rho(s), exact.ratio(s), rtol=1e-9)
    assert_allclose(rho.parts(s), exact.ratio_parts(s), rtol=1e-8, atol=1e-9)
    assert_allclose(network.gain(w), 1 - abs(exact.ratio(1j * w)) ** 2, atol=1e-9)
    assert_allclose(smat.z_to_s(network.z(s)), network(s), atol=1e-7)


def test_a_batch_of_optima_needs_no_exact_algebra(monkeypatch):
    deltas, w = np.linspace(0.3, 0.9, 20), np.linspace(0, 3, 31)
    farads = 2 * np.sin(np.pi / 8) / (1 - deltas)  # Bode's, across 1 Ω
    num, den = np.c_[-farads, 0 * farads], np.c_[farads, 2 + 0 * farads]
    forbid_exact_algebra(monkeypatch)
    found = smat.response_batch(4, w=w, delta=deltas, load=(num, den))
    for row, delta, c in zip(found, deltas, farads, strict=True):
        values = _algebra.prototype_ladder(4, 1, -delta, 0)
        ohms = (1 + delta**4) / (1 - delta**4)
        arms = [(k % 2 == 0, value) for k, value in enumerate(values)]
        twin = [_algebra.undone_ladder(arms, ohms, [(False, c)], 1, 1j * x) for x in w]
        assert_allclose(row, twin, atol=1e-12)


def test_the_designed_response_needs_no_exact_algebra(monkeypatch):
    load = "2.3H + (1.2F || 1)"
    found = smat.design(load, 5, cutoff=1 / (2 * np.pi), source=1, transformer=True)
    w = np.linspace(0, 3, 31)
    with monkeypatch.context() as patch:
        forbid_exact_algebra(patch)
        network = smat.generalized(found.rho, load, 1)
        matrices, gain = network.freqresp(w), network.gain(w)
        assert network.verdict.realizable
    assert_allclose(matrices, found.ladder.s(w / (2 * np.pi), 1), atol=1e-8)
    assert_allclose(gain, found.ladder.gain(load, w / (2 * np.pi), 1), atol=1e-8)


@pytest.mark.parametrize("order", [2, 4, 5])
def test_the_edge_of_the_verdict_is_synthesized(order):
    load, w = "120 || 3pF", np.linspace(0, 1e10, 11)
    low, high, best = 0.5, 1.0, None
    for _ in range(40):
        peak = (low + high) / 2
        network = smat.generalized(smat.chebyshev(order, 0.1, peak, 2e9 * np.pi), load)
        low, high, best = (peak, high, network) if network.verdict else (low, peak, best)
    assert_allclose(smat.synthesize(best).gain(load, w / (2 * np.pi)), best.gain(w), atol=1e-5)


@pytest.mark.parametrize("form", ["low", "high"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_a_gain_from_rounded_products_needs_no_exact_algebra(order, form, monkeypatch):
    b, a = signal.butter(order, 1e9, form, analog=True)
    num, den = (np.convolve(p, p * (-1.0) ** np.arange(len(p))[::-1]) for p in (b, a))
    forbid_exact_algebra(monkeypatch)
    x = np.geomspace(0.01, 10, 13)
    rho = smat.reflection_from_gain(smat.Rational(num, den))(1e9j * x)
    wanted = 1 / (1 + x ** (2 * order if form == "high" else -2 * order))
    assert_allclose(abs(rho) ** 2, wanted, rtol=1e-9)


def test_a_root_pairs_only_once():
    with pytest.raises(smat.SmatError, match="conjugate pairs"):
        smat.Rational.from_roots([-1 + 1j, -1 + 1j, -1 - 1j, -2 - 5j], [-1] * 4)


def test_cancelling_coefficients_keep_their_digits(isa):
    named = smat.chebyshev(5, 0.1, 0.9, (1, 1.02))
    num, den, s = named.num, named.den, 1j * np.linspace(0.99, 1.03, 21)
    with mp.workdps(60):
        wanted = [complex(mp.polyval([*num], mp.mpc(x)) / mp.polyval([*den], mp.mpc(x))) for x in s]
    assert_allclose(smat.Rational(num, den)(s), wanted, rtol=1e-12)


def test_the_roots_are_their_twins(isa):
    h = [0.3, -1.0, 2.0, 0.5, 0.7]
    poles = smat._kernels.spectral_poles(h[::-1], 0)
    squares = _algebra.roots(
        np.polyadd(np.convolve(h, np.multiply(h, [1, -1, 1, -1, 1])), [1])[::2]
    )
    assert_allclose(np.sort_complex((poles**2).round(9)), np.sort_complex(np.round(squares, 9)))


def test_text_is_an_impedance_and_a_number_a_reflection(tmp_path):
    rho, w = smat.butterworth(5, smat.solve_delta(100, 200, 5), 1e4), np.linspace(0, 3e4, 7)
    network = smat.generalized(rho, "200 || 1uF", 100)
    as_function = smat.reflection(smat.Rational([200], [2e-4, 1]), 100)
    assert_allclose(
        network.freqresp(w), smat.generalized(rho, as_function, 100).freqresp(w), atol=1e-12
    )
    assert_allclose(network.gain(w), 8 / 9 / (1 + (w / 1e4) ** 10), rtol=1e-12)
    assert_allclose(pickle.loads(pickle.dumps(network)).gain(w), network.gain(w))
    by_number, by_text = (smat.generalized(rho, load, 100) for load in (1 / 3, "200"))
    assert_allclose(by_number.freqresp(w), by_text.freqresp(w), atol=1e-12)
    (tmp_path / "load.s1p").write_text("# Hz S RI R 100\n0 0.25 0\n1e4 0.25 0\n")
    from_file = smat.generalized(rho, tmp_path / "load.s1p", 100)
    assert_allclose(from_file.freqresp(w), smat.generalized(rho, 0.25, 100).freqresp(w), atol=1e-12)


def test_a_two_port_is_drawn():
    pytest.importorskip("schemdraw")
    network = smat.generalized(smat.chebyshev(3, 0.1, 0.9, (0.99e9, 1.01e9)), "20 + 1uH + 1pF")
    curves = {line.get_label(): line.get_data() for line in smat.plot(network).axes[0].lines}
    w, through = curves["|S21|"]
    assert 0.9e9 < w[0] < 0.99e9 < 1.01e9 < w[-1] < 1.1e9
    assert_allclose(through, abs(network.freqresp(w)[:, 1, 0]))
    assert curves["Gain into the load"][1].max() == pytest.approx(0.9, abs=1e-3)


def test_coefficients_that_no_longer_describe_a_response_warn(recwarn):
    assert len(smat.butterworth(12, 0.5).den) + len(smat.chebyshev(3, 0.1, 1, (1, 1.1)).den) == 20
    assert not recwarn
    for name in ("num", "den"):
        with pytest.warns(smat.SmatWarning, match="no longer describe"):
            getattr(smat.butterworth(7, 0.5, (1, 1.01)), name)


@pytest.mark.parametrize("wc", [1.0, 1e9 / 3, (1, 1.5), (1e9, 1.01e9)])
@pytest.mark.parametrize("order", [2, 7])
def test_a_repr_can_be_pasted_back(order, wc):
    rho = smat.chebyshev(order, 0.1, 0.9, wc)
    pasted, w = eval(repr(rho), {"Rational": smat.Rational}), np.linspace(*np.resize(wc, 2), 9)
    assert_allclose(pasted(1j * w), rho(1j * w), atol=1e-11)
    assert_allclose(
        smat.darlington(pasted).freqresp(w), smat.darlington(rho).freqresp(w), atol=1e-9
    )


@pytest.mark.parametrize("order", [2, 3])
def test_a_crystal_is_designed_for(order):
    crystal, band = "(6.3 + 10mH + 25.33fF) || 5pF", (9.99991e6, 10.00021e6)
    found = smat.design(crystal, order, band=band, transformer=True)
    gains = found.ladder.gain(crystal, np.linspace(*band, 101))
    assert gains.min() == pytest.approx(found.worst_gain, abs=1e-6)
    assert found.worst_gain > 0.45
