"""Finds an equivalent circuit for a sweep: the nearest ladder that ends in a resistor."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from smat._base.arrays import whole
from smat._base.errors import SmatWarning
from smat._circuits.loads.read import read_load
from smat._estimation.fit import least_errors, search_models
from smat._problems.fit import EXACT_ERROR, MAX_ORDER, pose_fit
from smat._results.fit import Fit, fit_of, remedy_for
from smat._search.progress import Progress

_AS_GOOD = 1.001  # An error within this factor of the least is not worth more parts.


def fit(
    load: Any,
    band: Any = None,
    order: int | None = None,
    *,
    delay: float | str | None = None,
    fitted: Any = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Find the ladder of reactances, ending in a resistor, that is nearest to a sweep.

    It minimises ``sqrt(mean(|Γ - Γmodel|**2))`` at 50 Ω over the samples in the bands. The model is
    passive, as it is a circuit.

    Parameters
    ----------
    load
        Anything that `read_load` takes.
    band : optional
        As in `match`. The default is the whole sweep.
    order : int, optional
        The most inductors and capacitors to use, from 1 to 8. The default is the lowest order
        beyond which more parts would fit only noise.
    delay, fitted, progress
        As in `match`.

    Returns
    -------
    Fit
        A `Load` with `ladder`, `expression`, `order`, `rms_error` and `errors`.
    """
    problem = pose_fit(read_load(load, delay=delay, fitted=fitted), band)
    most = MAX_ORDER if order is None else whole(order, "the order", 1, MAX_ORDER)
    models = search_models(problem, most, Progress(progress, MAX_ORDER), until_enough=order is None)
    errors = least_errors(models)
    if order is None:
        enough = (error for n, error in enumerate(errors) if problem.is_enough(errors, n))
        wanted = next(enough, errors[-1])
    else:
        wanted = max(errors[-1] * _AS_GOOD, EXACT_ERROR)
    simplest = next(best for best, *_ in models if best.error <= wanted)
    remedy = remedy_for(problem, "the order" if most < MAX_ORDER else "")
    found = fit_of(problem, simplest.ladder, errors, remedy)
    for note in found.notes[len(problem.sweep.notes) :]:
        warnings.warn(note, SmatWarning, stacklevel=2)
    return found
