"""What `match` and `design` return."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._base.services import Displayable
from smat._circuits.ladder import Ladder
from smat._circuits.load import Load
from smat._circuits.part import Part, values_of
from smat._matching.bands import Bands, Problem, describe
from smat._theory.rational import Rational
from smat._theory.twoport import TwoPort


def figures(gain: float, reflection: float | None = None) -> str:
    """A gain with its dB, return loss and VSWR. With losses, |ρ| does not follow from it."""
    size = math.sqrt(max(0.0, 1 - gain)) if reflection is None else min(reflection, 1.0)
    decibels = round(10 * math.log10(gain), 2) + 0.0 if gain > 0 else -math.inf
    return_loss = abs(20 * math.log10(size)) if size > 1e-7 else math.inf
    vswr = (1 + size) / (1 - size) if size < 1 else math.inf
    shown = f"{gain:.4f}" if gain >= 0.01 or not gain else f"{gain:.3g}"
    return f"{shown} ({decibels:.2f} dB, return loss {return_loss:.1f} dB, VSWR {vswr:.2f})"


def part_count(ladder: Ladder) -> int:
    return sum(len(values_of(part)) for part in ladder.parts)


def listing(ladder: Ladder) -> str:
    return ", ".join(map(str, ladder.parts)) or "no parts"


def table(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<11} {text}" for name, text in rows)


def _drawing(ladder: Ladder) -> list[str]:
    parts = [f"{number:>3}  {part}" for number, part in enumerate(ladder.parts, 1)]
    return [str(ladder), "Parts, from the source to the load:\n" + "\n".join(parts)]


@dataclass(frozen=True)
class Candidate:
    """A ladder and its worst gain over the bands."""

    ladder: Ladder
    worst_gain: float


@dataclass(frozen=True, repr=False, eq=False)
class Match(Displayable):
    """The outcome of `match`. ``print`` gives the whole report.

    Attributes
    ----------
    ladder : Ladder
        The best found. It has no parts if the bare load is best.
    worst_gain, bare_gain : float
        The least gain over the bands, with the ladder and without it.
    worst_reflection : float
        The greatest |ρ| that the source sees.
    by_count : tuple of Candidate
        Entry n is the best with at most n parts; each has `ladder` and `worst_gain`.
    alternatives : tuple of Candidate
        The next best topologies.
    series : str or None
        The preferred values used.
    """

    __module__ = "smat"
    ladder: Ladder
    worst_gain: float
    worst_reflection: float
    by_count: tuple[Candidate, ...]
    alternatives: tuple[Candidate, ...]
    series: str | None
    _problem: Problem

    @property
    def parts(self) -> Sequence[Part]:
        """The ladder's parts, from the source to the load."""
        return self.ladder.parts

    @property
    def bare_gain(self) -> float:
        return float(Ladder(()).gain(self._problem.z_load, self.f, self._problem.z_source).min())

    @cached_property
    def limit_gain(self) -> float:
        """What no lossless network can beat: see `limit`. Computed when first read."""
        from smat._matching.limit import limit_of  # SciPy is slow to import

        return limit_of(self._problem)

    @property
    def load(self) -> Load:
        return self._problem.load

    @property
    def source(self) -> Load:
        return self._problem.source

    @property
    def bands(self) -> Bands:
        """Pairs of edges, in Hz."""
        return self._problem.bands

    @property
    def f(self) -> Reals:
        """The frequencies over which the worst gain is taken, in Hz."""
        return self._problem.f.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the data, or is doubtful in it."""
        return self.load.notes + self.source.notes + self._problem.notes

    def __repr__(self) -> str:
        return f"<Match: worst gain {self.worst_gain:.4f} with {listing(self.ladder)}>"

    def __str__(self) -> str:
        q = {"inductor": self.ladder.inductor_q, "capacitor": self.ladder.capacitor_q}
        losses = ", ".join(f"{name} Q {value:g}" for name, value in q.items() if value)
        head = [
            ("Load", self.load.name),
            ("Source", self.source.name),
            ("Band", describe(self.bands)),
            ("Parts", f"{losses or 'ideal (lossless)'}; {self.series or 'continuous'} values"),
            ("Bare load", figures(self.bare_gain)),
            ("Worst gain", figures(self.worst_gain, self.worst_reflection)),
            ("Limit", f"{figures(self.limit_gain)}, for any lossless network"),
        ]
        blocks = [table(head)]
        blocks += _drawing(self.ladder) if self.parts else ["The bare load is best: add no parts."]
        rows = [
            f"{count:>3}  {best.worst_gain:.4f}  "
            + (listing(best.ladder) if part_count(best.ladder) == count else "no better")
            for count, best in enumerate(self.by_count)
            if count and best.worst_gain
        ]
        blocks.append("\n".join(["Best for each count of parts:", *rows]))
        rows = [
            f"     {other.worst_gain:.4f}  {listing(other.ladder)}" for other in self.alternatives
        ]
        return "\n\n".join(blocks + ["\n".join(["Alternatives:", *rows])] * bool(rows))


@dataclass(frozen=True, repr=False, eq=False)
class Design(Displayable):
    """The outcome of `design`. ``print`` gives the whole report.

    Attributes
    ----------
    load, source : Load
    bands : ((float, float),)
        The pass band in Hz. It starts at 0 in low-pass, and ends at infinity in high-pass.
    response : str
        The response in words.
    rho : Rational
        Its input reflection.
    network : TwoPort
        The generalized S-parameters, referred to the source's resistance.
    ladder : Ladder or None
        None for a sampled load, for which realizability is not established.
    worst_gain, peak_gain : float
        Over the pass band. A Butterworth's edge is 3 dB below its peak.
    limit_gain : float or None
        For a sampled load, what no lossless network can beat.
    notes : tuple of str
    """

    __module__ = "smat"
    load: Load
    source: Load
    bands: Bands
    response: str
    rho: Rational
    network: TwoPort
    ladder: Ladder | None
    worst_gain: float
    peak_gain: float
    limit_gain: float | None
    notes: tuple[str, ...]

    @property
    def parts(self) -> Sequence[Part]:
        """The ladder's parts, from the source to the load."""
        return ladder_of(self).parts

    @property
    def realizable(self) -> bool | None:
        """True, or None where it is not established."""
        return self.network.verdict.realizable

    def __repr__(self) -> str:
        return f"<Design: {self.response}; {listing(self.ladder) if self.ladder else 'no circuit'}>"

    def __str__(self) -> str:
        low, high = self.bands[0]
        head = [
            ("Load", self.load.name),
            ("Source", self.source.name),
            (
                "Band",
                describe(self.bands) if high < math.inf else f"from {describe(((low, low),))}",
            ),
            ("Response", self.response),
            ("Peak gain", figures(self.peak_gain)),
            ("Worst gain", figures(self.worst_gain)),
        ]
        if self.limit_gain is not None:
            head.append(("Limit", f"{figures(self.limit_gain)}, for any lossless network"))
        head.append(("Verdict", str(self.network.verdict)))
        return "\n\n".join([table(head), *(_drawing(self.ladder) if self.ladder else [])])


def ladder_of(result: object) -> Ladder:
    """A Ladder, or the one in a result."""
    if isinstance(result, Design) and result.ladder is None:
        raise SmatError(f"this design has no parts: {result.network.verdict.reason}")
    ladder = result.ladder if isinstance(result, Match | Design | Candidate) else result
    if not isinstance(ladder, Ladder):
        raise SmatError(f"expected a smat.Ladder, Match or Design, not {type(result).__name__}")
    return ladder


def title_of(result: object, title: str | None) -> str:
    if title is None and isinstance(result, Match | Design):
        return f"matching network from {result.source.name} to {result.load.name}"
    return "matching network" if title is None else str(title)


def surroundings(bands: Bands) -> tuple[float, float]:
    """The bands and some of what lies on either side, in Hz."""
    low, high = bands[0][0], max(edge for _, edge in bands)
    if high == math.inf:
        return low / 10, low * 6
    margin = (high - low) or 0.1 * high
    return max(low - margin, low / 4, high / 200 * (not low)), high + margin


def sweep_of(result: Match | Design) -> Reals:
    """The load's own frequencies, or for a circuit model a sweep around the bands."""
    own = result.load.f
    return np.linspace(*surroundings(result.bands), 401) if own is None else own
