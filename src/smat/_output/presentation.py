"""Picks the report, the JSON, the table and the figure for each kind of evaluation.

No other module of the output asks which kind an evaluation is.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from smat._circuits.parts.stored import Record
from smat._output import bandwidth, calibration
from smat._output.files import result_json
from smat._output.files.ladder_json import Writer
from smat._output.files.parts_list import parts_list_csv
from smat._output.pictures import layouts
from smat._output.text import reports
from smat._results.bandwidth import BandwidthEvaluation
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.design.result import DesignEvaluation
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.evaluation import DeviceEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.evaluation import Evaluation, LadderEvaluation
from smat._results.fit import FitEvaluation
from smat._results.match.evaluation import LoadEvaluation
from smat._results.match.expected_sweep import ExpectedSweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Presentation(NamedTuple):
    """The functions that present one kind of evaluation. Each takes one of that kind."""

    report: Callable[..., str]
    record: Callable[..., Record]
    figure: Callable[..., Figure]
    table: Callable[..., bytes] = parts_list_csv  # as CSV


_LADDER_PRESENTATION = _Presentation(
    lambda evaluation: str(evaluation.ladder), result_json.ladder_record, layouts.ladder_figure
)
_BY_KIND: dict[type[Evaluation], _Presentation] = {
    LoadEvaluation: _Presentation(
        reports.match_report, result_json.match_record, layouts.match_figure
    ),
    PortsEvaluation: _Presentation(
        reports.ports_report, result_json.ports_record, layouts.ports_figure
    ),
    AmplifierEvaluation: _Presentation(
        reports.amplifier_report, result_json.amplifier_record, layouts.amplifier_figure
    ),
    DesignEvaluation: _Presentation(
        reports.design_report, result_json.design_record, layouts.design_figure
    ),
    FitEvaluation: _Presentation(reports.fit_report, result_json.fit_record, layouts.fit_figure),
    BandwidthEvaluation: _Presentation(
        bandwidth.bandwidth_report,
        bandwidth.bandwidth_record,
        layouts.bandwidth_figure,
        bandwidth.bandwidth_table,
    ),
    BoardEvaluation: _Presentation(
        calibration.board_report, calibration.board_record, layouts.board_figure
    ),
}


def _presentation(evaluation: Evaluation) -> _Presentation:
    return _BY_KIND.get(type(evaluation), _LADDER_PRESENTATION)


def report_of(evaluation: Evaluation) -> str:
    return _presentation(evaluation).report(evaluation)


def notes_of(evaluation: Evaluation) -> tuple[str, ...]:
    if isinstance(evaluation, LoadEvaluation | DeviceEvaluation | BandwidthEvaluation):
        return evaluation.notes
    if isinstance(evaluation, DesignEvaluation):
        return evaluation.design.notes
    if isinstance(evaluation, FitEvaluation):
        return evaluation.fit.notes
    if isinstance(evaluation, BoardEvaluation):
        return evaluation.board.notes
    return ()


def remarks_of(evaluation: Evaluation) -> list[str]:
    """Return the comments that a reader of the result's S-parameters needs."""
    remarks = [evaluation.port_remark] if evaluation.port_remark else []
    if isinstance(evaluation, LoadEvaluation | LadderEvaluation) and evaluation.ladder.balanced:
        remarks.append("The ladder is balanced, and each port is a differential one.")
    if isinstance(evaluation, LoadEvaluation) and evaluation.is_switched:
        remarks += reports.state_remarks(evaluation)
    return remarks


def seen_from_source(evaluation: Evaluation) -> Evaluation:
    """Return what a one-port file should hold: for a match, the ladder with its load on it.

    That is what an instrument will measure. Any other evaluation is returned unchanged.
    """
    return ExpectedSweep(evaluation) if isinstance(evaluation, LoadEvaluation) else evaluation


def record_of(evaluation: Evaluation) -> Record:
    """Return the whole JSON object for an evaluation."""
    writer = Writer()
    return writer.finished(_presentation(evaluation).record(evaluation, writer))


def table_of(evaluation: Evaluation) -> bytes:
    """Return an evaluation's CSV file, which for most kinds is the parts list."""
    return _presentation(evaluation).table(evaluation)


def figure_of(evaluation: Evaluation) -> Figure:
    return _presentation(evaluation).figure(evaluation)
