"""Draws one picture of a result: gain, return loss, Smith chart and schematic."""

from __future__ import annotations

import importlib.util
import io
from pathlib import Path
from typing import TYPE_CHECKING

from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path, write_all
from smat._output.pictures.twoport import twoport_figure
from smat._output.presentation import figure_of
from smat._results.dispatch import evaluation_of
from smat._theory.twoport import TwoPort

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")


def can_plot() -> bool:
    return all(importlib.util.find_spec(name) for name in ("matplotlib", "schemdraw"))


def check_plot(path: Path | None) -> None:
    """Raise if `path` names no picture format, or if the plot extra is not installed."""
    if path and path.suffix.lower() not in _FORMATS:
        raise SmatError(f"cannot tell the format of {excerpt(path.name)}; use .png, .svg or .pdf")
    if not can_plot():
        raise SmatError(
            "pictures need the plot extra. Install smat again with [plot] after its wheel's name "
            'or its folder, as in pip install ".[plot]"; or pip install matplotlib schemdraw'
        )


def plot(result: object, path: PathLike | None = None) -> Figure:
    """Draw gain and return loss before and after, a Smith chart, and the schematic.

    This needs the ``plot`` extra. It opens no window and leaves pyplot's figures alone.

    Parameters
    ----------
    result : Ladder, TwoPort, or the result of a match, a design or a fit
        A ladder gives its schematic alone, and a fit the model over the samples. A two-port gives
        the magnitude and the phase of its S-parameters, with its `gain`, against rad/s.
    path : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
    """
    target = None if path is None else as_path(path)
    check_plot(target)
    if isinstance(result, TwoPort):
        figure = twoport_figure(result)
    else:
        figure = figure_of(evaluation_of(result))
    if target:
        write_all({target: image(figure, target.suffix)})
    return figure


def image(figure: Figure, suffix: str, dpi: int = 110) -> bytes:
    """Return a figure as the bytes of a file in the format that `suffix` names."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix.lower()[1:], dpi=dpi)
    return buffer.getvalue()
