"""The figures and the verdicts of given ladders on coupled ports, and around a transistor."""

import numpy as np
import pytest
import skrf
from oracles import devices
from oracles.circuits import Circuit
from oracles.copies import copies_of_ports
from oracles.sweeps import decibels
from synthetic import write_transistor

import smat
from smat._base.units import parse_band
from smat._circuits.loads.device import device_of
from smat._circuits.loads.sweeps import read_sweep
from smat._problems.devices.amplifier import pose_amplifier
from smat._problems.devices.ports import pose_ports
from smat._problems.options.build import BuildOptions
from smat._problems.options.options import Options
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.devices.result import DeviceMatch
from smat._results.worst_case import WorstCase

LADDERS = (
    smat.Ladder([smat.Part("C", "shunt", 0.5e-12), smat.Part("L", "series", 2e-9)]),
    smat.Ladder([smat.Part("L", "series", 1.5e-9), smat.Part("C", "shunt", 0.3e-12)]),
)
CIRCUITS = [Circuit(ladder) for ladder in LADDERS]
BAND = 2e9, 2.6e9
F = np.linspace(*BAND, 601)
LOW, HIGH = (0.8e9, 0.9e9), (1.1e9, 1.2e9)


def device_from(source, polar):
    sweep, name = read_sweep(source)
    return device_of(sweep, name, [0, 1], polar)


def antennas():
    """Their coupling grows with frequency."""
    f = np.linspace(0.8e9, 1.2e9, 41)
    s = np.empty((len(f), 2, 2), complex)
    s[:, 0, 0] = 0.6
    s[:, 1, 1] = 0.2j
    s[:, 0, 1] = s[:, 1, 0] = np.linspace(0.05, 0.25, len(f))
    return skrf.Network(f=f, f_unit="Hz", s=s, z0=50)


def antenna_problem(first_band, second_band):
    return pose_ports(device_from(antennas(), polar=False), ((first_band,), (second_band,)))


@pytest.mark.parametrize("bands", [(LOW, HIGH), (HIGH, LOW)])
def test_isolation_is_the_least_in_the_bands_of_either_port(bands):
    (isolation,) = PortsEvaluation(antenna_problem(*bands), LADDERS, Options()).isolation
    s21 = devices.outer_s(devices.Device(antennas()), CIRCUITS, np.array([1.2e9]), to=1, port=0)
    assert isolation.decibels == pytest.approx(-decibels(abs(s21[0]) ** 2))


def test_each_port_has_a_bare_gain():
    first, second = PortsEvaluation(antenna_problem(LOW, HIGH), LADDERS, Options()).ports
    assert first.bare_gain == pytest.approx(1 - 0.6**2 - 0.1**2)
    assert second.bare_gain == pytest.approx(1 - 0.2**2 - 0.25**2)


def test_a_rule_is_judged_on_every_port():
    options = Options(BuildOptions(inductance=(1.8e-9, 9e-9)))
    evaluation = PortsEvaluation(antenna_problem(LOW, HIGH), LADDERS, options)
    (broken,) = evaluation.checks.broken  # by the second port's 1.5 nH
    assert broken.text == "each inductance must be within its bounds"


def test_the_margin_of_a_held_port_is_its_gain_over_the_floor():
    problem = antenna_problem(LOW, HIGH).raising([1], floor=0.8)
    margins = WorstCase(problem, [LADDERS]).margins(problem.floor, 0)
    gains = devices.port_gain(devices.Device(antennas()), CIRCUITS, np.linspace(*LOW, 101), port=0)
    assert margins.least == pytest.approx([gains.min() / 0.8])


@pytest.fixture
def transistor(tmp_path):
    """As the oracles see it."""
    return write_transistor(tmp_path / "transistor.s2p", feedback_ohms=900)


@pytest.fixture
def evaluated(transistor, tmp_path):
    device = device_from(tmp_path / "transistor.s2p", polar=True)

    def evaluate(stability=0.999, noise_figure=None, ripple=None):
        problem = pose_amplifier(device, (BAND,), stability, noise_figure, ripple)
        return AmplifierEvaluation(problem, LADDERS, Options())

    return evaluate


def ripple_of(gains):
    return decibels(gains.max(axis=-1) / gains.min(axis=-1))


def test_too_much_ripple_is_noticed(transistor, evaluated):
    ripple = ripple_of(devices.amplifier_gain(transistor, CIRCUITS, F))
    assert evaluated(ripple=ripple + 0.01).checks.broken == []
    (broken,) = evaluated(ripple=ripple - 0.01).checks.broken
    assert broken.text == f"the ripple is {ripple:.3g} dB"


def test_a_copy_with_too_much_ripple_fails(transistor, evaluated):
    copies = copies_of_ports(CIRCUITS, 0.05)
    ripples = ripple_of(devices.amplifier_gain(transistor, copies, F[::30]))
    evaluation = evaluated(ripple=np.percentile(ripples, 70))
    found = DeviceMatch(evaluation.ports, (), evaluation.amplifier, evaluation)
    built = smat.monte_carlo(found, tolerance="5%", target=1, trials=2000)
    assert built.fraction == pytest.approx(0.7, abs=0.04)


def test_too_much_noise_is_noticed_where_it_is(transistor, evaluated):
    figures = decibels(devices.noise_factor(transistor, CIRCUITS, F))
    quiet_enough = evaluated(noise_figure=figures.max() + 0.01)
    assert quiet_enough.checks.broken == []
    assert quiet_enough.amplifier.noise_figure_db == pytest.approx(figures.max())

    limit = np.percentile(figures, 70)
    (broken,) = evaluated(noise_figure=limit).checks.broken
    figure, _, where = broken.text.partition(" within ")
    assert figure == f"the noise figure reaches {figures.max():.3g} dB"
    too_noisy = F[figures > limit]
    edges = parse_band(where.replace(" to ", "-"))
    assert edges == pytest.approx(too_noisy[[0, -1]], rel=0.02)


@pytest.mark.parametrize("side", ["input", "output"])
def test_a_reflection_above_the_stability_limit_is_noticed(side, transistor, evaluated):
    f = np.linspace(0.2e9, 6e9, 2001)
    source, load = (devices.termination(circuit, f) for circuit in CIRCUITS)
    reflections = {
        "input": devices.input_reflection(transistor.s(f), load),
        "output": devices.output_reflection(transistor.s(f), source),
    }
    greatest = abs(reflections[side]).max()
    complaint = f"the device's {side} reflection reaches {greatest:.3g}"

    def is_noticed(limit):
        broken = evaluated(stability=limit).checks.broken
        return any(verdict.text.startswith(complaint) for verdict in broken)

    assert is_noticed(0.999 * greatest)
    assert not is_noticed(1.001 * greatest)


def test_the_terminations_are_what_the_transistor_sees(evaluated):
    for termination, circuit in zip(evaluated().terminations(), CIRCUITS, strict=True):
        f = np.linspace(0.2e9, 6e9, len(termination.reflection))
        np.testing.assert_allclose(termination.reflection, devices.termination(circuit, f))


def test_a_phase_is_interpolated_the_short_way_round():
    s = np.zeros((2, 2, 2), complex)
    s[:, 1, 0] = 4 * np.exp(1j * np.radians([170, -170]))
    device = device_from(skrf.Network(f=[1e9, 2e9], f_unit="Hz", s=s, z0=50), polar=True)
    assert device.at(np.array([1.5e9]))[0, 1, 0] == pytest.approx(-4)
