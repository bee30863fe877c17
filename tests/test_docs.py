"""Runs the manual's code blocks and the examples."""

import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import smat
from smat._arguments.grammar import build_parser
from smat._command.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    pytest.importorskip("schemdraw")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def check_output(shown, printed):
    """Each line shown was printed, in that order. Three dots stand for anything."""
    remaining = iter(printed.splitlines())
    for line in filter(None, shown.splitlines()):
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert line == "..." or any(re.fullmatch(pattern, real) for real in remaining), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, capsys, quick_compiler):
    text, names, printed = page.read_text(encoding="utf-8"), {}, ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", text, re.S | re.M):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            report, runner = [], doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(
                report
            )
            names = test.globs
        elif language == "console":
            command, _, shown = block.partition("\n")
            assert main(shlex.split(command.removeprefix("$ smat"))) == 0
            check_output(shown, capsys.readouterr().out)
        elif language == "sh":  # .ci/run does the setting up, and runs the tests' own command
            program, *arguments = shlex.split(block.split("&&")[-1])
            if arguments[0] == "ui":  # it would serve for ever
                assert Path(build_parser().parse_args(arguments).load).exists()
            else:
                assert program == ".venv/bin/pytest" or main(arguments) == 0
            printed += capsys.readouterr().out
        elif language == "text":
            check_output(block, printed)
        elif language == "json":
            Path("block.json").write_text(block)
            assert smat.read_ladder("block.json").parts
        else:
            assert language == "cython"
            Path("scan.pyx").write_text(block)
            python("-m", "Cython.Build.Cythonize", "-3", "-i", "scan.pyx")
            importlib.invalidate_caches()
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_reference_lists_every_name_and_option():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    options = {name for parser in commands for name in parser._option_string_actions}
    assert not [
        name for name in {*smat.__all__, *options} - {"-h", "--help"} if f"`{name}`" not in text
    ]


def python(*arguments):
    return subprocess.check_output([sys.executable, "-X", "utf8", *arguments], encoding="utf-8")


def test_the_papers_figure():
    assert float(python("examples/paper_figure_1.py").split()[-1]) < 1e-12
    assert Path("figure_1.png").stat().st_size > 5000


def test_scipys_optimizers():
    gains = [*map(float, re.findall(r"worst gain (\S+)", python("examples/scipy_optimizers.py")))]
    best = smat.match("40 + 120nH", "295-405MHz", 3).worst_gain
    assert gains[::2] == pytest.approx([best] * 2, abs=1e-3)
    assert 0.7 < gains[1] < best  # least squares trades the worst case for the mean


def test_the_real_frequency_technique():
    printed = python("examples/real_frequency.py")
    assert float(printed.split()[2]) >= 0.85
    assert len(re.findall(r"\[[LC]\]", printed)) == 3


def test_the_antenna_is_what_its_script_makes():
    python("examples/make_antenna.py")
    assert smat.read_load("antenna.s1p").z == pytest.approx(
        smat.read_load("examples/antenna.s1p").z
    )


def test_the_boards_sweeps_are_what_their_script_makes():
    python("examples/make_board.py")
    for name in ("board_1.s1p", "board_2.s1p"):
        assert smat.read_load(name).z == pytest.approx(smat.read_load(f"examples/{name}").z, 1e-4)
