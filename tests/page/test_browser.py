"""The six steps, in Chromium. SMAT_SCREENSHOTS names a folder for pictures of them."""

import contextlib
import json
import os
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
import skrf
from conftest import EXAMPLES
from numpy.testing import assert_allclose
from served import CHROMIUM, commanded, served

import smat

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed"),
    pytest.mark.filterwarnings("ignore::smat.SmatWarning"),
]
BAND = "840-900MHz"
PI = "antenna.s1p", "--band", BAND, "--kit", "0402", "--footprint", "pi"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def ui(browser, tmp_path, monkeypatch):
    """Opens the page. It may log no error of its script, and may ask no other server."""
    shutil.copy(EXAMPLES / "antenna.s1p", tmp_path)
    monkeypatch.chdir(tmp_path)
    faults = []
    with contextlib.ExitStack() as stack:

        def opened(*arguments):
            address = stack.enter_context(served(*arguments))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            stack.callback(page.close)
            own = address, "data:", "blob:"
            page.on("pageerror", faults.append)
            page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
            page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
            page.goto(address)
            expect(worst_gain(page)).not_to_be_empty()  # its scripts are running
            return page

        yield opened
    assert not faults


def photograph(page, name):
    folder = os.environ.get("SMAT_SCREENSHOTS")
    for width, height in [(1920, 1080), (1366, 768)] if folder else []:
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_timeout(800)
        page.screenshot(path=Path(folder, f"{name}_{width}.png"))


def worst_gain(page):
    return page.get_by_role("status", name="Worst gain")


def expect_gain(page, gain):
    expect(worst_gain(page)).to_have_text(f"{gain:.4f}")


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def fault_of(page, label):
    return page.locator(f"[id='{page.get_by_label(label, exact=True).get_attribute('id')}-fault']")


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drop(page, name, content):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(script, [name, content])


def traces(page, chart):
    script = f"""() => document.getElementById("{chart}").data.map((trace) => ({{
        name: trace.name, axis: trace.yaxis, x: [...trace.x], y: [...trace.y]
    }}))"""
    return page.evaluate(script)


def curve(page, name):
    (found,) = [trace for trace in traces(page, "sweeps") if trace["name"] == name]
    return np.array(found["x"]) * 1e6, np.array(found["y"])


def wait_for_traces(page, chart, count):
    expect(page.locator(f"#{chart} .scatterlayer > .trace")).to_have_count(count)


def pixel(page, megahertz):
    """Of that frequency, in the upper plot."""
    box = page.locator("#sweeps .nsewdrag").first.bounding_box()
    low, high = page.evaluate("document.getElementById('sweeps').layout.xaxis.range")
    return box["x"] + box["width"] * (megahertz - low) / (high - low), box["y"] + box["height"] / 2


def command_of(page):
    page.get_by_role("tab", name="Take away").click()
    expect(page.get_by_label("Command", exact=True)).to_contain_text("smat match")
    return page.get_by_label("Command", exact=True).inner_text()


def downloaded(page, button):
    with page.expect_download() as download:
        click(page, button)
    download.value.save_as(download.value.suggested_filename)
    return Path(download.value.suggested_filename)


def gain_with(footprint, **options):
    return smat.match("antenna.s1p", BAND, footprint=footprint, **options).worst_gain


@pytest.mark.slow
def test_a_load_is_dropped_typed_or_the_example_and_its_band_is_dragged(ui, capsys):
    page = ui()
    expect(page.get_by_text("Drop a sweep of up to 64 MiB")).to_be_visible()
    photograph(page, "1_empty")
    drop(page, "antenna.s1p", Path("antenna.s1p").read_text())
    expect(fault_of(page, "Band")).to_contain_text("give a band")
    wait_for_traces(page, "sweeps", 3)
    photograph(page, "1_dropped")
    page.mouse.move(*pixel(page, 840))
    page.mouse.down()
    page.mouse.move(*pixel(page, 900), steps=5)
    page.mouse.up()
    expect(worst_gain(page)).to_have_text(re.compile(r"0\.\d{4}"))
    best = smat.match("antenna.s1p", page.get_by_label("Band", exact=True).input_value())
    assert best.bands[0] == pytest.approx((840e6, 900e6), abs=2e6)
    expect_gain(page, best.worst_gain)

    enter(page, "Load", "40 + 120nH")
    enter(page, "Band", "295-405MHz")
    enter(page, "Parts", "2")
    expect_gain(page, 0.5427)
    expect(page.get_by_label("Inductor Q")).to_be_hidden()
    click(page, "More options")
    enter(page, "Inductor Q", "30")
    expect_gain(page, smat.match("40 + 120nH", "295-405MHz", 2, inductor_q=30).worst_gain)
    photograph(page, "1_options")

    page = ui()
    click(page, "Start from the example")
    expect(page.get_by_role("slider")).to_have_count(3)
    expect_gain(page, commanded(command_of(page), capsys)["worst_gain"])


def test_the_answer_is_the_commands_and_its_rivals_are_a_click_away(ui, capsys):
    request = "antenna.s1p --band 840-900MHz --stop 1020-1050MHz@15dB --parts 4"
    record = commanded(f"smat match {request}", capsys)
    page = ui(*request.split())
    expect_gain(page, record["worst_gain"])
    expect(page.locator("#rows")).to_contain_text(f"{record['limit_gain']:.4f}")
    expect(page.locator("#rows")).to_contain_text("15 dB was asked")
    expect(page.locator("#notes li")).to_have_text(record["notes"])
    expect(page.get_by_role("img", name="Schematic")).to_be_visible()
    expect(page.locator("#legend")).to_contain_text("stop band")
    f, decibels = curve(page, "after")
    in_band = (f >= 840e6) & (f <= 900e6)
    assert decibels[in_band].min() == pytest.approx(10 * np.log10(record["worst_gain"]), abs=1e-6)
    f, decibels = curve(page, "before")
    gamma = smat.read_load("antenna.s1p").reflection(f)
    assert_allclose(10 ** (decibels / 10), 1 - abs(gamma) ** 2, atol=1e-9)
    photograph(page, "2_answer")

    for part in (
        worst_gain(page),
        *page.get_by_role("slider").all(),
        *page.locator(".chart").all(),
    ):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert record["alternatives"]
    for rival in record["by_count"][3], record["alternatives"][0]:
        page.get_by_role("button", name=f"{rival['worst_gain']:.4f}").first.click()
        expect_gain(page, rival["worst_gain"])


@pytest.mark.slow
def test_a_long_search_shows_its_progress_and_is_cancelled(ui):
    page = ui("antenna.s1p", "--band", BAND, "--parts", "2", "--mixed-lines")
    expect(worst_gain(page)).to_have_text(re.compile(r"0\.\d{4}"))
    before = worst_gain(page).inner_text()
    enter(page, "Parts", "12")
    expect(page.locator("#progress")).to_contain_text("ladders of size")
    photograph(page, "2_searching")
    click(page, "Cancel")
    expect(page.get_by_text("for earlier options")).to_be_visible()
    expect(worst_gain(page)).to_have_text(before)
    click(page, "Undo")
    expect(page.get_by_label("Parts", exact=True)).to_have_value("2")


def test_parts_are_turned_locked_optimized_added_removed_and_undone(ui):
    page = ui("antenna.s1p", "--band", BAND, "--kit", "0402", "--parts", "2", "--dc", "pass")
    first = gain_with("shunt 3.6pF, series 1.8nH", kit="0402")
    expect_gain(page, first)
    capacitor = page.get_by_role("slider", name="Part 1, shunt C")
    capacitor.press("ArrowRight")
    expect(capacitor).to_have_attribute("aria-valuetext", "3.9 pF")
    turned = smat.match("antenna.s1p", BAND, footprint="shunt 3.9pF, series 1.8nH", kit="0402")
    expect_gain(page, turned.worst_gain)
    page.wait_for_timeout(100)
    f, gains = curve(page, "after")
    assert_allclose(gains, turned.ladder.gain("antenna.s1p", f), atol=1e-9)

    box = capacitor.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, box["y"], steps=40)
    page.mouse.up()
    expect(capacitor).to_have_attribute("aria-valuetext", "100 pF")
    expect(page.locator("#broken")).to_contain_text("self-resonance")
    photograph(page, "3_broken")
    click(page, "Undo")  # the whole drag
    expect_gain(page, turned.worst_gain)
    expect(page.locator("#broken")).to_be_empty()

    enter(page, "Value of part 1, shunt c", "2p2")
    page.get_by_label("Lock part 1").check()
    click(page, "Optimize")
    around = gain_with("shunt 2.2pF, series", kit="0402", dc="pass")
    expect_gain(page, around)
    expect(capacitor).to_have_attribute("aria-valuetext", "2.2 pF")

    page.get_by_label("Part to add").select_option("series C")
    page.get_by_label("Where to add it").select_option("at the source")
    click(page, "Add")
    expect(page.get_by_role("slider", name="Part 1, series C")).to_be_visible()
    expect(page.get_by_label("Lock part 2")).to_be_checked()
    expect(page.locator("#broken")).to_contain_text("--dc pass")
    photograph(page, "3_added")
    click(page, "Remove part 1")
    expect_gain(page, around)
    for _ in range(6):
        page.keyboard.press("Control+z")
    expect_gain(page, first)
    click(page, "Redo")
    expect_gain(page, turned.worst_gain)

    page.get_by_label("Any value").check()
    expect(capacitor).to_have_attribute("max", re.compile(r"\d{3}"))
    capacitor.press("ArrowRight")
    expect(page.locator("#broken")).to_contain_text("of the kit")


@pytest.mark.slow
def test_the_chart_has_its_grids_marker_arcs_zoom_and_spread(ui):
    page = ui("antenna.s1p", "--band", BAND, "--footprint", "shunt 3.6pF, series 1.8nH")
    expect(page.get_by_label("At the marker")).to_contain_text("870 MHz")
    enter(page, "Marker", "880MHz")
    z_load = complex(smat.read_load("antenna.s1p").impedance(880e6))
    s = 2j * np.pi * 880e6
    z_middle = z_load + s * 1.8e-9
    z_in = 1 / (1 / z_middle + s * 3.6e-12)
    expect(page.get_by_label("At the marker")).to_contain_text(f"Input {z_in.real:.4g}")
    enter(page, "VSWR", "3")
    count = len(traces(page, "smith"))
    page.get_by_label("Admittance").check()
    wait_for_traces(page, "smith", count + 1)
    drawn = [np.array(t["x"], float) + 1j * np.array(t["y"], float) for t in traces(page, "smith")]
    assert_allclose(drawn[0], -drawn[1])
    assert any(np.allclose(abs(line), 0.5) for line in drawn)
    shunt, series = (50 * (1 + line) / (1 - line) for line in drawn[-3:-1])
    assert_allclose(
        [series[0], series[-1], shunt[0], shunt[-1]], [z_load, z_middle, z_middle, z_in]
    )
    assert_allclose(series.real, z_load.real)
    assert_allclose((1 / shunt).real, (1 / z_in).real)

    f, gains = curve(page, "after")
    x, _ = pixel(page, 850)
    box = page.locator("#sweeps .nsewdrag").first.bounding_box()
    page.mouse.click(x, box["y"] + box["height"] * (1 - np.interp(850e6, f, gains) / 1.04))
    expect(page.get_by_label("At the marker")).to_contain_text(re.compile("^8(49|50)"))

    width = "(range => range[1] - range[0])(document.getElementById('smith').layout.yaxis.range)"
    whole = page.evaluate(width)
    click(page, "Zoom in")
    enter(page, "Tolerance of the spread", "10%")
    page.get_by_label("Spread", exact=True).check()
    wait_for_traces(page, "smith", count + 2)
    assert page.evaluate(width) < 0.7 * whole  # the zoom outlives a redrawing
    photograph(page, "4_chart")
    (outline,) = [
        t
        for t in traces(page, "sweeps")
        if t["axis"] == "y" and len(t["x"]) > 100 and not t["name"]
    ]
    lowest, highest = np.reshape(outline["y"], (2, -1))
    nominal = np.interp(np.reshape(outline["x"], (2, -1))[0] * 1e6, f, gains)
    assert (lowest < nominal).all()
    assert (nominal < highest[::-1] + 1e-3).all()
    click(page, "Reset the chart's zoom")
    assert page.evaluate(width) == pytest.approx(whole)


@pytest.mark.slow
def test_the_board_is_tuned_from_a_watched_folder(ui, capsys):
    Path("sweeps").mkdir()
    page = ui("--band", "863-876MHz", "--kit", "0402", "--footprint", "pi", "--watch", "sweeps")
    bare, second = "shunt dnp, series 0R, shunt dnp", "shunt dnp, series 2.7pF, shunt 27nH"
    text = (EXAMPLES / "board_1.s1p").read_text()
    with Path("sweeps/sweep.s1p").open("w") as file:
        file.write(text[: len(text) // 2].rstrip())
        file.flush()
        time.sleep(1.5)
        expect(page.locator("#arrivals li")).to_have_count(0)
        file.write(text[len(text[: len(text) // 2].rstrip()) :])
    expect(page.locator("#arrivals")).to_contain_text("176 points")
    expect(page.get_by_label("Parts on the board")).to_have_value(bare)
    photograph(page, "5_arrived")
    click(page, "Confirm these parts")
    expect_gain(page, 0.9468)
    expect(page.locator("#changes")).to_contain_text(f"Solder {second}")

    shutil.copy(EXAMPLES / "board_2.s1p", "sweeps/sweep.s1p")  # as many programs do
    expect(page.get_by_label("Parts on the board")).to_have_value(second)
    page.get_by_label("Parts on the board").fill("series 2.7pF")
    click(page, "Confirm these parts")
    expect(page.locator("#arrivals")).to_contain_text("this sweep lists 1 places")
    click(page, "As designed")
    click(page, "Confirm these parts")
    sweeps = [(EXAMPLES / "board_1.s1p", bare), (EXAMPLES / "board_2.s1p", second)]
    best = smat.match(smat.calibrate(sweeps, kit="0402"), "863-876MHz", 3)
    expect_gain(page, best.worst_gain)
    expect(page.locator("#changes")).to_contain_text("series 2.7pF becomes 1.6nH")
    expect(page.locator("#verdict")).to_contain_text("rms from the predicted reflection")
    expect(page.locator("#legend")).to_contain_text("predicted")
    f, losses = curve(page, "measured")
    assert_allclose(10 ** (-losses / 20), abs(smat.read_load(sweeps[1][0]).reflection(f)))
    photograph(page, "5_calibrated")

    log = downloaded(page, "Save the log")
    command = command_of(page)
    downloaded(page, "tuned_board.json")
    assert commanded(command, capsys)["worst_gain"] == pytest.approx(best.worst_gain, abs=1e-6)
    shutil.rmtree("sweeps")
    page = ui()
    drop(page, log.name, log.read_text())
    expect_gain(page, best.worst_gain)
    expect(page.get_by_label("Parts of sweep 2")).to_have_value(second)


@pytest.mark.slow
def test_it_is_taken_away_and_survives_a_reload(ui, capsys):
    page = ui(*PI, "--via", "0.3nH", "--subcircuit", "front")
    expect(page.get_by_role("slider")).to_have_count(3)
    found = commanded(command_of(page), capsys)
    expect_gain(page, found["worst_gain"])
    assert json.loads(downloaded(page, "JSON").read_text()) == found

    page.get_by_role("slider").last.press("ArrowLeft")
    page.get_by_label("Lock part 2").check()
    expect(page.get_by_label("Command", exact=True)).to_contain_text("nH, series")
    turned = commanded(command_of(page), capsys)
    assert turned["worst_gain"] < found["worst_gain"]
    page.reload()
    expect_gain(page, turned["worst_gain"])
    expect(page.get_by_label("Lock part 2")).to_be_checked()
    expect(page.get_by_label("Kit", exact=True)).to_have_value("0402")
    photograph(page, "6_takeaway")

    netlist = Path("match.cir").read_text()  # the command's
    assert ".subckt front" in netlist
    assert downloaded(page, "Netlist").read_text() == netlist
    assert turned["parts"][-1]["name"] in downloaded(page, "Parts list").read_text("utf-8")
    network = skrf.Network(downloaded(page, "Touchstone"))
    assert_allclose(network.s, smat.read_ladder(downloaded(page, "JSON")).s(network.f), atol=1e-12)
    expected = smat.read_load(downloaded(page, "Sweep to expect"))
    worst = abs(expected.reflection([840e6, 900e6])).max()
    assert worst == pytest.approx(turned["worst_reflection"])
    click(page, "Undo")
    click(page, "Undo")
    expect_gain(page, found["worst_gain"])


@pytest.mark.slow
def test_bad_input_is_told_beside_its_field_and_names_stay_text(ui):
    page = ui(*PI)
    good = gain_with("pi", kit="0402")
    expect_gain(page, good)
    enter(page, "Band", "2.4-2.5GHz")
    expect(fault_of(page, "Band")).to_contain_text("reaches outside the data")
    photograph(page, "7_fault")
    enter(page, "Footprint", "tee")
    expect(fault_of(page, "Band")).to_contain_text("reaches outside the data")
    expect_gain(page, good)
    click(page, "Undo")
    expect(fault_of(page, "Band")).to_be_empty()
    drop(page, "torn.s1p", "# MHz S RI R 50\n800 0.1 0.2\n900 0.1\n")
    expect(fault_of(page, "Load")).to_contain_text("line 3")
    shutil.copy("antenna.s1p", "private.s1p")
    enter(page, "Load", "private.s1p")
    expect(fault_of(page, "Load")).to_contain_text("is not open")
    with Path("huge.s1p").open("wb") as file:
        file.truncate((64 << 20) + 1)
    with page.expect_file_chooser() as chooser:
        click(page, "Open a file for load")
    chooser.value.set_files("huge.s1p")
    expect(fault_of(page, "Load")).to_contain_text("limit of 64 MiB")
    enter(page, "Value of part 1, shunt c", "3nH")
    expect(page.locator("#parts-fault")).to_contain_text("takes values in F")
    expect_gain(page, good)

    markup = "<img src=x onerror=window.hacked=1>"
    drop(page, f"{markup}.s1p", Path("antenna.s1p").read_text())
    expect(page.get_by_label("Load", exact=True)).to_have_value(f"{markup}.s1p")
    enter(page, "Kit", "")
    Path("kit.csv").write_text(f"name,value,Q\n{markup},3.6pF,300\n<b>L</b>,1.8nH,40\n")
    with page.expect_file_chooser() as chooser:
        click(page, "Open a file for kit")
    chooser.value.set_files("kit.csv")
    expect(page.locator("#places")).to_contain_text(markup)
    expect(page.locator("#places")).to_contain_text("<b>L</b>")
    assert page.evaluate("[window.hacked, document.querySelectorAll('img').length]") == [None, 1]
