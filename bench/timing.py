"""Timing that survives a noisy machine, and Markdown tables."""

import time
import timeit
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"  # reference data, where it exists


def race(contestants, rounds=100, seconds_each=0.01):
    """Each one's least seconds per call. They take turns, so that noise falls on all alike."""
    counts = {}
    for name, call in contestants.items():
        call()  # compiles, and warms the caches
        counts[name] = max(1, int(seconds_each / max(timeit.timeit(call, number=3) / 3, 1e-7)))
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(rounds):
        for name, call in contestants.items():
            best[name] = min(best[name], timeit.timeit(call, number=counts[name]) / counts[name])
    return best


def timed(call, repeats=1):
    """The least seconds of several calls, and the result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - start)
    return best, result


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.0f} ns"


def ratio(value):
    return f"{value:,.0f}×" if value >= 100 else f"{value:.3g}×"


def table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def standings(title, times):
    """The first entry is smat's."""
    own = next(iter(times.values()))
    rows = [(name, duration(t), ratio(t / own)) for name, t in times.items()]
    table([title, "Time", "Relative"], rows)
