"""Built copies of a candidate, in which each inductor and capacitor errs within a tolerance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from smat._base.arrays import Reals
from smat._engine.batch import Batch
from smat._engine.roles import IS_LUMPED, MAX_VARIABLES
from smat._engine.simulator import Simulator
from smat._problems.goals import Constraint, Goal

_ROWS_PER_CALL = 4_000_000  # short calls, for memory and for Ctrl-C
_FACTORS = 6  # up to so many values, every corner is tried


def corners_of(tolerance: float, width: int) -> Reals:
    """Shifts of x. Beyond six values they are a fraction of the full factorial."""
    count = 2 ** min(width, _FACTORS)
    # Each value follows the parity of some of the corner's bits: one bit each, while they last.
    masks = sorted(range(1, 2**_FACTORS), key=lambda m: (m.bit_count() > 1, -m.bit_count(), m))
    masks += masks[: MAX_VARIABLES - len(masks)]
    odd = np.array([[(row & mask).bit_count() % 2 for mask in masks] for row in range(count)])
    return np.log1p(tolerance * (2 * odd - 1))


def worst_of_copies(
    simulator: Simulator,
    goals: Sequence[Goal],
    nominal: Batch,
    tolerance: float,
    count: int,
    seed: int,
) -> dict[Goal, Reals]:
    """Each copy's least margin on each goal's grid. Errors are uniform and independent."""
    random = np.random.default_rng(seed)
    spread = _tolerances(nominal, tolerance)
    size = max(16, _ROWS_PER_CALL // max(len(simulator.grid(goal).f) for goal in goals))
    pieces: dict[Goal, list[Reals]] = {goal: [] for goal in goals}
    for start in range(0, count, size):
        errors = random.uniform(-1, 1, (min(size, count - start), len(spread))) * spread
        copies = nominal.take(np.zeros(len(errors), np.intp)).with_x(nominal.x + np.log1p(errors))
        # A lossless trap's notch has no width, so that no grid would show it.
        notched = simulator.blocked(copies) & simulator.is_lossless
        for goal in goals:
            least = simulator.margins(goal, copies).min(axis=1)
            if not isinstance(goal, Constraint):
                least[notched] = 0
            elif goal.margin_in_a_notch is not None:
                least[notched] = goal.margin_in_a_notch
            pieces[goal].append(least)
    return {goal: np.concatenate(found) for goal, found in pieces.items()}


def _tolerances(nominal: Batch, tolerance: float) -> Reals:
    """Of each variable. A kit's part may state its own; lines and turns are exact."""
    models = [nominal.stock.items[number].model for number in nominal.items[0]]
    stated = [model.tolerance if model else None for model in models]
    each = [tolerance if value is None else value for value in stated]
    return np.where(IS_LUMPED[nominal.roles[0]], each, 0.0)
