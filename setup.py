"""Builds the extension; everything else is in pyproject.toml."""

import os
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
        super().build_extensions()


kernels = Extension(
    "smat._kernels",
    sources=["src/smat/_kernels.pyx", *sorted(path.as_posix() for path in NATIVE.glob("*.c"))],
    depends=sorted(path.as_posix() for path in NATIVE.glob("*.h")),
    include_dirs=[NATIVE.as_posix(), numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"), ("CYTHON_CCOMPLEX", "0")],
)

setup(
    ext_modules=cythonize([kernels], build_dir="build/cython", include_path=["src"]),
    cmdclass={"build_ext": BuildExtension},
)
