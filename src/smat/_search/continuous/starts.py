"""Draws the random values that the search starts from."""

from __future__ import annotations

import math

import numpy as np

from smat._base.arrays import Reals
from smat._engine.bounds import Bounds
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import IS_CAPACITOR, IS_SHUNT, Roles
from smat._enums import Role
from smat._problems.problem import Level

_SHORTEST_START = 0.02  # A line starts with at least this share of the greatest delay.


def random_starts(
    topologies: Batch, start_count: int, level: Level, bounds: Bounds, random: np.random.Generator
) -> Batch:
    """Return the topologies with `start_count` random sets of values each, for a multistart.

    `level` gives the terminations' impedances and the bands' width. The reactances are spread over
    those impedances, resonators are tuned within the bands, and traps beside them. Lines are drawn
    within `bounds`.
    """
    roles = topologies.roles
    sign = np.where(IS_CAPACITOR[roles], -1.0, 1.0)[:, None]
    x = (random.random((len(roles), start_count, topologies.width)) - 0.5) * sign
    x *= 2 * level.spread + 2  # This reaches one neper beyond the spread, on either side.
    if topologies.width > 1:
        narrowness = max(0.0, -math.log(2 * level.half_width + 1e-4))
        _tune_resonators(x, roles, narrowness, random)
        _tune_traps(x, roles, narrowness, level, random)
    scale = topologies.stock.scale
    if level.scale != scale:  # A device's port has a scale of its own.
        ohms_shift = math.log(level.scale.ohms / scale.ohms)
        x += sign * ohms_shift - math.log(level.scale.hertz / scale.hertz)
    _draw_lines(x, roles, bounds, random)
    return topologies.with_x(x)


def with_states_apart(starts: Batch) -> Batch:
    """Return twice the starts: each as it is, and with its switched values made to differ.

    In the second, each state takes its switched value from another start, since the states' best
    values may lie on either side of a resonance.
    """
    count = starts.x.shape[1]
    donors = (np.arange(count)[:, None] + starts.states[:, None]) % count
    apart = np.take_along_axis(starts.x, donors.astype(np.intp), axis=1)
    return starts.with_x(np.concatenate([starts.x, apart], axis=1))


def with_transformer(starts: Batch, level: Level, random: np.random.Generator) -> Batch:
    """Return the starts with an ideal transformer added at the load's end.

    Its ratios are random, and reach the terminations' impedances as `level` gives them.
    """
    spread = (level.spread + 1) / 2
    roles = np.full((len(starts), 1), Role.TRANSFORMER, np.uint32)
    ratios = random.uniform(-spread, spread, (*starts.x.shape[:2], 1))
    return Batch.side_by_side([starts, Batch.of_roles(roles, starts.stock).with_x(ratios)])


def _tune_resonators(
    x: Reals, roles: Roles, narrowness: float, random: np.random.Generator
) -> None:
    """Change the starts `x` in place, so that each LC resonator is tuned near the band's centre.

    `narrowness` is about the logarithm of the band's Q. The narrower the band, the steeper a
    resonator's reactance may need to be, so its slope is raised by up to about that much.
    """
    first, second = roles[:, :-1], roles[:, 1:]
    in_series = (first == Role.SERIES_L.value) & (second == Role.SERIES_C.value)
    in_shunt = (first == Role.SHUNT_L.value) & (second == Role.SHUNT_C.value)
    rows, at = (in_series | in_shunt).nonzero()
    stiffness, tuning = random.random((2, len(rows), x.shape[1]))
    stiffness *= narrowness + 1
    x[rows, :, at] += np.where(IS_SHUNT[first[rows, at, None]], -stiffness, stiffness)
    # The two x add up to ln(LC), which is 0 for a resonance at the centre of the bands.
    x[rows, :, at + 1] = (tuning - 0.5) * 3 * np.exp(-stiffness) - x[rows, :, at]


def _tune_traps(
    x: Reals, roles: Roles, narrowness: float, level: Level, random: np.random.Generator
) -> None:
    """Change the starts `x` in place, so that each trap resonates just outside the bands.

    `narrowness` is about the logarithm of the band's Q, and lets a trap come closer. Every third
    start puts it in `level.trap_range` instead, if there is one, where a trap is likely to help.
    """
    rows, at = (roles[:, 1:] == Role.TRAP_C.value).nonzero()
    side, strength = random.random((2, len(rows), x.shape[1]))
    side -= 0.5
    # The detuning is ln(LC). Its gap from the band's edge is log-uniform, and at most about 2.
    gap = np.exp((narrowness + 2) * (2 * np.abs(side) - 1) + 0.7)
    detuning = np.copysign(2 * level.half_width + gap, side)
    if level.trap_range:
        low, high = sorted(level.trap_range)
        detuning[:, ::3] = random.uniform(low, high, detuning[:, ::3].shape)
    # Resonance multiplies the inductor's reactance in the band, so it is scaled back by as much.
    shift = np.log(np.abs(np.expm1(detuning)) + 1e-9) - strength
    x[rows, :, at] += np.where(IS_SHUNT[roles[rows, at, None]], -shift, shift)
    x[rows, :, at + 1] = detuning - x[rows, :, at]


def _draw_lines(x: Reals, roles: Roles, bounds: Bounds, random: np.random.Generator) -> None:
    """Change the starts `x` in place, to give each line a random impedance and delay."""
    rows, at = (roles[:, 1:] == Role.DELAY.value).nonzero()
    if not len(rows):
        return
    shape = len(rows), x.shape[1]
    _, longest = bounds.delay
    x[rows, :, at] = random.uniform(*bounds.ohms, shape)
    x[rows, :, at + 1] = longest + np.log(random.uniform(_SHORTEST_START, 1, shape))
