"""One picture of a result: gain, return loss, Smith chart and schematic."""

from __future__ import annotations

import importlib.util
import io
from pathlib import Path
from typing import Any

import numpy as np

from smat._analytic.result import Design
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path, write_all
from smat._output.pictures.curves import Curves, curves_of
from smat._search.results import Match, ladder_of

_FORMATS = (".png", ".svg", ".pdf")
_BEFORE, _AFTER, _LIMIT, _BAND = "#8a8a8a", "#0b5cad", "#c0392b", "#f3c64b"


def can_plot() -> bool:
    return all(importlib.util.find_spec(name) for name in ("matplotlib", "schemdraw"))


def check_plot(path: Path | None) -> None:
    if path and path.suffix.lower() not in _FORMATS:
        raise SmatError(f"cannot tell the format of {excerpt(path.name)}; use .png, .svg or .pdf")
    if not can_plot():
        raise SmatError(
            'pictures need the plot extra: run pip install ".[plot]" in smat\'s folder, '
            "or pip install matplotlib schemdraw"
        )


def plot(result: object, path: PathLike | None = None) -> Any:
    """Draw gain and return loss before and after, a Smith chart, and the schematic.

    This needs the ``plot`` extra. It opens no window and leaves pyplot's figures alone.

    Parameters
    ----------
    result : Match, Design or Ladder
        A ladder gives its schematic alone.
    path : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
    """
    target = None if path is None else as_path(path)
    check_plot(target)
    figure = _figure(result)
    if target:
        write_all({target: image(figure, target.suffix)})
    return figure


def image(figure: Any, suffix: str, dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix.lower()[1:], dpi=dpi)
    return buffer.getvalue()


def _figure(result: object) -> Any:
    from matplotlib.figure import Figure

    from smat._output.pictures.circuit import draw_ladder

    if not isinstance(result, Match | Design):
        ladder = ladder_of(result)
        figure = Figure((min(24, 3 + 1.2 * len(ladder.parts)), 2.4), layout="constrained")
        draw_ladder(ladder, figure.add_subplot())
        return figure

    figure = Figure((11, 7.6 if result.ladder else 5.4), layout="constrained")
    rows = [["gain", "smith"], ["loss", "smith"]] + [["parts", "parts"]] * bool(result.ladder)
    axes = figure.subplot_mosaic(rows, width_ratios=[3, 2])  # type: ignore[arg-type]
    curves = curves_of(result)
    _against_frequency(axes["gain"], axes["loss"], curves, result)
    _smith_chart(axes["smith"], curves)
    if result.ladder:
        draw_ladder(result.ladder, axes["parts"])
    name = result.load.name if len(result.load.name) < 80 else result.load.name[:79] + "…"
    figure.suptitle(f"{name}: worst gain {result.worst_gain:.4f}", parse_math=False)
    return figure


def _against_frequency(gain: Any, loss: Any, curves: Curves, result: Match | Design) -> None:
    power = int(np.clip(np.log10(curves.f[-1]) // 3, 0, 3))
    unit, f = 1000.0**power, curves.f / 1000.0**power
    for (values, rho), colour, label in (
        (curves.before, _BEFORE, "before"),
        (curves.after, _AFTER, "after"),
    ):
        gain.plot(f, values, color=colour, label=label)
        loss.plot(f, _return_loss(np.abs(rho)), color=colour)
    edges = np.clip(np.array(result.bands) / unit, f[0], f[-1])
    depth = _return_loss(np.abs(curves.after[1][curves.in_band]).max(initial=0))
    if (limit := result.limit_gain) is not None:
        floor = _return_loss(np.sqrt(1 - limit))
        gain.hlines([limit] * len(edges), *edges.T, _LIMIT, "dashed", label=f"limit {limit:.4f}")
        loss.hlines([floor] * len(edges), *edges.T, _LIMIT, "dashed")
        depth = max(depth, min(floor, depth + 20))
    for axes in (gain, loss):
        for index, (low, high) in enumerate(edges):
            axes.axvspan(low, high, color=_BAND, alpha=0.25, label=None if index else "band")
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    gain.set(ylabel="Transducer gain", ylim=(0, 1.04))
    gain.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    loss.set(xlabel=f"Frequency ({' kMG'[power].strip()}Hz)", ylabel="Return loss (dB)")
    loss.set_ylim(max(20, 1.4 * depth), 0)


def _return_loss(size: Any) -> Any:
    return -20 * np.log10(np.maximum(size, 1e-4))


def _smith_chart(axes: Any, curves: Curves) -> None:
    along = np.tan(np.linspace(0, np.pi / 2, 200)[:-1])
    ticks = (0.2, 0.5, 1, 2, 5)
    grid = [r + 1j * np.append(-along[::-1], along) for r in (0, *ticks)]
    grid += [along + 1j * sign * x for x in (0, *ticks) for sign in (1, -1)]
    for index, z in enumerate(grid):
        rho = (z - 1) / (z + 1)
        axes.plot(rho.real, rho.imag, color="0.85" if index else "0.3", linewidth=0.7)
    for tick in ticks:
        axes.text((tick - 1) / (tick + 1), 0.01, f"{tick:g}", color="0.5", fontsize=7)
    for (_, rho), colour in ((curves.before, _BEFORE), (curves.after, _AFTER)):
        inside = np.where(curves.in_band, rho, np.nan)
        axes.plot(rho.real, rho.imag, color=colour, linewidth=0.7, alpha=0.5)
        axes.plot(inside.real, inside.imag, color=colour, linewidth=2.2)
        start = rho[curves.in_band][:1]
        axes.plot(start.real, start.imag, "o", color=colour, markersize=5)
    axes.set_title(
        "Reflection at the source\n(bold in the band; a dot at its lower edge)", fontsize=10
    )
    axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
    axes.axis("off")
