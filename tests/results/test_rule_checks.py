"""A ladder that breaks a rule is noticed. A search's answers keep the rules, so these are typed."""

import pytest
from oracles.circuits import meets_dc_rule

import smat
from smat._circuits.ladders.footprint import as_places
from smat._problems.match.problem import pose
from smat._problems.options.build import BuildOptions
from smat._problems.options.options import Options
from smat._results.match.evaluation import LoadEvaluation

PROBLEM = pose("30 + 2nH", 1e9, 50)
COMPLAINT = "this ladder does not do what was asked: "


def places(text):
    return as_places(text, "the footprint")


def typed(text):
    return [place.part for place in places(text)]


def complaints(parts, /, **options):
    """The texts of the broken verdicts, each of which must also be a note."""
    evaluation = LoadEvaluation(PROBLEM, (smat.Ladder(parts),), Options(BuildOptions(**options)))
    texts = [verdict.text for verdict in evaluation.checks.broken]
    noted = [note for note in evaluation.notes if note.startswith(COMPLAINT)]
    assert noted == [COMPLAINT + text for text in texts]
    assert evaluation.checks.keeps_rules == (not texts)
    return texts


def test_a_trap_counts_as_two_parts():
    parts = typed("series 2nH, shunt 1nH + 1pF")
    assert complaints(parts, parts=3) == []
    assert complaints(parts, parts=2) == ["it has 3 parts, of 2 allowed"]


def test_a_fixed_part_is_not_counted_or_bounded():
    parts = typed("series 2nH, shunt 20pF")
    footprint = places("series, shunt 20pF")
    assert complaints(parts, parts=1, footprint=footprint, capacitance=(1e-12, 2e-12)) == []


@pytest.mark.parametrize(
    "misfit",
    [
        "series 2nH, shunt 7.5pF",
        "series 2pF, shunt 20pF",
        "shunt 2nH, shunt 20pF",
        "series 2nH",
        "series 2nH, shunt 20pF, series 2nH",
    ],
)
def test_parts_must_fit_the_footprint(misfit):
    footprint = places("series L, shunt 20pF")
    assert complaints(typed(misfit), footprint=footprint) == ["its parts must fit the footprint"]


@pytest.mark.parametrize("trap", ["series 1nH || 1pF", "shunt 1nH + 1pF"])
def test_traps_may_be_forbidden(trap):
    assert complaints(typed(trap)) == []
    assert complaints(typed(trap), traps=False) == ["it may have no trap"]


@pytest.mark.parametrize(("size", "allowed"), [(1.99, False), (2, True), (5, True), (5.01, False)])
def test_values_are_bounded_on_both_sides(size, allowed):
    bounds = {"inductance": (2e-9, 5e-9), "capacitance": (2e-12, 5e-12)}
    for name, text in (
        ("inductance", f"series {size}nH"),
        ("capacitance", f"shunt {size}pF"),
        ("capacitance", f"shunt 3nH + {size}pF"),
    ):
        expected = [] if allowed else [f"each {name} must be within its bounds"]
        assert complaints(typed(text), **bounds) == expected


@pytest.mark.parametrize(("ohms", "allowed"), [(29, False), (60, True), (91, False)])
def test_the_impedance_of_a_line_is_bounded(ohms, allowed):
    parts = typed(f"line {ohms}ohm 30ps")
    expected = [] if allowed else ["each line's impedance must be within its bounds"]
    assert complaints(parts, lines="only", line_impedance=(30, 90)) == expected


@pytest.mark.parametrize("stray", ["series 5.1nH", "series 4.701nH", "shunt 4.7nH + 5.1pF"])
def test_values_must_be_of_the_series(stray):
    assert complaints(typed("series 4.7nH, shunt 22pF"), series="E12") == []
    assert complaints(typed(stray), series="E12") == ["each value must be of the series E12"]


def test_parts_must_be_of_the_kit(tmp_path):
    kits = []
    for q in (40, 80):
        path = tmp_path / f"q{q}.csv"
        path.write_text(f"kind,value,Q\nL,2nH,{q}\n")
        kits.append(smat.read_kit(path))
    kit, other = kits
    assert complaints(kit.parts, kit=kit) == []
    assert complaints(other.parts, kit=kit) == ["each part must be of the kit"]
    assert complaints(typed("series 2nH"), kit=kit) == ["each part must be of the kit"]


@pytest.mark.parametrize("rule", ["block", "pass", "open"])
@pytest.mark.parametrize(
    "text",
    [
        "series 2nH, shunt 2pF",
        "series 2pF",
        "series 2nH + 2pF",
        "series 2nH || 2pF",
        "series 2pF, shunt 9nH",
        "shunt 9nH, series 2pF",
        "series 2pF, shunt 9nH, series 2pF",
        "shunt 2nH || 2pF",
        "shorted stub 50ohm 90ps",
        "open stub 50ohm 90ps",
    ],
)
def test_the_rule_at_dc(text, rule):
    parts = typed(text)
    is_kept = complaints(parts, dc=rule) == []
    assert is_kept == meets_dc_rule(parts, rule)
