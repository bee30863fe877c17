"""Notes on what an answer is worth once it is built."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.units import engineering
from smat._circuits.ladders.board import ORDINARY_CAPACITOR_Q, ORDINARY_INDUCTOR_Q
from smat._circuits.ladders.cascade import cascade
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import has_unknown_delay
from smat._circuits.parts.microstrip import Microstrip
from smat._circuits.parts.part import (
    reactance_count,
    units_of,
    values_of,
)
from smat._kits.sizes import RATED_WATTS, chip_size
from smat._problems.bands import Bands, centre_of, extent
from smat._problems.match.problem import LoadProblem
from smat._problems.options.target import Target
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.ladders.stress import PartStress
from smat._results.tolerance.monte_carlo import monte_carlo_samples

ORDINARY_TOLERANCE = 0.02
_COPIES = 200
_FAR_SHORT = 0.9  # of the promised gain
_FAR_BELOW = 10**-0.1  # 1 dB, of the bare gain
_UNSURE = 0.15  # an error in Γ that alone is a return loss of 16 dB
_SECONDS_IN_5_MM = 30e-12  # of microstrip on FR-4
_COSTS_MUCH = 10**-0.025  # a quarter of a dB
_NARROWEST_TRACK = 0.1e-3  # metres: 4 mil, the least of an ordinary board
_LOW_TARGET = 10**-0.6  # -6 dB: below it, a target was probably meant as S11
_HF_KIT_HERTZ = 1e5, 1e8
_CHIP_KIT_HERTZ = 12e9


class _Sold(NamedTuple):
    """The largest whose self-resonance is above f is `factor` times f to the `power`."""

    least: float
    most: float
    factor: float
    power: float

    def includes(self, value: float, hertz: float) -> bool:
        return self.least <= value <= min(self.most, self.factor * hertz**self.power)


_SOLD = {"H": _Sold(0.3e-9, 0.1, 3e9, -1.75), "F": _Sold(0.1e-12, 1e-4, 2.5e9, -2.0)}


def median_built_gain(problem: LoadProblem, ladders: Ladders) -> float:
    """The median worst gain of copies with ordinary Q and tolerance."""
    ordinary = tuple(
        dataclasses.replace(
            ladder, inductor_q=ORDINARY_INDUCTOR_Q, capacitor_q=ORDINARY_CAPACITOR_Q
        )
        for ladder in ladders
    )
    copies = monte_carlo_samples(
        problem, ordinary, [problem.gain], Tolerance(ORDINARY_TOLERANCE), _COPIES, seed=0
    )
    return float(np.median(copies.worst[problem.gain]))


def target_notes(target: Target | None, bare: float, efficiency: float) -> Iterator[str]:
    low = _LOW_TARGET * efficiency
    if not target or target.reflection is not None or not 0 < target.gain < max(bare, low):
        return
    level = (
        f"the bare load's {bare:.3f}" if target.gain < bare else f"{10 * math.log10(low):.0f} dB"
    )
    yield (
        f"the target is a gain of {target.gain:.3g}, which is below {level}. If it was meant as "
        f"S11, write it as a return loss, such as rl{-10 * math.log10(target.gain):.3g}dB, or as "
        "vswr2"
    )


def shortfall_notes(bands: Bands, promised: float, built: float, bare: float) -> Iterator[str]:
    if built < bare and not _is_far_below(promised, bare):  # which has a note of its own
        how = f"below the bare load's {bare:.3f}"
    elif built < _FAR_SHORT * promised:
        how = f"far short of {promised:.3f}"
    else:
        return
    yield f"built from ordinary parts, this ladder gives about {built:.3f}, {how}. {_remedy(bands)}"


def _is_far_below(gain: float, bare: float) -> bool:
    return gain < _FAR_BELOW * bare


def below_bare_notes(gain: float, bare: float, whose: str = "the") -> Iterator[str]:
    if not _is_far_below(gain, bare):
        return
    by = f"{10 * math.log10(bare / gain):.1f} dB" if gain > 0 else "far"
    yield (
        f"{whose} worst gain, {gain:.3g}, is {by} below the {bare:.3g} that it has with no parts. "
        "Check that each constraint and fixed part is needed, or allow more or better parts"
    )


def unknown_track_notes(problem: LoadProblem, ladders: Ladders, f: Reals) -> Iterator[str]:
    """What a little line between the calibration plane and the pads would do. `f` is dense."""
    if not (has_unknown_delay(problem.load) and ladders[0].parts) or ladders[0].balanced:
        return
    z_source = problem.source.impedance(f)
    turn = np.exp(2j * math.tau * f * _SECONDS_IN_5_MM)
    stated: list[float] = []
    moved: list[float] = []
    radiated = [e.at(f) for e in problem.requirements.efficiencies] or [np.ones(1)] * len(ladders)
    for ladder, load, share in zip(ladders, problem.loads, radiated, strict=True):
        s, gamma = ladder.s(f, SAMPLE_OHMS), load.reflection(f)
        for gains, at_pads in ((stated, gamma), (moved, gamma * turn)):
            z_load = SAMPLE_OHMS * (1 + at_pads) / (1 - at_pads + 1e-30)
            gains.append((cascade(s, SAMPLE_OHMS, z_source, z_load).gain * share).min())
    if 0 < min(moved) < _COSTS_MUCH * min(stated):
        yield (
            "this takes the sweep to have been made at the pads. 5 mm of track before them would "
            f"cost {10 * math.log10(min(stated) / min(moved)):.1f} dB, for a worst gain of "
            f"{min(moved):.3g}. Give --delay, which may be 0, or learn the board from two sweeps "
            "with smat calibrate"
        )


def prediction_notes(expected_error: float) -> Iterator[str]:
    if expected_error > _UNSURE:
        yield (
            f"the board's sweeps predict this soldering only to about {expected_error:.2f} in Γ. "
            "Sweep it, and calibrate again with that sweep too"
        )


def track_notes(bands: Bands, ladder: Ladder) -> Iterator[str]:
    tracks = [m for part in ladder.parts for m in part.models if isinstance(m, Microstrip)]
    narrowest = min(tracks, key=lambda track: track.width, default=None)
    if narrowest is None or narrowest.width >= _NARROWEST_TRACK:
        return
    impedance, _ = narrowest.substrate.line(_NARROWEST_TRACK, np.array([centre_of(bands)]))
    yield (
        f"a track {1e3 * narrowest.width:.3f} mm wide is narrower than the "
        f"{1e3 * _NARROWEST_TRACK:g} mm that an ordinary board can be etched to. Keep "
        f"--line-impedance and any fixed line to at most {math.floor(impedance[0].real)} Ω, or "
        "use a thicker substrate"
    )


def heat_notes(stress: PartStress, remark: str) -> Iterator[str]:
    """Yield a note for each chip in one part that turns more into heat than its size can take.

    `remark` follows the part's name, and says which state is meant if the part is switched.
    """
    place = stress.place
    elements = [each for each in place.in_leg(place.legs[0]) if not each.parasitic]
    for component, watts in zip(elements, stress.heats, strict=False):
        size = chip_size(component.model) if component.model else None
        if size and watts > RATED_WATTS[size]:
            which = f"the {component.label} in " if len(elements) > 1 else ""
            yield (
                f"{which}part {place.number}, {place.part},{remark} turns "
                f"{engineering(watts, 'W', 3)} into heat, where the size {size} takes about "
                f"{engineering(RATED_WATTS[size], 'W', 3)}. "
                "Give --kit larger parts, or lower the power"
            )


def unsold_notes(bands: Bands, ladder: Ladder) -> Iterator[str]:
    _, highest = extent(bands)
    unsold = [
        engineering(value, unit, 3)
        for part in ladder.parts
        if reactance_count(part) and not part.models
        for value, unit in zip(values_of(part), units_of(part), strict=True)
        if unit in _SOLD and not _SOLD[unit].includes(value, highest)
    ]
    if unsold:
        yield f"nobody sells {' or '.join(unsold)} for this frequency. {_remedy(bands)}"


def _remedy(bands: Bands) -> str:
    low, high = extent(bands)
    if low < _HF_KIT_HERTZ[0] or high > _CHIP_KIT_HERTZ:
        otherwise = "use --lines" if low > 1e9 else "give --inductor-q"
        return f"Give --kit a table of your parts, or {otherwise}"
    return f"Use --kit {'hf' if high <= _HF_KIT_HERTZ[1] else '0402'} to search real parts"
