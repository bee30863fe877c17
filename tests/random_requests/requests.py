"""A request holds the keywords of a call, and the plain numbers that the oracles need."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oracles.circuits import Circuit
from oracles.devices import Device
from oracles.sweeps import NO_SAMPLES

import smat

BOARD = ("inductor_q", "capacitor_q", "via", "pad")
SUBSTRATE = {"er": 3.66, "h": 0.508e-3, "t": 35e-6, "tand": 0.004}
OFFERS = ("kit", "series", "inductor_q", "capacitor_q")  # Each of these replaces a board's kit.


class Place(NamedTuple):
    """A place of a footprint has the kinds that may be chosen for it, or the part that it holds."""

    text: str
    connection: str
    kinds: tuple = ()
    fixed: smat.Part | None = None
    split: bool = False


class Board(NamedTuple):
    """A calibrated board has the kit that it was given, and the soldering of its last sweep."""

    kit: str | None
    soldering: tuple


@dataclass(kw_only=True)
class Request:
    """`options` are the call's keywords, and `vendor` is the kit if that is a folder of .s2p files.

    The target is `least_gain` if it is a gain, and `most_reflection` if it is a VSWR. A `witness`
    has a ladder for each state or matched port, and these are known to meet the request.
    """

    options: dict = field(default_factory=dict)
    footprint: tuple = ()
    vendor: Path | None = None
    board: Board | None = None
    samples: np.ndarray = field(default_factory=lambda: NO_SAMPLES)
    least_gain: float | None = None
    most_reflection: float | None = None
    witness: tuple = ()

    @property
    def kit(self):
        if self.board and not any(offer in self.options for offer in OFFERS):
            return self.board.kit
        return self.options.get("kit")

    @property
    def asks_for_fewest(self):
        return "target" in self.options and "tolerance" not in self.options

    def circuit(self, ladder):
        return Circuit(ladder, self.vendor)

    def use_footprint(self, places):
        self.footprint = places
        self.options["footprint"] = ", ".join(place.text for place in places)


@dataclass(kw_only=True)
class MatchRequest(Request):
    """Each band has an allowance in dB, and each of `stops` is a band with its rejection in dB.

    Each state has a load, which turns hertz into ohms at the pads. It may have an efficiency too,
    as a table of hertz and fractions. `bare` is the ladder that has no parts.
    """

    bands: list
    allowances: list
    stops: list = field(default_factory=list)
    loads: list = field(default_factory=list)
    efficiencies: list = field(default_factory=list)
    source: Callable = lambda f: 50
    bare: smat.Ladder = field(default_factory=lambda: smat.Ladder([]))

    def efficiency(self, state, f):
        return np.interp(f, *self.efficiencies[state]) if self.efficiencies else 1

    def solve(self):
        return smat.match(**self.options)


@dataclass(kw_only=True)
class PortsRequest(Request):
    """`bands` has a band for each matched port, and the ports count from 1."""

    device: Device
    bands: dict

    def solve(self):
        return smat.match_ports(**self.options)


@dataclass(kw_only=True)
class AmplifierRequest(Request):
    """`least_mu` is the size of the reflection that `stable_into` stands for."""

    device: Device
    bands: list
    least_mu: float | None = None

    def solve(self):
        return smat.match_amplifier(**self.options)

    def hold_stable_into(self, vswr):
        self.options["stable_into"] = "any" if vswr == np.inf else f"vswr{vswr}"
        self.least_mu = 1 - 2 / (vswr + 1)
