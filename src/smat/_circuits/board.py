"""What all the parts of a ladder share."""

from __future__ import annotations

import math
from typing import NamedTuple

from smat._base.arrays import positive


class Board(NamedTuple):
    """The ideal parts' Q, the henries of each via and the farads of each pad, as in `Ladder`."""

    inductor_q: float | None = None
    capacitor_q: float | None = None
    via: float = 0.0
    pad: float = 0.0

    @property
    def losses(self) -> tuple[float, float]:
        """1/Q of the inductors and of the capacitors."""
        return 1 / (self.inductor_q or math.inf), 1 / (self.capacitor_q or math.inf)


def checked_q(q: float | None, name: str) -> float | None:
    """None stands for lossless."""
    if q is None or (isinstance(q, float) and q == math.inf):
        return None
    return positive(q, name)
