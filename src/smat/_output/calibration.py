"""Presents a calibrated board, and a match on one, as text and as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator

from smat._base.units import engineering
from smat._circuits.calibration.board import Estimate
from smat._circuits.calibration.log import as_typed, listing_of
from smat._circuits.calibration.stored import stored_record
from smat._circuits.parts.part import (
    units_of,
)
from smat._circuits.parts.stored import Record
from smat._output.files.ladder_json import Writer
from smat._output.text.formatting import figures, table
from smat._problems.bands import describe
from smat._problems.goals import ReportRow
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.calibration.resoldering import Resoldering

_FIXTURE = {  # This gives each value's unit and description.
    "launch_capacitance": ("F", "at the connector"),
    "delay": ("s", "of the line, one way"),
    "impedance": ("Ω", "of the line"),
    "loss_db": ("dB", "of the line, one way, in the middle of the fit"),
    "inductance": ("H", "in series, before the first pad"),
    "capacitance": ("F", "in shunt, before the first pad"),
    "track": ("s", "from each place to the next"),
    "via": ("H", "under each shunt part"),
    "pad": ("F", "from each pad to ground"),
    "link": ("H", "of a 0 Ω link"),
    "resistance_factor": ("", "on the parts' resistance"),
}


def board_report(board: BoardEvaluation) -> str:
    calibration = board.calibration
    rows = [
        ("Fitted over", describe(board.bands)),
        ("Kit", calibration.kit.name if calibration.kit else "none; ordinary Q"),
        ("Residual", f"{calibration.residual:.4f}, the rms of what is left unexplained in Γ"),
    ]
    sweeps = [
        f"{number:>3}  {residual:.4f}  {sweep.name}: {listing_of(soldering)}"
        for number, ((sweep, soldering), residual) in enumerate(
            zip(calibration.measurements, board.residuals, strict=True), 1
        )
    ]
    blocks = [
        [table(rows)],
        ["Sweeps, with their residuals:", *sweeps],
        ["Fixture, from the instrument to the load:", *_fixture_lines(board)],
        [*_part_lines(board)],
        [*_advice_lines(board)],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _fixture_lines(board: BoardEvaluation) -> Iterator[str]:
    for name, estimate in board.board.fixture.items():
        unit, meaning = _FIXTURE[name]
        yield f"  {name:<19} {_with_error(estimate, unit):<19} {meaning}"


def _part_lines(board: BoardEvaluation) -> Iterator[str]:
    if board.part_values:
        yield "Parts, as they act:"
    for (place, part, sweeps), estimate in board.part_values:
        first, last = sweeps[0] + 1, sweeps[-1] + 1
        where = f"sweep {first}" if first == last else f"sweeps {first} to {last}"
        acts_as = _with_error(estimate, units_of(part)[0])
        typed = f"{part.connection} {as_typed(part)}"
        yield f"{place + 1:>3}  {typed:<16} {acts_as:<19} in {where}"


def _advice_lines(board: BoardEvaluation) -> Iterator[str]:
    if board.undetermined:
        yield f"The sweeps do not determine: {', '.join(board.undetermined)}"
    yield f'The next sweep that would teach most: "{listing_of(board.next_sweep)}"'


def _with_error(estimate: Estimate, unit: str) -> str:
    """Format an estimate as "value ± sd", with one SI prefix for both and the sd to two digits."""
    value, sd = estimate
    scale = 1.0
    if unit in ("F", "H", "s"):
        size = max(abs(value), sd)
        digits, unit = engineering(size, unit, 15).split()
        scale = size / float(digits)
    decimals = max(0, 1 - math.floor(math.log10(sd / scale)))
    shown = round(value / scale, decimals) + 0.0  # Adding zero turns -0 into 0.
    return f"{shown:.{decimals}f} ± {sd / scale:.{decimals}f} {unit}".rstrip()


def board_record(board: BoardEvaluation, _: Writer) -> Record:
    stored = stored_record(board.calibration)
    for sweep, residual in zip(stored["sweeps"], board.residuals, strict=True):
        sweep["residual"] = residual
    summary = {
        "format": stored["format"],
        "realizable": True,
        "residual": stored["residual"],
        "fixture": {name: found._asdict() for name, found in board.board.fixture.items()},
        "undetermined": board.undetermined,
        "next_sweep": listing_of(board.next_sweep),
    }
    return summary | stored


def as_it_is_row(resoldering: Resoldering) -> ReportRow:
    """Return the report's row for the board with the parts that are on it now."""
    return "As it is", figures(resoldering.gain_before, resoldering.reflection_before)


def expectation_row(resoldering: Resoldering) -> ReportRow:
    """Return the report's row for how far the next sweep may be from the prediction."""
    return "Expect", f"an rms error of {resoldering.expected_error:.3f} in the measured reflection"


def change_lines(resoldering: Resoldering) -> list[str]:
    """Return a line of text for each place whose part is to be changed."""
    return [
        f"{place:>3}  {after.connection} {as_typed(before)} becomes {as_typed(after)}"
        for place, before, after in resoldering.changes
    ]


def changes_block(resoldering: Resoldering) -> str:
    """Return the paragraph of the report that says what to resolder."""
    lines = change_lines(resoldering)
    if not lines:
        return "Change nothing: these are the parts of the board's last sweep."
    listed = f'List its sweep as "{listing_of(resoldering.soldering)}"'
    return "\n".join(["Change, from the board's last sweep:", *lines, listed])


def resoldering_record(resoldering: Resoldering) -> Record:
    changes = [
        {"place": place, "from": as_typed(before), "to": as_typed(after)}
        for place, before, after in resoldering.changes
    ]
    return {
        "expected_error": resoldering.expected_error,
        "soldering": listing_of(resoldering.soldering),
        "changes": changes,
    }
