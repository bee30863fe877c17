"""The size of a chip part, and the heat that it takes."""

from __future__ import annotations

import re

from smat._circuits.adapted import Interpolated, nominal_of
from smat._circuits.models import Model
from smat._kits.typical import FAMILIES, is_typical_of

# By size in inches. These are chip resistors' usual ratings: the pads carry the heat away, so any
# part of the size takes about as much.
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


def chip_size(model: Model) -> str | None:
    """Of a built-in part, or from a vendor's name. A metric code passes for a larger size."""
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
