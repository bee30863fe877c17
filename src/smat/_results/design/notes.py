"""Compares an analytic design with the bare load, and says whether its circuit can be built."""

from __future__ import annotations

import math
from collections.abc import Iterator

from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import (
    kind_of,
    labels,
    units_of,
    values_of,
)
from smat._problems.bands import Band
from smat._problems.match.problem import pose
from smat._results.design.result import Design
from smat._results.worst_case import WorstCase

_MOST_TURNS = 100.0  # A turns ratio above this, or below its reciprocal, is absurd.
# A reactance is absurd if it is this factor above or below both terminations' |Z|.
_MOST_REACTANCE_RATIO = 1e4
# These are the least and the greatest possible value at any frequency, by unit, where ":" is a
# turns ratio. The top leaves room for a prototype at 1 Ω and 1 rad/s.
_POSSIBLE_VALUES = {"H": (1e-12, 1e3), "F": (1e-15, 1e3), ":": (1 / _MOST_TURNS, _MOST_TURNS)}
_MOST_NAMED = 4  # A note lists at most this many absurd values.
_HIGH_PASS_END = 1e6  # For a circuit model, a high-pass band is taken to end at this many cutoffs.
_SAME_GAIN = 1e-6  # Gains whose relative difference is below this count as equal.


def bare_gain_of(load: Load, source: Load, band: Band) -> float:
    """Return the worst gain over `band` with the source joined straight to the load.

    A band that starts at 0 Hz or has no upper edge is taken as far as the load is known.
    """
    low, high = band
    if load.f is not None:
        low, high = max(low, float(load.f[0])), min(high, float(load.f[-1]))
    elif high == math.inf:
        high = _HIGH_PASS_END * low
    problem = pose(load, (low, high), source, warn=False)
    return float(WorstCase(problem, [(Ladder(()),)]).least(problem.gain).min())


def bare_notes(worst: float, bare: float, chebyshev: bool) -> Iterator[str]:
    """Yield a note if a design's `worst` gain is below the `bare` load's worst gain.

    Unless the response is `chebyshev`, the note points to a Butterworth's 3 dB edge as a cause.
    """
    if worst >= bare * (1 - _SAME_GAIN):
        return
    cause = "" if chebyshev else ", in part as a Butterworth's edge is 3 dB below its peak"
    yield (
        f"the worst gain, {worst:.4g}, is below the bare load's {bare:.4g}{cause}. If a match is "
        "wanted, and not this response, use smat match"
    )


def has_coupled_coils(design: Design) -> bool:
    return any(kind_of(part).has_coupled_coils for part in design.parts)


def absurd_values(design: Design) -> list[str]:
    """Return the labels of the design's values that are far beyond those of any real part.

    A value is absurd if it is impossible in itself, or if its reactance at the band's centre or
    cutoff is far outside the terminations' impedances. One that is merely not sold passes.
    """
    ((low, high),) = design.bands
    hertz = math.sqrt(low * high) if low and high < math.inf else low or high
    w = math.tau * hertz
    levels = [float(abs(end.impedance(hertz))) for end in (design.source, design.load)]
    least_ohms, most_ohms = min(levels) / _MOST_REACTANCE_RATIO, max(levels) * _MOST_REACTANCE_RATIO

    def is_absurd(value: float, unit: str) -> bool:
        least, most = _POSSIBLE_VALUES[unit]
        if not least <= value <= most:
            return True
        if unit == ":":
            return False
        ohms = w * value if unit == "H" else 1 / (w * value)
        return not least_ohms <= ohms <= most_ohms

    absurd = []
    for part in design.parts:
        units = units_of(part)
        for value, unit, label in zip(values_of(part), units, labels(part, 3), strict=True):
            if is_absurd(value, unit):
                absurd.append(f"a turns ratio of {label}" if unit == ":" else label)
    return list(dict.fromkeys(absurd))


def circuit_notes(design: Design) -> Iterator[str]:
    """Yield a note if the design needs coupled coils, and another if it has absurd values."""
    if has_coupled_coils(design):
        yield "this circuit needs coupled coils; smat match finds a plain ladder"
    if absurd := absurd_values(design):
        named = ", ".join(absurd[:_MOST_NAMED])
        if len(absurd) > _MOST_NAMED:
            named += f" and {len(absurd) - _MOST_NAMED} more"
        yield (
            f"this circuit is realizable in theory, but cannot be built, as it has absurd values: "
            f"{named}. smat match with --kit finds a ladder of real parts"
        )
