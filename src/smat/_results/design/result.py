"""What `design` returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._circuits.ladders.ladder import Ladder, listing
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import Part
from smat._problems.bands import Band, Bands
from smat._results.curves import (
    Curves,
    frequencies_in,
    ranges_of,
    sweep_around,
    trace_of,
    windows_of,
)
from smat._results.evaluation import Evaluation, Result, Scattering, TwoPortEvaluation
from smat._results.fit import Fit
from smat._results.frozen_result import FrozenResult
from smat._theory.rational import Rational
from smat._theory.twoport import TwoPort


@dataclass(frozen=True, repr=False, eq=False)
class Design(FrozenResult, Result):
    """The outcome of `design`. ``print`` gives the whole report.

    Attributes
    ----------
    load, source : Load
    bands : ((float, float),)
        The pass band in Hz. It starts at 0 in low-pass, and ends at infinity in high-pass.
    response : str
        The response in words.
    rho : Rational
        Its input reflection.
    network : TwoPort
        The generalized S-parameters, referred to the source's resistance.
    ladder : Ladder or None
        None for a sampled load, for which realizability is not established.
    worst_gain, peak_gain : float
        Over the pass band. A Butterworth's edge is 3 dB below its peak.
    limit_gain : float or None
        For a sampled load, what no lossless network can beat.
    notes : tuple of str
    model : Fit or None
        With `fit`, the circuit that was designed for. `worst_gain` is then that on the sweep.
    model_gain : float or None
        The worst gain on that model.
    bare_gain : float
        The worst gain over the pass band with no network. A note says if the design is below it.
    """

    __module__ = "smat"
    load: Load
    source: Load
    bands: Bands
    response: str
    rho: Rational
    network: TwoPort
    ladder: Ladder | None
    worst_gain: float
    peak_gain: float
    limit_gain: float | None
    notes: tuple[str, ...]
    model: Fit | None = None
    model_gain: float | None = None
    bare_gain: float | None = None

    @property
    def parts(self) -> Sequence[Part]:
        """The ladder's parts, from the source to the load."""
        if self.ladder is None:
            raise SmatError(f"this design has no parts: {self.network.verdict.reason}")
        return self.ladder.parts

    @property
    def realizable(self) -> bool | None:
        """True, or None where it is not established."""
        return self.network.verdict.realizable

    def _evaluate(self) -> DesignEvaluation:
        return DesignEvaluation(self)

    def __repr__(self) -> str:
        return f"<Design: {self.response}; {listing(self.ladder) if self.ladder else 'no circuit'}>"


class DesignEvaluation(Evaluation):
    """Its curves and S-parameters are those of the network, which may have no circuit."""

    load: Load
    source: Load

    def __init__(self, design: Design) -> None:
        self.design = design
        self.load = design.load
        self.source = design.source
        self.bands = design.bands
        self.title = f"matching network from {self.source.name} to {self.load.name}"

    @property
    def ladder(self) -> Ladder:
        return self.design.ladder or Ladder(self.design.parts)  # which says why there are none

    @property
    def data_range(self) -> Band:
        return 0.0, math.inf

    def sweep(self) -> Reals:
        return sweep_around(self.bands) if self.load.f is None else self.load.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        return TwoPortEvaluation(self.design.network).scattering(f, z0)

    def curves(self) -> Curves:
        def network(f: Reals, _source_ohms: float) -> Complexes:  # it is referred to those already
            return self.scattering(f).s

        windows = windows_of(self.bands, [self.data_range, *ranges_of([self.source, self.load])])
        f = frequencies_in(windows, self.bands)
        return Curves(windows, [trace_of("after", self.bands, f, self.load, self.source, network)])
