"""What a match reports is what its circuit does, between the grid's points too."""

import numpy as np
import pytest
from conftest import seeds
from oracles import skrf_gain

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")


def assert_true(found, points=200_000):
    f = np.concatenate([np.geomspace(*band, points) for band in found.bands])
    assert found.worst_gain == pytest.approx(found.ladder.gain(found.load, f).min(), rel=1e-3)
    assert found.bare_gain == pytest.approx(smat.Ladder([]).gain(found.load, f).min(), rel=1e-3)
    assert found.bare_gain * (1 - 1e-9) <= found.worst_gain <= found.limit_gain * (1 + 1e-6)


@pytest.mark.parametrize(
    ("load", "band", "parts"),
    [
        ("75", "5-1200MHz", 6),
        ("200", "0.1-30MHz", 6),
        ("50+100pF", "1-500MHz", 4),
        ("50||(5+10mH+25.33fF)", "9.03-11MHz", 2),
    ],
)
def test_no_dip_hides_in_a_wide_band(load, band, parts):
    assert_true(smat.match(load, band, parts))


@pytest.mark.parametrize("seed", seeds(4, 200))
def test_random_requests(seed):
    random = np.random.default_rng(seed)
    low = 10 ** random.uniform(5, 9)
    high = low * 1000 ** random.uniform(0.01, 1)
    load = f"{10 ** random.uniform(0.7, 2.7):.4g}"
    for _ in range(random.integers(4)):
        w, x = 2 * np.pi * low * (high / low) ** random.random(), 10 ** random.uniform(1, 2.5)
        part = random.choice([f"{x / w:.4g}H", f"{1 / (x * w):.4g}F"])
        load = f"{part} {random.choice(['+', '||'])} ({load})"
    assert_true(smat.match(load, (low, high), 1 + seed % 8))


def test_a_coarse_sweep_behind_a_cable_gets_a_note():
    f = np.linspace(0.5e9, 1.5e9, 51)
    gamma = 0.7 * np.exp(-4j * np.pi * f * 10e-9)
    found = smat.match((f, 50 * (1 + gamma) / (1 - gamma)), "0.9-1GHz", 2)
    assert any("between samples" in note for note in found.notes)


@pytest.mark.parametrize("band", [433.92e6, "433.92MHz"])
def test_one_frequency_is_matched_with_the_fewest_parts(band):
    found = smat.match("12 + 20pF", band)
    assert len(found.parts) == 2
    f = np.array([433.92e6])
    assert skrf_gain(found.ladder, f, found.load.impedance(f)) == pytest.approx(1, abs=1e-6)
    assert smat.limit("12 + 20pF", band) == pytest.approx(1)


def test_a_yield_uses_the_source_of_its_match():
    found = smat.match("10 || 5pF", "100-110MHz", 2, source=600)
    assert (
        smat.monte_carlo(found, found.load, found.bands, tolerance=0.001, target=0.8).fraction == 1
    )


@pytest.mark.parametrize(("ohms", "passing"), [(90, [1, 1, 1]), (98, [1, 1, 0]), (110, [0, 0, 0])])
def test_targets_of_reflection_ignore_loss(ohms, passing):
    pad = smat.Ladder([smat.Part("R", "series", ohms - 10.0)])
    found = [
        smat.monte_carlo(pad, 10, "1-2MHz", tolerance=1e-4, target=target).fraction
        for target in ("vswr2", "2:1", "rl10dB")
    ]
    assert found == passing


def test_a_target_that_looks_like_s11_gets_a_note():
    found = smat.match("20 + 9nH", "0.9-1GHz", 2, tolerance="2%", target="-10dB")
    (note,) = found.notes
    assert "the target is a gain of 0.1, which is below the bare load's 0.494" in note
    assert "write it as a return loss, such as rl10dB" in note


def test_dc_open_keeps_both_ends_off_ground_and_apart():
    found = smat.match("20 + 2pF", "0.9-1GHz", 4, dc="open")
    np.testing.assert_allclose(found.ladder.s(1.0), np.eye(2), atol=1e-5)
    assert "the source sees an open circuit, and the load sees an open circuit" in str(found)


def test_fifteen_sections_are_reported():
    found = smat.match("2.5nH+(1pF||(" * 15 + "50" + "))" * 15, "1-2GHz", 2)
    assert_true(found, points=20_000)
    assert f"Worst gain  {found.worst_gain:.4f}" in str(found)
    assert f"Limit       {found.limit_gain:.4f}" in str(found)
