"""Finds the best design for a circuit model: by a closed form, as asked, or by Youla's theory.

A simple load is a resistor with reactances that are all in series or all in shunt, and that the
response can absorb in closed form. Its q is its normalised reactance, as in `prototype`.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.generalized import generalized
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
from smat._theory.twoport import TwoPort, ends_in_wrong_part

_MOST_Q = 1e8  # With a greater q, δ would be within rounding of 1.
# To avoid a transformer in band-pass, q is overstated by this factor, up to this many times.
_Q_STEP, _MOST_Q_STEPS = 1.12, 12
WORTH_A_TRANSFORMER = 1.001  # A note names a transformer if it would raise the gain by this factor.
# A simple load has its ohms, its q, and whether its reactances are in shunt.
Simple = tuple[float, float, bool]


@dataclass(frozen=True)
class DesignRequest:
    """Holds the checked arguments of `design`. The pass band runs from `low` to `high` Hz."""

    load: Load
    source: Load
    ohms: float  # This is the source's resistance.
    low: float
    high: float
    spec: ResponseSpec

    @property
    def form(self) -> str:
        """Return "low-pass", "high-pass" or "band-pass", as the band's edges imply."""
        if not self.low:
            return "low-pass"
        return "high-pass" if self.high == math.inf else "band-pass"

    @property
    def wc(self) -> Cutoff:
        """Return the cutoff in rad/s, or both edges for a band-pass response."""
        if self.form == "band-pass":
            return math.tau * self.low, math.tau * self.high
        return math.tau * (self.low or self.high)

    def result(self, prototype: Prototype) -> Design:
        """Return the design that gives the load this prototype's response, with no ladder yet."""
        rho = prototype.rho(self.wc, self.form == "high-pass")
        return self.described(prototype, rho, generalized(rho, self.load, self.ohms))

    def finite_band(self) -> tuple[float, float]:
        """Return the pass band in Hz, with an open end moved to the end of the load's sweep.

        For a load with no sweep, a high-pass band ends at 100 times its cutoff.
        """
        f = self.load.f
        first, last = (0.0, 100 * self.low) if f is None else (float(f[0]), float(f[-1]))
        return self.low or first, self.high if self.high < math.inf else last

    def described(self, prototype: Prototype, rho: Rational, network: TwoPort) -> Design:
        """Return a `Design` for a network and its input reflection `rho`, with no ladder yet."""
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
    """Return the design for a load whose Z(s) is `impedance`, with notes on its circuit.

    Unless a `transformer` is allowed, a note or the refusal says what one would give.
    """
    simple = _simple_load(request, impedance)
    transformer_gain: float | None = None
    if not transformer:
        transformer_gain = _gain_with_transformer(request, impedance, simple)
    try:
        found = _built(request, impedance, simple, transformer)
    except UnrealizableError as error:
        raise refusal(error, transformer_gain, is_simple=simple is not None) from None
    notes = [*found.notes, *circuit_notes(found)]
    if transformer_gain and transformer_gain > found.worst_gain * WORTH_A_TRANSFORMER:
        notes.append(f"an ideal transformer would raise the worst gain to {transformer_gain:.4f}")
    return amended(found, notes=tuple(notes))


def built(request: DesignRequest, impedance: Rational, transformer: bool) -> Design:
    """Return the design for a load whose Z(s) is `impedance`, with no advice in notes or errors."""
    return _built(request, impedance, _simple_load(request, impedance), transformer)


def refusal(
    error: UnrealizableError, transformer_gain: float | None, *, is_simple: bool
) -> UnrealizableError:
    """Return `error` with its remedies added.

    `transformer_gain` is the worst gain that a transformer would give, if that is known. Unless the
    load `is_simple`, the message also suggests smat match.
    """
    reason = str(error)
    if transformer_gain:
        reason += (
            ". An ideal transformer (--transformer) would give a worst gain of "
            f"{transformer_gain:.4f}"
        )
    if not is_simple and "smat match" not in reason:
        reason += ". For a load like this, smat match finds the best ladder"
    return UnrealizableError(reason)


def _gain_with_transformer(
    request: DesignRequest, impedance: Rational, simple: Simple | None
) -> float | None:
    """Return the worst gain of the design if a transformer were allowed, or None if it fails."""
    if simple and request.spec.delta is None:  # It is always realizable, so it need not be built.
        return next(_choices(request, *simple, True)).worst_gain
    try:
        return _built(request, impedance, simple, True).worst_gain
    except SmatError:
        return None


def _built(
    request: DesignRequest, impedance: Rational, simple: Simple | None, transformer: bool
) -> Design:
    """Return the best design that can be synthesized, with its ladder, or raise if there is none.

    A `simple` load has a closed form. For any other, the response is first tried as it was asked
    for, and then through Youla's theory, which may add an all-pass or lower the gain.
    """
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
    """Yield the prototypes to try for a simple load, best first.

    The load has this `resistance` and normalised reactance `q`, which is in `shunt` or in series.
    `transformer` says whether one is allowed.
    """
    spec = request.spec
    if q > _MOST_Q:
        raise SmatError(
            f"over this band the load is all but a pure reactance (its Q times the relative "
            f"bandwidth is {q:.3g}); check its units and the band's"
        )
    rho_dc = (resistance - request.ohms) / (resistance + request.ohms)
    rho_dc = rho_dc if abs(rho_dc) > 1e-12 else 0.0
    signs = [1 if shunt else -1] if q else [1, -1][:: 1 if rho_dc >= 0 else -1]
    prototypes = [with_transformer(spec, q, sign) for sign in signs]
    if transformer:
        yield from prototypes
    elif request.form != "band-pass":
        yield without_transformer(spec, q, shunt, rho_dc)
    else:
        # Asking for more absorption than the load needs costs gain, and moves the turns ratio.
        if q and spec.delta is None:
            steps = range(1, _MOST_Q_STEPS + 1)
            prototypes += [with_transformer(spec, q * _Q_STEP**step, signs[0]) for step in steps]
        with contextlib.suppress(UnrealizableError):
            prototypes.append(without_transformer(spec, q, shunt, rho_dc))
        yield from sorted(
            dict.fromkeys(prototypes), key=lambda choice: -round(choice.worst_gain, 12)
        )


def _simple_load(request: DesignRequest, impedance: Rational) -> Simple | None:
    """Return a simple load's ohms, its q, and whether its reactances are in shunt, or else None.

    A load is simple if its reactances are all in series or all in shunt, and each blocks only where
    the response does. q is the greatest of their reactances, normalised to the resistance and the
    band.
    """
    try:
        *parts, resistor = synthesize(impedance).parts
    except SmatError:
        return None
    if len({part.connection for part in parts}) > 1 or not all(map(is_one_reactance, parts)):
        return None
    ohms, q = resistor.value, 0.0
    for part in parts:
        seconds = part.value * ohms if part.kind == "C" else part.value / ohms
        blocks_high_frequencies = (part.kind == "L") == (part.connection == "series")
        if request.form == ("high-pass" if blocks_high_frequencies else "low-pass"):
            return None
        if blocks_high_frequencies:
            q = max(q, seconds * math.tau * (request.high - request.low))
        else:  # 1/low - 1/high is the band's width over its centre squared.
            q = max(q, (1 / request.low - 1 / request.high) / (seconds * math.tau))
    return ohms, q, not parts or parts[0].connection == "shunt"


def _as_asked(request: DesignRequest, impedance: Rational, transformer: bool) -> list[Prototype]:
    """Return the prototypes of the response as it was asked for, ignoring the load's reactance.

    There is one for each sign of ρ and each half-plane of its zeros, and none needs an all-pass.
    Without a transformer, the load's resistance at DC or at infinity fixes the gain there.
    """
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
    """Return the prototype for a plain ladder between the source and ``top / bottom`` ohms."""
    ohms = float(top / bottom)
    return without_transformer(request.spec, 0, True, (ohms - request.ohms) / (ohms + request.ohms))


def _by_youla(
    request: DesignRequest, youla: Youla, prototype: Prototype, best: bool = True
) -> list[Design]:
    """Return the designs, still without ladders, that Youla's theory gives for a prototype.

    `best` says that the prototype has the highest gain that the load allows.
    """
    networks = youla.networks(prototype, tight=best and prototype.b > 0)
    return [request.described(prototype, *pair) for pair in networks]


def _first_built(request: DesignRequest, choices: Iterable[Design], transformer: bool) -> Design:
    """Return the first of `choices` that can be synthesized, with its ladder.

    Unless a `transformer` is allowed, one at the ladder's end must be removable. If every choice
    fails, raise the most useful of their errors.
    """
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
    """Return the ladder with its final transformer removed by Norton's transformation, or raise."""
    if request.form == "band-pass" and (plain := absorb_transformer(ladder)):
        return plain
    cause = (
        "which Norton's transformation cannot remove with positive parts. Raise the order"
        if request.form == "band-pass"
        else "because its gain where the parts have no effect is not that of the bare resistances"
    )
    raise UnrealizableError(f"this response needs a {ladder.parts[-1]}, {cause}")
