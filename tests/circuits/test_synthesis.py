import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import described, impedance_of, skrf_network, values
from scipy import signal
from strategies import generators

import smat
from smat import Part, Rational

DELTA = smat.solve_delta(100, 200, 5)
PAPER = smat.butterworth(5, DELTA, 1e4)
FIRST = [0.342830e-6, 9.910439e-3, 1.525479e-6, 18.474230e-3, 1.566559e-6]


def network(rho, load, z0=100):
    return smat.generalized(rho, smat.read_load(load), z0)


def test_both_ladders_of_the_papers_example():
    parts = smat.synthesize(network(PAPER, 200)).parts
    assert described(parts) == ["shunt C", "series L"] * 2 + ["shunt C"]
    assert_allclose(values(parts), FIRST, 2e-6)
    parts = smat.synthesize(network(smat.butterworth(5, DELTA, 1e4, zeros="left"), 200)).parts
    assert described(parts) == ["series L", "shunt C"] * 2 + ["series L"]
    assert_allclose(
        values(parts), [31.331181e-3, 0.923712e-6, 30.509587e-3, 0.495522e-6, 6.856601e-3], 2e-6
    )


def test_a_capacitor_is_absorbed_or_refused():
    assert_allclose(
        values(smat.synthesize(network(PAPER, "200 || 1uF")).parts), [*FIRST[:4], 0.566559e-6], 2e-6
    )
    assert len(smat.synthesize(network(PAPER, "200 || 1.566559uF")).parts) == 4
    refused = network(PAPER, "200 || 2uF")
    assert refused.verdict.realizable is False
    assert refused._polynomials.g.roots.real.max() == pytest.approx(2.74e4, rel=2e-3)
    with pytest.raises(
        smat.UnrealizableError, match=r"absorbs at most 1\.567 µF; the load has 2 µF"
    ):
        smat.synthesize(refused)


@pytest.mark.parametrize("hertz", [1e-3, 1, 1e11])
@pytest.mark.parametrize("ohms", [1e-3, 1, 1e6])
def test_the_verdict_does_not_depend_on_units(hertz, ohms):
    rho, most = (
        smat.butterworth(5, DELTA, hertz),
        2 * np.sin(np.pi / 10) / (1 - DELTA) / (2 * ohms * hertz),
    )
    verdicts = [
        network(rho, f"{2 * ohms} || {most * k}F", ohms).verdict for k in (0.9999, 1, 1.0001)
    ]
    assert list(map(bool, verdicts)) == [True, True, False]


@pytest.mark.parametrize(
    ("load", "reason"),
    [
        ("200 + 1mH", "wrong kind of part"),
        ("200 + 1uF", "blocks DC"),
        ("(200 || 1uF) + 1mH", "needs exactly 1.567 µF; the load has 1 µF"),
        ("(200 || 1.566559uF) + 30mH", "absorbs at most 18.47 mH; the load has 30 mH"),
        ("200 + (1mH || 1uF)", "transmission zero at 31622.8 rad/s"),
        ("20 + (200 || 1uF)", "transmission zero at s ="),
    ],
)
def test_each_failed_condition_is_named(load, reason):
    verdict = network(PAPER, load).verdict
    assert verdict.realizable is False
    assert reason in verdict.reason


def test_a_sampled_load_is_left_open():
    verdict = smat.generalized(PAPER, [0.1j]).verdict
    assert verdict.realizable is None
    assert "samples only" in verdict.reason


def test_the_sign_sigma_lets_a_series_capacitor_cancel():
    parts = [Part("C", "series", 1), Part("L", "shunt", 2)]
    net = network(smat.reflection(impedance_of(parts, 1), 1), "1 || 2H", 1)
    assert net.sigma == -1
    found = smat.synthesize(net).parts
    assert described(found) == ["series C"]
    assert found[0].value == pytest.approx(1)


@pytest.mark.parametrize("order", [1, 2, 9, 15, 22, 30])
@pytest.mark.parametrize("kind", ["flat", "mismatched", "ripple"])
def test_elements_equal_the_closed_forms(order, kind):
    k = np.arange(1, order + 1)
    a = np.sin((2 * k - 1) * np.pi / (2 * order))
    if kind == "ripple":
        rho = smat.chebyshev(order, 0.1, wc=1e9, zeros="left", sign=-1)
        x = np.sinh(np.arcsinh((10**0.01 - 1) ** -0.5) / order)
        gap, links = x, x**2 + np.sin(k * np.pi / order) ** 2
    else:
        delta = 0.9 * (kind == "mismatched")
        rho = smat.butterworth(order, delta, 1e9, zeros="left", sign=-1)
        gap, links = 1 - delta, 1 + delta**2 - 2 * delta * np.cos(k * np.pi / order)
    expected = [2 * a[0] / gap]
    for i in range(1, order):
        expected.append(4 * a[i - 1] * a[i] / (links[i - 1] * expected[-1]))
    parts = smat.synthesize(smat.darlington(rho)).parts[:order]
    assert_allclose(
        [p.value * 1e9 * (50 if p.kind == "C" else 1 / 50) for p in parts], expected, 1e-9
    )


@settings(max_examples=90)
@given(generators, st.sampled_from(["low", "high", "band"]), st.integers(2, 6), st.integers(1, 2))
def test_a_random_ladder_comes_back_from_rho_and_its_load(random, form, arms, given_away):
    kinds = {"low": ["L", "C"], "high": ["C", "L"], "band": ["LC", "CL"]}[form]
    ohms, w, start = 10 ** random.uniform(0, 3), 10 ** random.uniform(0, 10), random.integers(2)
    arms = min(arms, 4) if form == "band" else arms
    ladder = [
        [
            Part(
                kind,
                ["series", "shunt"][k % 2],
                random.uniform(0.4, 2.5) / w * ohms ** (1 if kind == "L" else -1),
            )
            for kind in kinds[k % 2]
        ]
        for k in range(start, start + arms)
    ]
    cut, end = max(1, arms - given_away), ohms * random.uniform(0.5, 2)
    kept, load = ([part for arm in side for part in arm] for side in (ladder[:cut], ladder[cut:]))
    rho = smat.reflection(impedance_of(kept + load, end), ohms)
    found = smat.synthesize(
        smat.generalized(rho, smat.reflection(impedance_of(load, end), ohms), ohms)
    )
    assert described(found.parts) == described(kept)
    assert_allclose(values(found.parts), values(kept), 1e-8)


def test_a_load_with_a_trap_is_absorbed():
    whole = smat.read_load("0.7H + 1.3F || (0.9H || 0.2F + 1 || 0.8F)")._rational()
    net = network(smat.reflection(whole, 1), "0.9H || 0.2F + 1 || 0.8F", 1)
    parts = smat.synthesize(net).parts
    assert described(parts) == ["series L", "shunt C"]
    assert_allclose(values(parts), [0.7, 1.3], 1e-9)


def filter_network(num, den):
    squares = (np.convolve(p, p * (-1.0) ** np.arange(len(p))[::-1]) for p in (num, den))
    return smat.darlington(smat.reflection_from_gain(Rational(*squares)), 1)


@pytest.mark.parametrize(
    "filter_",
    [
        signal.ellip(5, 0.1, 40, 1, analog=True),
        signal.ellip(7, 0.1, 60, 1, "highpass", analog=True),
        signal.ellip(3, 0.5, 50, [1, 1.5], "bandpass", analog=True),
        signal.butter(3, [1, 2], "bandstop", analog=True),
    ],
)
def test_zeros_on_the_axis_become_resonant_arms(filter_):
    ladder, w = smat.synthesize(filter_network(*filter_)), np.linspace(0.1, 3, 50)
    assert {part.kind for part in ladder.parts} & {"L+C", "L||C"}
    assert_allclose(
        abs(skrf_network(ladder, w / (2 * np.pi), 1).s[:, 1, 0]),
        abs(signal.freqs(*filter_, w)[1]),
        atol=1e-8,
    )


def test_a_minimum_function_needs_a_brune_section():
    brune, resistor = smat.synthesize(Rational([1, 1, 4], [1, 1, 1])).parts
    assert (brune.kind, resistor.kind) == ("brune", "R")
    assert_allclose(
        [brune.value, brune.capacitance, brune.ratio, resistor.value], [1, 0.25, 0.5, 4]
    )


@pytest.mark.parametrize(
    ("expression", "names", "sizes"),
    [
        ("75", ["shunt R"], [75]),
        ("2.3H + (1.2F || 1)", ["series L", "shunt C", "shunt R"], [2.3, 1.2, 1]),
        ("1nH + 2nH + 50", ["series L", "shunt R"], [3e-9, 50]),
        ("(1H + 2F) || 3", ["shunt L+C", "shunt R"], [1, 3]),
        ("1H + 2F || 3H", ["series L", "shunt C", "shunt L"], [1, 2, 3]),
    ],
)
def test_impedances(expression, names, sizes):
    parts = smat.synthesize(smat.read_load(expression)._rational()).parts
    assert described(parts) == names
    assert_allclose(values(parts), sizes, 1e-12)


@pytest.mark.parametrize(
    ("impedance", "reason"),
    [
        (Rational([1, -2], [1, 1]), "not positive real"),
        (Rational([1, 0, 1, 0], [1, 0, 2]), "not positive real"),
    ],
)
def test_refusals(impedance, reason):
    with pytest.raises(smat.UnrealizableError, match=reason):
        smat.synthesize(impedance)
