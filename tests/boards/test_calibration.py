"""Learning a board: from exact sweeps, from real logs, and from logs that are wrong."""

import json
import pickle

import numpy as np
import pytest
from conftest import EXAMPLES, SHARED, shared, shared_entries
from numpy.testing import assert_allclose
from oracles.circuits import Node
from oracles.components import lumped
from simulated_boards import SimulatedBoard, models_in, typed

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
F = np.linspace(0.6e9, 1.4e9, 161)
ANTENNA = smat.read_load("22 + 20nH + 1.2pF")
BARE = "shunt dnp, series 0R, shunt dnp"
SOLDERINGS = {  # each place's part, for `exact_sweep`
    BARE: (None, None, None),
    "shunt 3.3pF, series 4.7nH, shunt dnp": (("C", 3.3e-12), ("L", 4.7e-9), None),
    "shunt dnp, series 2.2pF, shunt 10nH": (None, ("C", 2.2e-12), ("L", 1e-8)),
    "shunt 6.8nH, series 0R, shunt 1.5pF": (("L", 6.8e-9), None, ("C", 1.5e-12)),
    "shunt dnp, series dnp, shunt dnp": (None, "open", None),
    "shunt dnp, series 0R, shunt 0R": (None, None, "short"),
    "shunt 47, series 10, shunt dnp": (47.0, 10.0, None),
}
FIRST, SECOND, THIRD, FOURTH, OPEN, SHORT, RESISTORS = SOLDERINGS


def exact_sweep(listed, f=F, delay=230e-12, ohms=47):
    """Of a pi that is just what smat's model can be."""
    s = 2j * np.pi * f
    pad, via, link, track = s * 0.08e-12, s * 0.5e-9, s * 0.35e-9, s * 6e-12
    node = Node(ANTENNA.impedance(f), 1)
    for place, held in reversed([*enumerate(SOLDERINGS[listed])]):
        if isinstance(held, tuple):
            z = lumped(models_in("0402")[held], f).ohms
        elif isinstance(held, float):
            z = held + link
        else:
            is_link = held == "short" or (held is None and place == 1)
            z = link if is_link else 1 / (s * 0.03e-12) if held == "open" else 1e12
        node = node.before_shunt(pad)
        node = (
            node.before_series(z).before_shunt(pad)
            if place == 1
            else node.before_shunt(1 / (z + via))
        )
        node = node.before_line(50, track) if place else node.before_line(ohms, s * delay)
    return smat.Load(f, node.volts / node.amperes, listed)


def exact_log(*listings, **keywords):
    return [(exact_sweep(listed, **keywords), listed) for listed in listings]


def error_of(board, listed, band=(0.9e9, 1.1e9), **keywords):
    """The rms miss of a prediction, and what was expected of it."""
    found = smat.match(board, band, footprint=listed)
    f = np.linspace(*band, 21)
    s, load = found.ladder.s(f), board.reflection(f)
    predicted = s[:, 0, 0] + s[:, 1, 0] ** 2 * load / (1 - s[:, 1, 1] * load)
    misses = predicted - exact_sweep(listed, f, **keywords).reflection(f)
    return np.sqrt(np.mean(abs(misses) ** 2)), found.expected_error


def test_exact_sweeps_give_the_fixture_and_the_load():
    board = smat.calibrate(exact_log(FIRST, SECOND, THIRD, FOURTH), kit="0402")
    assert board.residual < 0.002
    truth = {"delay": 230e-12, "impedance": 47, "via": 0.5e-9, "pad": 0.08e-12, "link": 0.35e-9}
    for name, true in truth.items():
        assert abs(board.fixture[name].value - true) < board.fixture[name].sd, name
    assert board.fixture["delay"].sd < 30e-12
    assert abs(board.reflection(F) - ANTENNA.reflection(F)).max() < 0.03


@pytest.mark.parametrize("held_out", SOLDERINGS)
def test_any_soldering_is_predicted_from_others(held_out):
    others = [listed for listed in SOLDERINGS if listed != held_out]
    error, expected = error_of(smat.calibrate(exact_log(*others), kit="0402"), held_out)
    assert error < min(0.02, expected)


def test_a_series_place_left_empty_is_an_open_circuit():
    board = smat.calibrate(exact_log(BARE, OPEN), kit="0402")
    assert error_of(board, SECOND)[0] < 0.06
    assert smat.match(board, 1e9, footprint=OPEN).worst_gain < 0.01


@pytest.mark.parametrize("delay", [-400e-12, 0, 1.5e-9, 12e-9])
def test_a_delay_of_any_size_or_sign_is_found_in_wide_sweeps(delay):
    board = smat.calibrate(exact_log(FIRST, SECOND, THIRD, delay=delay, ohms=50), kit="0402")
    assert board.fixture["delay"].value == pytest.approx(delay, abs=25e-12)


def test_the_sweeps_need_not_share_a_grid():
    grids = np.linspace(0.6e9, 1.2e9, 301), np.geomspace(0.8e9, 1.4e9, 37), np.array([1e9])
    listings = FIRST, SECOND, THIRD
    sweeps = [(exact_sweep(listed, f), listed) for listed, f in zip(listings, grids, strict=True)]
    board = smat.calibrate(sweeps, kit="0402")
    assert (board.f[0], board.f[-1]) == pytest.approx((0.6e9, 1.4e9))
    assert error_of(board, FOURTH)[0] < 0.05


def markers(delay):
    sweeps = exact_log(FIRST, SECOND, THIRD, f=np.array([1e9]), delay=delay)
    return [(complex(sweep.z[0]), listed) for sweep, listed in sweeps]


def test_markers_leave_the_delay_ambiguous_until_it_is_guessed():
    unguessed = smat.calibrate(markers(730e-12), kit="0402", band="1GHz")
    assert unguessed.fixture["delay"].value == pytest.approx(230e-12, abs=30e-12)
    assert unguessed.fixture["delay"].sd > 250e-12
    assert "would explain the sweeps too" in unguessed.notes[-1]
    guessed = smat.calibrate(markers(730e-12), kit="0402", band="1GHz", delay="650ps")
    assert guessed.fixture["delay"].value == pytest.approx(730e-12, abs=30e-12)


def test_a_band_keeps_the_fit_from_what_lies_outside_it():
    (first, _), *others = exact_log(FIRST, SECOND, THIRD)
    spoilt = smat.Load(F, np.where(F > 1.15e9, 50, first.z))
    board = smat.calibrate([(spoilt, FIRST), *others], kit="0402", band="0.6-1.1GHz")
    assert board.residual < 0.002


def test_the_suggested_sweep_teaches_more_than_a_weak_one():
    def board_with(third):
        simulated = SimulatedBoard(900e6, 0)
        sweeps = []
        for soldering in (simulated.soldered, weak, third):
            simulated.solder(soldering)
            sweeps.append((simulated.measure(), typed(soldering)))
        return smat.calibrate(sweeps, kit="0402")

    weak = (("shunt", ("C", 3e-13)), ("series", None), ("shunt", None))
    board = board_with(weak)
    assert "do not determine: launch_capacitance" in str(board)
    listed = str(board).partition('teach most: "')[2].partition('"')[0]
    suggested = []
    for connection, label in map(str.split, listed.split(", ")):
        kind = {"H": "L", "F": "C"}.get(label[-1])
        value = kind and float(label[:-2] + {"n": "e-9", "p": "e-12", "f": "e-15"}[label[-2]])
        suggested.append((connection, (kind, value) if kind else label))
    before, after = (
        smat.match(of, 900e6, footprint=THIRD).expected_error
        for of in (board, board_with(suggested))
    )
    assert after < before / 2


@pytest.mark.parametrize(
    ("listed", "named"),
    [
        (
            [FIRST, SECOND, THIRD.replace("10nH", "100nH"), FOURTH],
            r"shunt 100nH in place 3 of sweep 3 .* acts as (9\.[6-9]\d?|10(\.[0-4])?) nH",
        ),
        ([FIRST, SECOND.replace("3.3pF", "1.5pF"), THIRD], "shunt 1.5pF in place 1 of sweep 2"),
        ([FIRST, THIRD, SECOND, FOURTH], r"sweep 2 \(.*\) and sweep 3 \(.*\) are swapped"),
        ([FIRST, SECOND, THIRD, BARE], "odd one out is sweep 4"),
        ([FIRST, SECOND.replace("3.3pF", "3.3nH"), THIRD], "place 1 of sweep 2 .* held 3.3pF"),
        ([OPEN, SECOND], "place 2 of sweep 1 .* held 0R, and not the dnp listed"),
        ([FIRST, FIRST], "No one slip accounts for it"),
        ([", ".join(each.split(", ")[::-1]) for each in (FIRST, SECOND, THIRD)], "from the load"),
        (
            [", ".join(each.split(", ")[::-1]) for each in (FIRST, SECOND, THIRD, FOURTH)],
            "listed from the load",
        ),
    ],
)
@pytest.mark.slow
def test_a_slip_is_refused_and_named(listed, named):
    sweeps = map(exact_sweep, (FIRST, SECOND, THIRD, FOURTH))
    with pytest.raises(smat.UnrealizableError, match=named):
        smat.calibrate([*zip(sweeps, listed, strict=False)], kit="0402")


@pytest.mark.parametrize(
    ("listed", "keywords", "message"),
    [
        ([FIRST], {}, "2 to 32 sweeps, not 1"),
        ([FIRST, "shunt 1pF, series 0R"], {}, "sweep 2 lists 2 places, and sweep 1 3"),
        ([FIRST, "series 1pF, series 0R, shunt dnp"], {}, "place 1 is in series in sweep 2"),
        ([FIRST, "shunt, series 0R, shunt dnp"], {}, "needs its value"),
        ([FIRST, "shunt 1nH+2pF, series 0R, shunt dnp"], {}, "holds one part"),
        ([FIRST, "shunt dnp, line 50ohm 9ps, shunt dnp"], {}, "must stay the same"),
        ([OPEN, SHORT], {}, "no sweep shows the load"),
        ([FIRST, SECOND], {"band": "2-3GHz"}, "shares no frequency with another within the band"),
        ([FIRST, SECOND], {"kit": "hf"}, "the kit hf is typical of"),
        ([FIRST, SECOND], {"delay": 120}, "too long; write it like 120ps"),
    ],
)
def test_a_faulty_log_is_refused(listed, keywords, message):
    with pytest.raises(smat.SmatError, match=message) as caught:
        smat.calibrate([(exact_sweep(FIRST), parts) for parts in listed], **keywords)
    assert not isinstance(caught.value, smat.UnrealizableError)


def test_a_missing_link_is_named():
    sweeps = [(exact_sweep(OPEN), FIRST), *exact_log(SECOND, THIRD)]
    with pytest.raises(smat.UnrealizableError, match=r"place 2 of sweep 1 .* held dnp, and not"):
        smat.calibrate(sweeps, kit="0402")


def behind_line(f, z, listed, nepers=0.0):
    entry = Node(z, 1).before_line(50, nepers + 2j * np.pi * f * 150e-12)
    return smat.Load(f, entry.volts / entry.amperes), listed


def test_a_short_whip_is_learned_through_a_sharp_resonance():
    f = np.linspace(150e6, 190e6, 401)
    w = 2 * np.pi * f
    whip = 6 + 1 / (1j * w * 3e-12)
    tuned = 1 / (1 / (whip + w * 330e-9 * (1j + 1 / 50)) + 1j * w * 33e-12)
    sweeps = [
        behind_line(f, whip, "shunt dnp, series 0R"),
        behind_line(f, tuned, "shunt 33pF, series 330nH"),
    ]
    assert smat.calibrate(sweeps).residual < 0.002


def test_a_lossy_line_is_believed():
    sweeps = [
        behind_line(F, sweep.z, listed, 0.23) for sweep, listed in exact_log(FIRST, SECOND, THIRD)
    ]
    assert smat.calibrate(sweeps, kit="0402").fixture["loss_db"].value == pytest.approx(2, abs=0.3)


def test_a_coarse_sweep_counts_only_at_its_samples():
    coarse = exact_sweep(FIRST, np.linspace(0.1e9, 3e9, 16))
    board = smat.calibrate([(coarse, FIRST), *exact_log(SECOND, THIRD, FOURTH)], kit="0402")
    assert abs(board.reflection(F) - ANTENNA.reflection(F)).max() < 0.06


def test_wide_sweeps_overrule_a_wrong_guess():
    board = smat.calibrate(
        exact_log(FIRST, SECOND, THIRD, delay=5e-9, ohms=50), kit="0402", delay="100ps"
    )
    assert board.fixture["delay"].value == pytest.approx(5e-9, abs=30e-12)
    assert "far from --delay" in board.notes[-1]


def test_a_cable_is_listed_as_it_can_be_typed():
    cable = "cable 1.5m vf 0.66 loss 0.35dB/m@1GHz"
    propagation = 0.525 / 8.686 * np.sqrt(F / 1e9) + 2j * np.pi * F * 1.5 / 0.66 / 299_792_458
    sweeps = []
    for sweep, listed in exact_log(FIRST, SECOND, THIRD, delay=0):
        entry = Node(sweep.z, 1).before_line(50, propagation)
        sweeps.append((smat.Load(F, entry.volts / entry.amperes), f"{cable}, {listed}"))
    board = smat.calibrate(sweeps, kit="0402")
    assert board.residual < 0.005
    listed = str(smat.match(board, "950-1000MHz")).partition('sweep as "')[2].partition('"')[0]
    again = smat.match(board, "950-1000MHz", footprint=listed)
    assert again.worst_gain > 0.7


def test_one_soldering_twice_predicts_only_itself():
    board = smat.calibrate(exact_log(SECOND, SECOND), kit="0402")
    assert "show nothing of the board" in board.notes[0]
    assert error_of(board, SECOND)[0] < 1e-3
    assert error_of(board, THIRD)[1] > 0.5


def test_a_marker_needs_its_frequency():
    with pytest.raises(smat.SmatError, match="needs its one frequency"):
        smat.calibrate(markers(0), band="0.9-1GHz")


def real_sweeps(log):
    return [(SHARED / "boards" / sweep["file"], sweep["parts"]) for sweep in log["sweeps"]]


@pytest.mark.parametrize("log", shared_entries("boards/boards.json"))
def test_real_logs_are_fitted_or_refused(log):
    keywords = {"kit": log["kit"], "band": log["fitted_range_hz"]}
    if log["consistent"]:
        residual = smat.calibrate(real_sweeps(log), **keywords).residual
        assert residual <= 1.2 * log["trial_residual"] + 0.005
    else:
        with pytest.raises(
            smat.UnrealizableError, match=r"series 3pF in place 4 .* acts as \d+ fF"
        ):
            smat.calibrate(real_sweeps(log), **keywords)


def test_real_sweeps_are_predicted_from_the_others(tmp_path):
    errors, trials = [], []
    for log in json.loads(shared("boards/boards.json").read_text()):
        sweeps = real_sweeps(log)
        for at, trial in enumerate(log.get("trial_held_out_errors", ())):
            others = sweeps[:at] + sweeps[at + 1 :]
            board = smat.calibrate(others, kit=log["kit"], band=log["fitted_range_hz"])
            found = smat.match(board, log["band_hz"], footprint=sweeps[at][1])
            smat.export(found, tmp_path / "next.s1p")
            predicted, measured = map(smat.read_load, (tmp_path / "next.s1p", sweeps[at][0]))
            f = np.linspace(*log["band_hz"], 41)
            errors.append(
                np.sqrt(np.mean(abs(predicted.reflection(f) - measured.reflection(f)) ** 2))
            )
            trials.append(trial)
            assert errors[-1] < 2 * found.expected_error
    assert np.median(errors) <= np.median(trials)


def test_a_board_is_stored_whole(tmp_path):
    table = tmp_path / "kit.csv"
    rows = [f"{kind},{value},40" for kind, value in [*models_in("0402")][::3]]
    table.write_text("\n".join(["kind,value,Q", *rows]))
    board = smat.calibrate(exact_log(FIRST, SECOND, OPEN, THIRD), kit=table)
    smat.export(board, tmp_path / "board.json")
    table.unlink()
    before = smat.match(board, "950-1000MHz")
    for again in smat.read_load(tmp_path / "board.json"), pickle.loads(pickle.dumps(board)):
        assert str(again) == str(board)
        assert_allclose(again.z, board.z, rtol=1e-12)
        after = smat.match(again, "950-1000MHz")
        assert (after.ladder, after.expected_error) == (before.ladder, before.expected_error)


def test_board_version_1_still_opens():
    board = smat.read_load(EXAMPLES.parent / "tests/stored/board_version_1.json")
    assert board.fixture["delay"].value == pytest.approx(180e-12, abs=10e-12)
    assert board.impedance(868e6) == pytest.approx(18.845701 + 15.580462j, rel=1e-6)
    assert smat.match(board, "863-876MHz").worst_gain > 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record.update(format_version=2), "upgrade smat"),
        (lambda record: record.pop("format"), "no board from smat calibrate"),
        (lambda record: record.pop("modes"), "damaged: KeyError 'modes'"),
        (lambda record: record["modes"][0]["unknowns"].pop(), "unknowns has shape"),
        (lambda record: record["sweeps"][0]["real"].pop(), "real has shape"),
        (lambda record: record["sweeps"][1]["places"].pop(), "lists 2 places"),
        (lambda record: record["sweeps"][1]["places"][1].pop("models"), "needs its model"),
    ],
)
def test_a_damaged_board_is_refused(change, message, tmp_path):
    record = json.loads((EXAMPLES.parent / "tests/stored/board_version_1.json").read_text())
    change(record)
    (tmp_path / "board.json").write_text(json.dumps(record))
    with pytest.raises(smat.SmatError, match=message):
        smat.read_load(tmp_path / "board.json")


def test_the_command(tmp_path, capsys):
    pytest.importorskip("schemdraw")
    words = ["calibrate", "--band", "1GHz", "--delay", "200ps", "--kit", "0402", "--json"]
    for ohms, listed in markers(230e-12):
        words += ["--sweep", f"{ohms.real}{ohms.imag:+}j", listed]
    board, picture = tmp_path / "board.json", tmp_path / "board.svg"
    assert main([*words, "-o", str(board), "--plot", str(picture)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["fixture"]["delay"]["value"] == pytest.approx(230e-12, abs=30e-12)
    assert record["residual"] < 0.01
    assert "pad" in record["undetermined"]
    assert "sweep 3" in picture.read_text()
    assert main(["limit", str(board), "--band", "1GHz"]) == 0
    assert main([*words, "-o", str(tmp_path / "board.cir")]) == 2
    assert "has no ladder" in capsys.readouterr().err
    assert main([*words[:-1], "shunt dnp, series 0R, shunt 0.2pF"]) == 1
    assert json.loads(capsys.readouterr().out)["realizable"] is False
