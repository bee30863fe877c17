"""Holds the options that say what may be built: the parts, their values, and the board."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from smat._base.arrays import numbers, one_of, whole
from smat._base.errors import SmatError
from smat._base.units import as_quantity
from smat._circuits.ladders.board import Board, checked_q
from smat._circuits.ladders.chain import check_balance
from smat._circuits.ladders.footprint import Place, as_places, free_count
from smat._circuits.parts.cable import Cable, checked_velocity_factor, cut_to_length
from smat._circuits.parts.microstrip import Substrate, parse_substrate
from smat._circuits.parts.part import (
    Part,
    is_trap,
    kind_of,
    values_of,
)
from smat._kits.kit import Kit, from_kit, read_kit, usable, within_bounds
from smat._kits.typical import SERIES
from smat._problems.bands import centre_of
from smat._problems.problem import Problem

Range = tuple[float, float]
MAX_PARTS = 12
MAX_KIT_PARTS = 8
MAX_FREE_PLACES = 8
DEFAULT_LINE_OHMS = 20.0, 120.0
RESISTOR_OHMS = 1.0, 10e3  # A search may choose a resistor within this range.
# A bare number above this has lost its prefix.
_LARGEST_STRAY = {"via": 1e-6, "pad": 1e-9, "link": 1e-6}


@dataclass(frozen=True, eq=False, repr=False)
class BuildOptions:
    """Describes the parts and the board that a ladder may have.

    The defaults allow any ideal ladder.
    """

    parts: int = MAX_PARTS
    board: Board = Board()  # noqa: RUF009  # it is immutable
    inductance: Range | None = None
    capacitance: Range | None = None
    series: str | None = None
    kit: Kit | None = None
    dc: str | None = None  # This is as `match` takes it, or "through" for a band from 0 Hz.
    traps: bool = True
    footprint: tuple[Place, ...] = ()
    # These are on the board already, so they need not be in the kit.
    mounted: tuple[Part, ...] = ()
    lines: str | None = None  # This is "only", "mixed" with lumped parts, or None for no lines.
    line_impedance: Range = DEFAULT_LINE_OHMS
    substrate: Substrate | None = None
    velocity_factor: float | None = None  # Ideal lines are cut from a cable with this factor.
    switched: bool = False
    resistors: bool = False  # If true, a search may choose resistors.

    @property
    def most_chosen(self) -> int:
        """Return the most parts that a search may choose for one ladder, besides the fixed ones."""
        return min(self.parts, free_count(self.footprint)) if self.footprint else self.parts

    @property
    def is_lossless(self) -> bool:
        """Return whether the kit, the substrate, the Q and the fixed parts all add no loss."""
        fixed = [place.part for place in self.footprint if place.part]
        has_lossy_part = any(part.models or kind_of(part).has_resistor for part in fixed)
        return not (self.kit or self.substrate or has_lossy_part or any(self.board.losses))

    def serves_at_dc(self, kind: str, connection: str) -> bool:
        """Return whether such a part is there to block DC, and so may be past its self-resonance.

        An inductor gets no such exemption, since a link makes a better path for DC.
        """
        return (kind, connection) == ("C", "series") and self.dc in ("block", "open")

    def suited_to(self, problem: Problem) -> BuildOptions:
        """Return these options made ready for the frequencies of `problem`.

        The kit keeps only the parts that have data there and are within the bounds. The footprint's
        fixed parts get real models, for which the bounds do not count. Raise if the substrate
        cannot give the lines' impedances.
        """
        centre = centre_of(problem.bands)
        kit = unbounded_kit = None
        if self.kit:
            unbounded_kit = usable(self.kit, *problem.frequency_range)
            kit = within_bounds(unbounded_kit, {"L": self.inductance, "C": self.capacitance})
        if self.substrate:
            ohms = [line.value for line in _fixed_lines(self.footprint)]
            ohms += self.line_impedance if self.lines else ()
            self.substrate.check((min(ohms), max(ohms)), centre)
        footprint = [
            place._replace(part=place.part and self.made_real(place.part, unbounded_kit, centre))
            for place in self.footprint
        ]
        return replace(self, kit=kit, footprint=tuple(footprint))

    def made_real(self, part: Part, kit: Kit | None, hertz: float) -> Part:
        """Return a typed part as a microstrip, a cable or parts of `kit`, where the options say so.

        A microstrip is sized at `hertz`.
        """
        if kind_of(part).is_line and self.substrate and not part.models:
            ohms, delay = values_of(part)
            return replace(part, models=(self.substrate.track(ohms, delay, hertz),))
        if self.velocity_factor:
            part = cut_to_length(part, self.velocity_factor)
        return from_kit(part, kit) if kit else part


def checked_build(
    parts: int,
    *,
    inductor_q: float | None = None,
    capacitor_q: float | None = None,
    inductance: Range | None = None,
    capacitance: Range | None = None,
    series: str | None = None,
    kit: object = None,
    dc: str | None = None,
    traps: bool = True,
    via: float | str = 0.0,
    pad: float | str = 0.0,
    link: float | str = 0.0,
    footprint: object = None,
    lines: bool | str = False,
    line_impedance: Range | None = None,
    substrate: str | None = None,
    velocity_factor: float | None = None,
    switched: bool = False,
    balanced: bool = False,
    has_fitted: bool = False,
) -> BuildOptions:
    """Check these keywords of `match`, and refuse those that cannot combine."""
    parts = whole(parts, "the number of parts", 1, MAX_PARTS)
    line_use = one_of("only" if lines is True else lines or None, "lines", ("only", "mixed", None))
    places = () if footprint is None else as_places(footprint, "the footprint")
    of_ideal_parts = {"--inductor-q": inductor_q, "--capacitor-q": capacitor_q, "--series": series}
    if kit is not None:
        _refuse("--kit", of_ideal_parts, "a kit's parts have their own losses and values")
        if parts > MAX_KIT_PARTS:
            raise SmatError(f"with --kit, the number of parts must be from 1 to {MAX_KIT_PARTS}")
    if line_use == "only":
        of_lumped_parts = {
            **of_ideal_parts,
            "--inductance": inductance,
            "--capacitance": capacitance,
            "--kit": kit,
            "--via": _checked_stray(via, "H", "via") or None,
            "--pad": _checked_stray(pad, "F", "pad") or None,
            "--switched": switched or None,
        }
        _refuse("--lines", of_lumped_parts, "it uses no inductor or capacitor. Use --mixed-lines")
    if balanced:
        _refuse("--balanced", {"--lines or --mixed-lines": line_use}, "it takes L, C and R alone")
    elif any(place.split for place in places):
        raise SmatError("a split place needs --balanced")
    check_balance([place.part for place in places if place.part], Board(balanced=bool(balanced)))
    _check_lines(bool(line_use), line_impedance, substrate, places)
    if velocity_factor is not None:
        _refuse("--velocity-factor", {"--substrate": substrate}, "microstrip has its own")
        if not (line_use or _fixed_lines(places)):
            raise SmatError(
                "--velocity-factor needs --lines, --mixed-lines or a line in the footprint"
            )
        velocity_factor = checked_velocity_factor(velocity_factor)
    _check_footprint(places, traps, dc)
    if _checked_stray(link, "H", "link") and not (places or has_fitted):
        raise SmatError("--link needs --footprint or --fitted, as only their places hold links")
    return BuildOptions(
        parts=parts,
        line_impedance=_checked_line_impedance(line_impedance),
        board=Board(
            checked_q(inductor_q, "inductor_q"),
            checked_q(capacitor_q, "capacitor_q"),
            _checked_stray(via, "H", "via"),
            _checked_stray(pad, "F", "pad"),
            _checked_stray(link, "H", "link"),
            balanced=bool(balanced),
        ),
        inductance=_checked_range(inductance, "inductance"),
        capacitance=_checked_range(capacitance, "capacitance"),
        series=one_of(series, "series", (*SERIES, None)),
        kit=None if kit is None else read_kit(kit),
        dc=one_of(dc, "dc", ("block", "pass", "open", None)),
        traps=bool(traps),
        footprint=places,
        lines=line_use,
        substrate=None if substrate is None else parse_substrate(substrate),
        velocity_factor=velocity_factor,
        switched=bool(switched),
    )


def _refuse(option: str, others: Mapping[str, object], reason: str) -> None:
    """Raise if any of `others`, given by name, is not None and so conflicts with `option`."""
    for other, value in others.items():
        if value is not None:
            raise SmatError(f"{option} cannot combine with {other}: {reason}")


def _fixed_lines(places: Sequence[Place]) -> list[Part]:
    """Return a footprint's fixed lines and stubs, except cables, which have their own model."""
    lines = [place.part for place in places if place.part and kind_of(place.part).is_line]
    return [line for line in lines if not any(isinstance(model, Cable) for model in line.models)]


def _check_lines(
    lines: bool, impedance: Range | None, substrate: str | None, places: Sequence[Place]
) -> None:
    """Raise if lines come with a footprint, or if an option for lines is given without any."""
    if lines and places:
        raise SmatError(
            "--lines cannot combine with --footprint, nor can --mixed-lines; "
            'put fixed lines in it, as in "line 50ohm 30ps"'
        )
    if impedance is not None and not lines:
        raise SmatError("--line-impedance needs --lines or --mixed-lines")
    if substrate is not None and not (lines or _fixed_lines(places)):
        raise SmatError("--substrate needs --lines, --mixed-lines or a line in the footprint")


def _check_footprint(places: Sequence[Place], traps: bool, dc: str | None) -> None:
    """Raise if a footprint has too many free places, or conflicts with `traps` or `dc`."""
    if free_count(places) > MAX_FREE_PLACES:
        raise SmatError(f"a footprint may have {MAX_FREE_PLACES} free places at most")
    fixed = [place.part for place in places if place.part]
    has_trap = any(map(is_trap, fixed)) or any(place.pads > 1 for place in places)
    if has_trap and not traps:
        raise SmatError("--no-traps cannot combine with a trap in the footprint")
    if dc in ("pass", "open") and any(kind_of(part).is_measured for part in fixed):
        raise SmatError(f"--dc {dc} cannot combine with a measured two-port, whose data lacks DC")


def _checked_line_impedance(given: Range | None) -> Range:
    """Return the least and the greatest ohms of a line, or the default if none are given."""
    low, high = _checked_range(given, "the line impedance") or DEFAULT_LINE_OHMS
    if not 0 < low <= high < math.inf:
        raise SmatError("the line impedance needs both of its bounds")
    return low, high


def _checked_stray(value: float | str | None, unit: str, name: str) -> float:
    """Return the parasitic of a "via", "pad" or "link" in SI units, or raise if implausible."""
    size = as_quantity(0.0 if value is None else value, unit, f"the {name}")
    if size < 0:
        raise SmatError(f"the {name} cannot be negative")
    has_unit = str(value).strip()[-1:].isalpha()
    if size > _LARGEST_STRAY[name] and not has_unit:
        raise SmatError(f"a {name} of {size:g} {unit} is too large; write it like 0.3nH or 0.05pF")
    return size


def _checked_range(given: Range | None, name: str) -> Range | None:
    """Return a checked pair (least, greatest), in which an open end becomes 0 or infinity."""
    if given is None:
        return None
    edges = numbers(given, name, np.float64)
    low, high = edges.tolist() if edges.shape == (2,) else (math.nan, math.nan)
    if not (0 <= low <= high and high > 1e-30 and low < 1e30):
        raise SmatError(f"{name} must be (least, greatest), both positive and in that order")
    return low if low > 1e-30 else 0.0, high if high < 1e30 else math.inf
