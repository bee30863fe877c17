"""Defines the public `Ladder`: parts in order from the source to the load."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, one_of, positive, real, whole
from smat._base.display import Displayable
from smat._base.errors import SmatError
from smat._circuits.ladders.board import Board, checked_q
from smat._circuits.ladders.board_lines import Feed
from smat._circuits.ladders.cascade import Response, cascade
from smat._circuits.ladders.chain import (
    Chain,
    Chained,
    CompiledChain,
    EmptyPlace,
    FittedPart,
    check_balance,
    compiled,
)
from smat._circuits.ladders.components import components_of, places_in
from smat._circuits.ladders.text_schematic import schematic
from smat._circuits.loads.load import differential, median_ohms
from smat._circuits.loads.read import as_load, passive_impedance
from smat._circuits.parts.part import (
    Part,
    kind_of,
    piece_count,
    reactance_count,
)

MAX_PARTS = 256
# Each empty place is given by the index of the part that it stands before, and its connection.
EmptyPlaces = Sequence[tuple[int, str]]


@dataclass(frozen=True, repr=False)
class Ladder(Displayable, Chained):
    """A network of parts. ``print(ladder)`` draws it.

    Parameters
    ----------
    parts : sequence of Part
        From the source to the load.
    inductor_q, capacitor_q : float, optional
        Quality factors, the same at every frequency: an inductor's impedance is
        ``wL (j + 1/Q)``, and a capacitor's admittance ``wC (j + 1/Q)``. The default is lossless.
        A part from a kit has its own losses instead.
    via : float
        Henries under each shunt inductor, capacitor or trap.
    pad : float
        Farads to ground at each end of a series one, and at the top of a shunt one. Each part of
        a resonant arm has its own, so a shunt L + C has two between its coil and its capacitor.
    vacant : sequence of (int, str)
        Places left empty, whose pads still count: the index of the part that each stands before,
        and its connection. A series one holds a 0 Ω link.
    link : float
        Henries of each such link.
    track : float
        Seconds of 50 Ω line from each place to the next.
    feed : optional
        On a calibrated board, what lies between the instrument and the first pad. `match` and
        `read_ladder` set it. A resistor then has pads, a via and a link's inductance too.
    balanced : bool
        It has two legs. A series part is in each of them, and a shunt part lies across the pair
        unless it is `split`. Its S-parameters and its ends are those of the differential mode.
    """

    __module__ = "smat"
    parts: Sequence[Part]
    inductor_q: float | None = None
    capacitor_q: float | None = None
    via: float = 0.0
    pad: float = 0.0
    vacant: EmptyPlaces = ()
    link: float = 0.0
    track: float = 0.0
    feed: Feed | None = None
    balanced: bool = False

    def __post_init__(self) -> None:
        if type(self.parts) is list and len(self.parts) <= MAX_PARTS and _is_ideal(self):
            vars(self)["parts"] = tuple(self.parts)
            return
        parts = tuple(self.parts) if np.iterable(self.parts) else (None,)
        if len(parts) > MAX_PARTS or not all(isinstance(part, Part) for part in parts):
            raise SmatError(f"a ladder's parts must be a list of at most {MAX_PARTS} smat.Part")
        inductor_q = checked_q(self.inductor_q, "inductor_q")
        capacitor_q = checked_q(self.capacitor_q, "capacitor_q")
        if inductor_q and any(kind_of(part).has_coupled_coils for part in parts if part):
            raise SmatError("a Brune or Darlington section's coils are ideal; leave inductor_q out")
        if not isinstance(self.feed, Feed | None):
            raise SmatError("a ladder's feed comes from a calibrated board; leave it out")
        one_of(self.balanced, "balanced", (False, True))
        check_balance([part for part in parts if part], board_of(self))
        vars(self).update(
            parts=parts,
            inductor_q=inductor_q,
            capacitor_q=capacitor_q,
            via=_checked_stray(self.via, "via"),
            pad=_checked_stray(self.pad, "pad"),
            vacant=_checked_empty_places(self.vacant, len(parts)),
            link=_checked_stray(self.link, "link"),
            track=_checked_stray(self.track, "track"),
        )

    def _chain(self) -> Chain:
        fitted_parts: list[FittedPart] = list(self.parts)
        for before, connection in reversed(self.vacant):
            fitted_parts.insert(before, EmptyPlace(connection))
        return Chain(fitted_parts, board_of(self))

    def _compiled(self) -> CompiledChain:
        """Return the ladder as the kernels take it. That is made once, and is not pickled."""
        found: CompiledChain | None = self.__dict__.get("_kept")
        if found is None:
            is_bare = not (self.vacant or self.track or self.feed)
            sections = self.parts if is_bare else self._chain().sections
            found = self.__dict__["_kept"] = compiled(sections, board_of(self))
        return found

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_kept"}

    def s(self, f: ArrayLike, z0: float = 50.0, out: Complexes | None = None) -> Complexes:
        """Evaluate the S-parameters.

        Parameters
        ----------
        f : array_like
            In Hz, of any shape.
        z0 : float
            The reference resistance of both ports, in ohms.
        out : ndarray, optional
            A C-contiguous complex128 array for the result.

        Returns
        -------
        ndarray, shape ``(*f.shape, 2, 2)``
        """
        return self._compiled().s(f, positive(z0, "z0"), out)

    def gain(self, load: Any, f: ArrayLike, source: Any = 50.0) -> Reals:
        """Return the transducer gain at `f` in Hz: the load's share of the available power.

        `load` and `source` are anything that `read_load` takes, or arrays of ohms at `f`.
        """
        gain = self._compiled().kernel.gain(load, f, source)
        return terminated(self, load, finite(f, "f"), source).gain if gain is None else gain

    def __str__(self) -> str:
        return schematic(places_in(components_of(self)))

    def __repr__(self) -> str:
        return f"<Ladder: {listing(self)}>"


_OPTIONS_OF = operator.attrgetter(*(field.name for field in fields(Ladder)[1:]))
_DEFAULTS = tuple(field.default for field in fields(Ladder)[1:])


def _is_ideal(ladder: Ladder) -> bool:
    """Return whether it has plain parts and only defaults, so that no more checks are due."""
    for part in ladder.parts:
        if type(part) is not Part or part.split:
            return False
    return all(map(operator.is_, _OPTIONS_OF(ladder), _DEFAULTS))


def _checked_stray(value: float, name: str) -> float:
    size = real(value, name)
    if size < 0:
        raise SmatError(f"the {name} cannot be negative")
    return size


def _checked_empty_places(vacant: EmptyPlaces, count: int) -> EmptyPlaces:
    checked = []
    try:
        for before, connection in vacant:
            index = whole(before, "a vacant place", 0, count)
            checked.append((index, one_of(connection, "its connection", ("series", "shunt"))))
    except (TypeError, ValueError) as error:
        raise SmatError(f"vacant must list pairs of an index and a connection: {error}") from None
    return tuple(sorted(checked, key=lambda place: place[0]))


def has_real_parts(ladder: Ladder) -> bool:
    """Return whether any inductor or capacitor has a model, as those of a kit do."""
    return any(part.models and reactance_count(part) for part in ladder.parts)


def board_of(ladder: Ladder) -> Board:
    strays = ladder.via, ladder.pad, ladder.link, ladder.track
    return Board(ladder.inductor_q, ladder.capacitor_q, *strays, ladder.feed, ladder.balanced)


def ladder_on(board: Board, fitted_parts: Sequence[FittedPart] = ()) -> Ladder:
    """Return the ladder that has these parts and empty places on this board."""
    parts: list[Part] = []
    vacant = []
    for fitted_part in fitted_parts:
        if isinstance(fitted_part, Part):
            parts.append(fitted_part)
        else:
            vacant.append((len(parts), fitted_part.connection))
    return Ladder(parts, vacant=vacant, **board._asdict())


def part_count(ladder: Ladder) -> int:
    """Return the ladder's number of parts, in which a pair of elements counts as two."""
    return sum(map(piece_count, ladder.parts))


def listing(ladder: Ladder) -> str:
    """Return the ladder's parts as one line of text."""
    return ", ".join(map(str, ladder.parts)) or "no parts"


def ends_of(ladder: Ladder, *ends: object) -> list[object]:
    """Return sources and loads as the ladder sees them.

    A balanced ladder sees the differential mode of a two-port.
    """
    if not ladder.balanced:
        return [*ends]
    return [
        end if isinstance(end, np.ndarray | list) else differential(as_load(end)) for end in ends
    ]


def terminated(ladder: Ladder, load: object, f: Reals, source: object) -> Response:
    """Return the ladder's gain and reflection between a source and a load, at `f` in Hz.

    `load` and `source` take the same forms as in `Ladder.gain`.
    """
    load, source = ends_of(ladder, load, source)
    z_source = passive_impedance(source, f, "source")
    z_load = passive_impedance(load, f, "load")
    z0 = median_ohms(z_source)
    return cascade(ladder.s(f, z0), z0, z_source, z_load)
