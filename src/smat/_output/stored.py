"""Ladders and results as JSON. Released keys keep their meaning; a change needs a new version."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Sequence
from typing import Any

from smat._analytic.result import Design
from smat._base.arrays import finite, one_of, positive, real, whole
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path
from smat._circuits.kinds import Branch
from smat._circuits.ladder import Ladder
from smat._circuits.microstrip import Microstrip, Substrate
from smat._circuits.models import Lumped, Model, Sampled, Subcircuit
from smat._circuits.part import FIELDS, Part
from smat._circuits.stress import Stress, seen_at_dc
from smat._problems.copies import Yield
from smat._reading.decoding import read_text
from smat._search.device_result import DeviceMatch, device_findings
from smat._search.fit import Fit
from smat._search.results import Candidate, Match, findings_of
from smat._search.tolerance import ladder_of

Record = dict[str, Any]
FORMAT_VERSIONS = (1, 2)
_VERSION_1_KINDS = ("L", "C", "R", "L||C", "L+C", "transformer", "brune")
_MODELS: dict[str, Any] = {
    "lumped": Lumped,
    "subcircuit": Subcircuit,
    "sampled": Sampled,
    "microstrip": Microstrip,
}


class _Writer:
    """Collects the models that parts refer to by index, and the least version that holds it all."""

    def __init__(self) -> None:
        self.models: dict[Model, int] = {}
        self.version = 1

    def ladder(self, ladder: Ladder, stresses: Sequence[Stress] | None = None) -> Record:
        record: Record = {"parts": [*map(self._part, ladder.parts)]}
        for part, stress in zip(record["parts"], stresses or (), strict=False):
            part |= stress._asdict()
        if ladder.vacant:
            record["vacant"] = [{"before": at, "connection": side} for at, side in ladder.vacant]
        if ladder.vacant or ladder.via or ladder.pad:
            self.version = 2
        return record

    def _part(self, part: Part) -> Record:
        keys = ("kind", "connection", *FIELDS, "name", "capacitor_name")
        record = {key: value for key in keys if (value := getattr(part, key)) is not None}
        if part.models:
            record["models"] = [
                self.models.setdefault(model, len(self.models)) for model in part.models
            ]
            if isinstance(track := part.models[0], Microstrip):
                record |= {"width": track.width, "length": track.length}
        if part.models or part.kind not in _VERSION_1_KINDS:
            self.version = 2
        return record

    def candidate(self, candidate: Candidate) -> Record:
        return {"worst_gain": candidate.worst_gain, **self.ladder(candidate.ladder)}


def setting(result: Any) -> Record:
    """The load, source and bands of a result or a problem. An endless band ends in null."""
    bands = [[low, high if high < math.inf else None] for low, high in result.bands]
    return {"load": result.load.name, "source": result.source.name, "bands_hz": bands}


def _yield(found: Yield | None) -> Record:
    return {"yield": dataclasses.asdict(found)} if found else {}


def _match(result: Match, writer: _Writer) -> Record:
    kit = findings_of(result).kit
    record = setting(result) | {"realizable": True, "worst_gain": result.worst_gain}
    record |= {"limit_gain": result.limit_gain, "notes": list(result.notes)}
    record |= writer.ladder(result.ladder, result.stresses)
    record |= {
        "bare_gain": result.bare_gain,
        "series": result.series,
        "band_gains": list(result.band_gains),
    }
    record["worst_reflection"] = result.worst_reflection
    record["dc"] = {
        "source": seen_at_dc(result.parts, "the load"),
        "load": seen_at_dc(result.parts[::-1], "the source"),
    }
    if result.built_gain is not None:
        record["built_gain"] = result.built_gain
    if kit:
        record |= {"kit": kit.name, "proven_parts": result.proven_parts}
    if result.rejections:
        record["stops"] = [
            {"band_hz": [low, high], "rejection_db": db} for low, high, db in result.rejections
        ]
    if len(result.states) > 1:
        record["states"] = [
            {"load": state.load.name, **writer.candidate(state)} for state in result.states
        ]
        writer.version = max(
            writer.version, 1 + (len({state.ladder for state in result.states}) > 1)
        )
    record["by_count"] = [*map(writer.candidate, result.by_count)]
    record["alternatives"] = [*map(writer.candidate, result.alternatives)]
    return record | _yield(result.tolerance_yield)


def _design(result: Design, writer: _Writer) -> Record:
    record = setting(result) | {"realizable": result.realizable, "worst_gain": result.worst_gain}
    if result.limit_gain is not None:
        record["limit_gain"] = result.limit_gain
    record |= {
        "notes": list(result.notes),
        "peak_gain": result.peak_gain,
        "response": result.response,
    }
    record["reason"] = result.network.verdict.reason
    if result.model:
        record |= {"model_gain": result.model_gain, "expression": result.model.expression}
        record["rms_error"] = result.model.rms_error
    return record | (writer.ladder(result.ladder) if result.ladder else {})


def _device(result: DeviceMatch, writer: _Writer) -> Record:
    problem, _, kit = device_findings(result)
    writer.version = 2
    record = {
        "load": problem.device.name,
        "bands_hz": [*map(list, result.bands)],
        "realizable": True,
    }
    record |= {
        "worst_gain": result.worst_gain,
        "bare_gain": result.bare_gain,
        "notes": list(result.notes),
    }
    record["ports"] = [
        {"port": port.port, "bands_hz": [*map(list, port.bands)], "worst_gain": port.worst_gain}
        | {
            "worst_reflection": port.worst_reflection,
            "bare_gain": port.bare_gain,
            **writer.ladder(port.ladder),
        }
        for port in result.ports
    ]
    if figures := result.amplifier:
        pairs = [[gamma.real, gamma.imag] for gamma in figures.conjugate_match or ()]
        record |= figures._asdict() | {"conjugate_match": pairs or None}
    else:
        record["isolation"] = [
            {"ports": [i, j], "isolation_db": db} for i, j, db in result.isolation
        ]
    return record | ({"kit": kit.name} if kit else {}) | _yield(result.tolerance_yield)


def _fit(result: Fit, writer: _Writer) -> Record:
    record: Record = {
        "load": result.sweep.name,
        "bands_hz": [*map(list, result.bands)],
        "notes": list(result.notes),
    }
    record |= {
        "expression": result.expression,
        "rms_error": result.rms_error,
        "order": result.order,
    }
    return record | {"errors": list(result.errors), **writer.ladder(result.ladder)}


def as_record(result: object) -> Record:
    writer, kinds = _Writer(), {Match: _match, Design: _design, DeviceMatch: _device, Fit: _fit}
    describe: Any = kinds.get(type(result))
    record = describe(result, writer) if describe else writer.ladder(ladder_of(result))
    if "parts" in record or "ports" in record:
        ladder = result.ports[0].ladder if isinstance(result, DeviceMatch) else ladder_of(result)
        record |= {"inductor_q": ladder.inductor_q, "capacitor_q": ladder.capacitor_q}
        record |= {name: size for name, size in (("via", ladder.via), ("pad", ladder.pad)) if size}
    if writer.models:
        names = {kind: name for name, kind in _MODELS.items()}
        record["models"] = [
            {"model": names[type(own)], **dataclasses.asdict(own)} for own in writer.models
        ]
    return {"format_version": writer.version, **record}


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
    if "ports" in record or port is not None:
        ports = {own["port"]: own for own in record.get("ports", ())}
        if port is None and len(ports) == 1:
            return next(iter(ports.values()))
        if port not in ports or state is not None:
            has = (
                f"ladders for ports {', '.join(map(str, ports))}; give port="
                if ports
                else "no ports"
            )
            raise SmatError(f"it has {has}")
        return ports[port]
    states = record.get("states", [record])
    return record if state is None else states[whole(state, "the state", 1, len(states)) - 1]


def _ladder(record: Record, own: Record) -> Ladder:
    if not isinstance(parts := own.get("parts"), list):
        raise SmatError('it has no list of "parts"')
    if not all(isinstance(part, dict) for part in parts):
        raise SmatError("each part must be an object")
    known, read = record.get("models", []), []
    for part in parts:
        models = tuple(
            _model(known[whole(at, "a model's index", 0, len(known) - 1)])
            for at in part.get("models", ())
        )
        fields: Any = {key: part.get(key) for key in ("kind", "connection", *FIELDS)}
        read.append(Part(**fields, models=models))
    vacant = [(place["before"], place["connection"]) for place in own.get("vacant", ())]
    board = (
        record.get("inductor_q"),
        record.get("capacitor_q"),
        record.get("via", 0.0),
        record.get("pad", 0.0),
    )
    return Ladder(read, *board, vacant)


def _model(record: Record) -> Model:
    fields = dict(record)
    kind = _MODELS[one_of(fields.pop("model"), "a model", _MODELS)]
    for key, value in fields.items():
        if key == "rows":
            rows = finite(value, "a model's rows")
            if (
                rows.ndim != 2
                or rows.shape[1] != 7
                or len(rows) < 2
                or (rows[1:, 0] <= rows[:-1, 0]).any()
            ):
                raise SmatError("a model's rows must each be 7 numbers, by rising frequency")
            fields[key] = tuple(map(tuple, rows.tolist()))
        elif key == "branches":
            fields[key] = tuple(
                Branch(
                    one_of(letter, "a branch", "RLC"),
                    _node(p),
                    _node(q),
                    positive(size, "a branch"),
                )
                for letter, p, q, size in value
            )
        elif key == "substrate":
            fields[key] = Substrate(**{name: real(size, name) for name, size in value.items()})
        elif key in ("name", "kind"):
            fields[key] = (
                str(value) if key == "name" else one_of(value, "a model's kind", ("L", "C"))
            )
        elif value is not None and real(value, f"a model's {key}") < 0:
            raise SmatError(f"a model's {key} cannot be negative")
    return kind(**fields)


def _node(name: str) -> str:
    if not re.fullmatch(r"\w{1,16}", name, re.ASCII):  # it goes into netlists
        raise SmatError(f"{excerpt(name)} cannot name a node")
    return name
