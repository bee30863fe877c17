"""Built copies of a candidate, in which each inductor and capacitor errs within a tolerance."""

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

_ROWS_PER_CALL = 4_000_000  # short calls, for memory and for Ctrl-C
_ROWS_PER_TABLE_ROW = 40  # what a row of a section's own table counts for, beside those
_ERRORS_KEPT = 10_000  # copies


class MonteCarloSamples(NamedTuple):
    worst: dict[Goal, Reals]  # each copy's least margin
    errors: Reals  # of the first copies' values, in shares of their tolerances: (copies, values)
    variables: list[int]  # the one that each of those values belongs to
    spreads: Reals  # and its greatest relative error


class _CoupledCoils(NamedTuple):
    """A part that is one table to the kernels, so that each copy needs a table of its own."""

    variable: int
    part: Part
    spreads: list[float]  # of its values


def draw_samples(
    simulator: Simulator,
    goals: Sequence[Goal],
    nominal: Batch,
    tolerance: Tolerance,
    count: int,
    seed: int,
) -> MonteCarloSamples:
    """Errors are uniform and independent. The stock must be a drifting one."""
    assert nominal.stock.drifting
    random = np.random.default_rng(seed)
    sections = _sections(nominal, tolerance)
    spreads = spreads_of(nominal, tolerance)[0]
    variables = [*range(nominal.width), *(s.variable for s in sections for _ in s.spreads)]
    spreads = np.append(spreads, [spread for section in sections for spread in section.spreads])
    rows = max(len(simulator.grid(goal).f) for goal in goals)
    size = max(16, _ROWS_PER_CALL // (rows * (1 + _ROWS_PER_TABLE_ROW * len(sections))))
    roles, is_split = nominal.roles[0], nominal.splits[0].astype(bool)
    is_shunt = IS_SHUNT[roles] | np.append(False, roles[:-1] == Role.SHUNT_TRAP)
    paired = simulator.board.balanced & (is_split | ~is_shunt)
    pieces: dict[Goal, list[Reals]] = {goal: [] for goal in goals}
    kept = []
    for start in range(0, count, size):
        errors = random.uniform(-1, 1, (min(size, count - start), len(spreads)))
        if paired.any():
            twins = random.uniform(-1, 1, errors.shape)
            errors = np.where(paired, _of_pairs(errors, twins, spreads, nominal), errors)
        if start < _ERRORS_KEPT:
            kept.append(errors[:, spreads > 0])
        copies = _with_errors(simulator, nominal, sections, errors * spreads)
        for goal in goals:
            pieces[goal].append(_least(simulator, goal, copies))
    worst = {goal: np.concatenate(found) for goal, found in pieces.items()}
    errs = spreads > 0
    return MonteCarloSamples(
        worst, np.vstack(kept), np.compress(errs, variables).tolist(), spreads[errs]
    )


def _of_pairs(errors: Reals, twins: Reals, spreads: Reals, nominal: Batch) -> Reals:
    """A pair acts as two equal parts with the mean of its impedances. In shares of `spreads`."""
    first, second = 1 + errors * spreads, 1 + twins * spreads
    is_capacitor = IS_CAPACITOR[nominal.roles[0]]
    mean = np.where(is_capacitor, 2 * first * second / (first + second), (first + second) / 2)
    return (mean - 1) / np.where(spreads > 0, spreads, 1)


def _least(simulator: Simulator, goal: Goal, copies: Batch) -> Reals:
    least = simulator.margins(goal, copies).min(axis=1)
    in_a_notch = goal.margin_in_a_notch if isinstance(goal, Constraint) else 0.0
    if simulator.is_lossless and in_a_notch is not None:  # it has no width, so no grid shows it
        least[simulator.blocked(copies)] = in_a_notch
    return least


def _sections(nominal: Batch, tolerance: Tolerance) -> list[_CoupledCoils]:
    """Both coils of a pair err together, since their turns are exact."""
    absolute = {"H": tolerance.henries, "F": tolerance.farads}
    sections = []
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
            sections.append(_CoupledCoils(variable, part, spreads))
    return sections


def _with_errors(
    simulator: Simulator, nominal: Batch, sections: Sequence[_CoupledCoils], errors: Reals
) -> Batch:
    """`errors` has a column for each variable, and then for each of the sections' values."""
    if sections:
        nominal = nominal.moved_to(Stock(nominal.stock.scale, drifting=True))
    copies = nominal.take(np.zeros(len(errors), np.intp))
    copies = copies.with_x(copies.x + np.log1p(errors[:, : nominal.width]))
    items = copies.items
    column = nominal.width
    for variable, part, spreads in sections:
        values = values_of(part) * (1 + errors[:, column : column + len(spreads)])
        column += len(spreads)
        built = [with_values(part, row) for row in values.tolist()]
        terms = [terms_of(copy, simulator.board)[0] for copy in built]
        items[:, variable] = copies.stock.add([Item(0.0, term) for term in terms])
    return copies.with_items(items)
