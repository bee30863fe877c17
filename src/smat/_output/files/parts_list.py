"""Writes the parts list as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

from smat._circuits.ladders.board_lines import BoardLine
from smat._circuits.ladders.components import GROUND, Component, places_in
from smat._circuits.parts.models import Line
from smat._circuits.parts.part import (
    Part,
    kind_of,
)
from smat._results.evaluation import Evaluation

_HEADINGS = "reference", "place", "connection", "kind", "value", "value_si", "name", "remark"
# This matches what a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"\s*[-=+@'].*|[-+.,:/ 0-9eE%]+|(?i:true|false|[a-z]{3,9}[- ][0-9]{1,4}|[0-9]{1,2}-[a-z]{3})"
)


def as_text(cell: str) -> str:
    """Return a cell with a leading quote, if a spreadsheet would not keep it as text."""
    return f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell


def parts_list_csv(evaluation: Evaluation) -> bytes:
    """Return a table with a row for each component, link and empty place."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    balanced = evaluation.ladder.balanced
    writer.writerows(_row(component, owner, balanced) for component, owner in _listed(evaluation))
    return text.getvalue().encode("utf-8-sig")  # The mark tells a spreadsheet that it is UTF-8.


def _listed(evaluation: Evaluation) -> Iterator[tuple[Component, str]]:
    """Yield each component with the name of its port or state, unless all states share it."""
    networks = evaluation.networks
    by_network = [places_in(components) for components in evaluation.components]
    for network, places in zip(networks, by_network, strict=True):
        for at, place in enumerate(places):
            is_shared = network.state and all(other[at].part == place.part for other in by_network)
            if is_shared and network is not networks[0]:
                continue
            owner = "" if is_shared else network.label
            yield from ((component, owner) for component in place.components if component.is_listed)


def _row(component: Component, owner: str, balanced: bool) -> list[object]:
    part, model = component.section, component.model
    assert not isinstance(part, BoardLine)
    kind, value, value_si, name, remark = "", component.label, "", "", ""
    if isinstance(part, Part):
        kind, value_si = component.kind, repr(component.value)
        if isinstance(model, Line):
            remark = model.size
        elif model:
            name = model.name
        if kind_of(part).is_pair:
            remark = f"in {part.kind}"
        if kind_of(part).is_measured:
            value = value_si = ""
    remarks = "; ".join(filter(None, [owner, _leg_remark(component) * balanced, remark]))
    place = component.designator, component.place, part.connection
    return [*place, kind, value, value_si, as_text(name), remarks]


def _leg_remark(component: Component) -> str:
    """Return where a component of a balanced ladder lies."""
    if not component.leg:
        return "across the pair"
    to_ground = ", to ground" if component.place_ends[1] == GROUND else ""
    return f"leg {component.leg}{to_ground}"
