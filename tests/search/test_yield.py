"""What a yield counts, in cases that have a closed form."""

import numpy as np
import pytest

import smat

HERTZ = 1e8 / (2 * np.pi)  # where 1 µH has 100 Ω
LOAD = "50-100j"
COIL = "series 1uH, shunt dnp"


def gain_with(reactance):
    """Between 50 Ω and 50 Ω, through a series reactance."""
    return 1 / (1 + (reactance / 100) ** 2)


def about(fraction):
    return pytest.approx(fraction, abs=0.02)


@pytest.mark.parametrize(("stated", "fraction"), [("", 0.4), ("10%", 0.2), ("1%", 1)])
def test_a_kit_part_keeps_the_tolerance_that_it_states(stated, fraction, tmp_path):
    kit = tmp_path / "kit.csv"
    kit.write_text(f"kind,value,Q,tolerance\nL,1uH,1e9,{stated}\n")
    within_2_percent = gain_with(2)
    found = smat.match(LOAD, HERTZ, 1, kit=kit, tolerance="5%", target=within_2_percent)
    assert found.tolerance_yield.fraction == about(fraction)


def test_a_copy_that_misses_a_stop_band_fails():
    # At twice the frequency, a coil that is 2.5 % low has 195 Ω, of which the load cancels 100.
    rejection = -10 * np.log10(gain_with(95))
    stop = (2 * HERTZ, rejection)
    found = smat.match(LOAD, HERTZ, footprint=COIL, stop=stop, tolerance="5%", target=0.5)
    assert found.tolerance_yield.fraction == about(0.75)
    assert smat.monte_carlo(found, tolerance="10%", target=0.5).fraction == about(0.625)


def test_a_copy_that_bears_too_many_volts_fails():
    # 25 W drives a peak of 1 A, so a coil that is 2.5 % high has 102.5 V across it.
    limits = {"power": 25, "max_voltage": 102.5}
    found = smat.match(LOAD, HERTZ, footprint=COIL, tolerance="5%", target=0.5, **limits)
    assert found.tolerance_yield.fraction == about(0.75)
