"""In these Monte Carlo samples of ladders, each inductor and capacitor errs by itself."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from oracles.circuits import is_paired
from oracles.components import components_of

COPIES = 1024


def scattered(count):
    """Draw uniform errors from -1 to 1. Sobol's points leave a yield half a point of noise."""
    return 2 * qmc.Sobol(count, seed=1).random(COPIES) - 1


def extremes(count):
    """Return every corner of the tolerance, and some Monte Carlo samples within it."""
    corners = list(itertools.product((-1, 1), repeat=count))
    return np.vstack([corners, scattered(count)[:64]])


def tolerance_of(circuit, component, default):
    """A kit's part may state a tolerance, which overrides the default."""
    if component.model is None or circuit.vendor or component.model.tolerance is None:
        return default
    return component.model.tolerance


def copies_of_ports(circuits, tolerance, errors=scattered):
    """Each circuit is a ladder of separate parts."""
    return _copies(circuits, tolerance, errors, shared=())


def copies_of_states(circuits, tolerance, errors=scattered):
    """The circuits are one ladder in each state. Only a switched part errs anew in each."""
    places = zip(*(circuit.ladder.parts for circuit in circuits), strict=True)
    shared = [index for index, parts in enumerate(places) if len(set(parts)) == 1]
    return _copies(circuits, tolerance, errors, shared)


def _copies(circuits, tolerance, errors, shared):
    columns = {}  # Each component that is soldered on has its own column of errors.
    uses = []
    for number, circuit in enumerate(circuits):
        for index, part in enumerate(circuit.ladder.parts):
            owner = 0 if index in shared else number
            legs = range(2 if is_paired(circuit.ladder, part) else 1)
            for component, leg in itertools.product(components_of(part), legs):
                column = columns.setdefault((owner, index, component.kind, leg), len(columns))
                uses.append((number, leg, index, component, column))
    table = errors(max(len(columns), 1))
    factors = [({}, {}) for _ in circuits]
    for number, leg, index, component, column in uses:
        spread = tolerance_of(circuits[number], component, tolerance)
        factors[number][leg][index, component.kind] = 1 + spread * table[:, [column]]
    return [
        replace(circuit, factors=first, second_leg=second)
        for circuit, (first, second) in zip(circuits, factors, strict=True)
    ]
