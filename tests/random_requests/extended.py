"""These requests add `balanced`, `efficiency`, `stable_into`, boards and witnesses to the rest."""

import numpy as np

from random_requests.basic import amplifier_request, match_request, ports_request
from random_requests.boards import board_request
from random_requests.dice import Dice
from random_requests.witnesses import build_around_witness


def extended_request(seed, folder):
    """The seeds take the makers in turn, and each maker has its own chance of a witness."""
    makers = (
        (balanced_request, 0.6),
        (stable_request, 0.6),
        (board_request, 0.6),
        (efficiency_request, 0.6),
        (ports_request, 1),
        (balanced_request, 0.6),
        (match_request, 1),
        (amplifier_request, 1),
    )
    maker, witness_chance = makers[seed % len(makers)]
    dice = Dice([1, seed])
    request = maker(dice, folder)
    if maker in (balanced_request, board_request) and dice.chance(0.35):
        add_efficiency(dice, request, folder)
    if dice.chance(witness_chance):
        build_around_witness(dice, request)
    return request


def balanced_request(dice, folder):
    return match_request(dice, folder, balanced=True)


def efficiency_request(dice, folder):
    request = match_request(dice, folder)
    add_efficiency(dice, request, folder)
    return request


def stable_request(dice, folder):
    """The transistor has little feedback, so it is mostly not stable by itself."""
    request = amplifier_request(dice, folder, feedback_ohms=(900, 3000, 1e5))
    request.hold_stable_into(dice.pick(np.inf, dice.between(1.5, 10)))
    return request


def add_efficiency(dice, request, folder):
    """Give one efficiency for all states, or one for each."""
    states = len(request.loads)
    count = dice.pick(1, states, states)
    drawn = [random_efficiency(dice, request, folder / f"eta_{n}.csv") for n in range(count)]
    given, tables = map(list, zip(*drawn, strict=True))
    request.options["efficiency"] = given if count > 1 else given[0]
    request.efficiencies = tables * (states // count)
    request.samples = np.unique(np.concatenate([request.samples, *(f for f, _ in tables)]))
    if request.least_gain:
        least = min(fractions.min() for _, fractions in tables)
        request.least_gain = request.options["target"] = float(request.least_gain * least)


def random_efficiency(dice, request, path):
    """Draw an efficiency, and return it both as smat is given it and as a table."""
    f = np.linspace(0.98 * request.bands[0][0], 1.02 * request.bands[-1][1], dice.pick(2, 5, 9))
    f = f.round()
    if dice.chance(0.35):
        fraction = dice.between(0.2, 0.95)
        given = dice.pick(fraction, f"{100 * fraction:.3g}%", f"{10 * np.log10(fraction):.15g}dB")
        return given, (f, np.full(len(f), fraction))
    table = f, np.array([dice.between(0.3, 0.95) for _ in f])
    if dice.chance(0.5):
        return table, table
    rows = [f"{hertz:.0f},{100 * fraction:.3g}" for hertz, fraction in zip(*table, strict=True)]
    path.write_text("\n".join(["Frequency (Hz),Radiation efficiency (%)", *rows]))
    return path, table
