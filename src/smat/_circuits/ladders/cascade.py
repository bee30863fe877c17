"""Terminates a two-port in a source and a load. Multi-ports are handled in `loads.device`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.load import absorbed
from smat._theory.rational import reflection

# A denominator this small means a resonance between lossless ends, which passes no power.
_RESONANT = 1e-150


class Response(NamedTuple):
    """The transducer gain, and the power-wave reflection at the source, at each frequency."""

    gain: Reals
    reflection: Complexes


def cascade(s: Complexes, z0: float, z_source: Complexes, z_load: Complexes) -> Response:
    """Return the response of a reciprocal two-port between a source and a load.

    `s` holds its scattering matrix at each frequency, referred to `z0`.
    """
    near, far = reflection(z_source, z0), reflection(z_load, z0)
    s11, s21, s22 = s[..., 0, 0], s[..., 1, 0], s[..., 1, 1]
    behind = 1 - s22 * far
    returned = s11 * behind + s21 * s21 * far
    loop = behind - near * returned
    loop = np.where(np.abs(loop) < _RESONANT, 1, loop)
    gain = np.abs(s21 / loop) ** 2 * absorbed(z_source, z0) * absorbed(z_load, z0)
    turn = (np.conj(z_source) + z0) / (z_source + z0)
    return Response(np.minimum(gain, 1), turn * (returned - np.conj(near) * behind) / loop)
