"""Knows the sizes and the families of chip parts, and their power ratings."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from smat._base.units import engineering
from smat._circuits.parts.derived_models import Interpolated, nominal_of
from smat._circuits.parts.models import Model
from smat._circuits.parts.part import Part
from smat._kits.typical import FAMILIES, is_typical_of

# These are chip resistors' usual ratings, by size code in inches. The pads carry the heat away, so
# any part of the size takes about as much.
RATED_WATTS = {
    "01005": 1 / 32,
    "0201": 1 / 20,
    "0402": 1 / 16,
    "0603": 1 / 10,
    "0805": 1 / 8,
    "1206": 1 / 4,
}
_MURATA = r"(?:LQ[GPW]|G[CJQR]M)"
_NAMES = {
    "01005": rf"{_MURATA}02",
    "0201": rf"{_MURATA}03|L-05[A-Z]",
    "0402": rf"{_MURATA}15|L-07[A-Z]",
    "0603": rf"{_MURATA}18|L-14[A-Z]",
    "0805": rf"{_MURATA}21|L-15[A-Z]",
    "1206": rf"{_MURATA}31",
}
_FAMILY = re.compile(r"[A-Z]{1,4}[-_]?[0-9]{2}[A-Z]{0,2}|[0-9]{3,4}[A-Z]{1,2}(?![a-z])")
_MOST_GROUPS = 5


def chip_size(model: Model) -> str | None:
    """Return the size code in inches of a built-in part or in a vendor's name, or None.

    A metric code in a name is mistaken for the larger inch size with the same digits.
    """
    model = nominal_of(model)
    if isinstance(model, Interpolated):
        model = model.neighbours[0].model
    for size in FAMILIES:
        if is_typical_of(size, model):
            return size if size in RATED_WATTS else None
    name = model.name.upper()
    for size, series in _NAMES.items():
        if re.match(series, name) or re.search(rf"(?<![0-9.]){size}(?![0-9])", name):
            return size
    return None


def summary_of(parts: Sequence[Part]) -> str:
    """Describe a kit in one line: its ranges of values, and its families or sizes."""
    pieces = []
    for kind, word, unit in (("L", "inductor", "H"), ("C", "capacitor", "F")):
        values = [part.value for part in parts if part.kind == kind]
        if values:
            ends = dict.fromkeys(engineering(end(values), unit, 3) for end in (min, max))
            pieces.append(f"{len(values)} {word}{'s' * (len(values) > 1)}, {' to '.join(ends)}")
    groups = Counter(filter(None, (_group_of(part.models[0]) for part in parts)))
    if len(groups) > 1 and max(groups.values()) > 1:
        named = [f"{count} of {name}" for name, count in groups.most_common(_MOST_GROUPS)]
        others = len(groups) - len(named)
        pieces.append(", ".join(named) + (f", and {others} more families" if others else ""))
    return "; ".join(pieces)


def _group_of(model: Model) -> str:
    """Return a part's family, which is its name up to the value, with its size if that is known."""
    family = _FAMILY.match(model.name)
    size = chip_size(model)
    if not family:
        return size or ""
    return f"{family[0]} ({size})" if size and size not in family[0] else family[0]
