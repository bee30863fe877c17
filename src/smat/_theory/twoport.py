"""Lossless two-ports: Darlington's equivalent and the generalized S-parameters."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, finite, frozen, numbers, positive
from smat._base.errors import SmatError
from smat._base.immutable import Immutable
from smat._machine import kernels
from smat._theory import tables
from smat._theory.absorption import REALIZABLE, Verdict, absorb
from smat._theory.belevitch import Belevitch, embed
from smat._theory.rational import Rational, rational, reflection, require_rational
from smat._theory.roots import exact
from smat._theory.waves import assembled

_SAMPLES_ONLY = Verdict(
    None,
    "the load is known by samples, so the matrix holds at those samples only. "
    "smat match finds a circuit",
)


@runtime_checkable
class Termination(Protocol):
    """What this layer needs of a smat.Load."""

    def _rational(self) -> Rational | None: ...
    def reflection(self, f: ArrayLike, z0: float = ...) -> Complexes: ...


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
    verdict: Verdict
    _polynomials: Belevitch

    def __init__(self, polynomials: Belevitch, z0: float, verdict: Verdict) -> None:
        self.__dict__.update(_polynomials=polynomials, z0=z0, verdict=verdict)

    @property
    def sigma(self) -> int:
        """σ: 1 if f is even (form A of the z-parameters), -1 if it is odd (form B)."""
        return self._polynomials.sigma

    @cached_property
    def _plane(self) -> kernels.Response:
        return tables.sections(*self._polynomials, self.sigma)

    @cached_property
    def _axis(self) -> kernels.Response:
        return tables.coefficients(*self._polynomials, self.sigma) or self._plane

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
        parity, ohms = (1 - self.sigma) // 2, exact(self.z0)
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

    def __reduce__(self) -> tuple[Any, ...]:
        return TwoPort, (self._polynomials, self.z0, self.verdict)

    def __repr__(self) -> str:
        return f"<TwoPort of degree {self._polynomials.g.degree}, {self.z0:g} Ω, {self.verdict}>"


class SampledTwoPort(TwoPort):
    """Eq. (7)-(9) for a load that is known on the axis alone."""

    _darlington: TwoPort
    _load: Complexes | Termination

    def __init__(self, darlington: TwoPort, load: Complexes | Termination) -> None:
        super().__init__(darlington._polynomials, darlington.z0, _SAMPLES_ONLY)
        self.__dict__.update(_darlington=darlington, _load=load, _axis=None)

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
        matrix, identity = self(s), np.eye(2)
        try:
            return self.z0 * np.linalg.solve(identity - matrix, identity + matrix)
        except np.linalg.LinAlgError:
            raise SmatError("the z-parameters are infinite at one of these frequencies") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return SampledTwoPort, (self._darlington, self._load)


def passive(samples: ArrayLike) -> Complexes:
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
    return TwoPort(embed(require_rational(rho, "rho"), "ρ"), positive(z0, "z0"), REALIZABLE)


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
    wanted = darlington(rho, z0)
    if isinstance(load, Termination):
        if (impedance := load._rational()) is None:
            return SampledTwoPort(wanted, load)
        load = reflection(impedance, wanted.z0)
    elif not isinstance(load, Rational):
        samples = passive(load)
        if samples.ndim or samples.imag:
            return SampledTwoPort(wanted, frozen(samples))
        load = Rational(samples.real)
    network, verdict = absorb(wanted._polynomials, embed(load, "the load's reflection"), wanted.z0)
    return TwoPort(network, wanted.z0, verdict)
