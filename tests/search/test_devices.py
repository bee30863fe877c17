"""The figures of coupled ports and of amplifiers."""

import numpy as np
import pytest
import skrf
from oracles import devices
from oracles.circuits import Circuit
from oracles.sweeps import decibels
from synthetic import write_transistor

import smat

F = np.linspace(0.8e9, 1.2e9, 201)


def two_port(s):
    return skrf.Network(f=F, f_unit="Hz", s=np.broadcast_to(s, (len(F), 2, 2)), z0=50)


def antennas(mutual_ohms):
    """The first is hard to match, and the second is easy."""
    jw = 2j * np.pi * F
    z = np.full((len(F), 2, 2), complex(mutual_ohms))
    z[:, 0, 0] = 20 + jw * 30e-9 + 1 / (jw * 1e-12)
    z[:, 1, 1] = 1 / (1 / 90 + jw * 3e-12)
    return two_port(skrf.network.z2s(z))


def circuits_of(found):
    return [Circuit(port.ladder) for port in found.ports]


def test_isolation_is_the_least_over_the_bands_of_both_ports():
    network = antennas(3)
    found = smat.match_ports(network, {1: "0.85-0.9GHz", 2: "1.1-1.2GHz"}, 2)
    f = np.concatenate([np.linspace(0.85e9, 0.9e9, 501), np.linspace(1.1e9, 1.2e9, 501)])
    s21 = devices.outer_s(devices.Device(network), circuits_of(found), f, to=1, port=0)
    ((first, second, isolation),) = found.isolation
    assert (first, second) == (1, 2)
    assert isolation == pytest.approx(-decibels(abs(s21).max() ** 2), abs=1e-3)


def test_an_easy_port_is_not_left_at_the_gain_of_the_worst():
    found = smat.match_ports(antennas(1), {1: "0.8-1.05GHz", 2: "1.1-1.2GHz"}, 2)
    hard, easy = found.ports
    assert hard.worst_gain == pytest.approx(0.786, abs=0.002)
    assert easy.worst_gain > 0.99


def test_the_ripple_is_held_to_its_limit(tmp_path):
    path = tmp_path / "transistor.s2p"
    device = write_transistor(path, feedback_ohms=900)

    def ripple_of(found):
        gains = devices.amplifier_gain(device, circuits_of(found), np.linspace(2e9, 2.6e9, 601))
        return decibels(gains.max() / gains.min())

    assert ripple_of(smat.match_amplifier(path, "2-2.6GHz", 2)) > 0.4
    held = smat.match_amplifier(path, "2-2.6GHz", 2, ripple=0.35)
    assert ripple_of(held) == pytest.approx(0.35, abs=1e-3)


@pytest.mark.parametrize(
    ("s11", "s12", "k", "mu", "maximum_gain"),
    [
        (0, 0.1, 1.45, 2.5, 16),  # matched already, so the available gain is |S21|**2
        (0.5, 0.2, 0.86875, 0.625, 20),  # the stable gain, |S21 / S12|
    ],
)
def test_the_figures_of_a_transistor(s11, s12, k, mu, maximum_gain):
    network = two_port([[s11, s12], [4, 0]])
    figures = smat.match_amplifier(network, 1e9, 1).amplifier
    assert (figures.k, figures.mu) == pytest.approx((k, mu))
    assert figures.maximum_gain == pytest.approx(maximum_gain)
