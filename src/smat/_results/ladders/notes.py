"""Writes the notes that warn how a ladder may disappoint once it is built."""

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

ORDINARY_TOLERANCE = 0.02  # An ordinary part's value is within this fraction of the nominal one.
_BUILT_SAMPLES = 200  # The gain with ordinary parts is the median of this many Monte Carlo samples.
# Ordinary parts get a note if they give less than this share of the ideal gain.
_LEAST_BUILT_SHARE = 0.9
# A gain below this share of the bare load's, or 1 dB down, gets a note.
_LEAST_SHARE_OF_BARE = 10**-0.1
# A larger expected error in Γ gets a note. Alone, it is a return loss of 16 dB.
_MOST_EXPECTED_ERROR = 0.15
_SECONDS_IN_5_MM = 30e-12  # This is the one-way delay of 5 mm of microstrip on FR-4.
# That track gets a note if it leaves less than this share of the gain, or costs 0.25 dB.
_LEAST_SHARE_WITH_TRACK = 10**-0.025
_NARROWEST_TRACK = 0.1e-3  # This is in metres. An ordinary board cannot be etched finer than 4 mil.
_LOW_TARGET = 10**-0.6  # A target gain below this, which is -6 dB, was probably meant as S11.
_HF_KIT_HERTZ = 1e5, 1e8  # The built-in kit "hf" is suggested over this range.
_CHIP_KIT_HERTZ = 12e9  # The built-in kit "0402" is suggested from there up to this frequency.


class _SoldValues(NamedTuple):
    """Describes the inductances or the capacitances that can be bought.

    They run from `least` to `most`, in SI units. The largest one whose self-resonance is above f Hz
    is ``factor * f**power``.
    """

    least: float
    most: float
    factor: float
    power: float

    def includes(self, value: float, hertz: float) -> bool:
        """Return whether this value is sold with a self-resonance above `hertz`."""
        return self.least <= value <= min(self.most, self.factor * hertz**self.power)


_SOLD = {"H": _SoldValues(0.3e-9, 0.1, 3e9, -1.75), "F": _SoldValues(0.1e-12, 1e-4, 2.5e9, -2.0)}


def median_built_gain(problem: LoadProblem, ladders: Ladders) -> float:
    """Return the worst gain to expect if ideal ladders are built from ordinary parts.

    It is the median over Monte Carlo samples, whose parts have an ordinary Q and tolerance.
    """
    ordinary = tuple(
        dataclasses.replace(
            ladder, inductor_q=ORDINARY_INDUCTOR_Q, capacitor_q=ORDINARY_CAPACITOR_Q
        )
        for ladder in ladders
    )
    samples = monte_carlo_samples(
        problem, ordinary, [problem.gain], Tolerance(ORDINARY_TOLERANCE), _BUILT_SAMPLES, seed=0
    )
    return float(np.median(samples.worst[problem.gain]))


def target_notes(target: Target | None, bare: float, efficiency: float) -> Iterator[str]:
    """Yield a note if a target gain is so low that it was probably meant as S11.

    That is so if it is below `bare`, the worst gain with no parts, or more than 6 dB below
    `efficiency`, the antenna's least radiation efficiency.
    """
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


def shortfall_notes(bands: Bands, ideal: float, built: float, bare: float) -> Iterator[str]:
    """Yield a note if ordinary parts would do much worse than ideal ones, or worse than none.

    The three numbers are worst gains: with `ideal` parts, as `built` from ordinary ones, and of the
    `bare` load. `bands` decide which kit the note suggests.
    """
    # An ideal gain that is itself far below the bare load's gets a note of its own.
    if built < bare and not _is_far_below(ideal, bare):
        how = f"below the bare load's {bare:.3f}"
    elif built < _LEAST_BUILT_SHARE * ideal:
        how = f"far short of {ideal:.3f}"
    else:
        return
    advice = _real_parts_advice(bands)
    yield f"built from ordinary parts, this ladder gives about {built:.3f}, {how}. {advice}"


def _is_far_below(gain: float, bare: float) -> bool:
    """Return whether `gain` is more than 1 dB below the `bare` load's gain."""
    return gain < _LEAST_SHARE_OF_BARE * bare


def below_bare_notes(gain: float, bare: float, whose: str = "the") -> Iterator[str]:
    """Yield a note if the worst `gain` is more than 1 dB below `bare`, the gain with no parts.

    `whose` opens the note, as in "the" or "port 2's".
    """
    if not _is_far_below(gain, bare):
        return
    by = f"{10 * math.log10(bare / gain):.1f} dB" if gain > 0 else "far"
    yield (
        f"{whose} worst gain, {gain:.3g}, is {by} below the {bare:.3g} that it has with no parts. "
        "Check that each constraint and fixed part is needed, or allow more or better parts"
    )


def unknown_track_notes(problem: LoadProblem, ladders: Ladders, f: Reals) -> Iterator[str]:
    """Yield a note if a short track between the calibration plane and the pads would cost much.

    This applies only to a sweep whose delay was not stated, with an unbalanced ladder that has
    parts. The worst gain over all states is computed with the load as measured, and again with 5 mm
    of line removed from it. `f` must be a dense grid over the bands, in Hz.
    """
    if not (has_unknown_delay(problem.load) and ladders[0].parts) or ladders[0].balanced:
        return
    z_source = problem.source.impedance(f)
    track_removal = np.exp(2j * math.tau * f * _SECONDS_IN_5_MM)
    without_track: list[float] = []
    with_track: list[float] = []
    efficiencies = [each.at(f) for each in problem.requirements.efficiencies]
    efficiencies = efficiencies or [np.ones(1)] * len(ladders)
    for ladder, load, efficiency in zip(ladders, problem.loads, efficiencies, strict=True):
        s, gamma = ladder.s(f, SAMPLE_OHMS), load.reflection(f)
        for gains, at_pads in ((without_track, gamma), (with_track, gamma * track_removal)):
            z_load = SAMPLE_OHMS * (1 + at_pads) / (1 - at_pads + 1e-30)
            gains.append((cascade(s, SAMPLE_OHMS, z_source, z_load).gain * efficiency).min())
    stated_gain, track_gain = min(without_track), min(with_track)
    if 0 < track_gain < _LEAST_SHARE_WITH_TRACK * stated_gain:
        yield (
            "this takes the sweep to have been made at the pads. 5 mm of track before them would "
            f"cost {10 * math.log10(stated_gain / track_gain):.1f} dB, for a worst gain of "
            f"{track_gain:.3g}. Give --delay, which may be 0, or learn the board from two sweeps "
            "with smat calibrate"
        )


def prediction_notes(expected_error: float) -> Iterator[str]:
    """Yield a note if a calibrated board predicts the new sweep poorly.

    `expected_error` is the rms error to expect in the measured reflection.
    """
    if expected_error > _MOST_EXPECTED_ERROR:
        yield (
            f"the board's sweeps predict this soldering only to about {expected_error:.2f} in Γ. "
            "Sweep it, and calibrate again with that sweep too"
        )


def track_notes(bands: Bands, ladder: Ladder) -> Iterator[str]:
    """Yield a note if the ladder has a microstrip that is too narrow to etch.

    The note gives the highest impedance that can be etched, at the centre of `bands`.
    """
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
    """Yield a note that lists the ladder's ideal L and C values that cannot be bought.

    Such a value is too small, too large, or would self-resonate below the top of `bands`.
    """
    _, highest = extent(bands)
    unsold = [
        engineering(value, unit, 3)
        for part in ladder.parts
        if reactance_count(part) and not part.models
        for value, unit in zip(values_of(part), units_of(part), strict=True)
        if unit in _SOLD and not _SOLD[unit].includes(value, highest)
    ]
    if unsold:
        yield f"nobody sells {' or '.join(unsold)} for this frequency. {_real_parts_advice(bands)}"


def _real_parts_advice(bands: Bands) -> str:
    """Return advice on how to search with realistic parts, naming a kit that suits the bands."""
    low, high = extent(bands)
    if low < _HF_KIT_HERTZ[0] or high > _CHIP_KIT_HERTZ:
        otherwise = "use --lines" if low > 1e9 else "give --inductor-q"
        return f"Give --kit a table of your parts, or {otherwise}"
    return f"Use --kit {'hf' if high <= _HF_KIT_HERTZ[1] else '0402'} to search real parts"
