"""Writes a calibrated board as JSON, and reads it back.

Released keys keep their meaning. Any change needs a new format version.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from smat._base.arrays import Reals, finite, one_of, positive, real
from smat._base.errors import SmatError, printable
from smat._circuits.calibration.board import (
    CalibratedBoard,
    CalibrationData,
    Mode,
    StoredKit,
    calibrated,
)
from smat._circuits.calibration.grids import frequencies_of
from smat._circuits.calibration.log import Measurement, check_log, mounted_parts_of
from smat._circuits.calibration.model import FIXTURE_SIZE, Fixture
from smat._circuits.ladders.chain import EmptyPlace, FittedPart
from smat._circuits.loads.load import sampled, samples_of
from smat._circuits.parts.part import (
    Part,
    is_one_reactance,
)
from smat._circuits.parts.stored import PartWriter, Record, part_from, read_stored

FORMAT = "smat board"
FORMAT_VERSIONS = (1,)


def stored_record(calibration: CalibrationData) -> Record:
    """Return the JSON object that holds everything that `read_board` needs."""
    writer = PartWriter()

    def place(fitted_part: FittedPart) -> Record:
        return writer.part(fitted_part) if isinstance(fitted_part, Part) else fitted_part._asdict()

    sweeps = [
        {
            "name": measurement.sweep.name,
            "places": [*map(place, measurement.soldering)],
            "f": frequencies_of(measurement).tolist(),
            "real": samples_of(measurement.sweep).real.tolist(),
            "imaginary": samples_of(measurement.sweep).imag.tolist(),
        }
        for measurement in calibration.measurements
    ]
    modes = [
        {"share": share, "unknowns": unknowns.tolist(), "covariance": covariance.tolist()}
        for unknowns, covariance, share in calibration.modes
    ]
    kit = calibration.kit
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSIONS[-1],
        "residual": calibration.residual,
        "notes": list(calibration.notes),
        "bands_hz": [*map(list, calibration.bands)],
        "centre_hz": calibration.hertz,
        "noise": calibration.noise,
        "prior_sd": calibration.prior_sd.tolist(),
        "modes": modes,
        "sweeps": sweeps,
        "kit": kit.name if kit else None,
        "kit_parts": [*map(writer.part, kit.parts)] if kit else [],
        "models": writer.model_records(),
    }


def read_board(path: Path) -> CalibratedBoard:
    def board(record: Record) -> CalibratedBoard:
        if record.get("format") != FORMAT:
            raise SmatError(
                "it is JSON, but no board from smat calibrate. Export a sweep as Touchstone or CSV"
            )
        if record["format_version"] not in FORMAT_VERSIONS:
            raise SmatError("this board is of a later format; upgrade smat to read it")
        return calibrated(_calibration(record), printable(path.name))

    return read_stored(path, board)


def _calibration(record: Record) -> CalibrationData:
    models = record["models"]
    measurements = tuple(_measurement(sweep, models) for sweep in record["sweeps"])
    check_log(measurements)
    mounted_parts = mounted_parts_of([measurement.soldering for measurement in measurements])
    parts = tuple(part_from(part, models) for part in record["kit_parts"])
    if not all(
        p.models and is_one_reactance(p) for p in (*parts, *(m.part for m in mounted_parts))
    ):
        raise SmatError("each inductor and capacitor needs its model")
    count = FIXTURE_SIZE + len(mounted_parts)
    modes = tuple(_mode(mode, count) for mode in record["modes"])
    if not modes:
        raise SmatError("it has no fixture")
    return CalibrationData(
        measurements=measurements,
        kit=StoredKit(printable(record["kit"]), parts) if parts else None,
        bands=tuple(
            (real(low, "a band"), real(high, "a band")) for low, high in record["bands_hz"]
        ),
        hertz=positive(record["centre_hz"], "centre_hz"),
        modes=modes,
        prior_sd=_array(record, "prior_sd", (count,)),
        noise=positive(record["noise"], "the noise"),
        residual=real(record["residual"], "the residual"),
        notes=tuple(map(printable, record["notes"])),
    )


def _measurement(record: Record, models: list[Record]) -> Measurement:
    f = finite(record["f"], "f")
    gamma = _array(record, "real", f.shape) + 1j * _array(record, "imaginary", f.shape)
    soldering = [
        part_from(place, models)
        if "kind" in place
        else EmptyPlace(one_of(place["connection"], "a connection", ("series", "shunt")))
        for place in record["places"]
    ]
    return Measurement(sampled(f, gamma, printable(record["name"])), tuple(soldering))


def _mode(record: Record, count: int) -> Mode:
    """Read one mode of `count` unknowns, and raise if its values are physically impossible."""
    unknowns = _array(record, "unknowns", (count,))
    fixture = Fixture(*unknowns[:FIXTURE_SIZE].tolist())
    least = min(fixture.loss_db, fixture.track, fixture.via, fixture.pad, fixture.link)
    factors = fixture.impedance, fixture.resistance_factor, *unknowns[FIXTURE_SIZE:]
    covariance = _array(record, "covariance", (count, count))
    if least < 0 or min(factors) <= 0 or np.diag(covariance).min() <= 0:
        raise SmatError("its fixture is impossible")
    return Mode(unknowns, covariance, positive(record["share"], "a mode's share"))


def _array(record: Record, key: str, shape: tuple[int, ...]) -> Reals:
    array = finite(record[key], key)
    if array.shape != shape:
        raise SmatError(f"it is damaged: {key} has shape {array.shape}, not {shape}")
    return array
