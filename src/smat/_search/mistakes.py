"""The slip that would best account for a tuning log that its stated parts cannot explain."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.errors import SmatError
from smat._circuits.calibrated.comparison import Comparison
from smat._circuits.calibrated.log import Mount, Reading, check_log, is_solderable
from smat._circuits.calibrated.model import DELAY, FIXTURE_SIZE
from smat._problems.calibration import CalibrationProblem
from smat._search.calibration import Minimum, minima_of, polished, residual_of, scanned

_FACTORS = np.geomspace(0.03, 30, 13)  # on a suspect's value
_STARTS = 2  # that are polished, for each slip
_MOST_SWAPPED = 5  # sweeps; with more, the pairs are too many


class WrongPart(NamedTuple):
    mount: Mount
    factor: float  # on its stated value


class Reversed(NamedTuple):
    """The places were listed from the load."""


class Swapped(NamedTuple):
    """Each of these sweeps has the other's parts."""

    first: int
    second: int


class LeftOut(NamedTuple):
    sweep: int


class Suspicion(NamedTuple):
    """How the log fits once the slip is put right."""

    slip: WrongPart | Reversed | Swapped | LeftOut
    cost: float
    residual: float


def likeliest_slip(problem: CalibrationProblem) -> Suspicion | None:
    """Of those that leave every sweep in."""
    suspicions = [*_wrong_parts(problem)]
    readings = problem.readings
    places = readings[0].soldering
    if len(places) > 1 and all(map(is_solderable, places)):
        backwards = [Reading(sweep, soldering[::-1]) for sweep, soldering in readings]
        suspicions += _refitted(problem, Reversed(), backwards)
    if len(readings) <= _MOST_SWAPPED:
        for first, second in itertools.combinations(range(len(readings)), 2):
            sweeps = [reading.sweep for reading in readings]
            sweeps[first], sweeps[second] = sweeps[second], sweeps[first]
            swapped = [
                Reading(sweep, r.soldering) for sweep, r in zip(sweeps, readings, strict=True)
            ]
            suspicions += _refitted(problem, Swapped(first, second), swapped)
    return min(suspicions, key=lambda suspicion: suspicion.cost, default=None)


def odd_one_out(problem: CalibrationProblem) -> Suspicion | None:
    """The sweep without which the rest fit best."""
    readings = problem.readings
    suspicions = []
    for sweep in range(len(readings)):
        others = [*readings[:sweep], *readings[sweep + 1 :]]
        suspicions += _refitted(problem, LeftOut(sweep), others)
    return min(suspicions, key=lambda suspicion: suspicion.cost, default=None)


def wrong_part_in(problem: CalibrationProblem, sweep: int) -> Suspicion | None:
    """Judged beside the sweep with the fewest parts alone, as the rest may have slips too."""

    def part_count(other: int) -> int:
        return sum(other in mount.sweeps for mount in problem.comparison.mounts)

    others = [other for other in range(len(problem.readings)) if other != sweep]
    pair = _of(problem, [problem.readings[at] for at in (min(others, key=part_count), sweep)])
    found = [
        suspicion._replace(slip=slip._replace(mount=slip.mount._replace(sweeps=(sweep,))))
        for suspicion in (_wrong_parts(pair) if pair else ())
        if isinstance(slip := suspicion.slip, WrongPart) and slip.mount.sweeps == (1,)
    ]
    return min(found, key=lambda suspicion: suspicion.cost, default=None)


def _wrong_parts(problem: CalibrationProblem) -> Iterator[Suspicion]:
    for unknown, mount in enumerate(problem.comparison.mounts, FIXTURE_SIZE):
        starts = np.tile(problem.prior().mean, (len(_FACTORS), 1))
        starts[:, unknown] = _FACTORS
        minima = []
        for _, start in scanned(problem, starts)[:_STARTS]:
            prior = problem.prior(start[DELAY]).freed(unknown, start[unknown])
            minima.append(polished(problem, start, prior))
        best = min(minima, key=lambda minimum: minimum.cost)
        yield _suspicion(problem, WrongPart(mount, float(best.unknowns[unknown])), best)


def _refitted(
    problem: CalibrationProblem, slip: Reversed | Swapped | LeftOut, readings: Sequence[Reading]
) -> list[Suspicion]:
    other = _of(problem, readings)
    return [_suspicion(other, slip, minima_of(other, _STARTS)[0])] if other else []


def _of(problem: CalibrationProblem, readings: Sequence[Reading]) -> CalibrationProblem | None:
    """The same for other readings, if they make a log."""
    try:
        check_log(readings)
    except SmatError:
        return None
    comparison = Comparison(readings, problem.comparison.f, problem.comparison.hertz)
    return CalibrationProblem(tuple(readings), comparison, problem.guess)


def _suspicion(
    problem: CalibrationProblem, slip: WrongPart | Reversed | Swapped | LeftOut, found: Minimum
) -> Suspicion:
    return Suspicion(slip, found.cost, residual_of(problem, found.unknowns))
