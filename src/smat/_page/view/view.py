"""Turns a snapshot into JSON for the page, whose scripts only place the texts and the charts."""

from __future__ import annotations

import base64
import functools
import math
from collections.abc import Iterator, Sequence
from itertools import cycle

from smat._base.units import engineering, parts_text
from smat._circuits.calibration.log import is_solderable, listing_of
from smat._circuits.ladders.chain import EmptyPlace, FittedPart, chain_of
from smat._circuits.ladders.components import components_of, places_in
from smat._circuits.ladders.ladder import listing, part_count
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import (
    Part,
    is_one_reactance,
    kind_of,
    labels,
    name_of,
)
from smat._circuits.parts.stored import Record
from smat._kits.typical import FAMILIES
from smat._output.pictures.circuit import ladder_svg
from smat._output.pictures.schematic import Schematic
from smat._output.text.formatting import (
    decibels,
    part_details,
    return_loss,
    where_in_a_pair,
    with_decibels,
)
from smat._output.text.reports import goal_rows, match_rows
from smat._page.calibration.log import superseded
from smat._page.calibration.view import newest_pending_sweep, tuning_view
from smat._page.editing.edited_match import EditedMatch
from smat._page.editing.sliders import Slider, sliders_at
from smat._page.state.form import FIELDS, entry_of
from smat._page.state.settings import ALL_BANDS
from smat._page.state.snapshot import Snapshot
from smat._page.state.uploaded_files import MAX_FILE_BYTES, too_large
from smat._page.view.chart_data import ChartData, Marker, chart_data_of, spans_of, spread_of
from smat._page.view.charts import PLACE_COLOURS, Extras, SmithChart, SweepChart
from smat._problems.goals import ReportRow
from smat._results.curves import Trace
from smat._results.match.evaluation import LoadEvaluation

_SUGGESTED = {"--kit": [*FAMILIES], "--footprint": ["pi", "tee", "series, shunt", "shunt, series"]}
_AS_GOOD_AS_OPEN, _AS_GOOD_AS_ZERO = 1e12, 1e-9  # ohms


def setup() -> Record:
    """Return what the page needs only once: its fields, and the limit on uploads."""
    fields = [
        field._asdict() | {"suggested": _SUGGESTED.get(flag, [])} for flag, field in FIELDS.items()
    ]
    return {"fields": fields, "mostBytes": MAX_FILE_BYTES, "tooLarge": str(too_large())}


def motion(snapshot: Snapshot) -> Record:
    """Return the part of the view that must follow a slider at once.

    The more expensive figures wait for `view`.
    """
    return _motion_view(snapshot, chart_data_of(snapshot), [] if snapshot.settings.spread else None)


def view(snapshot: Snapshot) -> Record:
    """Return everything that the page shows for a snapshot."""
    step, settings = snapshot.step, snapshot.settings
    waiting = newest_pending_sweep(snapshot) if settings.tab == "tuning" else None
    edited, chart_data = step.edited, chart_data_of(snapshot, waiting)
    match = edited.shown if edited else None
    spread = None
    if chart_data and match and settings.spread:
        spread = spread_of(match, settings.within(match), chart_data.window)
    form = snapshot.request.form
    return _motion_view(snapshot, chart_data, spread) | {
        "entries": {flag: entry_of(form, flag) for flag in FIELDS},
        "superseded": superseded(snapshot.request, snapshot.log),
        "fault": snapshot.fault and snapshot.fault._asdict(),
        "settings": settings._asdict(),
        "defaults": _defaults(snapshot, chart_data),
        "charts": chart_data and _charts(snapshot, chart_data, waiting),
        "spans": [*spans_of(match)] if match else [ALL_BANDS],
        "schematic": match and _schematic(match),
        "notes": match.notes if match else step.unmatched.notes if step.unmatched else (),
        "yield": match and match.tolerance_yield and str(match.tolerance_yield),
        "report": _report(edited) if edited else [],
        "tuning": tuning_view(snapshot),
    }


def _motion_view(
    snapshot: Snapshot, chart_data: ChartData | None, spread: Sequence[Sequence[Trace]] | None
) -> Record:
    edited = snapshot.step.edited
    moving = chart_data and {
        "sweeps": SweepChart(chart_data).moving(spread),
        "smith": SmithChart(chart_data).moving(spread, snapshot.settings.arcs),
    }
    return {
        "version": snapshot.version,
        "isStale": snapshot.is_stale,
        "canUndo": bool(snapshot.past) or snapshot.can_revert,
        "canRedo": bool(snapshot.future),
        "design": edited and _match_view(edited, snapshot.settings.any_value),
        "marker": chart_data
        and chart_data.marker
        and _marker_texts(chart_data.marker, snapshot.settings.marker_hertz()),
        "moving": moving,
    }


def _match_view(edited: EditedMatch, any_value: bool) -> Record:
    """Return the figures, the places and the competing ladders for the page's side panel."""
    match, options = edited.shown, edited.found.options
    broken = [check.text for check in match.checks.broken]
    if not match.meets_target:
        broken.append(f"it misses the target of {options.acceptance.target}")
    competitors = [
        {
            "size": "or"
            if competitor.is_alternative
            else parts_text(part_count(competitor.ladders[0])),
            "gain": f"{competitor.worst_gain:.4f}",
            "parts": ", ".join(map(_briefly, chain_of(competitor.ladders[0]).fitted_parts)),
            "isShown": competitor.ladders == match.ladders,
        }
        for competitor in edited.competitors
    ]
    return {
        "worstGain": f"{match.worst_gain:.4f}",
        "meaning": f"{decibels(match.worst_gain)}, {return_loss(min(match.worst_reflection, 1))}",
        "rows": [
            *_rows_before(edited.found),
            ("Limit", with_decibels(match.limit_gain)),
            *((name.strip().capitalize(), text) for name, text in goal_rows(match)),
        ],
        "broken": broken,
        "places": [*_places(edited, any_value)],
        "canAdd": not edited.has_fixed_places,
        "hasSteps": bool(options.build.kit or options.build.series),
        "rivals": competitors,
    }


def _rows_before(found: LoadEvaluation) -> Iterator[ReportRow]:
    """Yield the rows for the gain before matching.

    A calibrated board's figure includes its line and its links.
    """
    yield "Bare board" if found.resoldering else "Bare load", with_decibels(found.bare_gain)
    if found.resoldering:
        yield "As it is", with_decibels(found.resoldering.gain_before)


def _briefly(part: FittedPart) -> str:
    """Return a short label for a part, with spaces that do not break."""
    if not isinstance(part, Part):
        return listing_of([part]).replace(" ", "\N{NO-BREAK SPACE}")
    name = part.connection if is_one_reactance(part) else name_of(part)
    name = name.replace("shunt", "split") if part.split else name
    return " ".join([name, *labels(part, 3)]).replace(" ", "\N{NO-BREAK SPACE}")


def _places(edited: EditedMatch, any_value: bool) -> Iterator[Record]:
    """Yield the description of each place, with its sliders and the edits that it allows."""
    match = edited.shown
    stresses = iter(match.stresses or ())
    for place, colour in zip(places_in(components_of(match.ladder)), cycle(PLACE_COLOURS)):
        at, fitted_part = place.number - 1, place.part
        sliders = [*sliders_at(edited, at)]
        if isinstance(fitted_part, Part):
            details = [*part_details(fitted_part, match.bands, next(stresses, None))]
            kind, details = (
                fitted_part.kind,
                details if sliders else [*labels(fitted_part), *details],
            )
        else:
            kind, details = "", []
        name = f"{fitted_part.connection} {kind}".strip()
        details = [where_in_a_pair(place)] * match.ladder.balanced + details
        is_one_piece = is_solderable(fitted_part)
        yield {
            "connection": fitted_part.connection,
            "kind": kind,
            "empty": EmptyPlace(fitted_part.connection).label,
            "colour": colour,
            "details": "; ".join(details),
            "locked": at in edited.locked if edited.can_lock(at) else None,
            "canChange": is_one_piece or edited.can_lock(at),
            "canRemove": not edited.has_fixed_places or (is_one_piece and bool(kind)),
            "sliders": [_slider(slider, f"Part {at + 1}, {name}", any_value) for slider in sliders],
        }


def _slider(slider: Slider, name: str, any_value: bool) -> Record:
    steps = slider.steps(any_value)
    texts = labels(slider.part, 4)
    value_names = kind_of(slider.part).elements or ("impedance", "delay")
    remarks = [value_names[slider.which]] * (len(texts) > 1)
    remarks += [] if slider.state is None else [f"state {slider.state + 1}"]
    return {
        "key": slider.key,
        "name": ", ".join([name, *remarks]),
        "remark": ", ".join(remarks),
        "last": len(steps) - 1,
        "position": slider.position(steps),
        "text": texts[slider.which],
    }


def _marker_texts(marker: Marker, wanted: float | None) -> list[str]:
    smith_path = marker.smith_path
    reflected = return_loss(min(abs(smith_path.reflection), 1)).replace("return loss", "RL")
    # The gain is NaN beyond the data of an antenna's efficiency.
    gain = "unknown" if math.isnan(smith_path.gain) else f"{smith_path.gain:.4f}"
    if wanted not in (None, marker.hertz):
        return [
            f"That is beyond the curves, so the marker is at {engineering(marker.hertz, 'Hz', 7)}"
        ]
    return [
        f"{engineering(marker.hertz, 'Hz', 7)}: gain {gain}, {reflected}",
        f"Input {_ohms(smith_path.z_in)}; load {_ohms(smith_path.z_load)}",
    ]


def _ohms(z: complex) -> str:
    if abs(z) > _AS_GOOD_AS_OPEN:
        return "open"
    z = complex(*(part * (abs(part) > _AS_GOOD_AS_ZERO) + 0.0 for part in (z.real, z.imag)))
    return f"{z.real:.4g} {'−' if z.imag < 0 else '+'} j{abs(z.imag):.4g} Ω"


def _defaults(snapshot: Snapshot, chart_data: ChartData | None) -> Record:
    """Return the value in effect for each text setting, which an empty field shows as a hint."""
    match, settings = chart_data.match if chart_data else None, snapshot.settings
    size = settings.circle(match)
    return {
        "marker": engineering(chart_data.marker.hertz, "Hz", 7)
        if chart_data and chart_data.marker
        else "",
        "vswr": f"{(1 + size) / (1 - size):.3g}",
        "tolerance": str(settings.within(match)),
    }


def _charts(snapshot: Snapshot, chart_data: ChartData, waiting: Load | None) -> Record:
    step, settings = snapshot.step, snapshot.settings
    sweep_comparison = (
        snapshot.tuning.last if snapshot.tuning and settings.tab == "tuning" else None
    )
    extras = Extras(
        settings.circle(chart_data.match), settings.admittance, sweep_comparison, waiting
    )
    found = step.edited.found if step.edited else None
    sweeps, smith = (
        SweepChart(chart_data).chart(extras, found),
        SmithChart(chart_data).chart(extras),
    )
    return {"sweeps": sweeps._asdict(), "smith": smith._asdict()}


@functools.lru_cache(1)
def _schematic(match: LoadEvaluation) -> Record:
    """Return the schematic as an image's source and alternative text.

    Inside an image, no text from a user can act as markup or script.
    """
    svg = ladder_svg(Schematic(match.ladder, states=tuple(match.ladders)))
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return {"source": source, "text": f"Schematic: {listing(match.ladder)}"}


def _report(edited: EditedMatch) -> list[ReportRow]:
    """Return the report's rows. What the search proved is left out once the ladder is edited."""
    rows = match_rows(edited.shown)
    if edited.shown is edited.found:
        return rows
    return [row for row in rows if row[0] not in ("Search", "Robust")]
