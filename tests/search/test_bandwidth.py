"""The widest band about each centre."""

import csv
import json

import numpy as np
import pytest
from conftest import EXAMPLES
from oracles.circuits import Circuit

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ANTENNA = EXAMPLES / "antenna.s1p"
SIX_DB = 10**-0.3


def edges(centre, share=1.0):
    half = share * centre.bandwidth_hz / 2
    return centre.centre_hz - half, centre.centre_hz + half


@pytest.mark.parametrize(("q", "vswr"), [(1000, 3), (400, 2), (3000, 1.5)])
def test_a_resonator_has_the_closed_forms(q, vswr):
    w = 2 * np.pi * 1e8
    ohms = 100 / (vswr + 1 / vswr)  # for which 50 Ω is the best source, with no second resonator
    load = f"{ohms} + {ohms * q / w}H + {1 / (ohms * q * w)}F"
    (centre,) = smat.bandwidth(load, 1e8, f"vswr{vswr}", parts=1).centres
    assert centre.bandwidth_hz / 1e8 == pytest.approx((vswr - 1 / vswr) / (2 * q), rel=0.003)
    fano = np.pi / (q * np.log((vswr + 1) / (vswr - 1)))
    assert centre.limit_hz / 1e8 == pytest.approx(fano, rel=0.003)


@pytest.mark.parametrize(
    "options", [{}, {"parts": 3, "inductor_q": 40}, {"kit": "0402", "via": "0.3nH"}]
)
def test_each_band_is_met_and_a_wider_one_is_not(options):
    load = smat.read_load(ANTENNA)
    for centre in smat.bandwidth(load, "850-950MHz", centres=3, **options).centres:
        f = np.linspace(*edges(centre), 3001)
        circuit = Circuit(centre.ladder)
        assert circuit.reflection(f, load.impedance(f)).max() <= SIX_DB * (1 + 1e-6)
        assert circuit.gain(f, load.impedance(f)).min() == pytest.approx(centre.worst_gain, 1e-4)
        if not centre.bandwidth_ends_with_data:
            wider = smat.match(load, edges(centre, 1.02), **{"parts": 2, **options})
            assert wider.worst_reflection > SIX_DB


def test_a_gain_may_be_the_target_and_the_limit_is_that_of_limit():
    (centre,) = smat.bandwidth(ANTENNA, "870MHz", 0.9, inductor_q=60).centres
    assert centre.worst_gain == pytest.approx(0.9, abs=1e-3)
    band = 870e6 - centre.limit_hz / 2, 870e6 + centre.limit_hz / 2
    assert smat.limit(ANTENNA, band) == pytest.approx(0.9, abs=1e-3)


def test_the_sweeps_end_is_told_from_the_antennas():
    stages = []
    found = smat.bandwidth(ANTENNA, centres=13, progress=stages.append)
    first, middle = found.centres[0], found.centres[6]
    assert first.bandwidth_ends_with_data
    assert edges(first)[0] == pytest.approx(700e6)
    assert not (middle.bandwidth_ends_with_data or middle.limit_ends_with_data)
    assert "end of the data" in found.notes[0]
    assert stages[-1].startswith("centre 13 of 13")


def test_where_a_sweep_is_active_there_is_no_band():
    f = np.linspace(1e9, 2e9, 101)
    load = smat.Load(f, np.where(f < 1.3e9, -1, 40) + 10j)
    active, beside = smat.bandwidth(load, [(1.1e9, 1.1e9), (1.4e9, 1.4e9)]).centres
    assert (active.bandwidth_hz, active.limit_hz, active.parts) == (0, 0, ())
    assert 0.2e9 < beside.bandwidth_hz <= beside.limit_hz < 0.22e9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("50 + 1nH",), "give the range"),
        ((ANTENNA, "1-2GHz"), "reaches outside"),
        ((ANTENNA, None, "vswr1"), "short of a perfect"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(smat.SmatError, match=message):
        smat.bandwidth(*arguments)


def test_the_command_gives_a_table_json_and_a_plot(tmp_path, capsys, monkeypatch):
    pytest.importorskip("schemdraw")
    monkeypatch.chdir(tmp_path)
    request = ["bandwidth", str(ANTENNA), "--centres", "3", "--target", "vswr3"]
    assert main([*request, "--json", "-o", "table.csv", "--plot", "a.png"]) == 0
    centres = json.loads(capsys.readouterr().out)["centres"]
    assert centres[1].keys() >= {"centre_hz", "bandwidth_hz", "limit_hz", "parts"}
    assert centres[1]["parts"][0]["kind"] in "LC"
    rows = [*csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())]
    assert [float(row["bandwidth_hz"]) for row in rows] == [c["bandwidth_hz"] for c in centres]
    assert (tmp_path / "a.png").stat().st_size > 5000
    assert main([*request, "-o", "match.cir"]) == 2
    assert "a ladder for each centre" in capsys.readouterr().err


def test_a_kit_gives_up_a_little_gain_to_meet_a_reflection():
    antenna, request = EXAMPLES / "antenna.s1p", {"kit": "0402", "target": "rl15dB", "parts": 2}
    smat.match(antenna, (766.78e6, 788.78e6), **request)  # or it would be refused
    (centre,) = smat.bandwidth(antenna, 777.78e6, **request).centres
    assert centre.bandwidth_hz >= 22e6
    band = 777.78e6 + np.array([-0.5, 0.5]) * centre.bandwidth_hz
    highest = smat.match(antenna, tuple(band), 2, kit="0402").worst_gain
    assert 10**-0.05 * highest <= centre.worst_gain < highest
