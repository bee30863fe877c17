"""Lays out empty figures. Importing this loads Matplotlib and schemdraw, which is slow."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smat._circuits.ladders.ladder import Ladder
from smat._output.pictures.circuit import draw_ladder
from smat._output.pictures.schematic import Schematic

_WIDTH = 11
_CURVES_HEIGHT = 5.4
_SCHEMATIC_HEIGHT = 2.2
_LEGEND_HEIGHT = 0.45  # This is room for two lines.
_LEGEND_COLUMNS = 7


class _Figure(Figure):
    """A figure that shows in Jupyter without the ``%matplotlib inline`` that pyplot's need."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=80)
        return buffer.getvalue()


def schematic_alone(ladder: Ladder) -> Figure:
    figure = _Figure((min(24, 3 + 1.2 * len(ladder.parts)), 2.4), layout="constrained")
    draw_ladder(Schematic(ladder), figure.add_subplot())
    return figure


def stacked_panels(title: str, heights: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, which share an x axis and have these relative heights."""
    figure = _Figure((_WIDTH, _CURVES_HEIGHT), layout="constrained")
    figure.suptitle(title, parse_math=False)
    panels = [*figure.subplots(len(heights), sharex=True, height_ratios=heights)]
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, panels


class Sheet:
    """A figure with rows of panels beside a Smith chart, and schematics below, two abreast.

    Each row has a panel for each frequency window. The legend has its own row above them, so that
    it cannot run into the title however many entries it has.
    """

    def __init__(
        self, title: str, rows: int, windows: int, schematics: Sequence[Schematic]
    ) -> None:
        schematic_rows = math.ceil(len(schematics) / 2)
        heights = [_LEGEND_HEIGHT] + [_CURVES_HEIGHT / rows] * rows
        if schematics:
            heights.append(_SCHEMATIC_HEIGHT * schematic_rows)
        self.figure: Figure = _Figure((_WIDTH, sum(heights)), layout="constrained")
        self.figure.suptitle(title, parse_math=False)
        widths = [3 / windows] * windows + [2]
        grid = self.figure.add_gridspec(
            len(heights), len(widths), height_ratios=heights, width_ratios=widths
        )
        self.rows: list[list[Axes]] = []
        for row in range(1, rows + 1):
            first = self.figure.add_subplot(grid[row, 0])
            others = [
                self.figure.add_subplot(grid[row, w], sharey=first) for w in range(1, windows)
            ]
            for axes in others:
                axes.tick_params(labelleft=False)
            self.rows.append([first, *others])
        self.smith = self.figure.add_subplot(grid[1 : rows + 1, -1])
        if schematics:
            cells = grid[-1, :].subgridspec(schematic_rows, min(len(schematics), 2))
            for at, schematic in enumerate(schematics):
                draw_ladder(schematic, self.figure.add_subplot(cells[at]))
        self._legend = self.figure.add_subplot(grid[0, :])
        self._legend.axis("off")

    def add_legend(self) -> None:
        """Add a legend for the curves that have been labelled in the first panel so far."""
        handles, labels = self.rows[0][0].get_legend_handles_labels()
        legend = self._legend.legend(
            handles, labels, loc="center", ncols=_LEGEND_COLUMNS, frameon=False
        )
        legend.set_in_layout(False)
