"""The systems that wheels are made for."""

from __future__ import annotations

import platform
import sys
from pathlib import Path
from typing import NamedTuple

OLDEST_PYTHON = 3, 10
PYTHON_TAG = "cp{}{}".format(*OLDEST_PYTHON)
_SYSTEMS = {"linux": "linux", "win32": "windows", "darwin": "macos"}
_MACHINES = {"amd64": "x86_64", "aarch64": "arm64"}


class Target(NamedTuple):
    """A system and a processor."""

    system: str  # as sys.platform has it
    machine: str
    triple: str  # as zig has it, with the oldest system that is to run it
    tags: tuple[str, ...]  # of its wheel

    @property
    def name(self) -> str:
        return f"{_SYSTEMS[self.system]}-{self.machine}"

    @property
    def extension(self) -> str:
        return "_kernels.pyd" if self.system == "win32" else "_kernels.abi3.so"

    @property
    def is_this_system(self) -> bool:
        machine = platform.machine().lower()
        return (self.system, self.machine) == (sys.platform, _MACHINES.get(machine, machine))

    def wheel_in(self, folder: Path) -> Path:
        wheels = sorted(folder.glob(f"*{self.tags[0]}*.whl"), key=lambda path: path.stat().st_mtime)
        if not wheels:
            sys.exit(f"{folder} has no wheel for {self.name}")
        return wheels[-1]


def _linux(machine: str, processor: str) -> Target:
    tags = f"manylinux2014_{processor}", f"manylinux_2_17_{processor}"
    return Target("linux", machine, f"{processor}-linux-gnu.2.17", tags)


TARGETS = {
    target.name: target
    for target in (
        _linux("x86_64", "x86_64"),
        _linux("arm64", "aarch64"),
        Target("win32", "x86_64", "x86_64-windows-gnu", ("win_amd64",)),
        Target("darwin", "arm64", "aarch64-macos.11.0", ("macosx_11_0_arm64",)),
        Target("darwin", "x86_64", "x86_64-macos.11.0", ("macosx_11_0_x86_64",)),
    )
}
