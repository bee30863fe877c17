"""What the output reads of any result, whatever its kind."""

from __future__ import annotations

import math
from typing import NamedTuple

from smat._base.arrays import Complexes, Reals
from smat._base.display import Displayable
from smat._base.errors import SmatError
from smat._circuits.ladders.chain import data_range_of
from smat._circuits.ladders.components import Component, components_of_all
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.loads.load import Load
from smat._problems.bands import Band, Bands
from smat._reading.sweep import SAMPLE_OHMS
from smat._theory.twoport import TwoPort
from smat._theory.waves import power_wave_s


class LabelledLadder(NamedTuple):
    """One of a result's ladders. Where there are several, it has its `state` or `port`, from 1."""

    ladder: Ladder
    pass_bands: Bands = ()
    stop_bands: Bands = ()
    state: int | None = None
    port: int | None = None

    @property
    def label(self) -> str:
        if self.state:
            return f"state{self.state}"
        return f"port{self.port}" if self.port else ""

    @property
    def bands(self) -> Bands:
        """Where it must be right."""
        return *self.pass_bands, *self.stop_bands

    @property
    def centre(self) -> float:
        edges = [edge for band in self.pass_bands for edge in band if edge < math.inf]
        return (min(edges) + max(edges)) / 2


class Scattering(NamedTuple):
    s: Complexes  # (points, ports, ports)
    ohms: float  # every port's reference


class Evaluation:
    """The least that can be said of a network. Subclasses add what they know."""

    title = "matching network"
    bands: Bands = ()
    load: Load | None = None
    source: Load | None = None
    subcircuit = "match"  # the default name of its netlist
    pins: tuple[str, ...] = ("in", "out")  # of each leg
    port_remark: str | None = "Source on the first port, load on the second."

    @property
    def ladder(self) -> Ladder:
        """The one ladder, or the first of several. Refuses if there is none."""
        raise NotImplementedError

    @property
    def networks(self) -> list[LabelledLadder]:
        return [LabelledLadder(self.ladder, self.bands)]

    @property
    def components(self) -> list[list[Component]]:
        """The components of each of `networks`, with the designators that every output uses."""
        networks = self.networks
        are_states = networks[0].state is not None
        return components_of_all([network.ladder for network in networks], are_states)

    @property
    def data_range(self) -> Band:
        """Where all of its parts have data."""
        return data_range_of(part for network in self.networks for part in network.ladder.parts)

    def sweep(self) -> Reals:
        """The frequencies at which to export it, if the user names none."""
        raise SmatError("give f, the frequencies in Hz at which to evaluate the S-parameters")

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Referred to `z0`, or to what suits it."""
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.ladder.s(f, ohms), ohms)

    def within_reach(self, f: Reals) -> Reals:
        first, last = self.data_range
        return f[(f >= first) & (f <= last)]


class LadderEvaluation(Evaluation):
    """Of a ladder with no problem to judge it by."""

    def __init__(self, ladder: Ladder, bands: Bands = (), load: Load | None = None) -> None:
        self._ladder = ladder
        self.bands = bands
        self.load = load

    @property
    def ladder(self) -> Ladder:
        return self._ladder


class TwoPortEvaluation(Evaluation):
    """Of S-parameters alone."""

    def __init__(self, network: TwoPort) -> None:
        self._network = network

    @property
    def ladder(self) -> Ladder:
        raise not_a_ladder(self._network)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        s = self._network.freqresp(math.tau * f)
        if z0 is None:
            return Scattering(s, self._network.z0)
        return Scattering(power_wave_s(s, z0, z0, self._network.z0), z0)


def not_a_ladder(given: object) -> SmatError:
    return SmatError(f"expected a smat.Ladder, Match or Design, not {type(given).__name__}")


class Evaluated:
    """A public result, or a piece of one, that the output can take."""

    def _evaluate(self) -> Evaluation:
        raise NotImplementedError


class Result(Evaluated, Displayable):
    """One that has a report."""
