"""Which of several good ladders of one size an engineer would rather have."""

from __future__ import annotations

import itertools

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.chain import data_range_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._engine.ranked import R
from smat._problems.match.problem import LoadProblem

_WORTH_A_TRAP = 2e-4  # the share of the gain that a trap, which needs tuning, must add
_BANDWIDTH_GAIN = 0.9  # bandwidth is where the gain keeps this share
_OFFSETS = np.geomspace(1e-7, 1, 281)  # nepers from the centre, at which that is looked for


def by_preference(pool: R) -> R:
    """Best first, once traps have paid their way."""
    merit = pool.rank * (1 - _WORTH_A_TRAP * pool.batch.has_trap())
    return pool.take(np.argsort(-merit, kind="stable"))


def bandwidth(problem: LoadProblem, ladder: Ladder) -> float:
    """About each of a problem's single frequencies, in nepers, summed."""
    total = 0.0
    for (centre, _), sign in itertools.product(problem.bands, (-1, 1)):
        f = np.clip(centre * np.exp(sign * np.append(0, _OFFSETS)), *data_range_of(ladder.parts))
        gain = ladder.gain(_held(problem.load, f), f, _held(problem.source, f))
        has_fallen = np.append(gain[1:-1] < _BANDWIDTH_GAIN * gain[0], True)
        # The mean breaks the tie between ladders that never fall so far.
        total += _OFFSETS[has_fallen.argmax()] * (1 + 0.01 * gain.mean())
    return total


def _held(end: Load, f: Reals) -> Complexes:
    """Its impedance, which beyond a sweep stays as it was at the edge."""
    z = end.impedance(f if end.f is None else np.clip(f, end.f[0], end.f[-1]))
    return np.maximum(z.real, 0) + 1j * z.imag
