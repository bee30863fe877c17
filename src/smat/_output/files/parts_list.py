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
from smat._circuits.ladders.chain import EmptyPlace, FittedPart, chain_of
from smat._circuits.ladders.ladder import board_of
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import Part, labels, piece_count, reactance_count, values_of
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


def parts_list_csv(evaluation: Evaluation) -> bytes:
    """A row for each component. The byte-order mark tells a spreadsheet that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    counts = Counter[str]()
    board = board_of(evaluation.ladder)
    for place, fitted_part, label in _places(evaluation):
        for leg, component in itertools.product(
            _legs(fitted_part, board), _components(fitted_part)
        ):
            letter, kind, value, value_si, name, remark = component
            counts[letter] += 1
            reference = f"{letter}{counts[letter]}" if letter else ""
            remarks = "; ".join(filter(None, [label, leg, remark]))
            connection = fitted_part.connection
            writer.writerow(
                [reference, place, connection, kind, value, value_si, as_text(name), remarks]
            )
    return text.getvalue().encode("utf-8-sig")


def _legs(fitted_part: FittedPart, board: Board) -> list[str]:
    if not board.is_paired(fitted_part.connection, fitted_part.split):
        return ["across the pair" * board.balanced]
    return [f"leg {leg}{', to ground' * fitted_part.split}" for leg in "pn"]


def _places(evaluation: Evaluation) -> Iterator[tuple[int, FittedPart, str]]:
    """Each place's number, what it holds, and whose it is. What all states share comes once."""
    networks = evaluation.networks
    chains = [chain_of(network.ladder).fitted_parts for network in networks]
    for network, chain in zip(networks, chains, strict=True):
        for at, fitted_part in enumerate(chain):
            if not (network.state and all(other[at] == fitted_part for other in chains)):
                yield at + 1, fitted_part, network.label
            elif network.state == 1:
                yield at + 1, fitted_part, ""


def _components(fitted_part: FittedPart) -> Iterator[_Component]:
    if isinstance(fitted_part, EmptyPlace):
        yield _Component("R" if fitted_part.connection == "series" else "", "", fitted_part.label)
    elif fitted_part.kind == "two-port":
        yield _Component("U", fitted_part.kind, "", name=str(fitted_part.name))
    elif reactance_count(fitted_part):
        yield from _inductors_and_capacitors(fitted_part)
    else:
        tracks = [model.size for model in fitted_part.models if isinstance(model, Line)]
        value = ", ".join(labels(fitted_part))
        size = repr(fitted_part.value)
        yield _Component(
            _letter(fitted_part), fitted_part.kind, value, size, remark="".join(tracks)
        )


def _inductors_and_capacitors(part: Part) -> Iterator[_Component]:
    letters = filter(str.isalpha, part.kind)
    names = [*(model.name for model in part.models), "", ""]
    remark = f"in {part.kind}" if piece_count(part) > 1 else ""
    for letter, value, size, name in zip(
        letters, labels(part), values_of(part), names, strict=False
    ):
        yield _Component(letter, letter, value, repr(size), name, remark)


def _letter(part: Part) -> str:
    if part.delay:
        return "TL"
    return "T" if KINDS[part.kind].grounded else "R"
