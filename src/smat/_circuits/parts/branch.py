"""Defines one element inside the SPICE form of a part."""

from __future__ import annotations

from typing import NamedTuple


class Branch(NamedTuple):
    """An element between two nodes, with its value in SI units.

    Node "a" faces the source, node "b" faces the load or the ground, and "0" is the ground. The
    letter is "R", "L" or "C"; or "K", which couples the two branches before it perfectly; or "N",
    an ideal transformer over ground.
    """

    letter: str
    near: str
    far: str
    value: float = 1.0
