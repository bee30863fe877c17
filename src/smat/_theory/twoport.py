"""Makes lossless two-ports: Darlington's equivalent and the generalized S-matrix."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Protocol, TypeGuard, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, finite, frozen, numbers, positive
from smat._base.errors import SmatError
from smat._base.immutable import Immutable
from smat._machine import kernels
from smat._theory import tables
from smat._theory.absorption import REALIZABLE, Verdict, WrongEnd, absorb, refusal
from smat._theory.belevitch import Belevitch, embed
from smat._theory.rational import Rational, doubles_of, rational, reflection, require_rational
from smat._theory.roots import exact
from smat._theory.waves import assembled

_SAMPLES_ONLY = Verdict(
    None,
    "the load is known by samples, so the matrix holds at those samples only. "
    "smat match finds a circuit",
)


@runtime_checkable
class Termination(Protocol):
    """Lists what this layer needs of a smat.Load, which it cannot import."""

    def _rational(self) -> Rational | None: ...
    def reflection(self, f: ArrayLike, z0: float = ...) -> Complexes: ...


def _is_termination(load: object) -> TypeGuard[Termination]:
    return issubclass(type(load), Termination)  # Unlike isinstance, this is cached.


class _Exact:
    """Solves a two-port by the 500-digit algebra when first needed, and keeps the result."""

    def __init__(self, solve: Callable[[], tuple[Belevitch, Verdict]]) -> None:
        self.solve = solve

    @cached_property
    def solved(self) -> tuple[Belevitch, Verdict]:
        return self.solve()

    def verdict(self) -> Verdict:
        return self.solved[1]

    @cached_property
    def plane(self) -> kernels.Response:
        """Return the kernels' form that is accurate at any complex s."""
        network, _ = self.solved
        return tables.sections(network.g, network.h, network.f, network.sigma, horner=True)

    @cached_property
    def by_coefficients(self) -> kernels.Response | None:
        network, _ = self.solved
        return tables.coefficients(network.g, network.h, network.f, network.sigma)

    @cached_property
    def axis(self) -> kernels.Response:
        """Return the kernels' fastest form that is accurate on the jw axis."""
        return self.by_coefficients or self.plane

    def __call__(self, on_axis: bool) -> kernels.Response:
        """Return the accurate form that the kernels fall back on where doubles lose digits."""
        return self.axis if on_axis else self.plane


def _as_given(polynomials: Belevitch, verdict: Verdict) -> tuple[Belevitch, Verdict]:
    """Stand in for `_solved` where the two-port and its verdict are known already."""
    return polynomials, verdict


def _solved(rho: Rational, load: Rational | None, z0: float) -> tuple[Belevitch, Verdict]:
    """Return the exact two-port for `rho` and an optional load, with its verdict."""
    wanted = embed(rho, "ρ")
    if load is None:
        return wanted, REALIZABLE
    return absorb(wanted, embed(load, "the load's reflection"), z0)


def _network(rho: Rational, load: Rational | None, z0: float) -> TwoPort:
    """Make the two-port for `rho` and an optional load's reflection.

    It is made in doubles where the kernel finds the input plainly valid. Otherwise the exact
    algebra runs at once, so that bad input raises here.
    """
    network = TwoPort.__new__(TwoPort)
    exact = _Exact(partial(_solved, rho, load, z0))
    rho_doubles = doubles_of(rho)
    load_doubles = None if load is None else doubles_of(load)
    fast = None
    if rho_doubles and (load_doubles or load is None):
        fast = kernels.network(rho_doubles, load_doubles, exact)
    if fast:
        network.__dict__.update(z0=z0, _exact=exact, _axis=fast, _plane=fast, _made_of=(rho, load))
    else:
        network.__dict__.update(z0=z0, _exact=exact)
        exact.solved  # noqa: B018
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

    def __init__(self, polynomials: Belevitch, z0: float, verdict: Verdict) -> None:
        self.__dict__.update(z0=z0, _exact=_Exact(partial(_as_given, polynomials, verdict)))

    @property
    def verdict(self) -> Verdict:
        if "_made_of" not in self.__dict__:
            return self._exact.verdict()
        return REALIZABLE if self._axis.realizable else refusal(self._exact.verdict)

    @property
    def _polynomials(self) -> Belevitch:
        return self._exact.solved[0]

    @property
    def sigma(self) -> int:
        """σ: 1 if f is even (form A of the z-parameters), -1 if it is odd (form B)."""
        return self._polynomials.sigma

    # A network that was made in doubles has these two set from the start.
    @cached_property
    def _plane(self) -> kernels.Response:
        return self._exact.plane

    @cached_property
    def _axis(self) -> kernels.Response:
        return self._exact.axis

    @property
    def _certain_axis(self) -> kernels.Response | None:
        """Return a form for the jw axis that needs no fallback, or None for a sampled load.

        It is for callers in C, which cannot fall back from one form to another.
        """
        return self._axis and (self._axis if self._exact.by_coefficients else self._exact.axis)

    def __call__(self, s: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Evaluate S at complex `s` in rad/s. Shapes are as in `freqresp`."""
        return self._plane.matrix(s, out)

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
        return self._axis.freqresp(w, out)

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
        z11, z12, z22 = (entry(s) for entry in self._z_parameters)
        return assembled(z11, z12, z12, z22)

    def __reduce__(self) -> tuple[object, ...]:
        if "_made_of" in self.__dict__:
            return _network, (*self.__dict__["_made_of"], self.z0)
        return TwoPort, (self._polynomials, self.z0, self.verdict)

    def __repr__(self) -> str:
        return f"<TwoPort of degree {self._polynomials.g.degree}, {self.z0:g} Ω, {self.verdict}>"


class SampledTwoPort(TwoPort):
    """Evaluates eq. (7)-(9) for a load that is known on the jw axis alone."""

    _darlington: TwoPort
    _load: Complexes | Termination

    def __init__(self, darlington: TwoPort, load: Complexes | Termination) -> None:
        self.__dict__.update(z0=darlington.z0, _exact=darlington._exact, _axis=None)
        self.__dict__.update(_darlington=darlington, _load=load)

    @property
    def verdict(self) -> Verdict:
        return _SAMPLES_ONLY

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
        return self._darlington._axis.freqresp(w, out, load)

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
    return _network(require_rational(rho, "rho"), None, positive(z0, "z0"))


def generalized(
    rho: Rational, load: Rational | Termination | ArrayLike, z0: float = 50.0
) -> TwoPort:
    """Make the two-port that, terminated in `load`, has the input reflection `rho`.

    Eq. (7)-(9): with ``rho = h / g`` and the load's reflection ``hL / gL``, S is made of
    ``G = g gL* - σ h* hL``, ``H = h gL* - σ g* hL`` and ``F = f fL*``, in lowest terms.
    The matrix is unitary whether or not a circuit has it: read the result's `verdict`.

    Parameters
    ----------
    rho : Rational
        The wanted reflection.
    load : Rational, Load or array_like
        The load's reflection, as a function or as samples; or a `Load`. With samples, the
        result is evaluated at their frequencies, in an array of the same shape.
    z0 : float
        The resistance that both reflections are referred to, in ohms: the source's.
    """
    rho = require_rational(rho, "rho")
    z0 = positive(z0, "z0")
    if isinstance(load, Rational):
        return _network(rho, load, z0)
    if _is_termination(load):
        impedance = load._rational()
        if impedance is None:
            return SampledTwoPort(darlington(rho, z0), load)
        return _network(rho, reflection(impedance, z0), z0)
    samples = passive(cast("ArrayLike", load))
    if samples.ndim or samples.imag:
        return SampledTwoPort(darlington(rho, z0), frozen(samples))
    return _network(rho, Rational(float(samples.real)), z0)


def polynomials_of(network: TwoPort) -> Belevitch:
    return network._polynomials


def ends_in_wrong_part(network: TwoPort) -> bool:
    return isinstance(network._exact.verdict(), WrongEnd)
