"""These requests draw the options that most others build on.

Tests name some of their seeds, so a change here must leave what each seed draws as it is.
"""

from dataclasses import replace

import numpy as np
import skrf
from oracles.circuits import Node
from oracles.components import ideal, parallel
from oracles.devices import Device
from oracles.sweeps import Sweep, delayed
from synthetic import NANOHENRIES, PICOFARADS, write_table, write_transistor, write_vendor_files

import smat
from random_requests.dice import Dice
from random_requests.requests import (
    BOARD,
    SUBSTRATE,
    AmplifierRequest,
    MatchRequest,
    Place,
    PortsRequest,
)
from smat import Part


def random_request(seed, folder):
    """Of every five seeds, three are for `match`, one for ports and one for an amplifier."""
    makers = (match_request, match_request, ports_request, match_request, amplifier_request)
    return makers[seed % 5](Dice(seed), folder)


def match_request(dice, folder, balanced=False):
    centre = dice.between(0.6e9, 1.6e9)
    request = request_about(dice, centre)
    options = request.options
    options["parts"] = dice.pick(1, 2, 2, 3, 3, 3, 4)
    if balanced:
        options["balanced"] = True
    elif dice.chance(0.2):
        add_lines(dice, request)
    if options.get("lines") is not True:
        add_parts(dice, request, folder)
        add_board(dice, request)
    add_rules(dice, request)
    if dice.chance(0.35):
        add_stop_bands(dice, request)
    add_loads(dice, request, centre)
    add_source(dice, request)
    add_target(dice, request)
    return request


def request_about(dice, centre):
    """Begin a request for `match` with its bands."""
    bands = [band_about(dice, centre)]
    allowances = [0]
    if dice.chance(0.3):
        bands.append(band_about(dice, 1.3 * centre))
        allowances = dice.pick([0, 0], [0, 1], [2, 0])
    request = MatchRequest(bands=bands, allowances=allowances)
    request.options["band"] = [
        f"{low}:{high}@{allowance}dB" if allowance else (low, high)
        for (low, high), allowance in zip(bands, allowances, strict=True)
    ]
    return request


def add_source(dice, request):
    options = request.options
    if dice.chance(0.25):
        ohms, henries = dice.between(20, 100), dice.between(0.5e-9, 3e-9)
        options["source"] = f"{ohms} + {henries}H"
        request.source = lambda f: ohms + ideal("L", henries, 0, f)
    if dice.chance(0.4):
        options["power"] = dice.pick(0.1, 2, 100)
        if dice.chance(0.5):
            options["max_voltage"] = dice.between(10, 30) * options["power"] ** 0.5


def ports_request(dice, folder):
    centres = [dice.between(0.8e9, 1.6e9) for _ in range(dice.pick(2, 2, 3))]
    f = np.linspace(0.7e9, 1.8e9, 111)
    mutual_ohms = dice.pick(0, 4, 8, 12)
    z = np.full((len(f), len(centres), len(centres)), complex(mutual_ohms))
    for port, centre in enumerate(centres):
        _, antenna = random_load(dice, centre)
        z[:, port, port] += antenna(f)
    network = skrf.Network(f=f, f_unit="Hz", s=skrf.network.z2s(z), z0=50)
    bands = {port: band_about(dice, centre) for port, centre in enumerate(centres, 1)}
    if len(bands) == 3 and dice.chance(0.6):
        del bands[dice.pick(1, 2, 3)]
    request = PortsRequest(device=Device(network), bands=bands, samples=f)
    request.options |= {"device": network, "bands": bands}
    add_device_options(dice, request, folder, target=dice.between(0.3, 0.8))
    return request


def amplifier_request(dice, folder, feedback_ohms=(500, 900, 3000)):
    path = folder / "transistor.s2p"
    device = write_transistor(path, feedback_ohms=dice.pick(*feedback_ohms))
    bands = [band_about(dice, dice.between(1e9, 3e9))]
    request = AmplifierRequest(device=device, bands=bands, samples=device.network.f)
    request.options |= {"device": path, "band": bands}
    if dice.chance(0.5):
        request.options["noise_figure"] = dice.between(1.2, 2.5)
    if dice.chance(0.5):
        request.options["ripple"] = dice.between(0.1, 1)
    if dice.chance(0.5):
        request.options["stability"] = dice.between(0.85, 0.98)
    add_device_options(dice, request, folder, target=dice.between(10, 40))
    return request


def band_about(dice, centre):
    half_width = 0 if dice.chance(0.1) else dice.between(0.005, 0.07)
    return float(round(centre * (1 - half_width))), float(round(centre * (1 + half_width)))


def random_load(dice, centre):
    """Draw a resonant load, and return it both as typed and as a function from hertz to ohms."""
    w = 2 * np.pi * centre
    ohms = dice.between(10, 150)
    henries = dice.between(20 / w, 120 / w)
    farads = dice.between(1 / (120 * w), 1 / (20 * w))

    def series_tuned(f):
        return ohms + ideal("L", henries, 0, f) + ideal("C", farads, 0, f)

    def shunted(f):
        return parallel(ohms + ideal("L", henries, 0, f), ideal("C", farads, 0, f))

    if dice.chance(0.5):
        return f"{ohms} + {henries}H + {farads}F", series_tuned
    return f"({ohms} + {henries}H) || {farads}F", shunted


def add_loads(dice, request, centre):
    options = request.options
    text, impedance = random_load(dice, centre)
    states = [(text, impedance)]
    for _ in range(dice.pick(0, 0, 0, 0, 1, 1, 2)):
        states.append(detuned(text, impedance, dice.between(2, 20), dice.between(0.3e-9, 3e-9)))
    if len(states) > 1 and options.get("lines") is not True and dice.chance(0.5):
        options["switched"] = True
    if dice.chance(0.25):
        options["delay"] = dice.between(20e-12, 200e-12)
    if dice.chance(0.5):
        given = as_sweeps(dice, request, centre, [impedance for _, impedance in states])
    else:
        given = [text for text, _ in states]
        request.loads = [advanced(impedance, options.get("delay", 0)) for _, impedance in states]
    options["load"] = given[0]
    options["states"] = given[1:]


def detuned(text, impedance, ohms, henries):
    return (
        f"{text} + {ohms} + {henries}H",
        lambda f: impedance(f) + ohms + ideal("L", henries, 0, f),
    )


def advanced(impedance, seconds):
    return lambda f: delayed(impedance(f), f, -seconds)


def as_sweeps(dice, request, centre, impedances):
    """Return what an instrument reads through the delay and the fitted parts."""
    options = request.options
    f = centre * np.arange(0.8, 4.4, 0.012)
    if request.stops and dice.chance(0.4):
        f = f[f < 1.5 * centre]
        options["assume_50_ohm"] = True
    request.samples = f
    request.loads = [Sweep(f, impedance(f)) for impedance in impedances]
    fitted = fit_parts(dice, request) if dice.chance(0.35) else smat.Ladder([])
    readings = []
    for load in request.loads:
        entry = request.circuit(fitted).nodes(f, Node(load.z, 1))[0]
        readings.append((f, delayed(entry.volts / entry.amperes, f, options.get("delay", 0))))
    return readings


def fit_parts(dice, request):
    """Draw the parts that were on the board while it was measured."""
    options = request.options
    places = [fixed_place(dice, "shunt", "C"), fixed_place(dice, "series", "L")]
    if "balanced" in options and dice.chance(0.5):
        places[0] = split(places[0])
    options["fitted"] = ", ".join(place.text for place in places)
    parts = [place.fixed for place in places]
    if "kit" in options:
        parts = [from_kit(part, options["kit"]) for part in parts]
    vacant = []
    if dice.chance(0.5):
        options["fitted"] += ", shunt dnp"
        vacant.append((2, "shunt"))
    board = {key: options[key] for key in BOARD if key in options}
    return smat.Ladder(parts, vacant=vacant, balanced="balanced" in options, **board)


def from_kit(part, kit):
    stock = [sold for sold in smat.read_kit(kit).parts if sold.kind == part.kind]
    nearest = min(stock, key=lambda sold: abs(sold.value - part.value))
    return replace(nearest, connection=part.connection, split=part.split)


def add_lines(dice, request):
    options = request.options
    options["lines"] = dice.pick(True, "mixed")
    options["parts"] = min(options["parts"], 2)
    if dice.chance(0.5):
        options["line_impedance"] = dice.between(25, 45), dice.between(60, 110)
    if dice.chance(0.4):
        options["substrate"] = "er={er}, h={h}m, t={t}m, tand={tand}".format(**SUBSTRATE)


def add_parts(dice, request, folder):
    options = request.options
    if dice.chance(0.45):
        kit = dice.pick("0402", "0603", "table", "table", "vendor")
        if kit == "table":
            kit = write_table(folder / "kit.csv")
        elif kit == "vendor":
            kit = request.vendor = write_vendor_files(folder / "vendor")
        options["kit"] = kit
        options["parts"] = min(options["parts"], 3)
    else:
        if dice.chance(0.5):
            options["inductor_q"] = dice.between(20, 100)
        if dice.chance(0.3):
            options["capacitor_q"] = dice.between(50, 500)
        if dice.chance(0.35):
            options["series"] = dice.pick("E12", "E24", "E96")
    if dice.chance(0.25):
        options["inductance"] = dice.between(1e-9, 4e-9), dice.between(8e-9, 30e-9)
    if dice.chance(0.25):
        options["capacitance"] = dice.between(0.4e-12, 2e-12), dice.between(4e-12, 20e-12)


def add_board(dice, request):
    options = request.options
    if dice.chance(0.4):
        options["via"] = dice.between(0.1e-9, 0.8e-9)
    if dice.chance(0.4):
        options["pad"] = dice.between(0.03e-12, 0.2e-12)
    if "balanced" in options:
        if dice.chance(0.65):
            request.use_footprint(balanced_footprint(dice))
    elif dice.chance(0.35) and "lines" not in options:
        request.use_footprint(random_footprint(dice))


def random_footprint(dice):
    """Draw three places to choose for, and often a fourth that is settled."""
    connections = dice.pick(("shunt", "series", "shunt"), ("series", "shunt", "series"))
    places = []
    for connection in connections:
        if dice.chance(0.2):
            kind = dice.pick("L", "C")
            places.append(Place(f"{connection} {kind}", connection, (kind,)))
        else:
            places.append(Place(connection, connection, ("L", "C")))
    if dice.chance(0.7):
        places.insert(dice.pick(0, 1, 2, 3), settled_place(dice))
    return tuple(places)


def balanced_footprint(dice):
    """Draw a footprint with no line, in which most shunt places are split."""
    places = [place for place in random_footprint(dice) if not place.text.startswith("line")]
    return tuple(
        split(place) if place.connection == "shunt" and dice.chance(0.6) else place
        for place in places
    )


def split(place):
    return place._replace(
        text=place.text.replace("shunt", "split"),
        fixed=place.fixed and replace(place.fixed, split=True),
        split=True,
    )


def settled_place(dice):
    if dice.chance(0.5):
        return fixed_place(dice, dice.pick("series", "shunt"), dice.pick("L", "C"))
    return dice.pick(
        Place("shunt dnp", "shunt"),
        Place("series 0R", "series"),
        Place("shunt 470", "shunt", fixed=Part("R", "shunt", 470)),
        Place("series 2.2", "series", fixed=Part("R", "series", 2.2)),
        Place("line 60ohm 40ps", "series", fixed=Part("line", "series", 60, delay=40e-12)),
        Place("series 1.8nH||1pF", "series", fixed=Part("L||C", "series", 1.8e-9, 1e-12)),
        Place("shunt 3.3nH+0.5pF", "shunt", fixed=Part("L+C", "shunt", 3.3e-9, 0.5e-12)),
    )


def fixed_place(dice, connection, kind):
    if kind == "L":
        value = dice.pick(*NANOHENRIES[1:5]) * 1e-9
    else:
        value = dice.pick(*PICOFARADS[1:5]) * 1e-12
    text = f"{connection} {value:.3g}{'H' if kind == 'L' else 'F'}"
    return Place(text, connection, fixed=Part(kind, connection, value))


def add_rules(dice, request):
    if dice.chance(0.35):
        only_lines = request.options.get("lines") is True
        request.options["dc"] = "pass" if only_lines else dice.pick("block", "pass", "open")
    has_fixed_trap = any(place.fixed and place.fixed.capacitance for place in request.footprint)
    if dice.chance(0.3) and not has_fixed_trap:
        request.options["traps"] = False


def add_stop_bands(dice, request):
    rejection = dice.between(8, 30)
    low, high = request.bands[0]
    if dice.chance(0.5):
        request.options["stop"] = [f"2x@{rejection}dB"]
        request.stops = [((2 * low, 2 * high), rejection) for low, high in request.bands]
    else:
        request.stops = [((1.9 * low, 2.1 * high), rejection), ((3 * low, 3 * high), 10)]
        request.options["stop"] = request.stops


def add_target(dice, request):
    options = request.options
    if dice.chance(0.45):
        options["tolerance"] = dice.pick(0.01, 0.02, 0.05)
        if options.get("lines") is not True and dice.chance(0.4):
            options["robust"] = True
    constrained = "stop" in options or "max_voltage" in options or "robust" in options
    needs_target = "tolerance" in options and not constrained
    if not needs_target and dice.chance(0.7):
        return
    if dice.chance(0.6):
        request.least_gain = options["target"] = dice.between(0.4, 0.9)
    else:
        vswr = dice.between(1.5, 4)
        options["target"] = f"vswr{vswr}"
        request.most_reflection = (vswr - 1) / (vswr + 1)


def add_device_options(dice, request, folder, target):
    options = request.options
    options["parts"] = dice.pick(1, 2, 2)
    add_parts(dice, request, folder)
    add_board(dice, request)
    add_rules(dice, request)
    if dice.chance(0.4):
        options["tolerance"] = dice.pick(0.01, 0.02, 0.05)
        request.least_gain = options["target"] = target
        if dice.chance(0.35):
            options["robust"] = True
