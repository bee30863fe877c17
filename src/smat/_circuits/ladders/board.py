"""Holds what all the parts of a ladder share: their Q, and the board's parasitics."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from smat._base.arrays import positive
from smat._circuits.ladders.board_lines import BoardLine, Feed, Track

T = TypeVar("T")
# These are assumed for real parts when nothing better is known.
ORDINARY_INDUCTOR_Q, ORDINARY_CAPACITOR_Q = 50.0, 300.0


class Board(NamedTuple):
    """The Q of ideal parts, and the parasitics around each place. `Ladder` explains each field."""

    inductor_q: float | None = None
    capacitor_q: float | None = None
    via: float = 0.0
    pad: float = 0.0
    link: float = 0.0
    track: float = 0.0
    feed: Feed | None = None  # Only a calibrated board has one.
    balanced: bool = False

    @property
    def losses(self) -> tuple[float, float]:
        """Return 1/Q of the inductors and of the capacitors."""
        return 1 / (self.inductor_q or math.inf), 1 / (self.capacitor_q or math.inf)

    def strays(self, per_henry: float, per_farad: float) -> tuple[float, float, float, bool]:
        """Return the normalised via, pad and link, and `balanced`, as the kernels take them."""
        return self.via * per_henry, self.pad * per_farad, self.link * per_henry, self.balanced

    def is_paired(self, connection: str, split: bool) -> bool:
        """Return whether such a part is fitted twice, once in each leg of a balanced ladder."""
        return self.balanced and (connection == "series" or split)

    def with_board_lines(self, places: Sequence[T]) -> list[T | BoardLine]:
        """Return `places` with the feed before them, and a track between each two.

        A board that has no feed or no track adds none.
        """
        sections: list[T | BoardLine] = [self.feed] if self.feed else []
        for at, place in enumerate(places):
            sections += [Track(self.track), place] if at and self.track else [place]
        return sections


def checked_q(q: float | None, name: str) -> float | None:
    """Return a validated quality factor, or None for a lossless part."""
    if q is None or (isinstance(q, float) and q == math.inf):
        return None
    return positive(q, name)
