"""The bandwidth potential of each reference sweep, over the whole of it."""

import json
import statistics
from functools import partial

import smat
from bench.timing import SHARED, duration, table, timed

REQUESTS = {"2 ideal parts": {}, "2 parts of Q 50": {"inductor_q": 50}}


def main():
    cases = json.loads((SHARED / "loads/cases.json").read_text())
    names = [case["load"] for case in cases if case["load"].endswith(".s1p")]
    loads = [smat.read_load(SHARED / "loads" / name) for name in names]
    rows = []
    for request, options in REQUESTS.items():
        call = partial(smat.bandwidth, progress=lambda stage: None, **options)
        times = [timed(partial(call, load))[0] for load in loads]
        rows.append((request, duration(statistics.median(times)), duration(max(times))))
    table([f"100 centres with the limit, on {len(loads)} sweeps", "Median", "Worst"], rows)
