"""Analytic design: from a load and a kind of response to S-parameters and parts."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from smat._analytic.prototype import Prototype, Wish, with_transformer, without_transformer
from smat._analytic.result import Design
from smat._analytic.youla import Youla
from smat._base.arrays import one_of, positive, whole
from smat._base.errors import SmatError, SmatWarning, UnrealizableError
from smat._base.units import parse_frequency, span
from smat._circuits.kinds import KIND_BITS, SERIES_C, SERIES_L, SHUNT_C, SHUNT_L
from smat._circuits.ladder import Ladder
from smat._circuits.load import Load, clipped, function_of, resistance_of, samples_of
from smat._circuits.norton import absorb_transformer
from smat._circuits.read import as_load
from smat._circuits.synthesis import synthesize, verified
from smat._problems.bands import as_bands
from smat._problems.limit import limit_of
from smat._problems.problem import pose
from smat._problems.topology import Codes, Mask, has_trap
from smat._search.fit import MAX_ORDER, Fitter
from smat._theory.absorption import WrongEnd
from smat._theory.polynomial import precise
from smat._theory.rational import Rational, fraction_of
from smat._theory.responses import Cutoff, checked_delta, checked_order
from smat._theory.twoport import TwoPort, generalized

_COUPLED = ("brune", "C section", "D section")
_MODELS_TRIED = 3  # the nearest fit need not give the best gain on the sweep
_JUDGED_POINTS = 2001  # beside the samples


@dataclass(frozen=True)
class _Task:
    load: Load
    source: Load
    ohms: float  # the source's
    low: float
    high: float
    wish: Wish

    @property
    def form(self) -> str:
        return "low-pass" if not self.low else "high-pass" if self.high == math.inf else "band-pass"

    @property
    def wc(self) -> Cutoff:
        if self.form == "band-pass":
            return math.tau * self.low, math.tau * self.high
        return math.tau * (self.low or self.high)

    def result(self, prototype: Prototype) -> Design:
        rho = prototype.rho(self.wc, self.form == "high-pass")
        return self.described(prototype, rho, generalized(rho, self.load, self.ohms))

    def judged_band(self) -> tuple[float, float]:
        """An open end of the pass band is judged as far as the data goes."""
        f = self.load.f
        first, last = (0.0, 100 * self.low) if f is None else (float(f[0]), float(f[-1]))
        return self.low or first, self.high if self.high < math.inf else last

    def described(self, prototype: Prototype, rho: Rational, network: TwoPort) -> Design:
        head = self.load, self.source, ((self.low, self.high),), f"{self.form} {prototype}"
        gains = prototype.worst_gain, prototype.peak_gain
        return Design(*head, rho, network, None, *gains, None, self.load.notes)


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
        From 1 to 50, the load's own reactance included.
    cutoff : float or str, optional
        For low-pass or high-pass, in Hz: a Butterworth's 3 dB point, or a Chebyshev's ripple edge.
    band : (float, float) or str, optional
        For band-pass, both such edges in Hz. Give this or `cutoff`.
    source : float
        A resistance, in ohms.
    response : {"butterworth", "chebyshev"}
    highpass : bool, optional
        By default, true where the load passes high frequencies and blocks DC.
    delta, ripple : float, optional
        A Butterworth's δ, or a Chebyshev's ripple in dB. By default the best is chosen.
    transformer : bool
        Allow an ideal transformer. Without one, the resistances fix the gain.
    fit : int, optional
        Fit a model of at most this many reactances to a sampled load, and design for that. The
        `worst_gain` is then that on the sweep, and `model_gain` that on the model.

    Raises
    ------
    UnrealizableError
        If no such network exists. The message gives the condition that fails, and the remedy.
    """
    wish = _checked_wish(order, response, delta, ripple)
    load, source = as_load(load), as_load(source)
    if not (ohms := resistance_of(source)):
        raise SmatError(
            f"an analytic design needs a positive resistance as its source, not {source.name}; "
            "smat match takes any source"
        )
    impedance = function_of(load)
    task = _Task(load, source, ohms, *_pass_band(cutoff, band, highpass, impedance), wish)
    if fit is not None:
        if load.f is None:
            raise SmatError("fit is for a sampled load; this one is a circuit model already")
        return _from_fit(task, whole(fit, "the fit's order", 1, MAX_ORDER), transformer)
    if impedance is None:
        return _from_samples(task)
    top, bottom, *_ = fraction_of(impedance)
    if not (top * bottom.star()).part(0):
        raise SmatError(f"the load {load.name} has no resistance, so it can take no power")
    return _from_model(task, impedance, transformer)


def _from_model(task: _Task, impedance: Rational, transformer: bool) -> Design:
    simple = _simple_load(task, impedance)

    def built(allowed: bool) -> Design:
        if simple:
            return _first_built(task, map(task.result, _choices(task, *simple, allowed)), allowed)
        asked = _as_asked(task, impedance, allowed)
        try:
            return _first_built(task, map(task.result, asked), allowed)
        except UnrealizableError as error:
            youla = Youla(impedance, task.ohms, task.wc, task.form == "high-pass")
            youla.require_zeros(task.wish.order)
            if allowed and task.wish.delta is None:
                return _first_built(task, _by_youla(task, youla, youla.best(task.wish)), True)
            with contextlib.suppress(UnrealizableError):
                return _first_built(task, _by_youla(task, youla, asked[0], False), allowed)
            raise error from None

    best: Design | Prototype | None = None
    if simple and task.wish.delta is None:  # always realizable, so it need not be built
        best = next(_choices(task, *simple, True))
    elif not transformer:
        with contextlib.suppress(SmatError):
            best = built(True)
    try:
        found = built(transformer)
    except UnrealizableError as error:
        reason = str(error)
        if best and not transformer:
            reason += ". An ideal transformer (--transformer) would give a worst gain of "
            reason += f"{best.worst_gain:.4f}"
        if not simple and "smat match" not in reason:
            reason += ". For a load like this, smat match finds the best ladder"
        raise UnrealizableError(reason) from None
    if any(part.kind in _COUPLED for part in found.parts):
        note = "this circuit needs coupled coils; smat match finds a plain ladder"
        found = replace(found, notes=(*found.notes, note))
    if best and best.worst_gain > found.worst_gain * 1.001:
        note = f"an ideal transformer would raise the worst gain to {best.worst_gain:.4f}"
        return replace(found, notes=(*found.notes, note))
    return found


def _checked_wish(order: int, response: str, delta: float | None, ripple: float | None) -> Wish:
    chebyshev = one_of(response, "the response", ("butterworth", "chebyshev")) == "chebyshev"
    if (delta if chebyshev else ripple) is not None:
        raise SmatError("delta belongs to a Butterworth response, and ripple to a Chebyshev")
    delta = None if delta is None else checked_delta(delta)
    ripple = None if ripple is None else positive(ripple, "the ripple")
    return Wish(checked_order(order), chebyshev, delta, ripple)


def _pass_band(
    cutoff: float | str | None, band: Any, highpass: bool | None, impedance: Rational | None
) -> tuple[float, float]:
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


def _from_samples(task: _Task) -> Design:
    load, low, high = task.load, task.low, task.high
    load.impedance([edge for edge in (low, high) if 0 < edge < math.inf])
    problem = pose(load, task.judged_band(), task.source)
    passive = replace(task, load=clipped(load))
    found, limit = passive.result(with_transformer(task.wish, 0, 1)), limit_of(problem)
    if found.worst_gain > limit:
        raise UnrealizableError(
            f"this response has a worst gain of {found.worst_gain:.4f}, which exceeds the limit of "
            f"{limit:.4f} for any lossless network with this load over "
            f"{span(*problem.bands[0])}. Narrow the band, or use smat match"
        )
    notes = problem.notes
    if load.f is not None and len(active := load.f[abs(samples_of(load)) > 1 + 1e-12]):
        notes += (
            f"|Γ| exceeds 1 at {len(active)} samples outside the band, within "
            f"{span(active[0], active[-1])}; it is taken as 1 there",
        )
        warnings.warn(notes[-1], SmatWarning, stacklevel=3)
    return replace(found, load=load, limit_gain=limit, notes=found.notes + notes)


def _choices(
    task: _Task, resistance: float, q: float, shunt: bool, transformer: bool
) -> Iterator[Prototype]:
    """Responses to try, best first."""
    wish = task.wish
    if q > 1e8:  # δ would be within rounding of 1
        raise SmatError(
            f"over this band the load is all but a pure reactance (its Q times the relative "
            f"bandwidth is {q:.3g}); check its units and the band's"
        )
    rho_dc = (resistance - task.ohms) / (resistance + task.ohms)
    rho_dc = rho_dc if abs(rho_dc) > 1e-12 else 0.0
    signs = [1 if shunt else -1] if q else [1, -1][:: 1 if rho_dc >= 0 else -1]
    free = [with_transformer(wish, q, sign) for sign in signs]
    if transformer:
        yield from free
    elif task.form != "band-pass":
        yield without_transformer(wish, q, shunt, rho_dc)
    else:
        # Asking for more absorption than the load needs costs gain, and moves the turns ratio.
        if q and wish.delta is None:
            free += [with_transformer(wish, q * 1.12**step, signs[0]) for step in range(1, 13)]
        with contextlib.suppress(UnrealizableError):
            free.append(without_transformer(wish, q, shunt, rho_dc))
        yield from sorted(dict.fromkeys(free), key=lambda choice: -round(choice.worst_gain, 12))


def _simple_load(task: _Task, impedance: Rational) -> tuple[float, float, bool] | None:
    """(R, q, whether its reactances are in shunt), if the load has the shape of the response."""
    try:
        *parts, resistor = synthesize(impedance).parts
    except SmatError:
        return None
    if len({part.connection for part in parts}) > 1 or any(p.capacitance for p in parts):
        return None
    ohms, q = resistor.value, 0.0
    for part in parts:
        seconds = part.value * ohms if part.kind == "C" else part.value / ohms
        rises = (part.kind == "L") == (part.connection == "series")
        if task.form == ("high-pass" if rises else "low-pass"):
            return None
        # 1/low - 1/high is the band's width over its centre squared.
        width = task.high - task.low if rises else 1 / task.low - 1 / task.high
        q = max(q, seconds * math.tau * width if rises else width / (seconds * math.tau))
    return ohms, q, not parts or parts[0].connection == "shunt"


def _as_asked(task: _Task, impedance: Rational, transformer: bool) -> list[Prototype]:
    """The response as given, with each sign and half-plane. None of them needs an all-pass."""
    asked = with_transformer(task.wish, 0, 1)
    if not transformer and task.form != "band-pass":
        top, bottom, *_ = fraction_of(impedance)
        if task.form == "low-pass" and top.dc_zeros == bottom.dc_zeros:
            asked = _between(task, top.lowest, bottom.lowest)
        elif task.form == "high-pass" and top.degree == bottom.degree:
            asked = _between(task, top.lead, bottom.lead)
    ways = itertools.product((asked.sign, -asked.sign), ("none", "all"))
    return [replace(asked, sign=sign, left=left) for sign, left in ways]


@precise
def _between(task: _Task, top: Decimal, bottom: Decimal) -> Prototype:
    ohms = float(top / bottom)
    return without_transformer(task.wish, 0, True, (ohms - task.ohms) / (ohms + task.ohms))


def _by_youla(task: _Task, youla: Youla, prototype: Prototype, best: bool = True) -> list[Design]:
    networks = youla.networks(prototype, tight=best and prototype.b > 0)
    return [task.described(prototype, *pair) for pair in networks]


def _first_built(task: _Task, choices: Iterable[Design], transformer: bool) -> Design:
    faults = []
    for found in choices:
        try:
            ladder = synthesize(found.network)
            if not transformer and ladder.parts and ladder.parts[-1].kind == "transformer":
                ladder = verified(_without_transformer(task, ladder), found.network)
            return replace(found, ladder=ladder)
        except UnrealizableError as error:
            faults.append((isinstance(found.network.verdict, WrongEnd), str(error)))
    # Every sign was tried, so a wrong one is the least useful thing to report.
    raise UnrealizableError(min(faults, key=lambda fault: fault[0])[1])


def _from_fit(task: _Task, most: int, transformer: bool) -> Design:
    """For the models that the response can absorb, the design that does best on the sweep."""
    problem = pose(task.load, band := task.judged_band(), task.source)
    fitter, order = Fitter(task.load, band), task.wish.order

    def absorbable(codes: Codes) -> Mask:
        kinds = codes & KIND_BITS
        at_dc = np.isin(kinds, (SERIES_C, SHUNT_L)).sum(axis=-1)
        at_infinity = np.isin(kinds, (SERIES_L, SHUNT_C)).sum(axis=-1)
        allowed: Mask = at_dc <= order * (task.form != "low-pass")
        return allowed & (at_infinity <= order * (task.form != "high-pass")) & ~has_trap(codes)

    found = fitter.models(most, allow=absorbable)
    errors = tuple(np.minimum.accumulate([models[0][0] for models in found]).tolist())
    f = np.union1d(fitter.f, np.linspace(*band, _JUDGED_POINTS))
    designs: list[Design] = []
    refusals: list[SmatError] = []
    for nearest in sorted(model for models in found[1:] or found for model in models[:2]):
        model = fitter.result(*nearest, errors)
        impedance = function_of(model)
        assert impedance is not None
        try:
            design = _from_model(replace(task, load=model), impedance, transformer)
        except SmatError as error:
            refusals.append(error)
            continue
        assert design.ladder is not None
        worst = float(design.ladder.gain(task.load, f, task.source).min())
        designs.append(replace(design, model=model, model_gain=design.worst_gain, worst_gain=worst))
        if len(designs) == _MODELS_TRIED:
            break
    if not designs:
        raise refusals[0]
    best = max(designs, key=lambda design: design.worst_gain)
    notes = tuple(dict.fromkeys(problem.notes + best.notes))
    return replace(best, load=task.load, limit_gain=limit_of(problem), notes=notes)


def _without_transformer(task: _Task, ladder: Ladder) -> Ladder:
    if task.form == "band-pass" and (plain := absorb_transformer(ladder)):
        return plain
    cause = (
        "which Norton's transformation cannot remove with positive parts. Raise the order"
        if task.form == "band-pass"
        else "because its gain where the parts have no effect is not that of the bare resistances"
    )
    raise UnrealizableError(f"this response needs a {ladder.parts[-1]}, {cause}")
