"""Evaluates a ladder on each port of coupled antennas."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Integers, Reals
from smat._circuits.ladders.cascade import Response
from smat._circuits.loads.device import Embedding
from smat._problems.devices.ports import PortsProblem
from smat._results.curves import Curves, Trace
from smat._results.devices.evaluation import BARE, GIVEN, DeviceEvaluation, Port
from smat._results.worst_case import WorstCase

_NO_COUPLING = 1e-15  # This is added to |S|, so that the isolation of uncoupled ports is finite.


class Isolation(NamedTuple):
    """Holds the least isolation between two ports, counted from 1, over the bands of both."""

    first: int
    second: int
    decibels: float


class PortsEvaluation(DeviceEvaluation):
    """Computes each port's gain and reflection, and the isolation, for coupled antennas.

    A port's gain is the net power into the device, per unit of power available at that port.
    """

    problem: PortsProblem

    def _measure(self, worst_case: WorstCase) -> None:
        """Set `ports` to each matched port's worst figures, and `isolation` to each pair's."""
        gain, matched = self.problem.objective, self.problem.matched_ports
        gains = worst_case.least(gain)
        port_of_span = np.array([span.port for span in gain.spans])
        driven = port_of_span[worst_case.spans(gain)]  # This is the port at each frequency point.
        sizes = np.abs(self.s(worst_case.frequencies(gain)))
        self.ports = tuple(
            Port(
                port=port + 1,
                bands=self.problem.port_bands[port],
                ladder=self.ladders[port],
                worst_gain=float(gains[GIVEN, port_of_span == port].min()),
                worst_reflection=float(sizes[driven == port, port, port].max()),
                bare_gain=float(gains[BARE, port_of_span == port].min()),
            )
            for port in matched
        )
        self.isolation = self._isolation(sizes, driven)

    def _isolation(self, sizes: Reals, driven: Integers) -> tuple[Isolation, ...]:
        """Return the least isolation of each pair of ports in which at least one is matched.

        `sizes` is |S| of the matched device, with shape (points, ports, ports). `driven` gives, for
        each frequency point, the port to whose band it belongs.
        """
        matched = self.problem.matched_ports
        isolation = []
        for i, j in itertools.combinations(range(len(self.ladders)), 2):
            if i in matched or j in matched:
                in_their_bands = sizes[(driven == i) | (driven == j)]
                most = max(in_their_bands[:, i, j].max(), in_their_bands[:, j, i].max())
                isolation.append(Isolation(i + 1, j + 1, -20 * math.log10(most + _NO_COUPLING)))
        return tuple(isolation)

    def curves(self) -> Curves:
        """Return each matched port's gain and reflection, with and without the ladders."""
        windows, f = self._plot_grid()
        before = _responses(Embedding(self.device, self._bare, f))
        after = _responses(Embedding(self.device, self.ladders, f))
        traces = [
            Trace(f"port {port + 1}", self.problem.port_bands[port], f, before[port], after[port])
            for port in self.problem.matched_ports
        ]
        return Curves(windows, traces)


def _responses(embedding: Embedding) -> list[Response]:
    """Return the gain and the reflection at each port of a device with its ladders."""
    s, absorbed = embedding.s(), embedding.absorbed()
    return [Response(absorbed[:, port], s[:, port, port]) for port in range(s.shape[-1])]
