"""python -m bench.releases OTHER/src [topic ...]

Races the installed smat against another built checkout. Each runs in a process of its own, on one
core, and they take turns at every workload. A shared machine's speed drifts, so the ratio given is
the median of those of neighbouring turns.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
import warnings

from bench.timing import duration, ratio, table

SECONDS_A_TURN = 0.01  # a quicker call is repeated for this long
SECONDS_A_WORKLOAD = 1.5  # for each release, within these counts of turns
LEAST_TURNS, MOST_TURNS = 9, 60


def serve():
    """Answers a topic with its workloads' names, and one of those with its time."""
    from bench.workloads import TOPICS

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        calls = {}
        for line in sys.stdin:
            name, repeats = json.loads(line)
            if repeats:
                answer = timeit.timeit(calls[name], number=repeats) / repeats
            else:
                calls = dict(TOPICS[name](folder))
                answer = list(calls)
            print(json.dumps(answer), flush=True)


class Release:
    def __init__(self, source=None):
        environment = os.environ | ({"PYTHONPATH": source} if source else {})
        command = [sys.executable, "-c", "from bench.releases import serve; serve()"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, env=environment, text=True, **pipes)

    def ask(self, name, repeats=0):
        print(json.dumps([name, repeats]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def close(self):
        self._process.communicate()


def race(installed, other, name):
    """Each one's least time, and the ratio."""
    other.ask(name, 1)  # warms the caches
    installed.ask(name, 1)
    seconds = installed.ask(name, 1)
    repeats = max(1, int(SECONDS_A_TURN / seconds))
    turns = min(max(LEAST_TURNS, int(SECONDS_A_WORKLOAD / (seconds * repeats))), MOST_TURNS)
    times = {installed: [], other: []}
    for turn in range(turns):
        for release in (installed, other) if turn % 2 else (other, installed):
            times[release].append(release.ask(name, repeats))
    ratios = [a / b for a, b in zip(times[installed], times[other], strict=True)]
    return min(times[installed]), min(times[other]), statistics.median(ratios)


def main(other, *topics):
    from bench.workloads import TOPICS

    if hasattr(os, "sched_setaffinity"):  # two cores may differ in speed
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    releases = Release(), Release(other)
    for topic in topics or TOPICS:
        names, _ = (release.ask(topic) for release in releases)
        found = {name: race(*releases, name) for name in names}
        rows = [(name, duration(a), duration(b), ratio(r)) for name, (a, b, r) in found.items()]
        table([topic, "Installed", "Other", "Relative"], rows)
        ratios = [relative for _, _, relative in found.values()]
        print(f"Median {ratio(statistics.median(ratios))}, worst {ratio(max(ratios))}\n")
    for release in releases:
        release.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
