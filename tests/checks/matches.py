"""The figures and the constraints of a `match`."""

import functools
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from oracles.circuits import LEAK, OPEN, SHORT, seen_at_dc
from oracles.copies import copies_of_states, extremes
from oracles.sweeps import decibels, grid, highest, lowest

import smat
from checks.rules import count_of
from checks.yields import SLACK, Copies, assert_quantile


def same_gain(gain):
    return pytest.approx(gain, rel=2e-5)


def circuits_of(request, found):
    return [request.circuit(state.ladder) for state in found.states]


def in_every_state(request, ladder):
    return [request.circuit(ladder)] * len(request.loads)


def curves(request, circuits, figure):
    """For each state, a method of its circuit as a function of frequency alone."""

    def curve(circuit, load, f):
        return getattr(circuit, figure)(f, load(f), request.source(f))

    states = zip(circuits, request.loads, strict=False)
    return [functools.partial(curve, circuit, load) for circuit, load in states]


def band_gains(request, circuits):
    """The worst gain, of shape (states, bands)."""
    gains = curves(request, circuits, "gain")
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
    """Yields, for each state and band, each part's volts, amperes and heat across the band."""
    for circuit, load in zip(circuits, request.loads, strict=False):
        for band in request.bands:
            f = grid(band, points, request.samples)
            yield circuit.stresses(f, load(f), request.source(f), request.options["power"])


def peak_volts(request, circuits, points=401):
    """The greatest on any part but a resistor, for each copy."""
    peak = 0
    for each_part in stresses(request, circuits, points):
        for part, (volts, _, _) in zip(circuits[0].ladder.parts, each_part, strict=True):
            if part.kind != "R":
                peak = np.maximum(peak, volts.max(axis=-1))
    return peak


def meets_target(request, circuits, slack):
    if request.most_reflection:
        return worst_reflection(request, circuits) <= request.most_reflection * (1 + slack)
    allowed = band_gains(request, circuits) * 10 ** (np.array(request.allowances) / 10)
    return allowed.min() >= request.least_gain * (1 - slack)


def across(request, circuits, figure, band):
    """A figure of each copy, with all states' frequencies along the last axis."""
    f = grid(band, 41, request.samples)
    return np.concatenate([curve(f) for curve in curves(request, circuits, figure)], axis=-1)


def measure(request, circuits):
    """The worst figures of built copies."""
    gain, allowed_gain, reflection, holds = np.inf, np.inf, 0, True
    for band, allowance in zip(request.bands, request.allowances, strict=True):
        least = across(request, circuits, "gain", band).min(axis=-1)
        gain = np.minimum(gain, least)
        allowed_gain = np.minimum(allowed_gain, least * 10 ** (allowance / 10))
        if request.most_reflection:
            most = across(request, circuits, "reflection", band).max(axis=-1)
            reflection = np.maximum(reflection, most)
    for band, down in request.stops:
        leak = across(request, circuits, "gain", band).max(axis=-1)
        holds = holds & (leak <= 10 ** (-down / 10) * (1 + SLACK))
    if "max_voltage" in request.options:
        peak = peak_volts(request, circuits, points=11)
        holds = holds & (peak <= request.options["max_voltage"] * (1 + SLACK))
    return Copies(gain, allowed_gain, holds, reflection)


def check_gains(request, found):
    gains = band_gains(request, circuits_of(request, found))
    assert found.worst_gain == same_gain(gains.min())
    assert found.band_gains == same_gain(gains.min(axis=0))
    assert [state.worst_gain for state in found.states] == same_gain(gains.min(axis=1))


def check_bare_gain_and_limit(request, found):
    gains = band_gains(request, in_every_state(request, smat.Ladder([])))
    assert found.bare_gain == same_gain(gains.min())
    assert max(found.bare_gain, found.worst_gain) <= found.limit_gain * (1 + SLACK)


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
    """Without a tolerance, a target asks for the fewest parts that meet it."""
    if "target" not in request.options or "tolerance" in request.options:
        return
    assert meets_target(request, circuits_of(request, found), SLACK)
    if request.options.get("switched"):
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
    # It is the median of only 200 copies, whose rank has a deviation of 3.5 points.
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


def check_dc_words(request, found):
    said = record_of(found)["dc"]
    seen = {
        "source": seen_at_dc(found.parts, "the load"),
        "load": seen_at_dc(found.parts[::-1], "the source"),
    }
    for end, words in seen.items():
        if words == LEAK:
            assert said[end] not in (OPEN, SHORT, "the load", "the source")
        else:
            assert said[end] == words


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
    check_dc_words,
)
CANDIDATE_CHECKS = (check_candidate_gain, check_candidate_stop_bands, check_candidate_voltage)
