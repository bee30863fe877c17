"""Defines the interface through which the output reads any kind of result."""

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
    """Holds one of a result's ladders, with the bands that it is for.

    Where a result has several, `state` or `port` says which this is, counted from 1.
    """

    ladder: Ladder
    pass_bands: Bands = ()
    stop_bands: Bands = ()
    state: int | None = None
    port: int | None = None

    @property
    def label(self) -> str:
        """Return a name such as "state2" or "port1", or "" if this is the only ladder."""
        if self.state:
            return f"state{self.state}"
        return f"port{self.port}" if self.port else ""

    @property
    def bands(self) -> Bands:
        """Return the pass bands and the stop bands together."""
        return *self.pass_bands, *self.stop_bands

    @property
    def centre(self) -> float:
        """Return the middle of the pass bands in Hz, ignoring an edge at infinity."""
        edges = [edge for band in self.pass_bands for edge in band if edge < math.inf]
        return (min(edges) + max(edges)) / 2


class Scattering(NamedTuple):
    """Holds S-parameters with their reference resistance."""

    s: Complexes  # The shape is (points, ports, ports).
    ohms: float  # Every port is referred to this resistance.


class Evaluation:
    """Gives the output what it needs of any network: its ladders, frequencies and S-parameters.

    A subclass adds the figures of its own kind of result.
    """

    title = "matching network"
    bands: Bands = ()
    load: Load | None = None
    source: Load | None = None
    subcircuit = "match"  # This is the default name of the SPICE subcircuit.
    pins: tuple[str, ...] = ("in", "out")  # The subcircuit has these pins in each leg.
    # This comment in an exported file says what the ports are.
    port_remark: str | None = "Source on the first port, load on the second."

    @property
    def ladder(self) -> Ladder:
        """Return the only ladder, or the first of several. Raise if there is none."""
        raise NotImplementedError

    @property
    def networks(self) -> list[LabelledLadder]:
        """Return each ladder that the output should show, with its bands and its label."""
        return [LabelledLadder(self.ladder, self.bands)]

    @property
    def components(self) -> list[list[Component]]:
        """Return the components of each of `networks`, with the designators all outputs use."""
        networks = self.networks
        are_states = networks[0].state is not None
        return components_of_all([network.ladder for network in networks], are_states)

    @property
    def data_range(self) -> Band:
        """Return the range in Hz over which every part of every ladder has data."""
        return data_range_of(part for network in self.networks for part in network.ladder.parts)

    def sweep(self) -> Reals:
        """Return the frequencies in Hz at which to export the network, if the user gives none.

        This default raises, since a ladder alone suggests no frequencies.
        """
        raise SmatError("give f, the frequencies in Hz at which to evaluate the S-parameters")

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the S-parameters to export at `f` in Hz, referred to `z0` ohms.

        If `z0` is None, each kind of evaluation chooses its own reference, which here is 50 Ω.
        """
        ohms = z0 or SAMPLE_OHMS
        return Scattering(self.ladder.s(f, ohms), ohms)

    def within_data(self, f: Reals) -> Reals:
        """Return those of the frequencies `f` at which every part has data."""
        first, last = self.data_range
        return f[(f >= first) & (f <= last)]


class LadderEvaluation(Evaluation):
    """Presents a ladder alone to the output, with no problem to evaluate it against."""

    def __init__(self, ladder: Ladder, bands: Bands = (), load: Load | None = None) -> None:
        self._ladder = ladder
        self.bands = bands
        self.load = load

    @property
    def ladder(self) -> Ladder:
        return self._ladder


class TwoPortEvaluation(Evaluation):
    """Presents a two-port that has S-parameters but no circuit to the output."""

    def __init__(self, network: TwoPort) -> None:
        self._network = network

    @property
    def ladder(self) -> Ladder:
        raise not_a_ladder(self._network)

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the S-parameters at `f` in Hz, referred to `z0` or to the two-port's own ohms."""
        s = self._network.freqresp(math.tau * f)
        if z0 is None:
            return Scattering(s, self._network.z0)
        return Scattering(power_wave_s(s, z0, z0, self._network.z0), z0)


def not_a_ladder(given: object) -> SmatError:
    """Return the error to raise when `given` was passed where a ladder is needed."""
    return SmatError(f"expected a smat.Ladder, Match or Design, not {type(given).__name__}")


class Evaluated:
    """Marks a public result, or a piece of one, as something that the output can take."""

    def _evaluate(self) -> Evaluation:
        """Return the evaluation through which the output reads this object."""
        raise NotImplementedError


class Result(Evaluated, Displayable):
    """Serves as the base of the public results that print as a whole report."""
