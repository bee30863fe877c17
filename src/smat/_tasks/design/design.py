"""Designs a matching network analytically, from a load and a kind of response."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from smat._base.arrays import one_of, positive, whole
from smat._base.errors import SmatError, SmatWarning, UnrealizableError
from smat._base.units import parse_frequency, span
from smat._circuits.loads.load import clipped, function_of, resistance_of, samples_of
from smat._circuits.loads.read import as_load
from smat._problems.bands import as_bands
from smat._problems.fit import MAX_ORDER
from smat._problems.limit import limit_of
from smat._problems.match.problem import pose
from smat._results.design.notes import bare_gain_of, bare_notes
from smat._results.design.result import Design
from smat._results.frozen_result import amended
from smat._synthesis.prototype import ResponseSpec, with_transformer
from smat._tasks.design.from_fit import from_fit
from smat._tasks.design.from_model import DesignRequest, from_model
from smat._theory.rational import Rational, fraction_of
from smat._theory.responses import checked_delta, checked_order


def design(
    load: Any,
    order: int,
    *,
    cutoff: float | str | None = None,
    band: Any = None,
    source: Any = 50.0,
    response: Literal["butterworth", "chebyshev"] = "butterworth",
    highpass: bool | None = None,
    delta: float | None = None,
    ripple: float | None = None,
    transformer: bool = False,
    fit: int | None = None,
) -> Design:
    """Design a Butterworth or Chebyshev matching network.

    For a circuit model, the gain is the highest of that shape that the load allows, by Youla's
    theory. For a sampled load the result is S-parameters alone, unless `fit` is given.

    Parameters
    ----------
    load
        Anything that `read_load` takes.
    order : int
        The order of the response, from 1 to 50, which includes the load's own reactances.
    cutoff : float or str, optional
        For low-pass or high-pass, in Hz: a Butterworth's 3 dB point, or a Chebyshev's ripple edge.
    band : (float, float) or str, optional
        For band-pass, both such edges in Hz. Give this or `cutoff`.
    source : float
        A resistance, in ohms.
    response : {"butterworth", "chebyshev"}
    highpass : bool, optional
        Make the response high-pass. The default is true where the load passes high frequencies and
        blocks DC.
    delta, ripple : float, optional
        A Butterworth's δ, or a Chebyshev's ripple in dB. By default the best is chosen.
    transformer : bool
        Allow an ideal transformer. Without one, the resistances fix the gain.
    fit : int, optional
        Fit a model of at most this many reactances to a sampled load, and design for that. The
        `worst_gain` is then the worst gain on the sweep, and `model_gain` that on the model. A
        model whose circuit can be built is preferred, where that costs under 2 % of the gain.

    Raises
    ------
    UnrealizableError
        If no such network exists. The message gives the condition that fails, and the remedy.
    """
    spec = _checked_spec(order, response, delta, ripple)
    load, source = as_load(load), as_load(source)
    ohms = resistance_of(source)
    if not ohms:
        raise SmatError(
            f"an analytic design needs a positive resistance as its source, not {source.name}; "
            "smat match takes any source"
        )
    impedance = function_of(load)
    request = DesignRequest(
        load, source, ohms, *_pass_band(cutoff, band, highpass, impedance), spec
    )
    found = _designed(request, impedance, transformer, fit)
    bare = bare_gain_of(load, source, (request.low, request.high))
    notes = (*found.notes, *bare_notes(found.worst_gain, bare, spec.chebyshev))
    return amended(found, bare_gain=bare, notes=notes)


def _designed(
    request: DesignRequest, impedance: Rational | None, transformer: bool, fit: int | None
) -> Design:
    """Return the design by the route that suits the load: a fit, its samples, or its model.

    `impedance` is the load's Z(s), or None if it has none. `fit` is the most reactances of a model
    to fit, or None for no fit.
    """
    load = request.load
    if fit is not None:
        if load.f is None:
            raise SmatError("fit is for a sampled load; this one is a circuit model already")
        return from_fit(request, whole(fit, "the fit's order", 1, MAX_ORDER), transformer)
    if impedance is None:
        return _from_samples(request)
    top, bottom, *_ = fraction_of(impedance)
    if not (top * bottom.star()).part(0):
        raise SmatError(f"the load {load.name} has no resistance, so it can take no power")
    return from_model(request, impedance, transformer)


def _checked_spec(
    order: int, response: str, delta: float | None, ripple: float | None
) -> ResponseSpec:
    """Return the response spec for these arguments of `design`, or raise if they conflict."""
    chebyshev = one_of(response, "the response", ("butterworth", "chebyshev")) == "chebyshev"
    if (delta if chebyshev else ripple) is not None:
        raise SmatError("delta belongs to a Butterworth response, and ripple to a Chebyshev")
    delta = None if delta is None else checked_delta(delta)
    ripple = None if ripple is None else positive(ripple, "the ripple")
    return ResponseSpec(checked_order(order), chebyshev, delta, ripple)


def _pass_band(
    cutoff: float | str | None, band: object, highpass: bool | None, impedance: Rational | None
) -> tuple[float, float]:
    """Return the pass band's edges in Hz, from either a `cutoff` or a `band`.

    A low-pass band starts at 0, and a high-pass one ends at infinity. If `highpass` is None, it is
    true where the load's `impedance` is resistive at infinity but an open or a short at DC.
    """
    if (cutoff is None) == (band is None):
        raise SmatError("give either a cutoff, for low-pass or high-pass, or a band, for band-pass")
    if band is not None:
        (low, high), *others = as_bands(band)
        if others or highpass or high - low <= 1e-9 * high:
            raise SmatError(
                "an analytic band-pass design takes one band of some width, and is not high-pass; "
                "smat match takes several bands and single frequencies"
            )
        return low, high
    edge = positive(parse_frequency(cutoff) if isinstance(cutoff, str) else cutoff, "the cutoff")
    if highpass is None and impedance is not None:
        top, bottom, *_ = fraction_of(impedance)
        highpass = top.degree == bottom.degree and top.dc_zeros != bottom.dc_zeros
    return (edge, math.inf) if highpass else (0.0, edge)


def _from_samples(request: DesignRequest) -> Design:
    """Return a design that has S-parameters but no circuit, for a load with no rational Z(s).

    Raise if its worst gain exceeds the limit for any lossless network.
    """
    load = request.load
    # This refuses a band edge outside the data.
    load.impedance([edge for edge in (request.low, request.high) if 0 < edge < math.inf])
    problem = pose(load, request.finite_band(), request.source)
    passive = replace(request, load=clipped(load))
    found = passive.result(with_transformer(request.spec, 0, 1))
    limit = limit_of(problem)
    if found.worst_gain > limit:
        raise UnrealizableError(
            f"this response has a worst gain of {found.worst_gain:.4f}, which exceeds the limit of "
            f"{limit:.4f} for any lossless network with this load over "
            f"{span(*problem.bands[0])}. Narrow the band, or use smat match"
        )
    notes = problem.notes
    active = np.empty(0) if load.f is None else load.f[abs(samples_of(load)) > 1 + 1e-12]
    if len(active):
        notes += (
            f"|Γ| exceeds 1 at {len(active)} samples outside the band, within "
            f"{span(active[0], active[-1])}; it is taken as 1 there",
        )
        warnings.warn(notes[-1], SmatWarning, stacklevel=4)
    return amended(found, load=load, limit_gain=limit, notes=found.notes + notes)
