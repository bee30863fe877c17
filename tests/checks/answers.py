"""This module chooses the checks that an answer must pass."""

from collections.abc import Callable
from typing import NamedTuple

from random_requests.requests import AmplifierRequest, MatchRequest

import smat
from checks.devices import AMPLIFIER_CHECKS, PORTS_CHECKS, built_amplifiers, built_ports
from checks.matches import CANDIDATE_CHECKS, MATCH_CHECKS, built_matches
from checks.refusals import check_refusal
from checks.rules import RULES
from checks.witnesses import WITNESS_CHECKS
from checks.yields import YIELD_CHECKS


class Step(NamedTuple):
    """It holds a check, the ladders that it is about, and what it takes after the request."""

    check: Callable
    ladders: list
    arguments: tuple


def steps_for(request):
    """Solve the request, and yield every check of its witness and of the answer."""
    for ladder in request.witness:
        yield from (Step(check, [ladder], (ladder,)) for check in RULES)
    try:
        found = request.solve()
    except smat.SmatError as error:
        yield Step(check_refusal, [], (error,))
        return
    if isinstance(request, MatchRequest):
        ladders = [state.ladder for state in found.states]
        checks, built = MATCH_CHECKS, built_matches
        yield from steps_for_candidates(found)
    elif isinstance(request, AmplifierRequest):
        ladders = [port.ladder for port in found.ports]
        checks, built = AMPLIFIER_CHECKS, built_amplifiers
    else:
        ladders = [port.ladder for port in found.ports]
        checks, built = PORTS_CHECKS, built_ports
    for ladder in ladders:
        yield from (Step(check, [ladder], (ladder,)) for check in RULES)
    yield from (Step(check, ladders, (found,)) for check in checks)
    if request.witness:
        yield from (Step(check, ladders, (ladders,)) for check in WITNESS_CHECKS)
    if "tolerance" in request.options:
        copies = built(request, found)
        yield from (Step(check, ladders, (found, copies)) for check in YIELD_CHECKS)


def steps_for_candidates(found):
    for candidate in (*found.by_count, *found.alternatives):
        if candidate.worst_gain:  # A gain of 0 says that no ladder of its size meets the rules.
            ladder = candidate.ladder
            yield from (Step(check, [ladder], (ladder,)) for check in RULES)
            yield from (Step(check, [ladder], (candidate,)) for check in CANDIDATE_CHECKS)


def check_answer(request):
    for step in steps_for(request):
        step.check(request, *step.arguments)
