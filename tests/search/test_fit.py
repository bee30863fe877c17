import numpy as np
import pytest
from conftest import case_load, seeds, shared, shared_entries

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
F = np.linspace(0.5e9, 1.5e9, 201)


def sweep_of(expression, f=F, noise=0.0):
    gamma = smat.read_load(expression).reflection(f)
    gamma = gamma + noise * np.random.default_rng(0).normal(size=(len(f), 2)) @ [1, 1j]
    return f, 50 * (1 + gamma) / (1 - gamma)


def error_of(model, load, f):
    return np.sqrt(np.mean(abs(model.reflection(f) - smat.read_load(load).reflection(f)) ** 2))


@pytest.mark.parametrize("case", shared_entries("loads/fits.json", 3))
def test_measured_loads_are_fitted_as_well_as_is_known(case):
    load, (low, high) = smat.read_load(case_load(case)), case["band_hz"]
    f = load.f[(load.f >= low) & (load.f <= high)]
    for order, best in case["best_known_rms"].items():
        model = smat.fit(load, (low, high), int(order))
        assert error_of(smat.read_load(model.expression), load, f) <= 1.1 * best + 0.0003
    if model.rms_error <= 0.01:
        found = smat.design(
            load, 4, band=(low, high), response="chebyshev", transformer=True, fit=4
        )
        assert 1 - abs(load.reflection(f)).max() ** 2 < found.worst_gain
        assert found.worst_gain <= found.ladder.gain(load, f).min() + 1e-12


@pytest.mark.parametrize("seed", seeds(4, 48))
def test_an_exact_ladder_is_recovered(seed):
    random, text, count = np.random.default_rng(seed), "35", 2 + seed % 5
    for _ in range(count):
        size = np.exp(random.uniform(-0.9, 0.9))
        part = f"{8 * size:.4f}nH" if random.random() < 0.5 else f"{3.2 * size:.4f}pF"
        text = f"{part} {random.choice(['+', '||'])} ({text})"
    unseen = (F[1:] + F[:-1]) / 2
    assert error_of(smat.fit(sweep_of(text), order=count), text, unseen) < 1e-6


def nearness(impedance, f, gamma):
    """The rms error, from an impedance as a plain function of s."""
    z = impedance(2j * np.pi * f)
    return np.sqrt(np.mean(abs((z - 50) / (z + 50) - gamma) ** 2))


def impedance_of(ladder):
    def at(s):
        *parts, resistor = ladder.parts
        z = resistor.value
        for part in reversed(parts):
            arm = {"L": s * part.value, "C": 1 / (s * part.value)}[part.kind]
            z = z + arm if part.connection == "series" else z * arm / (z + arm)
        return z

    return at


def test_a_measured_board_is_fitted_by_a_ladder_into_a_tenth_of_an_ohm():
    load = smat.read_load(shared("boards/lte_four_parts/sweep0.s1p"))
    f = load.f[(load.f >= 791e6) & (load.f <= 960e6)]
    model = smat.fit(load, "791-960MHz", 4)
    # SciPy's least_squares, from 60 random starts on that ladder, ends at 0.022590.
    assert model.rms_error == pytest.approx(0.022590, abs=1e-6)
    error = nearness(impedance_of(model.ladder), f, load.reflection(f))
    assert error == pytest.approx(model.rms_error, rel=1e-6)


@pytest.mark.parametrize("ohms", [0.02, 0.1, 0.5, 5e3, 25e3, 125e3])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_ladder_into_a_far_resistance_is_recovered(ohms, signs):
    """Two L-sections, each low-pass or high-pass, step from `ohms` to about 50 Ω at 1 GHz."""
    w, step = 2e9 * np.pi, np.sqrt(50 / ohms)
    q = np.sqrt(max(step, 1 / step) - 1)
    parts = [smat.Part("R", "shunt", ohms)]
    for sign, near, far in zip(signs, (ohms, ohms * step), (ohms * step, 50), strict=True):
        arms = [("series", sign * q * min(near, far)), ("shunt", -sign * max(near, far) / q)]
        for connection, x in arms if near < far else reversed(arms):
            kind, value = ("L", x / w) if x > 0 else ("C", -1 / (x * w))
            parts.insert(0, smat.Part(kind, connection, value))
    f = np.linspace(0.9e9, 1.1e9, 101)
    z = impedance_of(smat.Ladder(parts))(2j * np.pi * f)
    model = smat.fit((f, z), order=4)
    assert nearness(lambda _: z, f, model.reflection(f)) < 1e-6


def test_a_sweep_from_dc_is_fitted():
    f = np.linspace(0, 1e9, 21)
    assert smat.fit(sweep_of("50 + 20nH", f), order=2).rms_error < 1e-6


def test_a_piezoelectric_resonator_is_recovered():
    text, f = "3nF || (20 + 79.577mH + 198.94pF)", np.linspace(38e3, 43e3, 801)
    model = smat.fit(sweep_of(text, f))
    assert model.order == 3
    assert error_of(model, text, f[1:] - 3) < 1e-6


def test_noise_is_not_fitted():
    assert smat.fit(sweep_of("1pF || (30 + 12nH + 2pF)", noise=0.003)).order == 3


def test_a_cable_is_suspected():
    f, z = sweep_of("20 + 12nH + 2pF")
    gamma = (z - 50) / (z + 50) * np.exp(-4j * np.pi * f * 5e-9)
    with pytest.warns(smat.SmatWarning, match="as behind a cable: remove that with --delay"):
        smat.fit((f, 50 * (1 + gamma) / (1 - gamma)), order=2)


def test_a_model_cannot_be_fitted_again_by_design():
    with pytest.raises(smat.SmatError, match="fit is for a sampled load"):
        smat.design("50 || 1pF", 3, cutoff=1e9, fit=2)
