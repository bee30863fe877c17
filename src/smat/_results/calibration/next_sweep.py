"""Of a few simple solderings, the one whose sweep would narrow a board's fixture down most."""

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
    made = {listing_of(measurement.soldering) for measurement in calibration.measurements}
    simple = {listing_of(soldering): soldering for soldering in _simple_solderings(calibration)}
    untried = [soldering for listing, soldering in simple.items() if listing not in made]
    return max(
        untried or simple.values(),
        key=lambda soldering: Forecast(calibration, comparison, soldering).lesson(),
    )


def _simple_solderings(calibration: CalibrationData) -> Iterator[Soldering]:
    """The bare board; and it, or the board as it is, with one place changed."""
    now = soldered_now(calibration)
    bare = emptied(now)
    yield bare
    for base in (now, bare):
        for at, held in enumerate(now):
            for probe in _probes(calibration, held.connection) if is_solderable(held) else ():
                yield *base[:at], probe, *base[at + 1 :]


def _probes(calibration: CalibrationData, connection: str) -> Iterator[FittedPart]:
    """An open or a short, and a coil and a capacitor of about 50 Ω."""
    yield fitted_part_of(Place(connection, blocks=True))
    w = math.tau * calibration.hertz
    for kind, value in (("L", SAMPLE_OHMS / w), ("C", 1 / (w * SAMPLE_OHMS))):
        if offered := _values(calibration, kind, value):
            yield Part(kind, connection, min(offered, key=lambda v: abs(math.log(v / value))))


def _values(calibration: CalibrationData, kind: str, about: float) -> list[float]:
    if calibration.kit:
        return [part.value for part in calibration.kit.parts if part.kind == kind]
    power = math.floor(math.log10(about)) - 2
    return [float(f"{hundredths}e{power}") for hundredths in SERIES["E12"]]
