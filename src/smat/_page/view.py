"""The bench as JSON for the page. Its script only places the texts and the charts."""

from __future__ import annotations

import base64
import functools
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path

from smat._base.errors import SmatError
from smat._base.units import engineering, parts_text, span
from smat._circuits.calibrated.board import CalibratedBoard
from smat._circuits.calibrated.log import emptied, listing_of
from smat._circuits.ladder import listing, part_count
from smat._circuits.part import Part, labels, name_of
from smat._circuits.records import Record
from smat._kits.typical import FAMILIES
from smat._output.boards import board_report, change_lines
from smat._output.pictures.circuit import ladder_svg
from smat._output.pictures.schematic import Schematic
from smat._output.reports import goal_rows, match_rows
from smat._output.text import Row, decibels, part_details, return_loss, with_decibels
from smat._page.bench import Arrival, Bench
from smat._page.charts import PLACE_COLOURS, Extras, Smith, Sweeps
from smat._page.design import Design
from smat._page.form import FIELDS, LOAD, entry_of, only
from smat._page.knobs import Knob, knobs_at
from smat._page.request import READING, Request
from smat._page.scene import Marker, Scene, scene_of, spread_of
from smat._page.shelf import MAX_FILE_BYTES, too_large
from smat._page.tuning import is_tuning, superseded
from smat._results.board import BoardEvaluation
from smat._results.curves import Trace
from smat._results.loaded import Hindsight
from smat._results.one_load import LoadEvaluation

_SUGGESTED = {"--kit": [*FAMILIES], "--footprint": ["pi", "tee", "series, shunt", "shunt, series"]}
_BARE_PI = "shunt dnp, series 0R, shunt dnp"


def setup() -> Record:
    """What never changes."""
    fields = [
        field._asdict() | {"suggested": _SUGGESTED.get(flag, [])} for flag, field in FIELDS.items()
    ]
    return {"fields": fields, "mostBytes": MAX_FILE_BYTES, "tooLarge": str(too_large())}


def motion(bench: Bench) -> Record:
    """All that must follow a slider at once. The dearer figures wait for `view`."""
    return _motion(bench, scene_of(bench), [] if bench.settings.spread else None)


def view(bench: Bench) -> Record:
    step, settings = bench.step, bench.settings
    design, scene = step.design, scene_of(bench)
    match = design.shown if design else None
    spread = spread_of(match, settings.within(match)) if match and settings.spread else None
    form = bench.request.form
    return _motion(bench, scene, spread) | {
        "entries": {flag: entry_of(form, flag) for flag in FIELDS},
        "superseded": superseded(bench.request, bench.log),
        "fault": bench.fault and bench.fault._asdict(),
        "settings": settings._asdict(),
        "defaults": _defaults(bench, scene),
        "charts": scene and _charts(bench, scene),
        "schematic": match and _schematic(match),
        "notes": match.notes if match else step.unmatched.notes if step.unmatched else (),
        "yield": match and match.tolerance_yield and str(match.tolerance_yield),
        "report": _report(design) if design else [],
        "tuning": _tuning(bench),
    }


def _motion(bench: Bench, scene: Scene | None, spread: Sequence[Sequence[Trace]] | None) -> Record:
    design = bench.step.design
    moving = scene and {
        "sweeps": Sweeps(scene).moving(spread),
        "smith": Smith(scene).moving(spread, bench.settings.arcs),
    }
    return {
        "version": bench.version,
        "isStale": bench.is_stale,
        "canUndo": bool(bench.past) or bench.can_revert,
        "canRedo": bool(bench.future),
        "design": design and _design(design, bench.settings.any_value),
        "marker": scene and scene.marker and _marker_texts(scene.marker),
        "moving": moving,
    }


def _design(design: Design, any_value: bool) -> Record:
    match, options = design.shown, design.found.options
    broken = [verdict.text for verdict in match.verdicts.broken]
    if not match.meets_target:
        broken.append(f"it misses the target of {options.target}")
    rivals = [
        {
            "size": "or" if rival.is_alternative else parts_text(part_count(rival.ladders[0])),
            "gain": f"{rival.worst_gain:.4f}",
            "parts": ", ".join(map(_briefly, rival.ladders[0].parts)),
            "isShown": rival.ladders == match.ladders,
        }
        for rival in design.rivals
    ]
    return {
        "worstGain": f"{match.worst_gain:.4f}",
        "meaning": f"{decibels(match.worst_gain)}, {return_loss(min(match.worst_reflection, 1))}",
        "rows": [
            ("Bare load", with_decibels(match.bare_gain)),
            ("Limit", with_decibels(match.limit_gain)),
            *((name.strip().capitalize(), text) for name, text in goal_rows(match)),
        ],
        "broken": broken,
        "places": [*_places(design, any_value)],
        "canAdd": not design.has_fixed_places,
        "hasSteps": bool(options.kit or options.series),
        "rivals": rivals,
    }


def _briefly(part: Part) -> str:
    """On one line, which does not break."""
    name = part.connection if part.kind in ("L", "C") else name_of(part)
    return " ".join([name, *labels(part, 3)]).replace(" ", "\N{NO-BREAK SPACE}")


def _places(design: Design, any_value: bool) -> Iterator[Record]:
    match = design.shown
    stresses = iter(match.stresses or ())
    for (at, occupant), colour in zip(enumerate(design.occupants), cycle(PLACE_COLOURS)):
        knobs = [*knobs_at(design, at)]
        if isinstance(occupant, Part):
            details = [*part_details(occupant, match.bands, next(stresses, None))]
            kind, details = occupant.kind, details if knobs else [*labels(occupant), *details]
        else:
            kind, details = "", [occupant.label]
        name = f"{occupant.connection} {kind}".strip()
        is_solderable = kind in ("", "L", "C", "R")
        yield {
            "connection": occupant.connection,
            "kind": kind,
            "colour": colour,
            "details": "; ".join(details),
            "locked": at in design.locked if design.can_lock(at) else None,
            "canChange": is_solderable or design.can_lock(at),
            "canRemove": not design.has_fixed_places or (is_solderable and bool(kind)),
            "knobs": [_knob(knob, f"Part {at + 1}, {name}", any_value) for knob in knobs],
        }


def _knob(knob: Knob, name: str, any_value: bool) -> Record:
    stops = knob.stops(any_value)
    texts = labels(knob.part, 4)
    remarks = [{"H": "L", "F": "C", "Ω": "impedance", "s": "delay"}[knob.unit]] * (len(texts) > 1)
    remarks += [] if knob.state is None else [f"state {knob.state + 1}"]
    return {
        "key": knob.key,
        "name": ", ".join([name, *remarks]),
        "remark": ", ".join(remarks),
        "last": len(stops) - 1,
        "position": knob.position(stops),
        "text": texts[knob.which],
    }


def _marker_texts(marker: Marker) -> list[str]:
    journey = marker.journey
    reflected = return_loss(min(abs(journey.reflection), 1)).replace("return loss", "RL")
    return [
        f"{engineering(marker.hertz, 'Hz', 7)}: gain {journey.gain:.4f}, {reflected}",
        f"Input {_ohms(journey.z_in)}; load {_ohms(journey.z_load)}",
    ]


def _ohms(z: complex) -> str:
    return f"{z.real:.4g} {'−' if z.imag < 0 else '+'} j{abs(z.imag):.4g} Ω"


def _defaults(bench: Bench, scene: Scene | None) -> Record:
    """What an empty setting comes to."""
    match, settings = scene.match if scene else None, bench.settings
    size = settings.circle(match)
    return {
        "marker": engineering(scene.marker.hertz, "Hz", 7) if scene and scene.marker else "",
        "vswr": f"{(1 + size) / (1 - size):.3g}",
        "tolerance": str(settings.within(match)),
    }


def _charts(bench: Bench, scene: Scene) -> Record:
    step, settings = bench.step, bench.settings
    hindsight = step.tuning.last if step.tuning and settings.tab == "tuning" else None
    extras = Extras(settings.circle(scene.match), settings.admittance, hindsight)
    found = step.design.found if step.design else None
    sweeps, smith = Sweeps(scene).chart(extras, found), Smith(scene).chart(extras)
    return {"sweeps": sweeps._asdict(), "smith": smith._asdict()}


@functools.lru_cache(1)
def _schematic(match: LoadEvaluation) -> Record:
    """As a picture, in which no text can act."""
    svg = ladder_svg(Schematic(match.ladder, states=tuple(match.ladders)))
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return {"source": source, "text": f"Schematic: {listing(match.ladder)}"}


def _report(design: Design) -> list[Row]:
    """What the search proved holds only for what it found."""
    rows = match_rows(design.shown)
    if design.shown is design.found:
        return rows
    return [row for row in rows if row[0] not in ("Search", "Robust")]


def _tuning(bench: Bench) -> Record:
    step, request = bench.step, bench.request
    match = step.design.shown if step.design else None
    shown = step.design.occupants if step.design else ()
    bare = listing_of(emptied(shown)) if match and match.options.footprint and shown else _BARE_PI
    has_places = bench.log or "--footprint" in request.form
    (load,) = request.form.get(LOAD, ("",))
    board = step.tuning.board if step.tuning else None
    is_listed = any(name == load for name, _ in bench.arrivals)
    return {
        "watched": bench.watched,
        "sweeps": [sweep._asdict() for sweep in bench.log],
        "arrivals": [_arrival(request, arrival) for arrival in bench.arrivals],
        "bare": bare if has_places else _BARE_PI,
        "shown": listing_of(shown),
        "load": load if load in request.files and not (bench.log or is_listed) else None,
        "isLoad": is_tuning(request),
        "verdict": [*_verdict(bench)],
        "changes": [*_changes(bench)],
        "board": board and _board_report(board),
    }


def _arrival(request: Request, arrival: Arrival) -> Record:
    reading = tuple(only(request.form, READING).items())
    is_sweep, text = _described(arrival.name, request.files[arrival.name], reading)
    return {"name": arrival.name, "isSweep": is_sweep, "text": f"{arrival.time}, {text}"}


@functools.lru_cache(64)
def _described(
    name: str, path: Path, reading: tuple[tuple[str, tuple[str, ...]], ...]
) -> tuple[bool, str]:
    try:
        load = Request(dict(reading), {name: path}).read(name)
    except SmatError as error:
        return False, f"waiting for a whole sweep: {error}"
    if load.f is None or isinstance(load, CalibratedBoard):
        return False, "this is no sweep"
    return True, f"{len(load.f):,} points, {span(load.f[0], load.f[-1])}"


def _verdict(bench: Bench) -> Iterator[str]:
    tuning = bench.step.tuning
    if tuning is None:
        return
    if tuning.board is None:
        yield "One sweep does not show the board's line and pads. The second one will."
        return
    if tuning.last:
        yield _compared(tuning.last, len(bench.step.log))
    yield f"The board is calibrated, with a residual of {tuning.board.residual:.4f}."
    design = bench.step.design
    if resoldering := design and design.shown.resoldering:
        yield f"Expect an rms error of {resoldering.expected_error:.3f} in the next sweep."


def _compared(last: Hindsight, number: int) -> str:
    measured = f"Sweep {number} has {return_loss(min(last.worst_reflection, 1))} at worst"
    text = f"{measured}, and lies {last.rms_error:.3f} rms from the predicted reflection"
    return f"{text}; {last.expected_error:.3f} was expected." if last.expected_error else f"{text}."


def _changes(bench: Bench) -> Iterator[str]:
    design = bench.step.design
    if design is None:
        return
    resoldering = design.shown.resoldering
    if resoldering is None:
        if bench.step.tuning:
            yield f"Solder {listing_of(design.occupants)}, and sweep again."
        return
    yield from change_lines(resoldering) or ["Change nothing: these parts are on the board."]


@functools.lru_cache(1)
def _board_report(board: CalibratedBoard) -> str:
    return board_report(BoardEvaluation(board))
