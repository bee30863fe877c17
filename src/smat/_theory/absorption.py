"""Finds the network between a wanted reflection and a load, and whether it exists.

The load is rational. Eq. (7)-(9) undo its Darlington two-port from the far end of the response's.
Zeros at DC and infinity are undone one part at a time, which both cancels their factors exactly and
tests the Fano-Youla conditions as ratios of part values, free of any unit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from smat._base.arrays import Complexes
from smat._base.units import engineering
from smat._theory.belevitch import Belevitch, Impedance, Pole
from smat._theory.polynomial import Poly, precise
from smat._theory.roots import exact
from smat._theory.spectrum import log_size, probes_of

# Parts that agree this well are the same part: it admits a value copied to seven digits.
_SAME_PART = Decimal("1e-6")
_SAME_ROOT = _SAME_RESPONSE = 1e-6


@dataclass(frozen=True, eq=False)
class Verdict:
    """A verdict says whether a circuit has a two-port's S-parameters.

    Attributes
    ----------
    realizable : bool or None
        None if it is not established, as for a sampled load.
    reason : str
        The condition that fails, and the remedy.
    """

    realizable: bool | None
    reason: str

    def __bool__(self) -> bool:
        return self.realizable is True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Verdict) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash((self.realizable, self.reason))

    def __str__(self) -> str:
        word = {True: "realizable", False: "not realizable", None: "realizability not established"}
        return f"{word[self.realizable]}: {self.reason}"

    if not TYPE_CHECKING:  # A type checker would then accept any attribute name.

        def __getattr__(self, name: str) -> str:
            if name != "reason" or "_explained" not in self.__dict__:
                raise AttributeError(f"'Verdict' object has no attribute {name!r}")
            return self._explained().reason

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.realizable, self.reason)


def refusal(explained: Callable[[], Verdict]) -> Verdict:
    """Return a "not realizable" verdict whose reason is taken from `explained` when first read.

    The reason needs the exact algebra, which is slow.
    """
    verdict = Verdict.__new__(Verdict)
    verdict.__dict__.update(realizable=False, _explained=explained)
    return verdict


class WrongEnd(Verdict):
    """The response ends in the other kind of part, which the other sign of ρ would mend."""


REALIZABLE = Verdict(True, "a lossless circuit has these S-parameters")


@precise
def absorb(response: Belevitch, load: Belevitch, z0: float) -> tuple[Belevitch, Verdict]:
    """Return the matching two-port of eq. (7)-(9) in lowest terms, and whether it is realizable.

    `response` and `load` are Darlington two-ports, both referred to `z0`.
    """
    hint = response.g.roots
    load = load.polished()
    response = response._replace(f=_snapped(response.f, load.f.roots)).polished()
    whole, part = response.reversed().impedance(), load.reversed().impedance()
    ohms = _impedance_level(part, exact(z0))
    exceeded: dict[bool, tuple[Pole, Decimal, Decimal]] = {}
    fault: Verdict | None = None
    connection = None
    whole_dc, part_dc = response.f.dc_zeros, load.f.dc_zeros
    while poles := part.poles(connection):
        pole = poles[0]
        connection = pole.connection
        needed, available = part.residue(pole), whole.residue(pole)
        if abs(available - needed) <= _SAME_PART * needed:
            whole = whole.without(pole, available)
            if not pole.at_infinity:
                whole_dc -= 1
        elif available > needed:
            exceeded[pole.at_infinity] = (pole, available, needed)
            whole = whole.without(pole, needed)
        elif pole.at_infinity in exceeded:
            fault = Verdict(False, _inaccessible_part(*exceeded[pole.at_infinity], ohms))
            break
        elif not available and any(
            other.at_infinity == pole.at_infinity for other in whole.poles()
        ):
            fault = WrongEnd(
                False,
                f"this response ends in the wrong kind of part for the load's {_part_name(pole)}. "
                "Change the order by one, or the sign of ρ",
            )
            break
        else:
            reason = _too_large(pole, available, needed, ohms)
            if available and (response.h.roots.real < 0).all():
                reason += ". Zeros of ρ in the right half-plane would absorb more"
            fault = Verdict(False, reason)
            break
        part = part.without(pole, needed)
        if not pole.at_infinity:
            part_dc -= 1
    rest = _remainder(load, part, part_dc)
    network = _undo(_remainder(response, whole, whole_dc), rest, hint)
    if rest.f.roots.any():
        uncancelled = network
        network = _cancelled(uncancelled)
        if fault is None and (network.g.roots.real >= 0).any():
            network = _divided(uncancelled, response, load) or network
    network = _with_ladder_sign(network)
    if fault is not None:
        return network, fault
    unstable = network.g.roots[network.g.roots.real >= 0]
    if len(unstable):
        return network, Verdict(False, _unmet_zero(load.f, unstable[0]))
    return network, REALIZABLE


def _impedance_level(load: Impedance, z0: Decimal) -> Decimal | None:
    """Return the ohms that turn the load's residues into part values, or None if not a ladder."""
    connection = None
    while poles := load.poles(connection):
        pole = poles[0]
        connection = pole.connection
        load = load.without(pole, load.residue(pole))
    return z0 * load.bottom.lead / load.top.lead if load.degree == 0 else None


def _remainder(original: Belevitch, output: Impedance, dc_zeros: int) -> Belevitch:
    """Return what is left of `original` when its output impedance has become `output`."""
    # Taking a part away leaves the even part of top bottom*, which is f f*, as it was.
    f = _with_dc_zeros(original.f, dc_zeros, 2)
    return Belevitch(output.top + output.bottom, output.top - output.bottom, f).reversed()


def _with_dc_zeros(f: Poly, count: int, factor: int = 1) -> Poly:
    """Return f times `factor`, with exactly `count` roots at DC."""
    return Poly.from_roots([*f.roots[f.roots != 0], *[0] * count], f.lead * factor)


def _undo(response: Belevitch, load: Belevitch, hint: Complexes) -> Belevitch:
    """Remove the load's two-port from the far end of the response's, by eq. (7)-(9).

    Only common factors at DC are cancelled. `hint` gives starting points for the roots.
    """
    sigma = response.sigma * load.sigma
    g = response.g * load.g.star() - response.h.star() * load.h * sigma
    h = response.h * load.g.star() - response.g.star() * load.h * sigma
    f = response.f.times_by_roots(load.f)
    shared = min(g.dc_zeros, f.dc_zeros)
    g, h = Poly(g.terms[shared:], hint), Poly(h.terms[shared:], hint)
    f = _with_dc_zeros(f, f.dc_zeros - shared)
    return Belevitch(g, h, f)


def _with_ladder_sign(network: Belevitch) -> Belevitch:
    """Return the network with the sign of S21 that a ladder has, with no inverting transformer.

    The reflections leave that sign free.
    """
    if (network.f.lowest < 0) == (network.g.lowest < 0):
        return network
    return network._replace(f=network.f.negated())


def _snapped(f: Poly, zeros: Complexes) -> Poly:
    """Return f with each root that is within rounding of one of `zeros` made equal to it."""
    roots = f.roots.copy()
    for zero in zeros[zeros != 0]:
        roots[np.abs(roots / zero - 1) <= _SAME_ROOT] = zero
    return Poly.from_roots(roots, f.lead) if zeros.any() else f


def _divided(network: Belevitch, response: Belevitch, load: Belevitch) -> Belevitch | None:
    """Divide the load's finite transmission zeros out of the network's polynomials.

    The result is None unless what is left is stable and gives the response. This is for close
    traps, whose double roots scatter too far for `_cancelled` to recognise them.
    """
    zeros = load.f.roots[load.f.roots != 0]
    kept = list(network.f.roots)
    for zero in (*zeros, *zeros):
        if zero not in kept:
            return None
        kept.remove(zero)
    divisor = Poly.from_roots([*zeros, *zeros])
    g, h = network.g // divisor, network.h // divisor
    if not g or (g.roots.real >= 0).any():
        return None
    network = Belevitch(g, h, Poly.from_roots(kept, network.f.lead)).polished()
    top, bottom = network.before(load.h, load.g)
    miss = top * response.g - bottom * response.h
    size = bottom * response.g
    points = 1j * np.array([*probes_of(response.g.roots), *np.abs(zeros)])
    worst = max(log_size(miss, s) - log_size(size, s) for s in points)
    return network if worst < math.log2(_SAME_RESPONSE) else None


def _cancelled(network: Belevitch) -> Belevitch:
    """Return the network without the finite transmission zeros that g and h share with f."""
    kept = list(network.f.roots)
    poles = _rejoined(network.g.roots, network.f.roots)
    zeros = _rejoined(network.h.roots, network.f.roots)

    def nearest(roots: list[complex], point: complex) -> complex | None:
        best = min(roots, key=lambda root: abs(root - point), default=np.inf)
        return best if abs(best - point) <= _SAME_ROOT * abs(point) else None

    for root in network.f.roots:
        # f keeps its parity only if a root leaves with its mirror image.
        group = {root, -root, root.conjugate(), -root.conjugate()}
        lists = (poles, kept, zeros) if network.h else (poles, kept)
        if root and all(nearest(roots, point) is not None for point in group for roots in lists):
            for point in group:
                for roots in lists:
                    roots.remove(nearest(roots, point) or 0)
    return Belevitch(
        Poly.from_roots(_repaired(poles), network.g.lead),
        Poly.from_roots(_repaired(zeros), network.h.lead),
        Poly.from_roots(_repaired(kept), network.f.lead),
    )


def _rejoined(roots: Complexes, targets: Complexes) -> list[complex]:
    """Return `roots`, with each pair that is a split double root at a target set to that target.

    A rounding error splits a double root by about the error's square root, but keeps its mean.
    """
    roots = roots.copy()
    for target in targets[targets != 0]:
        pair = np.argsort(np.abs(roots - target))[:2]
        misses = roots[pair] / target - 1
        if len(pair) == 2 and max(abs(misses.mean()), abs(misses.prod())) <= _SAME_ROOT:
            roots[pair] = target
    return list(roots)


def _repaired(roots: list[complex]) -> list[complex]:
    """Return `roots`, with any that lacks its conjugate made real.

    Such a root is the half of a split double root that was not cancelled.
    """
    return [root if root.conjugate() in roots else complex(root.real) for root in roots]


def _amounts(pole: Pole, available: Decimal, needed: Decimal, ohms: Decimal) -> tuple[str, str]:
    """Format the part values of two residues, with enough digits to tell them apart."""
    unit = "H" if pole.kind == "L" else "F"
    for digits in range(4, 12):
        first, second = (
            engineering(pole.value(r, ohms), unit, digits) for r in (available, needed)
        )
        if first != second:
            break
    return first, second


def _part_name(pole: Pole) -> str:
    return f"{pole.connection} {'inductance' if pole.kind == 'L' else 'capacitance'}"


def _too_large(pole: Pole, available: Decimal, needed: Decimal, ohms: Decimal | None) -> str:
    """Return the reason for refusing a response that cannot absorb the load's part at `pole`."""
    end = "high frequency" if pole.at_infinity else "DC"
    if not available:
        return (
            f"the load's {_part_name(pole)} blocks {end}, and this response does not fall as fast "
            "there. Raise the order, or use a band-pass response"
        )
    if ohms is None:
        amounts = f"this response absorbs {float(available / needed):.4g} times the load's"
    else:
        allowed, present = _amounts(pole, available, needed, ohms)
        bound = "absorbs at most" if pole.at_infinity else "needs at least"
        amounts = f"this response {bound} {allowed}; the load has {present} of"
    return f"{amounts} {_part_name(pole)}. Narrow the band, or accept a lower gain"


def _inaccessible_part(
    pole: Pole, available: Decimal, needed: Decimal, ohms: Decimal | None
) -> str:
    """Return the reason for refusing a response that would add to a part deep inside the load."""
    if ohms is None:
        amounts = f"{float(available / needed):.6g} times the load's"
    else:
        wanted, present = _amounts(pole, available, needed, ohms)
        amounts = f"exactly {wanted}; the load has {present} of"
    return (
        f"this response needs {amounts} {_part_name(pole)}, behind another of its parts, where "
        "nothing can be added. Change the gain or the cutoff until they agree, or use smat match"
    )


def _unmet_zero(load: Poly, pole: complex) -> str:
    """Return the reason for refusing an unstable `pole`, naming the load's nearest zero."""
    zeros = [z for z in load.roots if z and z.real >= 0 and z.imag >= 0] or [0j]
    zero = min(zeros, key=lambda z: abs(z - pole))
    where = f"{zero.imag:.6g} rad/s" if zero.real == 0 else f"s = {zero:.6g} rad/s"
    return (
        f"the load has a transmission zero at {where}, and this response does not share it with "
        f"the load's phase and delay (the network would have a pole at {pole:.4g} rad/s). "
        "Use smat match"
    )
