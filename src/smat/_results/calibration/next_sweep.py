"""Chooses, from a few simple solderings, the one whose sweep would reveal most about a board."""

from __future__ import annotations

import math
from collections.abc import Iterator

from smat._circuits.calibration.board import CalibrationData, soldered_now
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.log import (
    Soldering,
    emptied,
    fitted_part_of,
    is_solderable,
    listing_of,
)
from smat._circuits.ladders.chain import FittedPart
from smat._circuits.ladders.footprint import Place
from smat._circuits.parts.part import Part
from smat._kits.typical import SERIES
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.calibration.prediction import Forecast


def most_informative(calibration: CalibrationData, comparison: Comparison) -> Soldering:
    """Return the soldering whose sweep would most reduce the uncertainty of the board's fixture.

    A soldering is what every place holds. One that was already measured is chosen only if all of
    them were. `comparison` holds the board's sweeps, on the frequencies to consider.
    """
    measured = {listing_of(measurement.soldering) for measurement in calibration.measurements}
    simple = {listing_of(soldering): soldering for soldering in _simple_solderings(calibration)}
    untried = [soldering for listing, soldering in simple.items() if listing not in measured]
    return max(
        untried or simple.values(),
        key=lambda soldering: Forecast(calibration, comparison, soldering).information_gain(),
    )


def _simple_solderings(calibration: CalibrationData) -> Iterator[Soldering]:
    """Yield the solderings that are worth trying as the next sweep, since they take little work.

    The first is the bare board. The rest are the board as it is now, or the bare board, with a test
    part in one place.
    """
    now = soldered_now(calibration)
    bare = emptied(now)
    yield bare
    for base in (now, bare):
        for at, held in enumerate(now):
            for test_part in (
                _test_parts(calibration, held.connection) if is_solderable(held) else ()
            ):
                yield *base[:at], test_part, *base[at + 1 :]


def _test_parts(calibration: CalibrationData, connection: str) -> Iterator[FittedPart]:
    """Yield the test parts for a series or a shunt place.

    The first blocks the signal: an open in series, or a short in shunt. The others are the
    available inductor and capacitor whose reactances are nearest to 50 Ω.
    """
    yield fitted_part_of(Place(connection, blocks=True))
    w = math.tau * calibration.hertz
    for kind, value in (("L", SAMPLE_OHMS / w), ("C", 1 / (w * SAMPLE_OHMS))):
        if available := _available_values(calibration, kind, value):
            yield Part(kind, connection, min(available, key=lambda v: abs(math.log(v / value))))


def _available_values(calibration: CalibrationData, kind: str, about: float) -> list[float]:
    """Return the values of `kind`, "L" or "C", that the user is likely to have.

    They are the kit's or, with no kit, the E12 values in the same decade as `about`.
    """
    if calibration.kit:
        return [part.value for part in calibration.kit.parts if part.kind == kind]
    power = math.floor(math.log10(about)) - 2
    return [float(f"{hundredths}e{power}") for hundredths in SERIES["E12"]]
