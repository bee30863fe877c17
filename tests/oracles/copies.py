"""Built copies of ladders, in which each inductor and capacitor errs by itself."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from oracles.components import components_of

COPIES = 1024


def scattered(count):
    """Uniform errors from -1 to 1. Sobol's points leave a yield about half a point of noise."""
    return 2 * qmc.Sobol(count, seed=1).random(COPIES) - 1


def extremes(count):
    """Every corner of the tolerance, and some copies within it."""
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
    columns = {}  # of the errors, for each component that is soldered on
    uses = []
    for number, circuit in enumerate(circuits):
        for index, part in enumerate(circuit.ladder.parts):
            owner = 0 if index in shared else number
            for component in components_of(part):
                column = columns.setdefault((owner, index, component.kind), len(columns))
                uses.append((number, index, component, column))
    table = errors(max(len(columns), 1))
    factors = [{} for _ in circuits]
    for number, index, component, column in uses:
        spread = tolerance_of(circuits[number], component, tolerance)
        factors[number][index, component.kind] = 1 + spread * table[:, [column]]
    return [replace(circuit, factors=each) for circuit, each in zip(circuits, factors, strict=True)]
