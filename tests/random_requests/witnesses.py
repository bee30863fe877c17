"""A request is built here around a witness, which is a ladder that is known to meet it.

The witness is the best of a few random ladders, so that it is a fair rival. The oracles find its
figures, and each constraint and the target are then set a little short of those.
"""

import numpy as np
from checks import devices as device_checks
from checks import matches
from checks.rules import soldered
from checks.witnesses import circuits_from, merit
from oracles import devices
from oracles.copies import copies_of_ports, copies_of_states, extremes
from oracles.sweeps import decibels, grid
from simulated_boards import EMPTY

import smat
from random_requests.ladders import Ladders
from random_requests.requests import OFFERS, AmplifierRequest, MatchRequest

DRAWS = 40
MARGIN = 0.02  # A gain, a reflection or a voltage is given this share of slack.
MARGIN_DB = 0.1


def build_around_witness(dice, request):
    """Leave the request as it is if no ladder is drawn that keeps its rules and is stable."""
    if isinstance(request, MatchRequest):
        draws, score, fit = draws_for_states, match_score, fit_match
    elif isinstance(request, AmplifierRequest):
        draws, score, fit = draws_for_ports, amplifier_score, fit_amplifier
    else:
        draws, score, fit = draws_for_ports, ports_score, fit_target
    best, best_score = None, 0
    for ladders in draws(dice, request):
        if (its_score := score(request, circuits_from(request, ladders))) > best_score:
            best, best_score = ladders, its_score
    if best:
        request.witness = (as_learned(request, best[0]),) if request.board else tuple(best)
        fit(request, circuits_from(request, request.witness))


def draws_for_states(dice, request):
    source = Ladders(dice, request, request.bands[0][0], request.bands[-1][1])
    states = len(request.loads)
    for _ in range(DRAWS):
        if (ladder := source.draw()) is None:
            return
        yield (
            source.switched(ladder, states) if "switched" in request.options else [ladder] * states
        )


def draws_for_ports(dice, request):
    """A part must be below its self-resonance in the bands of every port."""
    is_amplifier = isinstance(request, AmplifierRequest)
    bands = request.bands * 2 if is_amplifier else [*request.bands.values()]
    source = Ladders(dice, request, np.min(bands), np.max(bands))
    for _ in range(DRAWS):
        ladders = [source.draw() for _ in bands]
        if None in ladders:
            return
        yield ladders


def as_learned(request, ladder):
    """Have smat put the parts on the board, as only it can give them the learned losses."""
    labels = []
    for place, part in zip(request.footprint, soldered(ladder), strict=True):
        unit = part and {"L": "H", "C": "F", "R": ""}[part.kind]
        label = f"{part.value}{unit}" if part else EMPTY[place.connection]
        labels.append(f"{place.connection} {label}")
    keys = {"load", "band", *OFFERS} & request.options.keys()
    keywords = {key: request.options[key] for key in keys}
    return smat.match(footprint=", ".join(labels), **keywords).ladder


def match_score(request, circuits):
    """The score is the gain, and it falls where a stop band leaks more than was drawn."""
    score = min(matches.across(request, circuits, "total", band).min() for band in request.bands)
    for band, down in request.stops:
        leak = matches.across(request, circuits, "gain", band).max()
        score *= min(1, 10 ** (-down / 10) / leak) ** 0.3
    return score


def ports_score(request, circuits):
    return min(
        devices.port_gain(request.device, circuits, grid(band, 3), port - 1).min()
        for port, band in request.bands.items()
    )


def amplifier_score(request, circuits):
    """The score is the gain. It falls where μ is less than was drawn, and is 0 near oscillation."""
    device, (band,) = request.device, request.bands
    score = devices.amplifier_gain(device, circuits, grid(band, 3)).min()
    if not is_stable(request, circuits, 150):
        return 0
    if request.least_mu:
        mu = devices.whole_mu(device, circuits, whole_file(request, 150)).min()
        score *= min(1, mu / request.least_mu) ** 8
    return score


def whole_file(request, points):
    return grid(request.samples[[0, -1]], points, request.samples)


def is_stable(request, circuits, points):
    reflection = devices.device_reflection(request.device, circuits, whole_file(request, points))
    return reflection.max() < 0.995


def at_corners(request, circuits, copies_of):
    """A robust request must hold its constraints across the tolerance."""
    if request.options.get("robust"):
        return copies_of(circuits, request.options["tolerance"], extremes)
    return circuits


def fit_match(request, circuits):
    options = request.options
    corners = at_corners(request, circuits, copies_of_states)
    if request.stops:
        stops = []
        for band, _ in request.stops:
            leak = matches.across(request, corners, "gain", band).max()
            down = min(matches.rejection(request, circuits, band), -decibels(leak))
            stops.append((band, float(max(down - MARGIN_DB, down / 2))))
        request.stops = options["stop"] = stops
    if "power" in options:
        volts = np.max(matches.peak_volts(request, corners, points=41))
        options["max_voltage"] = float(volts * (1 + MARGIN))
    if request.most_reflection:
        reflection = matches.worst_reflection(request, circuits)
        most = request.most_reflection = float(reflection + MARGIN * (1 - reflection))
        options["target"] = f"vswr{(1 + most) / (1 - most)}"
    fit_target(request, circuits)


def fit_amplifier(request, circuits):
    options, device, (band,) = request.options, request.device, request.bands
    corners = at_corners(request, circuits, copies_of_ports)
    in_band, everywhere = grid(band, 101, request.samples), whole_file(request, 1001)
    if not is_stable(request, corners, 1001):
        request.witness = ()
        return
    if "noise_figure" in options:
        figure = decibels(devices.noise_factor(device, corners, in_band).max())
        options["noise_figure"] = float(figure + MARGIN_DB)
    if "ripple" in options:
        gains = decibels(devices.amplifier_gain(device, corners, in_band))
        options["ripple"] = float(np.ptp(gains, axis=-1).max() + MARGIN_DB)
    if "stability" in options:
        reflection = devices.device_reflection(device, corners, everywhere).max()
        limit = device_checks.DEFAULT_STABILITY
        options["stability"] = float(min(reflection * (1 + MARGIN), limit))
    if request.least_mu:
        mu = devices.whole_mu(device, corners, everywhere).min()
        mu = min(mu, device_checks.least_mu(request, circuits))
        if mu < 1 or request.least_mu < 1:
            size = float(min(mu, 1) * (1 - MARGIN))
            request.hold_stable_into((1 + size) / (1 - size))
    fit_target(request, circuits)


def fit_target(request, circuits):
    if request.least_gain:
        gain = merit(request, circuits) * (1 - MARGIN)
        most = np.inf if isinstance(request, AmplifierRequest) else 1 - MARGIN
        request.least_gain = request.options["target"] = float(min(gain, most))
