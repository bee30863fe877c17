"""Stop bands, states, lines, ports and amplifiers."""

import json
import shlex

import numpy as np

import smat
from bench.timing import SHARED, duration, table, timed
from bench.workloads import antenna_array, goal_report


def main():
    rows = []
    for count in (1, 2, 4, 8):
        first, *states = (f"{20 + k} + {9 + k / 4}nH + 4pF" for k in range(count))
        device, bands = antenna_array(max(2, count)), dict.fromkeys(range(1, count + 1), "0.9-1GHz")
        calls = (
            lambda a=first, b=states: smat.match(a, "0.85-1GHz", 4, states=b),
            lambda a=device, b=bands: smat.match_ports(a, b, 3),
        )
        rows.append((count, *(duration(timed(call, 2)[0]) for call in calls)))
    table(["Count", "States, 4 parts", "Coupled ports, 3 parts each"], rows)
    if not (SHARED / "goals").is_dir():
        return
    rows = []
    for case in json.loads((SHARED / "goals/cases.json").read_text()):
        words = shlex.split(case["command"])[1:]
        seconds, found = timed(lambda words=words: goal_report(words), 2)
        goal = " ".join(sorted({"--stop", "--state", "--switched", "--lines"} & {*words}))
        gains = (f"{db:.3f}" for db in (10 * np.log10(found["worst_gain"]), case["best_known_db"]))
        rows.append((f"`{' '.join([*words[:2], goal]).strip()}`", *gains, duration(seconds)))
    table(["Case", "Gain, dB", "Best known", "Time"], rows)
