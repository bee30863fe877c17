"""Tabulates facts about each role. Index a table with a role, or with an array of roles.

They are derived from the table of the kinds of part.
"""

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

MAX_VARIABLES = 64  # This limit on one candidate is SMAT_MAX_VARIABLES in smat.h.
UNITS = ("H", "F", "Ω", "s", ":", "")  # ":" is a turns ratio; "" is for roles with no value.

_UNIT_NAMES = {
    role: unit
    for kind in KINDS.values()
    for roles in kind.roles.values()
    if roles[0] != Role.CHAIN
    for role, unit in zip(roles, kind.units.values(), strict=True)
}


def _mask_of(roles: Iterable[Role]) -> Mask:
    """Return a table, indexed by role, that is true for these roles alone."""
    mask = np.zeros(len(Role), bool)
    mask[list(roles)] = True
    return mask


def _measured_in(*units: str) -> Mask:
    """Return a table, indexed by role, that is true where the value has one of `units`."""
    return _mask_of(role for role, unit in _UNIT_NAMES.items() if unit in units)


UNIT_OF = np.array([UNITS.index(_UNIT_NAMES.get(role, "")) for role in Role])  # indices in UNITS
IS_CAPACITOR = _measured_in("F")
IS_LUMPED = _measured_in("H", "F")
IS_RESISTOR = _mask_of((Role.SERIES_R, Role.SHUNT_R, Role.DAMPING_R))
IS_LINE = _mask_of(role for role, (name, _) in BY_FIRST_ROLE.items() if KINDS[name].is_line)
IS_SHUNT = _mask_of(role for role, (_, side) in BY_FIRST_ROLE.items() if side == "shunt")
# These roles count toward a ladder's size, as both halves of a trap do.
IS_PART = ~_mask_of((Role.DELAY, Role.LINK, Role.VACANT, Role.COPPER, Role.END))
# These roles are a part's second variable, such as a trap's capacitor or a line's delay.
FOLLOWERS = frozenset(role for role in _UNIT_NAMES if role not in BY_FIRST_ROLE)


def has_trap(roles: Roles) -> Mask:
    """Return, for each row of roles, whether that ladder has a trap."""
    return np.asarray((roles == Role.TRAP_C.value).any(axis=-1))
