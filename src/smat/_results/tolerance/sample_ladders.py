"""Turns Monte Carlo samples into ladders, so that their curves can be plotted."""

from __future__ import annotations

from smat._circuits.ladders.chain import chain_of
from smat._circuits.ladders.ladder import board_of, ladder_on
from smat._circuits.parts.derived_models import scaled
from smat._circuits.parts.part import (
    Part,
)
from smat._engine.encoding.translation import origins
from smat._problems.match.problem import LoadProblem
from smat._problems.options.tolerance import Tolerance
from smat._problems.problem import Ladders
from smat._results.tolerance.monte_carlo import monte_carlo_samples


def sample_ladders(
    problem: LoadProblem, ladders: Ladders, tolerance: Tolerance, count: int
) -> list[Ladders]:
    """Return `count` random variations of the ladders, with each L and C within `tolerance`.

    They are the first of the samples that the yield counts. Each has a ladder for every state. A
    switched part errs separately in each state, and any other part is the same in all.
    """
    samples = monte_carlo_samples(problem, ladders, [problem.gain], tolerance, count, seed=0)
    variable_origins = origins(problem, ladders)
    nominal = [chain_of(ladder).fitted_parts for ladder in ladders]
    built = []
    for factors in (1 + samples.errors * samples.spreads).tolist():
        states = [list(fitted_parts) for fitted_parts in nominal]
        for variable, factor in zip(samples.variables, factors, strict=True):
            origin = variable_origins[variable]
            for fitted_parts in [states[origin.state - 1]] if origin.state else states:
                part = fitted_parts[origin.place]
                assert isinstance(part, Part)
                fitted_parts[origin.place] = scaled(part, origin.term, factor)
        built.append(
            tuple(ladder_on(board_of(ladders[0]), fitted_parts) for fitted_parts in states)
        )
    return built
