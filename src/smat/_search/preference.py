"""Among equally good ladders of one size, an engineer prefers no traps and a wide band."""

from __future__ import annotations

import itertools

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.ladders.chain import data_range_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._engine.ranked import R
from smat._problems.match.problem import LoadProblem

_TRAP_PENALTY = 2e-4  # A trap needs tuning, so it must add this share of the gain.
_BANDWIDTH_GAIN = 0.9  # The band ends where the gain falls below this share of that at its centre.
_OFFSETS = np.geomspace(1e-7, 1, 281)  # Its edges are sought at these nepers from the centre.


def by_preference(pool: R) -> R:
    """Return the candidates best first, with a small penalty on those that have a trap."""
    merit = pool.rank * (1 - _TRAP_PENALTY * pool.batch.has_trap())
    return pool.take(np.argsort(-merit, kind="stable"))


def bandwidth(problem: LoadProblem, ladder: Ladder) -> float:
    """Return the ladder's bandwidth in nepers, summed over a problem's single frequencies.

    Each band ends where the gain has fallen to `_BANDWIDTH_GAIN` of that at its centre. The figure
    serves only to break ties.
    """
    total = 0.0
    for (centre, _), sign in itertools.product(problem.bands, (-1, 1)):
        f = np.clip(centre * np.exp(sign * np.append(0, _OFFSETS)), *data_range_of(ladder.parts))
        gain = ladder.gain(
            _extended_impedance(problem.load, f), f, _extended_impedance(problem.source, f)
        )
        has_fallen = np.append(gain[1:-1] < _BANDWIDTH_GAIN * gain[0], True)
        # The mean breaks the tie between ladders that never fall so far.
        total += _OFFSETS[has_fallen.argmax()] * (1 + 0.01 * gain.mean())
    return total


def _extended_impedance(termination: Load, f: Reals) -> Complexes:
    """Return a termination's impedance at `f`, held at its edge values beyond a sweep.

    A negative resistance is taken as 0.
    """
    z = termination.impedance(
        f if termination.f is None else np.clip(f, termination.f[0], termination.f[-1])
    )
    return np.maximum(z.real, 0) + 1j * z.imag
