"""Each option changes the answer as it should, and its figures are those of the circuit."""

import numpy as np
import pytest
from oracles import described
from oracles.circuits import Circuit, meets_dc_rule
from oracles.sweeps import decibels

import smat

HERTZ = 1e8 / (2 * np.pi)  # where 1 µH has 100 Ω
BAND = "0.9-1GHz"


@pytest.mark.parametrize("lenient", [0, 1])
def test_a_band_gives_way_by_its_allowance(lenient):
    bands = ["0.8GHz", "1.2GHz"]
    bands[lenient] += "@1dB"
    gains = smat.match("50 + 4pF + 20nH", bands, 1).band_gains
    assert decibels(gains[1 - lenient] / gains[lenient]) == pytest.approx(1, abs=1e-3)


def test_rejection_is_how_far_the_gain_is_down():
    stop = ((3 * HERTZ, 4 * HERTZ), 6)
    found = smat.match(50, HERTZ, footprint="series 1uH, shunt dnp", stop=stop)
    ((low, high, rejection),) = found.rejections
    assert (low, high) == stop[0]
    assert rejection == pytest.approx(10)  # 300 Ω in series passes 1 / (1 + 3**2)


def test_a_coil_bears_its_volts_its_current_and_its_heat():
    # The coil cancels the load's reactance, and its 10 Ω makes 100 Ω in all: 50 W drives 1 A.
    options = {"footprint": "series 1uH, shunt dnp", "inductor_q": 10, "power": 50}
    (stress,) = smat.match("40-100j", HERTZ, **options).stresses
    assert stress.rms_amperes == pytest.approx(1)
    assert stress.peak_volts == pytest.approx(np.sqrt(2) * abs(10 + 100j))
    assert stress.watts == pytest.approx(10)


@pytest.mark.parametrize("board", [{"via": 1.5e-9}, {"pad": 0.3e-12}], ids=["via", "pad"])
def test_the_search_tunes_for_the_board(board):
    found = smat.match(200, 1e9, 2, **board)
    assert Circuit(found.ladder).gain(np.array([1e9]), 200) == pytest.approx(1, abs=1e-6)
    untuned = smat.Ladder(smat.match(200, 1e9, 2).parts, **board)
    assert Circuit(untuned).gain(np.array([1e9]), 200) < 0.999


@pytest.mark.parametrize(
    ("load", "unwanted"), [("200 || 3pF", "shunt L"), ("50 + 20nH", "series C")]
)
def test_dc_pass_gives_up_the_part_that_would_match_best(load, unwanted):
    assert unwanted in described(smat.match(load, BAND, 2).parts)
    assert meets_dc_rule(smat.match(load, BAND, 2, dc="pass").parts, "pass")
