"""The most that any lossless network can do for a load: Helton's bound, by Nehari's theorem.

A worst reflection of ε confines the network's S22 to a disc with centre c and radius r at each
frequency of the band, and to the unit disc elsewhere. A causal S22 times the square of a causal u
integrates to zero over the axis, so ε is out of reach if some u has

    |∫ c u² dω| > ∫ r |u|² dω.

Nehari's theorem says that otherwise it is within reach. Trying a finite basis of u can only miss
such a u, so the gain found is an upper bound at any resolution, and the jump of r at a band's
edge is integrated exactly instead of aliasing as it does in an FFT.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from smat._base.arrays import Complexes, Reals
from smat._circuits.load import Load, level
from smat._matching.bands import Bands, Problem, lossless_points, pose

_PANELS = 32  # shared among the bands; each panel brings a pair of poles to the basis
_EDGE_PANELS, _EDGE_RATIO = 6, 2.8  # the best u is singular at an edge, so panels shrink toward it
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_RIDGE = 1e-9  # above the quadrature's error; it loosens the bound, never tightens it
_LOWEST, _HIGHEST = -28.0, 15.0  # of ln(gain / (1 - gain))


def limit(load: Any, band: Any, source: Any = 50.0) -> float:
    """Bound the worst gain that any lossless network, of any size, can reach.

    Only the load's values within the bands are used. With a source that is not a plain resistor,
    this is the smaller of the two sides' limits, which may be far from reachable.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : (float, float), str, or a list of them
        In Hz, or as text such as ``"2.4-2.5GHz"``.

    Returns
    -------
    float
        A transducer gain, from 0 to 1.
    """
    return limit_of(pose(load, band, source))


def limit_of(problem: Problem) -> float:
    if lossless_points(problem.z_load).any() or lossless_points(problem.z_source).any():
        return 0.0
    bands = _merged(problem.bands)
    ends = [end for end in (problem.load, problem.source) if end._resistance() is None]
    return min((_one_side(end, bands) for end in ends if bands), default=1.0)


def _merged(bands: Bands) -> Bands:
    """Without overlaps, and without single frequencies, which cost no gain."""
    merged: list[tuple[float, float]] = []
    for low, high in bands:
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        elif high - low > 1e-9 * high:
            merged.append((low, high))
    return tuple(merged)


def _one_side(load: Load, bands: Bands) -> float:
    f, weights, poles = _discretised(bands)
    z = load.impedance(f)
    ohms = level(z)
    gamma, taken = (z - ohms) / (z + ohms), 4 * ohms * np.maximum(z.real, 0) / np.abs(z + ohms) ** 2
    # Negative frequencies mirror these, which doubles each integral's real part.
    basis = _orthonormal_basis(poles, f) * np.sqrt(weights / np.pi)
    stacked, identity = np.hstack([basis.real, basis.imag]), np.eye(len(basis))

    def excess(odds: float) -> float:
        gain, mismatch = 1 / (1 + math.exp(-odds)), 1 / (1 + math.exp(odds))
        divisor = gain + mismatch * taken
        centre, radius = gamma.conj() * gain / divisor, math.sqrt(mismatch) * taken / divisor
        turned = basis * centre
        hankel = np.hstack([turned.real, -turned.imag]) @ stacked.T
        gram = (1 + _RIDGE) * identity - (stacked * np.tile(1 - radius, 2)) @ stacked.T
        # All in NumPy: SciPy's BLAS has threads of its own, and the two pools slow each other.
        whitening = np.linalg.inv(np.linalg.cholesky(gram))
        values = np.linalg.eigvalsh(whitening @ hankel @ whitening.T)
        return math.log(max(-values[0], values[-1], 1e-300))

    if excess(_HIGHEST) <= 0:
        return 1.0
    odds = _LOWEST if excess(_LOWEST) >= 0 else brentq(excess, _LOWEST, _HIGHEST, xtol=1e-4)
    return 1 / (1 + math.exp(-odds - 1e-4))


def _discretised(bands: Bands) -> tuple[Reals, Reals, Complexes]:
    """Gauss nodes and weights over the bands, and poles as far from the axis as panels are wide."""
    count = max(6, _PANELS // len(bands))
    depth = _EDGE_PANELS if len(bands) <= 4 else 4
    edges = [_panel_edges(low, high, count, depth) for low, high in bands]
    middles = np.concatenate([(e[1:] + e[:-1]) / 2 for e in edges])
    widths = np.concatenate([np.diff(e) for e in edges])
    poles = list(-widths + 1j * middles)
    for (low, high), own in zip(bands, edges, strict=True):  # and ever farther, for u's tails
        distance = 2.5 * np.diff(own).max()
        while distance < 20 * high:
            poles.append(complex(-distance, (low + high) / 2))
            distance *= 2.5 * len(bands) ** 0.5
    nodes = middles[:, None] + widths[:, None] / 2 * _NODES
    return nodes.ravel(), (widths[:, None] / 2 * _WEIGHTS).ravel(), np.array(poles)


def _panel_edges(low: float, high: float, count: int, depth: int) -> Reals:
    """Even in frequency, or partly in its logarithm for a wide band, and finer at the edges."""
    f = np.geomspace(low, high, 2000) if low else np.linspace(0, high, 2)
    share = (f - low) / (high - low) + np.linspace(0, 1, len(f))
    edges = np.interp(np.linspace(0, 2, count + 1), share, f)
    shrinking = _EDGE_RATIO ** -np.arange(1.0, depth + 1)
    near_low = low + (edges[1] - low) * shrinking if low else []
    return np.unique([*edges, *near_low, *(high - (high - edges[-2]) * shrinking)])


def _orthonormal_basis(poles: Complexes, w: Reals) -> Complexes:
    """Kautz functions: two for each pair of poles, behind the all-pass of those before."""
    p, s = poles[:, None], 1j * w
    quadratic = (s - p) * (s - p.conj())
    allpass = np.cumprod(quadratic.conj() / quadratic, axis=0)
    common = np.sqrt(-4 * p.real) / quadratic
    common[1:] *= allpass[:-1]
    return np.vstack([common * s, common * np.abs(p)])
