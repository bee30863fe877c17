"""Terminates a two-port in a source and a load. Multi-ports are handled in `loads.device`."""

from __future__ import annotations

from typing import NamedTuple

from smat._base.arrays import Complexes, Reals
from smat._machine import kernels


class Response(NamedTuple):
    """The transducer gain, and the power-wave reflection at the source, at each frequency."""

    gain: Reals
    reflection: Complexes


def cascade(s: Complexes, z0: float, z_source: Complexes, z_load: Complexes) -> Response:
    """Return the response of a reciprocal two-port between a source and a load.

    `s` holds its scattering matrix at each frequency, referred to `z0`.
    """
    gain, reflection, _ = kernels.terminated(s, z0, z_source, z_load, True)
    return Response(gain, reflection)
