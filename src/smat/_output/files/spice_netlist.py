"""Collects the lines of a SPICE netlist, and keeps it solvable at DC.

SPICE cannot find an operating point where inductors form a loop, or where a node has no path to
ground. So a tiny resistor breaks each such loop, and a huge one grounds each such node.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from smat._circuits.ladders.components import GROUND

# Neither of these moves a digit that an instrument shows.
LEAST_OHMS, _LEAK_OHMS = 1e-6, 1e12


class _NodeGroups:
    """Keeps track of which nodes have been joined to one another, by union-find."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}

    def root(self, node: str) -> str:
        """Return the node that stands for the group of `node`, which is added if it is new."""
        while self._parents.setdefault(node, node) != node:
            node = self._parents[node]
        return node

    def join(self, a: str, b: str) -> None:
        self._parents[self.root(a)] = self.root(b)

    def roots(self) -> list[str]:
        return [*dict.fromkeys(map(self.root, list(self._parents)))]


class Netlist:
    """A netlist that is being built in `lines`. A repeated element name gets a suffix."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._name_counts = Counter[str]()
        self._conducting = _NodeGroups()  # These nodes are joined at DC.
        self._shorted = _NodeGroups()  # These are joined with no resistance at all.

    def add_text(self, line: str) -> None:
        """Add a line that is taken to carry no direct current."""
        self.lines.append(line)

    def add_element(self, name: str, a: str, b: str, value: float | str) -> str:
        """Add the R, L or C that the first letter of `name` says, and return its unique name."""
        letter = name[0]
        if letter == "L":
            a = self._start_of_short(name, a, b)
        self._conducting.join(a, a if letter == "C" else b)
        self._conducting.root(b)
        name = self._unique(name)
        self.lines.append(f"{name} {a} {b} {value if isinstance(value, str) else repr(value)}")
        return name

    def add_line(self, name: str, a: str, b: str, ohms: float, delay: float) -> None:
        """Add a lossless transmission line over ground."""
        a = self._start_of_short(name, a, b)
        self.lines.append(f"{name} {a} 0 {b} 0 Z0={ohms!r} TD={delay!r}")

    def add_coupling(self, name: str, first: str, second: str) -> None:
        """Couple two inductors perfectly."""
        self.lines.append(f"{self._unique(name)} {first} {second} 1")

    def add_transformer(self, designator: str, a: str, b: str, turns: float) -> None:
        """Add an ideal transformer as controlled sources: V1 = n V2 and I2 = n I1."""
        a = self._start_of_short(designator, a, b)
        inner = f"{designator.lower()}_m"
        self.lines += [
            f"V_{designator} {a} {inner} 0",
            f"E_{designator} {inner} 0 {b} 0 {turns!r}",
            f"F_{designator} 0 {b} V_{designator} {turns!r}",
        ]

    def ground_floating_nodes(self, driven: Sequence[str]) -> None:
        """Give a leak to each group of nodes that DC joins to neither ground nor a `driven` pin."""
        grounded = {self._conducting.root(node) for node in (GROUND, *driven)}
        for root in self._conducting.roots():
            if root not in grounded:
                self.lines.append(f"{self._unique('Rleak')} {root} 0 {_LEAK_OHMS:g}")

    def _start_of_short(self, name: str, a: str, b: str) -> str:
        """Record a DC short from `a` to `b`, and return the node at which it should start.

        That is `a`, unless the short would close a loop. It then starts after a tiny resistor.
        """
        if self._shorted.root(a) == self._shorted.root(b):
            beyond = self._unique("loop")
            self.add_element(f"Rloop_{name}", a, beyond, LEAST_OHMS)
            a = beyond
        self._shorted.join(a, b)
        self._conducting.join(a, b)
        return a

    def _unique(self, name: str) -> str:
        self._name_counts[name.lower()] += 1  # SPICE ignores case.
        count = self._name_counts[name.lower()]
        return name if count == 1 else f"{name}_{count}"
