"""The mismatch that a whole amplifier is stable into."""

import json

import numpy as np
import pytest
import skrf
from conftest import shared
from oracles import devices
from oracles.circuits import Circuit
from synthetic import write_transistor

import smat
from smat._circuits.loads.device import device_of
from smat._circuits.loads.sweeps import read_sweep
from smat._command.main import main
from smat._results.devices.amplifier_stability import oscillation_notes, stable_vswr

BAND = "860-930MHz"
EMPTY = smat.Ladder([])


def transistor(source):
    return device_of(*read_sweep(source), [0, 1], polar=True)


def whole_s(device, ladders, f):
    circuits = [Circuit(ladder) for ladder in ladders]
    s = [[devices.outer_s(device, circuits, f, to, port) for port in (0, 1)] for to in (0, 1)]
    return np.moveaxis(s, -1, 0)


def expected_vswr(s):
    m = min(devices.edwards_mu(s).min(), devices.edwards_mu(s[:, ::-1, ::-1]).min())
    return (1 + m) / (1 - m)


def warns(found):
    return any("may oscillate" in note for note in found.notes)


@pytest.mark.parametrize("options", [{}, {"inductor_q": 40}, {"kit": "0402"}])
def test_it_is_the_least_between_the_samples_too(tmp_path, options):
    device = write_transistor(tmp_path / "fet.s2p", feedback_ohms=1e5)
    found = smat.match_amplifier(tmp_path / "fet.s2p", "2-2.6GHz", 2, **options)
    s = whole_s(device, [port.ladder for port in found.ports], np.linspace(0.2e9, 6e9, 11_601))
    assert found.stable_vswr == found.amplifier.stable_vswr
    assert found.stable_vswr == pytest.approx(expected_vswr(s), rel=1e-5)


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(("loop", "vswr"), [(2.0, 3.0), (5.0, 1.5), (0.9, None)])
def test_a_matched_device_is_stable_up_to_the_inverse_of_its_loop_gain(loop, vswr, flipped):
    s = np.array([[[0, loop / 10], [10, 0]]] * 2)
    network = skrf.Network(f=[1e9, 2e9], f_unit="Hz", s=s[:, ::-1, ::-1] if flipped else s, z0=50)
    found = stable_vswr(transistor(network), (EMPTY, EMPTY), network.f)
    assert found == pytest.approx(vswr)


@pytest.mark.parametrize(("loop", "vswr"), [(2.0, 0.0), (0.9, None)])
def test_a_ladder_that_reflects_everything_is_no_instability_of_itself(loop, vswr):
    """Behind it the output reflects `loop`, whatever the source, so that μ′ is ±1."""
    f = np.array([0, 1, 1e3, 1e6, 1e9])
    network = skrf.Network(f=f, f_unit="Hz", s=[[[0, loop / 10], [10, 0]]] * len(f), z0=50)
    block = smat.Ladder([smat.Part("C", "series", 1e-12)])
    assert stable_vswr(transistor(network), (block, EMPTY), f) == pytest.approx(vswr)


def test_the_command_reports_it_and_warns(capsys):
    path = shared("goals/bfu520.s2p")
    found = smat.match_amplifier(path, BAND, 2)
    network = skrf.Network(path)
    f = np.linspace(network.f[0], network.f[-1], 8001)
    s = whole_s(devices.Device(network, noise=True), [port.ladder for port in found.ports], f)
    assert found.stable_vswr == pytest.approx(expected_vswr(s), rel=1e-4)
    assert "Stable into a VSWR of 1.007" in str(found)
    assert main(["amplifier", str(path), "--band", BAND, "--parts", "2", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["stable_vswr"] == found.stable_vswr
    assert "may oscillate" in printed.err


@pytest.mark.parametrize("band", [BAND, "400-470MHz"])
@pytest.mark.parametrize("remedy", ["vswr3", "any"])
def test_the_remedies_that_the_note_names_work(band, remedy):
    (note,) = oscillation_notes(1.5)
    assert f"--stable-into {remedy}" in note
    found = smat.match_amplifier(shared("goals/bfu520.s2p"), band, 2, stable_into=remedy)
    assert (found.stable_vswr or np.inf) >= 3
    assert not warns(found)


@pytest.mark.parametrize(("vswr", "count"), [(0.5, 1), (1.999, 1), (2.0, 0), (None, 0)])
def test_the_note_comes_below_two(vswr, count):
    assert len([*oscillation_notes(vswr)]) == count
