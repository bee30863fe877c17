"""Ladders: parts in order from the source to the load."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals, finite, one_of, positive, real, whole
from smat._base.display import Displayable
from smat._base.errors import SmatError
from smat._circuits.chain import Vacancies, places, scattering
from smat._circuits.kinds import KINDS
from smat._circuits.load import absorbed, level
from smat._circuits.part import Part
from smat._circuits.read import passive_impedance
from smat._circuits.schematic import schematic
from smat._theory.rational import reflection

MAX_PARTS = 256


def checked_q(q: float | None, name: str) -> float | None:
    return None if q is None or (isinstance(q, float) and q == math.inf) else positive(q, name)


def losses(inductor_q: float | None, capacitor_q: float | None) -> tuple[float, float]:
    return 1 / (inductor_q or math.inf), 1 / (capacitor_q or math.inf)


@dataclass(frozen=True, repr=False)
class Ladder(Displayable):
    """A network of parts. ``print(ladder)`` draws it.

    Parameters
    ----------
    parts : sequence of Part
        From the source to the load.
    inductor_q, capacitor_q : float, optional
        Quality factors, the same at every frequency: an inductor's impedance is
        ``wL (j + 1/Q)``, and a capacitor's admittance ``wC (j + 1/Q)``. The default is lossless.
        A part from a kit has its own losses instead.
    via : float
        Henries under each shunt inductor, capacitor or trap.
    pad : float
        Farads to ground at each end of a series one, and at the top of a shunt one.
    vacant : sequence of (int, str)
        Places left empty, whose pads still count: the index of the part that each stands before,
        and its connection. A series one holds a 0 Ω link.
    """

    __module__ = "smat"
    parts: Sequence[Part]
    inductor_q: float | None = None
    capacitor_q: float | None = None
    via: float = 0.0
    pad: float = 0.0
    vacant: Vacancies = ()

    def __post_init__(self) -> None:
        parts = tuple(self.parts) if np.iterable(self.parts) else (None,)
        if len(parts) > MAX_PARTS or not all(isinstance(part, Part) for part in parts):
            raise SmatError(f"a ladder's parts must be a list of at most {MAX_PARTS} smat.Part")
        object.__setattr__(self, "parts", parts)
        for name in ("inductor_q", "capacitor_q"):
            object.__setattr__(self, name, checked_q(getattr(self, name), name))
        if self.inductor_q and any(part.ratio for part in self.parts):
            raise SmatError("a Brune or Darlington section's coils are ideal; leave inductor_q out")
        for name in ("via", "pad"):
            if (size := real(getattr(self, name), name)) < 0:
                raise SmatError(f"the {name} cannot be negative")
            object.__setattr__(self, name, size)
        try:
            vacant = [
                (
                    whole(at, "a vacant place", 0, len(parts)),
                    one_of(side, "its connection", KINDS["L"].codes),
                )
                for at, side in self.vacant
            ]
        except (TypeError, ValueError) as error:
            raise SmatError(
                f"vacant must list pairs of an index and a connection: {error}"
            ) from None
        object.__setattr__(self, "vacant", tuple(sorted(vacant, key=lambda place: place[0])))

    def s(self, f: ArrayLike, z0: float = 50.0, out: Complexes | None = None) -> Complexes:
        """Evaluate the S-parameters.

        Parameters
        ----------
        f : array_like
            In Hz, of any shape.
        z0 : float
            The reference resistance of both ports, in ohms.
        out : ndarray, optional
            A C-contiguous complex128 array for the result.

        Returns
        -------
        ndarray, shape ``(*f.shape, 2, 2)``
        """
        z0 = positive(z0, "z0")
        q, board = losses(self.inductor_q, self.capacitor_q), (self.via, self.pad)
        return scattering([*places(self.parts, self.vacant)], f, z0, q, board, out)

    def gain(self, load: Any, f: ArrayLike, source: Any = 50.0) -> Reals:
        """Return the transducer gain at `f` in Hz: the load's share of the available power.

        `load` and `source` are anything that `read_load` takes, or arrays of ohms at `f`.
        """
        return terminated(self, load, finite(f, "f"), source)[0]

    def __str__(self) -> str:
        return schematic([*places(self.parts, self.vacant)])

    def __repr__(self) -> str:
        return f"<Ladder: {', '.join(map(str, self.parts)) or 'no parts'}>"


def terminated(ladder: Ladder, load: Any, f: Reals, source: Any) -> tuple[Reals, Complexes]:
    """The gain, and the power-wave reflection that the source sees."""
    z_source, z_load = passive_impedance(source, f, "source"), passive_impedance(load, f, "load")
    z0 = level(z_source)
    return cascade(ladder.s(f, z0), z0, z_source, z_load)


def cascade(s: Complexes, z0: float, z_source: Any, z_load: Complexes) -> tuple[Reals, Complexes]:
    """As `terminated`, for matrices referred to `z0`."""
    near, far = reflection(z_source, z0), reflection(z_load, z0)
    s11, s21, s22 = s[..., 0, 0], s[..., 1, 0], s[..., 1, 1]
    behind = 1 - s22 * far
    returned = s11 * behind + s21 * s21 * far
    loop = behind - near * returned
    loop = np.where(np.abs(loop) < 1e-150, 1, loop)  # resonance between lossless ends: no power
    gain = np.abs(s21 / loop) ** 2 * absorbed(z_source, z0) * absorbed(z_load, z0)
    turn = (np.conj(z_source) + z0) / (z_source + z0)
    return np.minimum(gain, 1), turn * (returned - np.conj(near) * behind) / loop
