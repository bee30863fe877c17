"""The goals of a ladder between a source and one load, in all the load's states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smat._base.arrays import EDGE_SLACK, Complexes, Reals
from smat._circuits.loads.efficiency import Efficiency
from smat._circuits.loads.load import Load
from smat._circuits.loads.read import passive_impedance
from smat._enums import Formula
from smat._problems.bands import Band
from smat._problems.goals import Constraint, FormulaTerms, Goal, Span
from smat._problems.problem import Scale
from smat._reading.sweep import SAMPLE_OHMS

_LEAST_REFLECTION = 1e-7  # the arithmetic resolves no less


def gain_terms(
    w: Reals, z_load: Complexes, z_source: Complexes, factor: Reals | float = 1.0
) -> FormulaTerms:
    """The load's current is such that the squared EMF is `factor` over the gain."""
    amperes = 0.5 * np.sqrt(factor / np.maximum(z_load.real * z_source.real, 1e-40))
    return FormulaTerms(w, z_load * amperes, amperes, z_source)


def within_sweep(samples: Reals, f: Reals) -> NDArray[np.bool_]:
    return (f >= samples[0] * (1 - EDGE_SLACK)) & (f <= samples[-1] * (1 + EDGE_SLACK))


class Ends(NamedTuple):
    """A ladder's terminations."""

    loads: tuple[Load, ...]  # one for each state
    source: Load
    scale: Scale
    efficiencies: tuple[Efficiency, ...] = ()  # one for each state, if there are any

    def radiated(self, span: Span, f: Reals) -> Reals | float:
        return self.efficiencies[span.state].at(f) if self.efficiencies else 1.0

    def in_pass_band(self, span: Span, f: Reals) -> tuple[Reals, Complexes, Complexes]:
        """The frequency, the load and the source, normalised."""
        z_load = passive_impedance(self.loads[span.state], f, "load")
        z_source = passive_impedance(self.source, f, "source")
        return f / self.scale.hertz, z_load / self.scale.ohms, z_source / self.scale.ohms

    def in_stop_band(self, span: Span, f: Reals) -> tuple[Reals, Complexes, Complexes]:
        """Likewise, where a sweep may have ended or be active."""
        z_load = _known_impedance(self.loads[span.state], f)
        z_source = _known_impedance(self.source, f)
        return f / self.scale.hertz, z_load / self.scale.ohms, z_source / self.scale.ohms


def _known_impedance(end: Load, f: Reals) -> Complexes:
    """50 Ω beyond a sweep, and no resistance where noise has made it negative."""
    z = np.full(f.shape, complex(SAMPLE_OHMS))
    known = np.ones(f.shape, bool) if end.f is None else within_sweep(end.f, f)
    z[known] = end.impedance(f[known])
    return np.maximum(z.real, 0) + 1j * z.imag


class Gain(Goal):
    """The transducer gain times what the load radiates, raised by each band's allowance in dB.

    It is given in multiples of `unit`.
    """

    formula = Formula.GAIN

    def __init__(
        self,
        spans: Sequence[Span],
        ends: Ends,
        allowances: Mapping[Band, float] | None = None,
        unit: float = 1.0,
    ) -> None:
        super().__init__(spans)
        self._ends = ends
        self._unit = unit
        self._allowances = allowances or {}

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        factor = self._unit * 10 ** (-self._allowances.get(span.band, 0.0) / 10)
        return gain_terms(*self._ends.in_pass_band(span, f), factor / self._ends.radiated(span, f))


class Reflection(Constraint):
    """|ρ| at the source is at most `limit`, so that its margin is (limit / |ρ|)²."""

    formula = Formula.REFLECTION
    point_share = 1.0

    def __init__(self, spans: Sequence[Span], ends: Ends, limit: float = 1.0) -> None:
        super().__init__(spans)
        self._ends = ends
        self._limit = limit
        self.margin_in_a_notch = limit**2

    def within(self, limit: float) -> Reflection:
        return Reflection(self.spans, self._ends, max(limit, _LEAST_REFLECTION))

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        w, z_load, z = self._ends.in_pass_band(span, f)
        # (V - conj(Zs) I) / (V + Zs I), in the waves of the unit resistor.
        data = 1 - z.conj(), 1 + z.conj(), 1 + z, 1 - z
        return FormulaTerms(w, z_load, 1, z, data, weight=self._limit**-2)
