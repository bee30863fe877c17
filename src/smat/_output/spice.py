"""Ladders as SPICE subcircuits."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from smat._base.errors import SmatError, excerpt
from smat._base.units import engineering
from smat._base.writing import comment
from smat._circuits.chain import places
from smat._circuits.kinds import KINDS, Branch
from smat._circuits.part import Part, components, values_of
from smat._output.equivalent import equivalent
from smat._output.subject import Network, networks_of, title_of
from smat._problems.bands import as_bands
from smat._search.fit import Fit

# These make the DC matrix regular, and move no digit that an instrument shows.
_LEAST_OHMS, _LEAK_OHMS = 1e-6, 1e12


def to_spice(
    result: object,
    *,
    name: str = "match",
    title: str | None = None,
    plain: bool = False,
    band: Any = None,
) -> str:
    """Write a ladder as a SPICE subcircuit with the pins ``in`` and ``out``, over ground.

    Several ports or switched states give one subcircuit each, such as ``match_port1``. A fit gives
    ``load``, with the one pin ``in``. A kit's part becomes R, L and C fitted over the bands.

    Parameters
    ----------
    result : Ladder, or the result of a match, a design or a fit
    name : str
        The subcircuit's: letters, digits and underscores.
    title : str, optional
        For the first line, a comment.
    plain : bool
        Write a finite Q as fixed resistors, right at the bands' centre, for any SPICE. By default
        they follow ngspice's ``hertz``, which is right at every frequency of an AC analysis.
    band : optional
        As in `match`, in place of the result's own. A bare ladder needs it for those two uses.
    """
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
        raise SmatError(f"{excerpt(name)} cannot name a subcircuit; use letters, digits and _")
    one_port, networks = isinstance(result, Fit), networks_of(result)
    name = "load" if one_port and name == "match" else name
    if band is not None:
        bands = as_bands(band)
        networks = [
            n._replace(bands=bands, centre=(bands[0][0] + bands[-1][1]) / 2) for n in networks
        ]
    lines = [comment(f"smat: {title_of(result, title)}", "*")]
    for network in networks:
        own = f"{name}_{network.label}" if network.label else name
        netlist = _Netlist(network, plain)
        lines += [f".subckt {own} in{' out' * (not one_port)}", *netlist.lines(), f".ends {own}"]
    return "\n".join([*lines, ""])


class _Netlist:
    def __init__(self, network: Network, plain: bool) -> None:
        self._network, self._ladder, self._plain = network, network.ladder, plain
        self._lines: list[str] = []
        self._counts: Counter[str] = Counter()
        self._at_dc: dict[str, str] = {}  # each node's parent among those that DC joins it to
        self._shorted: dict[str, str] = {}  # likewise, by no resistance at all
        self._remarks: dict[str, None] = {}

    def lines(self) -> list[str]:
        ladder, node = self._ladder, "in"
        left = sum(part.connection == "series" for part in ladder.parts)
        for number, place in enumerate(places(ladder.parts, ladder.vacant), 1):
            connection = place if isinstance(place, str) else place.connection
            far = node
            if isinstance(place, Part):
                left -= connection == "series"
                far = "0" if connection == "shunt" else f"n{number}" if left else "out"
                self._part(place, number, node, far)
            if ladder.pad and (isinstance(place, str) or components(place)):
                doubled = isinstance(place, Part) and len(KINDS[place.kind].codes[connection]) > 1
                self._pads(place, doubled, number, node, far)
            node = node if far == "0" else far
        if node == "in":
            self._lines.append("Vthrough in out 0")
        grounded = {self._root(self._at_dc, own) for own in ("0", "in")}
        for root in dict.fromkeys(self._root(self._at_dc, own) for own in list(self._at_dc)):
            if root not in grounded:
                self._lines.append(f"{self._name('Rleak')} {root} 0 {_LEAK_OHMS:g}")
        remarks = list(self._remarks) or [
            "Standard elements alone, right at every frequency, for any SPICE."
        ]
        return [f"* {remark}" for remark in remarks] + self._lines

    def _pads(self, place: Part | str, doubled: bool, number: int, near: str, far: str) -> None:
        """A resonator of two components side by side, or in a row, has the pads of both."""
        connection, nodes = place if isinstance(place, str) else place.connection, [near]
        if connection == "series":
            nodes.append(far)
        if (
            doubled
            and isinstance(place, Part)
            and (place.kind == "L+C") == (connection == "series")
        ):
            nodes += [f"m{number}"] * 2 if connection == "series" else [near]
        for node in nodes:
            self._element(f"Cpad{number}", node, "0", self._ladder.pad)

    def _part(self, part: Part, number: int, near: str, far: str) -> None:
        if part.name:
            self._lines.append(comment(" and ".join(model.name for model in part.models), "*"))
        models = iter(part.models)
        names: list[str] = []
        for letter, p, q, value in KINDS[part.kind].wiring(*values_of(part)):
            a, b = ({"a": near, "b": far, "0": "0"}.get(node, f"{node}{number}") for node in (p, q))
            if b == "0" and self._ladder.via and components(part):
                self._element(f"Lvia{number}", b := self._name(f"v{number}"), "0", self._ladder.via)
            if letter == "K":
                self._lines.append(f"{self._name(f'K{number}')} {names[-2]} {names[-1]} 1")
            elif letter == "N":  # ideal: V1 = n V2 and I2 = n I1
                a = self._unlooped(a, b, number)
                self._lines += [
                    f"V{number} {a} m{number} 0",
                    f"E{number} m{number} 0 {b} 0 {value!r}",
                ]
                self._lines.append(f"F{number} 0 {b} V{number} {value!r}")
            elif letter == "T":
                if part.models:
                    self._remarks[
                        "Microstrip is written as ideal line, without its loss and dispersion."
                    ] = None
                self._lines.append(
                    f"T{number} {self._unlooped(a, b, number)} 0 {b} 0 Z0={value!r} "
                    f"TD={part.delay!r}"
                )
            elif part.models:
                self._remarks[
                    "Plain R, L and C, fitted to each real part over the bands, for any SPICE."
                ] = None
                self._modelled(
                    equivalent(next(models), letter, self._bands()), number, letter, a, b
                )
            else:
                names.append(self._lossy(letter, number, a, b, value))

    def _bands(self) -> Any:
        if not self._network.bands:
            raise SmatError(
                "this netlist is fitted over a band, which a bare ladder lacks; give band="
            )
        return self._network.bands

    def _modelled(self, branches: Iterable[Branch], number: int, kind: str, a: str, b: str) -> None:
        for letter, p, q, value in branches:
            nodes = (
                {"a": a, "b": b, "0": "0"}.get(node, f"{kind.lower()}{number}_{node}")
                for node in (p, q)
            )
            self._element(f"{letter}{number}", *nodes, value)  # type: ignore[call-arg, arg-type]

    def _lossy(self, letter: str, number: int, a: str, b: str, value: float) -> str:
        q = {"L": self._ladder.inductor_q, "C": self._ladder.capacitor_q}.get(letter)
        if not q:
            return self._element(f"{letter}{number}", a, b, value)
        inner = self._name(f"q{number}")
        if self._plain:
            self._bands()  # refuses a ladder that has none
            w = math.tau * (self._network.centre or 0)
            at = engineering(w / math.tau, "Hz", 6)
            self._remarks[f"Plain R, L and C for any SPICE: each Q is right at {at} only."] = None
            value *= 1 + (letter == "C") / q**2  # the series equivalent, which blocks DC
            self._element(
                f"R{letter}{number}", inner, b, (w * value) ** (1 if letter == "L" else -1) / q
            )
            return self._element(f"{letter}{number}", a, inner, value)
        self._remarks[
            "For ngspice alone: each Q is a noiseless resistor that follows hertz, in AC analysis."
        ] = None
        if letter == "C":
            self._lines.append(
                f"{self._name(f'RC{number}')} {a} {b} r='{q / (math.tau * value)!r}/(hertz+1e-9)'"
            )
            return self._element(f"C{number}", a, b, value)
        self._lines.append(
            f"RL{number} {inner} {b} r='max({math.tau * value / q!r}*hertz,{_LEAST_OHMS:g})'"
        )
        self._join(self._at_dc, inner, b)
        return self._element(f"L{number}", a, inner, value)

    def _element(self, stem: str, a: str, b: str, value: float) -> str:
        if stem[0] == "L":
            a = self._unlooped(a, b, stem[1:])
        self._join(self._at_dc, a, b if stem[0] != "C" else a)
        self._root(self._at_dc, b)
        self._lines.append(f"{(name := self._name(stem))} {a} {b} {value!r}")
        return name

    def _unlooped(self, a: str, b: str, stem: object) -> str:
        """The node for a short at DC to start from: `a`, unless that would close a loop of them."""
        if self._root(self._shorted, a) == self._root(self._shorted, b):
            self._element(f"Rloop{stem}", a, a := self._name(f"r{stem}"), _LEAST_OHMS)
        for parents in (self._shorted, self._at_dc):
            self._join(parents, a, b)
        return a

    def _name(self, stem: str) -> str:
        self._counts[stem.lower()] += 1
        return stem if (count := self._counts[stem.lower()]) == 1 else f"{stem}_{count}"

    def _join(self, parents: dict[str, str], a: str, b: str) -> None:
        parents[self._root(parents, a)] = self._root(parents, b)

    @staticmethod
    def _root(parents: dict[str, str], node: str) -> str:
        while parents.setdefault(node, node) != node:
            node = parents[node]
        return node
