"""An empty figure, laid out. Importing this loads Matplotlib and schemdraw, which is slow."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smat._circuits.ladder import Ladder
from smat._output.pictures.circuit import draw_ladder

Schematic = tuple[Ladder, tuple[str, str]]  # with the names of its ends
_WIDTH = 11
_CURVES_HEIGHT = 5.4
_SCHEMATIC_HEIGHT = 2.2


class _Figure(Figure):
    """Shows in Jupyter without ``%matplotlib inline``, which pyplot's own figures need."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=80)
        return buffer.getvalue()


def schematic_alone(ladder: Ladder) -> Figure:
    figure = _Figure((min(24, 3 + 1.2 * len(ladder.parts)), 2.4), layout="constrained")
    draw_ladder(ladder, figure.add_subplot(), ("source", "load"))
    return figure


class Sheet:
    """Rows of panels, one for each window, beside a Smith chart; over schematics two abreast."""

    def __init__(
        self, title: str, rows: int, windows: int, schematics: Sequence[Schematic]
    ) -> None:
        schematic_rows = math.ceil(len(schematics) / 2)
        heights = [_CURVES_HEIGHT / rows] * rows
        if schematics:
            heights.append(_SCHEMATIC_HEIGHT * schematic_rows)
        height = sum(heights)
        if windows > 1:  # the legend is wider than its panel, and needs a line of its own
            height += 0.3
            title += "\n"
        self.figure: Figure = _Figure((_WIDTH, height), layout="constrained")
        self.figure.suptitle(title, parse_math=False)
        widths = [3 / windows] * windows + [2]
        grid = self.figure.add_gridspec(
            len(heights), len(widths), height_ratios=heights, width_ratios=widths
        )
        self.rows: list[list[Axes]] = []
        for row in range(rows):
            first = self.figure.add_subplot(grid[row, 0])
            others = [
                self.figure.add_subplot(grid[row, w], sharey=first) for w in range(1, windows)
            ]
            for axes in others:
                axes.tick_params(labelleft=False)
            self.rows.append([first, *others])
        self.smith = self.figure.add_subplot(grid[:rows, -1])
        if schematics:
            cells = grid[-1, :].subgridspec(schematic_rows, min(len(schematics), 2))
            for at, (ladder, ends) in enumerate(schematics):
                draw_ladder(ladder, self.figure.add_subplot(cells[at]), ends)
