"""Element extraction gives a fit starts that already agree with the sweep at one frequency.

A ladder transforms, so the impedance at its terminals does not bound the level of its far end, and
the farther that level, the more finely each part must tune the last. So the parts are extracted
from a measured impedance one by one. Each leaves a random Q behind it, the last leaves none, and
what remains is the resistor.
"""

from __future__ import annotations

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR, IS_SHUNT, Roles
from smat._enums import Role
from smat._problems.fit import FitProblem

# Every other start of each topology is replaced. The random ones suit a sweep that fits poorly.
_EXTRACTED = slice(None, None, 2)
_Q_RANGE = -2.0, 4.0  # This is the range of ln |Q| for the impedance that is left behind a part.
_BEST_MATCHED = 0.03  # This best-matched share of the samples is used, as it shows the resistor.
_LEAST_FACTOR = 1e-12  # A part keeps this share of its drawn reactance if the sweep leaves it none.
_TRAPS = Role.SERIES_TRAP, Role.SHUNT_TRAP


def extracted_starts(problem: FitProblem, starts: Batch, random: np.random.Generator) -> Batch:
    """Return `starts` with every other one replaced by values extracted from the sweep.

    The ladders must be of one size, and end in a transformer. Each new start is extracted at one of
    the best-matched samples, picked at random.
    """
    x = starts.x.copy()
    nearest_first = np.argsort(np.abs(problem.gamma), kind="stable")
    usable = nearest_first[problem.f[nearest_first] > 0]
    best_matched = usable[: 1 + int(_BEST_MATCHED * len(usable))]
    at = random.choice(best_matched, x[:, _EXTRACTED].shape[:2])
    w = problem.f[at] / problem.scale.hertz
    z = problem.impedances[at] / problem.scale.ohms
    x[:, _EXTRACTED] = _extract_parts(starts.roles, x[:, _EXTRACTED], w, z, random)
    return starts.with_x(x)


def _extract_parts(
    roles: Roles, x: Reals, w: Reals, z: Complexes, random: np.random.Generator
) -> Reals:
    """Return the starts `x`, changed so that each ladder has about impedance `z` at `w`.

    `w` and `z` are normalised, and have an entry for each start of each topology. Each part in turn
    takes the reactance that leaves a random Q behind it, as far as its sign allows. The last
    variable is the transformer, which gives the resistance that remains.
    """
    x, z = x.copy(), z.copy()
    count = roles.shape[1] - 1
    for column in range(count):
        rows = np.flatnonzero(roles[:, column] != Role.TRAP_C)
        role = roles[rows, column, None]
        is_shunt = IS_SHUNT[role]
        is_trap = np.isin(role, _TRAPS)
        # An arm adds to the impedance if it is in series, and to the admittance if in shunt.
        seen = np.where(is_shunt, 1 / z[rows], z[rows])
        rises = is_shunt == IS_CAPACITOR[role]
        # The random start gives the arm's reactance or susceptance, whose sign must stay.
        size = w[rows] * np.exp(x[rows, :, column])
        drawn = np.where(rises, size, -1 / size)
        detuning = 1 - size * w[rows] * np.exp(x[rows, :, column + 1])
        drawn = np.where(is_trap, drawn / detuning, drawn)

        q = random.choice((-1, 1), drawn.shape) * np.exp(random.uniform(*_Q_RANGE, drawn.shape))
        is_last = column + is_trap == count - 1
        left = np.where(is_last, 0, q * seen.real)
        wanted = np.copysign(seen.imag - left, drawn)
        growth = np.log(np.maximum(wanted / drawn, _LEAST_FACTOR))
        shift = np.where(rises, growth, -growth)
        x[rows, :, column] += shift
        x[rows, :, column + 1] -= is_trap * shift  # A trap keeps its resonance.
        behind = np.where(is_last, seen.real, seen - 1j * wanted)
        z[rows] = np.where(is_shunt, 1 / behind, behind)
    x[:, :, count] = np.log(z.real) / 2  # An impedance goes with the ratio's square.
    return x
