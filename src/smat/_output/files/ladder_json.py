"""Writes ladders as JSON, and reads them back.

Released keys keep their meaning. Any change needs a new format version.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

from smat._base.arrays import positive, real, whole
from smat._base.errors import SmatError, excerpt
from smat._base.inputs import input_path
from smat._base.writing import PathLike
from smat._circuits.ladders.board_lines import Feed
from smat._circuits.ladders.ladder import Ladder
from smat._circuits.parts.microstrip import Microstrip
from smat._circuits.parts.models import Lumped, Sampled, Subcircuit
from smat._circuits.parts.part import (
    Part,
)
from smat._circuits.parts.stored import PartWriter, Record, part_from, read_stored, vars_of
from smat._results.ladders.stress import Stress

# These are the parts that each version of the format added. An earlier release cannot read them.
_PARTS_ADDED = {
    1: (
        *("series L", "series C", "series R", "series L+C", "series L||C"),
        *("shunt L", "shunt C", "shunt R", "shunt L+C", "shunt L||C"),
        *("series transformer", "series brune"),
    ),
    2: (
        *("series C section", "series D section"),
        *("series line", "shunt open stub", "shunt shorted stub"),
    ),
    3: ("series two-port",),
    4: ("series L||R", "series C||R", "shunt L+R", "shunt C+R"),
}
FORMAT_VERSIONS = tuple(_PARTS_ADDED)
_FIRST_VERSION = {name: version for version, names in _PARTS_ADDED.items() for name in names}
_VERSION_2_MODELS = (Lumped, Subcircuit, Sampled, Microstrip)
_LONG_LIST = re.compile(r"\[\n((?: +[-0-9.e+]+,\n){6}[-0-9.e+, \n]+)\]")


class Writer:
    """Writes the ladders of one file, which share a board and refer to their models by index."""

    def __init__(self) -> None:
        self._parts = PartWriter()
        self._version = 1  # the lowest format version that can hold everything written so far
        self._board: Record = {}

    def require(self, version: int) -> None:
        """Raise the file's format version to `version`, if it is lower."""
        self._version = max(self._version, version)

    def ladder(self, ladder: Ladder, stresses: Sequence[Stress] | None = None) -> Record:
        """Return the JSON object for a ladder's places, and keep its board for `finished`."""
        parts = [*map(self._part, ladder.parts)]
        for part, stress in zip(parts, stresses or (), strict=False):
            part |= stress._asdict()
        record: Record = {"parts": parts}
        if ladder.vacant:
            record["vacant"] = [{"before": at, "connection": side} for at, side in ladder.vacant]
        if ladder.vacant or ladder.via or ladder.pad:
            self.require(2)
        if ladder.link or ladder.track or ladder.feed:
            self.require(3)
        strays = {"via": ladder.via, "pad": ladder.pad, "link": ladder.link, "track": ladder.track}
        self._board = {"inductor_q": ladder.inductor_q, "capacitor_q": ladder.capacitor_q}
        self._board |= {name: size for name, size in strays.items() if size}
        if ladder.balanced:
            self.require(4)
            self._board["balanced"] = True
        if ladder.feed:
            self._board["feed"] = vars_of(ladder.feed)
        return record

    def _part(self, part: Part) -> Record:
        self.require(_FIRST_VERSION[f"{part.connection} {part.kind}"])
        if part.models:
            self.require(2)
        if any(type(model) not in _VERSION_2_MODELS for model in part.models):
            self.require(3)
        return self._parts.part(part)

    def finished(self, record: Record) -> Record:
        """Return the file's object: the version, `record`, and the shared board and models."""
        whole_file = {"format_version": self._version, **record, **self._board}
        if self._parts.models:
            whole_file["models"] = self._parts.model_records()
        return whole_file


def dumps(record: Record) -> str:
    """Return indented JSON, in which each long list of numbers stays on one line.

    Such lists are the rows of a model and the columns of a sweep.
    """
    text = json.dumps(record, indent=2, allow_nan=False)
    return _LONG_LIST.sub(lambda numbers: f"[{' '.join(numbers[1].split())}]", text)


def read_ladder(path: PathLike, *, port: int | None = None, state: int | None = None) -> Ladder:
    """Read the ladder in a JSON file that `export` or the command's ``--json`` wrote.

    The file holds its parts' models, so their kit need not be at hand.

    Parameters
    ----------
    path : str or path
    port : int, optional
        Which port's ladder, from a match of several ports.
    state : int, optional
        Which state's ladder, from 1. The default is the first.
    """

    def ladder(record: Record) -> Ladder:
        if (version := record.get("format_version", 1)) not in FORMAT_VERSIONS:
            raise SmatError(f"its format is version {excerpt(version)}; upgrade smat to read it")
        return _ladder(record, _chosen(record, port, state))

    return read_stored(input_path(path), ladder)


def _chosen(record: Record, port: int | None, state: int | None) -> Record:
    """Return the object in a file that holds the parts for this port or state."""
    if port is not None and state is not None:
        raise SmatError("port and state cannot combine")
    if "ports" not in record and port is None:
        states = record.get("states", [record])
        return record if state is None else states[whole(state, "the state", 1, len(states)) - 1]
    ports = {entry["port"]: entry for entry in record.get("ports", ())}
    if port is None and len(ports) == 1:
        return next(iter(ports.values()))
    if not ports:
        raise SmatError("it has no ports")
    if port not in ports or state is not None:
        raise SmatError(f"it has ladders for ports {', '.join(map(str, ports))}; give port=")
    return ports[port]


def _ladder(record: Record, chosen: Record) -> Ladder:
    """Build a ladder from the parts in `chosen`, and the models and board in the whole `record`."""
    parts = chosen.get("parts")
    if not isinstance(parts, list):
        raise SmatError('it has no list of "parts"')
    if not all(isinstance(part, dict) for part in parts):
        raise SmatError("each part must be an object")
    return Ladder(
        [part_from(part, record.get("models", [])) for part in parts],
        inductor_q=record.get("inductor_q"),
        capacitor_q=record.get("capacitor_q"),
        via=record.get("via", 0.0),
        pad=record.get("pad", 0.0),
        vacant=[(place["before"], place["connection"]) for place in chosen.get("vacant", ())],
        link=record.get("link", 0.0),
        track=record.get("track", 0.0),
        feed=_feed(record["feed"]) if "feed" in record else None,
        balanced=record.get("balanced", False),
    )


def _feed(record: Record) -> Feed:
    sizes = {name: real(size, f"the feed's {name}") for name, size in record.items()}
    for name in ("impedance", "hertz"):
        positive(sizes[name], f"the feed's {name}")
    if sizes["loss_db"] < 0:
        raise SmatError("the feed's loss cannot be negative")
    return Feed(**sizes)
