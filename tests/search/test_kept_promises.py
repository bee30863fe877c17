"""Requests whose rule or constraint is easily lost."""

import numpy as np
import pytest
from conftest import EXAMPLES
from oracles.circuits import Circuit
from oracles.components import ideal
from synthetic import write_vendor_files

import smat
from smat import Ladder, Part

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ANTENNA = EXAMPLES / "antenna.s1p"


def kinds(found):
    return [(part.connection, part.kind) for part in found.parts]


def test_a_robust_choice_keeps_the_dc_block():
    found = smat.match(
        "45-5j", "900MHz", kit="0402", footprint="shunt, series 1nH, series", dc="block",
        tolerance="2%", robust=True,
    )  # fmt: skip
    assert kinds(found) == [("series", "L"), ("series", "C")]


def test_a_shunt_resistor_is_a_path_to_ground():
    with pytest.raises(smat.UnrealizableError, match="fits the rules"):
        smat.match("20+3nH", "900MHz", footprint="shunt 200, series, shunt", dc="open")
    found = smat.match("20+3nH", "900MHz", footprint="shunt 200, series C")
    assert "the source sees 200 Ω to ground" in str(found)
    apart = smat.match("20+3nH", "900MHz", footprint="series, shunt 200, series", dc="open")
    assert kinds(apart) == [("series", "C"), ("shunt", "R"), ("series", "C")]


def test_a_fixed_part_stays_on_every_port():
    found = smat.match_ports(
        EXAMPLES / "antenna_pair.s2p", {1: "1559-1610MHz", 2: "2.4-2.5GHz"}, series="E24",
        footprint="series, shunt 20pF",
    )  # fmt: skip
    assert [port.parts[-1] for port in found.ports] == [Part("C", "shunt", 20e-12)] * 2


@pytest.mark.parametrize("volts", [20, 110])
def test_a_voltage_limit_holds_along_lines(volts):
    f = np.linspace(880e6, 900e6, 21)
    found = smat.match("20+3nH", (f[0], f[-1]), 2, lines=True, power=100, max_voltage=volts)
    stresses = Circuit(found.ladder).stresses(f, 20 + ideal("L", 3e-9, 0, f), 50, 100)
    assert bool(found.parts) == (volts == 110)  # a matched 50 Ω line has 100 V
    assert all(peak.max() <= volts * (1 + 1e-6) for peak, _, _ in stresses)


def test_each_part_of_a_trap_has_its_own_pads():
    pad, henries, farads = 0.1e-12, 2e-9, 4e-12
    f = np.array([1.7e9])
    s = 2j * np.pi * f
    shunt = Ladder([Part("L+C", "shunt", henries, farads)], pad=pad)
    siemens = s * pad + 1 / (s * henries + 1 / (s * (farads + 2 * pad)))
    assert shunt.gain(50, f) == pytest.approx(abs(2 / (2 + 50 * siemens)) ** 2)
    trap = Part("L||C", "series", henries, farads)
    pads = Part("C", "shunt", 2 * pad)
    assert Ladder([trap], pad=pad).s(f) == pytest.approx(Ladder([pads, trap, pads]).s(f))


def test_a_trap_on_pads_rejects_what_is_reported():
    found = smat.match(
        ANTENNA, "863-870MHz", 3, stop="2x@30dB", assume_50_ohm=True, kit="0402", pad="0.1pF"
    )
    true = -10 * np.log10(Circuit(found.ladder).gain(np.linspace(1726e6, 1740e6, 141), 50).max())
    assert true >= 30
    assert found.rejections[0].decibels == pytest.approx(true, abs=0.01)


def test_no_part_is_chosen_past_its_self_resonance():
    found = smat.match("5 + 1nH", "5.1-5.8GHz", 3, kit="0402")
    for candidate in (*found.by_count, *found.alternatives):
        for part in candidate.ladder.parts:
            assert all(model.resonance > 5.8e9 for model in part.models)


def test_nor_is_a_vendors_part(tmp_path):
    """Its coils have 0.06 pF across them, and its capacitors 0.3 nH in series."""
    found = smat.match("5 + 1nH", "5.1-5.8GHz", 3, kit=write_vendor_files(tmp_path / "vendor"))
    assert found.parts
    for part in found.parts:
        parasitic = 0.06e-12 if part.kind == "L" else 0.3e-9
        assert 1 / (2 * np.pi * np.sqrt(part.value * parasitic)) > 5.8e9


def test_a_dc_block_may_be_past_its_self_resonance(tmp_path):
    kit = tmp_path / "kit.csv"
    kit.write_text("kind,value,Q,SRF\nC,1nF,50,300MHz\nL,3.3nH,40,8GHz\n")
    assert kinds(smat.match(50, "863-870MHz", 2, kit=kit, dc="block")) == [("series", "C")]
    assert ("series", "C") not in kinds(smat.match("50-2j", "863-870MHz", 2, kit=kit))


def test_a_fixed_part_past_its_self_resonance_gets_a_note():
    found = smat.match("5 + 1nH", "5.1-5.8GHz", kit="0402", footprint="series, shunt 82nH")
    assert sum("past its self-resonance" in note for note in found.notes) == 1


@pytest.mark.parametrize(("load", "dc"), [("50+6nH", "pass"), ("20+3nH", "block")])
def test_a_dc_rule_is_no_way_to_tune_with_such_a_part(load, dc):
    ruled, free = (smat.match(load, "5.1-5.8GHz", 3, kit="0402", dc=rule) for rule in (dc, None))
    assert ruled.worst_gain <= free.worst_gain + 0.004
    assert all(part.models[0].resonance > 5e9 for part in ruled.parts)


def test_a_ladder_given_as_a_footprint_keeps_its_empty_places():
    options = {"kit": "0402", "pad": 0.2e-12}
    first = smat.match("20+9nH+3pF", "880-900MHz", 1, footprint="pi", **options)
    again = smat.match("20+9nH+3pF", "880-900MHz", footprint=first, **options)
    assert again.ladder == first.ladder
    assert again.worst_gain == pytest.approx(first.worst_gain)


def test_a_robust_choice_says_what_the_corners_may_cost():
    found = smat.match(
        "8 + 3.92nH + 1.41pF", "2428-2452MHz", 2, inductor_q=60, stop="2x@25dB", dc="pass",
        tolerance="0.25pF,0.3nH", target="vswr2", robust=True,
    )  # fmt: skip
    assert any("may be higher without it" in note for note in found.notes)
