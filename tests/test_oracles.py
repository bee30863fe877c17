"""The oracles' own pads, tolerances and DC are checked against circuits written out in full."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles.circuits import Circuit, seen_at_dc
from oracles.components import components_of, lumped, measured
from synthetic import write_vendor_files

import smat

F = np.linspace(0.5e9, 3e9, 26)
JW = 2j * np.pi * F
PAD, VIA = 0.1e-12, 0.4e-9


def test_a_series_trap_has_two_pads_at_each_end():
    ladder = smat.Ladder([smat.Part("L||C", "series", 5e-9, 1e-12)], pad=PAD, via=VIA)
    z = 1 / (1 / (JW * 5e-9) + JW * 1e-12)
    y = 1 / 50 + JW * 2 * PAD
    s21 = 2 / 50 / (2 * y + z * y**2)
    assert_allclose(Circuit(ladder).gain(F, 50), abs(s21) ** 2)


def test_a_shunt_trap_has_one_pad_on_the_line_and_two_between_its_parts():
    ladder = smat.Ladder([smat.Part("L+C", "shunt", 5e-9, 1e-12)], pad=PAD, via=VIA)
    below_the_coil = JW * 2 * PAD + 1 / (1 / (JW * 1e-12) + JW * VIA)
    y = JW * PAD + 1 / (JW * 5e-9 + 1 / below_the_coil)
    assert_allclose(Circuit(ladder).gain(F, 50), abs(2 / (2 + 50 * y)) ** 2)


SERIES_R, SHUNT_R = smat.Part("R", "series", 10), smat.Part("R", "shunt", 30)
SPLIT_R = smat.Part("R", "shunt", 30, split=True)
BLOCK, CHOKE = smat.Part("C", "series", 1e-12), smat.Part("L", "shunt", 1e-9)


@pytest.mark.parametrize(
    ("parts", "balanced", "ohms"),
    [
        ([SERIES_R, SHUNT_R], False, None),
        ([SERIES_R, BLOCK, CHOKE], False, np.inf),
        ([SHUNT_R, CHOKE], False, 0),
        ([SERIES_R, CHOKE], False, 10),
        ([SHUNT_R, SERIES_R, CHOKE], False, 7.5),
        ([SERIES_R, SHUNT_R, BLOCK], True, 50),
        ([SERIES_R, SPLIT_R, BLOCK], True, 80),
    ],
)
def test_the_ohms_at_dc(parts, balanced, ohms):
    assert seen_at_dc(parts, balanced) == pytest.approx(ohms)


def test_a_tolerance_leaves_the_parasitics_of_a_table(tmp_path):
    (tmp_path / "kit.csv").write_text("kind,value,ESR,SRF\nL,10nH,0.5,4GHz\nC,2pF,0.2,6GHz\n")
    coil, capacitor = (part.models[0] for part in smat.read_kit(tmp_path / "kit.csv").parts)
    winding = 1 / ((2 * np.pi * 4e9) ** 2 * 10e-9)
    leads = 1 / ((2 * np.pi * 6e9) ** 2 * 2e-12)
    assert_allclose(lumped(coil, F, 1.1).ohms, 1 / (1 / (0.5 + JW * 11e-9) + JW * winding))
    assert_allclose(lumped(capacitor, F, 1.1).ohms, 0.2 + 1 / (JW * 2.2e-12) + JW * leads)


@pytest.mark.parametrize(
    ("name", "ohms"),
    [
        ("coil_10nH", 1 / (1 / (1 + 0.02 * abs(JW) * 10e-9 + JW * 11e-9) + JW * 0.06e-12)),
        ("cap_1pF", 0.2 + 1 / (JW * 1.1e-12) + JW * 0.3e-9),
    ],
    ids=["coil", "capacitor"],
)
def test_a_tolerance_leaves_the_parasitics_of_a_measured_part(name, ohms, tmp_path):
    path = write_vendor_files(tmp_path / "vendor") / f"{name}.s2p"
    (part,) = smat.read_kit(path).parts
    (component,) = components_of(part)
    assert_allclose(measured(path, component, F, 1.1).ohms, ohms, rtol=1e-3)
