"""These rules say which parts a ladder may hold."""

import numpy as np
import pytest
from oracles.circuits import meets_dc_rule, places_of
from oracles.components import components_of, is_learned, nominal_of
from random_requests.requests import BOARD, SUBSTRATE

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
    """A trap is two parts, and so is a resistor with an inductor or a capacitor."""
    return sum(2 if part.capacitance or part.resistance else 1 for part in parts)


def chosen_parts(request, ladder):
    """List those that the footprint does not fix."""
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


def mantissa_of(value):
    return float(f"{value:.9e}".partition("e")[0])


def check_board(request, ladder):
    assert ladder.balanced == ("balanced" in request.options)
    if request.board:
        assert_fixture(request, ladder)
        return
    assert not (ladder.feed or ladder.track or ladder.link)
    for name in BOARD:
        assert (getattr(ladder, name) or None) == request.options.get(name)


def assert_fixture(request, ladder):
    """The ladder stands on the fixture that was learned, and its parts have the learned losses."""
    fixture = {name: value for name, (value, _) in request.options["load"].fixture.items()}
    lossier = fixture.pop("resistance_factor")
    for name, value in fixture.items():
        assert getattr(ladder if hasattr(ladder, name) else ladder.feed, name) == value
    if not request.kit:
        for name, ordinary in (("inductor_q", 50), ("capacitor_q", 300)):
            wanted = request.options.get(name, ordinary / lossier)
            assert getattr(ladder, name) == pytest.approx(wanted)
    for part, place in zip(soldered(ladder), request.board.soldering, strict=True):
        for model in part.models if part else ():
            if request.kit == request.board.kit or is_learned(model):
                assert model.resistance_factor == lossier
                assert model.value_factor == 1 or stays(part, place)


def soldered(ladder):
    """List each place's part, with None for a vacant place."""
    return [ladder.parts[at] if isinstance(at, int) else None for at in places_of(ladder)]


def stays(part, place):
    """Tell whether the place already holds this part, in the board's last sweep."""
    _, held = place
    return held == (part and (part.kind, part.value))


def check_footprint(request, ladder):
    if not request.footprint:
        assert not ladder.vacant
        assert not any(part.split for part in ladder.parts)
        return
    assert len(places_of(ladder)) == len(request.footprint)
    for place, at in zip(request.footprint, places_of(ladder), strict=True):
        if isinstance(at, str):
            assert at == place.connection
            assert not place.fixed
        else:
            assert ladder.parts[at].connection == place.connection
            assert ladder.parts[at].split == place.split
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
    if "stable_into" in request.options and not request.footprint:
        allowed |= {"R", "L||R", "C||R", "L+R", "C+R"}
    assert {part.kind for part in chosen_parts(request, ladder)} <= allowed


def check_resistors(request, ladder):
    resistors = [part for part in chosen_parts(request, ladder) if "R" in part.kind]
    assert len(resistors) <= 1
    series = "E24" if request.kit else request.options.get("series")
    for part in resistors:
        ohms = part.resistance or part.value
        assert within(ohms, (1, 10e3))
        assert not series or mantissa_of(ohms) in MANTISSAS[series]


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
            assert mantissa_of(component.value) in MANTISSAS[request.options["series"]]


def check_kit(request, ladder):
    parts = ladder.parts
    if request.board and not request.kit:  # A part that stays keeps the model that was learned.
        places = zip(soldered(ladder), request.board.soldering, strict=True)
        parts = [part for part, place in places if part and not stays(part, place)]
    components = [component for part in parts for component in components_of(part)]
    if not request.kit:
        assert not any(component.model for component in components)
        return
    stock = {part.models[0]: part for part in smat.read_kit(request.kit).parts}
    for kind, value, model in components:
        sold = stock[nominal_of(model)]
        assert kind == sold.kind
        assert value == pytest.approx(sold.value, rel=ROUNDING, abs=0)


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
    check_resistors,
    check_dc_rule,
    check_bounds,
    check_series,
    check_kit,
    check_lines,
)
