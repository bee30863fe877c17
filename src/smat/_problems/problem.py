"""Defines what the search and the evaluation need of any problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._circuits.ladders.ladder import Ladder
from smat._problems.bands import Band, Bands, extent
from smat._problems.goals import Constraint, Goal

# A set of ladders has one for each state of a problem's load, or for each port of its device.
Ladders = tuple[Ladder, ...]


class Scale(NamedTuple):
    """Holds the impedance and the frequency that the kernels' numbers are normalised to."""

    ohms: float
    hertz: float


class Level(NamedTuple):
    """Says where one ladder's values are likely to lie. All but `scale` are in nepers."""

    scale: Scale
    spread: float  # The terminations' impedances lie within this of the scale's ohms.
    half_width: float  # The bands lie within this of the scale's frequency.
    # A trap is likely to help between these values of ln(LC). It may be empty.
    trap_range: tuple[float, ...]


def level_of(impedances: Complexes, bands: Bands) -> Level:
    """Return the scale and the likely values of a ladder between terminations of these ohms.

    The scale is at the geometric middle of their resistances and of the bands. Traps are expected
    in the gap between the first band and the last, if there is one.
    """
    bottom, top = extent(bands)
    if not bottom:
        bottom = min([top / 4, *(edge for band in bands for edge in band if edge)])
    middle = math.sqrt(bottom * top)
    # The least resistance and the greatest parallel resistance bracket what a match needs.
    resistances = np.maximum(impedances.real, 1e-14 * np.abs(impedances) + 1e-30)
    low = np.log(resistances).min()
    high = np.log(np.maximum(np.abs(impedances), resistances) ** 2 / resistances).max()
    gap_start, gap_end = bands[0][1], bands[-1][0]
    return Level(
        scale=Scale(math.exp((low + high) / 2), middle),
        spread=float(high - low) / 2,
        half_width=math.log(top / middle),
        trap_range=trap_range(middle, gap_start, gap_end) if gap_start < gap_end else (),
    )


def trap_range(hertz: float, low: float, high: float) -> tuple[float, float]:
    """Return the range of ln(LC), normalised to `hertz`, of traps tuned from `low` to `high` Hz."""
    return 2 * math.log(hertz / high), 2 * math.log(hertz / low)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """Holds an objective to raise, within constraints. A subclass names each of its goals."""

    objective: Goal
    scale: Scale
    levels: tuple[Level, ...]  # There is one for each port, or one for the load.
    bands: Bands
    notes: tuple[str, ...] = ()
    unit_gain: float = 1.0  # An objective of 1 stands for this gain.
    # If true, a trap that resonates in one of `bands` is sure to ruin the objective.
    traps_block: ClassVar[bool] = False
    amplifies: ClassVar[bool] = False

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return ()

    @property
    def limits_ripple(self) -> bool:
        """Return whether a constraint limits the ripple of the gain.

        A norm rounds a small ripple off, so only a minimax can then rank ladders.
        """
        return any(constraint.relative for constraint in self.constraints)

    @property
    def goals(self) -> tuple[Goal, ...]:
        return self.objective, *self.constraints

    @property
    def frequency_range(self) -> Band:
        """Return the range in Hz over which the parts must be known, to evaluate every goal."""
        return extent(tuple(span.band for goal in self.goals for span in goal.spans))
