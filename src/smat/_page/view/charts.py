"""Builds the two Plotly figures: the curves against frequency, and the Smith chart.

Plotly reads markup in its texts, so none of them comes from a user.
"""

from __future__ import annotations

import base64
import math
import sys
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.load import Load
from smat._circuits.parts.stored import Record
from smat._output.pictures import panels
from smat._output.pictures.panels import BAND, BEFORE, COLOURS, LIMIT, in_decibels
from smat._page.view.chart_data import ChartData
from smat._problems.bands import Band
from smat._results.curves import Trace, in_bands, is_wide
from smat._results.match.evaluation import LoadEvaluation
from smat._results.match.expected_sweep import SweepComparison

PLACE_COLOURS = ("#d9730d", "#2a8a4a", "#8a3ea8", "#0f9aa8", "#a8326b", "#6b6b12")
_INK, _GRID, _ADMITTANCE, _WAITING = "#222", "#dde1e6", "#f0d9c0", "#c99700"
_FONT = {"family": "system-ui, sans-serif", "size": 12, "color": _INK}
_DOTS = 120  # A sweep is thinned to about this many dots, so that the prediction shows through.
_LOCI = 40  # The Smith chart shows this many of the Monte Carlo samples.
_RIM = 1.1  # The axes extend this far, to leave room for the labels of the reactances.
_BELOW_STOP_BANDS_DB = 25  # The gain axis ends this far below the deepest stop band.
_GAIN, _LOSS = "y", "y2"  # Plotly's names for the two vertical axes


class Extras(NamedTuple):
    """The optional things that are drawn beside the curves."""

    circle: float  # the magnitude of the reflection on the VSWR circle
    admittance: bool
    sweep_comparison: SweepComparison | None
    waiting: Load | None  # the newest sweep that is not yet confirmed


class Chart(NamedTuple):
    """The layout of a figure, and those of its traces that no slider changes.

    The moving traces go after these, and are all that is sent again while a slider moves.
    """

    still: list[Record]
    layout: Record


def _packed(values: ArrayLike) -> Record:
    """Encode numbers as float64 in base 64.

    This is far quicker than JSON's numbers, and it can hold NaN, which makes a gap in a line.
    """
    return {"float64": base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()}


def _line(x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.5, **more: object) -> Record:
    """Return a Plotly trace that draws a line. `more` adds to its attributes, or overrides them."""
    style = {"color": colour, "width": width, "dash": more.pop("dash", "solid")}
    plain = {"mode": "lines", "hoverinfo": "skip"}
    return {"x": _packed(x), "y": _packed(y), "line": style} | plain | more


def _with_gaps(pieces: Sequence[ArrayLike]) -> Complexes:
    """Join pieces of a curve into one array, with a NaN after each to break the line."""
    return np.concatenate([np.empty(0), *(np.append(piece, math.nan) for piece in pieces)])


def _unit_for(window: Band) -> panels.FrequencyUnit:
    """Return the unit for a frequency axis, such that 700 to 1050 MHz is not put in GHz."""
    return panels.unit_for(max(window[0], window[1] / 3))


def _return_loss(reflection: Complexes) -> Reals:
    return -in_decibels(np.abs(reflection) ** 2)


class SweepChart:
    """The chart of gain above return loss. A better match is lower, as on a network analyser."""

    def __init__(self, chart_data: ChartData) -> None:
        self._chart_data = chart_data
        self._unit = _unit_for(chart_data.window)
        self._stop_bands = chart_data.match.problem.stops if chart_data.match else ()

    def _gain(self, gain: Reals | float) -> Reals:
        """Return a gain as it is plotted: in dB if there are stop bands, and otherwise as it is."""
        return in_decibels(gain) if self._stop_bands else np.asarray(gain)

    def _on(self, axis: str, f: ArrayLike, y: ArrayLike, colour: str, **more: object) -> Record:
        """Return a Plotly trace of `y` against `f` in Hz, on one of the two vertical axes."""
        hertz = np.asarray(f) / self._unit.hertz
        return _line(hertz, y, colour, yaxis=axis, **more)  # type: ignore[arg-type]

    def _curves(self, trace: Trace, is_after: bool, colour: str, name: str) -> list[Record]:
        """Return the gain and return loss curves of one trace, before or after matching."""
        response = trace.after if is_after else trace.before
        at = f"%{{x:.7~g}} {self._unit.symbol}"
        gain = "%{y:.2f} dB" if self._stop_bands else "%{y:.4f}"
        hover = {"hoverinfo": "all", "width": 2 if is_after else 1.3}
        named = {"name": name} if name else {}
        gains = self._on(_GAIN, trace.f, self._gain(response.gain), colour, **hover, **named)
        losses = self._on(_LOSS, trace.f, _return_loss(response.reflection), colour, **hover)
        return [
            gains | {"hovertemplate": f"{at}: {gain}<extra></extra>"},
            losses | {"hovertemplate": f"{at}: %{{y:.1f}} dB<extra></extra>"},
        ]

    def moving(self, spread: Sequence[Sequence[Trace]] | None) -> list[Record]:
        """Return the traces that change with the parts.

        An empty `spread` leaves the Monte Carlo traces empty, and None leaves them out.
        """
        chart_data = self._chart_data
        if not chart_data.marker:
            return []
        lines: list[Record] = []
        for at, (trace, colour) in enumerate(zip(chart_data.traces, COLOURS, strict=False)):
            if spread is not None:
                lines += self._envelopes(spread[at] if spread else (), colour)
            lines += self._curves(trace, True, colour, trace.label)
        hertz, smith_path = chart_data.marker
        dot = {"mode": "markers", "marker": _marker_style(), "cliponaxis": False}
        loss = _return_loss(np.array([smith_path.reflection]))
        lines.append(self._on(_GAIN, [hertz], [self._gain(smith_path.gain)], _INK, **dot))
        return [*lines, self._on(_LOSS, [hertz], loss, _INK, **dot)]

    def _envelopes(self, samples: Sequence[Trace], colour: str) -> Iterator[Record]:
        """Yield the filled outlines of the Monte Carlo samples' gain and return loss."""
        f = samples[0].f if samples else np.empty(0)
        gains = [self._gain(sample.after.gain) for sample in samples]
        losses = [_return_loss(sample.after.reflection) for sample in samples]
        for axis, values in ((_GAIN, gains), (_LOSS, losses)):
            outline = np.append(np.min(values, 0), np.max(values, 0)[::-1]) if samples else f
            filled = {"fill": "toself", "fillcolor": f"{colour}33", "width": 0}
            yield self._on(axis, np.append(f, f[::-1]), outline, colour, **filled)

    def chart(self, extras: Extras, found: LoadEvaluation | None) -> Chart:
        """Return the layout and the traces that do not change with the parts.

        The axes suit what the search `found`, so that they stay put while a slider moves.
        """
        chart_data = self._chart_data
        still = []
        for at, trace in enumerate(chart_data.traces):
            still += self._curves(trace, False, BEFORE, "" if at else "before")
        if not chart_data.marker:  # Plotly reports a drag only on a plot that has dots.
            still.append(
                self._on(_GAIN, chart_data.window[:1], [0], _INK, mode="markers", opacity=0)
            )
        if found:
            edges = _with_gaps(found.bands)
            limit = np.full(len(edges), found.limit_gain)
            loss = np.full(len(edges), panels.return_loss_at(found.limit_gain))
            still.append(
                self._on(_GAIN, edges, self._gain(limit), LIMIT, dash="dash", name="limit")
            )
            if not found.efficiencies:  # A limit with an efficiency implies no return loss.
                still.append(self._on(_LOSS, edges, loss, LIMIT, dash="dash"))
        for name, f, reflection, colour, style in _overlays(extras, chart_data.window):
            still.append(self._on(_LOSS, f, _return_loss(reflection), colour, name=name, **style))
        return Chart(still, self._layout(found))

    def _layout(self, found: LoadEvaluation | None) -> Record:
        window = np.array(self._chart_data.window) / self._unit.hertz
        is_logarithmic = bool(found and window[0] and is_wide(self._chart_data.window, found.bands))
        gains: Sequence[float] = 0, 1.04
        if self._stop_bands:
            gains = -max(stop.decibels for stop in self._stop_bands) - _BELOW_STOP_BANDS_DB, 2
        losses: Record = {"autorange": "reversed", "rangemode": "tozero"}
        if found:
            limit = None if found.efficiencies else found.limit_gain
            losses = {"range": panels.return_loss_range(found.worst_reflection, limit)}
        gain = "Total efficiency" if found and found.efficiencies else "Gain"
        axis = {"gridcolor": _GRID, "zeroline": False, "linecolor": _GRID, "mirror": True}
        return _common_layout() | {
            "margin": {"l": 52, "r": 10, "t": 6, "b": 38},
            "xaxis": axis | {
                "title": {"text": self._unit.label, "standoff": 4},
                "type": "log" if is_logarithmic else "linear",
                "range": (np.log10(window) if is_logarithmic else window).tolist(),
                "anchor": _LOSS,
                "exponentformat": "none",
            },
            "yaxis": axis | {
                "title": {"text": f"{gain} (dB)" if self._stop_bands else gain, "standoff": 4},
                "domain": [0.53, 1],
                "range": gains,
            },
            "yaxis2": axis | losses | {
                "title": {"text": "Return loss (dB)", "standoff": 4},
                "domain": [0, 0.48],
                "anchor": "x",
            },
            "shapes": [*self._shapes(found)] if found else [],
            "selectdirection": "h",
            "meta": {"hertz": self._unit.hertz, "reach": [*map(float, self._draggable_range())]},
        }  # fmt: skip

    def _draggable_range(self) -> tuple[float, float]:
        """Return the range of frequencies, in Hz, within which a band can be dragged."""
        first, last = (
            self._chart_data.match.measured if self._chart_data.match else self._chart_data.window
        )
        return first, min(last, sys.float_info.max)

    def _shapes(self, found: LoadEvaluation) -> Iterator[Record]:
        """Yield the boxes that shade the bands, the stop bands and where 50 Ω is assumed."""

        def box(low: float, high: float, colour: str, name: str | None) -> Record:
            return {
                "type": "rect", "layer": "below", "line": {"width": 0}, "fillcolor": f"{colour}40",
                "x0": low / self._unit.hertz, "x1": high / self._unit.hertz,
                "yref": "paper", "y0": 0, "y1": 1, "name": name,
            }  # fmt: skip

        for low, high in found.bands:
            yield box(low, high, BAND, None) | {"line": {"width": 1, "color": BAND}}
        for at, (low, high, level) in enumerate(self._stop_bands):
            stop = box(low, high, LIMIT, None if at else "stop band")
            yield stop | {"yref": _GAIN, "y0": -level, "y1": 5}
        (first, last), (low, high) = found.measured, self._chart_data.window
        outside = [side for side in ((low, first), (last, high)) if side[0] < side[1]]
        for at, side in enumerate(outside):
            yield box(*side, BEFORE, None if at else "50 Ω assumed")


class SmithChart:
    """The Smith chart of the reflection at the source, which is bold in the bands.

    It is drawn on plain axes, because Plotly's own Smith chart has no zoom or admittance grid.
    """

    def __init__(self, chart_data: ChartData) -> None:
        self._chart_data = chart_data
        self._unit = _unit_for(chart_data.window)

    def _locus(self, trace: Trace, reflection: Complexes, colour: str) -> list[Record]:
        match = self._chart_data.match
        is_measured = in_bands(trace.f, (match.measured,)) if match else True
        is_in_band = trace.in_band if trace.bands else np.zeros(len(trace.f), bool)
        whole = np.where(is_measured, reflection, math.nan)
        bold = np.where(is_in_band, reflection, math.nan)[_from_first_to_last(is_in_band)]
        hover = {
            "hoverinfo": "all",
            "customdata": _packed(trace.f / self._unit.hertz),
            "hovertemplate": f"%{{customdata:.7~g}} {self._unit.symbol}<extra></extra>",
        }
        return [_path(whole, f"{colour}99", 1 if match else 2, **hover), _path(bold, colour, 3)]

    def moving(self, spread: Sequence[Sequence[Trace]] | None, arcs: bool) -> list[Record]:
        """Return the traces that change with the parts. `arcs` adds their arcs at the marker."""
        chart_data = self._chart_data
        if not chart_data.marker:
            return []
        lines: list[Record] = []
        for at, (trace, colour) in enumerate(zip(chart_data.traces, COLOURS, strict=False)):
            if spread is not None:
                lines.append(_cloud(spread[at][:_LOCI] if spread else (), colour))
            lines += self._locus(trace, trace.after.reflection, colour)
        smith_path = chart_data.marker.smith_path
        if arcs:
            board_lines = [arc.reflections for arc in smith_path.arcs if arc.place is None]
            lines += [_path(_with_gaps(board_lines), _INK, 1, dash="dot")] if board_lines else []
            of_places = [arc for arc in reversed(smith_path.arcs) if arc.place is not None]
            for arc, colour in zip(of_places, cycle(PLACE_COLOURS)):
                lines.append(_path(arc.reflections, colour, 2))
        start = smith_path.arcs[0].reflections[0] if smith_path.arcs else smith_path.reflection
        ends = _marker_style() | {"symbol": ["circle", "diamond"], "color": [BEFORE, "#fff"]}
        dots = np.array([start, smith_path.reflection])
        return [*lines, _path(dots, _INK, mode="markers", marker=ends)]

    def chart(self, extras: Extras) -> Chart:
        """Return the layout and the traces that do not change with the parts."""
        rim, *grid = panels.smith_lines()
        lines = _with_gaps([line[::2] for line in grid])
        still = [_path(-lines, _ADMITTANCE, 1)] if extras.admittance else []
        still += [_path(lines, _GRID, 1), _path(rim, "#777", 1), _ticks()]
        still.append(_path(extras.circle * rim, LIMIT, 1, dash="dash"))
        for trace in self._chart_data.traces:
            still += self._locus(trace, trace.before.reflection, BEFORE)
        for _, _, reflection, colour, style in _overlays(extras, self._chart_data.window):
            still.append(_path(reflection, colour, **style))
        axis = {"visible": False, "range": [-_RIM, _RIM]}
        layout = _common_layout() | {
            "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
            "xaxis": axis,
            "yaxis": axis | {"scaleanchor": "x"},
            "dragmode": "pan",
            "meta": {"hertz": self._unit.hertz},
        }
        return Chart(still, layout)


def _overlays(extras: Extras, window: Band) -> Iterator[tuple[str, Reals, Complexes, str, Record]]:
    """Yield the name, frequencies, Γ, colour and style of each sweep to draw over the curves.

    These sweeps are as the instrument sees them: predicted, measured or pending.
    """

    def dots(
        name: str, f: Reals, gamma: Complexes, colour: str
    ) -> tuple[str, Reals, Complexes, str, Record]:
        shown = np.flatnonzero(in_bands(f, (window,)))
        shown = shown[:: max(1, len(shown) // _DOTS)]
        return (
            name,
            f[shown],
            gamma[shown],
            colour,
            {"mode": "markers", "marker": {"size": 3, "color": colour}},
        )

    if seen := extras.sweep_comparison:
        shown = in_bands(seen.f, (window,))
        yield "predicted", seen.f[shown], seen.expected[shown], _INK, {"dash": "dash", "width": 1}
        yield dots("measured", seen.f, seen.measured, _INK)
    if (sweep := extras.waiting) and sweep.f is not None:
        yield dots("to confirm", sweep.f, sweep.reflection(sweep.f), _WAITING)


def _path(points: Complexes, colour: str, width: float = 1.5, **more: object) -> Record:
    """Return a Plotly trace through points of the complex plane."""
    return _line(points.real, points.imag, colour, width, **more)


def _from_first_to_last(is_wanted: ArrayLike) -> slice:
    wanted = np.flatnonzero(is_wanted)
    return slice(wanted[0], wanted[-1] + 1) if len(wanted) else slice(0)


def _cloud(samples: Sequence[Trace], colour: str) -> Record:
    """Return one trace of the Monte Carlo samples' reflections in the bands.

    In a band of a single frequency, each sample is a dot.
    """
    loci = [
        sample.after.reflection[in_bands(sample.f, (band,))]
        for sample in samples
        for band in sample.bands
    ]
    has_dots = any(len(locus) == 1 for locus in loci)
    style = {"mode": "lines+markers" if has_dots else "lines", "marker": {"size": 3}}
    return _path(_with_gaps(loci), f"{colour}40", 1, **style)


def _ticks() -> Record:
    """Return the trace that labels the Smith chart's resistances and reactances."""
    ticks = np.array(panels.SMITH_TICKS)
    on_the_rim = 1.055 * (1j * ticks - 1) / (1j * ticks + 1)
    points = np.concatenate([(ticks - 1) / (ticks + 1) + 0.03j, on_the_rim, on_the_rim.conj()])
    texts = [f"{sign}{tick:g}" for sign in ("", "j", "−j") for tick in ticks]
    return _path(points, _INK, mode="text", text=texts, textfont={"size": 10, "color": "#777"})


def _marker_style() -> Record:
    return {"symbol": "diamond", "size": 9, "color": "#fff", "line": {"color": _INK, "width": 1.5}}


def _common_layout() -> Record:
    """Return the layout that both charts share.

    The page draws the legend itself from the traces' names, as Plotly's would slow every redraw.
    """
    return {"font": _FONT, "hovermode": "closest", "showlegend": False}
