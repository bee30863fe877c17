"""What an answer in ideal parts is worth once it is built."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from smat._base.units import engineering
from smat._circuits.ladder import Ladder
from smat._circuits.part import components, values_of
from smat._problems.copies import build_copies
from smat._problems.judge import Judge, board_of
from smat._problems.problem import Problem
from smat._problems.trials import untried
from smat._search.tolerance import encode_states

ORDINARY_Q, ORDINARY_TOLERANCE = (50.0, 300.0), 0.02
_COPIES = 200
_FAR_SHORT = 0.9  # of the promised gain
_LEAST = {"H": 0.3e-9, "F": 0.1e-12}
# The largest that are sold, and a * f**b for the largest whose self-resonance is above f.
_MOST = {"H": (0.1, 3e9, -1.75), "F": (1e-4, 2.5e9, -2.0)}
_HF_KIT_HERTZ, _CHIP_KIT_HERTZ = (1e5, 1e8), 12e9


def built_gain(problem: Problem, ladders: list[Ladder]) -> float:
    """The median worst gain of copies with ordinary Q and tolerance."""
    lossy = [
        dataclasses.replace(own, inductor_q=ORDINARY_Q[0], capacitor_q=ORDINARY_Q[1])
        for own in ladders
    ]
    judge = Judge(dataclasses.replace(problem, goals=(problem.gain,)), board_of(lossy[0]))
    trial = untried([encode_states(judge, lossy)])
    return float(np.median(build_copies(judge, trial, ORDINARY_TOLERANCE, _COPIES, 0).gain))


def _remedy(problem: Problem) -> str:
    low, high = problem.bands[0][0], max(edge for _, edge in problem.bands)
    if low < _HF_KIT_HERTZ[0] or high > _CHIP_KIT_HERTZ:
        return "Give --kit a table of your parts" + (
            ", or use --lines" if low > 1e9 else ", or give --inductor-q"
        )
    return f"Use --kit {'hf' if high <= _HF_KIT_HERTZ[1] else '0402'} to search real parts"


def shortfall_notes(problem: Problem, promised: float, built: float, bare: float) -> Iterator[str]:
    if built < bare or built < _FAR_SHORT * promised:
        how = (
            f"below the bare load's {bare:.3f}" if built < bare else f"far short of {promised:.3f}"
        )
        yield (
            f"built from ordinary parts, this ladder gives about {built:.3f}, {how}. "
            f"{_remedy(problem)}"
        )


def unsold_notes(problem: Problem, ladder: Ladder) -> Iterator[str]:
    top, found = max(edge for _, edge in problem.bands), []
    for part in (part for part in ladder.parts if components(part) and not part.models):
        for value, unit in zip(values_of(part), "F" if part.kind == "C" else "HF", strict=False):
            most, factor, power = _MOST[unit]
            if not _LEAST[unit] <= value <= min(most, factor * top**power):
                found.append(engineering(value, unit, 3))
    if found:
        yield f"nobody sells {' or '.join(found)} for this frequency. {_remedy(problem)}"
