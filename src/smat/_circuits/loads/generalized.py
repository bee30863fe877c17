"""Provides `generalized`, which takes a load in any form and gives the network for a response."""

from __future__ import annotations

import os
from typing import Any

from smat._base.arrays import frozen, positive
from smat._theory.rational import Rational, require_rational
from smat._theory.twoport import SampledTwoPort, TwoPort, network_of, passive


def generalized(rho: Rational, load: Any, z0: float = 50.0) -> TwoPort:
    """Make the two-port that, terminated in `load`, has the input reflection `rho`.

    Eq. (7)-(9): with ``rho = h / g`` and the load's reflection ``hL / gL``, S is made of
    ``G = g gL* - σ h* hL``, ``H = h gL* - σ g* hL`` and ``F = f fL*``, in lowest terms.
    The matrix is unitary whether or not a circuit has it: read the result's `verdict`.

    Parameters
    ----------
    rho : Rational
        The wanted reflection.
    load : Rational, array_like, Load, str, path or skrf.Network
        A `Rational`, a number or an array is the load's reflection, and not its impedance. With an
        array, the result is evaluated at the samples' frequencies, in an array of the same shape.
        Text such as ``"200 || 1uF"``, a file and a network are read as `read_load` reads them.
    z0 : float
        The resistance that both reflections are referred to, in ohms: the source's.
    """
    if type(z0) is not float or not 1e-100 < z0 < 1e100 or type(rho) is not Rational:
        rho, z0 = require_rational(rho, "rho"), positive(z0, "z0")
    if isinstance(load, Rational):
        return network_of(rho, load, z0)
    if isinstance(load, (str, os.PathLike)) or hasattr(load, "frequency"):
        from smat._circuits.loads.read import recent_load  # This is slow to import.

        load = recent_load(load)
    if hasattr(load, "_reflection_function"):
        function = load._reflection_function(z0)
        if function is None:
            return SampledTwoPort(network_of(rho, None, z0), load)
        return network_of(rho, function, z0)
    samples = passive(load)
    if samples.ndim or samples.imag:
        return SampledTwoPort(network_of(rho, None, z0), frozen(samples))
    return network_of(rho, Rational(float(samples.real)), z0)
