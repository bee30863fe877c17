"""A Windows Python under wine. It is conda-forge's, which brings Microsoft's own C runtime."""

from __future__ import annotations

import contextlib
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from shell import run

MACHINE = platform.machine()
_PYTHON = "3.11"  # later ones ask WMI for the platform, which wine 8 lacks
_ONLY_ON_WINDOWS = "colorama", "tzdata"  # pip reads their conditions for the system that it runs on


def missing() -> list[str]:
    return [program for program in ("wine", "micromamba") if not shutil.which(program)]


@contextlib.contextmanager
def windows_python(wheel: Path, folder: Path) -> Iterator[tuple[list[object], dict[str, str]]]:
    """The command that starts it with the wheel installed, and its environment."""
    home = folder / "python"
    conda = "--platform", "win-64", "--override-channels", "--channel", "conda-forge"
    run(
        "micromamba",
        "create",
        "--yes",
        *conda,
        "--prefix",
        folder.parent / "python",
        f"python={_PYTHON}",
    )
    shutil.move(folder.parent / "python", home)
    pip = "--platform", "win_amd64", "--python-version", _PYTHON, "--only-binary=:all:"
    packages = f"{wheel}[test]", *_ONLY_ON_WINDOWS
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        *pip,
        "--target",
        home / "Lib/site-packages",
        *packages,
    )
    env = {
        "WINEPREFIX": str(folder.parent / "wine"),
        "WINEDEBUG": "-all",
        # Wine's own C runtime lacks what NumPy needs; and nothing may wait for a click.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winedbg.exe=",
        "WINEPATH": f"Z:{home / 'Library/bin'}",
        "LC_ALL": "C.UTF-8",
    }
    try:
        run("wine", "winecfg", "-v", "win10", env=env)
        yield ["wine", home / "python.exe"], env
    finally:
        subprocess.run(["wineserver", "--kill"], env=os.environ | env, check=False)
