"""Draws the panels of a picture: curves against frequency, and the Smith chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smat._base.arrays import Booleans, Complexes, Reals
from smat._problems.bands import Band, Bands
from smat._results.curves import Curves, is_wide

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SMITH_TICKS = (0.2, 0.5, 1, 2, 5)
_GRID_POINTS = 200
BEFORE, LIMIT, BAND = "#8a8a8a", "#c0392b", "#f3c64b"
COLOURS = ("#0b5cad", "#d9730d", "#2a8a4a", "#8a3ea8", "#0f9aa8", "#a8326b", "#6b6b12", "#222222")


class FrequencyUnit(NamedTuple):
    hertz: float
    symbol: str

    @property
    def label(self) -> str:
        return f"Frequency ({self.symbol})"


def unit_for(highest: float) -> FrequencyUnit:
    """Return Hz, kHz, MHz or GHz, whichever suits an axis that ends at `highest` Hz."""
    power = int(np.clip(np.log10(highest) // 3, 0, 3))
    return FrequencyUnit(1000.0**power, f"{' kMG'[power].strip()}Hz")


def in_decibels(power: Reals | float) -> Reals:
    return 10 * np.log10(np.maximum(power, 1e-12))


def _bands_of(curves: Curves) -> Bands:
    return tuple(sorted({band for trace in curves.traces for band in trace.bands}))


def gains(panels: Sequence[Axes], curves: Curves, limit: float | None, amplifier: bool) -> None:
    """Plot the gain before and after matching, with one panel for each frequency window.

    An amplifier's traces all have the same gain, so only the first is drawn.
    """
    unit = unit_for(curves.windows[-1][1]).hertz
    logarithmic = amplifier or bool(curves.stops)

    def shown(gain: Reals | float) -> Reals:
        return in_decibels(gain) if logarithmic else np.asarray(gain)

    for axes, window in zip(panels, curves.windows, strict=True):
        for at, (trace, colour) in enumerate(zip(curves.traces, COLOURS, strict=False)):
            if amplifier and at:
                axes.plot([], [], color=colour, label=trace.label)  # This only adds a legend entry.
                continue
            label = None if at else "before"
            axes.plot(trace.f / unit, shown(trace.before.gain), color=BEFORE, label=label)
            axes.plot(trace.f / unit, shown(trace.after.gain), color=colour, label=trace.label)
        if limit is not None:
            _across_bands(axes, float(shown(limit)), curves, window, f"limit {limit:.4f}")
        for at, (low, high, level) in enumerate(curves.stops):
            label = None if at else "stop band"
            edges = low / unit, high / unit
            axes.fill_between(edges, -level, 5, color=LIMIT, alpha=0.25, label=label)
        _mark_assumed(axes, curves, unit)
        shade(axes, _bands_of(curves), window, unit)
    first = panels[0]
    if curves.stops:
        first.set_ylim(-max(stop.decibels for stop in curves.stops) - 25, 2)
    elif not amplifier:
        first.set_ylim(0, 1.04)
    name = "Total efficiency" if curves.is_radiated else "Transducer gain"
    first.set_ylabel(f"{name} (dB)" if logarithmic else name)


def return_losses(panels: Sequence[Axes], curves: Curves, limit: float | None) -> None:
    """Plot the return loss before and after matching, with one panel for each frequency window.

    A better match is lower on the panel, as on a network analyser.
    """
    shown_in = unit_for(curves.windows[-1][1])
    unit, label = shown_in.hertz, shown_in.label
    in_band = [np.abs(trace.after.reflection[trace.in_band]) for trace in curves.traces]
    worst = max(sizes.max(initial=1e-4) for sizes in in_band)
    floor = None if limit is None else return_loss_at(limit)
    for axes, window in zip(panels, curves.windows, strict=True):
        for trace, colour in zip(curves.traces, COLOURS, strict=False):
            for response, tint in ((trace.before, BEFORE), (trace.after, colour)):
                axes.plot(
                    trace.f / unit, -in_decibels(np.abs(response.reflection) ** 2), color=tint
                )
        if floor is not None:
            _across_bands(axes, floor, curves, window)
        _mark_assumed(axes, curves, unit)
        shade(axes, _bands_of(curves), window, unit)
        axes.set_xlabel(label)
    panels[0].set(ylabel="Return loss (dB)", ylim=return_loss_range(worst, limit))


def return_loss_at(lossless_gain: float) -> float:
    """Return the return loss, in dB, of a lossless network that has this gain."""
    return float(-in_decibels(max(1 - lossless_gain, 1e-8)))


def return_loss_range(worst_reflection: float, limit: float | None) -> tuple[float, float]:
    """Return the return loss, in dB, at the bottom of a panel and at its top."""
    depth = float(-in_decibels(worst_reflection**2))
    if limit is not None:
        depth = max(depth, min(return_loss_at(limit), depth + 20))
    return max(20, 1.4 * depth), min(0, depth)


def _across_bands(axes: Axes, level: float, curves: Curves, window: Band, label: str = "") -> None:
    """Draw a dashed horizontal line at `level` across each band."""
    edges = np.clip(np.array(_bands_of(curves)), *window) / unit_for(curves.windows[-1][1]).hertz
    axes.hlines([level] * len(edges), edges[:, 0], edges[:, 1], LIMIT, "dashed", label=label)


def _mark_assumed(axes: Axes, curves: Curves, unit: float) -> None:
    """Shade where the curves go beyond the data to show a stop band, with 50 Ω assumed."""
    first, last = curves.measured
    sides = [(curves.windows[0][0], first), (last, curves.windows[-1][1])]
    outside = [(low, high) for low, high in sides if low < high]
    for at, (low, high) in enumerate(outside):
        label = None if at else "50 Ω assumed"
        axes.axvspan(low / unit, high / unit, color=BEFORE, alpha=0.15, linewidth=0, label=label)


def shade(axes: Axes, bands: Bands, window: Band, unit: float) -> None:
    """Shade the bands, and fit the frequency axis to `window`. `unit` is the axis's, in Hz."""
    for at, (low, high) in enumerate(bands):
        axes.axvspan(
            low / unit,
            min(high, window[1]) / unit,
            color=BAND,
            alpha=0.25,
            label=None if at else "band",
        )
    axes.set_xscale("log" if is_wide(window, bands) else "linear")
    if window[0] < window[1]:
        axes.set_xlim(window[0] / unit, window[1] / unit)
    axes.grid(alpha=0.3)


def smith_lines() -> list[Complexes]:
    """Return a Smith chart's grid: the rim, then circles of constant resistance and reactance."""
    along = np.tan(np.linspace(0, np.pi / 2, _GRID_POINTS)[:-1])
    grid = [r + 1j * np.append(-along[::-1], along) for r in (0, *SMITH_TICKS)]
    grid += [along + 1j * sign * x for x in (0, *SMITH_TICKS) for sign in (1, -1)]
    return [np.append((z - 1) / (z + 1), 1) for z in grid]


def smith_grid(axes: Axes, title: str) -> None:
    for index, rho in enumerate(smith_lines()):
        axes.plot(rho.real, rho.imag, color="0.85" if index else "0.3", linewidth=0.7)
    for tick in SMITH_TICKS:
        axes.text((tick - 1) / (tick + 1), 0.01, f"{tick:g}", color="0.5", fontsize=7)
    axes.set_title(title, fontsize=10)
    axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
    axes.axis("off")


def locus(
    axes: Axes, rho: Complexes, in_band: Booleans, colour: str, label: str | None = None
) -> None:
    """Draw a reflection on a Smith chart, bold in the band and with a dot at its lower edge."""
    inside = np.where(in_band, rho, np.nan)
    axes.plot(rho.real, rho.imag, color=colour, linewidth=0.7, alpha=0.5)
    axes.plot(inside.real, inside.imag, color=colour, linewidth=2.2, label=label)
    axes.plot(rho[in_band][:1].real, rho[in_band][:1].imag, "o", color=colour, markersize=5)
