"""The best buildable ladder for a load."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np

from smat._base.arrays import numbers, one_of, whole
from smat._base.errors import SmatError
from smat._circuits.ladder import Ladder, checked_q, losses, terminated
from smat._problems.bands import pose, require_power
from smat._problems.topology import Rules, has_trap, parts_of
from smat._search.discrete import SERIES, Catalogue
from smat._search.results import Candidate, Match, part_count
from smat._search.search import search, without_idle_parts
from smat._search.trials import Range, Trials, Workbench

MAX_PARTS = 12
_ALTERNATIVES = 4
# The share of the gain that one more part must add, and that a trap, which needs tuning, must.
_WORTH_A_PART, _WORTH_A_TRAP = 2e-5, 2e-4
# Among preferred values any extra part can trim another, so it must cut the mismatch by this too.
_WORTH_A_PREFERRED_PART = 0.01


def match(
    load: Any,
    band: Any,
    parts: int = 4,
    source: Any = 50.0,
    *,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    series: Literal["E12", "E24", "E96"] | None = None,
    dc: Literal["block", "pass"] | None = None,
    traps: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Match:
    """Search for the ladder with the highest worst gain over one band or several.

    Every topology is tried up to 6 parts; larger ladders are grown from the best smaller ones.
    The worst gain is taken at the samples in each band and at 201 even points across it.
    The result does not depend on the number of threads.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : (float, float), str, or a list of them
        In Hz, or as text such as ``"2.4-2.5GHz"``.
    parts : int
        The most inductors and capacitors to use, from 1 to 12.
    inductor_q, capacitor_q : float, optional
        As in `Ladder`. The default is lossless.
    inductance, capacitance : (float, float), optional
        The least and the greatest value, in henries and in farads.
    series : {"E12", "E24", "E96"}, optional
        Use preferred values only. The default is continuous.
    dc : {"block", "pass"}, optional
        Require a series capacitor; or a path for DC, with none to ground.
    traps : bool
        Allow resonant arms that block a frequency. They buy gain, but need close tuning.
    progress : callable, optional
        Called many times a second with the stage reached. An exception from it ends the search.
    """
    parts = whole(parts, "the number of parts", 1, MAX_PARTS)
    q = checked_q(inductor_q, "inductor_q"), checked_q(capacitor_q, "capacitor_q")
    ranges = _checked_range(inductance, "inductance"), _checked_range(capacitance, "capacitance")
    one_of(series, "series", (*SERIES, None))
    one_of(dc, "dc", ("block", "pass", None))
    problem = pose(load, band, source)
    require_power(problem.z_load, problem.f, "load")
    require_power(problem.z_source, problem.f, "source")
    if not problem.f[0]:
        if dc == "block":
            raise SmatError("a network that blocks DC has no gain at 0 Hz; start the band higher")
        dc = "pass"

    rules, status = Rules(parts, dc, bool(traps)), _Status(progress, parts)
    bench = Workbench(problem, losses(*q), ranges, status.tick)
    catalogue, promised = Catalogue(series, bench) if series else None, 0.0
    if catalogue:
        # Preferred values favour tolerant topologies over the very best, so many more are kept.
        finalists = search(bench, rules, status.announcer("searching"), spare=40)
        lossless = Workbench(problem, (0, 0), ranges, status.tick)
        for index, ideal in enumerate(search(lossless, rules, status.announcer("searching ideal"))):
            status.announcer(f"choosing {series} values for")(index + 1)
            rounded = catalogue.rounded(_preferred(ideal).take([0]))
            finalists[index] = catalogue.choose(finalists[index], rounded)
            promised = max(promised, rounded.gain[0] * (1 - 1e-12))
    else:
        finalists = [*map(_preferred, search(bench, rules, status.announcer("searching")))]

    def margin(gain: float) -> float:
        return max(_WORTH_A_PART, _WORTH_A_PREFERRED_PART * (1 - gain) if catalogue else 0) * gain

    def candidates(trials: Trials) -> Iterator[Candidate]:
        for row, reached in enumerate(trials.gain):
            least = max(reached - margin(reached) / 2, promised if reached >= promised else 0)
            codes, x, gain = without_idle_parts(bench, trials.take([row]), rules, least)
            values = (catalogue or bench).values(codes[0], x[0])
            yield Candidate(Ladder(parts_of(codes[0].tolist(), values), *q), float(gain[0]))

    def beats(rival: Candidate, holder: Candidate) -> bool:
        gain = holder.worst_gain
        # Simplicity may cost a little gain, but none of what rounding would have kept.
        return rival.worst_gain > gain + margin(gain) or gain < promised <= rival.worst_gain

    ends, bare = (problem.z_load, problem.f, problem.z_source), Ladder((), *q)
    by_count = [Candidate(bare, 0.0 if dc == "block" else float(bare.gain(*ends).min()))]
    ranked = [candidates(trials) for trials in finalists]
    leaders = [next(rivals) for rivals in ranked]
    for count in range(1, parts + 1):
        fitting = [leader for leader in leaders if part_count(leader.ladder) == count]
        best = max(fitting, key=lambda leader: leader.worst_gain, default=by_count[-1])
        by_count.append(best if beats(best, by_count[-1]) else by_count[-1])

    winner = by_count[-1].ladder
    count = part_count(winner)
    others = itertools.islice(ranked[count - 1], _ALTERNATIVES if count else 0)
    alternatives = tuple(o for o in others if o.ladder != winner and beats(o, by_count[count - 1]))
    gain, rho = terminated(winner, *ends)
    worst = float(gain.min()), float(np.abs(rho).max())
    return Match(winner, *worst, tuple(by_count), alternatives, series, problem)


class _Status:
    def __init__(self, progress: Callable[[str], None] | None, parts: int) -> None:
        self._progress, self._parts, self._stage = progress, parts, ""

    def announcer(self, action: str) -> Callable[[int], None]:
        def begin(count: int) -> None:
            self._stage = f"{action} ladders of size {count} of {self._parts}"

        return begin

    def tick(self) -> None:
        if self._progress:
            self._progress(self._stage)


def _preferred(trials: Trials) -> Trials:
    """Best first, once traps have paid their way."""
    merit = trials.gain * (1 - _WORTH_A_TRAP * has_trap(trials.codes))
    return trials.take(np.argsort(-merit, kind="stable"))


def _checked_range(given: Range | None, name: str) -> Range | None:
    if given is None:
        return None
    edges = numbers(given, name, np.float64)
    if edges.shape != (2,) or not (
        0 <= edges[0] <= edges[1] and edges[1] > 1e-30 and edges[0] < 1e30
    ):
        raise SmatError(f"{name} must be (least, greatest), both positive and in that order")
    low, high = map(float, edges)
    return low if low > 1e-30 else 0.0, high if high < 1e30 else math.inf
