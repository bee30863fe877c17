"""What a match from one sweep needs: odd values, two-ports, cables, links, and its doubts."""

import json

import numpy as np
import pytest
import skrf
from conftest import EXAMPLES
from numpy.testing import assert_allclose
from oracles import ngspice_gain, terminate
from oracles.circuits import Node

import smat
from smat._command.main import main

ANTENNA = smat.read_load(EXAMPLES / "antenna.s1p")
F = ANTENNA.f
BAND = 863e6, 876e6
LIGHT = 299_792_458


def sweep_of(gamma, f=F):
    return smat.Load(f, 50 * (1 + gamma) / (1 - gamma))


def fixed_part(listed, kit="0402"):
    found = smat.match("20 + 3nH", BAND, kit=kit, footprint=listed)
    return found.parts[0].models[0].pi(np.array([9e8]))[0, 0], found.notes


@pytest.mark.parametrize(
    ("value", "neighbours"), [("9.5pF", "9.1pF and 0402 10pF"), ("20nH", "18nH and 0402 22nH")]
)
def test_a_value_that_the_kit_lacks_is_modelled_on_its_neighbours(value, neighbours):
    ohms, notes = fixed_part(f"series {value}")
    assert any(f"is modelled on 0402 {neighbours}" in note for note in notes)
    w = 2 * np.pi * 9e8
    if value == "20nH":  # the kit's own laws, for Q and resonance
        x, resistance = w * 20e-9, 2 * np.pi * 1e8 * 20e-9 / 8.3 * (0.15 + 0.85 * 3)
        true = 1 / (1 / (resistance + 1j * x) + 1j * (9e8 / (15e9 / 20**0.5)) ** 2 / x)
    else:
        true = 0.2 + 0.2 / 9.5 + 1 / (w * 9.5e-12 * (1j + 2e-4)) + 1j * w * 0.33e-9
    assert ohms == pytest.approx(true, rel=2e-4)


def test_a_value_beyond_the_kit_keeps_the_last_ones_parasitics():
    ohms, _ = fixed_part("series 1nF")
    w = 2 * np.pi * 9e8
    assert ohms == pytest.approx(0.202 + 1j * (w * 0.33e-9 - 1 / (w * 1e-9)), rel=1e-3)


def test_a_fitted_value_that_the_kit_lacks_is_noted_and_stored(tmp_path):
    found = smat.match(
        ANTENNA, BAND, kit="0402", fitted="shunt 20nH", footprint="shunt 20nH", delay=0
    )
    assert sum("the kit has no 20 nH" in note for note in found.notes) == 1
    assert found.worst_reflection == pytest.approx(abs(ANTENNA.reflection(876e6)), abs=1e-3)
    smat.export(found, tmp_path / "match.json")
    assert smat.read_ladder(tmp_path / "match.json") == found.ladder


@pytest.fixture
def adapter(tmp_path):
    """A lossy cable and a capacitor, so that its two ends differ."""
    frequency = skrf.Frequency.from_f(F, unit="Hz")
    medium = skrf.media.DefinedGammaZ0(frequency, 50, gamma=0.05 + 2j * np.pi * F / 2e8)
    network = medium.line(0.7, "m") ** medium.shunt_capacitor(1.2e-12)
    network.write_touchstone(tmp_path / "câble 1.s2p")
    return network, tmp_path / "câble 1.s2p"


def test_a_measured_two_port_is_removed(adapter):
    network, path = adapter
    behind = (ANTENNA.z + 2j * np.pi * F * 3e-9 - 50) / (ANTENNA.z + 2j * np.pi * F * 3e-9 + 50)
    measured = sweep_of(terminate(network.s, behind))
    for fitted in f"{path}, series 3nH", [network, "series 3nH"], [path, "series 3nH"]:
        assert_allclose(smat.read_load(measured, fitted=fitted).z, ANTENNA.z, rtol=1e-7)
    assert_allclose(smat.read_load(measured, fitted=path).reflection(F), behind, atol=1e-8)


def test_a_coarse_sweep_of_a_cable_keeps_its_loss(adapter):
    network, _ = adapter
    measured = sweep_of(terminate(network.s, ANTENNA.reflection(F)))
    cable = skrf.media.DefinedGammaZ0(network.frequency, 50, gamma=0.05 + 2j * np.pi * F / 2e8)
    found = smat.read_load(measured, fitted=[cable.line(0.7, "m")[::25], "shunt 1.2pF"])
    assert_allclose(found.z, ANTENNA.z, rtol=1e-7)


def test_a_footprint_holds_a_two_port(adapter, tmp_path, capsys):
    network, path = adapter
    words = ["match", str(EXAMPLES / "antenna.s1p"), "--band", "870MHz", "--power", "1W"]
    words += ["--footprint", f"shunt 1pF, {path}, series"]
    assert main([*words, "-o", str(tmp_path / "match.json"), "-o", str(tmp_path / "a.csv")]) == 0
    assert "two-port câble 1.s2p" in capsys.readouterr().out
    assert main([*words, "-o", str(tmp_path / "match.cir")]) == 2
    assert main([*words, "-o", str(path)]) == 2
    path.unlink()
    record = json.loads((tmp_path / "match.json").read_text())
    ladder = smat.read_ladder(tmp_path / "match.json")
    capacitor, _, part = ladder.parts
    medium = skrf.media.DefinedGammaZ0(network.frequency, 50)
    last = medium.inductor if part.kind == "L" else medium.capacitor
    whole = medium.shunt_capacitor(capacitor.value) ** network ** last(part.value)
    assert_allclose(ladder.s(F), whole.s, atol=1e-8)
    s, load = whole.s[F == 870e6][0], ANTENNA.reflection(870e6)
    gain = abs(s[1, 0] / (1 - s[1, 1] * load)) ** 2 * (1 - abs(load) ** 2)
    assert (record["worst_gain"], record["format_version"]) == (pytest.approx(gain), 3)


def test_a_two_port_with_gain_is_no_part():
    with pytest.raises(smat.SmatError, match=r"transistor\.s2p: it is not reciprocal"):
        smat.read_load(ANTENNA, fitted=EXAMPLES / "transistor.s2p")


@pytest.mark.parametrize(
    ("text", "ohms", "metres", "decibels"),
    [
        ("cable 1.5m vf 0.66", 50, 1.5, 0 * F),
        ("cable 150cm vf=66% loss 0.8dB 75ohm", 75, 1.5, 0.8 + 0 * F),
        ("cable 1.5 m vf 0.66 loss 0.4dB/m@1GHz", 50, 1.5, 0.6 * np.sqrt(F / 1e9)),
        ("cable vf0.66 10ft 12dB/100ft at 400MHz", 50, 3.048, 1.2 * np.sqrt(F / 4e8)),
    ],
)
def test_a_cable_is_removed(text, ohms, metres, decibels):
    propagation = decibels * np.log(10) / 20 + 2j * np.pi * F * metres / (0.66 * LIGHT)
    entry = Node(ANTENNA.z, 1).before_line(ohms, propagation)
    found = smat.read_load(smat.Load(F, entry.volts / entry.amperes), fitted=text)
    assert_allclose(found.z, ANTENNA.z, rtol=1e-9)


@pytest.mark.parametrize(
    "text", ["cable 2m", "cable vf 0.7", "cable 2m vf 66", "cable 2m vf 0.7 RG58"]
)
def test_a_doubtful_cable_is_refused(text):
    with pytest.raises(smat.SmatError, match="velocity factor"):
        smat.read_load(ANTENNA, fitted=text)


def test_a_lines_cut_length_is_reported(tmp_path):
    options = {"lines": True, "parts": 1, "line_impedance": (20, 200), "velocity_factor": 0.66}
    found = smat.match(200, 14e6, **options)
    quarter_wave = 0.66 * LIGHT / 14e6 / 4
    assert f"{quarter_wave:.4g} m long at a velocity factor of 0.66" in str(found)
    smat.export(found, tmp_path / "match.json")
    (line,) = json.loads((tmp_path / "match.json").read_text())["parts"]
    assert line["length"] == pytest.approx(quarter_wave, rel=1e-3)
    with pytest.raises(smat.SmatError, match="--velocity-factor needs --lines"):
        smat.match(200, 14e6, velocity_factor=0.66)


def test_a_link_has_its_inductance(tmp_path):
    found = smat.match("50 + 10pF", 2e9, footprint="series 0R", link="0.6nH", pad="0.1pF")
    s = 2j * np.pi * 2e9
    z = 50 + 1 / (s * 10e-12)
    entry = Node(z, 1).before_shunt(s * 1e-13).before_series(s * 0.6e-9).before_shunt(s * 1e-13)
    gain = 200 * 50 / abs(entry.before_series(50).volts) ** 2
    assert found.worst_gain == pytest.approx(gain, rel=1e-12)
    assert ngspice_gain(found.ladder, [2e9], [z], 50, tmp_path)[0] == pytest.approx(gain, rel=1e-6)
    smat.export(found, tmp_path / "match.json")
    assert smat.read_ladder(tmp_path / "match.json").link == 0.6e-9


def test_the_search_and_a_fitted_place_count_the_link():
    found = smat.match("50 + 2pF", 2e9, 1, footprint="series L, series 0R", link="1nH")
    assert found.parts[0].value == pytest.approx(1 / ((4e9 * np.pi) ** 2 * 2e-12) - 1e-9, rel=1e-3)
    found = smat.match("50 + 1nH", 2e9, fitted="series 0R", link="1nH")
    assert found.load.impedance(2e9) == pytest.approx(50)
    with pytest.raises(smat.SmatError, match="--link needs --footprint or --fitted"):
        smat.match("50 + 1nH", 2e9, link="1nH")


def is_noted(load):
    return any("anticlockwise" in note for note in load.notes)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("points", [21, 201, 20_001])
def test_a_sweep_that_turns_anticlockwise_is_noted(points, noise):
    f = np.linspace(F[0], F[-1], points)
    scatter = noise * np.random.default_rng(0).standard_normal((points, 2)).view(complex)[:, 0]
    gamma = 0.95 * ANTENNA.reflection(f) + scatter
    extended = sweep_of(gamma * np.exp(4j * np.pi * f * 3e-9), f)
    assert is_noted(extended)
    assert not is_noted(sweep_of(gamma, f))
    assert not is_noted(sweep_of(0.3 + scatter * 3, f))
    assert not is_noted(smat.read_load(extended, delay=-3e-9))
    assert is_noted(smat.read_load(sweep_of(gamma, f), delay=3e-9))


def test_a_file_that_turns_anticlockwise_warns(tmp_path):
    skrf.Network(f=F, f_unit="Hz", s=ANTENNA.reflection(F).conj()).write_touchstone(tmp_path / "a")
    with pytest.warns(smat.SmatWarning, match="port extension"):
        assert is_noted(smat.match(tmp_path / "a.s1p", BAND, 2))


def test_what_unknown_track_would_cost_is_noted():
    def notes(load, band, **options):
        found = smat.match(load, band, 2, **options)
        return found, [note for note in found.notes if "5 mm" in note]

    f = np.linspace(2.3e9, 2.6e9, 61)
    sweep = smat.Load(f, smat.read_load("8 + 3nH + 2pF").impedance(f))
    found, (note,) = notes(sweep, "2.4-2.48GHz")
    inside = f[(f >= 2.4e9) & (f <= 2.48e9)]
    true = found.ladder.gain(smat.read_load(sweep, delay=30e-12), inside).min()
    assert f"cost {10 * np.log10(found.worst_gain / true):.1f} dB" in note
    assert not notes(sweep, "2.4-2.48GHz", delay=0)[1]
    assert not notes(smat.read_load(sweep, delay="10ps"), "2.4-2.48GHz")[1]
    assert not notes("8 + 3nH + 2pF", "2.4-2.48GHz")[1]
    assert not notes(smat.Load(f / 300, sweep.z), "8-8.2MHz")[1]
