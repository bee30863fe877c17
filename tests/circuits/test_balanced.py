"""Ladders with two legs, against ngspice and a nodal analysis of both."""

import csv
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import skrf
from conftest import EXAMPLES
from numpy.testing import assert_allclose

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
LOAD, BAND = "12 + 14nH", (860e6, 940e6)
F = np.linspace(*BAND, 5)
BOARD = {"via": "0.4nH", "pad": "0.15pF"}
REQUESTS = [
    {},
    {"inductor_q": 30, "capacitor_q": 200, "series": "E24", **BOARD},
    {"footprint": "series, split, series 2, shunt", "link": "0.5nH", **BOARD},
    {"footprint": "split 900, series trap, shunt dnp, series 0R, shunt 9nH || 2pF", **BOARD},
    {"footprint": "split 20nH + 0.5pF, series, shunt 30nH + 0.3pF, shunt 700, split C", **BOARD},
    {"footprint": "series L, split C, series C", "kit": "0603", **BOARD},
    {"kit": "0402", "parts": 3, **BOARD},
]


def simulated(found, folder):
    """The gain of its netlist, from a source whose centre is grounded."""
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    smat.export(found, folder / "match.cir")
    deck = f"""bench
.include match.cir
.options noopac
V1 sp 0 dc 0 ac 0.5
V2 sn 0 dc 0 ac -0.5
R1 sp ip 25
R2 sn in 25
X1 ip in op on match
R3 op mid 12
L3 mid on 14n
.control
set numdgt=15
ac lin {len(F)} {F[0]} {F[-1]}
wrdata gain.txt mag(v(op) - v(mid))
quit
.endc
.end
"""
    (folder / "bench.cir").write_text(deck)
    subprocess.run(["ngspice", "-b", "bench.cir"], cwd=folder, capture_output=True, check=True)
    return 4 * 50 / 12 * np.loadtxt(folder / "gain.txt")[:, 1] ** 2


@pytest.mark.parametrize("options", REQUESTS)
def test_ngspice_agrees_and_the_ladder_is_stored_whole(options, tmp_path):
    found = smat.match(LOAD, BAND, balanced=True, **options)
    gains = found.ladder.gain(LOAD, F)
    assert_allclose(simulated(found, tmp_path), gains, atol=2e-3 if "kit" in options else 1e-6)
    dense = found.ladder.gain(LOAD, np.linspace(*BAND, 4001)).min()
    assert found.worst_gain == pytest.approx(dense, rel=1e-6)
    smat.export(found, tmp_path / "found.json")
    assert json.loads((tmp_path / "found.json").read_text())["format_version"] == 4
    assert smat.read_ladder(tmp_path / "found.json") == found.ladder
    again = smat.match(LOAD, BAND, balanced=True, **{**options, "footprint": found})
    assert again.worst_gain == pytest.approx(found.worst_gain)


def test_ideal_parts_do_what_one_leg_does_with_half_the_series_impedance():
    plain, balanced = (smat.match(LOAD, BAND, 2, balanced=legs) for legs in (False, True))
    assert balanced.worst_gain == pytest.approx(plain.worst_gain, rel=1e-7)
    for one, two in zip(plain.parts, balanced.parts, strict=True):
        factor = {"L": 0.5, "C": 2}[one.kind] if one.connection == "series" else 1
        assert two.value == pytest.approx(factor * one.value, rel=1e-4)


def test_the_kernel_is_its_twin():
    s, pad, via = 2j * np.pi * 9e8, 0.2e-12, 0.5e-9
    for place in ("series", "shunt", "split"):
        part = smat.Part(
            "L", "series" if place == "series" else "shunt", 7e-9, split=place == "split"
        )
        ladder = smat.Ladder([part], via=via, pad=pad, balanced=True)
        chain = smat.reference.balanced_arm(place, s * 7e-9, s * pad, s * via)
        assert_allclose(ladder.s(9e8), skrf.network.a2s(np.array([chain]))[0], atol=1e-12)


def test_each_of_a_pair_bears_half():
    footprint = "series 2nH, split 3pF, series 4, shunt 2pF"
    halves = smat.match(LOAD, BAND, balanced=True, footprint=footprint, power=1, inductor_q=40)
    whole = smat.match(
        LOAD, BAND, footprint="series 4nH, shunt 1.5pF, series 8, shunt 2pF", power=1, inductor_q=40
    )
    shares = np.array([[0.5, 1, 0.5]] * 3 + [[1, 1, 1]])
    assert_allclose(halves.stresses, shares * whole.stresses, atol=1e-12)
    limited = smat.match(
        LOAD, BAND, balanced=True, footprint="split, series, split", power=1, max_voltage=12
    )
    assert 11.5 < max(stress.peak_volts for stress in limited.stresses) <= 12 * (1 + 1e-9)


def test_the_two_of_a_pair_err_independently():
    """Each leg is solved by itself here, with the source's centre and the split parts grounded."""
    footprint = "series 2nH, split 6pF, series 5pF"
    found = smat.match(LOAD, 900e6, balanced=True, footprint=footprint)
    errors = np.random.default_rng(1).uniform(0.95, 1.05, (3, 2, 40_000))
    s = 2j * np.pi * 900e6
    first = 25 + s * 2e-9 * errors[0]
    divider = 1 / (1 + first * s * 6e-12 * errors[1])
    ohms = (first * divider + 1 / (s * 5e-12 * errors[2])).sum(axis=0) + 12 + s * 14e-9
    gains = 4 * 50 * 12 * abs(divider.mean(axis=0) / ohms) ** 2
    target = np.percentile(gains, 10)
    built = smat.monte_carlo(found, tolerance="5%", target=target, trials=40_000)
    assert built.fraction == pytest.approx(0.9, abs=0.01)


def test_a_two_port_gives_its_differential_mode(tmp_path):
    frequency = skrf.Frequency.from_f(np.linspace(8e8, 1e9, 41), unit="Hz")
    y, ground = 1 / smat.read_load(LOAD).impedance(frequency.f), 1j * frequency.w * 0.5e-12
    admittances = np.array([[y + ground, -y], [-y, y + ground]]).transpose(2, 0, 1)
    skrf.Network(frequency=frequency, s=skrf.network.y2s(admittances, 75), z0=75).write_touchstone(
        tmp_path / "coil"
    )
    found = smat.match(tmp_path / "coil.s2p", BAND, 2, balanced=True)
    assert_allclose(found.load.z, 1 / (y + ground / 2))
    assert found.load.name == "coil.s2p, differential"
    with pytest.raises(smat.SmatError, match="--delay cannot combine"):
        smat.match(tmp_path / "coil.s2p", BAND, balanced=True, delay="10ps")
    with pytest.raises(smat.SmatError, match="whole two-port"):
        smat.match(smat.read_load(tmp_path / "coil.s2p", port=2), BAND, balanced=True)
    unlike = smat.match(EXAMPLES / "antenna_pair.s2p", "2.4-2.5GHz", 2, balanced=True)
    assert any("common mode" in note for note in unlike.notes)


def test_the_outputs_show_both_legs(tmp_path, capsys, monkeypatch):
    pytest.importorskip("schemdraw")
    monkeypatch.chdir(tmp_path)
    footprint = "series 2nH, split 6pF, series 0R, shunt 1pF"
    request = ["match", LOAD, "--band", "900MHz", "--balanced", "--footprint", footprint]
    assert main([*request, "-o", "parts.csv", "--plot", "a.svg"]) == 0
    printed = capsys.readouterr().out
    assert [printed.count(symbol) for symbol in ("[L]", "[C]", "GND")] == [2, 3, 1]
    assert re.search("split C 6 pF +one from each leg to ground", printed)
    rows = csv.DictReader((tmp_path / "parts.csv").read_text("utf-8-sig").splitlines())
    assert [row["reference"] for row in rows] == ["L1", "L2", "C1", "C2", "R1", "R2", "C3"]
    assert (tmp_path / "a.svg").read_text().count("<!-- 6 pF -->") == 2


@pytest.mark.parametrize(
    "options",
    [
        {"balanced": True, "lines": True},
        {"balanced": True, "footprint": "series, line 50ohm 30ps"},
        {"balanced": True, "fitted": "cable 1m vf 0.7"},
        {"footprint": "series, split"},
        {"fitted": "split 2pF"},
    ],
)
def test_what_cannot_combine_is_refused_by_name(options):
    with pytest.raises(smat.SmatError, match="--balanced"):
        smat.match(LOAD, BAND, **options)


def test_a_bare_balanced_ladder_sees_the_differential_mode_too():
    pair, band = EXAMPLES / "antenna_pair.s2p", (2.4e9, 2.5e9)
    found = smat.match(pair, band, 2, source=100, balanced=True)
    gains = found.ladder.gain(pair, np.linspace(*band, 2001), 100)
    assert gains.min() == pytest.approx(found.worst_gain, rel=1e-5)
    copies = smat.monte_carlo(found.ladder, pair, band, 100, tolerance=1e-6, target=0.01)
    assert copies.median_gain == pytest.approx(found.worst_gain, rel=1e-3)
    for name in ("footprint", "fitted"):
        with pytest.raises(smat.SmatError, match="give balanced=True"):
            smat.match(pair, band, **{name: found})
