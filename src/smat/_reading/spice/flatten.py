"""Flattens a subcircuit into a list of elements, expanding its calls and values."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError, excerpt
from smat._reading.spice.expressions import Scope, assignments, before_assignments
from smat._reading.spice.library import Definition

MAX_ELEMENTS = 400
_DEEPEST = 16  # the limit on nested calls
_SHORT = 1e-12  # These ohms stand for a resistance or an inductance of zero.
_TIGHTEST = 1 - 1e-9  # A coupling of 1 has no admittance matrix.
_WORD = r"\{[^}]*\}|'[^']*'|[^\s=]+"
_NODES = r"\S*\s+(?P<near>\S+)\s+(?P<far>\S+)\s+"
_PASSIVE = re.compile(
    rf"(?P<letter>[rlc]){_NODES}"
    rf"(?:[rlc]\s*=\s*)?(?P<value>{_WORD})(?P<settings>(?:\s+\w+\s*=\s*(?:{_WORD}))*)"
)
# These match a Laplace current source, in LTspice's form and in PSpice's.
_SOURCES = (
    re.compile(rf"g{_NODES}(?P<plus>\S+)\s+(?P<minus>\S+)\s+laplace\s*=\s*(?P<gain>.+)"),
    re.compile(
        rf"g{_NODES}laplace\s*\{{\s*v\(\s*(?P<plus>[^\s,]+)\s*,\s*(?P<minus>[^\s)]+)\s*\)\s*\}}"
        r"\s*=?\s*(?P<gain>.+)"
    ),
)
_COUPLING = re.compile(rf"k\S*(?P<coils>(?:\s+l\S*){{2,}}?)\s+(?P<k>{_WORD})")
_IGNORED_SETTINGS = ("ic", "tc", "tc1", "tc2")


class SpiceElement(NamedTuple):
    """Holds an R, an L or a C between two nodes. The pins are "a" and "b", and ground is "0".

    Coupled coils become inductors between all their ends, some of them negative.
    """

    letter: str
    near: str
    far: str
    value: float


class Admittance(NamedTuple):
    """Holds an admittance between two nodes, in siemens, as a function of s."""

    near: str
    far: str
    siemens: Callable[[Complexes], Complexes]


def flattened(
    definition: Definition, definitions: Mapping[str, Definition], outer: Scope
) -> list[SpiceElement | Admittance]:
    """Return the elements of a two-pin subcircuit, with those of the subcircuits that it calls.

    `definitions` are the subcircuits that it may call, by their names in lower case. `outer` holds
    the global parameters.
    """
    pins = definition.pins
    if len(set(pins)) != 2 or len(pins) != 2:
        raise SmatError(definition.fault or f"it has {len(pins)} pins, not two")
    circuit = _Circuit()
    _Instance(circuit, definition, ["a", "b"], definitions, outer, {}).expand(0)
    return circuit.elements


class _Circuit:
    """Collects the flattened elements, names new nodes, and enforces the limit on size."""

    def __init__(self) -> None:
        self.elements: list[SpiceElement | Admittance] = []
        self._numbers = itertools.count(4)
        self._lines = 0

    def new_node(self) -> str:
        return f"n{next(self._numbers)}"

    def count_line(self) -> None:
        self._lines += 1
        if self._lines > MAX_ELEMENTS:
            raise SmatError(f"it has more than {MAX_ELEMENTS} elements")


class _Instance:
    """Expands one use of a subcircuit. `multiplier` is SPICE's m: how many are in parallel."""

    def __init__(
        self,
        circuit: _Circuit,
        definition: Definition,
        nodes: list[str],
        definitions: Mapping[str, Definition],
        outer: Scope,
        given: Mapping[str, float],
        multiplier: float = 1.0,
    ) -> None:
        if definition.fault:
            raise SmatError(definition.fault)
        self._circuit = circuit
        self._lines = definition.lines
        self._definitions = {**definitions, **definition.inner} if definition.inner else definitions
        self._scope = Scope(definition.defaults | definition.parameters, outer, given)
        self._nodes = dict(zip(definition.pins, nodes, strict=True)) | {"0": "0", "gnd": "0"}
        self._multiplier = multiplier
        self._coils: dict[str, SpiceElement] = {}  # the coils that a K line couples

    def expand(self, depth: int) -> None:
        """Add this instance's elements to the circuit. `depth` counts the calls that led here."""
        couplings = [*filter(None, map(_COUPLING.fullmatch, self._lines))]
        coupled = {name for coupling in couplings for name in coupling["coils"].split()}
        for line in self._lines:
            self._circuit.count_line()
            name = line.split()[0]
            source = next(filter(None, (form.fullmatch(line) for form in _SOURCES)), None)
            if found := _PASSIVE.fullmatch(line):
                self._add_passive(found, name if name in coupled else None)
            elif source:
                self._add_source(source, name)
            elif name[0] == "x" and before_assignments(line):
                self._add_call(line, depth)
            elif not _COUPLING.fullmatch(line):
                raise SmatError(f"{excerpt(name, 20)} is not a linear R, L or C")
        if coupled - self._coils.keys():
            raise SmatError("a K names a coil that is not there")
        if couplings:
            self._add_coupled_coils(couplings)

    def _node(self, name: str) -> str:
        """Return the circuit's name for one of this instance's nodes, making it on first use."""
        if name not in self._nodes:
            self._nodes[name] = self._circuit.new_node()
        return self._nodes[name]

    def _add_passive(self, found: re.Match[str], coupled_as: str | None) -> None:
        """Add an R, L or C line with its parasitics.

        A coil that a K line couples is kept for later, under the name `coupled_as`.
        """
        size = self._scope.size
        near, far = self._node(found["near"]), self._node(found["far"])
        settings = assignments(found["settings"])
        multiplier = self._multiplier * _checked_multiplier(size(settings.pop("m", "1")))
        value = size(found["value"]) * size(settings.pop("scale", "1"))
        chain = [(found["letter"].upper(), value)]
        for key, text in settings.items():  # LTspice's parasitics
            if key in ("rser", "lser"):
                chain.append((key[0].upper(), size(text)))
            elif key in ("rpar", "cpar"):
                if value := size(text):
                    self._circuit.elements.append(
                        _in_parallel(key[0].upper(), near, far, value, multiplier)
                    )
            elif key not in _IGNORED_SETTINGS:
                raise SmatError(f"the setting {excerpt(key)} is not understood")
        stops = [near, *(self._circuit.new_node() for _ in chain[1:]), far]
        for (letter, value), p, q in zip(chain, stops, stops[1:], strict=False):
            if coupled_as and coupled_as not in self._coils:
                if multiplier != 1 or not value:
                    raise SmatError("a coupled coil has an m, or no inductance")
                self._coils[coupled_as] = SpiceElement(letter, p, q, value)
            elif value:
                self._circuit.elements.append(_in_parallel(letter, p, q, value, multiplier))
            elif letter != "C":
                self._circuit.elements.append(SpiceElement("R", p, q, _SHORT))

    def _add_source(self, found: re.Match[str], name: str) -> None:
        """Add a Laplace current source as an admittance. Its own voltage must control it."""
        ends, controls = (found["near"], found["far"]), (found["plus"], found["minus"])
        if controls not in (ends, ends[::-1]):
            raise SmatError(f"{excerpt(name, 20)} is controlled from other nodes")
        factor = self._multiplier * (1 if controls == ends else -1)

        def siemens(s: Complexes) -> Complexes:
            return factor * self._scope.laplace(found["gain"], s)

        near, far = map(self._node, ends)
        self._circuit.elements.append(Admittance(near, far, siemens))

    def _add_call(self, line: str, depth: int) -> None:
        """Expand an X line, refusing any form on which simulators disagree."""
        words = before_assignments(line)
        nodes, name = words[1:-1], words[-1]
        called = self._definitions.get(name)
        if called is None:
            raise SmatError(f"it calls {excerpt(name, 30)}, which is not defined here")
        if depth > _DEEPEST or len(nodes) != len(called.pins):
            raise SmatError(f"its call of {excerpt(name, 30)} is endless, or has the wrong pins")
        given = {key: self._scope.value(text) for key, text in assignments(line).items()}
        for key, text in assignments(line).items():
            # In l=8n r={l}, ngspice takes the new l, and other simulators the caller's.
            for other in (given.keys() - {key}) & {*re.findall(r"\b[a-z_]\w*", text)}:
                if self._scope.value(other) != given[other]:
                    raise SmatError(f"its call may mean either {excerpt(other, 20)}")
        if "m" in given and self._multiplier != 1:
            raise SmatError("it has an m within an m, on which simulators differ")
        if "m" in given and "m" in called.defaults:
            raise SmatError(f"m may be a parameter of {excerpt(name, 30)}, or a count of it")
        # ngspice ignores what the subcircuit does not declare, and other simulators do not.
        if undeclared := given.keys() - called.defaults.keys() - {"m"}:
            raise SmatError(f"{excerpt(name, 30)} does not declare {excerpt(min(undeclared), 20)}")
        multiplier = self._multiplier * _checked_multiplier(given.pop("m", 1))
        pins = [*map(self._node, nodes)]
        inner = _Instance(
            self._circuit, called, pins, self._definitions, self._scope, given, multiplier
        )
        inner.expand(depth + 1)

    def _add_coupled_coils(self, couplings: list[re.Match[str]]) -> None:
        """Add the coupled coils as an equivalent mesh of uncoupled inductors.

        Each entry of the inverse inductance matrix joins the ends of two coils.
        """
        names, coils = [*self._coils], [*self._coils.values()]
        factors = np.eye(len(coils))
        for coupling in couplings:
            k = self._scope.value(coupling["k"])
            for first, second in itertools.permutations(coupling["coils"].split(), 2):
                factors[names.index(first), names.index(second)] = k * _TIGHTEST
        if np.linalg.eigvalsh(factors)[0] <= 0:
            raise SmatError("its couplings are impossible")
        roots = np.sqrt([coil.value for coil in coils])
        inverse = np.linalg.inv(factors) / np.outer(roots, roots)
        for (i, one), (j, other) in itertools.combinations_with_replacement(enumerate(coils), 2):
            if not inverse[i, j]:
                continue
            henries = float(1 / inverse[i, j])
            joins = [(one.near, other.far, henries)]
            if i != j:
                joins += [(one.far, other.near, henries)]
                joins += [(one.near, other.near, -henries), (one.far, other.far, -henries)]
            self._circuit.elements += [SpiceElement("L", *join) for join in joins]


def _checked_multiplier(multiplier: float) -> float:
    if not 0 < multiplier < math.inf:
        raise SmatError("m must be positive")
    return multiplier


def _in_parallel(letter: str, near: str, far: str, value: float, multiplier: float) -> SpiceElement:
    """Return the one element that equals `multiplier` such elements in parallel."""
    return SpiceElement(
        letter, near, far, value * multiplier if letter == "C" else value / multiplier
    )
