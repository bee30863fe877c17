"""A two-port between a source and a load. A device has its own curves, in device.py."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.load import absorbed
from smat._theory.rational import reflection

_RESONANT = 1e-150  # a loop this small rings between lossless ends, and passes no power


class Response(NamedTuple):
    """At each frequency: the transducer gain, and the power-wave reflection at the source."""

    gain: Reals
    reflection: Complexes


def cascade(s: Complexes, z0: float, z_source: Complexes, z_load: Complexes) -> Response:
    """For the matrices `s` of a reciprocal two-port, referred to `z0`."""
    near, far = reflection(z_source, z0), reflection(z_load, z0)
    s11, s21, s22 = s[..., 0, 0], s[..., 1, 0], s[..., 1, 1]
    behind = 1 - s22 * far
    returned = s11 * behind + s21 * s21 * far
    loop = behind - near * returned
    loop = np.where(np.abs(loop) < _RESONANT, 1, loop)
    gain = np.abs(s21 / loop) ** 2 * absorbed(z_source, z0) * absorbed(z_load, z0)
    turn = (np.conj(z_source) + z0) / (z_source + z0)
    return Response(np.minimum(gain, 1), turn * (returned - np.conj(near) * behind) / loop)
