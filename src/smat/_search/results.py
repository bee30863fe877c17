"""What `match` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import Reals
from smat._base.display import Displayable
from smat._circuits.ladder import Ladder
from smat._circuits.load import Load
from smat._circuits.part import Part, components
from smat._circuits.stress import Stress, stresses
from smat._kits.kit import Kit
from smat._problems.bands import Bands, Stop
from smat._problems.copies import Yield
from smat._problems.limit import limit_of
from smat._problems.problem import Problem, other_port_notes
from smat._search.advice import built_gain, shortfall_notes, unsold_notes
from smat._search.options import Options
from smat._search.tolerance import estimate

_LOW_TARGET = 10**-0.6  # -6 dB: below it, a target was probably meant as S11


def part_count(ladder: Ladder) -> int:
    return sum(components(part) or 1 for part in ladder.parts)


def listing(ladder: Ladder) -> str:
    return ", ".join(map(str, ladder.parts)) or "no parts"


@dataclass(frozen=True)
class Candidate:
    """A ladder and its worst gain over the bands."""

    ladder: Ladder
    worst_gain: float


@dataclass(frozen=True)
class State(Candidate):
    """One state of the load, with the whole ladder as it is in that state."""

    load: Load


class Findings(NamedTuple):
    """What the report needs beside the public fields."""

    problem: Problem
    options: Options
    kit: Kit | None  # as far as it could be used
    f: Reals
    watts: float | None
    goals: dict[str, Any]  # the keywords that posed it


@dataclass(frozen=True, repr=False, eq=False)
class Match(Displayable):
    """The outcome of `match`. ``print`` gives the whole report.

    Attributes
    ----------
    ladder : Ladder
        The best found, in the first state. It has no parts if the bare load is best.
    worst_gain, bare_gain : float
        The true least gain over all bands and states, with the ladder and without it.
    worst_reflection : float
        The greatest |ρ| that the source sees.
    by_count : tuple of Candidate
        Entry n is the best with at most n parts; each has `ladder` and `worst_gain`. The gain is
        0 where no ladder of that size meets the rules.
    alternatives : tuple of Candidate
        The next best topologies.
    series : str or None
        The preferred values used.
    band_gains : tuple of float
        The worst gain in each of `bands`.
    rejections : tuple of (float, float, float)
        Each stop band's edges in Hz, and the least dB by which the gain is down in it.
    states : tuple of State
        Each has `load`, `ladder` and `worst_gain`. The first is the load itself.
    proven_parts : int
        Up to this many parts of the kit, no ladder without traps is better than `by_count` has it
        by more than the 0.002 that each further part must add.
    """

    __module__ = "smat"
    ladder: Ladder
    worst_gain: float
    worst_reflection: float
    by_count: tuple[Candidate, ...]
    alternatives: tuple[Candidate, ...]
    series: str | None
    bare_gain: float
    band_gains: tuple[float, ...]
    rejections: tuple[Stop, ...]
    states: tuple[State, ...]
    proven_parts: int
    _findings: Findings

    @property
    def parts(self) -> Sequence[Part]:
        """The ladder's parts, from the source to the load."""
        return self.ladder.parts

    @cached_property
    def limit_gain(self) -> float:
        """What no lossless network can beat: see `limit`. Computed when first read."""
        problem = self._findings.problem
        return limit_of(problem)

    @property
    def load(self) -> Load:
        return self._findings.problem.load

    @property
    def source(self) -> Load:
        return self._findings.problem.source

    @property
    def bands(self) -> Bands:
        """Pairs of edges, in Hz."""
        return self._findings.problem.bands

    @property
    def f(self) -> Reals:
        """Frequencies across the bands in Hz, among them those where the gain is worst."""
        return self._findings.f.copy()

    @cached_property
    def built_gain(self) -> float | None:
        """For ideal parts: the median worst gain with inductor Q 50, capacitor Q 300 and ±2 %."""
        ladder = self.ladder
        if (
            ladder.inductor_q
            or ladder.capacitor_q
            or self._findings.kit
            or any(p.ratio for p in self.parts)
        ):
            return None
        if not any(map(components, self.parts)):
            return None
        return built_gain(self._findings.problem, [state.ladder for state in self.states])

    @cached_property
    def stresses(self) -> tuple[Stress, ...] | None:
        """With `power`: each part's `peak_volts`, `rms_amperes` and `watts`."""
        if (watts := self._findings.watts) is None:
            return None
        f, z_source = self.f, self.source.impedance(self.f)
        each = [stresses(s.ladder, f, s.load.impedance(f), z_source, watts) for s in self.states]
        return tuple(Stress(*row) for row in np.max(each, axis=0).tolist())

    @cached_property
    def tolerance_yield(self) -> Yield | None:
        """With `tolerance`: as from `monte_carlo`."""
        options = self._findings.options
        return (
            None
            if options.tolerance is None
            else estimate(*self._posed(), options.tolerance, options.target)
        )

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the data or is doubtful in it, and advice on building."""
        problem, options, kit = self._findings[:3]
        notes = [note for end in (*problem.loads, self.source) for note in end.notes]
        notes += [*problem.notes, *(kit.notes if kit else ()), *other_port_notes(problem)]
        target = options.target
        if (
            target
            and target.reflection is None
            and 0 < target.gain < max(self.bare_gain, _LOW_TARGET)
        ):
            why = (
                f"the bare load's {self.bare_gain:.3f}" if target.gain < self.bare_gain else "-6 dB"
            )
            notes.append(
                f"the target is a gain of {target.gain:.3g}, which is below {why}. If it was meant "
                "as S11, write it as a return loss, such as "
                f"rl{-10 * np.log10(target.gain):.3g}dB, or as vswr2"
            )
        if self.built_gain is not None:
            notes += shortfall_notes(problem, self.worst_gain, self.built_gain, self.bare_gain)
        return (*notes, *unsold_notes(problem, self.ladder))

    def _posed(self) -> tuple[Problem, list[Ladder]]:
        return self._findings.problem, [state.ladder for state in self.states]

    def _goals(self, load: Any) -> dict[str, Any]:
        """The keywords that pose the same goals for `load`. The states belong to its own."""
        return self._findings.goals | ({} if load is self.load else {"states": ()})

    def __repr__(self) -> str:
        return f"<Match: worst gain {self.worst_gain:.4f} with {listing(self.ladder)}>"


def findings_of(result: Match) -> Findings:
    return result._findings
