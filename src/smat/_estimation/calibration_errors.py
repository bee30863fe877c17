"""The slip that would best account for a tuning log that its stated parts cannot explain."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.errors import SmatError
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.grids import Stretch
from smat._circuits.calibration.log import (
    Mount,
    Reading,
    blocks,
    check_log,
    is_solderable,
    occupant_of,
    ordinary,
)
from smat._circuits.calibration.model import DELAY, FIXTURE_SIZE
from smat._circuits.ladders.chain import Occupant, Vacancy
from smat._circuits.ladders.footprint import Place
from smat._circuits.parts.part import Part
from smat._estimation.calibration import Minimum, minima_of, polished, residual_of, scanned
from smat._problems.calibration import CalibrationProblem

_FACTORS = np.geomspace(0.03, 30, 13)  # on a suspect's value
_STARTS = 2  # that are polished, for each slip
_MOST_SWAPPED = 5  # sweeps; with more, the slips are too many to try them all
_WIDE = 3  # the ratio of a log's highest frequency to its lowest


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


class Mislisted(NamedTuple):
    """A place really held something else."""

    place: int
    sweeps: tuple[int, ...]
    held: Occupant


Slip = WrongPart | Mislisted | Reversed | Swapped | LeftOut


class Refit(NamedTuple):
    """How the log fits once the slip is put right."""

    slip: Slip
    cost: float
    residual: float


def likeliest_slip(problem: CalibrationProblem) -> Refit | None:
    """Of those that leave every sweep in."""
    refits = [*_wrong_parts(problem)]
    readings = problem.readings
    refits += reversal(problem)
    for slip in _mislistings(problem):
        changed = [
            Reading(sweep, (*held[: slip.place], slip.held, *held[slip.place + 1 :]))
            if at in slip.sweeps
            else Reading(sweep, held)
            for at, (sweep, held) in enumerate(readings)
        ]
        refits += _refitted(problem, slip, changed)
    if len(readings) <= _MOST_SWAPPED:
        for first, second in itertools.combinations(range(len(readings)), 2):
            sweeps = [reading.sweep for reading in readings]
            sweeps[first], sweeps[second] = sweeps[second], sweeps[first]
            swapped = [
                Reading(sweep, r.soldering) for sweep, r in zip(sweeps, readings, strict=True)
            ]
            refits += _refitted(problem, Swapped(first, second), swapped)
    return min(refits, key=lambda refit: refit.cost, default=None)


def reversal(problem: CalibrationProblem) -> list[Refit]:
    """Empty where the order cannot have been mistaken."""
    places = problem.readings[0].soldering
    if len(places) == 1 or not all(map(is_solderable, places)):
        return []
    backwards = [Reading(sweep, soldering[::-1]) for sweep, soldering in problem.readings]
    return _refitted(problem, Reversed(), backwards)


def _mislistings(problem: CalibrationProblem) -> Iterator[Mislisted]:
    """A link for an open or the reverse, the last part left on, and nanohenries for picofarads."""
    solderings = problem.comparison.solderings
    for sweep, soldering in enumerate(
        solderings[-_MOST_SWAPPED:], max(0, len(solderings) - _MOST_SWAPPED)
    ):
        for place, held in enumerate(soldering):
            if held == Vacancy("series"):
                yield Mislisted(place, (sweep,), occupant_of(Place("series", blocks=True)))
            if sweep and held != solderings[sweep - 1][place]:
                yield Mislisted(place, (sweep,), solderings[sweep - 1][place])
    for place, part, sweeps in problem.comparison.mounts:
        if blocks(part):
            yield Mislisted(place, sweeps, Vacancy(part.connection))
        else:
            kind, value = ("C", part.value / 1000) if part.kind == "L" else ("L", part.value * 1000)
            yield Mislisted(place, sweeps, ordinary(Part(kind, part.connection, value)))


def lowest_stretch(problem: CalibrationProblem) -> tuple[Stretch, float] | None:
    """The lower part of a wide log, where a model of the board errs least; and its residual."""
    f = problem.comparison.f
    if f[-1] < _WIDE * f[0]:
        return None
    lower = f[f <= f[0] + (f[-1] - f[0]) / _WIDE]
    comparison = Comparison(problem.readings, lower, float(lower[0] + lower[-1]) / 2)
    narrower = CalibrationProblem(problem.readings, comparison, problem.guess)
    residual = residual_of(narrower, minima_of(narrower, _STARTS)[0].unknowns)
    return (float(lower[0]), float(lower[-1])), residual


def odd_one_out(problem: CalibrationProblem) -> Refit | None:
    """The sweep without which the rest fit best."""
    readings = problem.readings
    refits = []
    for sweep in range(len(readings)):
        others = [*readings[:sweep], *readings[sweep + 1 :]]
        refits += _refitted(problem, LeftOut(sweep), others)
    return min(refits, key=lambda refit: refit.cost, default=None)


def wrong_part_in(problem: CalibrationProblem, sweep: int) -> Refit | None:
    """Judged beside the sweep with the fewest parts alone, as the rest may have slips too."""

    def part_count(other: int) -> int:
        return sum(other in mount.sweeps for mount in problem.comparison.mounts)

    others = [other for other in range(len(problem.readings)) if other != sweep]
    pair = _of(problem, [problem.readings[at] for at in (min(others, key=part_count), sweep)])
    found = [
        refit._replace(slip=slip._replace(mount=slip.mount._replace(sweeps=(sweep,))))
        for refit in (_wrong_parts(pair) if pair else ())
        if isinstance(slip := refit.slip, WrongPart) and slip.mount.sweeps == (1,)
    ]
    return min(found, key=lambda refit: refit.cost, default=None)


def _wrong_parts(problem: CalibrationProblem) -> Iterator[Refit]:
    for unknown, mount in enumerate(problem.comparison.mounts, FIXTURE_SIZE):
        starts = np.tile(problem.prior().mean, (len(_FACTORS), 1))
        starts[:, unknown] = _FACTORS
        minima = []
        for _, start in scanned(problem, starts)[:_STARTS]:
            prior = problem.prior(start[DELAY]).freed(unknown, start[unknown])
            minima.append(polished(problem, start, prior))
        best = min(minima, key=lambda minimum: minimum.cost)
        yield _refit(problem, WrongPart(mount, float(best.unknowns[unknown])), best)


def _refitted(problem: CalibrationProblem, slip: Slip, readings: Sequence[Reading]) -> list[Refit]:
    other = _of(problem, readings)
    return [_refit(other, slip, minima_of(other, _STARTS)[0])] if other else []


def _of(problem: CalibrationProblem, readings: Sequence[Reading]) -> CalibrationProblem | None:
    """The same for other readings, if they make a log."""
    try:
        check_log(readings)
    except SmatError:
        return None
    comparison = Comparison(readings, problem.comparison.f, problem.comparison.hertz)
    return CalibrationProblem(tuple(readings), comparison, problem.guess)


def _refit(problem: CalibrationProblem, slip: Slip, found: Minimum) -> Refit:
    return Refit(slip, found.cost, residual_of(problem, found.unknowns))
