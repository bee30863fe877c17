"""Finds the parts of a two-port or an impedance, and checks them against it."""

from __future__ import annotations

import dataclasses
from decimal import Decimal

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.part import Part, values_of
from smat._synthesis.extraction import NEGLIGIBLE, Remainder, extract, take_whole
from smat._theory.belevitch import Belevitch, Impedance, embed
from smat._theory.polynomial import lowest_terms, precise
from smat._theory.rational import Rational, fraction_of, rational, reflection
from smat._theory.roots import exact
from smat._theory.twoport import TwoPort, exact_freqresp, polynomials_of

_AGREEMENT = 1e-6
_ABSURD = 1e14  # No part's reactance may be this factor above or below the network's level.
_LOST = "the parts cannot be computed reliably: the function is too ill-conditioned"


@precise
def synthesize(target: TwoPort | Rational) -> Ladder:
    """Find the parts of a lossless two-port, or of a positive-real impedance.

    Transmission zeros at DC and at infinity become single parts. Those on the jw axis become
    resonant arms or, where no ladder has them, Brune sections. A real pair becomes a C section,
    and a complex quadruplet a D section.

    Parameters
    ----------
    target : TwoPort or Rational
        A realizable two-port gives a ladder that ends in a transformer if it needs one.
        An impedance in ohms gives a ladder to be left open at its far end; its last part is the
        shunt resistor, if the impedance has any resistance.

    Raises
    ------
    UnrealizableError
        If no circuit has `target`.
    """
    try:
        if isinstance(target, Rational):
            return _one_port(target)
        if not isinstance(target, TwoPort):
            raise SmatError(f"expected a smat.TwoPort or Rational, not {type(target).__name__}")
        if not target.verdict:
            raise UnrealizableError(target.verdict.reason)
        state = _parts(polynomials_of(target), target.z0, Decimal(1))
    except ArithmeticError:
        raise SmatError(_LOST) from None
    parts = state.parts
    if abs(state.resistance() - 1) > NEGLIGIBLE:
        parts += (Part("transformer", "series", float(state.resistance().sqrt())),)
    return verified(Ladder(parts), target)


def verified(ladder: Ladder, target: TwoPort) -> Ladder:
    """Return the ladder, or raise if its S-parameters miss the target's or a part is absurd."""
    w = _test_points(polynomials_of(target).g.roots)
    _compare(ladder, ladder.s(w / (2 * np.pi), target.z0), exact_freqresp(target, w), w, target.z0)
    return ladder


def _parts(network: Belevitch, z0: float, ends_in: Decimal | None) -> Remainder:
    """Extract the parts of a two-port that is referred to `z0`. See `extract` on `ends_in`."""
    return extract(network.polished().impedance(), network.f.roots, exact(z0), ends_in)


def _one_port(impedance: Rational) -> Ladder:
    """Return the ladder that has this input impedance when its far end is left open."""
    top, bottom, noise, _ = fraction_of(impedance)
    if not top:
        raise SmatError("the impedance is zero: a short circuit has no parts")
    top, bottom = lowest_terms(top, bottom)
    impedance = rational(top, bottom, noise)
    w = _test_points(np.append(top.roots, bottom.roots))
    z0 = float(np.median(np.abs(impedance(w * (0.3 + 1j)))))
    rho = reflection(impedance, z0)
    has_resistance = bool((top * bottom.star()).part(0))
    if has_resistance:
        try:
            network = embed(rho, "its reflection")
        except SmatError as error:
            raise UnrealizableError(f"the impedance is not positive real: {error}") from None
        state = _parts(network, z0, None)
        parts = [*state.parts, Part("R", "shunt", float(state.resistance()) * z0)]
    else:
        parts = _reactance(Impedance(top, bottom * exact(z0)), exact(z0))
    ladder = Ladder(parts)
    w = _test_points(rho.poles)
    s = ladder.s(w / (2 * np.pi), z0)
    left_open = s[:, 0, 0] + s[:, 1, 0] ** 2 / (1 - s[:, 1, 1])
    _compare(ladder, left_open, rho(1j * w), w, z0)
    return ladder


def _reactance(z: Impedance, ohms: Decimal) -> list[Part]:
    """Return the parts of a lossless impedance in Cauer's first form. The last goes to ground."""
    state = Remainder((), z, ())
    while state.rest.top and state.rest.bottom:
        pole = state.rest.poles()[0]
        if (
            state.rest.residue(pole) < 0
            or abs(state.rest.top.degree - state.rest.bottom.degree) > 1
        ):
            raise UnrealizableError(
                "the impedance is not positive real: the poles and zeros of a reactance must "
                "alternate on the jω axis"
            )
        state = take_whole(state, pole, ohms)
    return [*state.parts[:-1], dataclasses.replace(state.parts[-1], connection="shunt")]


def _test_points(poles: Complexes) -> Reals:
    """Return frequencies in rad/s near the poles, where the response changes fastest."""
    poles = poles[poles != 0] if poles.any() else np.array([-1.0 + 0j])
    return np.concatenate([np.abs(poles) * 0.31, np.abs(poles.imag) - 0.77 * poles.real])


def _compare(ladder: Ladder, found: Complexes, wanted: Complexes, w: Reals, z0: float) -> None:
    """Raise if `found` misses `wanted`, or if a part's reactance is absurd at all of `w`."""
    error = np.abs(found - wanted).max()
    if not error <= _AGREEMENT:  # This form also catches NaN.
        raise SmatError(f"{_LOST} (they miss it by {error:.2g}). Give it by its roots")
    for part in ladder.parts:
        for value, unit in zip(values_of(part), KINDS[part.kind].units.values(), strict=True):
            size = value * {"H": 1 / z0, "F": z0}.get(unit, 0)
            if size and (size * w.min() > _ABSURD or size * w.max() < 1 / _ABSURD):
                raise UnrealizableError(f"the circuit would need an absurd part: {part}")
