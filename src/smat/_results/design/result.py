"""Holds the result of `design`, and its evaluation."""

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
    """Holds the outcome of `design`. ``print`` gives the whole report.

    Attributes
    ----------
    load, source : Load
    bands : ((float, float),)
        The pass band in Hz. It starts at 0 in low-pass, and ends at infinity in high-pass.
    response : str
        The response in words.
    rho : Rational
        The response's input reflection.
    network : TwoPort
        The generalized S-parameters, referred to the source's resistance.
    ladder : Ladder or None
        The circuit. It is None for a sampled load, for which realizability is not established.
    worst_gain, peak_gain : float
        The least and the greatest gain over the pass band. A Butterworth's edge is 3 dB below
        its peak.
    limit_gain : float or None
        For a sampled load, this is the worst gain that no lossless network can beat.
    notes : tuple of str
    model : Fit or None
        With `fit`, this is the circuit model that the design was made for. `worst_gain` is then
        the worst gain on the sweep itself.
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
        """Return the ladder's parts from the source to the load, or raise if there is no ladder."""
        if self.ladder is None:
            raise SmatError(f"this design has no parts: {self.network.verdict.reason}")
        return self.ladder.parts

    @property
    def realizable(self) -> bool | None:
        """Return True if the network is realizable, or None where that is not established."""
        return self.network.verdict.realizable

    def _evaluate(self) -> DesignEvaluation:
        return DesignEvaluation(self)

    def __repr__(self) -> str:
        return f"<Design: {self.response}; {listing(self.ladder) if self.ladder else 'no circuit'}>"


class DesignEvaluation(Evaluation):
    """Presents a `Design` to the output.

    The curves and the S-parameters come from its analytic network, which may have no circuit.
    """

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
        """Return the design's ladder, or raise with the reason why it has none."""
        return self.design.ladder or Ladder(self.design.parts)  # Reading `parts` raises.

    @property
    def data_range(self) -> Band:
        """Return all frequencies, since a design's parts are ideal."""
        return 0.0, math.inf

    def sweep(self) -> Reals:
        """Return the load's own frequencies, or some around the band if it is a circuit model."""
        return sweep_around(self.bands) if self.load.f is None else self.load.f

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        return TwoPortEvaluation(self.design.network).scattering(f, z0)

    def curves(self) -> Curves:
        """Return the gain and the reflection around the pass band, with and without the network."""

        def network(f: Reals, _source_ohms: float) -> Complexes:
            return self.scattering(f).s  # It is already referred to the source's resistance.

        windows = windows_of(self.bands, [self.data_range, *ranges_of([self.source, self.load])])
        f = frequencies_in(windows, self.bands)
        return Curves(windows, [trace_of("after", self.bands, f, self.load, self.source, network)])
