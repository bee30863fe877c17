"""Holds the result of `bandwidth`, and its evaluation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._base.units import span
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import Part
from smat._problems.options.options import Options
from smat._results.evaluation import Evaluation, Result
from smat._results.frozen_result import FrozenResult


@dataclass(frozen=True)
class Centre(FrozenResult):
    """Holds the widest bands that meet the target about one centre frequency.

    A width is 0 where no band meets it. `Bandwidth` describes the fields.
    """

    centre_hz: float
    bandwidth_hz: float
    limit_hz: float
    ladder: Ladder
    worst_gain: float
    bandwidth_ends_with_data: bool
    limit_ends_with_data: bool

    @property
    def parts(self) -> Sequence[Part]:
        return self.ladder.parts


@dataclass(frozen=True, repr=False, eq=False)
class Bandwidth(FrozenResult, Result):
    """Holds the outcome of `bandwidth`. ``print`` gives the whole table.

    Attributes
    ----------
    centres : tuple of Centre
        They are in order of rising `centre_hz`. `bandwidth_hz` is the width that `ladder` and its
        `parts` reach, and `worst_gain` is their worst gain over it. `limit_hz` is the greatest
        width for any lossless network. `bandwidth_ends_with_data` or `limit_ends_with_data` is
        true if that width was set by the end of the sweep or of the kit's data.
    notes : tuple of str
    """

    centres: tuple[Centre, ...]
    notes: tuple[str, ...]
    _load: Load
    _source: Load
    _options: Options

    def _evaluate(self) -> BandwidthEvaluation:
        return BandwidthEvaluation(self)

    def __repr__(self) -> str:
        centres = span(self.centres[0].centre_hz, self.centres[-1].centre_hz)
        return f"<Bandwidth: {len(self.centres)} centres, {centres}>"


class BandwidthEvaluation(Evaluation):
    """Presents a `Bandwidth` to the output.

    Each centre has its own ladder, so a request for one ladder or one sweep raises an error.
    """

    load: Load
    source: Load

    def __init__(self, bandwidth: Bandwidth) -> None:
        self.centres, self.notes = bandwidth.centres, bandwidth.notes
        self.load, self.source = bandwidth._load, bandwidth._source
        self.options = bandwidth._options
        self.title = f"bandwidth potential of {self.load.name}"

    @property
    def ladder(self) -> Ladder:
        raise self._no_ladder()

    def sweep(self) -> Reals:
        raise self._no_ladder()

    def _no_ladder(self) -> SmatError:
        return SmatError(
            "a bandwidth has a ladder for each centre. Write it as .json or .csv, or give one "
            "band to smat match"
        )
