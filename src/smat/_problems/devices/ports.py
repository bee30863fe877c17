"""Poses a match to coupled antennas."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from smat._base.arrays import Reals, whole
from smat._base.errors import SmatError
from smat._base.units import span as span_text
from smat._circuits.loads.device import Device
from smat._circuits.loads.load import sampled
from smat._enums import Formula
from smat._problems.bands import Band, Bands, as_bands
from smat._problems.devices.problem import DeviceProblem, device_span, port_level
from smat._problems.goals import Constraint, FormulaTerms, Goal, Span
from smat._problems.match.problem import LoadProblem, pose
from smat._problems.problem import Scale, level_of
from smat._reading.sweep import SAMPLE_OHMS

MAX_PORTS = 8
# A device is active if it magnifies a wave by more than this, which allows for rounding.
_ACTIVE = 1 + 1e-6


class PortGain(Goal):
    """Measures the net power into the device, per unit available at each span's port."""

    formula = Formula.PORTS

    def __init__(self, spans: Sequence[Span], device: Device, hertz: float) -> None:
        super().__init__(spans)
        self._device = device
        self._hertz = hertz

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        return FormulaTerms(f / self._hertz, data=[*self._device.at(f).reshape(len(f), -1).T])


class GainFloor(Constraint):
    """Requires that the gain of some ports stays at `floor` or above."""

    formula = Formula.PORTS
    stiffness = 10.0

    def __init__(self, gain: PortGain, floor: float) -> None:
        super().__init__(gain.spans)
        self._gain = gain
        self._floor = floor

    def terms(self, span: Span, f: Reals) -> FormulaTerms:
        return self._gain.terms(span, f)._replace(weight=self._floor)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PortsProblem(DeviceProblem):
    """Asks for the ladders that give coupled ports the highest worst gain in their own bands."""

    floor: GainFloor | None = None

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return (self.floor,) if self.floor else ()

    def raising(self, ports: Collection[int], floor: float) -> PortsProblem:
        """Return a problem that raises the gain of `ports` alone, and holds the rest at `floor`."""
        raised = [span for span in self.objective.spans if span.port in ports]
        held = [span for span in self.objective.spans if span.port not in ports]
        return replace(
            self,
            objective=PortGain(raised, self.device, self.scale.hertz),
            floor=GainFloor(PortGain(held, self.device, self.scale.hertz), floor),
        )

    def restricted_to(self, ports: Collection[int]) -> PortsProblem:
        """Return the problem in which only `ports`, counted from 0, keep their bands."""
        kept = [bands if port in ports else () for port, bands in enumerate(self.port_bands)]
        return pose_ports(self.device, tuple(kept))

    def alone(self, port: int) -> LoadProblem:
        """Return the problem of matching one port as a plain load, ignoring the other ladders.

        The other ports end in their reference impedances.
        """
        load = sampled(self.device.f, self.device.s[:, port, port], self.device.name)
        problem = pose(load, self.port_bands[port], SAMPLE_OHMS, warn=False)
        problem.require_power(f"port {port + 1}")
        return problem


def as_port_bands(bands: object, ports: int) -> tuple[Bands, ...]:
    """Return the bands of each of a device's `ports`, with none for a port that is not named.

    `bands` is {port: bands}, or text such as ``1=1559-1610MHz``, and its ports count from 1.
    """
    given = bands if isinstance(bands, Mapping) else _typed_port_bands(bands)
    found = {whole(port, "a band's port", 1, ports): as_bands(band) for port, band in given.items()}
    if not found:
        raise SmatError("give at least one port a band")
    return tuple(found.get(port, ()) for port in range(1, ports + 1))


def _typed_port_bands(bands: object) -> dict[int | str, list[Band]]:
    """Return {port: bands} from one text such as ``1=1559-1610MHz``, or from a list of them.

    A port that is not a number is kept as text, for the caller to refuse.
    """
    items = [bands] if isinstance(bands, str) else bands
    if not (isinstance(items, list | tuple) and all("=" in str(item) for item in items)):
        raise SmatError("give each band its port, as in 1=1559-1610MHz or {1: (1559e6, 1610e6)}")
    found: dict[int | str, list[Band]] = {}
    for item in items:
        port, _, band = str(item).partition("=")
        number = int(port) if port.strip().isdecimal() else port
        found.setdefault(number, []).append(as_bands(band)[0])
    return found


def pose_ports(device: Device, port_bands: tuple[Bands, ...]) -> PortsProblem:
    """Return the problem of matching each port of a passive device in that port's own bands."""
    all_bands = tuple(sorted({band for bands in port_bands for band in bands}))
    hertz = level_of(np.ones(1, complex), all_bands).scale.hertz
    spans = [
        device_span(device, band, port) for port, bands in enumerate(port_bands) for band in bands
    ]
    for span in spans:
        _require_passive(device, span)
    levels = [port_level(device, port, bands or all_bands) for port, bands in enumerate(port_bands)]
    return PortsProblem(
        objective=PortGain(spans, device, hertz),
        scale=Scale(SAMPLE_OHMS, hertz),
        levels=tuple(levels),
        bands=all_bands,
        notes=device.notes,
        device=device,
        port_bands=port_bands,
    )


def _require_passive(device: Device, span: Span) -> None:
    """Raise if the device can give out more power than it takes, anywhere on the span's grid."""
    most = np.linalg.norm(device.at(span.f), 2, axis=(1, 2)).max()
    if most > _ACTIVE:
        raise SmatError(
            f"{device.name} is active within {span_text(*span.band)}: a wave comes back "
            f"{most:.6g} times as large. Check the calibration; or for a transistor, use "
            "smat amplifier"
        )
