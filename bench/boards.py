"""Calibration of synthetic boards, by the length of their sweeps, and a match on each."""

import statistics

import numpy as np

import smat
from bench.timing import duration, ratio, table, timed

# The centre in Hz, the kit, and the factor on every inductance, capacitance and delay.
BOARDS = (
    (14e6, "hf", 64),
    (433e6, "0603", 2),
    (9e8, "0402", 1),
    (2.4e9, "0402", 0.4),
    (5.5e9, "0201", 0.2),
)
PLACES = "shunt", "series", "shunt"
SOLDERINGS = (
    (None, None, None),
    (("C", 3.3e-12), ("L", 4.7e-9), None),
    (None, ("C", 2.2e-12), ("L", 12e-9)),
    (("L", 8.2e-9), ("L", 3.3e-9), ("C", 1.5e-12)),
)


def sweeps_of(hertz, size, points):
    """Four, with noise, of a resonator behind a line and a pi."""
    random = np.random.default_rng(0)
    f = hertz * np.linspace(0.7, 1.3, points)
    z = 22 * (1 + 7j * (f / hertz - hertz / f))
    load = (z - 50) / (z + 50)
    for soldering in SOLDERINGS:
        parts, vacant, listed = [smat.Part("line", "series", 52, delay=2e-10 * size)], [], []
        for connection, held in zip(PLACES, soldering, strict=True):
            if held:
                kind, value = held[0], held[1] * size
                parts.append(smat.Part(kind, connection, value * random.uniform(0.97, 1.03)))
                listed.append(f"{connection} {value:.3g}{'H' if kind == 'L' else 'F'}")
            else:
                vacant.append((len(parts), connection))
                listed.append("series 0R" if connection == "series" else "shunt dnp")
        strays = {"via": 6e-10 * size, "pad": 8e-14 * size, "link": 4e-10 * size}
        s = smat.Ladder(parts, 40, 200, vacant=vacant, **strays).s(f)
        gamma = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
        gamma += 0.002 * random.standard_normal((points, 2)).view(complex)[:, 0]
        yield smat.Load(f, 50 * (1 + gamma) / (1 - gamma)), ", ".join(listed)


def main():
    times = []
    for hertz, kit, size in BOARDS:
        row = []
        for points in (1601, 16010):
            sweeps = list(sweeps_of(hertz, size, points))
            seconds, _ = timed(lambda s=sweeps, k=kit: str(smat.calibrate(s, kit=k)), 3)
            row.append(seconds)
        board = smat.calibrate(list(sweeps_of(hertz, size, 1601)), kit=kit)
        seconds, _ = timed(lambda b=board, f=hertz: str(smat.match(b, (0.98 * f, 1.02 * f))), 3)
        times.append((*row, row[1] / row[0], seconds))
    rows = []
    for name, summary in (("Median", statistics.median), ("Worst", max)):
        short, long, growth, match = map(summary, zip(*times, strict=True))
        rows.append((name, duration(short), duration(long), ratio(growth), duration(match)))
    table(["Four sweeps", "1,601 points", "16,010 points", "Relative", "A match on it"], rows)
