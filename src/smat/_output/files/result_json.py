"""Builds the JSON object for each kind of evaluation. Released keys keep their meaning."""

from __future__ import annotations

import dataclasses
import math

from smat._circuits.loads.load import Load
from smat._circuits.parts.stored import Record
from smat._output.calibration import resoldering_record
from smat._output.files.ladder_json import Writer
from smat._problems.bands import Bands
from smat._results.design.result import DesignEvaluation
from smat._results.devices.amplifier import AmplifierEvaluation
from smat._results.devices.evaluation import DeviceEvaluation
from smat._results.devices.ports import PortsEvaluation
from smat._results.evaluation import Evaluation
from smat._results.fit import FitEvaluation
from smat._results.match.evaluation import Candidate, LoadEvaluation
from smat._results.problem_evaluation import ProblemEvaluation


def setting_record(load: Load, source: Load, bands: Bands) -> Record:
    """Return the keys that state the problem: the load, the source and the bands."""
    return {"load": load.name, "source": source.name, "bands_hz": _edges(bands)}


def _edges(bands: Bands) -> list[list[float | None]]:
    """Return each band's edges in Hz. A band with no upper edge ends in None."""
    return [[low, high if high < math.inf else None] for low, high in bands]


def ladder_record(evaluation: Evaluation, writer: Writer) -> Record:
    return writer.ladder(evaluation.ladder)


def match_record(match: LoadEvaluation, writer: Writer) -> Record:
    def candidate(found: Candidate) -> Record:
        return {"worst_gain": found.worst_gain, **writer.ladder(found.ladder)}

    record = {
        **setting_record(match.load, match.source, match.bands),
        "realizable": True,
        "worst_gain": match.worst_gain,
        "limit_gain": match.limit_gain,
        "notes": list(match.notes),
        **writer.ladder(match.ladder, match.stresses),
        "bare_gain": match.bare_gain,
        "series": match.options.build.series,
        "band_gains": list(match.band_gains),
        "worst_reflection": match.worst_reflection,
        "dc": match.at_dc._asdict(),
    }
    if match.losses:
        record["losses"] = match.losses._asdict()
    if match.built_gain is not None:
        record["built_gain"] = match.built_gain
    if match.options.build.kit:
        record |= {"kit": match.options.build.kit.name, "proven_parts": match.proof.without_traps}
    if match.resoldering:
        record |= resoldering_record(match.resoldering)
    record |= match.constraint_keys()
    if len(match.states) > 1:
        record["states"] = [{"load": state.load.name, **candidate(state)} for state in match.states]
    if match.is_switched:
        writer.require(2)
    record["by_count"] = [*map(candidate, match.by_count)]
    record["alternatives"] = [*map(candidate, match.alternatives)]
    return record | _yield_record(match)


def _yield_record(evaluation: ProblemEvaluation) -> Record:
    found = evaluation.tolerance_yield
    return {"yield": dataclasses.asdict(found)} if found else {}


def ports_record(match: PortsEvaluation, writer: Writer) -> Record:
    isolation = [{"ports": [i, j], "isolation_db": level} for i, j, level in match.isolation]
    return _device_record(match, writer, {"isolation": isolation})


def amplifier_record(match: AmplifierEvaluation, writer: Writer) -> Record:
    pairs = [[gamma.real, gamma.imag] for gamma in match.amplifier.conjugate_match or ()]
    figures = match.amplifier._asdict() | {"conjugate_match": pairs or None}
    return _device_record(match, writer, figures)


def _device_record(match: DeviceEvaluation, writer: Writer, figures: Record) -> Record:
    writer.require(2)
    ports = [
        {
            "port": port.port,
            "bands_hz": _edges(port.bands),
            "worst_gain": port.worst_gain,
            "worst_reflection": port.worst_reflection,
            "bare_gain": port.bare_gain,
            **writer.ladder(port.ladder),
        }
        for port in match.ports
    ]
    record = {
        "load": match.device.name,
        "bands_hz": _edges(match.bands),
        "realizable": True,
        "worst_gain": match.worst_gain,
        "bare_gain": match.bare_gain,
        "notes": list(match.notes),
        "ports": ports,
        **figures,
        **match.constraint_keys(),
    }
    if match.options.build.kit:
        record["kit"] = match.options.build.kit.name
    return record | _yield_record(match)


def design_record(evaluation: DesignEvaluation, writer: Writer) -> Record:
    design = evaluation.design
    record = setting_record(design.load, design.source, design.bands)
    record |= {"realizable": design.realizable, "worst_gain": design.worst_gain}
    if design.limit_gain is not None:
        record["limit_gain"] = design.limit_gain
    record |= {
        "notes": list(design.notes),
        "bare_gain": design.bare_gain,
        "peak_gain": design.peak_gain,
        "response": design.response,
        "reason": design.network.verdict.reason,
    }
    if design.model:
        record["model_gain"] = design.model_gain
        record |= {"expression": design.model.expression, "rms_error": design.model.rms_error}
    if design.ladder:
        record |= writer.ladder(design.ladder)
    return record


def fit_record(evaluation: FitEvaluation, writer: Writer) -> Record:
    fit = evaluation.fit
    return {
        "load": fit.sweep.name,
        "bands_hz": _edges(fit.bands),
        "notes": list(fit.notes),
        "expression": fit.expression,
        "rms_error": fit.rms_error,
        "order": fit.order,
        "errors": list(fit.errors),
        **writer.ladder(fit.ladder),
    }
