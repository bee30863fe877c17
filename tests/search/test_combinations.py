"""Every figure and every constraint of an answer is checked, for random combinations of options."""

import pytest
from checks.answers import check_answer
from conftest import seeds
from random_requests.basic import random_request
from random_requests.extended import extended_request

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
DEFAULT_SEEDS, SLOW_SEEDS = range(16), range(16, 66)
PAIR = "within a tolerance, the volts on a balanced pair are its mean, and not the greater part's"
FAULTS = {
    213: PAIR,
    245: PAIR,
    296: PAIR,
    305: "a robust amplifier with a ripple and stable_into is refused, though ladders meet it",
    350: "with E24 values, mixed lines and stop bands, a far better block and stub are missed",
}


def extended_seed(seed):
    marks = [pytest.mark.slow] * (seed not in DEFAULT_SEEDS)
    if seed in FAULTS:
        marks.append(pytest.mark.xfail(reason=FAULTS[seed], raises=AssertionError, strict=True))
    return pytest.param(seed, marks=marks)


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s > 5)) for s in seeds(22, 500)]
)
def test_an_answer_is_true_and_keeps_its_constraints(seed, tmp_path):
    check_answer(random_request(seed, tmp_path))


@pytest.mark.parametrize("seed", [extended_seed(s) for s in seeds(SLOW_SEEDS.stop, 400)])
def test_so_is_one_with_further_options_or_a_witness(seed, tmp_path):
    check_answer(extended_request(seed, tmp_path))


@pytest.mark.parametrize(
    "run",
    [
        pytest.param(DEFAULT_SEEDS, id="default"),
        pytest.param(SLOW_SEEDS, id="slow", marks=pytest.mark.slow),
    ],
)
def test_each_run_has_a_witness_for_each_option_and_each_call(run, tmp_path_factory):
    """A request with a witness may not be refused, so its answer is sure to be checked."""
    missing = {"balanced", "efficiency", "stable_into", "board"}
    missing |= {"MatchRequest", "PortsRequest", "AmplifierRequest"}
    for seed in run:
        request = extended_request(seed, tmp_path_factory.mktemp("request"))
        if request.witness and seed not in FAULTS:
            missing -= {*request.options, type(request).__name__, request.board and "board"}
        if not missing:
            break
    assert not missing
