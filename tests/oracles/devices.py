"""A ladder stands on each port of a device here, between the device and 50 Ω."""

from typing import NamedTuple

import numpy as np
import skrf

from oracles.circuits import Node
from oracles.sweeps import impedance_from, reflection_of


class Noise(NamedTuple):
    f: np.ndarray
    least_db: np.ndarray
    best_reflection: np.ndarray
    ohms: np.ndarray


class Device(NamedTuple):
    """S is at 50 Ω. A transistor has noise data, and is interpolated in magnitude and phase."""

    network: skrf.Network
    noise: Noise | None = None

    def s(self, f):
        coordinates = "polar" if self.noise else "cart"
        return self.network.interpolate(skrf.Frequency.from_f(f, unit="Hz"), coords=coordinates).s


def emf_terms(circuit, f):
    """Return the EMF behind 50 Ω that each volt, and each ampere, at the device takes."""
    ones = np.ones(len(f))
    per_volt = circuit.nodes(f, Node(ones, 0))[0]
    per_ampere = circuit.nodes(f, Node(0, ones))[0]
    return per_volt.before_series(50).volts, per_ampere.before_series(50).volts


def driven(device, circuits, f, port):
    """Return the node at each of the device's ports, with 1 V behind the ladder on `port`."""
    s = device.s(f)
    identity = np.eye(len(circuits))
    volts, amperes = identity + s, (identity - s) / 50  # for each incident wave
    equations = []
    for index, circuit in enumerate(circuits):
        per_volt, per_ampere = emf_terms(circuit, f)
        row = per_volt[..., None] * volts[:, index] + per_ampere[..., None] * amperes[:, index]
        equations.append(row)
    matrix = np.stack(np.broadcast_arrays(*equations), axis=-2)
    waves = np.linalg.solve(matrix, np.broadcast_to(identity[:, [port]], (*matrix.shape[:-1], 1)))
    waves = waves[..., 0]
    return [
        Node((volts[:, index] * waves).sum(axis=-1), (amperes[:, index] * waves).sum(axis=-1))
        for index in range(len(circuits))
    ]


def port_gain(device, circuits, f, port):
    """Return the net power into the device over that available at `port`, which counts from 0."""
    available = 1 / (4 * 50)
    return sum(node.watts for node in driven(device, circuits, f, port)) / available


def outer_s(device, circuits, f, to, port):
    """Return one entry of S, between the ladders' 50 Ω ends."""
    inner = driven(device, circuits, f, port)[to]
    outer = circuits[to].nodes(f, inner)[0]
    return 2 * outer.volts - (to == port)


def whole_s(device, circuits, f):
    """Return all of S between the ladders' 50 Ω ends, in the last two axes."""
    columns = []
    for port in range(len(circuits)):
        inner = driven(device, circuits, f, port)
        outer = [circuit.nodes(f, node)[0] for circuit, node in zip(circuits, inner, strict=True)]
        columns.append(np.stack([2 * node.volts for node in outer], axis=-1))
    return np.stack(columns, axis=-1) - np.eye(len(circuits))


def amplifier_gain(device, circuits, f):
    return abs(outer_s(device, circuits, f, to=1, port=0)) ** 2


def termination(circuit, f):
    """Return the reflection that the device sees."""
    per_volt, per_ampere = emf_terms(circuit, f)
    return reflection_of(per_ampere / per_volt)


def input_reflection(s, load):
    return s[:, 0, 0] + s[:, 0, 1] * s[:, 1, 0] * load / (1 - s[:, 1, 1] * load)


def output_reflection(s, source):
    return input_reflection(s[:, ::-1, ::-1], source)


def device_reflection(device, circuits, f):
    """Return the greater of the transistor's input and output reflections."""
    s = device.s(f)
    source, load = (termination(circuit, f) for circuit in circuits)
    return np.maximum(abs(input_reflection(s, load)), abs(output_reflection(s, source)))


def noise_factor(device, circuits, f):
    """Use Friis's formula. The passive input ladder's factor is 1 over its available gain."""
    noise = device.noise
    least = 10 ** (np.interp(f, noise.f, noise.least_db) / 10)
    size = np.interp(f, noise.f, abs(noise.best_reflection))
    phase = np.interp(f, noise.f, np.unwrap(np.angle(noise.best_reflection)))
    y_best = 1 / impedance_from(size * np.exp(1j * phase))
    per_volt, per_ampere = emf_terms(circuits[0], f)
    z_source = per_ampere / per_volt
    available_gain = 50 / (abs(per_volt) ** 2 * z_source.real)
    y_source = 1 / z_source
    excess = np.interp(f, noise.f, noise.ohms) * abs(y_source - y_best) ** 2 / y_source.real
    return (least + excess) / available_gain + output_excess(device, circuits, f)


def output_excess(device, circuits, f):
    """By reciprocity, a ladder's noise at the load is its share of a wave from there."""
    inner = driven(device, circuits, f, 1)[1]
    outer = circuits[1].nodes(f, inner)[0]
    return (outer.watts - inner.watts) * 4 * 50 / amplifier_gain(device, circuits, f)


def rollett_k(s):
    numerator = 1 - abs(s[:, 0, 0]) ** 2 - abs(s[:, 1, 1]) ** 2 + abs(np.linalg.det(s)) ** 2
    return numerator / (2 * abs(s[:, 0, 1] * s[:, 1, 0]))


def edwards_mu(s):
    centre = abs(s[:, 1, 1] - np.linalg.det(s) * s[:, 0, 0].conj())
    return (1 - abs(s[:, 0, 0]) ** 2) / (centre + abs(s[:, 0, 1] * s[:, 1, 0]))


def whole_mu(device, circuits, f):
    """Return the lesser of μ and μ′ for the device with its ladders."""
    s = whole_s(device, circuits, f)
    flat = s.reshape(-1, 2, 2)
    return np.minimum(edwards_mu(flat), edwards_mu(flat[:, ::-1, ::-1])).reshape(s.shape[:-2])


def maximum_gain(s):
    """Return the maximum available gain where K > 1, and the maximum stable gain elsewhere."""
    k = np.maximum(rollett_k(s), 1)
    return abs(s[:, 1, 0] / s[:, 0, 1]) * (k - np.sqrt(k**2 - 1))
