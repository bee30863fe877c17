"""Builds the extension; everything else is in pyproject.toml."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NATIVE = Path("src/smat/_native")
# Contraction gives fused multiply-adds and nothing else of -ffast-math. No -march: each
# instruction set's file names its own target, and one is chosen at run time.
GNU_FLAGS = ["-O3", "-ffp-contract=fast", "-fno-math-errno", "-fno-wrapv", "-Wno-psabi"]


class BuildExtension(build_ext):
    """Adds the flags that suit the compiler, then those of SMAT_CFLAGS."""

    def build_extensions(self) -> None:
        flags = ["/O2", "/std:c11"] if self.compiler.compiler_type == "msvc" else GNU_FLAGS
        for extension in self.extensions:
            extension.extra_compile_args = flags + os.environ.get("SMAT_CFLAGS", "-g0").split()
        if self.compiler.compiler_type == "unix":
            self.compiler.compile = partial(compile_in_parallel, self.compiler.compile)
        super().build_extensions()


def compile_in_parallel(compile_: Callable, sources: list[str], **options: object) -> list[str]:
    """Setuptools compiles one extension's files in turn, and each instruction set takes a while."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return [*chain(*pool.map(lambda source: compile_([source], **options), sources))]


kernels = Extension(
    "smat._kernels",
    sources=["src/smat/_kernels.pyx", *sorted(path.as_posix() for path in NATIVE.rglob("*.c"))],
    depends=sorted(path.as_posix() for path in NATIVE.rglob("*.h")),
    include_dirs=[NATIVE.as_posix(), numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"), ("CYTHON_CCOMPLEX", "0")],
)

if __name__ == "__main__":  # tools/wheels imports the sources and the flags
    setup(
        ext_modules=cythonize([kernels], build_dir="build/cython", include_path=["src"]),
        cmdclass={"build_ext": BuildExtension},
    )
