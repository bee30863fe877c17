"""What a tolerance moves, and what counts toward a yield."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import EXAMPLES
from oracles.circuits import Circuit
from oracles.components import ideal
from oracles.copies import copies_of_ports, extremes, scattered

import smat
from smat import Ladder, Part

HERTZ = 1e9
OMEGA = 2 * np.pi * HERTZ
WIFI = np.linspace(2.4e9, 2.48e9, 17)


def low_load(f):
    return 5 + ideal("L", 1e-9, 0, f)


def rejections(ladder, errors):
    (copies,) = copies_of_ports([Circuit(ladder)], 0.05, errors)
    return -10 * np.log10(copies.gain(2 * WIFI, low_load(2 * WIFI)).max(axis=1))


def test_a_self_resonance_moves_with_the_value():
    found = smat.match("5 + 1nH", "2400-2480MHz", 2, stop="2x@30dB", kit="0402", tolerance="5%")
    share = np.mean(rejections(found.ladder, scattered) >= 30)
    assert share < 0.9
    assert found.tolerance_yield.fraction == pytest.approx(share, abs=0.02)


def test_a_robust_ladder_keeps_its_stop_band_at_every_corner():
    found = smat.match(
        "5 + 1nH", "2400-2480MHz", 2, stop="2x@30dB", kit="0402", tolerance="5%", robust=True
    )
    assert found.tolerance_yield.fraction == 1
    assert rejections(found.ladder, extremes).min() >= 30


def test_a_brune_section_errs():
    section = Part("brune", "series", 8e-9, 1e-12, 1.7)
    errors = 1 + 0.05 * scattered(2)
    built = [replace(section, value=8e-9 * a, capacitance=1e-12 * b) for a, b in errors]
    gains = np.array([Ladder([part]).gain(50, [HERTZ])[0] for part in built])
    target = float(np.quantile(gains, 0.3))
    found = smat.monte_carlo(Ladder([section]), 50, HERTZ, tolerance="5%", target=target)
    assert found.fraction == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize(
    ("part", "tolerance", "spread"),
    [
        (Part("L", "series", 1e-9), "2%,0.1pF,0.1nH", 0.1),
        (Part("L", "series", 10e-9), "2%,0.1pF,0.1nH", 0.02),
        (Part("C", "shunt", 0.5e-12), "2%,0.1pF,0.1nH", 0.2),
        (Part("C", "shunt", 0.5e-12), "2%,0.1nH", 0.02),
    ],
)
def test_the_greater_tolerance_applies(part, tolerance, spread):
    """Gain falls as the value rises, so a quarter of the copies miss that at half the spread."""
    level = 50 if part.kind == "L" else 1 / 50
    target = 1 / (1 + (OMEGA * part.value * (1 + spread / 2) / level / 2) ** 2)
    found = smat.monte_carlo(Ladder([part]), 50, HERTZ, tolerance=tolerance, target=target)
    assert found.fraction == pytest.approx(0.75, abs=0.015)


@pytest.mark.parametrize("tolerance", ["2%,3%", "2%,5ohm", "0.1pF,0.2pF", "2%,-0.1nH", "2%,0.1F"])
def test_an_unclear_tolerance_is_refused(tolerance):
    with pytest.raises(smat.SmatError, match="tolerance"):
        smat.match("20+3nH", HERTZ, 2, tolerance=tolerance, target=0.9)


@pytest.mark.parametrize(
    ("tolerance", "part"),
    [("2%", "part 1, series L 10 nH"), ("2%,0.4pF", "part 2, shunt C 500 fF")],
)
def test_the_part_that_matters_most_is_named(tolerance, part):
    ladder = Ladder([Part("L", "series", 10e-9), Part("C", "shunt", 0.5e-12)])
    found = smat.monte_carlo(ladder, 50, HERTZ, tolerance=tolerance, target=0.7)
    assert found.critical_part == part
    assert str(found).endswith(part)


def test_an_allowance_counts_toward_the_yield():
    bands = ["800-900MHz", "1.8-1.9GHz@3dB"]
    found = smat.match("20 + 9nH + 3pF", bands, 2, target=0.6)
    assert found.worst_gain < 0.6 <= found.band_gains[1] * 10**0.3
    assert smat.monte_carlo(found, tolerance=1e-5, target=0.6).fraction == 1


def test_with_nothing_to_meet_there_is_no_yield_to_print():
    found = smat.match("20+3nH", HERTZ, 2, tolerance="2%", robust=True)
    assert str(found.tolerance_yield).startswith("Worst gain with parts within ±2%: ")


def test_an_amplifiers_yield_is_printed_in_decibels():
    found = smat.match_amplifier(
        EXAMPLES / "transistor.s2p", "2.3-2.5GHz", 1, tolerance="2%", target="10dB"
    )
    median = 10 * np.log10(found.tolerance_yield.median_gain)
    assert "a worst gain of 10.00 dB" in str(found)
    assert f"median {median:.2f} dB" in str(found)
