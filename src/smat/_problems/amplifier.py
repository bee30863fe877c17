"""Poses a match to both sides of a transistor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError
from smat._base.units import span as span_text
from smat._circuits.device import Device
from smat._enums import Formula
from smat._problems.bands import Bands
from smat._problems.device import DeviceProblem, device_span, port_level
from smat._problems.goals import Constraint, Goal, Margins, Rows, Span, Verdict, holds
from smat._problems.problem import Scale
from smat._reading.sweep import SAMPLE_OHMS

INPUT, OUTPUT = 0, 1
# The kernels' gains end at 1, so an amplifier's is divided by this times its unilateral maximum.
_HEADROOM = 100
_STABILITY_POINTS = 600


class AmplifierGain(Goal):
    """The transducer gain, over `unit`."""

    formula = Formula.AMPLIFIER

    def __init__(self, spans: Sequence[Span], device: Device, hertz: float, unit: float) -> None:
        super().__init__(spans)
        self._device = device
        self._hertz = hertz
        self._unit = unit

    def rows(self, span: Span, f: Reals) -> Rows:
        (s11, s12), (s21, s22) = self._device.at(f).transpose(1, 2, 0)
        weight = self._unit / np.maximum(np.abs(s21) ** 2, 1e-30)
        return Rows(f / self._hertz, data=(s11, s22, s12 * s21, 0), weight=weight)


class Ripple(Constraint):
    """No gain in the bands may be more than `decibels` above the worst."""

    formula = Formula.AMPLIFIER
    stiffness = 2.0
    inverted = True
    relative = True

    def __init__(
        self, spans: Sequence[Span], device: Device, hertz: float, unit: float, decibels: float
    ) -> None:
        super().__init__(spans)
        self._highest = AmplifierGain(spans, device, hertz, unit * math.pow(10, decibels / 10))
        self._decibels = decibels

    def rows(self, span: Span, f: Reals) -> Rows:
        rows = self._highest.rows(span, f)
        return rows._replace(weight=1 / rows.weight)

    def verdicts(self, margins: Margins) -> list[Verdict]:
        margin = margins.least.min()
        ripple = self._decibels - 10 * math.log10(margin)
        return [Verdict(holds(margin), f"the ripple is {ripple:.3g} dB")]


class Stability(Constraint):
    """The device's reflection at one port is at most `limit`, over the whole of its data."""

    stiffness = 8.0  # a neper of reflection is worth many of gain
    row_share = 2.0

    def __init__(self, device: Device, hertz: float, port: int, limit: float) -> None:
        lowest = device.f[device.f > 0][0]
        between = np.geomspace(lowest, device.f[-1], _STABILITY_POINTS)[1:-1]
        whole_range = float(device.f[0]), float(device.f[-1])
        super().__init__([Span(whole_range, np.union1d(device.f, between))])
        self.formula = Formula.INPUT_STABILITY if port == INPUT else Formula.OUTPUT_STABILITY
        self.resonant_port = OUTPUT if port == INPUT else INPUT
        self._device = device
        self._hertz = hertz
        self._port = port
        self._limit = limit

    def rows(self, span: Span, f: Reals) -> Rows:
        s = self._device.at(f)
        near = s[:, self._port, self._port]
        far = s[:, self.resonant_port, self.resonant_port]
        loop = s[:, 0, 1] * s[:, 1, 0]
        data = near, loop - near * far, 1, -far
        return Rows(f / self._hertz, data=data, weight=self._limit**-2)

    def greatest_reflection(self, margins: Margins) -> float:
        return self._limit / math.sqrt(margins.least.min())

    def verdicts(self, margins: Margins) -> list[Verdict]:
        side = "input" if self._port == INPUT else "output"
        text = f"the device's {side} reflection reaches {self.greatest_reflection(margins):.3g}"
        if holds(margins.least.min()):
            return [Verdict(True, text)]
        text += (
            f"{_where(margins)}, against --stability {self._limit:g}: the device needs resistive "
            "loading there"
        )
        return [Verdict(False, text)]


class NoiseLimit(Constraint):
    """The noise figure is at most `decibels` in the bands."""

    formula = Formula.NOISE
    stiffness = 8.0  # a neper of noise factor is worth many of gain

    def __init__(
        self, spans: Sequence[Span], device: Device, hertz: float, decibels: float
    ) -> None:
        super().__init__(spans)
        self._device = device
        self._hertz = hertz
        self._decibels = decibels

    def rows(self, span: Span, f: Reals) -> Rows:
        least, best, resistance = self._device.noise_at(f)
        data = least + 1j * resistance, best, 0, 0
        return Rows(f / self._hertz, data=data, weight=1 / 10 ** (self._decibels / 10))

    def verdicts(self, margins: Margins) -> list[Verdict]:
        margin = margins.least.min()
        figure = self._decibels - 10 * math.log10(margin)
        return [
            Verdict(holds(margin), f"the noise figure reaches {figure:.3g} dB{_where(margins)}")
        ]


def _where(margins: Margins) -> str:
    if not len(margins.failing):
        return ""
    return f" within {span_text(margins.failing.min(), margins.failing.max())}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplifierProblem(DeviceProblem):
    """Its `objective` is the transducer gain between 50 Ω ends."""

    input_stability: Stability
    output_stability: Stability
    noise_limit: NoiseLimit | None
    ripple: Ripple | None
    amplifies = True

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        goals = self.input_stability, self.output_stability, self.noise_limit, self.ripple
        return tuple(goal for goal in goals if goal)


def pose_amplifier(
    device: Device, bands: Bands, stability: float, noise_figure: float | None, ripple: float | None
) -> AmplifierProblem:
    spans = [device_span(device, band) for band in bands]
    levels = port_level(device, INPUT, bands), port_level(device, OUTPUT, bands)
    hertz = levels[INPUT].scale.hertz
    unit = _HEADROOM * _unilateral_maximum(device, np.concatenate([span.f for span in spans]))
    if not unit:
        raise SmatError(f"S21 of {device.name} is zero, so no power passes")
    if noise_figure is not None and device.noise is None:
        why = "".join(f"; {note}" for note in device.notes if "noise" in note)
        raise SmatError(f"--noise-figure needs noise parameters, and {device.name} has none{why}")
    checked = span_text(device.f[0], device.f[-1])
    return AmplifierProblem(
        objective=AmplifierGain(spans, device, hertz, unit),
        scale=Scale(SAMPLE_OHMS, hertz),
        levels=levels,
        bands=bands,
        notes=(
            *device.notes,
            f"stability is checked over the data's {checked}, and not outside it",
        ),
        unit_gain=unit,
        device=device,
        port_bands=(bands, bands),
        input_stability=Stability(device, hertz, INPUT, stability),
        output_stability=Stability(device, hertz, OUTPUT, stability),
        noise_limit=None
        if noise_figure is None
        else NoiseLimit(spans, device, hertz, noise_figure),
        ripple=None if ripple is None else Ripple(spans, device, hertz, unit, ripple),
    )


def _unilateral_maximum(device: Device, f: Reals) -> float:
    s = device.at(f)
    mismatch = np.maximum(1 - np.abs(s[:, [0, 1], [0, 1]]) ** 2, 1e-3).prod(axis=1)
    return float((np.abs(s[:, 1, 0]) ** 2 / mismatch).max())
