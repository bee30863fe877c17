"""Formats the pieces of reports: figures, tables, and a ladder's list of parts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from smat._base.units import engineering
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.chain import EmptyPlace
from smat._circuits.ladders.components import PlaceContents, components_of, places_in
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.efficiency import Efficiency
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import (
    Part,
    kind_of,
    reactance_count,
    values_of,
)
from smat._kits.sizes import summary_of
from smat._problems.bands import Bands, centre_of
from smat._problems.goals import ReportRow
from smat._problems.options.build import BuildOptions
from smat._results.ladders.stress import Stress


def decibels(gain: float) -> str:
    level = round(10 * math.log10(gain), 2) if gain > 0 else -math.inf
    return f"{level + 0.0:.2f} dB"  # Adding zero turns -0 into 0.


def with_decibels(gain: float) -> str:
    return f"{gain:.4f} ({decibels(gain)})"


def return_loss(reflection: float) -> str:
    """Format the magnitude of a reflection as a return loss and a VSWR."""
    loss = -20 * math.log10(reflection) if reflection > 1e-7 else math.inf
    vswr = (1 + reflection) / (1 - reflection) if reflection < 1 else math.inf
    return f"return loss {loss + 0.0:.1f} dB, VSWR {vswr:.2f}"


def figures(gain: float, reflection: float | None = None) -> str:
    """Format a gain with its level in dB, its return loss and its VSWR.

    Give `reflection` for a lossy network, where |ρ| does not follow from the gain.
    """
    size = math.sqrt(max(0.0, 1 - gain)) if reflection is None else min(reflection, 1.0)
    shown = f"{gain:.4f}" if gain >= 0.01 or not gain else f"{gain:.3g}"
    return f"{shown} ({decibels(gain)}, {return_loss(size)})"


def table(rows: Sequence[ReportRow]) -> str:
    return "\n".join(f"{name:<11} {text}" for name, text in rows)


def limit_row(gain: float, is_radiated: bool = False) -> ReportRow:
    """Return the report's row for the gain that no lossless network can exceed.

    A gain that `is_radiated` includes an efficiency, so no return loss follows from it.
    """
    shown = with_decibels(gain) if is_radiated else figures(gain)
    return "Limit", f"{shown}, for any lossless network"


def efficiency_rows(efficiencies: Sequence[Efficiency]) -> list[ReportRow]:
    names = " and ".join(dict.fromkeys(efficiency.name for efficiency in efficiencies))
    return [("Efficiency", f"{names}; each gain is what is radiated")] if names else []


def parts_rows(build: BuildOptions, board: Board, has_models: bool = False) -> Iterator[ReportRow]:
    """Yield the report's rows on the parts, the lines and the board that may be used.

    `has_models` says that there are real parts that come from no kit.
    """
    if build.kit:
        yield "Kit", f"{build.kit.name} ({len(build.kit.parts)} parts)"
        yield "  of them", summary_of(build.kit.parts)
    elif has_models:
        yield "Parts", "each with its own model"
    elif build.lines != "only":
        q = {"inductor": board.inductor_q, "capacitor": board.capacitor_q}
        losses = ", ".join(f"{name} Q {value:g}" for name, value in q.items() if value)
        yield "Parts", f"{losses or 'ideal (lossless)'}; {build.series or 'continuous'} values"
    if build.lines or build.substrate:
        kind = f"microstrip on {build.substrate}" if build.substrate else "ideal"
        yield "Lines", f"{kind}; steps in width, junctions, open ends and stubs' vias are left out"
    if build.lines != "only":
        vias = f"via {engineering(board.via, 'H')}" if board.via else "no vias"
        pads = f"pad {engineering(board.pad, 'F')}" if board.pad else "no pads"
        links = f", link {engineering(board.link, 'H')}" if board.link else ""
        line = (
            f"calibrated: line {engineering(float(board.feed.delay), 's')}, " if board.feed else ""
        )
        yield "Board", f"{'balanced; ' * board.balanced}{line}{vias}, {pads}{links}"


def parts_list(
    ladder: Ladder,
    bands: Bands = (),
    stresses: Sequence[Stress] | None = None,
    ends: str = "the source to the load",
) -> str:
    """Return a numbered list of a ladder's places, with the details of each part.

    `stresses` has an entry for each part. `ends` completes the heading "Parts, from".
    """
    lines = [f"Parts, from {ends}:"]
    remaining_stresses = iter(stresses or ())
    for place in places_in(components_of(ladder)):
        part = place.part
        if isinstance(part, Part):
            text = str(part)
            details = [*part_details(part, bands, next(remaining_stresses, None))]
        else:
            text = f"{part.connection}: {part.label}"
            details = []
        if ladder.balanced:
            details.insert(0, where_in_a_pair(place))
        lines.append(f"{place.number:>3}  {text:<22}  {'; '.join(details)}".rstrip())
    return "\n".join(lines)


def where_in_a_pair(place: PlaceContents) -> str:
    """Say how a place of a balanced ladder is wired."""
    if place.part.connection == "series":
        return "one in each leg"
    if isinstance(place.part, EmptyPlace):  # An empty place does not record whether it is split.
        return "a pad on each leg"
    return "one from each leg to ground" if place.is_paired else "across the pair"


def part_details(part: Part, bands: Bands, stress: Stress | None) -> Iterator[str]:
    """Yield what is known of a part: its names, electrical length, dimensions and stress."""
    names = [model.name for model in part.models if model.name]
    if names and reactance_count(part):
        yield " and ".join(names)
    if kind_of(part).is_line and bands:
        _, delay = values_of(part)
        centre = centre_of(bands)
        yield f"{360 * delay * centre:.1f}° at {engineering(centre, 'Hz')}"
    yield from (model.size for model in part.models if isinstance(model, Line))
    if stress:
        yield (
            f"{engineering(stress.peak_volts, 'V', 3)} peak, "
            f"{engineering(stress.rms_amperes, 'A', 3)} rms, "
            f"{engineering(stress.watts, 'W', 3)} of heat"
        )
