"""Finds the likeliest assembly error when the stated parts cannot explain a tuning log."""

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

_FACTORS = np.geomspace(0.03, 30, 13)  # A suspect part is tried at these multiples of its value.
_STARTS = 2  # This many of the scan's minima are polished for each assembly error.
# Swaps are tried only in a log of up to this many sweeps, and mislisted links and leftover parts
# only in that many of the last sweeps. There would otherwise be too many errors to try.
_MOST_SWAPPED = 5
_WIDE = 3  # A log is wide if its highest frequency is at least this multiple of its lowest.


class WrongPart(NamedTuple):
    """A mounted part acts as if it had another value than the stated one."""

    mounted_part: MountedPart
    factor: float  # its real value over its stated one


class Reversed(NamedTuple):
    """The places were listed from the load."""


class Swapped(NamedTuple):
    """Each of these two sweeps was listed with the other's parts."""

    first: int
    second: int


class LeftOut(NamedTuple):
    """One sweep does not agree with the others, which fit better without it."""

    sweep: int


class Mislisted(NamedTuple):
    """During these sweeps, a place really held something other than what was listed."""

    place: int
    sweeps: tuple[int, ...]
    held: FittedPart  # what the place really held


AssemblyError = WrongPart | Mislisted | Reversed | Swapped | LeftOut


class Refit(NamedTuple):
    """A refit says how well the log fits once one assembly error is put right."""

    assembly_error: AssemblyError
    cost: float
    residual: float


def likeliest_assembly_error(problem: CalibrationProblem) -> Refit | None:
    """Return the assembly error whose correction fits the log best, or None if none applies.

    Wrong parts, reversed places, mislisted places and swapped sweeps are tried. No sweep is left
    out.
    """
    refits = [*_wrong_parts(problem)]
    measurements = problem.measurements
    refits += reversed_fit(problem)
    for assembly_error in _mislistings(problem):
        changed = _corrected(measurements, assembly_error)
        refits += _refitted(problem, assembly_error, changed)
    if len(measurements) <= _MOST_SWAPPED:
        for first, second in itertools.combinations(range(len(measurements)), 2):
            sweeps = [measurement.sweep for measurement in measurements]
            sweeps[first], sweeps[second] = sweeps[second], sweeps[first]
            swapped = [
                Measurement(sweep, measurement.soldering)
                for sweep, measurement in zip(sweeps, measurements, strict=True)
            ]
            refits += _refitted(problem, Swapped(first, second), swapped)
    return min(refits, key=lambda refit: refit.cost, default=None)


def _corrected(measurements: Sequence[Measurement], mislisted: Mislisted) -> list[Measurement]:
    """Return the measurements with the mislisted place holding what it really held."""
    place, sweeps, held = mislisted
    return [
        Measurement(sweep, (*soldering[:place], held, *soldering[place + 1 :]))
        if at in sweeps
        else Measurement(sweep, soldering)
        for at, (sweep, soldering) in enumerate(measurements)
    ]


def reversed_fit(problem: CalibrationProblem) -> list[Refit]:
    """Return the fit with the places in reverse order, as a list of one.

    The list is empty where the order cannot have been mistaken.
    """
    places = problem.measurements[0].soldering
    if len(places) == 1 or not all(map(is_solderable, places)):
        return []
    backwards = [Measurement(sweep, soldering[::-1]) for sweep, soldering in problem.measurements]
    return _refitted(problem, Reversed(), backwards)


def _mislistings(problem: CalibrationProblem) -> Iterator[Mislisted]:
    """Yield the likely mistakes in what a log says that its places held.

    They are a link for an open or the reverse, the last sweep's part left on, and nanohenries for
    picofarads or the reverse.
    """
    solderings = problem.comparison.solderings
    for sweep, soldering in enumerate(
        solderings[-_MOST_SWAPPED:], max(0, len(solderings) - _MOST_SWAPPED)
    ):
        for place, held in enumerate(soldering):
            if held == EmptyPlace("series"):
                yield Mislisted(place, (sweep,), fitted_part_of(Place("series", blocks=True)))
            if sweep and held != solderings[sweep - 1][place]:
                yield Mislisted(place, (sweep,), solderings[sweep - 1][place])
    for place, part, sweeps in problem.comparison.mounted_parts:
        if blocks(part):
            yield Mislisted(place, sweeps, EmptyPlace(part.connection))
        else:
            kind, value = ("C", part.value / 1000) if part.kind == "L" else ("L", part.value * 1000)
            yield Mislisted(place, sweeps, ordinary(Part(kind, part.connection, value)))


def low_band_fit(problem: CalibrationProblem) -> tuple[FrequencyRange, float] | None:
    """Return the lowest frequencies of a wide log, as a range in Hz, and the residual there.

    A model of the board errs least in that range. Return None if the log is not wide.
    """
    f = problem.comparison.f
    if f[-1] < _WIDE * f[0]:
        return None
    lower = f[f <= f[0] + (f[-1] - f[0]) / _WIDE]
    comparison = Comparison(problem.measurements, lower, float(lower[0] + lower[-1]) / 2)
    narrower = CalibrationProblem(problem.measurements, comparison, problem.guess)
    residual = residual_of(narrower, minima_of(narrower, _STARTS)[0].unknowns)
    return (float(lower[0]), float(lower[-1])), residual


def best_fit_without_one_sweep(problem: CalibrationProblem) -> Refit | None:
    """Return the fit without the sweep whose removal helps most, or None if none can go."""
    measurements = problem.measurements
    refits = []
    for sweep in range(len(measurements)):
        others = [*measurements[:sweep], *measurements[sweep + 1 :]]
        refits += _refitted(problem, LeftOut(sweep), others)
    return min(refits, key=lambda refit: refit.cost, default=None)


def wrong_part_in(problem: CalibrationProblem, sweep: int) -> Refit | None:
    """Return the likeliest wrong part among those new in one sweep, or None if it has none.

    The sweep is judged only beside the other one that has the fewest parts, as the rest may have
    assembly errors too. A part that both of them have is not suspected.
    """

    def part_count(other: int) -> int:
        return sum(
            other in mounted_part.sweeps for mounted_part in problem.comparison.mounted_parts
        )

    others = [other for other in range(len(problem.measurements)) if other != sweep]
    pair = _with_measurements(
        problem, [problem.measurements[at] for at in (min(others, key=part_count), sweep)]
    )
    found = []
    for refit in _wrong_parts(pair) if pair else ():
        error = refit.assembly_error
        # In the pair, the suspect sweep is number 1.
        if isinstance(error, WrongPart) and error.mounted_part.sweeps == (1,):
            renumbered = error._replace(mounted_part=error.mounted_part._replace(sweeps=(sweep,)))
            found.append(refit._replace(assembly_error=renumbered))
    return min(found, key=lambda refit: refit.cost, default=None)


def _wrong_parts(problem: CalibrationProblem) -> Iterator[Refit]:
    """Yield, for each mounted part, the best fit in which that part may have any value."""
    for unknown, mounted_part in enumerate(problem.comparison.mounted_parts, FIXTURE_SIZE):
        starts = np.tile(problem.prior().mean, (len(_FACTORS), 1))
        starts[:, unknown] = _FACTORS
        minima = []
        for _, start in scanned(problem, starts)[:_STARTS]:
            prior = problem.prior(start[DELAY]).freed(unknown, start[unknown])
            minima.append(polished(problem, start, prior))
        best = min(minima, key=lambda minimum: minimum.cost)
        yield _refit(problem, WrongPart(mounted_part, float(best.unknowns[unknown])), best)


def _refitted(
    problem: CalibrationProblem, assembly_error: AssemblyError, measurements: Sequence[Measurement]
) -> list[Refit]:
    """Return the best fit of the corrected `measurements`, as a list of one.

    The list is empty if they do not make a valid log.
    """
    other = _with_measurements(problem, measurements)
    return [_refit(other, assembly_error, minima_of(other, _STARTS)[0])] if other else []


def _with_measurements(
    problem: CalibrationProblem, measurements: Sequence[Measurement]
) -> CalibrationProblem | None:
    """Return the same problem for other measurements, or None if they are not a valid log."""
    try:
        check_log(measurements)
    except SmatError:
        return None
    comparison = Comparison(measurements, problem.comparison.f, problem.comparison.hertz)
    return CalibrationProblem(tuple(measurements), comparison, problem.guess)


def _refit(problem: CalibrationProblem, assembly_error: AssemblyError, found: Minimum) -> Refit:
    """Return the cost and the residual of a minimum, labelled with the error that it assumes."""
    return Refit(assembly_error, found.cost, residual_of(problem, found.unknowns))
