"""How the charts are drawn and the sliders run. None of this changes a design."""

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
    """A text is as it was typed. Left empty, it follows the design."""

    marker: str = ""
    vswr: str = ""
    tolerance: str = ""
    admittance: bool = False
    arcs: bool = True
    spread: bool = False
    any_value: bool = False
    span: str = ALL_BANDS  # of the plots
    tab: str = "notes"

    def with_entry(self, name: str, entry: str | bool) -> Settings:
        if name not in self._fields or type(entry) is not type(getattr(self, name)):
            raise SmatError(f"there is no such setting as {excerpt(name)}")
        changed = Settings(**{**self._asdict(), name: entry})
        changed.marker_hertz(), changed.circle(None), changed.within(None)  # each refuses a bad one
        return changed

    def marker_hertz(self) -> float | None:
        return parse_frequency(self.marker) if self.marker.strip() else None

    def circle(self, match: LoadEvaluation | None) -> float:
        """The size of the reflection on the VSWR circle."""
        text = normalized(self.vswr)
        if text and not re.fullmatch(NUMBER, text):
            raise SmatError(f"a VSWR is a number such as 2, not {excerpt(text)}")
        target = as_target(f"vswr{text}") if text else match and match.options.acceptance.target
        if target and target.reflection is not None:
            return target.reflection
        assert _USUAL_CIRCLE.reflection is not None
        return _USUAL_CIRCLE.reflection

    def within(self, match: LoadEvaluation | None) -> Tolerance:
        """Of the spread."""
        if self.tolerance.strip():
            return as_tolerance(self.tolerance)
        return (match and match.options.acceptance.tolerance) or Tolerance(ORDINARY_TOLERANCE)
