"""The first of the copies that a yield counts, as ladders, so that they can be drawn."""

from __future__ import annotations

from smat._circuits.ladders.chain import chain_of
from smat._circuits.ladders.ladder import board_of, ladder_on
from smat._circuits.parts.derived_models import Learned
from smat._circuits.parts.part import (
    Part,
    kind_of,
    values_of,
    with_values,
)
from smat._engine.encoding.translation import origins
from smat._problems.match.problem import LoadProblem
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders
from smat._results.tolerance.monte_carlo import monte_carlo_samples


def sample_ladders(
    problem: LoadProblem, ladders: Ladders, tolerance: Tolerance, count: int
) -> list[Ladders]:
    copies = monte_carlo_samples(problem, ladders, [problem.gain], tolerance, count, seed=0)
    of_variables = origins(problem, ladders)
    nominal = [chain_of(ladder).fitted_parts for ladder in ladders]
    built = []
    for factors in (1 + copies.errors * copies.spreads).tolist():
        states = [list(fitted_parts) for fitted_parts in nominal]
        for variable, factor in zip(copies.variables, factors, strict=True):
            origin = of_variables[variable]
            for fitted_parts in [states[origin.state - 1]] if origin.state else states:
                part = fitted_parts[origin.place]
                assert isinstance(part, Part)
                fitted_parts[origin.place] = _drifted(part, origin.term, factor)
        built.append(
            tuple(ladder_on(board_of(ladders[0]), fitted_parts) for fitted_parts in states)
        )
    return built


def _drifted(part: Part, component: int, factor: float) -> Part:
    """A real component keeps its parasitics."""
    values, models = values_of(part), list(part.models)
    if models:
        models[component] = Learned(
            name="",
            kind=kind_of(part).elements[component],
            value=values[component],
            nominal=models[component],
            value_factor=factor,
        )
    else:
        values[component] *= factor
    return with_values(part, values, models)
