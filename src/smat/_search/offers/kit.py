"""A kit's real parts. They are searched first as continuous values of their typical Q."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._circuits.chain import terms_of
from smat._circuits.part import Part
from smat._engine.bounds import bounds_of
from smat._engine.optimizer import Optimizer
from smat._engine.ranked import Ranked, Scored, joined
from smat._engine.stock import Item, Stock
from smat._problems.options import Options, Range
from smat._problems.problem import Problem, Scale
from smat._problems.shortlist import WORTH_A_KIT_PART
from smat._search.offers.catalogue import Catalogue, Shelf
from smat._search.offers.exact import can_prove
from smat._search.offers.kit_search import PROVEN_PARTS, KitSearch
from smat._search.offers.listed import ListedValues
from smat._search.offers.offer import Realized
from smat._search.progress import Progress
from smat._search.space import Space

_BEAM = 48
_TYPICAL_PARTS = 15  # those nearest the problem's level give the typical Q


class _Typical(NamedTuple):
    """Of one kind of part, as it acts in the middle of the bands."""

    values: Range
    q: float


class KitParts(ListedValues):
    """Those of `options.kit`."""

    spare = 6
    ties_go_to_bandwidth = False

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        super().__init__(problem, options, stock, progress)
        assert options.kit is not None
        self._amplifies = problem.amplifies
        parts = options.kit.parts
        x, q = _effective(parts, problem.scale)
        is_inductor = np.array([part.kind == "L" for part in parts])
        ohms, hertz = problem.scale
        w = math.tau * hertz
        coils = _typical(x[is_inductor], q[is_inductor], ohms / w)
        plates = _typical(x[~is_inductor], q[~is_inductor], 1 / (ohms * w))
        self.kinds = tuple(kind for kind, found in (("L", coils), ("C", plates)) if found)
        self.board = self.board._replace(
            inductor_q=coils.q if coils else None, capacitor_q=plates.q if plates else None
        )
        self.bounds = bounds_of(
            problem,
            stock,
            coils.values if coils else options.inductance,
            plates.values if plates else options.capacitance,
            options.line_impedance,
        )
        items = _items(parts, x)
        self.catalogue = Catalogue(Shelf(items["L"], stock), Shelf(items["C"], stock), _BEAM)

    def worth(self, gain: float, parts: int = 1) -> float:
        return WORTH_A_KIT_PART * parts * (gain if self._amplifies else 1)

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> Realized:
        if not can_prove(optimizer, space):
            chosen = self._chosen_by_size(optimizer, continuous)
            return Realized(optimizer.verified(joined([*chosen.values()]).batch))
        quick_up_to = 0 if space.traps else PROVEN_PARTS
        chosen = self._chosen_by_size(optimizer, continuous, quick_up_to=quick_up_to)
        found = KitSearch(optimizer, space, self.catalogue).improved(chosen, self._progress)
        return Realized(optimizer.verified(found.ladders.batch), found.proven_parts)


def _effective(parts: Sequence[Part], scale: Scale) -> tuple[Reals, Reals]:
    """Each part's x as it acts at the scale's frequency, NaN past its resonance; and its Q."""
    f = np.array([scale.hertz])
    z = np.array([part.models[0].pi(f)[0, 0] for part in parts], complex) / scale.ohms
    sign = np.array([1 if part.kind == "L" else -1 for part in parts])
    size = np.where(sign * z.imag > 0, np.abs(z.imag), np.nan)
    return sign * np.log(size), np.abs(z.imag) / np.maximum(z.real, 1e-12 * np.abs(z))


def _typical(x: Reals, q: Reals, unit: float) -> _Typical | None:
    """`unit` is the value at x = 0."""
    below_resonance = np.isfinite(x)
    if not below_resonance.any():
        return None
    x, q = x[below_resonance], q[below_resonance]
    nearest = np.argsort(np.abs(x))[:_TYPICAL_PARTS]
    return _Typical((unit * np.exp(x.min()), unit * np.exp(x.max())), float(np.median(q[nearest])))


def _items(parts: Sequence[Part], x: Reals) -> dict[str, list[Item]]:
    """A part that is past its resonance goes last, as if it were the largest."""
    x = np.where(np.isnan(x), np.nanmax(x, initial=0) + 1, x)
    x = x + 1e-9 * np.arange(len(x))  # so that no two tie
    items: dict[str, list[Item]] = {"L": [], "C": []}
    for part, at in zip(parts, x.tolist(), strict=True):
        items[part.kind].append(Item(at, terms_of(part)[0], part.models[0]))
    return items
