"""From the sdist to a wheel for each target. The kernels are one abi3 module, built with zig."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
import sysconfig
import tarfile
import zipfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from shell import ROOT, announce, new_environment, run
from targets import OLDEST_PYTHON, PYTHON_TAG, Target

_HERE = Path(__file__).parent
_NUMPY = "numpy~=2.0.2"  # what is built with its headers runs on every NumPy that smat allows
_NUMPY_HEADERS = "numpy/_core/include"
_RECIPE = """
import json, setup
kernels = setup.kernels
macros = [f"-D{name}={value}" for name, value in kernels.define_macros]
print(json.dumps([kernels.sources, [*setup.GNU_FLAGS, *macros, f"-I{setup.NATIVE}"]]))
"""
# The headers of 3.12 and later count no reference to these, which on 3.10 are not yet immortal.
_COUNTED_RETURNS = [
    f"#undef Py_RETURN_{name.upper()}\n"
    f"#define Py_RETURN_{name.upper()} return Py_NewRef(Py_{name})\n"
    for name in ("None", "True", "False", "NotImplemented")
]
_LIMITED_API = "-DPy_LIMITED_API=0x{:02x}{:02x}0000".format(*OLDEST_PYTHON)


def build_all(targets: Sequence[Target], dist: Path, work: Path) -> None:
    announce("The sdist")
    builder = _Builder(dist, work, targets[0])
    for target in targets:
        announce(f"Building for {target.name}")
        wheel = builder.wheel(target)
        builder.audit(target, wheel)
        print(f"{wheel.name}, {wheel.stat().st_size / 1e3:.0f} kB")


class _Builder:
    """Holds what all targets share: the tools, Cython's C, and the package without its kernels."""

    def __init__(self, dist: Path, work: Path, any_target: Target) -> None:
        self._dist, self._work = dist, work
        self._python = new_environment(sys.executable, work / "tools")
        self._tool("pip", "install", "-r", _HERE / "requirements.txt")
        self._tool("build", "--sdist", "--no-isolation", "--outdir", work, ROOT)
        (sdist,) = work.glob("*.tar.gz")
        with tarfile.open(sdist) as archive:
            archive.extractall(work)
        dist.mkdir(parents=True, exist_ok=True)
        shutil.copy(sdist, dist)
        self._tree = tree = work / sdist.name.removesuffix(".tar.gz")

        (pyx, *sources), self._flags = json.loads(run(self._python, "-c", _RECIPE, cwd=tree))
        declarations = self._numpy(any_target)  # a later NumPy's would want later headers
        self._tool("cython", "-I", "src", "-I", declarations, "-o", "kernels.c", pyx, cwd=tree)
        self._sources = ["kernels.c", *sources]
        shutil.copytree(sysconfig.get_path("include"), work / "python")
        shutil.copy(_HERE / "pyconfig.h", work / "python")
        with (work / "python/Python.h").open("a") as header:
            header.writelines(_COUNTED_RETURNS)

        (tree / "setup.py").unlink()  # what is left is the package in pure Python
        self._tool("build", "--wheel", "--no-isolation", "--outdir", work / "pure", tree)
        (self._pure,) = (work / "pure").iterdir()

    def _tool(self, module: str, *words: object, cwd: Path | None = None) -> str:
        return run(self._python, "-m", module, *words, cwd=cwd)

    def wheel(self, target: Target) -> Path:
        folder = self._work / target.name
        self._tool("wheel", "unpack", "--dest", folder / "wheel", self._pure)
        (unpacked,) = (folder / "wheel").iterdir()
        shutil.copy(self._linked(target, folder), unpacked / "smat")
        (description,) = unpacked.glob("*.dist-info/WHEEL")
        text = description.read_text().replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
        tags = "".join(f"Tag: {PYTHON_TAG}-abi3-{tag}\n" for tag in target.tags)
        description.write_text(re.sub("Tag: .*\n", tags, text))
        self._tool("wheel", "pack", "--dest-dir", self._dist, unpacked)
        return target.wheel_in(self._dist)

    def audit(self, target: Target, wheel: Path) -> None:
        self._tool("abi3audit", "--strict", wheel)
        if target.system == "linux" and sys.platform == "linux":
            report = " ".join(self._tool("auditwheel", "show", wheel).split())
            allowed = re.search(r'platform tag: "manylinux_2_([0-9]+)_', report)
            if not allowed or int(allowed[1]) > int(target.triple.rpartition(".")[2]):
                sys.exit(report)

    def _linked(self, target: Target, folder: Path) -> Path:
        cc = "ziglang", "cc", "-target", target.triple
        includes = f"-I{self._work / 'python'}", f"-I{self._numpy(target) / _NUMPY_HEADERS}"
        flags = *self._flags, *includes, _LIMITED_API, "-DNDEBUG", "-g0", "-fvisibility=hidden"

        def compiled(source: str) -> Path:
            made = folder / f"{Path(source).stem}.o"
            self._tool(*cc, *flags, "-fPIC", "-c", source, "-o", made, cwd=self._tree)
            return made

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = [*pool.map(compiled, self._sources)]
        python: list[object] = []  # on Linux, the interpreter brings its own functions
        if target.system == "win32":
            python = [self._import_library(objects, folder)]
        elif target.system == "darwin":
            python = ["-undefined", "dynamic_lookup"]
        module = folder / target.extension
        self._tool(*cc, "-O3", "-shared", "-s", *objects, *python, "-o", module)
        return module

    def _numpy(self, target: Target) -> Path:
        """A folder with its headers, which hold the sizes of each system's own types."""
        folder = self._work / target.name
        platform = "--platform", target.tags[0], "--python-version", PYTHON_TAG.removeprefix("cp")
        self._tool("pip", "download", "--only-binary=:all:", *platform, "--dest", folder, _NUMPY)
        (wheel,) = folder.glob("numpy-*.whl")
        with zipfile.ZipFile(wheel) as archive:
            wanted = (_NUMPY_HEADERS, "numpy/__init__.")
            archive.extractall(folder, [n for n in archive.namelist() if n.startswith(wanted)])
        return folder

    def _import_library(self, objects: Sequence[Path], folder: Path) -> Path:
        """Of the names that the objects want from python3.dll, which every Python 3 has."""
        names = set()
        for path in objects:
            # A match that is only a text does no harm: the linker takes what it needs.
            names.update(re.findall(rb"(?<=\0)(?:__imp_)?(_?Py\w+)(?=\0)", path.read_bytes()))
        definition, library = folder / "python3.def", folder / "python3.lib"
        definition.write_bytes(
            b"\n".join([b"LIBRARY python3.dll", b"EXPORTS", *sorted(names), b""])
        )
        self._tool("ziglang", "dlltool", "-m", "i386:x86-64", "-d", definition, "-l", library)
        return library
