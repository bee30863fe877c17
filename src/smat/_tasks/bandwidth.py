"""Shows where a load could work, by finding the widest band about each centre frequency."""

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
_FIRST_GUESS = 0.05  # The first width to try is this share of the centre.
_LIMIT_OVER_PARTS = 1.3  # The limit's width is first guessed as this many times that of the parts.
_TIGHTER_REFLECTION = 0.8  # A steered search first asks for this share of the target's reflection.
# A steered ladder must keep this share of the highest gain, or a dummy load would win.
_LEAST_GAIN_SHARE = 10**-0.05
# A gain below this share of what the target means without loss, or 2 dB down, gets a note.
_LOSSY_GAIN_SHARE = 10**-0.2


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

    Each centre also gets the widest band that any lossless network allows. For a series resonator
    of high Q and a VSWR of S, one tuned circuit reaches a fractional bandwidth of
    ``(S - 1/S) / (2 Q)``, and the limit is ``pi / (Q ln((S + 1) / (S - 1)))``. Widths are found to
    about 0.2 %. With real parts a wider band may exist, as a ladder may give up only 0.5 dB of the
    highest gain to meet a reflection. The keywords are those of `match`.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : optional
        The range of centres, or a single one, written as in `match`. The default is the whole
        sweep.
    target : float or str
        A worst gain, or a reflection such as ``"vswr3"``. The default is 6 dB of return loss.
    parts : int
        The most parts to use.
    centres : int
        The number of centre frequencies across each range.

    Returns
    -------
    Bandwidth
        It has `centres`, each of which has `centre_hz`, `bandwidth_hz`, `limit_hz` and `parts`.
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
    known = _known_range(shared_range([load, source]), options)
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


def _known_range(measured: Band, options: Options) -> Band:
    """Return the part of the `measured` range, in Hz, in which the kit has data too."""
    if options.build.kit is None:
        return measured
    first, last = known_range(options.build.kit)
    known = max(first, measured[0]), min(last, measured[1])
    if known[0] > known[1]:
        raise SmatError(f"the kit is known over {span(first, last)} only, and the sweep is not")
    return known


class _Trial(NamedTuple):
    """Holds the ladder that was found for one band, and its margin against the target."""

    # It is in nepers of reflection, or of what a gain lacks, and is 0 or more if the target is met.
    margin: float
    ladder: Ladder
    worst_gain: float


class _Scan:
    """Finds the widest bands of one load, for one centre frequency after another.

    `known` is the range in Hz that has data. `report` is called with `stage` as the search runs.
    """

    def __init__(
        self,
        load: Load,
        source: Load,
        options: Options,
        known: Band,
        report: Callable[[str], None] | None,
    ) -> None:
        assert options.acceptance.target is not None
        self._load, self._source, self._options, self._known_range = load, source, options, known
        self._target = options.acceptance.target
        self._progress = Progress(report and (lambda _: report(self.stage)), options.build.parts)
        self._nothing = _Trial(-math.inf, ladder_on(options.build.board), 0.0)
        self.stage = ""

    def about(self, centre: float, last: Centre | None) -> Centre:
        """Return the widest bands about `centre` Hz, for real ladders and for any lossless network.

        `last` is the result for the previous centre, whose widths are the first guesses.
        """
        most = most_width(centre, self._known_range)
        trials = {0.0: self._nothing}

        def ladder_margin(width: float) -> float:
            trials[width] = self._best(band_about(centre, width))
            return trials[width].margin

        def lossless_margin(width: float) -> float:
            ends = self._load, self._source
            return limit_margin(ends, band_about(centre, width), self._target.gain)

        has_guess = last is not None and last.bandwidth_hz and last.limit_hz
        guess = last.bandwidth_hz if last and has_guess else _FIRST_GUESS * centre
        width = widest(ladder_margin, guess, most, centre)
        ratio = last.limit_hz / last.bandwidth_hz if last and has_guess else _LIMIT_OVER_PARTS
        limit = widest(lossless_margin, ratio * (width or guess), most, centre)
        if self._options.build.is_lossless or self._target.reflection is None:
            limit = max(limit, width)  # Both are approximate, and the limit cannot be the less.
        _, ladder, gain = trials[width]
        is_cut_short = most < most_width(centre, (0.0, math.inf))
        end_with_data = (is_cut_short and found == most for found in (width, limit))
        return Centre(centre, width, limit, ladder, gain, *end_with_data)

    def _best(self, band: Band) -> _Trial:
        """Return the best ladder for one band, with its margin against the target.

        It is the one with the highest gain, unless that misses a target reflection which a slightly
        lossier ladder meets. The margin is the best that any search reached, or infinity if only a
        search for the exact target met it.
        """
        try:
            problem = pose(self._load, band, self._source, warn=False)
            problem.require_power()
        except SmatError:  # The sweep is active there, or has no resistance.
            return self._nothing
        options = self._options.suited_to(problem)
        best = self._trial_of(search_load(problem, options, self._progress), problem, options)

        def steered(share: float) -> _Trial | None:
            """Search with |ρ| held to `share` of the target's, or return None if that is futile.

            A ladder that gives up too much gain counts as no ladder.
            """
            shortlist = steered_search(problem, options, self._progress, share)
            if shortlist is None:
                return None
            found = self._trial_of(shortlist, problem, options)
            return (
                found if found.worst_gain >= _LEAST_GAIN_SHARE * best.worst_gain else self._nothing
            )

        # A search for the target itself ends right at it, which hides how much margin is left.
        tighter = steered(_TIGHTER_REFLECTION)
        if tighter is None:
            return best
        margin = max(best.margin, tighter.margin)
        if margin >= 0:
            return (best if best.margin >= 0 else tighter)._replace(margin=margin)
        exact = steered(1.0)
        if exact and exact.margin >= 0:
            return exact._replace(margin=math.inf)
        return best._replace(margin=margin)

    def _trial_of(self, shortlist: Shortlist, problem: LoadProblem, options: Options) -> _Trial:
        """Return the best ladder of a search, with its margin against the target."""
        found = LoadEvaluation(problem, shortlist.best.ladders, options)
        if self._target.reflection is None:
            margin = (_log_odds(found.worst_gain) - _log_odds(self._target.gain)) / 2
        else:
            allowed, reached = self._target.reflection**2, found.worst_reflection**2
            margin = (_log_odds(allowed) - _log_odds(reached)) / 2
        return _Trial(margin, found.ladder, found.worst_gain)


def _log_odds(share: float) -> float:
    """Return ln(share / (1 - share)), which for a resonator's mismatch is linear in ln(width)."""
    share = min(max(share, 1e-15), 1 - 1e-15)
    return math.log(share / (1 - share))


def _board_notes(load: Load) -> Iterator[str]:
    """Yield a note that a calibrated board's own line and places are ignored, if it is one."""
    if isinstance(load, CalibratedBoard):
        yield "this is for the load behind the board's last place, without its line and its places"


def _notes(found: Sequence[Centre], load: Load, known: Band, gain: float) -> Iterator[str]:
    """Yield notes on bands that the data cuts short, on lossy parts, and on a coarse sweep.

    `known` is the range in Hz that has data, and `gain` is what the target means without loss.
    """
    cut = sum(centre.bandwidth_ends_with_data or centre.limit_ends_with_data for centre in found)
    if cut:
        remedy = ". Sweep a wider range" if known == shared_range([load]) else ""
        yield (
            f"at {cut} of the {len(found)} centres, a band is limited by the end of the data, "
            f"{span(*known)}, and not by the load{remedy}"
        )
    passes_limit = any(centre.bandwidth_hz > 1.01 * centre.limit_hz for centre in found)
    if passes_limit or any(0 < centre.worst_gain < _LOSSY_GAIN_SHARE * gain for centre in found):
        yield (
            "the parts' own loss widens a band, and may take it past the limit. The gain shows "
            "what that costs, and a target such as -1.3dB would count it"
        )
    widths = np.array([centre.bandwidth_hz for centre in found])
    if widths.any():
        best = found[int(widths.argmax())]
        yield from pass_band_notes(load, band_about(best.centre_hz, best.bandwidth_hz))
