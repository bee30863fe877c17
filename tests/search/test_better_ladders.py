"""No better ladder is missed: against known answers, brute force, and narrower requests."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from conftest import EXAMPLES, seeds
from oracles.circuits import Circuit
from random_requests.basic import random_load, random_request
from random_requests.dice import Dice
from random_requests.requests import AmplifierRequest
from wider_requests import for_gain_alone, merit, wider_options

import smat
from smat import Ladder, Part

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
TUNED, HELD = "20 + 9nH + 3pF", "28 + 12nH + 3pF"


def listed(found):
    return ", ".join(map(str, found.parts))


def test_a_reflection_target_steers_the_search():
    found = smat.match(TUNED, "880-900MHz", 2, kit="0402", target="vswr1.15")
    assert listed(found) == "shunt L 7.5 nH, series C 10 pF"
    assert (1 + found.worst_reflection) / (1 - found.worst_reflection) == pytest.approx(
        1.11, abs=0.005
    )


def test_and_a_robust_one():
    options = {"kit": "0402", "target": "vswr1.2", "tolerance": "1%", "robust": True}
    assert smat.match(TUNED, "880-900MHz", 2, **options).tolerance_yield.fraction == 1


def test_the_proof_covers_traps():
    found = smat.match(50, "161.9-162.1MHz", 3, stop="2x@40dB", kit="0603")
    assert listed(found) == "series L||C 150 nH 1.5 pF, series C 4.7 pF"
    assert found.worst_gain == pytest.approx(0.871, abs=5e-4)
    assert "proven the best up to 3 parts" in str(found)


@pytest.mark.parametrize("place", ["series trap", "series L||C"])
def test_a_footprint_holds_a_trap(place):
    footprint = f"{place}, series"
    found = smat.match(50, "161.9-162.1MHz", stop="2x@40dB", kit="0603", footprint=footprint)
    assert listed(found) == "series L||C 150 nH 1.5 pF, series C 4.7 pF"


def test_a_switch_need_not_be_used():
    options = {"states": [HELD], "inductor_q": 50, "stop": "2x@30dB", "switched": True}
    assert smat.match(TUNED, "880-900MHz", 2, **options).worst_gain >= 0.701


@pytest.mark.parametrize(("ripple", "gain"), [(0.1, 16.5), (0.2, 17.31), (0.4, 19.7)])
def test_a_small_ripple_costs_little_gain(ripple, gain):
    """SciPy's SLSQP reaches these gains, on every pair of ladders of two parts."""
    found = smat.match_amplifier(EXAMPLES / "transistor.s2p", "2-2.6GHz", 2, ripple=ripple)
    assert found.worst_gain >= gain
    assert 10 * np.log10(found.amplifier.highest_gain / found.worst_gain) <= ripple + 1e-6


def small_kit(dice, path):
    rows = ["kind,value,Q"]
    rows += [f"L,{dice.between(1, 25)}nH,{dice.between(8, 60)}" for _ in range(3)]
    rows += [f"C,{dice.between(0.5, 12)}pF,200" for _ in range(3)]
    path.write_text("\n".join(rows))
    return smat.read_kit(path)


def every_ladder(kit):
    """Yield every ladder of up to three parts."""
    singles = [replace(part, connection=way) for part in kit.parts for way in ("series", "shunt")]
    coils, capacitors = ([part for part in kit.parts if part.kind == kind] for kind in "LC")
    traps = [
        Part(kind, way, coil.value, capacitor.value, models=coil.models + capacitor.models)
        for kind, way in (("L||C", "series"), ("L+C", "shunt"))
        for coil, capacitor in itertools.product(coils, capacitors)
    ]
    for places in (
        [],
        *([singles] * n for n in (1, 2, 3)),
        [traps],
        [traps, singles],
        [singles, traps],
    ):
        yield from map(Ladder, itertools.product(*places))


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_a_refusal_agrees_with_brute_force(seed, tmp_path):
    """A target just short of the best that exists is met, and one just beyond it is refused."""
    dice = Dice(seed)
    kit = small_kit(dice, tmp_path / "kit.csv")
    text, impedance = random_load(dice, 1e9)
    f = np.linspace(0.99e9, 1.01e9, 21)
    decibels = dice.between(10, 25)
    circuits = [Circuit(ladder) for ladder in every_ladder(kit)]
    circuits = [
        c for c in circuits if c.gain(2 * f, impedance(2 * f)).max() <= 0.1 ** (decibels / 10)
    ]
    gain = max(circuit.gain(f, impedance(f)).min() for circuit in circuits)
    reflection = min(circuit.reflection(f, impedance(f)).max() for circuit in circuits)
    return_loss = -20 * np.log10(reflection)

    def solve(target):
        return smat.match(text, (f[0], f[-1]), 3, kit=kit, stop=f"2x@{decibels}dB", target=target)

    assert solve(gain * 0.9999).worst_gain == pytest.approx(gain, rel=1e-4)
    assert solve(f"rl{return_loss * 0.999}dB").worst_reflection == pytest.approx(
        reflection, rel=5e-3
    )
    for beyond in (min(gain * 1.0001, 1), f"rl{return_loss * 1.001}dB"):
        with pytest.raises(smat.UnrealizableError, match="no ladder of up to 3 parts was found"):
            solve(beyond)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sorted({27, 43, 146, 365, *seeds(0, 500)}))
def test_a_wider_choice_is_no_worse(seed, tmp_path, request):
    if seed == 189:
        reason = "an amplifier in E24 values, flat to 0.1 dB, loses 0.06 dB to a third part"
        request.applymarker(pytest.mark.xfail(reason=reason))
    asked = random_request(seed, tmp_path)
    narrow = merit(asked, for_gain_alone(asked.options))
    slack = 0.005 * (narrow if isinstance(asked, AmplifierRequest) else 1)
    for name, options in wider_options(asked):
        assert merit(asked, options) >= narrow - slack, name
