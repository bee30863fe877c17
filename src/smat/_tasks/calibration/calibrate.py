"""Learns a board from its sweeps."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from smat._base.errors import SmatError, SmatWarning
from smat._base.units import as_quantity, engineering
from smat._circuits.calibration.board import CalibratedBoard, CalibrationData, StoredKit, calibrated
from smat._circuits.calibration.log import Measurement, check_log, fitted_part_of, ordinary
from smat._circuits.calibration.model import DELAY
from smat._circuits.ladders.chain import FittedPart
from smat._circuits.ladders.footprint import as_places
from smat._circuits.loads.load import Load, constant_of, sampled
from smat._circuits.loads.read import as_load
from smat._circuits.parts.derived_models import interpolation_notes, nominal_of
from smat._circuits.parts.part import (
    Part,
    is_one_reactance,
)
from smat._estimation.calibration import Calibration, calibration_from, minima_of
from smat._kits.kit import Kit, from_kit, read_kit, usable
from smat._problems.bands import Bands, as_bands
from smat._problems.calibration import pose_calibration
from smat._tasks.calibration.diagnosis import ROUGH_RESIDUAL, require_explained

# A circuit model that stands for a sweep is sampled at this many points per band.
_MODEL_POINTS = 101
_FAR_FROM_GUESS = 4  # A delay this many standard deviations from the user's guess gets a note.
_LONGEST_DELAY = 1e-4  # A delay above this many seconds has lost its prefix.


def calibrate(
    sweeps: Sequence[tuple[Any, Any]],
    *,
    kit: Any = None,
    band: Any = None,
    delay: float | str | None = None,
) -> CalibratedBoard:
    """Learn a board's line, tracks, vias, pads and links, and the load behind them.

    Sweep k reads ``Γk = Mk(θ) ∘ x(f)``, a Möbius map of the unknown load x. The fixture θ and each
    part's true value are fitted by least squares, with priors. x is eliminated at each frequency.

    Parameters
    ----------
    sweeps : sequence of (load, parts)
        Two or more sweeps, in the order in which they were made, so that the last is what the
        board has now. Each load is anything that `read_load` takes. Its parts are like
        ``"shunt 2pF, series 0R, shunt dnp"``, from the instrument to the load, with the same places
        in every sweep. ``0R`` is a link, and ``dnp`` an empty place, which in series is an open
        circuit.
    kit : optional
        The parts' models, as `read_kit` takes them. The default is a Q of 50 for inductors and 300
        for capacitors.
    band : optional
        As in `match`. If a sweep is a marker's reading, such as ``"65-270j"``, this is its one
        frequency. Otherwise the fit is kept to this band. The default is wherever the sweeps
        overlap, which reveals most about the board.
    delay : float or str, optional
        A rough guess of the seconds from the instrument to the pads, one way. Narrow sweeps cannot
        tell apart delays that differ by half a period.

    Returns
    -------
    CalibratedBoard
        A `Load` with `fixture` and `residual`, which `match` takes as the whole board.

    Raises
    ------
    UnrealizableError
        If the stated parts cannot explain the sweeps. It names the likeliest assembly error.
    """
    parts = None if kit is None else read_kit(kit)
    bands = () if band is None else as_bands(band)
    pairs = _as_pairs(sweeps)
    loads = [as_load(load) for load, _ in pairs]
    measurements = [
        _measurement(number, load, places, bands, parts)
        for number, (load, (_, places)) in enumerate(zip(loads, pairs, strict=True), 1)
    ]
    check_log(measurements)
    if any(constant_of(load) is not None for load in loads):
        bands = ()  # The band only gave the markers' frequency, so any real sweep is used whole.
    problem = pose_calibration(measurements, bands, _checked_delay(delay))
    hertz = problem.comparison.hertz
    if parts:
        usable(parts, hertz, hertz)  # This refuses a kit that is for other frequencies.

    minima = minima_of(problem)
    require_explained(problem, minima[0])
    found = calibration_from(problem, minima)
    notes = [*_calibration_notes(measurements, found, problem.guess)]
    for note in notes:
        warnings.warn(note, SmatWarning, stacklevel=2)
    of_sweeps = [f"{load.name}: {note}" for load in loads for note in load.notes]
    calibration = CalibrationData(
        measurements=tuple(measurements),
        kit=StoredKit(parts.name, parts.parts) if parts else None,
        bands=bands,
        hertz=hertz,
        modes=found.modes,
        prior_sd=found.prior_sd,
        noise=found.noise,
        residual=found.residual,
        notes=(*of_sweeps, *(parts.notes if parts else ()), *notes),
    )
    return calibrated(calibration, f"board of {len(measurements)} sweeps")


def _as_pairs(sweeps: object) -> list[tuple[object, object]]:
    """Return the user's sweeps as a list of (load, parts), from a dict or a sequence of pairs."""
    if isinstance(sweeps, dict):
        return list(sweeps.items())
    if np.iterable(sweeps) and not isinstance(sweeps, str):
        pairs = list(sweeps)
        if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            return pairs
    raise SmatError('give the sweeps as pairs, such as [("bare.s1p", "series 0R, shunt dnp"), ...]')


def _checked_delay(delay: float | str | None) -> float | None:
    """Return the user's guess of the delay in seconds, or raise if it is implausibly long."""
    seconds = None if delay is None else as_quantity(delay, "s", "the delay")
    if seconds and abs(seconds) > _LONGEST_DELAY:
        raise SmatError(f"a delay of {seconds:g} s is too long; write it like 120ps")
    return seconds


def _measurement(
    number: int, load: Load, parts: object, bands: Bands, kit: Kit | None
) -> Measurement:
    """Return one sweep together with what each place held, each L and C with its model.

    `parts` is the user's list of them, and `number` counts the sweeps from 1, for messages.
    """
    places = as_places(parts, f"the parts of sweep {number}")
    if any(place.kinds for place in places):
        raise SmatError(
            f'each place of sweep {number} needs its value, 0R or dnp, as in "shunt 2pF, series 0R"'
        )
    soldering = tuple(_with_model(fitted_part_of(place), kit) for place in places)
    return Measurement(_as_sweep(load, bands), soldering)


def _as_sweep(load: Load, bands: Bands) -> Load:
    """Return a load as samples: a sweep as it is, and a marker or a model sampled in `bands`."""
    if isinstance(load, CalibratedBoard):
        raise SmatError(f"{load.name} is a calibrated board, and no sweep; give its sweeps again")
    if load.f is not None:
        return load
    is_one_frequency = len(bands) == 1 and bands[0][0] == bands[0][1]
    if not bands or (constant_of(load) is not None and not is_one_frequency):
        raise SmatError(f"the reading {load.name} needs its one frequency, as in --band 916MHz")
    f = np.unique([np.linspace(low, high, _MODEL_POINTS) for low, high in bands])
    return sampled(f, load.reflection(f), load.name)


def _with_model(fitted_part: FittedPart, kit: Kit | None) -> FittedPart:
    """Return an inductor or a capacitor with its nominal model, and anything else as it is.

    The model is the part's own, or else the kit's, or else one with an ordinary Q.
    """
    if not isinstance(fitted_part, Part) or not is_one_reactance(fitted_part):
        return fitted_part
    if fitted_part.models:  # It may come from a match on a board, whose fit must be forgotten.
        return dataclasses.replace(fitted_part, models=(nominal_of(fitted_part.models[0]),))
    return from_kit(fitted_part, kit) if kit else ordinary(fitted_part)


def _calibration_notes(
    measurements: Sequence[Measurement], found: Calibration, guess: float | None
) -> Iterator[str]:
    """Yield the notes that cast doubt on a calibration.

    They cover interpolated parts, sweeps that all have the same parts, a rough fit, a delay far
    from the user's `guess`, and a delay that is ambiguous.
    """
    yield from interpolation_notes(
        part for _, soldering in measurements for part in soldering if isinstance(part, Part)
    )
    if len({soldering for _, soldering in measurements}) == 1:
        yield "all the sweeps list the same parts, so they show nothing of the board. Change one"
    if found.residual > ROUGH_RESIDUAL:
        yield (
            f"the fit is rough, with a residual of {found.residual:.3f}. Check each sweep's parts, "
            "or keep the fit to the frequencies that matter with --band"
        )
    delay = found.modes[0].unknowns[DELAY]
    if guess is not None and abs(delay - guess) > _FAR_FROM_GUESS * found.prior_sd[DELAY]:
        yield f"the sweeps put the delay at {engineering(delay, 's', 3)}, far from --delay"
    if len(found.modes) > 1:
        first, *others = (engineering(mode.unknowns[DELAY], "s", 3) for mode in found.modes)
        yield (
            f"the delay is taken as {first}, but {' or '.join(others)} would explain the sweeps "
            "too. Sweep a wider range, or give a rough --delay"
        )
