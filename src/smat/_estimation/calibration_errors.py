"""The slip that would best account for a tuning log that its stated parts cannot explain."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smat._base.errors import SmatError
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.grids import FrequencyRange
from smat._circuits.calibration.log import (
    Measurement,
    MountedPart,
    blocks,
    check_log,
    fitted_part_of,
    is_solderable,
    ordinary,
)
from smat._circuits.calibration.model import DELAY, FIXTURE_SIZE
from smat._circuits.ladders.chain import EmptyPlace, FittedPart
from smat._circuits.ladders.footprint import Place
from smat._circuits.parts.part import Part
from smat._estimation.calibration import Minimum, minima_of, polished, residual_of, scanned
from smat._problems.calibration import CalibrationProblem

_FACTORS = np.geomspace(0.03, 30, 13)  # on a suspect's value
_STARTS = 2  # that are polished, for each slip
_MOST_SWAPPED = 5  # sweeps; with more, the slips are too many to try them all
_WIDE = 3  # the ratio of a log's highest frequency to its lowest


class WrongPart(NamedTuple):
    mount: MountedPart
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
    held: FittedPart


AssemblyError = WrongPart | Mislisted | Reversed | Swapped | LeftOut


class Refit(NamedTuple):
    """How the log fits once the slip is put right."""

    assembly_error: AssemblyError
    cost: float
    residual: float


def likeliest_assembly_error(problem: CalibrationProblem) -> Refit | None:
    """Of those that leave every sweep in."""
    refits = [*_wrong_parts(problem)]
    measurements = problem.measurements
    refits += reversal(problem)
    for assembly_error in _mislistings(problem):
        changed = [
            Measurement(
                sweep,
                (
                    *held[: assembly_error.place],
                    assembly_error.held,
                    *held[assembly_error.place + 1 :],
                ),
            )
            if at in assembly_error.sweeps
            else Measurement(sweep, held)
            for at, (sweep, held) in enumerate(measurements)
        ]
        refits += _refitted(problem, assembly_error, changed)
    if len(measurements) <= _MOST_SWAPPED:
        for first, second in itertools.combinations(range(len(measurements)), 2):
            sweeps = [measurement.sweep for measurement in measurements]
            sweeps[first], sweeps[second] = sweeps[second], sweeps[first]
            swapped = [
                Measurement(sweep, r.soldering)
                for sweep, r in zip(sweeps, measurements, strict=True)
            ]
            refits += _refitted(problem, Swapped(first, second), swapped)
    return min(refits, key=lambda refit: refit.cost, default=None)


def reversal(problem: CalibrationProblem) -> list[Refit]:
    """Empty where the order cannot have been mistaken."""
    places = problem.measurements[0].soldering
    if len(places) == 1 or not all(map(is_solderable, places)):
        return []
    backwards = [Measurement(sweep, soldering[::-1]) for sweep, soldering in problem.measurements]
    return _refitted(problem, Reversed(), backwards)


def _mislistings(problem: CalibrationProblem) -> Iterator[Mislisted]:
    """A link for an open or the reverse, the last part left on, and nanohenries for picofarads."""
    solderings = problem.comparison.solderings
    for sweep, soldering in enumerate(
        solderings[-_MOST_SWAPPED:], max(0, len(solderings) - _MOST_SWAPPED)
    ):
        for place, held in enumerate(soldering):
            if held == EmptyPlace("series"):
                yield Mislisted(place, (sweep,), fitted_part_of(Place("series", blocks=True)))
            if sweep and held != solderings[sweep - 1][place]:
                yield Mislisted(place, (sweep,), solderings[sweep - 1][place])
    for place, part, sweeps in problem.comparison.mounts:
        if blocks(part):
            yield Mislisted(place, sweeps, EmptyPlace(part.connection))
        else:
            kind, value = ("C", part.value / 1000) if part.kind == "L" else ("L", part.value * 1000)
            yield Mislisted(place, sweeps, ordinary(Part(kind, part.connection, value)))


def lowest_stretch(problem: CalibrationProblem) -> tuple[FrequencyRange, float] | None:
    """The lower part of a wide log, where a model of the board errs least; and its residual."""
    f = problem.comparison.f
    if f[-1] < _WIDE * f[0]:
        return None
    lower = f[f <= f[0] + (f[-1] - f[0]) / _WIDE]
    comparison = Comparison(problem.measurements, lower, float(lower[0] + lower[-1]) / 2)
    narrower = CalibrationProblem(problem.measurements, comparison, problem.guess)
    residual = residual_of(narrower, minima_of(narrower, _STARTS)[0].unknowns)
    return (float(lower[0]), float(lower[-1])), residual


def odd_one_out(problem: CalibrationProblem) -> Refit | None:
    """The sweep without which the rest fit best."""
    measurements = problem.measurements
    refits = []
    for sweep in range(len(measurements)):
        others = [*measurements[:sweep], *measurements[sweep + 1 :]]
        refits += _refitted(problem, LeftOut(sweep), others)
    return min(refits, key=lambda refit: refit.cost, default=None)


def wrong_part_in(problem: CalibrationProblem, sweep: int) -> Refit | None:
    """Judged beside the sweep with the fewest parts alone, as the rest may have slips too."""

    def part_count(other: int) -> int:
        return sum(other in mount.sweeps for mount in problem.comparison.mounts)

    others = [other for other in range(len(problem.measurements)) if other != sweep]
    pair = _of(problem, [problem.measurements[at] for at in (min(others, key=part_count), sweep)])
    found = [
        refit._replace(
            assembly_error=assembly_error._replace(
                mount=assembly_error.mount._replace(sweeps=(sweep,))
            )
        )
        for refit in (_wrong_parts(pair) if pair else ())
        if isinstance(assembly_error := refit.assembly_error, WrongPart)
        and assembly_error.mount.sweeps == (1,)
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


def _refitted(
    problem: CalibrationProblem, assembly_error: AssemblyError, measurements: Sequence[Measurement]
) -> list[Refit]:
    other = _of(problem, measurements)
    return [_refit(other, assembly_error, minima_of(other, _STARTS)[0])] if other else []


def _of(
    problem: CalibrationProblem, measurements: Sequence[Measurement]
) -> CalibrationProblem | None:
    """The same for other readings, if they make a log."""
    try:
        check_log(measurements)
    except SmatError:
        return None
    comparison = Comparison(measurements, problem.comparison.f, problem.comparison.hertz)
    return CalibrationProblem(tuple(measurements), comparison, problem.guess)


def _refit(problem: CalibrationProblem, assembly_error: AssemblyError, found: Minimum) -> Refit:
    return Refit(assembly_error, found.cost, residual_of(problem, found.unknowns))
