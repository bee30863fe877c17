"""Lists a ladder's physical components, with their designators and the nodes that they join.

`components_of` is the one place that works out how a ladder is wired. The netlist, the parts list,
the schematics, the DC report and the stresses all read its list, so they cannot disagree.

The source is at node "in", the load at "out" and the ground at "0". With no series part, the load
is at "in" too. In a balanced ladder, the name of each node ends in its leg, "p" or "n".
"""

from __future__ import annotations

import enum
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import BoardLine, Feed
from smat._circuits.ladders.chain import (
    Chain,
    Chained,
    EmptyPlace,
    FittedPart,
    Section,
    chain_of,
    is_chip_resistor,
)
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import Part, kind_of, labels, models_of, values_of
from smat._enums import Role

GROUND = "0"
_ROLES_WITHOUT_PADS = Role.SERIES_R, Role.SHUNT_R  # The kernels give these no pads and no via.

Nodes = tuple[str, str]  # The first is nearer the source, or farther from the ground.


class Parasitic(enum.Enum):
    """The kinds of component that belong to the board, and are no part of the design."""

    PAD = "pad"  # a capacitance to ground
    VIA = "via"  # an inductance to ground
    LEAD = "lead"  # a resistor's inductance, on a calibrated board
    LINK = "link"  # a 0 Ω link in a series place, whose inductance may be zero
    EMPTY = "empty"  # the gap in a shunt place that is not fitted
    BOARD_LINE = "board line"  # a calibrated board's feed, or its track between two places


class Component(NamedTuple):
    """One thing that is soldered to a board, or one of the board's parasitics.

    Attributes
    ----------
    designator : str
        Such as "L1" or "TL2", counted from the source. A link is a resistor. The other parasitics
        have names such as "Cpad3", and an empty place has none.
    kind : str
        A key of `KINDS`. A part that is made of elements gives an "L", "C" or "R" for each.
    value : float
        In SI units. A line's is its impedance, and a board line's is its delay.
    model : Model or None
        How it really behaves. Without one it is ideal, apart from the ladder's Q.
    nodes : (str, str)
    place_ends : (str, str)
        The nodes between which its place lies, in its leg.
    place : int
        The number of its place, from 1. A board line has that of the place before it.
    leg : str
        "p" or "n" for one of a pair in a balanced ladder, and otherwise empty.
    section : Part, EmptyPlace, Feed or Track
        What it belongs to.
    element : int
        Which of that part's values it has.
    parasitic : Parasitic or None
    """

    designator: str
    kind: str
    value: float
    model: Model | None
    nodes: Nodes
    place_ends: Nodes
    place: int
    leg: str
    section: Section
    element: int = 0
    parasitic: Parasitic | None = None

    @property
    def is_listed(self) -> bool:
        """Return whether parts lists and schematics show it, as they do links and empty places."""
        return self.parasitic in (None, Parasitic.LINK, Parasitic.EMPTY)

    @property
    def label(self) -> str:
        """Return the value of a listed component as text, such as "4.7 pF" or "not fitted"."""
        if isinstance(self.section, EmptyPlace):
            return self.section.label
        assert isinstance(self.section, Part)
        texts = labels(self.section)
        return texts[self.element] if kind_of(self.section).elements else ", ".join(texts)


class PlaceContents(NamedTuple):
    """The components in one place of a ladder, with the pads and the vias that go with them."""

    number: int
    part: FittedPart
    components: list[Component]

    @property
    def legs(self) -> list[str]:
        """Return the legs that each have a copy of the part: "p" and "n", or else just ""."""
        return [*dict.fromkeys(each.leg for each in self.components if each.is_listed)]

    @property
    def is_paired(self) -> bool:
        """Return whether each leg of a balanced ladder has its own copy of the part."""
        return len(self.legs) == 2

    def in_leg(self, leg: str) -> list[Component]:
        return [component for component in self.components if component.leg == leg]


def legs_of(board: Board) -> tuple[str, ...]:
    """Return what each leg adds to the names of its nodes."""
    return ("p", "n") if board.balanced else ("",)


def components_of(ladder: Chained) -> list[Component]:
    """Return the components of a ladder, in order from the source to the load."""
    (components,) = components_of_all([ladder])
    return components


def components_of_all(
    ladders: Sequence[Chained], are_states: bool = False
) -> list[list[Component]]:
    """Return the components of each ladder on one board, with no designator used for two things.

    If the ladders `are_states` of one switched ladder, then a place that is the same in all of
    them holds the same components in each.
    """
    chains = [chain_of(ladder) for ladder in ladders]
    shared = _unswitched_places(chains) if are_states else set()
    counts = Counter[str]()
    numbered: list[list[Component]] = []
    for chain in chains:
        components = []
        for component in _wired(chain):
            if numbered and component.place in shared and component.is_listed:
                designator = _designator_in(numbered[0], component)
            else:
                designator = _next_designator(component, counts)
            components.append(component._replace(designator=designator))
        numbered.append(components)
    return numbered


def places_in(components: Sequence[Component]) -> list[PlaceContents]:
    """Group a ladder's components by place, leaving out the board's own lines."""
    in_places = [each for each in components if each.parasitic is not Parasitic.BOARD_LINE]
    places = []
    for number, group in itertools.groupby(in_places, lambda component: component.place):
        members = list(group)
        part = members[0].section
        assert not isinstance(part, BoardLine)
        places.append(PlaceContents(number, part, members))
    return places


def _unswitched_places(chains: Sequence[Chain]) -> set[int]:
    """Return the numbers of the places that hold the same part in every chain."""
    by_place = zip(*(chain.fitted_parts for chain in chains), strict=True)
    return {
        number for number, parts in enumerate(by_place, 1) if parts.count(parts[0]) == len(parts)
    }


def _designator_in(first_state: Sequence[Component], component: Component) -> str:
    """Return the designator that the same listed component has in the first state."""
    position = component.place, component.leg, component.element
    return next(
        other.designator
        for other in first_state
        if other.is_listed and (other.place, other.leg, other.element) == position
    )


def _next_designator(component: Component, counts: Counter[str]) -> str:
    """Return the prefix that `_wired` gave a component, with the next free number after it."""
    prefix = component.designator
    if not prefix:
        return ""
    counts[prefix] += 1
    return f"{prefix}{counts[prefix]}"


def _wired(chain: Chain) -> Iterator[Component]:
    """Yield a chain's components with their nodes. Each designator is still only its prefix."""
    sections, board = chain.sections, chain.board
    series_left = sum(map(_is_in_the_line, sections))
    near = "in"
    place = 0
    for section in sections:
        is_board_line = isinstance(section, BoardLine)
        place += not is_board_line
        far = near
        if _is_in_the_line(section):
            series_left -= 1
            far = f"{'t' if is_board_line else 'n'}{place}" if series_left else "out"
        if isinstance(section, BoardLine):
            yield _board_line(section, place, (near, far))
        else:
            for leg, ends in _positions(section, board, near, far):
                yield from _Position(section, board, place, leg, ends).components()
        near = far


def _is_in_the_line(section: Section) -> bool:
    return isinstance(section, BoardLine) or section.connection == "series"


def _board_line(line: BoardLine, place: int, nodes: Nodes) -> Component:
    prefix = "Tfeed" if isinstance(line, Feed) else "Ttrack"
    delay = float(line.delay)
    parasitic = Parasitic.BOARD_LINE
    return Component(prefix, "line", delay, None, nodes, nodes, place, "", line, 0, parasitic)


def _positions(part: FittedPart, board: Board, near: str, far: str) -> list[tuple[str, Nodes]]:
    """Return the leg and the two end nodes of each copy of a part."""
    legs = legs_of(board)
    if part.connection == "series":
        return [(leg, (near + leg, far + leg)) for leg in legs]
    if board.balanced and not part.split:
        return [("", (near + legs[0], near + legs[1]))]
    return [(leg, (near + leg, GROUND)) for leg in legs]


class _Position(NamedTuple):
    """One copy of a place's part between its two end nodes: in one leg, or across the pair."""

    part: FittedPart
    board: Board
    place: int
    leg: str
    ends: Nodes

    def components(self) -> Iterator[Component]:
        """Yield the part's components, each followed by its parasitics."""
        if isinstance(self.part, EmptyPlace):
            return self._empty_place()
        if kind_of(self.part).elements:
            return self._elements(self.part)
        return self._whole_part(self.part)

    def _empty_place(self) -> Iterator[Component]:
        if self.part.connection == "series":
            yield self._parasitic(Parasitic.LINK, "R", "L", self.board.link, self.ends)
        else:
            yield self._parasitic(Parasitic.EMPTY, "", "C", 0.0, self.ends)
        yield from self._pads(self.ends)

    def _whole_part(self, part: Part) -> Iterator[Component]:
        """Yield a line, coupled coils or a two-port as one component, which has no pads."""
        kind = kind_of(part)
        nodes = (self.ends[0], self._inner_node("m")) if kind.is_open_ended else self.ends
        model = models_of(part)[0]
        yield Component(
            kind.prefix, part.kind, part.value, model, nodes, self.ends, self.place, self.leg, part
        )

    def _elements(self, part: Part) -> Iterator[Component]:
        """Yield each inductor, capacitor and resistor, with its lead, its via and its pads."""
        kind, board = kind_of(part), self.board
        near, far = self.ends
        spans = [self.ends] * len(kind.elements)
        if kind.is_pair and not kind.in_parallel:
            middle = self._inner_node("m")
            spans = [(near, middle), (middle, far)]
        has_lead = is_chip_resistor(part, board)
        roles = kind.roles[part.connection]
        elements = zip(kind.elements, values_of(part), models_of(part), spans, roles, strict=True)
        for index, (element, value, model, span, role) in enumerate(elements):
            has_pads = has_lead or role not in _ROLES_WITHOUT_PADS
            in_series = []
            start, end = span
            if has_pads and end == GROUND and board.via:
                end = self._inner_node("v", index)
                in_series.append(self._inductance(Parasitic.VIA, board.via, (end, GROUND)))
            if has_lead and board.link:
                lead = self._inner_node("m"), end
                in_series.append(self._inductance(Parasitic.LEAD, board.link, lead))
                end = lead[0]
            nodes = start, end
            yield Component(
                element, element, value, model, nodes, self.ends, self.place, self.leg, part, index
            )
            yield from in_series
            if has_pads:
                yield from self._pads(span)

    def _pads(self, span: Nodes) -> Iterator[Component]:
        """Yield a pad at each end of a component that is not on the ground.

        Across a balanced pair, the pads inside a trap are left out, as they are in the kernels.
        """
        is_across = self.board.balanced and not self.leg
        for node in span if self.board.pad else ():
            if node != GROUND and (node in self.ends or not is_across):
                yield self._parasitic(Parasitic.PAD, "Cpad", "C", self.board.pad, (node, GROUND))

    def _inductance(self, parasitic: Parasitic, henries: float, nodes: Nodes) -> Component:
        return self._parasitic(parasitic, f"L{parasitic.value}", "L", henries, nodes)

    def _parasitic(
        self, parasitic: Parasitic, prefix: str, kind: str, value: float, nodes: Nodes
    ) -> Component:
        return Component(
            prefix,
            kind,
            value,
            None,
            nodes,
            self.ends,
            self.place,
            self.leg,
            self.part,
            0,
            parasitic,
        )

    def _inner_node(self, letter: str, element: int = 0) -> str:
        suffix = f"_{element + 1}" if element else ""
        return f"{letter}{self.place}{suffix}{self.leg}"
