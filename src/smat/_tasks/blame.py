"""Refuses a tuning log that its stated parts cannot explain, and says what is likely wrong."""

from __future__ import annotations

from smat._base.errors import UnrealizableError
from smat._base.units import engineering
from smat._circuits.calibrated.log import as_typed
from smat._circuits.kinds import KINDS
from smat._problems.calibration import CalibrationProblem
from smat._search.calibration import Minimum, residual_of
from smat._search.mistakes import (
    LeftOut,
    Suspicion,
    Swapped,
    WrongPart,
    likeliest_slip,
    odd_one_out,
    wrong_part_in,
)

# Real logs leave at most 0.046 where their parts are right, and at least 0.13 where they are not.
ROUGH_RESIDUAL = 0.05
_WORST_RESIDUAL = 0.09
_DECISIVE = 20  # a fall in the cost that chance would give once in 100,000 times
_WITHIN_TOLERANCE = 1.25  # a part that is off by less than this factor is the one that was meant


def require_explained(problem: CalibrationProblem, best: Minimum) -> None:
    """A small residual is not enough: a strained fixture can hide a wrong part."""
    residual = residual_of(problem, best.unknowns)
    is_poor = residual > _WORST_RESIDUAL
    if not is_poor and best.cost < _DECISIVE:
        return
    suspicion = likeliest_slip(problem)
    if not (is_poor or (suspicion and _is_decisive(suspicion, best))):
        return
    findings = [_described(problem, suspicion)] if suspicion else []
    odd = None if suspicion and suspicion.residual <= ROUGH_RESIDUAL else odd_one_out(problem)
    if odd and isinstance(odd.slip, LeftOut):
        part = wrong_part_in(problem, odd.slip.sweep)
        if part and part.residual <= ROUGH_RESIDUAL:
            findings = [f"Most likely {_cause(problem, part)}"]
        findings.insert(0, _described(problem, odd))
    if not findings:
        findings = [f"Check the parts of {_named(problem, len(problem.readings) - 1)}"]
    raise UnrealizableError(
        f"the stated parts cannot explain the sweeps: the residual is {residual:.3f}. "
        + ". ".join(findings)
    )


def _is_decisive(suspicion: Suspicion, best: Minimum) -> bool:
    slip = suspicion.slip
    if isinstance(slip, WrongPart) and max(slip.factor, 1 / slip.factor) < _WITHIN_TOLERANCE:
        return False
    return suspicion.cost < min(best.cost - _DECISIVE, best.cost / 2)


def _named(problem: CalibrationProblem, sweep: int) -> str:
    return f"sweep {sweep + 1} ({problem.readings[sweep].sweep.name})"


def _described(problem: CalibrationProblem, suspicion: Suspicion) -> str:
    if isinstance(suspicion.slip, LeftOut):
        name = _named(problem, suspicion.slip.sweep)
        return f"The odd one out is {name}, without which it is {suspicion.residual:.3f}"
    return f"Most likely {_cause(problem, suspicion)}, which would leave {suspicion.residual:.3f}"


def _cause(problem: CalibrationProblem, suspicion: Suspicion) -> str:
    slip = suspicion.slip
    if isinstance(slip, Swapped):
        return f"{_named(problem, slip.first)} and {_named(problem, slip.second)} are swapped"
    if not isinstance(slip, WrongPart):
        return "the places are listed from the load, and not from the instrument"
    place, part, sweeps = slip.mount
    names = " and ".join(_named(problem, sweep) for sweep in sweeps)
    acts_as = engineering(part.value * slip.factor, KINDS[part.kind].units["value"], 3)
    return (
        f"the {part.connection} {as_typed(part)} in place {place + 1} of {names} is wrong or "
        f"badly soldered, and acts as {acts_as}"
    )
