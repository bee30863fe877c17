"""smat's side of every topic, as calls that any release can make. See releases.py."""

import contextlib
import io
import itertools
import json
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import skrf

import smat
from bench.timing import SHARED

EXAMPLE = Path(__file__).parents[1] / "examples/antenna.s1p"
FOUR_BANDS = ["700-730MHz", "880-915MHz", "1710-1785MHz", "1920-1980MHz"]


def antenna_array(ports):
    """Synthetic antennas in a row, each coupled to all the others."""
    f, k = np.linspace(0.8e9, 1.2e9, 101), np.arange(ports)
    alone = smat.read_load("25 + 14nH + 2pF").impedance(f)[:, None, None] * np.eye(ports)
    z = alone + 8 * 0.5 ** abs(k[:, None] - k)
    return skrf.Network(f=f, f_unit="Hz", s=skrf.network.z2s(z), z0=50)


def synthetic_kit(folder, count):
    sizes = np.geomspace(1, 100, count // 2)
    rows = [f"L,{x:.5g}nH,40\nC,{x / 4:.5g}pF,200\n" for x in sizes]
    Path(folder, "kit.csv").write_text("kind,value,Q\n" + "".join(rows))
    return smat.read_kit(Path(folder, "kit.csv"))


def synthetic_library(folder, count):
    """As a vendor's: a file for each part, and each on a grid of its own."""
    random = np.random.default_rng(0)
    for number in range(count):
        f = np.geomspace(5e7, random.uniform(6e9, 2e10), 201)
        s = 2j * np.pi * f
        if number % 2:
            ohms = s * 1e-9 * 200 ** random.random()
            ohms += np.abs(ohms) / random.uniform(15, 90) * np.sqrt(1e9 / f)
            ohms = 1 / (1 / ohms + s * random.uniform(2e-14, 1e-13))
        else:
            ohms = 1 / (s * 2e-13 * 500 ** random.random())
            ohms += random.uniform(0.05, 0.5) + s * random.uniform(2e-10, 6e-10)
        entries = np.column_stack([ohms, *np.full((2, len(f)), 100), ohms]) / (ohms + 100)[:, None]
        path = Path(folder, f"part{number:05}x.s2p")
        np.savetxt(path, np.column_stack([f, entries.view(float)]), "%.8g", header="Hz S RI R 50")
    return smat.read_kit(folder)


def goal_report(words):
    """Of a command in ../shared/goals."""
    from smat._command.main import main

    text, notes = io.StringIO(), io.StringIO()
    with contextlib.chdir(SHARED / "goals"), redirect_stdout(text), redirect_stderr(notes):
        main([*words, "--json"])
    return json.loads(text.getvalue())


def cases(name):
    return json.loads((SHARED / name).read_text()) if (SHARED / name).exists() else []


def load_of(case):
    name = case["load"]
    return smat.read_load(SHARED / "loads" / name if name.endswith(".s1p") else name)


def kernels(folder):
    w, dense = np.linspace(0, 3, 201), np.linspace(0, 3, 4096)
    load = [-2.0, 1.0], [2.0, 3.0]
    network = smat.darlington(smat.butterworth(7, 0.8))
    out = network.freqresp(dense)
    topology = ["series L", "shunt C", "series C", "shunt L", "series L", "shunt C"]
    cost = smat.LadderObjective(topology, "40 + 120nH", np.linspace(295e6, 405e6, 201))
    deltas = np.linspace(0.6, 0.9, 200)

    def whole_call():
        return smat.generalized(smat.butterworth(5, 0.7), smat.Rational(*load)).freqresp(w)

    yield "whole call", whole_call
    yield "response_batch", partial(smat.response_batch, 5, w=w, delta=deltas, load=load)
    yield "freqresp", partial(network.freqresp, dense, out)
    yield "complex s", partial(network, 0.2 + 1j * dense, out)
    yield "objective", partial(cost, cost.x0)
    yield "10,000 candidates", partial(cost, np.tile(cost.x0, (10_000, 1)))


def search(folder):
    for case in cases("loads/cases.json"):
        load, band, source = load_of(case), case["band_hz"], smat.read_load(case["source"])
        yield f"{case['load']}, 6 parts", partial(smat.match, load, band, 6, source)
        yield f"{case['load']}, limit", partial(smat.limit, load, band, source)


def kits(folder):
    for count, parts in itertools.product((40, 400), (4, 6)):
        request = "1pF || (25 + 9nH + 3pF)", FOUR_BANDS, parts
        yield f"{parts} of {count}", partial(smat.match, *request, kit=synthetic_kit(folder, count))
    for case in cases("kits/cases.json"):
        kit = smat.read_kit(sorted((SHARED / "kits").glob("murata*")))
        request = load_of(case), case["band_hz"], 4
        yield f"{case['load']}, 4 of 87", partial(smat.match, *request, kit=kit, traps=False)


def small_kits(folder):
    """The commonest request."""
    for case in cases("kits/cases.json"):
        murata = smat.read_kit(sorted((SHARED / "kits").glob("murata*")))
        for (name, kit), parts in itertools.product((("87", murata), ("0402", "0402")), (2, 3)):
            request = load_of(case), case["band_hz"], parts
            yield f"{case['load']}, {parts} of {name}", partial(smat.match, *request, kit=kit)


def plain(folder):
    """Ideal parts, as every release has them."""
    for case in cases("loads/cases.json"):
        load, band, source = load_of(case), case["band_hz"], smat.read_load(case["source"])
        for parts in (2, 4):
            yield f"{case['load']}, {parts} parts", partial(smat.match, load, band, parts, source)


def goals(folder):
    for count in (1, 2, 4, 8):
        first, *states = (f"{20 + k} + {9 + k / 4}nH + 4pF" for k in range(count))
        yield f"{count} states", partial(smat.match, first, "0.85-1GHz", 4, states=states)
        bands = dict.fromkeys(range(1, count + 1), "0.9-1GHz")
        yield f"{count} ports", partial(smat.match_ports, antenna_array(max(2, count)), bands, 3)
    for number, case in enumerate(cases("goals/cases.json"), 1):
        words = shlex.split(case["command"])[1:]
        yield f"case {number}: {words[0]} {words[1]}", partial(goal_report, words)


def fitting(folder):
    for case in cases("loads/fits.json"):
        yield f"{case['load']}, fit", partial(smat.fit, load_of(case), case["band_hz"], 4)
    design = partial(smat.design, "2.3H + (1.2F || 1)", 5, source=1, transformer=True)
    for response in ("butterworth", "chebyshev"):
        yield f"{response} low-pass", partial(design, response=response, cutoff="1rad/s")
        yield f"{response} band-pass", partial(design, response=response, band=(0.1, 0.2))


def synthesis(folder):
    def synthesize(response, *settings):
        return smat.synthesize(smat.darlington(response(30, *settings)))

    yield "Butterworth", partial(synthesize, smat.butterworth, 0.9)
    yield "Chebyshev", partial(synthesize, smat.chebyshev, 0.1)
    yield "Chebyshev band-pass", partial(synthesize, smat.chebyshev, 0.1, 0.9, (1, 1.01))
    f = np.linspace(1e8, 1e9, 100_000)
    columns = np.column_stack([f, 0.5 * np.cos(f / 1e8), 0.5 * np.sin(f / 1e8)])
    for suffix, header, delimiter in (
        (".s1p", "# Hz S RI R 50", " "),
        (".csv", "f (Hz),Re S11,Im S11", ","),
    ):
        path = Path(folder, "sweep" + suffix)
        np.savetxt(path, columns, "%.10g", delimiter, header=header, comments="")
        yield f"100,000 points, {suffix}", partial(smat.read_load, path)


def startup(folder):
    def python(*arguments):
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    yield "import", partial(python, "-c", "import smat")
    yield "darlington", partial(python, "-c", "import smat; smat.darlington(smat.butterworth(3))")
    yield "smat match", partial(python, "-m", "smat", "match", EXAMPLE, "--band", "840-900MHz")


TOPICS = {
    topic.__name__: topic
    for topic in (kernels, plain, search, small_kits, kits, goals, fitting, synthesis, startup)
}
