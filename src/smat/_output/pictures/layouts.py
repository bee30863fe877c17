"""Builds the figure for each kind of evaluation, from panels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from smat._base.units import parts_text
from smat._output.pictures import panels
from smat._output.pictures.schematic import Schematic
from smat._problems.bands import extent
from smat._results.bandwidth import BandwidthEvaluation
from smat._results.calibration.evaluation import BoardEvaluation
from smat._results.curves import Curves, in_bands, is_wide
from smat._results.design.result import DesignEvaluation
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.evaluation import DeviceEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.evaluation import Evaluation
from smat._results.fit import FitEvaluation
from smat._results.match.evaluation import LoadEvaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smat._output.pictures.sheet import Sheet

_LONGEST_NAME = 80
_DOTS = 60  # A sweep is thinned to about this many dots, so that its model shows between them.
_CUT_SHORT = "limited by the end of the data"
_REFLECTION = "Reflection at the source\n(bold in the band; a dot at its lower edge)"
_TERMINATIONS = "Terminations at the device, bold in the band,\nand its stability circles, dashed"


def ladder_figure(evaluation: Evaluation) -> Figure:
    from smat._output.pictures.sheet import schematic_alone  # slow to import

    return schematic_alone(evaluation.ladder)


def _sheet(
    name: str, headline: str, rows: int, windows: int, schematics: Sequence[Schematic]
) -> Sheet:
    from smat._output.pictures.sheet import Sheet  # slow to import

    return Sheet(f"{_shortened(name)}: {headline}", rows, windows, schematics)


def _shortened(name: str) -> str:
    return name if len(name) < _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def match_figure(match: LoadEvaluation) -> Figure:
    schematics = [Schematic(match.ladder, states=tuple(match.ladders))]
    return _single_load_figure(
        match.load.name, match.worst_gain, match.limit_gain, schematics, match.curves()
    )


def design_figure(evaluation: DesignEvaluation) -> Figure:
    design, curves = evaluation.design, evaluation.curves()
    schematics = [Schematic(design.ladder)] if design.ladder else []
    return _single_load_figure(
        design.load.name, design.worst_gain, design.limit_gain, schematics, curves
    )


def _single_load_figure(
    name: str,
    worst_gain: float,
    limit: float | None,
    schematics: Sequence[Schematic],
    curves: Curves,
) -> Figure:
    """Return the figure of gain, return loss and Smith chart that a match or a design gets."""
    sheet = _sheet(name, f"worst gain {worst_gain:.4f}", 2, len(curves.windows), schematics)
    panels.gains(sheet.rows[0], curves, limit, amplifier=False)
    sheet.add_legend()
    panels.return_losses(sheet.rows[1], curves, None if curves.is_radiated else limit)
    _draw_reflections(sheet.smith, curves)
    return sheet.figure


def _draw_reflections(axes: Axes, curves: Curves) -> None:
    """Draw each trace on a Smith chart, before and after matching, with gaps between windows."""
    panels.smith_grid(axes, _REFLECTION)
    for trace, colour in zip(curves.traces, panels.COLOURS, strict=False):
        gaps = np.searchsorted(trace.f, [high for _, high in curves.windows[:-1]], "right")
        in_band = np.insert(trace.in_band, gaps, False)
        is_measured = in_bands(trace.f, (curves.measured,))
        for response, tint in ((trace.before, panels.BEFORE), (trace.after, colour)):
            reflection = np.where(is_measured, response.reflection, np.nan)
            panels.locus(axes, np.insert(reflection, gaps, np.nan), in_band, tint)


def _device_sheet(match: DeviceEvaluation, curves: Curves, rows: int) -> Sheet:
    """Return a device's sheet, with gain in the first row and return loss in the last."""
    headline = f"worst gain {panels.in_decibels(match.worst_gain):.2f} dB"
    schematics = [Schematic(port.ladder, ("50 Ω", f"port {port.port}")) for port in match.ports]
    sheet = _sheet(match.device.name, headline, rows, len(curves.windows), schematics)
    panels.gains(sheet.rows[0], curves, None, match.problem.amplifies)
    sheet.add_legend()
    panels.return_losses(sheet.rows[-1], curves, None)
    return sheet


def ports_figure(match: PortsEvaluation) -> Figure:
    curves = match.curves()
    sheet = _device_sheet(match, curves, 2)
    _draw_reflections(sheet.smith, curves)
    return sheet.figure


def amplifier_figure(match: AmplifierEvaluation) -> Figure:
    curves, noise = match.curves(), match.noise_curves()
    sheet = _device_sheet(match, curves, 3 if noise else 2)
    panels.smith_grid(sheet.smith, _TERMINATIONS)
    for termination, colour in zip(match.terminations(), panels.COLOURS, strict=False):
        label, reflection, in_band, circles = termination
        sheet.smith.plot(circles.real, circles.imag, "--", color=colour, linewidth=0.8)
        panels.locus(sheet.smith, reflection, in_band, colour, label)
    sheet.smith.legend(loc="lower left", frameon=False)
    if noise:
        unit = panels.unit_for(curves.windows[-1][1]).hertz
        for axes, window in zip(sheet.rows[1], curves.windows, strict=True):
            axes.plot(noise.f / unit, panels.in_decibels(noise.amplifier), color=panels.COLOURS[0])
            axes.plot(noise.f / unit, panels.in_decibels(noise.least), ":", color=panels.BEFORE)
            panels.shade(axes, match.bands, window, unit)
        highest = 2 * (match.amplifier.noise_figure_db or 1)
        sheet.rows[1][0].set(ylabel="Noise figure (dB)", ylim=(0, highest))
    return sheet.figure


def fit_figure(evaluation: FitEvaluation) -> Figure:
    fit = evaluation.fit
    headline = f"order {fit.order}, rms error {fit.rms_error:.3g}"
    sheet = _sheet(fit.sweep.name, headline, 2, 1, [Schematic(fit.ladder, ("load", "open"))])
    (resistance,), (reactance,) = sheet.rows
    window = extent(fit.bands)
    shown_in = panels.unit_for(window[1])
    unit = shown_in.hertz
    panels.smith_grid(sheet.smith, "The 50 Ω reflection")
    samples, model = evaluation.curves()
    for (f, z, gamma), style, colour, label in (
        (samples, ".", panels.BEFORE, "samples"),
        (model, "-", panels.COLOURS[0], "model"),
    ):
        resistance.plot(f / unit, z.real, style, color=colour, label=label)
        reactance.plot(f / unit, z.imag, style, color=colour)
        sheet.smith.plot(gamma.real, gamma.imag, style, color=colour)
    sheet.add_legend()
    for axes, name in ((resistance, "Resistance (Ω)"), (reactance, "Reactance (Ω)")):
        panels.shade(axes, fit.bands, window, unit)
        axes.set_ylabel(name)
    reactance.set_xlabel(shown_in.label)
    return sheet.figure


def board_figure(board: BoardEvaluation) -> Figure:
    curves = board.curves()
    sheet = _sheet(board.title, f"residual {board.calibration.residual:.4f}", 2, 1, [])
    (size,), (phase,) = sheet.rows
    window = extent(tuple((curve.f[0], curve.f[-1]) for curve in curves))
    shown_in = panels.unit_for(window[1])
    unit = shown_in.hertz
    panels.smith_grid(sheet.smith, "Each sweep in dots, and the model of it as a line")
    for number, (curve, colour) in enumerate(zip(curves, cycle(panels.COLOURS)), 1):
        dots = slice(None, None, max(1, len(curve.f) // _DOTS))
        line = "-" if len(curve.f) > 1 else "+"
        for f, gamma, style, label in (
            (curve.f[dots], curve.measured[dots], ".", None),
            (curve.f, curve.model, line, f"sweep {number}"),
        ):
            decibels = panels.in_decibels(np.abs(gamma) ** 2)
            size.plot(f / unit, decibels, style, color=colour, label=label)
            degrees = np.angle(gamma, deg=True)
            wraps = np.abs(np.diff(degrees, prepend=degrees[0])) > 180
            phase.plot(f / unit, np.where(wraps, np.nan, degrees), style, color=colour)
            sheet.smith.plot(gamma.real, gamma.imag, style, color=colour)
    sheet.add_legend()
    for axes, name in ((size, "|Γ| (dB)"), (phase, "Phase (°)")):
        panels.shade(axes, board.calibration.bands, window, unit)
        axes.set(ylabel=name, xscale="linear")
    phase.set_xlabel(shown_in.label)
    return sheet.figure


def bandwidth_figure(found: BandwidthEvaluation) -> Figure:
    from smat._output.pictures.sheet import stacked_panels  # slow to import

    headline = (
        f"{found.options.acceptance.target} with up to {parts_text(found.options.build.parts)}"
    )
    figure, (widths, gains) = stacked_panels(f"{_shortened(found.load.name)}: {headline}", (3, 1))
    f = np.array([centre.centre_hz for centre in found.centres])
    unit = panels.unit_for(f[-1])
    x, dots = f / unit.hertz, "o" * (len(f) < _DOTS)
    limits = [(c.limit_hz, c.limit_ends_with_data) for c in found.centres]
    achieved = [(c.bandwidth_hz, c.bandwidth_ends_with_data) for c in found.centres]
    for pairs, colour, line, label in (
        (limits, panels.LIMIT, "--", "any lossless network"),
        (achieved, panels.COLOURS[0], "-", "these parts"),
    ):
        hertz, is_cut = np.array(pairs).T
        per_cent, cut = 100 * hertz / f, is_cut > 0
        widths.plot(x, per_cent, line + dots, color=colour, label=label)
        if cut.any():
            widths.plot(x[cut], per_cent[cut], "x", color=panels.BEFORE, label=_CUT_SHORT)
    handles, labels = widths.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    widths.legend(entries.values(), entries.keys())
    widths.set(ylabel="Bandwidth (% of the centre)", ylim=(0, None))
    worst = [centre.worst_gain or np.nan for centre in found.centres]
    gains.plot(x, worst, f"-{dots}", color=panels.COLOURS[0])
    gains.set(ylabel="Worst gain", ylim=(0, 1.04), xlabel=f"Centre ({unit.symbol})")
    gains.set_xscale("log" if is_wide((f[0], f[-1]), ()) else "linear")
    return figure
