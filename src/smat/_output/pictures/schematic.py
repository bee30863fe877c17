"""What is to be drawn of a ladder. Unlike drawing it, this needs no schemdraw."""

from __future__ import annotations

from typing import NamedTuple

from smat._circuits.ladders.ladder import Ladder


class Schematic(NamedTuple):
    ladder: Ladder
    ends: tuple[str, str] = ("source", "load")
    states: tuple[Ladder, ...] = ()  # a place where these differ is marked as switched
