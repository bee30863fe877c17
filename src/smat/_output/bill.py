"""A bill of materials, as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from smat._circuits.chain import places
from smat._circuits.kinds import KINDS
from smat._circuits.microstrip import Microstrip
from smat._circuits.part import Part, components, labels, values_of
from smat._circuits.schematic import VACANT_LABELS
from smat._output.subject import networks_of

_HEADINGS = "reference", "place", "connection", "kind", "value", "value_si", "name", "remark"
# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"\s*[-=+@'].*|[-+.,:/ 0-9eE%]+|(?i:true|false|[a-z]{3,9}[- ][0-9]{1,4}|[0-9]{1,2}-[a-z]{3})"
)


def as_text(cell: str) -> str:
    return f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell


def bill_of_materials(result: object) -> bytes:
    """A row for each component. The byte-order mark tells a spreadsheet that it is UTF-8."""
    text, counts, networks = io.StringIO(), Counter[str](), networks_of(result)
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    first = [*places(networks[0].ladder.parts, networks[0].ladder.vacant)]
    for network in networks:
        for number, place in enumerate(places(network.ladder.parts, network.ladder.vacant), 1):
            shared = network.label.startswith("state") and all(
                [*places(n.ladder.parts, n.ladder.vacant)][number - 1] == first[number - 1]
                for n in networks
            )
            if shared and network is not networks[0]:
                continue
            for letter, connection, kind, value, size, name, remark in _rows(place):
                counts[letter] += 1
                remark = "; ".join(filter(None, ["" if shared else network.label, remark]))
                reference = letter and f"{letter}{counts[letter]}"
                writer.writerow(
                    [reference, number, connection, kind, value, size, as_text(name), remark]
                )
    return text.getvalue().encode("utf-8-sig")


def _rows(place: Part | str) -> Iterator[tuple[Any, ...]]:
    if isinstance(place, str):
        yield "R" * (place == "series"), place, "", VACANT_LABELS[place], "", "", ""
    elif components(place):
        names = [model.name for model in place.models] or ["", ""]
        remark = f"in {place.kind}" * (components(place) > 1)
        own = zip(
            filter(str.isalpha, place.kind), labels(place), values_of(place), names, strict=False
        )
        yield from (
            (k, place.connection, k, text, repr(size), name, remark) for k, text, size, name in own
        )
    else:
        track = next((m for m in place.models if isinstance(m, Microstrip)), None)
        remark = (
            f"{1e3 * track.width:.3f} mm wide, {1e3 * track.length:.3f} mm long" if track else ""
        )
        letter = "TL" if place.delay else "T" if KINDS[place.kind].grounded else "R"
        yield (
            letter,
            place.connection,
            place.kind,
            ", ".join(labels(place)),
            repr(place.value),
            "",
            remark,
        )
