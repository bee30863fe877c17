"""Reads how far a part's value may be from its nominal one."""

from __future__ import annotations

import re
from typing import NamedTuple

from smat._base.arrays import real
from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, engineering, normalized, parse_value, scaled_number

_LARGEST_ABSOLUTE = {"H": 1e-3, "F": 1e-6}  # An absolute tolerance above this has lost its prefix.
# A comma separates two terms, unless it may be a decimal comma, as in 2,5%.
_BETWEEN_TERMS = re.compile(r"\s*(?:;|(?<![0-9]),|,(?![0-9])|,(?=[0-9]+\.))\s*")
_HELP = "write it like 2% or 2%,0.1pF,0.1nH"


class Tolerance(NamedTuple):
    """Holds the greatest error of an inductor or a capacitor.

    It is `relative` to the value, or the absolute `henries` or `farads`, whichever is greater.
    """

    relative: float = 0.0
    henries: float = 0.0
    farads: float = 0.0

    def __str__(self) -> str:
        sizes = (self.farads, "F"), (self.henries, "H")
        absolute = [f"±{engineering(size, unit)}" for size, unit in sizes if size]
        relative = [f"±{100 * self.relative:g}%"] if self.relative or not absolute else []
        return " or ".join(relative + absolute)


def as_tolerance(tolerance: float | str) -> Tolerance:
    """Return the tolerance for a fraction, or for text such as 0.02, 2% or 2%,0.1pF,0.1nH."""
    if not isinstance(tolerance, str):
        return Tolerance(_checked_fraction(real(tolerance, "the tolerance")))
    sizes: dict[str, float] = {}
    for term in _BETWEEN_TERMS.split(normalized(tolerance)):
        unit, size = _term(term, tolerance)
        if unit in sizes:
            raise SmatError(
                f"the tolerance {excerpt(tolerance.strip())} says one thing twice; {_HELP}"
            )
        sizes[unit] = size
    return Tolerance(
        _checked_fraction(sizes.get("", 0.0)), sizes.get("H", 0.0), sizes.get("F", 0.0)
    )


def _term(term: str, whole: str) -> tuple[str, float]:
    """Return the unit and the size of one term of a tolerance, such as 2% or 0.1pF.

    The unit is "H", "F", or empty for a fraction. `whole` is all the text, for a message.
    """
    found = re.fullmatch(rf"(?:±|\+/?-)?\s*({NUMBER})\s*(%?|[^\W0-9]*[HhFf])", term)
    if not found:
        raise SmatError(f"the tolerance cannot be {excerpt(whole.strip())}; {_HELP}")
    digits, suffix = found.groups()
    if suffix in ("", "%"):
        return "", scaled_number(digits) / (100 if suffix else 1)
    size, unit = parse_value(digits, suffix)
    if size > _LARGEST_ABSOLUTE[unit]:
        raise SmatError(f"the tolerance {excerpt(term)} seems to have lost its prefix; {_HELP}")
    return unit, size


def _checked_fraction(fraction: float) -> float:
    if not 0 <= fraction < 1:
        raise SmatError(f"the tolerance is a fraction below 1, such as 0.05, not {fraction:g}")
    return fraction
