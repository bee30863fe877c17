"""Derives models from others: for a value that a kit lacks, or for a part on a calibrated board."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals, positive
from smat._base.errors import SmatError
from smat._circuits.parts.models import ImpedanceTerms, Model
from smat._circuits.parts.part import Part, kind_of, values_of, with_values


class Neighbour(NamedTuple):
    """A kit's part, from which a nearby value can be interpolated."""

    value: float
    model: Model


@dataclass(frozen=True, kw_only=True)
class Interpolated(Model):
    """A model for a value that a kit lacks, with the parasitics of one or two `neighbours`.

    They are weighted by the logarithm of the value. A coil keeps their Q, and a capacitor their
    resistance and inductance.
    """

    kind: str
    value: float
    neighbours: tuple[Neighbour, ...]

    def __post_init__(self) -> None:
        positive(self.value, "a model's value")
        if not 1 <= len({neighbour.value for neighbour in self.neighbours}) <= 2:
            raise SmatError("an interpolated model needs one neighbour, or two that differ")

    @property
    def _weighted(self) -> Iterator[tuple[float, Neighbour]]:
        low, high = self.neighbours[0].value, self.neighbours[-1].value
        share = math.log(self.value / low) / math.log(high / low) if low != high else 0.0
        return zip((1 - share, share), self.neighbours, strict=False)

    @property
    def data_range(self) -> tuple[float, float]:
        firsts, lasts = zip(*(model.data_range for _, model in self.neighbours), strict=True)
        return max(firsts), min(lasts)

    def impedance_terms(self, f: Reals, kind: str, value: float) -> ImpedanceTerms:
        total = np.zeros((3, len(f)), complex)
        for weight, (size, model) in self._weighted:
            ohms, series, across = model.impedance_terms(f, self.kind, size)
            ratio = self.value / size
            if self.kind == "L":
                total += weight * np.array([ohms * ratio, series * ratio, across])
            else:
                total += weight * np.array([ohms / ratio, series, across])
        return ImpedanceTerms(*total)

    def pi(self, f: Reals) -> Complexes:
        pi: Complexes = np.sum([w * model.pi(f) for w, (_, model) in self._weighted], axis=0)
        pi[0] = self.impedance_terms(f, self.kind, self.value).ohms
        return pi


@dataclass(frozen=True, kw_only=True)
class Learned(Model):
    """A `nominal` model, with its value and its resistance scaled to fit a board's sweeps."""

    kind: str
    value: float  # the nominal value
    nominal: Model
    value_factor: float = 1.0
    resistance_factor: float = 1.0

    def __post_init__(self) -> None:
        positive(self.value, "a model's value")
        positive(self.value_factor, "a model's value_factor")

    @property
    def data_range(self) -> tuple[float, float]:
        return self.nominal.data_range

    def impedance_terms(self, f: Reals, kind: str, value: float) -> ImpedanceTerms:
        nominal = self.nominal.impedance_terms(f, self.kind, self.value)
        return nominal.scaled(self.kind, self.value_factor, self.resistance_factor)

    def pi(self, f: Reals) -> Complexes:
        _, near, far = self.nominal.pi(f)
        return np.array([self.impedance_terms(f, self.kind, self.value).ohms, near, far])

    @classmethod
    def past_resonance(cls, models: Sequence[Learned], is_coil: Booleans, hertz: float) -> Booleans:
        kinds = np.where(is_coil, "L", "C").tolist()
        pairs = zip(models, kinds, strict=True)
        return np.array([model.nominal.is_past_resonance(kind, hertz) for model, kind in pairs])


def scaled(part: Part, element: int, factor: float) -> Part:
    """Return the part with the value at the index `element` multiplied by `factor`.

    A real part keeps its parasitics, so the factor goes into its model.
    """
    values, models = values_of(part), list(part.models)
    if factor == 1:
        return part
    if element < len(models):
        kind = kind_of(part).elements[element]
        models[element] = Learned(
            name="", kind=kind, value=values[element], nominal=models[element], value_factor=factor
        )
    else:
        values[element] *= factor
    return with_values(part, values, models)


def nominal_of(model: Model) -> Model:
    """Return a model without any correction that a calibration made to it."""
    return model.nominal if isinstance(model, Learned) else model


def interpolation_notes(parts: Iterable[Part]) -> list[str]:
    """Return a note for each value among these parts that had to be interpolated."""
    models = [nominal_of(model) for part in parts for model in part.models]
    notes = [
        f"the kit has no {model.name}, so it is modelled on "
        + " and ".join(neighbour.model.name for neighbour in model.neighbours)
        for model in models
        if isinstance(model, Interpolated)
    ]
    return [*dict.fromkeys(notes)]
