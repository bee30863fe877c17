"""A match with its load on it, as a one-port: the sweep to expect."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from smat._base.arrays import Complexes, Reals
from smat._circuits.loads.load import Load
from smat._problems.match.goals import within_sweep
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.curves import in_bands
from smat._results.evaluation import Evaluation, Scattering
from smat._results.match.evaluation import LoadEvaluation

_BAND_POINTS = 21  # as for the error that was to be expected


class SweepComparison(NamedTuple):
    """A sweep, and what was expected of it, as 50 Ω reflections."""

    f: Reals
    measured: Complexes
    expected: Complexes
    rms_error: float  # in the bands
    worst_reflection: float  # that was measured there
    expected_error: float | None  # as a calibrated board foretold it


class ExpectedSweep(Evaluation):
    """In the load's first state."""

    def __init__(self, match: LoadEvaluation) -> None:
        self._match = match
        self.title = f"the sweep to expect of {match.load.name}, once it is matched"
        self.port_remark = f"This is state 1 of {len(match.states)}." if match.states[1:] else None

    def sweep(self) -> Reals:
        f, measured = self._match.sweep(), self._match.load.f
        return f if measured is None else f[within_sweep(measured, f)]

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        ohms = z0 or SAMPLE_OHMS
        s, load = self._match.ladder.s(f, ohms), self._match.load.reflection(f, ohms)
        entry = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
        return Scattering(entry[:, None, None], ohms)

    def compared_with(self, sweep: Load) -> SweepComparison:
        """Wherever both are known. The sweep must cover the bands."""
        bands, resoldering = self._match.bands, self._match.resoldering
        f = self.sweep()
        if sweep.f is not None:
            f = sweep.f[within_sweep(f, sweep.f)]
        across = np.concatenate([np.linspace(low, high, _BAND_POINTS) for low, high in bands])
        errors = sweep.reflection(across) - self.scattering(across).s[:, 0, 0]
        measured = sweep.reflection(f)
        in_band = np.append(measured[in_bands(f, bands)], sweep.reflection(across))
        return SweepComparison(
            f=f,
            measured=measured,
            expected=self.scattering(f).s[:, 0, 0],
            rms_error=math.sqrt(np.mean(np.abs(errors) ** 2)),
            worst_reflection=float(np.abs(in_band).max()),
            expected_error=resoldering.expected_error if resoldering else None,
        )
