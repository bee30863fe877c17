"""Matches from real parts."""

import itertools
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import skrf
from conftest import case_load, seeds, shared, shared_entries
from numpy.testing import assert_allclose
from oracles import ngspice_gain, terminate

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
LOAD, BAND, F = "15 + 6nH + 4pF", (0.85e9, 1e9), np.linspace(0.85e9, 1e9, 301)
TABLE = "kind,value,name,Q,SRF\nL,3.3nH,A33,40,8GHz\nL,8.2nH,A82,45,5GHz\nC,4.7pF,B47,200,5GHz\n"


@pytest.fixture(scope="module")
def vendor():
    return smat.read_kit([shared("kits/murata_lqp15mn"), shared("kits/murata_gjm02")])


def cascaded(parts, f):
    """From the vendor's files. A part in shunt has its second port grounded."""
    whole = np.eye(2)
    for part in parts:
        (path,) = shared("kits").glob(f"murata*/{part.name}.s2p")
        own = skrf.Network(path).interpolate(skrf.Frequency.from_f(f, unit="Hz"))
        chain = own.a
        if part.connection == "shunt":
            chain = np.tile(np.eye(2, dtype=complex), (len(f), 1, 1))
            chain[:, 1, 0] = own.y[:, 0, 0]
        whole = whole @ chain
    return skrf.network.a2s(whole, 50)


@pytest.mark.parametrize("case", shared_entries("kits/cases.json", 2))
def test_known_cases(case, vendor, tmp_path):
    load = case_load(case)
    for count in (2 + k for k in seeds(2, 4)):
        found = smat.match(load, case["band_hz"], count, kit=vendor, traps=False)
        assert found.worst_gain >= case["best_gain"][str(count)] - 0.004
    inside = load.f[(load.f > case["band_hz"][0]) & (load.f < case["band_hz"][1])]
    f = np.union1d(np.linspace(*case["band_hz"], 2001), inside)
    s, gamma = cascaded(found.parts, f), load.reflection(f)
    gain = abs(s[:, 1, 0] / (1 - s[:, 1, 1] * gamma)) ** 2 * (1 - abs(gamma) ** 2)
    assert found.worst_gain == pytest.approx(gain.min(), abs=1e-6)
    simulated = ngspice_gain(found, f[::500], load.impedance(f[::500]), 50, tmp_path)
    assert_allclose(simulated, gain[::500], atol=0.01)


def test_a_built_in_kit_keeps_its_promise_with_real_parts(vendor):
    misses, sold = [], {"inductance": (1e-9, 33e-9), "capacitance": (0.2e-12, 22e-12)}
    for case in json.loads(shared("kits/cases.json").read_text()):
        found = smat.match(case_load(case), case["band_hz"], 3, kit="0402", traps=False, **sold)
        real = [
            min(
                (p for p in vendor.parts if p.kind == w.kind),
                key=lambda p: abs(np.log(p.value / w.value)),
            )
            for w in found.parts
        ]
        built = smat.Ladder(
            [replace(p, connection=w.connection) for p, w in zip(real, found.parts, strict=True)]
        )
        gain = built.gain(found.load, np.linspace(*case["band_hz"], 401)).min()
        assert gain >= found.bare_gain
        misses.append(abs(gain - found.worst_gain))
    assert np.median(misses) <= 0.05


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_the_exact_search_equals_brute_force(seed, tmp_path):
    sizes = np.exp(np.random.default_rng(seed).uniform(0, 3, (2, 2)))
    rows = [f"L,{henries:.3f}nH,40\nC,{farads:.3f}pF,200\n" for henries, farads in sizes]
    (tmp_path / "kit.csv").write_text("kind,value,Q\n" + "".join(rows))
    kit, load = smat.read_kit(tmp_path / "kit.csv"), smat.read_load(LOAD)
    placed = [replace(p, connection=c) for p in kit.parts for c in ("series", "shunt")]
    every = (parts for n in range(4) for parts in itertools.product(placed, repeat=n))
    best = max(smat.Ladder(parts).gain(load, F).min() for parts in every)
    found = smat.match(load, BAND, 3, kit=kit, traps=False)
    assert (found.worst_gain, found.proven_parts) == (pytest.approx(best, abs=1e-4), 3)


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_the_alternatives_are_the_next_best_shapes(seed, tmp_path):
    sizes = np.exp(np.random.default_rng(seed).uniform(0, 3, (7, 2)))
    rows = [f"L,{henries:.3f}nH,40\nC,{farads:.3f}pF,200\n" for henries, farads in sizes]
    (tmp_path / "kit.csv").write_text("kind,value,Q\n" + "".join(rows))
    kit, load = smat.read_kit(tmp_path / "kit.csv"), smat.read_load(LOAD)
    placed = [replace(p, connection=c) for p in kit.parts for c in ("series", "shunt")]
    by_shape = {}
    for parts in itertools.product(placed, repeat=2):
        shape = [(part.connection, part.kind) for part in parts]
        shape = tuple(sorted(shape) if shape[0][0] == shape[1][0] else shape)
        gain = smat.Ladder(parts).gain(load, F).min()
        by_shape[shape] = max(gain, by_shape.get(shape, 0))
    found = smat.match(load, BAND, 2, kit=kit, traps=False)
    worthwhile = found.by_count[1].worst_gain + 0.002
    expected = [gain for gain in sorted(by_shape.values(), reverse=True)[:5] if gain > worthwhile]
    gains = [found.worst_gain, *(other.worst_gain for other in found.alternatives)]
    assert gains == pytest.approx(expected, abs=1e-4)


def test_a_ladder_in_another_order_is_no_alternative(tmp_path):
    table = "value,Q\n2.2nH,50\n5.6nH,50\n15nH,50\n1pF,300\n3.3pF,300\n10pF,300\n"
    (tmp_path / "kit.csv").write_text(table)
    found = smat.match("20 + 12nH", "860-940MHz", 4, kit=tmp_path / "kit.csv", stop="2x@15dB")
    gains = [round(each.worst_gain, 9) for each in (found, *found.alternatives)]
    assert len(set(gains)) == len(gains) > 1


def test_alternatives_are_found_behind_many_ladders_of_the_best_shapes():
    found = smat.match("7.126 + 1.92nH + 2.682pF", "1985-2686MHz", 3, kit="0402")
    gains = [other.worst_gain for other in found.alternatives]
    assert gains == pytest.approx([0.6689, 0.6144, 0.6132, 0.6091], abs=1e-4)


def test_a_result_cannot_change_the_built_in_kit():
    found = smat.match(LOAD, BAND, 2, kit="0402")
    with pytest.raises(ValueError, match="read-only"):
        found.parts[0].models[0].numbers[1] *= 2


def test_a_zip_is_read_as_its_folder_is(tmp_path):
    with zipfile.ZipFile(tmp_path / "kit.zip", "w") as archive:
        for path in shared("kits/murata_gjm02").iterdir():
            archive.write(path, f"parts/{path.name}")
    zipped, plain = (smat.read_kit(p) for p in (tmp_path / "kit.zip", shared("kits/murata_gjm02")))
    assert [(p.name, p.value) for p in zipped.parts] == [(p.name, p.value) for p in plain.parts]


def test_a_board_is_stored_whole_and_its_names_stay_text(tmp_path):
    (tmp_path / "kit.csv").write_text(TABLE.replace("B47", "=B47()"))
    found = smat.match(
        LOAD, BAND, kit=tmp_path / "kit.csv", footprint="pi", via="0.4nH", pad="0.1pF"
    )
    for name in ("found.json", "found.csv"):
        smat.export(found, tmp_path / name)
    assert_allclose(smat.read_ladder(tmp_path / "found.json").s(F), found.ladder.s(F), atol=1e-12)
    assert "'=B47()" in (tmp_path / "found.csv").read_text("utf-8-sig")
    simulated = ngspice_gain(found, F[::100], found.load.impedance(F[::100]), 50, tmp_path)
    assert_allclose(simulated, found.ladder.gain(LOAD, F[::100]), atol=0.01)


def test_a_cable_and_fitted_parts_are_removed():
    fitted = smat.Ladder([smat.Part("C", "shunt", 2e-12), smat.Part("L", "series", 3e-9)])
    gamma = terminate(fitted.s(F), smat.read_load(LOAD).reflection(F)) * np.exp(
        -4j * np.pi * F * 2e-10
    )
    load = smat.read_load(
        F, 50 * (1 + gamma) / (1 - gamma), delay="200ps", fitted="shunt 2pF, series 3nH"
    )
    assert_allclose(load.impedance(F), smat.read_load(LOAD).impedance(F), 1e-9)


def test_a_voltage_limit_holds():
    free = smat.match("5 + 100pF", "7-7.1MHz", 3, power=100)
    most = 0.8 * max(stress.peak_volts for stress in free.stresses)
    held = smat.match("5 + 100pF", "7-7.1MHz", 3, power=100, max_voltage=most)
    assert max(stress.peak_volts for stress in held.stresses) <= most * (1 + 1e-6)


def test_robust_never_lowers_the_fifth_percentile():
    rises = []
    for k in seeds(2, 5):
        case = json.loads(shared("kits/cases.json").read_text())[k]
        both = [
            smat.match(
                case_load(case), case["band_hz"], 4, tolerance="5%", target=0.5, robust=robust
            )
            for robust in (False, True)
        ]
        plain, sturdy = (smat.monte_carlo(m, tolerance="5%", target=0.5, seed=7) for m in both)
        rises.append(sturdy.fifth_percentile_gain - plain.fifth_percentile_gain)
    assert min(rises) >= -0.002  # the copies differ from those that the search saw
    assert max(rises) > 0.01
