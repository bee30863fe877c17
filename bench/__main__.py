"""python -m bench [topic ...]"""

import importlib
import platform
import sys
import warnings

import smat

TOPICS = [
    "library",
    "whole_call",
    "requests",
    "scattering",
    "objective",
    "synthesis",
    "startup",
    "search",
    "kits",
    "goals",
    "bandwidth",
    "fitting",
    "boards",
    "page",
    "wheel",
]

warnings.simplefilter("ignore")  # the reference loads' notes
if unknown := set(sys.argv[1:]) - set(TOPICS):
    sys.exit(f"unknown topic {unknown.pop()}; choose from {', '.join(TOPICS)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {smat.instruction_set()} kernels")
for topic in sys.argv[1:] or TOPICS:
    print(f"\n## {topic}\n")
    importlib.import_module(f"bench.{topic}").main()
