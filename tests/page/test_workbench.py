"""The page's actions without a browser, on options in combination."""

import json
import shlex
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES
from numpy.testing import assert_allclose
from served import commanded
from simulated_boards import SimulatedBoard, soldering_of, typed

import smat
from smat._arguments.grammar import build_parser, parse_arguments
from smat._page.calibration.watcher import SavedFile
from smat._page.editing.actions import Editor
from smat._page.server.launch import opened
from smat._page.state.form import FIELDS
from smat._page.state.uploaded_files import UploadedFiles
from smat._page.view import downloads
from smat._page.view.chart_data import chart_data_of
from smat._problems.options.tolerance import as_tolerance
from smat._results.tolerance.monte_carlo import monte_carlo_samples
from smat._results.tolerance.sample_ladders import sample_ladders

pytest.importorskip("schemdraw")
from smat._page.view.view import view

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ANTENNA = "antenna.s1p --band 840-900MHz"
BARE, SECOND = "shunt dnp, series 0R, shunt dnp", "shunt dnp, series 2.7pF, shunt 27nH"
CABLE = "# MHz S RI R 50\n100 0 0 .9 0 .9 0 0 0\n3000 0 0 .8 -.3 .8 -.3 0 0\n"
REQUESTS = [
    "--parts 3",
    "--kit 0603 --footprint pi --via 0.3nH --pad 0.05pF --link 0.4nH --dc block",
    "--series E12 --inductor-q 40 --parts 2 --source 40-10j --delay 30ps",
    "--kit 0402 --footprint 'series trap, shunt, series 5ohm' --power 1W",
    "--footprint 'a&$b$.s2p, shunt, series, cable 0.1m vf 0.7 loss 0.1dB'",
    "--mixed-lines --parts 2 --substrate 'er=3.66, h=0.508mm'",
    "--lines --parts 2 --velocity-factor 0.66",
    "--state '30 + 2nH' --parts 2 --kit 0402 --tolerance 2% --target 0.1",
    "--stop 2x@10dB --assume-50-ohm --band 1GHz@6dB --parts 2",
    "--kit twins.csv --parts 2",
    "--balanced --kit 0603 --footprint 'series, split, shunt' --via 0.3nH",
    "--efficiency eta.csv --kit 0603 --parts 2",
]


class Page:
    def __init__(self, line):
        Path("copies").mkdir(exist_ok=True)
        arguments = parse_arguments(["ui", *shlex.split(line)])
        self.workbench, self.logbook = opened(arguments, UploadedFiles(Path("copies").resolve()))

    def do(self, action, *arguments):
        self.view()
        owners = self.workbench, Editor(self.workbench), self.logbook
        owner = next(owner for owner in owners if hasattr(owner, action))
        with self.workbench.lock:
            getattr(owner, action)(*arguments)
        return self.view()

    def view(self):
        while self.workbench.search:
            time.sleep(0.005)
        return json.loads(json.dumps(view(self.workbench.snapshot), allow_nan=False))

    @property
    def match(self):
        self.view()
        return self.workbench.snapshot.step.edited.shown

    def command(self):
        return downloads.command(self.workbench.snapshot, self.workbench.uploads)

    def sliders(self):
        return [slider for place in self.view()["design"]["places"] for slider in place["sliders"]]

    def step(self, slider, steps):
        return self.do("turn", slider["key"], slider["position"] + steps, str(time.monotonic()))

    def confirm(self, name, content, parts):
        self.do("upload_sweep", name, content)
        return self.do("confirm", name, parts)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(EXAMPLES / "antenna.s1p", tmp_path)
    monkeypatch.chdir(tmp_path)
    Path("a&$b$.s2p").write_text(CABLE)
    Path("eta.csv").write_text("f (MHz),Radiation efficiency (%)\n830,30\n910,60\n")
    Path("twins.csv").write_text(
        "name,value,Q\nC1,3.6pF,300\nL1,1.8nH,9\nL2,1.8nH,80\nL3,1.8nH,5\n"
    )


def test_every_option_of_match_is_a_field():
    options = build_parser()._subparsers._group_actions[0].choices["match"]._option_string_actions
    assert {*options} - {*FIELDS} == {"-h", "--help", "--json", "-o", "--output", "--plot"}


@pytest.mark.parametrize("options", REQUESTS)
def test_the_command_gives_what_the_page_shows(options, capsys):
    page = Page(f"{ANTENNA} {options}")
    found = page.match.worst_gain
    assert found == commanded(f"smat match {ANTENNA} {options}", capsys)["worst_gain"]
    assert found == commanded(page.command()["text"], capsys)["worst_gain"]
    page.do("set", "spread", True)
    page.do("set", "span", "Whole sweep")
    page.do("set", "spread", False)
    for slider in page.sliders():
        page.step(slider, 1 if slider["position"] < slider["last"] else -1)
    command = page.command()
    assert page.match.worst_gain != found
    if page.view()["design"]["broken"]:
        assert "refuse" in command["remark"] or not command["remark"]
    if "refuse" not in command["remark"]:
        gain = commanded(command["text"], capsys)["worst_gain"]
        assert gain == pytest.approx(page.match.worst_gain, abs=1e-6)


@pytest.mark.parametrize("options", REQUESTS)
def test_the_arcs_run_from_the_load_to_what_the_source_sees(options):
    page = Page(f"{ANTENNA} {options}")
    match = page.match
    hertz, journey = chart_data_of(page.workbench.snapshot).marker
    z_source, z_load = complex(match.source.impedance(hertz)), complex(match.load.impedance(hertz))
    (s11, s12), (s21, s22) = match.ladder.s(hertz)
    gamma = (z_load - 50) / (z_load + 50)
    gamma = s11 + s12 * s21 * gamma / (1 - s22 * gamma)
    assert journey.z_in == pytest.approx(50 * (1 + gamma) / (1 - gamma))
    starts = [arc.reflections[0] for arc in journey.arcs]
    ends = [arc.reflections[-1] for arc in journey.arcs]
    bare = (z_load - z_source.conjugate()) / (z_load + z_source)
    assert_allclose([*starts, journey.reflection], [bare, *ends], atol=1e-9)
    assert all(abs(np.diff(arc.reflections)).max() < 0.4 for arc in journey.arcs)


@pytest.mark.parametrize("options", [*REQUESTS[:4], "--state '30 + 2nH' --switched --parts 2"])
def test_the_spread_draws_the_copies_that_the_yield_counts(options):
    match, tolerance = Page(f"{ANTENNA} {options}").match, as_tolerance("5%,0.2pF")
    problem = match.problem
    counted = monte_carlo_samples(problem, match.ladders, [problem.gain], tolerance, 20, 0)
    drawn = [
        min(trace.after.gain.min() for trace in match.traces(match.f, ladders))
        for ladders in sample_ladders(problem, match.ladders, tolerance, 20)
    ]
    assert_allclose(drawn, counted.worst[problem.gain], rtol=1e-3)


def test_a_switched_part_has_a_slider_for_each_state():
    page = Page(f"{ANTENNA} --state '10 + 9nH' --switched --parts 2")
    before = [state.worst_gain for state in page.match.states]
    (slider,) = [slider for slider in page.sliders() if slider["remark"] == "state 2"]
    page.step(slider, 100)
    after = [state.worst_gain for state in page.match.states]
    assert after[0] == pytest.approx(before[0])
    assert after[1] < before[1]
    assert "switched" in page.command()["remark"]


def test_a_lock_outlives_a_change_of_band_but_not_of_the_places():
    page = Page(f"{ANTENNA} --footprint pi --kit 0402")
    page.do("type_value", page.sliders()[0]["key"], "2.2pF")
    page.do("lock_place", 0, True)
    page.do("enter", "--band", "863-876MHz")
    around = smat.match(
        "antenna.s1p", "863-876MHz", footprint="shunt 2.2pF, series, shunt", kit="0402"
    )
    assert page.match.worst_gain == pytest.approx(around.worst_gain)
    shown = page.do("enter", "--footprint", "tee")
    assert not any(place["locked"] for place in shown["design"]["places"])


def test_on_a_footprint_a_part_leaves_its_pads_behind():
    page = Page(f"{ANTENNA} --footprint 'shunt C, series' --pad 0.2pF")
    page.do("remove", 0)
    assert page.match.ladder.vacant == ((0, "shunt"),)
    page.do("optimize")
    assert page.match.ladder.parts[0].kind == "C"
    page.do("put", 0, "L")
    assert [part.kind for part in page.match.ladder.parts] == ["L", "L"]
    page.do("lock_place", 0, True)
    page.do("lock_place", 1, True)
    assert "nothing is left" in page.do("optimize")["fault"]["message"]


@pytest.mark.parametrize(
    "flag", ["load", "--source", "--state", "--kit", "--fitted", "--footprint", "--efficiency"]
)
def test_no_field_reads_a_file_that_was_not_given(flag):
    page = Page(ANTENNA)
    good = page.match
    Path("private.s2p").write_text(CABLE)
    messages = []
    for name in ("private.s2p", "missing.s2p", str(Path("private.s2p").resolve())):
        fault = page.do("enter", flag, name)["fault"]
        assert fault["where"] == flag
        assert "is not open" in fault["message"]
        messages.append(fault["message"].replace(name, ""))
    assert messages[0] == messages[1]  # nor does it tell which files there are
    assert page.match is good


@pytest.mark.parametrize("text", ["--help", "-o x.cir", "--", "-30j+25"])
def test_no_entry_is_taken_for_an_option(text):
    page = Page(f"{ANTENNA} --parts 1")
    for flag in ("load", "--band", "--kit"):
        fault = page.do("enter", flag, text)["fault"]
        assert fault is None if (flag, text) == ("load", "-30j+25") else fault["where"] == flag
        assert "smat failed" not in str(fault)
        page.do("undo")


def test_a_sweep_for_other_frequencies_is_shown_and_asks_for_a_band():
    page = Page(ANTENNA)
    shown = page.do("upload", "load", "wifi.s1p", b"# GHz S RI R 50\n2.4 .1 .2\n2.5 .2 .1\n")
    assert shown["design"] is None
    assert shown["fault"]["where"] == "--band"
    assert shown["charts"]["sweeps"]["layout"]["xaxis"]["range"] == [2.4, 2.5]
    shown = page.do("drag_band", 2.41234e9, 2.5e9, False)
    assert shown["entries"]["--band"] == "2.4124GHz-2.5GHz"
    assert shown["design"]


def sweep_file(load):
    gamma = load.reflection(load.f)
    rows = (f"{f:.17g} {g.real:.17g} {g.imag:.17g}\n" for f, g in zip(load.f, gamma, strict=True))
    return ("# Hz S RI R 50\n" + "".join(rows)).encode()


def test_the_tuning_loop_closes_on_a_simulated_board():
    board = SimulatedBoard(2.4e9, 0)
    page = Page(f"--band {board.band[0]}:{board.band[1]} --kit 0402")
    for number in range(4):
        shown = page.confirm(f"{number}.s1p", sweep_file(board.measure()), typed(board.soldered))
        assert shown["fault"] is None
        board.solder(soldering_of(page.match.ladder))
    assert board.worst_gain() == pytest.approx(page.match.worst_gain, abs=0.03)
    last = page.workbench.snapshot.step.tuning.last
    assert last.rms_error < 3 * last.expected_error

    changes = shown["tuning"]["changes"]
    slider = page.sliders()[0]
    assert page.step(slider, 1)["tuning"]["changes"] != changes
    assert page.step(slider, 0)["tuning"]["changes"] == changes


def tuned():
    page = Page("--band 863-876MHz --kit 0402 --via 0.3nH --watch .")
    page.confirm("1.s1p", (EXAMPLES / "board_1.s1p").read_bytes(), BARE)
    page.confirm("2.s1p", (EXAMPLES / "board_2.s1p").read_bytes(), SECOND)
    return page


def test_a_slip_in_the_log_is_named_and_can_be_mended():
    page = tuned()
    good = page.match.worst_gain
    assert "--via" in page.view()["superseded"]
    shown = page.do("confirm", "2.s1p", "series 2.7pF, shunt 27nH")
    assert shown["fault"]["where"] == "log"
    assert not shown["tuning"]["changes"] + shown["tuning"]["verdict"]
    page.do("confirm", "2.s1p", SECOND)
    assert page.match.worst_gain == good
    shown = page.do("dismiss", "2.s1p")
    assert [waiting["name"] for waiting in shown["tuning"]["arrivals"]] == ["2.s1p"]
    assert page.match.ladder.via == 0.3e-9


def test_a_confirmed_sweep_that_grows_is_read_again():
    page = Page("--band 863-876MHz --watch .")
    content = (EXAMPLES / "board_1.s1p").read_bytes()
    shown = page.do("take_saved", SavedFile("a.s1p", content[:90], False))
    assert not shown["tuning"]["arrivals"][0]["isSweep"]
    page.do("take_saved", SavedFile("a.s1p", b"".join(content.splitlines(True)[:120]), True))
    page.do("confirm", "a.s1p", BARE)
    shown = page.do("take_saved", SavedFile("a.s1p", content, True))
    assert not shown["tuning"]["arrivals"]
    assert len(page.match.load.f) == 176


def test_a_boards_own_sweeps_begin_a_log():
    gain = tuned().match.worst_gain
    Path("board.json").write_bytes(
        downloads.input_named(tuned().workbench.snapshot, "tuned_board.json")
    )
    page = Page("board.json --band 863-876MHz --kit 0402")
    assert [s["parts"] for s in page.do("log_the_load")["tuning"]["sweeps"]] == [BARE, SECOND]
    assert page.match.worst_gain == pytest.approx(gain, abs=1e-4)


def test_a_stored_log_opens_whole():
    page = Page(shlex.quote(str(Path(__file__).parents[1] / "stored/tuning_log_version_1.json")))
    assert page.view()["entries"]["--via"] == "0.3nH"
    assert page.match.worst_gain == pytest.approx(0.9581, abs=2e-3)
    assert [sweep.parts for sweep in page.workbench.snapshot.log] == [BARE, SECOND]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "upgrade"),
        ({"files": {}}, "lacks the sweep"),
        ({"files": {"1.s1p": "!"}}, "damaged"),
        ({"options": {"--band": "868MHz"}}, "damaged"),
        ({"options": {"load": []}}, "damaged"),
        ({"options": {"--output": ["x.cir"]}}, "no option"),
    ],
)
def test_a_damaged_log_is_refused_and_nothing_is_lost(change, message):
    page = tuned()
    record = json.loads(downloads.file_named(page.workbench.snapshot, "tuning_log.json"))
    with pytest.raises(smat.SmatError, match=message):
        page.do("upload_log", "log.json", json.dumps(record | change).encode())
    assert len(page.workbench.snapshot.log) == 2


def test_the_curves_are_true_between_bands_that_lie_far_apart():
    page = Page("'30 + 60nH + 5pF' --band 144-148MHz --band 430-440MHz --parts 4")
    match = page.match
    (trace,) = chart_data_of(page.workbench.snapshot).traces
    f = np.linspace(144e6, 440e6, 777)
    assert_allclose(
        np.interp(f, trace.f, trace.after.gain), match.ladder.gain(match.load, f), atol=0.01
    )
    shown = page.do("set", "span", page.view()["spans"][-1])
    assert shown["charts"]["sweeps"]["layout"]["xaxis"]["range"] == [420, 450]
    assert shown["marker"][0].startswith("435 MHz")


def test_a_file_that_is_overwritten_stays_as_it_was_read():
    page = Page(f"{ANTENNA} --parts 2 --fitted 'shunt dnp, series 1nH'")
    before, content = page.match.worst_gain, Path("antenna.s1p").read_bytes()
    assert page.command()["inputs"] == []
    shutil.copy(EXAMPLES / "board_2.s1p", "antenna.s1p")
    page.do("match")
    assert page.match.worst_gain == before
    assert page.command()["inputs"] == ["antenna.s1p"]
    (waiting,) = page.do("log_the_load")["tuning"]["arrivals"]
    assert waiting["parts"] == "shunt dnp, series 1nH"
    page.do("confirm", "antenna.s1p", waiting["parts"])
    page.do("upload", "load", "antenna.s1p", (EXAMPLES / "board_1.s1p").read_bytes())
    page.do("use_log")
    assert downloads.input_named(page.workbench.snapshot, "antenna.s1p") == content


def test_the_parts_suggested_for_a_sweep_are_those_advised_when_it_arrived():
    page = tuned()
    advised = page.view()["tuning"]["shown"]
    page.do("upload_sweep", "3.s1p", Path("antenna.s1p").read_bytes())
    shown = page.step(page.sliders()[0], 3)["tuning"]
    assert shown["arrivals"][0]["parts"] == advised != shown["shown"]


def test_work_by_hand_outlives_a_search_under_way_and_the_netlists_name():
    page = Page(f"{ANTENNA} --parts 2")
    page.step(page.sliders()[0], 30)
    turned = page.match.worst_gain
    page.do("enter", "--subcircuit", "front")
    assert b".subckt front" in downloads.file_named(page.workbench.snapshot, "match.cir")
    with page.workbench.lock:
        page.workbench.optimize()
        Editor(page.workbench).lock_place(0, True)
    assert page.match.worst_gain == turned
    assert page.view()["design"]["places"][0]["locked"]
