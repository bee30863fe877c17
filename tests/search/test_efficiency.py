"""Matching for what an antenna radiates."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from conftest import EXAMPLES, seeds
from oracles.circuits import Circuit

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
LOAD, BAND = "18 + 42nH + 0.83pF", (800e6, 940e6)
RISING = np.array([790e6, 850e6, 950e6]), np.array([0.25, 0.55, 0.7])
F = np.union1d(np.linspace(*BAND, 4001), [850e6])


def radiated(ladder, load=LOAD, table=RISING):
    gain = Circuit(ladder).gain(F, smat.read_load(load).impedance(F))
    return gain * np.interp(F, *table)


@pytest.mark.parametrize("options", [{}, {"kit": "0603"}, {"inductor_q": 40, "series": "E24"}])
def test_the_worst_total_efficiency_is_true_and_beats_the_plain_match(options):
    found = smat.match(LOAD, BAND, 3, efficiency=RISING, **options)
    assert found.worst_gain == pytest.approx(radiated(found.ladder).min(), rel=1e-6)
    assert found.bare_gain == pytest.approx(radiated(smat.Ladder([])).min(), rel=1e-6)
    assert found.worst_gain > 1.1 * radiated(smat.match(LOAD, BAND, 3, **options).ladder).min()
    assert found.worst_gain <= found.limit_gain
    hertz, _, mismatch, parts, antenna = found.losses
    assert mismatch + parts + antenna == pytest.approx(-10 * np.log10(found.worst_gain))
    assert antenna == pytest.approx(-10 * np.log10(np.interp(hertz, *RISING)))
    assert (parts > 0.01) == bool(options)


def test_a_constant_scales_every_figure_exactly():
    options = {"kit": "0402", "tolerance": "2%"}
    plain = smat.match(LOAD, BAND, 3, target=0.5, **options)
    scaled = smat.match(LOAD, BAND, 3, target=0.2, efficiency="40%", **options)
    assert scaled.ladder == plain.ladder
    assert scaled.worst_reflection == pytest.approx(plain.worst_reflection)
    for name in ("worst_gain", "bare_gain", "limit_gain"):
        assert getattr(scaled, name) == pytest.approx(0.4 * getattr(plain, name), rel=1e-12)
    assert scaled.tolerance_yield.fraction == plain.tolerance_yield.fraction
    assert scaled.tolerance_yield.median_gain == pytest.approx(
        0.4 * plain.tolerance_yield.median_gain
    )
    assert smat.limit(LOAD, BAND, efficiency=0.4) == scaled.limit_gain
    assert smat.limit(75, BAND, efficiency=RISING) == pytest.approx(0.3)


def test_the_limit_is_bodes_for_a_shaped_gain():
    """For R || C, the integral of ln(1/|ρ|) over ω is at most π / RC."""
    f = np.linspace(0, 1e9, 200_001)
    table = [0, 0.4e9, 1e9], [0.9, 0.5, 0.8]
    limit = smat.limit("50 || 20pF", (0, 1e9), efficiency=table)
    area = np.mean(-0.5 * np.log(1 - limit / np.interp(f, *table))) * 2 * np.pi * 1e9
    assert area == pytest.approx(np.pi / (50 * 20e-12), rel=2e-3)


@pytest.mark.parametrize("seed", seeds(6, 100))
def test_the_limit_is_never_beaten(seed):
    random = np.random.default_rng(seed)
    henries = random.uniform(5, 80)
    farads = 1e21 / (2 * np.pi * 870e6 * random.uniform(0.9, 1.1)) ** 2 / henries
    load = f"{random.uniform(5, 150)} + {henries}nH + {farads}pF"
    table = np.linspace(*BAND, 5), random.uniform(0.1, 1, 5)
    found = smat.match(load, BAND, 6, efficiency=table)
    assert found.worst_gain <= found.limit_gain <= table[1].min() * (1 + 1e-12)


def test_the_kits_proof_counts_it(tmp_path):
    (tmp_path / "kit.csv").write_text(
        "value,Q\n2nH,50\n6nH,50\n15nH,50\n1pF,300\n4pF,300\n9pF,300\n"
    )
    kit = smat.read_kit(tmp_path / "kit.csv")
    placed = [replace(part, connection=side) for part in kit.parts for side in ("series", "shunt")]
    best = max(radiated(smat.Ladder(pair)).min() for pair in itertools.product(placed, repeat=2))
    found = smat.match(LOAD, BAND, 2, kit=kit, traps=False, efficiency=RISING)
    assert (found.worst_gain, found.proven_parts) == (pytest.approx(best, rel=1e-6), 2)


def test_each_state_has_its_own_and_a_reflection_does_not_count_it():
    held, dim = "30 + 42nH + 0.85pF", (RISING[0], np.array([0.02, 0.02, 0.01]))
    found = smat.match(LOAD, BAND, 2, states=[held], efficiency=[RISING, dim])
    expected = radiated(found.ladder).min(), radiated(found.ladder, held, dim).min()
    assert [state.worst_gain for state in found.states] == pytest.approx(expected, rel=1e-6)
    assert found.losses.state == 2
    vswr = smat.match(LOAD, BAND, 4, efficiency=RISING, target="vswr3")
    assert vswr.worst_reflection <= 0.5 + 1e-9
    with pytest.raises(smat.SmatError, match="3 times for 2 states"):
        smat.match(LOAD, BAND, states=[held], efficiency=[0.5] * 3)


TABLES = {
    "per cent": "Frequency (MHz),Radiation efficiency (%)\n790,25\n850,55\n950,70\n",
    "signs": "Freq (GHz);Rad. eff.\n0,79;25 %\n0,85;55%\n0,95;70%\n",
    "no heading": "790e6 0.25\n850e6 0.55\n950e6 0.7\n",
    "no unit": "f MHz\tRadEff\n950\t70\n850\t55\n790\t25\n",
    "HFSS": '"Freq [GHz]","dB(RadiationEfficiency) []"\n.79,-6.0206\n.85,-2.59637\n.95,-1.54902\n',
    "CST": '#"Frequency / GHz"\t"Tot. Efficiency [1] [Magnitude]"\n'
    "#---\n.79\t.1\n.85\t.2\n.95\t.1\n"
    '#"Frequency / GHz"\t"Rad. Efficiency [1] [Magnitude]"\n#---\n.79\t.25\n.85\t.55\n.95\t.7\n',
    "a sign in a title": "# humidity 45%\nf (MHz),Rad eff\n790,.25\n850,.55\n950,.7\n",
    "signs beside it": "f (MHz),Rad eff,Total eff\n790,0.25,20%\n850,0.55,50%\n950,0.7,6%\n",
    "signs after commas": "f (MHz),Rad eff\n790,25%\n850,55.0%\n950,70%\n",
    "variables": "Freq [MHz],dB20(RadiationEfficiency) [] - Phi='0deg' short='3mm'\n"
    "790,-12.0412\n850,-5.19274\n950,-3.09804\n",
    "system": "f (MHz),Horn System Rad. Efficiency\n790,.25\n850,.55\n950,.7\n",
    "run together": "f (MHz),RadEffdB\n790,-6.0206\n850,-2.59637\n950,-1.54902\n",
    "chamber": "Test 7\nFrequency (MHz),Gain (dBi),Efficiency (dB),Efficiency (%)\n"
    "790,-3,-6.0206,25\n850,0,-2.59637,55\n950,1,-1.54902,70\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_they_are_exported(name, tmp_path):
    (tmp_path / "eta.csv").write_text(TABLES[name])
    expected = smat.limit(LOAD, BAND, efficiency=RISING)
    assert smat.limit(LOAD, BAND, efficiency=tmp_path / "eta.csv") == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Frequency (MHz),Total efficiency (%)\n790,25\n950,70\n", "counts the mismatch already"),
        ("Frequency (MHz),Rad. efficiency (%)\n810,25\n950,70\n", "reaches outside"),
        ("Frequency (MHz),Rad. efficiency (dB)\n790,6\n950,2\n", "cannot be"),
        ("Frequency (MHz),Rad. efficiency\n790,1.2\n950,1.5\n", "its unit"),
        ("Frequency (MHz),Rad. efficiency\n790,0\n800,0\n950,0.5\n", "is zero"),
        ("Frequency (MHz),Gain (dBi)\n790,1\n950,2\n", "no column is an efficiency"),
        ("f (MHz),Rad eff 1,Rad eff 2\n790,.2,.5\n950,.5,.5\n", "keep one"),
        ("790,25\n950,70\n", "Head the columns"),
    ],
)
def test_a_doubtful_table_is_refused(text, message, tmp_path):
    (tmp_path / "eta.csv").write_text(text)
    with pytest.raises(smat.SmatError, match=message):
        smat.match(LOAD, BAND, efficiency=tmp_path / "eta.csv")


def test_the_command_reports_and_draws_it(tmp_path, capsys):
    pytest.importorskip("schemdraw")
    request = ["match", str(EXAMPLES / "antenna.s1p"), "--band", "840-900MHz", "--parts", "2"]
    assert (
        main([*request, "--efficiency", "-3dB", "--json", "--plot", str(tmp_path / "a.png")]) == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert record["losses"]["antenna_db"] == pytest.approx(3)
    assert main([*request, "--efficiency", "60"]) == 2
    found = smat.match(LOAD, BAND, 2, efficiency=RISING)
    _, after = smat.plot(found).axes[0].lines[:2]
    gigahertz, gains = after.get_data()
    in_band = (gigahertz >= 0.8) & (gigahertz <= 0.94)
    assert gains[in_band].min() == pytest.approx(found.worst_gain)
    assert np.isnan(gains[0])  # beyond the table


def test_a_target_is_judged_beside_what_the_antenna_radiates():
    with pytest.raises(smat.UnrealizableError, match=r"radiates only 0\.5 of"):
        smat.match(LOAD, BAND, 2, efficiency=0.5, target="-1dB")
    found = smat.match("5 + 20nH", 900e6, 2, efficiency=0.2, target=0.15)
    assert not any("meant as S11" in note for note in found.notes)


def test_an_allowance_can_lift_a_yield_above_the_least_efficiency():
    efficiency = [0.8e9, 1e9, 1.1e9, 1.3e9], [0.4, 0.4, 0.7, 0.7]
    found = smat.match(
        50, ["900MHz@3dB", "1.2GHz"], 1, efficiency=efficiency, tolerance=0.01, target=0.69
    )
    assert found.tolerance_yield.fraction == 1
    assert smat.monte_carlo(found, tolerance=0.01, target=0.71).fraction == 0
