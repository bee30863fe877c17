"""Which panels each kind of result gets."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from smat._analytic.result import Design
from smat._output.pictures import panels
from smat._output.pictures.circuit import draw_ladder
from smat._output.pictures.curves import Curves, curves_of, device_curves
from smat._output.subject import known_range
from smat._search.amplifier import noise_factors
from smat._search.device_result import DeviceMatch, device_findings
from smat._search.fit import Fit
from smat._search.results import Match
from smat._search.tolerance import ladder_of

_WIDTH, _ROW_HEIGHT, _SCHEMATIC_HEIGHT = 11, 2.7, 2.2
_REFLECTION = "Reflection at the source\n(bold in the band; a dot at its lower edge)"


class _Figure(Figure):
    """Shows in Jupyter without ``%matplotlib inline``, which pyplot's own figures need."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=80)
        return buffer.getvalue()


def figure_of(result: object) -> Figure:
    if isinstance(result, DeviceMatch):
        return _device(result)
    if isinstance(result, Fit):
        return _fit(result)
    if not isinstance(result, Match | Design):
        ladder = ladder_of(result)
        figure: Figure = _Figure((min(24, 3 + 1.2 * len(ladder.parts)), 2.4), layout="constrained")
        draw_ladder(ladder, figure.add_subplot())
        return figure
    curves = curves_of(result)
    title = f"{_short(result.load.name)}: worst gain {result.worst_gain:.4f}"
    figure, rows, smith, schematics = _laid_out(
        title, 2, len(curves.windows), int(bool(result.ladder))
    )
    panels.against_frequency(rows[0], rows[1], curves, result.limit_gain, False)
    _reflections(smith, curves)
    if result.ladder:
        draw_ladder(result.ladder, schematics[0])
    return figure


def _short(name: str) -> str:
    return name if len(name) < 80 else name[:79] + "…"


def _laid_out(
    title: str, count: int, windows: int, ladders: int
) -> tuple[Figure, Any, Any, list[Any]]:
    """`count` rows of curves beside a Smith chart, over schematics that stand two abreast."""
    heights = [_ROW_HEIGHT * 2 / count] * count + [_SCHEMATIC_HEIGHT] * bool(ladders)
    heights[count:] = [height * -(-ladders // 2) for height in heights[count:]]
    figure = _Figure((_WIDTH, sum(heights) + 0.3 * (windows > 1)), layout="constrained")
    figure.suptitle(title + "\n" * (windows > 1), parse_math=False)
    grid = figure.add_gridspec(
        len(heights), windows + 1, height_ratios=heights, width_ratios=[3 / windows] * windows + [2]
    )
    rows: list[list[Any]] = [[] for _ in range(count)]
    for at, row in enumerate(rows):
        for window in range(windows):
            row.append(figure.add_subplot(grid[at, window], sharey=row[0] if row else None))
            row[-1].tick_params(labelleft=not window)
    smith = figure.add_subplot(grid[:count, -1])
    cells = grid[-1, :].subgridspec(-(-ladders // 2), min(ladders, 2)) if ladders else None
    return figure, rows, smith, [figure.add_subplot(cells[at]) for at in range(ladders) if cells]


def _reflections(axes: Any, curves: Curves) -> None:
    panels.smith_grid(axes, _REFLECTION)
    for trace, colour in zip(curves.traces, panels.COLOURS, strict=False):
        gaps = np.searchsorted(trace.f, [high for _, high in curves.windows[:-1]], "right")
        for (_, rho), tint in ((trace.before, panels.BEFORE), (trace.after, colour)):
            panels.locus(
                axes, np.insert(rho, gaps, np.nan), np.insert(trace.in_band, gaps, False), tint
            )


def _device(result: DeviceMatch) -> Figure:
    problem, curves = device_findings(result).problem, device_curves(result)
    noisy = bool(result.amplifier and result.amplifier.noise_figure_db is not None)
    title = (
        f"{_short(problem.device.name)}: worst gain {panels.in_decibels(result.worst_gain):.2f} dB"
    )
    figure, rows, smith, schematics = _laid_out(
        title, 2 + noisy, len(curves.windows), len(result.ports)
    )
    panels.against_frequency(rows[0], rows[-1], curves, None, bool(result.amplifier))
    for port, axes in zip(result.ports, schematics, strict=True):
        draw_ladder(port.ladder, axes, ("50 Ω", f"port {port.port}"))
    if not result.amplifier:
        _reflections(smith, curves)
        return figure
    panels.smith_grid(
        smith, "Terminations at the device, bold in the band,\nand its stability circles, dashed"
    )
    first, last = np.clip(problem.device.f[[0, -1]], *known_range(result))
    whole = curves.traces[0]._replace(f=np.linspace(first, last, 801))
    panels.stability_circles(
        smith, problem.device.at(np.array([first, *np.ravel(result.bands), last]))
    )
    for port, colour, label in zip(result.ports, panels.COLOURS, ("source", "load"), strict=False):
        panels.locus(smith, port.ladder.s(whole.f)[:, 1, 1], whole.in_band, colour, label)
    smith.legend(loc="lower left", frameon=False)
    if noisy and (noise := problem.device.noise) is not None:
        f, unit = curves.traces[0].f, panels.unit_of(curves)[0]
        f = f[(f >= noise[0, 0]) & (f <= noise[-1, 0])]
        factors = noise_factors(problem, result.ports[0].ladder.s(f), f)
        for axes, window in zip(rows[1], curves.windows, strict=True):
            axes.plot(f / unit, panels.in_decibels(factors), color=panels.COLOURS[0])
            axes.plot(
                f / unit,
                panels.in_decibels(problem.device.noise_at(f)[0]),
                ":",
                color=panels.BEFORE,
            )
            panels.shade(axes, result.bands, window, unit)
        rows[1][0].set(
            ylabel="Noise figure (dB)", ylim=(0, 2 * (result.amplifier.noise_figure_db or 1))
        )
    return figure


def _fit(result: Fit) -> Figure:
    title = f"{_short(result.sweep.name)}: order {result.order}, rms error {result.rms_error:.3g}"
    figure, rows, smith, schematics = _laid_out(title, 2, 1, 1)
    window = result.bands[0][0], max(high for _, high in result.bands)
    dense = np.linspace(*window, 801)
    samples = (
        dense[::8]
        if result.sweep.f is None
        else result.sweep.f[(result.sweep.f >= window[0]) & (result.sweep.f <= window[1])]
    )
    unit, label = panels.unit_of(Curves([window], []))
    panels.smith_grid(smith, "The 50 Ω reflection")
    for load, f, style in (
        (
            result.sweep,
            samples,
            {"color": panels.BEFORE, "marker": ".", "linestyle": "", "label": "samples"},
        ),
        (result, dense, {"color": panels.COLOURS[0], "label": "model"}),
    ):
        z, gamma = load.impedance(f), load.reflection(f)
        rows[0][0].plot(f / unit, z.real, **style)
        rows[1][0].plot(f / unit, z.imag, **style)
        smith.plot(gamma.real, gamma.imag, **style)
    rows[0][0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    for (axes,), name in zip(rows, ("Resistance (Ω)", "Reactance (Ω)"), strict=True):
        panels.shade(axes, result.bands, window, unit)
        axes.set_ylabel(name)
    rows[1][0].set_xlabel(label)
    draw_ladder(result.ladder, schematics[0], ("load", "open"))
    return figure
