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
from smat._circuits.ladders.board_lines import NEPERS_PER_DB, TRACK_OHMS, BoardLine, Feed, Track
from smat._circuits.ladders.chain import EmptyPlace, FittedPart, Section, chain_of
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.kinds import KINDS, Branch
from smat._circuits.parts.part import Part, reactance_count, values_of
from smat._output.files.spice_models import equivalent
from smat._problems.bands import Bands, as_bands
from smat._results.dispatch import evaluation_of
from smat._results.evaluation import LabelledLadder

# These make the DC matrix regular, and move no digit that an instrument shows.
_LEAST_OHMS, _LEAK_OHMS = 1e-6, 1e12
_LEAST_NEPERS = 1e-7
_STANDARD = "Standard elements alone, right at every frequency, for any SPICE."
_IDEAL_LINE = "Microstrip and cable are written as ideal line, without loss and dispersion."
_FEED_LOSS = "The feed's loss is a resistive pad, right at the bands' centre."
_NO_NEGATIVE_LINE = "The feed's line has a negative delay, and is left out."
_FITTED = "Plain R, L and C, fitted to each real part over the bands, for any SPICE."
_FOLLOWS_HERTZ = (
    "For ngspice alone: each Q is a noiseless resistor that follows hertz, in AC analysis."
)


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
    ``load``, with the one pin ``in``. A balanced ladder has ``inp inn outp outn``. A kit's part
    becomes R, L and C fitted over the bands.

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
    evaluation = evaluation_of(result)
    stem = evaluation.subcircuit if name == "match" else name
    lines = [comment(f"smat: {evaluation.title if title is None else title}", "*")]
    for network in evaluation.networks:
        if band is not None:
            network = network._replace(pass_bands=as_bands(band), stop_bands=())
        subcircuit = f"{stem}_{network.label}" if network.label else stem
        pins = [pin + leg for pin in evaluation.pins for leg in _legs(network.ladder)]
        lines.append(f".subckt {subcircuit} {' '.join(pins)}")
        lines += _Netlist(network, plain).lines()
        lines.append(f".ends {subcircuit}")
    return "\n".join([*lines, ""])


def _legs(ladder: Ladder) -> tuple[str, ...]:
    """What ends the names of each one's nodes and parts."""
    return ("p", "n") if ladder.balanced else ("",)


def _pad_nodes(fitted_part: FittedPart, near: str, middle: str, far: str) -> list[str]:
    """The node of each pad. `middle` is that between the two components of an arm such as L + C."""
    if isinstance(fitted_part, Part) and not reactance_count(fitted_part):
        return []
    kind = fitted_part.kind if isinstance(fitted_part, Part) else ""
    ends = [near, far] if fitted_part.connection == "series" else [near]
    if "+" in kind:
        return [*ends, middle, middle]
    return 2 * ends if "||" in kind else ends


class _Netlist:
    def __init__(self, network: LabelledLadder, plain: bool) -> None:
        self._network = network
        self._ladder = network.ladder
        self._legs = _legs(network.ladder)
        self._plain = plain
        self._lines: list[str] = []
        self._counts: Counter[str] = Counter()
        self._at_dc: dict[str, str] = {}  # each node's parent among those that DC joins it to
        self._shorted: dict[str, str] = {}  # likewise, by no resistance at all
        self._remarks: list[str] = []

    def lines(self) -> list[str]:
        sections = chain_of(self._ladder).sections
        series_left = sum(map(self._ends_on_new_node, sections))
        node = "in"
        number = 0  # of the last place
        for section in sections:
            number += not isinstance(section, BoardLine)
            onward = node
            if self._ends_on_new_node(section):
                series_left -= 1
                letter = "t" if isinstance(section, BoardLine) else "n"
                onward = f"{letter}{number}" if series_left else "out"
            if isinstance(section, Feed):
                self._feed(section, node, onward)
            elif isinstance(section, Track):
                self._line(f"track{number}", node, onward, TRACK_OHMS, float(section.delay))
            elif isinstance(section, Part) and self._lies_across(section):
                self._across(section, str(number), node)
            else:
                for leg in self._legs:
                    self._place(section, f"{number}{leg}", node + leg, onward + leg)
            node = onward
        if node == "in":
            self._lines += [f"Vthrough{leg} in{leg} out{leg} 0" for leg in self._legs]
        self._ground_floating_nodes()
        remarks = self._remarks or [_STANDARD]
        return [f"* {remark}" for remark in dict.fromkeys(remarks)] + self._lines

    def _ends_on_new_node(self, section: Section) -> bool:
        if isinstance(section, EmptyPlace) and not self._ladder.link:
            return False
        return isinstance(section, BoardLine) or section.connection == "series"

    def _lies_across(self, part: Part) -> bool:
        return self._ladder.balanced and part.connection == "shunt" and not part.split

    def _across(self, part: Part, number: str, node: str) -> None:
        """Pads inside a trap are left out, as they are in the analysis."""
        ends = [node + leg for leg in self._legs]
        self._part(part, number, *ends)
        for pad in (
            ends * (2 if "||" in part.kind else 1)
            if self._ladder.pad and reactance_count(part)
            else ()
        ):
            self._element(f"Cpad{number}", pad, "0", self._ladder.pad)

    def _place(self, fitted_part: FittedPart, number: str, near: str, onward: str) -> None:
        ladder = self._ladder
        far = onward if fitted_part.connection == "series" else "0"
        on_pads: FittedPart = fitted_part
        if isinstance(fitted_part, EmptyPlace):
            if onward != near:
                self._element(f"Llink{number}", near, onward, ladder.link)
        elif fitted_part.kind == "R" and ladder.feed:
            henries = ladder.link + ladder.via * (far == "0")
            inner = f"m{number}" if henries else far
            self._element(f"R{number}", near, inner, fitted_part.value)
            if henries:
                self._element(f"Llink{number}", inner, far, henries)
            on_pads = EmptyPlace(fitted_part.connection)
        else:
            self._part(fitted_part, number, near, far)
        if ladder.pad:
            for pad in _pad_nodes(on_pads, near, f"m{number}", onward):
                self._element(f"Cpad{number}", pad, "0", ladder.pad)

    def _feed(self, feed: Feed, near: str, far: str) -> None:
        self._element("Claunch", near, "0", float(feed.launch_capacitance))
        ohms = float(feed.impedance)
        if feed.delay > 0:
            self._line("feed", near, "feed", ohms, float(feed.delay))
            near = "feed"
        elif feed.delay < 0:
            self._remarks.append(_NO_NEGATIVE_LINE)
        hertz = self._network.centre if self._network.pass_bands else feed.hertz
        nepers = NEPERS_PER_DB * float(feed.loss_db) * math.sqrt(hertz / feed.hertz)
        if nepers > _LEAST_NEPERS:
            self._remarks.append(_FEED_LOSS)
            self._element("Rfeed", near, "feed_pad", ohms * math.tanh(nepers / 2))
            self._element("Rfeed", "feed_pad", "0", ohms / math.sinh(nepers))
            self._element("Rfeed", "feed_pad", "feed_end", ohms * math.tanh(nepers / 2))
            near = "feed_end"
        self._element("Lfeed", near, far, float(feed.inductance))
        self._element("Cfeed", far, "0", float(feed.capacitance))

    def _line(self, stem: str, a: str, b: str, ohms: float, delay: float | None) -> None:
        a = self._unlooped(a, b, stem)
        self._lines.append(f"T{stem} {a} 0 {b} 0 Z0={ohms!r} TD={delay!r}")

    def _ground_floating_nodes(self) -> None:
        grounded = {
            self._root(self._at_dc, node) for node in ("0", *(f"in{leg}" for leg in self._legs))
        }
        for root in dict.fromkeys(self._root(self._at_dc, node) for node in list(self._at_dc)):
            if root not in grounded:
                self._lines.append(f"{self._name('Rleak')} {root} 0 {_LEAK_OHMS:g}")

    def _part(self, part: Part, number: str, near: str, far: str) -> None:
        if part.name:
            self._lines.append(comment(" and ".join(model.name for model in part.models), "*"))
        models = iter(part.models)
        names: list[str] = []
        for letter, p, q, value in KINDS[part.kind].wiring(*values_of(part)):
            a, b = ({"a": near, "b": far, "0": "0"}.get(node, f"{node}{number}") for node in (p, q))
            if b == "0" and self._ladder.via and reactance_count(part):
                b = self._name(f"v{number}")
                self._element(f"Lvia{number}", b, "0", self._ladder.via)
            if letter == "K":
                self._lines.append(f"{self._name(f'K{number}')} {names[-2]} {names[-1]} 1")
            elif letter == "N":  # ideal: V1 = n V2 and I2 = n I1
                a = self._unlooped(a, b, number)
                self._lines.append(f"V{number} {a} m{number} 0")
                self._lines.append(f"E{number} m{number} 0 {b} 0 {value!r}")
                self._lines.append(f"F{number} 0 {b} V{number} {value!r}")
            elif letter == "T":
                if part.models:
                    self._remarks.append(_IDEAL_LINE)
                self._line(number, a, b, value, part.delay)
            elif part.models and letter != "R":
                self._remarks.append(_FITTED)
                branches = equivalent(next(models), letter, self._bands())
                self._modelled(branches, number, letter, a, b)
            else:
                names.append(self._lossy(letter, number, a, b, value))

    def _bands(self) -> Bands:
        if not self._network.bands:
            raise SmatError(
                "this netlist is fitted over a band, which a bare ladder lacks; give band="
            )
        return self._network.bands

    def _modelled(self, branches: Iterable[Branch], number: str, kind: str, a: str, b: str) -> None:
        pins = {"a": a, "b": b, "0": "0"}
        for letter, p, q, value in branches:
            near, far = (pins.get(node, f"{kind.lower()}{number}_{node}") for node in (p, q))
            self._element(f"{letter}{number}", near, far, value)

    def _lossy(self, letter: str, number: str, a: str, b: str, value: float) -> str:
        q = {"L": self._ladder.inductor_q, "C": self._ladder.capacitor_q}.get(letter)
        if not q:
            return self._element(f"{letter}{number}", a, b, value)
        inner = self._name(f"q{number}")
        if self._plain:
            self._bands()  # refuses a ladder that has none
            w = math.tau * self._network.centre
            at = engineering(self._network.centre, "Hz", 6)
            self._remarks.append(f"Plain R, L and C for any SPICE: each Q is right at {at} only.")
            if letter == "C":
                value *= 1 + 1 / q**2  # the series equivalent, which blocks DC
            reactance = w * value if letter == "L" else 1 / (w * value)
            self._element(f"R{letter}{number}", inner, b, reactance / q)
            return self._element(f"{letter}{number}", a, inner, value)
        self._remarks.append(_FOLLOWS_HERTZ)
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
        name = self._name(stem)
        self._lines.append(f"{name} {a} {b} {value!r}")
        return name

    def _unlooped(self, a: str, b: str, stem: str) -> str:
        """The node for a short at DC to start from: `a`, unless that would close a loop of them."""
        if self._root(self._shorted, a) == self._root(self._shorted, b):
            beyond = self._name(f"r{stem}")
            self._element(f"Rloop{stem}", a, beyond, _LEAST_OHMS)
            a = beyond
        for parents in (self._shorted, self._at_dc):
            self._join(parents, a, b)
        return a

    def _name(self, stem: str) -> str:
        self._counts[stem.lower()] += 1
        count = self._counts[stem.lower()]
        return stem if count == 1 else f"{stem}_{count}"

    def _join(self, parents: dict[str, str], a: str, b: str) -> None:
        parents[self._root(parents, a)] = self._root(parents, b)

    @staticmethod
    def _root(parents: dict[str, str], node: str) -> str:
        while parents.setdefault(node, node) != node:
            node = parents[node]
        return node
