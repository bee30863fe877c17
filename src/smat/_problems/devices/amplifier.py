"""Poses a match to both sides of a transistor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._base.errors import SmatError
from smat._base.units import span as span_text
from smat._circuits.loads.device import Device
from smat._enums import Formula
from smat._problems.bands import Bands
from smat._problems.devices.problem import DeviceProblem, device_span, port_level
from smat._problems.goals import Check, Constraint, FormulaTerms, Goal, Margins, Span, holds
from smat._problems.problem import Scale
from smat._reading.sweep import SAMPLE_OHMS

INPUT, OUTPUT = 0, 1
# The kernels' gains end at 1, so an amplifier's is divided by this times its unilateral maximum.
_HEADROOM = 100
_STABILITY_POINTS = 600  # Stability is checked at about this many points, besides the file's own.
_SAFE_K = 1.0002  # Rollett's K must reach this, so that no rounding leaves it short of 1.


class AmplifierGain(Goal):
    """Measures an amplifier's transducer gain, in multiples of `unit`.

    Here and in the constraints below, `hertz` is the frequency that the problem is normalised to.
    """

    formula = Formula.AMPLIFIER

    def __init__(self, spans: Sequence[Span], device: Device, hertz: float, unit: float) -> None:
        super().__init__(spans)
        self._device = device
        self._hertz = hertz
        self._unit = unit

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the device's S11, S22 and S12 S21, weighted to give the gain over `unit`."""
        (s11, s12), (s21, s22) = self._device.at(f).transpose(1, 2, 0)
        weight = self._unit / np.maximum(np.abs(s21) ** 2, 1e-30)
        return FormulaTerms(f / self._hertz, data=(s11, s22, s12 * s21, 0), weight=weight)


class Ripple(Constraint):
    """Requires that no gain in the bands is more than `decibels` above the worst."""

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

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the gain's terms, weighted to lower it by the dB of ripple allowed."""
        terms = self._highest.terms(span, f)
        return terms._replace(weight=1 / terms.weight)

    def checks(self, margins: Margins) -> list[Check]:
        margin = margins.least.min()
        ripple = self._decibels - 10 * math.log10(margin)
        return [Check(holds(margin), f"the ripple is {ripple:.3g} dB")]


class Stability(Constraint):
    """Requires that the device's |Γ| at one port is at most `limit`, over the whole of its data.

    That reflection is set by the ladder on the other port.
    """

    stiffness = 8.0  # A neper of reflection is worth many of gain.
    point_share = 2.0

    def __init__(self, device: Device, hertz: float, port: int, limit: float) -> None:
        super().__init__([_whole_file(device, device.f[0])])
        self.formula = Formula.INPUT_STABILITY if port == INPUT else Formula.OUTPUT_STABILITY
        self.resonant_port = OUTPUT if port == INPUT else INPUT
        self._device = device
        self._hertz = hertz
        self._port = port
        self._limit = limit

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the coefficients of the port's Γ, a bilinear function of the other termination."""
        s = self._device.at(f)
        near = s[:, self._port, self._port]
        far = s[:, self.resonant_port, self.resonant_port]
        loop = s[:, 0, 1] * s[:, 1, 0]
        data = near, loop - near * far, 1, -far
        return FormulaTerms(f / self._hertz, data=data, weight=self._limit**-2)

    def greatest_reflection(self, margins: Margins) -> float:
        """Return the greatest |Γ| at the port, from the margins, which are (limit / |Γ|)²."""
        return self._limit / math.sqrt(margins.least.min())

    def checks(self, margins: Margins) -> list[Check]:
        side = "input" if self._port == INPUT else "output"
        text = f"the device's {side} reflection reaches {self.greatest_reflection(margins):.3g}"
        if holds(margins.least.min()):
            return [Check(True, text)]
        text += (
            f"{_where(margins)}, against --stability {self._limit:g}: the device needs resistive "
            "loading there"
        )
        return [Check(False, text)]


class StableEnds(Constraint):
    """Requires that the whole amplifier is stable into a source or a load of this VSWR.

    That is, μ and μ′ are at least the size of that reflection, over all of the device's data. A
    VSWR of infinity asks for 1, which is unconditional stability.
    """

    formula = Formula.STABLE_ENDS
    stiffness = 4.0
    point_share = 2.0

    def __init__(self, device: Device, hertz: float, vswr: float) -> None:
        span = _whole_file(device, device.f[device.f > 0][0])
        # Each span's port is the end that sees the VSWR. For unconditional stability, one will do.
        ends = (INPUT,) if vswr == math.inf else (INPUT, OUTPUT)
        super().__init__([span._replace(port=end) for end in ends])
        self.vswr = vswr
        self._device = device
        self._hertz = hertz

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the device's S, with the greatest |Γ|² at each end packed as a complex number.

        The real part is the source's and the imaginary part the load's. The span's own end has that
        of the VSWR, and the other has 1.
        """
        power = (1 - 2 / (self.vswr + 1)) ** 2
        at_ends = complex(power, 1) if span.port == INPUT else complex(1, power)
        data = *_loop_terms(self._device.at(f)), at_ends, _SAFE_K, 0
        return FormulaTerms(f / self._hertz, data=data)

    def __str__(self) -> str:
        return "any source and load" if self.vswr == math.inf else f"a VSWR of {self.vswr:g}"

    def checks(self, margins: Margins) -> list[Check]:
        is_stable = holds(margins.least.min())
        return [
            Check(is_stable, f"it is {'not ' * (not is_stable)}stable into {self}{_where(margins)}")
        ]


def _whole_file(device: Device, first: float) -> Span:
    """Return a span from `first` Hz to the end of the device's data, on a dense grid."""
    between = np.geomspace(device.f[device.f > 0][0], device.f[-1], _STABILITY_POINTS)[1:-1]
    return Span(
        (float(first), float(device.f[-1])), np.union1d(device.f[device.f >= first], between)
    )


def _loop_terms(s: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    """Return S11, S22 and the product S12 S21 of two-port S-matrices."""
    return s[:, 0, 0], s[:, 1, 1], s[:, 0, 1] * s[:, 1, 0]


class NoiseLimit(Constraint):
    """Requires that the noise figure is at most `decibels` in the bands."""

    formula = Formula.NOISE
    stiffness = 8.0  # A neper of noise factor is worth many of gain.

    def __init__(
        self, spans: Sequence[Span], device: Device, hertz: float, decibels: float
    ) -> None:
        super().__init__(spans)
        self._device = device
        self._hertz = hertz
        self._decibels = decibels

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        """Return the device's S and noise parameters, weighted by the allowed noise factor."""
        least, best, resistance = self._device.noise_at(f)
        s = self._device.at(f)
        over_gain = 1 / np.maximum(np.abs(s[:, 1, 0]) ** 2, 1e-30)
        data = *_loop_terms(s), least + 1j * resistance, best, over_gain
        return FormulaTerms(f / self._hertz, data=data, weight=1 / 10 ** (self._decibels / 10))

    def checks(self, margins: Margins) -> list[Check]:
        margin = margins.least.min()
        figure = self._decibels - 10 * math.log10(margin)
        return [Check(holds(margin), f"the noise figure reaches {figure:.3g} dB{_where(margins)}")]


def _where(margins: Margins) -> str:
    """Return words such as " within 1-2 GHz" for where a constraint fails, or "" if nowhere."""
    if not len(margins.failing):
        return ""
    low, high = margins.failing.min(), margins.failing.max()
    return f" {'at' if low == high else 'within'} {span_text(low, high)}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AmplifierProblem(DeviceProblem):
    """Asks for the two ladders that give a transistor its highest gain between 50 Ω ends."""

    input_stability: Stability
    output_stability: Stability
    noise_limit: NoiseLimit | None
    ripple: Ripple | None
    stable_ends: StableEnds | None
    amplifies = True

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        goals = self.input_stability, self.output_stability, self.noise_limit, self.ripple
        return tuple(goal for goal in (*goals, self.stable_ends) if goal)


def pose_amplifier(
    device: Device,
    bands: Bands,
    stability: float,
    noise_figure: float | None,
    ripple: float | None,
    stable_vswr: float | None = None,
) -> AmplifierProblem:
    """Return the problem of matching both sides of a two-port `device` over `bands`.

    `stability` is the greatest |Γ| allowed at either port of the device. `noise_figure` and
    `ripple` are limits in dB, and `stable_vswr` is the VSWR that the whole amplifier must be stable
    into. Each of those three may be None.
    """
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
        stable_ends=None if stable_vswr is None else StableEnds(device, hertz, stable_vswr),
    )


def _unilateral_maximum(device: Device, f: Reals) -> float:
    """Return the greatest, over `f`, of the gain with both ports matched and S12 taken as 0."""
    s = device.at(f)
    mismatch = np.maximum(1 - np.abs(s[:, [0, 1], [0, 1]]) ** 2, 1e-3).prod(axis=1)
    return float((np.abs(s[:, 1, 0]) ** 2 / mismatch).max())
