"""SPICE libraries of two-pin R, L and C subcircuits. Nothing in them is run or included."""

from __future__ import annotations

import ast
import functools
import math
import operator
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from smat._base.errors import SmatError, excerpt

MAX_ELEMENTS = 400
_NUMBER = re.compile(r"(?<![\w.])((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)([a-zµμ]*)([0-9]*)")
_SCALES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6}
_SCALES |= {"µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_WORD = r"\{[^}]*\}|'[^']*'|[^\s=]+"
_ELEMENT = re.compile(
    r"(?P<letter>[rlc])\S*\s+(?P<near>\S+)\s+(?P<far>\S+)\s+"
    rf"(?:[rlc]\s*=\s*)?(?P<value>{_WORD})(?P<settings>(?:\s+\w+\s*=\s*(?:{_WORD}))*)"
)
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: math.pow, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_SHORT = 1e-12  # stands for a resistance or an inductance of zero


class Element(NamedTuple):
    """An R, an L or a C between two nodes. The pins are "a" and "b", and ground is "0"."""

    letter: str
    near: str
    far: str
    value: float


def subcircuits(text: str) -> list[tuple[str, Callable[[], list[Element]]]]:
    """Each one's name, and a function that gives its elements or says why it cannot."""
    found = []
    shared: dict[str, str] = {}
    body: list[str] | None = None
    for line in _statements(text):
        word = line.split()[0].lower()
        if word == ".subckt" and len(line.split()) > 1:
            body = [line.lower()]
            found.append((line.split()[1], functools.partial(_elements, body, shared)))
        elif body is not None:
            body.append(line.lower())
            if word == ".ends":
                body = None
        elif word == ".param":
            shared |= _assignments(line.lower())
    if not found:
        raise SmatError("it holds no .subckt")
    return list(found)


def _statements(text: str) -> Iterator[str]:
    lines = (re.split(r";|\s\$|//", line)[0].strip() for line in text.split("\n"))
    kept = "\n".join(line for line in lines if line and line[0] != "*")
    yield from filter(None, kept.replace("\n+", " ").split("\n"))


def _assignments(line: str) -> dict[str, str]:
    return dict(re.findall(rf"\b(\w+)\s*=\s*({_WORD})", line))


def _elements(body: list[str], shared: dict[str, str]) -> list[Element]:
    head, *lines = body
    pins = re.split(r"\s(?:params:|\w+\s*=)", head)[0].split()[2:]
    if not lines or not lines.pop().startswith(".ends"):
        raise SmatError("it has no .ends")
    if len(set(pins)) != 2 or len(pins) != 2:
        raise SmatError(f"it has {len(pins)} pins, not two")
    if len(lines) > MAX_ELEMENTS:
        raise SmatError(f"it has more than {MAX_ELEMENTS} elements")
    names = shared | _assignments(head)
    for line in lines:
        if line.startswith(".param"):
            names |= _assignments(line)
    value_of = _Values(names)
    nodes = {pins[0]: "a", pins[1]: "b", "0": "0", "gnd": "0"}
    elements = []
    for at, line in enumerate(line for line in lines if not line.startswith(".param")):
        found = _ELEMENT.fullmatch(line)
        if not found:
            raise SmatError(f"{excerpt(line.split()[0], 20)} is not a linear R, L or C")
        near = nodes.setdefault(found["near"], f"n{len(nodes)}")
        far = nodes.setdefault(found["far"], f"n{len(nodes)}")
        chain = [(found["letter"].upper(), value_of(found["value"]))]
        for key, text in _assignments(found["settings"]).items():  # LTspice's parasitics
            if key in ("rser", "lser"):
                chain.append((key[0].upper(), value_of(text)))
            elif key in ("rpar", "cpar"):
                if value := value_of(text):
                    elements.append(Element(key[0].upper(), near, far, value))
            elif key not in ("ic", "tc", "tc1", "tc2"):
                raise SmatError(f"the setting {excerpt(key)} is not understood")
        stops = [near, *(f"s{at}_{k}" for k in range(1, len(chain))), far]
        for (letter, value), p, q in zip(chain, stops, stops[1:], strict=False):
            if value:
                elements.append(Element(letter, p, q, value))
            elif letter != "C":
                elements.append(Element("R", p, q, _SHORT))
    return elements


class _Values:
    """Arithmetic on numbers and parameters."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = dict(names)
        self._known = {"pi": math.pi}

    def __call__(self, text: str) -> float:
        value = self._of(text)
        if not 0 <= value < 1e30:
            raise SmatError(f"the value {excerpt(text, 30)} is negative or out of range")
        return value

    def _of(self, text: str) -> float:
        def scaled(found: re.Match[str]) -> str:
            digits, letters, fraction = found.groups()  # 4n7 has all three
            scale = next((size for mark, size in _SCALES.items() if letters.startswith(mark)), 1.0)
            return repr(float(f"{digits}.{fraction}" if fraction else digits) * scale)

        try:
            plain = _NUMBER.sub(scaled, text[:500].strip("{}' ")).replace("^", "**")
            return self._node(ast.parse(plain, mode="eval").body)
        except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError):
            raise SmatError(f"the value {excerpt(text, 30)} is not a constant") from None

    def _node(self, node: ast.AST) -> float:
        if isinstance(node, ast.Constant) and isinstance(node.value, float):
            return node.value
        if isinstance(node, ast.Name):
            if node.id not in self._known:  # popped, so that a circular definition fails
                self._known[node.id] = self._of(self._names.pop(node.id))
            return self._known[node.id]
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](self._node(node.left), self._node(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](self._node(node.operand))
        match node:
            case ast.Call(func=ast.Name(id="sqrt"), args=[argument, *_]):
                return math.sqrt(self._node(argument))
        raise ValueError
