import json
import os
import select
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
import skrf
from conftest import shared
from numpy.testing import assert_allclose
from oracles import skrf_gain
from oracles.circuits import Circuit
from oracles.copies import copies_of_states
from skrf.io.touchstone import Touchstone

import smat
from smat._command.main import main

PAPER = "--source 100 --order 5 --cutoff 1e4rad/s"
ANTENNA = "'40 + 120nH' --band 295-405MHz"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return command


def network(path):
    stored = Touchstone(path)
    return skrf.Network(
        frequency=skrf.Frequency.from_f(stored.f, unit="Hz"), s=stored.s, z0=stored.z0
    )


def test_design_writes_the_papers_network(run):
    assert "shunt C 1.5666 µF" in run(f"design 200 {PAPER} -o network.s2p").out
    net = network("network.s2p")
    net.renormalize([100, 200])
    assert_allclose(abs(net.s[:, 1, 0]) ** 2, 8 / 9 / (1 + (net.frequency.w / 1e4) ** 10), 1e-9)


def test_design_absorbs_or_refuses(run):
    record = json.loads(run(f"design '200 || 1uF' {PAPER} --json").out)
    assert record["realizable"] is True
    assert record["parts"][-1] == {
        "kind": "C",
        "connection": "shunt",
        "value": pytest.approx(0.566559e-6, rel=1e-6),
    }
    refusal = run(f"design '200 || 2uF' {PAPER} --json -o network.s2p", 1)
    assert json.loads(refusal.out)["realizable"] is False
    assert "absorbs at most 1.567 µF; the load has 2 µF" in refusal.err
    assert not os.listdir()


def test_design_for_a_sampled_load_gives_the_butterworth_response(run):
    path = shared("loads/uhf_820_cst.s1p")
    out = run(f"design {shlex.quote(str(path))} --order 3 --band 800MHz:840MHz -o net.s2p").out
    assert "not established" in out
    matched = network("net.s2p") ** network(path)
    x = (matched.f**2 - 800e6 * 840e6) / (matched.f * 40e6)
    assert_allclose(1 - abs(matched.s[:, 0, 0]) ** 2, 1 / (1 + x**6), atol=1e-9)


def test_match_delivers_parts_files_and_a_yield(run):
    options = "--series e24 --inductor-q 40 --inductance 1:100nH --capacitance 0.5p: --dc block"
    options += " --no-traps --tolerance 2% --target -1.5dB --json -o a.json -o a.cir -o a.s2p"
    record = json.loads(run(f"match {ANTENNA} {options}").out)
    ladder, f = smat.read_ladder("a.json"), np.linspace(295e6, 405e6, 20_001)
    assert [smat.Part(**part) for part in record["parts"]] == list(ladder.parts)
    assert skrf_gain(ladder, f, 40 + 240e-9j * np.pi * f).min() == pytest.approx(
        record["worst_gain"]
    )
    assert record["limit_gain"] == json.loads(run(f"limit {ANTENNA} --json").out)["limit_gain"]
    (copies,) = copies_of_states([Circuit(ladder)], 0.02)
    gains = copies.gain(f[::400], 40 + 240e-9j * np.pi * f[::400]).min(axis=1)
    assert record["yield"]["fraction"] == pytest.approx(np.mean(gains >= 10**-0.15), abs=0.03)
    assert sorted(os.listdir()) == ["a.cir", "a.json", "a.s2p"]


def test_the_report_states_its_assumptions(run):
    smat.export(smat.Ladder([smat.Part("L", "series", 1e-7)]), "two.s2p", [1e7, 5e7, 9e7])
    report = run("match two.s2p --port 2 --band 20-30MHz --band 40-60MHz --parts 2")
    for phrase in (
        "ideal (lossless); continuous values",
        "port 2 (the other terminated",
        "Band        20 MHz to 30 MHz and 40 MHz to 60 MHz",
        "for any lossless network",
    ):
        assert phrase in report.out
    assert "holds only 1 sample of" in report.err
    assert smat.instruction_set() in run("--version").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design -50 --order 3 --cutoff 1", "negative resistance"),
        ("design 50 --order 0 --cutoff 1", "order must be"),
        ("design 50 --order x --cutoff 1", "invalid int"),
        ("design 25-30j --order 3 --band 1:2 -o a.s2p -o a.cir", "no parts"),
        ("match absent.s1p --band 1:2", "absent.s1p: cannot read it"),
        ("match 50", "required: --band"),
        (f"match {ANTENNA} -o a.txt", "cannot tell the format"),
        (f"match {ANTENNA} -o absent/a.cir", "folder does not exist"),
        (f"match {ANTENNA} --plot a.gif", ".png"),
        (f"match {ANTENNA} --tolerance 5%", "needs both"),
        (f"match {ANTENNA} --inductance 1pF:2pF", "takes values in H"),
        (f"match {ANTENNA} --inductor-q nan", "must be finite"),
    ],
)
def test_bad_input_is_one_line_and_no_file(run, line, message):
    out, err = run(line, 2)
    assert (out, err.count("\n"), os.listdir()) == ("", 1, [])
    assert message in err


def test_an_input_is_never_overwritten(run):
    smat.export(smat.Ladder([]), "two.s2p", [1, 2])
    assert "is an input" in run("match two.s2p --band 1:2 -o ./two.s2p", 2).err


def test_an_ascii_terminal_gets_words():
    command = [sys.executable, "-m", "smat", *shlex.split(f"design 200 {PAPER}")]
    out = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert b"200 ohm" in out


def test_a_terminal_shows_progress_and_ctrl_c_stops_the_search():
    terminal, screen = pytest.importorskip("pty").openpty()
    bands = [f"--band={k}00-{k}50MHz" for k in range(1, 17)]
    command = [
        sys.executable,
        "-m",
        "smat",
        "match",
        "40 + 12nH",
        *bands,
        "--parts=12",
        "--series=E96",
    ]
    with subprocess.Popen(
        command, stderr=screen, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as search:
        seen = b""
        while b"Ctrl-C stops" not in seen and select.select([terminal], [], [], 60)[0]:
            seen += os.read(terminal, 4096)
        search.send_signal(signal.SIGINT)
        assert search.wait(60) == 130
    assert b"searching ladders" in seen
    assert b"Traceback" not in os.read(terminal, 65536)
    os.close(terminal)
    os.close(screen)
