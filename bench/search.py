"""The ladder search and the limit on the reference loads, against two other searches."""

import json

import numpy as np
from scipy.optimize import differential_evolution

import smat
from bench import ladders
from bench.timing import SHARED, duration, ratio, table, timed
from smat._engine.encoding.roles import IS_CAPACITOR
from smat._search.topologies import lumped_topologies

LOADS = SHARED / "loads"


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
                    for codes in lumped_topologies(count).astype(int)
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


def measure(load, band, source, known):
    peer = Peer(smat.match(load, band, 2, source))
    peer.best(1, peer.descend)  # compiles
    calls = {"limit": lambda: smat.limit(load, band, source)}
    for n in (2, 4, 6):
        calls["smat", n] = lambda n=n: smat.match(load, band, n, source).worst_gain
        calls["numba", n] = lambda n=n: peer.best(n, peer.descend)
    rounds = [{name: timed(call) for name, call in calls.items()} for _ in range(3)]
    runs = {name: min(results[name] for results in rounds) for name in calls}
    runs["evolution", 4] = timed(lambda: peer.best(4, peer.evolve))

    gains = [f"{runs['smat', n][1]:.4f} ({known[str(n)]:.4f})" for n in (2, 4, 6)]
    times = [duration(runs[name][0]) for name in (("smat", 4), ("smat", 6), "limit")]
    rivals = [
        f"{runs[name, n][1]:.4f}, {ratio(runs[name, n][0] / runs['smat', n][0])}"
        for name, n in (("evolution", 4), ("numba", 4), ("numba", 6))
    ]
    return [*gains, f"{runs['limit'][1]:.4f}", *times], rivals


def main():
    if not LOADS.is_dir():
        print("skipped: the reference loads are not in ../shared/loads")
        return
    own, rivals = [], []
    for case in json.loads((LOADS / "cases.json").read_text()):
        name, band, source = case["load"], case["band_hz"], smat.read_load(case["source"])
        load = smat.read_load(LOADS / name if name.endswith(".s1p") else name)
        rows = measure(load, band, source, case["best_known_gain"])
        label = "`" + name.removesuffix(".s1p").replace("|", "\\|") + "`"
        own.append([label, *rows[0]])
        rivals.append([label, *rows[1]])
    table(
        ["Load", "2 parts", "4 parts", "6 parts", "Limit", "Time, 4", "Time, 6", "Time, limit"], own
    )
    table(["Load", "Evolution, 4 parts", "Numba, 4 parts", "Numba, 6 parts"], rivals)
