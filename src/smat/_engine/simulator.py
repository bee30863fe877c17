"""Evaluates batches on a problem's goals, to the true worst point of every span."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.board import Board
from smat._circuits.loads.expression import Circuit, Element, Group
from smat._circuits.loads.resonances import natural_modes
from smat._circuits.parts.kinds import BY_FIRST_ROLE, KINDS
from smat._engine.encoding.batch import Batch, EncodedCandidate, split_places
from smat._engine.encoding.roles import IS_LUMPED, UNIT_OF, UNITS, Indices, Mask
from smat._engine.encoding.stock import Stock
from smat._engine.grid import Columns, Grid
from smat._enums import Role
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal
from smat._problems.problem import Problem

_NARROWEST_TRAP = 1e-8  # the half-width that a lossless one is given, over its frequency
_TRAP_C = Role.TRAP_C.value


class Simulator:
    """Holds a grid for each goal that it is asked about. `board` is that of all its ladders.

    An optimizer needs `smooth` figures, so a peak voltage is then a little high where parts tie.
    """

    def __init__(self, problem: Problem, board: Board, stock: Stock, smooth: bool = True) -> None:
        self._smooth = smooth
        assert stock.scale == problem.scale
        self.problem = problem
        self.board = board
        self.stock = stock
        w = math.tau * problem.scale.hertz
        self._strays = board.strays(w / problem.scale.ohms, w * problem.scale.ohms)
        self._grids: dict[Goal, Grid] = {}
        self._refined: dict[Goal, set[int]] = {}  # the candidates whose dips each grid holds
        self._item_tables: dict[Hashable, dict[int, Reals]] = {}

    @property
    def is_lossless(self) -> bool:
        return not (any(self.board.losses) or self.stock.is_tabulated.any())

    def grid(self, goal: Goal) -> Grid:
        if goal not in self._grids:
            self._grids[goal] = Grid(goal)
        return self._grids[goal]

    def item_tables(self, items: Sequence[int], f: Reals, key: Hashable) -> list[Reals]:
        """Those that are asked for under one `key` are worked out once."""
        if not items:
            return []
        known = self._item_tables.setdefault(key, {})
        if missing := [number for number in items if number not in known]:
            known.update(zip(missing, self.stock.tables(missing, f), strict=True))
        return [known[number] for number in items]

    def item_tables_on(self, grid: Grid, items: Sequence[int]) -> list[Reals]:
        self._item_tables.pop((grid, grid.version - 1), None)
        return self.item_tables(items, grid.f, (grid, grid.version))

    def compiled(self, goal: Goal, table: Reals, item_tables: Sequence[Reals]) -> kernels.Objective:
        """A goal as the kernels take it."""
        constraint = 0.0, False, False
        if isinstance(goal, Constraint):
            constraint = goal.stiffness, goal.inverted, goal.relative
        return kernels.Objective(
            table,
            1,
            (),
            losses=self.board.losses,
            board=self._strays,
            goal=goal.formula,
            ladders=len(self.problem.levels),
            constraint=constraint,
            exact_peak=not self._smooth,
            stock=item_tables,
        )

    def margins(self, goal: Goal, batch: Batch, columns: Columns | None = None) -> Reals:
        """(candidates, columns), on the goal's grid by default.

        Those of a relative constraint are still to be multiplied by the worst gain.
        """
        assert batch.stock.scale == self.stock.scale
        codes, items = batch.for_kernels()
        grid = self.grid(goal)
        f, table = columns or (grid.f, grid.table)
        if columns is None and batch.stock is self.stock:
            item_tables = self.item_tables_on(grid, items)
        else:
            item_tables = batch.stock.tables(items, f)
        compiled = self.compiled(goal, table, item_tables)
        gains = kernels.row_gains(compiled, codes, batch.x)
        if isinstance(goal, Constraint):  # the kernels give 1 / (1 + figure)
            return gains / np.maximum(1 - gains, 1e-16)
        return gains

    def matrices(self, goal: Goal, batch: Batch, columns: Columns) -> Complexes:
        """S for the scale's ohms: (candidates, columns, 2, 2)."""
        codes, items = batch.for_kernels()
        item_tables = batch.stock.tables(items, columns.f)
        return kernels.row_matrices(self.compiled(goal, columns.table, item_tables), codes, batch.x)

    def refine(self, goal: Goal, batch: Batch, promised: Reals | None = None) -> None:
        """Make the grid hold these candidates' true worst points.

        With `promised`, a margin for each, it also gets every dip below that.
        """
        refined = self._refined.setdefault(goal, set())
        fingerprints = batch.fingerprints()
        fresh = [row for row, mark in enumerate(fingerprints) if mark not in refined]
        if not fresh:
            return
        refined.update(fingerprints)
        batch = batch.take(fresh)
        grid = self.grid(goal)
        half_width = max(sum(self.board.losses) / 2, _NARROWEST_TRAP)
        grid.crowd(np.multiply(self._traps(batch)[1], complex(-half_width, 1)))
        if goal.resonant_port is not None:
            modes = [self._modes(candidate, goal.resonant_port) for candidate in batch.candidates()]
            grid.crowd(np.concatenate(modes))
        promised = np.zeros(len(batch)) if promised is None else promised[fresh]
        grid.refine(partial(self.margins, goal, batch), promised)

    def blocked(self, batch: Batch) -> Mask:
        """Which have a trap that resonates in a pass band."""
        found = np.zeros(len(batch), bool)
        if self.problem.traps_block:
            rows, f = self._traps(batch)
            for low, high in self.problem.bands if len(rows) else ():
                found[rows[(f >= low) & (f <= high)]] = True
        return found

    def _traps(self, batch: Batch) -> tuple[Indices, Reals]:
        """The row of each trap, and where it resonates in Hz."""
        (at,) = (batch.roles.ravel() == _TRAP_C).nonzero()
        if not len(at):
            return at, np.empty(0)
        log_lc = batch.x.take(at) + batch.x.take(at - 1)
        return at // batch.width, self.problem.scale.hertz * np.exp(-log_lc / 2)

    def _modes(self, candidate: EncodedCandidate, port: int) -> Complexes:
        """Of one port's lumped parts, taken as ideal, with the scale's ohms at both ends."""
        ohms, hertz = self.problem.scale
        circuit: Circuit = Element("Ω", ohms)
        for place in split_places(candidate):
            first = candidate[place.start]
            if not IS_LUMPED[first.role] or first.port != port:
                continue
            kind, connection = BY_FIRST_ROLE[first.role]
            arm = tuple(
                Element(UNITS[UNIT_OF[role]], self.stock.value_of(role, x))
                for role, x, *_ in candidate[place]
            )
            circuit = Group(connection == "shunt", (circuit, Group(KINDS[kind].in_parallel, arm)))
        return natural_modes(circuit, ohms, hertz)
