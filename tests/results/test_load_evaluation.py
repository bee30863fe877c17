"""The figures and the verdicts of given ladders between a source and one load."""

import numpy as np
import pytest
from oracles.circuits import Circuit

import smat
from smat._problems.match.constraints import Requirements
from smat._problems.match.problem import pose
from smat._problems.options.acceptance import Acceptance
from smat._problems.options.options import Options
from smat._problems.options.target import as_target
from smat._problems.shortlist import Entry, Shortlist
from smat._results.match.evaluation import LoadEvaluation
from smat._results.match.result import match_of

HERTZ = 1e8 / (2 * np.pi)  # where 1 µH has 100 Ω


def coil(henries):
    return smat.Ladder([smat.Part("L", "series", henries)])


COIL = coil(1e-6)


def evaluated(problem, ladder=COIL, target=None):
    options = Options(acceptance=Acceptance(target))
    return LoadEvaluation(problem, (ladder,) * len(problem.loads), options)


def gain_with(reactance):
    """Between 50 Ω and 50 Ω, through a series reactance."""
    return 1 / (1 + (reactance / 100) ** 2)


def test_the_bare_gain_is_the_worst_of_all_bands():
    bands = [(HERTZ, 2 * HERTZ), (3 * HERTZ, 4 * HERTZ)]
    evaluation = evaluated(pose("50 + 1uH", bands, 50))
    assert evaluation.bare_gain == pytest.approx(gain_with(400))


@pytest.mark.parametrize(("asked", "holds"), [(9.999, True), (10.001, False)])
def test_a_stop_band_that_is_missed_by_a_hair_is_noticed(asked, holds):
    requirements = Requirements(stop=((3 * HERTZ, 4 * HERTZ), asked))
    evaluation = evaluated(pose(50, HERTZ, 50, requirements=requirements))
    (verdict,) = evaluation.checks.constraints
    assert verdict.holds == holds
    assert verdict.text.startswith("10.0 dB of rejection")  # 300 Ω passes 1 / (1 + 3**2)
    assert evaluation.checks.broken == ([] if holds else [verdict])


@pytest.mark.parametrize("levels", [(6, 20), (20, 6)])
def test_the_deeper_of_two_rejections_in_one_band_decides(levels):
    requirements = Requirements(stop=[(3 * HERTZ, level) for level in levels])
    evaluation = evaluated(pose(50, HERTZ, 50, requirements=requirements))
    (broken,) = evaluation.checks.broken
    assert broken.text.endswith("where 20 dB was asked")
    built = smat.monte_carlo(match_of(evaluation), tolerance="1%", target=0.1, trials=100)
    assert built.fraction == 0


@pytest.mark.parametrize(("volts", "holds"), [(101, True), (99, False)])
def test_too_many_volts_are_noticed(volts, holds):
    # 25 W drives a peak of 1 A through the coil's 100 Ω.
    requirements = Requirements(watts=25, max_volts=volts)
    evaluation = evaluated(pose("50-100j", HERTZ, 50, requirements=requirements))
    (verdict,) = evaluation.checks.constraints
    assert verdict == (holds, f"100 V across a part, where {volts} V is allowed")


def test_a_rival_that_breaks_a_constraint_has_no_gain():
    problem = pose(50, HERTZ, 50, requirements=Requirements(stop=(3 * HERTZ, 9)))
    answer = (COIL,)
    by_count = Entry((smat.Ladder([]),), feasible=True), Entry(answer, feasible=True)
    too_small, large_enough = coil(0.5e-6), coil(2e-6)
    rivals = Shortlist(by_count, alternatives=((too_small,), (large_enough,)))
    evaluation = LoadEvaluation(problem, answer, Options(), rivals)
    assert [entry.worst_gain for entry in evaluation.by_count] == pytest.approx([0, gain_with(100)])
    assert [entry.ladder for entry in evaluation.alternatives] == [large_enough]


@pytest.mark.parametrize(("target", "met"), [(0.39, True), (0.41, False)])
def test_an_allowance_counts_toward_the_target(target, met):
    # The gains are 0.5 and 0.2, and 3 dB doubles the second.
    problem = pose(50, [f"{HERTZ}Hz", f"{2 * HERTZ}Hz@3dB"], 50)
    assert evaluated(problem, target=as_target(target)).meets_target == met


def test_a_stress_is_the_greatest_of_any_state():
    # 50 W is an EMF of 100 V, which meets 100 Ω in one state and 200 Ω in the other.
    problem = pose("150-100j", HERTZ, 50, ["50-100j"], Requirements(watts=50))
    (stress,) = evaluated(problem).stresses
    assert stress == pytest.approx((100 * np.sqrt(2), 1, 0))


def test_a_via_changes_what_a_shunt_part_bears():
    ladder = smat.Ladder([smat.Part("C", "shunt", 5e-12)], capacitor_q=100, via=1e-9)
    problem = pose(200, 1e9, 50, requirements=Requirements(watts=10))
    (stress,) = evaluated(problem, ladder).stresses
    (expected,) = Circuit(ladder).stresses(np.array([1e9]), 200, 50, 10)
    assert stress == pytest.approx(np.ravel(expected))


def test_the_percentiles_of_built_copies():
    # The coil errs evenly by up to 50 Ω, so half are beyond 25 Ω and a twentieth beyond 47.5 Ω.
    found = match_of(evaluated(pose("50-100j", HERTZ, 50)))
    built = smat.monte_carlo(found, tolerance="50%", target=0.9)
    assert built.median_gain == pytest.approx(gain_with(25), abs=0.004)
    assert built.fifth_percentile_gain == pytest.approx(gain_with(47.5), abs=0.004)


def test_a_target_of_reflection_stands_for_the_gain_without_loss():
    found = match_of(evaluated(pose("50-100j", HERTZ, 50)))
    built = smat.monte_carlo(found, tolerance="1%", target="vswr3", trials=100)
    assert built.target == pytest.approx(1 - 0.5**2)


@pytest.mark.parametrize(("band", "is_sold"), [("100-200MHz", True), ("100-5000MHz", False)])
def test_a_coil_must_be_sold_for_the_top_of_the_band(band, is_sold):
    notes = evaluated(pose(50, band, 50), coil(100e-9)).notes
    assert any(note.startswith("nobody sells 100 nH") for note in notes) != is_sold


def test_the_curves_between_complex_ends():
    z_load, z_source = 20 - 35j, 70 + 40j
    (trace,) = evaluated(pose(z_load, (HERTZ, 2 * HERTZ), z_source)).curves().traces
    z_coil = 100j * trace.f / HERTZ
    for response, z_in in (trace.before, z_load), (trace.after, z_load + z_coil):
        reflection = (z_in - np.conj(z_source)) / (z_in + z_source)
        np.testing.assert_allclose(response.reflection, reflection)
        np.testing.assert_allclose(response.gain, 1 - abs(reflection) ** 2)


@pytest.mark.parametrize(
    ("ladders", "message"),
    [
        ((COIL,), "one ladder for each of the load's 2 states"),
        ((COIL, smat.Ladder([])), "the same number of places"),
        ((COIL, smat.Ladder(COIL.parts, inductor_q=10)), "the same Q, vias and pads"),
    ],
)
def test_ladders_that_do_not_suit_the_states_are_refused(ladders, message):
    problem = pose(50, HERTZ, 50, states=[100])
    with pytest.raises(smat.SmatError, match=message):
        LoadEvaluation(problem, ladders, Options())


def test_the_report_gives_the_board_of_the_ladder_itself():
    ladder = smat.Ladder(COIL.parts, inductor_q=10, via=1e-9)
    report = str(match_of(evaluated(pose(50, HERTZ, 50), ladder)))
    assert "inductor Q 10" in report
    assert "via 1 nH, no pads" in report


def test_a_kits_ladder_is_not_called_ideal():
    ladder = smat.match("20+3nH", 1e9, 2, kit="0402").ladder
    evaluation = evaluated(pose("20+3nH", 1e9, 50), ladder)
    assert evaluation.built_gain is None
    assert "each with its own model" in str(match_of(evaluation))
