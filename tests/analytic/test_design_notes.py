"""What a design says of itself: beside the bare load, as a circuit to build, and its remedies."""

import json
import re

import numpy as np
import pytest
from conftest import EXAMPLES, shared
from oracles import skrf_gain

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ONE = 1 / (2 * np.pi)  # rad/s, in Hz
F = np.linspace(0.8e9, 1.2e9, 201)
S = 2j * np.pi * F
RESONATOR = F, 30 + S * 12e-9 + 1 / (S * 2.1e-12)
TWO_RESONANCES = F, 1 / (S * 4e-12 + 1 / (20 + S * 25e-9 + 1 / (S * 1.2e-12)))


def noted(found, words):
    return [note for note in found.notes if words in note]


def gain_on_sweep(found):
    f = np.linspace(*found.bands[0], 2001)
    return skrf_gain(found.ladder, f, found.load.impedance(f), 50).min()


def fitted(load, band, order=3, fit=3, **options):
    return smat.design(load, order, band=band, fit=fit, response="chebyshev", **options)


@pytest.mark.parametrize(
    ("load", "edges", "worst_z"),
    [
        ("2", {"cutoff": ONE}, 2),
        ("1 || 2F", {"cutoff": ONE}, 1 / (1 + 2j)),
        ("1 + 0.5F", {"cutoff": ONE}, 1 - 2j),
        ("1 + 2H + 0.25F", {"band": (ONE, 3 * ONE)}, 1 + 6j - 4j / 3),
        ("0.5H + (4 || 0.1F)", {"cutoff": ONE}, 4),  # at DC
        ("2F + (4 || 10H)", {"cutoff": ONE}, 4),  # at infinity
        ("1-0.2j", {"cutoff": ONE}, 1 - 0.2j),
    ],
)
@pytest.mark.parametrize("response", ["butterworth", "chebyshev"])
def test_the_bare_gain_is_given_and_a_design_below_it_says_so(load, edges, worst_z, response):
    found = smat.design(load, 3, source=1, response=response, transformer=True, **edges)
    bare = 4 * np.real(worst_z) / abs(worst_z + 1) ** 2
    assert found.bare_gain == pytest.approx(bare, abs=1e-9)
    assert len(noted(found, f"below the bare load's {bare:.4g}")) == (found.worst_gain < bare)


@pytest.mark.parametrize("fit", [None, 2])
def test_a_sweep_has_its_own_bare_gain(fit):
    found = smat.design(RESONATOR, 2, band=(F[50], F[150]), fit=fit, transformer=True)
    z = RESONATOR[1][50:151]
    assert found.bare_gain == pytest.approx((200 * z.real / abs(z + 50) ** 2).min())
    assert noted(found, "below the bare load's")


def test_the_command_gives_the_bare_gain(capsys):
    command = ["design", "200", "--source", "100", "--order", "5", "--cutoff", "1e4rad/s"]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "Bare load   0.8889" in printed.out
    assert "the worst gain, 0.4444, is below the bare load's 0.8889" in printed.err
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bare_gain"] == pytest.approx(8 / 9)


@pytest.mark.parametrize(
    ("load", "options", "value"),
    [
        ("5e7", {"cutoff": 1e3}, "a turns ratio of 1:1e+03"),  # the root of 5e7 / 50
        ("50", {"cutoff": 1e-6}, "15.9 MH|6.37 kF"),  # 2 R / w, or 2 / (R w)
        ("1e6", {"cutoff": 1e10, "source": 1e6}, "e-17 F"),
        ("50", {"band": (1e6, 1e6 + 10)}, "1.59 H|637 µF"),  # the same, with the band's width
    ],
)
def test_absurd_values_are_named(load, options, value):
    found = smat.design(load, 3, transformer=True, **options)
    (note,) = noted(found, "absurd")
    assert found.realizable
    assert any(text in note for text in value.split("|"))


@pytest.mark.parametrize(
    ("load", "options"),
    [
        ("1 || 2F", {"cutoff": ONE, "source": 1}),
        ("8 + 1mH", {"cutoff": 2e3, "source": 600}),
        ("10 + 100nH + 25pF", {"band": "90-110MHz"}),
        ("50 || 50fF", {"cutoff": 90e9}),
    ],
)
def test_ordinary_values_are_not_called_absurd(load, options):
    found = smat.design(load, 4, response="chebyshev", transformer=True, **options)
    assert not noted(found, "absurd")


@pytest.mark.parametrize(
    ("name", "band", "gain"),
    [
        ("gnss_l1_l5_rs", "1559-1610MHz", 0.8997),  # where 27 F and 1e8 turns give 0.9036
        ("ifa_2g4_esp32_litevna", "2300-2690MHz", 0.9118),  # 47 µF and 27,000 turns: 0.9296
        ("dipole_915_sim_v2", "860-1060MHz", 0.9674),  # 1e-22 H: 0.9700
    ],
)
def test_a_model_whose_circuit_can_be_built_is_preferred(name, band, gain):
    found = fitted(shared(f"loads/{name}.s1p"), band, transformer=True)
    assert found.worst_gain == pytest.approx(gain, abs=5e-5)
    assert gain_on_sweep(found) == pytest.approx(gain, abs=1e-4)
    limits = {"L": (1e-11, 1e-6), "C": (1e-14, 1e-9), "transformer": (0.1, 10)}
    for part in found.parts:
        least, most = limits[part.kind]
        assert least < part.value < most
    assert not noted(found, "absurd")


def check_the_transformer_is_named(load, band):
    plain, freed = (fitted(load, band, transformer=allowed) for allowed in (False, True))
    (note,) = noted(plain, "would raise the worst gain")
    assert "--transformer" in note
    assert float(note.split()[-1]) == pytest.approx(gain_on_sweep(freed), abs=1e-4)
    assert noted(plain, "A nearer model needs --transformer")
    assert not re.search("raise (the order|--)", " ".join([*plain.notes, *plain.model.notes]))
    return plain, freed


def test_a_fallback_to_a_poor_model_names_the_transformer():
    check_the_transformer_is_named(TWO_RESONANCES, "0.9-1.1GHz")


def test_the_transformer_is_named_for_a_simulated_antenna():
    plain, freed = check_the_transformer_is_named(shared("loads/uhf_820_cst.s1p"), "800-840MHz")
    assert plain.worst_gain == pytest.approx(0.688, abs=5e-4)
    assert freed.worst_gain == pytest.approx(0.937, abs=5e-4)


@pytest.mark.parametrize(
    ("order", "fit", "remedy", "raised"),
    [
        (3, 1, "--fit", (3, 3)),
        (1, 3, "--order", (2, 3)),
        (1, 2, "--fit and --order", (2, 3)),
    ],
)
def test_what_holds_the_model_back_is_named(order, fit, remedy, raised):
    found = fitted(TWO_RESONANCES, "0.9-1.1GHz", order, fit, transformer=True)
    (note,) = noted(found, "the fit is poor")
    assert note.endswith(f"raise {remedy}")
    better = fitted(TWO_RESONANCES, "0.9-1.1GHz", *raised, transformer=True)
    assert gain_on_sweep(better) > gain_on_sweep(found)


def test_a_simpler_model_is_tried_where_the_nearest_are_all_absurd():
    options = {"order": 4, "transformer": True, "response": "chebyshev"}
    found = smat.design(EXAMPLES / "antenna.s1p", band="860-880MHz", fit=4, **options)
    assert found.worst_gain > 0.999
    assert all(part.value > 1e-14 for part in found.parts)
    assert all(0.1 < part.value < 10 for part in found.parts if part.kind == "transformer")
