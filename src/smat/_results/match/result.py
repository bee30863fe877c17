"""Holds the result of `match`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from smat._base.arrays import Reals
from smat._circuits.ladders.ladder import Ladder, listing
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import Part
from smat._problems.bands import Bands, Stop
from smat._results.evaluation import Result
from smat._results.frozen_result import FrozenResult
from smat._results.ladders.stress import Stress
from smat._results.match.evaluation import Candidate, LoadEvaluation, Losses, State
from smat._results.tolerance.monte_carlo import Yield


@dataclass(frozen=True, repr=False, eq=False)
class Match(FrozenResult, Result):
    """Holds the outcome of `match`. ``print`` gives the whole report.

    Attributes
    ----------
    ladder : Ladder
        The best ladder found, as it is in the first state. It has no parts if the bare load is
        best.
    worst_gain, bare_gain : float
        The true least gain over all bands and states, with the ladder and without it.
    worst_reflection : float
        The greatest |ρ| that the source sees.
    by_count : tuple of Candidate
        Entry n is the best ladder with at most n parts, and has `ladder` and `worst_gain`. The
        gain is 0 where no ladder of that size meets the rules.
    alternatives : tuple of Candidate
        Up to four good ladders of the same size, in other topologies.
    series : str or None
        The series of preferred values that was used, such as ``"E24"``.
    band_gains : tuple of float
        The worst gain in each of `bands`.
    rejections : tuple of (float, float, float)
        Each stop band's edges in Hz, and the least dB by which the gain is down in it.
    states : tuple of State
        The states of the load, each with `load`, `ladder` and `worst_gain`. The first is the load
        itself.
    proven_parts : int
        Up to this many parts of the kit, the search has proved that no ladder without traps beats
        the one in `by_count` by more than the 0.002 that each further part must add. The report
        says how far that holds with traps too.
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
    _evaluation: LoadEvaluation

    @property
    def parts(self) -> Sequence[Part]:
        """Return the ladder's parts, from the source to the load."""
        return self.ladder.parts

    @property
    def limit_gain(self) -> float:
        """Return the worst gain that no lossless network can beat, as `limit` does.

        It is computed when it is first read.
        """
        return self._evaluation.limit_gain

    @property
    def load(self) -> Load:
        return self._evaluation.load

    @property
    def source(self) -> Load:
        return self._evaluation.source

    @property
    def bands(self) -> Bands:
        """Return the pass bands, as pairs of edges in Hz."""
        return self._evaluation.bands

    @property
    def f(self) -> Reals:
        """Return frequencies across the bands in Hz, including those where the gain is worst."""
        return self._evaluation.f.copy()

    @property
    def built_gain(self) -> float | None:
        """Return the median worst gain if the ideal parts are replaced by ordinary ones.

        Those have an inductor Q of 50, a capacitor Q of 300 and a tolerance of ±2 %. It is None
        unless the ladder has ideal, lossless inductors or capacitors and no coupled coils.
        """
        return self._evaluation.built_gain

    @property
    def expected_error(self) -> float | None:
        """Return the rms error to expect in the measured reflection, over the bands.

        It is None unless the load is a calibrated board.
        """
        resoldering = self._evaluation.resoldering
        return resoldering.expected_error if resoldering else None

    @property
    def losses(self) -> Losses | None:
        """Return how the loss divides where the gain is worst, or None without `efficiency`.

        It has `mismatch_db`, `parts_db` and `antenna_db`, which hold at `frequency_hz` in `state`.
        """
        return self._evaluation.losses

    @property
    def stresses(self) -> tuple[Stress, ...] | None:
        """Return each part's `peak_volts`, `rms_amperes` and `watts`, or None without `power`."""
        return self._evaluation.stresses

    @property
    def tolerance_yield(self) -> Yield | None:
        """Return the yield as `monte_carlo` gives it, or None without `tolerance`."""
        return self._evaluation.tolerance_yield

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what was assumed about the data or is doubtful in it, and advice on building."""
        return self._evaluation.notes

    def _evaluate(self) -> LoadEvaluation:
        return self._evaluation

    def __repr__(self) -> str:
        return f"<Match: worst gain {self.worst_gain:.4f} with {listing(self.ladder)}>"


def match_of(evaluation: LoadEvaluation) -> Match:
    """Return the public `Match` that shows an evaluation's figures."""
    return Match(
        ladder=evaluation.ladder,
        worst_gain=evaluation.worst_gain,
        worst_reflection=evaluation.worst_reflection,
        by_count=evaluation.by_count,
        alternatives=evaluation.alternatives,
        series=evaluation.options.build.series,
        bare_gain=evaluation.bare_gain,
        band_gains=evaluation.band_gains,
        rejections=evaluation.rejections,
        states=evaluation.states,
        proven_parts=evaluation.proof.without_traps,
        _evaluation=evaluation,
    )
