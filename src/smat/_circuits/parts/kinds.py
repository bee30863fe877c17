"""Each kind of part, described once: its values, its roles or chain matrix, its wiring and symbol.

Analysis, the search, netlists, both schematics and the stored format all read this table.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError
from smat._enums import Role

Point = tuple[float, float]


class Branch(NamedTuple):
    """A SPICE element. Node "a" faces the source and "b" the load or, in shunt, the ground.

    A "K" couples the two branches before it perfectly. An "N" is an ideal transformer, and a
    "T" a line, both over ground.
    """

    letter: str
    near: str
    far: str
    value: float = 1.0


class Stroke(NamedTuple):
    """A schemdraw element, in a cell that runs from (0, 0) to (1, 0), with ground at y = -1."""

    element: str
    start: Point
    end: Point
    label: int | None = None  # which of the part's values stands beside it


class Kind(NamedTuple):
    """`chain` gives (A, B, C, D) from s, the connection and the values, where no role does."""

    units: dict[str, str]  # of each field of a Part that it uses; ":" for a turns ratio
    roles: dict[str, tuple[Role, ...]]  # of its variables, for each connection that it allows
    wiring: Callable[..., list[Branch]]
    strokes: tuple[Stroke, ...]
    text: str = ""  # its symbol in text, where that is not its name
    chain: Callable[..., tuple[Complexes, ...]] | None = None
    grounded: bool = False  # in the line, yet with a leg to ground


def _resistor(s: Complexes, connection: str, ohms: float) -> tuple[Complexes, ...]:
    one, zero = np.ones_like(s), np.zeros_like(s)
    if connection == "series":
        return one, one * ohms, zero, one
    return one, zero, one / ohms, one


def _coupled(
    s: Complexes, farads: complex, pairs: list[tuple[Complexes, complex]]
) -> tuple[Complexes, ...]:
    """Coil pairs, each its primary's impedance and its signed turns ratio, over a capacitor."""
    y = s * farads
    z11, z12, z22 = (1 + y * sum(z / turns**k for z, turns in pairs) for k in range(3))
    determinant = sum(z * (1 - 1 / turns) ** 2 for z, turns in pairs)
    for (first, n), (second, m) in itertools.pairwise(pairs):
        determinant = determinant + y * first * second * (1 / n - 1 / m) ** 2
    z12 = np.where(z12 == 0, 1e-100, z12)  # a transmission zero, met exactly
    return z11 / z12, determinant / z12, y / z12, z22 / z12


def _section(sign: int) -> Kind:
    """Brune's section, or with the coupling reversed Darlington's C section."""
    return Kind(
        {"value": "H", "capacitance": "F", "ratio": ":"},
        {"series": (Role.CHAIN,)},
        lambda henries, farads, turns: [
            *_coil_pair("a", "b", "m", "m", henries, sign * turns),
            Branch("C", "m", "0", farads),
        ],
        (*_coils(0, -0.53, 0, sign), *_over_capacitor(-0.53)),
        "Brune" if sign > 0 else "C section",
        lambda s, _, henries, farads, turns: _coupled(s, farads, [(s * henries, sign * turns)]),
        True,
    )


def _coil_pair(a: str, b: str, c: str, d: str, henries: float, turns: float) -> list[Branch]:
    second = Branch("L", *((b, d) if turns > 0 else (d, b)), henries / turns**2)
    return [Branch("L", a, c, henries), second, Branch("K", "", "")]


def _d_wiring(
    henries: float, farads: float, turns: float, tank_h: float, tank_f: float, tank_turns: float
) -> list[Branch]:
    return [
        *_coil_pair("a", "b", "p", "q", henries, turns),
        *_coil_pair("p", "q", "m", "m", tank_h, -tank_turns),
        Branch("C", "p", "m", tank_f),
        Branch("C", "m", "0", farads),
    ]


def _d_chain(s: Complexes, _: str, *values: complex) -> tuple[Complexes, ...]:
    henries, farads, turns, tank_h, tank_f, tank_turns = values
    resonance = 1 + s * s * tank_h * tank_f
    tank = s * tank_h / np.where(resonance == 0, 1e-30, resonance)
    return _coupled(s, farads, [(s * henries, turns), (tank, -tank_turns)])


def _coils(top: float, foot: float, label: int | None, sign: int = 1) -> tuple[Stroke, ...]:
    """Two coils about a core, with a dot at each one's start."""
    third = (foot - top) / 3
    leads = [Stroke("Line", (x, 0), (x + 0.3, 0)) for x in (0, 0.7) if not top]
    dots = (0.22, top + third / 2), (0.78, top + third / 2 if sign > 0 else foot - third / 2)
    return (
        *leads,
        Stroke("Inductor", (0.3, top), (0.3, foot)),
        Stroke("Inductor", (0.7, foot), (0.7, top)),
        *(Stroke("Line", (x, top + third), (x, foot - third)) for x in (0.475, 0.525)),
        *(Stroke("Dot", dot, dot) for dot in dots),
        *([] if label is None else [Stroke("Label", (0.5, 0.13), (0.5, 0.13), label)]),
    )


def _over_capacitor(foot: float) -> tuple[Stroke, ...]:
    return Stroke("Line", (0.3, foot), (0.7, foot)), Stroke("Capacitor", (0.5, foot), (0.5, -1))


def _single(letter: str, unit: str, element: str, series: Role, shunt: Role) -> Kind:
    return Kind(
        {"value": unit},
        {"series": (series,), "shunt": (shunt,)},
        lambda value: [Branch(letter, "a", "b", value)],
        (Stroke(element, (0, 0), (1, 0), 0),),
    )


def _in_parallel(first: str, second: str) -> tuple[Stroke, ...]:
    return (
        Stroke(first, (0, 0), (1, 0), 0),
        Stroke(second, (0.15, -0.32), (0.85, -0.32), 1),
        *(Stroke("Line", (x, 0), (x, -0.32)) for x in (0.15, 0.85)),
    )


def _in_series(first: str, second: str) -> tuple[Stroke, ...]:
    return Stroke(first, (0, 0), (0.5, 0), 0), Stroke(second, (0.5, 0), (1, 0), 1)


def _damped(letter: str, connection: str, role: Role) -> Kind:
    """A resistor with an "L" or a "C" that spares the band: across it, or in shunt before it."""
    unit, element = {"L": ("H", "Inductor"), "C": ("F", "Capacitor")}[letter]
    in_series = connection == "series"
    end, start = ("b", "a") if in_series else ("m", "m")
    return Kind(
        {"value": unit, "resistance": "Ω"},
        {connection: (role, Role.DAMPING_R)},
        lambda value, ohms: [Branch(letter, "a", end, value), Branch("R", start, "b", ohms)],
        (_in_parallel if in_series else _in_series)(element, "Resistor"),
    )


def _line(connection: str, role: Role, far: str, end: float = 1.0) -> Kind:
    return Kind(
        {"value": "Ω", "delay": "s"},
        {connection: (role, Role.DELAY)},
        lambda ohms, _: [Branch("T", "a", far, ohms)],
        (Stroke("ResistorIEC", (0, 0), (end, 0), 0),),
    )


def _no_wiring(_: float) -> list[Branch]:
    raise SmatError("a measured two-port has no netlist. Write Touchstone instead, as -o match.s2p")


_RESONATOR = {"value": "H", "capacitance": "F"}
_TANK = {"tank_inductance": "H", "tank_capacitance": "F", "tank_ratio": ":"}
KINDS = {
    "L": _single("L", "H", "Inductor", Role.SERIES_L, Role.SHUNT_L),
    "C": _single("C", "F", "Capacitor", Role.SERIES_C, Role.SHUNT_C),
    # One that is given is a table. Its roles are for a search that chooses its value.
    "R": _single("R", "Ω", "Resistor", Role.SERIES_R, Role.SHUNT_R)._replace(chain=_resistor),
    "L||R": _damped("L", "series", Role.SERIES_DAMPED_L),
    "C||R": _damped("C", "series", Role.SERIES_DAMPED_C),
    "L+R": _damped("L", "shunt", Role.SHUNT_DAMPED_L),
    "C+R": _damped("C", "shunt", Role.SHUNT_DAMPED_C),
    "L||C": Kind(
        _RESONATOR,
        {"series": (Role.SERIES_TRAP, Role.TRAP_C), "shunt": (Role.SHUNT_L, Role.SHUNT_C)},
        lambda henries, farads: [Branch("L", "a", "b", henries), Branch("C", "a", "b", farads)],
        _in_parallel("Inductor", "Capacitor"),
    ),
    "L+C": Kind(
        _RESONATOR,
        {"series": (Role.SERIES_L, Role.SERIES_C), "shunt": (Role.SHUNT_TRAP, Role.TRAP_C)},
        lambda henries, farads: [Branch("L", "a", "m", henries), Branch("C", "m", "b", farads)],
        _in_series("Inductor", "Capacitor"),
    ),
    "transformer": Kind(
        {"value": ":"},
        {"series": (Role.TRANSFORMER,)},
        lambda turns: [Branch("N", "a", "b", turns)],
        _coils(0, -1, 0),
        ")(",
        grounded=True,
    ),
    "brune": _section(1),
    "C section": _section(-1),
    "D section": Kind(
        {**_RESONATOR, "ratio": ":", **_TANK},
        {"series": (Role.CHAIN,)},
        _d_wiring,
        (
            *_coils(0, -0.37, 0),
            *_coils(-0.37, -0.74, None, -1),
            *_over_capacitor(-0.74),
            Stroke("Capacitor", (0.08, -0.37), (0.08, -0.74)),
            *(Stroke("Line", (0.08, y), (0.3, y)) for y in (-0.37, -0.74)),
        ),
        chain=_d_chain,
        grounded=True,
    ),
    "two-port": Kind(
        {"value": "Ω"},  # the reference of its data, which its model holds
        {"series": (Role.CHAIN,)},
        _no_wiring,
        (Stroke("ResistorIEC", (0, 0), (1, 0), 0), Stroke("Line", (0.5, -0.07), (0.5, -1))),
        grounded=True,
    ),
    "line": _line("series", Role.LINE, "b"),
    "open stub": _line("shunt", Role.OPEN_STUB, "m", 0.75),
    "shorted stub": _line("shunt", Role.SHORTED_STUB, "0"),
}
# The kind and the connection of the part that a role starts. A plain L comes before an arm's.
BY_FIRST_ROLE: dict[Role, tuple[str, str]] = {
    roles[0]: (name, connection)
    for name, kind in reversed(KINDS.items())
    for connection, roles in kind.roles.items()
    if roles[0] != Role.CHAIN
}
