import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import ngspice_gain, skrf_network
from skrf.io.touchstone import Touchstone

import smat
from smat import Ladder, Part

PARTS = [
    Part("L", "series", 12e-9),
    Part("C", "shunt", 2e-12),
    Part("L||C", "series", 3e-9, 1e-12),
    Part("L+C", "shunt", 5e-9, 0.4e-12),
    Part("transformer", "series", 1.3),
    Part("L+C", "series", 9e-9, 4e-12),
    Part("L||C", "shunt", 20e-9, 1e-12),
    Part("R", "series", 3),
    Part("R", "shunt", 900),
    Part("C", "series", 30e-12),
]
BRUNE = Part("brune", "series", 8e-9, 1e-12, 1.7)
F = np.linspace(0.5e9, 1.5e9, 5)
HOSTILE = "a\n.control\nshell touch made\n.endc\r# GHz Y\u2028Port Impedance 1 1\x00 \\\\"


@pytest.mark.parametrize(
    "ladder",
    [
        Ladder(PARTS),
        Ladder(PARTS, 30, 200),
        Ladder([BRUNE, *PARTS[:2]]),
        Ladder(PARTS[1:2]),
        Ladder([]),
    ],
)
def test_ngspice_agrees(ladder, tmp_path):
    z = smat.read_load("30 + 4nH + 5pF").impedance(F)
    assert_allclose(
        ngspice_gain(ladder, F, z, 50, tmp_path, HOSTILE), ladder.gain(z, F), atol=1e-6, rtol=0
    )
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("load", "options"),
    [
        ("200 || 1uF", {"order": 5, "cutoff": 1591.5, "source": 100}),
        (
            "1 || 2F",
            {
                "order": 4,
                "cutoff": 0.159,
                "source": 1,
                "response": "chebyshev",
                "transformer": True,
            },
        ),
        ("10 + 100nH + 25pF", {"order": 3, "band": "90-110MHz", "response": "chebyshev"}),
    ],
)
def test_ngspice_sees_the_designed_response(load, options, tmp_path):
    found = smat.design(load, **options)
    f = np.linspace(*found.bands[0], 6)[1:]
    gain = ngspice_gain(found, f, found.load.impedance(f), found.network.z0, tmp_path)
    assert_allclose(gain, 1 - abs(found.rho(2j * np.pi * f)) ** 2, atol=1e-6, rtol=0)


def test_touchstone_and_network_hold_the_ladder_and_a_title_stays_a_comment(tmp_path):
    ladder = Ladder(PARTS, 30)
    smat.export(ladder, tmp_path / "a.s2p", F, z0=75, title=HOSTILE)
    stored = Touchstone(tmp_path / "a.s2p")
    assert_allclose(stored.s, skrf_network(ladder, F, 75).s, atol=1e-12)
    assert (stored.f == F).all()
    assert (stored.z0 == 75).all()
    assert (smat.to_network(ladder, F, z0=75).s == stored.s).all()
    assert smat.to_spice(ladder, title=HOSTILE).splitlines()[1] == ".subckt match in out"
    with pytest.raises(smat.SmatError, match="cannot name a subcircuit"):
        smat.to_spice(ladder, name="a\n.end")


def test_json_comes_back_whole(tmp_path):
    for result in (
        Ladder([*PARTS, BRUNE], capacitor_q=99),
        smat.match("20 + 3nH", "1-2GHz", 2, inductor_q=40),
    ):
        smat.export(result, tmp_path / "a.json", title=HOSTILE)
        assert smat.read_ladder(tmp_path / "a.json") == getattr(result, "ladder", result)
        assert json.loads((tmp_path / "a.json").read_text())["title"] == HOSTILE


def test_format_version_1_still_opens():
    stored = smat.read_ladder(Path(__file__).parents[1] / "stored" / "ladder_version_1.json")
    assert stored == Ladder([*PARTS, BRUNE], capacitor_q=99)


def test_version_4_opens():
    stored = Path(__file__).parents[1] / "stored"
    split = Part("C", "shunt", 220e-12, split=True)
    balanced = Ladder([Part("L", "series", 470e-9), split, Part("L", "shunt", 1e-6)], balanced=True)
    assert smat.read_ladder(stored / "ladder_version_4_balanced.json") == balanced
    assert smat.read_ladder(stored / "ladder_version_4_damped.json").parts == (
        Part("L||R", "series", 3e-9, resistance=120.0),
        Part("C+R", "shunt", 4e-13, resistance=33.0),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("{}", "no list"),
        ('{"parts": [], "format_version": 99}', "upgrade smat"),
        ('{"parts": [{"kind": "L", "connection": "series", "value": -1}]}', "must be positive"),
        ('{"parts": [{"kind": [], "connection": "series", "value": "x"}]}', "kind must be"),
    ],
    ids=range(6),
)
def test_damaged_json_is_refused(text, message, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(smat.SmatError, match=message):
        smat.read_ladder(tmp_path / "a.json")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.cir").write_text("old")
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(smat.SmatError, match="No space left"):
        smat.export(Ladder(PARTS), tmp_path / "a.cir")
    assert os.listdir(tmp_path) == ["a.cir"]
    assert (tmp_path / "a.cir").read_text() == "old"


def test_the_text_schematic_shows_every_part_within_a_screen():
    lines = str(Ladder([*PARTS, BRUNE] * 2)).splitlines()
    assert max(map(len, lines)) <= 100
    for label in ("12 nH", "2 pF", "3 nH, 1 pF", "1.3:1", "900 Ω", "Brune"):
        assert sum(line.count(label) for line in lines) >= 2


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_pictures(suffix, start, tmp_path):
    pytest.importorskip("schemdraw")
    load = smat.Load(F, 20 + 1e-8j * F, r"$\frac{$ <script>")
    best = smat.match(load, (F[0], F[-1]), 3)
    figure = smat.plot(best, tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
    f, gain = figure.axes[0].lines[1].get_data()
    assert_allclose(gain, best.ladder.gain(load, f * 1e9), atol=1e-12)
    assert b"<script>" not in (tmp_path / f"a.{suffix}").read_bytes()


def test_results_show_themselves_in_jupyter():
    pytest.importorskip("schemdraw")
    load = smat.Load(F, 20 + 1e-8j * F, "<script>")
    results = smat.design(load, 2, band=(F[0], F[-1])), smat.design("50 + 1nF", 3, cutoff=1e7)
    for result in (*results, Ladder([*PARTS, BRUNE]), smat.match(50, (1, 2))):
        assert "data:image/png" in (page := result._repr_html_())
        assert "<script>" not in page


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(smat.SmatError, match=r'pip install "\.\[plot\]"'):
        smat.plot(Ladder(PARTS))
    assert Ladder(PARTS)._repr_html_().startswith("<pre>")


def test_a_stored_board_of_version_2_opens_whole():
    path = Path(__file__).parents[1] / "stored" / "ladder_version_2.json"
    ladder, f = smat.read_ladder(path), np.linspace(840e6, 900e6, 61)
    assert (ladder.via, ladder.pad, ladder.vacant) == (0.3e-9, 0.05e-12, ((2, "shunt"),))
    assert [part.name for part in ladder.parts] == ["0402 3pF", "0402 2nH"]
    gain = ladder.gain(Path(__file__).parents[2] / "examples" / "antenna.s1p", f)
    assert gain.min() == pytest.approx(0.8338, abs=1e-4)
