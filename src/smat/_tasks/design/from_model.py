"""The best design for a circuit model: by a closed form, as asked, or by Youla's theory."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._circuits.parts.part import (
    is_one_reactance,
    kind_of,
)
from smat._results.design.notes import circuit_notes
from smat._results.design.result import Design
from smat._results.frozen_result import amended
from smat._synthesis.norton import absorb_transformer
from smat._synthesis.prototype import Prototype, ResponseSpec, with_transformer, without_transformer
from smat._synthesis.synthesis import synthesize, verified
from smat._synthesis.youla import Youla
from smat._theory.polynomial import precise
from smat._theory.rational import Rational, fraction_of
from smat._theory.responses import Cutoff
from smat._theory.twoport import TwoPort, ends_in_wrong_part, generalized

WORTH_A_TRANSFORMER = 1.001  # the least factor on the gain for which a note names one
Simple = tuple[float, float, bool]  # a load's R, its q, and whether its reactances are in shunt


@dataclass(frozen=True)
class DesignRequest:
    load: Load
    source: Load
    ohms: float  # the source's
    low: float
    high: float
    spec: ResponseSpec

    @property
    def form(self) -> str:
        if not self.low:
            return "low-pass"
        return "high-pass" if self.high == math.inf else "band-pass"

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
        return Design(
            load=self.load,
            source=self.source,
            bands=((self.low, self.high),),
            response=f"{self.form} {prototype}",
            rho=rho,
            network=network,
            ladder=None,
            worst_gain=prototype.worst_gain,
            peak_gain=prototype.peak_gain,
            limit_gain=None,
            notes=self.load.notes,
        )


def from_model(request: DesignRequest, impedance: Rational, transformer: bool) -> Design:
    """With notes on its circuit, and on what a transformer would give."""
    simple = _simple_load(request, impedance)
    freed: float | None = None
    if not transformer:
        freed = _gain_with_transformer(request, impedance, simple)
    try:
        found = _built(request, impedance, simple, transformer)
    except UnrealizableError as error:
        raise refusal(error, freed, is_simple=simple is not None) from None
    notes = [*found.notes, *circuit_notes(found)]
    if freed and freed > found.worst_gain * WORTH_A_TRANSFORMER:
        notes.append(f"an ideal transformer would raise the worst gain to {freed:.4f}")
    return amended(found, notes=tuple(notes))


def built(request: DesignRequest, impedance: Rational, transformer: bool) -> Design:
    """With no advice, in its notes or in a refusal."""
    return _built(request, impedance, _simple_load(request, impedance), transformer)


def refusal(error: UnrealizableError, freed: float | None, *, is_simple: bool) -> UnrealizableError:
    """`error` with its remedies. `freed` is the worst gain that a transformer would give."""
    reason = str(error)
    if freed:
        reason += f". An ideal transformer (--transformer) would give a worst gain of {freed:.4f}"
    if not is_simple and "smat match" not in reason:
        reason += ". For a load like this, smat match finds the best ladder"
    return UnrealizableError(reason)


def _gain_with_transformer(
    request: DesignRequest, impedance: Rational, simple: Simple | None
) -> float | None:
    if simple and request.spec.delta is None:  # always realizable, so it need not be built
        return next(_choices(request, *simple, True)).worst_gain
    try:
        return _built(request, impedance, simple, True).worst_gain
    except SmatError:
        return None


def _built(
    request: DesignRequest, impedance: Rational, simple: Simple | None, transformer: bool
) -> Design:
    if simple:
        choices = _choices(request, *simple, transformer)
        return _first_built(request, map(request.result, choices), transformer)
    asked = _as_asked(request, impedance, transformer)
    try:
        return _first_built(request, map(request.result, asked), transformer)
    except UnrealizableError as error:
        youla = Youla(impedance, request.ohms, request.wc, request.form == "high-pass")
        youla.require_zeros(request.spec.order)
        if transformer and request.spec.delta is None:
            return _first_built(request, _by_youla(request, youla, youla.best(request.spec)), True)
        with contextlib.suppress(UnrealizableError):
            return _first_built(request, _by_youla(request, youla, asked[0], False), transformer)
        raise error from None


def _choices(
    request: DesignRequest, resistance: float, q: float, shunt: bool, transformer: bool
) -> Iterator[Prototype]:
    """Responses to try, best first."""
    spec = request.spec
    if q > 1e8:  # δ would be within rounding of 1
        raise SmatError(
            f"over this band the load is all but a pure reactance (its Q times the relative "
            f"bandwidth is {q:.3g}); check its units and the band's"
        )
    rho_dc = (resistance - request.ohms) / (resistance + request.ohms)
    rho_dc = rho_dc if abs(rho_dc) > 1e-12 else 0.0
    signs = [1 if shunt else -1] if q else [1, -1][:: 1 if rho_dc >= 0 else -1]
    free = [with_transformer(spec, q, sign) for sign in signs]
    if transformer:
        yield from free
    elif request.form != "band-pass":
        yield without_transformer(spec, q, shunt, rho_dc)
    else:
        # Asking for more absorption than the load needs costs gain, and moves the turns ratio.
        if q and spec.delta is None:
            free += [with_transformer(spec, q * 1.12**step, signs[0]) for step in range(1, 13)]
        with contextlib.suppress(UnrealizableError):
            free.append(without_transformer(spec, q, shunt, rho_dc))
        yield from sorted(dict.fromkeys(free), key=lambda choice: -round(choice.worst_gain, 12))


def _simple_load(request: DesignRequest, impedance: Rational) -> Simple | None:
    """None unless the load has the shape of the response."""
    try:
        *parts, resistor = synthesize(impedance).parts
    except SmatError:
        return None
    if len({part.connection for part in parts}) > 1 or not all(map(is_one_reactance, parts)):
        return None
    ohms, q = resistor.value, 0.0
    for part in parts:
        seconds = part.value * ohms if part.kind == "C" else part.value / ohms
        rises = (part.kind == "L") == (part.connection == "series")
        if request.form == ("high-pass" if rises else "low-pass"):
            return None
        # 1/low - 1/high is the band's width over its centre squared.
        width = request.high - request.low if rises else 1 / request.low - 1 / request.high
        q = max(q, seconds * math.tau * width if rises else width / (seconds * math.tau))
    return ohms, q, not parts or parts[0].connection == "shunt"


def _as_asked(request: DesignRequest, impedance: Rational, transformer: bool) -> list[Prototype]:
    """The response as given, with each sign and half-plane. None of them needs an all-pass."""
    asked = with_transformer(request.spec, 0, 1)
    if not transformer and request.form != "band-pass":
        top, bottom, *_ = fraction_of(impedance)
        if request.form == "low-pass" and top.dc_zeros == bottom.dc_zeros:
            asked = _between(request, top.lowest, bottom.lowest)
        elif request.form == "high-pass" and top.degree == bottom.degree:
            asked = _between(request, top.lead, bottom.lead)
    ways = itertools.product((asked.sign, -asked.sign), ("none", "all"))
    return [replace(asked, sign=sign, left=left) for sign, left in ways]


@precise
def _between(request: DesignRequest, top: Decimal, bottom: Decimal) -> Prototype:
    ohms = float(top / bottom)
    return without_transformer(request.spec, 0, True, (ohms - request.ohms) / (ohms + request.ohms))


def _by_youla(
    request: DesignRequest, youla: Youla, prototype: Prototype, best: bool = True
) -> list[Design]:
    networks = youla.networks(prototype, tight=best and prototype.b > 0)
    return [request.described(prototype, *pair) for pair in networks]


def _first_built(request: DesignRequest, choices: Iterable[Design], transformer: bool) -> Design:
    faults = []
    for found in choices:
        try:
            ladder = synthesize(found.network)
            if not transformer and ladder.parts and kind_of(ladder.parts[-1]).is_transformer:
                ladder = verified(_without_transformer(request, ladder), found.network)
            return amended(found, ladder=ladder)
        except UnrealizableError as error:
            faults.append((ends_in_wrong_part(found.network), str(error)))
    # Every sign was tried, so a wrong one is the least useful thing to report.
    raise UnrealizableError(min(faults, key=lambda fault: fault[0])[1])


def _without_transformer(request: DesignRequest, ladder: Ladder) -> Ladder:
    if request.form == "band-pass" and (plain := absorb_transformer(ladder)):
        return plain
    cause = (
        "which Norton's transformation cannot remove with positive parts. Raise the order"
        if request.form == "band-pass"
        else "because its gain where the parts have no effect is not that of the bare resistances"
    )
    raise UnrealizableError(f"this response needs a {ladder.parts[-1]}, {cause}")
