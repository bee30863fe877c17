"""Fits by least squares get the input reflection of one ideal candidate from here."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._engine.encoding.batch import EncodedCandidate
from smat._machine import kernels


def input_reflection(candidate: EncodedCandidate, w: Reals) -> Callable[[Reals], Complexes]:
    """Return a function from the candidate's x to its S11 at normalised frequencies `w`.

    The parts are ideal, and the scale's ohms are at both ends.
    """
    roles = [variable.role for variable in candidate]
    splits = [False] * len(roles)
    f = w / math.tau

    def at(x: Reals) -> Complexes:
        chain = kernels.Chain(roles, splits, np.exp(x).tolist(), (0, 0), (0, 0, 0, False))
        return chain.s(f, 1.0, ())[:, 0, 0]

    return at
