"""Defines the goals of a ladder between a source and one load, in all the load's states."""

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

_LEAST_REFLECTION = 1e-7  # The arithmetic cannot resolve a smaller reflection than this.


def gain_terms(
    w: Reals, z_load: Complexes, z_source: Complexes, factor: Reals | float = 1.0
) -> FormulaTerms:
    """Return the kernels' terms for the transducer gain, from normalised frequencies and ohms.

    The load's current is chosen so that the source's squared EMF equals `factor` over the gain.
    """
    amperes = 0.5 * np.sqrt(factor / np.maximum(z_load.real * z_source.real, 1e-40))
    return FormulaTerms(w, z_load * amperes, amperes, z_source)


def within_sweep(samples: Reals, f: Reals) -> NDArray[np.bool_]:
    """Return, for each of `f`, whether it lies within the range of a sweep's `samples`."""
    return (f >= samples[0] * (1 - EDGE_SLACK)) & (f <= samples[-1] * (1 + EDGE_SLACK))


class Ends(NamedTuple):
    """Holds the source and the load that terminate a ladder, and the scale to normalise them by."""

    loads: tuple[Load, ...]  # There is one for each state.
    source: Load
    scale: Scale
    efficiencies: tuple[Efficiency, ...] = ()  # There is one for each state, or none at all.

    def radiated(self, span: Span, f: Reals) -> Reals | float:
        """Return the radiation efficiency at `f` in the span's state, or 1 if none was given."""
        return self.efficiencies[span.state].at(f) if self.efficiencies else 1.0

    def in_pass_band(self, span: Span, f: Reals) -> tuple[Reals, Complexes, Complexes]:
        """Return the normalised frequencies, load impedances and source impedances at `f` in Hz."""
        z_load = passive_impedance(self.loads[span.state], f, "load")
        z_source = passive_impedance(self.source, f, "source")
        return f / self.scale.hertz, z_load / self.scale.ohms, z_source / self.scale.ohms

    def in_stop_band(self, span: Span, f: Reals) -> tuple[Reals, Complexes, Complexes]:
        """Return the same as `in_pass_band`, but let a sweep end short of `f` or be active."""
        z_load = _known_impedance(self.loads[span.state], f)
        z_source = _known_impedance(self.source, f)
        return f / self.scale.hertz, z_load / self.scale.ohms, z_source / self.scale.ohms


def _known_impedance(end: Load, f: Reals) -> Complexes:
    """Return a source's or a load's ohms at `f`, taking it as 50 Ω beyond its sweep.

    A resistance that noise has made negative becomes zero.
    """
    z = np.full(f.shape, complex(SAMPLE_OHMS))
    known = np.ones(f.shape, bool) if end.f is None else within_sweep(end.f, f)
    z[known] = end.impedance(f[known])
    return np.maximum(z.real, 0) + 1j * z.imag


class Gain(Goal):
    """Measures the transducer gain times the load's radiation efficiency.

    Each band's gain is raised by its allowance in dB, and is given in multiples of `unit`.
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

    def in_multiples_of(self, unit: float) -> Gain:
        return Gain(self.spans, self._ends, self._allowances, unit)

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        factor = self._unit * 10 ** (-self._allowances.get(span.band, 0.0) / 10)
        return gain_terms(*self._ends.in_pass_band(span, f), factor / self._ends.radiated(span, f))


class Reflection(Constraint):
    """Requires that |ρ| at the source is at most `limit`. Its margin is (limit / |ρ|)²."""

    formula = Formula.REFLECTION
    point_share = 1.0

    def __init__(self, spans: Sequence[Span], ends: Ends, limit: float = 1.0) -> None:
        super().__init__(spans)
        self._ends = ends
        self._limit = limit
        self.margin_in_a_notch = limit**2

    def within(self, limit: float) -> Reflection:
        """Return the same constraint with another `limit` on |ρ|."""
        return Reflection(self.spans, self._ends, max(limit, _LEAST_REFLECTION))

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the coefficients of the power-wave reflection ρ at the source."""
        w, z_load, z = self._ends.in_pass_band(span, f)
        # (V - conj(Zs) I) / (V + Zs I), in the waves of the unit resistor.
        data = 1 - z.conj(), 1 + z.conj(), 1 + z, 1 - z
        return FormulaTerms(w, z_load, 1, z, data, weight=self._limit**-2)
