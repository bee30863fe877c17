"""Notes on answers that nobody would build."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

import smat
from smat._kits.sizes import chip_size

EXAMPLES = Path(__file__).parents[2] / "examples"
SUBSTRATE = "er=4.4, h=0.2mm"


def noted(found, words):
    return [note for note in found.notes if words in note]


def test_a_track_too_narrow_to_etch_is_noted_with_a_bound_that_widens_it():
    def matched(most_ohms):
        bounds = 20, most_ohms
        return smat.match(400, "2GHz", 1, lines=True, substrate=SUBSTRATE, line_impedance=bounds)

    narrow = matched(120)
    (note,) = noted(narrow, "etched")
    assert f"a track {1e3 * narrow.parts[0].models[0].width:.3f} mm wide" in note
    wide = matched(int(re.search(r"at most (\d+) Ω", note)[1]))
    assert wide.parts[0].models[0].width == pytest.approx(0.102e-3, abs=0.002e-3)
    assert not noted(wide, "etched")


def test_a_fixed_track_is_noted_too():
    found = smat.match(400, "2GHz", footprint="line 120ohm 100ps, shunt", substrate=SUBSTRATE)
    assert noted(found, "etched")


@pytest.mark.parametrize(("size", "rated"), [("0201", 0.05), ("0402", 0.0625), ("0603", 0.1)])
@pytest.mark.parametrize("share", [0.99, 1.01])
def test_more_heat_than_the_size_takes_is_noted(size, rated, share):
    (coil,) = [part for part in smat.read_kit(size).parts if part.name.endswith(" 10nH")]
    ohms = coil.models[0].pi(np.array([9e8]))[0, 0]
    heat_per_watt = 4 * 50 * ohms.real / abs(100 + ohms) ** 2
    found = smat.match(50, "900MHz", footprint=[coil], power=share * rated / heat_per_watt)
    notes = noted(found, f"into heat, where the size {size} takes about {1e3 * rated:g} mW")
    assert [note[:23] for note in notes] == ["part 1, series L 10 nH,"] * (share > 1)


def test_a_part_of_no_known_size_gets_no_note_on_heat():
    found = smat.match("10 + 200pF", "7MHz", 2, kit="hf", power="100W")
    assert max(stress.watts for stress in found.stresses) > 1
    assert not noted(found, "into heat")


def test_each_state_of_a_switched_part_has_its_own_heat():
    found = smat.match(
        "50 + 4pF", "900MHz", 1, states=["50 + 2pF"], switched=True, kit="0402", power="20W"
    )
    parts = [str(state.ladder.parts[0]) for state in found.states]
    assert [note.split(", ")[1] for note in noted(found, "into heat")] == parts
    assert " in state 2 turns" in noted(found, "into heat")[1]


def test_each_part_of_a_trap_has_its_own_rating():
    kit = {part.name: part for part in smat.read_kit("0402").parts}
    coil, capacitor = kit["0402 10nH"], kit["0402 1pF"]
    trap = smat.Part("L||C", "series", 10e-9, 1e-12, models=coil.models + capacitor.models)
    z_coil, z_capacitor = (model.pi(np.array([9e8]))[0, 0] for model in trap.models)
    z = 1 / (1 / z_coil + 1 / z_capacitor)
    heat_per_watt = 4 * 50 * abs(z / (100 + z)) ** 2 * (1 / z_coil).real
    found = smat.match(50, "900MHz", footprint=[trap], power=0.07 / heat_per_watt)
    (note,) = noted(found, "into heat")
    assert note.startswith("the 10 nH in part 1")
    assert "turns 70 mW into heat" in note


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("LQP15MN2N2B02", "0402"),
        ("GJM0225C1E100GB01", "01005"),
        ("L-07C10N_SER", "0402"),
        ("0805HP-10N", "0805"),
        ("7004021822", None),
    ],
)
def test_a_vendors_name_gives_the_size(name, size):
    model = replace(smat.read_kit("0603").parts[0].models[0], name=name, ohms=1.0)
    assert chip_size(model) == size


@pytest.mark.parametrize(("ohms", "decibels"), [(12, None), (13, "1.1 dB"), (100, "6.0 dB")])
def test_an_answer_over_a_decibel_below_the_bare_load_is_noted(ohms, decibels):
    notes = noted(smat.match(50, "900MHz", footprint=f"series {ohms}"), "with no parts")
    assert [f"is {decibels} below the 1 " in note for note in notes] == [True] * bool(decibels)


def test_a_stop_band_that_costs_most_of_the_gain_is_noted_once():
    found = smat.match(50, "900MHz", 1, stop="2x@20dB")
    assert len(noted(found, "below the")) == len(noted(found, "with no parts")) == 1


def test_each_port_below_its_bare_gain_is_noted():
    pair = skrf.Network(f=[8e8, 1e9], f_unit="Hz", s=[[[0, 0.01], [0.01, 0]]] * 2, z0=50)
    found = smat.match_ports(pair, {2: "900MHz"}, footprint="series 100")
    (note,) = noted(found, "with no parts")
    assert note.startswith("port 2's worst gain, 0.25, is 6.0 dB below")


def test_an_amplifier_below_its_bare_gain_is_noted_once():
    found = smat.match_amplifier(EXAMPLES / "transistor.s2p", "2.4GHz", footprint="series 100")
    assert len(noted(found, "with no parts")) == 1


def test_a_switched_part_that_nobody_sells_is_noted_in_any_state():
    for first, second in (("50-20j", "50-3000j"), ("50-3000j", "50-20j")):
        found = smat.match(first, 2.4e9, parts=1, states=[second], switched=True)
        assert any(note.startswith("nobody sells 199 nH") for note in found.notes)
