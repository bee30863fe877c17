"""Bounds the gain of any lossless network for a load: Helton's bound, by Nehari's theorem.

A worst reflection of ε confines the network's S22 to a disc with centre c and radius r at each
frequency of the band, and to the unit disc elsewhere. A causal S22 times the square of a causal u
integrates to zero over the axis, so ε is out of reach if some u has

    |∫ c u² dω| > ∫ r |u|² dω.

Nehari's theorem says that otherwise it is within reach. Trying a finite basis of u can only miss
such a u, so the gain found is an upper bound at any resolution, and the jump of r at a band's
edge is integrated exactly instead of aliasing as it does in an FFT.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.solving import find_root
from smat._circuits.loads.load import Load, absorbed, median_ohms, resistance_of
from smat._circuits.loads.resonances import points_near_modes
from smat._problems.bands import Bands, lossless_points
from smat._problems.first_grid import features_of
from smat._problems.match.problem import LoadProblem

_PANELS = 32  # The bands share this many quadrature panels. Each adds a pair of poles to the basis.
# The best u is singular at a band's edge, so this many more panels shrink toward it by this ratio.
_EDGE_PANELS, _EDGE_RATIO = 6, 2.8
# A band's edges are kept within this ratio. Leaving out what lies below still gives a bound.
_WIDEST = 1e12
# Panels shrink toward a sharp resonance too. These are their edges, in its half-widths.
_AROUND_A_MODE = np.outer(0.4 * 2.2 ** np.arange(30), [1, -1]).ravel()
_MOST_MODE_PANELS = 160
_gauss_rule = functools.cache(np.polynomial.legendre.leggauss)
# The root finder searches this range of ln(gain / (1 - gain)).
_LOWEST_LOG_ODDS, _HIGHEST_LOG_ODDS = -28.0, 15.0


def limit_of(problem: LoadProblem) -> float:
    """Return an upper bound on the worst gain of any lossless network for the problem.

    It is the least of the limits that each state of the load and the source set alone. It includes
    each state's radiation efficiency, if that was given.
    """
    if any(lossless_points(z).any() for z in (*problem.load_impedances, problem.source_impedance)):
        return 0.0
    bands = _merged(problem.bands)
    efficiencies = problem.requirements.efficiencies
    if not efficiencies:
        ends = _reactive([*problem.loads, problem.source])
        return min((_highest_gain(NehariTest(end, bands)) for end in ends if bands), default=1.0)
    limits = [problem.unit_gain]
    for load, efficiency in zip(problem.loads, efficiencies, strict=True):
        least = min(efficiency.least(*band) for band in problem.bands)
        for end in _reactive([load, problem.source]) if bands else ():
            test = NehariTest(end, bands)
            limits.append(least * _highest_gain(test, least / efficiency.at(test.f)))
    return min(limits)


def _reactive(ends: Sequence[Load]) -> list[Load]:
    """Return the sources and loads that are not plain resistors, since those set no limit."""
    return [end for end in ends if resistance_of(end) is None]


def _merged(bands: Bands) -> Bands:
    """Return the bands with overlaps merged, and without single frequencies, which cost no gain."""
    merged: list[tuple[float, float]] = []
    for low, high in bands:
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        elif high - low > 1e-9 * high:
            merged.append((low, high))
    return tuple(merged)


class NehariTest:
    """Tells whether any lossless network can give a source or a load some gain throughout `bands`.

    Fewer `panels` are quicker, and give a bound that is a little higher. `f` holds the quadrature's
    frequencies.
    """

    def __init__(self, load: Load, bands: Bands, panels: int = _PANELS) -> None:
        # A nearly lossless load has tiny discs, which need finer panels and quadrature.
        z = load.impedance([np.linspace(low, high, 32) for low, high in bands])
        modes = [features_of(load, band).modes for band in bands]
        self._fine = bool(absorbed(z, median_ohms(z)).min() < 1e-3)
        self.f, self._basis = _discretised(bands, modes, self._fine, panels)
        z = load.impedance(self.f)
        ohms = median_ohms(z)
        self._gamma, self._absorbed = (z - ohms) / (z + ohms), absorbed(z, ohms)
        self._stacked = stacked = np.hstack([self._basis.real, self._basis.imag])
        identity = np.eye(len(stacked))
        outside = identity - stacked @ stacked.T
        # Only quadrature error can make that indefinite. A margin above it keeps the bound a bound.
        self._outside = outside + max(1e-14, -5 * np.linalg.eigvalsh(outside)[0]) * identity

    def excess(self, gain: Reals | float, mismatch: Reals | float) -> float:
        """Return a number that is above 0 if no lossless network can reach `gain`.

        It is the logarithm of the greatest |∫ c u² dω| / ∫ r |u|² dω over the basis, in the terms
        of this module's docstring. `mismatch` is ``1 - gain``, given apart to keep its digits. Each
        may be one number, or have a value for each of `f`.
        """
        stacked, taken = self._stacked, self._absorbed
        divisor = gain + mismatch * taken
        centre, radius = self._gamma.conj() * gain / divisor, np.sqrt(mismatch) * taken / divisor
        turned = self._basis * centre
        hankel = np.hstack([turned.real, -turned.imag]) @ stacked.T
        gram = self._outside + (stacked * np.tile(radius, 2)) @ stacked.T
        # All in NumPy: SciPy's BLAS has threads of its own, and the two pools slow each other.
        whitening = np.linalg.inv(np.linalg.cholesky(gram))
        whitened = whitening @ hankel @ whitening.T
        if self._fine:
            # Whitening magnifies rounding errors, which a Rayleigh quotient feels only squared.
            values, vectors = np.linalg.eigh(whitened)
            u = vectors[:, np.abs(values).argmax()] @ whitening
            return math.log(max(abs(u @ hankel @ u) / (u @ gram @ u), 1e-300))
        values = np.linalg.eigvalsh(whitened)
        return math.log(max(-values[0], values[-1], 1e-300))


def _highest_gain(test: NehariTest, shape: Reals | float = 1.0) -> float:
    """Return the greatest G for which `test` does not rule out a gain of G times `shape`.

    `shape` is at most 1, and may have a value for each of the test's frequencies. The result is
    rounded up, so that it stays an upper bound.
    """

    @functools.cache  # The root finder asks again for the two ends.
    def excess(log_odds: float) -> float:
        gain, mismatch = 1 / (1 + math.exp(-log_odds)), 1 / (1 + math.exp(log_odds))
        return test.excess(shape * gain, np.maximum(1 - shape, 0) + shape * mismatch)

    if excess(_HIGHEST_LOG_ODDS) <= 0:
        return 1.0
    if excess(_LOWEST_LOG_ODDS) >= 0:
        log_odds = _LOWEST_LOG_ODDS
    else:
        log_odds = find_root(excess, _LOWEST_LOG_ODDS, _HIGHEST_LOG_ODDS, 1e-5)
    return 1 / (1 + math.exp(-log_odds - 1e-4))


def _discretised(
    bands: Bands, modes: list[Complexes], fine: bool, panels: int
) -> tuple[Reals, Complexes]:
    """Return Gauss nodes over the bands in Hz, and an orthonormal basis of causal functions there.

    The basis has the shape (functions, nodes), and is multiplied by the square roots of the
    quadrature weights. The bands share `panels`, and get more around their sharp `modes`. `fine`
    asks for more nodes in each panel, and more panels at the edges.

    Each panel has a pole, as far from the axis as the panel is wide. Frequencies are kept as a
    band's lower edge and an offset from it, so that a narrow band loses no digits of their
    differences.
    """
    count = max(6, panels // len(bands))
    depth = _EDGE_PANELS + 6 * fine if len(bands) <= 4 else 4
    unit_nodes, unit_weights = _gauss_rule(14 if fine else 8)
    nodes, poles = [], []
    for (low, high), band_modes in zip(bands, modes, strict=True):
        edges = _panel_edges(low, high, count, depth)
        sharp = points_near_modes(band_modes, low, high, _AROUND_A_MODE)
        if len(sharp):
            edges = np.union1d(edges, sharp[:: 1 + len(sharp) // _MOST_MODE_PANELS] - low)
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        offsets = (middles[:, None] + widths[:, None] / 2 * unit_nodes).ravel()
        weights = np.outer(widths / 2, unit_weights).ravel()
        nodes.append(np.broadcast_arrays(low, offsets, weights))
        poles += [(low, *panel) for panel in zip(middles, widths, strict=True)]
        distance = 2.5 * widths.max()
        while distance < 20 * high:  # More poles lie ever farther off, for the tails of u.
            poles.append((low, (high - low) / 2, distance))
            distance *= 2.5 * len(bands) ** 0.5
    base, offset, weight = np.hstack(nodes)
    pole_base, pole_offset, damping = np.transpose(poles)[..., None]
    f = base + offset
    resonance = pole_base + pole_offset

    # Each pair of poles gives two Kautz functions, behind the all-pass of the poles before it.
    near = damping + 1j * ((base - pole_base) + (offset - pole_offset))
    quadratic = near * (damping + 1j * (f + resonance))
    common = np.sqrt(4 * damping) / quadratic
    common[1:] *= np.cumprod(quadratic.conj() / quadratic, axis=0)[:-1]
    basis = np.vstack([common * 1j * f, common * np.hypot(damping, resonance)])
    # Negative frequencies mirror these, which doubles each integral's real part.
    return f, basis * np.sqrt(weight / np.pi)


def _panel_edges(low: float, high: float, count: int, depth: int) -> Reals:
    """Return the edges of the quadrature panels across a band, as offsets in Hz from `low`.

    There are at least `count` panels, evenly spaced or, for a wide band, partly so in the
    logarithm. `depth` more shrink toward each end, unless that end is 0 Hz.
    """
    width, start = high - low, max(low, high / _WIDEST)
    if high > 1.1 * low > 0:
        count = max(count, round(4 * math.log(high / start)))
        f = np.geomspace(start, high, 2000) - start
        edges = np.interp(np.linspace(0, 2, count + 1), f / f[-1] + np.linspace(0, 1, len(f)), f)
        edges += start - low
    else:
        edges = np.linspace(0, width, count + 1)
    shrinking = _EDGE_RATIO ** -np.arange(1.0, depth + 1)
    first = edges[0] + (edges[1] - edges[0]) * shrinking if low else []
    return np.unique([*edges, *first, *(edges[-1] - (edges[-1] - edges[-2]) * shrinking)])
