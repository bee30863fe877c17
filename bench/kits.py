"""The search among real parts."""

import itertools
import json
import resource
import tempfile
from dataclasses import replace
from functools import partial

import numba
import numpy as np

import smat
from bench.timing import SHARED, duration, ratio, table, timed
from bench.workloads import EXAMPLE, FOUR_BANDS, small_kits, synthetic_kit, synthetic_library

CELLS = 64  # across the unit disc
ROWS = [10, 0, 20, 5, 15, 2, 18, 8, 12, 1, 19, 3, 17, 4, 16, 6, 14, 7, 13, 9, 11]  # telling first


@numba.njit(fastmath=True, error_model="numpy")
def meet(a, s, b, t):
    """Looks only in the disc that could beat the best, and drops a pair at its first failure."""
    cells = ((a[:, 0].real + 1) * CELLS / 2).astype(np.int64) * CELLS
    cells += ((a[:, 0].imag + 1) * CELLS / 2).astype(np.int64)
    order = np.argsort(cells)
    a, s, starts = a[order], s[order], np.searchsorted(cells[order], np.arange(CELLS**2 + 1))
    best = 1e-3
    for j in range(len(b)):
        size = abs(b[j, 0]) ** 2
        room = 1 - best * (1 - size) / t[j, 0]
        if room <= 0:
            continue
        centre = b[j, 0].conjugate() * (1 - room) / (1 - room * size) + 1 + 1j
        radius = np.sqrt(room) * (1 - size) / (1 - room * size)
        low, high = (
            (centre - radius * (1 + 1j)) * CELLS / 2,
            (centre + radius * (1 + 1j)) * CELLS / 2,
        )
        for x in range(max(0, int(low.real)), min(CELLS - 1, int(high.real)) + 1):
            first, last = max(0, int(low.imag)), min(CELLS - 1, int(high.imag))
            for i in range(starts[x * CELLS + first], starts[x * CELLS + last + 1]):
                worst = 1.0
                for k in range(a.shape[1]):
                    loop = 1 - a[i, k] * b[j, k]
                    worst = min(worst, s[i, k] * t[j, k] / (loop.real**2 + loop.imag**2))
                    if worst <= best:
                        break
                best = max(best, worst)
    return best


@numba.njit(fastmath=True, error_model="numpy")
def halves(parts, end):
    """Every two parts before the reflection `end`: what they reflect, and the power they pass."""
    shape = (len(parts) ** 2, len(end))
    reflection, power = np.empty(shape, np.complex128), np.empty(shape)
    for n in range(len(reflection)):
        for k in range(len(end)):
            gamma, through = end[k], 1 - abs(end[k]) ** 2
            for m in (parts[n % len(parts), k], parts[n // len(parts), k]):
                step = m[1, 0] / (1 - m[1, 1] * gamma)
                gamma = m[0, 0] + m[0, 1] * step * gamma
                through *= step.real**2 + step.imag**2
            reflection[n, k], power[n, k] = gamma, through
    return reflection, power


def with_numba(kit, load, band):
    f = np.linspace(*band, len(ROWS))[ROWS]
    placed = [[replace(p, connection=c)] for p in kit.parts for c in ("series", "shunt")]
    parts = np.array([smat.Ladder(one).s(f) for one in ([], *placed)])
    near = halves(parts[:, :, ::-1, ::-1].copy(), np.zeros(len(f), complex))
    return meet(*near, *halves(parts, load.reflection(f)))


def large_requests(murata):
    load = smat.read_load(EXAMPLE)
    with tempfile.TemporaryDirectory() as folder:
        library = synthetic_library(folder, 7700)
    everything = {
        "states": [smat.Load(load.f, 0.8 * load.z - 15j)],
        "switched": True,
        "stop": "2x@25dB",
        "assume_50_ohm": True,
        "power": 1,
        "max_voltage": 30,
        "tolerance": "2%",
        "robust": True,
    }
    requests = {
        "4 parts of 7,700, once read": partial(smat.match, load, "863-928MHz", 4, kit=library),
        "6 parts of 87: switched, stop band, voltage limit, robust": partial(
            smat.match, load, "863-928MHz", 6, kit=murata, **everything
        ),
    }
    rows = []
    for name, request in requests.items():
        seconds, found = timed(request)
        rows.append((name, f"{found.worst_gain:.4f}", duration(seconds)))
    table(["Request", "Gain", "Time"], rows)


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count, parts in itertools.product((40, 400), (4, 6)):
            kit = synthetic_kit(folder, count)
            seconds, found = timed(
                lambda k=kit, n=parts: smat.match("1pF || (25 + 9nH + 3pF)", FOUR_BANDS, n, kit=k)
            )
            rows.append(
                (count, parts, f"{found.worst_gain:.4f}", found.proven_parts, duration(seconds))
            )
    table(["Synthetic kit, four bands", "Parts", "Gain", "Proven to", "Time"], rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory, if this topic runs alone: {peak / 1e3:.0f} MB\n")
    if not (SHARED / "kits").is_dir():
        return
    kit, rows = smat.read_kit(sorted((SHARED / "kits").glob("murata*"))), []
    for case in json.loads((SHARED / "kits/cases.json").read_text()):
        request = smat.read_load(SHARED / "loads" / case["load"]), case["band_hz"]
        own, found = timed(lambda r=request: smat.match(*r, 4, kit=kit, traps=False), 5)
        peer, gain = timed(lambda r=request: with_numba(kit, *r), 3)
        gains = f"{found.worst_gain:.4f}", f"{gain:.4f}"
        rows.append(
            (f"`{case['load'][:-4]}`", gains[0], duration(own), gains[1], ratio(peer / own))
        )
    table(["4 parts of 87", "Gain", "Time", "Numba's gain", "Numba's time"], rows)
    rows = [(name, duration(timed(call, 9)[0])) for name, call in small_kits(None)]
    table(["With traps", "Time"], rows)
    large_requests(kit)
