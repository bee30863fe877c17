"""Matching on a calibrated board."""

import dataclasses
import itertools
import json

import numpy as np
import pytest
from conftest import EXAMPLES, seeds
from numpy.testing import assert_allclose
from oracles import ngspice_gain
from oracles.circuits import Node
from oracles.components import lumped
from simulated_boards import KINDS, SimulatedBoard, soldering_of, tune, typed

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
BAND = 863e6, 876e6
SWEEPS = [
    (EXAMPLES / "board_1.s1p", "shunt dnp, series 0R, shunt dnp"),
    (EXAMPLES / "board_2.s1p", "shunt dnp, series 2.7pF, shunt 27nH"),
]


@pytest.fixture(scope="module")
def board():
    return smat.calibrate(SWEEPS, kit="0402")


@pytest.mark.slow
def test_the_loop_closes_in_two_solderings():
    runs = [tune(SimulatedBoard(hertz, seed)) for hertz in KINDS for seed in seeds(2, 30)]
    _, second, third = np.median([shortfalls for shortfalls, _ in runs], axis=0)
    assert second <= 0.3
    assert third <= 0.2
    surprises = np.concatenate([surprises for _, surprises in runs])
    assert np.mean(surprises < 2) >= 0.9
    assert np.median(surprises) > 0.25  # nor is the error bar idle


def response(ladder, f, z_load):
    """The reflection at the instrument and the gain, by Kirchhoff's laws."""
    s, feed = 2j * np.pi * f, ladder.feed
    node = Node(z_load, 1)
    parts = list(ladder.parts)
    for at, (connection, held) in reversed([*enumerate(soldering_of(ladder))]):
        z = s * ladder.link if connection == "series" else 1e15
        if held and held[0] == "R":
            z = parts.pop().value + s * ladder.link
        elif held:
            (model,) = parts.pop().models
            nominal = model.nominal
            lossier = {
                n: getattr(nominal, n) * model.resistance_factor for n in ("ohms", "skin", "loss")
            }
            z = lumped(dataclasses.replace(nominal, **lossier), f, model.value_factor).ohms
        node = node.before_shunt(s * ladder.pad)
        if connection == "series":
            node = node.before_series(z).before_shunt(s * ladder.pad)
        else:
            node = node.before_shunt(1 / (z + s * ladder.via))
        node = node.before_line(50, s * ladder.track * bool(at))
    node = node.before_shunt(s * feed.capacitance).before_series(s * feed.inductance)
    nepers = feed.loss_db * np.sqrt(f / feed.hertz) * np.log(10) / 20
    node = node.before_line(feed.impedance, nepers + s * feed.delay)
    node = node.before_shunt(s * feed.launch_capacitance)
    emf = node.before_series(50).volts
    return (node.volts - 50 * node.amperes) / emf, 200 * z_load.real / abs(emf) ** 2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"footprint": "shunt 220, series, shunt 27nH"},
        {"stop": "1.0-1.05GHz@12dB", "power": 1, "max_voltage": 30},
        {"target": "vswr1.8"},
        {"tolerance": "5%", "robust": True, "target": 0.9},
        {"dc": "block", "parts": 2},
    ],
)
def test_the_figures_are_those_at_the_instrument(board, options, tmp_path):
    found = smat.match(board, BAND, **options)
    f = np.linspace(*BAND, 1301)
    reflection, gain = response(found.ladder, f, board.impedance(f))
    assert found.worst_gain == pytest.approx(gain.min(), abs=1e-4)
    assert found.worst_reflection == pytest.approx(abs(reflection).max(), abs=1e-4)
    assert [connection for connection, _ in soldering_of(found.ladder)] == [
        "shunt",
        "series",
        "shunt",
    ]
    if "stop" in options:
        f = np.linspace(1e9, 1.05e9, 501)
        assert response(found.ladder, f, board.impedance(f))[1].max() <= 10**-1.2
    if options.get("target") == "vswr1.8":
        assert abs(reflection).max() <= 0.8 / 2.8
    smat.export(found, tmp_path / "next.s1p")
    expected = smat.read_load(tmp_path / "next.s1p")
    reflection, _ = response(found.ladder, expected.f, board.impedance(expected.f))
    assert_allclose(expected.reflection(expected.f), reflection, atol=1e-5)
    smat.export(found, tmp_path / "match.json")
    assert smat.read_ladder(tmp_path / "match.json") == found.ladder


def test_the_last_soldering_gives_the_last_sweep_back(board):
    found = smat.match(board, BAND, footprint=SWEEPS[1][1])
    f = np.linspace(*BAND, 9)
    reflection, _ = response(found.ladder, f, board.impedance(f))
    assert abs(reflection - smat.read_load(SWEEPS[1][0]).reflection(f)).max() < 0.015
    assert "Change nothing" in str(found)
    assert found.expected_error < 0.03


@pytest.mark.parametrize("footprint", [None, "shunt 220, series 0R, shunt"])
def test_the_netlist_has_the_fixture(board, footprint, tmp_path):
    found = smat.match(board, BAND, footprint=footprint)
    f = np.array(BAND)
    simulated = ngspice_gain(found, f, board.impedance(f), 50, tmp_path)
    assert_allclose(simulated, response(found.ladder, f, board.impedance(f))[1], atol=1e-3)


def test_no_soldering_of_a_small_kit_is_better(board, tmp_path):
    parts = [part for part in smat.read_kit("0402").parts if 1e-12 < part.value < 1e-8][::9]
    kit = smat.Kit("small", tuple(parts))
    labels = [f"{part.value}{'H' if part.kind == 'L' else 'F'}" for part in parts]
    gains = [
        smat.match(board, BAND, kit=kit, footprint=f"shunt {a}, series {b}, shunt dnp").worst_gain
        for a, b in itertools.product(["dnp", *labels], ["0R", *labels])
    ]
    found = smat.match(board, BAND, kit=kit, footprint="shunt, series, shunt dnp")
    assert max(gains) - 0.005 <= found.worst_gain <= max(gains) + 1e-9


def test_parts_stay_where_that_costs_little(tmp_path, capsys):
    simulated = SimulatedBoard(900e6, 1)
    sweeps = [(simulated.measure(), typed(simulated.soldered))]
    simulated.solder((("shunt", ("C", 3.3e-12)), ("series", ("L", 4.7e-9)), ("shunt", None)))
    changes = []
    for _ in range(4):
        sweeps.append((simulated.measure(), typed(simulated.soldered)))
        board = smat.calibrate(sweeps, kit="0402")
        smat.export(board, tmp_path / "board.json")
        assert main(["match", str(tmp_path / "board.json"), "--band", "886-914MHz", "--json"]) == 0
        record = json.loads(capsys.readouterr().out)
        wanted = soldering_of(smat.match(board, "886-914MHz").ladder)
        pairs = enumerate(zip(simulated.soldered, wanted, strict=True), 1)
        assert [c["place"] for c in record["changes"]] == [at for at, (a, b) in pairs if a != b]
        if len(sweeps) > 2:
            for place in range(3):  # no other part in any one place is worth much more
                places = typed(wanted).split(", ")
                places[place] = wanted[place][0]
                freed = smat.match(board, "886-914MHz", footprint=", ".join(places))
                assert record["worst_gain"] > 0.99 * freed.worst_gain
        changes.append(len(record["changes"]))
        simulated.solder(wanted)
    assert changes[0] > 0
    assert changes[-1] == 0


def test_another_offer_replaces_the_boards_kit(board):
    assert all("0603" in part.name for part in smat.match(board, BAND, kit="0603").parts)
    found = smat.match(board, BAND, series="E12", inductor_q=80)
    assert found.ladder.inductor_q == 80
    assert not any(part.name for part in found.parts)


def test_a_board_with_no_kit_has_ordinary_parts_of_any_value():
    found = smat.match(smat.calibrate(SWEEPS), BAND)
    assert 25 < found.ladder.inductor_q < 100
    assert found.worst_gain > 0.93


def test_a_board_is_a_load(board):
    antenna = smat.read_load(EXAMPLES / "antenna.s1p")
    assert smat.limit(board, "750-1000MHz") == pytest.approx(
        smat.limit(antenna, "750-1000MHz"), abs=0.05
    )
    assert smat.fit(board, "800-950MHz", 3).rms_error < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"via": "0.3nH"}, "--via cannot combine with a calibrated board"),
        ({"pad": "0.1pF"}, "--pad cannot"),
        ({"link": "0.3nH"}, "--link cannot"),
        ({"delay": 0}, "--delay cannot"),
        ({"fitted": "series 1nH"}, "--fitted cannot"),
        ({"lines": "mixed"}, "--lines cannot"),
        ({"states": ["50"]}, "--state cannot"),
        ({"footprint": "tee"}, "place 1 is in series in the footprint, but in shunt in the board"),
        ({"footprint": "shunt, series"}, "the footprint lists 2 places, and the board 3"),
        ({"footprint": "shunt trap, series, shunt"}, "holds one part"),
    ],
)
def test_what_the_board_settles_is_refused(board, options, message):
    with pytest.raises(smat.SmatError, match=message):
        smat.match(board, BAND, **options)


def test_a_part_that_is_nearly_the_best_stays():
    def tuned(listed):
        ladder = smat.match(board, BAND, footprint=listed).ladder
        f = board.f
        s, load = ladder.s(f), board.reflection(f)
        gamma = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
        sweep = smat.Load(f, 50 * (1 + gamma) / (1 - gamma))
        return smat.match(smat.calibrate([*SWEEPS, (sweep, listed)], kit="0402"), BAND)

    board = smat.calibrate(SWEEPS, kit="0402")
    best = tuned("shunt 3.6pF, series 1.6nH, shunt dnp")
    near = tuned("shunt 3.6pF, series 1.5nH, shunt dnp")
    assert "Change nothing" in str(near)
    assert best.worst_gain * 0.99 < near.worst_gain < best.worst_gain
    assert "1  shunt 1pF becomes" in str(tuned("shunt 1pF, series 1.6nH, shunt dnp"))


def test_a_board_that_meets_its_target_is_left_alone(board):
    assert "Change nothing" in str(smat.match(board, BAND, target=0.3))
    assert str(smat.match(board, BAND, target=0.6)).count(" becomes ") == 1


def test_an_answer_given_back_as_the_footprint_is_the_same(board):
    found = smat.match(board, BAND)
    assert smat.match(board, BAND, footprint=found.ladder).ladder == found.ladder
