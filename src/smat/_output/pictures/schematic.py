"""Says what to draw of a ladder. Unlike the drawing itself, this needs no schemdraw."""

from __future__ import annotations

from typing import NamedTuple

from smat._circuits.ladders.ladder import Ladder


class Schematic(NamedTuple):
    """A ladder to be drawn, with the labels of its two ends."""

    ladder: Ladder
    ends: tuple[str, str] = ("source", "load")
    states: tuple[Ladder, ...] = ()  # A place where these differ is marked as switched.
