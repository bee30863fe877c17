"""The wheel in dist/ for this system, raced against the installed build from source."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import smat

DIST = Path(__file__).parents[1] / "dist"


def main():
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
        wheel = ["--only-binary=:all:", "--find-links", DIST, "--target", folder, "smat-rf"]
        if subprocess.run([*pip, *wheel], capture_output=True, check=False).returncode:
            print("dist/ has no wheel for this system; make it with python tools/wheels")
            return
        source = Path(smat.__file__).parents[1]
        print(
            "The wheel is the installed one here, and the build from source the other.\n",
            flush=True,
        )
        race = [sys.executable, "-m", "bench.releases", source, "kernels", "plain", "small_kits"]
        subprocess.run(race, env=os.environ | {"PYTHONPATH": folder}, check=True)
