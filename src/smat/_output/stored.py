"""Ladders as stored JSON. Released keys keep their meaning; a change needs a new version."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Sequence
from typing import Any

from smat._base.arrays import finite, one_of, positive, real, whole
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path
from smat._circuits.kinds import KINDS, Branch
from smat._circuits.ladder import Ladder
from smat._circuits.microstrip import Microstrip, Substrate
from smat._circuits.models import Lumped, Model, Sampled, Subcircuit
from smat._circuits.part import FIELDS, Part, values_of
from smat._reading.decoding import read_text
from smat._results.stress import Stress

Record = dict[str, Any]  # a JSON object, which a user may have edited
FORMAT_VERSIONS = (1, 2)
_VERSION_1_KINDS = ("L", "C", "R", "L||C", "L+C", "transformer", "brune")
_MODELS: dict[str, type[Model]] = {
    "lumped": Lumped,
    "subcircuit": Subcircuit,
    "sampled": Sampled,
    "microstrip": Microstrip,
}
_SAMPLE_COLUMNS = 7


class Writer:
    """Writes the ladders of one file, which share a board and refer to their models by index."""

    def __init__(self) -> None:
        self._models: dict[Model, int] = {}
        self._version = 1  # the least that holds it all
        self._board: Record = {}

    def require(self, version: int) -> None:
        self._version = max(self._version, version)

    def ladder(self, ladder: Ladder, stresses: Sequence[Stress] | None = None) -> Record:
        parts = [*map(self._part, ladder.parts)]
        for part, stress in zip(parts, stresses or (), strict=False):
            part |= stress._asdict()
        record: Record = {"parts": parts}
        if ladder.vacant:
            record["vacant"] = [{"before": at, "connection": side} for at, side in ladder.vacant]
        if ladder.vacant or ladder.via or ladder.pad:
            self.require(2)
        strays = {"via": ladder.via, "pad": ladder.pad}
        self._board = {"inductor_q": ladder.inductor_q, "capacitor_q": ladder.capacitor_q}
        self._board |= {name: size for name, size in strays.items() if size}
        return record

    def _part(self, part: Part) -> Record:
        record: Record = {"kind": part.kind, "connection": part.connection}
        record.update(zip(KINDS[part.kind].units, values_of(part), strict=True))
        names = {"name": part.name, "capacitor_name": part.capacitor_name}
        record |= {key: name for key, name in names.items() if name is not None}
        if part.models:
            record["models"] = [self._models.setdefault(m, len(self._models)) for m in part.models]
            if isinstance(track := part.models[0], Microstrip):
                record |= {"width": track.width, "length": track.length}
        if part.models or part.kind not in _VERSION_1_KINDS:
            self.require(2)
        return record

    def finished(self, record: Record) -> Record:
        """With the version before it, and what its ladders share after it."""
        whole_file = {"format_version": self._version, **record, **self._board}
        if self._models:
            names = {kind: name for name, kind in _MODELS.items()}
            whole_file["models"] = [
                {"model": names[type(model)], **dataclasses.asdict(model)} for model in self._models
            ]
        return whole_file


def dumps(record: Record) -> str:
    """A model's rows of samples stay on one line each."""
    text = json.dumps(record, indent=2, allow_nan=False)
    return re.sub(
        r"\[\n((?: {10}[-0-9.e+]+,?\n){7}) +\]", lambda row: f"[{' '.join(row[1].split())}]", text
    )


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
    file = as_path(path)
    try:
        try:
            record = json.loads(read_text(file, plain=False))
        except SmatError:
            raise
        except (ValueError, RecursionError) as error:
            raise SmatError(f"it is not JSON: {error}") from None
        record = record if isinstance(record, dict) else {}
        if (version := record.get("format_version", 1)) not in FORMAT_VERSIONS:
            raise SmatError(f"its format is version {excerpt(version)}; upgrade smat to read it")
        try:
            return _ladder(record, _chosen(record, port, state))
        except (TypeError, KeyError, IndexError, AttributeError) as error:
            raise SmatError(f"it is damaged: {type(error).__name__} {error}") from None
    except SmatError as error:
        raise SmatError(f"{excerpt(file, 200)}: {error}") from None


def _chosen(record: Record, port: int | None, state: int | None) -> Record:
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
    """`chosen` has the parts, and the whole file's `record` their models and their board."""
    parts = chosen.get("parts")
    if not isinstance(parts, list):
        raise SmatError('it has no list of "parts"')
    if not all(isinstance(part, dict) for part in parts):
        raise SmatError("each part must be an object")
    return Ladder(
        [_part(part, record.get("models", [])) for part in parts],
        inductor_q=record.get("inductor_q"),
        capacitor_q=record.get("capacitor_q"),
        via=record.get("via", 0.0),
        pad=record.get("pad", 0.0),
        vacant=[(place["before"], place["connection"]) for place in chosen.get("vacant", ())],
    )


def _part(record: Record, models: list[Record]) -> Part:
    numbers = [whole(at, "a model's index", 0, len(models) - 1) for at in record.get("models", ())]
    fields: Record = {key: record.get(key) for key in ("kind", "connection", *FIELDS)}
    return Part(**fields, models=tuple(_model(models[number]) for number in numbers))


def _model(record: Record) -> Model:
    fields = dict(record)
    kind = _MODELS[one_of(fields.pop("model"), "a model", _MODELS)]
    for key, value in fields.items():
        if key == "rows":
            fields[key] = _samples(value)
        elif key == "branches":
            fields[key] = tuple(_branch(*branch) for branch in value)
        elif key == "substrate":
            fields[key] = Substrate(**{name: real(size, name) for name, size in value.items()})
        elif key == "name":
            fields[key] = str(value)
        elif key == "kind":
            one_of(value, "a model's kind", ("L", "C"))
        elif value is not None and real(value, f"a model's {key}") < 0:
            raise SmatError(f"a model's {key} cannot be negative")
    return kind(**fields)


def _samples(value: object) -> tuple[tuple[float, ...], ...]:
    rows = finite(value, "a model's rows")
    is_a_table = rows.ndim == 2 and rows.shape[1] == _SAMPLE_COLUMNS and len(rows) >= 2
    if not is_a_table or (rows[1:, 0] <= rows[:-1, 0]).any():
        raise SmatError(
            f"a model's rows must each be {_SAMPLE_COLUMNS} numbers, by rising frequency"
        )
    return tuple(map(tuple, rows.tolist()))


def _branch(letter: str, near: str, far: str, value: float) -> Branch:
    checked = one_of(letter, "a branch", ("R", "L", "C"))
    return Branch(checked, _node(near), _node(far), positive(value, "a branch"))


def _node(name: str) -> str:
    if not re.fullmatch(r"\w{1,16}", name, re.ASCII):  # it goes into netlists
        raise SmatError(f"{excerpt(name)} cannot name a node")
    return name
