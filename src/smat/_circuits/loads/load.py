"""Holds one-ports, which are measured sweeps or circuit models."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import EDGE_SLACK, Booleans, Complexes, Reals, finite, frozen, positive
from smat._base.errors import SmatError, SmatWarning
from smat._base.immutable import Immutable
from smat._base.units import engineering, span
from smat._circuits.loads.expression import (
    Arm,
    Circuit,
    Element,
    Group,
    elements,
    impedance_at,
    impedance_function,
    ladder_of,
)
from smat._circuits.loads.rotation_check import ANTICLOCKWISE, rotation_notes
from smat._machine import kernels
from smat._reading.sweep import MAX_POINTS, SAMPLE_OHMS, Coupling, Lines, line_label
from smat._theory.rational import Fraction, Rational, deferred, reflected_fraction, reflection

_SAME_MEASUREMENT = 0.05  # Reflections at a repeated frequency may differ by this much.


class Removable(Protocol):
    """Lists what this module needs of a fixture that stood between an instrument and a load."""

    def removed(self, gamma: Complexes, f: Reals) -> Complexes: ...
    @property
    def data_range(self) -> tuple[float, float]: ...


class DeembeddedModel(NamedTuple):
    """Holds a circuit model and a fixture, which is removed whenever the model is evaluated."""

    load: Load
    fixture: Removable


class Load(Immutable):
    """An impedance against frequency: a load or a source. `read_load` makes one from anything.

    Parameters
    ----------
    f : array_like, shape (n,)
        Frequencies in Hz, in any order. Readings at a repeated frequency are averaged.
    z : array_like, shape (n,)
        Impedances in ohms.
    name : str
        What summaries and pictures call it.

    Attributes
    ----------
    f, z : ndarray or None
        The samples, by rising frequency. None for a circuit model.
    name : str
    notes : tuple of str
        What was assumed or mended in reading it.
    """

    __module__ = "smat"
    name: str
    notes: tuple[str, ...]
    f: Reals | None
    _gamma: Complexes
    _model: Circuit | Rational | DeembeddedModel | None
    _remedy: str | None = None  # the advice to give if the load proves active
    _coupling: Coupling | None = None
    _differential: Load | None = None  # the differential mode, if this is a two-port's port 1
    _has_stated_delay = False

    def __init__(self, f: ArrayLike, z: ArrayLike, name: str = "samples") -> None:
        load = sampled(f, reflection(z, SAMPLE_OHMS), str(name))
        self.__dict__.update(vars(load), _first_notes=vars(load).pop("notes"))

    if not TYPE_CHECKING:  # A type checker takes `notes` for the plain attribute that it mostly is.

        @cached_property
        def notes(self) -> tuple[str, ...]:
            """Check a load from arrays only when asked, since that takes longer than making it."""
            return self._first_notes + rotation_notes(self._gamma)

    @cached_property
    def z(self) -> Complexes | None:
        return None if self.f is None else frozen(_ohms(self._gamma))

    def _rational(self) -> Rational | None:
        return self._function

    def _reflection_function(self, z0: float) -> Rational | None:
        """Return the reflection for `z0` ohms as a function of s, or None if there is none."""
        if self._arms:  # The kernels take a ladder as it is, so the exact form can wait.
            return deferred((_reflected, self, z0), (kernels.BY_LADDER, *self._arms, z0))
        return self._function and reflection(self._function, z0)

    @cached_property
    def _arms(self) -> tuple[tuple[Arm, ...], float] | None:
        return ladder_of(self._model) if isinstance(self._model, Element | Group) else None

    @cached_property
    def _function(self) -> Rational | None:
        if isinstance(self._model, DeembeddedModel | None):
            return None
        if isinstance(self._model, Rational):
            return self._model
        return impedance_function(self._model)

    def impedance(self, f: ArrayLike) -> Complexes:
        """Return ohms at `f` in Hz.

        Between samples, the 50 Ω reflection is interpolated linearly. Beyond them, it refuses.
        """
        hertz = finite(f, "f")
        size = np.abs(hertz)
        if isinstance(self._model, Rational):
            z = np.asarray(self._model(2j * np.pi * np.maximum(size, 1e-40)))
            z = np.where(np.isfinite(z), z, 1e120j)
        elif isinstance(self._model, DeembeddedModel):
            z = _ohms(self._model.fixture.removed(self._model.load.reflection(size), size))
        elif self._model is not None:
            z = impedance_at(self._model, 2 * np.pi * size)
        else:
            z = _ohms(self._interpolated(size))
        is_negative = hertz < 0
        return np.where(is_negative, np.conj(z), z) if is_negative.any() else np.asarray(z)

    def reflection(self, f: ArrayLike, z0: float = 50.0) -> Complexes:
        """Return ``(z - z0) / (z + z0)`` at `f` in Hz, for `z0` in ohms."""
        return reflection(self.impedance(f), positive(z0, "z0"))

    def _interpolated(self, f: Reals) -> Complexes:
        assert self.f is not None
        first, last = self.f[0], self.f[-1]
        if f.size and (f.min() < first * (1 - EDGE_SLACK) or f.max() > last * (1 + EDGE_SLACK)):
            raise SmatError(
                f"{span(f.min(), f.max())} reaches outside the data of {self.name}, which "
                f"covers {span(first, last)}. Nothing is extrapolated: stay within the data"
            )
        return np.asarray(np.interp(f, self.f, self._gamma))

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (vars(self), type(self))

    def __repr__(self) -> str:
        if self.f is None:
            return f"<Load {self.name}>"
        return f"<Load {self.name}: {len(self.f)} points, {span(self.f[0], self.f[-1])}>"


def _restored(fields: Mapping[str, object], kind: type[Load] = Load) -> Load:
    """Return a load with these attributes, bypassing its constructor and freezing its arrays."""
    load = Load.__new__(kind)
    for name, value in fields.items():
        load.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value
    return load


def _ohms(gamma: Complexes) -> Complexes:
    """Convert reflections at SAMPLE_OHMS to impedances.

    An exact open comes out as a huge reactance, so that arithmetic on it stays finite.
    """
    return SAMPLE_OHMS * (1 + gamma) / np.where(gamma == 1, 1e-120j, 1 - gamma)


def modelled(model: Circuit | Rational, name: str) -> Load:
    """Return a load for a parsed circuit or an impedance function."""
    return _restored({"name": name, "notes": (), "f": None, "_model": model})


def sampled(
    f: ArrayLike,
    gamma: ArrayLike,
    name: str,
    notes: tuple[str, ...] = (),
    lines: Lines | None = None,
) -> Load:
    """Return a load from reflections at SAMPLE_OHMS, sorted, with repeated frequencies averaged.

    `lines` gives each sample's line number in a file, for messages.
    """
    hertz = finite(f, "f")
    values = finite(gamma, "z", complex)
    if hertz.ndim != 1 or hertz.shape != values.shape or not 1 <= len(hertz) <= MAX_POINTS:
        raise SmatError(
            f"f and z must be lists of one length, from 1 to {MAX_POINTS:,}; "
            f"their shapes are {hertz.shape} and {values.shape}"
        )
    is_rising = bool((hertz[1:] > hertz[:-1]).all())
    if not (is_rising and hertz[0] >= 0 and hertz[-1] <= 1e30) and _is_out_of_range(hertz).any():
        at = int(_is_out_of_range(hertz).argmax())
        raise SmatError(
            f"{line_label(at, lines)}: the frequency {hertz[at]:g} Hz is negative or out of range"
        )
    if not is_rising:
        order = np.argsort(hertz, kind="stable")
        hertz, values = hertz[order], values[order]
        repeated = np.diff(hertz) == 0
        conflict = repeated & (np.abs(np.diff(values)) > _SAME_MEASUREMENT)
        if conflict.any():
            at = int(conflict.argmax())
            first, second = line_label(order[at], lines), line_label(order[at + 1], lines)
            raise SmatError(
                f"{first} and {second} give different readings at "
                f"{engineering(hertz[at], 'Hz', 7)}; keep one sweep"
            )
        if (repeated & (np.diff(values) != 0)).any():
            notes += ("readings at repeated frequencies differ slightly, and were averaged",)
            warnings.warn(f"{name}: {notes[-1]}", SmatWarning, stacklevel=3)
        starts = np.flatnonzero(np.append(True, ~repeated))
        counts = np.diff(starts, append=len(hertz))
        values = np.add.reduceat(values, starts)
        values /= counts
        hertz = hertz[starts]
    return _restored({"name": name, "notes": notes, "_model": None, "f": hertz, "_gamma": values})


def _is_out_of_range(hertz: Reals) -> Booleans:
    return (hertz < 0) | (hertz > 1e30)


def _reflected(load: Load, z0: float) -> Fraction:
    assert load._function is not None
    return reflected_fraction(load._function, z0)


def load_behind(load: Load, fixture: Removable, name: str, remedy: str | None) -> Load:
    """Return the load that lies behind a fixture.

    A sweep is corrected at its samples, and only then interpolated. `remedy` is the advice to give
    if the result proves active, and is None unless the fixture has fitted parts.
    """
    if load.f is None:
        return with_fields(
            load,
            name=name,
            _model=DeembeddedModel(load, fixture),
            _function=None,
            _arms=None,
            _remedy=remedy,
        )
    lowest, highest = fixture.data_range
    if remedy:  # There are fitted parts, which cannot be removed at DC.
        lowest = max(lowest, 1e-300)
    known = (load.f >= lowest) & (load.f <= highest)
    if not known.any():
        raise SmatError(f"the fitted parts' data does not reach the sweep of {load.name}")
    f = load.f[known]
    gamma = fixture.removed(load._gamma[known], f)
    notes = tuple(note for note in load.notes if note != ANTICLOCKWISE) + rotation_notes(gamma)
    return with_fields(
        sampled(f, gamma, name, notes),
        _remedy=remedy,
        _coupling=load._coupling,
        _has_stated_delay=load._has_stated_delay,
    )


def with_fields(load: Load, **fields: object) -> Load:
    """Return a copy of the load, as a plain `Load`, with these attributes replaced."""
    copy = Load.__new__(Load)
    copy.__dict__.update(vars(load), **fields)
    return copy


def remedy_of(load: Load) -> str | None:
    """Return the advice to give if the load proves active, or None if it has none of its own."""
    return load._remedy


def has_unknown_delay(load: Load) -> bool:
    """Return whether the load is a sweep whose delay to the pads has not been stated."""
    return load.f is not None and not load._has_stated_delay


def coupling_of(load: Load) -> Coupling | None:
    """Return the load's coupling to the other ports, or None unless it is one port of several."""
    return load._coupling


def differential(load: Load) -> Load:
    """Return what a balanced ladder sees: a two-port's differential mode, or a one-port itself."""
    if load._differential is None and load._coupling is not None:
        raise SmatError(
            f"--balanced takes one port, or the differential mode of a whole two-port, and not "
            f"{load.name}"
        )
    return load._differential or load


def clipped(load: Load) -> Load:
    """Return the load with |Γ| brought down to 1 wherever noise has made it more."""
    if load.f is None:
        return load
    return sampled(load.f, load._gamma / np.maximum(1, np.abs(load._gamma)), load.name, load.notes)


def absorbed(z: Complexes, z0: float) -> Reals:
    """Return 1 - |Γ|**2, computed from the resistance to keep its digits where |Γ| is nearly 1."""
    return 4 * z0 * np.maximum(z.real, 0) / np.abs(z + z0) ** 2


def median_ohms(z: Complexes) -> float:
    """Return the median |z| in ohms, ignoring opens and shorts, as a level to normalise by."""
    sizes = np.abs(z)
    sizes = sizes[(sizes > 1e-30) & (sizes < 1e30)]
    if not len(sizes):
        return SAMPLE_OHMS
    middle = (len(sizes) - 1) // 2, len(sizes) // 2
    sizes.partition(middle)  # np.median takes ten times as long on a few hundred values.
    return float(sizes[middle[0]] + sizes[middle[1]]) / 2


def function_of(load: Load) -> Rational | None:
    """Return Z(s) if the load is a circuit model with no constant reactance or fixture, or None."""
    return load._rational()


def model_of(load: Load) -> Circuit | Rational | None:
    """Return the load's circuit or function, ignoring any fixture, or None for a sweep."""
    model = load._model
    return model_of(model.load) if isinstance(model, DeembeddedModel) else model


def constant_of(load: Load) -> complex | None:
    """Return the load's ohms if it was given as one number, or else None."""
    model = load._model
    return complex(model.value) if isinstance(model, Element) and model.unit == "Ω" else None


def samples_of(load: Load) -> Complexes:
    """Return a sweep's reflections at SAMPLE_OHMS."""
    return load._gamma


def resistance_of(load: Load) -> float | None:
    """Return the load's ohms if it is a plain resistor, or else None."""
    model = load._model
    if isinstance(model, Rational):
        if len(model.poles) or len(model.zeros):
            return None
        return float(model(0).real)
    if isinstance(model, DeembeddedModel | None) or any(e.unit != "Ω" for e in elements(model)):
        return None
    ohms = complex(load.impedance(1.0))
    return None if abs(ohms.imag) > 1e-100 else ohms.real
