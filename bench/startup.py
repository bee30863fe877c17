"""The cost of importing, in a new interpreter."""

import subprocess
import sys
from pathlib import Path

from bench.timing import race, standings


def main():
    programs = ["import numpy", "import smat", "import smat; smat.darlington(smat.butterworth(3))"]
    calls = {
        f"`{p}`": lambda p=p: subprocess.run([sys.executable, "-c", p], check=True)
        for p in programs
    }
    example = Path(__file__).parents[1] / "examples/antenna.s1p"
    command = [Path(sys.executable).with_name("smat"), "match", example, "--band", "840-900MHz"]
    calls["`smat match`, 4 parts"] = lambda: subprocess.run(
        command, check=True, capture_output=True
    )
    standings("Program", race(calls, rounds=15))
