import itertools

import numpy as np
import pytest
from conftest import case_load, shared_entries
from hypothesis import given, settings
from numpy.testing import assert_allclose
from oracles import described, ngspice_gain, skrf_gain
from scipy.optimize import minimize
from strategies import generators, model_loads

import smat
from smat._kits.typical import SERIES

CASES = shared_entries("loads/cases.json")
ONE = 1 / (2 * np.pi)
ANTENNA, BAND = "40 + 120nH", (295e6, 405e6)


def sizes(ladder, letter):
    own = [p.value for p in ladder.parts if p.kind[0] == letter]
    return own + [p.capacitance for p in ladder.parts if p.capacitance and letter == "C"]


def recomputed(best):
    f = np.maximum(best.f, 1e-9 * best.f[-1])
    return skrf_gain(best.ladder, f, best.load.impedance(f), best.source.impedance(f)).min()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("parts", [2, 4, 6])
def test_the_best_known_gains_are_met(case, parts):
    best = smat.match(case_load(case), case["band_hz"], parts, case["source"])
    assert recomputed(best) == pytest.approx(best.worst_gain, abs=1e-8)
    assert case["best_known_gain"][str(parts)] - 0.002 <= best.worst_gain <= best.limit_gain
    assert len(sizes(best.ladder, "L") + sizes(best.ladder, "C")) <= parts
    assert best.bare_gain == pytest.approx(case.get("bare_gain", best.bare_gain), abs=1e-4)
    assert best.limit_gain == pytest.approx(case.get("limit_gain", best.limit_gain), abs=0.005)


@pytest.mark.parametrize(
    ("load", "band", "gain"),
    [
        ("1 || 2F", (0, ONE), 1 - np.exp(-np.pi)),
        ("1 || 200F", (0, ONE), 1 - np.exp(-np.pi / 100)),
        ("1 || 2F", [(0, 0.3 * ONE), (ONE, 1.5 * ONE), (1.2 * ONE, 1.7 * ONE)], 1 - np.exp(-np.pi)),
        ("1 + 10000H + 0.0001F", (ONE / 1.0005, ONE * 1.0005), 1 - np.exp(-2 * np.pi / 9.9975)),
        ("0.01 + 1pF", (1e6, 1.0000004e6), 1 - np.exp(-2e-14 * np.pi**2 * 2.000_000_8e12 / 0.4)),
        ("1 || 2F", (1e-12, ONE), 1 - np.exp(-np.pi)),
        (ANTENNA, BAND, 0.9517),
        ("2.3H + (1.2F || 1)", (0, ONE), 0.9217),
        (75, BAND, 1),
    ],
)
def test_the_limit_meets_bode_and_fano(load, band, gain):
    assert gain - 5e-5 <= smat.limit(load, band) <= gain + 1e-4


def test_the_limit_of_a_complex_source_is_the_smaller_side():
    assert smat.limit("50 + 1nH", BAND, ANTENNA) == smat.limit(ANTENNA, BAND)
    assert smat.limit("50 + 1nF", (0, 1e6)) == 0


@settings(max_examples=25)
@given(model_loads(), generators)
def test_no_ladder_beats_the_limit(load, random):
    low = random.uniform(0.02, 0.2)
    bands = [(low, low * (1 + 10 ** random.uniform(-2, 0.7))), (2, 2.1)][: random.integers(1, 3)]
    best = smat.match(load, bands, 5, random.uniform(0.5, 2))
    assert best.bare_gain <= best.worst_gain <= best.limit_gain + 1e-12
    assert recomputed(best) == pytest.approx(best.worst_gain, abs=1e-7)


def test_a_fano_optimum_of_high_order_stays_under_the_limit():
    found = smat.design("1 || 2F", 40, cutoff=ONE, source=1, response="chebyshev", transformer=True)
    assert 0 < smat.limit("1 || 2F", (0, ONE)) - found.worst_gain < 1e-3


def test_the_result_is_a_true_minimax():
    best = smat.match(ANTENNA, BAND, 5)
    cost = smat.LadderObjective(best.ladder, ANTENNA, best.f)
    x = np.log([v for p in best.parts for v in (p.value, p.capacitance) if v])
    above = {"type": "ineq", "fun": lambda y: cost.gain(y[1:]) - y[0]}
    polished = minimize(lambda y: -y[0], [0, *x], method="SLSQP", constraints=above, tol=1e-12)
    assert cost.worst_gain(polished.x[1:]) < best.worst_gain + 1e-7


def test_more_parts_never_do_worse_and_alternatives_differ():
    best = smat.match(ANTENNA, BAND, 8)
    gains = [entry.worst_gain for entry in best.by_count]
    assert gains == sorted(gains)
    assert gains[6] + 0.01 < gains[8] == pytest.approx(best.worst_gain)
    shapes = [tuple(described(entry.ladder.parts)) for entry in (best, *best.alternatives)]
    assert len(set(shapes)) == len(shapes) > 2


def test_the_search_is_the_same_on_any_number_of_threads(threads):
    ladders = []
    for count in (1, 2, 5):
        threads(count)
        ladders.append(smat.match(ANTENNA, BAND, 5).ladder)
    assert ladders[0] == ladders[1] == ladders[2]


def test_parts_that_do_nothing_are_left_out():
    assert "bare load is best" in str(smat.match(50, BAND))
    assert described(smat.match("50 + 10nH", (1e8, 1.0001e8), 6).parts) == ["series C"]


def test_constraints_hold():
    bounds = {"inductance": (5e-9, 40e-9), "capacitance": (2e-12, np.inf)}
    bounded = smat.match(ANTENNA, BAND, 5, **bounds).ladder
    for letter, (low, high) in zip("LC", bounds.values(), strict=True):
        assert all(
            low * (1 - 1e-12) <= value <= high * (1 + 1e-12) for value in sizes(bounded, letter)
        )
    assert "series C" in described(smat.match("200 || 1pF", BAND, 3, dc="block").parts)
    passing = smat.match(ANTENNA, BAND, 4, dc="pass").ladder
    assert passing.gain(50, 0) == pytest.approx(1)
    assert {part.kind for part in smat.match(ANTENNA, BAND, 6, traps=False).parts} == {"L", "C"}


@pytest.mark.parametrize("series", SERIES)
def test_preferred_values_are_exact_and_beat_a_full_search_of_neighbours(series):
    best = smat.match(ANTENNA, BAND, 3, series=series)
    for value in sizes(best.ladder, "L") + sizes(best.ladder, "C"):
        assert float(f"{value:.2e}") == value
        assert round(float(f"{value:.2e}"[:4]) * 100) in SERIES[series]
    assert best.worst_gain >= max(rounded(smat.match(ANTENNA, BAND, 3), series)) - 1e-12


def rounded(ideal, series, **q):
    """The worst gains of every way to round a result's values."""
    stock = np.outer(10.0 ** np.arange(-22, 3), SERIES[series]).ravel()
    at = np.searchsorted(stock, [v for p in ideal.parts for v in (p.value, p.capacitance) if v])
    f = np.union1d(ideal.f, np.linspace(*ideal.bands[0], 200_001))
    cost = smat.LadderObjective(ideal.ladder, ideal.load, f, ideal.source, **q)
    return cost.worst_gain(
        np.log([*itertools.product(*zip(stock[at - 1], stock[at], strict=True))])
    )


@pytest.mark.parametrize(
    "case",
    [pytest.param({"load": ANTENNA, "band_hz": BAND, "source": "50"}, id="model"), *CASES[:9]],
)
def test_lossy_preferred_values_beat_rounding_and_ngspice_agrees(case, tmp_path):
    load = case_load(case)
    best = smat.match(load, case["band_hz"], 4, inductor_q=30, capacitor_q=30, series="E24")
    ideal = smat.match(load, case["band_hz"], 4)
    assert best.worst_gain >= max(rounded(ideal, "E24", inductor_q=30, capacitor_q=30)) - 1e-9
    gains = best.ladder.gain(load, best.f)
    f = best.f[[0, gains.argmin(), len(gains) // 2, -1]]
    assert ngspice_gain(best, f, load.impedance(f), 50, tmp_path).min() == pytest.approx(
        best.worst_gain, abs=1e-6
    )


def test_a_long_noisy_sweep_that_is_active_outside_the_band():
    f, random = np.linspace(250e6, 450e6, 100_000), np.random.default_rng(0)
    gamma = smat.read_load("40 + 120nH + 1.75pF").reflection(f) + 0.002 * random.normal(size=len(f))
    gamma[:100] *= 1.01 / abs(gamma[:100])
    load = smat.Load(f, 50 * (1 + gamma) / (1 - gamma))
    best = smat.match(load, BAND, 4)
    assert len(best.f) > 55_000
    assert recomputed(best) == pytest.approx(best.worst_gain, abs=1e-9)
    assert 0.8 < best.worst_gain < best.limit_gain < 0.96


def test_a_coarse_grid_gets_a_warning_and_a_sampled_source_is_used():
    with pytest.warns(smat.SmatWarning, match="holds only 1 sample of the data"):
        best = smat.match(50, (1.5e8, 2.5e8), source=([1e8, 2e8, 3e8], [20, 25 + 9j, 30 + 20j]))
    assert any("holds only 1 sample of the data" in note for note in best.notes)
    assert recomputed(best) == pytest.approx(best.worst_gain)


def test_progress_is_reported_and_can_stop_the_search():
    def stop(stage):
        if "size 3" in stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        smat.match(ANTENNA, BAND, 12, progress=stop)


def test_the_yield_of_one_part_has_its_closed_form():
    ladder, w = smat.Ladder([smat.Part("L", "series", 1e-6)]), 1e8
    target = 1 / (1 + (100 * 0.02 / 100) ** 2)  # met within 2 % of the 100 ohms that it cancels
    found = smat.monte_carlo(ladder, "50-100j", (w * ONE, w * ONE), tolerance=0.05, target=target)
    assert_allclose(found.fraction, 0.4, atol=3 * found.standard_error)
    assert found.standard_error == pytest.approx(0.0049, abs=1e-4)
