"""The options that every kind of match shares: checked, and refused where they cannot combine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from smat._base.arrays import numbers, one_of, whole
from smat._base.errors import SmatError
from smat._base.units import as_quantity
from smat._circuits.footprint import Place, as_places
from smat._circuits.ladder import checked_q
from smat._circuits.microstrip import Substrate, parse_substrate
from smat._kits.kit import Kit, read_kit
from smat._kits.typical import SERIES
from smat._problems.judge import Board
from smat._problems.target import Target, as_target, as_tolerance
from smat._search.optimizer import Range

MAX_PARTS, MAX_KIT_PARTS, MAX_FREE_PLACES = 12, 8, 8
DEFAULT_LINE_OHMS = 20.0, 120.0
_LARGEST = {"via": 1e-6, "pad": 1e-9}  # a bare number above this has lost its prefix


@dataclass(frozen=True)
class Options:
    parts: int
    board: Board
    inductance: Range | None
    capacitance: Range | None
    series: str | None
    kit: Kit | None
    dc: str | None
    traps: bool
    footprint: tuple[Place, ...]
    tolerance: float | None
    target: Target | None
    robust: bool
    lines: str | None  # "only" or "mixed"
    line_impedance: Range
    substrate: Substrate | None
    switched: bool


def checked_options(
    parts: int,
    *,
    inductor_q: Any,
    capacitor_q: Any,
    inductance: Any,
    capacitance: Any,
    series: Any,
    kit: Any,
    dc: Any,
    traps: bool,
    via: Any,
    pad: Any,
    footprint: Any,
    tolerance: Any,
    target: Any,
    robust: bool,
    lines: Any = False,
    line_impedance: Any = None,
    substrate: Any = None,
    switched: bool = False,
    most_gain: float = 1.0,
) -> Options:
    parts = whole(parts, "the number of parts", 1, MAX_PARTS)
    lines = one_of("only" if lines is True else lines or None, "lines", ("only", "mixed", None))
    places = () if footprint is None else as_places(footprint, "the footprint")
    given = {
        "--inductor-q": inductor_q, "--capacitor-q": capacitor_q, "--inductance": inductance,
        "--capacitance": capacitance, "--series": series, "--kit": kit, "--via": via or None,
        "--pad": pad or None, "--switched": switched or None, "--robust": robust or None,
    }  # fmt: skip
    if kit is not None:
        _refuse(
            "--kit",
            given,
            ("--inductor-q", "--capacitor-q", "--series"),
            "a kit's parts have their own losses and values",
        )
        if parts > MAX_KIT_PARTS:
            raise SmatError(f"with --kit, the number of parts must be from 1 to {MAX_KIT_PARTS}")
    if lines == "only":
        _refuse(
            "--lines", given, tuple(given), "it uses no inductor or capacitor. Use --mixed-lines"
        )
    if lines and places:
        raise SmatError(
            "--lines cannot combine with --footprint; "
            'put fixed lines in it, as in "line 50ohm 30ps"'
        )
    if line_impedance is not None and not lines:
        raise SmatError("--line-impedance needs --lines or --mixed-lines")
    if substrate is not None and not (lines or any(p.part and p.part.delay for p in places)):
        raise SmatError("--substrate needs --lines, --mixed-lines or a line in the footprint")
    if robust and tolerance is None:
        raise SmatError("--robust needs --tolerance")
    if sum(place.part is None and place.kind != "" for place in places) > MAX_FREE_PLACES:
        raise SmatError(f"a footprint may have {MAX_FREE_PLACES} free places at most")
    if not traps and any(
        p.part and f"{p.connection} {p.kind}" in ("series L||C", "shunt L+C") for p in places
    ):
        raise SmatError("--no-traps cannot combine with a trap in the footprint")
    ohms = _checked_range(line_impedance, "the line impedance") or DEFAULT_LINE_OHMS
    if not 0 < ohms[0] <= ohms[1] < math.inf:
        raise SmatError("the line impedance needs both of its bounds")
    return Options(
        parts,
        Board(
            checked_q(inductor_q, "inductor_q"),
            checked_q(capacitor_q, "capacitor_q"),
            _stray(via, "H", "via"),
            _stray(pad, "F", "pad"),
        ),
        _checked_range(inductance, "inductance"),
        _checked_range(capacitance, "capacitance"),
        one_of(series, "series", (*SERIES, None)),
        None if kit is None else read_kit(kit),
        one_of(dc, "dc", ("block", "pass", "open", None)),
        bool(traps),
        places,
        None if tolerance is None else as_tolerance(tolerance),
        None if target is None else as_target(target, most_gain),
        bool(robust),
        lines,
        ohms,
        None if substrate is None else parse_substrate(substrate),
        bool(switched),
    )


def _refuse(option: str, given: dict[str, Any], others: tuple[str, ...], reason: str) -> None:
    for other in others:
        if given[other] is not None:
            raise SmatError(f"{option} cannot combine with {other}: {reason}")


def _stray(value: Any, unit: str, name: str) -> float:
    size = as_quantity(0.0 if value is None else value, unit, f"the {name}")
    if size < 0:
        raise SmatError(f"the {name} cannot be negative")
    if size > _LARGEST[name] and not str(value).strip()[-1:].isalpha():
        raise SmatError(f"a {name} of {size:g} {unit} is too large; write it like 0.3nH or 0.05pF")
    return size


def _checked_range(given: Range | None, name: str) -> Range | None:
    if given is None:
        return None
    edges = numbers(given, name, np.float64)
    if edges.shape != (2,) or not (
        0 <= edges[0] <= edges[1] and edges[1] > 1e-30 and edges[0] < 1e30
    ):
        raise SmatError(f"{name} must be (least, greatest), both positive and in that order")
    low, high = map(float, edges)
    return low if low > 1e-30 else 0.0, high if high < 1e30 else math.inf
