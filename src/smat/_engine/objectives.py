"""The public objectives are costs for optimizers, set up once and then called millions of times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, frozen, numbers, one_of, whole
from smat._base.errors import SmatError, excerpt
from smat._base.immutable import Immutable
from smat._circuits.ladders.chain import chain_of
from smat._circuits.ladders.ladder import Ladder, board_of, ends_of
from smat._circuits.loads.load import absorbed, median_ohms
from smat._circuits.loads.read import passive_impedance
from smat._circuits.parts.derived_models import scaled
from smat._circuits.parts.kinds import BY_FIRST_ROLE, KINDS
from smat._circuits.parts.part import Part, kind_of, name_of, values_of
from smat._engine.encoding.batch import Batch
from smat._engine.encoding.roles import FOLLOWERS, MAX_VARIABLES, Topology
from smat._engine.encoding.stock import Stock
from smat._engine.encoding.tables import polynomial_table, table_of
from smat._engine.encoding.translation import encode_section, part_of
from smat._enums import Role
from smat._machine import kernels
from smat._problems.bands import require_power
from smat._problems.match.goals import gain_terms
from smat._problems.problem import Scale
from smat._reading.sweep import MAX_POINTS
from smat._synthesis.synthesis import synthesize
from smat._theory.absorption import REALIZABLE
from smat._theory.batch import MAX_BATCH_ORDER
from smat._theory.belevitch import Belevitch
from smat._theory.polynomial import Poly, precise
from smat._theory.rational import reflection
from smat._theory.roots import exact
from smat._theory.twoport import TwoPort

# This maps each allowed p of the p-norm to its base-2 logarithm, which the kernels take.
_SHARPNESS = {2**squarings: squarings for squarings in range(1, 15)}
_ROLES_OF = {
    (f"{connection} {name}" if len(kind.roles) > 1 else name): roles
    for name, kind in KINDS.items()
    for connection, roles in kind.roles.items()
    if not (kind.chain or kind.has_resistor or kind.is_measured)
}
_FIXED_ROLES = Role.LINK, Role.VACANT, Role.CHAIN, Role.COPPER  # See smat_is_fixed in smat.h.
# These names have no capitals or spaces. A line or a stub may be given with its connection too.
_SPELLINGS = {name.lower().replace(" ", ""): roles for name, roles in _ROLES_OF.items()} | {
    f"{connection}{name}".replace(" ", ""): KINDS[name].roles[connection]
    for name, connection in BY_FIRST_ROLE.values()
    if KINDS[name].is_line
}


def _parse_topology(topology: Sequence[str]) -> Topology:
    """Return the roles of a ladder's variables, from its parts' names."""
    if isinstance(topology, str) or not np.iterable(topology):
        raise SmatError('a topology is a list, such as ["series L", "shunt C"]')
    roles: list[Role] = []
    for name in topology:
        spelling = "".join(str(name).lower().split())
        if spelling not in _SPELLINGS:
            raise SmatError(f"{excerpt(name)} is not a part; use {', '.join(_ROLES_OF)}")
        roles += _SPELLINGS[spelling]
        if len(roles) > MAX_VARIABLES:
            break
    if not 1 <= len(roles) <= MAX_VARIABLES:
        raise SmatError(f"a topology must have from 1 to {MAX_VARIABLES} values")
    return tuple(roles)


def _first_ladder(roles: Topology, stock: Stock) -> Ladder:
    """Return the ideal ladder with these roles, and with every value at the stock's scale."""
    values = [stock.value_of(role, 0.0) for role in roles]
    starts = [at for at, role in enumerate(roles) if role not in FOLLOWERS]
    ends = [*starts[1:], len(roles)]
    return Ladder([part_of(roles[a], values[a:b]) for a, b in zip(starts, ends, strict=True)])


def _is_varied(part: Part) -> bool:
    """Return whether x holds this part's values. Any other part is a fixed table."""
    return not (kind_of(part).chain or kind_of(part).is_measured)


def _with_q(ladder: Ladder, inductor_q: float | None, capacitor_q: float | None) -> Ladder:
    """Return the ladder with any given Q in place of its own. Raise if it cannot be varied."""
    for part in ladder.parts:
        if kind_of(part).is_line and part.models:
            raise SmatError(
                f"an objective cannot vary {part}, since it is a microstrip or a cable. "
                "Leave its model out for an ideal line: models=()"
            )
    given = {"inductor_q": inductor_q, "capacitor_q": capacitor_q}
    changes: dict[str, Any] = {name: q for name, q in given.items() if q is not None}
    return replace(ladder, **changes) if changes else ladder


class _Objective(kernels.Objective, Immutable):
    """Both objectives share this base. Calling one returns the cost and its gradient."""

    f: Reals
    _z_load: Complexes
    _z_source: Complexes
    _sharpness: int

    def _pose(self, load: object, f: ArrayLike, source: object, sharpness: int) -> int:
        """Check and store the frequencies and terminations, and return log2 of `sharpness`."""
        if vars(self):
            raise SmatError("an objective cannot be set up twice; make a new one")
        hertz = np.atleast_1d(finite(f, "f"))
        if hertz.ndim != 1 or not 1 <= len(hertz) <= MAX_POINTS:
            raise SmatError(f"f must list 1 to {MAX_POINTS:,} frequencies, not shape {hertz.shape}")
        if hertz.min() < 0 or not 1e-30 < hertz.max() < 1e30:
            raise SmatError("f must be in Hz, not negative, and not all zero")
        squarings = _SHARPNESS[one_of(sharpness, "sharpness", _SHARPNESS)]
        z_load = passive_impedance(load, hertz, "load")
        require_power(z_load, hertz, "load")
        z_source = passive_impedance(source, hertz, "source")
        require_power(z_source, hertz, "source")
        vars(self).update(f=frozen(hertz), _sharpness=sharpness, _z_load=z_load, _z_source=z_source)
        return squarings

    def value(self, x: ArrayLike) -> Any:
        """Return the cost alone, in dB: a float, or shape (m,) for `x` of shape (m, n)."""
        return self._value(x)

    def population(self, x: ArrayLike) -> Any:
        """Return `value` for candidates in columns, shape (n, m).

        This is the function for ``scipy.optimize.differential_evolution(vectorized=True)``.
        """
        return self._value(numbers(x, "x", np.float64).T)

    def worst_gain(self, x: ArrayLike) -> Any:
        """Return the least gain over `f`: a float, or shape (m,) for `x` of shape (m, n)."""
        return self._gains(x, 0)

    def gain(self, x: ArrayLike) -> Reals:
        """Return the transducer gain at each of `f`, shape (points,) or (m, points)."""
        return self._gains(x, 1)

    def jacobian(self, x: ArrayLike) -> Reals:
        """Return the derivatives of `gain`, shape (points, n) or (m, points, n)."""
        return self._gains(x, 2)

    def _one(self, x: ArrayLike, length: int) -> Reals:
        """Return `x` as one finite vector of this length, or raise if it is not one."""
        values = finite(x, "x")
        if values.shape != (length,):
            raise SmatError(f"x must have shape ({length},), not {values.shape}")
        return values

    def _keywords(self) -> dict[str, object]:
        """Return the keyword arguments that both objectives need to be made again."""
        ends = {"load": self._z_load, "source": self._z_source}
        return {"f": self.f, "sharpness": self._sharpness, **ends}


class LadderObjective(_Objective):
    """The mismatch of a ladder as a function of its values, with an exact gradient.

    ``value, gradient = objective(x)``, where x holds the natural logarithms of the SI values, with
    shape (n,) or (m, n). The value is a smooth worst-case loss in dB::

        10 log10(1 + mean((1 / gain - 1)**p)**(1 / p))

    It is finite for every x. Objectives pickle, and threads may share one.

    Parameters
    ----------
    topology : sequence of str, or Ladder
        From the source to the load: ``"series L"``, ``"series C"``, ``"shunt L"``, ``"shunt C"``;
        ``"series L||C"`` and ``"shunt L+C"``, which take two values, L then C;
        ``"transformer"``, whose value is the turns ratio; and ``"line"``, ``"open stub"`` and
        ``"shorted stub"``, which take ohms, then seconds of delay. A `Ladder` keeps its Q, its
        board and its parts' models, whose parasitics stay fixed as their values vary. Its lone
        resistors, coupled coils and two-ports stay as they are, and have no entry in x. Microstrip
        and cable are refused.
    load, source
        Anything that `read_load` takes, or an array of ohms at `f`.
    f : array_like, shape (points,)
        In Hz.
    inductor_q, capacitor_q : float, optional
        As in `Ladder`, and in place of a given ladder's own. The gain is then the power that
        reaches the load.
    sharpness : int
        p, a power of two from 2 to 16384. A larger one is nearer the true worst case.

    Attributes
    ----------
    f : ndarray
    topology : tuple of str
    x0 : ndarray, shape (n,)
        A start: a given ladder's own values. Otherwise each part's reactance equals the
        terminations' level in the middle of `f`, where each line is a radian long.
    """

    __module__ = "smat"
    topology: tuple[str, ...]
    x0: Reals
    _start: Ladder

    def __init__(
        self,
        topology: Sequence[str] | Ladder,
        load: Any,
        f: ArrayLike,
        source: Any = 50.0,
        *,
        inductor_q: float | None = None,
        capacitor_q: float | None = None,
        sharpness: int = 64,
    ) -> None:
        roles = () if isinstance(topology, Ladder) else _parse_topology(topology)
        if isinstance(topology, Ladder):
            load, source = ends_of(topology, load, source)
        squarings = self._pose(load, f, source, sharpness)
        middle = float(np.median(self.f[self.f > 0]))
        ohms = math.sqrt(median_ohms(self._z_load) * median_ohms(self._z_source))
        stock = Stock(Scale(ohms, middle), drifting=True)
        start = topology if isinstance(topology, Ladder) else _first_ladder(roles, stock)
        start = _with_q(start, inductor_q, capacitor_q)
        varied = [part for part in start.parts if _is_varied(part)]
        x0 = np.log([value for part in varied for value in values_of(part)])
        vars(self).update(topology=tuple(map(name_of, start.parts)), x0=frozen(x0), _start=start)

        board, sections = board_of(start), chain_of(start).sections
        variables = [v for section in sections for v in encode_section(section, stock, board)]
        if not len(x0) or len(variables) > MAX_VARIABLES:
            raise SmatError(f"a topology must have from 1 to {MAX_VARIABLES} values")
        codes, items = Batch.of([tuple(variables)], stock).for_kernels()
        # The kernels' variables are normalised, and x is in SI units.
        offsets = [v.x if v.role in _FIXED_ROLES else stock.x_of(v.role, 1.0) for v in variables]
        w = math.tau * middle
        super().__init__(
            table_of(gain_terms(self.f / middle, self._z_load / ohms, self._z_source / ohms)),
            squarings,
            codes[0],
            losses=board.losses,
            board=board.strays(w / ohms, w * ohms),
            stock=stock.tables(items, self.f) if items else (),
            offsets=offsets,
        )

    def ladder(self, x: ArrayLike) -> Ladder:
        """Make the ladder that `x`, of shape (n,), stands for.

        A real part keeps its nominal value, and the change goes into its model.
        """
        steps = np.clip(self._one(x, len(self.x0)), -700, 700) - self.x0
        factors = iter(np.exp(np.clip(steps, -700, 700)).tolist())
        parts = []
        for part in self._start.parts:
            for element in range(len(values_of(part)) if _is_varied(part) else 0):
                part = scaled(part, element, next(factors))
            parts.append(part)
        return replace(self._start, parts=parts)

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, (type(self), self._start, self._keywords())

    def __repr__(self) -> str:
        return f"<LadderObjective: {', '.join(self.topology)}; {len(self.f)} frequencies>"


class PolynomialObjective(_Objective):
    """The mismatch of a lossless network as a function of its reflection's numerator.

    This is the real-frequency technique. x holds the ``order + 1`` coefficients of h, highest
    power first, in the variable ``s / w0``, with the network referred to `z0`. With
    ``f = (s / w0)**dc_zeros``, g follows from ``g g* = h h* + f f*``, so every x is a network: a
    ladder and, in general, a transformer. Calls and methods are those of `LadderObjective`.

    Parameters
    ----------
    order : int
        The number of reactive parts, from 1 to 15.
    load, f, source, sharpness
        As in `LadderObjective`.
    dc_zeros : int
        How many of the parts are high-pass: series capacitors or shunt inductors.

    Attributes
    ----------
    f : ndarray
    w0 : float
        The highest frequency, in rad/s.
    z0 : float
        The median size of the source's impedance, in ohms.
    x0 : ndarray, shape (order + 1,)
        A start.
    """

    __module__ = "smat"
    w0: float
    z0: float
    x0: Reals
    _dc_zeros: int

    def __init__(
        self,
        order: int,
        load: Any,
        f: ArrayLike,
        source: Any = 50.0,
        *,
        dc_zeros: int = 0,
        sharpness: int = 64,
    ) -> None:
        order = whole(order, "the order", 1, MAX_BATCH_ORDER)
        dc_zeros = whole(dc_zeros, "dc_zeros", 0, order)
        squarings = self._pose(load, f, source, sharpness)
        if dc_zeros and not self.f.all():
            raise SmatError("with dc_zeros, the gain at 0 Hz is always zero; leave 0 out of f")
        z0 = median_ohms(self._z_source)
        w = self.f / self.f.max()
        x0 = frozen(np.full(order + 1, 0.5))
        vars(self).update(w0=math.tau * self.f.max(), z0=z0, x0=x0, _dc_zeros=dc_zeros)
        power = w ** (2 * dc_zeros) * absorbed(self._z_load, z0) * absorbed(self._z_source, z0)
        ends = reflection(self._z_load, z0), reflection(self._z_source, z0)
        table = polynomial_table(w, power, *ends)
        super().__init__(table, squarings, terms=order + 1, dc_zeros=dc_zeros)

    @precise
    def twoport(self, x: ArrayLike) -> TwoPort:
        """Make the network that `x`, of shape (order + 1,), stands for."""
        h, dc_zeros = self._one(x, len(self.x0))[::-1], self._dc_zeros
        # An end coefficient that has vanished takes a part with it.
        while len(h) > dc_zeros + 1 and abs(h[-1]) < 1e-10:
            h = h[:-1]
        while dc_zeros and abs(h[0]) < 1e-10:
            h, dc_zeros = h[1:], dc_zeros - 1
        poles = kernels.spectral_poles(h, dc_zeros)
        if poles is None or not poles.real.all():
            raise SmatError("these coefficients are too large to describe a network")
        g = Poly.from_roots(poles, exact(math.hypot(h[-1], dc_zeros == len(h) - 1))).terms
        unit = 1 / exact(self.w0)
        bottom, top = (Poly(c * unit**k for k, c in enumerate(p)) for p in (g, map(Decimal, h)))
        network = Belevitch(bottom, top, Poly.from_roots([0] * dc_zeros, unit**dc_zeros))
        return TwoPort(network.polished(), self.z0, REALIZABLE)

    def ladder(self, x: ArrayLike) -> Ladder:
        """Synthesize the network that `x` stands for."""
        return synthesize(self.twoport(x))

    def __reduce__(self) -> tuple[object, ...]:
        order = len(self.x0) - 1
        return _rebuilt, (type(self), order, self._keywords() | {"dc_zeros": self._dc_zeros})

    def __repr__(self) -> str:
        return f"<PolynomialObjective of order {len(self.x0) - 1}; {len(self.f)} frequencies>"


def _rebuilt(kind: type, first: object, keywords: dict[str, object]) -> object:
    """Return an unpickled objective of class `kind`, from its first argument and keywords."""
    return kind(first, **keywords)
