"""Gives the chain matrices and the wiring of Brune sections and Darlington C and D sections.

Each has one or two pairs of perfectly coupled coils, over a capacitor to ground. A C section is a
Brune section whose turns ratio has a `sign` of -1.
"""

from __future__ import annotations

import itertools

import numpy as np

from smat._base.arrays import Complexes
from smat._circuits.parts.branch import Branch
from smat._enums import Role


def brune_chain(
    sign: int, s: Complexes, _: str, henries: complex, farads: complex, turns: complex
) -> tuple[Complexes, ...]:
    """Return A, B, C and D of a Brune or C section at the complex frequencies `s`."""
    return _chain_of_pairs(s, farads, [(s * henries, sign * turns)])


def d_section_chain(s: Complexes, _: str, *values: complex) -> tuple[Complexes, ...]:
    """Return A, B, C and D of a D section at the complex frequencies `s`."""
    henries, farads, turns, tank_h, tank_f, tank_turns = values
    resonance = 1 + s * s * tank_h * tank_f
    tank = s * tank_h / np.where(resonance == 0, 1e-30, resonance)
    return _chain_of_pairs(s, farads, [(s * henries, turns), (tank, -tank_turns)])


def _chain_of_pairs(
    s: Complexes, farads: complex, pairs: list[tuple[Complexes, complex]]
) -> tuple[Complexes, ...]:
    """Return A, B, C and D of pairs of coils that are stacked over a capacitor.

    Each pair is given as its primary's impedance and its signed turns ratio.
    """
    y = s * farads
    z11, z12, z22 = (1 + y * sum(z / turns**k for z, turns in pairs) for k in range(3))
    determinant = sum(z * (1 - 1 / turns) ** 2 for z, turns in pairs)
    for (first, n), (second, m) in itertools.pairwise(pairs):
        determinant = determinant + y * first * second * (1 / n - 1 / m) ** 2
    z12 = np.where(z12 == 0, 1e-100, z12)  # A frequency may hit a transmission zero exactly.
    return z11 / z12, determinant / z12, y / z12, z22 / z12


def brune_tee(henries: float, farads: float, turns: float) -> list[tuple[Role, float]]:
    """Return a Brune section as a T with one negative inductance, for the kernels.

    This form needs no table of samples, and stored ladders are held to its last digits.
    """
    mutual = henries / turns
    return [
        (Role.SERIES_L, henries - mutual),
        (Role.SHUNT_TRAP, mutual),
        (Role.TRAP_C, farads),
        (Role.SERIES_L, mutual / turns - mutual),
    ]


def brune_branches(sign: int, henries: float, farads: float, turns: float) -> list[Branch]:
    return [*_coil_pair("a", "b", "m", "m", henries, sign * turns), Branch("C", "m", "0", farads)]


def d_section_branches(
    henries: float, farads: float, turns: float, tank_h: float, tank_f: float, tank_turns: float
) -> list[Branch]:
    return [
        *_coil_pair("a", "b", "p", "q", henries, turns),
        *_coil_pair("p", "q", "m", "m", tank_h, -tank_turns),
        Branch("C", "p", "m", tank_f),
        Branch("C", "m", "0", farads),
    ]


def _coil_pair(a: str, b: str, c: str, d: str, henries: float, turns: float) -> list[Branch]:
    """Return a primary from node `a` to `c`, coupled to a secondary between `b` and `d`."""
    second = Branch("L", *((b, d) if turns > 0 else (d, b)), henries / turns**2)
    return [Branch("L", a, c, henries), second, Branch("K", "", "")]
