"""The rules on which parts a ladder may hold."""

import numpy as np
import pytest
from oracles.circuits import meets_dc_rule, places_of
from oracles.components import components_of
from random_requests import BOARD, SUBSTRATE

import smat

E12 = [10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82]
E24 = [*E12, 11, 13, 16, 20, 24, 30, 36, 43, 51, 62, 75, 91]
MANTISSAS = {
    "E12": np.array(E12) / 10,
    "E24": np.array(E24) / 10,
    "E96": np.round(10 ** (np.arange(96) / 96), 2),
}
ROUNDING = 1e-9


def within(value, bounds):
    low, high = bounds
    return low * (1 - ROUNDING) <= value <= high * (1 + ROUNDING)


def count_of(parts):
    """A trap is two parts."""
    return sum(len(components_of(part)) or 1 for part in parts)


def chosen_parts(request, ladder):
    """Those that the footprint does not fix."""
    if not request.footprint:
        return ladder.parts
    filled = zip(request.footprint, places_of(ladder), strict=True)
    return [ladder.parts[at] for place, at in filled if isinstance(at, int) and not place.fixed]


def chosen_components(request, ladder):
    return [
        component for part in chosen_parts(request, ladder) for component in components_of(part)
    ]


def sizes_of(part):
    return [size for size in (part.value, part.capacitance, part.delay) if size]


def check_board(request, ladder):
    for name in BOARD:
        assert (getattr(ladder, name) or None) == request.options.get(name)


def check_footprint(request, ladder):
    if not request.footprint:
        assert not ladder.vacant
        return
    assert len(places_of(ladder)) == len(request.footprint)
    for place, at in zip(request.footprint, places_of(ladder), strict=True):
        if isinstance(at, str):
            assert at == place.connection
            assert not place.fixed
        else:
            assert ladder.parts[at].connection == place.connection
            assert place.fixed or ladder.parts[at].kind in place.kinds


def check_fixed_parts(request, ladder):
    for place, at in zip(request.footprint, places_of(ladder), strict=False):
        if place.fixed:
            assert ladder.parts[at].kind == place.fixed.kind
            wanted = pytest.approx(sizes_of(place.fixed), rel=ROUNDING, abs=0)
            assert sizes_of(ladder.parts[at]) == wanted


def check_count(request, ladder):
    assert count_of(chosen_parts(request, ladder)) <= request.options["parts"]


def check_kinds(request, ladder):
    lines = request.options.get("lines")
    allowed = {"line", "open stub", "shorted stub"} if lines else set()
    if lines is not True:
        allowed |= {"L", "C"}
        if request.options.get("traps", True):
            allowed |= {"L||C", "L+C"}
    assert {part.kind for part in chosen_parts(request, ladder)} <= allowed


def check_dc_rule(request, ladder):
    if "dc" in request.options:
        assert meets_dc_rule(ladder.parts, request.options["dc"])


def check_bounds(request, ladder):
    for kind, value, _ in chosen_components(request, ladder):
        option = "inductance" if kind == "L" else "capacitance"
        assert within(value, request.options.get(option, (0, np.inf)))


def check_series(request, ladder):
    if "series" in request.options:
        for component in chosen_components(request, ladder):
            mantissa = float(f"{component.value:.9e}".partition("e")[0])
            assert mantissa in MANTISSAS[request.options["series"]]


def check_kit(request, ladder):
    components = [component for part in ladder.parts for component in components_of(part)]
    if "kit" not in request.options:
        assert not any(component.model for component in components)
        return
    stock = {part.models[0]: part for part in smat.read_kit(request.options["kit"]).parts}
    for kind, value, model in components:
        assert model in stock
        assert kind == stock[model].kind
        assert value == pytest.approx(stock[model].value, rel=ROUNDING, abs=0)


def check_lines(request, ladder):
    for line in chosen_parts(request, ladder):
        if not line.delay:
            continue
        centre = (request.bands[0][0] + request.bands[-1][1]) / 2
        assert within(line.value, request.options.get("line_impedance", (20, 120)))
        assert within(360 * centre * line.delay, (0, 180))
        if "substrate" in request.options:
            substrate = line.models[0].substrate
            assert {name: getattr(substrate, name) for name in SUBSTRATE} == pytest.approx(
                SUBSTRATE
            )
        else:
            assert not line.models


RULES = (
    check_board,
    check_footprint,
    check_fixed_parts,
    check_count,
    check_kinds,
    check_dc_rule,
    check_bounds,
    check_series,
    check_kit,
    check_lines,
)
