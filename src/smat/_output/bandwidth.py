"""Presents a bandwidth potential as text, as JSON and as a table for a spreadsheet."""

from __future__ import annotations

import csv
import io

from smat._base.units import engineering, parts_text
from smat._circuits.ladders.ladder import listing
from smat._circuits.parts.stored import Record
from smat._output.files.ladder_json import Writer
from smat._output.files.parts_list import as_text
from smat._output.text.formatting import parts_rows, table
from smat._results.bandwidth import BandwidthEvaluation, Centre

_FIGURES = (
    "centre_hz",
    "bandwidth_hz",
    "limit_hz",
    "worst_gain",
    "bandwidth_ends_with_data",
    "limit_ends_with_data",
)


def bandwidth_report(found: BandwidthEvaluation) -> str:
    options = found.options
    rows = [
        ("Load", found.load.name),
        ("Source", found.source.name),
        ("Target", f"{options.acceptance.target}, with up to {parts_text(options.build.parts)}"),
        *parts_rows(options.build, options.build.board),
    ]
    lines = [f"{'Centre':>11}  {'Bandwidth':>20}   {'Limit':>20}   {'Gain':>6}  Parts"]
    lines += map(_centre_line, found.centres)
    if any(c.bandwidth_ends_with_data or c.limit_ends_with_data for c in found.centres):
        lines.append("\n* The end of the data limits this band, and not the load.")
    return "\n\n".join([table(rows), "\n".join(lines)])


def _centre_line(centre: Centre) -> str:
    """Return the line of the report for one centre frequency."""

    def width(hertz: float, ends_with_data: bool) -> str:
        share = f"{100 * hertz / centre.centre_hz:.3g}%"
        return f"{engineering(hertz, 'Hz'):>11} {share:>8}{'*' if ends_with_data else ' '}"

    achieved = width(centre.bandwidth_hz, centre.bandwidth_ends_with_data)
    limit = width(centre.limit_hz, centre.limit_ends_with_data)
    ladder = f"{centre.worst_gain:.4f}  {listing(centre.ladder)}" if centre.bandwidth_hz else ""
    return f"{engineering(centre.centre_hz, 'Hz', 5):>11}  {achieved}  {limit}  {ladder}".rstrip()


def bandwidth_record(found: BandwidthEvaluation, writer: Writer) -> Record:
    centres = [
        {name: getattr(centre, name) for name in _FIGURES} | writer.ladder(centre.ladder)
        for centre in found.centres
    ]
    record = {"load": found.load.name, "source": found.source.name, "notes": list(found.notes)}
    target = found.options.acceptance.target
    assert target is not None
    asked = {"target_gain": target.gain, "target_reflection": target.reflection}
    return record | asked | {"most_parts": found.options.build.parts, "centres": centres}


def bandwidth_table(found: BandwidthEvaluation) -> bytes:
    """Return a CSV file with a row for each centre frequency."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_FIGURES, "parts"])
    for centre in found.centres:
        figures = (getattr(centre, name) for name in _FIGURES)
        writer.writerow([*figures, as_text(listing(centre.ladder))])
    return text.getvalue().encode("utf-8-sig")
