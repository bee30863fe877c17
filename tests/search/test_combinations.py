"""Every figure and every constraint of an answer, for random combinations of options."""

import pytest
from checks.answers import check_answer
from conftest import seeds
from random_requests import random_request

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s > 5)) for s in seeds(22, 500)]
)
def test_an_answer_is_true_and_keeps_its_constraints(seed, tmp_path):
    check_answer(random_request(seed, tmp_path))
