"""The simulator evaluates batches on a problem's goals, to the true worst point of every span."""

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
from smat._engine.grid import FrequencyPoints, Grid
from smat._enums import Role
from smat._machine import kernels
from smat._problems.goals import Constraint, Goal
from smat._problems.problem import Problem

_NARROWEST_TRAP = 1e-8  # A lossless trap's notch is given this half-width, over its frequency.
_TRAP_C = Role.TRAP_C.value


class Simulator:
    """A simulator evaluates candidates, and keeps a frequency grid for each goal that it meets.

    All its ladders are on `board`. An optimizer needs `smooth` figures, so a peak voltage is then a
    little high where parts tie.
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
        self._refined: dict[Goal, set[int]] = {}  # fingerprints of those each grid is refined for
        self._item_tables: dict[Hashable, dict[int, Reals]] = {}

    @property
    def has_ideal_reactances(self) -> bool:
        """Return whether every L and C has infinite Q, and no part is given as a table."""
        return not (any(self.board.losses) or self.stock.is_tabulated.any())

    def grid(self, goal: Goal) -> Grid:
        """Return the goal's frequency grid, which is made on first use."""
        if goal not in self._grids:
            self._grids[goal] = Grid(goal)
        return self._grids[goal]

    def item_tables(self, items: Sequence[int], f: Reals, key: Hashable) -> list[Reals]:
        """Return the kernels' table for each of these stock items at `f`, in Hz.

        The tables are cached under `key`, which must therefore identify `f`.
        """
        if not items:
            return []
        known = self._item_tables.setdefault(key, {})
        if missing := [number for number in items if number not in known]:
            known.update(zip(missing, self.stock.tables(missing, f), strict=True))
        return [known[number] for number in items]

    def item_tables_on(self, grid: Grid, items: Sequence[int]) -> list[Reals]:
        """Return these stock items' tables on a whole grid, and drop its previous version's."""
        self._item_tables.pop((grid, grid.version - 1), None)
        return self.item_tables(items, grid.f, (grid, grid.version))

    def compiled(self, goal: Goal, table: Reals, item_tables: Sequence[Reals]) -> kernels.Objective:
        """Return a goal as the kernels take it.

        `table` has the goal's terms at some frequency points, and `item_tables` have the stock
        items in use at the same points.
        """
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

    def margins(self, goal: Goal, batch: Batch, points: FrequencyPoints | None = None) -> Reals:
        """Return each candidate's margin at `points`, or by default on the goal's grid.

        The shape is (candidates, points). A margin is the gain or, for a constraint, its limit over
        its figure. Those of a relative constraint are still to be multiplied by the worst gain.
        """
        assert batch.stock.scale == self.stock.scale
        codes, items = batch.for_kernels()
        grid = self.grid(goal)
        f, table = points or (grid.f, grid.table)
        if points is None and batch.stock is self.stock:
            item_tables = self.item_tables_on(grid, items)
        else:
            item_tables = batch.stock.tables(items, f)
        compiled = self.compiled(goal, table, item_tables)
        gains = kernels.row_gains(compiled, codes, batch.x)
        if isinstance(goal, Constraint):  # The kernels give 1 / (1 + figure).
            return gains / np.maximum(1 - gains, 1e-16)
        return gains

    def matrices(self, goal: Goal, batch: Batch, points: FrequencyPoints) -> Complexes:
        """Return each candidate's S-matrices, referred to the problem's normalising impedance.

        `points` are frequencies from the grid of `goal`. The shape is (candidates, points, 2, 2).
        """
        codes, items = batch.for_kernels()
        item_tables = batch.stock.tables(items, points.f)
        return kernels.row_matrices(self.compiled(goal, points.table, item_tables), codes, batch.x)

    def refine(self, goal: Goal, batch: Batch, predicted: Reals | None = None) -> None:
        """Add points to the goal's grid until it holds these candidates' true worst points.

        `predicted` may give the margin that an optimizer found for each candidate. The grid then
        also gets the bottom of every dip below that. A candidate that the grid was already refined
        for is skipped.
        """
        refined = self._refined.setdefault(goal, set())
        fingerprints = batch.fingerprints()
        fresh = [row for row, fingerprint in enumerate(fingerprints) if fingerprint not in refined]
        if not fresh:
            return
        refined.update(fingerprints)
        batch = batch.take(fresh)
        grid = self.grid(goal)
        half_width = max(sum(self.board.losses) / 2, _NARROWEST_TRAP)
        grid.add_points_near(np.multiply(self._traps(batch)[1], complex(-half_width, 1)))
        if goal.resonant_port is not None:
            modes = [self._modes(candidate, goal.resonant_port) for candidate in batch.candidates()]
            grid.add_points_near(np.concatenate(modes))
        predicted = np.zeros(len(batch)) if predicted is None else predicted[fresh]
        grid.refine(partial(self.margins, goal, batch), predicted)

    def blocked(self, batch: Batch) -> Mask:
        """Return, for each candidate, whether it has a trap that resonates in a pass band.

        All are false for a problem that such a trap need not ruin.
        """
        found = np.zeros(len(batch), bool)
        if self.problem.traps_block:
            rows, f = self._traps(batch)
            for low, high in self.problem.bands if len(rows) else ():
                found[rows[(f >= low) & (f <= high)]] = True
        return found

    def _traps(self, batch: Batch) -> tuple[Indices, Reals]:
        """Return the row of each trap in the batch, and the trap's resonance in Hz."""
        (at,) = (batch.roles.ravel() == _TRAP_C).nonzero()
        if not len(at):
            return at, np.empty(0)
        log_lc = batch.x.take(at) + batch.x.take(at - 1)
        return at // batch.width, self.problem.scale.hertz * np.exp(-log_lc / 2)

    def _modes(self, candidate: EncodedCandidate, port: int) -> Complexes:
        """Return the natural modes of one port's ladder, as s / 2π in Hz.

        Only its inductors and capacitors count. They are taken as ideal, with the scale's ohms at
        both ends.
        """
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
