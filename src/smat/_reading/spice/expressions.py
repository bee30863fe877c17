"""Evaluates SPICE arithmetic on numbers and parameters, with ngspice's scopes."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from smat._base.arrays import Complexes
from smat._base.errors import SmatError, excerpt

_NUMBER = re.compile(r"(?<![\w.])((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)([a-zµμ]*)([0-9]*)")
_SCALES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6}
_SCALES |= {"µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: np.power, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_FUNCTIONS: dict[tuple[str, int], Callable[..., Any]] = {  # by name and count of arguments
    ("sqrt", 1): np.sqrt, ("abs", 1): np.abs, ("exp", 1): np.exp, ("ln", 1): np.log,
    ("log", 1): np.log, ("log10", 1): np.log10, ("pow", 2): np.power, ("min", 2): np.minimum,
    ("max", 2): np.maximum,
}  # fmt: skip
_POWER_OF_A_POWER = re.compile(r"\*\*[\s\w.]+\*\*")  # Simulators group a**b**c differently.
_LONGEST = 500  # characters
_ASSIGNMENT = re.compile(r"\b(\w+)\s*=(?!=)")


def assignments(text: str) -> dict[str, str]:
    """Return the text of each name=value. A value runs up to the next name, so may hold spaces."""
    _, *pieces = _ASSIGNMENT.split(text)
    values = (value.strip(" ,\t") for value in pieces[1::2])
    # The whole list may stand in brackets.
    values = (v[:-1].strip() if v.count(")") > v.count("(") else v for v in values)
    return dict(zip(pieces[::2], values, strict=True))


def before_assignments(text: str) -> list[str]:
    """Return the words of a line that come before its first name=value."""
    return re.sub(r"params:|[()]", " ", _ASSIGNMENT.split(text)[0]).split()


class Scope:
    """Holds parameters, and evaluates each in the scope that defines it.

    `texts` are their expressions, which the values `given` by a call override. A subcircuit also
    sees the parameters of its caller, `outer`.
    """

    def __init__(
        self,
        texts: Mapping[str, str],
        outer: Scope | None = None,
        given: Mapping[str, float] | None = None,
    ) -> None:
        self._known = dict(given or {})
        self._texts = dict(texts)
        self._outer = outer
        self._evaluating: set[str] = set()  # Tracking these stops endless recursion.

    def value(self, text: str) -> float:
        return float(self._evaluated(text, None))

    def size(self, text: str) -> float:
        """Evaluate an expression that must be neither negative nor huge, such as a part's value."""
        value = self.value(text)
        if not 0 <= value < 1e30:
            raise SmatError(f"the value {excerpt(text, 30)} is negative or out of range")
        return value

    def laplace(self, text: str, s: Complexes) -> Complexes:
        """Evaluate an expression in the Laplace variable at each of `s`."""
        return np.broadcast_to(self._evaluated(text, s), s.shape).astype(complex)

    def _evaluated(self, text: str, s: Complexes | None) -> Any:
        """Evaluate an expression by walking its syntax tree, so that no code is ever run."""

        def scaled(found: re.Match[str]) -> str:
            digits, letters, fraction = found.groups()  # 4n7 has all three.
            scale = next((size for mark, size in _SCALES.items() if letters.startswith(mark)), 1.0)
            return repr(float(f"{digits}.{fraction}" if fraction else digits) * scale)

        try:
            if len(text) > _LONGEST:
                raise ValueError
            plain = _NUMBER.sub(scaled, text.strip("'\" ")).replace("^", "**")
            if _POWER_OF_A_POWER.search(plain):
                raise ValueError
            tree = ast.parse(plain.replace("{", "(").replace("}", ")"), mode="eval")
            with np.errstate(all="raise", under="ignore"):
                return self._node(tree.body, s)
        except SmatError:
            raise
        except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError):
            raise SmatError(f"the value {excerpt(text, 30)} is not a constant") from None

    def _node(self, node: ast.AST, s: Complexes | None) -> Any:
        match node:
            case ast.Constant(value=float(number)):
                return number
            case ast.Name(id=name):
                return s if name == "s" and s is not None else self._named(name)
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](self._node(left, s), self._node(right, s))
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](self._node(operand, s))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return _FUNCTIONS[name, len(arguments)](*(self._node(a, s) for a in arguments))
        raise ValueError

    def _named(self, name: str) -> float:
        """Return a parameter's value, from this scope or else from an outer one."""
        if name in self._texts and name not in self._known.keys() | self._evaluating:
            self._evaluating.add(name)
            try:
                self._known[name] = self.value(self._texts[name])
            finally:
                self._evaluating.remove(name)
        if name in self._known:
            return self._known[name]
        if self._outer:  # This also serves a definition that names itself, as in k={2*k}.
            return self._outer._named(name)
        return {"pi": math.pi}[name]
