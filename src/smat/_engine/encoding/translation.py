"""Translates between `Ladder` objects and the engine's encoded candidates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._circuits.ladders.board import Board
from smat._circuits.ladders.board_lines import BoardLine
from smat._circuits.ladders.chain import EmptyPlace, FittedPart, Section, chain_of, terms_of
from smat._circuits.ladders.ladder import Ladder, board_of, ladder_on
from smat._circuits.parts.kinds import BY_FIRST_ROLE, KINDS
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import (
    Part,
    models_of,
    part_with,
)
from smat._engine.encoding.batch import EVERY_STATE, EncodedCandidate, Variable
from smat._engine.encoding.roles import MAX_VARIABLES
from smat._engine.encoding.stock import FREE, Item, Stock
from smat._enums import Role
from smat._problems.devices.problem import DeviceProblem
from smat._problems.match.problem import LoadProblem
from smat._problems.problem import Ladders, Problem

_EMPTY_PLACES = {Role.LINK: EmptyPlace("series"), Role.VACANT: EmptyPlace("shunt")}


def encode_section(
    section: Section, stock: Stock, board: Board, fixed: bool = False
) -> EncodedCandidate:
    """Encode one part, empty place or board line as variables for the kernels.

    `stock` is the list of parts whose values may not move. A section that is given as data against
    frequency, as a real part or a board's copper is, is added to that list. So is a `fixed` part,
    which is the user's own. The variables then hold their numbers in the list.
    """
    terms = terms_of(section, board)
    if isinstance(section, BoardLine):
        return (Variable(Role.COPPER, item=int(stock.add([Item(0.0, terms[0])])[0])),)
    variables = [Variable(t.role, stock.x_of(t.role, t.value), split=section.split) for t in terms]
    if isinstance(section, EmptyPlace) or not (fixed or terms[0].table):
        return tuple(variables)
    items = [
        Item(variable.x, term, model, section)
        for variable, term, model in zip(variables, terms, models_of(section), strict=False)
    ]
    numbers = stock.add(items).tolist()
    return tuple(v._replace(item=number) for v, number in zip(variables, numbers, strict=True))


class Origin(NamedTuple):
    """An origin says which part of which ladder one encoded variable comes from."""

    section: Section
    port: int
    place: int  # its place in the ladder, from 0; for a board line, the next place
    state: int  # the state, from 1, if the part is switched; otherwise EVERY_STATE
    term: int = 0  # which of the section's values it is, from 0


def encode(problem: Problem, ladders: Ladders, stock: Stock) -> EncodedCandidate:
    """Return one candidate that holds the ladders of all the ports, or of all the load's states.

    Parts that need tables are added to `stock`.
    """
    _check_ladders(problem, ladders)
    board = board_of(ladders[0])
    variables: list[Variable] = []
    for section, port, _, state, _ in _sections(problem, ladders):
        encoded = encode_section(section, stock, board)
        variables += (
            [v._replace(port=port, state=state) for v in encoded] if port or state else encoded
        )
    if len(variables) > MAX_VARIABLES:
        raise SmatError(f"the ladders may have at most {MAX_VARIABLES} values and places in all")
    return tuple(variables)


def _check_ladders(problem: Problem, ladders: Ladders) -> None:
    """Raise unless there is one ladder for each state or port, and all are on one board.

    The states' ladders must also have the same number of places.
    """
    if isinstance(problem, LoadProblem):
        if len(ladders) != len(problem.loads):
            raise SmatError(f"give one ladder for each of the load's {len(problem.loads)} states")
        if len({len(ladder.parts) + len(ladder.vacant) for ladder in ladders}) > 1:
            raise SmatError("the states' ladders must have the same number of places")
    elif len(ladders) != len(problem.levels):
        raise SmatError(f"give one ladder for each of the device's {len(problem.levels)} ports")
    if len({board_of(ladder) for ladder in ladders}) > 1:
        raise SmatError("the ladders must all have the same Q, vias and pads")


def origins(problem: Problem, ladders: Ladders) -> list[Origin]:
    """Return the origin of each variable that `encode` gives for these ladders, in order."""
    return [
        origin._replace(term=term)
        for origin in _sections(problem, ladders)
        for term in range(len(terms_of(origin.section)))
    ]


def _sections(problem: Problem, ladders: Ladders) -> Iterator[Origin]:
    """Yield the origin of each section of the ladders, in the order of their encoding.

    The states' ladders must have the same places. Where they differ, the part is switched, and is
    yielded once for each state.
    """
    by_port = [(ladder,) for ladder in ladders] if isinstance(problem, DeviceProblem) else [ladders]
    for port, by_state in enumerate(by_port):
        chains = [chain_of(ladder).sections for ladder in by_state]
        place = 0
        for sections in zip(*chains, strict=True):
            if sections.count(sections[0]) == len(sections):
                yield Origin(sections[0], port, place, EVERY_STATE)
            else:
                for state, section in enumerate(sections, 1):
                    yield Origin(section, port, place, state)
            place += not isinstance(sections[0], BoardLine)


def decode(
    candidate: EncodedCandidate, stock: Stock, board: Board, port: int = 0, state: int = 0
) -> Ladder:
    """Return the ladder that a candidate has on one port in one state. Both count from 0."""
    variables = [v for v in candidate if v.port == port and v.state in (EVERY_STATE, state + 1)]
    variables = [v for v in variables if v.role != Role.COPPER]  # `board` has the board lines.
    fitted_parts: list[FittedPart] = []
    while variables:
        role = variables[0].role
        fixed = stock.items[variables[0].item].part
        if role in _EMPTY_PLACES:
            fitted_parts.append(_EMPTY_PLACES[role])
            count = 1
        elif fixed:
            fitted_parts.append(fixed)
            count = len(KINDS[fixed.kind].roles[fixed.connection])
        else:
            count = len(KINDS[BY_FIRST_ROLE[role][0]].units)
            fitted_parts.append(decode_part(variables[:count], stock))
        del variables[:count]
    return ladder_on(board, fitted_parts)


def decode_part(variables: Sequence[Variable], stock: Stock) -> Part:
    """Return the part that these variables describe.

    A free variable gives the optimizer's value. Any other holds the number of a fixed or real part
    in `stock`, and gives that part's value and model.
    """
    values = []
    models = []
    for variable in variables:
        if variable.item == FREE:
            values.append(stock.value_of(variable.role, variable.x))
            continue
        item = stock.items[variable.item]
        values.append(item.term.value)
        if item.model:
            models.append(item.model)
    return part_of(variables[0].role, values, tuple(models), variables[0].split)


def part_of(
    role: Role, values: Sequence[float], models: tuple[Model, ...] = (), split: bool = False
) -> Part:
    """Return a part, given the role of its first variable and all its values in SI units."""
    kind, connection = BY_FIRST_ROLE[role]
    return part_with(kind, connection, values, models, split)
