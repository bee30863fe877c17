"""Evaluates batches of ladders on a problem's goals, to the true worst of every span."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.chain import place_variables, places
from smat._circuits.expression import Circuit, Element, Group
from smat._circuits.kinds import BY_CODE, KIND_BITS, LADDER_SHIFT, LINK, STOCK_SHIFT, TRAP_C, VACANT
from smat._circuits.ladder import Ladder, losses
from smat._circuits.part import Part
from smat._circuits.resonances import natural_modes
from smat._machine import kernels
from smat._problems.goals import INPUT_STABILITY, Goal
from smat._problems.grid import Grid
from smat._problems.problem import Rows
from smat._problems.stock import Item, Stock
from smat._problems.topology import (
    IS_CAPACITOR,
    UNIT_OF,
    Codes,
    Mask,
    ladder_index,
    parts_of,
    split_places,
    state_of,
)
from smat._problems.trials import Seed, Trials

_NARROWEST_TRAP = 1e-8  # the half-width that a lossless one is given, over its frequency


class Board(NamedTuple):
    """What all of a problem's ladders share, as in `Ladder`."""

    inductor_q: float | None = None
    capacitor_q: float | None = None
    via: float = 0.0
    pad: float = 0.0


def board_of(ladder: Ladder) -> Board:
    return Board(ladder.inductor_q, ladder.capacitor_q, ladder.via, ladder.pad)


class Judge:
    """A margin is a gain or, for a constraint, the reciprocal of its figure: at least 1 to hold."""

    def __init__(self, problem: Rows, board: Board) -> None:
        self.problem, self.board, self.stock = problem, board, Stock()
        self.losses = losses(board.inductor_q, board.capacitor_q)
        self.grids = [Grid(goal) for goal in problem.goals]
        w, ohms = math.tau * problem.hertz, problem.ohms
        # Add these to a normalised value to get the logarithm of henries, farads, ohms or seconds.
        self.units = np.log([ohms / w, 1 / (ohms * w), ohms, 1 / w, 1])
        self.scaled_board = board.via * w / ohms, board.pad * w * ohms
        self._stocked: dict[Hashable, dict[int, Reals]] = {}

    def grid_of(self, goal: Goal) -> Grid:
        return next((grid for grid in self.grids if grid.goal is goal), None) or Grid(goal)

    def stock_rows(self, used: Any, f: Reals, key: Hashable = None) -> list[Reals]:
        """Tables that are asked for under one `key` are worked out once."""
        known = {} if key is None else self._stocked.setdefault(key, {})
        for number in (number for number in used.tolist() if number not in known):
            item = self.stock.items[number]
            assert item.table is not None
            known[number] = item.table.rows(f, self.problem.ohms, item.factor)
        return [known[number] for number in used.tolist()]

    def objective(self, goal: Goal, table: Reals, stock: Sequence[Reals] = ()) -> kernels.Objective:
        return kernels.Objective(
            np.vstack([table, *stock]) if stock else table,
            1,
            (),
            losses=self.losses,
            board=self.scaled_board,
            goal=goal.kind,
            ladders=len(self.problem.levels),
            constraint=(goal.stiffness, goal.inverted, goal.relative),
        )

    def full_stock(self, grid: Grid, used: Any) -> list[Reals]:
        self._stocked.pop((grid, grid.version - 1), None)
        return self.stock_rows(used, grid.f, (grid, grid.version))

    def margins(self, grid: Grid, trials: Trials, table: Any = None, f: Any = None) -> Reals:
        """(ladders, columns), on the grid or on another table of its goal."""
        codes, used = self.stock.for_kernels(trials.codes)
        stock = self.full_stock(grid, used) if table is None else self.stock_rows(used, f)
        objective = self.objective(grid.goal, grid.table if table is None else table, stock)
        gains = kernels.row_gains(objective, codes, trials.x)
        return gains / np.maximum(1 - gains, 1e-16) if grid.goal.stiffness else gains

    def refine(
        self, trials: Trials, level: Reals | None = None, grids: Sequence[Grid] = ()
    ) -> None:
        """Make the grids hold these ladders' true worst points, and all gains below `level`."""
        keys = [hash((codes, *x)) for codes, x in trials.seeds()]
        width = max(sum(self.losses) / 2, _NARROWEST_TRAP)
        for grid in grids or self.grids:
            fresh = np.array([key not in grid.refined for key in keys], bool)
            if not fresh.any():
                continue
            own = trials.take(fresh)
            grid.refined.update(keys)
            grid.crowd(np.multiply(self.trap_frequencies(own)[1], complex(-width, 1)))
            if grid.goal.kind >= INPUT_STABILITY:
                side = int(grid.goal.kind == INPUT_STABILITY)
                grid.crowd(np.concatenate([self._modes(seed, side) for seed in own.seeds()]))
            wanted = np.zeros(len(own.x)) if level is None else level[fresh]
            margins = partial(self.margins, grid, own)
            grid.refine(margins, margins, np.sign(wanted) if grid.goal.stiffness else wanted)

    def trap_frequencies(self, trials: Trials) -> tuple[Any, Reals]:
        """The row of each trap, and where it resonates in Hz."""
        rows, at = np.nonzero(trials.codes & KIND_BITS == TRAP_C)
        return rows, self.problem.hertz * np.exp(-(trials.x[rows, at] + trials.x[rows, at - 1]) / 2)

    def trapped(self, trials: Trials) -> Mask:
        """Which have a trap that blocks one of the gain's own frequencies."""
        rows, f = self.trap_frequencies(trials)
        found = np.zeros(len(trials.x), bool)
        if len(self.problem.levels) == 1:
            for low, high in self.problem.bands:
                found[rows[(f >= low) & (f <= high)]] = True
        return found

    def _modes(self, seed: Seed, index: int) -> Complexes:
        """Of one ladder's ideal lumped parts, between 50 Ω at both ends."""
        kinds = [code & KIND_BITS for code in seed[0]]
        values = np.exp(seed[1] + self.units[UNIT_OF[kinds]])
        circuit: Circuit = Element("Ω", self.problem.ohms)
        for at in split_places(seed[0]):
            if kinds[at.start] < TRAP_C and ladder_index(seed[0][at.start]) == index:
                name, connection = BY_CODE[kinds[at.start]]
                arm = tuple(
                    map(Element, ("F" if IS_CAPACITOR[k] else "H" for k in kinds[at]), values[at])
                )
                circuit = Group(connection == "shunt", (circuit, Group(name == "L||C", arm)))
        return natural_modes(circuit, self.problem.ohms, self.problem.hertz)

    def encode(self, chain: Sequence[Part | str], index: int = 0) -> Seed:
        """The user's own parts, which the search will leave as they are."""
        codes, x = [], []
        for place in chain:
            variables = place_variables(place, self.losses[1])
            own = [
                0.0 if v.table else math.log(v.value) - self.units[UNIT_OF[v.code]]
                for v in variables
            ]
            bits = [0]
            if isinstance(place, Part):
                models = [*place.models, None, None]
                bits = self.stock.add(
                    Item(at, v.value, v.table, 1.0, model, place)
                    for at, v, model in zip(own, variables, models, strict=False)
                ).tolist()
            codes += [
                v.code | index << LADDER_SHIFT | b for v, b in zip(variables, bits, strict=True)
            ]
            x += own
        return tuple(codes), x

    def encode_ladders(self, ladders: Sequence[Ladder]) -> Seed:
        seeds = [
            self.encode([*places(own.parts, own.vacant)], at) for at, own in enumerate(ladders)
        ]
        return sum((codes for codes, _ in seeds), ()), [value for _, x in seeds for value in x]

    def decode(self, seed: Seed, index: int = 0, state: int = 1) -> Ladder:
        parts: list[Part] = []
        vacant, skipped = [], 0
        own = [
            (c, x)
            for c, x in zip(*seed, strict=True)
            if ladder_index(c) == index and state_of(c) in (0, state)
        ]
        kinds = [code & KIND_BITS for code, _ in own]
        items = [self.stock.items[code >> STOCK_SHIFT] for code, _ in own]
        values = [
            item.value if code >> STOCK_SHIFT else math.exp(x + self.units[UNIT_OF[kind]])
            for (code, x), kind, item in zip(own, kinds, items, strict=True)
        ]
        for at in split_places(kinds):
            if at.start < skipped:
                continue
            if kinds[at.start] in (LINK, VACANT):
                vacant.append((len(parts), "series" if kinds[at.start] == LINK else "shunt"))
            elif fixed := items[at.start].fixed:
                parts.append(fixed)
                skipped = at.start + len(place_variables(fixed))
            else:
                parts += parts_of(kinds[at], values[at], [item.model for item in items[at]])
        return Ladder(parts, *self.board, vacant)

    def tolerances(self, codes: Codes, tolerance: float) -> Reals:
        """For one ladder's variables. A kit's part may state its own; lines and turns are exact."""
        models = (self.stock.items[code >> STOCK_SHIFT].model for code in codes.tolist())
        own = [
            tolerance if not model or model.tolerance is None else model.tolerance
            for model in models
        ]
        return np.where(codes & KIND_BITS <= TRAP_C, own, 0.0)
