"""A bill of materials, as CSV."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from smat._circuits.ladders.board import Board
from smat._circuits.ladders.chain import Occupant, Vacancy, chain_of
from smat._circuits.ladders.ladder import board_of
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import Part, components, labels, pieces, values_of
from smat._results.evaluation import Evaluation

_HEADINGS = "reference", "place", "connection", "kind", "value", "value_si", "name", "remark"
# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"\s*[-=+@'].*|[-+.,:/ 0-9eE%]+|(?i:true|false|[a-z]{3,9}[- ][0-9]{1,4}|[0-9]{1,2}-[a-z]{3})"
)


class _Component(NamedTuple):
    letter: str  # of its reference; none for a place that is not fitted
    kind: str
    value: str
    value_si: str = ""
    name: str = ""
    remark: str = ""


def as_text(cell: str) -> str:
    return f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell


def bill_of_materials(evaluation: Evaluation) -> bytes:
    """A row for each component. The byte-order mark tells a spreadsheet that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    counts = Counter[str]()
    board = board_of(evaluation.ladder)
    for place, occupant, label in _places(evaluation):
        for leg, component in itertools.product(_legs(occupant, board), _components(occupant)):
            letter, kind, value, value_si, name, remark = component
            counts[letter] += 1
            reference = f"{letter}{counts[letter]}" if letter else ""
            remarks = "; ".join(filter(None, [label, leg, remark]))
            connection = occupant.connection
            writer.writerow(
                [reference, place, connection, kind, value, value_si, as_text(name), remarks]
            )
    return text.getvalue().encode("utf-8-sig")


def _legs(occupant: Occupant, board: Board) -> list[str]:
    if not board.is_paired(occupant.connection, occupant.split):
        return ["across the pair" * board.balanced]
    return [f"leg {leg}{', to ground' * occupant.split}" for leg in "pn"]


def _places(evaluation: Evaluation) -> Iterator[tuple[int, Occupant, str]]:
    """Each place's number, what it holds, and whose it is. What all states share comes once."""
    networks = evaluation.networks
    chains = [chain_of(network.ladder).occupants for network in networks]
    for network, chain in zip(networks, chains, strict=True):
        for at, occupant in enumerate(chain):
            if not (network.state and all(other[at] == occupant for other in chains)):
                yield at + 1, occupant, network.label
            elif network.state == 1:
                yield at + 1, occupant, ""


def _components(occupant: Occupant) -> Iterator[_Component]:
    if isinstance(occupant, Vacancy):
        yield _Component("R" if occupant.connection == "series" else "", "", occupant.label)
    elif occupant.kind == "two-port":
        yield _Component("U", occupant.kind, "", name=str(occupant.name))
    elif components(occupant):
        yield from _inductors_and_capacitors(occupant)
    else:
        tracks = [model.size for model in occupant.models if isinstance(model, Line)]
        value = ", ".join(labels(occupant))
        size = repr(occupant.value)
        yield _Component(_letter(occupant), occupant.kind, value, size, remark="".join(tracks))


def _inductors_and_capacitors(part: Part) -> Iterator[_Component]:
    letters = filter(str.isalpha, part.kind)
    names = [*(model.name for model in part.models), "", ""]
    remark = f"in {part.kind}" if pieces(part) > 1 else ""
    for letter, value, size, name in zip(
        letters, labels(part), values_of(part), names, strict=False
    ):
        yield _Component(letter, letter, value, repr(size), name, remark)


def _letter(part: Part) -> str:
    if part.delay:
        return "TL"
    return "T" if KINDS[part.kind].grounded else "R"
