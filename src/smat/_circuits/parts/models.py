"""Models real parts. Each model gives its pi equivalent at any frequency that its data covers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smat._base.arrays import EDGE_SLACK, Booleans, Complexes, Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import span
from smat._circuits.abcd import Abcd
from smat._circuits.parts.branch import Branch
from smat._machine import kernels

LIGHT = 299_792_458.0  # the speed of light, in m/s
_LOWEST_HERTZ = 1e-30  # This stands for DC, where a capacitor's impedance would be infinite.
_SURVEY_HERTZ = 1e4, 3e10  # A model with no limits to its data is examined over this range.
# A self-resonance is looked for at these fractions of a band's upper edge.
_BELOW_A_BAND = np.geomspace(1 / 8, 1, 24)
# The sign of a measured reactance is noise for a coil near a short, or a capacitor near an open.
_LEAST_COIL_OHMS, _MOST_CAPACITOR_OHMS = 10.0, 1000.0
_VALUES_AT_ONCE = 6000  # Batches of this size keep the arrays in the cache.
_CLEAR_Q = 5  # Above this Q, a coil's resistance barely changes its susceptance.


class ImpedanceTerms(NamedTuple):
    """The terms of a real part's impedance, which is ``1 / (1 / (series + value) + across)``.

    A tolerance changes `value` alone. The other two are the parasitics.
    """

    value: Complexes  # in ohms
    series: Complexes  # in ohms
    across: Complexes  # in siemens

    @property
    def ohms(self) -> Complexes:
        inner = self.series + self.value
        return inner / (1 + inner * self.across + 1e-30)

    def scaled(self, kind: str, value: float | Reals, resistance: float | Reals) -> ImpedanceTerms:
        """Return the terms of an "L" or a "C", with its value and its resistance scaled."""

        def lossier(z: Complexes) -> Complexes:
            return z + (resistance - 1) * z.real

        scaled_value = lossier(self.value) * (value if kind == "L" else 1 / value)
        return ImpedanceTerms(scaled_value, lossier(self.series), self.across)


@dataclass(frozen=True, kw_only=True)
class Model:
    """The behaviour of a real part, with its name and any relative tolerance that it states."""

    name: str
    tolerance: float | None = None

    def pi(self, f: Reals) -> Complexes:
        """Return the pi equivalent at `f` >= 0 in Hz, of shape (3, points).

        The rows are the impedance between the pins, in ohms, and then the admittance from each pin
        to ground, in siemens.
        """
        raise NotImplementedError

    @property
    def family(self) -> Hashable:
        """Return a key that is equal for models that can be evaluated together."""
        return type(self).__name__

    @classmethod
    def pi_of_family(cls, models: Sequence[Any], f: Reals) -> Complexes:
        """Return the pi equivalents of models of one family, of shape (3, models, points).

        Beyond its data, a model keeps the value that it has at the edge.
        """
        return np.stack([model.pi(np.clip(f, *model.data_range)) for model in models], axis=1)

    @property
    def data_range(self) -> tuple[float, float]:
        """Return the range of frequencies, in Hz, at which the model can be evaluated."""
        return 0.0, math.inf

    def covers(self, low: float, high: float) -> bool:
        first, last = self.data_range
        return first * (1 - EDGE_SLACK) <= low and high <= last * (1 + EDGE_SLACK)

    def require_data(self, low: float, high: float) -> None:
        if not self.covers(low, high):
            raise SmatError(
                f"{span(low, high)} reaches outside the data of {excerpt(self.name)}, "
                f"which covers {span(*self.data_range)}"
            )

    def impedance_terms(self, f: Reals, kind: str, value: float) -> ImpedanceTerms:
        """Split the impedance into an ideal "L" or "C" of this value, and the parasitic rest."""
        s = 1j * math.tau * np.maximum(f, _LOWEST_HERTZ)
        z = self.pi(f)[0]
        if kind == "C":
            return ImpedanceTerms(1 / (s * value), z - 1 / (s * value), 0 * s)
        across = s * self._winding_farads
        return ImpedanceTerms(s * value, z / (1 - z * across) - s * value, across)

    def is_past_resonance(self, kind: str, hertz: float) -> bool:
        """Return whether an "L" has turned capacitive by this frequency, or a "C" inductive."""
        return bool(self.past_resonance([self], np.array([kind == "L"]), hertz)[0])

    @classmethod
    def past_resonance(cls, models: Sequence[Any], is_coil: Booleans, hertz: float) -> Booleans:
        """Return `is_past_resonance` for each of the models of one family."""
        z = cls.pi_of_family(models, hertz * _BELOW_A_BAND)[0]
        capacitive = ((z.imag < 0) & (np.abs(z) > _LEAST_COIL_OHMS)).any(axis=1)
        inductive = ((z.imag > 0) & (np.abs(z) < _MOST_CAPACITOR_OHMS)).any(axis=1)
        return np.where(is_coil, capacitive, inductive)

    @cached_property
    def _winding_farads(self) -> float:
        """Estimate the capacitance across a coil, by a straight-line fit.

        Up to the coil's resonance, w times its susceptance is ``w**2 C - 1 / L``.
        """
        first, last = self.data_range
        f = np.geomspace(
            first or _SURVEY_HERTZ[0], last if last < math.inf else _SURVEY_HERTZ[1], 400
        )
        z = self.pi(f)[0]
        is_clear = (z.imag > _CLEAR_Q * z.real) & (np.abs(z) > _LEAST_COIL_OHMS)
        if not is_clear.any():
            return 0.0
        start = int(is_clear.argmax())
        stop = start + int(np.append(z.imag[start:] < 0, True).argmax()) + 1
        w = math.tau * f[start:stop]
        if len(w) < 2:
            return 0.0
        slope, _ = np.polyfit((w / w[-1]) ** 2, w * (1 / z[start:stop]).imag, 1)
        return max(float(slope / w[-1] ** 2), 0.0)


class Compiled(Model):
    """A model that the kernels can evaluate, in ``_native/ladders/components.h``."""

    @cached_property
    def numbers(self) -> Reals:
        """Return the model's parameters or samples, in the form that the kernels take."""
        raise NotImplementedError

    @classmethod
    def pi_of_family(cls, models: Sequence[Compiled], f: Reals) -> Complexes:
        rows = kernels.component_rows([m.numbers for m in models], f, np.ones(len(models)), 1.0)
        return np.asarray(rows[:, 0:6:2] + 1j * rows[:, 1:6:2]).swapaxes(0, 1)


def _read_only(numbers: Reals) -> Reals:
    """Make an array read-only, because every match with a built-in kit shares its models."""
    numbers.flags.writeable = False
    return numbers


@dataclass(frozen=True, kw_only=True)
class Lumped(Compiled):
    """An inductor or a capacitor with losses and one self-resonance.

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

    @cached_property
    def numbers(self) -> Reals:
        losses = self.loss, self.ohms, self.skin
        numbers = [self.kind == "L", self.value, *losses, self.resonance or math.inf]
        return _read_only(np.array(numbers, float))

    def pi(self, f: Reals) -> Complexes:
        impedance_terms = self.impedance_terms(f, self.kind, self.value)
        z = (
            impedance_terms.ohms
            if self.kind == "L"
            else impedance_terms.series + impedance_terms.value
        )
        return np.array([z, 0 * z, 0 * z])

    def impedance_terms(self, f: Reals, kind: str, value: float) -> ImpedanceTerms:
        f = np.maximum(f, _LOWEST_HERTZ)
        # For an inductor, `main` is in ohms and `stray` in siemens; for a capacitor, the reverse.
        size = (math.tau * f * self.value).astype(np.complex128)
        main: Complexes = size * self.loss + size * 1j
        stray = 1j * (f / (self.resonance or math.inf)) ** 2 / size
        resistance = (self.ohms + self.skin * np.sqrt(f)).astype(np.complex128)
        if self.kind == "L":
            return ImpedanceTerms(main, resistance, stray)
        return ImpedanceTerms(1 / main, resistance + stray, 0 * stray)

    @classmethod
    def past_resonance(cls, models: Sequence[Lumped], is_coil: Booleans, hertz: float) -> Booleans:
        return np.array([(model.resonance or math.inf) <= hertz for model in models])


@dataclass(frozen=True, kw_only=True)
class Subcircuit(Model):
    """A network of resistors, inductors and capacitors, with pins "a" and "b" and ground "0"."""

    branches: tuple[Branch, ...]

    @cached_property
    def family(self) -> Hashable:
        return tuple(branch[:-1] for branch in self.branches)

    def pi(self, f: Reals) -> Complexes:
        return self._pi_with([branch[-1] for branch in self.branches], f)

    @classmethod
    def pi_of_family(cls, models: Sequence[Subcircuit], f: Reals) -> Complexes:
        values = np.array([[branch[-1] for branch in model.branches] for model in models])
        return models[0]._pi_with(values.T[..., None], f)

    def _pi_with(self, values: Sequence[float] | Reals, f: Reals) -> Complexes:
        s = 1j * math.tau * np.maximum(f, _LOWEST_HERTZ)
        return pi_of_mesh(
            (near, far, siemens_of(letter, value, s))
            for (letter, near, far, _), value in zip(self.branches, values, strict=True)
        )


def families_of(
    models: Sequence[Model], points: int = 1
) -> Iterator[tuple[list[int], list[Model]]]:
    """Yield batches of models that can be evaluated together, each after its list of indices.

    A batch is small enough to stay in the cache when it is evaluated at `points` frequencies.
    """
    families: dict[Hashable, list[int]] = {}
    for at, model in enumerate(models):
        families.setdefault(model.family, []).append(at)
    size = max(1, _VALUES_AT_ONCE // max(points, len(_BELOW_A_BAND)))
    for indices in families.values():
        for start in range(0, len(indices), size):
            group = indices[start : start + size]
            yield group, [models[at] for at in group]


def siemens_of(letter: str, value: float | Reals, s: Complexes) -> Complexes:
    """Return the admittance of an "R", an "L" or a "C" at the complex frequencies `s`."""
    if letter == "C":
        return s * value
    return 1 / (value * s) if letter == "L" else np.ones_like(s) / value


def pi_of_mesh(admittances: Iterable[tuple[str, str, Complexes]]) -> Complexes:
    """Return the pi equivalent of a network of admittances, with pins "a" and "b" and ground "0".

    Nodes are removed one by one, by the star-mesh rule. Unlike a matrix's elimination it subtracts
    nothing, so a milliohm beside a gigohm loses no digits.
    """
    mesh: dict[str, dict[str, Complexes]] = {"a": {}, "b": {}, "0": {}}

    def join(p: str, q: str, y: Complexes) -> None:
        if p != q:
            total = mesh.setdefault(p, {}).get(q, 0) + y
            mesh[p][q] = mesh.setdefault(q, {})[p] = total

    for near, far, siemens in admittances:
        join(near, far, siemens)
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
    between = mesh["a"]["b"]
    grounds = (mesh["0"].get(pin, np.zeros_like(between)) for pin in "ab")
    return np.array([1 / (between + 1e-200), *grounds])


@dataclass(frozen=True, kw_only=True)
class Sampled(Compiled):
    """A part that was measured in series at 50 Ω. Its data is interpolated linearly, like a load's.

    Each of `rows` holds a frequency in Hz, and the real and imaginary parts of S11, S21 and S22.
    """

    rows: tuple[tuple[float, ...], ...]

    @cached_property
    def numbers(self) -> Reals:
        entries = itertools.chain.from_iterable(self.rows)
        return _read_only(np.fromiter(entries, float).reshape(len(self.rows), -1))

    @property
    def data_range(self) -> tuple[float, float]:
        return self.rows[0][0], self.rows[-1][0]

    def pi(self, f: Reals) -> Complexes:
        self._require_data_at(f)
        return self.pi_of_family([self], f)[:, 0]

    def _require_data_at(self, f: Reals) -> None:
        if len(f):
            self.require_data(f.min(), f.max())


@dataclass(frozen=True, kw_only=True)
class Line(Model):
    """A real transmission line, which is `length` metres long."""

    length: float

    @property
    def size(self) -> str:
        """Return the dimensions to cut or to etch, in words."""
        raise NotImplementedError

    def line(self, f: Reals) -> Complexes:
        """Return the impedance in ohms and γ times the whole length, of shape (2, points)."""
        raise NotImplementedError


class TwoPortModel(Model):
    """A model that is known only by its chain matrix."""

    def matrix(self, f: Reals) -> Abcd:
        raise NotImplementedError
