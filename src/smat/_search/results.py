"""What `match` and `design` return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from smat._base.arrays import Reals
from smat._base.display import Displayable
from smat._base.errors import SmatError
from smat._circuits.ladder import Ladder
from smat._circuits.load import Load
from smat._circuits.part import Part, values_of
from smat._problems.bands import Bands, Problem


def part_count(ladder: Ladder) -> int:
    return sum(len(values_of(part)) for part in ladder.parts)


def listing(ladder: Ladder) -> str:
    return ", ".join(map(str, ladder.parts)) or "no parts"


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
        from smat._problems.limit import limit_of  # SciPy is slow to import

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


def ladder_of(result: object) -> Ladder:
    """A Ladder, or the one in a result."""
    ladder = getattr(result, "ladder", result)
    if ladder is None and result is not None:
        ladder = Ladder(result.parts)  # type: ignore[attr-defined]  # the result says why it has none
    if not isinstance(ladder, Ladder):
        raise SmatError(f"expected a smat.Ladder, Match or Design, not {type(result).__name__}")
    return ladder
