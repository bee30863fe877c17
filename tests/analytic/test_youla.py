import numpy as np
import pytest
from conftest import seeds
from numpy.testing import assert_allclose
from oracles import ngspice_gain

import smat

ONE = 1 / (2 * np.pi)  # rad/s, in Hz
FANO = "2.3H + (1.2F || 1)"


def shape(x, order, ripple):
    if ripple is None:
        return 1 / (1 + x ** (2 * order))
    return 1 / (1 + (10 ** (ripple / 10) - 1) * np.polynomial.Chebyshev.basis(order)(x) ** 2)


def designed(load, order, ripple, **options):
    response = "chebyshev" if ripple else "butterworth"
    options = options or {"cutoff": ONE}
    return smat.design(
        load, order, source=1, response=response, ripple=ripple, transformer=True, **options
    )


def nehari_norm(load, gain, points=2**14, size=500):
    """Below 1 if some causal reflection lies in every disc of `gain`, by Nehari's theorem."""
    angle = (np.arange(points) + 0.5) * 2 * np.pi / points
    w = -np.tan(angle / 2)
    gamma = smat.read_load(load).reflection(abs(w) * ONE, 1)
    gamma, miss = np.where(w < 0, gamma.conj(), gamma), 1 - gain(w)
    taken = smat.read_load(load).impedance(abs(w) * ONE)
    taken = 4 * taken.real / abs(taken + 1) ** 2
    below = taken + gain(w) * abs(gamma) ** 2
    centre, radius = gamma.conj() * gain(w) / below, np.sqrt(miss) * taken / below
    causal = np.fft.fft(np.log(radius)) * np.r_[1, [2] * (points // 2 - 1), [0] * (points // 2)]
    terms = np.fft.fft(centre / np.exp(np.fft.ifft(causal)))[::-1] / points
    return np.linalg.norm(terms[np.add.outer(np.arange(size), np.arange(size))], 2)


@pytest.mark.parametrize(
    ("load", "order", "ripple", "peak"),
    [
        ("1 || 2F", 4, None, 0.978911),
        (FANO, 4, None, 0.964130),
        (FANO, 4, 0.5, 0.924437),
        ("0.5H + (2F || 1)", 5, None, 0.975187),
        ("0.1 + (3F || 1)", 3, None, 0.958390),
        ("0.1 + (3F || 1)", 3, 1, 0.992200),
        ("0.2 + (2F || (1.5H + 0.3))", 3, None, 0.864060),
    ],
)
def test_the_best_gain_is_what_ngspice_shows(load, order, ripple, peak, tmp_path):
    found, w = designed(load, order, ripple), np.linspace(0.05, 2, 14)
    assert found.peak_gain == pytest.approx(peak, abs=1e-6)
    gain = ngspice_gain(found.ladder, w * ONE, found.load.impedance(w * ONE), 1, tmp_path)
    assert_allclose(gain, peak * shape(w, order, ripple), atol=1e-4)
    assert_allclose(1 - abs(found.rho(1j * w)) ** 2, peak * shape(w, order, ripple), atol=1e-6)


def random_load(random, degree):
    text, series = f"{random.uniform(0.5, 2):.3f}", random.random() < 0.5
    for _ in range(degree):
        value = f"{random.uniform(0.4, 2.5):.3f}"
        text = f"{value}H + ({text})" if series else f"{value}F || ({text})"
        if random.random() < 0.4:
            loss = random.uniform(0.05, 0.4)
            text = f"{1 / loss:.3f} || ({text})" if series else f"{loss:.3f} + ({text})"
        series = not series
    return text


@pytest.mark.parametrize("seed", seeds(4, 80))
def test_random_loads_reach_the_gain_that_nehari_allows(seed, tmp_path):
    random = np.random.default_rng(seed)
    load, order, ripple = random_load(random, seed % 4 + 1), 4 + seed % 2, [None, 0.5][seed % 3 > 0]
    found, w = designed(load, order, ripple), np.linspace(0.05, 2, 9)
    peak = found.peak_gain
    gain = ngspice_gain(found.ladder, w * ONE, found.load.impedance(w * ONE), 1, tmp_path)
    assert_allclose(gain, peak * shape(w, order, ripple), atol=1e-4)
    if peak < 0.999:  # the circuit shows that the gain is possible; the oracle, that no more is
        assert nehari_norm(load, lambda w: (peak + 1e-5) * shape(w, order, ripple)) > 1
        assert nehari_norm(load, lambda w: (peak - 1e-2) * shape(w, order, ripple)) < 1 + 1e-7


@pytest.mark.parametrize("width", [0.3, 0.01])
def test_band_pass_and_high_pass_have_the_gain_of_their_prototype(width):
    high = designed(f"{1 / 2.3!r}F + ({1 / 1.2!r}H || 1)", 4, None)
    assert high.peak_gain == pytest.approx(0.964130, abs=1e-6)
    edges = np.sqrt(1 + width**2 / 4) + np.array([-width, width]) / 2
    series, shunt = 2.3 / width, 1.2 / width
    load = f"{series!r}H + {1 / series!r}F + ({shunt!r}F || {1 / shunt!r}H || 1)"
    found, w = designed(load, 4, None, band=edges * ONE), np.linspace(*edges, 11)
    assert found.peak_gain == pytest.approx(0.964130, abs=1e-6)
    wanted = found.peak_gain * shape((w - 1 / w) / width, 4, None)
    assert_allclose(found.ladder.gain(load, w * ONE, 1), wanted, atol=1e-6)


def test_the_chosen_ripple_is_the_best_and_coupled_coils_are_named():
    found = smat.design(FANO, 4, cutoff=ONE, source=1, response="chebyshev", transformer=True)
    assert all(found.worst_gain > designed(FANO, 4, dB).worst_gain for dB in (0.05, 0.15, 0.5, 1))
    assert "coupled coils; smat match" in found.notes[0]


@pytest.mark.parametrize(
    ("load", "order", "remedy"),
    [(FANO, 1, "Use order 2 or more"), (f"1F + {FANO}", 4, "a band-pass response of order 2")],
)
def test_a_response_that_lacks_a_zero_of_the_load_is_refused(load, order, remedy):
    with pytest.raises(smat.UnrealizableError, match=f"no gain is possible.*{remedy}"):
        designed(load, order, None)


@pytest.mark.parametrize("seed", seeds(6, 120))
def test_random_loads_in_band_pass(seed):
    random, load = np.random.default_rng(seed), "60"
    for size in np.exp(random.uniform(-1, 1, 2 + seed % 3)):
        part = random.choice(
            [f"{8 * size:.3f}nH", f"{3 * size:.3f}pF", f"{50 * size:.2f}"], p=[0.4, 0.4, 0.2]
        )
        load = f"{part} {random.choice(['+', '||'])} ({load})"
    low, high = 1e9, 1e9 * (1 + 10 ** random.uniform(-1.7, 0))
    found = smat.design(
        load, 4, band=(low, high), response="chebyshev", ripple=0.5, transformer=True
    )
    f = np.linspace(low, high, 41)
    wanted = found.peak_gain * shape((f - low * high / f) / (high - low), 4, 0.5)
    assert_allclose(found.ladder.gain(load, f), wanted, atol=1e-5)
