"""Tests a wheel as a user would meet it: installed by itself, with no compiler, outside a clone."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import wine
from shell import ROOT, announce, new_environment, run
from targets import Target

_FOLDER = "Mes données d'été"  # spaces and accents
_TESTS = "kernels", "command", "reading", "page", "test_platforms.py"
_CIMPORT = (
    "tests/problems/test_objectives.py::test_a_users_cython_calls_the_kernels_without_the_gil"
)
# One test in the browser shows that the oldest Plotly draws. The rest would take a minute.
_NEARLY_ALL = ["tests", "-k", "not test_browser or parts_are_turned"]
_PROMISES = ROOT.parent / "shared/released/check.py"  # of earlier releases, where it exists
# NumPy's own detection is the witness, since a wrong dispatch is silent.
_CHECK_KERNELS = """
import numpy, smat, smat._kernels as kernels
core = numpy._core if numpy.__version__ >= "2" else numpy.core
has = core._multiarray_umath.__cpu_features__
best, lanes = "portable", 2
if has.get("AVX2") and has.get("FMA3"):
    best, lanes = ("avx512", 8) if has["AVX512F"] and has["AVX512DQ"] else ("avx2", 4)
assert "site-packages" in kernels.__file__, kernels.__file__
assert (smat.instruction_set(), kernels.lanes()) == (best, lanes), (smat.instruction_set(), best)
print(best)
"""


class Installed(NamedTuple):
    """How to start a Python that has the wheel."""

    python: list[object]
    env: dict[str, str]


def check(target: Target, dist: Path, pythons: list[str], lowest: bool) -> str:
    """Says how it was run. If it fails, the script ends."""
    under_wine = target.system == "win32" and (sys.platform, wine.MACHINE) == ("linux", "x86_64")
    if not (target.is_this_system or under_wine):
        return "not run: it is for another system"
    if under_wine and (missing := wine.missing()):
        return f"not run: that needs {' and '.join(missing)}"
    wheel = target.wheel_in(dist)
    outcomes = []
    for python in ["wine"] if under_wine else pythons:
        announce(f"Testing {target.name} on {python}")
        with tempfile.TemporaryDirectory(prefix="smat-") as temporary:
            folder = _copy_of_tests(Path(temporary) / _FOLDER)
            if under_wine:
                with wine.windows_python(wheel, folder) as (command, env):
                    outcomes.append(f"{_try(Installed(command, env), folder, _TESTS)}, under wine")
            else:
                outcomes.append(_natively(wheel, python, folder, lowest))
    return "passed on " + "; ".join(outcomes)


def _copy_of_tests(folder: Path) -> Path:
    for name in ("tests", "examples", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def _natively(wheel: Path, interpreter: str, folder: Path, lowest: bool) -> str:
    interpreter = _old_enough(interpreter) if lowest else interpreter
    python = new_environment(interpreter, folder / "environment")
    pins = _lowest_versions() if lowest else []
    run(python, "-m", "pip", "install", "--only-binary=:all:", f"{wheel}[test]", *pins)
    scripts = python.parent
    run(scripts / "smat", "--version")
    no_compiler = {} if os.name == "nt" else {"PATH": str(scripts)}
    outcome = _try(Installed([python], no_compiler), folder, () if lowest else _TESTS)
    _pytest(Installed([python], {}), folder, _NEARLY_ALL if lowest else [_CIMPORT])
    if _PROMISES.exists():
        print(run(python, _PROMISES, cwd=folder).strip())
    return f"{outcome}, with the lowest versions" if lowest else outcome


def _old_enough(interpreter: str) -> str:
    """The lowest versions have no wheels for Python 3.12 or later."""
    for python in filter(None, [interpreter, *map(shutil.which, ("python3.11", "python3.10"))]):
        if re.search(r"3\.1[01]\.", run(python, "--version")):
            return python
    sys.exit("--lowest needs Python 3.10 or 3.11; put one on the PATH, or name it with --python")


def _lowest_versions() -> list[str]:
    """That pyproject.toml allows, of all that a user installs."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    lists = re.findall(r"^(?:dependencies|plot|ui) = \[(.*?)\]", project, re.MULTILINE | re.DOTALL)
    return sorted({bound.replace(">=", "==") for bound in re.findall('"(.*?)"', "".join(lists))})


def _try(installed: Installed, folder: Path, tests: tuple[str, ...]) -> str:
    """The instruction set, the README's example, and those tests."""
    python, env = installed
    kernels = run(*python, "-c", _CHECK_KERNELS, cwd=folder, env=env).strip()
    readme = (folder / "README.md").read_text(encoding="utf-8")
    example = re.search(r"smat (match examples/.*)", readme)
    assert example is not None
    printed = run(*python, "-m", "smat", *shlex.split(example[1]), cwd=folder, env=env)
    promised = re.search(r"^Worst gain .*", readme, re.MULTILINE)
    assert promised is not None
    if promised[0] not in printed:
        sys.exit(f"{printed}\nThe README's example should print: {promised[0]}")
    for name in ("match.png", "match.cir"):
        (folder / name).unlink()  # which fails if it was not written
    if tests:
        _pytest(installed, folder, [f"tests/{name}" for name in tests])
    version = run(*python, "--version", env=env).strip()
    return f"{version} ({kernels})"


def _pytest(installed: Installed, folder: Path, tests: list[str]) -> None:
    python, env = installed
    short = "--basetemp=../t"  # Cython doubles a folder's path, and MSVC takes 260 characters
    printed = run(*python, "-m", "pytest", "-q", "-n", "auto", short, *tests, cwd=folder, env=env)
    print(printed.splitlines()[-1], flush=True)
