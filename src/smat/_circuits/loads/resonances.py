"""Finds where a circuit model changes fast, so that no grid steps over a resonance."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.expression import Circuit, Element, Group, elements

# Points are put at these offsets from a mode's frequency, in its own half-widths.
_OFFSETS = np.append(np.linspace(0.2, 1.4, 7), 1.5 ** np.arange(1.5, 24))
_OFFSETS = np.concatenate([[0], _OFFSETS, -_OFFSETS])
_SHARP = 0.05  # A mode wider than this share of a band, or of its frequency, needs no more points.
_BESIDE = 30  # A mode within this many half-widths of a band still shows in it.


def natural_modes(circuit: Circuit, ohms: float, hertz: float) -> Complexes:
    """Return the circuit's natural modes with `ohms` across it, as s / 2π in Hz.

    These are the poles of its reflection. They are eigenvalues of the circuit's own equations,
    found most exactly near `hertz`.
    """
    branches: list[tuple[int, int, Element]] = []
    nodes = 2

    def connect(item: Circuit, near: int, far: int) -> None:
        nonlocal nodes
        if isinstance(item, Element):
            branches.append((near, far, item))
        elif item.parallel:
            for member in item.members:
                connect(member, near, far)
        else:
            inner = range(nodes, nodes + len(item.members) - 1)
            nodes += len(inner)
            stops = [near, *inner, far]
            for at, member in enumerate(item.members):
                connect(member, stops[at], stops[at + 1])

    if sum(element.unit != "Ω" for element in elements(circuit)) < 2:
        return np.empty(0, complex)
    connect(Group(True, (circuit, Element("Ω", ohms))), 1, 0)
    # The unknowns are each node's volts, then each branch's amperes. Ground, node 0, is dropped.
    unknowns = nodes + len(branches)
    fixed = np.zeros((unknowns, unknowns), complex)
    rising = np.zeros((unknowns, unknowns), complex)  # the terms in s
    for at, (near, far, (unit, value)) in enumerate(branches, nodes):
        fixed[[near, far], at] = 1, -1
        if unit == "F":
            size = math.tau * hertz * value * ohms
            rising[at, [near, far]] = size, -size
            fixed[at, at] = -1
        elif unit == "H":
            fixed[at, [near, far]] = 1, -1
            rising[at, at] = -math.tau * hertz * value / ohms
        else:
            fixed[at, [near, far]] = 1, -1
            fixed[at, at] = -value / ohms - 1e-14
    inverses = np.linalg.eigvals(np.linalg.solve((fixed + rising)[1:, 1:], rising[1:, 1:]))
    return np.asarray(hertz * (1 - 1 / inverses[np.abs(inverses) > 1e-9]), complex)


def sharp_modes(modes: Complexes, low: float, high: float) -> Complexes:
    """Return the modes in or beside a band that an even grid would not resolve."""
    widths = np.maximum(np.abs(modes.real), 1e-13 * np.abs(modes))
    near = (modes.imag > low - _BESIDE * widths) & (modes.imag < high + _BESIDE * widths)
    sharp = widths < _SHARP * np.minimum(high - low, modes.imag)
    return (-widths + 1j * modes.imag)[near & sharp]


def points_near_modes(
    modes: Complexes, low: float, high: float, offsets: Reals = _OFFSETS
) -> Reals:
    """Return frequencies in Hz within a band that crowd about each of its sharp modes."""
    modes = sharp_modes(modes, low, high)[:, None]
    if not len(modes):
        return np.empty(0)
    f = modes.imag + modes.real * offsets
    return f[(f > low) & (f < high) & (np.abs(f - modes.imag) < 2 * _SHARP * (high - low))]
