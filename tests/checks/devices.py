"""These checks cover the figures and the constraints of `match_ports` and `match_amplifier`."""

import itertools
from functools import partial

import numpy as np
import pytest
from oracles import devices
from oracles.copies import copies_of_ports, extremes
from oracles.sweeps import decibels, grid, highest, lowest

import smat
from checks.matches import record_of, same_gain
from checks.yields import SLACK, Copies

DEFAULT_STABILITY = 0.999


def bare_circuits(request):
    return [request.circuit(smat.Ladder([]))] * request.device.network.nports


def circuits_of(request, found):
    """Return one for each of the device's ports. A port with no band is wired straight to 50 Ω."""
    circuits = bare_circuits(request)
    for port in found.ports:
        circuits[port.port - 1] = request.circuit(port.ladder)
    return circuits


def highest_s(request, circuits, bands, to, port):
    """Ports count from 1."""

    def size(f):
        return abs(devices.outer_s(request.device, circuits, f, to - 1, port - 1))

    return highest(size, bands, request.samples)


def worst_port_gain(request, circuits, port):
    gain = partial(devices.port_gain, request.device, circuits, port=port - 1)
    return lowest(gain, [request.bands[port]], request.samples)


def check_port_gains(request, found):
    circuits = circuits_of(request, found)
    gains = {port: worst_port_gain(request, circuits, port) for port in request.bands}
    assert {port.port: port.worst_gain for port in found.ports} == same_gain(gains)
    assert found.worst_gain == same_gain(min(gains.values()))


def check_bare_port_gains(request, found):
    gains = {port: worst_port_gain(request, bare_circuits(request), port) for port in request.bands}
    assert {port.port: port.bare_gain for port in found.ports} == same_gain(gains)
    assert found.bare_gain == same_gain(min(gains.values()))


def check_port_reflections(request, found):
    circuits = circuits_of(request, found)
    for port in found.ports:
        wanted = highest_s(request, circuits, port.bands, port.port, port.port)
        assert port.worst_reflection == pytest.approx(wanted, abs=1e-4)


def check_isolation(request, found):
    circuits = circuits_of(request, found)
    pairs = list(itertools.combinations(range(1, len(circuits) + 1), 2))
    assert [(first, second) for first, second, _ in found.isolation] == pairs
    for first, second, isolation_db in found.isolation:
        bands = [request.bands[port] for port in (first, second) if port in request.bands]
        leak = highest_s(request, circuits, bands, first, second)
        assert 10 ** (-isolation_db / 20) == pytest.approx(leak, rel=1e-3, abs=1e-9)


def check_matched_s(request, found):
    circuits = circuits_of(request, found)
    f = grid(request.samples[[0, -1]], 7)
    s = found.s(f)
    for to, port in itertools.product(range(len(circuits)), repeat=2):
        wanted = devices.outer_s(request.device, circuits, f, to, port)
        assert s[:, to, port] == pytest.approx(wanted, abs=1e-7)


def check_device_json(request, found):
    record = record_of(found)
    assert (record["worst_gain"], record["bare_gain"]) == (found.worst_gain, found.bare_gain)
    for entry, port in zip(record["ports"], found.ports, strict=True):
        for name in ("port", "worst_gain", "worst_reflection", "bare_gain"):
            assert entry[name] == getattr(port, name)
    pairs = [(*entry["ports"], entry["isolation_db"]) for entry in record.get("isolation", [])]
    assert pairs == [tuple(pair) for pair in found.isolation]
    if found.amplifier:
        for name in (
            "highest_gain",
            "noise_figure_db",
            "device_reflection",
            "k",
            "mu",
            "maximum_gain",
        ):
            assert record[name] == getattr(found.amplifier, name)


def built_ports(request, found):
    circuits = copies_of_ports(circuits_of(request, found), request.options["tolerance"])
    gain = np.inf
    for port, band in request.bands.items():
        gains = devices.port_gain(
            request.device, circuits, grid(band, 11, request.samples), port - 1
        )
        gain = np.minimum(gain, gains.min(axis=-1))
    return Copies(gain, gain_with_allowances=gain, holds=True)


def gain_range(request, circuits):
    gain = partial(devices.amplifier_gain, request.device, circuits)
    return lowest(gain, request.bands, request.samples), highest(
        gain, request.bands, request.samples
    )


def noise_figure(request, circuits):
    factor = partial(devices.noise_factor, request.device, circuits)
    return decibels(highest(factor, request.bands, request.device.noise.f))


def device_reflection(request, circuits):
    reflection = partial(devices.device_reflection, request.device, circuits)
    return highest(reflection, [request.samples[[0, -1]]], request.samples)


def least_mu(request, circuits):
    """Return the least μ or μ′ over the whole file. A trap can make its dips narrow."""
    whole_file = request.samples[[0, -1]]
    mu = partial(devices.whole_mu, request.device, circuits)
    return lowest(mu, [whole_file], grid(whole_file, 4001, request.samples))


def check_amplifier_gains(request, found):
    least, most = gain_range(request, circuits_of(request, found))
    assert found.worst_gain == same_gain(least)
    assert found.amplifier.highest_gain == same_gain(most)


def check_transistor(request, found):
    """No ladder changes these figures."""

    def least(figure):
        return lowest(lambda f: figure(request.device.s(f)), request.bands, request.samples)

    assert found.bare_gain == same_gain(gain_range(request, bare_circuits(request))[0])
    assert found.amplifier.k == pytest.approx(least(devices.rollett_k), rel=1e-4)
    assert found.amplifier.mu == pytest.approx(least(devices.edwards_mu), rel=1e-4)
    assert found.amplifier.maximum_gain == pytest.approx(least(devices.maximum_gain), rel=1e-4)


def check_conjugate_match(request, found):
    assert found.amplifier.centre_hz == pytest.approx(np.mean(request.bands))
    s = request.device.s(np.array([found.amplifier.centre_hz]))
    if devices.edwards_mu(s)[0] <= 1:
        assert found.amplifier.conjugate_match is None
        return
    source, load = found.amplifier.conjugate_match
    assert max(abs(source), abs(load)) < 1
    assert devices.input_reflection(s, load)[0] == pytest.approx(np.conj(source))
    assert devices.output_reflection(s, source)[0] == pytest.approx(np.conj(load))


def check_noise(request, found):
    figure = noise_figure(request, circuits_of(request, found))
    assert found.amplifier.noise_figure_db == pytest.approx(figure, abs=1e-3)
    assert figure <= request.options.get("noise_figure", np.inf) + decibels(1 + SLACK)


def check_stability(request, found):
    reflection = device_reflection(request, circuits_of(request, found))
    assert found.amplifier.device_reflection == pytest.approx(reflection, abs=1e-4)
    assert reflection <= request.options.get("stability", DEFAULT_STABILITY) * (1 + SLACK)


def check_stable_vswr(request, found):
    mu = least_mu(request, circuits_of(request, found))
    reported = 1 - 2 / ((found.stable_vswr or np.inf) + 1)
    assert reported == pytest.approx(min(mu, 1), abs=1e-4)
    if request.least_mu:
        assert min(mu, reported) >= request.least_mu * (1 - SLACK)


def check_ripple(request, found):
    least, most = gain_range(request, circuits_of(request, found))
    assert decibels(most / least) <= request.options.get("ripple", np.inf) + decibels(1 + SLACK)


def measure_amplifiers(request, circuits):
    """Return the worst figures of each Monte Carlo sample."""
    device, options = request.device, request.options
    (band,) = request.bands
    f = grid(band, 21, request.samples)
    gains = devices.amplifier_gain(device, circuits, f)
    gain = gains.min(axis=-1)
    ripple = decibels(gains.max(axis=-1) / gain)
    noise = decibels(devices.noise_factor(device, circuits, f).max(axis=-1))
    everywhere = grid(request.samples[[0, -1]], 200, request.samples)
    reflection = devices.device_reflection(device, circuits, everywhere).max(axis=-1)
    holds = reflection <= options.get("stability", DEFAULT_STABILITY) * (1 + SLACK)
    holds = holds & (ripple <= options.get("ripple", np.inf) + decibels(1 + SLACK))
    holds = holds & (noise <= options.get("noise_figure", np.inf) + decibels(1 + SLACK))
    if request.least_mu:
        mu = devices.whole_mu(device, circuits, everywhere).min(axis=-1)
        holds = holds & (mu >= request.least_mu * (1 - SLACK))
    return Copies(gain, gain_with_allowances=gain, holds=holds)


def check_amplifier_robust(request, found):
    if request.options.get("robust"):
        circuits = circuits_of(request, found)
        copies = copies_of_ports(circuits, request.options["tolerance"], extremes)
        assert np.all(measure_amplifiers(request, copies).holds)


def built_amplifiers(request, found):
    circuits = copies_of_ports(circuits_of(request, found), request.options["tolerance"])
    return measure_amplifiers(request, circuits)


PORTS_CHECKS = (
    check_port_gains,
    check_bare_port_gains,
    check_port_reflections,
    check_isolation,
    check_matched_s,
    check_device_json,
)
AMPLIFIER_CHECKS = (
    check_amplifier_gains,
    check_transistor,
    check_conjugate_match,
    check_port_reflections,
    check_noise,
    check_stability,
    check_stable_vswr,
    check_ripple,
    check_matched_s,
    check_device_json,
    check_amplifier_robust,
)
