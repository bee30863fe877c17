"""A match with its load on it, as a one-port: the sweep to expect."""

from __future__ import annotations

from smat._base.arrays import Reals
from smat._problems.load_goals import within_sweep
from smat._reading.sweep import SAMPLE_OHMS
from smat._results.evaluation import Evaluation, Scattering
from smat._results.one_load import LoadEvaluation


class LoadedEvaluation(Evaluation):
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
