"""Equivalent circuits beside scikit-rf's vector fitting, and analytic designs."""

import json

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting

import smat
from bench.timing import SHARED, duration, table, timed


def vector_fit(f, gamma):
    """Four poles. Unlike a circuit, the result need not be passive."""
    fitting = VectorFitting(skrf.Network(f=f, f_unit="Hz", s=gamma, z0=50))
    fitting.vector_fit(n_poles_real=0, n_poles_cmplx=2)
    return np.sqrt(np.mean(abs(fitting.get_model_response(0, 0, f) - gamma) ** 2))


def main():
    edges = {"low-pass": {"cutoff": "1rad/s"}, "band-pass": {"band": (0.1, 0.2)}}
    rows = []
    for form, response in ((a, b) for a in edges for b in ("butterworth", "chebyshev")):
        options = {"source": 1, "response": response, "transformer": True, **edges[form]}
        seconds, _ = timed(lambda o=options: smat.design("2.3H + (1.2F || 1)", 5, **o), 2)
        rows.append((f"{response.title()} {form}", duration(seconds)))
    table(["Design of order 5 for Fano's load", "Time"], rows)
    if not (SHARED / "loads").is_dir():
        return
    rows = []
    for case in json.loads((SHARED / "loads/fits.json").read_text()):
        load, (low, high) = smat.read_load(SHARED / "loads" / case["load"]), case["band_hz"]
        f = load.f[(load.f >= low) & (load.f <= high)]
        own, model = timed(lambda a=load, b=(low, high): smat.fit(a, b, 4), 2)
        peer, error = timed(lambda a=load, f=f: vector_fit(f, a.reflection(f)), 2)
        figures = f"{model.rms_error:.4f}", duration(own), f"{error:.4f}", duration(peer)
        rows.append((f"`{case['load'][:-4]}`", *figures))
    table(["Fit of order 4", "Rms error", "Time", "Vector fitting's error", "Its time"], rows)
