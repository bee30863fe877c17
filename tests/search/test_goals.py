"""Stop bands, states, lines, coupled ports and amplifiers, judged by scikit-rf."""

import json
import shlex

import numpy as np
import pytest
import skrf
from conftest import SHARED, shared, shared_entries
from numpy.testing import assert_allclose
from oracles import ngspice_gain, skrf_gain, skrf_network
from oracles.components import line_constants

import smat
from smat._base.units import parse_band
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")


def db(ratio):
    return 10 * np.log10(ratio)


def values_of(words, flag):
    return [words[k + 1] for k, word in enumerate(words) if word == flag]


def dense(band, points=801):
    return np.linspace(*parse_band(band), points)


def sampled(network, f, **options):
    return network.interpolate(skrf.Frequency.from_f(f, unit="Hz"), **options)


def joined(device, ladders):
    """Every ladder on its port, by skrf.Circuit."""
    device.name, links = "device", []
    for k, ladder in enumerate(ladders):
        network = skrf_network(ladder, device.f)
        network.name = f"ladder{k}"
        port = skrf.circuit.Circuit.Port(device.frequency, f"port{k}")
        links += [[(port, 0), (network, 0)], [(network, 1), (device, k)]]
    return skrf.circuit.Circuit(links).s_external


def judge_match(words, stored, folder):
    loads, gains = [words[1], *values_of(words, "--state")], []
    port = int(*values_of(words, "--port")) or 1
    for k, load in enumerate((smat.read_load(name, port=port) for name in loads), 1):
        ladder = smat.read_ladder(stored, state=k if "--switched" in words else None)
        for f in map(dense, values_of(words, "--band")):
            gains.append(skrf_gain(ladder, f, load.impedance(f)).min())
        for band, down in (stop.split("@") for stop in values_of(words, "--stop")):
            leak = skrf_gain(ladder, dense(band), load.impedance(dense(band))).max()
            assert -db(leak) >= float(down[:-2]) - 1e-3
    if "--lines" in words:
        f, z = f[::200], load.impedance(f[::200])
        assert_allclose(ngspice_gain(ladder, f, z, 50, folder), skrf_gain(ladder, f, z), atol=1e-5)
    return min(gains)


def judge_ports(words, stored, folder):
    device, gains = skrf.Network(words[1]), []
    ladders = [smat.read_ladder(stored, port=k + 1) for k in range(device.nports)]
    for port, band in (text.split("=") for text in values_of(words, "--band")):
        inside = sampled(device, dense(band))
        s, each = joined(inside, ladders), [skrf_network(x, inside.f).s for x in ladders]
        s11, s21, s22 = (
            np.array([m[:, i, j] for m in each]).T for i, j in ((0, 0), (1, 0), (1, 1))
        )
        driven = np.arange(device.nports) == int(port) - 1
        back = (s[:, :, int(port) - 1] - s11 * driven) / s21  # from the device, at its own ports
        gains.append((abs(s21 * driven + s22 * back) ** 2 - abs(back) ** 2).sum(axis=1).min())
    return min(gains)


def judge_amplifier(words, stored, folder):
    device, ladders = skrf.Network(words[1]), [smat.read_ladder(stored, port=k) for k in (1, 2)]
    device = skrf.Network(frequency=device.frequency, s=device.s, z0=50)
    whole = sampled(device, np.linspace(*device.f[[0, -1]], 4001), coords="polar")
    for ladder, s in zip(ladders, (whole.s, whole.s[:, ::-1, ::-1]), strict=True):
        seen = skrf_network(ladder, whole.f).s[:, 1, 1]
        assert abs(s[:, 1, 1] + s[:, 0, 1] * s[:, 1, 0] * seen / (1 - s[:, 0, 0] * seen)).max() < 1
    inside = sampled(device, dense(*values_of(words, "--band")), coords="polar")
    return (abs(joined(inside, ladders)[:, 1, 0]) ** 2).min()


@pytest.mark.parametrize("case", shared_entries("goals/cases.json"))
def test_known_cases(case, tmp_path, monkeypatch):
    monkeypatch.chdir(SHARED / "goals")
    words, stored = shlex.split(case["command"])[1:], tmp_path / "found.json"
    assert main([*words, "-o", str(stored)]) == 0
    judge = {"match": judge_match, "ports": judge_ports, "amplifier": judge_amplifier}[words[0]]
    found, report = db(judge(words, stored, tmp_path)), json.loads(stored.read_text())
    assert found >= case["best_known_db"] - (0.02 if words[0] == "match" else 0.05)
    assert found == pytest.approx(db(report["worst_gain"]), abs=2e-3)
    for most in values_of(words, "--noise-figure"):
        assert report["noise_figure_db"] <= float(most.removesuffix("dB")) + 1e-6


def test_a_single_stub():
    found = smat.match(60 - 80j, 1e9, 2, lines=True, line_impedance=(50, 50), dc=None)
    stub, line = found.parts
    length = stub.delay * 1e9 + (0.25 if stub.kind == "open stub" else 0)
    assert (line.delay * 1e9, length % 0.5) in [
        pytest.approx(pair, abs=1e-4) for pair in [(0.1104, 0.0950), (0.2594, 0.4050)]
    ]


def test_a_chebyshev_transformer():
    found = smat.match(100, (0.4998e9, 1.5002e9), 3, lines=True)
    assert_allclose([part.value for part in found.parts], [57.486, 70.711, 86.978], atol=0.02)
    assert_allclose([part.delay for part in found.parts], 0.25e-9, rtol=1e-3)
    assert found.worst_gain == pytest.approx(1 - 0.05**2, abs=1e-5)


def test_microstrip_has_widths_and_loses_a_little():
    board = "er=3.66, h=0.508mm, t=35um, tand=0.004"
    ideal, real = (smat.match(100, "1-2GHz", 2, lines=True, substrate=s) for s in (None, board))
    assert 0.97 * ideal.worst_gain < real.worst_gain < ideal.worst_gain
    for part in real.parts:
        (track,) = part.models
        ohms, propagation = line_constants(part, np.array([1.5e9]))
        assert ohms == pytest.approx(part.value)
        assert propagation.imag == pytest.approx(2 * np.pi * 1.5e9 * part.delay)
        assert f"{1e3 * track.width:.3f} mm wide, {1e3 * track.length:.3f} mm long" in str(real)


def test_mixed_lines_are_no_worse_than_either_kind():
    mixed, *pure = (smat.match("15 + 3nH", "2-3GHz", 2, lines=k) for k in ("mixed", True, False))
    assert mixed.worst_gain >= max(found.worst_gain for found in pure) - 1e-6


def test_a_target_asks_for_the_fewest_parts():
    found = smat.match("20 + 9nH", "0.9-1GHz", 5, target="vswr2")
    assert len(found.parts) == 2
    f = dense("0.9-1GHz")
    assert skrf_gain(found.ladder, f, found.load.impedance(f)).min() >= 8 / 9


def test_a_robust_design_keeps_its_stop_bands():
    load, stops = shared("goals/rh789_setting5.s1p"), ["288-296MHz@40dB", "432-444MHz@40dB"]
    found = smat.match(
        load, "144-148MHz", 5, stop=stops, inductor_q=60, tolerance="2%", robust=True
    )
    random, f = np.random.default_rng(1), np.concatenate([dense(s[:10], 41) for s in stops])

    def copy(part):
        value, capacitance = random.uniform(0.98, 1.02, 2) * [part.value, part.capacitance or 0]
        return smat.Part(part.kind, part.connection, value, capacitance or None)

    copies = [smat.Ladder([*map(copy, found.parts)], inductor_q=60) for _ in range(300)]
    assert np.mean([ladder.gain(found.load, f).max() <= 1e-4 for ladder in copies]) >= 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stop": "0.95-0.96GHz@20dB"}, "stop band 950 MHz to 960 MHz overlaps the pass band"),
        ({"states": [([1e6, 2e6], [50, 60])]}, "outside the data .* covers 1 MHz to 2 MHz"),
        ({"lines": True, "substrate": "er=0.5, h=1mm"}, "er must be above 1"),
        ({"switched": True}, "--switched needs --state"),
    ],
)
def test_bad_goals_are_named(options, cause):
    with pytest.raises(smat.SmatError, match=cause):
        smat.match("20 + 9nH", "0.9-1GHz", 2, **options)


def transistor(folder, row, noise=""):
    rows = [f"{f} {row}" for f in (0.999, 1.001)] + [
        f"{f} {noise}" for f in (0.999, 1.001) if noise
    ]
    (folder / "synthetic.s2p").write_text("\n".join(["# GHz S MA R 50", *rows, ""]))
    return folder / "synthetic.s2p"


def test_a_simultaneous_conjugate_match(tmp_path):
    found = smat.match_amplifier(transistor(tmp_path, ".72 -116 2.6 76 .03 57 .73 -54"), 1e9, 2)
    assert db(found.worst_gain) == pytest.approx(16.710, abs=1e-3)
    assert found.amplifier.k == pytest.approx(1.1948, abs=1e-4)
    wanted = np.array([0.8718, 0.8763]) * np.exp(1j * np.radians([123.41, 61.03]))
    assert_allclose(found.amplifier.conjugate_match, wanted, atol=2e-4)


def test_gain_is_traded_for_noise(tmp_path):
    device = transistor(tmp_path, ".6 -60 1.9 81 .05 26 .5 -60", "1.6 .62 100 .4")
    found = smat.match_amplifier(device, 1e9, 2, noise_figure=2)
    assert db(found.worst_gain) == pytest.approx(8.413, abs=2e-3)
    assert found.amplifier.noise_figure_db <= 2


def antennas(coupling):
    f = np.linspace(0.8e9, 1.2e9, 201)
    z = np.full((201, 2, 2), coupling, complex)
    z[:, 0, 0], z[:, 1, 1] = (smat.read_load(t).impedance(f) for t in ("20+9nH", "90||3pF"))
    return skrf.Network(f=f, f_unit="Hz", s=skrf.network.z2s(z), z0=50)


def test_uncoupled_ports_are_matched_as_if_alone():
    device, bands = antennas(0), {1: "0.85-1GHz", 2: "1-1.2GHz"}
    for port in smat.match_ports(device, bands, 3).ports:
        alone = smat.match(smat.read_load(device, port=port.port), bands[port.port], 3)
        assert port.worst_gain == pytest.approx(alone.worst_gain, abs=1e-4)


def test_ports_take_kits_and_are_stored_whole(tmp_path):
    device, bands = antennas(12), {1: "0.85-0.9GHz", 2: "1.1-1.2GHz"}
    found = smat.match_ports(device, bands, kit="0402", footprint="pi", tolerance="2%", target=0.5)
    assert found.worst_gain > found.bare_gain
    assert found.tolerance_yield.fraction > 0.9
    for name in ("all.json", "all.s2p", "all.cir", "all.csv"):
        smat.export(found, tmp_path / name)
    for port in found.ports:
        again = smat.read_ladder(tmp_path / "all.json", port=port.port)
        assert_allclose(again.s(device.f), port.ladder.s(device.f), atol=1e-12)
    saved = skrf.Network(tmp_path / "all.s2p")
    assert_allclose(saved.s, found.s(saved.f), atol=1e-9)
