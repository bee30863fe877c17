"""Holds the options of one search: what may be built, and what is accepted."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from smat._base.errors import SmatError
from smat._circuits.parts.part import (
    kind_of,
)
from smat._problems.options.acceptance import Acceptance
from smat._problems.options.build import BuildOptions
from smat._problems.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Options:
    """Pairs the two halves of the options, and refuses a pair that cannot combine."""

    build: BuildOptions = field(default_factory=BuildOptions)
    acceptance: Acceptance = field(default_factory=Acceptance)

    def __post_init__(self) -> None:
        """Raise if a robust search is asked of lines alone, or of fixed coupled coils."""
        if not self.acceptance.robust:
            return
        if self.build.lines == "only":
            raise SmatError(
                "--lines cannot combine with --robust, which varies only inductors and capacitors. "
                "Use --mixed-lines"
            )
        fixed = [place.part for place in self.build.footprint if place.part]
        if any(kind_of(part).has_coupled_coils for part in fixed):
            raise SmatError(
                "--robust cannot combine with a Brune or Darlington section in the footprint"
            )

    def with_build(self, **changes: Any) -> Options:
        """Return a copy in which these fields of `build` are changed."""
        return Options(replace(self.build, **changes), self.acceptance)

    def suited_to(self, problem: Problem) -> Options:
        """Return a copy whose kit and fixed parts are ready for the frequencies of `problem`."""
        return Options(self.build.suited_to(problem), self.acceptance)
