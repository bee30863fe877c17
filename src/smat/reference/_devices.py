"""Gives the figures of a device with a ladder on each port, and pairs half ladders.

A ladder is its S-matrix, with port 2 on the device.
"""

from __future__ import annotations

from collections.abc import Sequence

from smat.reference._networks import Matrix
from smat.reference._objectives import solve

Half = Sequence[tuple[complex, float]]  # at each frequency: the reflection, and |transmission|


def port_gain(device: Sequence[Sequence[complex]], ladders: Sequence[Matrix], port: int) -> float:
    """Return the net power into the device, per unit available at `port`, counted from 0."""
    ports = range(len(ladders))
    loop = [[(j == k) - ladders[j][1][1] * device[j][k] for k in ports] for j in ports]
    incident = solve(loop, [ladders[j][1][0] * (j == port) for j in ports])
    reflected = [sum(s * a for s, a in zip(row, incident, strict=True)) for row in device]
    return sum(abs(a) ** 2 - abs(b) ** 2 for a, b in zip(incident, reflected, strict=True))


def amplifier_gain(device: Matrix, first: Matrix, second: Matrix) -> tuple[float, complex, complex]:
    """Return the transducer gain, and the device's own input and output reflections."""
    (s11, s12), (s21, s22) = device
    source, load = first[1][1], second[1][1]
    into = s11 + s12 * s21 * load / (1 - s22 * load)
    out = s22 + s12 * s21 * source / (1 - s11 * source)
    through = first[1][0] * s21 * second[0][1] / ((1 - source * into) * (1 - s22 * load))
    return abs(through) ** 2, into, out


def noise_factor(ladder: Matrix, least: float, optimum: complex, resistance: float) -> float:
    """Return F behind a passive ladder, from Fmin, Γopt and the normalised Rn."""
    source = ladder[1][1]
    excess = 4 * resistance * abs(source - optimum) ** 2 / abs(1 + optimum) ** 2
    return (least * (1 - abs(source) ** 2) + excess) / abs(ladder[1][0]) ** 2


def output_noise(ladder: Matrix, out: complex) -> float:
    """Return the noise that a passive ladder gives its load, over kT, from a device's `out`."""
    arriving = ladder[1][0] / (1 - ladder[1][1] * out)
    returned = ladder[0][0] + ladder[0][1] * out * arriving
    return 1 - abs(returned) ** 2 - abs(arriving) ** 2 * (1 - abs(out) ** 2)


def rollett(whole: Matrix, source: float = 1.0, load: float = 1.0) -> float:
    """Return K for ends whose reflections are at most these sizes. Below 1, it may oscillate."""
    (s11, s12), (s21, s22) = whole
    near, far, loop = source * s11, load * s22, source * load * s12 * s21
    return (1 - abs(near) ** 2 - abs(far) ** 2 + abs(near * far - loop) ** 2) / (2 * abs(loop))


def meet(near: Sequence[Half], far: Sequence[Half]) -> float:
    """Return the best worst gain of any source-side half before any load-side half."""
    return max(
        min(abs(s * t / (1 - a * b)) ** 2 for (a, s), (b, t) in zip(left, right, strict=True))
        for left in near
        for right in far
    )
