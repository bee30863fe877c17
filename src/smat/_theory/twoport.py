"""Makes lossless two-ports: Darlington's equivalent and the generalized S-matrix."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, numbers, positive
from smat._base.errors import SmatError
from smat._base.immutable import Immutable
from smat._machine import kernels
from smat._theory import tables
from smat._theory.absorption import REALIZABLE, Verdict, WrongEnd, absorb, refusal
from smat._theory.belevitch import Belevitch, embed
from smat._theory.rational import Rational, rational, require_rational
from smat._theory.roots import exact
from smat._theory.waves import assembled

_new = object.__new__
_SAMPLES_ONLY = Verdict(
    None,
    "the load is known by samples, so the matrix holds at those samples only. "
    "smat match finds a circuit",
)


class Termination(Protocol):
    """Lists what this layer needs of a smat.Load, which it cannot import."""

    def reflection(self, f: ArrayLike, z0: float = ...) -> Complexes: ...


class _Exact:
    """Solves a two-port by the 500-digit algebra when first needed, and keeps the result."""

    # This is the wanted reflection, the load's reflection or None, and the reference in ohms. It is
    # None for a two-port that was given as polynomials.
    made_of: tuple[Rational, Rational | None, float] | None = None

    @cached_property
    def solved(self) -> tuple[Belevitch, Verdict]:
        assert self.made_of
        return _solved(*self.made_of)

    def verdict(self) -> Verdict:
        return self.solved[1]

    @cached_property
    def plane(self) -> kernels.Response:
        """Return the kernels' form that is accurate at any complex s."""
        network, _ = self.solved
        return tables.sections(network.g, network.h, network.f, network.sigma, horner=True)

    @cached_property
    def axis(self) -> kernels.Response:
        """Return the kernels' fastest form that is accurate on the jw axis."""
        network, _ = self.solved
        return tables.coefficients(network.g, network.h, network.f, network.sigma) or self.plane


def _solved(rho: Rational, load: Rational | None, z0: float) -> tuple[Belevitch, Verdict]:
    """Return the exact two-port for `rho` and an optional load, with its verdict."""
    wanted = embed(rho, "ρ")
    if load is None:
        return wanted, REALIZABLE
    return absorb(wanted, embed(load, "the load's reflection"), z0)


def network_of(rho: Rational, load: Rational | None, z0: float) -> TwoPort:
    """Make the two-port for `rho` and an optional load's reflection.

    It is made in doubles where the kernel finds the input plainly valid. Otherwise the exact
    algebra runs at once, so that bad input raises here.
    """
    exact = _Exact()
    exact.made_of = rho, load, z0
    in_doubles = kernels.network(rho._doubles, None if load is None else load._doubles or (), exact)
    if in_doubles is None:
        exact.solved  # noqa: B018
    network = _new(TwoPort)
    fields = network.__dict__
    fields["z0"] = z0
    fields["_exact"] = exact
    fields["_in_doubles"] = in_doubles
    return network


class TwoPort(Immutable):
    """A lossless reciprocal two-port, ``S = [[h, f], [f, -σ h*]] / g``.

    `darlington` and `generalized` make these. Port 1 faces the source.

    Attributes
    ----------
    z0 : float
        The resistance that both ports are referred to, in ohms.
    verdict : Verdict
        Whether a circuit has these S-parameters, and if not, why.
    """

    __module__ = "smat"
    z0: float
    _exact: _Exact
    _in_doubles: kernels.Response | None = None  # It falls back on `_exact` by itself.
    _rho: Rational | None = None  # the reflection with the load, if it came with the polynomials

    def __init__(
        self, polynomials: Belevitch, z0: float, verdict: Verdict, rho: Rational | None = None
    ) -> None:
        exact = _Exact()
        vars(exact)["solved"] = polynomials, verdict
        self.__dict__.update(z0=z0, _exact=exact, _rho=rho)

    @property
    def verdict(self) -> Verdict:
        if self._in_doubles is None:
            return self._exact.verdict()
        return REALIZABLE if self._in_doubles.realizable else refusal(self._exact.verdict)

    @property
    def _polynomials(self) -> Belevitch:
        return self._exact.solved[0]

    @property
    def sigma(self) -> int:
        """σ: 1 if f is even (form A of the z-parameters), -1 if it is odd (form B)."""
        return self._polynomials.sigma

    @property
    def _axis_forms(self) -> tuple[kernels.Response, kernels.Response] | None:
        """Return the first form to try on the jw axis, and the exact one. Samples have none.

        It is for callers in C, which cannot run the exact algebra when they come to need it.
        """
        return self._in_doubles or self._exact.axis, self._exact.axis

    def __call__(self, s: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Evaluate S at complex `s` in rad/s. Shapes are as in `freqresp`."""
        return (self._in_doubles or self._exact.plane).matrix(s, out)

    def freqresp(self, w: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Evaluate S on ``s = jw``: the fastest path.

        Parameters
        ----------
        w : array_like
            In rad/s, of any shape.
        out : ndarray, optional
            A C-contiguous complex128 array for the result.

        Returns
        -------
        ndarray, shape ``(*w.shape, 2, 2)``
        """
        return (self._in_doubles or self._exact.axis).freqresp(w, out)

    def gain(self, w: ArrayLike) -> Reals:
        """Return the transducer gain with the network's load in place, ``1 - |ρ(jw)|**2``.

        With no load, that is ``|S21|**2``. A circuit has this gain only if the `verdict` says so.

        Parameters
        ----------
        w : array_like
            In rad/s, of any shape. The result has that shape.
        """
        return self._with_load().transmitted(w)

    def _with_load(self) -> kernels.Response:
        """Return the kernels' form of this network followed by its load's Darlington two-port."""
        made_of = self._exact.made_of
        rho = made_of[0] if made_of and made_of[1] else self._rho
        whole: TwoPort = self.__dict__.get("_whole", self)
        if rho and whole is self:
            whole = self.__dict__["_whole"] = network_of(rho, None, self.z0)
        return whole._in_doubles or whole._exact.axis

    @cached_property
    def _z_parameters(self) -> list[Rational]:
        top, bottom = self._polynomials.impedance()
        parity = (1 - self.sigma) // 2
        ohms = exact(self.z0)
        shared = bottom.part(1 - parity)
        if not shared:
            raise SmatError("this two-port has no path to ground, so it has no z-parameters")
        entries = (top.part(parity), self._polynomials.f, bottom.part(parity))
        return [rational(entry * ohms, shared) for entry in entries]

    def z(self, s: ArrayLike) -> Complexes:
        """Evaluate the z-parameters in ohms, shape ``(*s.shape, 2, 2)``, at `s` in rad/s.

        These are eq. (3), or with a load, eq. (6). With ``g + h = m1 + n1`` and
        ``g - h = m2 + n2``, form A is ``z0 [[m1, f], [f, m2]] / n2`` and form B is
        ``z0 [[n1, f], [f, n2]] / m2``.
        """
        z = self._in_doubles.z(s, self.z0) if self._in_doubles else None
        if z is not None:
            return z
        z11, z12, z22 = (entry(s) for entry in self._z_parameters)
        return assembled(z11, z12, z12, z22)

    def __reduce__(self) -> tuple[object, ...]:
        if self._exact.made_of:
            return network_of, self._exact.made_of
        return TwoPort, (self._polynomials, self.z0, self.verdict, self._rho)

    def __repr__(self) -> str:
        return f"<TwoPort of degree {self._polynomials.g.degree}, {self.z0:g} Ω, {self.verdict}>"


class SampledTwoPort(TwoPort):
    """Evaluates eq. (7)-(9) for a load that is known on the jw axis alone."""

    _darlington: TwoPort
    _load: Complexes | Termination

    def __init__(self, darlington: TwoPort, load: Complexes | Termination) -> None:
        self.__dict__.update(z0=darlington.z0, _exact=darlington._exact)
        self.__dict__.update(_darlington=darlington, _load=load)

    @property
    def verdict(self) -> Verdict:
        return _SAMPLES_ONLY

    @property
    def _axis_forms(self) -> None:
        return None

    def _with_load(self) -> kernels.Response:
        return self._darlington._with_load()

    def __call__(self, s: ArrayLike, out: Complexes | None = None) -> Complexes:
        points = numbers(s, "s", np.complex128)
        if points.real.any():
            raise SmatError("a sampled load is known on the jω axis alone; s must be imaginary")
        return self.freqresp(points.imag, out)

    def freqresp(self, w: ArrayLike, out: Complexes | None = None) -> Complexes:
        load = self._load
        if not isinstance(load, np.ndarray):
            load = passive(load.reflection(finite(w, "w") / (2 * np.pi), self.z0))
        elif not load.ndim:
            load = np.broadcast_to(load, np.shape(w))
        return self._with_load().freqresp(w, out, load)

    def z(self, s: ArrayLike) -> Complexes:
        matrix = self(s)
        identity = np.eye(2)
        try:
            return self.z0 * np.linalg.solve(identity - matrix, identity + matrix)
        except np.linalg.LinAlgError:
            raise SmatError("the z-parameters are infinite at one of these frequencies") from None

    def __reduce__(self) -> tuple[object, ...]:
        return SampledTwoPort, (self._darlington, self._load)


def passive(samples: ArrayLike) -> Complexes:
    """Return a load's reflections as an array, and raise if any exceeds 1 in magnitude."""
    values = finite(samples, "the load's reflection", np.complex128)
    size = np.abs(values)
    if size.max(initial=0) > 1 + 1e-12:
        raise SmatError(
            f"the load is active: |Γ| is {size.max():.6g} at sample {size.argmax()}. "
            "A reflection coefficient is expected, not an impedance"
        )
    return values


def darlington(rho: Rational, z0: float = 50.0) -> TwoPort:
    """Make the lossless two-port whose S11 is `rho`, eq. (5).

    ``S = [[h, f], [f, -σ h*]] / g``, with ``rho = h / g`` and ``f f* = g g* - h h*``. Where that
    is not a perfect square, h and g are first multiplied by the factor that makes it one.

    Parameters
    ----------
    rho : Rational
        A stable, passive reflection.
    z0 : float
        The resistance that `rho` is referred to, in ohms. It sets z-parameters and part values.
    """
    return network_of(require_rational(rho, "rho"), None, positive(z0, "z0"))


def response_poles(network: TwoPort) -> Complexes:
    """Return the poles of the reflection that the network has with its load, in rad/s."""
    made_of = network._exact.made_of
    rho = made_of[0] if made_of else network._rho
    return rho.poles if rho else network._polynomials.g.roots


def sampled_load_of(network: SampledTwoPort) -> Complexes | Termination:
    return network._load


def exact_freqresp(network: TwoPort, w: Reals) -> Complexes:
    """Return S of the exact polynomials, in which parts that agree to a millionth are equal."""
    return network._exact.axis.freqresp(w)


def polynomials_of(network: TwoPort) -> Belevitch:
    return network._polynomials


def ends_in_wrong_part(network: TwoPort) -> bool:
    return isinstance(network._exact.verdict(), WrongEnd)
