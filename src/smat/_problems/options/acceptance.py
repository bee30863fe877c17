"""Holds the options that say which ladders are accepted: the target, and how tolerance counts."""

from __future__ import annotations

from typing import NamedTuple

from smat._base.errors import SmatError
from smat._problems.options.target import Target, as_target
from smat._problems.options.tolerance import Tolerance, as_tolerance


class Acceptance(NamedTuple):
    """Says what a ladder must achieve. By default, the highest nominal gain is all that counts."""

    target: Target | None = None
    tolerance: Tolerance | None = None
    robust: bool = False  # If true, ladders are chosen by their gain within the tolerance.

    @property
    def wants_fewest_parts(self) -> bool:
        """Return whether the simplest ladder that meets the target is wanted, and not the best.

        With a tolerance, the target is only what the yield counts.
        """
        return self.target is not None and self.tolerance is None


def checked_acceptance(
    target: float | str | None,
    tolerance: float | str | None = None,
    robust: bool = False,
    most_gain: float = 1.0,
) -> Acceptance:
    """Check these keywords of `match`. A target that is a gain may not exceed `most_gain`."""
    if robust and tolerance is None:
        raise SmatError("--robust needs --tolerance")
    return Acceptance(
        tolerance=None if tolerance is None else as_tolerance(tolerance),
        target=None if target is None else as_target(target, most_gain),
        robust=bool(robust),
    )
