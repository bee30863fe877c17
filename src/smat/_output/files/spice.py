"""Writes ladders as SPICE subcircuits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from smat._base.errors import SmatError, excerpt
from smat._base.units import engineering
from smat._base.writing import comment
from smat._circuits.ladders.board_lines import NEPERS_PER_DB, TRACK_OHMS, Feed
from smat._circuits.ladders.components import GROUND, Component, Parasitic, legs_of
from smat._circuits.ladders.ladder import board_of
from smat._circuits.parts.branch import Branch
from smat._circuits.parts.part import (
    Part,
    kind_of,
    values_of,
)
from smat._output.files.spice_models import equivalent
from smat._output.files.spice_netlist import LEAST_OHMS, Netlist
from smat._problems.bands import Bands, as_bands
from smat._results.dispatch import evaluation_of
from smat._results.evaluation import LabelledLadder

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
    becomes R, L and C fitted over the bands. Each component has the designator that it has in the
    parts list.

    Parameters
    ----------
    result : Ladder, or the result of a match, a design or a fit
    name : str
        The subcircuit's name, in letters, digits and underscores.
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
    for network, components in zip(evaluation.networks, evaluation.components, strict=True):
        if band is not None:
            network = network._replace(pass_bands=as_bands(band), stop_bands=())
        subcircuit = f"{stem}_{network.label}" if network.label else stem
        pins = [pin + leg for pin in evaluation.pins for leg in legs_of(board_of(network.ladder))]
        lines.append(f".subckt {subcircuit} {' '.join(pins)}")
        lines += _SubcircuitWriter(network, plain).lines(components)
        lines.append(f".ends {subcircuit}")
    return "\n".join([*lines, ""])


def _joined_by_links(components: Sequence[Component]) -> dict[str, str]:
    """Map each node that a link with no inductance removes to the node that takes its place.

    Such a link is no element in SPICE. The pins keep their names.
    """
    kept: dict[str, str] = {}
    for link in components:
        if link.parasitic is not Parasitic.LINK or link.value:
            continue
        near, far = link.nodes
        near = kept.get(near, near)
        if far == f"out{link.leg}" and near != f"in{link.leg}":
            kept = {node: far if other == near else other for node, other in kept.items()}
            kept[near] = far
        else:
            kept[far] = near
    return kept


class _SubcircuitWriter:
    """Writes the elements of one ladder.

    A component's main element is named by its designator, as "L1" is. Any other element that
    belongs to it has that designator after its own letter, as the resistor "R_L1" has.
    """

    def __init__(self, network: LabelledLadder, plain: bool) -> None:
        self._network = network
        self._plain = plain
        self._legs = legs_of(board_of(network.ladder))
        self._netlist = Netlist()
        self._remarks: list[str] = []

    def lines(self, components: Sequence[Component]) -> list[str]:
        """Return the body of the subcircuit, after comments that say what it is right for."""
        kept = _joined_by_links(components)
        used_nodes = set()
        for component in components:
            near, far = (kept.get(node, node) for node in component.nodes)
            used_nodes |= {near, far}
            self._add(component._replace(nodes=(near, far)))
        for leg in self._legs:
            if f"out{leg}" not in used_nodes:
                self._netlist.add_text(f"Vthrough{leg} in{leg} out{leg} 0")
        self._netlist.ground_floating_nodes([f"in{leg}" for leg in self._legs])
        remarks = dict.fromkeys(self._remarks or [_STANDARD])
        return [f"* {remark}" for remark in remarks] + self._netlist.lines

    def _add(self, component: Component) -> None:
        section = component.section
        if component.model and component.model.name:
            self._netlist.add_text(comment(f"{component.designator}: {component.model.name}", "*"))
        if isinstance(section, Feed):
            self._add_feed(section, *component.nodes)
        elif component.parasitic:
            self._add_parasitic(component)
        elif isinstance(section, Part) and not kind_of(section).elements:
            self._add_whole_part(component, section)
        elif component.model:
            self._remarks.append(_FITTED)
            branches = equivalent(component.model, component.kind, self._bands())
            self._add_branches(component, branches, _main_branch(branches, component.kind))
        else:
            self._add_ideal(component)

    def _add_parasitic(self, component: Component) -> None:
        name, (near, far), value = component.designator, component.nodes, component.value
        if component.parasitic is Parasitic.BOARD_LINE:
            self._netlist.add_line(name, near, far, TRACK_OHMS, value)
        elif component.parasitic is Parasitic.LINK and value:
            self._netlist.add_element(f"L_{name}", near, far, value)
        elif value:
            self._netlist.add_element(name, near, far, value)

    def _add_feed(self, feed: Feed, near: str, far: str) -> None:
        netlist = self._netlist
        netlist.add_element("Claunch", near, GROUND, float(feed.launch_capacitance))
        ohms = float(feed.impedance)
        if feed.delay > 0:
            netlist.add_line("Tfeed", near, "feed", ohms, float(feed.delay))
            near = "feed"
        elif feed.delay < 0:
            self._remarks.append(_NO_NEGATIVE_LINE)
        hertz = self._network.centre if self._network.pass_bands else feed.hertz
        nepers = NEPERS_PER_DB * float(feed.loss_db) * math.sqrt(hertz / feed.hertz)
        if nepers > _LEAST_NEPERS:
            self._remarks.append(_FEED_LOSS)
            netlist.add_element("Rfeed", near, "feed_pad", ohms * math.tanh(nepers / 2))
            netlist.add_element("Rfeed", "feed_pad", GROUND, ohms / math.sinh(nepers))
            netlist.add_element("Rfeed", "feed_pad", "feed_end", ohms * math.tanh(nepers / 2))
            near = "feed_end"
        netlist.add_element("Lfeed", near, far, float(feed.inductance))
        netlist.add_element("Cfeed", far, GROUND, float(feed.capacitance))

    def _add_whole_part(self, component: Component, part: Part) -> None:
        """Add a line, a transformer or a section of coupled coils. A two-port is refused."""
        kind = kind_of(part)
        if kind.is_line:
            if component.model:
                self._remarks.append(_IDEAL_LINE)
            ohms, delay = values_of(part)
            self._netlist.add_line(component.designator, *component.nodes, ohms, delay)
        elif kind.branches:
            self._add_branches(component, kind.branches(*values_of(part)))
        else:
            raise SmatError(
                "a measured two-port has no netlist. Write Touchstone instead, as -o match.s2p"
            )

    def _add_branches(
        self, component: Component, branches: Sequence[Branch], main: int | None = None
    ) -> None:
        """Add the elements inside a component. That at the index `main` takes its designator."""
        designator = component.designator
        pins = {"a": component.nodes[0], "b": component.nodes[1], "0": GROUND}
        names: list[str] = []
        for at, (letter, start, end, value) in enumerate(branches):
            near, far = (pins.get(node, f"{designator.lower()}_{node}") for node in (start, end))
            name = designator if at == main else f"{letter}_{designator}"
            if letter == "K":
                self._netlist.add_coupling(name, *names[-2:])
            elif letter == "N":
                self._netlist.add_transformer(designator, near, far, value)
            else:
                names.append(self._netlist.add_element(name, near, far, value))

    def _add_ideal(self, component: Component) -> None:
        """Add an L, C or R that has no model, with a resistor for the ladder's Q if it has one."""
        ladder = self._network.ladder
        q = {"L": ladder.inductor_q, "C": ladder.capacitor_q}.get(component.kind)
        if not q:
            self._netlist.add_element(component.designator, *component.nodes, component.value)
        elif self._plain:
            self._add_with_fixed_loss(component, q)
        else:
            self._add_with_constant_q(component, q)

    def _add_with_fixed_loss(self, component: Component, q: float) -> None:
        """Add an L or a C in series with the resistor that gives it `q` at the bands' centre."""
        name, (near, far), value = component.designator, component.nodes, component.value
        self._bands()  # This refuses a ladder that has no band.
        w = math.tau * self._network.centre
        at = engineering(self._network.centre, "Hz", 6)
        self._remarks.append(f"Plain R, L and C for any SPICE: each Q is right at {at} only.")
        if component.kind == "C":
            value *= 1 + 1 / q**2  # This is the series equivalent, which blocks DC.
        reactance = w * value if component.kind == "L" else 1 / (w * value)
        inner = f"{name.lower()}_q"
        self._netlist.add_element(f"R_{name}", inner, far, reactance / q)
        self._netlist.add_element(name, near, inner, value)

    def _add_with_constant_q(self, component: Component, q: float) -> None:
        """Add an L or a C with a resistor that follows the frequency, so that `q` always holds."""
        name, (near, far), value = component.designator, component.nodes, component.value
        self._remarks.append(_FOLLOWS_HERTZ)
        if component.kind == "C":
            ohms = f"{q / (math.tau * value)!r}/(hertz+1e-9)"
            self._netlist.add_text(f"R_{name} {near} {far} r='{ohms}'")
            self._netlist.add_element(name, near, far, value)
            return
        inner = f"{name.lower()}_q"
        ohms = f"max({math.tau * value / q!r}*hertz,{LEAST_OHMS:g})"
        self._netlist.add_element(f"R_{name}", inner, far, f"r='{ohms}'")
        self._netlist.add_element(name, near, inner, value)

    def _bands(self) -> Bands:
        """Return the bands to fit models over, or raise if the ladder has none."""
        if not self._network.bands:
            raise SmatError(
                "this netlist is fitted over a band, which a bare ladder lacks; give band="
            )
        return self._network.bands


def _main_branch(branches: Sequence[Branch], kind: str) -> int | None:
    """Return the index of the largest inductor in a coil's model, or capacitor in a capacitor's."""
    own = [
        at
        for at, branch in enumerate(branches)
        if branch.letter == kind and GROUND not in (branch.near, branch.far)
    ]
    return max(own, key=lambda at: branches[at].value, default=None)
