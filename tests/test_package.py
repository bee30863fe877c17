import ast
import os
import subprocess
import sys
from collections import Counter
from importlib.resources import files
from pathlib import Path

import smat
from smat._machine import kernels


def python(program, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True).split()


def test_the_core_loads_numpy_alone():
    program = "import sys, smat; smat.match('40 + 9nH', '1-2GHz', 2); print(*sys.modules)"
    assert not {"scipy", "skrf", "matplotlib", "schemdraw"} & set(python(program))


def test_a_kits_netlist_needs_no_scipy():
    program = "import sys, smat; smat.to_spice(smat.match('40 + 9nH', '1-2GHz', 2, kit='0402'))"
    assert "scipy" not in python(program + "; print(*sys.modules)")


def test_the_environment_chooses_kernels_and_threads():
    program = "import smat; print(smat.instruction_set(), smat.get_threads())"
    assert python(program, SMAT_ISA="portable", SMAT_NUM_THREADS="3") == ["portable", "3"]


def test_every_export_is_documented_and_known_to_type_checkers():
    tree = ast.parse(files("smat").joinpath("__init__.pyi").read_text())
    typed = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert set(smat.__all__) <= typed
    assert all(getattr(smat, name).__doc__ for name in smat.__all__)


def test_the_stub_names_what_the_kernels_have():
    assert files("smat").joinpath("py.typed").is_file()
    tree = ast.parse(files("smat").joinpath("_kernels.pyi").read_text())
    stubbed = {node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    own = {n for n, v in vars(kernels).items() if getattr(v, "__module__", "") == "smat._kernels"}
    assert stubbed == own


def test_no_class_name_is_defined_twice():
    names = Counter(
        node.name.lstrip("_")
        for path in Path(smat.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
