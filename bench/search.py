"""The ladder search and the limit on the reference loads, against two other searches."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import differential_evolution

import smat
from bench import ladders
from bench.timing import duration, ratio, table, timed
from smat._matching.topology import IS_CAPACITOR, every_topology

LOADS = Path(__file__).parents[2] / "shared" / "loads"


class Peer:
    """Other ways to search the same topologies, on 41 of the frequencies."""

    def __init__(self, result):
        f = np.maximum(result.f, 1e-9 * result.f[-1])
        ohms = np.abs(result.source.impedance(f)).mean()
        self.full = f / f.mean(), result.load.impedance(f) / ohms, result.source.impedance(f) / ohms
        rows = np.searchsorted(f, np.linspace(f[0], f[-1], 41))
        self.coarse = tuple(array[rows] for array in self.full)

    def best(self, parts, optimize):
        with np.errstate(all="ignore"):
            return np.nanmax(
                [
                    1 / ladders.losses(np, codes, np.exp(optimize(codes)), *self.full).max()
                    for count in range(1, parts + 1)
                    for codes in every_topology(count).astype(int)
                ]
            )

    def evolve(self, codes):
        def worst(x):
            return ladders.losses(np, codes.tolist(), np.exp(x)[..., None], *self.coarse).max(
                axis=-1
            )

        options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-3}
        return differential_evolution(worst, [(-6, 6)] * len(codes), seed=0, **options).x

    def descend(self, codes):
        starts = np.random.default_rng(0).uniform(-2.5, 2.5, (8, len(codes)))
        return ladders.multistart(
            codes, np.where(IS_CAPACITOR[codes], -starts, starts), *self.coarse
        )


def main():
    if not LOADS.is_dir():
        print("skipped: the reference loads are not in ../shared/loads")
        return
    own, rivals = [], []
    for case in json.loads((LOADS / "cases.json").read_text()):
        name, band, source = case["load"], case["band_hz"], smat.read_load(case["source"])
        load = smat.read_load(LOADS / name if name.endswith(".s1p") else name)
        runs = {n: timed(lambda a=(load, band, n, source): smat.match(*a), 3) for n in (2, 4, 6)}
        seconds, limit = timed(lambda a=(load, band, source): smat.limit(*a), 3)
        label = "`" + name.removesuffix(".s1p").replace("|", "\\|") + "`"
        known = case["best_known_gain"]
        gains = [f"{best.worst_gain:.4f} ({known[str(n)]:.4f})" for n, (_, best) in runs.items()]
        times = [duration(t) for t in (runs[4][0], runs[6][0], seconds)]
        own.append([label, *gains, f"{limit:.4f}", *times])

        peer, row = Peer(runs[4][1]), [label]
        peer.best(1, peer.descend)  # compiles
        for parts, optimize in ((4, peer.evolve), (4, peer.descend), (6, peer.descend)):
            repeats = 3 if (parts, optimize) == (4, peer.descend) else 1  # the others are long
            seconds, gain = timed(lambda a=(parts, optimize), peer=peer: peer.best(*a), repeats)
            row.append(f"{gain:.4f}, {ratio(seconds / runs[parts][0])}")
        rivals.append(row)
    table(
        ["Load", "2 parts", "4 parts", "6 parts", "Limit", "Time, 4", "Time, 6", "Time, limit"], own
    )
    table(["Load", "Evolution, 4 parts", "Numba, 4 parts", "Numba, 6 parts"], rivals)
