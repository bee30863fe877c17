"""These checks cover the figures and the constraints of a `match`."""

import functools
import json
import math
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from oracles.circuits import seen_at_dc
from oracles.copies import copies_of_states, extremes
from oracles.sweeps import decibels, grid, highest, lowest

import smat
from checks.rules import count_of, soldered, stays, within
from checks.yields import SLACK, Copies, assert_quantile


def same_gain(gain):
    return pytest.approx(gain, rel=2e-5)


def circuits_of(request, found):
    return [request.circuit(state.ladder) for state in found.states]


def in_every_state(request, ladder):
    return [request.circuit(ladder)] * len(request.loads)


def curves(request, circuits, figure):
    """Return a figure as a function of frequency alone, for each state.

    The figure is a method of the state's circuit, or "total" for the gain times the efficiency.
    """

    def curve(state, f):
        circuit, ends = circuits[state], (request.loads[state](f), request.source(f))
        if figure == "total":
            return circuit.gain(f, *ends) * request.efficiency(state, f)
        return getattr(circuit, figure)(f, *ends)

    return [functools.partial(curve, state) for state in range(len(circuits))]


def band_gains(request, circuits):
    """Return the worst gains, in an array of shape (states, bands)."""
    gains = curves(request, circuits, "total")
    return np.array(
        [[lowest(gain, [band], request.samples) for band in request.bands] for gain in gains]
    )


def worst_reflection(request, circuits):
    reflections = curves(request, circuits, "reflection")
    return max(highest(reflection, request.bands, request.samples) for reflection in reflections)


def rejection(request, circuits, band):
    gains = curves(request, circuits, "gain")
    return -decibels(max(highest(gain, [band], request.samples) for gain in gains))


def stresses(request, circuits, points=401):
    """Yield, for each state and band, each part's volts, amperes and heat across the band."""
    for circuit, load in zip(circuits, request.loads, strict=False):
        for band in request.bands:
            f = grid(band, points, request.samples)
            yield circuit.stresses(f, load(f), request.source(f), request.options["power"])


def peak_volts(request, circuits, points=401):
    """Return the greatest on any part, for each Monte Carlo sample."""
    peak = 0
    for each_part in stresses(request, circuits, points):
        for volts, _, _ in each_part:
            peak = np.maximum(peak, volts.max(axis=-1))
    return peak


def gain_with_allowances(request, circuits):
    """Return the worst gain, once each band's allowance is added."""
    return (band_gains(request, circuits) * 10 ** (np.array(request.allowances) / 10)).min()


def meets_target(request, circuits, slack):
    if request.most_reflection:
        return worst_reflection(request, circuits) <= request.most_reflection * (1 + slack)
    return gain_with_allowances(request, circuits) >= request.least_gain * (1 - slack)


def across(request, circuits, figure, band):
    """Return a figure of each Monte Carlo sample. The last axis holds all states' frequencies."""
    f = grid(band, 41, request.samples)
    return np.concatenate([curve(f) for curve in curves(request, circuits, figure)], axis=-1)


def measure(request, circuits):
    """Return the worst figures of each Monte Carlo sample."""
    gain, allowed, reflection, holds = np.inf, np.inf, 0, True
    for band, allowance in zip(request.bands, request.allowances, strict=True):
        least = across(request, circuits, "total", band).min(axis=-1)
        gain = np.minimum(gain, least)
        allowed = np.minimum(allowed, least * 10 ** (allowance / 10))
        if request.most_reflection:
            most = across(request, circuits, "reflection", band).max(axis=-1)
            reflection = np.maximum(reflection, most)
    for band, down in request.stops:
        leak = across(request, circuits, "gain", band).max(axis=-1)
        holds = holds & (leak <= 10 ** (-down / 10) * (1 + SLACK))
    if "max_voltage" in request.options:
        peak = peak_volts(request, circuits, points=11)
        holds = holds & (peak <= request.options["max_voltage"] * (1 + SLACK))
    return Copies(gain, allowed, holds, reflection)


def check_gains(request, found):
    gains = band_gains(request, circuits_of(request, found))
    assert found.worst_gain == same_gain(gains.min())
    assert found.band_gains == same_gain(gains.min(axis=0))
    assert [state.worst_gain for state in found.states] == same_gain(gains.min(axis=1))


def check_bare_gain_and_limit(request, found):
    gains = band_gains(request, in_every_state(request, request.bare))
    assert found.bare_gain == same_gain(gains.min())
    assert max(found.bare_gain, found.worst_gain) <= found.limit_gain * (1 + SLACK)


def check_losses(request, found):
    """With an efficiency, the loss at the worst frequency is split into its three causes."""
    if "efficiency" not in request.options:
        assert found.losses is None
        return
    hertz, number, *losses = found.losses
    assert any(within(hertz, band) for band in request.bands)
    f, circuits = np.array([hertz]), circuits_of(request, found)
    total, gain, reflection = (
        curves(request, circuits, figure)[number - 1](f)[0]
        for figure in ("total", "gain", "reflection")
    )
    assert found.worst_gain == same_gain(total)
    accepted = 1 - reflection**2
    shares = np.array([accepted, gain / accepted, total / gain])
    assert losses == pytest.approx(-decibels(shares), abs=1e-4)


def check_reflection(request, found):
    wanted = worst_reflection(request, circuits_of(request, found))
    assert found.worst_reflection == pytest.approx(wanted, abs=2e-5)


def check_states(request, found):
    assert len(found.states) == len(request.loads)
    assert found.states[0].ladder == found.ladder
    places = zip(*(state.ladder.parts for state in found.states), strict=True)
    switched = [parts for parts in places if len(set(parts)) > 1]
    assert len(switched) <= (1 if request.options.get("switched") else 0)
    for parts in switched:
        assert len({(part.kind, part.connection) for part in parts}) == 1
        assert parts[0].kind in ("L", "C")


def check_rejections(request, found):
    circuits = circuits_of(request, found)
    assert len(found.rejections) == len(request.stops)
    for (low, high, down), (band, _) in zip(found.rejections, request.stops, strict=True):
        assert (low, high) == pytest.approx(band)
        assert down == pytest.approx(rejection(request, circuits, band), abs=0.005)


def check_stresses(request, found):
    if "power" not in request.options:
        assert found.stresses is None
        return
    assert len(found.stresses) == len(found.parts)
    if found.parts:
        every = stresses(request, circuits_of(request, found))
        wanted = np.max([np.max(each_part, axis=-1) for each_part in every], axis=0)
        reported = [(part.peak_volts, part.rms_amperes, part.watts) for part in found.stresses]
        assert np.array(reported) == pytest.approx(wanted, rel=1e-3, abs=1e-7)


def assert_stop_bands(request, circuits):
    for band, down in request.stops:
        assert rejection(request, circuits, band) >= down - decibels(1 + SLACK)


def assert_voltage(request, circuits):
    if "max_voltage" in request.options:
        assert peak_volts(request, circuits) <= request.options["max_voltage"] * (1 + SLACK)


def check_stop_bands(request, found):
    assert_stop_bands(request, circuits_of(request, found))


def check_voltage(request, found):
    assert_voltage(request, circuits_of(request, found))


def check_target(request, found):
    """Without a tolerance, a target asks for the fewest parts, or on a board for few changes."""
    if not request.asks_for_fewest:
        return
    assert meets_target(request, circuits_of(request, found), SLACK)
    if request.options.get("switched") or request.board:
        return
    for smaller in found.by_count[: count_of(found.parts)]:
        if smaller.worst_gain:
            assert not meets_target(request, in_every_state(request, smaller.ladder), -SLACK)


def check_robust(request, found):
    if request.options.get("robust"):
        circuits = circuits_of(request, found)
        copies = copies_of_states(circuits, request.options["tolerance"], extremes)
        assert np.all(measure(request, copies).holds)


def built_matches(request, found):
    copies = copies_of_states(circuits_of(request, found), request.options["tolerance"])
    return measure(request, copies)


def check_built_gain(request, found):
    if found.built_gain is None:
        return
    ladders = [replace(state.ladder, inductor_q=50, capacitor_q=300) for state in found.states]
    copies = copies_of_states([request.circuit(ladder) for ladder in ladders], 0.02)
    # It is the median of only 200 Monte Carlo samples, whose rank has a deviation of 3.5 points.
    assert_quantile(found.built_gain, measure(request, copies).gain, 0.5, points=0.14)


def check_by_count(request, found):
    assert found.by_count[-1].ladder == found.ladder
    for count, candidate in enumerate(found.by_count):
        assert not candidate.worst_gain or count_of(candidate.ladder.parts) <= count


def record_of(found):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "found.json"
        smat.export(found, path)
        return json.loads(path.read_text("utf-8"))


def check_json(request, found):
    record = record_of(found)
    for name in ("worst_gain", "bare_gain", "worst_reflection", "limit_gain"):
        assert record[name] == getattr(found, name)
    assert record["band_gains"] == list(found.band_gains)
    stops = [(*stop["band_hz"], stop["rejection_db"]) for stop in record.get("stops", [])]
    assert stops == [tuple(stop) for stop in found.rejections]
    for name in ("by_count", "alternatives"):
        gains = [entry["worst_gain"] for entry in record[name]]
        assert gains == [candidate.worst_gain for candidate in getattr(found, name)]
    for part, stress in zip(record["parts"], found.stresses or (), strict=False):
        for name in ("peak_volts", "rms_amperes", "watts"):
            assert part[name] == getattr(stress, name)
    if found.tolerance_yield:
        assert record["yield"]["fraction"] == found.tolerance_yield.fraction


def check_changes(request, found):
    """On a calibrated board, the changes are the places that differ from its last sweep."""
    if not request.board:
        assert found.expected_error is None
        return
    assert found.expected_error > 0
    places = enumerate(zip(soldered(found.ladder), request.board.soldering, strict=True), 1)
    changed = [number for number, (part, place) in places if not stays(part, place)]
    assert [change["place"] for change in record_of(found)["changes"]] == changed


def check_dc_words(request, found):
    said = record_of(found)["dc"]
    balanced = "balanced" in request.options
    where = "across the pair" if balanced else "to ground"
    ends = ("source", found.parts, "the load"), ("load", found.parts[::-1], "the source")
    for end, parts, other_end in ends:
        ohms = seen_at_dc(parts, balanced)
        words = {None: other_end, 0: f"a short {where}", math.inf: "an open circuit"}
        if ohms in words:
            assert said[end] == words[ohms]
            continue
        stated = re.fullmatch(rf"([\d.]+) (k?)Ω {where}", said[end])
        assert stated, f"the {end} sees {ohms:.4g} Ω {where}, and not {said[end]}"
        assert float(stated[1]) * (1e3 if stated[2] else 1) == pytest.approx(ohms, rel=1e-3)


def circuits_of_candidate(request, candidate):
    """A switched candidate shows its ladder in the first state only."""
    if request.options.get("switched"):
        return [request.circuit(candidate.ladder)]
    return in_every_state(request, candidate.ladder)


def check_candidate_gain(request, candidate):
    gain = band_gains(request, circuits_of_candidate(request, candidate)).min()
    if request.options.get("switched"):
        assert candidate.worst_gain <= gain * (1 + SLACK)
    else:
        assert candidate.worst_gain == same_gain(gain)


def check_candidate_stop_bands(request, candidate):
    assert_stop_bands(request, circuits_of_candidate(request, candidate))


def check_candidate_voltage(request, candidate):
    assert_voltage(request, circuits_of_candidate(request, candidate))


MATCH_CHECKS = (
    check_gains,
    check_bare_gain_and_limit,
    check_losses,
    check_reflection,
    check_states,
    check_rejections,
    check_stresses,
    check_stop_bands,
    check_voltage,
    check_target,
    check_robust,
    check_built_gain,
    check_by_count,
    check_json,
    check_changes,
    check_dc_words,
)
CANDIDATE_CHECKS = (check_candidate_gain, check_candidate_stop_bands, check_candidate_voltage)
