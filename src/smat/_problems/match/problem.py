"""Poses a match to one load, in all its states."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, SmatWarning
from smat._circuits.loads.efficiency import Efficiency
from smat._circuits.loads.load import Load
from smat._circuits.loads.read import as_load, passive_impedance
from smat._circuits.loads.resonances import sharp_modes
from smat._problems.bands import Allowances, Band, Stop, as_allowances, as_stops, require_power
from smat._problems.first_grid import NO_MODES, Features, features_of, first_grid
from smat._problems.goals import Constraint, Span
from smat._problems.match.constraints import Requirements, StopBands, constraints_for
from smat._problems.match.goals import Ends, Gain, Reflection
from smat._problems.match.sweep_notes import pass_band_notes, stop_band_notes
from smat._problems.problem import Level, Problem, level_of, trap_range

MAX_STATES = 8


_GAIN_ALONE = Requirements()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LoadProblem(Problem):
    """Asks for the ladder with the highest worst gain between a source and all of a load's states.

    The `objective` includes each band's allowance, and `gain` does not. With efficiencies, both
    count only what is radiated. The objective is then divided by `unit_gain`, the least efficiency,
    so that a constant one leaves the search as it is.
    """

    objective: Gain
    loads: tuple[Load, ...]  # There is one for each state.
    source: Load
    allowances: Allowances
    requirements: Requirements
    gain: Gain
    reflection: Reflection  # This measures |ρ| at the source, and is not itself a constraint.
    stop_bands: StopBands | None
    pass_band_constraints: tuple[Constraint, ...]
    f: Reals  # These are the first grids of all the pass bands, merged.
    load_impedances: tuple[Complexes, ...]  # These are each state's ohms at `f`.
    source_impedance: Complexes
    reflection_limit: Reflection | None = None
    traps_block = True

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        goals = self.stop_bands, *self.pass_band_constraints, self.reflection_limit
        return tuple(goal for goal in goals if goal)

    def with_reflection_within(self, limit: float) -> LoadProblem:
        """Return the problem with a further constraint: |ρ| at the source is at most `limit`."""
        return replace(self, reflection_limit=self.reflection.within(limit))

    @property
    def load(self) -> Load:
        return self.loads[0]

    @property
    def stops(self) -> tuple[Stop, ...]:
        return self.stop_bands.stops if self.stop_bands else ()

    def require_power(self, load_name: str = "load") -> None:
        """Refuse a termination that has no resistance somewhere in the bands."""
        for z in self.load_impedances:
            require_power(z, self.f, load_name)
        require_power(self.source_impedance, self.f, "source")


def pose(
    load: object,
    band: object,
    source: object,
    states: Sequence[object] = (),
    requirements: Requirements = _GAIN_ALONE,
    *,
    warn: bool = True,
) -> LoadProblem:
    """Return the problem of matching a load, from arguments in any form that `match` takes.

    `states` are the load's further states. With `warn`, each note on the sweeps is also issued as a
    warning, which points at the caller's caller.
    """
    loads = tuple(map(as_load, (load, *states)))
    source = as_load(source)
    if len(loads) > MAX_STATES:
        raise SmatError(f"a load may have {MAX_STATES} states at most")
    allowances = as_allowances(band)
    bands = tuple(allowances)
    stops = as_stops(requirements.stop, bands)
    notes = _checked_ends((*loads, source), bands, stops, requirements.assume_50_ohm)

    efficiencies = requirements.efficiencies
    least_efficiency = min((e.least(*band) for e in efficiencies for band in bands), default=1.0)
    pass_spans = _spans(loads, source, bands, efficiencies)
    grids = [span.f for span in pass_spans]
    f = grids[0] if len(grids) == 1 else np.unique(np.concatenate(grids))
    load_impedances = tuple(passive_impedance(state, f, "load") for state in loads)
    source_impedance = passive_impedance(source, f, "source")
    level = level_of(np.concatenate([*load_impedances, source_impedance]), bands)
    ends = Ends(loads, source, level.scale, efficiencies)

    gain = Gain(pass_spans, ends)
    is_weighted = any(allowances.values()) or least_efficiency < 1
    stop_bands = None
    if stops:
        stop_spans = _spans(loads, source, tuple(dict.fromkeys(stop.band for stop in stops)))
        stop_bands = StopBands(stop_spans, ends, stops)
        level = _with_traps_at(stops, level)
    if warn:
        for note in notes:
            warnings.warn(note, SmatWarning, stacklevel=3)
    return LoadProblem(
        objective=Gain(pass_spans, ends, allowances, least_efficiency) if is_weighted else gain,
        scale=level.scale,
        levels=(level,),
        bands=bands,
        notes=(*notes, *(note for efficiency in efficiencies for note in efficiency.notes)),
        unit_gain=least_efficiency,
        loads=loads,
        source=source,
        allowances=allowances,
        requirements=requirements,
        gain=gain,
        reflection=Reflection(pass_spans, ends),
        stop_bands=stop_bands,
        pass_band_constraints=tuple(constraints_for(requirements, pass_spans, ends)),
        f=f,
        load_impedances=load_impedances,
        source_impedance=source_impedance,
    )


def _checked_ends(
    ends: Sequence[Load], bands: Sequence[Band], stops: Sequence[Stop], assume_50_ohm: bool
) -> list[str]:
    """Return the notes on the sweeps of these sources and loads, in the pass and stop bands.

    Raise if a band lies outside a sweep, unless it is a stop band and 50 Ω may be assumed there.
    """
    for end in ends:
        if end.f is not None:
            end.impedance(bands)
    notes = [note for end in ends for band in bands for note in pass_band_notes(end, band)]
    if assume_50_ohm and not stops:
        raise SmatError("--assume-50-ohm applies to stop bands; give --stop too")
    return notes + [note for end in ends for note in stop_band_notes(end, stops, assume_50_ohm)]


def _spans(
    loads: Sequence[Load],
    source: Load,
    bands: Sequence[Band],
    efficiencies: Sequence[Efficiency] = (),
) -> list[Span]:
    """Return a span for each band in each state, on a grid that suits its load and source."""
    spans = []
    for state, load in enumerate(loads):
        for band in bands:
            features = features_of(load, band).joined(features_of(source, band))
            if efficiencies:
                features = features.joined(Features(efficiencies[state].corners(*band)))
            modes = sharp_modes(features.modes, *band) if len(features.modes) else NO_MODES
            spans.append(Span(band, first_grid(band, features), modes, state=state))
    return spans


def _with_traps_at(stops: Sequence[Stop], level: Level) -> Level:
    """Return `level` with the stop bands as the range in which traps are likely to resonate.

    If it already has a range, from a gap between pass bands, that is likelier and is kept.
    """
    if level.trap_range:
        return level
    hertz = level.scale.hertz
    low = min(stop.low for stop in stops) or hertz / 10
    high = max(stop.high for stop in stops)
    return level._replace(trap_range=trap_range(hertz, low, high))
