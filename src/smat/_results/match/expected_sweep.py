"""Predicts the sweep that an instrument will measure of a load behind its matching ladder."""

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

_BAND_POINTS = 21  # The rms error is taken at this many points per band, as the expected error is.


class SweepComparison(NamedTuple):
    """Holds a measured sweep beside its prediction, both as 50 Ω reflections."""

    f: Reals
    measured: Complexes
    expected: Complexes
    rms_error: float  # This is the rms distance between the two, in the bands.
    worst_reflection: float  # This is the greatest |Γ| that was measured in the bands.
    expected_error: float | None  # A calibrated board predicted this rms error.


class ExpectedSweep(Evaluation):
    """Presents a match to the output as a one-port: the ladder ending in the load's first state."""

    def __init__(self, match: LoadEvaluation) -> None:
        self._match = match
        self.title = f"the sweep to expect of {match.load.name}, once it is matched"
        self.port_remark = f"This is state 1 of {len(match.states)}." if match.states[1:] else None

    def sweep(self) -> Reals:
        """Return the match's export frequencies, leaving out any beyond the load's sweep."""
        f, measured = self._match.sweep(), self._match.load.f
        return f if measured is None else f[within_sweep(measured, f)]

    def scattering(self, f: Reals, z0: float | None = None) -> Scattering:
        """Return the input reflection of the ladder with its load, referred to `z0` or to 50 Ω."""
        ohms = z0 or SAMPLE_OHMS
        s, load = self._match.ladder.s(f, ohms), self._match.load.reflection(f, ohms)
        gamma_in = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
        return Scattering(gamma_in[:, None, None], ohms)

    def compared_with(self, sweep: Load) -> SweepComparison:
        """Compare a measured `sweep` of the matched load with the prediction.

        The curves run wherever both are known, and the figures are for the bands, which the sweep
        must cover.
        """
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
