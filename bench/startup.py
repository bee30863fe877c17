"""The cost of importing, in a new interpreter."""

import subprocess
import sys

from bench.timing import race, standings


def main():
    programs = ["import numpy", "import smat", "import smat; smat.darlington(smat.butterworth(3))"]
    calls = {
        f"`{p}`": lambda p=p: subprocess.run([sys.executable, "-c", p], check=True)
        for p in programs
    }
    standings("Program", race(calls, rounds=15))
