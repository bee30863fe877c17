"""Holds the table of the kinds of part, with the facts that other code needs about each.

A kind's name is only a key. Ask its `Kind` what a part is made of or what it does, and never parse
the name. The footprint's parser and the list of components follow this table.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from smat._base.arrays import Complexes
from smat._circuits.parts import coupled_coils, symbols
from smat._circuits.parts.branch import Branch
from smat._enums import Role

UNIT_OF_ELEMENT = {"L": "H", "C": "F", "R": "Ω"}
ELEMENT_OF_UNIT = {unit: element for element, unit in UNIT_OF_ELEMENT.items()}
_FIELD_OF_SECOND_ELEMENT = {"C": "capacitance", "R": "resistance"}
SHORT, OPEN, UNKNOWN = 0.0, math.inf, math.nan  # These are resistances at DC.

RolesByConnection = dict[str, tuple[Role, ...]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    """The facts about one kind of part.

    Attributes
    ----------
    units : dict
        The unit of each field of `Part` that it uses, in order. ":" is that of a turns ratio.
    roles : dict
        For each connection that it allows, the role of each of its values in the kernels.
    symbol : tuple of Stroke
    dc_ohms : callable
        Gives its resistance at DC, from the value of each of its components.
    elements : tuple of str
        "L", "C" or "R" for each of its values, if it is made of those. Each is then a component.
        With no elements, the whole part is one component.
    in_parallel : bool
        Whether its two elements are in parallel with each other, and not in series.
    prefix : str
        The letters of its designator, if it has no elements.
    text : str
        Its symbol in a text schematic, if that is not its name.
    branches : callable, optional
        Gives its SPICE form from its values, if it is neither a line nor made of elements.
    chain : callable, optional
        Gives A, B, C and D from s, the connection and the values. The kernels take that as a table.
    tee : callable, optional
        Gives plain roles and values that equal `chain` on a board with no pads or vias.
    can_balance : bool
        Whether the kernels analyse it rightly in a balanced ladder.
    """

    units: dict[str, str]
    roles: RolesByConnection
    symbol: symbols.Symbol
    dc_ohms: Callable[..., float]
    elements: tuple[str, ...] = ()
    in_parallel: bool = False
    prefix: str = ""
    text: str = ""
    branches: Callable[..., list[Branch]] | None = None
    chain: Callable[..., tuple[Complexes, ...]] | None = None
    tee: Callable[..., list[tuple[Role, float]]] | None = None
    can_balance: bool = False
    is_line: bool = False  # A stub is a line too.
    is_open_ended: bool = False
    is_transformer: bool = False  # It is an ideal one, whose value is its turns ratio.
    has_coupled_coils: bool = False  # It is a Brune or a Darlington section.
    is_measured: bool = False  # It is known only by its S-parameters.

    @cached_property
    def reactances(self) -> tuple[str, ...]:
        """Return its inductors and capacitors, which may have models and precede any resistor."""
        return tuple(element for element in self.elements if element != "R")

    @property
    def is_single(self) -> bool:
        """Return whether it is one inductor, capacitor or resistor."""
        return len(self.elements) == 1

    @property
    def is_pair(self) -> bool:
        """Return whether it is two elements, which count as two parts."""
        return len(self.elements) == 2

    @property
    def is_resonator(self) -> bool:
        return self.elements == ("L", "C")

    @property
    def has_resistor(self) -> bool:
        return "R" in self.elements

    @property
    def has_ground_pin(self) -> bool:
        """Return whether it stands in series, and yet has a third terminal on the ground."""
        return self.is_transformer or self.has_coupled_coils or self.is_measured

    def is_trap(self, connection: str) -> bool:
        """Return whether, with this connection, it blocks the signal at its resonance."""
        return self.is_resonator and self.in_parallel == (connection == "series")


def parallel_ohms(first: float, second: float) -> float:
    """Return the resistance of two in parallel, of which either may be a short or an open."""
    if SHORT in (first, second) or OPEN in (first, second):
        return min(first, second)
    return first * second / (first + second)


def _element_at_dc(element: str, value: float) -> float:
    return {"L": SHORT, "C": OPEN, "R": value}[element]


def _resistor_chain(s: Complexes, connection: str, ohms: float) -> tuple[Complexes, ...]:
    one, zero = np.ones_like(s), np.zeros_like(s)
    if connection == "series":
        return one, one * ohms, zero, one
    return one, zero, one / ohms, one


def _single(element: str, series: Role, shunt: Role) -> Kind:
    """Return the kind of one "L", "C" or "R", given its role in each connection."""
    return Kind(
        units={"value": UNIT_OF_ELEMENT[element]},
        roles={"series": (series,), "shunt": (shunt,)},
        symbol=symbols.single(element),
        dc_ohms=partial(_element_at_dc, element),
        elements=(element,),
        # A resistor's roles serve a search for its value. One that is given is a table.
        chain=_resistor_chain if element == "R" else None,
        can_balance=True,
    )


def _pair(first: str, second: str, roles: RolesByConnection, *, in_parallel: bool) -> Kind:
    """Return the kind of two different elements, named in the order L, C, R.

    Where the two are in series in the line, or in parallel to ground, they act as two single
    parts, and `roles` gives the role of each. The other arrangements have roles of their own.
    A lone resistor's role has no pads and no via, so such a resistor is ideal.
    """

    def dc_ohms(first_value: float, second_value: float) -> float:
        ohms = _element_at_dc(first, first_value), _element_at_dc(second, second_value)
        return parallel_ohms(*ohms) if in_parallel else sum(ohms)

    second_field = _FIELD_OF_SECOND_ELEMENT[second]
    draw = symbols.side_by_side if in_parallel else symbols.end_to_end
    return Kind(
        units={"value": UNIT_OF_ELEMENT[first], second_field: UNIT_OF_ELEMENT[second]},
        roles=roles,
        symbol=draw(first, second),
        dc_ohms=dc_ohms,
        elements=(first, second),
        in_parallel=in_parallel,
        can_balance=second != "R",
    )


def _line(connection: str, role: Role, is_open_ended: bool = False) -> Kind:
    return Kind(
        units={"value": "Ω", "delay": "s"},
        roles={connection: (role, Role.DELAY)},
        symbol=symbols.line(is_open_ended),
        dc_ohms=lambda _: OPEN if is_open_ended else SHORT,
        prefix="TL",
        is_line=True,
        is_open_ended=is_open_ended,
    )


_SECTION_UNITS = {"value": "H", "capacitance": "F", "ratio": ":"}
_TANK_UNITS = {"tank_inductance": "H", "tank_capacitance": "F", "tank_ratio": ":"}
_section = partial(
    Kind,
    roles={"series": (Role.CHAIN,)},
    dc_ohms=lambda _: SHORT,
    prefix="T",
    has_coupled_coils=True,
)

KINDS = {
    "L": _single("L", Role.SERIES_L, Role.SHUNT_L),
    "C": _single("C", Role.SERIES_C, Role.SHUNT_C),
    "R": _single("R", Role.SERIES_R, Role.SHUNT_R),
    "L||R": _pair("L", "R", {"series": (Role.SERIES_DAMPED_L, Role.DAMPING_R)}, in_parallel=True),
    "C||R": _pair("C", "R", {"series": (Role.SERIES_DAMPED_C, Role.DAMPING_R)}, in_parallel=True),
    "L+R": _pair("L", "R", {"shunt": (Role.SHUNT_DAMPED_L, Role.DAMPING_R)}, in_parallel=False),
    "C+R": _pair("C", "R", {"shunt": (Role.SHUNT_DAMPED_C, Role.DAMPING_R)}, in_parallel=False),
    "L||C": _pair(
        "L",
        "C",
        {"series": (Role.SERIES_TRAP, Role.TRAP_C), "shunt": (Role.SHUNT_L, Role.SHUNT_C)},
        in_parallel=True,
    ),
    "L+C": _pair(
        "L",
        "C",
        {"series": (Role.SERIES_L, Role.SERIES_C), "shunt": (Role.SHUNT_TRAP, Role.TRAP_C)},
        in_parallel=False,
    ),
    "transformer": Kind(
        units={"value": ":"},
        roles={"series": (Role.TRANSFORMER,)},
        symbol=symbols.TRANSFORMER,
        dc_ohms=lambda _: SHORT,
        prefix="T",
        text=")(",
        branches=lambda turns: [Branch("N", "a", "b", turns)],
        is_transformer=True,
    ),
    "brune": _section(
        units=_SECTION_UNITS,
        symbol=symbols.brune_section(1),
        text="Brune",
        branches=partial(coupled_coils.brune_branches, 1),
        chain=partial(coupled_coils.brune_chain, 1),
        tee=coupled_coils.brune_tee,
    ),
    "C section": _section(
        units=_SECTION_UNITS,
        symbol=symbols.brune_section(-1),
        branches=partial(coupled_coils.brune_branches, -1),
        chain=partial(coupled_coils.brune_chain, -1),
    ),
    "D section": _section(
        units=_SECTION_UNITS | _TANK_UNITS,
        symbol=symbols.D_SECTION,
        branches=coupled_coils.d_section_branches,
        chain=coupled_coils.d_section_chain,
    ),
    "two-port": Kind(
        units={"value": "Ω"},  # This is the reference of the data in its model.
        roles={"series": (Role.CHAIN,)},
        symbol=symbols.TWO_PORT,
        dc_ohms=lambda _: UNKNOWN,
        prefix="U",
        is_measured=True,
    ),
    "line": _line("series", Role.LINE),
    "open stub": _line("shunt", Role.OPEN_STUB, is_open_ended=True),
    "shorted stub": _line("shunt", Role.SHORTED_STUB),
}

# This gives the kind and the connection of the part that starts with a role. Where two kinds
# start with the same role, the earlier in the table is meant: a plain L, and not an L+C.
BY_FIRST_ROLE: dict[Role, tuple[str, str]] = {
    roles[0]: (name, connection)
    for name, kind in reversed(KINDS.items())
    for connection, roles in kind.roles.items()
    if roles[0] != Role.CHAIN
}
