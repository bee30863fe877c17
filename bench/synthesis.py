"""General synthesis at order 30, and reading large files."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import smat
from bench.timing import duration, ratio, table, timed


def main():
    responses = {
        "Butterworth": lambda: smat.butterworth(30, 0.9),
        "Chebyshev": lambda: smat.chebyshev(30, 0.1),
        "Chebyshev, 1 % band-pass": lambda: smat.chebyshev(30, 0.1, 0.9, (1, 1.01)),
    }
    rows = [
        (name, duration(timed(lambda rho=rho: smat.synthesize(smat.darlington(rho())), 3)[0]))
        for name, rho in responses.items()
    ]
    table(["Synthesis at order 30", "Time"], rows)

    rows = []
    kinds = ((".s1p", "# Hz S RI R 50", " "), (".csv", "f (Hz),Re S11,Im S11", ","))
    with tempfile.TemporaryDirectory() as folder:
        for suffix, header, delimiter in kinds:
            for points in (1_000_000,):
                path, f = Path(folder, "sweep" + suffix), np.linspace(1e8, 1e9, points)
                columns = np.column_stack([f, 0.5 * np.cos(f / 1e8), 0.5 * np.sin(f / 1e8)])
                np.savetxt(path, columns, "%.10g", delimiter, header=header, comments="")
                seconds = timed(lambda path=path: smat.read_load(path), 2)[0]
                split = delimiter.strip() or None
                peer = timed(lambda p=path, d=split: np.loadtxt(p, skiprows=1, delimiter=d), 2)[0]
                tracemalloc.start()
                smat.read_load(path)
                peak = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
                rows.append(
                    (
                        f"{points:,} points, {suffix}",
                        duration(seconds),
                        ratio(seconds / peer),
                        f"{peak / 1e6:.0f} MB",
                    )
                )
    table(["Reading", "Time", "Beside `np.loadtxt`", "Peak memory"], rows)
