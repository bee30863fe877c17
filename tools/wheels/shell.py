"""Running other programs."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_START = time.monotonic()


def announce(step: str) -> None:
    print(f"\n== {step} ({time.monotonic() - _START:.0f} s)", flush=True)


def run(*words: object, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> str:
    """Returns what it printed. If it fails, that is shown, and the script ends."""
    environment = {**os.environ, **(env or {})}
    environment.pop("PYTHONPATH", None)  # which may lead to a checkout
    done = subprocess.run(
        [*map(str, words)],
        cwd=cwd,
        env=environment,
        input="",  # under wine, all three streams must be pipes
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nfailed: {' '.join(map(str, words))}")
    return done.stdout


def new_environment(python: object, folder: Path) -> Path:
    """Returns its Python."""
    run(python, "-m", "venv", folder)
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
