"""Synthetic boards to solder and to measure, in arithmetic that shares nothing with smat.

Each is richer than the model that smat fits. It has a connector, two unlike lines, tracks and
vias that differ from place to place, parts with their own Q and resonance, an instrument with
errors of its own, noise, and a load that moves a little from one sweep to the next.
"""

import dataclasses
import functools

import numpy as np
from oracles.circuits import Node
from oracles.components import lumped

import smat

# In Hz: the kit, and how much larger than those of a board of chips the strays are.
KINDS = {
    14e6: ("hf", 20),
    433e6: ("0603", 1.5),
    900e6: ("0402", 1),
    2.4e9: ("0402", 1),
    5.5e9: ("0201", 0.6),
}
FOOTPRINTS = ("shunt series shunt", "shunt series shunt", "series shunt series")
EMPTY = {"series": "0R", "shunt": "dnp"}
NOISE = 0.003


def bare(places):
    return tuple((connection, None) for connection in places)


def soldering_of(ladder):
    """For each place: its connection, and None or its part's kind and value."""
    held = [(part.connection, (part.kind, part.value)) for part in ladder.parts]
    for before, connection in reversed(ladder.vacant):
        held.insert(before, (connection, None))
    return tuple(held)


def typed(soldering):
    def label(connection, part):
        if part is None:
            return EMPTY[connection]
        if isinstance(part, str):
            return part
        return f"{part[1]:.6g}{'H' if part[0] == 'L' else 'F'}"

    return ", ".join(f"{connection} {label(connection, part)}" for connection, part in soldering)


@functools.cache
def models_in(kit):
    return {(part.kind, part.value): part.models[0] for part in smat.read_kit(kit).parts}


class SimulatedBoard:
    def __init__(self, hertz, seed, points=201, size=None):
        self.random = random = np.random.default_rng([int(hertz), seed])
        self.kit, usual_size = KINDS[hertz]
        size = size or usual_size
        self.hertz = hertz
        self.places = FOOTPRINTS[seed % len(FOOTPRINTS)].split()
        self.f = hertz * np.linspace(0.7, 1.3, points)
        self.band = hertz * 0.985, hertz * 1.015
        self.connector = size * random.uniform(0, 0.25e-12), size * random.uniform(0, 0.4e-9)
        self.lines = [  # ohms, seconds, and dB at `hertz`
            (
                random.uniform(48, 52),
                size * random.uniform(20e-12, 300e-12),
                random.uniform(0, 0.1),
            ),
            (
                random.uniform(43, 58),
                size * random.uniform(20e-12, 120e-12),
                random.uniform(0, 0.1),
            ),
        ]
        count = len(self.places)
        self.tracks = np.c_[
            random.uniform(45, 75, count), size * random.uniform(2e-12, 1e-11, count)
        ]
        self.vias = size * random.uniform(0.2e-9, 0.7e-9, count)
        self.pads = size * random.uniform(0.03e-12, 0.12e-12, count)
        self.link = size * random.uniform(0.25e-9, 0.55e-9)
        self.lossier = random.uniform(0.7, 1.5)
        self.instrument = 0.008 * np.exp(2j * np.pi * random.random(2)), random.uniform(1, 3, 2)
        self.antenna = (  # a series resonator: ohms, Q, and its resonance over `hertz`
            np.exp(random.uniform(np.log(8), np.log(120))),
            random.uniform(4, 12),
            np.exp(random.uniform(-0.1, 0.1)),
        )
        self.across = random.uniform(0, 0.4) / (50 * 2 * np.pi * hertz)
        self.soldered = bare(self.places)
        self.errors = [(1, 1)] * count  # of each place's part: on its value, and on its resonance

    def solder(self, soldering):
        """A part that stays keeps its errors."""
        for at, (old, new) in enumerate(zip(self.soldered, soldering, strict=True)):
            if new != old and isinstance(new[1], tuple):
                kind, value = new[1]
                spread = max(0.03, {"L": 0.1e-9, "C": 0.05e-12}[kind] / value)
                self.errors[at] = (
                    1 + spread * self.random.uniform(-1, 1),
                    self.random.uniform(0.9, 1.1),
                )
        self.soldered = tuple(soldering)

    def measure(self):
        f = self.f
        gamma, _ = self.response(f, drift=1 + 0.001 * self.random.standard_normal())
        sizes, turns = self.instrument
        directivity, match = sizes[:, None] * np.exp(-2j * np.pi * np.outer(turns, f / self.hertz))
        noise = self.random.standard_normal((len(f), 2)).view(complex)[:, 0] * NOISE / np.sqrt(2)
        gamma = directivity + gamma / (1 - match * gamma) + noise
        gamma /= np.maximum(1, abs(gamma) / 0.9999)
        return smat.Load(f, 50 * (1 + gamma) / (1 - gamma))

    def in_band(self, count=7):
        return np.linspace(*self.band, count)

    def worst_gain(self):
        return self.response(self.in_band())[1].min()

    def response(self, f, drift=1, arms=None):
        """The reflection at the instrument, and the gain. `arms` are each place's ohms."""
        s = 2j * np.pi * f
        ohms, q, detuning = self.antenna
        x = f / (self.hertz * detuning * drift)
        z_load = 1 / (1 / (ohms * (1 + 1j * q * (x - 1 / x))) + s * self.across)
        if arms is None:
            held = zip(self.soldered, self.errors, strict=True)
            arms = [self.arm(*place, f, *errors) for place, errors in held]
        node = Node(z_load, 1)
        for at in reversed(range(len(self.places))):
            line_ohms, seconds = self.tracks[at]
            node = node.before_line(line_ohms, s * seconds).before_shunt(s * self.pads[at])
            if self.places[at] == "series":
                node = node.before_series(arms[at]).before_shunt(s * self.pads[at])
            else:
                node = node.before_shunt(1 / (arms[at] + s * self.vias[at]))
        for line_ohms, seconds, decibels in reversed(self.lines):
            node = node.before_line(line_ohms, decibels / 8.686 * f / self.hertz + s * seconds)
        node = node.before_series(s * self.connector[1]).before_shunt(s * self.connector[0])
        emf = node.before_series(50).volts
        return (node.volts - 50 * node.amperes) / emf, 200 * z_load.real / abs(emf) ** 2

    def arm(self, connection, part, f, value_factor=1, resonance_factor=1):
        s = 2j * np.pi * f
        label = EMPTY[connection] if part is None else part
        if label == "0R":
            return s * self.link
        if label == "dnp":
            return 1 / (s * 0.02e-12)
        model = models_in(self.kit)[part]
        model = dataclasses.replace(
            model,
            ohms=model.ohms * self.lossier,
            skin=model.skin * self.lossier,
            resonance=model.resonance * resonance_factor,
        )
        return lumped(model, f, value_factor).ohms

    def best_possible(self):
        """The worst gain of the best of all the kit's solderings, with no error in any part."""
        f = self.in_band(3)
        sound = [part for part, m in models_in(self.kit).items() if m.resonance > self.band[1]]
        first, second, third = (
            np.array([self.arm(connection, part, f) for part in (None, *sound)])
            for connection in self.places
        )
        gains = (self.response(f, arms=[arm, second[:, None], third])[1] for arm in first)
        return max(gain.min(axis=-1).max() for gain in gains)


def tune(board, solderings=3):
    """Measure, solder what smat says, and repeat.

    Returns each soldering's shortfall in dB and, from the second on, the true rms error of the
    prediction over the expected one.
    """
    best = board.best_possible()
    sweeps = [(board.measure(), typed(board.soldered))]
    shortfalls, surprises = [], []
    for _ in range(solderings):
        if len(sweeps) == 1:
            footprint = ", ".join(board.places)
            found = smat.match(sweeps[0][0], board.band, kit=board.kit, footprint=footprint)
        else:
            found = smat.match(smat.calibrate(sweeps, kit=board.kit), board.band)
        board.solder(soldering_of(found.ladder))
        sweeps.append((board.measure(), typed(board.soldered)))
        shortfalls.append(10 * np.log10(best / board.worst_gain()))
        if found.expected_error:
            f = board.in_band()
            s, load = found.ladder.s(f), found.load.reflection(f)
            predicted = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
            error = np.sqrt(np.mean(abs(sweeps[-1][0].reflection(f) - predicted) ** 2))
            surprises.append(error / found.expected_error)
    return shortfalls, surprises
