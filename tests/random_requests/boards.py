"""These requests match on a board that `smat.calibrate` has learned from simulated sweeps."""

import functools

from oracles.sweeps import Sweep
from simulated_boards import SimulatedBoard, bare, models_in, typed

import smat
from random_requests.basic import (
    add_parts,
    add_rules,
    add_source,
    add_stop_bands,
    add_target,
    fixed_place,
    request_about,
)
from random_requests.dice import Dice
from random_requests.ladders import random_value
from random_requests.requests import Board, Place

BOARDS = 12  # A calibration is slow, so the requests share a few.


def board_request(dice, folder):
    hertz, load, board = calibrated(dice.pick(*range(BOARDS)))
    request = request_about(dice, dice.between(0.8, 0.92) * hertz)
    request.board, request.samples, request.loads = board, load.f, [Sweep(load.f, load.z)]
    options = request.options
    options |= {"load": load, "parts": dice.pick(2, 3, 3, 3)}
    connections = [connection for connection, _ in board.soldering]
    request.bare = smat.match(load, hertz, footprint=typed(bare(connections))).ladder
    if dice.chance(0.4):
        add_parts(dice, request, folder)
    request.footprint = tuple(Place(way, way, ("L", "C")) for way in connections)
    if dice.chance(0.4):
        request.use_footprint(with_one_limited(dice, request.footprint))
    add_rules(dice, request)
    if dice.chance(0.35):
        add_stop_bands(dice, request)
        options["assume_50_ohm"] = True
    add_source(dice, request)
    add_target(dice, request)
    return request


@functools.cache
def calibrated(number):
    """Solder and sweep a board. Return its frequency, what smat learns, and what it holds now."""
    dice = Dice([2, number])
    simulated = SimulatedBoard(dice.pick(433e6, 900e6, 900e6, 2.4e9), number, points=81)
    sweeps = [(simulated.measure(), typed(simulated.soldered))]
    for _ in range(dice.pick(1, 2)):
        simulated.solder(random_soldering(dice, simulated))
        sweeps.append((simulated.measure(), typed(simulated.soldered)))
    kit = simulated.kit if dice.chance(0.75) else None
    return simulated.hertz, smat.calibrate(sweeps, kit=kit), Board(kit, simulated.soldered)


def random_soldering(dice, simulated):
    """Fill the middle place, and most of the others."""
    soldering = []
    for at, connection in enumerate(simulated.places):
        kind = dice.pick("L", "C")
        wanted = random_value(dice, kind, connection, simulated.hertz)
        sold = [value for of, value in models_in(simulated.kit) if of == kind]
        part = kind, min(sold, key=lambda value: abs(value - wanted))
        soldering.append((connection, part if at == 1 or dice.chance(0.7) else None))
    return soldering


def with_one_limited(dice, places):
    """Settle one place, or limit it to one kind. A place of a board holds no trap and no line."""
    at = dice.pick(*range(len(places)))
    connection, kind = places[at].connection, dice.pick("L", "C")
    empty, ohms = {"series": ("0R", 2.2), "shunt": ("dnp", 470)}[connection]
    limited = dice.pick(
        Place(f"{connection} {kind}", connection, (kind,)),
        fixed_place(dice, connection, kind),
        Place(f"{connection} {empty}", connection),
        Place(f"{connection} {ohms}", connection, fixed=smat.Part("R", connection, ohms)),
    )
    return (*places[:at], limited, *places[at + 1 :])
