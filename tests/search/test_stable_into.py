"""Amplifiers that are held stable, with resistors that the search chooses."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import skrf
from conftest import shared
from oracles import devices
from oracles.circuits import Circuit
from oracles.copies import copies_of_ports, extremes
from oracles.simulators import ngspice_gain
from synthetic import write_transistor

import smat
from smat import Ladder, Part, reference
from smat._circuits.loads.device import device_of
from smat._circuits.loads.sweeps import read_sweep
from smat._command.main import main
from smat._kits.typical import SERIES
from smat._problems.devices.amplifier import pose_amplifier
from smat._problems.options.build import BuildOptions
from smat._problems.options.options import Options
from smat._results.devices.amplifier import AmplifierEvaluation

BAND = 2e9, 2.6e9
IN_BAND = np.linspace(*BAND, 601)
WHOLE_FILE = np.linspace(0.2e9, 6e9, 5801)
DAMPED = [
    Part("L||R", "series", 3e-9, resistance=120.0),
    Part("C+R", "shunt", 0.4e-12, resistance=33.0),
    Part("C||R", "series", 5e-12, resistance=47.0),
    Part("L+R", "shunt", 12e-9, resistance=22.0),
]


@pytest.fixture
def fet(tmp_path):
    """A synthetic transistor whose K is below 1, and its file."""
    device = write_transistor(tmp_path / "fet.s2p", feedback_ohms=1e5)
    assert devices.rollett_k(device.s(IN_BAND)).min() < 1
    return device, tmp_path / "fet.s2p"


def least_mu(device, circuits, f):
    return devices.whole_mu(device, circuits, f).min()


def circuits_of(found):
    return [Circuit(port.ladder) for port in found.ports]


def resistors_of(found):
    parts = [part for port in found.ports for part in port.ladder.parts]
    return [part.resistance or part.value for part in parts if "R" in part.kind]


@pytest.mark.parametrize(
    ("asked", "mu", "options"),
    [
        ("any", 1, {}),
        ("vswr3", 0.5, {"inductor_q": 40, "via": 0.2e-9, "pad": 0.05e-12}),
        (10, 9 / 11, {"noise_figure": 2.5, "dc": "block"}),
        ("any", 1, {"kit": "0402"}),
    ],
)
def test_it_is_as_stable_as_was_asked_and_its_figures_are_true(fet, asked, mu, options):
    device, path = fet
    found = smat.match_amplifier(path, BAND, 3, stable_into=asked, **options)
    circuits = circuits_of(found)
    assert least_mu(device, circuits, WHOLE_FILE) >= mu - 1e-9
    assert found.stable_vswr is None or (mu < 1 and found.stable_vswr >= (1 + mu) / (1 - mu))
    gain = devices.amplifier_gain(device, circuits, IN_BAND).min()
    assert found.worst_gain == pytest.approx(gain, rel=1e-4)
    factor = devices.noise_factor(device, circuits, IN_BAND).max()
    assert found.amplifier.noise_figure_db == pytest.approx(10 * np.log10(factor), abs=1e-3)
    assert found.amplifier.noise_figure_db <= options.get("noise_figure", np.inf) + 1e-3
    is_noisy = any("R" in part.kind for part in found.ports[0].ladder.parts)
    is_told = any("--noise-figure" in note for note in found.notes)
    assert is_told == (is_noisy and "noise_figure" not in options)
    if "kit" in options:
        hundredths = [round(float(f"{ohms:e}"[:4]) * 100) for ohms in resistors_of(found)]
        assert hundredths
        assert set(hundredths) <= set(SERIES["E24"])


def test_with_robust_it_is_stable_at_every_corner(fet):
    device, path = fet
    options = {"tolerance": 0.05, "robust": True}
    found = smat.match_amplifier(path, BAND, 2, stable_into="vswr3", **options)
    copies = copies_of_ports(circuits_of(found), 0.05, extremes)
    assert least_mu(device, copies, WHOLE_FILE[::10]) >= 0.5 - 1e-4


@pytest.mark.parametrize(("band", "least_db"), [((860e6, 930e6), 20.5), ((1.5e9, 1.7e9), 16)])
def test_a_real_transistor_beats_a_scanned_resistor(band, least_db):
    """That gives 17.66 dB in the first band. In the second, the best has a lossless trap."""
    path = shared("goals/bfu520.s2p")
    found = smat.match_amplifier(path, band, 3, stable_into="any")
    device = devices.Device(skrf.Network(path), noise=True)
    assert least_mu(device, circuits_of(found), np.linspace(0.4e9, 2e9, 8001)) >= 1 - 1e-9
    gain = devices.amplifier_gain(device, circuits_of(found), np.linspace(*band, 201)).min()
    assert 10 * np.log10(gain) >= least_db


@pytest.mark.parametrize(("band", "parts"), [("4.4-5GHz", 1), ("4.4-5GHz", 2), ("3.3-3.8GHz", 2)])
def test_a_k_just_short_of_one_gets_a_light_resistor(band, parts):
    """Lossless ladders cannot change K, however nearly they block."""
    path = shared("goals/qpl9503.s2p")
    found = smat.match_amplifier(path, band, parts, stable_into="any")
    network = skrf.Network(path)
    device = devices.Device(skrf.Network(frequency=network.frequency, s=network.s), noise=True)
    assert resistors_of(found)
    assert least_mu(device, circuits_of(found), device.network.f) >= 1 - 1e-9
    assert found.worst_gain > 10**1.82


def evaluated(path, ladders, band, **asked):
    device = device_of(*read_sweep(path), [0, 1], polar=True)
    problem = pose_amplifier(device, (band,), 0.999, None, None, **asked)
    return AmplifierEvaluation(problem, ladders, Options(BuildOptions(parts=8)))


def test_the_resistors_noise_is_ngspices(tmp_path):
    """A unilateral stage of 10 mS, whose only noise is that of its two resistors."""
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    # Its 50 Ω input gives a noise current of 4kT/50, and its 50 Ω output a noise voltage of
    # 4kT/50/gm², that is 200 Ω, which takes the input's conductance along.
    noise_ohms, siemens = 200, 1 / 50
    best = np.sqrt(siemens**2 + siemens / noise_ohms)
    least = 1 + 2 * noise_ohms * (best + siemens)
    reflection = (1 - 50 * best) / (1 + 50 * best)
    noise = f"{10 * np.log10(least)} {abs(reflection)} 180 {noise_ohms / 50}"
    rows = [f"{f} {row}" for row in ("0 0 .25 180 0 0 0 0", noise) for f in (1, 3)]
    (tmp_path / "stage.s2p").write_text("\n".join(["# GHz S MA R 50", *rows, ""]))
    ladders = Ladder(DAMPED[:2]), Ladder([*DAMPED[2:], Part("R", "shunt", 150.0)])
    for number, ladder in enumerate(ladders):
        smat.export(ladder, tmp_path / f"{number}.cir", name=f"side{number}")
    deck = """bench
.include 0.cir
.include 1.cir
.options temp=16.85
V1 e 0 dc 0 ac 1
RS e a 50
X1 a g side0
R1 g 0 50
G1 d 0 g 0 10m
R2 d 0 50
X2 b d side1
RL b 0 50 noisy=0
.control
set numdgt=12
noise v(b) V1 lin 2 2e9 2.0000001e9
print noise1.inoise_spectrum[0]
quit
.endc
.end
"""
    (tmp_path / "bench.cir").write_text(deck)
    printed = subprocess.check_output(["ngspice", "-b", "bench.cir"], cwd=tmp_path, text=True)
    (volts,) = [float(line.split()[-1]) for line in printed.splitlines() if "spectrum[0]" in line]
    simulated = 10 * np.log10(volts**2 / (4 * 1.380649e-23 * 290 * 50))
    found = evaluated(tmp_path / "stage.s2p", ladders, (2e9, 2e9))
    assert found.amplifier.noise_figure_db == pytest.approx(simulated, abs=1e-4)


@pytest.mark.parametrize("vswr", [1.2, 2.0, 4.0, 30.0, np.inf])
def test_the_verdict_is_its_twins(fet, vswr):
    device, path = fet
    ladders = Ladder(DAMPED[3:]), Ladder(DAMPED[:2])
    s = devices.whole_s(device, [*map(Circuit, ladders)], WHOLE_FILE)
    size = 1 - 2 / (vswr + 1)
    k = min(reference.rollett(each, *ends) for each in s for ends in ((size, 1), (1, size)))
    assert bool(evaluated(path, ladders, BAND, stable_vswr=vswr).checks.broken) == (k < 1)


def test_damped_parts_are_simulated_stored_and_drawn(tmp_path):
    ladder = replace(Ladder(DAMPED), via=0.3e-9, pad=0.05e-12, inductor_q=50)
    f, load = IN_BAND[::150], np.full(5, 30 - 20j)
    gains = ladder.gain(30 - 20j, f)
    assert gains == pytest.approx(Circuit(ladder).gain(f, load), rel=1e-10)
    assert gains == pytest.approx(ngspice_gain(ladder, f, load, 50, tmp_path), rel=1e-6)
    for ending in ("json", "csv"):
        smat.export(ladder, tmp_path / f"ladder.{ending}")
    assert json.loads((tmp_path / "ladder.json").read_text())["format_version"] == 4
    assert smat.read_ladder(tmp_path / "ladder.json") == ladder
    assert len((tmp_path / "ladder.csv").read_text(encoding="utf-8").splitlines()) == 1 + 8


def test_a_lone_resistor_is_stored_as_before_and_the_command_draws_it(fet, tmp_path, capsys):
    pytest.importorskip("schemdraw")
    words = f"--band 2-2.6GHz --parts 1 --stable-into 2 --json --plot {tmp_path / 'a.svg'}"
    assert main(["amplifier", str(fet[1]), *words.split(maxsplit=8)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["format_version"] == 2
    assert (record["stable_vswr"] or np.inf) >= 2
    assert (tmp_path / "a.svg").stat().st_size > 5000


@pytest.mark.parametrize("asked", ["vswr1", 0.5, "-3dB", "all", True, float("nan")])
def test_what_is_no_vswr_is_refused(fet, asked):
    with pytest.raises(smat.SmatError, match="--stable-into takes"):
        smat.match_amplifier(fet[1], BAND, 2, stable_into=asked)


def test_a_footprint_without_resistors_is_told_so(fet):
    with pytest.raises(smat.UnrealizableError, match="only the resistors that it names"):
        smat.match_amplifier(fet[1], BAND, stable_into="any", footprint="series, shunt")
