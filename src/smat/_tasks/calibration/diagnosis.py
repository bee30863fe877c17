"""Refuses sweeps that their stated parts cannot explain, and names the likeliest assembly error.

A refit is the fit of the sweeps once one suspected assembly error has been put right.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from smat._base.errors import UnrealizableError
from smat._base.units import engineering, span
from smat._circuits.calibration.log import as_typed
from smat._circuits.parts.part import (
    units_of,
)
from smat._estimation.calibration import Minimum, residual_of
from smat._estimation.calibration_errors import (
    LeftOut,
    Mislisted,
    Refit,
    Swapped,
    WrongPart,
    best_fit_without_one_sweep,
    likeliest_assembly_error,
    low_band_fit,
    reversed_fit,
    wrong_part_in,
)
from smat._problems.calibration import CalibrationProblem

# Real logs leave at most 0.046 where their parts are right, and at least 0.13 where they are not.
ROUGH_RESIDUAL = 0.05  # A fit with a greater rms residual gets a note.
_WORST_RESIDUAL = 0.09  # A fit with a greater one is refused.
_DECISIVE_COST = 20  # Chance would lower the cost by this much only once in 100,000 times.
_SUSPECT_COST = 6  # Above this cost, it is worth trying the places in reverse, which is quick.
_REVERSAL_FACTOR = 4  # The reverse order must cut both the cost and the residual by this factor.
_WITHIN_TOLERANCE = 1.25  # A part that is off by less than this factor is the one that was meant.


def require_explained(problem: CalibrationProblem, best: Minimum) -> None:
    """Raise if the `best` fit is poor, or if one assembly error explains the sweeps far better.

    A small residual is not enough, since an implausible fixture can hide a wrong part. The cost
    shows that, as it includes the prior.
    """
    residual = residual_of(problem, best.unknowns)
    is_poor = residual > _WORST_RESIDUAL
    correction = None
    if is_poor or best.cost > _DECISIVE_COST:
        correction = likeliest_assembly_error(problem)
        if correction and not _explains(correction, best.cost, residual):
            correction = None
    elif best.cost > _SUSPECT_COST:
        for refit in reversed_fit(problem):
            if max(refit.cost / best.cost, refit.residual / residual) < 1 / _REVERSAL_FACTOR:
                correction = refit
    if correction or is_poor:
        sentences = [f"the stated parts cannot explain the sweeps: the residual is {residual:.3f}"]
        raise UnrealizableError(". ".join([*sentences, *_advice(problem, correction)]))


def _explains(refit: Refit, cost: float, residual: float) -> bool:
    """Return whether a refit is decisively better than the fit with this `cost` and `residual`."""
    if _is_within_tolerance(refit) or refit.residual > min(ROUGH_RESIDUAL, residual / 2):
        return False
    return refit.cost < min(cost - _DECISIVE_COST, cost / 2)


def _is_within_tolerance(refit: Refit) -> bool:
    """Return whether a refit blames a part whose value is too little off for it to be wrong."""
    assembly_error = refit.assembly_error
    return (
        isinstance(assembly_error, WrongPart)
        and max(assembly_error.factor, 1 / assembly_error.factor) < _WITHIN_TOLERANCE
    )


def _advice(problem: CalibrationProblem, correction: Refit | None) -> Iterator[str]:
    """Yield the sentences that tell the user what to check, after a fit was refused.

    `correction` is the refit that explains the sweeps, if there is one. Otherwise the advice names
    the sweep that fits the rest worst, and any lower range of frequency that does fit.
    """
    if correction:
        cause = _cause(problem, correction)
        yield f"Most likely {cause}, which would leave {correction.residual:.3f}"
        return
    odd = best_fit_without_one_sweep(problem)
    if odd and isinstance(odd.assembly_error, LeftOut):
        name = _named(problem, [odd.assembly_error.sweep])
        yield f"The odd one out is {name}, without which it is {odd.residual:.3f}"
        wrong_part = wrong_part_in(problem, odd.assembly_error.sweep)
        if (
            wrong_part
            and wrong_part.residual <= ROUGH_RESIDUAL
            and not _is_within_tolerance(wrong_part)
        ):
            yield f"Most likely {_cause(problem, wrong_part)}"
    else:
        yield f"No one slip accounts for it: check the parts of {_named(problem, [0, 1])}"
    lowest = low_band_fit(problem)
    if lowest and lowest[1] < ROUGH_RESIDUAL / 2:
        yield (
            f"At {span(*lowest[0])} alone it is {lowest[1]:.3f}, so if the parts are right, keep "
            "the fit near your band with --band"
        )


def _named(problem: CalibrationProblem, sweeps: Sequence[int]) -> str:
    """Return words such as "sweep 1 (bare.s1p)" for the sweeps at these indices."""
    return " and ".join(f"sweep {at + 1} ({problem.measurements[at].sweep.name})" for at in sweeps)


def _cause(problem: CalibrationProblem, refit: Refit) -> str:
    """Return in words the assembly error that a refit puts right."""
    assembly_error = refit.assembly_error
    if isinstance(assembly_error, Swapped):
        return f"{_named(problem, assembly_error)} are swapped"
    if isinstance(assembly_error, Mislisted):
        listed = as_typed(
            problem.measurements[assembly_error.sweeps[0]].soldering[assembly_error.place]
        )
        return (
            f"place {assembly_error.place + 1} of {_named(problem, assembly_error.sweeps)} held "
            f"{as_typed(assembly_error.held)}, and not the {listed} listed"
        )
    if not isinstance(assembly_error, WrongPart):
        return "the places are listed from the load, and not from the instrument"
    place, part, sweeps = assembly_error.mounted_part
    acts_as = engineering(part.value * assembly_error.factor, units_of(part)[0], 3)
    return (
        f"the {part.connection} {as_typed(part)} in place {place + 1} of {_named(problem, sweeps)} "
        f"is wrong or badly soldered, and acts as {acts_as}"
    )
