"""Draws a two-port's S-parameters against frequency, with the gain that it gives its load."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._output.pictures.panels import BEFORE, COLOURS
from smat._theory.twoport import SampledTwoPort, TwoPort, response_poles, sampled_load_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 801
_ROUNDING = 1e-12
_ENTRIES = {"S11": (0, 0), "S21": (1, 0), "S22": (1, 1)}
_MARGIN = 1.0  # On each side of the poles, the picture shows this share of their span.


def twoport_figure(network: TwoPort) -> Figure:
    from smat._output.pictures.sheet import stacked_panels  # slow to import

    w = _frequencies(network)
    matrices = network.freqresp(w)
    word, _, _ = str(network.verdict).partition(":")
    title = f"S-parameters at {network.z0:g} Ω: {word}"
    figure, (sizes, phases) = stacked_panels(title, (3, 2))
    for (name, (row, column)), colour in zip(_ENTRIES.items(), COLOURS, strict=False):
        entry = matrices[:, row, column]
        style = "--" if name == "S22" else "-"  # Without loss, |S22| lies on top of |S11|.
        sizes.plot(w, np.abs(entry), style, color=colour, label=f"|{name}|")
        phases.plot(w, _degrees(entry), style, color=colour, label=name)
    sizes.plot(w, network.gain(w), ":", color=BEFORE, label="Gain into the load")
    sizes.set(ylabel="Magnitude, or power gain", ylim=(0, 1.05))
    phases.set(xlabel="Frequency (rad/s)", ylabel="Phase (°)", xlim=(w[0], w[-1]))
    sizes.legend()
    return figure


def _degrees(entry: Complexes) -> Reals:
    """Return the unwrapped phase, with a gap wherever the entry is zero and so has none."""
    degrees = np.full(len(entry), np.nan)
    has_phase = np.abs(entry) > _ROUNDING
    degrees[has_phase] = np.degrees(np.unwrap(np.angle(entry[has_phase])))
    return degrees


def _frequencies(network: TwoPort) -> Reals:
    """Return rad/s over the pass band and its skirts, or those of a measured load within them."""
    poles = response_poles(network)
    sizes, widths = np.abs(poles), np.abs(poles.real)
    if len(poles):
        margin = _MARGIN * max(np.ptp(sizes), 2 * widths.max())
        low, high = max(0.0, sizes.min() - margin), sizes.max() + margin
    else:
        low, high = 0.0, 1.0
    if not isinstance(network, SampledTwoPort):
        return np.linspace(low, high, _POINTS)
    load = sampled_load_of(network)
    if isinstance(load, np.ndarray) and load.ndim:
        raise SmatError("this two-port's samples have no frequencies; give it a smat.Load instead")
    hertz = getattr(load, "f", None)
    if hertz is None:
        return np.linspace(low, high, _POINTS)
    w: Reals = 2 * np.pi * hertz
    within = w[(w >= low) & (w <= high)]
    return within if len(within) > 1 else w
