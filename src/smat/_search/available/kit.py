"""A kit's real parts are searched first as continuous values, with the kit's typical Q."""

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
from smat._search.available.kit_exact import can_prove, has_only_gain_goals
from smat._search.available.kit_search import PROVEN_PARTS, KitSearch
from smat._search.available.listed import ListedValues
from smat._search.available.parts import BuildableLadders
from smat._search.progress import Progress
from smat._search.space import Space

_BEAM_WIDTH = 48  # This many ladders survive each step of the catalogue's beam search.
_TYPICAL_PARTS = 15  # This many parts, those nearest the problem's impedance, give the typical Q.
_GAP_NEPERS = 0.1  # A part past its resonance is listed at least this far above the largest other.


class KitParts(ListedValues):
    """Here the available parts are those of `options.build.kit`.

    A part that is past its self-resonance in the bands may serve only to block DC.
    """

    extra_finalists = 6
    breaks_ties_by_bandwidth = False

    def __init__(
        self, problem: Problem, options: Options, stock: Stock, progress: Progress
    ) -> None:
        super().__init__(problem, options, stock, progress)
        assert options.build.kit is not None
        self._amplifies = problem.amplifies
        self._enumerated: dict[Space, list[int]] = {}
        parts = options.build.kit.parts
        _, highest = extent(problem.bands)
        is_inductor = np.array([part.kind == "L" for part in parts])
        past_resonance = np.empty(len(parts), bool)
        z = np.empty(len(parts), np.complex128)
        for at, family in families_of([part.models[0] for part in parts]):
            past_resonance[at] = family[0].past_resonance(family, is_inductor[at], highest)
            z[at] = family[0].pi_of_family(family, np.array([problem.scale.hertz]))[0, :, 0]
        x, q = _effective_x_and_q(parts, z / problem.scale.ohms)
        past_resonance |= np.isnan(x)
        x = _with_past_ones_last(parts, x, past_resonance, stock)
        numbers = stock.add(
            [Item(at, terms_of(p)[0], p.models[0]) for p, at in zip(parts, x.tolist(), strict=True)]
        )
        value_lists = {}
        for role in self.lumped:
            kind, connection = BY_FIRST_ROLE.get(role, ("C", "in a trap"))
            fits = is_inductor != IS_CAPACITOR[role]
            if options.build.serves_at_dc(kind, connection):
                # A capacitor past its resonance may block DC if it is nearer a short than any
                # other, since it is then too weak to be used as an inductor.
                fits &= ~past_resonance | (
                    abs(z) < abs(z[fits & ~past_resonance]).min(initial=np.inf)
                )
            else:
                fits &= ~past_resonance
            if fits.any():
                value_lists[role] = ValueList(numbers[fits], stock)
        self.catalogue = Catalogue(value_lists | self._resistor_value_lists(stock), _BEAM_WIDTH)
        self.lumped = frozenset(value_lists)
        self.board = self.board._replace(
            inductor_q=_typical_q(x, q, is_inductor & ~past_resonance),
            capacitor_q=_typical_q(x, q, ~is_inductor & ~past_resonance),
        )
        inductors, capacitors = value_lists.get(Role.SERIES_L), value_lists.get(Role.SERIES_C)
        self.bounds = self.bounds._replace(
            inductance=(inductors.x[0], inductors.x[-1]) if inductors else self.bounds.inductance,
            capacitance=(capacitors.x[0], capacitors.x[-1])
            if capacitors
            else self.bounds.capacitance,
        )

    def required_rise(self, gain: float, parts: int = 1) -> float:
        """Return how much `parts` more of a kit's parts must add to `gain`.

        It is a fixed gain for each part or, for an amplifier, that share of `gain`.
        """
        return WORTH_A_KIT_PART * parts * (gain if self._amplifies else 1)

    def enumerated_sizes(self, optimizer: Optimizer, space: Space) -> list[int]:
        """Return the sizes whose exact search is so quick that it needs no continuous one."""
        # A robust choice needs the continuous ladders, and a wider field of buildable ones.
        if self._options.acceptance.robust or not can_prove(optimizer, space):
            return []
        if optimizer.problem.constraints:  # If no ladder meets them, the nearest is wanted.
            return []
        if space not in self._enumerated:
            search = KitSearch(optimizer, space, self.catalogue)
            self._enumerated[space] = [*filter(search.can_enumerate, space.sizes)]
        return self._enumerated[space]

    def _with_values(
        self, optimizer: Optimizer, space: Space, continuous: Ranked, baselines: Sequence[Scored]
    ) -> BuildableLadders:
        """Return the best ladders of the kit's parts, and the sizes proven to have no better.

        A beam search picks parts near the `continuous` ladders. Where an exact search applies, it
        then improves on those. A kit has no `baselines`.
        """
        if not can_prove(optimizer, space):
            chosen = self._chosen_by_size(optimizer, continuous)
            return BuildableLadders(optimizer.verified(joined([*chosen.values()]).batch))
        is_quick = has_only_gain_goals(optimizer) and not space.traps
        quick_up_to = PROVEN_PARTS if is_quick else 0
        is_enumerated = np.isin(
            continuous.batch.part_counts(), self.enumerated_sizes(optimizer, space)
        )
        chosen = self._chosen_by_size(optimizer, continuous.take(~is_enumerated), (), quick_up_to)
        found = KitSearch(optimizer, space, self.catalogue).improved(chosen, self._progress)
        return BuildableLadders(optimizer.verified(found.ladders.batch), found.proof)


def _effective_x_and_q(parts: Sequence[Part], z: Complexes) -> tuple[Reals, Reals]:
    """Return each part's effective x and its Q, from its normalised impedance `z`.

    The x is that of the ideal part with the same reactance, and is NaN past the self-resonance.
    """
    sign = np.array([1 if part.kind == "L" else -1 for part in parts])
    size = np.where(sign * z.imag > 0, np.abs(z.imag), np.nan)
    return sign * np.log(size), np.abs(z.imag) / np.maximum(z.real, 1e-12 * np.abs(z))


def _typical_q(x: Reals, q: Reals, among: Mask) -> float | None:
    """Return the median Q of the parts in `among` whose x is nearest 0, or None with no parts.

    Their reactances are nearest the problem's impedance, so they are the likeliest to be used.
    """
    if not among.any():
        return None
    nearest = np.argsort(np.abs(x[among]))[:_TYPICAL_PARTS]
    return statistics.median(q[among][nearest].tolist())  # NumPy's median is slow on so few.


def _with_past_ones_last(
    parts: Sequence[Part], x: Reals, past_resonance: Mask, stock: Stock
) -> Reals:
    """Return the parts' x, with those past their self-resonance put above all the others.

    Such a part takes the x of its nominal value, if that is high enough among its kind.
    """
    x = x.copy()
    for kind, role in (("L", Role.SERIES_L), ("C", Role.SERIES_C)):
        of_kind = np.array([part.kind == kind for part in parts])
        largest = x[of_kind & ~past_resonance].max(initial=-np.inf)
        for at in np.flatnonzero(of_kind & past_resonance).tolist():
            x[at] = max(stock.x_of(role, parts[at].value), largest + _GAP_NEPERS)
    return x + 1e-9 * np.arange(len(x))  # This keeps any two from tying.
