"""A goal is rows: each a frequency, the terminations there, and what is wanted of them.

Pass bands, stop bands, states and ports are all spans of such rows. The kernels' side of each
goal is in ``_native/ladders/goals.h``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.load import Load, level, model_of
from smat._circuits.resonances import around, natural_modes
from smat._theory.rational import Rational

GAIN, VOLTAGE, FIT, PORTS, AMPLIFIER, NOISE, INPUT_STABILITY, OUTPUT_STABILITY = range(8)
EVEN_POINTS = 201
WIDE = 3  # a band whose edges are in this ratio is spaced by logarithms
_PER_DECADE = 80
NO_MODES = np.empty(0, complex)


class Span(NamedTuple):
    """`rows` gives the kernels' table at any frequencies within it."""

    f: Reals  # the first grid, from edge to edge
    rows: Callable[[Reals], Reals]
    modes: Complexes = NO_MODES  # of its terminations, as s / 2π


class Goal(NamedTuple):
    """The gain to be raised or, with a stiffness, a constraint. See smat_objective."""

    kind: int
    spans: tuple[Span, ...]
    stiffness: float = 0.0
    inverted: bool = False
    relative: bool = False


class Level(NamedTuple):
    """Where one ladder's values are likely to lie, in nepers."""

    ohms: float
    hertz: float
    spread: float  # of the terminations' impedances about `ohms`
    half_width: float  # of all its bands
    gaps: tuple[float, ...]  # the span of ln(LC) over which a trap resonates between its bands


def level_of(impedances: Complexes, bands: Sequence[tuple[float, float]]) -> Level:
    top = max(high for _, high in bands)
    bottom = bands[0][0] or min([top / 4, *(edge for band in bands for edge in band if edge)])
    middle = math.sqrt(bottom * top)
    # The least resistance and the greatest parallel resistance bracket what a match needs.
    resistances = np.maximum(impedances.real, 1e-14 * np.abs(impedances) + 1e-30)
    low = np.log(resistances).min()
    high = np.log(np.maximum(np.abs(impedances), resistances) ** 2 / resistances).max()
    inner = bands[-1][0], bands[0][1]
    gaps = tuple(2 * math.log(middle / edge) for edge in inner) if inner[1] < inner[0] else ()
    return Level(
        math.exp((low + high) / 2), middle, float(high - low) / 2, math.log(top / middle), gaps
    )


def table_of(w: Reals, entries: Sequence[Any], state: int = 1, weight: Any = 1.0) -> Reals:
    """The kernels' rows. `entries` are the walk's first volts and amperes, the source's impedance,
    and the goal's own data, all normalised."""  # noqa: D205, D209
    table = np.empty((5 + 2 * len(entries), len(w)))
    table[0] = np.maximum(w, 1e-30)
    table[1], table[2], table[9], table[10] = 1, 1 / table[0], state, weight
    for at, entry in enumerate(entries):
        row = 3 + 2 * at + 2 * (at > 2)
        table[row], table[row + 1] = np.real(entry), np.imag(entry)
    return table


def ladder_table(
    w: Reals, z_load: Complexes, z_source: Complexes, state: int = 1, scale: float = 1.0
) -> Reals:
    """For the gain into one load. The load's current makes `scale` / gain = |EMF|**2."""
    current = 0.5 * np.sqrt(scale / np.maximum(z_load.real * z_source.real, 1e-40))
    return table_of(w, [z_load * current, current, z_source], state)


def features_of(load: Load, low: float, high: float) -> tuple[Reals, Complexes]:
    """A sweep's samples in a band, and a circuit model's modes."""
    if load.f is not None:
        return load.f[(load.f >= low) & (load.f <= high)], NO_MODES
    model, middle = model_of(load), math.sqrt(high * (low or high / 4))
    if isinstance(model, Rational):
        return np.empty(0), np.append(model.poles, model.zeros) / math.tau
    if model is None or (isinstance(model, tuple) and hasattr(model, "unit")) or low == high:
        return np.empty(0), NO_MODES
    return np.empty(0), natural_modes(model, level(load.impedance([low, middle, high])), middle)


def first_grid(low: float, high: float, samples: Sequence[Reals], modes: Complexes) -> Reals:
    """Fine enough that every dip of a ladder's gain shows, if not to its full depth."""
    pieces = [np.linspace(low, high, EVEN_POINTS), *samples]
    if high > WIDE * low:
        start = max(low or min([1e-3 * high, *np.abs(modes[modes != 0]) / 10]), 1e-12 * high)
        pieces.append(
            np.geomspace(start, high, round(_PER_DECADE * math.log10(high / start)))[1:-1]
        )
    if len(modes):
        pieces.append(around(modes, low, high))
    return np.unique(np.concatenate(pieces))
