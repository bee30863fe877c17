"""A kit's real parts. They are searched first as continuous values of their typical Q."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.chain import terms_of
from smat._circuits.parts.kinds import BY_FIRST_ROLE
from smat._circuits.parts.models import families_of
from smat._circuits.parts.part import Part
from smat._engine.encoding.roles import IS_CAPACITOR, Mask
from smat._engine.encoding.stock import Item, Stock
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored, joined
from smat._enums import Role
from smat._problems.bands import extent
from smat._problems.options.options import Options
from smat._problems.problem import Problem
from smat._problems.shortlist import WORTH_A_KIT_PART
from smat._search.available.catalogue import Catalogue, ValueList
from smat._search.available.kit_exact import can_prove, is_all_gains
from smat._search.available.kit_search import PROVEN_PARTS, KitSearch
from smat._search.available.listed import ListedValues
from smat._search.available.parts import Realized
from smat._search.progress import Progress
from smat._search.space import Space

_BEAM = 48
_TYPICAL_PARTS = 15  # those nearest the problem's level give the typical Q
_APART = 0.1  # nepers


class KitParts(ListedValues):
    """Those of `options.build.kit`. One that is past its self-resonance may only block DC."""

    spare = 6
    ties_go_to_bandwidth = False

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        super().__init__(problem, options, stock, progress)
        assert options.build.kit is not None
        self._amplifies = problem.amplifies
        self._exhausted: dict[Space, list[int]] = {}
        parts = options.build.kit.parts
        _, highest = extent(problem.bands)
        is_inductor = np.array([part.kind == "L" for part in parts])
        is_past = np.empty(len(parts), bool)
        z = np.empty(len(parts), np.complex128)
        for at, family in families_of([part.models[0] for part in parts]):
            is_past[at] = family[0].past_resonance(family, is_inductor[at], highest)
            z[at] = family[0].pi_of_family(family, np.array([problem.scale.hertz]))[0, :, 0]
        x, q = _effective(parts, z / problem.scale.ohms)
        is_past |= np.isnan(x)
        x = _with_past_ones_last(parts, x, is_past, stock)
        numbers = stock.add(
            [Item(at, terms_of(p)[0], p.models[0]) for p, at in zip(parts, x.tolist(), strict=True)]
        )
        shelves = {}
        for role in self.lumped:
            kind, connection = BY_FIRST_ROLE.get(role, ("C", "in a trap"))
            fits = is_inductor != IS_CAPACITOR[role]
            if options.build.serves_at_dc(kind, connection):
                # One that is nearer a short than any sound part is a block, and cannot be a coil.
                fits &= ~is_past | (abs(z) < abs(z[fits & ~is_past]).min(initial=np.inf))
            else:
                fits &= ~is_past
            if fits.any():
                shelves[role] = ValueList(numbers[fits], stock)
        self.catalogue = Catalogue(shelves | self._resistor_shelves(stock), _BEAM)
        self.lumped = frozenset(shelves)
        self.board = self.board._replace(
            inductor_q=_typical_q(x, q, is_inductor & ~is_past),
            capacitor_q=_typical_q(x, q, ~is_inductor & ~is_past),
        )
        coils, plates = shelves.get(Role.SERIES_L), shelves.get(Role.SERIES_C)
        self.bounds = self.bounds._replace(
            inductance=(coils.x[0], coils.x[-1]) if coils else self.bounds.inductance,
            capacitance=(plates.x[0], plates.x[-1]) if plates else self.bounds.capacitance,
        )

    def worth(self, gain: float, parts: int = 1) -> float:
        return WORTH_A_KIT_PART * parts * (gain if self._amplifies else 1)

    def exhausted_sizes(self, optimizer: Optimizer, space: Space) -> list[int]:
        # A robust choice starts from the continuous ladders, and from a wider field of built ones.
        if self._options.acceptance.robust or not can_prove(optimizer, space):
            return []
        if optimizer.problem.constraints:  # if no ladder meets them, the nearest is wanted
            return []
        if space not in self._exhausted:
            search = KitSearch(optimizer, space, self.catalogue)
            self._exhausted[space] = [*filter(search.exhausts_size, space.sizes)]
        return self._exhausted[space]

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> Realized:
        if not can_prove(optimizer, space):
            chosen = self._chosen_by_size(optimizer, continuous)
            return Realized(optimizer.verified(joined([*chosen.values()]).batch))
        is_quick = is_all_gains(optimizer) and not space.traps
        quick_up_to = PROVEN_PARTS if is_quick else 0
        is_exhausted = np.isin(
            continuous.batch.part_counts(), self.exhausted_sizes(optimizer, space)
        )
        chosen = self._chosen_by_size(optimizer, continuous.take(~is_exhausted), (), quick_up_to)
        found = KitSearch(optimizer, space, self.catalogue).improved(chosen, self._progress)
        return Realized(optimizer.verified(found.ladders.batch), found.proof)


def _effective(parts: Sequence[Part], z: Complexes) -> tuple[Reals, Reals]:
    """Each part's x as it acts, NaN past its resonance, and its Q; from its normalised `z`."""
    sign = np.array([1 if part.kind == "L" else -1 for part in parts])
    size = np.where(sign * z.imag > 0, np.abs(z.imag), np.nan)
    return sign * np.log(size), np.abs(z.imag) / np.maximum(z.real, 1e-12 * np.abs(z))


def _typical_q(x: Reals, q: Reals, among: Mask) -> float | None:
    if not among.any():
        return None
    nearest = np.argsort(np.abs(x[among]))[:_TYPICAL_PARTS]
    return statistics.median(q[among][nearest].tolist())  # NumPy's is slow on so few


def _with_past_ones_last(parts: Sequence[Part], x: Reals, is_past: Mask, stock: Stock) -> Reals:
    """A part past its resonance counts as its nominal value, and as larger than the rest."""
    x = x.copy()
    for kind, role in (("L", Role.SERIES_L), ("C", Role.SERIES_C)):
        of_kind = np.array([part.kind == kind for part in parts])
        largest = x[of_kind & ~is_past].max(initial=-np.inf)
        for at in np.flatnonzero(of_kind & is_past).tolist():
            x[at] = max(stock.x_of(role, parts[at].value), largest + _APART)
    return x + 1e-9 * np.arange(len(x))  # so that no two tie
