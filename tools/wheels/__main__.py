"""Builds smat's wheels for every system with zig, and tests those that can be run here.

python tools/wheels                       build and test them all, into dist/
python tools/wheels linux-x86_64          only these targets
python tools/wheels --no-test             only build and audit
python tools/wheels --no-build            test the wheels in dist/ that fit this system
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import compiling
import testing
from shell import ROOT, announce
from targets import TARGETS


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python tools/wheels",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", help="default dist/")
    parser.add_argument("--no-build", action="store_true")
    parser.add_argument("--no-test", action="store_true")
    parser.add_argument(
        "--python", action="append", help="test this system's wheel on it; may repeat"
    )
    parser.add_argument(
        "--lowest", action="store_true", help="run all the tests, on the lowest dependencies"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}; choose from {', '.join(TARGETS)}")
    targets = [TARGETS[name] for name in arguments.targets or TARGETS]
    dist = arguments.dist.resolve()

    outcomes = {}
    with tempfile.TemporaryDirectory(prefix="smat-wheels-") as folder:
        if not arguments.no_build:
            compiling.build_all(targets, dist, Path(folder))
        for target in targets:
            outcomes[target.name] = "not run"
            if not arguments.no_test:
                pythons = arguments.python or [sys.executable]
                outcomes[target.name] = testing.check(target, dist, pythons, arguments.lowest)
    announce("Done")
    for name, outcome in outcomes.items():
        print(f"{name:<16} {outcome}")
    if arguments.no_build and all(text.startswith("not run") for text in outcomes.values()):
        sys.exit("no wheel was tested")


main()
