"""Draws and scores Monte Carlo samples of a ladder whose L and C values have a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.ladders.chain import terms_of
from smat._circuits.parts.part import (
    Part,
    kind_of,
    units_of,
    values_of,
    with_values,
)
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR, IS_SHUNT
from smat._engine.encoding.stock import Item, Stock
from smat._engine.simulator import Simulator
from smat._engine.tolerance.corners import WIDEST, spreads_of
from smat._enums import Role
from smat._problems.goals import Constraint, Goal
from smat._problems.options.tolerance import Tolerance

# One call of the kernels evaluates about this many points, to bound the memory and answer Ctrl-C.
_POINTS_PER_CALL = 4_000_000
_TABLE_POINT_COST = 40  # Each point of a sample's own table of coupled coils counts as this many.
_ERRORS_KEPT = 10_000  # Errors are no longer recorded once this many samples have been drawn.


class MonteCarloSamples(NamedTuple):
    """Holds the results of a candidate's Monte Carlo samples, and each sample's errors."""

    worst: dict[Goal, Reals]  # each sample's least margin
    errors: Reals  # the first samples' errors, in shares of the tolerances: (samples, values)
    variables: list[int]  # the variable that each column of `errors` belongs to
    spreads: Reals  # the greatest relative error in each column of `errors`


class _CoupledCoils(NamedTuple):
    """The kernels take such a part as one table, so each sample needs a table of its own."""

    variable: int
    part: Part
    spreads: list[float]  # the greatest relative error of each of its values


def draw_samples(
    simulator: Simulator,
    goals: Sequence[Goal],
    nominal: Batch,
    tolerance: Tolerance,
    count: int,
    seed: int,
) -> MonteCarloSamples:
    """Return the least margin of each goal in `count` random samples of one candidate.

    `nominal` holds that candidate, and its stock must be a drifting one. The errors are uniform
    within the tolerance, and independent. The grids are used as they stand.
    """
    assert nominal.stock.drifting
    random = np.random.default_rng(seed)
    coupled = _coupled_coils_in(nominal, tolerance)
    spreads = spreads_of(nominal, tolerance)[0]
    variables = [
        *range(nominal.width),
        *(coils.variable for coils in coupled for _ in coils.spreads),
    ]
    spreads = np.append(spreads, [spread for coils in coupled for spread in coils.spreads])
    points = max(len(simulator.grid(goal).f) for goal in goals)
    size = max(16, _POINTS_PER_CALL // (points * (1 + _TABLE_POINT_COST * len(coupled))))
    roles, is_split = nominal.roles[0], nominal.splits[0].astype(bool)
    is_shunt = IS_SHUNT[roles] | np.append(False, roles[:-1] == Role.SHUNT_TRAP)
    # On a balanced board, each series part and each split shunt part is really two parts.
    paired = simulator.board.balanced & (is_split | ~is_shunt)
    pieces: dict[Goal, list[Reals]] = {goal: [] for goal in goals}
    kept = []
    for start in range(0, count, size):
        errors = random.uniform(-1, 1, (min(size, count - start), len(spreads)))
        if paired.any():
            twins = random.uniform(-1, 1, errors.shape)
            errors = np.where(paired, _errors_of_pairs(errors, twins, spreads, nominal), errors)
        if start < _ERRORS_KEPT:
            kept.append(errors[:, spreads > 0])
        samples = _with_errors(simulator, nominal, coupled, errors * spreads)
        for goal in goals:
            pieces[goal].append(_least_margins(simulator, goal, samples))
    worst = {goal: np.concatenate(found) for goal, found in pieces.items()}
    has_error = spreads > 0
    return MonteCarloSamples(
        worst, np.vstack(kept), np.compress(has_error, variables).tolist(), spreads[has_error]
    )


def _errors_of_pairs(errors: Reals, twins: Reals, spreads: Reals, nominal: Batch) -> Reals:
    """Return the error that acts like two different errors in a balanced pair of parts.

    A pair acts as two equal parts with the mean of its impedances. `errors` and `twins` are those
    of its two parts. They and the result are in shares of `spreads`, the greatest relative errors.
    """
    first, second = 1 + errors * spreads, 1 + twins * spreads
    is_capacitor = IS_CAPACITOR[nominal.roles[0]]
    mean = np.where(is_capacitor, 2 * first * second / (first + second), (first + second) / 2)
    return (mean - 1) / np.where(spreads > 0, spreads, 1)


def _least_margins(simulator: Simulator, goal: Goal, samples: Batch) -> Reals:
    """Return each sample's least margin, counting the notch of a lossless trap in a pass band."""
    least = simulator.margins(goal, samples).min(axis=1)
    in_a_notch = goal.margin_in_a_notch if isinstance(goal, Constraint) else 0.0
    # No grid shows a notch of no width.
    if simulator.has_ideal_reactances and in_a_notch is not None:
        least[simulator.blocked(samples)] = in_a_notch
    return least


def _coupled_coils_in(nominal: Batch, tolerance: Tolerance) -> list[_CoupledCoils]:
    """Return the candidate's parts that have coupled coils, with their values' tolerances.

    Both coils of a pair err together, since their turns are exact.
    """
    absolute = {"H": tolerance.henries, "F": tolerance.farads}
    coupled = []
    for variable, number in enumerate(nominal.items[0].tolist()):
        part = nominal.stock.items[number].part
        if part and kind_of(part).has_coupled_coils:
            units = units_of(part)
            spreads = [
                min(max(tolerance.relative, absolute[unit] / value), WIDEST)
                if unit in absolute
                else 0
                for value, unit in zip(values_of(part), units, strict=True)
            ]
            coupled.append(_CoupledCoils(variable, part, spreads))
    return coupled


def _with_errors(
    simulator: Simulator, nominal: Batch, coupled: Sequence[_CoupledCoils], errors: Reals
) -> Batch:
    """Return a copy of the nominal candidate for each row of relative `errors`.

    `errors` has a column for each variable, and then one for each value of the `coupled` parts.
    Each copy of such a part is a new item, in a new stock.
    """
    if coupled:
        nominal = nominal.moved_to(Stock(nominal.stock.scale, drifting=True))
    samples = nominal.take(np.zeros(len(errors), np.intp))
    samples = samples.with_x(samples.x + np.log1p(errors[:, : nominal.width]))
    items = samples.items
    column = nominal.width
    for variable, part, spreads in coupled:
        values = values_of(part) * (1 + errors[:, column : column + len(spreads)])
        column += len(spreads)
        built = [with_values(part, row) for row in values.tolist()]
        terms = [terms_of(sample, simulator.board)[0] for sample in built]
        items[:, variable] = samples.stock.add([Item(0.0, term) for term in terms])
    return samples.with_items(items)
