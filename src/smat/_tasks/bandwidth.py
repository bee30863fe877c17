"""Where a load could work: the widest band about each centre frequency."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import whole
from smat._base.errors import SmatError
from smat._base.units import engineering, span
from smat._circuits.calibration.board import CalibratedBoard
from smat._circuits.ladders.ladder import Ladder, ladder_on
from smat._circuits.loads.deembedding import deembedded, fixture_of
from smat._circuits.loads.load import Load
from smat._circuits.loads.read import as_load
from smat._kits.kit import from_kit, known_range
from smat._problems.bands import Band, as_bands
from smat._problems.bandwidth import band_about, centres_in, limit_margin, most_width, widest
from smat._problems.match.problem import LoadProblem, pose
from smat._problems.match.sweep_notes import pass_band_notes
from smat._problems.options.acceptance import checked_acceptance
from smat._problems.options.build import checked_build
from smat._problems.options.options import Options
from smat._problems.shortlist import Shortlist
from smat._results.bandwidth import Bandwidth, Centre
from smat._results.curves import shared_range
from smat._results.match.evaluation import LoadEvaluation
from smat._search.match import search_load
from smat._search.progress import Progress
from smat._tasks.match.steering import steered_search

_MOST_CENTRES = 10_000
_FIRST_GUESS = 0.05  # of the centre
_LIMIT_OVER_PARTS = 1.3  # a first guess of the ratio of their widths
_TIGHTER = 0.8  # of a target's reflection
_LEAST_SHARE = 10**-0.05  # of the highest gain; with no such floor, a dummy load would win
_HEATED = 10**-0.2  # of the gain that a reflection means without loss


def bandwidth(
    load: Any,
    band: Any = None,
    target: float | str = "rl6dB",
    parts: int = 2,
    source: Any = 50.0,
    *,
    kit: Any = None,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    traps: bool = True,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    delay: float | str | None = None,
    fitted: Any = None,
    centres: int = 100,
    progress: Callable[[str], None] | None = None,
) -> Bandwidth:
    """Find, about each centre frequency, the widest symmetric band in which parts meet a target.

    Beside it goes the widest that any lossless network allows. For a series resonator of high Q
    and a VSWR of S, one tuned circuit reaches a fractional bandwidth of ``(S - 1/S) / (2 Q)``, and
    the limit is ``pi / (Q ln((S + 1) / (S - 1)))``. Widths are found to about 0.2 %. With real
    parts a wider band may exist, as a ladder may give up only 0.5 dB of the highest gain to meet a
    reflection. The keywords are those of `match`.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : optional
        As in `match`: the range of centres, or a single one. The default is the whole sweep.
    target : float or str
        A worst gain, or a reflection such as ``"vswr3"``. The default is 6 dB of return loss.
    parts : int
        The most to use.
    centres : int
        How many, across each range.

    Returns
    -------
    Bandwidth
        With `centres`, each of which has `centre_hz`, `bandwidth_hz`, `limit_hz` and `parts`.
    """
    build = checked_build(
        parts,
        inductor_q=inductor_q,
        capacitor_q=capacitor_q,
        kit=kit,
        traps=traps,
        via=via,
        pad=pad,
    )
    options = Options(build, checked_acceptance(target))
    if options.acceptance.target is None or not 0 < options.acceptance.target.gain < 1:
        raise SmatError("a bandwidth needs a target short of a perfect match, such as vswr3")
    load, source = as_load(load), as_load(source)
    notes = [*_board_notes(load)]
    as_built = partial(from_kit, kit=options.build.kit) if options.build.kit else None
    load = deembedded(load, fixture_of(delay, fitted, options.build.board, as_built))
    known = _known(shared_range([load, source]), options)
    bands = None if band is None else as_bands(band)
    if bands is None and load.f is None:
        raise SmatError(f"{load.name} is no sweep; give the range of centres as --band")
    hertz = centres_in(bands, known, whole(centres, "the number of centres", 1, _MOST_CENTRES))

    scan = _Scan(load, source, options, known, progress)
    found: list[Centre] = []
    for number, centre in enumerate(hertz.tolist(), 1):
        scan.stage = f"centre {number} of {len(hertz)}, {engineering(centre, 'Hz')}"
        found.append(scan.about(centre, found[-1] if found else None))
    notes += [*load.notes, *source.notes, *(options.build.kit.notes if options.build.kit else ())]
    notes += _notes(found, load, known, options.acceptance.target.gain)
    return Bandwidth(tuple(found), tuple(notes), load, source, options)


def _known(measured: Band, options: Options) -> Band:
    if options.build.kit is None:
        return measured
    first, last = known_range(options.build.kit)
    known = max(first, measured[0]), min(last, measured[1])
    if known[0] > known[1]:
        raise SmatError(f"the kit is known over {span(first, last)} only, and the sweep is not")
    return known


class _Try(NamedTuple):
    margin: float  # in nepers of reflection, or of what a gain lacks; not below 0 if it is met
    ladder: Ladder
    worst_gain: float


class _Scan:
    """Each centre starts from the widths of the one before."""

    def __init__(
        self,
        load: Load,
        source: Load,
        options: Options,
        known: Band,
        report: Callable[[str], None] | None,
    ) -> None:
        assert options.acceptance.target is not None
        self._load, self._source, self._options, self._known = load, source, options, known
        self._target = options.acceptance.target
        self._progress = Progress(report and (lambda _: report(self.stage)), options.build.parts)
        self._nothing = _Try(-math.inf, ladder_on(options.build.board), 0.0)
        self.stage = ""

    def about(self, centre: float, last: Centre | None) -> Centre:
        most = most_width(centre, self._known)
        tries = {0.0: self._nothing}

        def of_parts(width: float) -> float:
            tries[width] = self._best(band_about(centre, width))
            return tries[width].margin

        def of_any_network(width: float) -> float:
            ends = self._load, self._source
            return limit_margin(ends, band_about(centre, width), self._target.gain)

        has_guess = last is not None and last.bandwidth_hz and last.limit_hz
        guess = last.bandwidth_hz if last and has_guess else _FIRST_GUESS * centre
        width = widest(of_parts, guess, most, centre)
        ratio = last.limit_hz / last.bandwidth_hz if last and has_guess else _LIMIT_OVER_PARTS
        limit = widest(of_any_network, ratio * (width or guess), most, centre)
        if self._options.build.is_lossless or self._target.reflection is None:
            limit = max(limit, width)  # both were found only to a resolution
        _, ladder, gain = tries[width]
        is_cut_short = most < most_width(centre, (0.0, math.inf))
        ends = (is_cut_short and found == most for found in (width, limit))
        return Centre(centre, width, limit, ladder, gain, *ends)

    def _best(self, band: Band) -> _Try:
        """The highest gain, unless that misses a reflection which a little more loss meets."""
        try:
            problem = pose(self._load, band, self._source, warn=False)
            problem.require_power()
        except SmatError:  # the sweep is active there, or has no resistance
            return self._nothing
        options = self._options.suited_to(problem)
        best = self._judged(search_load(problem, options, self._progress), problem, options)

        def steered(share: float) -> _Try | None:
            shortlist = steered_search(problem, options, self._progress, share)
            if shortlist is None:
                return None
            found = self._judged(shortlist, problem, options)
            return found if found.worst_gain >= _LEAST_SHARE * best.worst_gain else self._nothing

        # A search for the target itself rests on it, and does not show how much room is left.
        aimed = steered(_TIGHTER)
        if aimed is None:
            return best
        margin = max(best.margin, aimed.margin)
        if margin >= 0:
            return (best if best.margin >= 0 else aimed)._replace(margin=margin)
        exact = steered(1.0)
        if exact and exact.margin >= 0:
            return exact._replace(margin=math.inf)
        return best._replace(margin=margin)

    def _judged(self, shortlist: Shortlist, problem: LoadProblem, options: Options) -> _Try:
        """Return the best ladder of a search, with its margin against the target."""
        found = LoadEvaluation(problem, shortlist.best.ladders, options)
        if self._target.reflection is None:
            margin = (_odds(found.worst_gain) - _odds(self._target.gain)) / 2
        else:
            margin = (_odds(self._target.reflection**2) - _odds(found.worst_reflection**2)) / 2
        return _Try(margin, found.ladder, found.worst_gain)


def _odds(share: float) -> float:
    """ln(share / (1 - share)), which for a resonator's mismatch is linear in ln(width)."""
    share = min(max(share, 1e-15), 1 - 1e-15)
    return math.log(share / (1 - share))


def _board_notes(load: Load) -> Iterator[str]:
    if isinstance(load, CalibratedBoard):
        yield "this is for the load behind the board's last place, without its line and its places"


def _notes(found: Sequence[Centre], load: Load, known: Band, gain: float) -> Iterator[str]:
    cut = sum(centre.bandwidth_ends_with_data or centre.limit_ends_with_data for centre in found)
    if cut:
        remedy = ". Sweep a wider range" if known == shared_range([load]) else ""
        yield (
            f"at {cut} of the {len(found)} centres, a band is limited by the end of the data, "
            f"{span(*known)}, and not by the load{remedy}"
        )
    passes_limit = any(centre.bandwidth_hz > 1.01 * centre.limit_hz for centre in found)
    if passes_limit or any(0 < centre.worst_gain < _HEATED * gain for centre in found):
        yield (
            "the parts' own loss widens a band, and may take it past the limit. The gain shows "
            "what that costs, and a target such as -1.3dB would count it"
        )
    widths = np.array([centre.bandwidth_hz for centre in found])
    if widths.any():
        best = found[int(widths.argmax())]
        yield from pass_band_notes(load, band_about(best.centre_hz, best.bandwidth_hz))
