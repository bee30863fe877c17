"""Finds the best design for a sweep, by fitting circuit models to it and designing for those."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from smat._base.errors import SmatError, UnrealizableError
from smat._circuits.loads.load import function_of
from smat._estimation.fit import FittedCircuit, least_errors, search_models
from smat._problems.fit import MAX_ORDER, pose_fit
from smat._problems.limit import limit_of
from smat._problems.match.problem import pose
from smat._results.design.notes import absurd_values, circuit_notes, has_coupled_coils
from smat._results.design.result import Design
from smat._results.fit import fit_of, is_poor, remedy_for
from smat._results.frozen_result import amended
from smat._search.progress import Progress
from smat._search.space import Zeros
from smat._tasks.design.from_model import WORTH_A_TRANSFORMER, DesignRequest, built, refusal

_LEADERS = 2  # This many of each order's best models are tried first, and the rest are a reserve.
# This many designs are compared, as the nearest fit need not do best on the sweep.
_MODELS_TRIED = 3
_RESERVES_TRIED = 4  # Up to this many more models are tried while the best circuit cannot be built.
# Down to this share of the best gain, the circuit that is easier to build wins.
_NEARLY_AS_GOOD = 0.98
_SAME_ERROR = 1e-6  # Models whose errors are this close are two forms of one impedance.
# A design's gain is taken at this many even points, and at the sweep's samples.
_GAIN_POINTS = 2001


def from_fit(request: DesignRequest, most: int, transformer: bool) -> Design:
    """Return the design that does best on a sweep, from models of at most `most` reactances.

    Only models that the response can absorb are tried. Unless a `transformer` is allowed, a note or
    the refusal says what one would give.
    """
    problem = pose(request.load, request.finite_band(), request.source)
    models = _Models(request, most)
    try:
        found = models.best_design(transformer)
    except UnrealizableError as error:
        transformer_design = None if transformer else models.with_transformer()
        raise refusal(
            error, transformer_design.worst_gain if transformer_design else None, is_simple=False
        ) from None
    transformer_design = None if transformer else models.with_transformer()
    if (
        transformer_design
        and transformer_design.worst_gain <= found.worst_gain * WORTH_A_TRANSFORMER
    ):
        transformer_design = None
    assert found.model is not None
    remedy = models.remedy(found, transformer_design, transformer)
    model = fit_of(models.fitting, found.model.ladder, models.errors, remedy)
    notes = (
        *problem.notes,
        *model.notes,
        *circuit_notes(found),
        *_transformer_notes(transformer_design),
    )
    return amended(
        found, model=model, limit_gain=limit_of(problem), notes=tuple(dict.fromkeys(notes))
    )


class _Models:
    """Fits circuit models to a sweep, and makes designs for them.

    A model has at most `most` reactances, and only transmission zeros that the response has too.
    """

    def __init__(self, request: DesignRequest, most: int) -> None:
        band = request.finite_band()
        self._request = request
        self._most = most
        self.fitting = pose_fit(request.load, band)
        self._f = np.union1d(self.fitting.f, np.linspace(*band, _GAIN_POINTS))
        self._zeros = Zeros(
            at_dc=0 if request.form == "low-pass" else request.spec.order,
            at_infinity=0 if request.form == "high-pass" else request.spec.order,
        )
        by_order = search_models(self.fitting, most, Progress(None, most), most_zeros=self._zeros)
        self.errors = least_errors(by_order)
        reactive = by_order[1:] or by_order
        self._leaders = _nearest_first([of_order[:_LEADERS] for of_order in reactive])
        self._simpler = _nearest_first([of_order[:_LEADERS] for of_order in reactive[:-1]])
        self._reserve = _nearest_first([of_order[_LEADERS:] for of_order in reactive])

    def best_design(self, transformer: bool) -> Design:
        """Return the preferred design among those for the few nearest models.

        While that has absurd values, simpler models are tried, and then some of the reserve. If no
        leading model has a design, raise the error that the nearest one gave.
        """
        designs: list[Design] = []
        refusals: list[SmatError] = []

        def attempt(model: FittedCircuit) -> None:
            """Add the model's design to `designs`, or its error to `refusals`."""
            try:
                designs.append(_twin_in(designs, model) or self._design(model, transformer))
            except SmatError as error:
                refusals.append(error)

        for model in self._leaders:
            attempt(model)
            if len(designs) == _MODELS_TRIED:
                break
        if not designs:
            raise refusals[0]
        others = _nearest_first([self._leaders[len(designs) + len(refusals) :], self._reserve])
        for model in self._simpler:  # A near model may have a part that does next to nothing.
            if not absurd_values(_preferred(designs)):
                break
            attempt(model)
        untried = (model for model in others if not _twin_in(designs, model))
        for model in itertools.islice(untried, _RESERVES_TRIED):
            if not absurd_values(_preferred(designs)):
                break
            attempt(model)
        return _preferred(designs)

    def with_transformer(self) -> Design | None:
        """Return the best design if a transformer is allowed, or None if there is none.

        It is just what --transformer would give, so that a note's figure is the gain on the sweep.
        """
        try:
            return self.best_design(True)
        except SmatError:
            return None

    def _design(self, circuit: FittedCircuit, transformer: bool) -> Design:
        """Return the design for one fitted circuit, with its worst gain taken on the sweep."""
        request = self._request
        # Only the design that is finally chosen gets a remedy.
        model = fit_of(self.fitting, circuit.ladder, self.errors, remedy="")
        impedance = function_of(model)
        assert impedance is not None
        design = built(replace(request, load=model), impedance, transformer)
        assert design.ladder is not None
        worst = float(design.ladder.gain(request.load, self._f, request.source).min())
        return amended(
            design, load=request.load, model=model, model_gain=design.worst_gain, worst_gain=worst
        )

    def remedy(self, found: Design, with_transformer: Design | None, transformer: bool) -> str:
        """Return the advice to give if the model behind the design `found` fits poorly.

        `with_transformer` is a better design that needs a transformer, if there is one.
        `transformer` says whether the user has allowed one.
        """
        error, least = _error_of(found), self.errors[-1]
        if with_transformer and _error_of(with_transformer) < error * (1 - _SAME_ERROR):
            return "A nearer model needs --transformer"
        assert found.model is not None
        larger_was_passed_over = least < self.errors[found.model.order] * (1 - _SAME_ERROR)
        absorbed = sum(self._zeros)
        # A still larger model would be passed over too, unless the response grows with it.
        is_futile = larger_was_passed_over and absorbed > self._most
        if is_futile or not is_poor(self.fitting, least):
            return "A nearer model gives no better circuit to build; smat match needs no model"
        options = []
        if self._most <= min(absorbed, MAX_ORDER - 1):
            options.append("--fit")
        if absorbed <= min(self._most, MAX_ORDER - 1):
            options.append("--order")
        limit = " and ".join(options)
        if limit and not transformer:  # Without one, few models but a single resonator serve.
            limit += ", with --transformer"
        return remedy_for(self.fitting, limit)


def _nearest_first(groups: list[list[FittedCircuit]]) -> list[FittedCircuit]:
    """Return the models of all the groups as one list, by rising error."""
    return sorted(itertools.chain(*groups), key=lambda model: model.error)


def _error_of(design: Design) -> float:
    """Return the rms error of the fitted model that a design was made for."""
    assert design.model is not None
    return design.model.rms_error


def _twin_in(designs: list[Design], model: FittedCircuit) -> Design | None:
    """Return a design that was already made for the same impedance as `model`, or None."""
    twins = (d for d in designs if math.isclose(_error_of(d), model.error, rel_tol=_SAME_ERROR))
    return next(twins, None)


def _preferred(designs: list[Design]) -> Design:
    """Return the design that is easiest to build, among those with nearly the best gain.

    Absurd values count most against one, then coupled coils, and then a lower gain.
    """

    def difficulty(design: Design) -> tuple[bool, bool, float]:
        return bool(absurd_values(design)), has_coupled_coils(design), -design.worst_gain

    enough = _NEARLY_AS_GOOD * max(design.worst_gain for design in designs)
    return min((design for design in designs if design.worst_gain >= enough), key=difficulty)


def _transformer_notes(design: Design | None) -> Iterator[str]:
    """Yield a note on the gain of a better design that needs a transformer, if there is one."""
    if design:
        catch = ", but with absurd values" if absurd_values(design) else ""
        yield (
            "an ideal transformer (--transformer) would raise the worst gain to "
            f"{design.worst_gain:.4f}{catch}"
        )
