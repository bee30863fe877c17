"""Real components: each gives its pi equivalent at any frequency that it is known at."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smat._base.arrays import EDGE_SLACK, Complexes, Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import span
from smat._circuits.kinds import Branch
from smat._reading.sweep import SAMPLE_OHMS

_LOWEST_HERTZ = 1e-30  # stands for DC, where a capacitor's impedance would be infinite


@dataclass(frozen=True, kw_only=True)
class Model:
    """A component's name, its relative tolerance if it states one, and its behaviour."""

    name: str
    tolerance: float | None = None

    def pi(self, f: Reals) -> Complexes:
        """(3, points) at `f` >= 0 in Hz: ohms between the pins, then siemens to ground."""
        raise NotImplementedError

    @property
    def reach(self) -> tuple[float, float]:
        """The frequencies at which it can be evaluated."""
        return 0.0, math.inf

    def covers(self, low: float, high: float) -> bool:
        first, last = self.reach
        return first * (1 - EDGE_SLACK) <= low and high <= last * (1 + EDGE_SLACK)


@dataclass(frozen=True, kw_only=True)
class Lumped(Model):
    """A value with losses and one self-resonance.

    Its own impedance is ``wL (j + loss)`` or ``1 / (wC (j + loss))``, plus
    ``ohms + skin sqrt(f)``. The resonance comes from a capacitance across an inductor, or an
    inductance in series with a capacitor.
    """

    kind: str
    value: float
    loss: float = 0.0
    ohms: float = 0.0
    skin: float = 0.0
    resonance: float | None = None

    def pi(self, f: Reals) -> Complexes:
        f = np.maximum(f, _LOWEST_HERTZ)
        # For an inductor, `main` is in ohms and `stray` in siemens; for a capacitor, the reverse.
        main = math.tau * f * self.value * complex(self.loss, 1)
        stray = 1j * (f / (self.resonance or math.inf)) ** 2 / (math.tau * f * self.value)
        resistance = self.ohms + self.skin * np.sqrt(f)
        if self.kind == "L":
            coil = resistance + main
            z = coil / (1 + coil * stray + 1e-30)
        else:
            z = resistance + (1 / main + stray)
        return np.array([z, 0 * z, 0 * z])


@dataclass(frozen=True, kw_only=True)
class Subcircuit(Model):
    """Resistors, inductors and capacitors between the pins "a" and "b", and ground, "0"."""

    branches: tuple[Branch, ...]

    def pi(self, f: Reals) -> Complexes:
        # Nodes are removed one by one, by the star-mesh rule. Unlike a matrix's elimination it
        # subtracts nothing, so a milliohm beside a gigohm loses no digits.
        s = 1j * math.tau * np.maximum(f, _LOWEST_HERTZ)
        mesh: dict[str, dict[str, Complexes]] = {"a": {}, "b": {}, "0": {}}

        def join(p: str, q: str, y: Complexes) -> None:
            if p != q:
                total = mesh.setdefault(p, {}).get(q, 0) + y
                mesh[p][q] = mesh.setdefault(q, {})[p] = total

        for letter, near, far, value in self.branches:
            if letter == "C":
                join(near, far, s * value)
            elif letter == "L":
                join(near, far, 1 / (value * s))
            else:
                join(near, far, 1 / np.full_like(s, value))
        while inner := [node for node in mesh if node not in ("a", "b", "0")]:
            node = min(inner, key=lambda name: len(mesh[name]))
            star = list(mesh.pop(node).items())
            total = sum(y for _, y in star) + 1e-200
            for at, (p, y) in enumerate(star):
                del mesh[p][node]
                for q, other in star[:at]:
                    join(p, q, y * (other / total))
        if "b" not in mesh["a"]:
            raise SmatError("nothing joins its two pins")
        grounds = (mesh["0"].get(pin, 0 * s) for pin in "ab")
        return np.array([1 / (mesh["a"]["b"] + 1e-200), *grounds])


@dataclass(frozen=True, kw_only=True)
class Sampled(Model):
    """Measured in series at 50 Ω, and interpolated linearly as a load is.

    Each of `rows` is hertz, then the real and imaginary parts of S11, S21 and S22.
    """

    rows: tuple[tuple[float, ...], ...]

    @cached_property
    def _columns(self) -> tuple[Reals, Complexes]:
        table = np.array(self.rows)
        return table[:, 0].copy(), np.ascontiguousarray(table[:, 1:]).view(complex).T.copy()

    @property
    def reach(self) -> tuple[float, float]:
        return self.rows[0][0], self.rows[-1][0]

    def pi(self, f: Reals) -> Complexes:
        if len(f) and not self.covers(f.min(), f.max()):
            raise SmatError(
                f"{span(f.min(), f.max())} reaches outside the data of {excerpt(self.name)}, "
                f"which covers {span(*self.reach)}"
            )
        hertz, entries = self._columns
        return pi_of(*(np.interp(f, hertz, entry) for entry in entries))


def pi_of(s11: Complexes, s21: Complexes, s22: Complexes) -> Complexes:
    """The pi equivalent of a reciprocal two-port at SAMPLE_OHMS."""
    s21 = np.where(s21 == 0, 1e-50, s21)
    series = (1 + s11) * (1 + s22) - s21 * s21 + 1e-50
    near = (1 - s11) * (1 + s22) + s21 * (s21 - 2)
    far = (1 - s22) * (1 + s11) + s21 * (s21 - 2)
    grounds = np.array([near, far]) / series / SAMPLE_OHMS
    return np.array([SAMPLE_OHMS * series / (2 * s21), *grounds])
