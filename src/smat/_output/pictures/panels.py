"""The panels of a picture: curves against frequency, and the Smith chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from smat._base.arrays import Complexes
from smat._output.pictures.curves import Curves, is_wide

BEFORE, _LIMIT, _BAND = "#8a8a8a", "#c0392b", "#f3c64b"
COLOURS = ("#0b5cad", "#d9730d", "#2a8a4a", "#8a3ea8", "#0f9aa8", "#a8326b", "#6b6b12", "#222222")


def in_decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, 1e-12))


def unit_of(curves: Curves) -> tuple[float, str]:
    power = int(np.clip(np.log10(curves.windows[-1][1]) // 3, 0, 3))
    return 1000.0**power, f"Frequency ({' kMG'[power].strip()}Hz)"


def against_frequency(
    gains: Sequence[Any],
    losses: Sequence[Any],
    curves: Curves,
    limit: float | None,
    amplifier: bool,
) -> None:
    """One pair of axes for each window."""
    (unit, label), logarithmic = unit_of(curves), amplifier or bool(curves.stops)
    shown = in_decibels if logarithmic else np.asarray
    bands = tuple(sorted({band for trace in curves.traces for band in trace.bands}))
    worst = max(np.abs(trace.after[1][trace.in_band]).max(initial=0) for trace in curves.traces)
    depth = -in_decibels(max(worst, 1e-4) ** 2)
    for gain, loss, window in zip(gains, losses, curves.windows, strict=True):
        for at, (trace, colour) in enumerate(zip(curves.traces, COLOURS, strict=False)):
            for (values, rho), tint, name in (
                (trace.before, BEFORE, None if at else "before"),
                (trace.after, colour, trace.label),
            ):
                gain.plot(
                    trace.f / unit,
                    shown(values * (np.nan if amplifier and at else 1)),
                    color=tint,
                    label=name,
                )
                loss.plot(trace.f / unit, -in_decibels(np.abs(rho) ** 2), color=tint)
        edges = np.clip(np.array(bands), *window) / unit
        if limit is not None:
            floor = -in_decibels(max(1 - limit, 1e-8))
            gain.hlines(
                [shown(limit)] * len(edges), *edges.T, _LIMIT, "dashed", label=f"limit {limit:.4f}"
            )
            loss.hlines([floor] * len(edges), *edges.T, _LIMIT, "dashed")
        for at, (low, high, level) in enumerate(curves.stops):
            mask = {"color": _LIMIT, "alpha": 0.25, "label": None if at else "stop band"}
            gain.fill_between([low / unit, high / unit], -level, 5, **mask)
        for axes in (gain, loss):
            shade(axes, bands, window, unit)
        loss.set_xlabel(label)
    if limit is not None:
        depth = max(depth, min(floor, depth + 20))
    if not amplifier:
        gains[0].set_ylim(
            (-max(stop.decibels for stop in curves.stops) - 25, 2) if logarithmic else (0, 1.04)
        )
    gains[0].set_ylabel("Transducer gain" + " (dB)" * logarithmic)
    gains[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False).set_in_layout(
        len(gains) == 1
    )
    losses[0].set(ylabel="Return loss (dB)", ylim=(max(20, 1.4 * depth), min(0, depth)))


def shade(axes: Any, bands: Any, window: tuple[float, float], unit: float) -> None:
    for at, (low, high) in enumerate(bands):
        axes.axvspan(
            low / unit,
            min(high, window[1]) / unit,
            color=_BAND,
            alpha=0.25,
            label=None if at else "band",
        )
    axes.set_xscale("log" if is_wide(window, bands) else "linear")
    if window[0] < window[1]:
        axes.set_xlim(window[0] / unit, window[1] / unit)
    axes.grid(alpha=0.3)


def smith_grid(axes: Any, title: str) -> None:
    along = np.tan(np.linspace(0, np.pi / 2, 200)[:-1])
    ticks = (0.2, 0.5, 1, 2, 5)
    grid = [r + 1j * np.append(-along[::-1], along) for r in (0, *ticks)]
    grid += [along + 1j * sign * x for x in (0, *ticks) for sign in (1, -1)]
    for index, z in enumerate(grid):
        rho = (z - 1) / (z + 1)
        axes.plot(rho.real, rho.imag, color="0.85" if index else "0.3", linewidth=0.7)
    for tick in ticks:
        axes.text((tick - 1) / (tick + 1), 0.01, f"{tick:g}", color="0.5", fontsize=7)
    axes.set_title(title, fontsize=10)
    axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
    axes.axis("off")


def locus(axes: Any, rho: Complexes, in_band: Any, colour: str, label: str | None = None) -> None:
    inside = np.where(in_band, rho, np.nan)
    axes.plot(rho.real, rho.imag, color=colour, linewidth=0.7, alpha=0.5)
    axes.plot(inside.real, inside.imag, color=colour, linewidth=2.2, label=label)
    axes.plot(rho[in_band][:1].real, rho[in_band][:1].imag, "o", color=colour, markersize=5)


def stability_circles(axes: Any, s: Complexes) -> None:
    """At each matrix, the terminations of one port that make the other's reflection 1."""
    edge = np.exp(1j * np.linspace(0, 2 * np.pi, 4000))[:, None]
    for side, colour in enumerate(COLOURS[:2]):
        rest = edge - s[:, 1 - side, 1 - side]
        gamma = rest / (s[:, 0, 1] * s[:, 1, 0] + s[:, side, side] * rest)
        axes.plot(gamma.real, gamma.imag, "--", color=colour, linewidth=0.8)
