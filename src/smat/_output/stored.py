"""Ladders and results as JSON. Released keys keep their meaning; a change needs a new version."""

from __future__ import annotations

import dataclasses
import json
import math
from typing import Any

from smat._analytic.result import Design
from smat._base.errors import SmatError, excerpt
from smat._base.writing import PathLike, as_path
from smat._circuits.ladder import Ladder
from smat._circuits.part import Part
from smat._reading.decoding import read_text
from smat._search.results import Candidate, Match, ladder_of

FORMAT_VERSION = 1
_PART_KEYS = [field.name for field in dataclasses.fields(Part)]


def _parts(ladder: Ladder) -> list[dict[str, Any]]:
    return [{k: v for k, v in vars(part).items() if v is not None} for part in ladder.parts]


def _candidate(candidate: Candidate) -> dict[str, Any]:
    return {"worst_gain": candidate.worst_gain, "parts": _parts(candidate.ladder)}


def setting(result: Any) -> dict[str, Any]:
    """The load, source and bands of a result or a problem. An endless band ends in null."""
    bands = [[low, high if high < math.inf else None] for low, high in result.bands]
    return {"load": result.load.name, "source": result.source.name, "bands_hz": bands}


def as_record(result: object) -> dict[str, Any]:
    record: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if isinstance(result, Match | Design):
        record |= setting(result)
        record["realizable"] = isinstance(result, Match) or result.realizable
        record["worst_gain"] = result.worst_gain
        if result.limit_gain is not None:
            record["limit_gain"] = result.limit_gain
        record["notes"] = list(result.notes)
    if isinstance(result, Design):
        record |= {"peak_gain": result.peak_gain, "response": result.response}
        record["reason"] = result.network.verdict.reason
        if result.ladder is None:
            return record
    ladder = ladder_of(result)
    record["parts"] = _parts(ladder)
    record |= {"inductor_q": ladder.inductor_q, "capacitor_q": ladder.capacitor_q}
    if isinstance(result, Match):
        record |= {"bare_gain": result.bare_gain, "series": result.series}
        record["worst_reflection"] = result.worst_reflection
        record["by_count"] = [_candidate(best) for best in result.by_count]
        record["alternatives"] = [_candidate(other) for other in result.alternatives]
    return record


def dumps(record: dict[str, Any]) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def read_ladder(path: PathLike) -> Ladder:
    """Read the ladder in a JSON file that `export` or the command's ``--json`` wrote."""
    file = as_path(path)
    try:
        try:
            record = json.loads(read_text(file))
        except SmatError:
            raise
        except (ValueError, RecursionError) as error:
            raise SmatError(f"it is not JSON: {error}") from None
        if not (isinstance(record, dict) and isinstance(parts := record.get("parts"), list)):
            raise SmatError('it has no list of "parts"')
        if (version := record.get("format_version", 1)) != FORMAT_VERSION:
            raise SmatError(f"its format is version {excerpt(version)}; upgrade smat to read it")
        if not all(isinstance(part, dict) for part in parts):
            raise SmatError("each part must be an object")
        fields: list[Any] = [[part.get(key) for key in _PART_KEYS] for part in parts]
        q = record.get("inductor_q"), record.get("capacitor_q")
        return Ladder([Part(*values) for values in fields], *q)
    except SmatError as error:
        raise SmatError(f"{excerpt(file, 200)}: {error}") from None
