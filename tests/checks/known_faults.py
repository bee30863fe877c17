"""Faults that smat has today. Each excuses the checks that it names, where its cause is present.

`checks.answers.check_answer` is the same test with no excuses.
"""

from collections.abc import Callable
from typing import NamedTuple

import pytest
from oracles.components import components_of
from random_requests import MatchRequest

from checks.answers import steps_for


class Fault(NamedTuple):
    description: str
    checks: str  # their names, less "check_"
    is_present: Callable  # for a request and a ladder, which a refusal has none of


def has_trap_on_pads(request, ladder):
    return ladder.pad and any(part.capacitance for part in ladder.parts)


def kit_models(ladder):
    components = [component for part in ladder.parts for component in components_of(part)]
    return [component.model for component in components if component.model]


def has_parasitics(request, ladder):
    return any(request.vendor or model.resonance or model.ohms for model in kit_models(ladder))


def has_stated_tolerance(request, ladder):
    return not request.vendor and any(model.tolerance for model in kit_models(ladder))


def has_allowance(request, ladder):
    return isinstance(request, MatchRequest) and any(request.allowances)


def has_allowance_and_gain_target(request, ladder):
    return has_allowance(request, ladder) and request.least_gain


def has_line_and_voltage_limit(request, ladder):
    return "max_voltage" in request.options and any(part.delay for part in ladder.parts)


def has_shunt_resistor(request, ladder):
    return any((part.kind, part.connection) == ("R", "shunt") for part in ladder.parts)


def has_microstrip(request, ladder):
    return any(part.delay and part.models for part in ladder.parts)


def has_ports_and_dc_rule(request, ladder):
    return not isinstance(request, MatchRequest) and "dc" in request.options


KNOWN_FAULTS = (
    Fault(
        "a trap's two parts get one part's pads",
        "gains reflection rejections stresses stop_bands voltage target robust built_gain "
        "candidate_gain candidate_stop_bands candidate_voltage yield monte_carlo percentiles "
        "port_gains port_reflections isolation matched_s amplifier_gains noise stability ripple "
        "amplifier_robust",
        has_trap_on_pads,
    ),
    Fault(
        "a tolerance scales a kit part's parasitics",
        "yield monte_carlo percentiles robust amplifier_robust",
        has_parasitics,
    ),
    Fault("robust ignores a stated tolerance", "robust amplifier_robust", has_stated_tolerance),
    Fault("a yield ignores allowances", "yield", has_allowance_and_gain_target),
    Fault("monte_carlo ignores allowances", "monte_carlo", has_allowance),
    Fault(
        "the voltage limit ignores lines",
        "voltage candidate_voltage robust yield monte_carlo",
        has_line_and_voltage_limit,
    ),
    Fault("a shunt resistor passes no DC", "dc_rule dc_words", has_shunt_resistor),
    Fault("a microstrip's stresses are an ideal line's", "stresses", has_microstrip),
    Fault("a DC rule that no port can meet is bad input", "refusal", has_ports_and_dc_rule),
)


def faults_behind(request, step):
    name = step.check.__name__.removeprefix("check_")
    return {
        fault.description
        for fault in KNOWN_FAULTS
        if name in fault.checks.split()
        and any(fault.is_present(request, ladder) for ladder in step.ladders or [None])
    }


def check_answer(request):
    """Every check runs. If only known faults show, the test is an expected failure."""
    shown = set()
    for step in steps_for(request):
        try:
            step.check(request, *step.arguments)
        except AssertionError:
            faults = faults_behind(request, step)
            if not faults:
                raise
            shown |= faults
    if shown:
        pytest.xfail("; ".join(sorted(shown)))
