"""`dataclasses.replace` gives a value that is right, or refuses."""

import json
import pickle
from dataclasses import asdict, replace
from pathlib import Path

import pytest
from synthetic import write_vendor_files

import smat

EXAMPLES = Path(__file__).parents[2] / "examples"
LOAD, BAND = "20 + 9nH + 3pF", "880-900MHz"
OTHER = smat.Ladder([smat.Part("L", "series", 1e-9)])


@pytest.fixture(params=["built in", "measured"])
def kit(request, tmp_path):
    source = "0402" if request.param == "built in" else write_vendor_files(tmp_path / "kit")
    return smat.read_kit(source)


@pytest.mark.parametrize("change", [{"value": 4.7e-9}, {"kind": "C"}])
def test_a_kits_part_cannot_be_relabelled(kit, change):
    for part in kit.parts[0], pickle.loads(pickle.dumps(kit.parts[0])):
        with pytest.raises(smat.SmatError, match="would still behave as"):
            replace(replace(part, connection="shunt"), **change)


def test_a_kits_part_can_become_ideal_or_another(kit):
    first, second = kit.parts[:2]
    assert replace(first, value=4.7e-9, models=()) == smat.Part("L", "series", 4.7e-9)
    assert replace(first, value=second.value, models=second.models) == second
    assert "_modelled" not in asdict(first)


def test_a_traps_capacitor_cannot_be_relabelled(kit):
    coil, capacitor = kit.parts[0], kit.parts[-1]
    models = coil.models + capacitor.models
    trap = smat.Part("L+C", "shunt", coil.value, capacitor.value, models=models)
    with pytest.raises(smat.SmatError, match="would still behave as"):
        replace(trap, capacitance=2 * capacitor.value)


@pytest.mark.parametrize("change", [{"value": 70.0}, {"delay": 1e-12}])
def test_a_track_cannot_be_relabelled(change):
    found = smat.match(100, "2GHz", 1, lines=True, substrate="er=3.66, h=0.508mm")
    with pytest.raises(smat.SmatError, match="would still behave as the track"):
        replace(found.parts[0], **change)


def test_a_stored_value_that_its_model_contradicts_is_refused(tmp_path):
    path = tmp_path / "ladder.json"
    smat.export(smat.Ladder(smat.read_kit("0402").parts[:1]), path)
    record = json.loads(path.read_text())
    record["parts"][0]["value"] *= 2
    path.write_text(json.dumps(record))
    with pytest.raises(smat.SmatError, match="2 nH would still behave as 0402 1nH"):
        smat.read_ladder(path)


@pytest.mark.parametrize("change", [{"ladder": OTHER}, {"worst_gain": 1.0}, {"states": ()}])
def test_a_match_cannot_be_parted_from_its_figures(change):
    found = smat.match(LOAD, BAND, 2)
    for match in found, pickle.loads(pickle.dumps(found)):
        assert str(replace(match)) == str(found)
        with pytest.raises(smat.SmatError, match="of a Match cannot be replaced"):
            replace(match, **change)


def test_the_way_to_judge_another_ladder_that_the_refusal_names_works():
    found = smat.match(LOAD, BAND, footprint=OTHER)
    assert found.worst_gain == pytest.approx(OTHER.gain(LOAD, [880e6, 900e6]).min())


def test_a_devices_match_cannot_be_parted_from_its_figures():
    found = smat.match_amplifier(EXAMPLES / "transistor.s2p", "2.4GHz", 1)
    with pytest.raises(smat.SmatError, match="the ports of a DeviceMatch cannot be replaced"):
        replace(found, ports=found.ports[::-1])
