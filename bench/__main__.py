"""python -m bench [scattering] [objective] [synthesis] [startup] [search]"""

import importlib
import platform
import sys

import smat

TOPICS = ["scattering", "objective", "synthesis", "startup", "search"]

if unknown := set(sys.argv[1:]) - set(TOPICS):
    sys.exit(f"unknown topic {unknown.pop()}; choose from {', '.join(TOPICS)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {smat.instruction_set()} kernels")
for topic in sys.argv[1:] or TOPICS:
    print(f"\n## {topic}\n")
    importlib.import_module(f"bench.{topic}").main()
