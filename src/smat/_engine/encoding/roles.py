"""What is true of each role, from the table of kinds. Index these with an array of roles."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from smat._circuits.parts.kinds import BY_FIRST_ROLE, KINDS
from smat._enums import Role

Roles = NDArray[np.integer]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Topology = tuple[Role, ...]

MAX_VARIABLES = 64  # of one candidate; as in smat.h
UNITS = ("H", "F", "Ω", "s", ":", "")  # the last is for the roles that have no value

_UNIT_NAMES = {
    role: unit
    for kind in KINDS.values()
    for roles in kind.roles.values()
    if roles[0] != Role.CHAIN
    for role, unit in zip(roles, kind.units.values(), strict=True)
}


def _marking(roles: Iterable[Role]) -> Mask:
    mask = np.zeros(len(Role), bool)
    mask[list(roles)] = True
    return mask


def _measured_in(*units: str) -> Mask:
    return _marking(role for role, unit in _UNIT_NAMES.items() if unit in units)


UNIT_OF = np.array([UNITS.index(_UNIT_NAMES.get(role, "")) for role in Role])
IS_CAPACITOR = _measured_in("F")
IS_LUMPED = _measured_in("H", "F")
IS_RESISTOR = _marking((Role.SERIES_R, Role.SHUNT_R, Role.DAMPING_R))
IS_LINE = _marking(role for role, (name, _) in BY_FIRST_ROLE.items() if KINDS[name].is_line)
IS_SHUNT = _marking(role for role, (_, side) in BY_FIRST_ROLE.items() if side == "shunt")
# Whether it counts toward a ladder's size, as both halves of a trap do.
IS_PART = ~_marking((Role.DELAY, Role.LINK, Role.VACANT, Role.COPPER, Role.END))
# The roles that belong to the variable before them.
FOLLOWERS = frozenset(role for role in _UNIT_NAMES if role not in BY_FIRST_ROLE)


def has_trap(roles: Roles) -> Mask:
    """For each row."""
    return np.asarray((roles == Role.TRAP_C.value).any(axis=-1))
