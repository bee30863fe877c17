"""Writes parts and their models as JSON objects, and reads them back, for every stored format."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from smat._base.arrays import finite, one_of, positive, real, whole
from smat._base.errors import SmatError, excerpt
from smat._circuits.parts.branch import Branch
from smat._circuits.parts.cable import Cable
from smat._circuits.parts.derived_models import Interpolated, Learned, Neighbour
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.microstrip import Microstrip, Substrate
from smat._circuits.parts.models import Lumped, Model, Sampled, Subcircuit
from smat._circuits.parts.part import FIELDS, Part, values_of
from smat._circuits.parts.two_port import MeasuredTwoPort
from smat._reading.files.decoding import read_text

Record = dict[str, Any]  # a JSON object, which a user may have edited
T = TypeVar("T")
_MODELS: dict[str, type[Model]] = {
    "lumped": Lumped,
    "subcircuit": Subcircuit,
    "sampled": Sampled,
    "microstrip": Microstrip,
    "interpolated": Interpolated,
    "learned": Learned,
    "cable": Cable,
    "two-port": MeasuredTwoPort,
}
_NAMES = {kind: name for name, kind in _MODELS.items()}
_SAMPLE_COLUMNS = 7


class PartWriter:
    """Writes the parts of one file, which refer to their models by index."""

    def __init__(self) -> None:
        self.models: dict[Model, int] = {}

    def part(self, part: Part) -> Record:
        record: Record = {"kind": part.kind, "connection": part.connection}
        record.update(zip(KINDS[part.kind].units, values_of(part), strict=True))
        if part.split:
            record["split"] = True
        names = {"name": part.name, "capacitor_name": part.capacitor_name}
        record |= {key: name for key, name in names.items() if name is not None}
        if part.models:
            record["models"] = [self.models.setdefault(m, len(self.models)) for m in part.models]
            line = part.models[0]
            if isinstance(line, Microstrip):
                record["width"] = line.width
            if isinstance(line, Microstrip | Cable):
                record["length"] = line.length
        return record

    def model_records(self) -> list[Record]:
        return [*map(_model_record, self.models)]


def _model_record(model: Model) -> Record:
    record = {"model": _NAMES[type(model)], **vars_of(model)}
    if isinstance(model, Microstrip):
        record["substrate"] = vars_of(model.substrate)
    elif isinstance(model, Learned):
        record["nominal"] = _model_record(model.nominal)
    elif isinstance(model, Interpolated):
        record["neighbours"] = [[size, _model_record(of)] for size, of in model.neighbours]
    return record


def vars_of(instance: Any) -> Record:
    """Return a dataclass's fields as a dict. Unlike `dataclasses.asdict`, it copies none."""
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}


def read_stored(path: Path, build: Callable[[Record], T]) -> T:
    """Read a JSON file, and return what `build` makes of its object.

    Any error is raised as a `SmatError` that names the file.
    """
    try:
        try:
            record = json.loads(read_text(path, plain=False))
        except SmatError:
            raise
        except (ValueError, RecursionError) as error:
            raise SmatError(f"it is not JSON: {error}") from None
        record = record if isinstance(record, dict) else {}
        try:
            return build(record)
        except SmatError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, RecursionError) as error:
            raise SmatError(f"it is damaged: {type(error).__name__} {error}") from None
    except SmatError as error:
        raise SmatError(f"{excerpt(path, 200)}: {error}") from None


def part_from(record: Record, models: list[Record]) -> Part:
    """Return the part that a JSON object describes. `models` is the file's list of models."""
    numbers = [whole(at, "a model's index", 0, len(models) - 1) for at in record.get("models", ())]
    fields: Record = {key: record.get(key) for key in ("kind", "connection", *FIELDS)}
    fields["models"] = tuple(_model(models[number]) for number in numbers)
    return Part(**fields, split=record.get("split", False))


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
        elif key == "nominal":
            fields[key] = _model(value)
        elif key == "neighbours":
            fields[key] = tuple(Neighbour(positive(size, key), _model(of)) for size, of in value)
        elif key in ("name", "path"):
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
    """Return the name of a node, after checking that it is safe to write into a netlist."""
    if not re.fullmatch(r"\w{1,16}", name, re.ASCII):
        raise SmatError(f"{excerpt(name)} cannot name a node")
    return name
