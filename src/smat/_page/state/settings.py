"""Holds the settings of the charts and the sliders. None of them changes the ladder."""

from __future__ import annotations

import re
from typing import NamedTuple

from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, parse_frequency
from smat._problems.options.target import as_target
from smat._problems.options.tolerance import Tolerance, as_tolerance
from smat._results.ladders.notes import ORDINARY_TOLERANCE
from smat._results.match.evaluation import LoadEvaluation

ALL_BANDS = "Bands"
_USUAL_CIRCLE = as_target("vswr2")


class Settings(NamedTuple):
    """The display settings. Each text is as it was typed, and an empty one follows the match."""

    marker: str = ""
    vswr: str = ""
    tolerance: str = ""
    admittance: bool = False
    arcs: bool = True
    spread: bool = False
    any_value: bool = False
    span: str = ALL_BANDS  # the name of the range of frequencies that is plotted
    tab: str = "notes"

    def with_entry(self, name: str, entry: str | bool) -> Settings:
        """Return the settings with one of them changed, or raise if the entry is not valid."""
        if name not in self._fields or type(entry) is not type(getattr(self, name)):
            raise SmatError(f"there is no such setting as {excerpt(name)}")
        changed = Settings(**{**self._asdict(), name: entry})
        # Each of these raises if its text is not valid.
        changed.marker_hertz(), changed.circle(None), changed.within(None)
        return changed

    def marker_hertz(self) -> float | None:
        return parse_frequency(self.marker) if self.marker.strip() else None

    def circle(self, match: LoadEvaluation | None) -> float:
        """Return the magnitude of the reflection on the VSWR circle."""
        text = normalized(self.vswr)
        if text and not re.fullmatch(NUMBER, text):
            raise SmatError(f"a VSWR is a number such as 2, not {excerpt(text)}")
        target = as_target(f"vswr{text}") if text else match and match.options.acceptance.target
        if target and target.reflection is not None:
            return target.reflection
        assert _USUAL_CIRCLE.reflection is not None
        return _USUAL_CIRCLE.reflection

    def within(self, match: LoadEvaluation | None) -> Tolerance:
        """Return the tolerance of the parts, for the Monte Carlo spread on the charts."""
        if self.tolerance.strip():
            return as_tolerance(self.tolerance)
        return (match and match.options.acceptance.tolerance) or Tolerance(ORDINARY_TOLERANCE)
