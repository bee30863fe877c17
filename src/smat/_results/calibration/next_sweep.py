"""Of a few simple solderings, the one whose sweep would narrow a board's fixture down most."""

from __future__ import annotations

import math
from collections.abc import Iterator

from smat._circuits.calibration.board import Findings, soldered_now
from smat._circuits.calibration.comparison import Comparison
from smat._circuits.calibration.log import (
    Soldering,
    emptied,
    is_solderable,
    listing_of,
    occupant_of,
)
from smat._circuits.ladders.chain import Occupant
from smat._circuits.ladders.footprint import Place
from smat._circuits.parts.part import Part
from smat._kits.typical import SERIES
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.calibration.prediction import Forecast


def most_telling(findings: Findings, comparison: Comparison) -> Soldering:
    made = {listing_of(reading.soldering) for reading in findings.readings}
    simple = {listing_of(soldering): soldering for soldering in _simple_solderings(findings)}
    untried = [soldering for listing, soldering in simple.items() if listing not in made]
    return max(
        untried or simple.values(),
        key=lambda soldering: Forecast(findings, comparison, soldering).lesson(),
    )


def _simple_solderings(findings: Findings) -> Iterator[Soldering]:
    """The bare board; and it, or the board as it is, with one place changed."""
    now = soldered_now(findings)
    bare = emptied(now)
    yield bare
    for base in (now, bare):
        for at, held in enumerate(now):
            for probe in _probes(findings, held.connection) if is_solderable(held) else ():
                yield *base[:at], probe, *base[at + 1 :]


def _probes(findings: Findings, connection: str) -> Iterator[Occupant]:
    """An open or a short, and a coil and a capacitor of about 50 Ω."""
    yield occupant_of(Place(connection, blocks=True))
    w = math.tau * findings.hertz
    for kind, value in (("L", SAMPLE_OHMS / w), ("C", 1 / (w * SAMPLE_OHMS))):
        if offered := _values(findings, kind, value):
            yield Part(kind, connection, min(offered, key=lambda v: abs(math.log(v / value))))


def _values(findings: Findings, kind: str, about: float) -> list[float]:
    if findings.kit:
        return [part.value for part in findings.kit.parts if part.kind == kind]
    power = math.floor(math.log10(about)) - 2
    return [float(f"{hundredths}e{power}") for hundredths in SERIES["E12"]]
