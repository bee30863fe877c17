"""Describes a tuning log: sweeps of one board, each with the parts that were fitted."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._circuits.ladders.board import ORDINARY_CAPACITOR_Q, ORDINARY_INDUCTOR_Q
from smat._circuits.ladders.chain import EmptyPlace, FittedPart
from smat._circuits.ladders.footprint import Place
from smat._circuits.loads.load import Load
from smat._circuits.parts.cable import Cable
from smat._circuits.parts.models import Lumped
from smat._circuits.parts.part import (
    LABEL_DIGITS,
    Part,
    kind_of,
    labels,
    reactance_count,
    typed_name_of,
)
from smat._circuits.parts.two_port import MeasuredTwoPort

MAX_SWEEPS = 32
Soldering = tuple[FittedPart, ...]  # what each place holds, from the instrument to the load

# A place that blocks the signal is recognised by the name of its model.
_GAP, _SHORT = "the gap of an empty place", "a 0 Ω link to ground"
_GAP_FARADS = 0.04e-12  # the capacitance between a chip's pads
_SHORT_HENRIES = 0.4e-9


class Measurement(NamedTuple):
    """One sweep or marker, with the parts that were on the board."""

    sweep: Load
    soldering: Soldering


class MountedPart(NamedTuple):
    """One real inductor or capacitor, which has one value for as long as it stays in its place."""

    place: int
    part: Part
    sweeps: tuple[int, ...] = ()  # the indices of its sweeps, or none if it is not yet soldered


def is_solderable(fitted_part: FittedPart) -> bool:
    """Return whether this is an empty place or one L, C or R, which a user can change.

    A line or a two-port is part of the board.
    """
    return isinstance(fitted_part, EmptyPlace) or kind_of(fitted_part).is_single


def fitted_part_of(place: Place) -> FittedPart:
    """Return what a place holds: its fixed part, or else an empty place.

    A place that blocks the signal becomes a tiny part: a gap's capacitance, or a link's inductance.
    """
    if place.part:
        return place.part
    if not place.blocks:
        return EmptyPlace(place.connection)
    if place.connection == "series":
        model = Lumped(name=_GAP, kind="C", value=_GAP_FARADS)
    else:
        model = Lumped(name=_SHORT, kind="L", value=_SHORT_HENRIES)
    return Part(model.kind, place.connection, model.value, models=(model,))


def ordinary(part: Part) -> Part:
    """Return an inductor or a capacitor with an ordinary Q, for use when there is no kit."""
    q = ORDINARY_INDUCTOR_Q if part.kind == "L" else ORDINARY_CAPACITOR_Q
    model = Lumped(name="", kind=part.kind, value=part.value, loss=1 / q)
    return Part(part.kind, part.connection, part.value, models=(model,))


def blocks(fitted_part: FittedPart) -> bool:
    """Return whether this is an open series place, or a shorted shunt one."""
    return isinstance(fitted_part, Part) and fitted_part.name in (_GAP, _SHORT)


def as_typed(fitted_part: FittedPart, digits: int = LABEL_DIGITS) -> str:
    """Return a place's contents as a user types them, without the connection: "2pF", "dnp"."""
    if isinstance(fitted_part, EmptyPlace) or blocks(fitted_part):
        is_link = (fitted_part.connection == "series") != blocks(fitted_part)
        return "0R" if is_link else "dnp"
    if is_solderable(fitted_part):
        return labels(fitted_part, digits)[0].replace(" ", "")
    return " ".join(labels(fitted_part, digits))


def listing_of(soldering: Iterable[FittedPart], digits: int = LABEL_DIGITS) -> str:
    """Return the places as one line of text, which `calibrate` and a footprint both accept."""
    return ", ".join(_listed(fitted_part, digits) for fitted_part in soldering)


def _listed(fitted_part: FittedPart, digits: int) -> str:
    if isinstance(fitted_part, EmptyPlace) or is_solderable(fitted_part):
        connection = "split" if fitted_part.split else fitted_part.connection
        return f"{connection} {as_typed(fitted_part, digits)}"
    model = fitted_part.models[0] if fitted_part.models else None
    if isinstance(model, MeasuredTwoPort):
        return model.path or model.name
    if isinstance(model, Cable) and fitted_part.connection == "series":
        return model.as_typed
    return f"{typed_name_of(fitted_part)} {as_typed(fitted_part, digits)}"


def emptied(soldering: Iterable[FittedPart]) -> Soldering:
    """Return the bare board: every solderable place is empty, with a link if it is in series."""
    return tuple(EmptyPlace(held.connection) if is_solderable(held) else held for held in soldering)


def mounted_parts_of(solderings: Sequence[Soldering]) -> tuple[MountedPart, ...]:
    """Return each inductor and capacitor that was mounted, by place and then in order of time.

    Equal parts in one place in consecutive sweeps are taken to be the same physical part.
    """
    mounted_parts = []
    for place, fitted_parts in enumerate(zip(*solderings, strict=True)):
        for fitted_part, sweeps in itertools.groupby(
            range(len(fitted_parts)), fitted_parts.__getitem__
        ):
            if isinstance(fitted_part, Part) and reactance_count(fitted_part):
                mounted_parts.append(MountedPart(place, fitted_part, tuple(sweeps)))
    return tuple(mounted_parts)


def require_same_places(soldering: Soldering, first: Soldering, name: str, other: str) -> None:
    """Raise unless two solderings can be of the same board.

    `name` and `other` say where `soldering` and `first` come from, for the message.
    """
    if len(soldering) != len(first):
        raise SmatError(
            f"{name} lists {len(soldering)} places, and {other} {len(first)}. List every place, "
            "from the instrument to the load, with 0R for a link and dnp for an empty one"
        )
    for number, (fitted_part, before) in enumerate(zip(soldering, first, strict=True), 1):
        if fitted_part.connection != before.connection:
            raise SmatError(
                f"place {number} is in {fitted_part.connection} in {name}, but in "
                f"{before.connection} in {other}. List the places from the instrument to the load"
            )
        if fitted_part != before and not (is_solderable(fitted_part) and is_solderable(before)):
            raise SmatError(
                f"place {number} differs between {name} and {other}, but a line or a two-port "
                "must stay the same"
            )


def check_log(measurements: Sequence[Measurement]) -> None:
    """Raise unless these measurements are of one board, and can be used to calibrate it."""
    if not 2 <= len(measurements) <= MAX_SWEEPS:
        raise SmatError(
            f"a calibration takes 2 to {MAX_SWEEPS} sweeps, not {len(measurements)}. To match from "
            "one, use smat match with --delay and --fitted"
        )
    first = measurements[0].soldering
    for number, (_, soldering) in enumerate(measurements, 1):
        for part in soldering:
            if part.split:
                raise SmatError(
                    f"sweep {number} has {part}, but a calibrated board is not balanced"
                )
            if isinstance(part, Part) and kind_of(part).is_pair:
                raise SmatError(f"sweep {number} has {part}, but a board's place holds one part")
        require_same_places(soldering, first, f"sweep {number}", "sweep 1")
    if all(any(map(blocks, soldering)) for _, soldering in measurements):
        raise SmatError(
            "no sweep shows the load, as each has a series place open or a shunt one shorted. "
            "In series, dnp is an open circuit, and 0R a link"
        )
